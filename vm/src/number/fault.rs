//! What can go wrong in one arithmetic operation, and the error term for each.

use super::{MAX_FRACTION_BITS, MAX_INTEGER_BITS, Number};
use crate::term::{Atom, Cell};
use crate::{Machine, Stop};

#[derive(Clone, Debug)]
pub(super) enum Fault {
    Type(&'static str, Number),
    ZeroDivisor,
    Undefined,
    FloatOverflow,
    IntegerTooLarge,
    FractionTooLarge,
    /// The result would have to be rounded, and the dialect is exact.
    Inexact,
}

impl Fault {
    /// The error to throw for a fault in the function `name`.
    #[cold]
    pub fn raise(self, m: &mut Machine, name: Atom) -> Stop {
        match self {
            Fault::Type(kind, culprit) => {
                let culprit = culprit.put(&mut m.heap);
                m.type_error(kind, culprit)
            }
            Fault::ZeroDivisor => m.evaluation_error("zero_divisor"),
            Fault::Undefined => m.evaluation_error("undefined"),
            Fault::FloatOverflow => m.evaluation_error("float_overflow"),
            Fault::IntegerTooLarge => {
                let advice = format!("an integer may have at most {MAX_INTEGER_BITS} bits");
                explained(m, "resource_error", "integer_size", &advice)
            }
            Fault::FractionTooLarge => {
                let advice =
                    format!("a fraction or a gcd may use numbers of at most {MAX_FRACTION_BITS} bits");
                explained(m, "resource_error", "fraction_size", &advice)
            }
            Fault::Inexact => {
                let advice = format!(
                    "`is` is exact in .clp and `{}` has no exact value here: write a constraint, \
                     {{X = Expression}}, for a guaranteed range, or float(Expression) to round",
                    m.atoms.name(name)
                );
                explained(m, "evaluation_error", "inexact", &advice)
            }
        }
    }
}

fn explained(m: &mut Machine, error: &str, detail: &str, advice: &str) -> Stop {
    let (error, detail) = (m.atoms.intern(error), Cell::atom(m.atoms.intern(detail)));
    let formal = m.heap.compound(error, &[detail]);
    m.explained_error(formal, advice)
}
