//! Evaluates an expression on the heap, with explicit stacks.

use std::f64::consts;

use dashu::integer::{IBig, UBig};
use ncsp_syntax::Dialect;
use smallvec::{SmallVec, smallvec};

use super::function::{Binary, Nullary, Unary};
use super::{Fault, Mode, Number, Random, binary, cpu_seconds, quick, unary, wall_seconds};
use crate::term::{Atom, Cell, Compound, View, atom};
use crate::{Effect, Machine, State, Stop, Subject};

/// A shared expression can take far more steps than it has cells.
const STEPS_PER_POLL: usize = 1 << 14;
/// An operation on numbers this large is slow enough to poll after.
const SLOW_BITS: usize = 1 << 12;

enum Step {
    Visit(Cell, Mode),
    Unary(Unary, Atom, Mode),
    Binary(Binary, Atom, Mode),
}

type Steps = SmallVec<[Step; 16]>;

/// The value of `term`, as `is` computes it in `dialect`.
pub fn evaluate(m: &mut Machine, term: Cell, dialect: Dialect) -> Result<Number, Stop> {
    let mode = mode(m, dialect);
    match quick::evaluate(m, term, mode) {
        Some(number) => Ok(number),
        None => evaluate_fully(m, term, mode),
    }
}

fn mode(m: &Machine, dialect: Dialect) -> Mode {
    match dialect {
        Dialect::Clp => Mode::Exact,
        Dialect::Prolog if m.prefers_rationals => Mode::Rounding,
        Dialect::Prolog => Mode::Iso,
    }
}

/// A function of two numbers, with no term built. `None` if it is an error, or too slow to go unpolled.
pub(crate) fn apply_to_numbers(
    m: &Machine,
    name: &str,
    operands: [Cell; 2],
    dialect: Dialect,
) -> Option<Number> {
    let number = |cell: Cell| match m.heap.view(cell) {
        View::Int(value) => Some(Number::Int(value)),
        View::Float(value) => Some(Number::Float(value)),
        View::Exact(cell) => Some(Number::from(m.heap.exact(cell))).filter(|value| value.bits() <= SLOW_BITS),
        _ => None,
    };
    let (left, right) = (number(operands[0])?, number(operands[1])?);
    let value = binary::apply(Binary::named(name)?, &left, &right, mode(m, dialect)).ok()?;
    (value.bits() <= SLOW_BITS).then_some(value)
}

#[inline(never)]
fn evaluate_fully(m: &mut Machine, term: Cell, mode: Mode) -> Result<Number, Stop> {
    let mut steps: Steps = smallvec![Step::Visit(term, mode)];
    let mut values: SmallVec<[Number; 8]> = SmallVec::new();
    let mut taken = 0usize;
    while let Some(step) = steps.pop() {
        taken += 1;
        if taken.is_multiple_of(STEPS_PER_POLL) {
            m.poll()?;
            if taken == STEPS_PER_POLL && m.heap.is_cyclic(term) {
                return Err(m.type_error("acyclic_term", term));
            }
        }
        let mut operand = || values.pop().expect("operands are evaluated before their function");
        let (result, name, size) = match step {
            Step::Visit(cell, mode) => {
                if let Some(value) = visit(m, cell, mode, &mut steps)? {
                    values.push(value);
                }
                continue;
            }
            Step::Unary(Unary::Random, name, _) => (random_below(m, &operand())?, name, 0),
            Step::Unary(function, name, mode) => {
                let value = operand();
                (unary::apply(function, &value, mode), name, value.bits())
            }
            Step::Binary(function, name, mode) => {
                let (right, left) = (operand(), operand());
                (binary::apply(function, &left, &right, mode), name, left.bits().max(right.bits()))
            }
        };
        let value = result.and_then(Number::within_limits).map_err(|fault| fault.raise(m, name))?;
        if size.max(value.bits()) > SLOW_BITS {
            // The values that wait here are outside the heap, yet count toward its budget.
            m.reserve(values.len() * value.bits() / 64)?;
            m.poll()?;
        }
        values.push(value);
    }
    Ok(values.pop().expect("an expression leaves one value"))
}

/// The value of a leaf, or nothing after scheduling the parts of a compound.
#[inline]
fn visit(m: &mut Machine, cell: Cell, mode: Mode, steps: &mut Steps) -> Result<Option<Number>, Stop> {
    match m.heap.view(cell) {
        View::Int(value) => Ok(Some(Number::Int(value))),
        View::Float(value) => Ok(Some(Number::Float(value))),
        View::Exact(cell) => Ok(Some(m.heap.exact(cell).into())),
        View::Var(var) => Err(unbound(m, var)),
        View::Atom(name) => constant(m, name, mode).map(Some),
        View::Compound(compound) => match schedule(m, compound, mode, steps) {
            Some(()) => Ok(None),
            None => {
                m.measure(compound).map(Some).ok_or_else(|| not_evaluable(m, compound.name, compound.arity))
            }
        },
    }
}

#[inline]
fn schedule(m: &Machine, compound: Compound, mode: Mode, steps: &mut Steps) -> Option<()> {
    let name = compound.name;
    match *m.heap.args(compound) {
        [operand] => {
            let function = Unary::named(m.atoms.name(name))?;
            steps.push(Step::Unary(function, name, mode));
            steps.push(Step::Visit(operand, mode.inside(function)));
        }
        // A list of one element stands for it, so that "a" is a character code.
        [item, rest] if name == atom::DOT && m.heap.deref(rest) == Cell::NIL => {
            steps.push(Step::Visit(item, mode));
        }
        [left, right] => {
            let function = Binary::of(&m.atoms, name)?;
            steps.push(Step::Binary(function, name, mode));
            steps.push(Step::Visit(right, mode));
            steps.push(Step::Visit(left, mode));
        }
        _ => return None,
    }
    Some(())
}

fn constant(m: &mut Machine, name: Atom, mode: Mode) -> Result<Number, Stop> {
    let Some(constant) = Nullary::named(m.atoms.name(name)) else { return Err(not_evaluable(m, name, 0)) };
    if matches!(constant, Nullary::RandomFloat | Nullary::CpuTime | Nullary::RealTime) {
        // Fair search would get another value when it ran this again.
        let state = if matches!(constant, Nullary::RandomFloat) { State::Random } else { State::Nothing };
        m.pass_gate(Effect::Change, Subject::all(state))?;
    }
    Ok(match constant {
        Nullary::Pi | Nullary::E if mode == Mode::Exact => return Err(Fault::Inexact.raise(m, name)),
        Nullary::Pi => Number::Float(consts::PI),
        Nullary::E => Number::Float(consts::E),
        Nullary::Infinity => Number::Float(f64::INFINITY),
        Nullary::Nan => Number::Float(f64::NAN),
        Nullary::Epsilon => Number::Float(f64::EPSILON),
        Nullary::MaxTagged => Number::Int(i64::MAX >> 3),
        Nullary::MinTagged => Number::Int(i64::MIN >> 3),
        Nullary::MaxInteger => Number::Int(i64::MAX),
        Nullary::MinInteger => Number::Int(i64::MIN),
        Nullary::RandomFloat => Number::Float(m.host::<Random>().float()),
        Nullary::CpuTime => Number::Float(cpu_seconds()),
        Nullary::RealTime => Number::Int(wall_seconds() as i64),
    })
}

fn random_below(m: &mut Machine, bound: &Number) -> Result<Result<Number, Fault>, Stop> {
    m.pass_gate(Effect::Change, Subject::all(State::Random))?;
    Ok(bound.integer().and_then(|bound| {
        let bound = UBig::try_from(bound).ok().filter(|bound| !bound.is_zero()).ok_or(Fault::Undefined)?;
        Ok(IBig::from(m.host::<Random>().below(&bound)).into())
    }))
}

#[cold]
fn unbound(m: &mut Machine, var: Cell) -> Stop {
    if m.real(var).is_none() {
        return m.instantiation_error();
    }
    let formal = Cell::atom(m.atoms.intern("instantiation_error"));
    m.explained_error(
        formal,
        "this real still has a range of values: write a constraint, such as {Y = X + 1} or {X < 2}, \
         or read its range with bounds/3",
    )
}

#[cold]
fn not_evaluable(m: &mut Machine, name: Atom, arity: usize) -> Stop {
    let indicator = m.heap.compound(atom::SLASH, &[Cell::atom(name), Cell::count(arity)]);
    m.type_error("evaluable", indicator)
}
