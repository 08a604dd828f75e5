//! The messages between ranks, and how they are sent and received without spinning.

use std::collections::VecDeque;
use std::time::Duration;

use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, MatchedReceiveVec, Source};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::encode;
use crate::job::{Fate, Kind};
use crate::shift::Ticket;

/// How long to sleep between two looks for a message. MPI's own waits spin, on a core that a worker needs.
pub(super) const PAUSE: Duration = Duration::from_micros(500);
const PAUSE_WHILE_SENDING: Duration = Duration::from_micros(50);

/// A job's number, and a unit's ticket in it.
pub(crate) type UnitId = (u64, Ticket);

/// From rank 0 to another.
#[derive(Serialize, Deserialize)]
pub(super) enum Order {
    Open { job: u64, kind: Kind, question: Vec<u8> },
    Process(UnitId, Vec<u8>),
    Recall(UnitId),
    Close { job: u64 },
    Quit,
}

/// To rank 0: a unit's fate, or `None` as a rank's last message.
pub(super) type Report = Option<(UnitId, Fate<Vec<u8>>)>;

pub(super) struct Link {
    world: SimpleCommunicator,
    arrived: VecDeque<(usize, Vec<u8>)>,
}

impl Link {
    pub fn new(world: SimpleCommunicator) -> Self {
        Self { world, arrived: VecDeque::new() }
    }

    /// It receives while it waits, since two ranks may be sending large messages to each other.
    pub fn send(&mut self, rank: usize, message: &impl Serialize) {
        let bytes = encode(message);
        mpi::request::scope(|scope| {
            let mut request = self.world.process_at_rank(rank as i32).immediate_send(scope, &bytes[..]);
            while let Err(pending) = request.test() {
                request = pending;
                match fetch(&self.world) {
                    Some(message) => self.arrived.push_back(message),
                    None => std::thread::sleep(PAUSE_WHILE_SENDING),
                }
            }
        });
    }

    /// A message that has arrived, and the rank that sent it.
    pub fn receive<T: DeserializeOwned>(&mut self) -> Option<(usize, T)> {
        // A probe that finds nothing makes progress, which the next one sees.
        let (rank, bytes) =
            self.arrived.pop_front().or_else(|| fetch(&self.world)).or_else(|| fetch(&self.world))?;
        Some((rank, postcard::from_bytes(&bytes).expect("every rank runs the same build")))
    }
}

fn fetch(world: &SimpleCommunicator) -> Option<(usize, Vec<u8>)> {
    let pending = world.any_process().immediate_matched_probe()?;
    let (bytes, status) = pending.matched_receive_vec();
    Some((status.source_rank() as usize, bytes))
}
