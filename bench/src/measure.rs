use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::Cell,
    hint::black_box,
    time::{Duration, Instant},
};

use crate::{engines::Engine, workload::Request};

const ROUNDS: usize = 9;
const ROUND: Duration = Duration::from_millis(100);

/// The median time of a decision in each engine. They take turns, so that a busy moment hits all alike.
pub fn nanoseconds(engines: &[Engine], requests: &[Request]) -> Vec<f64> {
    let mut rounds = vec![Vec::new(); engines.len()];
    for _ in 0..ROUNDS {
        for (engine, times) in engines.iter().zip(&mut rounds) {
            let (started, mut decisions) = (Instant::now(), 0);
            while started.elapsed() < ROUND {
                run(engine, requests);
                decisions += requests.len();
            }
            times.push(started.elapsed().as_nanos() as f64 / decisions as f64);
        }
    }
    rounds.iter_mut().map(|times| *times.select_nth_unstable_by(ROUNDS / 2, f64::total_cmp).1).collect()
}

fn run(engine: &Engine, requests: &[Request]) {
    for request in requests {
        black_box((engine.decide)(black_box(request)));
    }
}

pub fn allocations(engine: &Engine, requests: &[Request]) -> usize {
    let before = ALLOCATIONS.get();
    run(engine, requests);
    ALLOCATIONS.get() - before
}

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: every call goes to the system allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc_zeroed(layout) }
    }

    // Left to the default, it would always copy, and so slow down whichever engine grows its buffers.
    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.realloc(pointer, layout, size) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}
