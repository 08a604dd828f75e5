//! What a propagator can do beyond narrowing intervals: decide a point exactly, solve for an exact
//! value, remove values, notice that it is entailed, and run a discrete DRO.

use std::sync::Arc;

use dashu::rational::RBig;
use ncsp_interval::{
    Binary, Constant, Effort, Exact, Interval, Node, Outcome, Regularity, Relation, Tape, Unary,
    rational_bits,
};
use ncsp_solver::discrete::{Choices, Dro, View};
use ncsp_solver::{Constraint, Operand};

use crate::rule::{Body, Rule, TapeRule};
use crate::store::{NONE, RealId, Store, flag};

/// A longer fraction would be harder to read and slower to use than its enclosure.
const MAX_FRACTION_BITS: usize = 128;
/// A propagator with one unknown tries its candidates one by one if they are this few.
const FEW: i64 = 64;

impl Store {
    fn operand(&self, index: u32, position: u32) -> u32 {
        self.watches[(self.propagators[index as usize].first + position) as usize].real
    }

    /// The position of the first operand that has no value yet.
    fn unknown(&self, index: u32) -> Option<u32> {
        self.operands(index).position(|real| self.is_open(real)).map(|position| position as u32)
    }

    fn constants(&self, index: u32, rule: &Rule, operands: &[Operand]) -> Vec<Constant> {
        let constant = |operand: &Operand| match *operand {
            Operand::Variable(position) => self.as_constant(self.operand(index, position)),
            Operand::Constant(constant) => rule.constants[constant as usize].clone(),
        };
        operands.iter().map(constant).collect()
    }

    /// Fills `inputs` with the domains that a tape has now.
    pub(crate) fn gather(&mut self, index: u32) {
        let propagator = &self.propagators[index as usize];
        let Some(rule) = self.rules[propagator.rule].rule.tape() else { return };
        self.inputs.clone_from(&rule.inputs);
        for (watch, &place) in self.watches[propagator.first as usize..].iter().zip(&rule.places) {
            self.inputs[place as usize] = self.reals[watch.real as usize].domain;
        }
    }

    /// Whether a tape holds at every point of `inputs`.
    fn is_entailed(&mut self, index: u32) -> bool {
        let kernel = self.entry(index).kernel;
        self.rules.kernels.narrower(kernel).entailed(&self.inputs)
    }

    /// For a tape whose operands all have their values, which are in `inputs`.
    pub(crate) fn decide_ground(&mut self, index: u32) -> bool {
        let verdict = match (self.is_entailed(index), self.rule(index)) {
            (false, rule) if let Some(tape) = rule.tape() => match tape.tape.truth(&self.inputs) {
                Some(false) => Some(false),
                _ => tape.tape.exact_truth(&self.constants(index, rule, &tape.operands)),
            },
            _ => Some(true),
        };
        self.mark_entailed(index, true);
        self.allow(verdict) || (self.journal.is_some() && self.missed_by(index))
    }

    /// For a tape without equations, which had `open` unknowns when it ran.
    #[inline]
    pub(crate) fn review_inequalities(&mut self, index: u32, open: usize) -> bool {
        self.gather(index);
        if self.is_entailed(index) {
            self.mark_entailed(index, false);
            return true;
        }
        if open > 1 {
            return !self.denies_itself(index);
        }
        match self.unknown(index) {
            Some(position) if self.has(self.operand(index, position), flag::INTEGER | flag::CHOICES) => {
                self.try_candidates(index, position)
            }
            _ => true,
        }
    }

    /// Whether a tape says `X < X` or `X =\= X`, since two of its operands were unified.
    fn denies_itself(&self, index: u32) -> bool {
        let Body::Tape(rule) = &self.rule(index).body else { return false };
        let real = |node: u32| match rule.tape.nodes[node as usize] {
            Node::Input(input) => match rule.operands[input as usize] {
                Operand::Variable(position) => Some(self.operand(index, position)),
                Operand::Constant(_) => None,
            },
            _ => None,
        };
        let is_strict = |relation| matches!(relation, Relation::Lt | Relation::Ne);
        let mut roots = rule.tape.roots.iter().filter(|root| is_strict(root.relation));
        roots.any(|root| real(root.left).is_some() && real(root.left) == real(root.right))
    }

    /// Tries the candidates of a tape's one unknown that intervals cannot rule out: those where a
    /// disequality may fail, or else the two ends of a list.
    fn try_candidates(&mut self, index: u32, position: u32) -> bool {
        let rule = self.rule(index).clone();
        let Body::Tape(tape) = &rule.body else { return true };
        let (real, place) = (self.operand(index, position), tape.places[position as usize] as usize);
        let mut suspect = self.inputs[place];
        let mut is_total = false;
        if let Some(denied) = &tape.denied {
            is_total = denied.evaluate(&self.inputs, &mut Vec::new()) >= Regularity::Defined;
            let kernel = self.rules.kernels.find(denied);
            let effort = Effort { tolerance: 0.1, work: 100 };
            let outcome = self.rules.kernels.narrower(kernel).narrow(&mut self.inputs, effort).outcome;
            suspect = if outcome == Outcome::Failed { Interval::EMPTY } else { self.inputs[place] };
        } else if self.choices(real).list().is_none() {
            return true;
        }
        let (choices, integer) = (self.choices(real), self.has(real, flag::INTEGER));
        let mut tried = Vec::new();
        if !suspect.is_empty() {
            let (Some(span), Some(mut all)) =
                (choices.span(suspect, integer), choices.candidates(suspect, integer))
            else {
                return true;
            };
            if tape.denied.is_some() && span.end - span.start <= FEW {
                tried.extend(all);
            } else {
                tried.extend([all.next(), all.next_back()].into_iter().flatten());
                is_total = false;
            }
        }
        let mut values = self.constants(index, &rule, &tape.operands);
        let mut inputs: Vec<Interval> = values.iter().map(|value| value.enclosure).collect();
        let mut refuted = Vec::new();
        for candidate in tried {
            (values[place], inputs[place]) = (candidate.constant(), candidate.enclosure);
            match tape.tape.truth(&inputs).or_else(|| tape.tape.exact_truth(&values)) {
                Some(false) => refuted.push((candidate.position, candidate.enclosure)),
                verdict => is_total &= verdict.is_some(),
            }
        }
        self.propagators[index as usize].has_narrowed |= !refuted.is_empty();
        if !refuted.iter().all(|&(position, _)| self.remove_value(real, position)) {
            return false;
        }
        let is_gone = |&(position, enclosure): &(i64, Interval)| {
            self.choices(real).is_removed(position)
                || enclosure.intersect(self.domain(RealId(real))).is_empty()
        };
        if is_total && self.is_open(real) && refuted.iter().all(is_gone) {
            self.mark_entailed(index, false);
        }
        true
    }

    /// Gives an unknown its exact value where an equation of rationals has it as its only one.
    pub(crate) fn solve_exactly(&mut self, index: u32) -> bool {
        if self.unknown(index).is_none() {
            return true;
        }
        let rule = self.rule(index).clone();
        let Body::Tape(tape) = &rule.body else { return true };
        let is_known = |operand: &Operand| match *operand {
            Operand::Variable(position) => !self.is_open(self.operand(index, position)),
            Operand::Constant(_) => true,
        };
        let known: Vec<bool> = tape.operands.iter().map(is_known).collect();
        let Some((input, value)) =
            forced_value(tape, &known, || self.constants(index, &rule, &tape.operands))
        else {
            return true;
        };
        let Operand::Variable(position) = tape.operands[input as usize] else { return true };
        if !value.denominator().is_one() && rational_bits(&value) > MAX_FRACTION_BITS {
            return true;
        }
        self.propagators[index as usize].has_narrowed = true;
        self.fix_resolved(self.operand(index, position), Constant::rational(value))
    }

    pub(crate) fn run_discrete(&mut self, index: u32) -> bool {
        let rule = self.rule(index).clone();
        let reals: Vec<u32> = self.operands(index).collect();
        let constraint = match &rule.body {
            Body::Discrete(constraint) => constraint,
            _ => return self.unnoted(|store| store.impose(RealId(reals[0]), store.domain(RealId(reals[1])))),
        };
        if matches!(constraint, Constraint::AllDifferent(_)) && has_twins(&reals) {
            return false;
        }
        let mut domains: Vec<Interval> = reals.iter().map(|&real| self.reals[real as usize].domain).collect();
        let integer: Vec<bool> = reals.iter().map(|&real| self.has(real, flag::INTEGER)).collect();
        let choices: Vec<Choices> = reals.iter().map(|&real| self.choices_for_dro(real)).collect();
        let open: Vec<usize> = (0..reals.len()).filter(|&position| self.is_open(reals[position])).collect();
        self.dros.resize_with(self.dros.len().max(index as usize + 1), || None);
        let dro = self.dros[index as usize]
            .get_or_insert_with(|| Box::new(Dro::new(constraint, &integer, &self.rules.kernels.engine)));
        let (constants, mut holes) = (&rule.constants[..], Vec::new());
        let mut view = View {
            domains: &mut domains,
            constants,
            integer: &integer,
            choices: &choices,
            holes: &mut holes,
            work: 0,
        };
        let holds = dro.holds(&mut view);
        let survives = holds || dro.narrow(&mut view);
        if survives
            && !holds
            && let (Constraint::AnyOf(_), &[unknown]) = (constraint, &open[..])
        {
            refute_candidates(dro, unknown, &mut view);
        }
        self.credit -= view.work as i64;
        if !survives {
            return false;
        }
        if holds || open.is_empty() {
            self.mark_entailed(index, open.is_empty());
            return self.allow(holds.then_some(true));
        }
        self.propagators[index as usize].has_narrowed |= !holes.is_empty();
        for position in open {
            if self.is_open(reals[position])
                && domains[position] != self.reals[reals[position] as usize].domain
            {
                self.propagators[index as usize].has_narrowed = true;
                if !self.narrow(reals[position], domains[position], NONE) {
                    return false;
                }
            }
        }
        holes.into_iter().all(|(variable, position)| self.remove_value(reals[variable as usize], position))
            && self.copy_exact_value(index, &rule, constraint)
    }

    /// A fixed real that is no float shows its value as a list of one.
    fn choices_for_dro(&self, real: u32) -> Choices {
        match (self.has(real, flag::FIXED), self.reals[real as usize].domain.is_point()) {
            (false, _) => self.choices(real).clone(),
            (true, true) => Choices::ANY,
            (true, false) => Choices::listed(Arc::new([self.as_constant(real)])),
        }
    }

    /// Once `element` has its index, an exact value passes between the item and the result.
    fn copy_exact_value(&mut self, index: u32, rule: &Rule, constraint: &Constraint) -> bool {
        let Constraint::Element { index: number, list, value } = constraint else { return true };
        let number = self.constants(index, rule, &[*number])[0].enclosure;
        let item = number.is_integer().then(|| list.get((number.lo() as usize).wrapping_sub(1))).flatten();
        let Some(&item) = item else { return true };
        for (from, to) in [(item, *value), (*value, item)] {
            let constant = self.constants(index, rule, &[from]).swap_remove(0);
            if let (Some(_), Operand::Variable(position)) = (&constant.exact, to) {
                self.propagators[index as usize].has_narrowed = true;
                return self.fix_resolved(self.operand(index, position), constant);
            }
        }
        true
    }
}

fn has_twins(reals: &[u32]) -> bool {
    let mut sorted = reals.to_vec();
    sorted.sort_unstable();
    sorted.windows(2).any(|pair| pair[0] == pair[1])
}

/// Adds the holes of a disjunction's one unknown to the view.
fn refute_candidates(dro: &mut Dro, unknown: usize, view: &mut View) {
    let (choices, domain, integer) = (&view.choices[unknown], view.domains[unknown], view.integer[unknown]);
    if choices.span(domain, integer).is_none_or(|span| span.end - span.start > FEW) {
        return;
    }
    let before = view.domains.to_vec();
    for candidate in choices.candidates(domain, integer).into_iter().flatten() {
        view.domains[unknown] = candidate.enclosure;
        if !dro.narrow(view) {
            view.holes.push((unknown as u32, candidate.position));
        }
        view.domains.copy_from_slice(&before);
    }
}

/// An input and the only value that it can have, by undoing the operations above it in some equation.
fn forced_value(
    rule: &TapeRule,
    known: &[bool],
    inputs: impl FnOnce() -> Vec<Constant>,
) -> Option<(u32, RBig)> {
    let tape = &*rule.tape;
    let mut is_known: Vec<bool> = Vec::with_capacity(tape.nodes.len());
    for &node in &tape.nodes {
        is_known.push(match node {
            Node::Input(input) => known[input as usize],
            _ => node.operands().all(|operand| is_known[operand as usize]),
        });
    }
    let equations = tape.roots.iter().filter(|root| root.relation == Relation::Eq);
    let sides = equations.flat_map(|root| [(root.left, root.right), (root.right, root.left)]);
    let mut sides =
        sides.filter(|&(given, sought)| is_known[given as usize] && !is_known[sought as usize]).peekable();
    sides.peek()?;
    let values = known_values(tape, &is_known, &inputs());
    sides
        .find_map(|(given, sought)| invert(tape, &values, &is_known, sought, values[given as usize].clone()?))
}

fn known_values(tape: &Tape, is_known: &[bool], inputs: &[Constant]) -> Vec<Option<RBig>> {
    let mut values: Vec<Option<RBig>> = Vec::with_capacity(tape.nodes.len());
    for (&node, &is_known) in tape.nodes.iter().zip(is_known) {
        let of = |id: u32| values[id as usize].as_ref();
        let value = match node {
            _ if !is_known => None,
            Node::Input(input) => inputs[input as usize].value().map(|value| value.into_owned()),
            Node::Literal(literal) => Constant::enclosed(literal).value().map(|value| value.into_owned()),
            Node::Unary(op, x) => of(x).and_then(|x| value_of(op.exact(x))),
            Node::Binary(op, x, y) => of(x).zip(of(y)).and_then(|(x, y)| value_of(op.exact(x, y))),
        };
        values.push(value);
    }
    values
}

fn invert(
    tape: &Tape,
    values: &[Option<RBig>],
    is_known: &[bool],
    mut node: u32,
    mut target: RBig,
) -> Option<(u32, RBig)> {
    loop {
        let exact;
        (node, exact) = match tape.nodes[node as usize] {
            Node::Input(input) => return Some((input, target)),
            Node::Unary(op @ (Unary::Neg | Unary::Inv), x) => (x, op.exact(&target)),
            Node::Unary(Unary::Sqrt, x) => (x, Unary::Sqr.exact(&target)),
            Node::Binary(op, x, y) => {
                let is_left = is_known[y as usize];
                let other = values[if is_left { y } else { x } as usize].as_ref()?;
                let exact = match op {
                    Binary::Add => Binary::Sub.exact(&target, other),
                    Binary::Mul => Binary::Div.exact(&target, other),
                    Binary::Sub if is_left => Binary::Add.exact(&target, other),
                    Binary::Div if is_left => Binary::Mul.exact(&target, other),
                    Binary::Sub | Binary::Div => op.exact(other, &target),
                    _ => return None,
                };
                (if is_left { x } else { y }, exact)
            }
            _ => return None,
        };
        target = value_of(exact)?;
    }
}

fn value_of(exact: Exact) -> Option<RBig> {
    if let Exact::Value(value) = exact { Some(value) } else { None }
}
