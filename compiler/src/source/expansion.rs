//! Runs a program's `term_expansion/2` and `goal_expansion/2` on the sentences after them.
//!
//! They run on a machine of their own, which is given the program as far as it has been read. Only a
//! sentence that a hook's first argument could match goes there.

use ncsp_syntax::{Arena, Clause, Diagnostic, Kind, Term, Variable};
use rustc_hash::{FxHashMap, FxHashSet};

use super::assembly::{Assembly, FileState};
use crate::Program;
use crate::bytecode::{Constant, Operand, PredicateKind, Step, StepKind};
use crate::terms::{conjuncts, each_subterm, each_variable};

/// A machine that can run the hooks. An error is a message for the user.
pub trait Expander {
    /// Defines the predicates anew, and runs the directives.
    fn load(&mut self, program: Program) -> Result<(), String>;
    /// The sentences that take a term's place, each with its variables numbered from zero. `None` keeps it.
    fn expand<'a>(
        &mut self,
        module: &str,
        term: Term<'_>,
        variables: usize,
        arena: &'a Arena,
    ) -> Result<Option<Vec<Term<'a>>>, String>;
}

/// The name and arity of a hook's first argument, or `None` if it takes anything.
type Pattern = Option<(String, usize)>;

#[derive(Default)]
pub(super) struct Expansion {
    expander: Option<Box<dyn Expander>>,
    terms: FxHashSet<Pattern>,
    goals: FxHashSet<Pattern>,
    /// The directives that only fill the database, which the expander has yet to run.
    pub steps: Vec<Step>,
    /// The names of the predicates that have got clauses since the expander was given the program.
    changed: FxHashSet<String>,
    /// The names that the hooks could reach then.
    reached: FxHashSet<String>,
}

/// Whether a directive does nothing but change the database or a global variable.
pub(super) fn only_stores(body: Term<'_>) -> bool {
    let stores = |name| {
        matches!(name, "assert" | "asserta" | "assertz" | "retract" | "retractall" | "nb_setval" | "flag")
    };
    conjuncts(body).iter().all(|goal| goal.callable().is_some_and(|(name, _)| stores(name)))
}

impl Expansion {
    pub fn note_clause(&mut self, name: &str, args: &[Term<'_>]) {
        let patterns = match (name, args) {
            ("term_expansion", [_, _]) => Some(&mut self.terms),
            ("goal_expansion", [_, _]) => Some(&mut self.goals),
            _ => None,
        };
        if let Some(patterns) = patterns {
            patterns.insert(args[0].callable().map(|(name, args)| (name.to_owned(), args.len())));
        }
        if self.expander.is_some() && !self.changed.contains(name) {
            self.changed.insert(name.to_owned());
        }
    }

    /// Whether a hook names the term or a part of it, and whether one takes anything.
    fn interest(&self, term: Term<'_>) -> (bool, bool) {
        let is_in = |patterns: &FxHashSet<Pattern>, term: Term<'_>| {
            term.callable().is_some_and(|(name, args)| {
                patterns.iter().flatten().any(|known| known.0 == name && known.1 == args.len())
            })
        };
        let (mut is_named, has_goals) =
            (is_in(&self.terms, term), matches!(term.kind, Kind::Compound(":-" | "?-" | "=>" | "-->", _)));
        if has_goals && !self.goals.is_empty() {
            // A non-terminal gains two arguments.
            is_named |= matches!(term.kind, Kind::Compound("-->", _));
            each_subterm(term, &mut |part| is_named |= is_in(&self.goals, part));
        }
        (is_named, self.terms.contains(&None) || (has_goals && self.goals.contains(&None)))
    }
}

impl Assembly<'_> {
    /// Adds a sentence, or what the hooks make of it.
    pub fn expand_sentence<'a>(&mut self, state: &mut FileState, arena: &'a Arena, clause: &Clause<'a>) {
        let span = clause.term.span;
        let expanded = self.expand(state, arena, clause).unwrap_or_else(|cause| {
            self.diagnostics.push(
                Diagnostic::error(format!("expansion failed: {cause}")).at(span, "while expanding this"),
            );
            Some(Vec::new())
        });
        let is_end = |term: Term<'_>| matches!(term.kind, Kind::Atom("end_of_file"));
        let Some(terms) = expanded else {
            return if !is_end(clause.term) {
                self.sentence(state, arena, clause)
            };
        };
        for term in terms.into_iter().filter(|&term| !is_end(term)) {
            let mut count = 0;
            each_variable(term, &mut |number| count = count.max(number + 1));
            let variables = (0..count).map(|_| Variable { name: "_", span, uses: 2 }).collect();
            self.sentence(state, arena, &Clause { term, variables });
        }
    }

    fn expand<'a>(
        &mut self,
        state: &mut FileState,
        arena: &'a Arena,
        clause: &Clause<'a>,
    ) -> Result<Option<Vec<Term<'a>>>, String> {
        let (is_named, takes_anything) = self.expansion.interest(clause.term);
        // A query's variables have names, which must stay. After an error the program cannot be loaded.
        let is_query = matches!(clause.term.kind, Kind::Compound("?-", [_]))
            || (state.dialect == ncsp_syntax::Dialect::Clp
                && matches!(clause.term.kind, Kind::Compound(":-", [_])));
        if !(is_named || takes_anything) || is_query || self.diagnostics.iter().any(Diagnostic::is_error) {
            return Ok(None);
        }
        let Expansion { expander, changed, reached, steps, .. } = &self.expansion;
        let is_stale = if is_named { !changed.is_empty() } else { !changed.is_disjoint(reached) };
        if expander.is_none() || is_stale || !steps.is_empty() {
            // The expander runs the step of a batch of dynamic clauses once, so this batch is full.
            state.batch = None;
            self.give_program()?;
        }
        let term = match clause.term.kind {
            Kind::Compound(neck @ (":-" | "=>"), &[head, body]) => {
                arena.compound(neck, &[head, super::clause::as_prolog(arena, body)], clause.term.span)
            }
            _ => clause.term,
        };
        let module = &self.modules[state.module as usize].name;
        self.expansion
            .expander
            .as_mut()
            .map_or(Ok(None), |expander| expander.expand(module, term, clause.variables.len(), arena))
    }

    fn give_program(&mut self) -> Result<(), String> {
        let mut program = Program {
            sources: self.sources.clone(),
            dialect: ncsp_syntax::Dialect::Prolog,
            names: self.pool.names.items.clone(),
            functors: self.pool.functors.items.clone(),
            constants: self.pool.constants.items.clone(),
            postings: self.pool.postings.clone(),
            operators: self.operators.clone(),
            modules: self.modules.clone(),
            predicates: self.predicates.clone(),
            steps: std::mem::take(&mut self.expansion.steps),
        };
        program.steps.retain(|step| step.kind == StepKind::Directive);
        // The clauses that earlier steps asserted must stay.
        for predicate in
            program.predicates.iter_mut().filter(|predicate| predicate.kind == PredicateKind::Refilled)
        {
            predicate.kind = PredicateKind::Dynamic;
        }
        self.expansion.changed.clear();
        self.expansion.reached = names_reached(&program);
        if self.expansion.expander.is_none() {
            self.expansion.expander = self.environment.expander();
        }
        self.expansion
            .expander
            .as_mut()
            .ok_or("nothing can run while this program is compiled")?
            .load(program)
    }
}

/// The names in the hooks' clauses, in the clauses of the predicates with those names, and so on.
fn names_reached(program: &Program) -> FxHashSet<String> {
    let mut by_name = FxHashMap::<&str, Vec<_>>::default();
    program
        .predicates
        .iter()
        .for_each(|predicate| by_name.entry(program.name(predicate.functor)).or_default().push(predicate));
    let (mut pending, mut reached) = (vec!["term_expansion", "goal_expansion"], FxHashSet::default());
    while let Some(name) = pending.pop() {
        reached.insert(name.to_owned());
        let clauses = by_name.remove(name).into_iter().flatten().flat_map(|predicate| &predicate.clauses);
        for instruction in clauses.flat_map(|clause| &clause.code) {
            pending.extend(instruction.callee().map(|callee| program.name(callee)));
            instruction.operands(&mut |operand| match operand {
                Operand::Functor(functor) => pending.push(program.name(functor)),
                Operand::Constant(id) if let Constant::Atom(name) = *program.constant(id) => {
                    pending.push(&program.names[name as usize])
                }
                _ => {}
            });
        }
    }
    reached
}
