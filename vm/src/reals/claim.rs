//! A constraint that is asked about, as `always/1` does, and not posted.

use std::sync::Arc;

use ncsp_compiler::constraints::{Action, Operand};
use ncsp_interval::Relation;
use ncsp_store::{RealId, Rule};

use super::post::Run;
use crate::parts::reals::prepared::bindings;
use crate::{Cell, Machine, Stop};

pub enum Claim {
    /// A conjunction of rules, each with its operands.
    Rules(Vec<(Arc<Rule>, Vec<RealId>)>),
    False,
    /// It has hidden reals, so it is tested by posting this constraint, which holds exactly where it does not.
    Indirect {
        negation: Cell,
    },
}

impl Machine {
    pub fn claim(&mut self, term: Cell) -> Result<Claim, Stop> {
        self.deepen();
        let mut term = self.heap.deref(term);
        if let Some([inner]) = self.atoms.find("{}").and_then(|braces| self.heap.arguments_of(term, braces)) {
            term = inner;
        }
        if term.is_var() {
            return Err(self.unknown_goal(term));
        }
        // Under a connective every constraint is lowered to relations.
        let negation = self.make("not", &[term]);
        let goal = self.make("not", &[negation]);
        let (posting, cells) = self.lower_term(goal, self.dialect())?;
        if !posting.deferred.is_empty() {
            return Err(self.unknown_goal(goal));
        }
        let negation = self.make("$untrue", &[term]);
        let run = Run { posting: &posting, cells: &cells, auxiliaries: 0 };
        if posting.auxiliaries > 0
            || posting.steps.iter().any(|step| matches!(step.action, Action::Integer(_)))
        {
            return Ok(Claim::Indirect { negation });
        }
        let mut rules = Vec::new();
        for (step, binding) in posting.steps.iter().zip(bindings(&posting)) {
            let at_most = |left, right| (Arc::new(Rule::between(Relation::Le)), vec![left, right]);
            let parts = match (&step.action, binding) {
                (Action::Fail, _) => return Ok(Claim::False),
                (_, Some(binding)) => vec![(binding.rule, binding.operands)],
                (&Action::AtMost(left, right), None) => vec![at_most(left, right)],
                (&Action::Between { real, lower, upper }, None) => {
                    vec![at_most(Operand::Constant(lower), real), at_most(real, Operand::Constant(upper))]
                }
                (Action::Real(_), None) => continue,
                _ => return Ok(Claim::Indirect { negation }),
            };
            for (rule, operands) in parts {
                rules.push((rule, operands.into_iter().map(|operand| self.operand(&run, operand)).collect()));
            }
        }
        Ok(Claim::Rules(rules))
    }
}
