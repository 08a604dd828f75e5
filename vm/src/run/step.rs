//! The rare cases of the inner loop's operations, which need the whole machine or may raise errors.

use ncsp_compiler::bytecode::{Operator, TypeTest};
use ncsp_wam::code::{ANY, Op};
use ncsp_wam::{Level, outcome_bit};

use crate::parts::column::Column;
use crate::term::{Cell, View, order_atom};
use crate::{Machine, Stop};

impl Machine {
    /// Runs the operation at `address`. False if it fails.
    #[inline(always)]
    pub(super) fn step(&mut self, op: Op, address: u32) -> Result<bool, Stop> {
        // These are on the way into a predicate, so the call is still the place to report.
        match op {
            Op::Try { arity, clause, alternative, descending, .. } => {
                let is_due = self.guess(address, arity, descending);
                if is_due {
                    self.push_choice(alternative, arity);
                    self.wam.next = clause;
                }
                return Ok(is_due);
            }
            Op::Expand { node } => self.index.expand(&mut self.code, &mut self.registry, address, node),
            Op::SwitchInside { argument, inner, variable, table } => {
                let argument = usize::from(argument);
                let column = inner.map_or(Column::Whole(argument), |at| Column::Inner(argument, at.into()));
                let key = column.key_of_argument(&self.heap.cells, self.wam.x[argument]);
                self.wam.next =
                    if key == ANY { variable } else { self.code.text.tables[table as usize].target(key) };
            }
            Op::DepthFirst { entry } => {
                self.wam.next = entry;
                return Ok(self.enter_depth_first(self.choice_count()));
            }
            Op::Qualify { mask, module, entry } => {
                self.qualify(mask, module);
                self.wam.next = entry;
            }
            _ => {
                (self.wam.site, self.wam.next) = (address, address + 1);
                return self.step_in_clause(op);
            }
        }
        Ok(true)
    }

    #[inline(always)]
    fn step_in_clause(&mut self, op: Op) -> Result<bool, Stop> {
        let value = |register: u16| self.arg(register.into());
        let (to, result) = match op {
            Op::Post { post, propagate } => return self.run_post(post, propagate, self.wam.next),
            Op::Propagate => return self.run_propagate(self.wam.next),
            Op::NeckCut | Op::NeckCutAndProceed => return self.cut(self.wam.cut_level as usize),
            Op::Cut { level } => return self.cut(Level::of(self.wam.x[usize::from(level)]).choices as usize),
            Op::EnterLoop => return Ok(self.enter_loop()),
            Op::EnterScope { to } => {
                self.wam.x[usize::from(to)] = Level { choices: self.wam.cut_level, opens_scope: true }.cell();
                return Ok(self.suspend(self.wam.cut_level as usize));
            }
            Op::LeaveScope { .. } => {
                self.leave_scope(false);
                return Ok(true);
            }
            Op::Functor { term, name, arity } => {
                let unified = self.make_functor(value(term), value(name), value(arity))?;
                self.trap_woken_goals(self.wam.next);
                return Ok(unified);
            }
            Op::Arg { index, term, .. } => return self.odd_argument(value(index), value(term)),
            Op::Add { dialect, to, left, right } => {
                (to, self.compute(Operator::Add, value(left), value(right), dialect)?)
            }
            Op::Subtract { dialect, to, left, right } => {
                (to, self.compute(Operator::Subtract, value(left), value(right), dialect)?)
            }
            Op::Offset { dialect, operator, to, left, amount } => {
                let right = Cell::truncated(if operator == Operator::Add { amount } else { -amount }.into());
                (to, self.compute(operator, value(left), right, dialect)?)
            }
            Op::Compute { dialect, operator, to, left, right } => {
                (to, self.compute(operator, value(left), value(right), dialect)?)
            }
            Op::ComputeWithConstant { dialect, operator, to, left, right } => {
                (to, self.compute(operator, value(left), right, dialect)?)
            }
            Op::Evaluate { dialect, to, from } => (to, self.evaluate(value(from), dialect)?),
            Op::Order { to, left, right } => (to, order_atom(self.compare(value(left), value(right)))),
            _ => return self.test(op).map(|()| true),
        };
        self.wam.x[usize::from(to)] = result;
        Ok(true)
    }

    fn test(&mut self, op: Op) -> Result<(), Stop> {
        let value = |register: u16| self.arg(register.into());
        let (holds, otherwise) = match op {
            Op::Compare { dialect, mask, left, right, otherwise } => {
                (mask & outcome_bit(self.compare_values(value(left), value(right), dialect)?) != 0, otherwise)
            }
            Op::CompareWithSmall { dialect, mask, left, right, otherwise } => {
                let order = self.compare_values(value(left), Cell::truncated(right.into()), dialect)?;
                (mask & outcome_bit(order) != 0, otherwise)
            }
            Op::TestOrder { mask, left, right, otherwise } => {
                (mask & outcome_bit(self.compare(value(left), value(right))) != 0, otherwise)
            }
            Op::TestIdentical { wanted, left, right, otherwise } => {
                (self.identical(value(left), value(right)) == wanted, otherwise)
            }
            Op::TestType { test: TypeTest::Float, term, otherwise } => {
                (self.heap.as_float(value(term)).is_some(), otherwise)
            }
            Op::TestType { term, otherwise, .. } => (self.heap.is_integer(value(term)), otherwise),
            _ => unreachable!("the inner loop runs every case of the others"),
        };
        if !holds {
            self.wam.next = otherwise;
        }
        Ok(())
    }

    /// `arg/3` with an index that is negative, large or no integer, or a term that is no compound.
    #[cold]
    fn odd_argument(&mut self, index: Cell, term: Cell) -> Result<bool, Stop> {
        if !self.heap.is_integer(index) {
            return Err(self.expected("integer", index));
        }
        if !term.is_compound() {
            return Err(self.expected("compound", term));
        }
        if self.compare(index, Cell::count(0)).is_lt() {
            return Err(self.domain_error("not_less_than_zero", index));
        }
        Ok(false)
    }

    /// `functor/3` with `term` unbound.
    fn make_functor(&mut self, term: Cell, name: Cell, arity: Cell) -> Result<bool, Stop> {
        let made = match (self.heap.view(name), arity.as_small()) {
            (View::Var(_), _) => return Err(self.instantiation_error()),
            _ if !self.heap.is_integer(arity) => return Err(self.expected("integer", arity)),
            (View::Compound(_), _) => return Err(self.type_error("atomic", name)),
            (_, Some(0)) => name,
            (_, Some(..0)) => return Err(self.domain_error("not_less_than_zero", arity)),
            (View::Atom(name), Some(count)) if count as usize <= Cell::MAX_ARITY => {
                self.reserve(count as usize)?;
                self.heap.skeleton(name, count as usize)
            }
            (View::Atom(_), _) => return Err(self.representation_error("max_arity")),
            _ => return Err(self.type_error("atom", name)),
        };
        self.unify(term, made)
    }
}
