//! Clause indexing: what a clause's code says about the calls that it can match.
//!
//! All of it is read off verified code, so a bytecode file holds no index that could be wrong.

use smallvec::SmallVec;

use super::{Access, Clause, Constant, ConstantId, FunctorId, Instruction, Place, Program, Source};

/// Arguments past this many are not indexed.
const INDEXED_ARGUMENTS: usize = 32;

/// What an argument must be, if it is bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    Any,
    Constant(ConstantId),
    List,
    Structure(FunctorId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GuardOperand {
    Argument(u16),
    Int(i64),
}

/// A comparison of an argument that opens the body, so its outcome on integers is known at the call.
#[derive(Clone, Copy, Debug)]
pub struct Guard {
    pub left: u16,
    pub right: GuardOperand,
    /// See [`Comparison::mask`](super::Comparison::mask).
    pub mask: u8,
}

#[derive(Clone, Debug)]
pub struct Signature {
    pub keys: SmallVec<[Key; 4]>,
    pub guard: Option<Guard>,
    /// It cuts or fails before it calls anything or overwrites an argument, so it needs no choice point.
    pub shallow: bool,
    /// It ends in a cut or a failure, so trying it is no guess.
    pub commits: bool,
}

impl Signature {
    pub fn of(program: &Program, clause: &Clause, arity: usize) -> Signature {
        let mut keys = SmallVec::from_elem(Key::Any, arity.min(INDEXED_ARGUMENTS));
        let mut intact: SmallVec<[bool; 16]> = SmallVec::from_elem(true, keys.len());
        let is_intact = |intact: &[bool], register: u16| intact.get(register as usize) == Some(&true);
        let mut guard = None;
        for instruction in &clause.code {
            let (key, from) = match *instruction {
                Instruction::GetConstant { constant, from } => (Key::Constant(constant), from.0),
                Instruction::GetStructure { functor, from } => (Key::Structure(functor), from.0),
                Instruction::GetList { from } => (Key::List, from.0),
                Instruction::Compare { comparison, left, right, otherwise: None } => {
                    let [left, right] = [left, right].map(|source| match source {
                        Source::Place(Place::X(x)) if is_intact(&intact, x) => {
                            Some(GuardOperand::Argument(x))
                        }
                        Source::Place(_) => None,
                        Source::Constant(constant) => match *program.constant(constant) {
                            Constant::Int(value) => Some(GuardOperand::Int(value)),
                            _ => None,
                        },
                    });
                    guard = left.zip(right).and_then(|(l, r)| Guard::new(l, r, comparison.mask()));
                    break;
                }
                _ if instruction.is_unification() => (Key::Any, u16::MAX),
                _ => break,
            };
            if is_intact(&intact, from) && keys[from as usize] == Key::Any {
                keys[from as usize] = key;
            }
            instruction.places(Access::Write, |place| match place {
                Place::X(x) if (x as usize) < intact.len() => intact[x as usize] = false,
                _ => {}
            });
        }
        Signature { keys, guard, shallow: is_shallow(clause, arity), commits: commits(clause) }
    }
}

impl Guard {
    /// Puts the operands in one order, so that `X < Y` and `Y =< X` are seen to be the same test.
    fn new(left: GuardOperand, right: GuardOperand, mask: u8) -> Option<Guard> {
        let mirrored = mask & 2 | mask >> 2 | (mask & 1) << 2;
        match (left, right) {
            (GuardOperand::Argument(a), GuardOperand::Argument(b)) if b < a => {
                Some(Guard { left: b, right: left, mask: mirrored })
            }
            (GuardOperand::Argument(a), _) => Some(Guard { left: a, right, mask }),
            (_, GuardOperand::Argument(b)) => Some(Guard { left: b, right: left, mask: mirrored }),
            _ => None,
        }
    }
}

fn is_shallow(clause: &Clause, arity: usize) -> bool {
    use Instruction::*;
    for instruction in &clause.code {
        let is_test = matches!(
            instruction,
            Evaluate { .. }
                | Compute { .. }
                | Compare { .. }
                | TestOrder { .. }
                | TestType { .. }
                | Order { .. }
                | Arg { .. }
                | Functor { .. }
        );
        let mut overwrites = false;
        instruction
            .places(Access::Write, |to| overwrites |= !matches!(to, Place::X(x) if x as usize >= arity));
        if overwrites || instruction.target().is_some() || !(is_test || instruction.is_unification()) {
            return *instruction == NeckCut;
        }
    }
    false
}

fn commits(clause: &Clause) -> bool {
    let mut straight = clause.code.iter().take_while(|instruction| instruction.target().is_none());
    straight.any(|instruction| matches!(instruction, Instruction::NeckCut | Instruction::Cut { .. }))
}
