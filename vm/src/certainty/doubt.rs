//! A branch that is dropped without proof might have gone on to cut, to throw, or to change something.
//!
//! So the query ends undecided, the alternatives that the branch could have removed are in doubt, and the
//! state that the query can alter is tainted. Other alternatives owe it nothing, and may still be proved.

use ncsp_compiler::bytecode::Place;
use ncsp_wam::code::boot;
use ncsp_wam::{Level, Link};
use rustc_hash::FxHashSet;

use crate::machine::fixed;
use crate::parts::certainty::Doubt;
use crate::parts::effect::{State, Subject};
use crate::term::atom;
use crate::{Cell, Machine};

/// Beyond so many environments and choice points, every alternative is doubted. That keeps a deep
/// recursion with a doubt at each step linear.
const MOST_STEPS: usize = 512;

/// The search for the lowest choice point that lost branches could have cut.
struct Reach {
    lowest: usize,
    steps: usize,
    followed: FxHashSet<u32>,
}

impl Machine {
    /// Notes that a way of going on from this goal was dropped without proof.
    pub fn doubt(&mut self, reason: &str) {
        let mut reach = Reach { lowest: self.choice_count(), steps: 0, followed: FxHashSet::default() };
        // Between two calls the cuts of the running clause are not in its continuation.
        if self.builtin.is_some() || self.code.is_call(self.wam.site) {
            self.follow_continuation(self.wam.link(), &mut reach);
        } else {
            reach.lowest = 0;
        }
        self.follow_alternatives(&mut reach);
        self.doubt_alternatives(reach.lowest);
        self.note_doubt(reason);
    }

    /// As [`Machine::doubt`], where what this branch goes on with may be wrong too.
    pub fn doubt_branch(&mut self, reason: &str) {
        self.deepen();
        self.doubt(reason);
        self.assign(fixed::DOUBTED, Cell::atom(atom::TRUE));
    }

    /// Notes that the alternatives from `level` up are about to be dropped without proof.
    pub(crate) fn lose_alternatives(&mut self, level: usize, reason: &str) {
        let mut reach = Reach { lowest: level, steps: 0, followed: FxHashSet::default() };
        self.follow_alternatives(&mut reach);
        if reach.lowest < level {
            self.doubt_alternatives(reach.lowest);
        }
        self.note_doubt(reason);
    }

    /// How many branches have been dropped without proof. An all-solutions goal watches it.
    pub fn doubt_count(&self) -> u64 {
        self.certainty.count()
    }

    /// Whether this branch was reached only through something that is not proved.
    #[inline]
    pub fn is_doubted(&self) -> bool {
        self.heap.cells[fixed::DOUBTED] != Cell::NIL
    }

    /// A query starts in doubt if an earlier one has tainted what every goal depends on.
    pub(crate) fn inherit_doubt(&mut self) {
        if let Some(cause) = self.certainty.taint_of(Subject::all(State::Settings)).cloned() {
            self.certainty.add_doubts(1, Some(cause));
            self.heap.cells[fixed::DOUBTED] = Cell::atom(atom::TRUE);
        }
    }

    pub(super) fn taint(&mut self, subject: Subject, cause: &Doubt) {
        self.certainty.taint(subject, cause);
        if matches!(subject.state, State::Anything | State::Settings | State::Query) {
            self.certainty.add_doubts(1, Some(cause.clone()));
            self.doubt_alternatives(0);
            self.assign(fixed::DOUBTED, Cell::atom(atom::TRUE));
        }
    }

    pub(super) fn doubt_alternatives(&mut self, level: usize) {
        self.deepen();
        let level = level.max(1);
        if level < self.choice_count() {
            self.note_doubted_alternatives(level);
            self.wam.assign_in_alternatives(&mut self.heap, level, fixed::DOUBTED, Cell::atom(atom::TRUE));
        }
    }

    /// Counts a doubt, and taints whatever the lost branch might have altered.
    fn note_doubt(&mut self, reason: &str) {
        let effects = self.possible_effects();
        let writes_files = effects.writes() && self.certainty.has_used_files();
        let is_needed = self.certainty.first_doubt().is_none() || effects.changes() || writes_files;
        let doubt = is_needed.then(|| Doubt { reason: reason.to_owned(), place: self.current_place() });
        self.certainty.add_doubts(1, doubt.clone());
        if effects.remembers() {
            self.doubt_alternatives(0);
        }
        for state in effects.altered().chain(writes_files.then_some(State::Files)) {
            self.taint(Subject::all(state), doubt.as_ref().expect("a query that alters anything has it"));
        }
    }

    /// An alternative that is in doubt is as good as lost, so the cuts that it could make count too.
    fn follow_alternatives(&mut self, reach: &mut Reach) {
        let mut level = self.choice_count();
        while level > reach.lowest.max(1) {
            level -= 1;
            self.wam.saved_by(level).iter().for_each(|&term| self.follow_term(term, reach));
            self.follow_continuation(self.wam.choices()[level].link, reach);
        }
    }

    /// A level that is still live is a cut that is still to come, and a catch is one that a ball would make.
    fn follow_continuation(&mut self, mut link: Link, reach: &mut Reach) {
        reach.steps += 1;
        while link.environment > 0 && reach.steps < MOST_STEPS {
            if link.continuation == boot::LEAVE_CATCH {
                reach.lowest = reach.lowest.min(self.catch_of(link.environment).unwrap_or(usize::MAX));
            }
            for place in self.code.live_places(&self.registry, link.continuation).iter() {
                if let Place::Y(slot) = *place {
                    self.follow_term(self.wam.slot_of(link.environment, slot), reach);
                }
            }
            if !reach.followed.insert(link.environment) {
                break;
            }
            (link, reach.steps) = (self.wam.link_of(link.environment), reach.steps + 1);
        }
        if reach.steps >= MOST_STEPS {
            (reach.lowest, reach.steps) = (0, MOST_STEPS);
        }
    }

    fn follow_term(&self, term: Cell, reach: &mut Reach) {
        reach.lowest = self.levels_in(term).fold(reach.lowest, usize::min);
    }

    /// The cuts that a live term stands for. The compiler packs many variables into a `v`, and an
    /// interrupted clause keeps its registers in a `call`.
    pub(crate) fn levels_in(&self, term: Cell) -> impl Iterator<Item = usize> {
        let holder = self.heap.as_compound(term).filter(|holder| matches!(holder.name, atom::V | atom::CALL));
        let cells = holder.map_or(&[][..], |holder| self.heap.args(holder)).iter().copied().chain([term]);
        cells.filter_map(|cell| Level::recognise(self.heap.deref(cell))).map(|level| level.choices as usize)
    }
}
