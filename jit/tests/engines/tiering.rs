//! When kernels are compiled, shared and dropped.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ncsp_interval::{Effort, Engine, Interval, Mode, Tape};

use crate::dros::equation;

fn shifted(offset: f64) -> Arc<Tape> {
    Arc::new(equation(1, |t, inputs| {
        let offset = t.number(offset);
        t.add(inputs[0], offset)
    }))
}

fn run(engine: &Engine, tape: &Arc<Tape>, times: usize) {
    let mut narrower = engine.narrower(tape);
    for _ in 0..times {
        narrower.narrow(&mut [Interval::ONE, Interval::ENTIRE], Effort::EXACT);
    }
}

#[test]
fn equal_tapes_share_one_kernel() {
    let Some(backend) = ncsp_jit::backend() else { return println!("skipped: no JIT on this processor") };
    let engine = Engine::new(Mode::Always, Some(backend));
    [1.0, 1.0, 2.0].into_iter().for_each(|offset| run(&engine, &shifted(offset), 1));
    let counters = engine.counters();
    assert_eq!((counters.kernels_compiled, counters.interpreted_work, counters.native_work), (2, 0, 9));
}

#[test]
fn only_a_hot_kernel_is_compiled() {
    let Some(backend) = ncsp_jit::backend() else { return println!("skipped: no JIT on this processor") };
    let (engine, start) = (Engine::new(Mode::Auto, Some(backend)), Instant::now());
    run(&engine, &shifted(2.0), 100);
    while engine.counters().native_work == 0 {
        assert!(start.elapsed() < Duration::from_secs(120), "the kernel never became native");
        run(&engine, &shifted(1.0), 100);
    }
    assert_eq!(engine.counters().kernels_compiled, 1);
}

#[test]
fn kernels_that_nothing_uses_are_dropped() {
    let (engine, first) = (Engine::interpreter(), shifted(0.5));
    run(&engine, &first, 1);
    assert!(Arc::strong_count(&first) > 1);
    (1..10_000).for_each(|offset| run(&engine, &shifted(offset.into()), 1));
    assert_eq!(Arc::strong_count(&first), 1);
    assert_eq!(engine.counters().interpreted_work, 30_000);
}
