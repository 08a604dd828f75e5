//! Rewrites of one row by identities that intervals cannot see. Each keeps the row's solutions wherever it is defined.

use dashu::base::Signed;
use dashu::rational::RBig;
use ncsp_interval::{Binary, Unary};

use super::graph::{Graph, Sum, Term, TermId};

/// Writes `a*cos(x)^2 + b*sin(x)^2` as `a + (b - a)*sin(x)^2`, and likewise with `cosh(x)^2 = 1 + sinh(x)^2`. The two
/// terms may have the same further factors.
pub(super) fn apply_pythagoras(graph: &mut Graph, row: TermId) -> TermId {
    let Term::Sum(sum) = graph.term(row) else { return row };
    let square = |&(factor, power): &(TermId, i32)| match *graph.term(factor) {
        Term::Unary(Unary::Cos, x) if power == 2 => Some((Term::Unary(Unary::Sin, x), RBig::NEG_ONE)),
        Term::Unary(Unary::Cosh, x) if power == 2 => Some((Term::Unary(Unary::Sinh, x), RBig::ONE)),
        _ => None,
    };
    let find = |(term, coefficient): &(TermId, RBig)| {
        let Term::Product(factors) = graph.term(*term) else { return None };
        let (at, partner) =
            factors.iter().enumerate().find_map(|(at, factor)| Some((at, square(factor)?)))?;
        Some((*term, coefficient.clone(), [&factors[..at], &factors[at + 1..]].concat(), partner))
    };
    let squares: Vec<_> = sum.terms.iter().filter_map(find).collect();
    if squares.is_empty() {
        return row;
    }
    let (original, mut rewritten) = (sum.clone(), sum.clone());
    for (term, coefficient, rest, (partner, sign)) in squares {
        let partner = graph.intern(partner);
        let mut partner = graph.product(&[&rest[..], &[(partner, 2)]].concat());
        if matches!(partner.terms[..], [(term, _)] if original.coefficient(term).is_some()) {
            partner.scale(&sign);
            partner.add(graph.product(&rest));
            partner.add(Sum { constant: RBig::ZERO, terms: vec![(term, RBig::NEG_ONE)] });
            partner.scale(&coefficient);
            rewritten.add(partner);
        }
    }
    graph.seal(rewritten)
}

/// Two smooth terms of which `row` is the greater, if its one kink is that of an `abs`, a `max` or a negated `min`.
/// So `abs(e) =< bar` becomes `e =< bar` and `-e =< bar`, which relaxations and local searches handle far better.
pub(super) fn split_at_kink(graph: &mut Graph, row: TermId) -> Option<[TermId; 2]> {
    let is_kink = |term: TermId| {
        matches!(graph.term(term), Term::Unary(Unary::Abs, _) | Term::Binary(Binary::Min | Binary::Max, ..))
            && graph.enclosure(term).is_none()
    };
    let has_kink = |sum: &Sum| sum.terms.iter().filter(|(term, _)| is_kink(*term)).count() == 1;
    if !is_kink(row) && !matches!(graph.term(row), Term::Sum(sum) if has_kink(sum)) {
        return None;
    }
    let mut rest = graph.as_sum(row);
    let (kink, by) = rest.terms.remove(rest.terms.iter().position(|(term, _)| is_kink(*term))?);
    let sides = match *graph.term(kink) {
        Term::Unary(Unary::Abs, x) if by.is_positive() => [(x, -&by), (x, by)],
        Term::Binary(op, a, b) if (op == Binary::Max) == by.is_positive() => [(a, by.clone()), (b, by)],
        _ => return None,
    };
    Some(sides.map(|(operand, by)| {
        let side = graph.open(operand);
        let mut side = graph.scaled(side, &by);
        side.add(rest.clone());
        graph.seal(side)
    }))
}
