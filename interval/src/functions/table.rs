//! The functions of one argument, a row each.

use serde::{Deserialize, Serialize};

use super::Regularity::{self, Continuous, Defined, Nowhere, Partly, Smooth};
use super::power::{self, Exponent};
use super::{monotone, periodic, special, steps};
use crate::{Interval, NodeId, TapeBuilder};

/// In a row, `x` is the argument and `z` the result. `regular` sees only an `x` on which the
/// function is defined somewhere, and `slope` builds the derivative from the nodes of `x` and `z`.
macro_rules! functions {
    (|$x:ident, $z:ident, $t:ident| $(
        $(#[$doc:meta])* $variant:ident $(($($field:ident: $type:ty = $example:literal),*))? $name:literal $(written $written:literal)?,
        work $work:expr, range $range:expr, narrow $narrow:expr, regular $regular:expr, slope $slope:expr;
    )*) => {
        /// A function of one real. Bytecode stores a variant by its position, so new ones go last.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        pub enum Unary {
            $($(#[$doc])* $variant $(($($type),*))?,)*
        }

        #[allow(unused_variables)]
        impl Unary {
            /// Every function, with an example for each parameter.
            pub const ALL: &[Self] = &[$(Self::$variant $(($($example),*))?,)*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$variant $(($($field),*))? => $name,)* }
            }

            /// Whether programs call the function by its name.
            fn is_written(self) -> bool {
                match self { $(Self::$variant $(($($field),*))? => true $(&& $written)?,)* }
            }

            /// The cost of a forward step, in additions.
            pub(crate) fn work(self) -> u32 {
                match self { $(Self::$variant $(($($field),*))? => $work,)* }
            }

            /// Encloses the values on the points of `x` where the function is defined.
            #[inline]
            pub fn apply(self, $x: Interval) -> Interval {
                if $x.is_empty() {
                    return Interval::EMPTY;
                }
                match self { $(Self::$variant $(($($field),*))? => $range,)* }
            }

            /// Encloses the points of `x` whose value can lie in `z`.
            #[inline]
            pub fn narrow(self, $x: Interval, $z: Interval) -> Interval {
                if $x.is_empty() || $z.is_empty() {
                    return Interval::EMPTY;
                }
                $x.intersect(match self { $(Self::$variant $(($($field),*))? => $narrow,)* })
            }

            /// The range and the regularity together.
            #[inline]
            pub fn evaluate(self, $x: Interval) -> (Interval, Regularity) {
                let $z = self.apply($x);
                if $z.is_empty() {
                    return ($z, Nowhere);
                }
                ($z, match self { $(Self::$variant $(($($field),*))? => $regular,)* })
            }

            pub(crate) fn derivative(self, $t: &mut TapeBuilder, $x: NodeId, $z: NodeId) -> NodeId {
                match self { $(Self::$variant $(($($field),*))? => $slope,)* }
            }
        }
    };
}

functions! { |x, z, t|
    Neg "neg" written false, work 1, range -x, narrow -z, regular Smooth, slope t.number(-1.0);
    Inv "inv" written false, work 2, range x.inv(), narrow x.mul_rev(z, Interval::ONE),
        regular smooth_if(!x.contains(0.0), Partly), slope chain(t, z, &[Self::Sqr, Self::Neg]);
    Sqr "sqr" written false, work 1, range x.sqr(), narrow x.sqr_rev(z), regular Smooth, slope times(t, 2.0, x);
    Sqrt "sqrt", work 3, range x.sqrt(), narrow z.intersect(Interval::NON_NEGATIVE).sqr(),
        regular closed_domain(x, Interval::NON_NEGATIVE), slope { let half = t.number(0.5); t.div(half, z) };
    Abs "abs", work 1, range x.abs(), narrow x.abs_rev(z),
        regular smooth_if(!x.contains(0.0), Continuous), slope t.unary(Self::AbsSlope, x);
    /// An integer power, which may lose 16 ulps.
    Powi(n: i32 = 3) "powi" written false, work 4, range x.powi(n), narrow power::powi_rev(x, n, z),
        regular Exponent::fast(n).regularity(x), slope Exponent::fast(n).derivative(t, x);
    /// The power `p/q`, in lowest terms, to the last place.
    Rational(p: i64 = 5, q: u64 = 2) "pow" written false, work 150 * (p.unsigned_abs() | q | 2).ilog2(),
        range Exponent::strong(p, q).apply(x),
        narrow Exponent::strong(p, q).narrow(x, z), regular Exponent::strong(p, q).regularity(x),
        slope Exponent::strong(p, q).derivative(t, x);
    Exp "exp", work 6, range x.exp(), narrow z.log(), regular Smooth, slope z;
    Log "log", work 6, range x.log(), narrow z.exp(),
        regular smooth_if(x.lo() > 0.0, Partly), slope t.unary(Self::Inv, x);
    Sin "sin", work 12, range x.sin(), narrow periodic::sin_rev(x, z), regular Smooth, slope t.unary(Self::Cos, x);
    Cos "cos", work 12, range x.cos(), narrow periodic::cos_rev(x, z), regular Smooth,
        slope chain(t, x, &[Self::Sin, Self::Neg]);
    Tan "tan", work 30, range x.tan(), narrow periodic::tan_rev(x, z),
        regular smooth_if(z.is_bounded(), Partly), slope square_plus(t, z, 1.0);
    Asin "asin", work 20, range x.asin(), narrow z.intersect(monotone::RIGHT_ANGLES).sin(),
        regular closed_domain(x, monotone::UNIT), slope around_square(t, x, -1.0, &[Self::Neg, Self::Sqrt, Self::Inv]);
    Acos "acos", work 20, range x.acos(), narrow z.intersect(monotone::HALF_TURN).cos(),
        regular closed_domain(x, monotone::UNIT),
        slope around_square(t, x, -1.0, &[Self::Neg, Self::Sqrt, Self::Inv, Self::Neg]);
    Atan "atan", work 20, range x.atan(), narrow periodic::atan_rev(z), regular Smooth,
        slope around_square(t, x, 1.0, &[Self::Inv]);
    Sinh "sinh", work 20, range x.sinh(), narrow z.asinh(), regular Smooth, slope t.unary(Self::Cosh, x);
    Cosh "cosh", work 20, range x.cosh(), narrow x.abs_rev(z.acosh()), regular Smooth, slope t.unary(Self::Sinh, x);
    Tanh "tanh", work 20, range x.tanh(), narrow z.atanh(), regular Smooth,
        slope around_square(t, z, -1.0, &[Self::Neg]);
    Asinh "asinh", work 20, range x.asinh(), narrow z.sinh(), regular Smooth,
        slope around_square(t, x, 1.0, &[Self::Sqrt, Self::Inv]);
    Acosh "acosh", work 20, range x.acosh(), narrow z.intersect(Interval::NON_NEGATIVE).cosh(),
        regular closed_domain(x, monotone::FROM_ONE), slope around_square(t, x, -1.0, &[Self::Sqrt, Self::Inv]);
    Atanh "atanh", work 20, range x.atanh(), narrow z.tanh(),
        regular smooth_if(x.mag() < 1.0, Partly), slope around_square(t, x, -1.0, &[Self::Neg, Self::Inv]);
    Sign "sign", work 3, range x.sign(), narrow steps::sign_rev(x, z),
        regular stepped(z, x.contains(0.0)), slope times(t, 0.0, z);
    Floor "floor", work 3, range x.floor(), narrow steps::floor_rev(x, z),
        regular stepped(z, !x.integers().is_empty()), slope times(t, 0.0, z);
    Ceiling "ceiling", work 3, range x.ceiling(), narrow -steps::floor_rev(-x, -z),
        regular stepped(z, !x.integers().is_empty()), slope times(t, 0.0, z);
    /// The slopes of `abs` between the points of a box. It occurs only in derivatives.
    AbsSlope "abs_slope" written false, work 3, range steps::abs_slope(x), narrow x,
        regular smooth_if(!x.contains(0.0), Continuous),
        slope { let jump = t.unary(Self::Sign, x); times(t, 0.0, jump) };
    Log10 "log10", work 12, range x.log10(), narrow Interval::point(10.0).pow(z),
        regular smooth_if(x.lo() > 0.0, Partly), slope over(t, Interval::point(10.0).log().inv(), x);
    Log2 "log2", work 12, range x.log2(), narrow Interval::point(2.0).pow(z),
        regular smooth_if(x.lo() > 0.0, Partly), slope over(t, Interval::point(2.0).log().inv(), x);
    /// A half rounds away from zero.
    Round "round", work 3, range x.round(), narrow steps::round_rev(x, z),
        regular stepped(z, !(x + Interval::point(0.5)).integers().is_empty()), slope times(t, 0.0, z);
    Erf "erf", work 30, range special::erf(x), narrow special::erf_rev(x, z), regular Smooth, slope bell(t, x, 2.0);
    Erfc "erfc", work 30, range special::erfc(x), narrow special::erfc_rev(x, z), regular Smooth, slope bell(t, x, -2.0);
    Gamma "gamma", work 100, range special::gamma(x), narrow special::gamma_rev(x, z),
        regular smooth_if(!special::has_pole(x), Partly),
        slope { let digamma = chain(t, x, &[Self::Hurwitz(1), Self::Neg]); t.mul(z, digamma) };
    /// The Hurwitz zeta function, and for `s = 1` minus the digamma function. It occurs only in derivatives.
    Hurwitz(s: u8 = 1) "hurwitz" written false, work 200, range special::hurwitz(s, x), narrow x,
        regular smooth_if(!special::has_pole(x), Partly),
        slope { let next = t.unary(Self::Hurwitz(s + 1), x); times(t, -f64::from(s), next) };
    BesselJ(n: u8 = 1) "besselj" written false, work 2000, range special::bessel_j(n, x), narrow x, regular Smooth,
        slope bessel_slope(t, n, x);
}

impl Unary {
    /// The largest order of a Bessel or zeta function on a tape from outside. Each derivative takes one more.
    pub const MAX_ORDER: u8 = 100;

    /// The function that a program calls by this name.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|function| function.is_written() && function.name() == name)
    }

    pub fn regularity(self, x: Interval) -> Regularity {
        self.evaluate(x).1
    }
}

pub(super) fn smooth_if(smooth: bool, otherwise: Regularity) -> Regularity {
    if smooth { Smooth } else { otherwise }
}

/// For a function that is continuous on `domain`, and smooth away from its ends.
fn closed_domain(x: Interval, domain: Interval) -> Regularity {
    let on_edge = x.lo() == domain.lo() || (x.hi() == domain.hi() && domain.is_bounded());
    if x.is_subset(domain) { smooth_if(!on_edge, Continuous) } else { Partly }
}

/// For a step function with the range `z`.
fn stepped(z: Interval, touches_step: bool) -> Regularity {
    if z.is_point() { smooth_if(!touches_step, Continuous) } else { Defined }
}

fn times(t: &mut TapeBuilder, factor: f64, x: NodeId) -> NodeId {
    let factor = t.number(factor);
    t.mul(factor, x)
}

fn chain(t: &mut TapeBuilder, x: NodeId, functions: &[Unary]) -> NodeId {
    functions.iter().fold(x, |node, &function| t.unary(function, node))
}

fn square_plus(t: &mut TapeBuilder, x: NodeId, offset: f64) -> NodeId {
    let (square, offset) = (t.unary(Unary::Sqr, x), t.number(offset));
    t.add(square, offset)
}

fn over(t: &mut TapeBuilder, constant: Interval, x: NodeId) -> NodeId {
    let constant = t.literal(constant);
    t.div(constant, x)
}

/// `factor * exp(-x^2) / sqrt(pi)`.
fn bell(t: &mut TapeBuilder, x: NodeId, factor: f64) -> NodeId {
    let factor = t.literal(Interval::point(factor) / Interval::PI.sqrt());
    let bell = chain(t, x, &[Unary::Sqr, Unary::Neg, Unary::Exp]);
    t.mul(factor, bell)
}

/// Half the difference of the neighbouring orders. Programs stay far below the largest order.
fn bessel_slope(t: &mut TapeBuilder, n: u8, x: NodeId) -> NodeId {
    let above = t.unary(Unary::BesselJ(n + 1), x);
    if n == 0 {
        return t.neg(above);
    }
    let below = t.unary(Unary::BesselJ(n - 1), x);
    let difference = t.sub(below, above);
    times(t, 0.5, difference)
}

/// Applies `functions` in turn to `x^2 + offset`.
fn around_square(t: &mut TapeBuilder, x: NodeId, offset: f64, functions: &[Unary]) -> NodeId {
    let inner = square_plus(t, x, offset);
    chain(t, inner, functions)
}
