//! Step functions: `sign`, `floor`, `ceiling` and `round`.

use crate::{Interval, round};

impl Interval {
    pub fn sign(self) -> Self {
        let sign = |x: f64| f64::from(i8::from(x > 0.0) - i8::from(x < 0.0));
        Self::new(sign(self.lo()), sign(self.hi()))
    }

    pub fn floor(self) -> Self {
        Self::new(self.lo().floor(), self.hi().floor())
    }

    pub fn ceiling(self) -> Self {
        -(-self).floor()
    }

    pub fn round(self) -> Self {
        Self::new(self.lo().round(), self.hi().round())
    }
}

pub(super) fn sign_rev(x: Interval, z: Interval) -> Interval {
    let piece = |possible: bool, piece: Interval| if possible { x.intersect(piece) } else { Interval::EMPTY };
    piece(z.contains(-1.0) && x.lo() < 0.0, -Interval::NON_NEGATIVE)
        .hull(piece(z.contains(0.0), Interval::ZERO))
        .hull(piece(z.contains(1.0) && x.hi() > 0.0, Interval::NON_NEGATIVE))
}

pub(super) fn floor_rev(x: Interval, z: Interval) -> Interval {
    let z = z.integers();
    let excluded_end = round::add_up(z.hi(), 1.0);
    if x.lo() >= excluded_end { Interval::EMPTY } else { Interval::new(z.lo(), excluded_end) }
}

pub(super) fn round_rev(x: Interval, z: Interval) -> Interval {
    let near = x.intersect(z.integers() + Interval::new(-0.5, 0.5));
    if near.is_point() && !z.contains(near.lo().round()) { Interval::EMPTY } else { near }
}

/// Encloses `(|a| - |b|) / (a - b)` for `a` and `b` in `x`. A lone zero gets both slopes.
pub(super) fn abs_slope(x: Interval) -> Interval {
    match (x.lo() < 0.0, x.hi() > 0.0) {
        (false, true) => Interval::ONE,
        (true, false) => -Interval::ONE,
        _ => Interval::new(-1.0, 1.0),
    }
}
