//! Warnings about text that is legal but probably not what was meant.

use ncsp_syntax::{Diagnostic, Dialect, Kind, Span, Term, Variable, nearest};
use rustc_hash::FxHashSet;

use super::assembly::{Assembly, FileState, USER};
use crate::bytecode::{FunctorId, PredicateKind};
use crate::constraints;
use crate::control::goal_arguments;
use crate::terms::{conjuncts, leaf_goals};

impl Assembly<'_> {
    pub fn lint_singletons(&mut self, variables: &[Variable<'_>]) {
        let is_slip = |variable: &&Variable<'_>| variable.uses == 1 && !variable.name.starts_with('_');
        for &Variable { name, span, .. } in variables.iter().filter(is_slip) {
            let warning =
                Diagnostic::warning(format!("the variable `{name}` occurs only once")).at(span, "here");
            let others =
                variables.iter().map(|other| other.name).filter(|&other| other != name && other != "_");
            let similar = nearest(name, others.take(100)).filter(|_| name.len() > 2);
            self.diagnostics.push(match similar {
                Some(other) => warning.fix("another variable has a similar name", [(span, other)]),
                None => warning.fix("if that is meant, start its name with `_`", [(span.before(), "_")]),
            });
        }
    }

    pub fn lint_scattered(&mut self, state: &mut FileState, position: usize, span: Span) {
        let is_next = state.last_predicate.replace(position) == Some(position);
        let Some(earlier) = self.predicates[position].clauses.last().map(|clause| clause.head_span()) else {
            return;
        };
        if !is_next && self.notes.scattered.insert(position) {
            let (name, arity) = self.pool.spelling(self.predicates[position].functor);
            self.diagnostics.push(
                Diagnostic::warning(format!("the clauses of `{name}/{arity}` are not together"))
                    .at(span, "this one is added to them")
                    .also(earlier, "the one before")
                    .help(format!("move them together, or declare `:- discontiguous({name}/{arity}).`")),
            );
        }
    }

    pub fn lint_body(&mut self, body: Term<'_>, dialect: Dialect) {
        if let Kind::Compound("$body", &[constraints, goals]) = body.kind
            && reads_as_disjunction(constraints, goals)
        {
            self.diagnostics.push(
                Diagnostic::warning("this `;` means \"and\": it separates constraints from goals")
                    .at(body.span, "both sides must hold")
                    .fix(
                        "for \"or\", add parentheses",
                        [(constraints.span.before(), "("), (goals.span.after(), ")")],
                    ),
            );
        }
        let mut pending = leaf_goals(body);
        while let Some(goal) = pending.pop() {
            let Some((name, args)) = goal.callable() else { continue };
            pending
                .extend(goal_arguments(name, args.len()).iter().flat_map(|&index| leaf_goals(args[index])));
            match (name, args) {
                ("assert" | "asserta" | "assertz" | "retract" | "retractall", &[clause]) => {
                    self.note_asserted(clause)
                }
                ("consult" | "ensure_loaded" | "use_module" | "dynamic", _) => self.notes.loads_code = true,
                ("=", &[left, right]) if dialect == Dialect::Clp && never_unify(left, right) => {
                    self.diagnostics.push(
                        Diagnostic::warning("this goal can never succeed: as a goal, `=` only unifies terms")
                            .at(goal.span, "these terms differ")
                            .fix(
                                "for an equation, put it before the `;`, or in braces",
                                [(goal.span.before(), "{"), (goal.span.after(), "}")],
                            ),
                    );
                }
                _ => {}
            }
        }
    }

    fn note_asserted(&mut self, clause: Term<'_>) {
        let head = match clause.kind {
            Kind::Compound(":-", &[head, _]) => head,
            _ => clause,
        };
        match head.callable() {
            Some((name, args)) => _ = self.notes.asserted.insert(self.pool.functor(name, args.len())),
            None => self.notes.loads_code = true,
        }
    }

    pub fn is_defined(&self, module: u32, functor: FunctorId) -> bool {
        let (name, arity) = self.pool.spelling(functor);
        name == "call" && arity > 0
            || [module, USER].into_iter().any(|module| {
                let here = &self.modules[module as usize];
                let is_imported = |other: &crate::bytecode::Module| {
                    other.exports.contains(&functor) && here.imports.contains(&other.name)
                };
                self.index.contains_key(&(module, functor))
                    || self.modules.iter().any(is_imported)
                    || self.environment.defines(&here.name, &here.imports, name, arity)
            })
    }

    /// Warns of calls to predicates that nothing defines.
    pub fn lint_calls(&mut self) {
        // After an error, clauses are missing and the warnings would be false.
        if self.notes.loads_code || self.diagnostics.iter().any(Diagnostic::is_error) {
            return;
        }
        let mut seen = FxHashSet::default();
        let mut warnings = Vec::new();
        for predicate in &self.predicates {
            for clause in &predicate.clauses {
                for (position, instruction) in clause.code.iter().enumerate() {
                    let Some(callee) = instruction.callee().filter(|&f| seen.insert((predicate.module, f)))
                    else {
                        continue;
                    };
                    if !self.notes.asserted.contains(&callee) && !self.is_defined(predicate.module, callee) {
                        warnings.push(self.unknown_predicate(callee, clause.span(position), clause.dialect));
                    }
                }
            }
        }
        self.diagnostics.extend(warnings);
    }

    fn unknown_predicate(&self, functor: FunctorId, span: Span, dialect: Dialect) -> Diagnostic {
        let (name, arity) = self.pool.spelling(functor);
        let warning =
            Diagnostic::warning(format!("unknown predicate `{name}/{arity}`")).at(span, "called here");
        let library = self.environment.predicates();
        let own = self.predicates.iter().filter(|p| !matches!(p.kind, PredicateKind::Hidden(_)));
        let own = own.map(|predicate| self.pool.spelling(predicate.functor));
        let known: Vec<(&str, usize)> =
            own.chain(library.iter().map(|(name, arity)| (name.as_str(), *arity))).collect();
        let same_arity = known.iter().filter(|other| other.1 == arity).map(|other| other.0);
        if dialect == Dialect::Prolog && constraints::is_constraint_goal(name, arity) {
            warning.help("in a .pl file, a constraint goes in braces: `{...}`")
        } else if let Some((_, other)) = known.iter().find(|other| other.0 == name) {
            warning.help(format!("there is `{name}/{other}`; check the number of arguments"))
        } else if let Some(similar) = nearest(name, same_arity) {
            warning.help(format!("did you mean `{similar}/{arity}`?"))
        } else {
            warning.help(format!("define it, or declare `:- dynamic({name}/{arity}).`"))
        }
    }
}

/// `X = 1 ; X = 2`: nothing but relations, and both sides open or close on the same variable.
fn reads_as_disjunction(constraints: Term<'_>, goals: Term<'_>) -> bool {
    let subjects = |side| -> Option<Vec<u32>> {
        let parts = conjuncts(side).into_iter().flat_map(leaf_goals);
        let subject = |goal: Term<'_>| match goal.kind {
            Kind::Compound(
                "=" | "==" | "=:=" | "is" | "=\\=" | "<" | ">" | "=<" | ">=",
                &[Term { kind: Kind::Var(v), .. }, _],
            ) => Some(v),
            _ => None,
        };
        parts.map(subject).collect()
    };
    subjects(constraints)
        .zip(subjects(goals))
        .is_some_and(|(left, right)| left.first() == right.first() || left.last() == right.last())
}

fn never_unify(left: Term<'_>, right: Term<'_>) -> bool {
    let is_expression = |term: Term<'_>| matches!(term.kind, Kind::Compound(f, args) if constraints::is_classic(f, args.len()));
    let shape = |term: Term<'_>| term.callable().map(|(name, args)| (name.to_owned(), args.len()));
    let has_variable = matches!(left.kind, Kind::Var(_)) || matches!(right.kind, Kind::Var(_));
    !has_variable && (is_expression(left) || is_expression(right)) && shape(left) != shape(right)
}
