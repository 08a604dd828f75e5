//! JSON Lines: one object for each answer, each piece of output and each query's end.

use ncsp::{Answer, Bounds, End, Outcome};
use serde_json::{Map, Value, json};

fn bounds(bounds: &Bounds) -> Value {
    let end = |end: f64| if end.is_finite() { json!(end) } else { json!(end.to_string()) };
    Value::Array(vec![end(bounds.lo()), end(bounds.hi())])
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
    if end.coarse {
        line["coarse"] = true.into();
    }
    let stats = &end.stats;
    line["stats"] =
        json!({"seconds": stats.seconds, "boxes": stats.boxes, "kernels_compiled": stats.kernels_compiled});
    line.to_string()
}
