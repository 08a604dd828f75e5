//! A rule as it travels to another process: what it says, without what was worked out from that.

use std::borrow::Cow;

use ncsp_interval::Constant;
use ncsp_solver::{Constraint, Operand};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::rule::Rule;

/// The constraint, its constants and its arity. `None` stands for [`Rule::inside`].
type Stored<'a> = Option<(Constraint, Cow<'a, [Constant]>, usize)>;

impl Serialize for Rule {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stored: Stored =
            self.constraint().map(|(constraint, constants)| (constraint, constants.into(), self.arity()));
        stored.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Rule {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Some((constraint, constants, arity)) = Stored::deserialize(deserializer)? else {
            return Ok(Rule::inside());
        };
        let exists = |operand: &Operand| match *operand {
            Operand::Variable(variable) => (variable as usize) < arity,
            Operand::Constant(constant) => (constant as usize) < constants.len(),
        };
        if let Constraint::Tape { tape, operands } = &constraint
            && (tape.validate().is_err()
                || tape.inputs.len() != operands.len()
                || !operands.iter().all(exists))
        {
            return Err(de::Error::custom("a rule does not fit its tape"));
        }
        Ok(Rule::new(constraint, constants.into_owned(), arity))
    }
}
