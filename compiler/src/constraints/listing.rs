//! A posting as the disassembler shows it.

use std::fmt::{self, Display, Formatter};

use super::posting::{Action, Condition, Operand, Posting};
use super::template::constant_text;

impl Display for Posting {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for goal in &self.goals {
            writeln!(f, "% {}", self.term(goal.template))?;
        }
        for step in self.equalities.iter().chain(&self.steps) {
            let operands = self.list(&step.action.operands());
            match &step.action {
                Action::Fail => writeln!(f, "fail")?,
                Action::Unify(left, right) => {
                    writeln!(f, "unify {}, {}", self.term(*left), self.term(*right))?
                }
                Action::Equate { .. } => writeln!(f, "equate {operands}")?,
                Action::Real(_) => writeln!(f, "real {operands}")?,
                Action::Integer(_) => writeln!(f, "integer {operands}")?,
                Action::IntegerIf(..) => writeln!(f, "integer_if {operands}")?,
                Action::AtMost(..) => writeln!(f, "at_most {operands}")?,
                Action::Between { .. } => writeln!(f, "between {operands}")?,
                Action::Inside(..) => writeln!(f, "inside {operands}")?,
                Action::OneOf { values, .. } => {
                    let values: Vec<String> = values.iter().map(constant_text).collect();
                    writeln!(f, "one_of {operands}, [{}]", values.join(", "))?;
                }
                Action::Post(condition) => self.condition(f, *condition, 0)?,
            }
        }
        for &goal in &self.deferred {
            writeln!(f, "lower_when_run {}", self.term(self.goals[goal as usize].template))?;
        }
        Ok(())
    }
}

impl Posting {
    fn condition(&self, f: &mut Formatter<'_>, index: u32, depth: usize) -> fmt::Result {
        let margin = "  ".repeat(depth);
        match &self.conditions[index as usize] {
            Condition::Tape { tape, operands } => {
                writeln!(f, "{margin}tape {}", self.list(operands))?;
                tape.to_string().lines().try_for_each(|line| writeln!(f, "{margin}  {line}"))
            }
            Condition::AnyOf(alternatives) => {
                for (position, alternative) in alternatives.iter().enumerate() {
                    writeln!(f, "{margin}{}", if position == 0 { "either" } else { "or" })?;
                    alternative.iter().try_for_each(|&part| self.condition(f, part, depth + 1))?;
                }
                Ok(())
            }
            Condition::AllDifferent(operands) => writeln!(f, "{margin}all_different {}", self.list(operands)),
            Condition::Element { index, list, value } => {
                let (index, value) = (self.list(&[*index]), self.list(&[*value]));
                writeln!(f, "{margin}element {index}, [{}], {value}", self.list(list))
            }
            Condition::NoOverlap { starts, durations } => {
                writeln!(f, "{margin}no_overlap [{}], [{}]", self.list(starts), self.list(durations))
            }
            Condition::Cumulative { starts, durations, demands, capacity } => {
                let [starts, durations, demands] = [starts, durations, demands].map(|list| self.list(list));
                writeln!(
                    f,
                    "{margin}cumulative [{starts}], [{durations}], [{demands}], {}",
                    self.list(&[*capacity])
                )
            }
            Condition::Circuit(successors) => writeln!(f, "{margin}circuit [{}]", self.list(successors)),
        }
    }

    fn term(&self, template: u32) -> String {
        self.templates.text(template, &|variable| format!("${variable}"))
    }

    fn list(&self, operands: &[Operand]) -> String {
        let text = |operand: &Operand| match *operand {
            Operand::Variable(index) => format!("${index}"),
            Operand::Auxiliary(index) => format!("#{index}"),
            Operand::Constant(index) => constant_text(&self.constants[index as usize]),
        };
        operands.iter().map(text).collect::<Vec<_>>().join(", ")
    }
}
