//! `begin_tests`, `end_tests` and the tests between them, which become facts for `library(plunit)` to run.

use ncsp_syntax::{Arena, Diagnostic, Kind, Span, Term};

use super::assembly::{Assembly, FileState, USER};
use super::tabling::hidden_head;
use crate::bytecode::PredicateKind;
use crate::control::Pending;
use crate::terms::{atom, variable};

pub(super) struct TestUnit {
    name: String,
    span: Span,
    outer_module: u32,
}

impl Assembly<'_> {
    pub fn begin_tests<'a>(
        &mut self,
        state: &mut FileState,
        arena: &'a Arena,
        args: &[Term<'a>],
        count: u32,
    ) {
        let (Kind::Atom(name), span) = (args[0].kind, args[0].span) else {
            return self.error("the name of a unit of tests is an atom", args[0].span, "this is not");
        };
        self.refuse_open_tests(state);
        state.tests = Some(TestUnit { name: name.into(), span, outer_module: state.module });
        // Each unit keeps its helpers to itself, but in a module it must see what that does not export.
        if state.module == USER {
            state.module = self.module(&format!("plunit_{name}"));
        }
        let options = self.in_module(state, arena, args.get(1).copied().unwrap_or(atom("[]", span)));
        self.register(state, arena, arena.compound("$test_unit", &[args[0], options], span), count);
    }

    pub fn end_tests(&mut self, state: &mut FileState, name: Term<'_>) {
        match state.tests.take() {
            Some(unit) if matches!(name.kind, Kind::Atom(name) if name == unit.name) => {
                state.module = unit.outer_module
            }
            _ => self.error("no unit of tests with this name is open", name.span, "it is ended here"),
        }
    }

    pub fn refuse_open_tests(&mut self, state: &mut FileState) {
        if let Some(unit) = state.tests.take() {
            state.module = unit.outer_module;
            let error = Diagnostic::error("this unit of tests has no end").at(unit.span, "it begins here");
            self.diagnostics
                .push(error.help(format!("add `:- end_tests({}).` after its last test", unit.name)));
        }
    }

    /// Adds the clause as a test, if it is one.
    pub fn add_test<'a>(
        &mut self,
        state: &mut FileState,
        arena: &'a Arena,
        head: Term<'a>,
        body: Term<'a>,
        count: u32,
    ) -> bool {
        let (Some(unit), Kind::Compound("test", args @ ([_] | [_, _]))) = (&state.tests, head.kind) else {
            return false;
        };
        let (unit, span) = (atom(arena.text(&unit.name), head.span), head.span);
        let variables: Vec<Term<'a>> = (0..count).map(|number| variable(number, span)).collect();
        let goal = hidden_head(arena, &self.hidden_names(state).next(), &variables, span);
        let (name, parameters) = goal.callable().expect("a head is callable");
        self.compile(state, state.module, arena, Pending::new(name, parameters, body, span), count, None);
        let line = self.sources.location(span).map_or(0, |location| location.line);
        let place = atom(arena.text(&format!("{}:{line}", self.sources.name(span.file))), span);
        let options = self.in_module(state, arena, args.get(1).copied().unwrap_or(atom("[]", span)));
        self.register(
            state,
            arena,
            arena.compound("$test", &[unit, args[0], place, options, goal], span),
            count,
        );
        true
    }

    fn in_module<'a>(&self, state: &FileState, arena: &'a Arena, term: Term<'a>) -> Term<'a> {
        let home = atom(arena.text(&self.modules[state.module as usize].name), term.span);
        arena.compound(":", &[home, term], term.span)
    }

    /// The facts are asserted, so that those of files that are loaded one by one add up.
    fn register<'a>(&mut self, state: &mut FileState, arena: &'a Arena, fact: Term<'a>, count: u32) {
        let Some((name, args)) = fact.callable() else { return };
        let functor = self.pool.functor(name, args.len());
        self.predicate(USER, functor, PredicateKind::Dynamic);
        let fact = arena.compound(":", &[atom("user", fact.span), fact], fact.span);
        self.add_dynamic_clause(state, arena, fact, atom("true", fact.span), count);
    }
}
