//! Error terms in plain words.

use ncsp_compiler::Environment;
use ncsp_syntax::nearest;
use ncsp_vm::number::function_names;
use ncsp_vm::term::{Cell, atom};
use ncsp_vm::write::{WriteOptions, write_term_with};
use ncsp_vm::{Builtin, Machine};

use crate::builtin::{Outcome, Terms, pure};
use crate::text::unify_atom;

pub(crate) const BUILTINS: &[Builtin] = &[pure("$message_text", 2, message_text)];

/// A culprit is shown to this depth and about this length.
const SHOWN_DEPTH: usize = 10;
const SHOWN_CHARS: usize = 300;

/// What went wrong, and what might mend it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    pub text: String,
    pub help: Option<String>,
}

/// Describes a ball that nothing caught.
pub fn describe_error(m: &Machine, ball: Cell) -> Message {
    let Some([formal, context]) = m.heap.arguments_of(ball, atom::ERROR) else {
        let text = match m.name_of(m.heap.deref(ball)) {
            Some("time_limit_exceeded") => "the time limit of call_with_time_limit/2 ran out".to_owned(),
            _ => format!("uncaught exception: {}", show(m, ball)),
        };
        return Message { text, help: None };
    };
    let Message { mut text, mut help } = describe_formal(m, formal);
    if let Some([place, advice]) = m.heap.arguments_of(context, atom::CONTEXT) {
        if indicator(m, place).is_some() && !text.starts_with("unknown predicate") {
            text = format!("{}: {text}", show_indicator(m, place));
        }
        help = m.name_of(advice).map(str::to_owned).or(help);
    }
    Message { text, help }
}

fn describe_formal(m: &Machine, formal: Cell) -> Message {
    let (name, args): (&str, Vec<Cell>) = match m.heap.as_callable(formal) {
        Some(term) => {
            (m.atoms.name(term.name), (0..term.arity).map(|index| m.heap.arg(term, index)).collect())
        }
        None => ("", Vec::new()),
    };
    let kind = args.first().and_then(|&first| m.name_of(first)).unwrap_or_default();
    let words = |cell| m.name_of(cell).map_or_else(|| show(m, cell), |name| name.replace('_', " "));
    let mut help = None;
    let text = match (name, &args[..]) {
        ("instantiation_error", []) => "an argument is not sufficiently instantiated".to_owned(),
        ("uninstantiation_error", &[culprit]) => format!("expected a variable, found `{}`", show(m, culprit)),
        ("type_error", &[_, culprit]) if kind == "evaluable" => {
            help = indicator(m, culprit).and_then(|(name, arity)| near_function(name, arity));
            format!("type error: `{}` is not an arithmetic function", show_indicator(m, culprit))
        }
        ("type_error", &[expected, culprit]) => {
            format!("type error: expected {}, found `{}`", words(expected), show(m, culprit))
        }
        ("domain_error", &[expected, culprit]) => {
            format!("domain error: expected {}, found `{}`", words(expected), show(m, culprit))
        }
        ("existence_error", &[_, culprit]) if kind == "procedure" => {
            help = indicator(m, culprit).and_then(|(name, arity)| near_predicate(m, name, arity));
            format!("unknown predicate `{}`", show_indicator(m, culprit))
        }
        ("existence_error", &[_, culprit]) if kind == "source_sink" => {
            format!("there is no file {}", show(m, culprit))
        }
        ("existence_error", &[what, culprit]) => {
            format!("there is no {} `{}`", words(what), show(m, culprit))
        }
        ("permission_error", &[action, what, culprit]) => {
            let what = words(what).replace("source sink", "file");
            if what == "static procedure" || what == "private procedure" {
                help = Some(
                    "only a predicate declared with `:- dynamic` can be changed or inspected".to_owned(),
                );
            }
            format!("no permission to {} {what} `{}`", words(action), show_indicator(m, culprit))
        }
        ("representation_error", &[limit]) => {
            format!("cannot represent this: beyond the limit on {}", words(limit))
        }
        ("evaluation_error", _) if kind == "zero_divisor" => "division by zero".to_owned(),
        ("evaluation_error", _) if kind == "undefined" => "the result is undefined".to_owned(),
        ("evaluation_error", _) if kind == "inexact" => "the result would be inexact".to_owned(),
        ("evaluation_error", &[cause]) => format!("arithmetic error: {}", words(cause)),
        ("resource_error", _) if kind.ends_with("_size") => "the number would be too large".to_owned(),
        ("resource_error", &[resource]) => format!("not enough resources: {}", words(resource)),
        ("syntax_error", &[cause]) => format!("syntax error: {}", words(cause)),
        ("io_error", &[action, _]) => format!("could not {} a stream", words(action)),
        ("assertion_failed", &[goal]) => format!("assertion failed: `{}`", show(m, goal)),
        ("format" | "host_error", [_]) if !kind.is_empty() => kind.to_owned(),
        _ => format!("error: {}", show(m, formal)),
    };
    Message { text, help }
}

fn show(m: &Machine, term: Cell) -> String {
    let options = WriteOptions { max_depth: Some(SHOWN_DEPTH), ..WriteOptions::quoted(m.dialect()) };
    let text =
        write_term_with(m, term, &options, &mut |var| Some(ncsp_vm::write::variable_text(m, var, "_")));
    match text.char_indices().nth(SHOWN_CHARS) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text,
    }
}

/// The name and arity in `Name/Arity`, with or without a module.
fn indicator(m: &Machine, term: Cell) -> Option<(&str, usize)> {
    let unqualified = |term| m.heap.arguments_of(term, atom::COLON).map_or(term, |[_, inner]| inner);
    let [name, arity] = m.heap.arguments_of(unqualified(term), atom::SLASH)?;
    Some((m.name_of(unqualified(name))?, arity.as_small()?.try_into().ok()?))
}

/// Without the parentheses that an operator would get.
fn show_indicator(m: &Machine, term: Cell) -> String {
    match m.heap.arguments_of(term, atom::SLASH) {
        Some([name, arity]) => format!("{}/{}", show(m, name), show(m, arity)),
        None => show(m, term),
    }
}

fn suggest(name: &str, arity: usize, known: &[(&str, usize)]) -> Option<String> {
    let with_name = |wanted: &str| {
        let mut arities: Vec<usize> =
            known.iter().filter(|(name, _)| *name == wanted).map(|&(_, n)| n).collect();
        arities.sort_unstable();
        arities.dedup();
        if arities.contains(&arity) {
            arities = vec![arity];
        }
        arities.iter().map(|arity| format!("`{wanted}/{arity}`")).collect::<Vec<_>>().join(" or ")
    };
    let names = |same_arity: bool| {
        known.iter().filter(move |&&(_, n)| !same_arity || n == arity).map(|&(name, _)| name)
    };
    let near = names(false)
        .find(|&other| other == name)
        .or_else(|| nearest(name, names(true)))
        .or_else(|| nearest(name, names(false)))?;
    Some(format!("did you mean {}?", with_name(near)))
}

fn near_function(name: &str, arity: usize) -> Option<String> {
    let known: Vec<_> =
        (0..=2).flat_map(|arity| function_names(arity).iter().map(move |&name| (name, arity))).collect();
    suggest(name, arity, &known)
}

fn near_predicate(m: &Machine, name: &str, arity: usize) -> Option<String> {
    let predicates = m.predicates();
    let known: Vec<_> =
        predicates.iter().map(|(name, n)| (&**name, *n)).filter(|&known| known != (name, arity)).collect();
    suggest(name, arity, &known)
}

/// `'$message_text'(Message, Text)`
fn message_text(m: &mut Machine) -> Outcome {
    let text = match m.heap.arguments_of::<2>(m.arg(0), atom::ERROR).map(|_| describe_error(m, m.arg(0))) {
        Some(Message { text, help: Some(help) }) => format!("{text} ({help})"),
        Some(Message { text, help: None }) => text,
        None => show(m, m.arg(0)),
    };
    unify_atom(m, 1, &text)
}
