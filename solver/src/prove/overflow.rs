//! Refutes rows whose terms overflow or underflow, by writing each term as `factor * exp(exponent)`.
//!
//! In floats `u / (u - 1)` is `[0, inf]` once `u = (1 + r)^360` overflows. Here the exponent stays a symbolic sum
//! with exact coefficients, so it cancels in a quotient, and a sum is taken relative to its largest part.
//! The row then has the sign of its factor, which is of ordinary size.

use std::collections::BTreeMap;

use dashu::rational::RBig;
use ncsp_interval::{Binary, Interval, Unary};
use rustc_hash::FxHashMap;

use crate::model::{Evaluator, Graph, Jacobian, Sum, Term, TermId};

/// A power whose logarithm may exceed this goes into the exponent. Products of a few others still fit a float.
const LARGE_LOGARITHM: f64 = 30.0;
/// A value below this may have underflowed.
const TINY: f64 = 1e-290;
/// A value at one point that is wider than this has lost its digits.
const BLURRED: f64 = 1e-3;

/// A real function of the variables that exponents are sums of.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Atom {
    One,
    Value(TermId),
    /// The logarithm of the magnitude of a term's factor.
    Log(TermId),
    /// The logarithm of a base, times a term or else times 1.
    TimesLog(Option<TermId>, TermId),
}

#[derive(Clone, Default, PartialEq)]
struct Exponent(BTreeMap<Atom, RBig>);

impl Exponent {
    fn add(&mut self, atom: Atom, by: RBig) {
        let total = self.0.remove(&atom).unwrap_or_default() + by;
        if !total.is_zero() {
            self.0.insert(atom, total);
        }
    }

    fn plus(mut self, other: &Self, times: &RBig) -> Self {
        other.0.iter().for_each(|(atom, by)| self.add(*atom, by * times));
        self
    }

    fn times(&self, by: &RBig) -> Self {
        Self::default().plus(self, by)
    }

    /// A sum, with an atom for each of its terms and for its constant.
    fn of(sum: Sum, atom: impl Fn(Option<TermId>) -> Atom) -> Self {
        let mut exponent = Self::default();
        exponent.add(atom(None), sum.constant);
        sum.terms.into_iter().for_each(|(term, by)| exponent.add(atom(Some(term)), by));
        exponent
    }

    fn of_values(sum: Sum) -> Self {
        Self::of(sum, |term| term.map_or(Atom::One, Atom::Value))
    }
}

/// Where the term is defined, it is `exp(exponent)` times some real in `factor`.
#[derive(Clone)]
struct Scaled {
    factor: Interval,
    exponent: Exponent,
}

impl Scaled {
    fn plain(factor: Interval) -> Self {
        Self { factor, exponent: Exponent::default() }
    }
}

/// Whether the values or the slopes on a box suggest that floats cannot hold some row there.
pub(crate) fn may_overflow(evaluator: &mut Evaluator, jacobian: &Jacobian, domains: &[Interval]) -> bool {
    let is_tiny = |value: Interval| value.mag() < TINY && value != Interval::ZERO;
    let is_suspect = |row: usize| {
        let value = jacobian.value(row);
        is_tiny(value) || !value.is_bounded() || jacobian.row(row).iter().any(|slope| !slope.is_bounded())
    };
    if !(0..evaluator.model().rows().len()).any(is_suspect) {
        return false;
    }
    // A pole makes a range unbounded too, but leaves the value at a point sharp.
    let centre: Vec<Interval> = domains.iter().map(|domain| Interval::point(domain.mid())).collect();
    let mut values = Vec::new();
    evaluator.values(&centre, &mut values);
    let is_lost = |value: Interval| value.contains(0.0) && (value.width() > BLURRED || is_tiny(value));
    values.into_iter().enumerate().any(|(row, value)| is_lost(value) && is_suspect(row))
}

/// Whether some row is false on the whole box.
pub(crate) fn refutes_by_scaling(evaluator: &mut Evaluator, domains: &[Interval]) -> bool {
    let model = evaluator.model().clone();
    let terms = model.graph().reachable(model.rows().iter().map(|row| row.term));
    evaluator.charge(300 * terms.len() as u64);
    let mut scaling = Scaling { graph: model.graph(), ranges: Vec::new(), scaled: FxHashMap::default() };
    for term in terms {
        scaling.graph.enclose(&[term], domains, &mut scaling.ranges);
        let scaled = scaling.scale(term).filter(|scaled| !scaled.factor.is_empty());
        let scaled = scaled.unwrap_or_else(|| Scaled::plain(scaling.ranges[term as usize]));
        let range = scaled.factor * scaling.range(&scaled.exponent).exp();
        if !range.is_empty() {
            scaling.ranges[term as usize] = scaling.ranges[term as usize].intersect(range);
        }
        scaling.scaled.insert(term, scaled);
    }
    model.rows().iter().any(|row| {
        let factor = scaling.scaled[&row.term].factor;
        !factor.is_empty() && row.relation.truth(factor, Interval::ZERO) == Some(false)
    })
}

struct Scaling<'a> {
    graph: &'a Graph,
    ranges: Vec<Interval>,
    scaled: FxHashMap<TermId, Scaled>,
}

impl Scaling<'_> {
    /// `None` for a term that is best left as its range.
    fn scale(&self, term: TermId) -> Option<Scaled> {
        match *self.graph.term(term) {
            Term::Sum(ref sum) => Some(self.add_up(sum)),
            Term::Product(ref factors) => {
                Some(factors.iter().fold(Scaled::plain(Interval::ONE), |total, &(base, power)| {
                    let Scaled { factor, exponent } = self.raise(base, power);
                    Scaled {
                        factor: total.factor * factor,
                        exponent: total.exponent.plus(&exponent, &RBig::ONE),
                    }
                }))
            }
            Term::Unary(Unary::Exp, x) => {
                Some(Scaled { factor: Interval::ONE, exponent: Exponent::of_values(self.graph.as_sum(x)) })
            }
            Term::Unary(Unary::Sinh | Unary::Cosh, _) => Some(self.add_up(&Sum::of(term))),
            Term::Unary(op @ (Unary::Abs | Unary::Sqrt), x) => {
                let Scaled { factor, exponent } = self.raise(x, 1);
                let power = if op == Unary::Abs { RBig::ONE } else { RBig::ONE / RBig::from(2) };
                Some(Scaled { factor: op.apply(factor), exponent: exponent.times(&power) })
            }
            Term::Unary(Unary::Rational(above, below), x) if self.scaled[&x].factor.lo() > 0.0 => {
                let mut exponent = self.scaled[&x].exponent.clone();
                exponent.add(Atom::Log(x), RBig::ONE);
                let exponent = exponent.times(&RBig::from_parts(above.into(), below.into()));
                Some(Scaled { factor: Interval::ONE, exponent })
            }
            Term::Unary(Unary::Log, x) => {
                let Scaled { factor, exponent } = &self.scaled[&x];
                Some(Scaled::plain(factor.log() + self.range(exponent)))
            }
            Term::Binary(Binary::Pow, base, power) if self.ranges[base as usize].lo() > 0.0 => {
                let exponent = Exponent::of(self.graph.as_sum(power), |term| Atom::TimesLog(term, base));
                Some(Scaled { factor: Interval::ONE, exponent })
            }
            _ => None,
        }
    }

    fn raise(&self, base: TermId, power: i32) -> Scaled {
        let Scaled { mut factor, exponent } = self.scaled[&base].clone();
        let mut exponent = exponent.times(&RBig::from(power));
        if !factor.contains(0.0) && factor.abs().log().mag() * f64::from(power).abs() > LARGE_LOGARITHM {
            exponent.add(Atom::Log(base), RBig::from(power));
            factor = if factor.lo() > 0.0 { Interval::ONE } else { -Interval::ONE };
        }
        Scaled { factor: factor.powi(power), exponent }
    }

    fn add_up(&self, sum: &Sum) -> Scaled {
        let parts = self.parts(sum);
        let excess =
            |part: &Scaled, over: &Exponent| self.range(&part.exponent.clone().plus(over, &RBig::NEG_ONE));
        let mut largest = parts.first().map(|part| part.exponent.clone()).unwrap_or_default();
        for part in &parts {
            if excess(part, &largest).mid() > 0.0 {
                largest.clone_from(&part.exponent);
            }
        }
        let factor =
            parts.iter().fold(Interval::ZERO, |sum, it| sum + it.factor * excess(it, &largest).exp());
        Scaled { factor, exponent: largest }
    }

    /// The parts of a sum, none of them zero. Logarithms and hyperbolic functions are written out, to cancel.
    fn parts(&self, sum: &Sum) -> Vec<Scaled> {
        let mut parts: Vec<Scaled> = Vec::new();
        let mut add = |Scaled { factor, exponent }: Scaled, by: &RBig| {
            let factor = factor * Interval::from_rational(by);
            match parts.iter_mut().find(|part| part.exponent == exponent) {
                Some(part) => part.factor += factor,
                None => parts.push(Scaled { factor, exponent }),
            }
        };
        let mut linear = Exponent::default();
        linear.add(Atom::One, sum.constant.clone());
        for (term, by) in &sum.terms {
            match *self.graph.term(*term) {
                Term::Unary(Unary::Log, x) => {
                    linear = linear.plus(&self.scaled[&x].exponent, by);
                    add(Scaled::plain(self.scaled[&x].factor.log()), by);
                }
                Term::Unary(op @ (Unary::Sinh | Unary::Cosh), x) => {
                    let rising = Exponent::of_values(self.graph.as_sum(x));
                    let half = Interval::point(0.5);
                    let factor = if op == Unary::Sinh { -half } else { half };
                    add(Scaled { factor, exponent: rising.times(&RBig::NEG_ONE) }, by);
                    add(Scaled { factor: half, exponent: rising }, by);
                }
                _ => linear.add(Atom::Value(*term), by.clone()),
            }
        }
        for (atom, by) in &linear.0 {
            match *atom {
                Atom::Value(term) => add(self.raise(term, 1), by),
                atom => add(Scaled::plain(self.atom(atom)), by),
            }
        }
        parts.retain(|part| part.factor != Interval::ZERO);
        parts
    }

    fn atom(&self, atom: Atom) -> Interval {
        match atom {
            Atom::One => Interval::ONE,
            Atom::Value(term) => self.ranges[term as usize],
            Atom::Log(term) => self.scaled[&term].factor.abs().log(),
            Atom::TimesLog(term, base) => {
                term.map_or(Interval::ONE, |term| self.ranges[term as usize])
                    * self.ranges[base as usize].log()
            }
        }
    }

    fn range(&self, exponent: &Exponent) -> Interval {
        let coefficient = |atom: Atom| exponent.0.get(&atom).map(Interval::from_rational);
        let is_paired = |term: TermId| {
            coefficient(Atom::Value(term)).and(coefficient(Atom::Log(term))).is_some()
                && self.scaled[&term].exponent.0.is_empty()
        };
        let part = |(atom, by): (&Atom, &RBig)| match (*atom, Interval::from_rational(by)) {
            (Atom::Log(term), _) if is_paired(term) => Interval::ZERO,
            (Atom::Value(term), by) if is_paired(term) => {
                let weight = coefficient(Atom::Log(term)).unwrap_or(Interval::ZERO);
                line_plus_logarithm(by, weight, self.scaled[&term].factor)
            }
            (atom, by) => by * self.atom(atom),
        };
        exponent.0.iter().map(part).fold(Interval::ZERO, |sum, part| sum + part)
    }
}

/// Encloses `a*x + b*log|x|` away from zero. Its mean-value form at the near end knows which part wins far out.
fn line_plus_logarithm(a: Interval, b: Interval, x: Interval) -> Interval {
    let (a, x) = if x.lo() > 0.0 { (a, x) } else { (-a, -x) };
    let near = Interval::point(x.lo());
    (a * x + b * x.log()).intersect(a * near + b * near.log() + (a + b / x) * (x - near))
}
