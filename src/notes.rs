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

struct CallGraph<'p>(FxHashMap<FunctorId, &'p [Clause]>);

impl<'p> CallGraph<'p> {
    fn new(program: &'p Program) -> Self {
        Self(program.predicates.iter().map(|predicate| (predicate.functor, &predicate.clauses[..])).collect())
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
