//! A session's checkpoints, and its part in an MPI job.

use std::path::{Path, PathBuf};
use std::time::Duration;

use ncsp_parallel::{Checkpoint, Checkpointer, fingerprint};

use crate::{Error, Session};

/// Where and how often a session saves its long searches. Start from [`Checkpoints::new`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Checkpoints {
    /// The file to write. If it exists, it must be a checkpoint, and is replaced.
    pub file: PathBuf,
    /// A checkpoint to go on from, which may be the same file.
    pub resume: Option<PathBuf>,
    /// The time between two writes. The default is a minute.
    pub interval: Duration,
}

impl Checkpoints {
    /// Saves to `file`, and resumes nothing.
    pub fn new(file: impl Into<PathBuf>) -> Self {
        Self { file: file.into(), resume: None, interval: Duration::from_secs(60) }
    }
}

impl Session {
    /// Saves long searches from now on: at intervals, when a budget stops one, and when the session is dropped.
    ///
    /// Call it once, after the programs and queries are loaded: a checkpoint belongs to them. If a later
    /// write fails, `on_fault` hears of it and the search goes on. So it does if some work of an earlier
    /// release cannot be taken over.
    pub fn keep_checkpoints(
        &mut self,
        checkpoints: &Checkpoints,
        on_fault: impl Fn(Error) + Send + Sync + 'static,
    ) -> Result<(), Error> {
        let program = self.fingerprint();
        let checkpoint = match &checkpoints.resume {
            Some(file) => read(file, program, &on_fault)
                .map_err(|why| Error::new(format!("cannot resume from `{}`: {why}", file.display())))?,
            None => Checkpoint::new(program),
        };
        let name = checkpoints.file.display().to_string();
        let fault =
            move |why: std::io::Error| Error::new(format!("cannot write the checkpoint `{name}`: {why}"));
        let later_fault = fault.clone();
        let report = Box::new(move |why| on_fault(later_fault(why)));
        let checkpointer =
            Checkpointer::new(&checkpoints.file, checkpoint, checkpoints.interval, report).map_err(fault)?;
        self.pool
            .keep(checkpointer)
            .then_some(())
            .ok_or_else(|| Error::new("this session keeps checkpoints already"))
    }

    /// It covers the text of the sources and not their names, so a job can move to another folder.
    fn fingerprint(&self) -> u128 {
        let sources = self.loaded.iter().map(|program| &program.sources);
        let texts = sources.flat_map(|sources| (0..sources.len() as u32).map(|file| sources.text(file)));
        let hashes: Vec<u128> = texts.map(|text| fingerprint(text.as_bytes())).collect();
        let ncsp_vm::Options { search, precision, gap, .. } = self.machine.options;
        let feastol = self.options.feastol.map(|tolerance| format!(" {tolerance:?}")).unwrap_or_default();
        fingerprint(
            format!("{hashes:?} {search:?} {precision:?} {gap:?} {}{feastol}", self.options.merge).as_bytes(),
        )
    }

    /// For tests: how many searches have been shared, and how many of them went back to one thread.
    #[doc(hidden)]
    pub fn shared_searches(&self) -> [u64; 2] {
        [self.pool.jobs(), self.pool.declined()]
    }

    /// For the benchmark: writes the time that each unit of work takes.
    #[doc(hidden)]
    pub fn record_unit_times(&mut self, file: &Path) -> Result<(), Error> {
        let created = std::fs::File::create_new(file);
        created
            .map(|file| self.pool.record_times(file))
            .map_err(|why| Error::new(format!("cannot write `{}`: {why}", file.display())))
    }
}

fn read(file: &Path, program: u128, warn: &dyn Fn(Error)) -> Result<Checkpoint, Box<dyn std::error::Error>> {
    if !file.metadata()?.is_file() {
        return Err("it is not an ordinary file".into());
    }
    let bytes = std::fs::read(file)?;
    let checkpoint = Checkpoint::decode(&bytes)?;
    if checkpoint.program != program {
        return Err(
            "it belongs to another program or query, or to another --search, --precision, --gap or --feastol"
                .into(),
        );
    }
    if checkpoint.repeated > 0 {
        // The release that wrote the file can still go on from it, so it must not be saved over.
        let copy = file.with_added_extension(format!("{:08x}", fingerprint(&bytes) as u32));
        let kept = std::fs::write(&copy, bytes).map_or(file, |()| &copy);
        warn(Error::new(format!(
            "an earlier release of ncsp wrote `{}`, and {} of its searches must be searched again to be complete. \
             That release can still resume `{}`",
            file.display(),
            checkpoint.repeated,
            kept.display()
        )));
    }
    Ok(checkpoint)
}

/// This process's part in an MPI job. Rank 0 must keep it until its queries are done.
#[cfg(feature = "mpi")]
pub struct Rank(ncsp_parallel::Role);

#[cfg(feature = "mpi")]
impl Rank {
    /// Whether this process has only worked for rank 0, and should now exit.
    pub fn has_served(&self) -> bool {
        matches!(self.0, ncsp_parallel::Role::Served)
    }
}

#[cfg(feature = "mpi")]
impl Session {
    /// Joins the MPI job that launched this process, if one did. It starts MPI, so call it once.
    ///
    /// On rank 0 it returns at once, and the session's long searches then run on the other ranks. Those
    /// return when rank 0 drops its [`Rank`]. Each has [`crate::Options::threads`] workers, or one.
    pub fn join_cluster(&mut self) -> Result<Rank, Error> {
        let threads = self.options.threads.unwrap_or(1).max(1);
        let role = ncsp_parallel::Cluster::join(threads, self.pool.setup().clone()).map_err(Error::new)?;
        if let ncsp_parallel::Role::Leader(cluster) = &role {
            self.pool.lead(cluster);
        }
        Ok(Rank(role))
    }
}
