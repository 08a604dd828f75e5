//! Checks bytecode from outside before it runs.
//!
//! After this the machine may assume that every index is in range, that no register or slot is read
//! before it is set, that compounds get exactly their arguments, and that environments balance.

use ncsp_syntax::Specifier;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Access, Clause, Constant, FunctorId, Instruction, MAX_ARITY, Operand, Place, Predicate, PredicateKind,
    Program, REGISTERS,
};

const MAX_COMPOUND_ARITY: u32 = 1 << 24;
/// Jumps copy the set of registers; this bounds that work for one clause.
const MAX_COPIED_REGISTERS: usize = 1 << 24;

type Check = Result<(), String>;

fn require(holds: bool, fault: &str) -> Check {
    if holds { Ok(()) } else { Err(fault.to_owned()) }
}

pub(super) fn verify(program: &Program) -> Check {
    verify_tables(program)?;
    for predicate in &program.predicates {
        verify_functor(program, predicate.functor)?;
        verify_predicate(program, predicate)
            .map_err(|fault| format!("{fault}, in {}", program.indicator(predicate.functor)))?;
    }
    for step in &program.steps {
        let predicate = program.predicates.get(step.predicate as usize).ok_or("a step has no code")?;
        require(program.arity(predicate.functor) == 1, "a step's predicate does not have one argument")?;
        require(predicate.kind == PredicateKind::Hidden(None), "a step's predicate is not its own")?;
    }
    Ok(())
}

fn verify_functor(program: &Program, functor: FunctorId) -> Check {
    require((functor.0 as usize) < program.functors.len(), "an unknown functor is used")
}

fn verify_tables(program: &Program) -> Check {
    let is_name = |name: u32| (name as usize) < program.names.len();
    for functor in &program.functors {
        require(is_name(functor.name) && functor.arity <= MAX_COMPOUND_ARITY, "a functor is malformed")?;
    }
    for constant in &program.constants {
        let valid = match *constant {
            Constant::Atom(name) => is_name(name),
            Constant::Float(bits) => f64::from_bits(bits).is_finite(),
            Constant::Int(_) => true,
            Constant::Exact(ref value) => {
                !value.denominator().is_one() || i64::try_from(value.numerator()).is_err()
            }
        };
        require(valid, "a constant is malformed")?;
    }
    program.postings.iter().try_for_each(|posting| posting.validate())?;
    for operator in program.operators.iter().chain(program.modules.iter().flat_map(|m| &m.operators)) {
        let valid = operator.priority <= 1200 && Specifier::from_name(&operator.specifier).is_some();
        require(valid, "an operator is malformed")?;
    }
    for module in &program.modules {
        let declared = module.meta_predicates.iter().map(|&(functor, _)| functor);
        module.exports.iter().copied().chain(declared).try_for_each(|f| verify_functor(program, f))?;
    }
    Ok(())
}

fn verify_predicate(program: &Program, predicate: &Predicate) -> Check {
    let arity = program.arity(predicate.functor);
    require(arity <= MAX_ARITY, "there are too many arguments")?;
    require((predicate.module as usize) < program.modules.len(), "the module is unknown")?;
    if let PredicateKind::Hidden(Some(owner)) = predicate.kind {
        verify_functor(program, owner)?;
    }
    predicate.clauses.iter().try_for_each(|clause| verify_clause(program, clause, arity))
}

/// What is known on entry to an instruction, whichever way control came.
#[derive(Clone, Default)]
struct State {
    registers: FxHashSet<u16>,
    slots: FxHashSet<u32>,
    environment: Option<u32>,
    arguments_due: usize,
    has_called: bool,
}

impl State {
    fn has(&self, place: Place) -> bool {
        match place {
            Place::X(register) => self.registers.contains(&register),
            Place::Y(slot) => self.slots.contains(&slot),
        }
    }

    fn set(&mut self, place: Place) -> bool {
        match place {
            Place::X(register) => {
                self.registers.insert(register);
                (register as usize) < REGISTERS
            }
            Place::Y(slot) => self.environment.is_some_and(|size| slot < size) && self.slots.insert(slot),
        }
    }

    fn join(mut self, other: State) -> Result<State, String> {
        let same = self.environment == other.environment && self.slots == other.slots;
        require(same && self.arguments_due + other.arguments_due == 0, "two paths that meet disagree")?;
        self.registers.retain(|register| other.registers.contains(register));
        self.has_called |= other.has_called;
        Ok(self)
    }
}

fn verify_clause(program: &Program, clause: &Clause, arity: usize) -> Check {
    let mut current = Some(State { registers: (0..arity as u16).collect(), ..State::default() });
    let mut at_target: FxHashMap<usize, State> = FxHashMap::default();
    let mut copied = 0;
    for (position, instruction) in clause.code.iter().enumerate() {
        let mut state = match (current.take(), at_target.remove(&position)) {
            (Some(one), Some(other)) => one.join(other)?,
            (one, other) => one.or(other).ok_or("an instruction cannot be reached")?,
        };
        verify_operands(program, instruction)
            .and_then(|()| step(program, clause, instruction, &mut state))
            .map_err(|fault| format!("{fault} at {} {position}", instruction.mnemonic()))?;
        if let Some(target) = instruction.target() {
            require(position < target && target < clause.code.len(), "a jump does not go forward")?;
            copied += state.registers.len() + state.slots.len();
            require(copied <= MAX_COPIED_REGISTERS, "a clause has too many branches")?;
            let there = match at_target.remove(&target) {
                Some(other) => other.join(state.clone())?,
                None => state.clone(),
            };
            at_target.insert(target, there);
        }
        current = (!instruction.is_final()).then_some(state);
    }
    require(current.is_none(), "a clause does not end")
}

fn verify_operands(program: &Program, instruction: &Instruction) -> Check {
    let immediate = |index: u32| program.constants.get(index as usize).is_some_and(Constant::is_immediate);
    let mut valid = true;
    instruction.operands(&mut |operand| {
        valid &= match operand {
            Operand::Constant(constant) => (constant.0 as usize) < program.constants.len(),
            Operand::Immediate(constant) => immediate(constant.0),
            Operand::Functor(functor) => (functor.0 as usize) < program.functors.len(),
            Operand::Posting(posting) => (posting.0 as usize) < program.postings.len(),
            Operand::Place(..) | Operand::Label(_) | Operand::Count(_) | Operand::Word(_) => true,
        }
    });
    valid = valid
        && match instruction {
            Instruction::UnifyConstant { constant } => immediate(constant.0),
            Instruction::Post { posting, operands } => {
                program.postings[posting.0 as usize].variables.len() == operands.len()
            }
            _ => true,
        };
    require(valid, "an operand is out of range")
}

fn step(program: &Program, clause: &Clause, instruction: &Instruction, state: &mut State) -> Check {
    use Instruction::*;
    let mut valid = true;
    instruction.places(Access::Read, |place| valid &= state.has(place));
    require(valid, "a place is read before it is set")?;
    instruction.places(Access::Write, |place| valid &= state.set(place));
    require(valid, "a place is out of range or set twice")?;
    require(instruction.is_argument() == (state.arguments_due > 0), "a compound has the wrong arguments")?;
    match *instruction {
        GetStructure { functor, .. } | PutStructure { functor, .. } => {
            state.arguments_due = program.arity(functor);
            let is_list = state.arguments_due == 2 && program.name(functor) == ".";
            require(state.arguments_due > 0 && !is_list, "the functor is no structure's")?;
        }
        GetList { .. } | PutList { .. } => state.arguments_due = 2,
        UnifyVoid { count } => {
            require((1..=state.arguments_due).contains(&(count as usize)), "the count is wrong")?;
            state.arguments_due -= count as usize;
        }
        UnifyVariable { .. } | UnifyValue { .. } | UnifyConstant { .. } => state.arguments_due -= 1,
        Allocate { slots } => {
            require(slots as usize <= clause.code.len(), "the environment is too large")?;
            require(state.environment.replace(slots).is_none(), "there is an environment already")?;
        }
        Deallocate => {
            require(state.environment.take().is_some(), "there is no environment")?;
            state.slots.clear();
        }
        Call { predicate } | Execute { predicate } => {
            let arity = program.arity(predicate);
            let passed = arity <= MAX_ARITY && (0..arity as u16).all(|x| state.registers.contains(&x));
            require(passed, "an argument is not set")?;
            require(state.environment.is_none() == instruction.is_final(), "the environment is wrong")?;
            state.registers.clear();
            state.has_called = true;
        }
        Proceed => require(state.environment.is_none(), "the environment is left behind")?,
        NeckCut | EnterScope { .. } | EnterLoop => require(!state.has_called, "the cut level is lost")?,
        _ => {}
    }
    Ok(())
}
