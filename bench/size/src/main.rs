fn main() {
    println!(
        "With Brotli: a bare Leptos app {} KB, and with Rolegate's components {} KB.",
        env!("BARE"),
        env!("GUARDED")
    );
}
