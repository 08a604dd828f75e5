//! Rewrites sums so that each factor occurs fewer times, which narrows their interval values.
//!
//! Horner's scheme also keeps a polynomial's sign where its separate terms would overflow.

use dashu::rational::RBig;
use ncsp_interval::Unary;
use rustc_hash::FxHashMap;

use super::exact::small_integer;
use super::graph::{Graph, Sum, Term, TermId};

/// Choosing factors is quadratic in the number of terms.
const MAX_TERMS: usize = 1000;
/// Bounds the recursion.
const MAX_NESTING: usize = 100;

struct Monomial {
    coefficient: RBig,
    factors: Vec<(TermId, i32)>,
}

impl Monomial {
    fn power_of(&self, factor: TermId) -> i32 {
        self.factors.iter().find(|(own, _)| *own == factor).map_or(0, |(_, power)| *power)
    }
}

/// Whether `a*x^2 + b*x` becomes `a*(x + b/2a)^2 - b^2/4a`. That has the true range on a wide domain, but
/// a larger rounding error near `x = 0`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Squares {
    Complete,
    Leave,
}

/// Terms with the same values as `roots`.
pub(super) fn factor(graph: &mut Graph, roots: &[TermId], squares: Squares) -> Vec<TermId> {
    let mut moved: FxHashMap<TermId, TermId> = FxHashMap::default();
    for id in graph.reachable(roots.iter().copied()) {
        let new = match graph.term(id).clone() {
            _ if graph.enclosure(id).is_some() => id,
            Term::Variable(_) | Term::Symbol(_) => id,
            Term::Unary(op, operand) => graph.intern(Term::Unary(op, moved[&operand])),
            Term::Binary(op, left, right) => graph.intern(Term::Binary(op, moved[&left], moved[&right])),
            Term::Product(factors) => graph.intern(Term::Product(
                factors.iter().map(|(factor, power)| (moved[factor], *power)).collect(),
            )),
            Term::Sum(sum) => {
                let mut monomials = Vec::new();
                sum.terms
                    .iter()
                    .for_each(|(term, by)| push_monomials(graph, moved[term], by, &mut monomials));
                share_exponentials(graph, &mut monomials);
                if squares == Squares::Complete {
                    merge_waves(graph, &mut monomials);
                }
                let mut factored = horner(graph, monomials, squares, 0);
                factored.constant += sum.constant;
                graph.seal(factored)
            }
        };
        moved.insert(id, new);
    }
    roots.iter().map(|root| moved[root]).collect()
}

/// Adds `coefficient * term`. A power of `x` times a short polynomial in `x` is multiplied out.
fn push_monomials(graph: &Graph, term: TermId, coefficient: &RBig, monomials: &mut Vec<Monomial>) {
    let factors_of =
        |term| if let Term::Product(factors) = graph.term(term) { factors.clone() } else { vec![(term, 1)] };
    let factors = factors_of(term);
    if let [(x, power @ 1..=64), (other, 1)] = factors[..]
        && let Term::Sum(Sum { constant, terms }) = graph.term(other)
        && let [(inner, slope)] = &terms[..]
        && let [(base, inner_power @ 1..=64)] = factors_of(*inner)[..]
        && base == x
    {
        monomials
            .push(Monomial { coefficient: coefficient * slope, factors: vec![(x, power + inner_power)] });
        monomials.push(Monomial { coefficient: coefficient * constant, factors: vec![(x, power)] });
    } else {
        monomials.push(Monomial { coefficient: coefficient.clone(), factors });
    }
}

/// Whether the monomials are powers of one factor that all rise and fall together. Their sum then has its
/// true range as it stands, and narrows the factor better than a product would.
fn move_together(group: &[Monomial]) -> bool {
    let trend = |monomial: &Monomial| match monomial.factors[..] {
        [(_, power @ 1..)] => Some((power % 2, monomial.coefficient.sign())),
        _ => None,
    };
    group.iter().all(|monomial| trend(monomial).is_some() && trend(monomial) == trend(&group[0]))
}

/// Writes `exp(k*x)` as `exp(x)^k` where `exp(x)` is there too, which makes a polynomial of them.
fn share_exponentials(graph: &Graph, monomials: &mut [Monomial]) {
    let argument = |id: TermId| if let Term::Unary(Unary::Exp, x) = graph.term(id) { Some(*x) } else { None };
    let factors = monomials.iter().flat_map(|monomial| &monomial.factors);
    let plain: FxHashMap<TermId, TermId> =
        factors.filter_map(|(id, _)| Some((argument(*id)?, *id))).collect();
    for monomial in monomials.iter_mut().filter(|monomial| monomial.factors.len() == 1) {
        let (factor, power) = &mut monomial.factors[0];
        if let Some(Term::Sum(Sum { constant, terms })) = argument(*factor).map(|x| graph.term(x))
            && let ([(x, times)], true, 1) = (&terms[..], constant.is_zero(), *power)
            && let Some((&base, times @ 2..=16)) = plain.get(x).zip(small_integer(times))
        {
            (*factor, *power) = (base, times);
        }
    }
}

/// Writes `a*cos(x) + b*sin(x)` as `a * sqrt(1 + t^2) * cos(x - atan(t))`, where `t = b/a`.
fn merge_waves(graph: &mut Graph, monomials: &mut Vec<Monomial>) {
    let wave = |graph: &Graph, monomial: &Monomial, function: Unary| match monomial.factors[..] {
        [(factor, 1)] => match graph.term(factor) {
            Term::Unary(op, x) if *op == function && graph.enclosure(*x).is_none() => Some(*x),
            _ => None,
        },
        _ => None,
    };
    let sine = |(at, monomial)| Some((wave(graph, monomial, Unary::Sin)?, at));
    let mut sines: FxHashMap<TermId, usize> = monomials.iter().enumerate().filter_map(sine).collect();
    for at in 0..monomials.len() {
        let Some((x, sine)) = wave(graph, &monomials[at], Unary::Cos).and_then(|x| sines.remove_entry(&x))
        else {
            continue;
        };
        let (a, b) = (monomials[at].coefficient.clone(), std::mem::take(&mut monomials[sine].coefficient));

        let [slope, square] =
            [&b / &a, RBig::ONE + (&b / &a).sqr()].map(|number| graph.seal(Sum::number(number)));
        let (phase, size) =
            (graph.intern(Term::Unary(Unary::Atan, slope)), graph.intern(Term::Unary(Unary::Sqrt, square)));
        let shifted =
            graph.seal(Sum { constant: RBig::ZERO, terms: vec![(x, RBig::ONE), (phase, RBig::NEG_ONE)] });
        monomials[at].factors = vec![(size, 1), (graph.intern(Term::Unary(Unary::Cos, shifted)), 1)];
    }
    monomials.retain(|monomial| !monomial.coefficient.is_zero());
}

fn horner(graph: &mut Graph, mut monomials: Vec<Monomial>, squares: Squares, nesting: usize) -> Sum {
    let mut sum = Sum::default();
    while monomials.len() <= MAX_TERMS
        && nesting < MAX_NESTING
        && let Some((common, sign)) = commonest_factor(graph, &monomials)
    {
        let mut group: Vec<Monomial> =
            monomials.extract_if(.., |it| it.power_of(common).signum() == sign).collect();
        if move_together(&group) {
            group.into_iter().for_each(|monomial| sum.add(as_sum(graph, monomial)));
            continue;
        }
        if squares == Squares::Complete
            && let Some(square) = complete_square(graph, &group, common)
        {
            sum.add(square);
            continue;
        }
        let power = sign * group.iter().map(|it| it.power_of(common).saturating_abs()).min().unwrap_or(0);
        for monomial in &mut group {
            if let Some(at) = monomial.factors.iter().position(|(factor, _)| *factor == common) {
                monomial.factors[at].1 -= power;
            }
            monomial.factors.retain(|(_, power)| *power != 0);
        }
        let inner = horner(graph, group, squares, nesting + 1);
        let (inner, coefficient) = split_coefficient(graph, inner);
        let factors = [(common, power)].into_iter().chain(inner.map(|inner| (inner, 1))).collect();
        sum.add(as_sum(graph, Monomial { coefficient, factors }));
    }
    monomials.into_iter().for_each(|monomial| sum.add(as_sum(graph, monomial)));
    sum
}

/// `sum` as a number times at most one term.
fn split_coefficient(graph: &mut Graph, mut sum: Sum) -> (Option<TermId>, RBig) {
    sum.collect();
    match &sum.terms[..] {
        [] => (None, sum.constant),
        [(term, coefficient)] if sum.constant.is_zero() => (Some(*term), coefficient.clone()),
        _ => (Some(graph.seal(sum)), RBig::ONE),
    }
}

fn as_sum(graph: &mut Graph, monomial: Monomial) -> Sum {
    let term = match monomial.factors[..] {
        [] => return Sum::number(monomial.coefficient),
        [(factor, 1)] => factor,
        _ => graph.intern(Term::Product(monomial.factors)),
    };
    Sum { constant: RBig::ZERO, terms: vec![(term, monomial.coefficient)] }
}

/// The factor, and the sign of its power, that most monomials share. Higher powers win a tie.
fn commonest_factor(graph: &Graph, monomials: &[Monomial]) -> Option<(TermId, i32)> {
    let mut counts: FxHashMap<(TermId, i32), (usize, u64)> = FxHashMap::default();
    for monomial in monomials {
        for &(factor, power) in &monomial.factors {
            if graph.enclosure(factor).is_none() && monomial.power_of(factor) == power {
                let (count, degree) = counts.entry((factor, power.signum())).or_default();
                *count += 1;
                *degree += u64::from(power.unsigned_abs());
            }
        }
    }
    let shared = |&(factor, sign): &(TermId, i32)| {
        monomials.iter().filter(|it| it.power_of(factor).signum() == sign).nth(1).is_some()
    };
    let (best, _) = counts.into_iter().max_by_key(|(key, score)| (*score, std::cmp::Reverse(*key)))?;
    shared(&best).then_some(best)
}

fn complete_square(graph: &mut Graph, group: &[Monomial], x: TermId) -> Option<Sum> {
    let (mut a, mut b) = (RBig::ZERO, RBig::ZERO);
    for monomial in group {
        match monomial.factors[..] {
            [(_, 2)] => a += &monomial.coefficient,
            [(_, 1)] => b += &monomial.coefficient,
            _ => return None,
        }
    }
    if a.is_zero() {
        return None;
    }
    let shift = b / (RBig::from(2) * &a);
    // A far vertex would swamp the values near zero in rounding errors.
    if shift.to_f64_fast().abs() > 1e4 {
        return None;
    }
    let constant = -(&a * shift.sqr());
    let shifted = graph.seal(Sum { constant: shift, terms: vec![(x, RBig::ONE)] });
    Some(Sum { constant, terms: vec![(graph.intern(Term::Product(vec![(shifted, 2)])), a)] })
}
