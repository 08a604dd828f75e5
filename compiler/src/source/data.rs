//! Finds the names of functions that a program uses for its own data, such as `gamma(_)` in a clause's head.
//! With those, `Var = Term` in a constraint unifies, as it does for any other name.

use ncsp_syntax::{Kind, Term};

use super::assembly::Assembly;
use crate::constraints::{SHARED_NAMES, is_constraint_goal};
use crate::terms::{conjuncts, each_variable};

/// Whether the arguments of a term are expressions or constraints.
fn takes_expressions(name: &str, arity: usize) -> bool {
    is_constraint_goal(name, arity)
        || matches!(
            (name, arity),
            ("{}" | "always" | "solve" | "tighten" | "witness", 1)
                | ("is" | "=:=" | "=\\=" | "<" | ">" | "=<" | ">=" | "minimize" | "maximize" | "solve", 2)
                | ("within" | "pareto", 2)
                | ("minimize" | "maximize" | "bounds" | "for_all" | "sensitivities", 3)
        )
}

fn shared_name(term: Term<'_>) -> Option<(&'static str, usize)> {
    let Kind::Compound(name, args) = term.kind else { return None };
    SHARED_NAMES.into_iter().find(|&shared| shared == (name, args.len()))
}

impl Assembly<'_> {
    /// Notes the names that a clause or a query holds outside its arithmetic. A ground term such as
    /// `gamma(1)` also counts if the variable that it is equated with is passed on to a goal.
    pub fn note_data(&mut self, sentence: Term<'_>) {
        let (mut open, mut named, mut passed) = (vec![(sentence, false)], Vec::new(), Vec::new());
        while let Some((term, is_goal)) = open.pop() {
            match term.kind {
                Kind::Var(variable) if is_goal => passed.push(variable),
                Kind::Compound("$body", &[constraints, goals]) => {
                    named.extend(conjuncts(constraints).into_iter().filter_map(ground_binding));
                    open.push((goals, true));
                }
                Kind::Compound("{}", &[constraints]) => {
                    named.extend(conjuncts(constraints).into_iter().filter_map(ground_binding));
                }
                Kind::Compound(":-", &[head, body]) => open.extend([(head, false), (body, true)]),
                Kind::Compound(name, args) if !takes_expressions(name, args.len()) => {
                    self.notes.data.extend(shared_name(term));
                    open.extend(args.iter().map(|&arg| (arg, is_goal || matches!(name, ":-" | "?-"))));
                }
                _ => {}
            }
        }
        if !named.is_empty() {
            passed.sort_unstable();
            named.retain(|(variable, _)| passed.binary_search(variable).is_ok());
            self.notes.data.extend(named.into_iter().map(|(_, name)| name));
        }
    }
}

fn ground_binding(constraint: Term<'_>) -> Option<(u32, (&'static str, usize))> {
    let Kind::Compound("=", &[left, right]) = constraint.kind else { return None };
    let ((Kind::Var(variable), _, term) | (_, Kind::Var(variable), term)) =
        (left.kind, right.kind, if matches!(left.kind, Kind::Var(_)) { right } else { left })
    else {
        return None;
    };
    let (name, mut is_ground) = (shared_name(term)?, true);
    each_variable(term, &mut |_| is_ground = false);
    is_ground.then_some((variable, name))
}
