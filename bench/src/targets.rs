use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static HAS_MISSED: AtomicBool = AtomicBool::new(false);

pub fn any_missed() -> bool {
    HAS_MISSED.load(Relaxed)
}

pub fn verdict(ratio: f64, most: f64) -> String {
    let holds = ratio <= most;
    HAS_MISSED.fetch_or(!holds, Relaxed);
    format!("{ratio:.2}{}", if holds { "" } else { " (missed)" })
}
