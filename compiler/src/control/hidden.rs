//! Makes hidden predicates for disjunctions, conditions and goals passed as arguments.

use ncsp_syntax::{Kind, Span, Term};
use rustc_hash::FxHashMap;

use super::sequence::on_tests;
use super::{Action, Condition, Control, Goal, Level, Pending};
use crate::is_reserved;
use crate::terms::{atom, each_variable, has_cut, variable};

/// More shared variables than this travel in one structure.
const LOOSE_ARGUMENTS: usize = 200;

/// The arguments of a library predicate that it calls as whole goals.
pub(crate) fn goal_arguments(name: &str, arity: usize) -> &'static [usize] {
    match (name, arity) {
        ("call" | "once" | "ignore" | "time" | "not", 1) | ("minimize" | "maximize", 3) => &[0],
        ("findall", 3 | 4) | ("bagof" | "setof" | "aggregate_all", 3) => &[1],
        ("call_with_time_limit" | "with_output_to" | "freeze", 2) => &[1],
        ("forall" | "call_cleanup", 2) => &[0, 1],
        ("catch", 3) => &[0, 2],
        ("setup_call_cleanup", 3) => &[0, 1, 2],
        _ => &[],
    }
}

impl<'a> Control<'a, '_> {
    /// Calls a new predicate that has a clause for each alternative of `term`.
    pub(super) fn choice(&mut self, term: Term<'a>, level: Level, goals: &mut Vec<Goal<'a>>) {
        let span = term.span;
        let outer = has_cut(term).then_some(level);
        let mut shared = self.shared_variables(term, false);
        if let Some(level) = outer {
            self.clause.own_level_used |= level.variable == self.clause.own_level;
            shared.push(variable(level.variable, span));
        }
        let mut clauses = Vec::new();
        let mut rest = Some(term);
        while let Some(term) = rest.take() {
            let (first, others) = match term.kind {
                Kind::Compound(";", &[first, others]) => (first, Some(others)),
                _ => (term, None),
            };
            match first.kind {
                // The last clause can branch on tests by itself.
                _ if on_tests(term).is_some() && self.is_small(term) => {
                    clauses.push((None, term));
                }
                Kind::Compound("->", &[goal, then]) => {
                    clauses.push((Some(Condition { goal, flag: None }), then));
                    rest = others;
                }
                Kind::Compound("*->", &[goal, then]) => {
                    let flag = variable(self.fresh_variable(), span);
                    let lowered = self.arena.compound("$flag", &[atom("false", span)], span);
                    goals.push(Goal { action: Action::Unify(flag, lowered), span });
                    shared.push(flag);
                    clauses.push((Some(Condition { goal, flag: Some(flag) }), then));
                    let unraised = self.arena.compound("==", &[flag, lowered], span);
                    clauses.extend(others.map(|o| (None, self.arena.compound(",", &[unraised, o], span))));
                }
                _ => {
                    clauses.push((None, first));
                    rest = others;
                }
            }
        }
        let head = self.hidden_head(&shared, span);
        let (name, args) = head.callable().expect("a head is callable");
        for (condition, body) in clauses {
            self.queue.push_back(Pending { name, args, span: body.span, condition, body, outer });
        }
        self.call(head, goals);
    }

    /// Whether a clause made of `term` alone keeps its variables in registers, and so may branch inline.
    fn is_small(&self, term: Term<'a>) -> bool {
        let mut occurrences = 0;
        each_variable(term, &mut |_| occurrences += 1);
        occurrences < super::REGISTER_VARIABLES
    }

    /// A call of a new predicate whose one clause has `goal` as its body.
    pub(super) fn closure(&mut self, goal: Term<'a>, keep_all_variables: bool) -> Term<'a> {
        let shared = self.shared_variables(goal, keep_all_variables);
        let head = self.hidden_head(&shared, goal.span);
        let (name, args) = head.callable().expect("a head is callable");
        self.queue.push_back(Pending::new(name, args, goal, goal.span));
        head
    }

    /// The call with each of its goal arguments compiled.
    pub(super) fn with_closures(&mut self, call: Term<'a>) -> Term<'a> {
        let Kind::Compound(name, args) = call.kind else { return call };
        let positions = goal_arguments(name, args.len());
        if positions.is_empty() || (self.is_overridden)(name, args.len()) {
            return call;
        }
        let mut args = args.to_vec();
        for &position in positions {
            let (mut goal, mut bound) = (args[position], Vec::new());
            while let Kind::Compound("^", &[variables, inner]) = goal.kind {
                bound.push(variables);
                goal = inner;
            }
            if !self.gains_from_compiling(goal, is_reserved(name, args.len())) {
                continue;
            }
            // The free variables of a goal are part of what bagof/3 and its kin mean.
            let span = goal.span;
            let mut closure = self.closure(goal, !matches!(name, "findall" | "forall" | "catch" | "once"));
            if self.module != "user" {
                closure = self.arena.compound(":", &[atom(self.module, span), closure], span);
            }
            let quantify = |inner, &variables| self.arena.compound("^", &[variables, inner], span);
            args[position] = bound.iter().rev().fold(closure, quantify);
        }
        self.arena.compound(name, &args, call.span)
    }

    /// A predicate that is not reserved might yet be asserted with plain data in that position.
    fn gains_from_compiling(&self, goal: Term<'a>, is_surely_goal: bool) -> bool {
        let gains = match goal.kind {
            Kind::Compound("^" | ":", [_, _]) | Kind::Atom("true" | "fail" | "false") => false,
            Kind::Compound(name, args) => {
                is_surely_goal
                    || is_reserved(name, args.len())
                    || self.is_constraint(goal)
                    || self.module != "user"
            }
            Kind::Atom(_) => is_surely_goal || self.module != "user",
            _ => false,
        };
        gains && self.is_body(goal)
    }

    /// The variables of `term` that the rest of the clause uses too, or all of them.
    fn shared_variables(&self, term: Term<'a>, all: bool) -> Vec<Term<'a>> {
        let (mut order, mut inside) = (Vec::new(), FxHashMap::<u32, u32>::default());
        each_variable(term, &mut |number| {
            let count = inside.entry(number).or_default();
            if *count == 0 {
                order.push(number);
            }
            *count += 1;
        });
        order.retain(|number| all || self.clause.occurrences.get(number) != inside.get(number));
        order.into_iter().map(|number| variable(number, term.span)).collect()
    }

    fn hidden_head(&mut self, shared: &[Term<'a>], span: Span) -> Term<'a> {
        let name = self.arena.text(&self.names.next());
        if shared.len() > LOOSE_ARGUMENTS {
            return self.arena.compound(name, &[self.arena.compound("v", shared, span)], span);
        }
        self.arena.compound(name, shared, span)
    }
}
