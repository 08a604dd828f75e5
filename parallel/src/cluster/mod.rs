//! Workers in other processes, reached through MPI.
//!
//! Rank 0 runs the program and coordinates. The other ranks run no program: they get a job's question and
//! its units from rank 0. Each process makes all its MPI calls on one thread.

mod broker;
mod link;
mod rank;

use std::sync::mpsc;
use std::thread::JoinHandle;

use mpi::Threading;
use mpi::traits::Communicator;
use ncsp_interval::with_default_float_mode;

pub(crate) use self::broker::Broker;
use self::link::Link;
use crate::{Pool, Settings, WorkerSetup};

/// What launchers set in the processes that they start: Open MPI, PMIx, and PMI for MPICH and Slurm.
const LAUNCHER_VARIABLES: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK"];

const NO_THREADS: &str =
    "this MPI library allows a process only one thread, and ncsp needs MPI_THREAD_FUNNELED";

/// This process's part in a job.
pub enum Role {
    /// No launcher started it, or it is the only rank.
    Alone,
    /// It is rank 0.
    Leader(Cluster),
    /// It was another rank, and the job is over.
    Served,
}

/// The other ranks, as rank 0 sees them. Dropping it lets them go.
pub struct Cluster {
    broker: Broker,
    thread: Option<JoinHandle<()>>,
}

impl Cluster {
    /// Joins the job that launched this process. On every rank but 0 it returns when the job is over.
    pub fn join(threads: usize, setup: WorkerSetup) -> Result<Role, &'static str> {
        if LAUNCHER_VARIABLES.iter().all(|name| std::env::var_os(name).is_none()) {
            return Ok(Role::Alone);
        }
        let ((tell, told), (commands, inbox)) = (mpsc::channel(), mpsc::channel());
        let thread = std::thread::spawn(move || {
            let Some((universe, granted)) = mpi::initialize_with_threading(Threading::Funneled) else {
                return;
            };
            if granted < Threading::Funneled {
                let _ = tell.send(Err(NO_THREADS));
                return;
            }
            let world = universe.world();
            let (rank, ranks) = (world.rank(), world.size() as usize);
            let _ = tell.send(Ok((rank, ranks)));
            // A rank that unwound would finalise MPI and wait for ever. Aborting ends the whole job.
            let served = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| match rank {
                _ if ranks == 1 => {}
                0 => broker::relay(Link::new(universe.world()), &inbox, ranks),
                _ => {
                    let pool = Pool::new(Settings { threads: Some(threads), is_eager: false }, setup);
                    with_default_float_mode(|| rank::serve(Link::new(universe.world()), &pool));
                }
            }));
            if served.is_err() {
                world.abort(2);
            }
        });
        let (rank, ranks) = match told.recv().unwrap_or(Err("MPI could not be started")) {
            Ok(place) => place,
            Err(cause) => return thread.join().map_or(Err("MPI failed"), |()| Err(cause)),
        };
        if rank == 0 && ranks > 1 {
            let broker = Broker { commands, workers: (ranks - 1) * threads };
            return Ok(Role::Leader(Self { broker, thread: Some(thread) }));
        }
        thread.join().map_err(|_| "MPI failed")?;
        Ok(if rank == 0 { Role::Alone } else { Role::Served })
    }

    pub(crate) fn broker(&self) -> Broker {
        self.broker.clone()
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        self.broker.quit();
        self.thread.take().map(JoinHandle::join);
    }
}
