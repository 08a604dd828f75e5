//! Enclosures of the derivatives of single operations. They mean something only where the operation is
//! continuous on the whole interval; at a kink they hold the slopes of both sides.

use ncsp_interval::{Binary, Interval, Unary};

/// The slopes of `op` on `x`.
pub(crate) fn slope(op: Unary, x: Interval) -> Interval {
    let one = Interval::ONE;
    let slope = match op {
        Unary::Neg => -one,
        Unary::Inv => -x.sqr().inv(),
        Unary::Sqr => x.scale(2.0),
        Unary::Sqrt => x.sqrt().inv().scale(0.5),
        Unary::Abs if x.lo() > 0.0 => one,
        Unary::Abs if x.hi() < 0.0 => -one,
        Unary::Abs => one.hull(-one),
        Unary::Powi(power) if power > i32::MIN => x.powi(power - 1).scale(f64::from(power)),
        Unary::Exp => x.exp(),
        Unary::Log => x.intersect(Interval::NON_NEGATIVE).inv(),
        Unary::Sin => x.cos(),
        Unary::Cos => -x.sin(),
        Unary::Tan => one + x.tan().sqr(),
        Unary::Asin => (one - x.sqr()).sqrt().inv(),
        Unary::Acos => -(one - x.sqr()).sqrt().inv(),
        Unary::Atan => (one + x.sqr()).inv(),
        Unary::Sinh => x.cosh(),
        Unary::Cosh => x.sinh(),
        Unary::Tanh => one - x.tanh().sqr(),
        Unary::Asinh => (x.sqr() + one).sqrt().inv(),
        Unary::Acosh => (x.sqr() - one).sqrt().inv(),
        Unary::Atanh => (one - x.sqr()).inv(),
        Unary::Log10 => x.intersect(Interval::NON_NEGATIVE).inv() / Interval::point(10.0).log(),
        Unary::Log2 => x.intersect(Interval::NON_NEGATIVE).inv() / Interval::point(2.0).log(),
        Unary::Erf => (-x.sqr()).exp().scale(2.0) / Interval::PI.sqrt(),
        Unary::Erfc => -slope(Unary::Erf, x),
        Unary::Gamma => -op.apply(x) * Unary::Hurwitz(1).apply(x),
        Unary::BesselJ(0) => -Unary::BesselJ(1).apply(x),
        Unary::BesselJ(n) => (Unary::BesselJ(n - 1).apply(x) - Unary::BesselJ(n + 1).apply(x)).scale(0.5),
        Unary::Sign | Unary::Floor | Unary::Ceiling | Unary::Round => Interval::ZERO,
        _ => Interval::ENTIRE,
    };
    if slope.is_empty() { Interval::ENTIRE } else { slope }
}

/// The slopes of `op` in each of its operands.
pub(crate) fn binary_slopes(op: Binary, x: Interval, y: Interval) -> [Interval; 2] {
    let (zero, one) = (Interval::ZERO, Interval::ONE);
    let slopes = match op {
        Binary::Add => [one, one],
        Binary::Sub => [one, -one],
        Binary::Mul => [y, x],
        Binary::Div => [y.inv(), -x / y.sqr()],
        Binary::Min | Binary::Max if x.hi() < y.lo() || y.hi() < x.lo() => {
            if (x.hi() < y.lo()) == (op == Binary::Min) { [one, zero] } else { [zero, one] }
        }
        Binary::Min | Binary::Max => [zero.hull(one); 2],
        Binary::Pow if x.lo() > 0.0 => [y * x.pow(y - one), x.pow(y) * x.log()],
        Binary::Pow if x.lo() == 0.0 && y.lo() > 0.0 => [y * x.pow(y - one), Interval::ENTIRE],
        Binary::Pow => [Interval::ENTIRE; 2],
        Binary::Mod => [one, -(x / y).floor()],
        Binary::Atan2 => [y / (x.sqr() + y.sqr()), -x / (x.sqr() + y.sqr())],
    };
    slopes.map(|slope| if slope.is_empty() { Interval::ENTIRE } else { slope })
}
