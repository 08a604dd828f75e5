//! The tables, and the order in which incomplete ones are worked on.
//!
//! Incomplete tables form a stack. One that depends on no older table leads all those above it: it hands
//! their answers to their consumers until nothing is new, and then they are complete together.

use std::sync::Arc;

use ncsp_store::Mark;
use ncsp_vm::Record;
use rustc_hash::{FxHashMap, FxHashSet};

use super::key::{Token, bytes};

pub(super) type Key = Arc<[Token]>;
/// What a table, an answer or a consumer takes besides its terms.
const OVERHEAD: usize = 96;

/// The values of a call's variables.
#[derive(Clone)]
pub(super) enum Terms {
    Plain(Key),
    /// They hold reals or attributed variables, so they are never known to repeat others.
    Constrained(Arc<Record>),
}

#[derive(Clone)]
pub(super) struct Answer {
    pub terms: Terms,
    pub is_proved: bool,
}

pub(super) struct Complete {
    pub answers: Box<[Answer]>,
    /// A branch was dropped without proof, so answers may be missing.
    pub is_doubted: bool,
    bytes: usize,
}

#[derive(Clone)]
pub(super) enum Entry {
    Complete(Arc<Complete>),
    Incomplete(usize),
}

/// The rest of a clause of `owner`, which waits for answers.
struct Consumer {
    owner: usize,
    rest: Arc<Record>,
    /// How many answers it has had.
    seen: usize,
    is_queued: bool,
}

pub(super) struct Incomplete {
    pub key: Key,
    /// The numbers of the call's variables that are moded arguments.
    pub moded: Vec<usize>,
    /// A moded answer that a better one has replaced is `None`.
    pub answers: Vec<Option<Answer>>,
    /// Where each plain answer is, by its arguments that are not moded.
    pub places: FxHashMap<Key, usize>,
    /// The state of the store when the clause that is now running for it began.
    pub mark: Mark,
    consumers: Vec<Consumer>,
    /// The tables that read this one where they could not wait, and so must run again.
    readers: FxHashSet<usize>,
    pub is_queued: bool,
    /// If it has run again: the answers that its last run has yet to find.
    pub unconfirmed: Option<FxHashSet<usize>>,
    pub has_read_early: bool,
    bytes: usize,
}

#[derive(Clone, Copy)]
pub(super) enum Work {
    /// Run the clauses of a table.
    Generate(usize),
    /// Give a table's consumer its next answer.
    Resume(usize, usize),
}

/// A call whose table is being evaluated.
pub(super) struct Frame {
    pub table: usize,
    /// The oldest incomplete table that it depends on.
    pub leader: usize,
    /// The table whose clause is running.
    pub owner: usize,
    pub first_work: usize,
    pub doubts: u64,
    /// The next table to confirm, once nothing is new.
    pub confirming: Option<usize>,
}

#[derive(Default)]
pub(super) struct Tables {
    pub entries: FxHashMap<Key, Entry>,
    pub stack: Vec<Incomplete>,
    pub frames: Vec<Frame>,
    pub work: Vec<Work>,
    /// The change in memory that the machine has not been told of.
    pub growth: isize,
}

impl Tables {
    pub fn open(&mut self, key: Key, moded: Vec<usize>, doubts: u64) {
        let table = self.stack.len();
        self.entries.insert(key.clone(), Entry::Incomplete(table));
        self.frames.push(Frame {
            table,
            leader: table,
            owner: table,
            first_work: self.work.len(),
            doubts,
            confirming: None,
        });
        self.work.push(Work::Generate(table));
        let size = bytes(&key);
        self.stack.push(Incomplete {
            key,
            moded,
            answers: Vec::new(),
            places: FxHashMap::default(),
            mark: Mark::default(),
            consumers: Vec::new(),
            readers: FxHashSet::default(),
            is_queued: true,
            unconfirmed: None,
            has_read_early: false,
            bytes: 0,
        });
        self.charge(table, size);
    }

    fn charge(&mut self, table: usize, bytes: usize) {
        self.stack[table].bytes += bytes + OVERHEAD;
        self.growth += (bytes + OVERHEAD) as isize;
    }

    /// Notes that the running clause needs a table, and gives the table of that clause.
    fn depend_on(&mut self, table: usize) -> usize {
        let frame = self.frames.last_mut().expect("a table is incomplete only while one is evaluated");
        frame.leader = frame.leader.min(table);
        frame.owner
    }

    pub fn add_consumer(&mut self, table: usize, rest: Record) {
        let owner = self.depend_on(table);
        self.charge(table, rest.bytes());
        let Incomplete { consumers, answers, .. } = &mut self.stack[table];
        let is_queued = !answers.is_empty();
        self.work.extend(is_queued.then_some(Work::Resume(table, consumers.len())));
        consumers.push(Consumer { owner, rest: Arc::new(rest), seen: 0, is_queued });
    }

    pub fn add_reader(&mut self, table: usize) {
        let owner = self.depend_on(table);
        self.stack[table].readers.insert(owner);
        self.stack[owner].has_read_early = true;
    }

    /// Adds an answer in place of the one that has the same `index`, and wakes those that wait for it.
    pub fn add_answer(&mut self, table: usize, index: Option<Key>, answer: Answer) {
        let size = match &answer.terms {
            Terms::Plain(tokens) => bytes(tokens),
            Terms::Constrained(record) => record.bytes(),
        };
        self.charge(table, size);
        let Incomplete { answers, places, consumers, readers, .. } = &mut self.stack[table];
        if let Some(replaced) = index.and_then(|index| places.insert(index, answers.len())) {
            answers[replaced] = None;
        }
        answers.push(Some(answer));
        for (number, consumer) in consumers.iter_mut().enumerate() {
            if !std::mem::replace(&mut consumer.is_queued, true) {
                self.work.push(Work::Resume(table, number));
            }
        }
        for reader in std::mem::take(readers) {
            if !std::mem::replace(&mut self.stack[reader].is_queued, true) {
                self.work.push(Work::Generate(reader));
            }
        }
    }

    /// The owner and the rest of a consumer, with its next answer. It stays queued until it has had them all.
    pub fn next_answer(&mut self, table: usize, number: usize) -> Option<(usize, Arc<Record>, Answer)> {
        let Incomplete { answers, consumers, .. } = &mut self.stack[table];
        let consumer = &mut consumers[number];
        while let Some(answer) = answers.get(consumer.seen) {
            consumer.seen += 1;
            if let Some(answer) = answer {
                self.work.push(Work::Resume(table, number));
                return Some((consumer.owner, consumer.rest.clone(), answer.clone()));
            }
        }
        consumer.is_queued = false;
        None
    }

    /// Makes the consumers that a table's earlier runs left deaf, since its next run leaves them again.
    pub fn silence_consumers_of(&mut self, owner: usize) {
        let consumers = self.stack.iter_mut().flat_map(|table| &mut table.consumers);
        consumers.filter(|consumer| consumer.owner == owner).for_each(|consumer| consumer.seen = usize::MAX);
    }

    /// Completes the tables from `first` on, and gives that one.
    pub fn complete(&mut self, first: usize, is_doubted: bool) -> Arc<Complete> {
        let mut leader = None;
        for Incomplete { key, answers, bytes, .. } in self.stack.drain(first..).rev() {
            let complete =
                Arc::new(Complete { answers: answers.into_iter().flatten().collect(), is_doubted, bytes });
            self.entries.insert(key, Entry::Complete(complete.clone()));
            leader = Some(complete);
        }
        leader.expect("the leader is on the stack")
    }

    /// Drops the evaluations beyond `depth`, which an exception or a postponement has cut short.
    #[inline]
    pub fn abandon(&mut self, depth: usize) {
        let Some(&Frame { table: first, first_work, .. }) = self.frames.get(depth) else { return };
        self.frames.truncate(depth);
        self.work.truncate(first_work);
        for table in self.stack.drain(first..) {
            self.entries.remove(&table.key);
            self.growth -= table.bytes as isize;
        }
        for table in &mut self.stack {
            table.readers.retain(|&reader| reader < first);
            while table.consumers.pop_if(|consumer| consumer.owner >= first).is_some() {}
        }
    }

    /// Drops the complete tables whose calls are chosen.
    pub fn abolish(&mut self, mut is_chosen: impl FnMut(&[Token]) -> bool) {
        self.entries.retain(|key, entry| match entry {
            Entry::Complete(table) if is_chosen(key) => {
                self.growth -= table.bytes as isize;
                false
            }
            _ => true,
        });
    }
}
