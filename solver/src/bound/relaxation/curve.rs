//! Straight lines that lie below or above a function of one variable on an interval.
//!
//! Where the function is convex a tangent lies below it, and where it is concave its least distance above any
//! line is at an end. So for any slope at all, a valid intercept comes from one tangent and the ends.

use ncsp_interval::{Interval, Regularity, Unary};

use crate::model::lifted::slope;

/// A function of one variable.
#[derive(Clone, Copy, Debug)]
pub(super) enum Curve {
    Unary(Unary),
    /// `x^p` on `x >= 0`, for one real `p` in the interval.
    Power(Interval),
    /// `x * log(x)`.
    Entropy,
}

/// How a curve bends on an interval.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Shape {
    /// Convex for 1, concave for -1.
    Bowl(f64),
    /// Convex right of zero and concave left of it for 1, and the reverse for -1.
    Bend(f64),
    /// A sine or cosine around an inflection.
    Wave,
    Unknown,
}

/// `side * (f(x) - slope * x) >= least` on the interval, for some real in `slope`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Line {
    pub side: f64,
    pub slope: Interval,
    pub least: f64,
}

impl Curve {
    /// The value at a point, or its limit there. Empty where there is none.
    fn value(self, x: f64) -> Interval {
        let point = Interval::new(x, x);
        match self {
            Self::Unary(op) => op.apply(point),
            Self::Power(power) => point.pow(power),
            Self::Entropy if x == 0.0 => Interval::ZERO,
            Self::Entropy => point * point.log(),
        }
    }

    /// The slope of a tangent at a point.
    fn slope(self, x: f64, value: Interval) -> Interval {
        let point = Interval::new(x, x);
        match self {
            Self::Unary(Unary::Abs) => Interval::point(if x < 0.0 { -1.0 } else { 1.0 }),
            Self::Unary(Unary::Exp) => value,
            Self::Unary(op) => slope(op, point),
            Self::Power(power) if x > 0.0 => power * value / point,
            Self::Power(power) if power.lo() > 1.0 => Interval::ZERO,
            Self::Power(_) => Interval::ENTIRE,
            Self::Entropy => Interval::ONE + point.log(),
        }
    }

    /// How the curve bends where it is defined in `x`.
    pub fn shape(self, x: Interval) -> Shape {
        let odd = |sign: f64| match (x.lo() >= 0.0, x.hi() <= 0.0) {
            (true, _) => Shape::Bowl(sign),
            (_, true) => Shape::Bowl(-sign),
            _ => Shape::Bend(sign),
        };
        let op = match self {
            Self::Unary(op) => op,
            _ if x.lo() < 0.0 => return Shape::Unknown,
            Self::Entropy => return Shape::Bowl(1.0),
            Self::Power(power) if power.lo() >= 1.0 || power.hi() < 0.0 => return Shape::Bowl(1.0),
            Self::Power(power) if power.lo() > 0.0 && power.hi() <= 1.0 => return Shape::Bowl(-1.0),
            Self::Power(_) => return Shape::Unknown,
        };
        let power = match op {
            Unary::Inv => -1,
            Unary::Powi(power) => power,
            _ => 0,
        };
        match op {
            _ if power < 0 && x.lo() < 0.0 && x.hi() > 0.0 => Shape::Unknown,
            _ if power % 2 != 0 => odd(1.0),
            _ if power != 0 => Shape::Bowl(1.0),
            Unary::Sqr | Unary::Abs | Unary::Exp | Unary::Cosh => Shape::Bowl(1.0),
            Unary::Sqrt | Unary::Log | Unary::Acosh => Shape::Bowl(-1.0),
            Unary::Sinh | Unary::Asin | Unary::Atanh => odd(1.0),
            Unary::Atan | Unary::Tanh | Unary::Asinh | Unary::Acos => odd(-1.0),
            // Their second derivatives have the sign of minus their value, and of their value for `tan`.
            Unary::Sin | Unary::Cos | Unary::Tan if op.regularity(x) == Regularity::Smooth => {
                let (image, sign) = (op.apply(x), if op == Unary::Tan { 1.0 } else { -1.0 });
                match (image.lo() >= 0.0, image.hi() <= 0.0) {
                    (true, _) => Shape::Bowl(sign),
                    (_, true) => Shape::Bowl(-sign),
                    _ if op != Unary::Tan => Shape::Wave,
                    _ if x.mag() < 1.57 => odd(1.0),
                    _ => Shape::Unknown,
                }
            }
            _ => Shape::Unknown,
        }
    }

    /// The tangent at `at` of a curve that is convex (`side` 1) or concave (`side` -1).
    pub fn tangent(self, side: f64, at: f64) -> Option<Line> {
        let value = self.value(at);
        let slope = self.slope(at, value);
        Line::new(side, slope, (value - slope.scale(at)).scale(side))
    }

    /// The line through the values at the two integers of `x` around `at`. At all other integers a curve that is
    /// convex (`side` 1) lies above it, and one that is concave below.
    pub fn secant(self, side: f64, x: Interval, at: f64) -> Option<Line> {
        let left = Some(at.floor().min(x.hi() - 1.0)).filter(|left| x.contains(*left) && left.abs() < 1e6)?;
        let value = self.value(left);
        let slope = self.value(left + 1.0) - value;
        Line::new(side, slope, (value - slope.scale(left)).scale(side)).filter(|_| left.fract() == 0.0)
    }

    /// The chord of a curve that is concave (`side` 1) or convex (`side` -1).
    pub fn chord(self, side: f64, x: Interval) -> Option<Line> {
        let (left, right) = (self.value(x.lo()), self.value(x.hi()));
        if left.is_empty() || right.is_empty() {
            return None;
        }
        let slope = (right.mid() - left.mid()) / (x.hi() - x.lo());
        let slope = Interval::new(slope, slope);
        Line::new(side, slope, (left - slope.scale(x.lo())).hull(right - slope.scale(x.hi())).scale(side))
    }

    /// A line on one `side` of a [`Shape::Bend`] of the given `sign`: the tangent at `at`, which is in the half
    /// that bends away from the line, moved as far as it takes to clear the far end of the other half.
    pub fn tangent_across(self, side: f64, sign: f64, x: Interval, at: f64) -> Option<Line> {
        let far = if side * sign > 0.0 { x.lo() } else { x.hi() };
        let tangent = self.tangent(side, at)?;
        let there = Line::new(side, tangent.slope, (self.value(far) - tangent.slope.scale(far)).scale(side))?;
        Some(Line { least: tangent.least.min(there.least), ..tangent })
    }

    /// The chord of a [`Shape::Bend`], where the half that bends away from it is too short to cross it.
    pub fn chord_across(self, side: f64, sign: f64, x: Interval) -> Option<Line> {
        let near = if side * sign > 0.0 { x.hi() } else { x.lo() };
        let (chord, tangent) = (self.chord(side, x)?, self.tangent(side, near)?);
        ((chord.slope - tangent.slope).scale(sign).lo() >= 0.0).then_some(chord)
    }

    /// About the point whose tangent passes through the far end of a [`Shape::Bend`]. It may lie outside `x`.
    pub fn touch(self, side: f64, sign: f64, x: Interval) -> f64 {
        let far = if side * sign > 0.0 { x.lo() } else { x.hi() };
        match self {
            Self::Unary(Unary::Powi(5..)) => -0.62 * far,
            Self::Unary(Unary::Atan | Unary::Tanh | Unary::Asinh) => {
                -0.5 * far / (1.0 + 0.2 * far.abs()).sqrt()
            }
            _ => -0.5 * far,
        }
    }

    /// The tangent of a [`Shape::Wave`] at `at`, moved by Taylor's remainder: its second derivative is minus itself.
    pub fn tangent_of_wave(self, side: f64, x: Interval, at: f64) -> Option<Line> {
        let Self::Unary(op) = self else { return None };
        let tangent = self.tangent(side, at)?;
        let remainder = (op.apply(x) * (x - Interval::point(at)).sqr()).scale(-0.5 * side);
        Line::new(side, tangent.slope, Interval::point(tangent.least) + remainder)
    }
}

impl Line {
    fn new(side: f64, slope: Interval, intercept: Interval) -> Option<Self> {
        let is_finite =
            !slope.is_empty() && slope.is_bounded() && !intercept.is_empty() && intercept.lo().is_finite();
        is_finite.then(|| Self { side, slope, least: intercept.lo() })
    }
}
