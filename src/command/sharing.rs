//! The options of `ncsp run` for long jobs.

use std::path::PathBuf;
use std::time::Duration;

use crate::{Checkpoints, Error, Session};
use clap::{ArgGroup, Args, ValueHint};

use crate::command::arguments::seconds;
use crate::command::report::Shared;

#[derive(Args, Default)]
#[command(next_help_heading = "Long jobs", group = ArgGroup::new("saving").multiple(true))]
pub struct LongJob {
    /// Save the open work here from time to time, and on a timeout or a signal
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, group = "saving")]
    checkpoint: Option<PathBuf>,
    /// Go on from a checkpoint, and keep saving to it unless --checkpoint names another file
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, group = "saving")]
    resume: Option<PathBuf>,
    /// The time between two checkpoints [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, requires = "saving")]
    checkpoint_every: Option<Duration>,
    /// For the benchmark: write the time that each unit of work takes
    #[arg(long, value_name = "FILE", hide = true)]
    unit_times: Option<PathBuf>,
    /// For tests: share every search at once, in tiny units
    #[arg(long, hide = true)]
    pub share_eagerly: bool,
}

impl LongJob {
    /// Call it once the session has loaded the files.
    pub fn apply(&self, session: &mut Session, report: &Shared) -> Result<(), Error> {
        let is_one_of_several = || std::env::var("OMPI_COMM_WORLD_SIZE").is_ok_and(|ranks| ranks != "1");
        if !cfg!(feature = "mpi") && is_one_of_several() {
            let warning =
                "warning: this ncsp was built without the feature `mpi`, so each rank runs the whole job.\n";
            report.lock().console.aside(warning);
        }
        self.unit_times.iter().try_for_each(|file| session.record_unit_times(file))?;
        let Some(file) = self.checkpoint.as_ref().or(self.resume.as_ref()) else { return Ok(()) };
        let mut checkpoints = Checkpoints::new(file);
        checkpoints.resume.clone_from(&self.resume);
        checkpoints.interval = self.checkpoint_every.unwrap_or(checkpoints.interval);
        let report = report.clone();
        session.keep_checkpoints(&checkpoints, move |fault| {
            report.lock().console.aside(&format!("warning: {fault}\n"))
        })
    }
}
