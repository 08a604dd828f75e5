//! One point of a form: whether it is a solution, and its score.

use ncsp_interval::{Constant, Interval, Regularity};

use super::examine::Examiner;

/// An admissible value for each independent variable, with a root of the equations there.
#[derive(Clone, Debug)]
pub(crate) struct Point {
    pub values: Vec<Constant>,
    /// All inputs of the form's tape.
    pub ranges: Vec<Interval>,
    /// The excess of each condition.
    pub excesses: Vec<Interval>,
    pub score: Interval,
    /// Whether it is a solution, if that can be told.
    pub truth: Option<bool>,
    /// The value of each variable of the problem, for a solution.
    pub originals: Vec<Interval>,
}

impl Examiner {
    /// The admissible point of a box that is nearest to a guess at each independent variable.
    pub(crate) fn probe(&mut self, within: &[Interval], guess: impl Fn(usize) -> f64) -> Option<Point> {
        let value = |at: usize| {
            self.fixed(at).cloned().or_else(|| self.form.quantities[at].nearest(guess(at), within[at]))
        };
        let values = (0..self.form.independent).map(value).collect::<Option<_>>()?;
        self.evaluate_point(within, values, false)
    }

    /// The point for a thin box of the form's variables that is known to hold a solution for the last design.
    pub(crate) fn solution_within(&mut self, variables: &[Interval]) -> Point {
        let (form, mut ranges) = (&*self.form, self.form.start());
        ranges[..variables.len()].copy_from_slice(variables);
        let value = |at: usize| self.fixed(at).cloned().unwrap_or(Constant::enclosed(variables[at]));
        let values: Vec<Constant> = (0..form.independent).map(value).collect();
        ranges.iter_mut().zip(&values).for_each(|(range, value)| *range = value.enclosure);
        self.at_point.evaluate(&form.tape, form.values, &ranges, |_| false);
        self.point(values, ranges, Some(true))
    }

    /// If `is_decisive`, rationals decide what rounding leaves open.
    pub(super) fn evaluate_point(
        &mut self,
        within: &[Interval],
        values: Vec<Constant>,
        is_decisive: bool,
    ) -> Option<Point> {
        let (form, mut ranges) = (&*self.form, within.to_vec());
        ranges.iter_mut().zip(&values).for_each(|(range, value)| *range = value.enclosure);
        if !form.equations.is_empty() {
            ranges = self.implicit.root_near(form, &ranges)?;
        }
        let affine = &mut self.at_point;
        affine.evaluate(&form.tape, form.values, &ranges, |_| false);
        let regularity = affine.least_regularity(form.values);
        let truths = || form.conditions.iter().map(|condition| condition.truth(affine));
        let truth = if regularity == Regularity::Nowhere || truths().any(|truth| truth == Some(false)) {
            Some(false)
        } else if regularity >= Regularity::Defined && truths().all(|truth| truth.is_some()) {
            Some(true)
        } else if is_decisive && form.equations.is_empty() {
            self.work += 50 * form.values as u64;
            let input = |&input: &u32| match (input as usize).checked_sub(form.quantities.len()) {
                Some(constant) => form.constants[constant].clone(),
                None => values[input as usize].clone(),
            };
            form.whole.tape.exact_truth(&form.whole.inputs.iter().map(input).collect::<Vec<_>>())
        } else {
            None
        };
        Some(self.point(values, ranges, truth))
    }

    /// The point that was just evaluated.
    fn point(&self, values: Vec<Constant>, ranges: Vec<Interval>, truth: Option<bool>) -> Point {
        let (form, affine) = (&*self.form, &self.at_point);
        let excesses: Vec<Interval> = form.conditions.iter().map(|it| affine.range(it.excess)).collect();
        let originals = form.originals.iter().filter(|_| truth == Some(true)).map(|&node| affine.range(node));
        let originals = originals.collect();
        Point { score: self.score(&excesses), values, ranges, excesses, truth, originals }
    }

    /// The least weighted excess. Where no condition has a weight, all points are as good.
    pub(super) fn score(&self, excesses: &[Interval]) -> Interval {
        let weighted = self.form.conditions.iter().zip(excesses);
        let weighted = weighted.filter_map(|(condition, excess)| Some(excess.scale(condition.weight?)));
        weighted.reduce(Interval::min).unwrap_or(Interval::ONE)
    }
}
