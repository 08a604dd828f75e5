//! `ncsp run`: loads the files, then runs their directives and queries in order.

use std::time::Instant;

use crate::{End, Error, Notation, Outcome, Query, Session};
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::command::arguments::{ANSWERS_FOR_PEOPLE, Format, Job, Run, Test};
use crate::command::exit::Exit;
use crate::command::files;
use crate::command::plot::Plot;
use crate::command::report::{Hints, Shared};
use crate::command::watchdog::{Limits, Watchdog};

struct Runner {
    session: Session,
    report: Shared,
    watchdog: Watchdog,
    plot: Option<Plot>,
    /// The timeout covers the whole run, loading included.
    deadline: Option<Instant>,
    limit: u64,
    prints_answers: bool,
}

/// `ncsp test` is a run of one query, whose own report is all that is printed.
pub fn test(Test { files, only, settings }: Test) -> Result<Exit, Error> {
    let goal = only.map_or("run_tests".into(), |unit| format!("run_tests({unit})"));
    let query = Some(format!("'$test_and_halt'({goal})"));
    let job = Job { files, query, answers: None, json: false, stats: false };
    run(&Run {
        job,
        format: None,
        list_columns: false,
        plot: None,
        output: None,
        settings,
        long_job: Default::default(),
    })
}

pub fn run(run: &Run) -> Result<Exit, Error> {
    let Run { job, settings, .. } = run;
    let deadline = settings.timeout.map(|timeout| Instant::now() + timeout);
    let format = run.format.unwrap_or(if job.json { Format::Json } else { Format::Text });
    let plot =
        run.plot.as_ref().zip(run.output.as_ref()).map(|(axes, file)| Plot::new(axes, file)).transpose()?;
    let paving = plot.as_ref().is_some_and(Plot::is_paving);

    let mut options = settings.options();
    options.merge = !paving;
    options.share_eagerly = run.long_job.share_eagerly;
    options.notation = if format == Format::Json { Notation::Named } else { Notation::InPlace };
    options.json_values = format == Format::Json;
    options.samples_native_share = job.stats;
    options.values = run.list_columns && format == Format::Csv;
    for signal in [SIGINT, SIGTERM] {
        // `timeout` and batch systems send a signal twice, so a repeat must not cut the report short.
        let _ = signal_hook::flag::register(signal, options.cancel.clone());
    }
    let report = Shared::new(format, Hints::CommandLine, job.stats);
    let limits = Limits { deadline, memory: settings.memory, cancel: options.cancel.clone() };
    let mut session = Session::new(options);
    #[cfg(feature = "mpi")]
    let rank = session.join_cluster()?;
    #[cfg(feature = "mpi")]
    if rank.has_served() {
        return Ok(Exit::Success);
    }
    let watchdog = Watchdog::start(report.clone(), limits);
    report.listen_to(&mut session);

    let loaded = files::load(&mut session, &job.files, job.query.as_deref()).and_then(|loaded| {
        plot.iter().try_for_each(|plot| plot.check(&loaded))?;
        run.long_job.apply(&mut session, &report)?;
        Ok(loaded)
    });
    let loaded = match loaded {
        Ok(loaded) => loaded,
        Err(error) => {
            report.lock().refuse(&error);
            return Ok(Exit::Error);
        }
    };
    report.lock().console.messages(&loaded.warnings);
    if loaded.steps.is_empty() && format == Format::Text {
        report
            .lock()
            .console
            .aside("There is no query to run. Give one with -q, or add `?- Goal.` to the file.\n");
    }

    let for_people = format == Format::Text;
    let limit = job.answers.unwrap_or(if for_people && !paving { ANSWERS_FOR_PEOPLE } else { u64::MAX });
    let mut runner =
        Runner { session, report, watchdog, plot, deadline, limit, prints_answers: !(for_people && paving) };
    let exit = runner.steps(&loaded.steps, job.query.is_none());
    runner.watchdog.stop();
    runner.report.lock().finish();
    if let Some(plot) = runner.plot.filter(|_| exit != Exit::Error) {
        runner.report.lock().console.aside(&plot.save()?);
    }
    Ok(exit)
}

impl Runner {
    fn steps(&mut self, steps: &[Query], announce: bool) -> Exit {
        let mut exit = Exit::Success;
        let mut queries = 0;
        for (index, step) in steps.iter().enumerate() {
            let end = if step.is_directive() {
                directive(&mut self.session, &self.report, step, self.deadline)
            } else {
                queries += 1;
                if announce {
                    self.report.lock().announce(step, queries == 1);
                }
                self.query(step, queries)
            };
            let failed_directive = step.is_directive() && Exit::of(&end) == Exit::NoAnswer;
            exit = exit.max(if failed_directive { Exit::Success } else { Exit::of(&end) });
            let left = steps[index + 1..].iter().filter(|step| !step.is_directive());
            match end.outcome {
                Outcome::Halt(_) => break,
                Outcome::Timeout | Outcome::Memory | Outcome::Interrupted => {
                    self.report.lock().skip(queries + 1..queries + 1 + left.count(), end.outcome);
                    break;
                }
                _ => {}
            }
        }
        exit
    }

    fn query(&mut self, query: &Query, number: usize) -> End {
        self.report.lock().begin(number);
        self.session.set_timeout(time_left(self.deadline));
        let mut answers = self.session.run(query);
        for answer in answers.by_ref().take(usize::try_from(self.limit).unwrap_or(usize::MAX)) {
            let mut report = self.report.lock();
            if self.prints_answers {
                report.answer(&answer)
            } else {
                report.count_answer()
            }
            self.plot.iter_mut().for_each(|plot| plot.add(&answer));
        }
        let mut end = answers.finish();
        end.outcome = self.watchdog.true_cause(end.outcome);
        self.plot.iter_mut().for_each(|plot| plot.end(&end));
        self.report.lock().end(&end);
        end
    }
}

fn time_left(deadline: Option<Instant>) -> Option<std::time::Duration> {
    deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
}

/// Runs a directive for its effects.
pub fn directive(session: &mut Session, report: &Shared, step: &Query, deadline: Option<Instant>) -> End {
    report.lock().begin(0);
    session.set_timeout(time_left(deadline));
    let end = session.run_once(step);
    report.lock().end(&end);
    end
}
