//! Reads an arithmetic expression as a linear sum, and posts a propagator for each other part.

use ncsp_vm::{Cell, Machine, Stop, View, atom};
use smallvec::{SmallVec, smallvec};

use super::function::{Function, TooLarge};
use super::int::{Int, ONE, ZERO};
use super::network::{Halt, Network, Step};
use super::propagators::Relation;
use super::variable::Var;

/// The quick evaluator recurses, so it leaves deeper terms to the general reader.
const QUICK_DEPTH: u32 = 12;
const PARTS_PER_POLL: u32 = 1 << 12;

/// A constant plus multiples of variables.
#[derive(Clone)]
pub(super) struct Sum {
    pub terms: SmallVec<[(Var, Int); 3]>,
    pub constant: Int,
}

impl From<Int> for Sum {
    fn from(constant: Int) -> Sum {
        Sum { terms: SmallVec::new(), constant }
    }
}

impl From<Var> for Sum {
    fn from(var: Var) -> Sum {
        Sum { terms: smallvec![(var, ONE)], constant: ZERO }
    }
}

impl Sum {
    pub fn times(mut self, factor: &Int) -> Sum {
        self.terms.iter_mut().for_each(|term| term.1 = &term.1 * factor);
        Sum { constant: self.constant * factor, ..self }
    }

    pub fn plus(mut self, other: impl Into<Sum>) -> Sum {
        let mut other = other.into();
        if other.terms.len() > self.terms.len() + 8 {
            std::mem::swap(&mut self, &mut other);
        }
        self.terms.extend(other.terms);
        Sum { constant: self.constant + other.constant, ..self }
    }

    pub fn minus(self, other: impl Into<Sum>) -> Sum {
        self.plus(other.into().times(&(-1).into()))
    }

    fn as_constant(&self) -> Option<&Int> {
        self.terms.is_empty().then_some(&self.constant)
    }
}

enum Task {
    Read(Cell),
    Add,
    Subtract,
    Negate,
    Complement,
    Apply(Function),
}

/// The value of a small ground expression whose every part is a machine integer.
#[inline]
pub(super) fn quick_value(m: &Machine, term: Cell) -> Option<i64> {
    term.as_small().or_else(|| quick_compound(m, term, QUICK_DEPTH))
}

fn quick_compound(m: &Machine, term: Cell, depth: u32) -> Option<i64> {
    let (compound, depth) = (m.heap.as_compound(term)?, depth.checked_sub(1)?);
    let argument = |index| {
        let cell = m.heap.arg(compound, index);
        cell.as_small().or_else(|| quick_compound(m, cell, depth))
    };
    let (x, y) = (argument(0)?, if compound.arity == 2 { argument(1)? } else { 0 });
    match (compound.name, compound.arity) {
        (atom::PLUS, 2) => x.checked_add(y),
        (atom::MINUS, 2) => x.checked_sub(y),
        (atom::STAR, 2) => x.checked_mul(y),
        (name, arity) => {
            Function::named(m.atoms.name(name), arity)?.apply(&x.into(), &y.into()).ok()??.small()
        }
    }
}

pub(super) fn too_large(m: &mut Machine) -> Stop {
    m.resource_error("integer_size")
}

impl Network<'_> {
    /// With `guards`, an undefined part is no failure: each guard is true where one part is defined.
    pub fn sum(&mut self, whole: Cell, mut guards: Option<&mut Vec<Var>>) -> Step<Sum> {
        let mut tasks: SmallVec<[Task; 8]> = smallvec![Task::Read(whole)];
        let (mut sums, mut count) = (SmallVec::<[Sum; 4]>::new(), 0u32);
        while let Some(task) = tasks.pop() {
            count = count.wrapping_add(1);
            if count.is_multiple_of(PARTS_PER_POLL) {
                self.refuse_cycle(whole, count)?;
            }
            let mut pop = || sums.pop().expect("each argument was read");
            let sum = match task {
                Task::Read(term) => match self.read(term, &mut tasks)? {
                    Some(sum) => sum,
                    None => continue,
                },
                Task::Negate => Sum::from(ZERO).minus(pop()),
                Task::Complement => Sum::from(-ONE).minus(pop()),
                Task::Add | Task::Subtract | Task::Apply(_) => {
                    let (right, left) = (pop(), pop());
                    match task {
                        Task::Apply(function) => self.apply(function, left, right, guards.as_deref_mut())?,
                        Task::Add => left.plus(right),
                        _ => left.minus(right),
                    }
                }
            };
            sums.push(sum);
        }
        Ok(sums.pop().expect("the whole was read"))
    }

    /// Called now and then while a term is read, with the number of parts so far.
    pub fn refuse_cycle(&mut self, whole: Cell, count: u32) -> Step {
        if count.is_power_of_two() && self.m.heap.is_cyclic(whole) {
            return Err(self.m.representation_error("acyclic_term").into());
        }
        self.poll()
    }

    /// The value of a leaf. For any other term, it adds the tasks that give its value.
    fn read(&mut self, term: Cell, tasks: &mut SmallVec<[Task; 8]>) -> Step<Option<Sum>> {
        let compound = match self.m.heap.view(term) {
            View::Var(var) => return Ok(Some(self.variable(var)?.into())),
            View::Compound(compound) => compound,
            _ => {
                let value = Int::of(&self.m.heap, term);
                return Ok(Some(value.ok_or_else(|| self.m.domain_error("clpfd_expression", term))?.into()));
            }
        };
        let first = self.m.heap.arg(compound, 0);
        let task = match (self.m.atoms.name(compound.name), compound.arity) {
            ("+", 2) => Task::Add,
            ("-", 2) => Task::Subtract,
            ("-", 1) => Task::Negate,
            ("\\", 1) => Task::Complement,
            ("?" | "#", 1) => return Ok(Some(self.variable(first)?.into())),
            (name, arity) => match Function::named(name, arity) {
                Some(function) => Task::Apply(function),
                None => return Err(self.m.domain_error("clpfd_expression", term).into()),
            },
        };
        let second = match task {
            _ if compound.arity == 2 => Some(self.m.heap.arg(compound, 1)),
            Task::Apply(_) => Some(Cell::count(0)),
            _ => None,
        };
        tasks.push(task);
        tasks.extend(second.into_iter().chain([first]).map(Task::Read));
        Ok(None)
    }

    fn apply(&mut self, function: Function, x: Sum, y: Sum, guards: Option<&mut Vec<Var>>) -> Step<Sum> {
        match (x.as_constant(), y.as_constant()) {
            (Some(x), Some(y)) => {
                return match (function.apply(x, y), guards) {
                    (Ok(Some(value)), _) => Ok(value.into()),
                    (Ok(None), Some(guards)) => {
                        guards.push(Var::FALSE);
                        Ok(ZERO.into())
                    }
                    (Ok(None), None) => Err(Halt::Fail),
                    (Err(TooLarge), _) => Err(too_large(self.m).into()),
                };
            }
            (Some(factor), None) if function == Function::Times => return Ok(y.times(factor)),
            (None, Some(factor)) if function == Function::Times => return Ok(x.times(factor)),
            _ => {}
        }
        let (mut x, mut y) = (self.name(x)?, self.name(y)?);
        if let Some(guards) = guards {
            guards.extend(self.make_total(function, &mut x, &mut y)?);
        }
        Ok(self.post_function(function, x, y).into())
    }

    /// Replaces an argument by one that equals it where the function is defined, and is harmless
    /// elsewhere. Gives the truth of its being defined, unless it always is.
    fn make_total(&mut self, function: Function, x: &mut Var, y: &mut Var) -> Step<Option<Var>> {
        use Function::*;
        Ok(Some(match function {
            Quotient | FloorQuotient | Mod | Rem if self.contains(*y, &ZERO) => {
                let is_defined = self.reify_linear(Relation::Unequal, (*y).into())?;
                *y = self.name(Sum::from(*y).plus(ONE).minus(is_defined))?;
                is_defined
            }
            Power if self.min(*y) < ZERO => {
                let size = self.post_function(Abs, *x, Var::FALSE);
                let is_unit = self.reify_linear(Relation::Equal, Sum::from(size).minus(ONE))?;
                let is_natural = self.reify_linear(Relation::AtMost, Sum::from(ZERO).minus(*y))?;
                let is_defined = self.post_function(Max, is_unit, is_natural);
                self.between(is_defined, 0, 1)?;
                *y = self.post_function(Times, *y, is_defined);
                is_defined
            }
            Msb | Lsb | Popcount => {
                let least = if function == Popcount { Var::FALSE } else { Var::TRUE };
                let is_defined = self.reify_linear(Relation::AtMost, Sum::from(least).minus(*x))?;
                *x = self.post_function(Max, *x, least);
                is_defined
            }
            _ => return Ok(None),
        }))
    }

    /// An operand that equals a sum.
    pub fn name(&mut self, mut sum: Sum) -> Step<Var> {
        self.normalise(&mut sum);
        match &sum.terms[..] {
            [] => Ok(self.constant(&sum.constant)),
            [(var, factor)] if *factor == ONE && sum.constant == ZERO => Ok(*var),
            _ => {
                let result = self.fresh();
                let (lo, hi) = self.range_of(&sum);
                self.between(result, lo, hi)?;
                self.post_linear(Relation::Equal, sum.minus(result))?;
                Ok(result)
            }
        }
    }

    /// Leaves each variable once, with a factor that is not zero, and none that has its value.
    pub fn normalise(&self, sum: &mut Sum) {
        let Sum { terms, constant } = sum;
        terms.retain(|(var, factor)| {
            self.value(*var).map(|value| *constant = &*constant + value * &*factor).is_none()
        });
        terms.sort_unstable_by_key(|term| term.0);
        terms.dedup_by(|later, first| {
            let is_same = later.0 == first.0;
            if is_same {
                first.1 = &first.1 + &later.1;
            }
            is_same
        });
        terms.retain(|term| term.1 != ZERO);
    }

    pub fn range_of(&self, sum: &Sum) -> (Int, Int) {
        sum.terms.iter().fold((sum.constant.clone(), sum.constant.clone()), |(lo, hi), (var, factor)| {
            let (min, max) = self.bounds(*var);
            let (a, b) = (min * factor, max * factor);
            if a <= b { (lo + a, hi + b) } else { (lo + b, hi + a) }
        })
    }
}
