//! Rules with single-sided unification, `Head, Guard => Body`, as clauses that test their arguments and cut.

use std::collections::VecDeque;

use ncsp_syntax::{Arena, Diagnostic, Dialect, Kind, Span, Term};
use rustc_hash::FxHashSet;

use super::assembly::{Assembly, FileState};
use super::clause::as_prolog;
use crate::bytecode::{FunctorId, PredicateKind};
use crate::terms::{atom, join, variable};

/// A predicate made of such rules, which ends in a clause that raises an error.
pub(super) struct Matching {
    module: u32,
    functor: FunctorId,
    span: Span,
}

impl Assembly<'_> {
    pub fn add_matching_rule<'a>(
        &mut self,
        state: &mut FileState,
        arena: &'a Arena,
        left: Term<'a>,
        body: Term<'a>,
        mut count: u32,
    ) {
        let (head, guard) = match left.kind {
            Kind::Compound(",", &[head, guard]) => (head, Some(guard)),
            _ => (left, None),
        };
        let Some((name, patterns)) = head.callable().filter(|&(name, args)| (name, args.len()) != (":", 2))
        else {
            return self.error(
                "the head of a `=>` rule is an atom or a compound, with no module",
                head.span,
                "this is not",
            );
        };
        let functor = self.pool.functor(name, patterns.len());
        let is_known =
            self.matching.iter().any(|known| (known.module, known.functor) == (state.module, functor));
        let existing = self.index.get(&(state.module, functor)).map(|&position| &self.predicates[position]);
        if existing.is_some_and(|other| other.kind != PredicateKind::Static) {
            return self.error("a dynamic predicate cannot have `=>` rules", head.span, "this is one");
        }
        if !is_known
            && existing.is_some_and(|other| !other.clauses.is_empty())
            && !self.is_tabled(state.module, functor)
        {
            return self.refuse_mixed_rules(head.span);
        }
        let (args, mut goals) = match_patterns(arena, patterns, &mut count);
        goals.extend(guard.into_iter().chain([atom("!", left.span), as_prolog(arena, body)]));
        self.matching.retain(|known| (known.module, known.functor) != (state.module, functor));
        self.add_clause(
            state,
            arena,
            arena.compound(name, &args, head.span),
            join(arena, ",", &goals, body.span),
            count,
        );
        self.matching.push(Matching { module: state.module, functor, span: head.span });
    }

    /// Whether an ordinary clause may join a predicate.
    pub fn takes_clauses(&mut self, module: u32, functor: FunctorId, span: Span) -> bool {
        let is_mixed = self.matching.iter().any(|known| (known.module, known.functor) == (module, functor));
        if is_mixed {
            self.refuse_mixed_rules(span);
        }
        !is_mixed
    }

    fn refuse_mixed_rules(&mut self, span: Span) {
        self.diagnostics.push(
            Diagnostic::error("a predicate cannot have both `=>` rules and ordinary clauses")
                .at(span, "this one differs from those before it")
                .help("a fact is written `Head => true.`"),
        );
    }

    /// Adds the last clause of each predicate, once all the others are read.
    pub fn close_matching(&mut self) {
        for Matching { module, functor, span } in std::mem::take(&mut self.matching) {
            let (arena, mut state) =
                (Arena::default(), self.begin(span.file, Dialect::Prolog, module, Default::default()));
            let (name, arity) = self.pool.spelling(functor);
            let args: Vec<Term<'_>> = (0..arity as u32).map(|number| variable(number, span)).collect();
            let head = arena.compound(arena.text(name), &args, span);
            let error = arena.compound("$no_matching_rule", &[head], span);
            state.last_predicate = self.index.get(&(module, functor)).copied();
            self.add_clause(&mut state, &arena, head, error, arity as u32);
        }
    }

    /// Whether the program uses `=>` as a predicate of its own, as it could before these rules existed.
    pub fn has_own_arrow(&self) -> bool {
        let is_arrow = |functor| self.pool.spelling(functor) == ("=>", 2);
        let code =
            self.predicates.iter().flat_map(|predicate| &predicate.clauses).flat_map(|clause| &clause.code);
        self.operators.iter().any(|operator| operator.name == "=>")
            || (0..self.pool.functors.items.len() as u32).map(FunctorId).any(is_arrow)
                && (self.predicates.iter().any(|predicate| is_arrow(predicate.functor))
                    || code.filter_map(|instruction| instruction.callee()).any(is_arrow))
    }
}

/// The arguments of a head that binds nothing, and the goals that check them against the patterns.
fn match_patterns<'a>(
    arena: &'a Arena,
    patterns: &[Term<'a>],
    count: &mut u32,
) -> (Vec<Term<'a>>, Vec<Term<'a>>) {
    let (mut seen, mut pending) = (FxHashSet::default(), VecDeque::new());
    // A variable's first occurrence stands for itself, and any other pattern waits for a new variable.
    let mut holders = |patterns: &[Term<'a>], pending: &mut VecDeque<_>| -> Vec<Term<'a>> {
        let holder = |&pattern: &Term<'a>| match pattern.kind {
            Kind::Var(number) if seen.insert(number) => pattern,
            _ => {
                *count += 1;
                let holder = variable(*count - 1, pattern.span);
                pending.push_back((holder, pattern));
                holder
            }
        };
        patterns.iter().map(holder).collect()
    };
    let (args, mut goals) = (holders(patterns, &mut pending), Vec::new());
    while let Some((holder, pattern)) = pending.pop_front() {
        let span = pattern.span;
        if let Kind::Compound(name, inner) = pattern.kind {
            let shape = arena.compound(name, &holders(inner, &mut pending), span);
            goals.extend([
                arena.compound("compound", &[holder], span),
                arena.compound("=", &[holder, shape], span),
            ]);
        } else {
            goals.push(arena.compound("==", &[holder, pattern], span));
        }
    }
    (args, goals)
}
