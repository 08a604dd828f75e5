//! Expressions in a normal form: sums with like terms collected, and products with powers collected.
//!
//! Coefficients are exact rationals, so every rewrite keeps the value wherever the original is defined.
//! A rewrite may widen where it is defined (`x/x` is 1), so each partial operation leaves a guard.

use dashu::base::BitTest;
use dashu::rational::RBig;
use ncsp_interval::{Binary, Constant, Interval, Unary};
use rustc_hash::FxHashMap;

use super::exact;
use crate::problem::exact_value;

/// The index of a term. Operands have smaller indices.
pub type TermId = u32;

/// Longer sums stay one term of the sums that use them, which keeps normalising linear in time.
const MAX_INLINED_TERMS: usize = 256;
const MAX_INLINED_FACTORS: usize = 64;
/// Larger rationals are not computed with.
pub(crate) const MAX_BITS: usize = 4096;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Variable(u32),
    /// One real that is known only by an enclosure.
    Symbol(u32),
    Sum(Sum),
    /// Distinct factors with their powers, none of which is zero.
    Product(Vec<(TermId, i32)>),
    Unary(Unary, TermId),
    Binary(Binary, TermId, TermId),
}

/// A constant plus multiples of terms. A number has no terms.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Sum {
    pub constant: RBig,
    pub terms: Vec<(TermId, RBig)>,
}

impl Term {
    pub fn for_each_operand(&self, mut visit: impl FnMut(TermId)) {
        match self {
            Self::Variable(_) | Self::Symbol(_) => {}
            Self::Sum(sum) => sum.terms.iter().for_each(|(term, _)| visit(*term)),
            Self::Product(factors) => factors.iter().for_each(|(factor, _)| visit(*factor)),
            Self::Unary(_, operand) => visit(*operand),
            Self::Binary(_, left, right) => [*left, *right].into_iter().for_each(visit),
        }
    }
}

impl Sum {
    pub fn number(constant: RBig) -> Self {
        Self { constant, terms: Vec::new() }
    }

    pub fn of(term: TermId) -> Self {
        Self { constant: RBig::ZERO, terms: vec![(term, RBig::ONE)] }
    }

    /// Adds `other`, and leaves like terms for [`Sum::collect`].
    pub fn add(&mut self, mut other: Self) {
        if other.terms.len() > self.terms.len() {
            std::mem::swap(self, &mut other);
        }
        self.constant += other.constant;
        self.terms.append(&mut other.terms);
    }

    pub fn scale(&mut self, factor: &RBig) {
        if !factor.is_one() {
            self.constant *= factor;
            self.terms.iter_mut().for_each(|(_, coefficient)| *coefficient *= factor);
        }
    }

    /// Sorts the terms, adds up like ones and drops those that cancel.
    pub fn collect(&mut self) {
        self.terms.sort_by_key(|(term, _)| *term);
        self.terms.dedup_by(|later, earlier| {
            let alike = later.0 == earlier.0;
            if alike {
                earlier.1 += &later.1;
            }
            alike
        });
        self.terms.retain(|(_, coefficient)| !coefficient.is_zero());
    }

    /// The coefficient of `term` in a collected sum.
    pub fn coefficient(&self, term: TermId) -> Option<&RBig> {
        self.terms.binary_search_by_key(&term, |(term, _)| *term).ok().map(|at| &self.terms[at].1)
    }

    pub(crate) fn bits(&self) -> usize {
        self.terms.iter().map(|(_, coefficient)| bits(coefficient)).fold(bits(&self.constant), usize::max)
    }
}

pub(crate) fn bits(number: &RBig) -> usize {
    number.numerator().bit_len() + number.denominator().bit_len()
}

/// Terms, each stored once.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    terms: Vec<Term>,
    /// The enclosure of each term that holds no variable.
    enclosures: Vec<Option<Interval>>,
    /// The size of each term written out as a tree. It saturates.
    sizes: Vec<u32>,
    symbols: Vec<Interval>,
    index: FxHashMap<Term, TermId>,
    /// Terms that must be defined at every solution.
    pub(crate) guards: Vec<TermId>,
}

impl Graph {
    pub fn term(&self, id: TermId) -> &Term {
        &self.terms[id as usize]
    }

    pub fn len(&self) -> usize {
        self.terms.len()
    }

    pub fn is_empty(&self) -> bool {
        self.terms.is_empty()
    }

    pub fn symbol(&self, index: u32) -> Interval {
        self.symbols[index as usize]
    }

    /// The enclosure of a term that holds no variable.
    pub fn enclosure(&self, id: TermId) -> Option<Interval> {
        self.enclosures[id as usize]
    }

    pub(crate) fn size(&self, id: TermId) -> u32 {
        self.sizes[id as usize]
    }

    /// The value of a term that is a rational number.
    pub fn number(&self, id: TermId) -> Option<&RBig> {
        match self.term(id) {
            Term::Sum(sum) if sum.terms.is_empty() => Some(&sum.constant),
            _ => None,
        }
    }

    /// `roots` and all that they are made of, operands first.
    pub fn reachable(&self, roots: impl IntoIterator<Item = TermId>) -> Vec<TermId> {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut found: Vec<TermId> = roots.into_iter().filter(|root| seen.insert(*root)).collect();
        let mut next = 0;
        while let Some(&id) = found.get(next) {
            self.term(id).for_each_operand(|operand| {
                if seen.insert(operand) {
                    found.push(operand);
                }
            });
            next += 1;
        }
        found.sort_unstable();
        found
    }

    /// The variables of a term, ascending.
    pub fn variables(&self, id: TermId) -> Vec<u32> {
        let variable = |id| if let Term::Variable(variable) = self.term(id) { Some(*variable) } else { None };
        let mut variables: Vec<u32> = self.reachable([id]).into_iter().filter_map(variable).collect();
        variables.sort_unstable();
        variables
    }

    /// Encloses the terms `ids`, which come from [`Graph::reachable`], in `out`, indexed by term.
    pub fn enclose(&self, ids: &[TermId], domains: &[Interval], out: &mut Vec<Interval>) {
        out.resize(self.len(), Interval::ENTIRE);
        for &id in ids {
            out[id as usize] = match self.term(id) {
                Term::Variable(variable) => domains[*variable as usize],
                term => self.apply(term, |operand| out[operand as usize]),
            };
        }
    }

    fn apply(&self, term: &Term, value: impl Fn(TermId) -> Interval) -> Interval {
        match term {
            Term::Variable(_) => Interval::ENTIRE,
            Term::Symbol(index) => self.symbol(*index),
            Term::Sum(sum) => {
                sum.terms.iter().fold(Interval::from_rational(&sum.constant), |total, (term, by)| {
                    total + Interval::from_rational(by) * value(*term)
                })
            }
            Term::Product(factors) => factors
                .iter()
                .fold(Interval::ONE, |total, &(factor, power)| total * value(factor).powi(power)),
            Term::Unary(op, operand) => op.apply(value(*operand)),
            Term::Binary(op, left, right) => op.apply(value(*left), value(*right)),
        }
    }

    /// Stores a term as it is.
    pub(crate) fn intern(&mut self, term: Term) -> TermId {
        if let Some(&id) = self.index.get(&term) {
            return id;
        }
        let (mut constant, mut size) = (!matches!(term, Term::Variable(_)), 1u32);
        term.for_each_operand(|operand| {
            constant &= self.enclosure(operand).is_some();
            size = size.saturating_add(self.size(operand));
        });
        let value = |operand| self.enclosure(operand).unwrap_or(Interval::ENTIRE);
        let enclosure = constant.then(|| self.apply(&term, value));
        let id = self.terms.len() as TermId;
        self.enclosures.push(enclosure);
        self.sizes.push(size);
        self.terms.push(term.clone());
        self.index.insert(term, id);
        id
    }

    /// A new real that equals no other, whatever its enclosure.
    pub(crate) fn new_symbol(&mut self, enclosure: Interval) -> TermId {
        self.symbols.push(enclosure);
        self.intern(Term::Symbol(self.symbols.len() as u32 - 1))
    }

    pub(crate) fn constant(&mut self, constant: &Constant) -> TermId {
        match exact_value(constant).filter(|exact| bits(exact) <= MAX_BITS) {
            Some(exact) => self.seal(Sum::number(exact)),
            None => self.new_symbol(constant.enclosure),
        }
    }

    /// Makes a term of a sum.
    pub(crate) fn seal(&mut self, mut sum: Sum) -> TermId {
        sum.collect();
        match &sum.terms[..] {
            [] if bits(&sum.constant) > MAX_BITS => self.new_symbol(Interval::from_rational(&sum.constant)),
            [(term, by)] if by.is_one() && sum.constant.is_zero() => *term,
            _ => self.intern(Term::Sum(sum)),
        }
    }

    /// A term as a sum that is short enough to compute with.
    pub(crate) fn open(&self, id: TermId) -> Sum {
        match self.term(id) {
            Term::Sum(sum) if sum.terms.len() <= MAX_INLINED_TERMS && sum.bits() <= MAX_BITS => sum.clone(),
            _ => Sum::of(id),
        }
    }

    /// A term as a sum of any length.
    pub fn as_sum(&self, id: TermId) -> Sum {
        if let Term::Sum(sum) = self.term(id) { sum.clone() } else { Sum::of(id) }
    }

    pub(crate) fn scaled(&mut self, mut sum: Sum, factor: &RBig) -> Sum {
        if sum.terms.len() > MAX_INLINED_TERMS || sum.bits() > MAX_BITS {
            sum = Sum::of(self.seal(sum));
        }
        sum.scale(factor);
        sum
    }

    /// The product of powers of terms. A negative power leaves a guard.
    pub(crate) fn product(&mut self, operands: &[(TermId, i32)]) -> Sum {
        let mut coefficient = RBig::ONE;
        let mut factors: Vec<(TermId, i32)> = Vec::new();
        for &(mut base, power) in operands.iter().filter(|(_, power)| *power != 0) {
            if power < 0 && self.number(base).is_none_or(RBig::is_zero) {
                let guard = self.intern(Term::Product(vec![(base, -1)]));
                self.guards.push(guard);
            }
            if let Some(raised) = self.number(base).and_then(|number| exact::power(number, power)) {
                coefficient *= raised;
                continue;
            }
            if let Term::Sum(Sum { constant, terms }) = self.term(base)
                && let ([(term, by)], true) = (&terms[..], constant.is_zero())
                && let Some(raised) = exact::power(by, power)
            {
                coefficient *= raised;
                base = *term;
            }
            match self.term(base) {
                Term::Product(inner) if inner.len() <= MAX_INLINED_FACTORS && all_small(inner, power) => {
                    factors.extend(inner.iter().map(|&(factor, inner_power)| (factor, inner_power * power)));
                }
                _ => factors.push((base, power)),
            }
        }
        factors.sort_unstable();
        factors.dedup_by(|later, earlier| match earlier.1.checked_add(later.1) {
            Some(power) if later.0 == earlier.0 => {
                earlier.1 = power;
                true
            }
            _ => false,
        });
        factors.retain(|(_, power)| *power != 0);
        let mut sum = match factors[..] {
            [] => Sum::number(RBig::ONE),
            [(factor, 1)] => self.open(factor),
            _ => Sum::of(self.intern(Term::Product(factors))),
        };
        sum.scale(&coefficient);
        sum
    }

    pub(crate) fn unary(&mut self, op: Unary, operand: TermId) -> Sum {
        let power = match op {
            Unary::Neg => return self.scaled(self.open(operand), &RBig::NEG_ONE),
            Unary::Inv => Some(-1),
            Unary::Sqr => Some(2),
            Unary::Powi(power) => Some(power),
            Unary::Rational(power, 1) => i32::try_from(power).ok(),
            _ => None,
        };
        if let Some(power) = power {
            return self.product(&[(operand, power)]);
        }
        if let Some(value) = self.number(operand).and_then(|number| exact::unary(op, number)) {
            return Sum::number(value);
        }
        let id = self.intern(Term::Unary(op, operand));
        if op.regularity(Interval::ENTIRE) < ncsp_interval::Regularity::Defined {
            self.guards.push(id);
        }
        Sum::of(id)
    }

    pub(crate) fn binary(&mut self, op: Binary, left: TermId, right: TermId) -> Sum {
        match op {
            Binary::Add | Binary::Sub => {
                let mut sum = self.open(right);
                if op == Binary::Sub {
                    sum.scale(&RBig::NEG_ONE);
                }
                sum.add(self.open(left));
                return sum;
            }
            Binary::Mul => return self.product(&[(left, 1), (right, 1)]),
            Binary::Div => return self.product(&[(left, 1), (right, -1)]),
            Binary::Pow => {
                if let Some(power) = self.number(right).and_then(exact::small_integer) {
                    return self.product(&[(left, power)]);
                }
            }
            _ => {}
        }
        if let Some(value) =
            self.number(left).zip(self.number(right)).and_then(|(x, y)| exact::binary(op, x, y))
        {
            return Sum::number(value);
        }
        let id = self.intern(Term::Binary(op, left, right));
        if op.regularity(Interval::ENTIRE, Interval::ENTIRE) < ncsp_interval::Regularity::Defined {
            self.guards.push(id);
        }
        Sum::of(id)
    }

    /// Normalises `term` again, with each operand replaced.
    pub(crate) fn rebuild(&mut self, term: &Term, replaced: impl Fn(TermId) -> TermId) -> TermId {
        let sum = match term {
            Term::Variable(_) | Term::Symbol(_) => return self.intern(term.clone()),
            Term::Sum(sum) => {
                let mut total = Sum::number(sum.constant.clone());
                for (term, by) in &sum.terms {
                    total.add(self.scaled(self.open(replaced(*term)), by));
                }
                total
            }
            Term::Product(factors) => self.product(
                &factors.iter().map(|&(factor, power)| (replaced(factor), power)).collect::<Vec<_>>(),
            ),
            Term::Unary(op, operand) => self.unary(*op, replaced(*operand)),
            Term::Binary(op, left, right) => self.binary(*op, replaced(*left), replaced(*right)),
        };
        self.seal(sum)
    }

    /// An empty graph in which this one's symbols mean the same.
    pub(crate) fn with_same_symbols(&self) -> Self {
        Self { symbols: self.symbols.clone(), ..Self::default() }
    }
}

fn all_small(factors: &[(TermId, i32)], power: i32) -> bool {
    factors.iter().all(|(_, inner)| (i64::from(*inner) * i64::from(power)).abs() < 1 << 20)
}
