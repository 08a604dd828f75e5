//! Writes one operation of a clause's body or head, other than a call.

use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::condcodes::IntCC;
use ncsp_compiler::bytecode::{Operator, TypeTest};
use ncsp_wam::Role;
use ncsp_wam::code::Op;
use ncsp_wam::term::{Cell, Tag};

use super::abi::{Exit, SLACK};
use super::arithmetic::Operand;
use super::compound::{Argument, Shape};
use super::path::{Known, Path, Place};
use super::switch::Targets;
use super::unify::Classified;
use super::writer::Writer;

/// An environment with more slots stays with the interpreter, so that every offset fits an instruction.
const MOST_SLOTS: u32 = 1 << 20;

fn small(value: i32) -> Operand {
    Operand::Constant(Cell::truncated(value.into()))
}

impl Writer<'_> {
    /// Whether only the interpreter runs it.
    pub fn is_too_large(&self, op: Op) -> bool {
        match op {
            Op::PutTemplate { template } | Op::GetTemplate { template, .. } => {
                let template = &self.code.templates[template as usize];
                let places = template
                    .inputs
                    .iter()
                    .map(|input| input.1)
                    .chain(template.outputs.iter().map(|output| output.0));
                let is_far =
                    |place| matches!(place, ncsp_compiler::bytecode::Place::Y(slot) if slot > MOST_SLOTS);
                template.cells.len() > SLACK || places.into_iter().any(is_far)
            }
            Op::PutNumber { number, .. } => self.code.numbers[number as usize].len() > SLACK,
            Op::Save { slot, .. }
            | Op::Load { slot, .. }
            | Op::PutSavedVariable { slot, .. }
            | Op::Argument { slot, .. } => slot > MOST_SLOTS,
            _ => {
                let arguments = &self.code.ops[self.address as usize + 1..][..op.argument_count()];
                arguments.len() >= SLACK
                    || arguments
                        .iter()
                        .any(|&op| matches!(op, Op::Argument { slot, .. } if slot > MOST_SLOTS))
            }
        }
    }

    /// The register of a get or put of a compound, and its shape. True for a get.
    fn shape(&self, op: Op) -> Option<(bool, u16, Shape)> {
        let listed = || {
            let arguments = &self.code.ops[self.address as usize + 1..][..op.argument_count()];
            arguments.iter().map(Argument::of).collect()
        };
        let (new, old) = (|to| Argument::New(Place::X(to)), |from| Argument::Old(Place::X(from)));
        let each = |registers: &[u16], header: Cell, make: &dyn Fn(u16) -> Argument| {
            (
                Some(header),
                registers[..header.header_arity()].iter().map(|&register| make(register)).collect(),
            )
        };
        let (is_get, register, (header, args)) = match op {
            Op::GetList { from } => (true, from, (None, listed())),
            Op::GetListOfVariables { from, head, tail } => (true, from, (None, vec![new(head), new(tail)])),
            Op::GetListWithValue { from, head, tail } => (true, from, (None, vec![old(head), new(tail)])),
            Op::GetListWithConstant { from, head, tail } => {
                (true, from, (None, vec![Argument::Constant(head), new(tail)]))
            }
            Op::GetStructure { from, header } => (true, from, (Some(header), listed())),
            Op::GetStructure2 { from, header, args } => (true, from, each(&args, header, &new)),
            Op::GetStructure4 { from, arity, name, args } => {
                (true, from, each(&args, Cell::header(name, arity.into()), &new))
            }
            Op::PutList { to } => (false, to, (None, listed())),
            Op::PutListOfValues { to, head, tail } => (false, to, (None, vec![old(head), old(tail)])),
            Op::PutStructure { to, header } => (false, to, (Some(header), listed())),
            Op::PutStructure2 { to, header, args } => (false, to, each(&args, header, &old)),
            Op::PutStructure4 { to, arity, name, args } => {
                (false, to, each(&args, Cell::header(name, arity.into()), &old))
            }
            _ => return None,
        };
        Some((is_get, register, Shape { header, args }))
    }

    fn copy(&mut self, path: &mut Path, to: Place, from: Place) {
        let (value, known) = (self.get(path, from), path.known(from));
        self.set(path, to, value, known);
    }

    fn load_each(&mut self, path: &mut Path, pairs: &[[u8; 2]]) {
        let mut pairs = pairs.to_vec();
        pairs.dedup();
        pairs.into_iter().for_each(|[to, slot]| self.copy(path, Place::X(to.into()), Place::Y(slot.into())));
    }

    /// Gives the paths that go on, each with the address of its next operation. `next` is the usual one.
    pub fn operation(&mut self, op: Op, mut path: Path, next: u32) -> Targets {
        let on = |paths: Vec<Path>| paths.into_iter().map(|path| (next, path)).collect();
        let (p, code) = (&mut path, self.code);
        match op {
            _ if let Some((is_get, register, shape)) = self.shape(op) => match is_get {
                true => return on(self.get_compound(path, Place::X(register), Role::First, &shape)),
                false => self.put_compound(p, register, &shape),
            },
            Op::Move { to, from } => self.copy(p, Place::X(to), Place::X(from)),
            Op::Move2 { pairs } => {
                pairs.into_iter().for_each(|[to, from]| self.copy(p, Place::X(to), Place::X(from)))
            }
            Op::Save { slot, from } => self.copy(p, Place::Y(slot), Place::X(from)),
            Op::Load { to, slot } => self.copy(p, Place::X(to), Place::Y(slot)),
            Op::Load2 { pairs } => self.load_each(p, &pairs),
            Op::Load4 { pairs } => self.load_each(p, &pairs),
            Op::PutVariable { to } => self.put_variable(p, &[Place::X(to)]),
            Op::PutSavedVariable { to, slot } => self.put_variable(p, &[Place::X(to), Place::Y(slot)]),
            Op::PutConstant { to, constant } => {
                let value = self.constant(p, constant.0 as i64);
                self.set(p, Place::X(to), value, Some(Known::Constant(constant)));
            }
            Op::PutNumber { to, number } => self.put_number(p, to, &code.numbers[number as usize]),
            Op::PutTemplate { template } => self.put_template(p, &code.templates[template as usize], None),
            Op::GetTemplate { from, .. } if p.known(Place::X(from)).is_some() => {}
            Op::GetTemplate { from, template, end } => {
                let term = self.get(p, Place::X(from));
                let Classified { term, bound, mut unbound } =
                    self.classify(path, term, self.seen.forms(Role::First));
                self.is_last_before_cut =
                    matches!(code.ops[end as usize], Op::NeckCut | Op::NeckCutAndProceed);
                unbound
                    .iter_mut()
                    .for_each(|path| self.put_template(path, &code.templates[template as usize], Some(term)));
                return bound
                    .map(|path| (next, path))
                    .into_iter()
                    .chain(unbound.map(|path| (end, path)))
                    .collect();
            }
            Op::GetValue { left, right } => {
                let sides = [left, right]
                    .map(|register| (self.get(p, Place::X(register)), p.known(Place::X(register))));
                return on(self.unify(path, sides, self.seen));
            }
            Op::GetConstant { from, constant }
                if p.known(Place::X(from)) == Some(Known::Constant(constant)) => {}
            Op::GetConstant { from, constant } => {
                let term = self.get(p, Place::X(from));
                return on(self.unify_atomic(path, term, self.seen.forms(Role::Found), |writer, path| {
                    writer.constant(path, constant.0 as i64)
                }));
            }
            Op::PassHead { from, head, tail, to, rest } => {
                return on(self.pass_head(path, [from, head, tail, to, rest]));
            }
            Op::Allocate { slots } => self.allocate(p, slots, &[]),
            Op::Allocate2 { slots, from } => self.allocate(p, slots, &from),
            Op::Allocate4 { slots, from } => self.allocate(p, slots, &from),
            Op::Allocate8 { slots, from } => self.allocate(p, slots, &from),
            Op::Deallocate => self.deallocate(p),
            Op::GetLevel { to } => self.get_level(p, to, false),
            Op::EnterScope { to } => return on(self.enter_scope(path, to)),
            Op::EnterLoop => {
                let (_, is_fair) = self.is_fair(p);
                self.exit_if(p, is_fair, Exit::Step);
            }
            Op::Cut { level } => self.cut_to(p, level),
            Op::LeaveScope { level } => self.leave_scope(p, level),
            Op::Add { to, left, right, .. } => {
                self.compute(p, Operator::Add, to, left, Operand::Register(right))
            }
            Op::Subtract { to, left, right, .. } => {
                self.compute(p, Operator::Subtract, to, left, Operand::Register(right))
            }
            Op::Offset { to, left, amount, .. } => self.compute(p, Operator::Add, to, left, small(amount)),
            Op::Compute { operator, to, left, right, .. } if operator != Operator::Divide => {
                self.compute(p, operator, to, left, Operand::Register(right))
            }
            Op::ComputeWithConstant { operator, to, left, right, .. }
                if operator != Operator::Divide && right.as_small().is_some() =>
            {
                self.compute(p, operator, to, left, Operand::Constant(right))
            }
            Op::Evaluate { to, from, .. } => {
                let term = self.term(p, from, Role::First);
                let is_other = self.has_tag_in(p, term, !(1 << Tag::Small as u8 | 1 << Tag::Boxed as u8));
                self.exit_if(p, is_other, Exit::Step);
                self.set(p, Place::X(to), term, None);
            }
            Op::Order { to, left, right } => self.order(p, to, left, right),
            Op::Arg { to, index, term } => return on(self.arg(path, to, index, term)),
            Op::Functor { term, name, arity } => return on(self.functor(path, term, name, arity)),
            Op::TestIdentical { wanted, left, right, otherwise } => {
                let same = self.branch_if_identical(p, left, right);
                let (holds, fails) = if wanted { (same, path) } else { (path, same) };
                return vec![(next, holds), (otherwise, fails)];
            }
            _ => {
                let Some((fails, otherwise)) = self.test(op, p) else {
                    self.exit(p, Exit::Step, self.address);
                    return Vec::new();
                };
                let failing = self.branch(p, fails);
                return vec![(next, path), (otherwise, failing)];
            }
        }
        vec![(next, path)]
    }

    /// The condition on which a test fails, and where to go then. `None` for any other operation.
    fn test(&mut self, op: Op, path: &mut Path) -> Option<(Value, u32)> {
        Some(match op {
            Op::Compare { mask, left, right, otherwise, .. }
            | Op::TestOrder { mask, left, right, otherwise } => {
                (self.is_not_in_order(path, mask, left, Operand::Register(right)), otherwise)
            }
            Op::CompareWithSmall { mask, left, right, otherwise, .. } => {
                (self.is_not_in_order(path, mask, left, small(right)), otherwise)
            }
            Op::TestConstant { wanted, left, constant, otherwise } => {
                let (term, relation) =
                    (self.term(path, left, Role::First), if wanted { IntCC::NotEqual } else { IntCC::Equal });
                (self.compare_with(path, relation, term, constant.0 as i64), otherwise)
            }
            Op::TestTag { tags, term, otherwise } => {
                let term = self.term(path, term, Role::First);
                (self.has_tag_in(path, term, !tags), otherwise)
            }
            Op::TestType { test, term, otherwise } => {
                let term = self.term(path, term, Role::First);
                let tag = self.tag(path, term);
                let is_boxed = self.compare_with(path, IntCC::Equal, tag, Tag::Boxed as i64);
                self.exit_if(path, is_boxed, Exit::Step);
                let passing = if test == TypeTest::Integer { Tag::Small } else { Tag::Boxed };
                (self.compare_with(path, IntCC::NotEqual, tag, passing as i64), otherwise)
            }
            _ => return None,
        })
    }
}
