//! Tells a model whose data were rounded apart from one that is far from having a solution.

use std::time::Duration;

use ncsp_syntax::Diagnostic;

use crate::{Message, Options, Query, Session, Status};

/// What floating-point solvers allow by default, and so what public models were made to meet.
const USUAL_TOLERANCE: f64 = 1e-6;
/// The second search gets as long as the refutation took, and at least this long.
const LEAST_TIME: Duration = Duration::from_millis(250);

/// A note for a refuted model that the usual tolerance would save. The refutation took `spent`.
pub(crate) fn advice(query: &Query, options: &Options, spent: Duration) -> Option<Message> {
    if !query.is_model() || options.feastol.is_some() {
        return None;
    }
    let time_left = options.timeout.map_or(Duration::MAX, |timeout| timeout.saturating_sub(spent));
    let mut session = Session::new(Options {
        feastol: Some(USUAL_TOLERANCE),
        timeout: Some(spent.max(LEAST_TIME).min(time_left)),
        // Any solution will do.
        gap: Some(1.0),
        threads: Some(1),
        explain: false,
        trace: false,
        ..options.clone()
    });
    let is_twin = |other: &Query| other.goal.step().predicate == query.goal.step().predicate;
    let twin = session.load(&query.program).ok()?.into_iter().find(is_twin)?;
    let twin = Query { inputs: query.inputs.clone(), model: query.model.clone(), ..twin };
    let mut answers = session.run(&twin);
    let status = answers.next()?.status();
    let finding = match status {
        Status::Possible if answers.next().is_none() && answers.finish().outcome.is_budget() => return None,
        Status::Possible => "is not refuted",
        _ => "has a solution",
    };
    let note = format!(
        "the model has no exact solution, but {finding} if each relation may miss by {USUAL_TOLERANCE:e}"
    );
    let help = format!(
        "its data may have been rounded: set the option `feastol` to {USUAL_TOLERANCE:e} to allow for that"
    );
    Some(Message::placeless(Diagnostic::explanation(note).help(help)))
}
