//! The host's floating-point mode neither changes an answer nor is changed.
#![cfg(target_arch = "x86_64")]

use std::arch::asm;

use ncsp_interval::{Interval, Unary, with_default_float_mode};

use crate::dros::equation;
use crate::{Twins, engines};

const DEFAULT: u32 = 0x1F80;
const FLUSH_TO_ZERO: u32 = 0x8040;
const ROUND_DOWN: u32 = 0x2000;

/// Sets MXCSR, and returns the control bits that it had.
fn replace_mode(mode: u32) -> u32 {
    let mut old = 0_u32;
    // SAFETY: the tests do no arithmetic of their own while the mode is not the default.
    unsafe { asm!("stmxcsr [{}]", "ldmxcsr [{}]", in(reg) &raw mut old, in(reg) &raw const mode) };
    old & !0x3F
}

/// A success, a failure, and a run through a call, all of them among subnormal numbers.
fn runs() -> Vec<Option<Vec<Interval>>> {
    let tape = equation(2, |t, inputs| {
        let product = t.mul(inputs[0], inputs[1]);
        t.unary(Unary::Sin, product)
    });
    let (mut twins, small) = (Twins::new(&engines(), tape), Interval::point(1e-160));
    [Interval::ENTIRE, Interval::ONE].map(|result| twins.narrow(&[small, small, result])).into()
}

#[test]
fn kernels_restore_the_mode() {
    let results = runs();
    assert_eq!(replace_mode(DEFAULT), DEFAULT);
    assert!(results[0].as_ref().is_some_and(|domains| domains[2].lo() > 0.0) && results[1].is_none());
}

#[test]
fn the_guard_undoes_the_hosts_mode_and_puts_it_back() {
    for hostile in [DEFAULT | FLUSH_TO_ZERO, DEFAULT | ROUND_DOWN, ROUND_DOWN | FLUSH_TO_ZERO] {
        replace_mode(hostile);
        let results = with_default_float_mode(runs);
        let unwound =
            std::panic::catch_unwind(|| with_default_float_mode(|| std::panic::resume_unwind(Box::new(()))));
        assert_eq!(replace_mode(DEFAULT), hostile);
        assert!(unwound.is_err());
        assert_eq!(results, runs());
    }
}
