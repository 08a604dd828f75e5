//! The kinds of operand that instructions take.

use serde::{Deserialize, Serialize};

/// An argument or temporary register. A call leaves none of them set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Register(pub u16);

/// A register, or a slot of the clause's environment. A slot is written once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Place {
    X(u16),
    Y(u32),
}

/// A place, or a constant that needs no room on the heap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Source {
    Place(Place),
    Constant(ConstantId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ConstantId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct FunctorId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PostingId(pub u32);

/// A later position in the same clause. Where it is optional, none means failure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Label(pub u32);

macro_rules! named {
    ($(#[$doc:meta])* $kind:ident { $($variant:ident = $name:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
        pub enum $kind { $($variant,)* }

        impl $kind {
            pub fn name(self) -> &'static str {
                match self { $($kind::$variant => $name,)* }
            }

            pub fn named(name: &str) -> Option<Self> {
                match name { $($name => Some($kind::$variant),)* _ => None }
            }
        }

        impl Listed for $kind {
            fn list(&self, _: Access, visit: &mut dyn FnMut(Operand)) {
                visit(Operand::Word(self.name()));
            }
        }
    };
}

named! {
    /// The binary functions of `is` that have instructions.
    Operator {
        Add = "+",
        Subtract = "-",
        Multiply = "*",
        Divide = "/",
        Quotient = "//",
        Modulo = "mod",
        Remainder = "rem",
        ShiftLeft = "<<",
        ShiftRight = ">>",
        And = "/\\",
        Or = "\\/",
        Xor = "xor",
        Min = "min",
        Max = "max",
    }
}

named! {
    Comparison {
        Less = "<",
        Equal = "=:=",
        AtMost = "=<",
        Greater = ">",
        Unequal = "=\\=",
        AtLeast = ">=",
    }
}

named! {
    TypeTest {
        Var = "var",
        Nonvar = "nonvar",
        Atom = "atom",
        Number = "number",
        Integer = "integer",
        Float = "float",
        Atomic = "atomic",
        Compound = "compound",
        Callable = "callable",
    }
}

impl Comparison {
    /// The outcomes that satisfy it: bit 0 for less, bit 1 for equal, bit 2 for greater.
    pub fn mask(self) -> u8 {
        self as u8 + 1
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
}

/// Any operand, for code that treats all instructions alike.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operand {
    Place(Place, Access),
    Constant(ConstantId),
    /// A constant that must need no room on the heap.
    Immediate(ConstantId),
    Functor(FunctorId),
    Posting(PostingId),
    Label(Option<Label>),
    Count(u32),
    Word(&'static str),
}

pub(super) trait Listed {
    fn list(&self, access: Access, visit: &mut dyn FnMut(Operand));
}

macro_rules! listed {
    ($($kind:ty: |$value:ident, $access:pat_param| $operand:expr;)*) => {$(
        impl Listed for $kind {
            fn list(&self, $access: Access, visit: &mut dyn FnMut(Operand)) {
                let $value = *self;
                visit($operand);
            }
        }
    )*};
}

listed! {
    Register: |register, access| Operand::Place(Place::X(register.0), access);
    Place: |place, access| Operand::Place(place, access);
    Source: |source, access| match source {
        Source::Place(place) => Operand::Place(place, access),
        Source::Constant(constant) => Operand::Immediate(constant),
    };
    ConstantId: |constant, _| Operand::Constant(constant);
    FunctorId: |functor, _| Operand::Functor(functor);
    PostingId: |posting, _| Operand::Posting(posting);
    Label: |label, _| Operand::Label(Some(label));
    Option<Label>: |label, _| Operand::Label(label);
    u32: |count, _| Operand::Count(count);
}

impl Listed for Box<[Place]> {
    fn list(&self, access: Access, visit: &mut dyn FnMut(Operand)) {
        self.iter().for_each(|place| place.list(access, visit));
    }
}
