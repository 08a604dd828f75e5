//! Turns a scenario into a constraint on the design that every robust design satisfies.

use std::sync::Arc;

use ncsp_interval::{Binary, Constant, Input, Interval, Relation, Root, TapeBuilder};

use super::lower_level::with_margin;
use super::master::Master;
use super::{add_constant, add_variable, constraint};
use crate::goals::always::{compare, failures};
use crate::worst_case::{Examiner, Form, Point, Role, Track, negation};
use crate::{Constraint, Operand, Variable};

/// How often the designs for which a cut speaks may be halved, until its equations are proved to have a root.
const MOST_HALVINGS: i32 = 40;

impl Master {
    /// Requires that a scenario is no counterexample. False if no such constraint can be proved valid.
    pub fn add_cut(&mut self, examiner: &mut Examiner, scenario: &Point, design: &[Operand]) -> bool {
        let form = Arc::clone(&examiner.form);
        let Some(region) = self.region(examiner, scenario, design) else { return false };
        let mut alternatives = Vec::new();
        for (&operand, range) in design.iter().zip(&region) {
            let domain = self.domain(operand);
            let mut end = |end: f64| add_constant(&mut self.problem, Constant::float(end));
            alternatives.extend(
                (range.lo() > domain.lo()).then(|| vec![compare(Relation::Lt, operand, &[end(range.lo())])]),
            );
            alternatives.extend(
                (range.hi() < domain.hi()).then(|| vec![compare(Relation::Lt, end(range.hi()), &[operand])]),
            );
        }
        let operands = self.operands(&form, scenario, design, &region[form.unknowns()]);
        let problem = &mut self.problem;

        let mut escapes = Vec::new();
        for condition in examiner.open_conditions().into_iter().map(|index| &form.conditions[index]) {
            let is_parameter = |&(at, _): &(u32, _)| (form.design..form.independent).contains(&(at as usize));
            if scenario.truth != Some(true) || !condition.gradient.iter().all(is_parameter) {
                escapes.push(vec![match condition.weight {
                    Some(weight) => with_margin(&form, negation(condition.root), weight, &operands),
                    None => constraint(form.fragment(&[negation(condition.root)]), &operands),
                }]);
            }
        }
        for node in examiner.undefined_premises() {
            let defined = form.fragment(&[Root { relation: Relation::Le, left: node, right: node }]);
            let Some(ways) = failures(problem, &[constraint(defined, &operands)], 0) else { return false };
            escapes.extend(ways.into_iter().filter(|way| !denies_itself(way)));
        }
        let equations: Vec<Root> = form.equations.iter().map(|equation| equation.root).collect();
        let mut cut =
            Vec::from_iter((!equations.is_empty()).then(|| constraint(form.fragment(&equations), &operands)));
        cut.extend(any_of(escapes));
        alternatives.push(cut);
        problem.constraints.extend(any_of(alternatives));
        true
    }

    /// Requires the claim at a scenario that moves with the design, if the worst case has a smooth path.
    pub fn add_tracking_cut(&mut self, examiner: &Examiner, scenario: &Point, design: &[Operand]) {
        let form = &*examiner.form;
        let is_total = form.partial.iter().all(|&(_, role)| role != Role::Premise);
        let Some(tracks) = examiner.tracks(scenario).filter(|_| is_total) else { return };
        let mut operands = self.operands(form, scenario, design, &[]);
        for track in tracks {
            let Some(variable) = self.add_track(&track, design, &scenario.ranges) else { return };
            operands[track.parameter] = Operand::Variable(variable);
        }
        self.problem.constraints.push(with_margin(form, negation(form.conditions[0].root), 1.0, &operands));
    }

    /// A variable that follows a track, and stays admissible for every design.
    fn add_track(&mut self, track: &Track, design: &[Operand], centre: &[Interval]) -> Option<u32> {
        let Track { value, slopes, within, .. } = track;
        let mut builder = TapeBuilder::new();
        let steepest = slopes.iter().fold(0.0, |steepest, slope| slope.abs().max(steepest));
        let slopes: Vec<f64> = slopes.iter().map(|&slope| shortened(slope, steepest, 20)).collect();
        let shift: f64 = slopes.iter().zip(centre).map(|(slope, centre)| slope * centre.mid()).sum();
        let start =
            Some(shortened(value - shift, value.abs().max(shift.abs()), 36)).filter(|it| it.is_finite())?;
        let (mut sum, mut reach) = (builder.number(start), Interval::point(start));
        for (&operand, &slope) in design.iter().zip(&slopes) {
            let (input, factor) = (builder.add_input(Input::REAL), builder.number(slope));
            let term = builder.mul(factor, input);
            sum = if slope == 0.0 { sum } else { builder.add(sum, term) };
            reach += self.domain(operand).scale(slope);
        }
        for (op, end, is_passed) in [
            (Binary::Max, within.lo(), reach.lo() < within.lo()),
            (Binary::Min, within.hi(), reach.hi() > within.hi()),
        ] {
            if is_passed {
                let end = builder.number(end);
                sum = builder.binary(op, sum, end);
            }
        }
        let own = builder.add_input(Input::REAL);
        builder.relate(Relation::Eq, own, sum);
        let domain = Some(reach.intersect(*within)).filter(|domain| !domain.is_empty())?;
        let variable = add_variable(&mut self.problem, Variable { domain, ..Variable::FREE });
        let operands = [design, &[Operand::Variable(variable)]].concat();
        self.problem.constraints.push(Constraint::Tape { tape: Arc::new(builder.finish()), operands });
        Some(variable)
    }

    /// What each input of a form is in a cut, and last the margin. Each unknown becomes a new variable.
    fn operands(
        &mut self,
        form: &Form,
        scenario: &Point,
        design: &[Operand],
        unknowns: &[Interval],
    ) -> Vec<Operand> {
        let (problem, mut operands) = (&mut self.problem, design.to_vec());
        operands
            .extend(scenario.values[form.design..].iter().map(|value| add_constant(problem, value.clone())));
        let unknown = |range: &Interval| {
            Operand::Variable(add_variable(problem, Variable::between(range.lo(), range.hi())))
        };
        operands.extend(unknowns.iter().map(unknown));
        operands.extend(form.constants.iter().map(|constant| add_constant(problem, constant.clone())));
        operands.push(Operand::Variable(self.margin));
        operands
    }

    /// The widest box of designs around a scenario's for which its equations are proved to have a root.
    fn region(&self, examiner: &mut Examiner, scenario: &Point, design: &[Operand]) -> Option<Vec<Interval>> {
        let form = Arc::clone(&examiner.form);
        (0..=MOST_HALVINGS).find_map(|halvings| {
            let around = |(at, &operand): (usize, &Operand)| {
                let (domain, own) = (self.domain(operand), scenario.ranges[at]);
                let is_read =
                    form.equations.iter().flat_map(|it| &it.gradient).any(|&(by, _)| by as usize == at);
                let reach = domain.width().min(64.0 * own.mag().max(1.0)) * 0.5f64.powi(halvings);
                let is_free = is_read && matches!(operand, Operand::Variable(_));
                if is_free { domain.intersect(own + Interval::new(-reach, reach)) } else { domain }
            };
            examiner.follow(scenario, &design.iter().enumerate().map(around).collect::<Vec<_>>())
        })
    }
}

/// `x` to so many bits of `scale`. A track that is truly simple then cancels exactly in the master.
fn shortened(x: f64, scale: f64, bits: i32) -> f64 {
    let unit = (scale.log2().floor() - f64::from(bits)).exp2();
    if unit.is_normal() { (x / unit).round() * unit } else { x }
}

/// A disjunction as a conjunction, which it is if it has one alternative.
fn any_of(alternatives: Vec<Vec<Constraint>>) -> Vec<Constraint> {
    match <[_; 1]>::try_from(alternatives) {
        Ok([only]) => only,
        Err(several) => vec![Constraint::AnyOf(several)],
    }
}

fn denies_itself(way: &[Constraint]) -> bool {
    let is_false = |root: &Root| root.relation == Relation::Lt && root.left == root.right;
    matches!(way, [Constraint::Tape { tape, .. }] if tape.roots.iter().any(is_false))
}
