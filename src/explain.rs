//! Puts into words what the machine reports as data: errors, doubts, conflicts and transitions.

use std::fmt::Write;
use std::sync::Arc;

use ncsp_interval::Interval;
use ncsp_syntax::{Diagnostic, Sources, Span};
use ncsp_vm::reals::{Conflict, Culprit, TraceEvent, Tracer};
use ncsp_vm::write::{WriteOptions, write_term_with};
use ncsp_vm::{Channel, Doubt, Goal, Machine, Place, Uncaught};
use rustc_hash::FxHashMap;

use crate::{Bounds, Counterexample, Message};

/// Gathers the files of places from several programs, so that one diagnostic can point into all of them.
#[derive(Default)]
struct Files {
    sources: Sources,
    numbers: FxHashMap<(*const ncsp_compiler::Program, u32), u32>,
}

impl Files {
    fn span(&mut self, Place { program, span, .. }: &Place) -> Span {
        let add = || self.sources.add(program.sources.name(span.file), &program.sources.text(span.file));
        Span { file: *self.numbers.entry((Arc::as_ptr(program), span.file)).or_insert_with(add), ..*span }
    }

    fn message(self, diagnostic: Diagnostic) -> Message {
        Message::new(diagnostic, &Arc::new(self.sources))
    }
}

/// The first line of a goal's text, shortened.
fn opening(place: &Place) -> String {
    const LONGEST: usize = 60;
    let text = place.program.sources.snippet(place.span).unwrap_or_default();
    let shown: String = text.chars().take_while(|&c| c != '\n').take(LONGEST).collect();
    if shown.len() < text.len() { shown + "…" } else { shown }
}

fn location(place: &Place) -> String {
    place.program.sources.location(place.span).map(|location| location.to_string()).unwrap_or_default()
}

/// The query stands in for the place of an error that only library code was left to see.
pub(crate) fn uncaught(m: &Machine, error: &Uncaught, query: &Goal) -> Message {
    let described = ncsp_stdlib::describe_error(m, error.ball);
    let (mut diagnostic, mut files) = (Diagnostic::error(described.text), Files::default());
    let whole = Place { predicate: String::new(), program: query.program.clone(), span: query.step().span };
    let place = error.calls.first().unwrap_or(&whole);
    let label = if place.predicate.is_empty() { String::new() } else { format!("in {}", place.predicate) };
    diagnostic = diagnostic.at(files.span(place), label);
    let same_call =
        |one: &Place, other: &Place| one.span == other.span && Arc::ptr_eq(&one.program, &other.program);
    for repeats in error.calls.get(1..).unwrap_or_default().chunk_by(same_call) {
        let times = if repeats.len() > 1 { ", again and again" } else { "" };
        diagnostic = diagnostic.note(format!(
            "called by `{}` at {}{times}",
            opening(&repeats[0]),
            location(&repeats[0])
        ));
    }
    diagnostic.helps.extend(described.help);
    files.message(diagnostic)
}

pub(crate) fn doubt(doubt: &Doubt) -> Message {
    let (warning, mut files) = (Diagnostic::warning(&doubt.reason), Files::default());
    let warning = match &doubt.place {
        Some(place) => warning.at(files.span(place), "the search is undecided from here"),
        None => warning,
    };
    files.message(warning)
}

/// Why the last query had no answer.
pub(crate) fn conflicts(m: &Machine) -> Vec<Message> {
    let (conflicts, failures) = (m.reals.conflicts(), m.reals.failures());
    if conflicts.is_empty() {
        let note = Diagnostic::explanation("no constraints were found in conflict")
            .note("a derivation also fails when no clause matches a goal, or a test is false")
            .help("--trace shows each step");
        return vec![Message::placeless(note)];
    }
    let explain = |(conflict, rank)| {
        let lead = match rank {
            _ if failures <= 1 => String::new(),
            1 => format!("of {failures} failed derivations, the closest: "),
            _ => "another that came close: ".to_owned(),
        };
        explain_conflict(conflict, &lead)
    };
    conflicts.iter().zip(1..).map(explain).collect()
}

/// Where a claim fails, and by how much.
pub(crate) fn counterexample(found: &Counterexample, place: Option<Place>) -> Message {
    const MOST_SHOWN: usize = 40;
    const DIGITS: usize = 7;
    // The range is only a rounding error wide, and the value within it is most likely the short one.
    let value = |bounds: &Bounds| {
        let rounded: f64 = format!("{:.*e}", DIGITS - 1, bounds.midpoint()).parse().unwrap_or_default();
        let is_exact = (rounded - bounds.midpoint()).abs() <= 1e-13 * rounded.abs();
        let is_plain = rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs());
        (is_exact, if is_plain { format!("{rounded}") } else { format!("{rounded:e}") })
    };
    let mut diagnostic = Diagnostic::explanation(match found.miss.as_ref().map(value) {
        Some((true, miss)) => format!("this claim fails by {miss}"),
        Some((false, miss)) => format!("this claim fails by about {miss}"),
        None => "this claim fails".to_owned(),
    });
    let mut files = Files::default();
    if let Some(place) = &place {
        diagnostic = diagnostic.at(files.span(place), "");
    }
    for (name, bounds) in found.values.iter().take(MOST_SHOWN) {
        let (is_exact, value) = value(bounds);
        diagnostic = diagnostic.note(format!("{name} {} {value}", if is_exact { "=" } else { "≈" }));
    }
    if found.values.len() > MOST_SHOWN {
        diagnostic =
            diagnostic.help(format!("--json gives the other {} values", found.values.len() - MOST_SHOWN));
    }
    files.message(diagnostic)
}

fn explain_conflict(conflict: &Conflict, lead: &str) -> Message {
    let mut diagnostic = Diagnostic::explanation(match conflict.members.len() {
        1 => format!("{lead}this constraint cannot hold"),
        count => format!("{lead}these {count} constraints cannot all hold"),
    });
    let mut files = Files::default();
    for member in &conflict.members {
        let names = member.source_names();
        let text = rename(&member.text, |real| names.get(&real).cloned());
        let Some(place) = &member.place else {
            diagnostic = diagnostic.note(text);
            continue;
        };
        // The label says what the constraint had become, unless the source says so already.
        let squeezed = |text: &str| text.replace(char::is_whitespace, "");
        let is_news =
            squeezed(&text) != squeezed(place.program.sources.snippet(place.span).unwrap_or_default());
        let span = files.span(place);
        match diagnostic.labels.iter_mut().find(|label| label.span == span && label.text.is_empty()) {
            Some(label) if !is_news => label.text = "used more than once".to_owned(),
            _ => diagnostic = diagnostic.at(span, if is_news { text } else { String::new() }),
        }
    }
    files.message(diagnostic)
}

/// Replaces each `_R7` for which `name` has a better name.
fn rename(text: &str, name: impl Fn(u32) -> Option<String>) -> String {
    let mut parts = text.split("_R");
    let mut renamed = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let (number, rest) = part.split_at(part.find(|c: char| !c.is_ascii_digit()).unwrap_or(part.len()));
        let _ =
            write!(renamed, "{}{rest}", number.parse().ok().and_then(&name).unwrap_or(format!("_R{number}")));
    }
    renamed
}

/// Writes each transition as a line. A real shows as the name that it last had in the source, and its number.
pub(crate) fn tracer() -> Tracer {
    const TRACED_DEPTH: usize = 8;
    let mut names = FxHashMap::default();
    let range = |domain: Interval| Bounds::new(domain.lo(), domain.hi(), [None, None]);
    let line = |transition: &str, text: String, place: Option<&Place>| {
        let line = format!("{transition:<10} {text:<48} {}", place.map(location).unwrap_or_default());
        format!("{}\n", line.trim_end())
    };
    Box::new(move |m, event| {
        if let TraceEvent::Transfer(culprit) = &event {
            names.extend(culprit.source_names());
        }
        let name = |real: u32| format!("{}#{real}", names.get(&real).map_or("_", String::as_str));
        let text = match event {
            TraceEvent::Resolution { goal, place } => {
                let style = WriteOptions {
                    spaced: true,
                    max_depth: Some(TRACED_DEPTH),
                    ..WriteOptions::quoted(m.dialect())
                };
                let mut namer = |var| Some(m.real(var).map_or("_".to_owned(), |real| name(real.0)));
                line("resolution", write_term_with(m, goal, &style, &mut namer), place.as_ref())
            }
            TraceEvent::Transfer(Culprit { text, place }) => {
                line("transfer", rename(&text, |real| Some(name(real))), place.as_ref())
            }
            TraceEvent::Inference { real, from, to } => {
                line("inference", format!("{}: {} -> {}", name(real.0), range(from), range(to)), None)
            }
            TraceEvent::Test { is_consistent } => {
                line("test", if is_consistent { "consistent" } else { "inconsistent" }.into(), None)
            }
        };
        m.emit(Channel::Error, &text);
    })
}
