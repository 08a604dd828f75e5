//! The evaluable functions, by name.

use crate::term::{Atom, Atoms, atom};

macro_rules! functions {
    ($(#[$doc:meta])* $kind:ident { $($variant:ident = $($name:literal)|+,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) enum $kind { $($variant,)* }

        impl $kind {
            const NAMES: &[&str] = &[$($($name,)+)*];

            pub fn named(name: &str) -> Option<$kind> {
                match name {
                    $($($name)|+ => Some($kind::$variant),)*
                    _ => None,
                }
            }
        }
    };
}

functions! {
    /// Atoms that have a value.
    Nullary {
        Pi = "pi",
        E = "e",
        Infinity = "inf" | "infinite",
        Nan = "nan",
        Epsilon = "epsilon",
        MaxTagged = "max_tagged_integer",
        MinTagged = "min_tagged_integer",
        MaxInteger = "max_integer",
        MinInteger = "min_integer",
        RandomFloat = "random_float",
        CpuTime = "cputime",
        RealTime = "realtime",
    }
}

functions! {
    /// Functions of one argument.
    Unary {
        Negate = "-",
        Identity = "+" | "eval",
        Abs = "abs",
        Sign = "sign",
        Successor = "succ",
        Float = "float",
        Round = "round" | "integer",
        Truncate = "truncate" | "trunc",
        Floor = "floor",
        Ceiling = "ceiling",
        IntegerPart = "float_integer_part",
        FractionalPart = "float_fractional_part",
        Rational = "rational",
        Rationalize = "rationalize",
        Numerator = "numerator",
        Denominator = "denominator",
        Complement = "\\",
        Msb = "msb",
        Lsb = "lsb",
        Popcount = "popcount",
        Random = "random",
        Sqrt = "sqrt",
        Exp = "exp",
        Log = "log",
        Log2 = "log2",
        Log10 = "log10",
        Sin = "sin",
        Cos = "cos",
        Tan = "tan",
        Cot = "cot",
        Asin = "asin",
        Acos = "acos",
        Atan = "atan",
        Acot = "acot",
        Sinh = "sinh",
        Cosh = "cosh",
        Tanh = "tanh",
        Asinh = "asinh",
        Acosh = "acosh",
        Atanh = "atanh",
        Erf = "erf",
        Erfc = "erfc",
        Gamma = "gamma",
    }
}

functions! {
    /// Functions of two arguments.
    Binary {
        Add = "+" | "plus",
        Subtract = "-",
        Multiply = "*",
        Divide = "/",
        ExactDivide = "rdiv",
        Quotient = "//",
        Remainder = "rem",
        FloorQuotient = "div",
        Modulo = "mod",
        Min = "min",
        Max = "max",
        Power = "^",
        FloatPower = "**",
        ShiftLeft = "<<",
        ShiftRight = ">>",
        And = "/\\",
        Or = "\\/",
        Xor = "xor",
        Gcd = "gcd",
        Lcm = "lcm",
        Atan2 = "atan2" | "atan",
        Hypot = "hypot",
        LogBase = "log",
        CopySign = "copysign",
        NextToward = "nexttoward",
    }
}

impl Binary {
    #[inline]
    pub fn of(atoms: &Atoms, name: Atom) -> Option<Binary> {
        match name {
            atom::PLUS => Some(Binary::Add),
            atom::MINUS => Some(Binary::Subtract),
            atom::STAR => Some(Binary::Multiply),
            _ => Binary::named(atoms.name(name)),
        }
    }
}

/// The names of the functions with this many arguments.
pub fn function_names(arity: usize) -> &'static [&'static str] {
    match arity {
        0 => Nullary::NAMES,
        1 => Unary::NAMES,
        2 => Binary::NAMES,
        _ => &[],
    }
}

pub fn is_evaluable(name: &str, arity: usize) -> bool {
    function_names(arity).contains(&name)
}
