/// With lazy hydration, and without. Typed checks may cost a tenth more than the 71,403 and 67,243 bytes of checks by strings.
const MOST_ADDED: [u32; 2] = [78_500, 73_900];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("| Bytes with Brotli | A bare Leptos app | With the components | Added | At most |");
    println!("| --- | --- | --- | --- | --- |");
    let rows = [
        ("With lazy hydration", env!("LAZY_BARE"), env!("LAZY_GUARDED")),
        ("Without it", env!("BARE"), env!("GUARDED")),
    ];
    let mut has_missed = false;
    for ((name, bare, guarded), most) in rows.into_iter().zip(MOST_ADDED) {
        let added = guarded.parse::<u32>()? - bare.parse::<u32>()?;
        println!("| {name} | {bare} | {guarded} | {added}{} | {most} |", if added <= most { "" } else { " (missed)" });
        has_missed |= added > most;
    }
    if has_missed { Err("a target is missed".into()) } else { Ok(()) }
}
