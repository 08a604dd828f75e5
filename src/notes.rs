//! Remarks at the end of a query, on outcomes that are right but often not what was meant.

use std::sync::Arc;

use ncsp_compiler::Program;
use ncsp_compiler::bytecode::{Clause, FunctorId, Instruction};
use ncsp_syntax::{Diagnostic, Span};
use ncsp_vm::{Goal, Machine};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Message;

fn message(diagnostic: Diagnostic, program: &Program) -> Message {
    Message::new(diagnostic, &Arc::new(program.sources.clone()))
}

/// `=` took `hypotenuse(X, 3)` for data and failed, and the program has no other use for that name.
pub(crate) fn unknown_function(m: &mut Machine) -> Option<Message> {
    let found = m.reals.unknown_function.take()?;
    let place = found.place?;
    let program = &*place.program;
    let is_it = |functor| program.name(functor) == found.name && program.arity(functor) == found.arity;
    let clauses = program.predicates.iter().flat_map(|predicate| &predicate.clauses);
    let is_pattern = |instruction: &Instruction| matches!(*instruction, Instruction::GetStructure { functor, .. } if is_it(functor));
    if clauses.flat_map(|clause| &clause.code).any(is_pattern) {
        return None;
    }
    let warning = Diagnostic::warning(format!("unknown function `{}/{}`", found.name, found.arity))
        .at(place.span, "this failed")
        .note("as one side is not arithmetic, `=` unifies the sides as terms, and no number is such a term")
        .help("a predicate is called as a goal, and gives its result in an argument");
    Some(message(warning, program))
}

/// For a query with no answer, the first `\+` that it can reach whose goal posts a constraint.
pub(crate) fn negated_constraint(query: &Goal) -> Option<Message> {
    let program = &*query.program;
    if program.postings.is_empty() {
        return None;
    }
    let calls = CallGraph::new(program);
    let start = &program.predicates[query.step().predicate as usize].clauses;
    let mut cleared = FxHashSet::default();
    let mut posts = |clause| {
        let reached = calls.reach(std::slice::from_ref(clause), &mut cleared);
        reached.iter().flat_map(|clause| &clause.code).any(|step| matches!(step, Instruction::Post { .. }))
    };
    let reached = calls.reach(start, &mut FxHashSet::default());
    let span = reached.into_iter().find_map(|clause| negation(program, clause).filter(|_| posts(clause)))?;
    let note =
        Diagnostic::explanation("`\\+` asks whether any value satisfies its goal, and fails if one does")
            .at(span, "this adds no constraint")
            .help("to exclude the values that satisfy a constraint, use `not`, as in `{not(X > 1)}`");
    Some(message(note, program))
}

/// The place of the `\+` that a clause was made for: it runs the goal, commits and fails.
fn negation(program: &Program, clause: &Clause) -> Option<Span> {
    let span = clause.head_span();
    let is_written = program.sources.snippet(span)?.trim_start_matches(['(', ' ']).starts_with("\\+");
    (is_written && matches!(clause.code.last()?, Instruction::Fail)).then_some(span)
}

/// Whether no answer can be reached but through the built-in `always/1`.
pub(crate) fn passes_always(query: &Goal) -> bool {
    const DEEPEST: usize = 4;
    let program = &*query.program;
    let clauses = &program.predicates[query.step().predicate as usize].clauses;
    program.names.iter().any(|name| name == "always")
        && CallGraph::new(program).must_call_always(program, clauses, DEEPEST)
}

struct CallGraph<'p>(FxHashMap<FunctorId, &'p [Clause]>);

impl<'p> CallGraph<'p> {
    fn new(program: &'p Program) -> Self {
        Self(program.predicates.iter().map(|predicate| (predicate.functor, &predicate.clauses[..])).collect())
    }

    /// Only the calls before a clause's first branch are sure to run.
    fn must_call_always(&self, program: &Program, clauses: &[Clause], depth: usize) -> bool {
        let leads_there = |callee| match self.0.get(&callee) {
            Some(clauses) => depth > 0 && self.must_call_always(program, clauses, depth - 1),
            None => (program.name(callee), program.arity(callee)) == ("always", 1),
        };
        let calls = |clause: &Clause| {
            let straight = clause.code.iter().take_while(|instruction| instruction.target().is_none());
            straight.filter_map(Instruction::callee).any(leads_there)
        };
        !clauses.is_empty() && clauses.iter().all(calls)
    }

    /// These clauses, and those of the predicates that they call, but for the ones `seen` before.
    fn reach(&self, start: &'p [Clause], seen: &mut FxHashSet<FunctorId>) -> Vec<&'p Clause> {
        let mut reached: Vec<&Clause> = start.iter().collect();
        let mut next = 0;
        while let Some(&clause) = reached.get(next) {
            let callees =
                clause.code.iter().filter_map(Instruction::callee).filter(|&callee| seen.insert(callee));
            reached.extend(callees.filter_map(|callee| self.0.get(&callee).copied()).flatten());
            next += 1;
        }
        reached
    }
}
