//! The linear inequalities that tie one nonlinear column to its operands on a box.

use ncsp_interval::{Binary, Interval, Unary};

use super::curve::{Curve, Line, Shape};
use crate::bound::lp::Entry;
use crate::model::lifted::{Definition, Lifted};

/// `side * (column - Σ coefficient * operand) >= least` at every solution in the box, where each coefficient
/// is some real in its interval. An unused operand has the coefficient zero.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plane {
    pub side: f64,
    pub operands: [Entry; 2],
    pub least: f64,
}

impl Plane {
    /// The plane that says only that the column is in `range`.
    pub fn level(side: f64, range: Interval) -> Self {
        Self {
            side,
            operands: [(0, Interval::ZERO); 2],
            least: if side > 0.0 { range.lo() } else { -range.hi() },
        }
    }

    /// The least value of `side * column` that it allows, given the operands' values.
    pub fn height(&self, values: &[f64]) -> f64 {
        let term = |(operand, by): Entry| 0.5 * (by.lo() + by.hi()) * values[operand as usize];
        self.least + self.side * (term(self.operands[0]) + term(self.operands[1]))
    }
}

/// A nonlinear column on one box.
#[derive(Clone, Copy)]
pub(super) struct Envelope {
    pub column: u32,
    /// For a function of one operand: the operand, the function and how it bends.
    curve: Option<(u32, Curve, Shape)>,
    is_operand_integer: bool,
}

impl Envelope {
    pub fn new(lifted: &Lifted, bounds: &[Interval], column: usize) -> Self {
        let curve = match lifted.columns[column].definition {
            Definition::Unary(op, x) => Some((x, Curve::Unary(op))),
            Definition::Entropy(x, _) => Some((x, Curve::Entropy)),
            Definition::Binary(Binary::Pow, x, power) if lifted.is_constant(power as usize) => {
                Some((x, Curve::Power(bounds[power as usize])))
            }
            _ => None,
        };
        Self {
            column: column as u32,
            is_operand_integer: curve.is_some_and(|(x, _)| lifted.columns[x as usize].integer),
            curve: curve.map(|(x, curve)| (x, curve, curve.shape(bounds[x as usize]))),
        }
    }

    /// The planes that depend on the box alone.
    pub fn outline(&self, lifted: &Lifted, bounds: &[Interval], mut emit: impl FnMut(Plane)) {
        let Some((operand, curve, shape)) = self.curve else {
            return outline_of_pair(lifted, bounds, self.column as usize, emit);
        };
        let x = bounds[operand as usize];
        let mut emit = |line: Option<Line>| line.into_iter().for_each(|line| emit(plane(operand, line)));
        match shape {
            Shape::Bowl(side) => emit(curve.chord(-side, x)),
            Shape::Bend(sign) if x.is_bounded() => {
                for side in [1.0, -1.0] {
                    let touch = curve.touch(side, sign, x);
                    emit(
                        curve
                            .chord_across(side, sign, x)
                            .or_else(|| curve.tangent_across(side, sign, x, touch)),
                    );
                }
            }
            Shape::Wave if x.width() < 3.0 => {
                [1.0, -1.0].into_iter().for_each(|side| emit(curve.tangent_of_wave(side, x, x.mid())));
            }
            _ => {}
        }
    }

    /// Tangents spread over the operand's range, with one at `hint` if that is inside it.
    pub fn spread_tangents(&self, bounds: &[Interval], hint: Option<&[f64]>, mut emit: impl FnMut(Plane)) {
        let Some((operand, curve, Shape::Bowl(_) | Shape::Bend(_))) = self.curve else { return };
        let x = bounds[operand as usize];
        let (lo, hi) = if x.width() < 1e12 {
            (x.lo(), x.hi())
        } else {
            let nearest = 0.0_f64.max(x.lo()).min(x.hi());
            let reach = nearest.abs().max(1.0);
            (x.lo().max(nearest - reach), x.hi().min(nearest + reach))
        };
        if let Curve::Unary(Unary::Abs) = curve {
            return [lo, hi].into_iter().for_each(|at| self.tangent(bounds, at, &mut emit));
        }
        let inside = hint.map(|values| values[operand as usize]).filter(|at| lo < *at && *at < hi);
        for at in [lo, hi, inside.unwrap_or(0.5 * lo + 0.5 * hi)] {
            self.tangent(bounds, at, &mut emit);
        }
    }

    /// 1 for a convex function of one operand, and -1 for a concave one.
    pub fn convex_side(&self) -> Option<f64> {
        if let Some((_, _, Shape::Bowl(side))) = self.curve { Some(side) } else { None }
    }

    /// The operand, if the column has tangents.
    pub fn curved_operand(&self) -> Option<usize> {
        match self.curve {
            Some((operand, _, Shape::Bowl(_) | Shape::Bend(_))) => Some(operand as usize),
            _ => None,
        }
    }

    /// The tangent where the operand is `at`, if there is a valid one.
    pub fn tangent(&self, bounds: &[Interval], at: f64, mut emit: impl FnMut(Plane)) {
        let Some((operand, curve, shape)) = self.curve else { return };
        let x = bounds[operand as usize];
        let line = match shape {
            _ if !x.contains(at) || !at.is_finite() => None,
            Shape::Bowl(side) => {
                let secant = if self.is_operand_integer { curve.secant(side, x, at) } else { None };
                secant.or_else(|| curve.tangent(side, at)).or_else(|| {
                    // The end of a domain, where the tangent is vertical.
                    let inside = at + 0.01 * (x.mid() - at).clamp(-100.0, 100.0);
                    curve.tangent(side, inside).filter(|_| x.contains(inside))
                })
            }
            Shape::Bend(sign) => {
                let side = sign * at.signum();
                curve
                    .tangent_across(side, sign, x, at)
                    .filter(|_| at.abs() > curve.touch(side, sign, x).abs())
            }
            Shape::Wave | Shape::Unknown => None,
        };
        line.into_iter().for_each(|line| emit(plane(operand, line)));
    }
}

fn plane(operand: u32, line: Line) -> Plane {
    Plane { side: line.side, operands: [(operand, line.slope), (0, Interval::ZERO)], least: line.least }
}

fn outline_of_pair(lifted: &Lifted, bounds: &[Interval], column: usize, mut emit: impl FnMut(Plane)) {
    let Definition::Binary(op, a, b) = lifted.columns[column].definition else { return };
    let (x, y) = (bounds[a as usize], bounds[b as usize]);
    let mut emit = |side: f64, by_a: Interval, by_b: Interval, intercept: Interval| {
        let least = intercept.scale(side).lo();
        if !intercept.is_empty() && least.is_finite() && by_a.is_bounded() && by_b.is_bounded() {
            emit(Plane { side, operands: [(a, by_a), (b, by_b)], least });
        }
    };
    match op {
        // McCormick: `(x - p)(y - q)` has a known sign when `p` and `q` are ends of their ranges.
        Binary::Mul => for_each_corner(x, y, |side, p, q| emit(side, q, p, -(p * q))),
        // The same for `x = w*y`, divided by `q`: `w - x/q + p*y/q - p` has the sign of `-side * q`.
        Binary::Div => for_each_corner(bounds[column], y, |side, p, q| {
            if q != Interval::ZERO {
                emit(-side * q.lo().signum(), q.inv(), -(p / q), p);
            }
        }),
        Binary::Max | Binary::Min => {
            let side = if op == Binary::Max { 1.0 } else { -1.0 };
            emit(side, Interval::ONE, Interval::ZERO, Interval::ZERO);
            emit(side, Interval::ZERO, Interval::ONE, Interval::ZERO);
            // `w - x` is `op(0, y - x)`, which bends away from any line and so is furthest from it at an end.
            let gap = y - x;
            if gap.is_bounded() && !gap.is_point() {
                let ends = [gap.lo(), gap.hi()].map(Interval::point);
                let [low, high] = ends.map(|end| op.apply(Interval::ZERO, end));
                let share = ((high.lo() - low.lo()) / (gap.hi() - gap.lo())).clamp(0.0, 1.0);
                let intercept = (low - ends[0].scale(share)).hull(high - ends[1].scale(share));
                emit(-side, Interval::ONE - Interval::point(share), Interval::point(share), intercept);
            }
        }
        _ => {}
    }
}

/// Visits the finite corners `(p, q)` of a rectangle, with the sign that `(x - p)(y - q)` has on it.
fn for_each_corner(x: Interval, y: Interval, mut visit: impl FnMut(f64, Interval, Interval)) {
    for (side, p, q) in
        [(1.0, x.lo(), y.lo()), (1.0, x.hi(), y.hi()), (-1.0, x.lo(), y.hi()), (-1.0, x.hi(), y.lo())]
    {
        if p.is_finite() && q.is_finite() {
            visit(side, Interval::point(p), Interval::point(q));
        }
    }
}
