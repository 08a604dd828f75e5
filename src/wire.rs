//! Answers as bytes, for the way from a worker to the session and into a checkpoint.

use std::any::Any;

use dashu::integer::{IBig, UBig};
use dashu::rational::RBig;
use ncsp_vm::share::AnswerEncoder;
use serde::{Deserialize, Serialize};

use crate::{Answer, Binding, Bounds, Notation, Options, Rational, Status, Value, capture};

/// The query's variables, and the options that shape an answer.
#[derive(Serialize, Deserialize)]
struct Style {
    names: Vec<Option<String>>,
    is_in_place: bool,
    values: bool,
    residual: bool,
}

#[derive(Serialize, Deserialize)]
struct Fraction(Vec<u8>, Vec<u8>);

#[derive(Serialize, Deserialize)]
struct Range(f64, f64, [Option<Fraction>; 2]);

#[derive(Serialize, Deserialize)]
enum Term {
    Variable,
    Atom(String),
    Integer(i64),
    Rational(Fraction),
    Float(f64),
    Real(Range),
    List(Vec<Term>),
    Compound(String, Vec<Term>),
}

#[derive(Serialize, Deserialize)]
struct Variable {
    name: String,
    text: Option<String>,
    bounds: Option<Range>,
    value: Option<Term>,
}

#[derive(Serialize, Deserialize)]
struct Message {
    status: u8,
    bindings: Vec<Variable>,
    inner: Vec<(String, Range)>,
    residual: Option<Vec<String>>,
}

const STATUSES: [Status; 4] = [Status::Unique, Status::All, Status::Exists, Status::Possible];

fn bytes(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).expect("every sequence has a known length")
}

pub(crate) fn style(names: Vec<Option<String>>, options: &Options) -> Vec<u8> {
    let is_in_place = options.notation == Notation::InPlace;
    bytes(&Style { names, is_in_place, values: options.values, residual: options.residual })
}

pub(crate) fn encoder(style: &[u8]) -> AnswerEncoder {
    let Style { names, is_in_place, values, residual } =
        postcard::from_bytes(style).expect("`style` wrote it");
    let notation = if is_in_place { Notation::InPlace } else { Notation::Named };
    // The style identifies a search in a checkpoint, so it cannot say whether JSON is wanted.
    let options = Options { notation, values, json_values: !is_in_place, residual, ..Options::default() };
    Box::new(move |m, cells| Ok(capture::answer(m, &names, cells, &options)?.map(encode)))
}

fn encode(Answer { status, bindings, inner, residual }: Answer) -> Vec<u8> {
    let variable = |Binding { name, text, bounds, value }| Variable {
        name,
        text,
        bounds: bounds.map(Range::of),
        value: value.map(Term::of),
    };
    let inner = inner.into_iter().map(|(name, bounds)| (name, Range::of(bounds))).collect();
    bytes(&Message {
        status: status as u8,
        bindings: bindings.into_iter().map(variable).collect(),
        inner,
        residual,
    })
}

pub(crate) fn decode(bytes: &[u8]) -> Option<Box<dyn Any + Send>> {
    let Message { status, bindings, inner, residual } = postcard::from_bytes(bytes).ok()?;
    let binding = |Variable { name, text, bounds, value }| Binding {
        name,
        text,
        bounds: bounds.map(Range::bounds),
        value: value.map(Term::value),
    };
    Some(Box::new(Answer {
        status: *STATUSES.iter().find(|&&known| known as u8 == status)?,
        bindings: bindings.into_iter().map(binding).collect(),
        inner: inner.into_iter().map(|(name, range)| (name, range.bounds())).collect(),
        residual,
    }))
}

impl Fraction {
    fn of(number: RBig) -> Self {
        Self(number.numerator().to_le_bytes().into(), number.denominator().to_le_bytes().into())
    }

    fn number(self) -> RBig {
        RBig::from_parts(IBig::from_le_bytes(&self.0), UBig::from_le_bytes(&self.1))
    }
}

impl Range {
    fn of(bounds: Bounds) -> Self {
        Self(bounds.lo(), bounds.hi(), bounds.exact.map(|end| end.map(Fraction::of)))
    }

    fn bounds(self) -> Bounds {
        Bounds::new(self.0, self.1, self.2.map(|end| end.map(Fraction::number)))
    }
}

/// [`Value::MAX_DEPTH`] bounds the recursion.
impl Term {
    fn of(value: Value) -> Self {
        let all = |values: Vec<Value>| values.into_iter().map(Term::of).collect();
        match value {
            Value::Variable => Term::Variable,
            Value::Atom(name) => Term::Atom(name),
            Value::Integer(integer) => Term::Integer(integer),
            Value::Rational(number) => Term::Rational(Fraction::of(number.0)),
            Value::Float(float) => Term::Float(float),
            Value::Real(bounds) => Term::Real(Range::of(bounds)),
            Value::List(items) => Term::List(all(items)),
            Value::Compound(name, args) => Term::Compound(name, all(args)),
        }
    }

    fn value(self) -> Value {
        let all = |terms: Vec<Term>| terms.into_iter().map(Term::value).collect();
        match self {
            Term::Variable => Value::Variable,
            Term::Atom(name) => Value::Atom(name),
            Term::Integer(integer) => Value::Integer(integer),
            Term::Rational(fraction) => Value::Rational(Rational(fraction.number())),
            Term::Float(float) => Value::Float(float),
            Term::Real(range) => Value::Real(range.bounds()),
            Term::List(items) => Value::List(all(items)),
            Term::Compound(name, args) => Value::Compound(name, all(args)),
        }
    }
}
