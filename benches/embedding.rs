//! What a host pays for a small query, and the memory that a million prepared queries take.
//!
//! `python/benchmark.py` times the same query from Python.

use std::time::Instant;

use ncsp::{Dialect, Options, Outcome, Query, Session, Source, Value};

const QUERY: &str = "load(V, 1000, I)";

fn ask(session: &mut Session, query: Query) {
    let query = query.bind("V", Value::range(4.75, 5.25).unwrap()).unwrap();
    let mut answers = session.run(&query);
    assert_eq!(answers.by_ref().count(), 1);
    assert_eq!(answers.finish().outcome, Outcome::Complete);
}

/// For one call, in the best of five rounds.
fn microseconds(mut work: impl FnMut()) -> f64 {
    const CALLS: u32 = 1000;
    let round = |_| {
        let started = Instant::now();
        (0..CALLS).for_each(|_| work());
        started.elapsed().as_secs_f64() * 1e6 / f64::from(CALLS)
    };
    (0..5).map(round).fold(f64::INFINITY, f64::min)
}

/// Known only where the system has `/proc`.
fn resident_size() -> String {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    status.lines().find_map(|line| line.strip_prefix("VmRSS:")).unwrap_or("unknown").trim().to_owned()
}

fn main() {
    let mut session = Session::new(Options::default());
    session.consult(&[Source::text("load.clp", "load(V, R, I) :- I = V/R;.", Dialect::Clp)]).unwrap();
    let prepared = session.prepare(QUERY).unwrap();
    let from_text = microseconds(|| {
        let query = session.prepare(QUERY).unwrap();
        ask(&mut session, query);
    });
    println!("query from text     {from_text:8.1} µs");
    println!("prepared query      {:8.1} µs", microseconds(|| ask(&mut session, prepared.clone())));
    for ohms in 1..=1_000_000 {
        let query = session.prepare(&format!("R = {ohms}, V > 0; load(V, R, I)")).unwrap();
        ask(&mut session, query);
        if [10_000, 100_000, 1_000_000].contains(&ohms) {
            println!("resident after {ohms} different queries: {}", resident_size());
        }
    }
}
