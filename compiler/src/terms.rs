//! Small questions about source terms. None recurses, as a term may be a million deep.

use ncsp_syntax::{Arena, Kind, Span, Term};
use smallvec::{SmallVec, smallvec};

/// Visits every occurrence of a variable, from left to right.
pub(crate) fn each_variable(term: Term<'_>, visit: &mut impl FnMut(u32)) {
    let mut pending: SmallVec<[&[Term<'_>]; 16]> = smallvec![std::slice::from_ref(&term)];
    while let Some(terms) = pending.pop() {
        let Some((first, rest)) = terms.split_first() else { continue };
        if !rest.is_empty() {
            pending.push(rest);
        }
        match first.kind {
            Kind::Var(variable) => visit(variable),
            Kind::Compound(_, args) => pending.push(args),
            _ => {}
        }
    }
}

/// Visits a term and all its parts.
pub(crate) fn each_subterm<'a>(term: Term<'a>, visit: &mut impl FnMut(Term<'a>)) {
    let mut pending = vec![term];
    while let Some(term) = pending.pop() {
        visit(term);
        pending.extend(term.callable().into_iter().flat_map(|(_, args)| args));
    }
}

/// The members of a chain of `,`, however it is bracketed.
pub(crate) fn conjuncts(term: Term<'_>) -> Vec<Term<'_>> {
    let (mut pending, mut found) = (vec![term], Vec::new());
    while let Some(term) = pending.pop() {
        match term.kind {
            Kind::Compound(",", &[left, right]) => pending.extend([right, left]),
            _ => found.push(term),
        }
    }
    found
}

/// The members of a chain of `;` that leans right.
pub(crate) fn alternatives(mut term: Term<'_>) -> Vec<Term<'_>> {
    let mut found = Vec::new();
    while let Kind::Compound(";", &[left, right]) = term.kind {
        found.push(left);
        term = right;
    }
    found.push(term);
    found
}

/// The items of a list, and what ends it.
pub(crate) fn list_items(mut term: Term<'_>) -> (Vec<Term<'_>>, Term<'_>) {
    let mut items = Vec::new();
    while let Kind::Compound(".", &[item, rest]) = term.kind {
        items.push(item);
        term = rest;
    }
    (items, term)
}

/// The members of a declaration, which may be written with commas, as a list, or both.
pub(crate) fn members(term: Term<'_>) -> Vec<Term<'_>> {
    let (mut pending, mut found) = (vec![term], Vec::new());
    while let Some(term) = pending.pop() {
        match term.kind {
            Kind::Compound("," | ".", &[left, right]) => pending.extend([right, left]),
            Kind::Atom("[]") => {}
            _ => found.push(term),
        }
    }
    found
}

/// The goals of a body, under all its control constructs.
pub(crate) fn leaf_goals(body: Term<'_>) -> Vec<Term<'_>> {
    let (mut pending, mut found) = (vec![body], Vec::new());
    while let Some(goal) = pending.pop() {
        match goal.kind {
            Kind::Compound("," | ";" | "->" | "*->", &[left, right]) => pending.extend([right, left]),
            Kind::Compound("\\+", &[inner]) | Kind::Compound("$body", &[_, inner]) => pending.push(inner),
            _ => found.push(goal),
        }
    }
    found
}

/// Whether a goal holds a cut that would cut its clause.
pub(crate) fn has_cut(goal: Term<'_>) -> bool {
    let mut pending: SmallVec<[Term<'_>; 8]> = smallvec![goal];
    while let Some(goal) = pending.pop() {
        match goal.kind {
            Kind::Atom("!") => return true,
            Kind::Compound("," | ";", &[left, right]) => pending.extend([right, left]),
            Kind::Compound("->" | "*->" | "$body", &[_, then]) => pending.push(then),
            _ => {}
        }
    }
    false
}

pub(crate) fn atom(name: &str, span: Span) -> Term<'_> {
    Term { kind: Kind::Atom(name), span }
}

pub(crate) fn variable<'a>(number: u32, span: Span) -> Term<'a> {
    Term { kind: Kind::Var(number), span }
}

/// Joins terms with an infix operator, leaning right. None of them is `true`.
pub(crate) fn join<'a>(arena: &'a Arena, operator: &'a str, terms: &[Term<'a>], span: Span) -> Term<'a> {
    let joined =
        terms.iter().rev().copied().reduce(|rest, term| arena.compound(operator, &[term, rest], span));
    joined.unwrap_or(atom("true", span))
}
