//! Answers in words, for people.

use std::time::Duration;

use crate::{Answer, Binding, Bounds, End, Outcome, Progress, Query, Stats, Status};
use console::{Style, measure_text_width};

use crate::command::console::Console;

/// An answer that fits in this many columns takes one line.
const LINE_WIDTH: usize = 100;

/// Where the reader is, which decides how they can go on after a search is cut short.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hints {
    CommandLine,
    Repl,
}

pub fn heading(console: &mut Console, query: &Query, first: bool) {
    let words: Vec<&str> = query.text().split_whitespace().take(LINE_WIDTH).collect();
    let text = format!("?- {}", words.join(" "));
    let text = console.styled(Style::new().bold(), &console::truncate_str(&text, LINE_WIDTH, "…"));
    console.line(&format!("{}{text}", if first { "" } else { "\n" }));
}

fn binding(binding: &Binding) -> Option<String> {
    let name = binding.name();
    match (binding.text(), binding.bounds()) {
        (Some(text), _) if text == name => None,
        (Some(text), Some(bounds)) if text.contains('r') => {
            Some(format!("{name} = {} = {bounds}", text.replace('r', "/")))
        }
        (Some(text), _) => Some(format!("{name} = {text}")),
        (None, Some(bounds)) => {
            Some(format!("{name} {} {bounds}", if bounds.is_thin() { "=" } else { "in" }))
        }
        (None, None) => None,
    }
}

/// What is proved. An answer that is exact and proved speaks for itself.
fn claim(answer: &Answer, passes_always: bool) -> Option<(Style, &'static str)> {
    let proved = Style::new().green();
    match answer.status() {
        Status::Possible if passes_always => Some((
            Style::new().yellow(),
            "% proved: what `always` asks, of any solution; not proved: that there is one",
        )),
        Status::Possible => {
            Some((Style::new().yellow(), "% not proved: there may or may not be a solution here"))
        }
        _ if !answer.has_ranges() => None,
        Status::Unique => Some((proved, "% proved: exactly one solution")),
        Status::All => Some((proved, "% proved: every point is a solution")),
        Status::Exists => Some((proved, "% proved: at least one solution")),
    }
}

/// Prints an answer, and says whether it took several lines.
pub fn answer(
    console: &mut Console,
    answer: &Answer,
    passes_always: bool,
    first: bool,
    after_block: bool,
) -> bool {
    let mut parts: Vec<String> = answer.bindings().iter().filter_map(binding).collect();
    parts.extend_from_slice(answer.residual().unwrap_or_default());
    if parts.is_empty() {
        parts.push("true".to_owned());
    }
    let claim = claim(answer, passes_always).map(|(style, words)| console.styled(style, words));
    let inline = [parts.join(", ")].into_iter().chain(claim.clone()).collect::<Vec<_>>().join("   ");
    let is_block = after_block || measure_text_width(&inline) > LINE_WIDTH;
    if is_block {
        parts.extend(claim);
        console.line(&format!("{}{}", if first { "" } else { "\n" }, parts.join("\n")));
    } else {
        console.line(&inline);
    }
    is_block
}

pub fn counted(count: u64, noun: &str) -> String {
    let plural = if noun.ends_with('x') { "es" } else { "s" };
    format!("{count} {noun}{}", if count == 1 { "" } else { plural })
}

/// How the query ended, and how to go on. An error or a `halt` needs no such line.
pub fn verdict(end: &End, hints: Hints) -> Option<String> {
    let answers = counted(end.answers, "answer");
    let cut_short = |cause: &str, advice: &str| match end.answers {
        0 => format!("{cause} before any answer; there may be some.{advice}"),
        _ => format!("{cause} after {answers}; there may be more.{advice}"),
    };
    let mut verdict = match end.outcome {
        Outcome::Complete if end.answers == 0 => "No answers: it is proved that there are none.".to_owned(),
        Outcome::Complete => format!("{answers}; there are no others."),
        Outcome::Limit if hints == Hints::Repl => cut_short("Stopped", ""),
        Outcome::Limit => cut_short("Stopped", " To go on, give -n a larger number, or `-n all`."),
        Outcome::Undecided if end.answers == 0 => {
            "Undecided: no answer was found, but none is ruled out.".to_owned()
        }
        Outcome::Undecided => format!("{answers}, but part of the search was left undecided."),
        Outcome::Timeout => cut_short("Time ran out", " To go on, raise --timeout."),
        Outcome::Memory => cut_short("Memory ran out", " To go on, raise --memory."),
        Outcome::Interrupted => cut_short("Interrupted", ""),
        _ => return None,
    };
    if end.coarse {
        verdict
            .push_str("\nThe cover is coarse, as for a curve or a region. --precision sets how fine it is.");
    }
    if let Some(tolerance) = end.feastol {
        verdict +=
            &format!("\nThis is about a wider problem, in which each relation may miss by {tolerance:e}.");
    }
    Some(verdict)
}

pub fn closing(console: &mut Console, verdict: &str, after_block: bool) {
    let verdict = console.styled(Style::new().cyan(), verdict);
    console.line(&format!("{}{verdict}", if after_block { "\n" } else { "" }));
}

pub fn stats(stats: &Stats) -> String {
    let dros = stats.interpreted_dros + stats.native_dros;
    let share = |native: u64, all: u64| {
        format!("{all}, {:.1}% in native code", 100.0 * native as f64 / all.max(1) as f64)
    };
    let compiled =
        [counted(stats.kernels_compiled, "kernel"), counted(stats.functions_compiled, "clause function")];
    let lines = [
        ("time", format!("{:.6} s", stats.seconds)),
        ("compiling", format!("{:.6} s, for {}", stats.compile_seconds, compiled.join(" and "))),
        (
            "native code",
            stats
                .native_share
                .map_or("too short to tell".into(), |share| format!("{:.0}% of the CPU time", 100.0 * share)),
        ),
        ("boxes", stats.boxes.to_string()),
        ("calls", share(stats.native_calls, stats.calls)),
        ("DROs", share(stats.native_dros, dros)),
    ];
    lines.map(|(name, value)| format!("{name:<18}{value}\n")).concat()
}

pub fn progress(elapsed: Duration, answers: u64, progress: Option<Progress>) -> String {
    let mut parts = vec![format!("searching for {} s", elapsed.as_secs())];
    if let Some(progress) = progress {
        parts.push(match progress.bounds {
            Some((lo, hi)) => {
                format!("optimum in [{}]", Bounds::new(lo, hi, [None, None]).decimals(7).join(", "))
            }
            None => format!("{:.1}% of the space done", (1000.0 * progress.done).floor() / 10.0),
        });
        parts.push(counted(progress.boxes, "box"));
        parts.extend(progress.gap.map(|gap| format!("gap {gap:.1e}")));
    }
    parts.push(format!(
        "{} so far",
        counted(answers.max(progress.map_or(0, |progress| progress.answers)), "answer")
    ));
    parts.join(", ")
}
