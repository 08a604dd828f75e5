//! The directives that act while a program is compiled.

use ncsp_syntax::{Arena, Diagnostic, Dialect, DoubleQuotes, Kind, Span, Specifier, Term, Variable};

use super::assembly::{Assembly, FileState};
use super::expansion::only_stores;
use crate::bytecode::{FunctorId, OperatorDeclaration, PredicateKind, StepKind};
use crate::terms::{atom, conjuncts, list_items, members};

impl Assembly<'_> {
    pub fn directive<'a>(
        &mut self,
        state: &mut FileState,
        arena: &'a Arena,
        body: Term<'a>,
        variables: &[Variable<'a>],
    ) {
        let parts = conjuncts(body);
        if parts.iter().all(|&part| self.is_declaration(part)) {
            return parts.into_iter().for_each(|part| self.declare(state, arena, part, variables));
        }
        let kind = if state.dialect == Dialect::Clp { StepKind::Query } else { StepKind::Directive };
        self.add_step(state, arena, kind, body, variables);
        self.expansion.steps.extend(self.steps.last().filter(|_| only_stores(body)).cloned());
    }

    /// Whether the program has a predicate of its own with the name of a newer directive.
    fn defines_own(&self, name: &str, arity: usize) -> bool {
        self.predicates.iter().any(|predicate| self.pool.spelling(predicate.functor) == (name, arity))
    }

    fn is_declaration(&self, goal: Term<'_>) -> bool {
        match goal.callable().map(|(name, args)| (name, args.len())) {
            Some(("explicit_import", 0) | ("depth_first", 1)) => self.is_library,
            Some((
                "dynamic" | "discontiguous" | "multifile" | "meta_predicate" | "table" | "public" | "mode",
                1,
            )) => true,
            Some(("include" | "ensure_loaded" | "consult" | "encoding" | "style_check", 1)) => true,
            Some(("use_module" | "initialization", 1 | 2) | ("module" | "set_prolog_flag" | ".", 2)) => true,
            Some(("op", 3)) => true,
            Some(
                (name @ ("begin_tests" | "end_tests" | "det"), arity @ 1) | (name @ "begin_tests", arity @ 2),
            ) => !self.defines_own(name, arity),
            _ => false,
        }
    }

    fn declare<'a>(
        &mut self,
        state: &mut FileState,
        arena: &'a Arena,
        goal: Term<'a>,
        variables: &[Variable<'a>],
    ) {
        let Some((name, args)) = goal.callable() else { return };
        state.batch = None;
        match (name, args) {
            ("module", &[name, exports]) => self.declare_module(state, name, exports),
            ("explicit_import", _) => self.modules[state.module as usize].autoload = false,
            ("include", &[file]) => self.include(state, file),
            (".", _) => list_items(goal).0.into_iter().for_each(|file| self.ensure_loaded(state, file)),
            ("use_module" | "ensure_loaded" | "consult", &[files, ..]) => match list_items(files).0 {
                items if items.first().is_some_and(|item| item.callable().is_some()) => {
                    items.into_iter().for_each(|file| self.ensure_loaded(state, file));
                }
                _ => self.ensure_loaded(state, files),
            },
            ("op", _) => _ = self.declare_operators(goal),
            ("dynamic" | "discontiguous" | "multifile" | "depth_first", &[list]) => {
                members(list).into_iter().for_each(|member| self.declare_property(state, name, member));
            }
            ("meta_predicate", &[heads]) => {
                members(heads).into_iter().for_each(|head| self.declare_meta(state, head))
            }
            ("table", &[specification]) => self.declare_tables(state, arena, specification),
            ("begin_tests", _) => self.begin_tests(state, arena, args, variables.len() as u32),
            ("end_tests", &[name]) => self.end_tests(state, name),
            ("initialization", &[goal, ref when @ ..]) => {
                let body = match when {
                    [Term { kind: Kind::Atom("main"), .. }] => as_main(arena, goal),
                    _ => goal,
                };
                let step = self.step(state, arena, StepKind::Directive, body, &[], variables.len() as u32);
                state.initialization.push(step);
            }
            ("set_prolog_flag", &[flag, value]) if !self.set_reading_flag(state, flag, value) => {
                self.add_step(state, arena, StepKind::Directive, goal, variables);
            }
            // The rest are hints to other systems.
            _ => {}
        }
    }

    /// Whether the flag is one that changes how the rest of the file is read, and nothing else.
    fn set_reading_flag(&mut self, state: &FileState, flag: Term<'_>, value: Term<'_>) -> bool {
        self.syntax(state.dialect).double_quotes = match (flag.kind, value.kind) {
            (Kind::Atom("double_quotes"), Kind::Atom("codes")) => DoubleQuotes::Codes,
            (Kind::Atom("double_quotes"), Kind::Atom("chars")) => DoubleQuotes::Chars,
            (Kind::Atom("double_quotes"), Kind::Atom("atom" | "string")) => DoubleQuotes::Atom,
            _ => return false,
        };
        self.is_library
    }

    fn declare_module(&mut self, state: &mut FileState, name: Term<'_>, exports: Term<'_>) {
        let Kind::Atom(text) = name.kind else {
            return self.error("a module's name is an atom", name.span, "expected one here");
        };
        state.module = self.module(text);
        state.declared_module = Some(state.module);
        if let Some(declared) = self.open_files.last().and_then(|file| self.loaded.get_mut(file)) {
            *declared = state.declared_module;
        }
        self.modules[state.module as usize].autoload = self.is_library;
        for export in members(exports) {
            if matches!(export.kind, Kind::Compound("op", [_, _, _])) {
                let operators = self.declare_operators(export);
                self.modules[state.module as usize].operators.extend(operators);
            } else if let Some((_, functor)) = self.indicator(state, export) {
                self.modules[state.module as usize].exports.push(functor);
            }
        }
    }

    fn declare_operators(&mut self, goal: Term<'_>) -> Vec<OperatorDeclaration> {
        let Some((_, &[priority, specifier, names])) = goal.callable() else { return Vec::new() };
        let Kind::Int(number @ 0..=1200) = priority.kind else {
            self.error("an operator's priority is an integer from 0 to 1200", priority.span, "this is not");
            return Vec::new();
        };
        let Some((kind, _)) = specifier.callable().filter(|&(kind, _)| Specifier::from_name(kind).is_some())
        else {
            self.error(
                "an operator's type is xfx, xfy, yfx, fy, fx, xf or yf",
                specifier.span,
                "this is not",
            );
            return Vec::new();
        };
        let mut declared = Vec::new();
        for name in members(names) {
            let Kind::Atom(text) = name.kind else {
                self.error("an operator's name is an atom", name.span, "this is not");
                continue;
            };
            let operator =
                OperatorDeclaration { priority: number as u16, specifier: kind.into(), name: text.into() };
            self.declare_operator(operator.clone(), name.span);
            declared.push(operator);
        }
        declared
    }

    pub fn declare_operator(&mut self, operator: OperatorDeclaration, span: Span) {
        let outcomes = [&mut self.clp, &mut self.prolog].map(|syntax| operator.apply(syntax));
        match outcomes {
            [true, _] | [_, true] => self.operators.push(operator),
            _ => self.error(
                format!("`{}` cannot be this kind of operator", operator.name),
                span,
                "declared here",
            ),
        }
    }

    fn declare_property(&mut self, state: &FileState, property: &str, member: Term<'_>) {
        let Some((module, functor)) = self.indicator(state, member) else { return };
        let (name, arity) = self.pool.spelling(functor);
        let name = name.to_owned();
        if !self.may_define(&name, arity, member, state.dialect) {
            return;
        }
        let position = self.predicate(module, functor, PredicateKind::Static);
        let predicate = &mut self.predicates[position];
        match property {
            "depth_first" => predicate.depth_first = true,
            "dynamic" if !predicate.clauses.is_empty() => {
                let first = predicate.clauses[0].head_span();
                self.diagnostics.push(
                    Diagnostic::error(format!("`{name}/{arity}` is declared dynamic after its clauses"))
                        .at(member.span, "declared here")
                        .also(first, "its first clause")
                        .help("move the declaration above that clause"),
                );
            }
            "dynamic" if predicate.kind == PredicateKind::Static => predicate.kind = PredicateKind::Dynamic,
            _ => _ = self.notes.scattered.insert(position),
        }
    }

    fn declare_meta(&mut self, state: &FileState, head: Term<'_>) {
        let Kind::Compound(name, args) = head.kind else {
            return self.error("expected a head such as `maplist(1, ?)`", head.span, "this is not one");
        };
        let is_meta = |arg: &Term<'_>| matches!(arg.kind, Kind::Int(_) | Kind::Atom(":" | "^" | "//"));
        let mask =
            args.iter().take(32).enumerate().filter(|(_, arg)| is_meta(arg)).fold(0, |m, (i, _)| m | 1 << i);
        let functor = self.pool.functor(name, args.len());
        self.modules[state.module as usize].meta_predicates.push((functor, mask));
    }

    /// `Name/Arity` or `Name//Arity`, perhaps with a module.
    pub fn indicator(&mut self, state: &FileState, term: Term<'_>) -> Option<(u32, FunctorId)> {
        let mut module = state.module;
        let mut unqualified = |term: Term<'_>| match term.kind {
            Kind::Compound(":", &[Term { kind: Kind::Atom(name), .. }, _]) => {
                module = self.module(name);
                true
            }
            _ => false,
        };
        let inner = |term| match term {
            Term { kind: Kind::Compound(_, &[_, inner]), .. } => inner,
            term => term,
        };
        let plain = if unqualified(term) { inner(term) } else { term };
        if let Kind::Compound(slash @ ("/" | "//"), &[name, Term { kind: Kind::Int(arity @ 0..=0xffff), .. }]) =
            plain.kind
            && let Kind::Atom(name) = (if unqualified(name) { inner(name) } else { name }).kind
        {
            return Some((
                module,
                self.pool.functor(name, arity as usize + if slash == "//" { 2 } else { 0 }),
            ));
        }
        self.error("expected a predicate's name and arity", term.span, "write it like `part/2`");
        None
    }
}

/// `initialization(Goal, main)` runs the goal and exits with its success.
fn as_main<'a>(arena: &'a Arena, goal: Term<'a>) -> Term<'a> {
    let span = goal.span;
    let success = arena.compound("->", &[goal, atom("halt", span)], span);
    let failure = arena.compound("halt", &[Term { kind: Kind::Int(1), span }], span);
    arena.compound(";", &[success, failure], span)
}
