//! Why a term is no constraint, in a form that serves both the compiler and run-time errors.

use ncsp_syntax::{Diagnostic, Kind, Span, Term, nearest};

use super::names::{self, CONSTRAINTS, FUNCTIONS};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultKind {
    /// A variable stands where a list or a constraint must be known.
    Unbound,
    UnknownFunction,
    UnknownConstraint,
    /// `->` directly left of the `;`.
    IfThen,
    /// A constraint that only a conjunction can hold, under a connective.
    Nested,
    NotAList,
    UnequalLengths,
    /// A complex expression where a real one must stand.
    ComplexValue,
    /// A function or relation of reals, on a complex value.
    ComplexArgument,
    /// The exponent of a complex value, or the order of a Bessel function, with its largest size.
    NeedsInteger(u32),
    TooDeep,
}

/// A fault and the term that has it.
#[derive(Clone, Debug)]
pub struct Fault {
    pub kind: FaultKind,
    pub name: String,
    pub arity: usize,
    pub span: Span,
    /// The `;` of the clause may have been meant as a disjunction.
    pub(super) misread: Option<Span>,
}

impl Fault {
    pub(super) fn new(kind: FaultKind, term: &Term<'_>) -> Self {
        let (name, arity) = match term.kind {
            Kind::Atom(name) => (name.to_string(), 0),
            Kind::Compound(name, args) => (name.to_string(), args.len()),
            Kind::Var(_) => ("_".to_string(), 0),
            Kind::Int(value) => (value.to_string(), 0),
            Kind::Float(value) => (value.to_string(), 0),
            Kind::Exact(value) => (value.to_string(), 0),
        };
        Self { kind, name, arity, span: term.span, misread: None }
    }

    /// Whether the term is arithmetic all the same, so that `=` must not unify it.
    pub(super) fn is_in_arithmetic(&self) -> bool {
        use FaultKind::{ComplexArgument, ComplexValue, NeedsInteger, TooDeep, Unbound};
        matches!(self.kind, Unbound | ComplexValue | ComplexArgument | NeedsInteger(_) | TooDeep)
    }

    pub fn message(&self) -> String {
        let Self { name, arity, .. } = self;
        match self.kind {
            FaultKind::Unbound => "a list or a constraint is not known yet".to_string(),
            FaultKind::UnknownFunction if name == "." => "a list is not a number".to_string(),
            FaultKind::UnknownFunction if *arity == 0 => format!("`{name}` is not a number"),
            FaultKind::UnknownFunction => format!("unknown function `{name}/{arity}`"),
            FaultKind::UnknownConstraint => format!("`{name}/{arity}` is not a constraint"),
            FaultKind::IfThen => "`->` cannot stand left of the `;`, where the constraints are".to_string(),
            FaultKind::Nested => format!("`{name}/{arity}` cannot stand under a connective"),
            FaultKind::NotAList => format!("expected a list, found `{name}`"),
            FaultKind::UnequalLengths => format!("the lists of `{name}/{arity}` differ in length"),
            FaultKind::ComplexValue => "expected a real expression, found a complex one".to_string(),
            FaultKind::ComplexArgument if name == "$bounds" => "a complex value has no bounds".to_string(),
            FaultKind::ComplexArgument => format!("`{name}/{arity}` does not apply to this complex value"),
            FaultKind::NeedsInteger(largest) => {
                let what = if name == "besselj" {
                    "the order of `besselj`"
                } else {
                    "the exponent of a complex value"
                };
                format!("{what} must be a known integer from -{largest} to {largest}")
            }
            FaultKind::TooDeep => format!("`{name}/{arity}` stands inside too many other constraints"),
        }
    }

    /// What was probably meant.
    pub fn advice(&self) -> Option<String> {
        let name = self.name.as_str();
        match self.kind {
            FaultKind::UnknownFunction => {
                if let Some(habit) = names::habit(name, self.arity) {
                    return Some(habit.to_string());
                }
                if let Some(arity) = (0..4).find(|&arity| names::is_function(name, arity)) {
                    return Some(format!("`{name}` takes {}", arguments(arity)));
                }
                let takes_as_many = |near: &&str| names::is_function(near, self.arity);
                let near = nearest(name, FUNCTIONS.into_iter().filter(takes_as_many));
                near.map(|near| format!("did you mean `{near}`?"))
            }
            FaultKind::UnknownConstraint => match (name, self.arity) {
                ("\\=" | "\\==" | "!=", 2) => Some("numbers differ by `=\\=` or `<>`".to_string()),
                ("<=", 2) => Some("write `=<`".to_string()),
                ("=>", 2) => Some("write `>=`, or `implies`".to_string()),
                ("\\+", 1) => Some("a constraint is negated by `not`".to_string()),
                (";", 2) => Some("a choice between constraints is written with `or`".to_string()),
                _ if names::is_function(name, self.arity) && !CONSTRAINTS.iter().any(|c| c.0 == name) => {
                    Some("an expression needs a relation, as in `X + Y = 1`".to_string())
                }
                _ => {
                    let near = nearest(name, CONSTRAINTS.map(|(name, _)| name)).unwrap_or(name);
                    let (near, arity) = CONSTRAINTS.into_iter().find(|(name, _)| *name == near)?;
                    Some(format!("did you mean `{near}/{arity}`?"))
                }
            },
            FaultKind::ComplexValue | FaultKind::ComplexArgument => {
                Some("`re`, `im`, `abs` and `arg` make a real of it".to_string())
            }
            _ => None,
        }
    }

    pub(super) fn diagnostic(&self, is_error: bool) -> Diagnostic {
        let message = self.message();
        let diagnostic = if is_error { Diagnostic::error(message) } else { Diagnostic::warning(message) };
        let label = match self.kind {
            FaultKind::UnknownFunction => "not arithmetic",
            FaultKind::UnknownConstraint | FaultKind::IfThen => "only constraints can stand here",
            _ => "here",
        };
        let mut diagnostic = diagnostic.at(self.span, label);
        if let Some(advice) = self.advice() {
            diagnostic = diagnostic.help(advice);
        }
        if let Some(left) = self.misread {
            let shape = if self.kind == FaultKind::IfThen { "If -> Then ; Else" } else { "This ; That" };
            diagnostic = diagnostic
                .note("at the top of a body, `;` separates the constraints from the goals")
                .help(format!("for a disjunction, put it in parentheses: `( {shape} )`"));
            if self.kind == FaultKind::UnknownConstraint && left != self.span {
                diagnostic = diagnostic.help("to call it as a goal, move it to the right of the `;`");
            }
        }
        diagnostic
    }
}

fn arguments(count: usize) -> &'static str {
    ["no arguments", "one argument", "two arguments", "three arguments"][count]
}
