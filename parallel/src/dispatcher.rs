//! Sends the units of one job to the workers, and receives their outputs. It keeps track of the units in flight, and
//! cancels them when it is dropped, so that no worker goes on with a search that is over.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use crate::Pool;
use crate::job::{Cancel, Completion, Executor, Job};

/// How long the coordinator waits before it looks at the budgets again.
pub(crate) const TICK: Duration = Duration::from_millis(4);
/// A second unit waits for each worker, so that none idles while its output is in transit.
const UNITS_PER_WORKER: usize = 2;

/// Numbers the units of a dispatcher in the order that they were sent, from one.
pub(crate) type Ticket = u64;

/// A unit that has come back, with its output and the seconds that it took unless it was cancelled.
pub(crate) type Returned<J> = (Ticket, Option<(<J as Job>::Output, f64)>);

pub(crate) struct Dispatcher<J: Job> {
    pub pool: Pool,
    pub number: u64,
    executor: Arc<Executor<J>>,
    sender: mpsc::Sender<(Ticket, Completion<J::Output>)>,
    receiver: mpsc::Receiver<(Ticket, Completion<J::Output>)>,
    out: FxHashMap<Ticket, Cancel>,
    last_ticket: Ticket,
    /// It moves forward by the time spent waiting.
    busy_since: Instant,
}

impl<J: Job> Dispatcher<J> {
    pub fn new(pool: &Pool, job: J) -> Self {
        let (number, (sender, receiver)) = (pool.next_job(), mpsc::channel());
        #[cfg(feature = "mpi")]
        if let Some(broker) = pool.broker() {
            broker.open(number, J::KIND, job.question());
        }
        let executor = Arc::new(Executor::new(job, pool.threads()));
        Self {
            pool: pool.clone(),
            number,
            executor,
            sender,
            receiver,
            out: FxHashMap::default(),
            last_ticket: 0,
            busy_since: Instant::now(),
        }
    }

    pub fn job(&self) -> &J {
        &self.executor.job
    }

    /// How many more units the workers can use.
    pub fn room(&self) -> usize {
        (UNITS_PER_WORKER * self.pool.workers()).saturating_sub(self.out.len())
    }

    pub fn send(&mut self, unit: J::Unit) -> Ticket {
        self.last_ticket += 1;
        let (ticket, cancel, sender) = (self.last_ticket, Cancel::default(), self.sender.clone());
        self.out.insert(ticket, cancel.clone());
        // Nobody listens once the dispatcher is dropped.
        let report = move |completion| drop(sender.send((ticket, completion)));
        #[cfg(feature = "mpi")]
        if let Some(broker) = self.pool.broker() {
            let decode = |bytes: Vec<u8>| postcard::from_bytes(&bytes).map_err(|error| error.to_string());
            broker.send(
                (self.number, ticket),
                crate::encode(&unit),
                Box::new(move |completion| report(completion.map(decode))),
            );
            return ticket;
        }
        let executor = self.executor.clone();
        self.pool.spawn(move |thread| report(executor.run(thread, unit, &cancel)));
        ticket
    }

    /// Cancels a unit. It still comes through [`Self::receive`], perhaps with its output.
    pub fn cancel(&self, ticket: Ticket) {
        self.out.get(&ticket).inspect(|cancel| cancel.store(true, Relaxed));
        #[cfg(feature = "mpi")]
        if let Some(broker) = self.pool.broker() {
            broker.cancel((self.number, ticket));
        }
    }

    pub fn cancel_all(&self) {
        self.out.keys().for_each(|&ticket| self.cancel(ticket));
    }

    /// The time that the coordinator has spent on anything but waiting, since this was last asked.
    pub fn take_busy_time(&mut self) -> Duration {
        std::mem::replace(&mut self.busy_since, Instant::now()).elapsed()
    }

    /// A worker's crash is the coordinator's, as it would have been with no workers.
    pub fn receive(&mut self, timeout: Duration) -> Option<Returned<J>> {
        let (started, received) = (Instant::now(), self.receiver.recv_timeout(timeout));
        self.busy_since += started.elapsed();
        let (ticket, completion) = received.ok()?;
        self.out.remove(&ticket);
        match completion {
            Completion::Done { output, seconds } => Some((ticket, Some((output, seconds)))),
            Completion::Cancelled => Some((ticket, None)),
            Completion::Crashed(cause) => panic!("a worker failed: {cause}"),
        }
    }
}

impl<J: Job> Drop for Dispatcher<J> {
    fn drop(&mut self) {
        self.cancel_all();
        #[cfg(feature = "mpi")]
        if let Some(broker) = self.pool.broker() {
            broker.close(self.number);
        }
    }
}
