//! Schedules: their optima against other ways to the same answer, their budgets, their files and their charts.

mod files;
mod long_runs;
mod optima;

use fastrand::Rng;
use serde_json::Value;

use crate::support::Scratch;

/// A random job shop in OR-Library's format.
fn shop(jobs: usize, machines: usize, seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let job = |_| {
        let mut route: Vec<usize> = (0..machines).collect();
        rng.shuffle(&mut route);
        route.iter().map(|machine| format!("{machine} {} ", rng.u32(1..100))).collect::<String>() + "\n"
    };
    format!("{jobs} {machines}\n{}", (0..jobs).map(job).collect::<String>())
}

fn range(answer: &Value, name: &str) -> [f64; 2] {
    [0, 1].map(|end| answer["reals"][name][end].as_f64().unwrap_or(f64::INFINITY * (end as f64 - 0.5)))
}

/// The bounds on `Best` in the one proved answer of a complete query, or `None` if it has no answer.
fn optimum(scratch: &Scratch, query: &str) -> Option<[f64; 2]> {
    let ran = scratch.ncsp(&format!("run --json --timeout 200 -q \"{query}\""));
    assert_eq!(ran.outcomes(), ["complete"], "{query}: {}", ran.transcript());
    let answer = ran.lines("answer").pop()?;
    assert_ne!(answer["status"], "possible", "{query}");
    Some(range(&answer, "Best"))
}
