pub fn duration(nanoseconds: f64) -> String {
    match nanoseconds {
        ..1e3 => format!("{nanoseconds:.0} ns"),
        ..1e6 => format!("{:.1} µs", nanoseconds / 1e3),
        _ => format!("{:.1} ms", nanoseconds / 1e6),
    }
}

/// Dots on a logarithmic axis from 10 ns to 100 ms.
pub fn svg(times: &[(&str, f64)]) -> String {
    let x = |nanoseconds: f64| 210.0 + 70.0 * (nanoseconds.log10() - 1.0);
    let bottom = 50 + 30 * times.len();
    let tick = |(power, label): (i32, &str)| {
        let x = x(10_f64.powi(power));
        format!(
            r##"<path d="M{x} 44V{bottom}" stroke="#e6e6eb"/><text x="{x}" y="{}" text-anchor="middle" fill="#5d606e">{label}</text>"##,
            bottom + 18
        )
    };
    let dot = |(row, (name, time)): (usize, &(&str, f64))| {
        let (x, y, colour) = (x(*time), 62 + 30 * row, if *name == "Rolegate" { "#4f46e5" } else { "#5d606e" });
        let labels = format!(
            r#"<text x="16" y="{0}">{name}</text><text x="{1:.0}" y="{0}">{2}</text>"#,
            y + 4,
            x + 12.0,
            duration(*time)
        );
        format!(r#"<g fill="{colour}"><circle cx="{x:.0}" cy="{y}" r="6"/>{labels}</g>"#)
    };
    let ticks = (1..).zip(["10 ns", "100 ns", "1 µs", "10 µs", "100 µs", "1 ms", "10 ms", "100 ms"]).map(tick);
    let marks: Vec<String> = ticks.chain(times.iter().enumerate().map(dot)).collect();
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"760\" height=\"{}\" font-family=\"system-ui, sans-serif\" font-size=\"13\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n\
         <text x=\"16\" y=\"26\" font-weight=\"600\">Time per decision with 100,000 users and 10,000 roles (logarithmic)</text>\n{}\n</svg>\n",
        bottom + 32,
        marks.join("\n")
    )
}
