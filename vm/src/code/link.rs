//! Translates a clause's instructions to operations, in the atoms and predicates of this machine.

use std::sync::Arc;

use ncsp_compiler::bytecode::{
    Clause, Comparison, ConstantId, FunctorId, Instruction, Label, Operator, Place, Source, TypeTest,
};
use ncsp_syntax::Dialect;
use ncsp_wam::code::{Op, SCRATCH, UNWANTED, boot, fuse};
use ncsp_wam::term::{Cell, Heap, Tag};

use super::area::{ClauseId, Code, Post};
use super::template::template_of;
use crate::parts::registry::Registry;
use crate::parts::unit::Unit;

struct Linker<'m> {
    code: &'m mut Code,
    registry: &'m mut Registry,
    unit: Arc<Unit>,
    module: u32,
    dialect: Dialect,
    /// Whether fair search can be running when this clause starts.
    fair: bool,
    ops: Vec<Op>,
}

/// Adds the clause to the code area, and returns its address.
pub(super) fn link_clause(code: &mut Code, registry: &mut Registry, id: ClauseId) -> u32 {
    let unit = registry.units[id.unit as usize].clone();
    let predicate = &unit.program.predicates[id.predicate as usize];
    let clause = &predicate.clauses[id.clause as usize];
    let (module, dialect, fair) = (predicate.module, clause.dialect, registry.is_fair(&unit, predicate));
    let mut linker = Linker { code, registry, unit: unit.clone(), module, dialect, fair, ops: Vec::new() };
    let (positions, targets) = linker.translate_clause(clause);
    let ops = linker.ops;

    let first_op = |position: u32| positions.partition_point(|&other| other < position);
    let mut barriers: Vec<usize> = targets.iter().map(|&target| first_op(target)).collect();
    barriers.push(ops.len());
    let mut index = 0;
    let fused = std::iter::from_fn(|| {
        let end = *barriers.get(barriers.partition_point(|&barrier| barrier <= index))?;
        let ((op, count), position) = (fuse(&ops[index..end]), positions[index]);
        index += count;
        Some((op, position))
    });
    code.push_clause(id, fused)
}

fn position(label: Option<Label>) -> u32 {
    label.map_or(u32::MAX, |label| label.0)
}

impl Linker<'_> {
    /// Returns the position that each operation comes from, and those that are jumped to, in order.
    fn translate_clause(&mut self, clause: &Clause) -> (Vec<u32>, Vec<u32>) {
        let mut labels: Vec<u32> = clause.code.iter().filter_map(|i| Some(i.target()? as u32)).collect();
        labels.sort_unstable();
        let (mut positions, mut targets) = (Vec::new(), labels.clone());
        let mut start = 0;
        while start < clause.code.len() {
            let next_label = labels.get(labels.partition_point(|&label| label as usize <= start));
            let limit = next_label.map_or(clause.code.len(), |&label| label as usize);
            let (template, end) = template_of(&self.unit, clause, start, limit);
            let mut translated = start..end;
            if let Some(template) = template {
                self.code.text.templates.push(template);
                let template = self.code.text.templates.len() as u32 - 1;
                if let Instruction::GetList { from } | Instruction::GetStructure { from, .. } =
                    clause.code[start]
                {
                    self.ops.push(Op::GetTemplate { from: from.0, template, end: end as u32 });
                    targets.push(end as u32);
                } else {
                    self.ops.push(Op::PutTemplate { template });
                    translated = end..end;
                }
                positions.push(start as u32);
            }
            for position in translated {
                self.translate(&clause.code[position]);
                positions.resize(self.ops.len(), position as u32);
            }
            start = end;
        }
        targets.sort_unstable();
        (positions, targets)
    }

    fn translate(&mut self, instruction: &Instruction) {
        use Instruction as I;
        let op = match *instruction {
            I::GetVariable { to: Place::X(to), from } => Op::Move { to, from: from.0 },
            I::GetVariable { to: Place::Y(slot), from } => Op::Save { slot, from: from.0 },
            I::GetValue { value, from } => Op::GetValue { left: self.place(value, 0), right: from.0 },
            I::GetConstant { constant, from } => match self.unit.immediate(constant) {
                Some(constant) => Op::GetConstant { from: from.0, constant },
                None => Op::GetValue { left: self.source(Source::Constant(constant), 0), right: from.0 },
            },
            I::GetStructure { functor, from } => {
                Op::GetStructure { from: from.0, header: self.unit.header(functor) }
            }
            I::GetList { from } => Op::GetList { from: from.0 },
            I::PutVariable { to } => Op::PutVariable { to: to.0 },
            I::PutValue { value: Place::X(from), to } => Op::Move { to: to.0, from },
            I::PutValue { value: Place::Y(slot), to } => Op::Load { to: to.0, slot },
            I::PutConstant { constant, to } => self.put_constant(constant, to.0),
            I::PutStructure { functor, to } => {
                Op::PutStructure { to: to.0, header: self.unit.header(functor) }
            }
            I::PutList { to } => Op::PutList { to: to.0 },
            I::UnifyVariable { to: Place::X(to) } => Op::ArgVariable { to },
            I::UnifyVariable { to: Place::Y(slot) } => Op::Argument { constant: Cell(0), slot, is_new: true },
            I::UnifyValue { value: Place::X(from) } => Op::ArgValue { from },
            I::UnifyValue { value: Place::Y(slot) } => {
                Op::Argument { constant: Cell(0), slot, is_new: false }
            }
            I::UnifyConstant { constant } => {
                Op::Argument { constant: self.immediate(constant), slot: 0, is_new: false }
            }
            I::UnifyVoid { count } => {
                return self.ops.extend((0..count).map(|_| Op::ArgVariable { to: UNWANTED }));
            }
            I::Allocate { slots } => Op::Allocate { slots },
            I::Deallocate => Op::Deallocate,
            I::Call { predicate } => self.call(predicate, false),
            I::Execute { predicate } => self.call(predicate, true),
            I::Proceed => Op::Proceed,
            I::Fail => Op::Fail,
            I::Jump { to } => Op::Jump { to: to.0 },
            I::NeckCut => Op::NeckCut,
            I::EnterScope { to } if self.fair => Op::EnterScope { to: to.0 },
            I::EnterScope { to } => Op::GetLevel { to: to.0 },
            I::EnterLoop if self.fair => Op::EnterLoop,
            I::Cut { level } => Op::Cut { level: self.place(level, 0) },
            I::LeaveScope { level } if self.fair => Op::LeaveScope { level: self.place(level, 0) },
            I::EnterLoop | I::LeaveScope { .. } => return,
            I::Evaluate { term, to } => {
                Op::Evaluate { dialect: self.dialect, to: to.0, from: self.source(term, 0) }
            }
            I::Compute { operator, left, right, to } => self.compute(operator, left, right, to.0),
            I::Compare { comparison, left, right, otherwise } => {
                let (dialect, mask, otherwise) = (self.dialect, comparison.mask(), position(otherwise));
                let left = self.source(left, 0);
                match self.small(right) {
                    Some(right) => Op::CompareWithSmall { dialect, mask, left, right, otherwise },
                    None => Op::Compare { dialect, mask, left, right: self.source(right, 1), otherwise },
                }
            }
            I::TestOrder { comparison, left, right, otherwise } => {
                self.test_order(comparison, left, right, position(otherwise))
            }
            I::TestType { test, term, otherwise } => self.test_type(test, term, position(otherwise)),
            I::Order { left, right, to } => {
                Op::Order { to: to.0, left: self.source(left, 0), right: self.source(right, 1) }
            }
            I::Arg { index, term, to } => {
                Op::Arg { to: to.0, index: self.source(index, 0), term: self.source(term, 1) }
            }
            I::Functor { term, name, arity } => Op::Functor { term: term.0, name: name.0, arity: arity.0 },
            I::Post { posting, ref operands } => {
                let posting = self.unit.program.postings[posting.0 as usize].clone();
                let posts = &mut self.code.posts;
                posts.push(Some(Post { posting, operands: operands.clone() }));
                Op::Post { post: posts.len() as u32 - 1, propagate: false }
            }
            I::Propagate => Op::Propagate,
        };
        self.ops.push(op);
    }

    fn call(&mut self, predicate: FunctorId, is_last: bool) -> Op {
        let (header, module) = (self.unit.header(predicate), self.unit.modules[self.module as usize]);
        let callee = self.registry.procedure(module, header.header_name(), header.header_arity());
        let (arity, fair, entry) = (header.header_arity() as u16, self.fair, boot::RESOLVE);
        if is_last {
            Op::Execute { arity, fair, callee, entry }
        } else {
            Op::Call { arity, fair, callee, entry }
        }
    }

    fn compute(&mut self, operator: Operator, left: Source, right: Source, to: u16) -> Op {
        let (dialect, left) = (self.dialect, self.source(left, 0));
        match (operator, self.small(right), right) {
            (Operator::Add, Some(amount), _) => Op::Offset { dialect, operator, to, left, amount },
            (Operator::Subtract, Some(amount), _) if amount != i32::MIN => {
                Op::Offset { dialect, operator, to, left, amount: -amount }
            }
            (_, _, Source::Constant(right)) => {
                Op::ComputeWithConstant { dialect, operator, to, left, right: self.immediate(right) }
            }
            (Operator::Add, ..) => Op::Add { dialect, to, left, right: self.source(right, 1) },
            (Operator::Subtract, ..) => Op::Subtract { dialect, to, left, right: self.source(right, 1) },
            _ => Op::Compute { dialect, operator, to, left, right: self.source(right, 1) },
        }
    }

    fn test_order(&mut self, comparison: Comparison, left: Source, right: Source, otherwise: u32) -> Op {
        let (left, wanted) = (self.source(left, 0), comparison == Comparison::Equal);
        match (comparison, right) {
            (Comparison::Equal | Comparison::Unequal, Source::Constant(constant)) => {
                Op::TestConstant { wanted, left, constant: self.immediate(constant), otherwise }
            }
            (Comparison::Equal | Comparison::Unequal, _) => {
                Op::TestIdentical { wanted, left, right: self.source(right, 1), otherwise }
            }
            _ => Op::TestOrder { mask: comparison.mask(), left, right: self.source(right, 1), otherwise },
        }
    }

    fn test_type(&mut self, test: TypeTest, term: Source, otherwise: u32) -> Op {
        let term = self.source(term, 0);
        let tags: &[Tag] = match test {
            TypeTest::Var => &[Tag::Ref, Tag::Attributed],
            TypeTest::Nonvar => &[Tag::Structure, Tag::List, Tag::Boxed, Tag::Atom, Tag::Small],
            TypeTest::Atom => &[Tag::Atom],
            TypeTest::Number => &[Tag::Boxed, Tag::Small],
            TypeTest::Atomic => &[Tag::Boxed, Tag::Atom, Tag::Small],
            TypeTest::Compound => &[Tag::Structure, Tag::List],
            TypeTest::Callable => &[Tag::Structure, Tag::List, Tag::Atom],
            TypeTest::Integer | TypeTest::Float => return Op::TestType { test, term, otherwise },
        };
        Op::TestTag { tags: tags.iter().fold(0, |mask, &tag| mask | 1 << tag as u8), term, otherwise }
    }

    fn put_constant(&mut self, constant: ConstantId, to: u16) -> Op {
        if let Some(constant) = self.unit.immediate(constant) {
            return Op::PutConstant { to, constant };
        }
        let mut heap = Heap::default();
        self.unit.constant(constant, &mut heap);
        let numbers = &mut self.code.text.numbers;
        numbers.push(heap.cells[..].into());
        Op::PutNumber { to, number: numbers.len() as u32 - 1 }
    }

    fn immediate(&self, constant: ConstantId) -> Cell {
        self.unit.immediate(constant).expect("the verifier has checked it")
    }

    fn small(&self, source: Source) -> Option<i32> {
        let Source::Constant(constant) = source else { return None };
        self.unit.immediate(constant)?.as_small()?.try_into().ok()
    }

    /// The register that holds an operand, after loading it into the given scratch register if need be.
    fn source(&mut self, source: Source, scratch: usize) -> u16 {
        match source {
            Source::Place(place) => self.place(place, scratch),
            Source::Constant(constant) => {
                let op = self.put_constant(constant, SCRATCH[scratch]);
                self.ops.push(op);
                SCRATCH[scratch]
            }
        }
    }

    fn place(&mut self, place: Place, scratch: usize) -> u16 {
        match place {
            Place::X(register) => register,
            Place::Y(slot) => {
                self.ops.push(Op::Load { to: SCRATCH[scratch], slot });
                SCRATCH[scratch]
            }
        }
    }
}
