const MOST_ADDED: u32 = 60_000;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("| Bytes with Brotli | A bare Leptos app | With the components | Added (at most {MOST_ADDED}) |");
    println!("| --- | --- | --- | --- |");
    let rows = [
        ("With lazy hydration", env!("LAZY_BARE"), env!("LAZY_GUARDED")),
        ("Without it", env!("BARE"), env!("GUARDED")),
    ];
    let mut has_missed = false;
    for (name, bare, guarded) in rows {
        let added = guarded.parse::<u32>()? - bare.parse::<u32>()?;
        println!("| {name} | {bare} | {guarded} | {added}{} |", if added <= MOST_ADDED { "" } else { " (missed)" });
        has_missed |= added > MOST_ADDED;
    }
    if has_missed { Err("a target is missed".into()) } else { Ok(()) }
}
