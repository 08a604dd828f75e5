//! Adds one sentence of a file to the program: a clause, a grammar rule, a directive or a query.

use std::collections::VecDeque;

use ncsp_syntax::{Arena, Clause, Diagnostic, Dialect, Kind, Term, Variable};
use rustc_hash::FxHashSet;

use super::assembly::{Assembly, FileState};
use super::grammar;
use crate::bytecode::{FunctorId, MAX_ARITY, Module, PredicateKind, Step, StepKind};
use crate::control::{ClauseState, Control, HiddenNames, Pending};
use crate::generate::generate;
use crate::terms::{atom, each_variable, join, leaf_goals, variable};
use crate::{constraints, is_reserved};

impl Assembly<'_> {
    pub fn sentence<'a>(&mut self, state: &mut FileState, arena: &'a Arena, clause: &Clause<'a>) {
        let (term, variables) = (clause.term, clause.variables.as_slice());
        let mut count = variables.len() as u32;
        self.note_data(term);
        match term.kind {
            Kind::Compound(":-", &[body]) => self.directive(state, arena, body, variables),
            Kind::Compound("?-", &[body]) => self.add_step(state, arena, StepKind::Query, body, variables),
            Kind::Compound("-->", &[head, body]) => match grammar::translate(arena, head, body, &mut count) {
                Ok((head, body)) => {
                    self.lint_singletons(variables);
                    self.add_clause(state, arena, head, body, count);
                }
                Err(diagnostic) => self.diagnostics.push(diagnostic),
            },
            Kind::Compound("=>", &[left, body]) if !self.overridden.contains(&("=>".to_owned(), 2)) => {
                self.lint_singletons(variables);
                self.lint_body(body, state.dialect);
                self.add_matching_rule(state, arena, left, body, count);
            }
            Kind::Compound(":-", &[head, body]) => {
                self.lint_singletons(variables);
                self.lint_body(body, state.dialect);
                self.add_clause(state, arena, head, body, count);
            }
            _ => {
                self.lint_singletons(variables);
                self.add_clause(state, arena, term, atom("true", term.span), count);
            }
        }
    }

    pub fn add_clause<'a>(
        &mut self,
        state: &mut FileState,
        arena: &'a Arena,
        head: Term<'a>,
        body: Term<'a>,
        count: u32,
    ) {
        if self.add_test(state, arena, head, body, count) {
            return;
        }
        let (module, plain_head) = match head.kind {
            Kind::Compound(":", &[Term { kind: Kind::Atom(module), .. }, head]) => {
                (self.module(module), head)
            }
            _ => (state.module, head),
        };
        let Some((name, args)) = plain_head.callable() else {
            return self.error(
                "a clause's head must be an atom or a compound term",
                head.span,
                "this is neither",
            );
        };
        if !self.may_define(name, args.len(), plain_head, state.dialect) {
            return;
        }
        let functor = self.pool.functor(name, args.len());
        if !self.takes_clauses(module, functor, head.span) {
            return;
        }
        self.expansion.note_clause(name, args);
        let position = self.predicate(module, functor, PredicateKind::Static);
        if self.predicates[position].kind != PredicateKind::Static {
            self.predicates[position].kind = PredicateKind::Refilled;
            return self.add_dynamic_clause(state, arena, head, body, count);
        }
        if self.is_tabled(module, functor) && module == state.module {
            return self.add_tabled_clause(state, module, arena, plain_head, body, count);
        }
        if self.is_tabled(module, functor) {
            return self.error(
                "a tabled predicate's clauses must be in its own module",
                head.span,
                "this is not",
            );
        }
        self.lint_scattered(state, position, head.span);
        if self.predicates[position].clauses.is_empty() {
            self.predicates[position].depth_first |= state.dialect == Dialect::Prolog && !self.is_library;
        }
        self.note_recursion(position, name, args, body);
        let body = match module == state.module {
            true => body,
            false => {
                let home = atom(arena.text(&self.modules[state.module as usize].name), body.span);
                arena.compound(":", &[home, as_prolog(arena, body)], body.span)
            }
        };
        self.compile(state, module, arena, Pending::new(name, args, body, head.span), count, Some(functor));
    }

    pub fn may_define(&mut self, name: &str, arity: usize, head: Term<'_>, dialect: Dialect) -> bool {
        let refusal = if arity > MAX_ARITY {
            Diagnostic::error(format!("a predicate can have at most {MAX_ARITY} arguments"))
                .help("pass them in a list or a structure")
        } else if self.is_library {
            return true;
        } else if (name, arity) == (",", 2) {
            Diagnostic::error("a clause cannot start with a conjunction").help(
                "the clause before may end in a full stop where a comma was meant, or `:-` may be missing",
            )
        } else if is_reserved(name, arity) {
            Diagnostic::error(format!("`{name}/{arity}` is built in and cannot be redefined"))
                .help("choose another name")
        } else if dialect == Dialect::Clp && constraints::is_constraint_goal(name, arity) {
            Diagnostic::error(format!(
                "`{name}/{arity}` is a primitive constraint, and its name is reserved in .clp"
            ))
            .help("choose another name, or define it in a .pl file")
        } else {
            return true;
        };
        self.diagnostics.push(refusal.at(head.span, "defined here"));
        false
    }

    /// Dynamic clauses become facts of a hidden predicate, and one step asserts each of them.
    pub fn add_dynamic_clause<'a>(
        &mut self,
        state: &mut FileState,
        arena: &'a Arena,
        head: Term<'a>,
        body: Term<'a>,
        count: u32,
    ) {
        let span = head.span;
        let batch = state.batch.take().unwrap_or_else(|| {
            let name = self.hidden_names(state).next();
            let clause = [variable(0, span)];
            let [list, assert] =
                [arena.text(&name), "assertz"].map(|name| arena.compound(name, &clause, span));
            let each = join(arena, ",", &[list, assert, atom("fail", span)], span);
            let step =
                self.step(state, arena, StepKind::Directive, arena.compound("\\+", &[each], span), &[], 1);
            self.expansion.steps.push(step.clone());
            self.steps.push(step);
            name
        });
        let clause = match body.kind {
            Kind::Atom("true") => head,
            _ => arena.compound(":-", &[head, as_prolog(arena, body)], span),
        };
        let (name, args) =
            arena.compound(arena.text(&batch), &[clause], span).callable().expect("it is compound");
        self.compile(
            state,
            state.module,
            arena,
            Pending::new(name, args, atom("true", span), span),
            count,
            None,
        );
        state.batch = Some(batch);
    }

    pub fn add_step<'a>(
        &mut self,
        state: &mut FileState,
        arena: &'a Arena,
        kind: StepKind,
        body: Term<'a>,
        variables: &[Variable<'a>],
    ) {
        self.lint_body(body, state.dialect);
        self.note_data(arena.compound("?-", &[body], body.span));
        let shown = if kind == StepKind::Query { variables } else { &[] };
        let step = self.step(state, arena, kind, body, shown, variables.len() as u32);
        self.steps.push(step);
        state.batch = None;
    }

    pub fn step<'a>(
        &mut self,
        state: &FileState,
        arena: &'a Arena,
        kind: StepKind,
        body: Term<'a>,
        shown: &[Variable<'a>],
        count: u32,
    ) -> Step {
        let span = body.span;
        let named = || (0..).zip(shown).filter(|(_, variable)| variable.name != "_");
        let cells: Vec<Term<'a>> = named().map(|(number, _)| variable(number, span)).collect();
        let name = arena.text(&self.hidden_names(state).next());
        let (_, args) =
            arena.compound(name, &[arena.compound("v", &cells, span)], span).callable().expect("compound");
        let position =
            self.compile(state, state.module, arena, Pending::new(name, args, body, span), count, None);
        let variables = named().map(|(_, variable)| variable.name.to_owned()).collect();
        Step { kind, predicate: position as u32, variables, span, dialect: state.dialect }
    }

    pub fn hidden_names(&mut self, state: &FileState) -> &mut HiddenNames {
        let fingerprint = state.fingerprint;
        self.names.entry(fingerprint).or_insert(HiddenNames { fingerprint, count: 0 })
    }

    /// Compiles a clause and the hidden clauses that it needs. Returns the position of its predicate.
    pub fn compile<'a>(
        &mut self,
        state: &FileState,
        module: u32,
        arena: &'a Arena,
        clause: Pending<'a>,
        variable_count: u32,
        owner: Option<FunctorId>,
    ) -> usize {
        let clause = clause.with_body(|body| self.for_libraries(module, state.dialect, arena, body));
        let mut names = *self.hidden_names(state);
        let is_overridden = |name: &str, arity| {
            self.overridden.contains(&(name.to_owned(), arity)) || self.environment.overrides(name, arity)
        };
        let is_imported = |module: &Module| module.imports.iter().any(|import| import == "clpBNR");
        let is_clpbnr = || {
            !self.is_library && (self.modules.iter().any(is_imported) || self.environment.imports("clpBNR"))
        };
        let mut control = Control {
            arena,
            dialect: state.dialect,
            module: arena.text(&self.modules[module as usize].name),
            is_overridden: &is_overridden,
            is_clpbnr: &is_clpbnr,
            pool: &mut self.pool,
            names: &mut names,
            diagnostics: &mut self.diagnostics,
            variable_count,
            queue: VecDeque::from([clause]),
            clause: ClauseState::default(),
        };
        let mut compiled = Vec::new();
        while let Some(clause) = control.queue.pop_front() {
            let goals = control.reduce(clause);
            let code = generate(control.pool, clause.args, &goals, state.dialect, clause.span);
            compiled.push((control.pool.functor(clause.name, clause.args.len()), code));
        }
        *self.hidden_names(state) = names;

        let first = self.predicate(module, compiled[0].0, PredicateKind::Hidden(owner));
        for (functor, code) in compiled {
            let position = self.predicate(module, functor, PredicateKind::Hidden(owner));
            match code {
                Ok(clause) => self.predicates[position].clauses.push(clause),
                Err(diagnostic) => self.diagnostics.push(diagnostic),
            }
        }
        first
    }

    /// Recursion on a strict subterm of a bound argument must end, so fair search charges nothing for it.
    fn note_recursion(&mut self, position: usize, name: &str, head: &[Term<'_>], body: Term<'_>) {
        for goal in leaf_goals(body) {
            let Some((_, args)) = goal.callable().filter(|&(n, args)| n == name && args.len() == head.len())
            else {
                continue;
            };
            let descends = |&index: &usize| match (head[index].kind, args[index].kind) {
                (Kind::Compound(..), Kind::Var(passed)) => {
                    let mut inside = FxHashSet::default();
                    each_variable(head[index], &mut |variable| _ = inside.insert(variable));
                    inside.contains(&passed)
                }
                _ => false,
            };
            let mask = (0..head.len().min(32)).filter(descends).fold(0, |mask, index| mask | 1 << index);
            let descending = &mut self.predicates[position].descending;
            *descending = if self.notes.recursive.insert(position) { mask } else { *descending & mask };
        }
    }
}

/// A `.clp` body as an ordinary goal, which can be asserted or called.
pub(super) fn as_prolog<'a>(arena: &'a Arena, body: Term<'a>) -> Term<'a> {
    let (constraints, goals) = match body.kind {
        Kind::Compound("$body", &[constraints, goals]) => (constraints, goals),
        _ => return body,
    };
    let braced = arena.compound("{}", &[constraints], constraints.span);
    match (constraints.kind, goals.kind) {
        (Kind::Atom("true"), _) => goals,
        (_, Kind::Atom("true")) => braced,
        _ => arena.compound(",", &[braced, goals], body.span),
    }
}
