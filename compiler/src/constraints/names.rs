//! The vocabulary of constraints: what each name means.

use ncsp_interval::{Binary, Relation, Unary};

/// The functions that a misspelt name is compared with.
pub(super) const FUNCTIONS: [&str; 32] = [
    "abs", "min", "max", "sign", "sqrt", "exp", "log", "sin", "cos", "tan", "asin", "acos", "atan", "atan2",
    "sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "floor", "ceiling", "pi", "sum", "log10", "log2",
    "round", "erf", "erfc", "gamma", "hypot", "besselj",
];

/// The functions whose names a program may also use for its own data, as release 0.1 let it.
pub const SHARED_NAMES: [(&str, usize); 15] = [
    ("complex", 2),
    ("re", 1),
    ("im", 1),
    ("conj", 1),
    ("arg", 1),
    ("hypot", 2),
    ("if", 3),
    ("log10", 1),
    ("log2", 1),
    ("round", 1),
    ("mod", 2),
    ("erf", 1),
    ("erfc", 1),
    ("gamma", 1),
    ("besselj", 2),
];

/// The named constraints, with their arities.
pub(super) const CONSTRAINTS: [(&str, usize); 17] = [
    ("sum", 3),
    ("prod", 3),
    ("inv", 2),
    ("max", 3),
    ("min", 3),
    ("abs", 2),
    ("pow", 3),
    ("int", 1),
    ("one_of", 2),
    ("all_different", 1),
    ("element", 3),
    ("no_overlap", 2),
    ("no_overlap", 3),
    ("cumulative", 4),
    ("circuit", 1),
    ("sum_list", 2),
    ("scalar_product", 3),
];

/// What a name does in an expression.
#[derive(Clone, Copy)]
pub(super) enum Function {
    Pi,
    E,
    Identity,
    Unary(Unary),
    Binary(Binary),
    Hypot,
    BesselJ,
    If,
    /// A complex value from its two parts.
    Complex,
    Part(Part),
    /// Some real between two.
    Between,
    /// The sum of a list.
    Sum,
    /// One where the comparison holds, else zero.
    Comparison(Comparison),
    Connective(Connective),
    /// One at an integer, else zero.
    IsInteger,
}

/// A function that takes a complex value apart.
#[derive(Clone, Copy)]
pub(super) enum Part {
    Real,
    Imaginary,
    Angle,
    Conjugate,
}

/// A relation, and whether its sides change places.
#[derive(Clone, Copy)]
pub(super) struct Comparison {
    pub relation: Relation,
    pub swapped: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Connective {
    Not,
    And,
    Or,
    Nand,
    Nor,
    Xor,
    Implies,
}

/// Whether a goal of a `.clp` body is a constraint even with no `;` after it. These names are reserved.
pub fn is_constraint_goal(name: &str, arity: usize) -> bool {
    matches!((name, arity), ("$bounds" | "sum" | "prod" | "max" | "min" | "pow", 3) | ("inv" | "abs", 2))
}

/// Whether a name builds an arithmetic expression.
pub fn is_function(name: &str, arity: usize) -> bool {
    arithmetic(name, arity).is_some()
}

/// Whether a name builds an arithmetic expression in every program.
pub fn is_classic(name: &str, arity: usize) -> bool {
    is_function(name, arity) && !SHARED_NAMES.contains(&(name, arity))
}

/// The functions of programs that load library(clpBNR).
pub(super) fn clpbnr_function(name: &str, arity: usize) -> Option<Function> {
    Some(match (name, arity) {
        ("sgn", 1) => Function::Unary(Unary::Sign),
        ("rdiv", 2) => Function::Binary(Binary::Div),
        ("::", 2) => Function::Between,
        _ => return None,
    })
}

pub(super) fn function(name: &str, arity: usize) -> Option<Function> {
    arithmetic(name, arity)
        .or_else(|| comparison(name, arity).map(Function::Comparison))
        .or_else(|| connective(name, arity).map(Function::Connective))
        .or_else(|| matches!((name, arity), ("integer" | "int", 1)).then_some(Function::IsInteger))
}

fn arithmetic(name: &str, arity: usize) -> Option<Function> {
    Some(match (name, arity) {
        ("pi", 0) => Function::Pi,
        ("e", 0) => Function::E,
        ("+", 1) => Function::Identity,
        ("-", 1) => Function::Unary(Unary::Neg),
        ("sig", 1) => Function::Unary(Unary::Sign),
        ("sum", 1) => Function::Sum,
        ("+", 2) => Function::Binary(Binary::Add),
        ("-", 2) => Function::Binary(Binary::Sub),
        ("*", 2) => Function::Binary(Binary::Mul),
        ("/", 2) => Function::Binary(Binary::Div),
        ("^" | "**", 2) => Function::Binary(Binary::Pow),
        ("min", 2) => Function::Binary(Binary::Min),
        ("max", 2) => Function::Binary(Binary::Max),
        ("atan2" | "atan", 2) => Function::Binary(Binary::Atan2),
        ("hypot", 2) => Function::Hypot,
        ("besselj", 2) => Function::BesselJ,
        ("mod", 2) => Function::Binary(Binary::Mod),
        ("if", 3) => Function::If,
        ("complex", 2) => Function::Complex,
        ("re", 1) => Function::Part(Part::Real),
        ("im", 1) => Function::Part(Part::Imaginary),
        ("arg", 1) => Function::Part(Part::Angle),
        ("conj", 1) => Function::Part(Part::Conjugate),
        (_, 1) if FUNCTIONS.contains(&name) => Function::Unary(Unary::named(name)?),
        _ => return None,
    })
}

pub(super) fn comparison(name: &str, arity: usize) -> Option<Comparison> {
    let (relation, swapped) = match (name, arity) {
        ("=" | "==" | "=:=" | "is", 2) => (Relation::Eq, false),
        ("=<", 2) => (Relation::Le, false),
        (">=", 2) => (Relation::Le, true),
        ("<", 2) => (Relation::Lt, false),
        (">", 2) => (Relation::Lt, true),
        ("=\\=" | "<>", 2) => (Relation::Ne, false),
        _ => return None,
    };
    Some(Comparison { relation, swapped })
}

pub(super) fn connective(name: &str, arity: usize) -> Option<Connective> {
    Some(match (name, arity) {
        ("not" | "~", 1) => Connective::Not,
        ("and" | ",", 2) => Connective::And,
        ("or", 2) => Connective::Or,
        ("nand", 2) => Connective::Nand,
        ("nor", 2) => Connective::Nor,
        ("xor", 2) => Connective::Xor,
        ("implies" | "->", 2) => Connective::Implies,
        _ => return None,
    })
}

/// What to write for a function that other languages have.
pub(super) fn habit(name: &str, arity: usize) -> Option<&'static str> {
    Some(match (name, arity) {
        ("ln", 1) => "the natural logarithm is `log(X)`",
        ("log", 2) => "write `log(X)/log(Base)`",
        ("pow" | "power", 2) => "write `X^N`",
        ("sqr" | "square", 1) => "a square is `X^2`, and a square root `sqrt(X)`",
        ("sgn" | "signum", 1) => "did you mean `sign`?",
        ("ceil", 1) => "did you mean `ceiling`?",
        ("truncate", 1) => "write `sign(X)*floor(abs(X))`",
        ("rem" | "fmod", 2) => "`X mod N` has the sign of `N`",
        ("//" | "div", 2) => "write `floor(X/N)`",
        ("cot", 1) => "write `cos(X)/sin(X)`",
        ("arcsin", 1) => "did you mean `asin`?",
        ("arccos", 1) => "did you mean `acos`?",
        ("arctan", 1) => "did you mean `atan`?",
        ("+-", 2) => "a tolerance is a goal of library(engineering): `within(X, 100 +- 5%)`",
        ("inf" | "infinity" | "nan", 0) => "reals are finite: `inf` can only be a bound, as in `<0|X|inf>`",
        _ => return None,
    })
}
