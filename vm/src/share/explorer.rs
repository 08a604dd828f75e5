//! A helper's machine, which searches branches of one shared goal.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use ncsp_store::Commit;

use super::state::branch::{Branch, BranchResult, Ending, Finds, Item, Pace};
use super::state::question::{Purpose, Question};
use super::state::track::{Phase, Track};
use crate::machine::fixed;
use crate::run::Exit;
use crate::term::atom;
use crate::{Cell, Effect, Machine, Record, Search, Stop};
use ncsp_wam::code::ProcedureId;
use ncsp_wam::code::boot;

/// A helper gets an equal share of the memory that is left, but at least this.
const LEAST_MEMORY: usize = 16 << 20;

/// Reads an answer off the heap as bytes, given the query's variables. None refutes it after all.
pub type AnswerEncoder = Box<dyn FnMut(&mut Machine, &[Cell]) -> Result<Option<Vec<u8>>, Stop> + Send>;

pub struct Explorer {
    machine: Machine,
    question: Arc<Question>,
    encode: Option<AnswerEncoder>,
    /// `None` if the program did not fit.
    term: Option<Record>,
}

impl Explorer {
    /// `machine` has only the library. It is one of `among` that share the memory budget.
    pub fn new(
        mut machine: Machine,
        question: Arc<Question>,
        encode: Option<AnswerEncoder>,
        among: usize,
    ) -> Self {
        machine.options.memory = (question.memory / among.max(1)).max(LEAST_MEMORY);
        for builtin in machine
            .builtins
            .iter_mut()
            .filter(|builtin| !matches!(builtin.effect, Effect::Pure | Effect::Remember))
        {
            builtin.run = |m| Err(m.decline());
        }
        let term = machine.adopt(&question).ok().map(|()| machine.unpack(question.setting.term.clone()));
        Self { machine, question, encode, term }
    }

    /// Searches a branch for one quantum. `None` if `recall` was set.
    pub fn explore(&mut self, branch: Branch, pace: Pace, recall: &Arc<AtomicBool>) -> Option<BranchResult> {
        self.machine.options.cancel = recall.clone();
        let mut finds = Finds::default();
        let outcome = self.start(branch, pace).and_then(|()| self.search(&mut finds));
        let track = self.machine.sharing.track.take().filter(|_| !recall.load(Relaxed))?;
        self.machine.wam.fence = 0;
        let declined = || BranchResult {
            finds: Finds::declined(),
            branches: Vec::new(),
            cut: None,
            fresh: Duration::ZERO,
            grains: 0,
        };
        Some(self.result_of(&track, finds, outcome).unwrap_or_else(declined))
    }

    fn start(&mut self, branch: Branch, pace: Pace) -> Result<(), Stop> {
        let (m, setting) = (&mut self.machine, &self.question.setting);
        let (query, round) = match &setting.purpose {
            Purpose::Answers { query, round, .. } => (Some(m.procedure_of(query)), *round),
            _ => (None, None),
        };
        m.reset();
        m.dialect = setting.dialect;
        m.sharing.track = Some(Box::new(Track::new(branch, pace, round)));
        let term = self.term.as_ref().ok_or(Stop::Halt(0))?;
        match query {
            Some(query) => m.enter_query(query, term)?,
            None => {
                m.start_search(Search::Depth, ProcedureId::default());
                let copy = m.instantiate(term)?;
                let [_, pair] = m.heap.arguments_of(copy, atom::MINUS).ok_or(Stop::Halt(0))?;
                m.heap.cells[fixed::QUERY] = pair;
                m.push_choice(boot::DISCARD, 0);
                m.wam.x[0] = m.query_arguments()[0];
                m.wam.next = m.library_entry(atom::CALL, 1);
            }
        }
        if round.is_none() {
            m.start_tracking();
        }
        Ok(())
    }

    fn search(&mut self, finds: &mut Finds) -> Result<(), Stop> {
        loop {
            match self.machine.run()? {
                Exit::Exhausted => return Ok(()),
                Exit::Yield => return Err(self.machine.decline()),
                Exit::Answer => self.machine.wam.next = boot::FAIL,
            }
            if self.machine.sharing.track.as_ref().is_some_and(|track| track.phase == Phase::Searching) {
                self.collect(finds)?;
            }
        }
    }

    fn collect(&mut self, finds: &mut Finds) -> Result<(), Stop> {
        let m = &mut self.machine;
        if let Some(encode) = &mut self.encode {
            let (guesses, variables) = (m.wam.depth.guesses(), m.query_arguments());
            finds.items.extend(encode(m, &variables)?.map(|bytes| Item::Answer { guesses, bytes }));
            return Ok(());
        }
        let start = m.mark_of(1);
        let commit = if start == m.reals.store.mark() { Commit::Proved } else { m.check_commit(start)? };
        if commit != Commit::Refuted {
            finds.has_unproved_answer |= commit == Commit::Unproved;
            finds.count += 1;
            if matches!(self.question.setting.purpose, Purpose::Instances) {
                let record = m.record(m.query_arguments()[1])?;
                finds.items.push(Item::Instance(m.pack(record)));
            }
        }
        Ok(())
    }

    /// `None` declines the goal.
    fn result_of(
        &mut self,
        track: &Track,
        mut finds: Finds,
        outcome: Result<(), Stop>,
    ) -> Option<BranchResult> {
        let m = &mut self.machine;
        // The sharing machine has more memory, so its program might not have had that error to catch.
        if m.budget.ran_out_of_memory() {
            return None;
        }
        let branches = match (track.phase, outcome) {
            (Phase::Skipping | Phase::Searching, Ok(())) => Vec::new(),
            (Phase::Paused, _) => m.split_rest(track),
            // Catching a ball commits to this branch's constraints, which only this machine has.
            (Phase::Searching, Err(Stop::Throw(ball)))
                if self.encode.is_some() || m.reals.store.is_empty() =>
            {
                let calls = m.take_thrown_from().into_iter().filter_map(|place| m.site_of(place)).collect();
                let record = m.record(ball).ok()?;
                finds.ending = Some(Ending::Error { ball: m.pack(record), calls });
                Vec::new()
            }
            _ => return None,
        };
        let mut fresh = Duration::ZERO;
        if let Some((arrived, [work, boxes, doubts])) = track.arrival {
            fresh = arrived.elapsed();
            (finds.work, finds.boxes, finds.doubts) =
                (m.work() - work, m.reals.boxes - boxes, m.doubt_count() - doubts);
            (finds.has_postponed, finds.is_coarse) = (m.rounds.has_postponed(), m.reals.is_coarse);
            finds.doubt = m.certainty.take_first_doubt().map(|doubt| m.remark_of(doubt));
        }
        let grains = finds.items.len() as u64 + track.children;
        Some(BranchResult { finds, branches, cut: track.cut, fresh, grains })
    }
}

impl Machine {
    /// Starts a query on a machine that has just been reset, with a copy of the term of its variables.
    pub(super) fn enter_query(&mut self, query: ProcedureId, variables: &Record) -> Result<(), Stop> {
        let default = if self.dialect == ncsp_syntax::Dialect::Clp { Search::Fair } else { Search::Depth };
        self.start_search(self.options.search.unwrap_or(default), query);
        self.wam.x[0] = self.instantiate(variables)?;
        self.heap.cells[fixed::QUERY] = self.wam.x[0];
        self.wam.next = self.entry(query, true);
        Ok(())
    }

    fn query_arguments(&self) -> Vec<Cell> {
        let holder = self.heap.as_compound(self.heap.cells[fixed::QUERY]);
        holder.map_or_else(Vec::new, |holder| (0..holder.arity).map(|at| self.heap.arg(holder, at)).collect())
    }
}
