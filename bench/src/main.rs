//! One decision, timed in Rolegate, Casbin, Cedar and a route lookup with a map lookup, side by side.

mod chart;
mod engines;
mod measure;
mod places;
mod queries;
mod targets;
mod workload;

use std::error::Error;

use engines::assert_agrees;
use measure::{allocations, nanoseconds};
use targets::verdict;
use workload::Workload;

const SIZES: [(&str, usize); 3] = [("small", 1_000), ("medium", 10_000), ("large", 100_000)];

/// Takes the path of an SVG chart to write, or `--quick` to leave out the two slow engines.
fn main() -> Result<(), Box<dyn Error>> {
    let chart_path = std::env::args().nth(1);
    let is_quick = chart_path.as_deref() == Some("--quick");
    places::run()?;
    queries::run()?;
    let mut columns = Vec::new();
    for (_, users) in SIZES {
        let workload = Workload::casbin(users);
        let mut engines =
            vec![engines::floor(&workload)?, engines::rolegate(&workload)?, engines::casbin_cached(&workload)?];
        if !is_quick {
            engines.extend([engines::cedar(&workload)?, engines::casbin(&workload)?]);
        }
        engines.iter().for_each(|engine| assert_agrees(engine, &workload.requests));
        assert_eq!(allocations(&engines[1], &workload.requests), 0, "a decision allocated");
        columns.push(
            engines.iter().map(|engine| engine.name).zip(nanoseconds(&engines, &workload.requests)).collect::<Vec<_>>(),
        );
    }
    println!("| Per decision | {} |\n| --- | --- | --- | --- |", SIZES.map(|(name, _)| name).join(" | "));
    for (row, (name, _)) in columns[0].iter().enumerate() {
        println!(
            "| {name} | {} |",
            columns.iter().map(|column| chart::duration(column[row].1)).collect::<Vec<_>>().join(" | ")
        );
    }
    for (name, row, most) in [("floor", 0, 2.0), ("Casbin's cache hit", 2, 1.0)] {
        let ratios: Vec<String> = columns.iter().map(|column| verdict(column[1].1 / column[row].1, most)).collect();
        println!("| Rolegate ÷ {name} (at most {most}) | {} |", ratios.join(" | "));
    }
    hard()?;
    if let Some(path) = chart_path.filter(|_| !is_quick) {
        std::fs::write(path, chart::svg(&columns[2]))?;
    }
    if targets::any_missed() { Err("a target is missed".into()) } else { Ok(()) }
}

/// The floor knows no denies or dates, so here only Rolegate is held against the expected answers.
fn hard() -> Result<(), Box<dyn Error>> {
    let workload = Workload::hard();
    let engines = [engines::floor(&workload)?, engines::rolegate(&workload)?];
    assert_agrees(&engines[1], &workload.requests);
    assert_eq!(allocations(&engines[1], &workload.requests), 0, "a decision allocated");
    let times = nanoseconds(&engines, &workload.requests);
    let allowed = 100 * workload.requests.iter().filter(|request| request.allowed).count() / workload.requests.len();
    let (floor, ours) = (chart::duration(times[0]), chart::duration(times[1]));
    println!(
        "\nHard workload, {allowed}% allowed: floor {floor}, Rolegate {ours}, ratio (at most 2.5) {}. No decision allocated.",
        verdict(times[1] / times[0], 2.5)
    );
    Ok(())
}
