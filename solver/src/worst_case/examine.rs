//! One box of a worst-case search: narrow it, bound its score, and choose where to split it.
//!
//! Where every open condition grows with a variable, the box keeps only its far face. That loses solutions, but
//! never the best one, so the face has a solution if the box has.

use std::sync::Arc;

use ncsp_interval::{Constant, Effort, Engine, Interval, Narrower, Outcome, Regularity};

use super::affine::Affine;
use super::form::Form;
use super::fragment::{Fragment, is_order};
use super::implicit::{Implicit, jacobian};
use super::linear::Preconditioned;
use super::probe::Point;
use super::quantity::centre;
use super::system::Role;

/// Propagation only prepares a box for the sharper tests.
const ROUGH: Effort = Effort { tolerance: 0.05, work: 5_000 };

/// One worker's means to search a form.
#[derive(Clone)]
pub(crate) struct Examiner {
    pub form: Arc<Form>,
    /// The design variables that have their value. What is found holds for whichever real such a constant is.
    pub(super) design: Vec<Option<Constant>>,
    pub(super) affine: Affine,
    pub(super) at_point: Affine,
    pub(super) implicit: Implicit,
    narrower: Option<Narrower>,
    pub(super) work: u64,
}

/// What became of a box.
pub(super) struct Examined {
    /// No solution in it scores more.
    pub upper: f64,
    /// The variable to split, if that could help.
    pub split: Option<usize>,
    /// A premise or an equation was left undecided, so the bound is of first order only.
    pub is_constrained: bool,
}

/// The derivatives of a condition's excess, with the unknowns following the equations.
pub(crate) struct Derivatives {
    pub slopes: Vec<Interval>,
    pub multipliers: Vec<Interval>,
}

impl Examined {
    const REFUTED: Self = Self::bounded(f64::NEG_INFINITY);

    const fn bounded(upper: f64) -> Self {
        Self { upper, split: None, is_constrained: false }
    }
}

impl Examiner {
    pub fn new(form: &Arc<Form>, engine: &Engine) -> Self {
        let is_open = form.quantities[form.design..].iter().any(|quantity| !quantity.range().is_bounded());
        let roots = form.whole.tape.roots.len();
        let propagates = roots > 1 || (roots == 1 && (is_open || !form.equations.is_empty()));
        Self {
            form: Arc::clone(form),
            design: Vec::new(),
            affine: Affine::default(),
            at_point: Affine::default(),
            implicit: Implicit::default(),
            narrower: propagates.then(|| engine.narrower(&form.whole.tape)),
            work: 0,
        }
    }

    /// All the work that it has done.
    pub fn work(&self) -> u64 {
        self.work + self.affine.work + self.at_point.work + self.implicit.work()
    }

    pub(super) fn fixed(&self, variable: usize) -> Option<&Constant> {
        self.design.get(variable)?.as_ref()
    }

    /// Narrows a box and keeps all its solutions. False if it has none.
    pub fn narrow(&mut self, ranges: &mut [Interval]) -> bool {
        if let Some(narrower) = &mut self.narrower
            && !propagate(narrower, &self.form.whole, ranges, &mut self.work)
        {
            return false;
        }
        for (at, quantity) in self.form.quantities.iter().enumerate() {
            ranges[at] = self.fixed(at).map_or_else(|| quantity.snap(ranges[at]), |value| value.enclosure);
        }
        ranges.iter().all(|range| !range.is_empty())
            && (self.form.equations.is_empty() || self.implicit.contract(&self.form, ranges))
    }

    /// Encloses the functions on a box, and gives the excess of each condition.
    pub fn evaluate(&mut self, ranges: &[Interval]) -> Vec<Interval> {
        let form = &*self.form;
        let is_wide = |at: usize| at < form.quantities.len() && ranges[at].width() > 1e-14 * ranges[at].mag();
        self.affine.evaluate(&form.tape, form.values, ranges, is_wide);
        form.conditions.iter().map(|condition| self.affine.range(condition.excess)).collect()
    }

    /// The derivatives of some conditions on the box just evaluated, by the adjoint method. Success proves that
    /// the equations are regular there.
    pub fn derivatives(&mut self, ranges: &[Interval], conditions: &[usize]) -> Option<Vec<Derivatives>> {
        let (form, size) = (&*self.form, self.form.equations.len());
        self.affine.extend(&form.tape, form.tape.nodes.len(), ranges);
        self.work += (size * size * (size + 8 * conditions.len())) as u64;
        let transposed =
            jacobian(form, |node| self.affine.range(node)).into_iter().map(|(i, j, it)| (j, i, it));
        let matrix = Preconditioned::new(size, transposed.collect())?;
        let derive = |&index: &usize| {
            let mut slopes = vec![Interval::ZERO; form.quantities.len()];
            for &(variable, node) in &form.conditions[index].gradient {
                slopes[variable as usize] = self.affine.range(node);
            }
            let multipliers = matrix.solve(&slopes.split_off(form.independent))?;
            for (equation, &multiplier) in form.equations.iter().zip(&multipliers) {
                for &(variable, node) in &equation.gradient {
                    if let Some(slope) = slopes.get_mut(variable as usize) {
                        *slope -= multiplier * self.affine.range(node);
                    }
                }
            }
            Some(Derivatives { slopes, multipliers })
        };
        conditions.iter().map(derive).collect()
    }

    /// Looks for solutions that score above `level`, and offers the points that it tries.
    pub(super) fn examine(
        &mut self,
        ranges: &mut Vec<Interval>,
        level: f64,
        offer: &mut impl FnMut(Point),
    ) -> Examined {
        let form = Arc::clone(&self.form);
        loop {
            if !self.narrow(ranges) {
                return Examined::REFUTED;
            }
            // In this wider box each unknown is a function of the independent variables, if it is regular.
            let region = match form.equations.is_empty() {
                true => Some(ranges.clone()),
                false => self.implicit.enclose_roots(&form, ranges),
            };
            let mut excesses = self.evaluate(region.as_ref().unwrap_or(ranges));
            let regularity = self.affine.least_regularity(form.values);
            let truths: Vec<_> =
                form.conditions.iter().map(|condition| condition.truth(&self.affine)).collect();
            if regularity == Regularity::Nowhere || truths.contains(&Some(false)) {
                return Examined::REFUTED;
            }
            let upper = self.score(&excesses).hi();
            let is_open = |&index: &usize| {
                let weighted = form.conditions[index].weight.map(|weight| excesses[index].scale(weight));
                truths[index].is_none() || weighted.is_some_and(|weighted| weighted.lo() <= upper)
            };
            let open: Vec<usize> = (0..truths.len()).filter(is_open).collect();
            if upper <= level {
                return Examined::bounded(upper);
            }
            if self.are_incompatible(&open, level) {
                return Examined::bounded(level);
            }
            let region = region.filter(|_| regularity >= Regularity::Continuous);
            let derivatives = region.as_ref().and_then(|region| self.derivatives(region, &open));
            let Some((region, derivatives)) = region.zip(derivatives) else {
                self.probe(ranges, |at| centre(ranges[at])).into_iter().for_each(&mut *offer);
                return Examined { upper, split: self.widest(ranges, |_| true), is_constrained: true };
            };
            let ends: Vec<_> =
                (0..form.independent).map(|at| self.worst_end(at, ranges[at], &open, &derivatives)).collect();
            let moves = |(end, range): (&Option<Constant>, &Interval)| {
                end.as_ref().is_some_and(|end| end.enclosure.width() < range.width())
            };
            if ends.iter().zip(&*ranges).any(moves) {
                *ranges = region;
                for (range, end) in ranges.iter_mut().zip(&ends) {
                    *range = end.as_ref().map_or(*range, |end| end.enclosure);
                }
                continue;
            }
            if let Some(values) = ends.into_iter().collect() {
                return self.decide(&region, values, upper, offer);
            }
            if let Some(middle) = self.probe(&region, |at| centre(region[at])) {
                let is_inside =
                    middle.ranges.iter().zip(&region).all(|(point, range)| point.is_subset(*range));
                for (&index, by) in open.iter().zip(&derivatives).filter(|_| is_inside) {
                    let steps = by.slopes.iter().zip(region.iter().zip(&middle.ranges));
                    let changes = steps.map(|(&slope, (&range, &point))| slope * (range - point));
                    let mean_value = changes.fold(middle.excesses[index], |sum, change| sum + change);
                    excesses[index] = excesses[index].intersect(mean_value);
                    let condition = &form.conditions[index];
                    let truth = condition.root.relation.truth(Interval::ZERO, excesses[index]);
                    if condition.role != Role::Objective && truth == Some(false) {
                        return Examined::REFUTED;
                    }
                }
                offer(middle);
            }
            let upper = self.score(&excesses).hi();
            let leading = open.iter().position(|&index| form.conditions[index].role != Role::Premise);
            if let Some(slopes) = leading.filter(|_| upper > level).map(|at| &derivatives[at].slopes) {
                let end = |at: usize| if slopes[at].mid() > 0.0 { region[at].hi() } else { region[at].lo() };
                let corner = |at: usize| if end(at).is_finite() { end(at) } else { centre(region[at]) };
                self.probe(&region, corner).into_iter().for_each(&mut *offer);
            }
            let is_constrained = open.iter().any(|&index| form.conditions[index].role == Role::Premise);
            return Examined { upper, split: self.steepest(ranges, &derivatives), is_constrained };
        }
    }

    /// Whether some two open inequalities cannot both hold with a score above `level`.
    fn are_incompatible(&mut self, open: &[usize], level: f64) -> bool {
        let requirement = |&index: &usize| {
            let condition = &self.form.conditions[index];
            let least =
                condition.weight.map(|weight| (Interval::point(level) / Interval::point(weight)).lo());
            let least = least.filter(|_| level.is_finite()).unwrap_or(f64::NEG_INFINITY);
            let least = if condition.role == Role::Objective { least } else { least.max(0.0) };
            (is_order(condition.root) && least.is_finite()).then_some((condition.excess, least))
        };
        // The pairs are many, and the first few conditions are the likeliest to meet.
        let all: Vec<_> = open.iter().filter_map(requirement).take(6).collect();
        (0..all.len()).any(|i| (0..i).any(|j| self.affine.are_incompatible([all[j], all[i]])))
    }

    /// The value of a variable at which every open condition is at its best, whatever the others are.
    fn worst_end(&self, at: usize, range: Interval, open: &[usize], by: &[Derivatives]) -> Option<Constant> {
        if let Some(value) = self.fixed(at) {
            return Some(value.clone());
        }
        let grows = |sign: f64| {
            open.iter().zip(by).all(|(&index, by)| match is_order(self.form.conditions[index].root) {
                true => !by.slopes[at].is_empty() && by.slopes[at].scale(sign).lo() >= 0.0,
                false => by.slopes[at] == Interval::ZERO,
            })
        };
        let (quantity, falls, rises) =
            (&self.form.quantities[at], range.is_point() || grows(-1.0), grows(1.0));
        let end = |applies: bool, is_upper: bool| applies.then(|| quantity.end(range, is_upper)).flatten();
        let any = || (falls && rises).then(|| quantity.nearest(0.0, range)).flatten();
        end(falls, false).or_else(|| end(rises, true)).or_else(any)
    }

    /// For a box that has come down to one point.
    fn decide(
        &mut self,
        region: &[Interval],
        values: Vec<Constant>,
        upper: f64,
        offer: &mut impl FnMut(Point),
    ) -> Examined {
        if self.form.equations.is_empty()
            && let Some(point) = self.evaluate_point(region, values.clone(), true)
        {
            let is_admissible = |(at, value): (usize, &Constant)| {
                let ends = [value.enclosure.lo(), value.enclosure.hi()];
                let is_nearest = |x| self.form.quantities[at].nearest(x, region[at]).as_ref() == Some(value);
                self.fixed(at).is_some() || ends.into_iter().any(is_nearest)
            };
            if point.truth == Some(false) {
                return Examined::REFUTED;
            }
            if values.iter().enumerate().all(is_admissible) {
                offer(point);
                return Examined::bounded(upper);
            }
        }
        // The ends of a domain are rounded outward, so an admissible value may lie just inside.
        let inward = |at: usize| {
            let (range, x) = (self.form.quantities[at].range(), values[at].enclosure);
            let is_listed = self.form.quantities[at].is_discrete();
            if is_listed { x } else { Interval::new(x.lo().next_down(), x.hi().next_up()).intersect(range) }
        };
        let mut within = region.to_vec();
        (0..values.len()).for_each(|at| within[at] = inward(at));
        self.probe(&within, |at| values[at].enclosure.mid()).into_iter().for_each(offer);
        Examined::bounded(upper)
    }

    fn may_split(&self, ranges: &[Interval], at: usize) -> bool {
        self.fixed(at).is_none() && self.form.quantities[at].split(ranges[at]).is_some()
    }

    /// Among the chosen variables, the one that has most of its first range left.
    pub fn widest(&self, ranges: &[Interval], choose: impl Fn(usize) -> bool) -> Option<usize> {
        let share = |at: usize| match (self.form.quantities[at].range(), ranges[at]) {
            (_, range) if !range.is_bounded() => 2.0 / (1.0 + range.mig().ln_1p()),
            (first, range) if first.is_bounded() => range.width() / first.width(),
            (_, range) => range.width() / (1.0 + range.mag()),
        };
        let candidates =
            (0..self.form.quantities.len()).filter(|&at| choose(at) && self.may_split(ranges, at));
        candidates.max_by(|&a, &b| share(a).total_cmp(&share(b)))
    }

    /// The independent variable with the largest share in the variation of the open conditions.
    fn steepest(&self, ranges: &[Interval], derivatives: &[Derivatives]) -> Option<usize> {
        let mut shares = vec![0.0; self.form.independent];
        for by in derivatives {
            let smear = |at: usize| by.slopes[at].abs().scale(ranges[at].width().min(f64::MAX)).hi();
            let total: f64 = (0..shares.len()).map(smear).sum();
            shares
                .iter_mut()
                .enumerate()
                .filter(|(at, _)| smear(*at) > 0.0)
                .for_each(|(at, it)| *it += smear(at) / total);
        }
        let matters = |at: usize| shares.get(at).is_some_and(|share| *share != 0.0);
        if shares.iter().any(|share| share.is_nan()) {
            return self.widest(ranges, |at| {
                derivatives.iter().any(|by| by.slopes.get(at).is_some_and(|it| it.mag() > 0.0))
            });
        }
        let candidates = (0..shares.len()).filter(|&at| matters(at) && self.may_split(ranges, at));
        candidates.max_by(|&a, &b| shares[a].total_cmp(&shares[b]))
    }
}

/// Narrows a box by the roots of a fragment. False if nothing is left.
pub(super) fn propagate(
    narrower: &mut Narrower,
    fragment: &Fragment,
    ranges: &mut [Interval],
    work: &mut u64,
) -> bool {
    let mut inputs: Vec<Interval> = fragment.inputs.iter().map(|&input| ranges[input as usize]).collect();
    let narrowing = narrower.narrow(&mut inputs, ROUGH);
    *work += narrowing.work + 20;
    fragment.inputs.iter().zip(inputs).for_each(|(&input, range)| ranges[input as usize] = range);
    narrowing.outcome != Outcome::Failed
}
