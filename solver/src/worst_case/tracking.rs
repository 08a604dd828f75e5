//! How a worst case inside its range moves with the design.
//!
//! A cut at a fixed scenario is exact for one design only, so a worst case that moves takes very many. Any rule that
//! picks a scenario for each design gives a valid cut, and the tangent of the worst case's path gives one that is
//! exact to higher order (Seidel and Küfer). It is computed in plain floats, since a poor rule only costs time.

use ncsp_interval::Interval;

use super::examine::Examiner;
use super::linear::invert;
use super::probe::Point;
use super::system::Role;

const NEWTON_STEPS: usize = 4;
/// The step of a difference quotient, as a share of a variable's magnitude or range.
const STEP: f64 = 1e-6;

/// A parameter as an affine function of the design.
pub(crate) struct Track {
    pub parameter: usize,
    /// Its value at the scenario's design.
    pub value: f64,
    pub slopes: Vec<f64>,
    /// Admissible values, to which it must be clamped.
    pub within: Interval,
}

impl Examiner {
    /// The tracks of the parameters in which a scenario is a smooth interior maximum. There are none if the form has
    /// equations or several conditions, or is linear in the design, which is worth more than a sharper cut.
    pub(crate) fn tracks(&self, scenario: &Point) -> Option<Vec<Track>> {
        let form = &*self.form;
        let [condition] = &form.conditions[..] else { return None };
        let admissible =
            |at: usize| form.quantities[at].variable.inner().intersect(form.quantities[at].range());
        let is_inside = |&at: &usize| {
            !form.quantities[at].is_discrete() && scenario.ranges[at].is_interior(admissible(at))
        };
        let free: Vec<usize> = (form.design..form.independent).filter(is_inside).collect();
        if free.is_empty() || !form.equations.is_empty() || condition.role != Role::Failure {
            return None;
        }
        let (mut point, mut values) =
            (Vec::from_iter(scenario.ranges.iter().map(|range| range.mid())), Vec::new());
        let mut gradient = |point: &[f64]| {
            form.tape.evaluate(&Vec::from_iter(point.iter().copied().map(Interval::point)), &mut values);
            let mut slopes = vec![0.0; form.independent];
            condition
                .gradient
                .iter()
                .for_each(|&(at, node)| slopes[at as usize] = values[node as usize].mid());
            slopes
        };
        // The derivative of the gradient by each variable.
        let mut curvature = |point: &[f64]| -> (Vec<f64>, Vec<Vec<f64>>) {
            let by = |at: usize| {
                let step = STEP * form.quantities[at].range().width().min(point[at].abs().max(1.0));
                let [below, above] = [-step, step].map(|step| {
                    let mut moved = point.to_vec();
                    moved[at] += step;
                    gradient(&moved)
                });
                below
                    .iter()
                    .zip(above)
                    .map(|(below, above)| if step > 0.0 { (above - below) / (2.0 * step) } else { 0.0 })
                    .collect()
            };
            let second = (0..form.independent).map(by).collect();
            (gradient(point), second)
        };
        let mut slopes: Vec<Vec<f64>> = Vec::new();
        for _ in 0..NEWTON_STEPS {
            let (first, second) = curvature(&point);
            let is_linear =
                second[..form.design].iter().all(|by| by[..form.design].iter().all(|it| *it == 0.0));
            if is_linear || !free.iter().all(|&at| second[at][at] < 0.0) {
                return None;
            }
            let places = (0..free.len()).flat_map(|row| (0..free.len()).map(move |column| (row, column)));
            let inverse = invert(
                free.len(),
                places.map(|(row, column)| (row, column, second[free[column]][free[row]])),
            )?;
            let solve = |row: &[f64], side: &[f64]| {
                -row.iter().zip(&free).map(|(factor, &at)| factor * side[at]).sum::<f64>()
            };
            slopes = inverse
                .iter()
                .map(|row| second[..form.design].iter().map(|side| solve(row, side)).collect())
                .collect();
            for (row, &at) in inverse.iter().zip(&free) {
                point[at] += solve(row, &first);
                if !admissible(at).contains(point[at]) {
                    return None;
                }
            }
        }
        let track = |(&at, slopes): (&usize, Vec<f64>)| Track {
            parameter: at,
            value: point[at],
            slopes,
            within: admissible(at),
        };
        slopes
            .iter()
            .flatten()
            .all(|slope| slope.is_finite())
            .then(|| free.iter().zip(slopes).map(track).collect())
    }
}
