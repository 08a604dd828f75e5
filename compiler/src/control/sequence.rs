//! Turns a conjunction into goals: cuts, inline built-ins, constraints and branches on tests.

use ncsp_syntax::{Diagnostic, Dialect, Kind, Span, Term};

use super::{Action, Condition, Control, Goal, Level, REGISTER_VARIABLES, Test};
use crate::bytecode::MAX_ARITY;
use crate::constraints::{self, Vocabulary};
use crate::terms::{atom, conjuncts, has_cut, leaf_goals};

/// Branches nested deeper than this continue in a hidden predicate, which bounds recursion here.
const INLINE_DEPTH: usize = 24;

impl<'a> Control<'a, '_> {
    /// `is_last` says that the clause ends with these goals.
    pub(super) fn sequence(
        &mut self,
        terms: &[Term<'a>],
        level: Level,
        is_last: bool,
        depth: usize,
        goals: &mut Vec<Goal<'a>>,
    ) {
        let may_cut = level.leave && self.clause.has_cut;
        let last_cut = terms.iter().rposition(|&term| may_cut && has_cut(term));
        if level.leave && last_cut.is_none() {
            goals.push(Goal { action: Action::LeaveScope(level.variable), span: terms[0].span });
        }
        let mut index = 0;
        while let Some(&term) = terms.get(index) {
            let run = terms[index..].iter().take_while(|&&term| self.is_constraint(term)).count();
            if run > 0 {
                self.post(&terms[index..index + run], goals);
                index += run;
                continue;
            }
            let level = Level { leave: level.leave && last_cut == Some(index), ..level };
            index += 1;
            self.goal(term, level, is_last && index == terms.len(), depth, goals);
            if matches!(goals.last(), Some(Goal { action: Action::Fail, .. })) {
                break;
            }
        }
    }

    pub(super) fn condition(&mut self, condition: Condition<'a>, goals: &mut Vec<Goal<'a>>) {
        let span = condition.goal.span;
        let goal = if has_cut(condition.goal) { self.closure(condition.goal, false) } else { condition.goal };
        let level = Level { variable: self.clause.own_level, leave: false };
        self.sequence(&conjuncts(goal), level, false, 0, goals);
        let Some(flag) = condition.flag else {
            return self.cut(Level { leave: true, ..level }, span, goals);
        };
        self.call(self.arena.compound("$raise_flag", &[flag], span), goals);
        self.clause.own_level_used = true;
        goals.push(Goal { action: Action::LeaveScope(level.variable), span });
    }

    fn goal(&mut self, term: Term<'a>, level: Level, is_last: bool, depth: usize, goals: &mut Vec<Goal<'a>>) {
        let span = term.span;
        let action = match term.kind {
            Kind::Atom("true") => return,
            Kind::Atom("!") => return self.cut(level, span, goals),
            Kind::Atom("fail" | "false") => Action::Fail,
            Kind::Compound("$body", &[constraints, rest]) if depth == 0 => {
                self.post(&[constraints], goals);
                return self.sequence(&conjuncts(rest), level, is_last, 1, goals);
            }
            Kind::Compound(";" | "->" | "*->", &[_, _]) => {
                return self.branch(term, level, is_last, depth, goals);
            }
            Kind::Compound("\\+", &[goal]) if self.is_body(goal) => {
                return self.branch(self.negation(goal, span), level, is_last, depth, goals);
            }
            Kind::Compound("\\=", args @ [_, _]) => {
                let negation = self.negation(self.arena.compound("=", args, span), span);
                return self.branch(negation, level, is_last, depth, goals);
            }
            Kind::Compound("=", &[left, right]) => Action::Unify(left, right),
            Kind::Compound("is", &[result, expression]) => Action::Is(result, expression),
            Kind::Compound("arg", &[index, term, arg]) => Action::Arg([index, term, arg]),
            Kind::Compound("functor", &[term, name, arity]) => Action::Functor([term, name, arity]),
            Kind::Compound("compare", &[order @ Term { kind: Kind::Var(_), .. }, left, right]) => {
                Action::Order([order, left, right])
            }
            Kind::Var(_) => return self.call(self.arena.compound("call", &[term], span), goals),
            _ => match Test::of(term) {
                Some(test) => Action::Test(test),
                None => return self.call(term, goals),
            },
        };
        goals.push(Goal { action, span });
    }

    fn cut(&mut self, level: Level, span: Span, goals: &mut Vec<Goal<'a>>) {
        let is_own = level.variable == self.clause.own_level;
        let is_neck = is_own && !self.clause.has_called;
        self.clause.own_level_used |= is_own && !is_neck;
        goals
            .push(Goal { action: if is_neck { Action::NeckCut } else { Action::Cut(level.variable) }, span });
        if level.leave {
            goals.push(Goal { action: Action::LeaveScope(level.variable), span });
        }
    }

    pub(super) fn call(&mut self, term: Term<'a>, goals: &mut Vec<Goal<'a>>) {
        match self.with_closures(term).callable() {
            Some((name, args)) if args.len() <= MAX_ARITY => {
                self.clause.has_called = true;
                goals.push(Goal { action: Action::Call(name, args), span: term.span });
            }
            Some(_) => self.diagnostics.push(
                Diagnostic::error(format!("a predicate can have at most {MAX_ARITY} arguments"))
                    .at(term.span, "this call has more")
                    .help("pass them in a list or a structure"),
            ),
            None => self
                .diagnostics
                .push(Diagnostic::error("a number is not a goal").at(term.span, "expected a predicate here")),
        }
    }

    pub(super) fn is_constraint(&self, goal: Term<'a>) -> bool {
        match goal.kind {
            Kind::Compound("{}", [_]) => true,
            Kind::Compound(name, args) => {
                self.dialect == Dialect::Clp && constraints::is_constraint_goal(name, args.len())
            }
            _ => false,
        }
    }

    /// A goal with a number in it is left to raise its error when it runs, as ISO asks.
    pub(super) fn is_body(&self, goal: Term<'a>) -> bool {
        leaf_goals(goal)
            .iter()
            .all(|leaf| matches!(leaf.kind, Kind::Var(_) | Kind::Atom(_) | Kind::Compound(..)))
    }

    fn post(&mut self, terms: &[Term<'a>], goals: &mut Vec<Goal<'a>>) {
        let vocabulary =
            Vocabulary { dialect: self.dialect, is_clpbnr: (self.is_clpbnr)(), is_data: self.is_overridden };
        let posting = constraints::lower(terms, vocabulary, self.diagnostics);
        if !posting.is_empty() {
            let variables = posting.variables.clone();
            let span = terms[0].span.to(terms[terms.len() - 1].span);
            goals.push(Goal { action: Action::Post(self.pool.posting(posting), variables), span });
        }
    }

    fn negation(&self, goal: Term<'a>, span: Span) -> Term<'a> {
        let refuse = self.arena.compound("->", &[goal, atom("fail", span)], span);
        self.arena.compound(";", &[refuse, atom("true", span)], span)
    }

    fn branch(
        &mut self,
        term: Term<'a>,
        level: Level,
        is_last: bool,
        depth: usize,
        goals: &mut Vec<Goal<'a>>,
    ) {
        let small = depth < INLINE_DEPTH && self.clause.occurrences.len() <= REGISTER_VARIABLES;
        let inline = small && (is_last || self.makes_no_call(term, depth));
        let Some((tests, then, otherwise)) = on_tests(term).filter(|_| inline) else {
            return self.choice(term, level, goals);
        };
        let has_called = self.clause.has_called;
        let mut any_called = has_called;
        let [then, otherwise] = [then, otherwise].map(|branch| {
            let mut goals = Vec::new();
            self.clause.has_called = has_called;
            self.sequence(&conjuncts(branch), level, is_last, depth + 1, &mut goals);
            any_called |= self.clause.has_called;
            goals
        });
        self.clause.has_called = any_called;
        goals.push(Goal { action: Action::If { tests, then, otherwise }, span: term.span });
    }

    fn makes_no_call(&self, term: Term<'a>, depth: usize) -> bool {
        let is_inline = |&goal: &Term<'a>| match goal.kind {
            Kind::Atom("true" | "!" | "fail" | "false") | Kind::Compound("=" | "is", [_, _]) => true,
            Kind::Compound("arg" | "functor", [_, _, _]) => true,
            Kind::Compound(";" | "->", [_, _]) => self.makes_no_call(goal, depth + 1),
            _ => Test::of(goal).is_some() || self.is_constraint(goal),
        };
        depth < INLINE_DEPTH
            && on_tests(term).is_some_and(|(_, then, otherwise)| {
                conjuncts(then).iter().chain(&conjuncts(otherwise)).all(is_inline)
            })
    }
}

type Branches<'a> = (Vec<(Test<'a>, Span)>, Term<'a>, Term<'a>);

/// The parts of an if-then-else whose condition is only tests.
pub(super) fn on_tests(term: Term<'_>) -> Option<Branches<'_>> {
    let (first, otherwise) = match term.kind {
        Kind::Compound(";", &[first, otherwise]) => (first, otherwise),
        _ => (term, atom("fail", term.span)),
    };
    let Kind::Compound("->", &[condition, then]) = first.kind else { return None };
    let tests: Option<Vec<_>> = conjuncts(condition).iter().map(|&t| Some((Test::of(t)?, t.span))).collect();
    Some((tests?, then, otherwise))
}
