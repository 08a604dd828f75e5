//! Rows over the unknowns alone. From a constraint down, each nonlinear column gives way to the plane of its
//! envelope that is on the right side and highest at a reference point, as in reverse-mode differentiation.

use ncsp_interval::{Interval, round};

use super::envelope::Plane;
use super::program::{ABSENT, KEYS, Relaxation};
use crate::model::lifted::{Adjoints, Definition, Lifted, times};

/// The scratch space of projection.
pub(super) struct Projection {
    /// The planes of the box, with their columns.
    outlines: Vec<(u32, Plane)>,
    /// For each nonlinear column, the best plane below it and the best above it.
    best: Vec<[Plane; 2]>,
    adjoints: Adjoints<Interval>,
    pub weights: Vec<f64>,
}

impl Projection {
    pub fn new(columns: usize) -> Self {
        Self { outlines: Vec::new(), best: Vec::new(), adjoints: Adjoints::new(columns), weights: Vec::new() }
    }
}

impl Relaxation {
    pub(super) fn load_projected(&mut self, lifted: &Lifted, bounds: &[Interval], hint: Option<&[f64]>) {
        let projection = &mut self.projection;
        projection.best.resize(lifted.len(), [Plane::level(1.0, Interval::ENTIRE); 2]);
        projection.outlines.clear();
        for envelope in &self.envelopes {
            envelope.outline(lifted, bounds, |plane| projection.outlines.push((envelope.column, plane)));
        }
        self.complete_solution(lifted, bounds, |_, _, column| {
            let range = bounds[column];
            let centre = if range.width() < 1e6 { range.mid() } else { 0.0 };
            hint.map(|values| values[column]).filter(|at| range.contains(*at)).unwrap_or(centre)
        });
        self.add_projected_rows(lifted, bounds, false);
    }

    /// Adds the rows that are tightest at [`Self::solution`]; with `only_cuts`, just those that cut it off.
    pub(super) fn add_projected_rows(&mut self, lifted: &Lifted, bounds: &[Interval], only_cuts: bool) {
        self.choose_planes(bounds);
        for index in 0..self.named.len() {
            let column = self.named[index] as usize;
            let (range, place) = (bounds[column], self.places[column]);
            if !lifted.is_live(column, bounds) {
                continue;
            }
            let image = if place == ABSENT { lifted.image(column, bounds) } else { Interval::ENTIRE };
            for (side, most, reach) in [(1.0, range.hi(), image.hi()), (-1.0, -range.lo(), -image.lo())] {
                let value = side * self.point.apply(lifted, column, &self.solution);
                let limit = if place == ABSENT { most } else { side * self.solution[column] };
                if (place == ABSENT && most >= reach) || (only_cuts && value <= limit) {
                    continue;
                }
                let constant = self.estimate(lifted, bounds, column, side);
                let most = if place == ABSENT {
                    round::sub_up(most, constant)
                } else {
                    self.row.add(place, Interval::point(-side));
                    -constant
                };
                if most.is_finite() && (!only_cuts || self.cuts_off(most)) {
                    self.row.flush(
                        &mut self.lp,
                        Interval::new(f64::NEG_INFINITY, most),
                        KEYS * column as u32,
                    );
                }
                self.row.clear();
            }
        }
    }

    fn cuts_off(&self, most: f64) -> bool {
        let (mut value, mut span) = (0.0, 0.0);
        for &(place, by) in &self.row.entries {
            let at = self.solution[self.kept[place as usize] as usize];
            value += by.lo() * at;
            span += by.mag() * self.lp.bounds()[place as usize].width().min(1.0 + at.abs());
        }
        value > most + 1e-7 * span
    }

    fn choose_planes(&mut self, bounds: &[Interval]) {
        let (Projection { best, outlines, .. }, at) = (&mut self.projection, &self.solution);
        for envelope in &self.envelopes {
            best[envelope.column as usize] =
                [1.0, -1.0].map(|side| Plane::level(side, bounds[envelope.column as usize]));
        }
        let mut offer = |column: u32, plane: Plane| {
            let best = &mut best[column as usize][usize::from(plane.side < 0.0)];
            if plane.height(at) >= best.height(at) {
                *best = plane;
            }
        };
        outlines.iter().for_each(|&(column, plane)| offer(column, plane));
        for envelope in &self.envelopes {
            if let Some(operand) = envelope.curved_operand() {
                envelope.tangent(bounds, at[operand], |plane| offer(envelope.column, plane));
            }
        }
        self.work += 25 * self.envelopes.len() as u64;
    }

    /// Builds a row such that `side * column >= row·z + constant`, and returns the constant.
    fn estimate(&mut self, lifted: &Lifted, bounds: &[Interval], top: usize, side: f64) -> f64 {
        let mut constant = 0.0;
        self.projection.adjoints.add(top as u32, Interval::point(side));
        while let Some((column, adjoint)) = self.projection.adjoints.pop() {
            self.work += 6;
            let least = match lifted.columns[column].definition {
                _ if column != top && self.places[column] != ABSENT => {
                    self.row.add(self.places[column], adjoint);
                    continue;
                }
                Definition::Sum(start, end) => {
                    lifted
                        .sum(start, end)
                        .iter()
                        .for_each(|&(term, by)| self.projection.adjoints.add(term, times(by, adjoint)));
                    continue;
                }
                _ if adjoint.contains(0.0) => adjoint * bounds[column],
                _ => {
                    let plane = self.projection.best[column][usize::from(adjoint.lo() < 0.0)];
                    for (operand, by) in plane.operands.into_iter().filter(|(_, by)| *by != Interval::ZERO) {
                        self.projection.adjoints.add(operand, by * adjoint);
                    }
                    adjoint.abs() * Interval::new(plane.least, f64::INFINITY)
                }
            };
            constant =
                if least.is_empty() { f64::NEG_INFINITY } else { round::add_down(constant, least.lo()) };
        }
        constant
    }

    pub(super) fn blame_projected(
        &mut self,
        lifted: &Lifted,
        bounds: &[Interval],
        mut visit: impl FnMut(usize, f64, f64),
    ) {
        self.choose_planes(bounds);
        let Projection { weights, best, .. } = &mut self.projection;
        weights.clear();
        weights.resize(lifted.len(), 0.0);
        self.lp
            .multipliers()
            .for_each(|(key, multiplier)| weights[(key / KEYS) as usize] += multiplier.abs());
        for column in self.relevant.iter().rev().map(|&column| column as usize) {
            let weight = weights[column];
            if let Definition::Sum(start, end) = lifted.columns[column].definition {
                lifted
                    .sum(start, end)
                    .iter()
                    .for_each(|&(term, by)| weights[term as usize] += weight * by.mag());
            } else if lifted.is_live(column, bounds) {
                let [below, above] = best[column];
                for ((operand, low), (_, high)) in below.operands.into_iter().zip(above.operands) {
                    weights[operand as usize] += weight * 0.5 * (low.mag() + high.mag());
                }
                let between = (-above.height(&self.solution) - below.height(&self.solution)).abs();
                visit(column, between.min(bounds[column].width()), weight);
            }
        }
    }
}
