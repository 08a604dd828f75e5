//! The solver's side of AMPL's protocol, which Pyomo and JuMP use too: a `.nl` file in, a `.sol` file out.

use std::fmt::Write;
use std::path::Path;

use ncsp_syntax::{NlHeader, read_bytes};

use crate::{Answer, Bounds, End, Error, Message, Outcome, Session, Source, Status};

/// A proved solution this far out, with no bound beyond it, is taken for a sign that there is none.
const UNBOUNDED: f64 = 1e100;
/// The middle of a box with a greater relative width cannot stand for the solution in it.
const THIN: f64 = 1e-6;

/// What a search of an AMPL model came to.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AmplSolution {
    /// AMPL's `solve_result_num`: 0 solved, 200 infeasible, 300 unbounded, 400 a limit or undecided.
    pub code: u32,
    /// What is proved, in words, with the bounds on the optimum.
    pub message: String,
    /// A value for each variable, if a solution was proved. It is the middle of a box that holds one.
    pub point: Option<Vec<f64>>,
    /// What the reader warned of.
    pub warnings: Vec<Message>,
    header: NlHeader,
}

impl Session {
    /// Optimises the model in a `.nl` file, or finds one solution if it has no objective.
    pub fn solve_ampl(&mut self, path: &Path) -> Result<AmplSolution, Error> {
        let program = self.compile(&[Source::nl_for_one_point(path)])?;
        let header = read_bytes(path).ok().and_then(|bytes| NlHeader::read(&bytes));
        let changed = || Error::new(format!("`{}` changed while it was read", path.display()));
        let (header, query) = header.zip(self.load(&program)?.pop()).ok_or_else(changed)?;
        let mut answers = self.run(&query);
        let answer = answers.by_ref().last();
        let end = answers.finish().into_result()?;

        let proved = answer.as_ref().filter(|answer| answer.status() != Status::Possible);
        let point = proved.and_then(|answer| point(answer, header.variables));
        let optimum =
            answer.as_ref().filter(|_| header.objectives > 0).and_then(|answer| answer.real("objective"));
        let (code, verdict) = verdict(&end, point.is_some(), optimum);
        let mut message = format!("ncsp {}: {verdict}", env!("CARGO_PKG_VERSION"));
        if let Some([lo, hi]) = optimum.map(|optimum| optimum.decimals(17)) {
            let _ = write!(message, "\nthe optimum is proved to lie in [{lo}, {hi}]");
        }
        if let Some(tolerance) = end.feastol {
            let _ = write!(message, "\neach relation may miss by {tolerance:e}");
        }
        message.extend(end.messages.iter().map(|note| format!("\n{note}")));
        Ok(AmplSolution { code, message, point, warnings: program.warnings().to_vec(), header })
    }
}

fn point(answer: &Answer, variables: usize) -> Option<Vec<f64>> {
    let middle = |bounds: &Bounds| {
        Some(bounds.midpoint())
            .filter(|middle| middle.is_finite() && bounds.hi() - bounds.lo() <= THIN * middle.abs().max(1.0))
    };
    answer.bindings().get(..variables)?.iter().map(|binding| middle(binding.bounds()?)).collect()
}

/// Codes from 100 to 199 are never used, as Pyomo reports them as optimal.
fn verdict(end: &End, has_point: bool, optimum: Option<&Bounds>) -> (u32, String) {
    let is_endless = |optimum: &Bounds| {
        optimum.lo() == f64::NEG_INFINITY && optimum.hi() < -UNBOUNDED
            || optimum.hi() == f64::INFINITY && optimum.lo() > UNBOUNDED
    };
    let cause = match end.outcome {
        Outcome::Complete if end.answers == 0 => return (200, "infeasible, which is proved".into()),
        Outcome::Complete if has_point && optimum.is_some() => {
            return (0, "globally optimal solution".into());
        }
        Outcome::Complete if has_point => return (0, "feasible solution".into()),
        Outcome::Undecided if has_point && optimum.is_some_and(is_endless) => {
            return (300, "unbounded, as far as can be told".into());
        }
        Outcome::Timeout => "time ran out",
        Outcome::Memory => "memory ran out",
        Outcome::Interrupted => "interrupted",
        _ => "undecided",
    };
    (400, format!("{cause}, with {} proved solution", if has_point { "a" } else { "no" }))
}

impl AmplSolution {
    /// The contents of the `.sol` file. It has no dual values.
    pub fn to_text(&self) -> String {
        let NlHeader { options, bound_tolerance, constraints, variables, .. } = &self.header;
        let point = self.point.as_deref().unwrap_or_default();
        // A blank line ends the message, and two extra options announce the tolerance.
        let mut lines: Vec<String> =
            self.message.lines().filter(|line| !line.is_empty()).map(String::from).collect();
        lines.extend(["", "Options"].map(String::from));
        lines.push((options.len() + 2 * usize::from(bound_tolerance.is_some())).to_string());
        lines.extend(options.iter().map(i64::to_string));
        lines.extend([*constraints, 0, *variables, point.len()].map(|count| count.to_string()));
        lines.extend(bound_tolerance.clone());
        lines.extend(point.iter().map(|value| format!("{value:?}")));
        lines.push(format!("objno 0 {}\n", self.code));
        lines.join("\n")
    }
}
