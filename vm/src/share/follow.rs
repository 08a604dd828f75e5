//! Takes what the helpers find as if this machine had found it.

use std::time::Instant;

use ncsp_wam::code::boot;

use super::state::branch::{Ending, Finds, Item};
use super::state::portable::{Portable, Site};
use super::state::question::{Purpose, Round};
use super::state::{Following, Stream};
use crate::parts::outbox;
use crate::run::Exit;
use crate::{Cell, Machine, Place, Record, Stop, atom};

/// The answers of a goal that helpers have searched.
#[derive(Default)]
pub struct Collected {
    pub instances: Vec<Record>,
    pub count: u64,
    pub has_unproved_answer: bool,
}

impl Machine {
    /// Whether the collection that has just ended was interrupted, for [`Machine::share_collection`].
    #[inline]
    pub fn take_interruption(&mut self) -> bool {
        self.sharing.offer.interrupted.take() == Some(self.choice_count())
    }

    /// Has helpers find all answers of a goal. `None` if this machine must find them after all.
    pub fn share_collection(
        &mut self,
        goal: Cell,
        template: Option<Cell>,
    ) -> Result<Option<Collected>, Stop> {
        let Some(helpers) = self.sharing.helpers.clone() else { return Ok(None) };
        // A copy of the goal would lack what waits on the reals that it is only linked to.
        if self.awaited_reals() != Cell::NIL {
            return Ok(None);
        }
        let pair = self.heap.compound(atom::MINUS, &[goal, template.unwrap_or(Cell::NIL)]);
        // The copy then has its variables in the same standard order.
        let mut variables = self.heap.variables(pair);
        variables.sort_unstable_by_key(|variable| variable.address());
        let variables = self.make("v", &variables);
        let pair = self.heap.compound(atom::MINUS, &[variables, pair]);
        let (record, purpose) = (self.record(pair)?, template.map_or(Purpose::Count, |_| Purpose::Instances));
        let (started, mut stream) =
            (Instant::now(), helpers.derive(self.question(self.pack(record), purpose)));
        let (mut all, mut instances, mut bytes) = (Finds::default(), Vec::new(), 0);
        while all.ending.is_none()
            && let Some(mut finds) = self.next_finds(&mut *stream)?
        {
            for item in finds.items.drain(..) {
                let Item::Instance(instance) = item else { continue };
                let record = self.unpack(instance);
                bytes += record.bytes();
                instances.push(record);
            }
            self.reserve(bytes / size_of::<Cell>())?;
            self.add_work(std::mem::take(&mut finds.work));
            self.check_round()?;
            all.append(finds);
        }
        self.review(started, all.is_declined());
        let collected =
            Collected { instances, count: all.count, has_unproved_answer: all.has_unproved_answer };
        match all.ending.take() {
            Some(Ending::Declined) => Ok(None),
            Some(Ending::Error { ball, calls }) => {
                self.adopt_totals(all);
                let own = self.places(self.call_sites().collect());
                Err(self.rethrow(ball, calls, own))
            }
            None => {
                self.adopt_totals(all);
                Ok(Some(collected))
            }
        }
    }

    /// Hands the query or its round to the helpers, and gives the stop that leaves the current call.
    pub(super) fn share_query(&mut self) -> Stop {
        let (Some(helpers), Some((variables, style, decode))) =
            (&self.sharing.helpers, &self.sharing.offer.query)
        else {
            unreachable!("only an offered query is a candidate, and only helpers judge it")
        };
        let round = (self.wam.depth.root_level > 0).then(|| Round {
            root: self.sharing.roots,
            root_call: self.sharing.root_call,
            depth: self.wam.choices()[self.wam.depth.root_level].depth,
            allowance: self.wam.depth.allowance,
        });
        let purpose = Purpose::Answers { query: self.indicator_of(self.query), style: style.clone(), round };
        let stream = helpers.derive(self.question(self.pack(variables.clone()), purpose));
        self.sharing.following =
            Some(Following { stream, decode: *decode, started: Instant::now(), found: 0 });
        self.drop_choices_above(self.wam.depth.root_level + 1);
        self.restart_round();
        Stop::Postponed
    }

    #[inline]
    pub(crate) fn is_following(&self) -> bool {
        self.sharing.following.is_some()
    }

    /// Runs in place of the dispatch loop while the query is shared.
    pub(crate) fn follow_helpers(&mut self) -> Result<Exit, Stop> {
        let Some(mut following) = self.sharing.following.take() else { return Ok(Exit::Yield) };
        let Some(mut finds) = self.next_finds(&mut *following.stream)? else {
            self.sharing.offer.expects_long_round =
                self.review(following.started, false) && self.rounds.has_postponed();
            self.wam.next = boot::FAIL;
            return Ok(Exit::Yield);
        };
        for item in finds.items.drain(..) {
            let Item::Answer { guesses, bytes } = item else { continue };
            let answer = outbox::Item::Answer((following.decode)(&bytes).expect("a helper encoded it"));
            following.found += 1;
            if self.guesses_if_tentative().is_some() {
                self.outbox.hold(guesses, answer);
            } else if following.found > self.sharing.offer.answers {
                self.sharing.offer.answers += 1;
                self.outbox.send(answer);
            }
        }
        let ending = finds.ending.take();
        self.adopt_totals(finds);
        match ending {
            Some(Ending::Error { ball, calls }) => return Err(self.rethrow(ball, calls, Vec::new())),
            Some(Ending::Declined) => self.take_query_back(following.started)?,
            None if self.abandon_overrun() => self.wam.next = boot::FAIL,
            // With any other operation next, the query does not seem exhausted.
            None => (self.sharing.following, self.wam.next) = (Some(following), boot::DISCARD),
        }
        Ok(Exit::Yield)
    }

    /// Starts the query or its round again on this machine, without the answers that have been sent.
    fn take_query_back(&mut self, started: Instant) -> Result<(), Stop> {
        self.review(started, true);
        self.sharing.offer.muted = self.sharing.offer.answers;
        if self.wam.depth.root_level > 0 {
            self.restart_round();
            self.backtrack();
            (self.wam.cut_level, self.wam.next) = (self.wam.cut_level + 1, self.rounds.root_call());
            return Ok(());
        }
        let (query, offer) = (self.query, std::mem::take(&mut self.sharing.offer));
        let outbox = std::mem::take(&mut self.outbox);
        self.reset();
        self.outbox = outbox;
        offer.query.iter().try_for_each(|(variables, ..)| self.enter_query(query, variables))?;
        self.sharing.offer = offer;
        Ok(())
    }

    fn next_finds(&mut self, stream: &mut dyn Stream) -> Result<Option<Finds>, Stop> {
        let mut stop = None;
        let finds = stream.next(&mut || {
            stop = self.poll().err();
            stop.is_some()
        });
        finds.map_err(|_| stop.expect("only this machine's budgets stop the stream"))
    }

    fn adopt_totals(&mut self, finds: Finds) {
        self.add_work(finds.work);
        self.reals.boxes += finds.boxes;
        self.reals.is_coarse |= finds.is_coarse;
        if finds.has_postponed {
            self.rounds.note_postponed();
        }
        self.certainty.add_doubts(finds.doubts, finds.doubt.map(|doubt| self.doubt_of(doubt)));
    }

    fn rethrow(&mut self, ball: Portable, calls: Vec<Site>, outer: Vec<Place>) -> Stop {
        self.thrown_from =
            Some(calls.into_iter().filter_map(|site| self.place_of(site)).chain(outer).collect());
        let record = self.unpack(ball);
        self.instantiate(&record).map_or_else(|stop| stop, Stop::Throw)
    }
}
