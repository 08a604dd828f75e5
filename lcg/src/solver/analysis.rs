//! Conflict analysis: the clause at the first unique implication point, minimised recursively.
//!
//! An event may give more than the conflict needs, so each is explained only for the bound that is needed.

use super::Solver;
use crate::Lit;
use crate::trail::{Conflict, NONE, Reason};

const UNMARKED: i64 = i64::MIN;
/// How far minimisation follows the reasons of a literal.
const DEEPEST: u32 = 24;

#[derive(Clone, Copy)]
struct Mark {
    /// The bound of this event that the conflict rests on.
    needed: i64,
    /// The bound up to which it is known to follow from the clause's other literals.
    implied: i64,
    is_essential: bool,
}

const CLEAN: Mark = Mark { needed: UNMARKED, implied: UNMARKED, is_essential: false };

#[derive(Clone, Default)]
pub(crate) struct Analysis {
    /// The learnt clause. Its first literal is the one that it asserts, and its second is of the latest level.
    pub clause: Vec<Lit>,
    /// Every literal that the conflict rested on.
    pub involved: Vec<Lit>,
    /// The level at which the clause asserts.
    pub level: u32,
    /// How many levels it spans: its literal block distance.
    pub glue: u32,
    marks: Vec<Mark>,
    touched: Vec<u32>,
    /// The marked events of earlier levels.
    earlier: Vec<u32>,
    /// For each variable, its latest event in the clause.
    strongest: Vec<u32>,
    has_level: Vec<bool>,
    reasons: Vec<Lit>,
}

impl Analysis {
    /// False if the conflict rests on facts alone.
    pub fn analyse(&mut self, conflict: Conflict, solver: &mut Solver) -> bool {
        self.reasons.clear();
        solver.explain_conflict(conflict, &mut self.reasons);
        self.reasons.retain(|&lit| !solver.trail.is_fact(lit));
        let Some(last) = self.reasons.iter().map(|&lit| solver.trail.cause(lit)).max() else { return false };
        if self.marks.len() <= last as usize {
            self.marks.resize(last as usize + 1, CLEAN);
        }
        self.strongest.resize(2 * solver.trail.variables(), NONE);
        self.involved.clear();
        self.earlier.clear();
        let point = self.resolve(last, solver);
        self.minimise(point, solver);
        solver.trail.work += 40 * self.touched.len() as u64;
        self.touched.drain(..).for_each(|at| self.marks[at as usize] = CLEAN);
        true
    }

    fn needed(&self, at: u32, solver: &Solver) -> Lit {
        solver.trail.events[at as usize].lit.var().at_least(self.marks[at as usize].needed)
    }

    /// Replaces the latest event by its reasons until one is left of its level, and returns that one.
    fn resolve(&mut self, mut at: u32, solver: &mut Solver) -> u32 {
        let level = solver.trail.events[at as usize].level;
        let mut open = 0;
        loop {
            for lit in self.reasons.drain(..).filter(|&lit| !solver.trail.is_fact(lit)) {
                let cause = solver.trail.cause(lit);
                let mark = &mut self.marks[cause as usize];
                if mark.needed == UNMARKED {
                    self.touched.push(cause);
                    match solver.trail.events[cause as usize].level == level {
                        true => open += 1,
                        false => self.earlier.push(cause),
                    }
                }
                mark.needed = mark.needed.max(lit.value());
            }
            while self.marks[at as usize].needed == UNMARKED {
                at -= 1;
            }
            let (lit, reason) = (self.needed(at, solver), solver.trail.events[at as usize].reason);
            self.involved.push(lit);
            open -= 1;
            if open == 0 {
                return at;
            }
            self.marks[at as usize].needed = UNMARKED;
            if let Reason::Clause(clause) = reason {
                solver.clauses.note_use(clause, solver.conflicts);
            }
            solver.explain(lit, reason, at, &mut self.reasons);
        }
    }

    fn minimise(&mut self, point: u32, solver: &Solver) {
        let events = &solver.trail.events;
        let var_of = |at: u32| events[at as usize].lit.var().index();
        self.has_level.clear();
        self.has_level.resize(events[point as usize].level as usize + 1, false);
        let mut earlier = std::mem::take(&mut self.earlier);
        earlier.sort_unstable();
        for &at in &earlier {
            self.involved.push(self.needed(at, solver));
            self.has_level[events[at as usize].level as usize] = true;
            self.strongest[var_of(at)] = at;
        }
        self.strongest[var_of(point)] = point;
        self.clause.clear();
        self.clause.push(!self.needed(point, solver));
        (self.level, self.glue) = (0, 1);
        let mut last_level = 0;
        for &at in earlier.iter().rev() {
            let lit = self.needed(at, solver);
            // A bound is subsumed by a stronger one only if that stays in the clause.
            let stronger = self.strongest[var_of(at)];
            if stronger != NONE && stronger > at {
                continue;
            }
            if self.follows(lit, at, point, 0, solver) {
                self.strongest[var_of(at)] = NONE;
                continue;
            }
            self.strongest[var_of(at)] = at;
            self.clause.push(!lit);
            let level = events[at as usize].level;
            self.glue += u32::from(std::mem::replace(&mut last_level, level) != level);
            self.level = self.level.max(level);
        }
        earlier.iter().chain([&point]).for_each(|&at| self.strongest[var_of(at)] = NONE);
        self.earlier = earlier;
    }

    /// Whether the event at `at` gives `lit` from literals of the clause that are earlier or are sure to stay.
    fn follows(&mut self, lit: Lit, at: u32, point: u32, depth: u32, solver: &Solver) -> bool {
        let event = &solver.trail.events[at as usize];
        if event.reason == Reason::Given || !self.has_level[event.level as usize] || depth > DEEPEST {
            return false;
        }
        let first = self.reasons.len();
        solver.explain(lit, event.reason, at, &mut self.reasons);
        let follows = (first..self.reasons.len()).all(|index| {
            let reason = self.reasons[index];
            if solver.trail.is_fact(reason) {
                return true;
            }
            let strongest = self.strongest[reason.var().index()];
            if (strongest < at || strongest == point)
                && self.marks[strongest as usize].needed >= reason.value()
            {
                return true;
            }
            let cause = solver.trail.cause(reason);
            let mark = self.marks[cause as usize];
            mark.needed.max(mark.implied) >= reason.value()
                || (!mark.is_essential && self.follows(reason, cause, point, depth + 1, solver))
        });
        self.reasons.truncate(first);
        self.touched.push(at);
        let mark = &mut self.marks[at as usize];
        match follows {
            true => mark.implied = mark.implied.max(lit.value()),
            false => mark.is_essential = true,
        }
        follows
    }
}
