//! Powers, with a fixed rational exponent or with an interval for one.

use super::monotone::around;
use super::roots::{self, ORDINARY};
use super::{Binary, Regularity, Unary, exact_power};
use crate::{Interval, NodeId, TapeBuilder};

const NON_NEGATIVE: Interval = Interval::NON_NEGATIVE;

/// Repeated multiplication stays within 16 ulps up to this exponent.
pub(crate) const LARGEST_MULTIPLIED: u32 = 8;

/// The exponent `p / q`, in lowest terms. Only an integer one takes a negative base.
#[derive(Clone, Copy)]
pub(super) struct Exponent {
    p: i64,
    q: u64,
    strong: bool,
}

impl Exponent {
    pub fn fast(n: i32) -> Self {
        Self { p: n.into(), q: 1, strong: false }
    }

    pub fn strong(p: i64, q: u64) -> Self {
        Self { p, q, strong: true }
    }

    pub fn apply(self, x: Interval) -> Interval {
        if self.p == 0 {
            return if x.is_empty() { x } else { Interval::ONE };
        }
        let positive = self.of_size(x.intersect(NON_NEGATIVE));
        if self.q > 1 {
            positive
        } else {
            positive.hull(self.signed(self.of_size((-x).intersect(NON_NEGATIVE))))
        }
    }

    pub fn narrow(self, x: Interval, z: Interval) -> Interval {
        if self.p == 0 {
            return if z.contains(1.0) { x } else { Interval::EMPTY };
        }
        let positive = self.narrow_size(x, z);
        if self.q > 1 { positive } else { positive.hull(-self.narrow_size(-x, self.signed(z))) }
    }

    pub fn regularity(self, x: Interval) -> Regularity {
        if x.lo() > 0.0 || (self.q == 1 && (self.p >= 0 || x.hi() < 0.0)) {
            Regularity::Smooth
        } else if x.lo() == 0.0 && self.p > 0 {
            Regularity::Continuous
        } else {
            Regularity::Partly
        }
    }

    pub fn derivative(self, t: &mut TapeBuilder, x: NodeId) -> NodeId {
        if self.p == 0 {
            return t.number(0.0);
        }
        let lowered = i128::from(self.p) - i128::from(self.q);
        let power = match (self.q, i32::try_from(lowered)) {
            (1, Ok(n)) => t.powi(x, n),
            _ => {
                let lowered = t.literal(Interval::from_fraction(&lowered.into(), &self.q.into()));
                t.binary(Binary::Pow, x, lowered)
            }
        };
        let factor = t.literal(Interval::from_fraction(&self.p.into(), &self.q.into()));
        t.mul(factor, power)
    }

    /// Turns the power of `x` into that of `-x`.
    fn signed(self, power: Interval) -> Interval {
        if self.p % 2 == 0 { power } else { -power }
    }

    fn of_size(self, size: Interval) -> Interval {
        let n = self.p.unsigned_abs();
        self.monotone(size, |x| match self.strong {
            true => exact_power::tightest(x, self.p < 0, n, self.q),
            false => integer_power(x, self.p < 0, n as u32),
        })
    }

    /// Narrows the part of `x` that is not negative.
    fn narrow_size(self, x: Interval, z: Interval) -> Interval {
        let (x, z, n) = (x.intersect(NON_NEGATIVE), z.intersect(NON_NEGATIVE), self.p.unsigned_abs());
        if x.is_empty() {
            return x;
        }
        let piece = x.intersect(self.monotone(z, |z| match self.strong {
            true => exact_power::tightest(z, self.p < 0, self.q, n),
            false => roots::any(z, self.p < 0, n as u32),
        }));
        // A single point may be there only because the root was rounded outward or is a limit.
        if piece.is_point() {
            let power = self.of_size(piece);
            if power.intersect(z).is_empty() || (self.strong && !power.is_subset(z)) {
                return Interval::EMPTY;
            }
        }
        piece
    }

    /// The range on `size` of this power or of its inverse, which `at` encloses on positive numbers.
    fn monotone(self, size: Interval, at: impl Fn(f64) -> Interval) -> Interval {
        if size.is_empty() {
            return size;
        }
        let bounds = |x: f64| match x {
            0.0 | f64::INFINITY => [if self.p < 0 { 1.0 / x } else { x }; 2],
            _ => <(f64, f64)>::from(at(x)).into(),
        };
        let (least, greatest) = if self.p < 0 { (size.hi(), size.lo()) } else { (size.lo(), size.hi()) };
        let [lo, hi] = bounds(least);
        Interval::new(lo, if size.is_point() { hi } else { bounds(greatest)[1] })
    }
}

/// Encloses `x^n`, or its inverse, for `x > 0`.
fn integer_power(x: f64, inverse: bool, n: u32) -> Interval {
    // This is a point whenever the power is a binary64 number.
    let product = Interval::point(x).multiply_out(n);
    let multiplied = if inverse { product.inv() } else { product };
    if multiplied.is_point() || (n < LARGEST_MULTIPLIED && product.is_subset(ORDINARY)) {
        return multiplied;
    }
    multiplied.intersect(around(pxfm::f_pow(x, if inverse { -f64::from(n) } else { f64::from(n) })))
}

/// Bounds on `x` from `x^n = z`.
#[inline]
pub(super) fn powi_rev(x: Interval, n: i32, z: Interval) -> Interval {
    let quick = match n {
        3 => roots::odd::<3>(z),
        4 => Some(x.sqr_rev(z.sqrt())),
        5 => roots::odd::<5>(z),
        6 => roots::odd::<3>(z).map(|square| x.sqr_rev(square)),
        7 => roots::odd::<7>(z),
        8 => Some(x.sqr_rev(z.sqrt().sqrt())),
        _ => None,
    };
    quick.unwrap_or_else(|| Exponent::fast(n).narrow(x, z))
}

/// The exponent, if it is a single integer of ordinary size.
fn small_integer(exponent: Interval) -> Option<i32> {
    let n = exponent.hi() as i32;
    (exponent == Interval::point(n.into())).then_some(n)
}

/// The integer exponents in `y`, as a negative base needs.
fn for_negative_base(x: Interval, y: Interval) -> Interval {
    if x.lo() < 0.0 { y.integers() } else { Interval::EMPTY }
}

impl Interval {
    pub fn powi(self, n: i32) -> Self {
        match u32::try_from(n) {
            Ok(n @ 1..=LARGEST_MULTIPLIED) => self.multiply_out(n),
            _ => Exponent::fast(n).apply(self),
        }
    }

    /// The powers that are defined: a negative base needs an integer exponent, and `0^0` is 1.
    pub fn pow(self, exponent: Self) -> Self {
        if let Some(n) = small_integer(exponent) {
            return self.powi(n);
        }
        let (integers, negative) = (for_negative_base(self, exponent), self.intersect(-NON_NEGATIVE));
        let of_negative = match small_integer(integers) {
            Some(n) => negative.powi(n),
            None => {
                let size = pow_of_size(-negative, integers);
                match integers.is_point() {
                    true if integers.hi() % 2.0 == 0.0 => size,
                    true => -size,
                    false => size.hull(-size),
                }
            }
        };
        pow_of_size(self, exponent).hull(of_negative)
    }
}

/// The range on the part of `x` that is not negative. The power is monotone in each argument, so
/// its extremes are at corners, where the library gives the limits.
fn pow_of_size(x: Interval, y: Interval) -> Interval {
    let x = x.intersect(NON_NEGATIVE);
    if x.is_empty() || y.is_empty() {
        return Interval::EMPTY;
    }
    if x.hi() == 0.0 {
        let zero = if y.hi() > 0.0 { Interval::ZERO } else { Interval::EMPTY };
        return if y.contains(0.0) { zero.hull(Interval::ONE) } else { zero };
    }
    let at = |x: f64, y: f64| match (x, y) {
        (1.0, _) | (_, 0.0) => Interval::ONE,
        (0.0, _) if y > 0.0 => Interval::ZERO,
        _ => around(pxfm::f_pow(x, y)),
    };
    let least = |x: f64| at(x, if x < 1.0 { y.hi() } else { y.lo() }).lo();
    let greatest = |x: f64| at(x, if x < 1.0 { y.lo() } else { y.hi() }).hi();
    let (lo, hi) = if y.lo() >= 0.0 {
        (least(x.lo()), greatest(x.hi()))
    } else if y.hi() <= 0.0 {
        (least(x.hi()), greatest(x.lo()))
    } else {
        (least(x.lo()).min(least(x.hi())), greatest(x.lo()).max(greatest(x.hi())))
    };
    Interval::new(lo.max(0.0), hi)
}

pub(super) fn regularity(x: Interval, y: Interval) -> Regularity {
    if x.lo() > 0.0 || (y.is_integer() && (y.lo() >= 0.0 || x.hi() < 0.0)) {
        Regularity::Smooth
    } else if x.lo() == 0.0 && y.lo() > 0.0 {
        Regularity::Continuous
    } else if x.lo() == 0.0 && y.lo() == 0.0 {
        Regularity::Defined
    } else {
        Regularity::Partly
    }
}

/// Bounds on `x` from `x^y = z`.
pub(super) fn base_rev(x: Interval, y: Interval, z: Interval) -> Interval {
    if let Some(n) = small_integer(y) {
        return Unary::Powi(n).narrow(x, z);
    }
    let size_rev = |x: Interval, y: Interval, z: Interval| {
        let x = x.intersect(NON_NEGATIVE);
        let root = |sign: Interval| x.intersect(pow_of_size(z, y.intersect(sign).inv()));
        if y.contains(0.0) && z.contains(1.0) { x } else { root(NON_NEGATIVE).hull(root(-NON_NEGATIVE)) }
    };
    let (integers, negative) = (for_negative_base(x, y), x.intersect(-NON_NEGATIVE));
    size_rev(x, y, z).hull(match small_integer(integers) {
        Some(n) => Unary::Powi(n).narrow(negative, z),
        None => -size_rev(-negative, integers, z.abs()),
    })
}

/// Bounds on `y` from `x^y = z`, by `y log|x| = log|z|` where `x` is not zero.
pub(super) fn exponent_rev(x: Interval, y: Interval, z: Interval) -> Interval {
    let mut hull = y.mul_rev(x.log(), z.log());
    if x.lo() < 0.0 {
        hull = hull.hull(y.integers().mul_rev((-x).log(), z.abs().log()).integers());
    }
    if x.contains(0.0) && z.contains(0.0) && y.hi() > 0.0 {
        hull = hull.hull(y.intersect(NON_NEGATIVE));
    }
    if x.contains(0.0) && z.contains(1.0) {
        hull = hull.hull(y.intersect(Interval::ZERO));
    }
    hull
}
