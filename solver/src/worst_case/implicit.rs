//! The unknowns of a form, which are roots of its equations for each value of the independent variables.
//!
//! Each equation is enclosed between two parallel planes, and the planes are solved for the unknowns. That is a
//! parametric Krawczyk operator whose remainder is of second order, as in Neumaier and Pownuk's method for trusses.

use ncsp_interval::{Interval, Regularity};

use super::affine::Affine;
use super::form::{Equation, Form};
use super::linear::{Entry, Preconditioned, dot, invert};
use super::quantity::centre;

/// A strongly curved equation is enclosed in this many slices of one unknown.
const SLICES: usize = 8;
/// Contraction goes on while some unknown loses this share of its width, for at most so many rounds.
const GAIN: f64 = 0.03;
const MOST_ROUNDS: usize = 30;
const INFLATIONS: usize = 8;

#[derive(Clone, Default)]
pub(super) struct Implicit {
    affine: Affine,
    inputs: Vec<Interval>,
    values: Vec<Interval>,
    work: u64,
}

/// Where the roots in a box lie.
struct Image {
    unknowns: Vec<Interval>,
    is_continuous: bool,
}

impl Implicit {
    pub fn work(&self) -> u64 {
        self.work + self.affine.work
    }

    /// Narrows the unknowns of a box. False if it holds no root.
    pub fn contract(&mut self, form: &Form, ranges: &mut [Interval]) -> bool {
        for _ in 0..MOST_ROUNDS {
            let image = match ranges[form.unknowns()].iter().all(|range| range.is_bounded()) {
                true => self.image(form, ranges).map(|image| image.unknowns),
                false => self.newton(form, ranges),
            };
            let mut has_gained = false;
            for (range, image) in ranges[form.unknowns()].iter_mut().zip(image.into_iter().flatten()) {
                let narrowed = range.intersect(image);
                if narrowed.is_empty() {
                    return false;
                }
                has_gained |= narrowed.width() < (1.0 - GAIN) * range.width();
                *range = narrowed;
            }
            if !has_gained {
                break;
            }
        }
        true
    }

    /// Widens the unknowns until they are proved to hold a root for every value of the other variables, by
    /// Brouwer's theorem. The result encloses all the roots that the box held, too.
    pub fn enclose_roots(&mut self, form: &Form, ranges: &[Interval]) -> Option<Vec<Interval>> {
        let mut ranges = ranges.to_vec();
        for _ in 0..INFLATIONS {
            let image = self.image(form, &ranges).filter(|image| image.is_continuous)?.unknowns;
            let unknowns = &mut ranges[form.unknowns()];
            if image.iter().zip(&*unknowns).all(|(image, range)| image.is_interior(*range)) {
                unknowns.copy_from_slice(&image);
                return Some(ranges);
            }
            for (range, image) in unknowns.iter_mut().zip(image) {
                let margin = 0.03 * image.width() + 1e-15 * image.mag() + 1e-200;
                *range = range.hull(image + Interval::new(-margin, margin));
            }
        }
        None
    }

    /// A thin box around a root, by Newton's method from the middle of the unknowns' ranges.
    pub fn root_near(&mut self, form: &Form, within: &[Interval]) -> Option<Vec<Interval>> {
        let mut ranges = within.to_vec();
        ranges[form.unknowns()].iter_mut().for_each(|range| *range = Interval::point(centre(*range)));
        for _ in 0..MOST_ROUNDS {
            let mut has_moved = false;
            for (at, image) in form.unknowns().zip(self.image(form, &ranges)?.unknowns) {
                let (old, new) = (ranges[at].mid(), image.mid());
                let has_arrived = (new - old).abs() <= image.width();
                let edge = new.max(within[at].lo()).min(within[at].hi());
                has_moved |= !has_arrived;
                ranges[at] =
                    Interval::point(if edge == new || has_arrived { new } else { 0.1 * old + 0.9 * edge });
            }
            if !has_moved {
                break;
            }
        }
        self.enclose_roots(form, &ranges)
    }

    fn image(&mut self, form: &Form, ranges: &[Interval]) -> Option<Image> {
        let (size, mut slopes, mut is_continuous) = (form.equations.len(), Vec::new(), true);
        let mut offsets = Vec::with_capacity(size);
        for (row, equation) in form.equations.iter().enumerate() {
            let (plane, offset, regularity) = self.plane(form, equation, ranges);
            let inputs = equation.residual.inputs.iter().zip(plane).filter(|(_, slope)| *slope != 0.0);
            slopes.extend(inputs.map(|(&input, slope)| (row, input as usize, slope)));
            offsets.push(offset);
            is_continuous &= regularity >= Regularity::Continuous;
        }
        self.work += (size * (size * size / 2 + 3 * slopes.len())) as u64;
        let of_unknown =
            |&(row, input, slope): &Entry<f64>| Some((row, input.checked_sub(form.independent)?, slope));
        let inverse = invert(size, slopes.iter().filter_map(of_unknown))?;
        let variables = &ranges[..form.quantities.len()];
        let steps: Vec<Interval> =
            variables.iter().map(|&range| range - Interval::point(range.mid())).collect();
        let mut sums = Vec::new();
        let mut unknown = |(at, factors): (usize, &Vec<f64>)| {
            sums.clear();
            sums.resize(steps.len(), Interval::ZERO);
            sums[at] = Interval::ONE;
            for &(row, input, slope) in &slopes {
                sums[input] -= Interval::point(slope).scale(factors[row]);
            }
            let start = Interval::point(ranges[at].mid()) - dot(factors, &offsets);
            sums.iter().zip(&steps).fold(start, |total, (&sum, &step)| total + sum * step)
        };
        let unknowns: Vec<Interval> = form.unknowns().zip(&inverse).map(&mut unknown).collect();
        unknowns
            .iter()
            .all(|it| !it.is_empty() && it.is_bounded())
            .then_some(Image { unknowns, is_continuous })
    }

    /// Slopes by the equation's inputs, and the range of its residual less `Σ slope·(x - mid X)`.
    fn plane(
        &mut self,
        form: &Form,
        equation: &Equation,
        ranges: &[Interval],
    ) -> (Vec<f64>, Interval, Regularity) {
        let (tape, places) = (&equation.residual.tape, &equation.residual.inputs);
        let (output, is_symbol) =
            (tape.outputs[0], |input: usize| (places[input] as usize) < form.quantities.len());
        self.inputs.clear();
        self.inputs.extend(places.iter().map(|&place| ranges[place as usize]));
        let enclose = |affine: &mut Affine, inputs: &[Interval]| {
            affine.evaluate(tape, tape.nodes.len(), inputs, is_symbol);
            let mut slopes = vec![0.0; inputs.len()];
            affine.slopes(output).for_each(|(input, slope)| slopes[input] = slope);
            (slopes, affine.offset(output), affine.regularity(output))
        };
        let whole = enclose(&mut self.affine, &self.inputs);
        let spread = |input: &usize| self.inputs[*input].width() / self.inputs[*input].mag().max(1e-300);
        let widest = equation.curved.iter().copied().max_by(|a, b| spread(a).total_cmp(&spread(b)));
        let is_worth_it = |input: &usize| {
            spread(input) > 0.01 && whole.1.rad() > 0.1 * whole.0[*input].abs() * self.inputs[*input].rad()
        };
        let Some(input) = widest.filter(is_worth_it) else { return whole };
        let range = self.inputs[input];
        let edge = |at: usize| (range.lo() + range.width() * (at as f64 / SLICES as f64)).min(range.hi());
        let slice = |at: usize| {
            self.inputs[input] =
                Interval::new(edge(at), if at + 1 == SLICES { range.hi() } else { edge(at + 1) });
            (self.inputs[input], enclose(&mut self.affine, &self.inputs))
        };
        let slices: Vec<_> = (0..SLICES).map(slice).collect();
        let mean = |at: usize| slices.iter().map(|(_, (slopes, ..))| slopes[at]).sum::<f64>() / SLICES as f64;
        let plane: Vec<f64> = (0..places.len()).map(mean).collect();
        let mut offset = Interval::EMPTY;
        for (slice, (slopes, own, _)) in &slices {
            self.inputs[input] = *slice;
            let shift = (Interval::point(slice.mid()) - Interval::point(range.mid())).scale(plane[input]);
            let tilt = |((own, common), range): ((&f64, &f64), &Interval)| {
                (Interval::point(*own) - Interval::point(*common)) * (*range - Interval::point(range.mid()))
            };
            let tilts = slopes.iter().zip(&plane).zip(&self.inputs).map(tilt);
            offset = offset.hull(tilts.fold(*own - shift, |sum, tilt| sum + tilt));
        }
        if plane.iter().all(|slope| slope.is_finite()) { (plane, offset, whole.2) } else { whole }
    }

    /// The interval Newton step, which needs no bounds on unknowns in which the equations are linear.
    fn newton(&mut self, form: &Form, ranges: &[Interval]) -> Option<Vec<Interval>> {
        let size = form.equations.len();
        self.work += (size * size * size + 8 * form.tape.nodes.len()) as u64;
        let mut middle = ranges.to_vec();
        middle[form.unknowns()].iter_mut().for_each(|range| *range = Interval::point(centre(*range)));
        let mut sides = Vec::new();
        for equation in &form.equations {
            let (tape, places) = (&equation.residual.tape, &equation.residual.inputs);
            let [whole, middle] =
                [ranges, &middle].map(|it| Vec::from_iter(places.iter().map(|&at| it[at as usize])));
            if tape.evaluate(&whole, &mut self.values) < Regularity::Continuous {
                return None;
            }
            tape.evaluate(&middle, &mut self.values);
            sides.push(-self.values[tape.outputs[0] as usize]);
        }
        form.tape.evaluate(ranges, &mut self.values);
        let steps =
            Preconditioned::new(size, jacobian(form, |node| self.values[node as usize]))?.solve(&sides)?;
        Some(steps.into_iter().zip(&middle[form.unknowns()]).map(|(step, &start)| start + step).collect())
    }
}

/// The derivatives of the equations by the unknowns.
pub(super) fn jacobian(form: &Form, range: impl Fn(u32) -> Interval) -> Vec<Entry<Interval>> {
    let mut entries = Vec::new();
    for (row, equation) in form.equations.iter().enumerate() {
        for &(variable, node) in &equation.gradient {
            entries
                .extend((variable as usize).checked_sub(form.independent).map(|at| (row, at, range(node))));
        }
    }
    entries
}
