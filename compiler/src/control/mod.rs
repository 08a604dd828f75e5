//! Reduces a clause's body to simple goals.
//!
//! A control construct that needs a choice point becomes a hidden predicate, so indexing, shallow
//! backtracking and fair search treat it as they treat any clauses. So does a goal passed to
//! `findall/3` and its kin, which is thereby compiled in its own dialect.

mod goal;
mod hidden;
mod sequence;

use std::collections::VecDeque;

use ncsp_syntax::{Arena, Diagnostic, Dialect, Span, Term};
use rustc_hash::FxHashMap;

pub(crate) use goal::{Action, Goal, Test};
pub(crate) use hidden::goal_arguments;

use crate::pool::Pool;
use crate::terms::{conjuncts, each_variable};

/// A clause with more variables than this keeps them all in its environment.
pub(crate) const REGISTER_VARIABLES: usize = 20_000;

/// A clause, written by the user or made for a control construct.
#[derive(Clone, Copy)]
pub(crate) struct Pending<'a> {
    pub name: &'a str,
    pub args: &'a [Term<'a>],
    pub span: Span,
    condition: Option<Condition<'a>>,
    body: Term<'a>,
    /// Where a cut in the body goes to, if not to this clause.
    outer: Option<Level>,
}

/// A goal that runs before the body and rules out the later clauses.
#[derive(Clone, Copy)]
struct Condition<'a> {
    goal: Term<'a>,
    /// A soft cut keeps the choice points, and raises this flag to stop the next clause.
    flag: Option<Term<'a>>,
}

/// The variable that holds a cut level.
#[derive(Clone, Copy)]
struct Level {
    variable: u32,
    /// Whether no cut to it follows, so that fair search resumes after the last one here.
    leave: bool,
}

impl<'a> Pending<'a> {
    pub fn new(name: &'a str, args: &'a [Term<'a>], body: Term<'a>, span: Span) -> Self {
        Pending { name, args, span, condition: None, body, outer: None }
    }

    pub fn with_body(self, rewrite: impl FnOnce(Term<'a>) -> Term<'a>) -> Self {
        Pending { body: rewrite(self.body), ..self }
    }
}

/// Hands out the names of hidden predicates, which must differ between files that load together.
#[derive(Clone, Copy, Default)]
pub(crate) struct HiddenNames {
    pub fingerprint: u32,
    pub count: u32,
}

impl HiddenNames {
    pub fn next(&mut self) -> String {
        self.count += 1;
        format!("${:08x}_{}", self.fingerprint, self.count)
    }
}

/// Reduces one source clause and the hidden clauses that it gives rise to.
pub(crate) struct Control<'a, 'c> {
    pub arena: &'a Arena,
    pub dialect: Dialect,
    pub module: &'a str,
    /// Whether the program has its own predicate in place of the library's.
    pub is_overridden: &'c dyn Fn(&str, usize) -> bool,
    /// Whether the program loads library(clpBNR).
    pub is_clpbnr: &'c dyn Fn() -> bool,
    pub pool: &'c mut Pool,
    pub names: &'c mut HiddenNames,
    pub diagnostics: &'c mut Vec<Diagnostic>,
    pub variable_count: u32,
    pub queue: VecDeque<Pending<'a>>,
    pub clause: ClauseState,
}

#[derive(Default)]
pub(crate) struct ClauseState {
    occurrences: FxHashMap<u32, u32>,
    own_level: u32,
    own_level_used: bool,
    has_called: bool,
}

impl<'a> Control<'a, '_> {
    pub fn reduce(&mut self, clause: Pending<'a>) -> Vec<Goal<'a>> {
        let own_level = self.fresh_variable();
        self.clause = ClauseState { own_level, ..ClauseState::default() };
        let condition = clause.condition.iter().flat_map(|c| [Some(c.goal), c.flag]).flatten();
        for term in clause.args.iter().copied().chain(condition).chain([clause.body]) {
            each_variable(term, &mut |variable| *self.clause.occurrences.entry(variable).or_default() += 1);
        }

        let mut goals = Vec::new();
        if let Some(condition) = clause.condition {
            self.condition(condition, &mut goals);
        }
        let own = Level { variable: own_level, leave: clause.condition.is_none() };
        self.sequence(&conjuncts(clause.body), clause.outer.unwrap_or(own), true, 0, &mut goals);
        self.open_scope(&mut goals, clause.span);
        goals
    }

    /// Fair search must not postpone a branch that a later cut would keep, so it pauses until then.
    fn open_scope(&self, goals: &mut Vec<Goal<'a>>, span: Span) {
        let is_loop =
            self.clause.has_called && matches!(goals.last(), Some(Goal { action: Action::Fail, .. }));
        let opening = if self.clause.own_level_used {
            Action::EnterScope(self.clause.own_level)
        } else {
            drop_leaves(goals, self.clause.own_level);
            if !is_loop {
                return;
            }
            Action::EnterLoop
        };
        let is_guard = |goal: &&Goal<'_>| {
            matches!(goal.action, Action::NeckCut | Action::Test(_) | Action::Unify(..) | Action::Is(..))
        };
        goals.insert(goals.iter().take_while(is_guard).count(), Goal { action: opening, span });
    }

    fn fresh_variable(&mut self) -> u32 {
        self.variable_count += 1;
        self.variable_count - 1
    }
}

fn drop_leaves(goals: &mut Vec<Goal<'_>>, level: u32) {
    goals.retain_mut(|goal| {
        if let Action::If { then, otherwise, .. } = &mut goal.action {
            drop_leaves(then, level);
            drop_leaves(otherwise, level);
        }
        !matches!(goal.action, Action::LeaveScope(variable) if variable == level)
    });
}
