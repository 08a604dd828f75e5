//! JSON Lines: one object for each answer, each piece of output and each query's end.

use crate::{Answer, Bounds, End, Outcome, Value as Term};
use serde_json::{Map, Value, json};

fn number(float: f64) -> Value {
    if float.is_finite() { json!(float) } else { json!(float.to_string()) }
}

fn bounds(bounds: &Bounds) -> Value {
    Value::Array(vec![number(bounds.lo()), number(bounds.hi())])
}

/// A term that nests deeper is left out of `values`, as many parsers of JSON stop at 128 levels.
const DEEPEST: usize = 50;
/// Every parser reads the integers up to this exactly.
const LARGEST_SAFE: u64 = 1 << 53;

fn nested(term: &Term, depth: usize) -> Option<Value> {
    let all = |terms: &[Term]| {
        terms.iter().map(|term| nested(term, depth + 1)).collect::<Option<Vec<_>>>().map(Value::Array)
    };
    let object = |fields: Vec<(&str, Value)>| fields.into_iter().collect::<Value>();
    let exact = |text: String| Some(object(vec![("exact", text.into()), ("real", bounds(&term.bounds()?))]));
    match term {
        _ if depth > DEEPEST => None,
        Term::Atom(name) => Some(name.as_str().into()),
        Term::Integer(integer) if integer.unsigned_abs() <= LARGEST_SAFE => Some((*integer).into()),
        Term::Integer(integer) => exact(integer.to_string()),
        Term::Rational(number) => exact(number.to_string()),
        Term::Float(float) => Some(object(vec![("float", number(*float))])),
        Term::Real(range) => Some(object(vec![("real", bounds(range))])),
        Term::List(items) => all(items),
        Term::Compound(name, args) => {
            Some(object(vec![("name", name.as_str().into()), ("args", all(args)?)]))
        }
        _ => Some(Value::Null),
    }
}

pub fn answer(query: usize, answer: &Answer) -> String {
    let terms = answer
        .bindings()
        .iter()
        .filter_map(|binding| Some((binding.name().to_owned(), binding.text()?.into())));
    let reals = answer.reals().map(|(name, range)| (name.to_owned(), bounds(range)));
    let mut line = json!({"type": "answer", "query": query, "status": answer.status().name()});
    line["terms"] = terms.collect::<Map<_, _>>().into();
    line["reals"] = reals.collect::<Map<_, _>>().into();
    let values = answer.bindings().iter().filter(|binding| binding.text().is_some());
    let values = values.filter_map(|binding| Some((binding.name(), nested(binding.value()?, 0)?)));
    line["values"] = values.collect();
    if let Some(residual) = answer.residual() {
        line["residual"] = residual.into();
    }
    line.to_string()
}

pub fn output(text: &str) -> String {
    json!({"type": "output", "text": text}).to_string()
}

pub fn end(query: usize, end: &End) -> String {
    let mut line =
        json!({"type": "end", "query": query, "answers": end.answers, "outcome": end.outcome.name()});
    let cause = end.messages.iter().min_by_key(|message| !message.is_error());
    if let Some(cause) = cause.filter(|_| matches!(end.outcome, Outcome::Error | Outcome::Undecided)) {
        line["message"] = cause.to_string().into();
    }
    if let Some(found) = &end.counterexample {
        let values: Map<_, _> =
            found.values.iter().map(|(name, range)| (name.clone(), bounds(range))).collect();
        line["counterexample"] = json!({"values": values, "miss": found.miss.as_ref().map(bounds)});
    }
    if end.coarse {
        line["coarse"] = true.into();
    }
    if let Some(tolerance) = end.feastol {
        line["feastol"] = tolerance.into();
    }
    let stats = &end.stats;
    line["stats"] =
        json!({"seconds": stats.seconds, "boxes": stats.boxes, "kernels_compiled": stats.kernels_compiled});
    line.to_string()
}
