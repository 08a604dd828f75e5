//! `atan2(y, x)`, the angle of a point in `(-pi, pi]`. The origin has none.

use super::Regularity;
use super::monotone::around;
use crate::Interval;

const FULL_TURN: Interval = Interval::new(-Interval::PI.hi(), Interval::PI.hi());

/// Whether the box holds points on both sides of the jump along the negative axis.
fn crosses_cut(y: Interval, x: Interval) -> bool {
    x.lo() < 0.0 && y.lo() < 0.0 && y.hi() >= 0.0
}

impl Interval {
    /// The angles of the points with an ordinate in `self` and an abscissa in `x`.
    pub fn atan2(self, x: Self) -> Self {
        if self.is_empty() || x.is_empty() {
            return Self::EMPTY;
        }
        if crosses_cut(self, x) {
            return FULL_TURN;
        }
        // The box lies in a half-plane, so its extreme angles are at its corners.
        let corner = |y: f64, x: f64| match (y == 0.0, x) {
            (true, 0.0) => Self::EMPTY,
            (true, _) => {
                if x > 0.0 {
                    Self::ZERO
                } else {
                    Self::PI
                }
            }
            (false, _) => {
                let half_plane = if y > 0.0 { Self::NON_NEGATIVE } else { -Self::NON_NEGATIVE };
                around(pxfm::f_atan2(y, x)).intersect(half_plane)
            }
        };
        let edge = |y: f64| corner(y, x.lo()).hull(corner(y, x.hi()));
        edge(self.lo()).hull(edge(self.hi())).intersect(FULL_TURN)
    }
}

pub(super) fn regularity(y: Interval, x: Interval) -> Regularity {
    if y.contains(0.0) && x.contains(0.0) {
        Regularity::Partly
    } else if crosses_cut(y, x) {
        Regularity::Defined
    } else if y.contains(0.0) && x.lo() < 0.0 {
        Regularity::Continuous
    } else {
        Regularity::Smooth
    }
}

/// Narrows `(y, x)` in each quadrant, mirrored into the first, by `y cos z = x sin z`.
pub(super) fn atan2_rev(y: Interval, x: Interval, z: Interval) -> (Interval, Interval) {
    let mirror = |value: Interval, negative: bool| if negative { -value } else { value };
    let mut hull = (Interval::EMPTY, Interval::EMPTY);
    for (below, left) in [(false, false), (false, true), (true, false), (true, true)] {
        let angle = if left { Interval::PI - mirror(z, below) } else { mirror(z, below) };
        let angle = angle.intersect(Interval::new(0.0, Interval::HALF_PI.hi()));
        let [y, x, sin, cos] = [mirror(y, below), mirror(x, left), angle.sin(), angle.cos()]
            .map(|value| value.intersect(Interval::NON_NEGATIVE));
        let y = y.mul_rev(cos, x * sin);
        let x = x.mul_rev(sin, y * cos);
        // The axis belongs to the quadrants above it, and the origin to none.
        if !x.is_empty() && (y.hi() > 0.0 || (x.hi() > 0.0 && !below)) {
            hull = (hull.0.hull(mirror(y, below)), hull.1.hull(mirror(x, left)));
        }
    }
    hull
}
