//! Looks for a solution by sequential linear programming, and proves it by the interval Newton test.

use ncsp_interval::{Interval, Regularity};

use super::{Guess, Search, is_vague};
use crate::prove::design::{System, Unknown};

const MOST_STEPS: usize = 12;
/// A margin below this share of an inequality's variation may be a tie, which only exact arithmetic decides.
const TIE: f64 = 1e-10;
/// Newton's test is tried once a step is below this share of the variable's reach.
const CONVERGED: f64 = 1e-3;

impl Search {
    pub(super) fn look_for_solution(&mut self, system: &System) -> Option<Guess> {
        for (value, domain) in self.point.iter_mut().zip(&self.domains) {
            *value = value.clamp(domain.lo(), domain.hi());
        }
        let mut misses = 0;
        for _ in 0..MOST_STEPS {
            self.charge(system)?;
            let reach = |(domain, value): (&Interval, &f64)| match is_vague(*domain) {
                true => 1e6 * value.abs().max(1.0),
                false => domain.hi() - domain.lo(),
            };
            self.reach.clear();
            self.reach.extend(self.domains.iter().zip(&self.point).map(reach));
            if !self.point.iter().all(|value| value.is_finite())
                || self.linear.load(system, &self.point, None) < Regularity::Continuous
            {
                return None;
            }
            self.linear.choose_pivots(system, &self.reach)?;
            self.list_limits(system);
            let now = self.pose(system)?;
            if now < -TIE {
                if self.has_converged() && self.verify(system) {
                    return Some(Guess::Proved);
                }
                self.advance(system, 0.0);
                continue;
            }
            let best = self.minimax.solve(&self.functions, self.steps.len());
            for (&(limit, scale), weight) in self.active.iter().zip(&self.minimax.weights) {
                self.limits[limit].weight = weight / scale;
            }
            // Half the best margin is enough, and the shorter step is truer to the linear form.
            self.advance(system, if best < 0.0 { (now - 0.5 * best) / (now - best) } else { 1.0 });
            misses += usize::from(best > -TIE);
            if misses > 2 && best.abs() <= TIE {
                return None;
            }
            if best > TIE && misses > 1 {
                return Some(Guess::Infeasible);
            }
        }
        self.limits.iter().any(|limit| limit.weight > 0.0).then_some(Guess::Infeasible)
    }

    /// Sets up the linear program for the limits that a step can break. Gives their largest value without a step.
    fn pose(&mut self, system: &System) -> Option<f64> {
        self.steps.clear();
        for &variable in &self.linear.parameters {
            let (value, mut range) =
                (self.point[variable], self.domains[variable].intersect(system.unknowns[variable].inner()));
            if is_vague(range) {
                let radius = 2.0 * value.abs().max(1.0);
                range = range.intersect(Interval::new(value - radius, value + radius));
            }
            if range.is_empty() {
                return None;
            }
            self.steps.push([range.lo() - value, range.hi() - range.lo()]);
        }
        let mut functions = std::mem::take(&mut self.functions);
        functions.clear();
        self.active.clear();
        let mut largest = -1.0f64;
        for index in 0..self.limits.len() {
            let (limit, start) = (self.limits[index], functions.len());
            let (slopes, value) = self.affine(limit);
            let (mut at_origin, mut variation, mut rise) = (value.mid(), 0.0, 0.0);
            for (&variable, [first, width]) in self.linear.parameters.iter().zip(&self.steps) {
                let slope = limit.sign * slopes[variable].mid();
                functions.push(slope * width);
                at_origin += slope * first;
                variation += (slope * width).abs();
                rise += (slope * width).max(0.0);
            }
            // A limit that hardly varies is measured against its rounding errors.
            let scale = variation + 4.0 * value.width() / TIE + f64::MIN_POSITIVE;
            if at_origin + rise < -TIE * scale {
                functions.truncate(start);
                continue;
            }
            functions.push(at_origin);
            functions[start..].iter_mut().for_each(|coefficient| *coefficient /= scale);
            largest = largest.max(value.mid() / scale);
            self.active.push((index, scale));
        }
        self.functions = functions;
        self.functions.iter().all(|coefficient| coefficient.is_finite()).then_some(largest)
    }

    /// Moves the parameters a share of the way to the linear program's point, and the pivots by Newton's step.
    fn advance(&mut self, system: &System, share: f64) {
        let (size, parameters) = (self.steps.len(), &self.linear.parameters);
        for (at, (&variable, [step, width])) in parameters.iter().zip(&mut self.steps).enumerate() {
            let matters =
                share > 0.0 && self.functions.chunks_exact(size + 1).any(|function| function[at] != 0.0);
            let wanted = if matters { share * (*step + self.minimax.point[at] * *width) } else { 0.0 };
            let (value, range) =
                (self.point[variable], self.domains[variable].intersect(system.unknowns[variable].inner()));
            self.point[variable] = (value + wanted).clamp(range.lo(), range.hi());
            *step = self.point[variable] - value;
        }
        for (row, pivot) in self.linear.pivots.iter().enumerate() {
            let (&Some(variable), (slopes, constant)) = (pivot, self.linear.row(row)) else { continue };
            let moved: f64 =
                parameters.iter().zip(&self.steps).map(|(&at, [step, _])| slopes[at].mid() * step).sum();
            let (value, domain) = (self.point[variable], system.unknowns[variable].domain);
            let wanted = value - constant.mid() - moved;
            // No solution lies outside the domain, and its edge may be a pole.
            let allowed = wanted.clamp(domain.lo(), domain.hi());
            self.point[variable] = if allowed == wanted { wanted } else { value + 0.9 * (allowed - value) };
        }
    }

    fn has_converged(&self) -> bool {
        let is_small = |(row, pivot): (usize, &Option<usize>)| {
            pivot.is_none_or(|variable| {
                let size = self.point[variable].abs();
                let reach = if is_vague(self.domains[variable]) { size } else { self.reach[variable] };
                self.linear.row(row).1.mag() <= CONVERGED * reach + 1e-12 * size
            })
        };
        self.linear.pivots.iter().enumerate().all(is_small)
    }

    /// Whether a small box of the pivots holds a root at the parameters, and all else holds on it.
    ///
    /// The slopes vary continuously, so if Newton's step maps the box into itself it has a fixed point (Brouwer).
    fn verify(&mut self, system: &System) -> bool {
        self.spare.clear();
        self.spare.extend(self.point.iter().map(|&value| Interval::point(value)));
        for (row, pivot) in self.linear.pivots.iter().enumerate() {
            let &Some(variable) = pivot else { continue };
            let radius =
                2.0 * self.linear.row(row).1.mag() + 1e-14 * self.point[variable].abs() + f64::MIN_POSITIVE;
            self.spare[variable] += Interval::new(-radius, radius);
        }
        let fits = |(range, unknown): (&Interval, &Unknown)| {
            range.is_bounded() && !range.is_empty() && range.is_subset(unknown.inner())
        };
        if !self.spare.iter().zip(&system.unknowns).all(fits) {
            return false;
        }
        let checker = &mut self.checker;
        checker.pivots.clone_from(&self.linear.pivots);
        let is_regular = checker.load(system, &self.point, Some(&self.spare)) == Regularity::Smooth
            && checker.is_inside
            && checker.eliminate().is_some()
            && !checker.has_empty_entry();
        let maps_inside = |(row, pivot): (usize, &Option<usize>)| {
            pivot.is_none_or(|at| {
                (Interval::point(self.point[at]) - checker.row(row).1).is_subset(self.spare[at])
            })
        };
        is_regular && checker.pivots.iter().enumerate().all(maps_inside)
    }
}
