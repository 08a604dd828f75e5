//! `ncsp bench`: runs the same queries under the interpreter and the JIT, alternately.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::{Duration, Instant};

use crate::{End, Error, Jit, Options, Outcome, Session};
use serde_json::json;

use crate::command::arguments::{ANSWERS_FOR_PEOPLE, Bench};
use crate::command::console::Console;
use crate::command::exit::Exit;
use crate::command::files;
use crate::command::report::{counted, stats};

const REPEATS: u32 = 5;
/// Unless the repeats were asked for, no new one starts after this long.
const TIME_LIMIT: Duration = Duration::from_secs(10);

/// One run of one query.
struct Sample {
    end: End,
    /// Of every answer, bit for bit.
    digest: u64,
}

/// All the runs of one query, under the interpreter and under the JIT.
#[derive(Default)]
struct Samples {
    interpreter: Vec<Sample>,
    jit: Vec<Sample>,
}

pub fn bench(bench: &Bench) -> Result<Exit, Error> {
    let mut with_jit = bench.settings.options();
    // The last digits of an optimum vary on several threads, and the answers are compared.
    with_jit.threads.get_or_insert(1);
    with_jit.samples_native_share = true;
    if with_jit.jit == Jit::Off {
        return Err(Error::new(
            "`bench` always times the interpreter; give --jit `auto` or `always` to compare with it",
        ));
    }
    let mut without = with_jit.clone();
    without.jit = Jit::Off;
    let (mut console, started) = (Console::new(), Instant::now());
    let mut queries: Vec<Samples> = Vec::new();
    let mut exit = Exit::Success;
    for round in 0..bench.repeat.unwrap_or(REPEATS) {
        let interpreted = sample(bench, &without, (round == 0).then_some(&mut console))?;
        let compiled = sample(bench, &with_jit, None)?;
        queries.resize_with(queries.len().max(interpreted.len().min(compiled.len())), Samples::default);
        for ((samples, interpreted), compiled) in queries.iter_mut().zip(interpreted).zip(compiled) {
            exit = exit.max(Exit::of(&interpreted.end)).max(Exit::of(&compiled.end));
            samples.interpreter.push(interpreted);
            samples.jit.push(compiled);
        }
        if exit >= Exit::Unfinished || (bench.repeat.is_none() && started.elapsed() > TIME_LIMIT) {
            break;
        }
    }
    let Some(first) = queries.first() else {
        return Err(Error::new("there is no query to time; give one with -q"));
    };
    if bench.job.json {
        queries.iter().zip(1..).for_each(|(samples, number)| console.line(&samples.json(number)));
    } else {
        table(&mut console, &queries);
        let runs = counted(first.jit.len() as u64, "run");
        console
            .line(&format!("\nThe median of {runs}, ± half their range. The JIT's time includes compiling."));
    }
    if bench.job.stats {
        queries.iter().for_each(|samples| console.aside(&stats(&samples.jit[0].end.stats)));
    }
    console.flush();
    let disagree = queries.iter().any(|samples| samples.finished() && !samples.same_answers());
    Ok(if disagree { Exit::Error } else { exit })
}

/// Runs the files once on a new machine, which has no kernels yet.
fn sample(bench: &Bench, options: &Options, console: Option<&mut Console>) -> Result<Vec<Sample>, Error> {
    let job = &bench.job;
    let limit = job.answers.unwrap_or(if job.json { u64::MAX } else { ANSWERS_FOR_PEOPLE });
    let mut session = Session::new(options.clone());
    session.on_output(|_, _| {});
    let loaded = files::load(&mut session, &job.files, job.query.as_deref())?;
    console.into_iter().for_each(|console| console.messages(&loaded.warnings));
    let mut samples = Vec::new();
    for step in &loaded.steps {
        if step.is_directive() {
            session.run_once(step).into_result()?;
            continue;
        }
        let (mut answers, mut hasher) = (session.run(step), DefaultHasher::new());
        for answer in answers.by_ref().take(usize::try_from(limit).unwrap_or(usize::MAX)) {
            answer.status().hash(&mut hasher);
            answer.bindings().iter().for_each(|binding| binding.text().hash(&mut hasher));
            answer
                .reals()
                .for_each(|(_, bounds)| [bounds.lo(), bounds.hi()].map(f64::to_bits).hash(&mut hasher));
        }
        samples.push(Sample { end: answers.finish().into_result()?, digest: hasher.finish() });
    }
    Ok(samples)
}

/// The median, and half the range as a share of it.
fn summary(samples: &[Sample], measure: fn(&End) -> f64) -> (f64, f64) {
    let mut values: Vec<f64> = samples.iter().map(|sample| measure(&sample.end)).collect();
    values.sort_by(f64::total_cmp);
    let median = f64::midpoint(values[(values.len() - 1) / 2], values[values.len() / 2]);
    (median, (values[values.len() - 1] - values[0]) / 2.0 / median.max(f64::MIN_POSITIVE))
}

fn duration(seconds: f64) -> String {
    match seconds {
        ..1e-3 => format!("{:.0} µs", seconds * 1e6),
        ..1.0 => format!("{:.1} ms", seconds * 1e3),
        _ => format!("{seconds:.2} s"),
    }
}

impl Samples {
    fn all(&self) -> impl Iterator<Item = &Sample> {
        self.interpreter.iter().chain(&self.jit)
    }

    fn cut_short(&self) -> Option<Outcome> {
        self.all().map(|sample| sample.end.outcome).find(|outcome| outcome.is_budget())
    }

    fn finished(&self) -> bool {
        self.cut_short().is_none()
    }

    fn same_answers(&self) -> bool {
        self.finished()
            && self.interpreter.iter().zip(&self.jit).all(|(one, other)| one.digest == other.digest)
    }

    fn seconds(&self) -> [(f64, f64); 2] {
        [&self.interpreter, &self.jit].map(|samples| summary(samples, |end| end.stats.seconds))
    }

    fn compile_seconds(&self) -> f64 {
        summary(&self.jit, |end| end.stats.compile_seconds).0
    }

    fn json(&self, number: usize) -> String {
        let [(interpreter, _), (jit, _)] = self.seconds();
        let mut line = json!({
            "type": "bench", "query": number, "interpreter_seconds": interpreter, "jit_seconds": jit,
            "same_answers": self.same_answers(), "compile_seconds": self.compile_seconds(), "repeats": self.jit.len(),
            "native_share": self.jit[0].end.stats.native_share,
        });
        if let Some(outcome) = self.cut_short() {
            line["outcome"] = outcome.name().into();
        }
        line.to_string()
    }

    fn row(&self, number: usize) -> [String; 9] {
        let [interpreter, jit] = self.seconds();
        let timed = |(median, spread): (f64, f64)| format!("{} ±{:.0}%", duration(median), 100.0 * spread);
        let end = &self.jit[0].end;
        let (speed_up, same) = match self.cut_short() {
            Some(outcome) => ("-".to_owned(), outcome.name()),
            None => {
                (format!("{:.2}x", interpreter.0 / jit.0), if self.same_answers() { "yes" } else { "NO" })
            }
        };
        let (kernels, compiling) = (end.stats.kernels_compiled.to_string(), duration(self.compile_seconds()));
        [
            number.to_string(),
            end.answers.to_string(),
            timed(interpreter),
            timed(jit),
            end.stats.native_share.map_or("-".into(), |share| format!("{:.0}%", 100.0 * share)),
            compiling,
            kernels,
            speed_up,
            same.into(),
        ]
    }
}

fn table(console: &mut Console, queries: &[Samples]) {
    let header = [
        "query",
        "answers",
        "interpreter",
        "JIT",
        "native",
        "compiling",
        "kernels",
        "speed-up",
        "same answers",
    ];
    let mut rows = vec![header.map(String::from)];
    rows.extend(queries.iter().zip(1..).map(|(samples, number)| samples.row(number)));
    let widths: [usize; 9] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
    for row in &rows {
        let cells: Vec<String> =
            row.iter().zip(widths).map(|(cell, width)| format!("{cell:>width$}")).collect();
        console.line(&cells.join("  "));
    }
}
