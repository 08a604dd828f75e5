//! Rank 0's side: sends each unit to the rank that has the fewest, and passes the reports on.

use std::collections::BTreeSet;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender};

use rustc_hash::{FxHashMap, FxHashSet};

use super::link::{Link, PAUSE, Report, Request, UnitId};
use crate::job::{Completion, Kind};

type Listener = Box<dyn FnOnce(Completion<Vec<u8>>) + Send>;

pub(super) enum Command {
    Open { job: u64, request: Request },
    Process(UnitId, Vec<u8>, Listener),
    Cancel(UnitId),
    Close { job: u64 },
    Quit,
}

/// A handle on the one thread that makes MPI calls.
#[derive(Clone)]
pub(crate) struct Broker {
    pub(super) commands: Sender<Command>,
    pub workers: usize,
}

impl Broker {
    pub fn open(&self, job: u64, kind: Kind, question: Vec<u8>) {
        self.command(Command::Open { job, request: Request::Open { job, kind, question } });
    }

    pub fn send(&self, id: UnitId, unit: Vec<u8>, listener: Listener) {
        self.command(Command::Process(id, unit, listener));
    }

    pub fn cancel(&self, id: UnitId) {
        self.command(Command::Cancel(id));
    }

    pub fn close(&self, job: u64) {
        self.command(Command::Close { job });
    }

    pub(super) fn quit(&self) {
        self.command(Command::Quit);
    }

    fn command(&self, command: Command) {
        if let Err(unsent) = self.commands.send(command)
            && let Command::Process(_, _, listener) = unsent.0
        {
            listener(Completion::Crashed("the other ranks have left".to_owned()));
        }
    }
}

struct Relay {
    link: Link,
    /// Each open job's question, and the ranks that have been told it.
    jobs: FxHashMap<u64, (Request, FxHashSet<usize>)>,
    out: FxHashMap<UnitId, (usize, Listener)>,
    loads: Vec<usize>,
    /// The working ranks as `(load, rank)`.
    by_load: BTreeSet<(usize, usize)>,
}

/// Runs until the broker is told to quit and every rank has left.
pub(super) fn relay(link: Link, commands: &Receiver<Command>, ranks: usize) {
    let (jobs, out, by_load) =
        (FxHashMap::default(), FxHashMap::default(), (1..ranks).map(|rank| (0, rank)).collect());
    let mut relay = Relay { link, jobs, out, loads: vec![0; ranks], by_load };
    loop {
        while let Some((_, report)) = relay.link.receive::<Report>() {
            report.into_iter().for_each(|(id, completion)| relay.pass_on(id, completion));
        }
        match commands.recv_timeout(PAUSE) {
            Ok(Command::Quit) | Err(RecvTimeoutError::Disconnected) => break,
            Ok(command) => relay.handle(command),
            Err(RecvTimeoutError::Timeout) => {}
        }
    }
    (1..ranks).for_each(|rank| relay.link.send(rank, &Request::Quit));
    let mut present = ranks - 1;
    while present > 0 {
        match relay.link.receive::<Report>() {
            Some((_, report)) => present -= usize::from(report.is_none()),
            None => std::thread::sleep(PAUSE),
        }
    }
}

impl Relay {
    fn handle(&mut self, command: Command) {
        match command {
            Command::Open { job, request } => drop(self.jobs.insert(job, (request, FxHashSet::default()))),
            Command::Process(id, unit, listener) => {
                let &(load, rank) = self.by_load.first().expect("there are other ranks");
                let (question, told) = self.jobs.get_mut(&id.0).expect("a dispatcher opens its job first");
                if told.insert(rank) {
                    self.link.send(rank, question);
                }
                self.link.send(rank, &Request::Process(id, unit));
                self.out.insert(id, (rank, listener));
                self.set_load(rank, load + 1);
            }
            Command::Cancel(id) => {
                if let Some(&(rank, _)) = self.out.get(&id) {
                    self.link.send(rank, &Request::Cancel(id));
                }
            }
            Command::Close { job } => {
                let told = self.jobs.remove(&job).into_iter().flat_map(|(_, told)| told);
                told.for_each(|rank| self.link.send(rank, &Request::Close { job }));
            }
            Command::Quit => {}
        }
    }

    fn pass_on(&mut self, id: UnitId, completion: Completion<Vec<u8>>) {
        if let Some((rank, listener)) = self.out.remove(&id) {
            self.set_load(rank, self.loads[rank] - 1);
            listener(completion);
        }
    }

    fn set_load(&mut self, rank: usize, load: usize) {
        self.by_load.remove(&(std::mem::replace(&mut self.loads[rank], load), rank));
        self.by_load.insert((load, rank));
    }
}
