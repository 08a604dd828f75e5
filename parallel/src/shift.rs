//! The units of one job that are out with workers. Dropping a shift recalls them all.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use crate::Crew;
use crate::job::{Fate, Job, Recall, Workshop};

/// How long the coordinator waits before it looks at the budgets again.
pub(crate) const TICK: Duration = Duration::from_millis(4);
/// A second unit waits for each worker, so that none idles while its harvest travels.
const UNITS_PER_WORKER: usize = 2;

/// Numbers the units of a shift in the order that they were sent, from one.
pub(crate) type Ticket = u64;

/// A unit that has come back, with its harvest and the seconds that it took unless it was recalled.
pub(crate) type Returned<J> = (Ticket, Option<(<J as Job>::Harvest, f64)>);

pub(crate) struct Shift<J: Job> {
    pub crew: Crew,
    pub number: u64,
    workshop: Arc<Workshop<J>>,
    sender: mpsc::Sender<(Ticket, Fate<J::Harvest>)>,
    receiver: mpsc::Receiver<(Ticket, Fate<J::Harvest>)>,
    out: FxHashMap<Ticket, Recall>,
    last_ticket: Ticket,
    /// It moves forward by the time spent waiting.
    busy_since: Instant,
}

impl<J: Job> Shift<J> {
    pub fn new(crew: &Crew, job: J) -> Self {
        let (number, (sender, receiver)) = (crew.next_job(), mpsc::channel());
        #[cfg(feature = "mpi")]
        if let Some(hub) = crew.hub() {
            hub.open(number, J::KIND, job.question());
        }
        let workshop = Arc::new(Workshop::new(job, crew.threads()));
        Self {
            crew: crew.clone(),
            number,
            workshop,
            sender,
            receiver,
            out: FxHashMap::default(),
            last_ticket: 0,
            busy_since: Instant::now(),
        }
    }

    pub fn job(&self) -> &J {
        &self.workshop.job
    }

    /// How many more units the workers can use.
    pub fn room(&self) -> usize {
        (UNITS_PER_WORKER * self.crew.workers()).saturating_sub(self.out.len())
    }

    pub fn send(&mut self, unit: J::Unit) -> Ticket {
        self.last_ticket += 1;
        let (ticket, recall, sender) = (self.last_ticket, Recall::default(), self.sender.clone());
        self.out.insert(ticket, recall.clone());
        // Nobody listens once the shift is dropped.
        let report = move |fate| drop(sender.send((ticket, fate)));
        #[cfg(feature = "mpi")]
        if let Some(hub) = self.crew.hub() {
            let decode = |bytes: Vec<u8>| postcard::from_bytes(&bytes).map_err(|error| error.to_string());
            hub.send(
                (self.number, ticket),
                crate::encode(&unit),
                Box::new(move |fate| report(fate.map(decode))),
            );
            return ticket;
        }
        let workshop = self.workshop.clone();
        self.crew.spawn(move |thread| report(workshop.run(thread, unit, &recall)));
        ticket
    }

    /// Asks for a unit back. It still comes through [`Self::receive`], perhaps with its harvest.
    pub fn recall(&self, ticket: Ticket) {
        self.out.get(&ticket).inspect(|recall| recall.store(true, Relaxed));
        #[cfg(feature = "mpi")]
        if let Some(hub) = self.crew.hub() {
            hub.recall((self.number, ticket));
        }
    }

    pub fn recall_all(&self) {
        self.out.keys().for_each(|&ticket| self.recall(ticket));
    }

    /// The time that the coordinator has spent on anything but waiting, since this was last asked.
    pub fn take_busy_time(&mut self) -> Duration {
        std::mem::replace(&mut self.busy_since, Instant::now()).elapsed()
    }

    /// A worker's crash is the coordinator's, as it would have been with no workers.
    pub fn receive(&mut self, patience: Duration) -> Option<Returned<J>> {
        let (started, received) = (Instant::now(), self.receiver.recv_timeout(patience));
        self.busy_since += started.elapsed();
        let (ticket, fate) = received.ok()?;
        self.out.remove(&ticket);
        match fate {
            Fate::Done { harvest, seconds } => Some((ticket, Some((harvest, seconds)))),
            Fate::Recalled => Some((ticket, None)),
            Fate::Crashed(cause) => panic!("a worker failed: {cause}"),
        }
    }
}

impl<J: Job> Drop for Shift<J> {
    fn drop(&mut self) {
        self.recall_all();
        #[cfg(feature = "mpi")]
        if let Some(hub) = self.crew.hub() {
            hub.close(self.number);
        }
    }
}
