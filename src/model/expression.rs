//! Expressions and constraints, built with operators. They share their parts, and nest to any depth.

use std::ops;
use std::sync::Arc;

use crate::{Error, Value};

pub(super) enum Node {
    /// A value that [`Value::check`] has yet to pass.
    Constant(Value),
    Variable(Box<str>),
    Apply(&'static str, Vec<Expr>),
    List(Vec<Expr>),
}

impl Node {
    pub(super) fn parts(&self) -> &[Expr] {
        if let Node::Apply(_, parts) | Node::List(parts) = self { parts } else { &[] }
    }

    fn take_parts(&mut self) -> Vec<Expr> {
        if let Node::Apply(_, parts) | Node::List(parts) = self { std::mem::take(parts) } else { Vec::new() }
    }
}

/// A long sum would overflow the stack if each node dropped the next.
impl Drop for Node {
    fn drop(&mut self) {
        let mut parts = self.take_parts();
        while let Some(part) = parts.pop() {
            parts.extend(Arc::into_inner(part.0).into_iter().flat_map(|mut node| node.take_parts()));
        }
    }
}

/// A variable of a [`crate::Model`], a number, or a function of those. Cloning it is cheap.
///
/// An `f64` stands for some real between it and its shortest decimal. [`Value::decimal`] is exact.
#[derive(Clone)]
pub struct Expr(pub(super) Arc<Node>);

/// A relation between expressions, or a connective of relations: `&` is "and", `|` is "or" and `!` is "not".
#[derive(Clone, Debug)]
pub struct Constraint(pub(super) Expr);

macro_rules! functions {
    (unary: $($unary:ident)*; binary: $($binary:ident)*; others: $($other:expr),*) => {
        const FUNCTIONS: &[(&str, usize)] = &[$((stringify!($unary), 1),)* $((stringify!($binary), 2),)* $($other),*];

        impl Expr {
            $(#[doc = concat!("`", stringify!($unary), "(self)`")]
            pub fn $unary(&self) -> Expr {
                Expr::apply(stringify!($unary), [self.clone()])
            })*
            $(#[doc = concat!("`", stringify!($binary), "(self, other)`")]
            pub fn $binary(&self, other: impl Into<Expr>) -> Expr {
                Expr::apply(stringify!($binary), [self.clone(), other.into()])
            })*
        }
    };
}

functions! {
    unary: abs sign floor ceiling round sqrt exp log log2 log10 sin cos tan asin acos atan sinh cosh tanh
        asinh acosh atanh erf erfc gamma re im arg conj;
    binary: min max atan2 hypot complex;
    others: ("+", 2), ("-", 2), ("*", 2), ("/", 2), ("^", 2), ("-", 1), ("mod", 2), ("besselj", 2), ("if", 3),
        ("pi", 0), ("e", 0)
}

impl Expr {
    pub(super) fn new(node: Node) -> Self {
        Self(Arc::new(node))
    }

    pub(super) fn apply(name: &'static str, arguments: impl Into<Vec<Expr>>) -> Self {
        Self::new(Node::Apply(name, arguments.into()))
    }

    pub(super) fn list(items: impl IntoIterator<Item = impl Into<Expr>>) -> Self {
        Self::new(Node::List(items.into_iter().map(Into::into).collect()))
    }

    /// Tells a shared node from an equal one.
    pub(super) fn identity(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    /// Any function or operator of constraints by its name, such as `besselj`, `mod` or `pi`.
    pub fn function(name: &str, arguments: Vec<Expr>) -> Result<Expr, Error> {
        let known = FUNCTIONS.iter().find(|&&known| known == (name, arguments.len()));
        let unknown =
            || Error::new(format!("there is no function `{name}` of {} arguments", arguments.len()));
        Ok(Self::apply(known.ok_or_else(unknown)?.0, arguments))
    }

    /// The name that answers give it, if it is a variable.
    pub fn name(&self) -> Option<&str> {
        if let Node::Variable(name) = &*self.0 { Some(name) } else { None }
    }

    /// `self` to a power.
    pub fn pow(&self, exponent: impl Into<Expr>) -> Expr {
        Self::apply("^", [self.clone(), exponent.into()])
    }

    fn relate(&self, relation: &'static str, other: impl Into<Expr>) -> Constraint {
        Constraint(Self::apply(relation, [self.clone(), other.into()]))
    }

    /// `self = other`
    pub fn eq(&self, other: impl Into<Expr>) -> Constraint {
        self.relate("==", other)
    }

    /// `self ≠ other`
    pub fn ne(&self, other: impl Into<Expr>) -> Constraint {
        self.relate("=\\=", other)
    }

    /// `self ≤ other`
    pub fn le(&self, other: impl Into<Expr>) -> Constraint {
        self.relate("=<", other)
    }

    /// `self < other`
    pub fn lt(&self, other: impl Into<Expr>) -> Constraint {
        self.relate("<", other)
    }

    /// `self ≥ other`
    pub fn ge(&self, other: impl Into<Expr>) -> Constraint {
        self.relate(">=", other)
    }

    /// `self > other`
    pub fn gt(&self, other: impl Into<Expr>) -> Constraint {
        self.relate(">", other)
    }

    /// `self` is one of the values.
    pub fn one_of(&self, values: impl IntoIterator<Item = impl Into<Expr>>) -> Constraint {
        self.relate("one_of", Self::list(values))
    }

    /// Writes at most `room` nodes.
    fn show(&self, f: &mut std::fmt::Formatter, room: &mut usize) -> std::fmt::Result {
        let Some(left) = room.checked_sub(1) else { return f.write_str("…") };
        *room = left;
        let [open, separator, close] = match &*self.0 {
            Node::Variable(name) => return f.write_str(name),
            Node::Constant(Value::Float(float)) => return write!(f, "{float:?}"),
            Node::Constant(Value::Rational(exact)) => return write!(f, "{exact}"),
            Node::Constant(value) => {
                return write!(f, "{}", value.bounds().map_or("?".into(), |x| x.to_string()));
            }
            Node::Apply(name, parts) if parts.is_empty() => return f.write_str(name),
            Node::Apply(name, parts) if parts.len() == 2 && !name.starts_with(char::is_alphabetic) => {
                ["(".into(), format!(" {name} "), ")".into()]
            }
            Node::Apply(name, _) => [format!("{name}("), ", ".into(), ")".into()],
            Node::List(_) => ["[", ", ", "]"].map(String::from),
        };
        f.write_str(&open)?;
        for (position, part) in self.0.parts().iter().enumerate().take(left + 1) {
            f.write_str(if position == 0 { "" } else { &separator })?;
            part.show(f, room)?;
        }
        f.write_str(&close)
    }
}

/// A long expression is cut short.
impl std::fmt::Debug for Expr {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.show(f, &mut 40)
    }
}

impl Constraint {
    /// No two of the expressions are equal.
    pub fn all_different(expressions: impl IntoIterator<Item = impl Into<Expr>>) -> Self {
        Self(Expr::apply("all_different", [Expr::list(expressions)]))
    }

    /// Wherever `self` holds, so does `other`.
    pub fn implies(self, other: Constraint) -> Self {
        self.0.relate("implies", other)
    }

    /// `then` where this holds, and `otherwise` where it does not. Only the chosen side need be defined.
    pub fn if_else(self, then: impl Into<Expr>, otherwise: impl Into<Expr>) -> Expr {
        Expr::apply("if", [self.0, then.into(), otherwise.into()])
    }
}

/// 1 where the constraint holds, and 0 where its negation does.
impl From<Constraint> for Expr {
    fn from(constraint: Constraint) -> Self {
        constraint.0
    }
}

impl From<&Expr> for Expr {
    fn from(expression: &Expr) -> Self {
        expression.clone()
    }
}

/// It must be a number, or the model is refused when it is posed.
impl From<Value> for Expr {
    fn from(number: Value) -> Self {
        Self::new(Node::Constant(number))
    }
}

macro_rules! operator {
    ($trait:ident $method:ident $name:literal) => {
        operator!($trait $method $name, impl<T: Into<Expr>> for Expr, T);
        operator!($trait $method $name, impl<T: Into<Expr>> for &Expr, T);
        operator!($trait $method $name, impl for i32, Expr);
        operator!($trait $method $name, impl for i32, &Expr);
        operator!($trait $method $name, impl for f64, Expr);
        operator!($trait $method $name, impl for f64, &Expr);
    };
    ($trait:ident $method:ident $name:literal, impl $(<$generic:ident: $bound:path>)? for $left:ty, $right:ty) => {
        impl $(<$generic: $bound>)? ops::$trait<$right> for $left {
            type Output = Expr;

            fn $method(self, right: $right) -> Expr {
                Expr::apply($name, [self.into(), right.into()])
            }
        }
    };
}

operator!(Add add "+");
operator!(Sub sub "-");
operator!(Mul mul "*");
operator!(Div div "/");

macro_rules! from_numbers {
    ($($number:ty)*) => {$(
        impl From<$number> for Expr {
            fn from(number: $number) -> Self {
                Value::from(number).into()
            }
        }
    )*};
}

from_numbers!(i32 i64 f64);

impl ops::Neg for &Expr {
    type Output = Expr;

    fn neg(self) -> Expr {
        Expr::apply("-", [self.clone()])
    }
}

impl ops::Neg for Expr {
    type Output = Expr;

    fn neg(self) -> Expr {
        -&self
    }
}

impl<T: Into<Expr>> std::iter::Sum<T> for Expr {
    fn sum<I: Iterator<Item = T>>(terms: I) -> Self {
        terms.map(Into::into).reduce(|sum: Expr, term| sum + term).unwrap_or_else(|| 0.into())
    }
}

impl ops::BitAnd for Constraint {
    type Output = Constraint;

    fn bitand(self, other: Constraint) -> Constraint {
        self.0.relate("and", other)
    }
}

impl ops::BitOr for Constraint {
    type Output = Constraint;

    fn bitor(self, other: Constraint) -> Constraint {
        self.0.relate("or", other)
    }
}

impl ops::Not for Constraint {
    type Output = Constraint;

    fn not(self) -> Constraint {
        Constraint(Expr::apply("not", [self.0]))
    }
}
