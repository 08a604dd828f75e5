//! Clauses over bounds, with two watched literals each, and the forgetting of learnt ones.

use crate::trail::{Propagation, Reason, Trail};
use crate::{Lit, Var};

/// A clause in the arena is its length, its number, then its literals.
const HEADER: usize = 2;
/// Learnt clauses that span no more levels than this are kept while they are used at all.
const CORE_GLUE: u32 = 3;

#[derive(Clone, Copy)]
struct Watch {
    /// The watched literal is false once the lower bound reaches this.
    threshold: i64,
    /// Another literal of the clause. If it is true, the clause need not be read.
    blocker: Lit,
    clause: u32,
}

#[derive(Clone, Copy)]
struct Record {
    start: u32,
    /// The literal block distance of a learnt clause, and zero for one that must be kept.
    glue: u32,
    /// The conflict in which it was last used.
    used: u64,
}

#[derive(Clone, Default)]
pub(crate) struct Clauses {
    arena: Vec<Lit>,
    records: Vec<Record>,
    watches: Vec<Vec<Watch>>,
    pub learnt: usize,
}

impl Clauses {
    pub fn add_variable(&mut self) {
        self.watches.extend([Vec::new(), Vec::new()]);
    }

    /// Watches the first two literals. No two may bound the same side of a variable.
    pub fn add(&mut self, lits: &[Lit], glue: u32, now: u64) -> u32 {
        let clause = self.arena.len() as u32;
        self.arena.extend([Lit(lits.len() as i64), Lit(self.records.len() as i64)]);
        self.arena.extend_from_slice(lits);
        self.records.push(Record { start: clause, glue, used: now });
        self.learnt += usize::from(glue > 0);
        for (lit, blocker) in [(!lits[0], lits[1]), (!lits[1], lits[0])] {
            self.watches[lit.var().index()].push(Watch { threshold: lit.value(), blocker, clause });
        }
        clause
    }

    #[inline]
    pub fn literals(&self, clause: u32) -> &[Lit] {
        let start = clause as usize;
        &self.arena[start + HEADER..][..self.arena[start].0 as usize]
    }

    pub fn note_use(&mut self, clause: u32, now: u64) {
        self.records[self.arena[clause as usize + 1].0 as usize].used = now;
    }

    /// Visits the clauses with a watched literal that became false as `var` rose from `old` to `new`.
    #[inline]
    pub fn propagate(&mut self, var: Var, old: i64, new: i64, trail: &mut Trail) -> Propagation {
        if self.watches[var.index()].is_empty() {
            return Ok(());
        }
        let mut watches = std::mem::take(&mut self.watches[var.index()]);
        trail.work += watches.len() as u64;
        let (mut next, mut outcome) = (0, Ok(()));
        while let Some(watch) = watches.get_mut(next) {
            next += 1;
            if (watch.threshold - old - 1) as u64 >= (new - old) as u64 || trail.is_true(watch.blocker) {
                continue;
            }
            trail.work += 12;
            let start = watch.clause as usize;
            let length = self.arena[start].0 as usize;
            let lits = &mut self.arena[start + HEADER..][..length];
            if lits[0].var() == -var {
                lits.swap(0, 1);
            }
            watch.blocker = lits[0];
            if trail.is_true(lits[0]) {
                continue;
            }
            if let Some(open) = (2..length).find(|&at| !trail.is_false(lits[at])) {
                lits.swap(1, open);
                let trigger = !lits[1];
                self.watches[trigger.var().index()].push(Watch { threshold: trigger.value(), ..*watch });
                next -= 1;
                watches.swap_remove(next);
            } else {
                outcome = trail.set(lits[0], Reason::Clause(watch.clause));
                if outcome.is_err() {
                    break;
                }
            }
        }
        self.watches[var.index()] = watches;
        outcome
    }

    /// At a fixpoint at the root: drops what the facts decide, and all but `kept` of the learnt clauses.
    pub fn reduce(&mut self, kept: usize, now: u64, trail: &mut Trail) {
        let staleness = |record: &Record| {
            (now - record.used + 100) * u64::from(record.glue.saturating_sub(CORE_GLUE - 1).clamp(1, 12))
        };
        let mut scores: Vec<u64> = self.records.iter().filter(|it| it.glue > 0).map(staleness).collect();
        let cut = if kept < scores.len() { *scores.select_nth_unstable(kept).1 } else { u64::MAX };
        let old = Self { arena: std::mem::take(&mut self.arena), ..Self::default() };
        trail.work += 4 * old.arena.len() as u64;
        self.watches.iter_mut().for_each(Vec::clear);
        self.learnt = 0;
        let mut open = Vec::new();
        for record in std::mem::take(&mut self.records) {
            let lits = old.literals(record.start);
            if (record.glue == 0 || staleness(&record) < cut) && !lits.iter().any(|&lit| trail.is_true(lit)) {
                open.clear();
                open.extend(lits.iter().filter(|&&lit| !trail.is_false(lit)));
                self.add(&open, record.glue, record.used);
            }
        }
    }
}
