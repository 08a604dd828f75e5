//! Roots of integer order to a few ulps. Each is guessed, and then proved by raising it to the power.

use std::hint::select_unpredictable;

use super::exact_power;
use crate::Interval;

/// Numbers whose inverses and near neighbours neither overflow nor underflow.
pub(super) const ORDINARY: Interval = Interval::new(1e-290, 1e290);

/// The roots of order `N` of an interval that is not empty, unless a bound is huge or tiny.
#[inline]
pub(super) fn odd<const N: u32>(z: Interval) -> Option<Interval> {
    // The root is odd and increasing, so each lane needs an upper bound on its own root.
    let lanes = [z.neg_lo, z.hi];
    let is_own_root = lanes.map(|lane| (lane == 0.0) | (lane == f64::INFINITY));
    let sizes = [0, 1].map(|i| select_unpredictable(is_own_root[i], 1.0, lanes[i].abs()));
    if !(ORDINARY.contains(sizes[0]) & ORDINARY.contains(sizes[1])) {
        return None;
    }
    let guess = halley::<N>(sizes);
    let guess = [0, 1].map(|i| select_unpredictable(is_own_root[i], lanes[i], guess[i].copysign(lanes[i])));
    let padded = guess.map(|root| root + root.abs() * (2.0 * f64::EPSILON));
    // A power of the negated lanes, which rounds up, bounds that of the lanes from below.
    let is_proved = |[first, second]: [f64; 2]| {
        let power = Interval::raise_lanes([-first, -second], N);
        [0, 1].map(|i| -power[i] >= lanes[i])
    };
    let (guess_holds, padded_holds) = (is_proved(guess), is_proved(padded));
    let [neg_lo, hi] = [0, 1].map(|i| select_unpredictable(guess_holds[i], guess[i], padded[i]));
    (padded_holds[0] & padded_holds[1]).then_some(Interval { neg_lo, hi })
}

/// Dividing the bits by `N` is right to 6%, and each of Halley's steps triples the digits.
#[inline(always)]
fn halley<const N: u32>(sizes: [f64; 2]) -> [f64; 2] {
    let (n, one) = (f64::from(N), 0.98_f64.to_bits());
    let mut roots = sizes.map(|z| f64::from_bits(z.to_bits() / u64::from(N) + (one - one / u64::from(N))));
    for _ in 0..3 {
        roots = [0, 1].map(|i| {
            let (root, z) = (roots[i], sizes[i]);
            let power = (0..N / 2).fold(root, |power, _| power * (root * root));
            root + 2.0 * root * ((z - power) / ((n + 1.0) * power + (n - 1.0) * z))
        });
    }
    roots
}

/// Encloses the root of order `n` of `z > 0`, or its inverse.
pub(super) fn any(z: f64, inverse: bool, n: u32) -> Interval {
    if !ORDINARY.contains(z) || n > 1 << 20 {
        return exact_power::tightest(z, inverse, 1, n.into());
    }
    let guess = match n {
        1 => z,
        2 => z.sqrt(),
        _ => {
            let rough = pxfm::f_pow(z, 1.0 / f64::from(n));
            rough + rough * (z / Interval::point(rough).multiply_out(n).hi() - 1.0) / f64::from(n)
        }
    };
    let (mut lo, mut hi) = (guess, guess);
    while Interval::point(lo).multiply_out(n).hi() > z {
        lo = lo.next_down();
    }
    while Interval::point(hi).multiply_out(n).lo() < z {
        hi = hi.next_up();
    }
    if inverse { Interval::new(lo, hi).inv() } else { Interval::new(lo, hi) }
}
