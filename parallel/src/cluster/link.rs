//! The messages between ranks, and how they are sent and received without spinning.

use std::collections::VecDeque;
use std::time::Duration;

use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, MatchedReceiveVec, Source};
use rustc_hash::FxHashMap;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::dispatcher::Ticket;
use crate::encode;
use crate::job::{Completion, Kind};

/// How long to sleep between two looks for a message. MPI's own waits spin, on a core that a worker needs.
pub(super) const PAUSE: Duration = Duration::from_micros(500);
const PAUSE_WHILE_SENDING: Duration = Duration::from_micros(50);

/// MPI counts bytes in an `i32`, so a long message goes in parts. Builds for testing cut short ones too.
const LARGEST_PART: usize = if cfg!(debug_assertions) { 1 << 10 } else { 1 << 30 };
const LAST_PART: mpi::Tag = 0;
const MORE_FOLLOWS: mpi::Tag = 1;

/// A job's number, and a unit's ticket in it.
pub(crate) type UnitId = (u64, Ticket);

/// From rank 0 to another.
#[derive(Serialize, Deserialize)]
pub(super) enum Request {
    Open { job: u64, kind: Kind, question: Vec<u8> },
    Process(UnitId, Vec<u8>),
    Cancel(UnitId),
    Close { job: u64 },
    Quit,
}

/// To rank 0: how a unit ended, or `None` as a rank's last message.
pub(super) type Report = Option<(UnitId, Completion<Vec<u8>>)>;

pub(super) struct Link {
    world: SimpleCommunicator,
    /// What has come of each rank's next message. MPI keeps the order of one sender's parts.
    partial: FxHashMap<usize, Vec<u8>>,
    arrived: VecDeque<(usize, Vec<u8>)>,
}

impl Link {
    pub fn new(world: SimpleCommunicator) -> Self {
        Self { world, partial: FxHashMap::default(), arrived: VecDeque::new() }
    }

    /// It receives while it waits, since two ranks may be sending large messages to each other.
    pub fn send(&mut self, rank: usize, message: &impl Serialize) {
        let bytes = encode(message);
        let mut parts = bytes.chunks(LARGEST_PART).peekable();
        while let Some(part) = parts.next() {
            let tag = if parts.peek().is_some() { MORE_FOLLOWS } else { LAST_PART };
            mpi::request::scope(|scope| {
                let mut request =
                    self.world.process_at_rank(rank as i32).immediate_send_with_tag(scope, part, tag);
                while let Err(pending) = request.test() {
                    request = pending;
                    if !self.fetch() {
                        std::thread::sleep(PAUSE_WHILE_SENDING);
                    }
                }
            });
        }
    }

    /// A message that has arrived, and the rank that sent it.
    pub fn receive<T: DeserializeOwned>(&mut self) -> Option<(usize, T)> {
        // A probe that finds nothing makes progress, which the next one sees.
        while self.arrived.is_empty() && (0..2).any(|_| self.fetch()) {}
        let (rank, bytes) = self.arrived.pop_front()?;
        Some((rank, postcard::from_bytes(&bytes).expect("every rank runs the same build")))
    }

    /// Takes in one part of a message, if one is waiting.
    fn fetch(&mut self) -> bool {
        let Some(pending) = self.world.any_process().immediate_matched_probe() else { return false };
        let (mut part, status) = pending.matched_receive_vec::<u8>();
        let rank = status.source_rank() as usize;
        self.partial.entry(rank).or_default().append(&mut part);
        if status.tag() == LAST_PART {
            self.arrived.extend(self.partial.remove_entry(&rank));
        }
        true
    }
}
