//! Conditional compilation with `:- if`, `:- elif`, `:- else` and `:- endif`.
//!
//! Nothing runs during compilation, so a condition can only ask about the system and the program.

use ncsp_syntax::{Diagnostic, Kind, Span, Term};

use super::assembly::{Assembly, FileState};

const MAX_CONDITION_DEPTH: usize = 100;

pub(super) struct Branch {
    pub span: Span,
    is_taken: bool,
    /// No later branch of this `if` may be taken.
    is_settled: bool,
}

impl FileState {
    pub fn is_skipping(&self) -> bool {
        self.conditions.last().is_some_and(|branch| !branch.is_taken)
    }
}

impl Assembly<'_> {
    /// Acts on the sentence if it is one of the four directives.
    pub fn is_conditional(&mut self, state: &mut FileState, sentence: Term<'_>) -> bool {
        let Kind::Compound(":-", &[directive]) = sentence.kind else { return false };
        let (mut branch, condition) = match directive.kind {
            Kind::Compound("if", &[condition]) => (
                Branch { span: sentence.span, is_taken: false, is_settled: state.is_skipping() },
                Some(condition),
            ),
            Kind::Compound("elif", &[_]) | Kind::Atom("else" | "endif") => {
                let Some(branch) = state.conditions.pop() else {
                    self.error("there is no `:- if` before this", sentence.span, "it belongs to none");
                    return true;
                };
                (branch, directive.callable().and_then(|(_, args)| args.first().copied()))
            }
            _ => return false,
        };
        if !matches!(directive.kind, Kind::Atom("endif")) {
            branch.is_taken = !branch.is_settled && condition.is_none_or(|goal| self.holds(state, goal, 0));
            branch.is_settled |= branch.is_taken;
            state.conditions.push(branch);
        }
        true
    }

    fn holds(&mut self, state: &FileState, goal: Term<'_>, depth: usize) -> bool {
        let mut holds = |goal| self.holds(state, goal, depth + 1);
        match goal.kind {
            Kind::Atom("true") => true,
            Kind::Atom("fail" | "false") => false,
            Kind::Compound(",", &[a, b]) if depth < MAX_CONDITION_DEPTH => holds(a) && holds(b),
            Kind::Compound(";", &[a, b]) if depth < MAX_CONDITION_DEPTH => holds(a) || holds(b),
            Kind::Compound("\\+", &[inner]) if depth < MAX_CONDITION_DEPTH => !holds(inner),
            Kind::Compound("catch", &[inner, _, _]) if depth < MAX_CONDITION_DEPTH => holds(inner),
            Kind::Compound("current_prolog_flag", &[flag, value]) => matches!(
                (flag.kind, value.kind),
                (Kind::Atom("bounded"), Kind::Atom("false") | Kind::Var(_))
                    | (Kind::Atom("dialect"), Kind::Atom("ncsp") | Kind::Var(_))
            ),
            Kind::Compound("exists_source", &[Term { kind: Kind::Compound("library", &[name]), .. }]) => {
                matches!(name.kind, Kind::Atom(name) if self.library_operators(name).is_some())
            }
            Kind::Compound(
                "current_predicate",
                &[Term { kind: Kind::Compound("/", &[name, arity]), .. }],
            ) if let (Kind::Atom(name), Kind::Int(arity @ 0..=0xffff)) = (name.kind, arity.kind) => {
                let functor = self.pool.functor(name, arity as usize);
                self.is_defined(state.module, functor)
            }
            _ => {
                self.diagnostics.push(
                    Diagnostic::error("this condition cannot be decided while compiling")
                        .at(goal.span, "it would have to run")
                        .help("use current_prolog_flag/2, current_predicate/1 or exists_source/1, with `,`, `;` and `\\+`"),
                );
                false
            }
        }
    }
}
