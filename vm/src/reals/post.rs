//! Runs a posting: the paper's transfer of constraints to the store.

use std::sync::Arc;

use ncsp_compiler::constraints::{Action, Operand, Posting, is_classic};
use ncsp_interval::{Constant, Relation};
use ncsp_store::RealId;
use ncsp_syntax::Dialect;

use crate::parts::reals::prepared::{Operation, Prepared, Propagator};
use crate::{Cell, Machine, Stop};

/// One run of a posting.
pub(super) struct Run<'r> {
    pub posting: &'r Posting,
    pub cells: &'r [Cell],
    /// The auxiliaries are the reals from this one on.
    pub auxiliaries: u32,
}

/// What an operand is now.
enum Value {
    Number(Constant),
    Variable(Cell),
    Hidden(RealId),
}

impl Machine {
    /// Adds a compiled conjunction of constraints, without propagating. `key` is a small number that
    /// the machine has for this posting.
    #[inline(always)]
    pub fn post(&mut self, key: u32, posting: &Arc<Posting>, operands: &[Cell]) -> Result<bool, Stop> {
        self.deepen();
        if self.reals.report.is_on {
            return self.post_in_view(posting, operands, true);
        }
        let prepared = match self.reals.prepared.get_mut(key as usize).and_then(Option::take) {
            Some(known) if Arc::ptr_eq(&known.posting, posting) => known,
            stale => self.prepare(key, posting, stale),
        };
        let outcome = match prepared.is_simple && self.are_numeric(posting, operands) {
            true => Ok(self.run_operations(&prepared, &Run { posting, cells: operands, auxiliaries: 0 })),
            false => self.post_in_full(&prepared, operands),
        };
        self.reals.prepared[key as usize] = Some(prepared);
        outcome
    }

    /// The same, kept out of line.
    #[inline(never)]
    pub(crate) fn post_many(
        &mut self,
        key: u32,
        posting: &Arc<Posting>,
        operands: Vec<Cell>,
    ) -> Result<bool, Stop> {
        self.post(key, posting, &operands)
    }

    #[cold]
    fn prepare(&mut self, key: u32, posting: &Arc<Posting>, stale: Option<Box<Prepared>>) -> Box<Prepared> {
        drop(stale);
        let slots = &mut self.reals.prepared;
        slots.resize_with(slots.len().max(key as usize + 1), || None);
        Box::new(Prepared::new(posting.clone(), &mut self.reals.store, &mut self.reals.ranges))
    }

    #[inline(never)]
    fn post_in_full(&mut self, prepared: &Prepared, operands: &[Cell]) -> Result<bool, Stop> {
        let mut later = Vec::new();
        Ok(self.run_posting(prepared, operands, &mut later)?
            && (later.is_empty() || self.post_goals(later, prepared.posting.dialect)?))
    }

    /// Adds the constraints that a term spells, and propagates.
    pub fn post_term(&mut self, term: Cell, dialect: Dialect) -> Result<bool, Stop> {
        self.deepen();
        if self.reals.report.is_on {
            let (posting, operands) = self.lower_term(term, dialect)?;
            return self.post_in_view(&posting, &operands, false);
        }
        Ok(self.post_goals(vec![term], dialect)? && self.propagate()?)
    }

    /// Lowers terms as they now stand and runs them. Each may leave smaller ones to do.
    pub(super) fn post_goals(&mut self, mut terms: Vec<Cell>, dialect: Dialect) -> Result<bool, Stop> {
        terms.reverse();
        let mut later = Vec::new();
        while let Some(term) = terms.pop() {
            let (lowered, operands) = self.prepare_term(term, dialect)?;
            let posting = &lowered.prepared.posting;
            if let ([goal], [_]) = (&posting.goals[..], &posting.deferred[..]) {
                let goal = self.build_template(posting, goal.template, &operands);
                return Err(self.unknown_goal(goal));
            }
            if !self.run_posting(&lowered.prepared, &operands, &mut later)? {
                return Ok(false);
            }
            terms.extend(later.drain(..).rev());
        }
        Ok(true)
    }

    /// For a goal that cannot be lowered even now.
    pub(super) fn unknown_goal(&mut self, goal: Cell) -> Stop {
        let formal = self.make("instantiation_error", &[]);
        let advice = match self.heap.deref(goal).is_var() {
            true => "a constraint must be known when it is posted",
            false => "the lists in a constraint must be known to their ends when it is posted",
        };
        self.explained_error(formal, advice)
    }

    /// Goals that must be lowered again go into `later`.
    fn run_posting(
        &mut self,
        prepared: &Prepared,
        cells: &[Cell],
        later: &mut Vec<Cell>,
    ) -> Result<bool, Stop> {
        let posting = &*prepared.posting;
        let mut run = Run { posting, cells, auxiliaries: 0 };
        for step in &posting.equalities {
            let survives = match step.action {
                Action::Unify(left, right) => {
                    let [left, right] = [left, right].map(|side| self.build_template(posting, side, cells));
                    let survives = self.unify_sides(left, right)?;
                    later.extend(survives.is_none().then(|| self.make("==", &[left, right])));
                    survives.or(Some(true))
                }
                Action::Equate { left, right, general } => self.equate(&run, left, right, general)?,
                _ => Some(true),
            };
            match survives {
                Some(false) => return Ok(false),
                Some(true) => {}
                None => later.push(self.build_goals(posting, &step.goals, cells)),
            }
        }
        let is_plain = self.are_numeric(posting, cells)
            && posting.exponents.iter().all(|&index| self.heap.deref(cells[index as usize]).is_var());
        if is_plain {
            run.auxiliaries = self.reals.store.len() as u32;
            for _ in 0..posting.auxiliaries {
                self.reals.store.new_real(false);
            }
            if !self.run_operations(prepared, &run) {
                return Ok(false);
            }
        } else {
            let mut goals: Vec<u32> = posting.steps.iter().flat_map(|step| &step.goals).copied().collect();
            goals.sort_unstable();
            goals.dedup();
            later.push(self.build_goals(posting, &goals, cells));
        }
        for &goal in &posting.deferred {
            later.push(self.build_goals(posting, &[goal], cells));
        }
        Ok(true)
    }

    #[inline(always)]
    fn run_operations(&mut self, prepared: &Prepared, run: &Run) -> bool {
        for operation in &prepared.operations {
            let survives = match operation {
                Operation::Bound { variable, range } => {
                    let real = self.operand(run, Operand::Variable(*variable));
                    self.reals.store.impose_range(real, range)
                }
                Operation::Inequality(_, bounds)
                    if let Some(survives) = self.impose_computed(run.posting, bounds, run.cells) =>
                {
                    survives
                }
                Operation::Propagator(propagator) | Operation::Inequality(propagator, _) => {
                    self.add_propagator(run, propagator);
                    true
                }
                Operation::Step(index, propagator) => {
                    self.act(run, &run.posting.steps[*index].action, propagator.as_ref())
                }
            };
            if !survives {
                return false;
            }
        }
        true
    }

    #[inline(always)]
    fn are_numeric(&self, posting: &Posting, cells: &[Cell]) -> bool {
        for &index in &posting.numeric {
            let cell = cells[index as usize];
            if !self.heap.deref(cell).is_var() && !self.is_numeric(cell) {
                return false;
            }
        }
        true
    }

    #[inline(always)]
    fn is_numeric(&self, term: Cell) -> bool {
        let term = self.heap.deref(term);
        term.is_var()
            || term.as_small().is_some()
            || (term.is_number() && self.heap.as_float(term).is_none_or(f64::is_finite))
    }

    /// `None` if a side is an expression, so that the goal must be lowered again.
    fn equate(
        &mut self,
        run: &Run,
        left: Operand,
        right: Operand,
        general: bool,
    ) -> Result<Option<bool>, Stop> {
        let [left, right] = [left, right].map(|operand| match operand {
            Operand::Variable(index) => self.heap.deref(run.cells[index as usize]),
            Operand::Constant(index) => {
                self.number_of(&run.posting.constants[index as usize]).unwrap_or(Cell::NIL)
            }
            Operand::Auxiliary(_) => Cell::NIL,
        });
        if !self.is_numeric(left) || !self.is_numeric(right) {
            let is_data = |&side: &Cell| {
                let callable = self.heap.as_callable(side);
                callable.is_some_and(|term| !is_classic(self.atoms.name(term.name), term.arity))
            };
            return if general && [left, right].iter().any(is_data) {
                self.unify_sides(left, right)
            } else {
                Ok(None)
            };
        }
        if !left.is_var() && !right.is_var() {
            let (Some(x), Some(y)) = (self.constant_of(left), self.constant_of(right)) else {
                return Ok(None);
            };
            let verdict =
                if self.unify_only(left, right)? { Some(true) } else { x.relates(Relation::Eq, &y) };
            return Ok(Some(self.reals.store.allow(verdict)));
        }
        // In a constraint a float is a thin interval, which binding a variable to it would hide.
        if [left, right].into_iter().any(|side| self.is_inexact(side)) {
            return Ok(None);
        }
        // An explanation can name this goal only if the store hears of it.
        let makes_real = if left.is_var() && right.is_var() { !general } else { self.reals.report.is_on };
        if makes_real {
            self.ensure_real(if left.is_var() { left } else { right }, run.posting.dialect);
        }
        self.unify_only(left, right).map(Some)
    }

    fn is_inexact(&mut self, term: Cell) -> bool {
        self.heap.as_float(term).is_some() && self.constant_of(term).is_some_and(|x| !x.enclosure.is_point())
    }

    /// A step that is no operation of its own.
    #[inline(never)]
    fn act(&mut self, run: &Run, action: &Action, propagator: Option<&Propagator>) -> bool {
        match *action {
            Action::Fail => return false,
            Action::Unify(..) | Action::Equate { .. } => {}
            Action::Real(real) => _ = self.operand(run, real),
            Action::Integer(real) => {
                let real = self.operand(run, real);
                return self.reals.store.make_integer(real);
            }
            Action::IntegerIf(real, ref others) => {
                let is_integer = |&other: &Operand| match self.value(run, other) {
                    Value::Number(number) => number.is_integer(),
                    Value::Variable(var) => {
                        self.real(var).is_some_and(|real| self.reals.store.is_integer(real))
                    }
                    Value::Hidden(real) => self.reals.store.is_integer(real),
                };
                return !others.iter().all(is_integer) || self.act(run, &Action::Integer(real), None);
            }
            Action::OneOf { real, ref values, are_floats } => {
                let real = self.operand(run, real);
                return self.reals.store.restrict(real, values, are_floats);
            }
            Action::Between { real, lower, upper } => {
                let [lower, upper] = [lower, upper].map(|bound| &run.posting.constants[bound as usize]);
                let real = self.operand(run, real);
                return self.reals.store.impose_between(real, lower, upper);
            }
            Action::AtMost(left, right) => match (self.value(run, left), self.value(run, right)) {
                (Value::Number(x), Value::Number(y)) => {
                    return self.reals.store.allow(x.relates(Relation::Le, &y));
                }
                (Value::Number(bound), _) => {
                    let real = self.operand(run, right);
                    return self.reals.store.impose_lower(real, &bound);
                }
                (_, Value::Number(bound)) => {
                    let real = self.operand(run, left);
                    return self.reals.store.impose_upper(real, &bound);
                }
                _ => propagator.into_iter().for_each(|propagator| self.add_propagator(run, propagator)),
            },
            Action::Inside(..) | Action::Post(_) => {
                propagator.into_iter().for_each(|propagator| self.add_propagator(run, propagator))
            }
        }
        true
    }

    #[inline(always)]
    fn add_propagator(&mut self, run: &Run, Propagator { rule, binding }: &Propagator) {
        let (mut few, mut many) = ([RealId(0); 8], Vec::new());
        let reals = few.get_mut(..binding.operands.len()).unwrap_or_else(|| {
            many.resize(binding.operands.len(), RealId(0));
            &mut many
        });
        for (real, &operand) in reals.iter_mut().zip(&binding.operands) {
            *real = self.operand(run, operand);
        }
        self.reals.store.post_interned(*rule, reals);
    }

    #[inline]
    fn value(&mut self, run: &Run, operand: Operand) -> Value {
        match operand {
            Operand::Variable(index) => {
                let cell = self.heap.deref(run.cells[index as usize]);
                self.constant_of(cell).map_or(Value::Variable(cell), Value::Number)
            }
            Operand::Auxiliary(index) => Value::Hidden(RealId(run.auxiliaries + index)),
            Operand::Constant(index) => Value::Number(run.posting.constants[index as usize].clone()),
        }
    }

    /// The real of a numeric operand.
    #[inline(always)]
    pub(super) fn operand(&mut self, run: &Run, operand: Operand) -> RealId {
        match self.variable(run, operand) {
            Some(var) => self.ensure_real(var, run.posting.dialect),
            None => self.other_operand(run, operand),
        }
    }

    #[inline(always)]
    fn variable(&self, run: &Run, operand: Operand) -> Option<Cell> {
        let Operand::Variable(index) = operand else { return None };
        Some(self.heap.deref(run.cells[index as usize])).filter(|cell| cell.is_var())
    }

    #[inline(never)]
    fn other_operand(&mut self, run: &Run, operand: Operand) -> RealId {
        match self.value(run, operand) {
            Value::Variable(var) => self.ensure_real(var, run.posting.dialect),
            Value::Number(number) => self.reals.store.constant(number),
            Value::Hidden(real) => real,
        }
    }
}
