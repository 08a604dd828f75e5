//! What a kernel leaves to ordinary Rust: elementary functions, and rare cases of the others.

use crate::{Binary, Interval, Regularity, Unary, round};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Call {
    Unary(Unary),
    /// Backward, this narrows the first argument.
    First(Binary),
    /// Backward, this narrows the second argument.
    Second(Binary),
    /// Backward only: the target and `z` are different integers.
    Differ,
}

impl Call {
    /// The forward step, which lowers `least` to its regularity. A value that is defined nowhere
    /// counts as all reals.
    #[inline(never)]
    pub fn evaluate(&self, a: Interval, b: Interval, least: &mut Regularity) -> Interval {
        let (value, regularity) = match *self {
            Self::Unary(function) => function.evaluate(a),
            Self::First(function) | Self::Second(function) => function.evaluate(a, b),
            Self::Differ => (a, Regularity::Smooth),
        };
        *least = regularity.min(*least);
        if value.is_empty() { Interval::ENTIRE } else { value }
    }

    /// The backward step for the target `x`.
    #[inline(never)]
    pub fn narrow(&self, x: Interval, y: Interval, z: Interval) -> Interval {
        // A temporary that no guard has checked may have its bounds out of order.
        let [x, y, z] = [x, y, z].map(|value| value.intersect(Interval::ENTIRE));
        match *self {
            Self::Unary(function) => function.narrow(x, z),
            Self::First(function) => function.narrow_first(x, y, z),
            Self::Second(function) => function.narrow_second(y, x, z),
            Self::Differ if !z.is_point() => x,
            Self::Differ => {
                let lo = if x.lo() == z.lo() { round::add_down(x.lo(), 1.0) } else { x.lo() };
                Interval::new(lo, if x.hi() == z.hi() { round::sub_up(x.hi(), 1.0) } else { x.hi() })
            }
        }
    }
}
