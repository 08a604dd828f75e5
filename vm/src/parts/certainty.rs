//! What is in doubt: the branches that a query has dropped without proof, and the state that they taint.

use rustc_hash::{FxHashMap, FxHashSet};

use super::effect::{Effects, State, Subject};
use crate::stop::Place;

#[derive(Clone, Debug)]
pub struct Doubt {
    pub reason: String,
    pub place: Option<Place>,
}

/// The taints of one state, each with its first cause.
#[derive(Default)]
struct Taints {
    whole: Option<Doubt>,
    /// The pieces that have been replaced since the whole was tainted.
    replaced: FxHashSet<Subject>,
    /// With the number of causes before it, so that the one which is reported does not depend on hashing.
    pieces: FxHashMap<Subject, (u64, Doubt)>,
}

#[derive(Default)]
pub(crate) struct Certainty {
    /// The query's first doubt.
    first: Option<Doubt>,
    count: u64,
    /// These outlast the query.
    taints: FxHashMap<State, Taints>,
    causes: u64,
    /// What the query taints if it is abandoned.
    if_abandoned: Option<(Effects, Doubt)>,
    has_used_files: bool,
    /// How many built-ins have written or altered something.
    side_effects: u64,
}

impl Certainty {
    pub fn first_doubt(&self) -> Option<&Doubt> {
        self.first.as_ref()
    }

    pub fn take_first_doubt(&mut self) -> Option<Doubt> {
        self.first.take()
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    /// Counts doubts. `first` is the earliest of them, and is needed only if the query has none yet.
    pub fn add_doubts(&mut self, count: u64, first: Option<Doubt>) {
        self.count += count;
        self.first = self.first.take().or(first);
    }

    #[inline]
    pub fn has_taints(&self) -> bool {
        !self.taints.is_empty()
    }

    /// Why a subject is in doubt, if it is.
    pub fn taint_of(&self, subject: Subject) -> Option<&Doubt> {
        let taints = self.taints.get(&subject.state)?;
        let whole = taints.whole.as_ref().filter(|_| !taints.replaced.contains(&subject));
        let piece = match subject.key {
            Some(_) => taints.pieces.get(&subject),
            None => taints.pieces.values().min_by_key(|(order, _)| order),
        };
        whole.or(piece.map(|(_, cause)| cause))
    }

    /// Why anything at all is in doubt.
    pub fn any_taint(&self) -> Option<&Doubt> {
        let state = self.taints.keys().copied().min_by_key(|&state| state as u8)?;
        self.taint_of(Subject::all(state))
    }

    pub fn taint_unless_exhausted(&mut self, effects: Effects, cause: Doubt) {
        self.if_abandoned = Some((effects, cause));
    }

    pub fn note_exhausted(&mut self) {
        self.if_abandoned = None;
    }

    pub fn start_query(&mut self) {
        self.first = None;
        if let Some((effects, cause)) = self.if_abandoned.take() {
            effects.altered().for_each(|state| self.taint(Subject::all(state), &cause));
        }
    }

    pub fn taint(&mut self, subject: Subject, cause: &Doubt) {
        let subject = match subject.state {
            State::Query | State::Nothing => return,
            State::Anything => Subject::all(State::Settings),
            _ => subject,
        };
        let taints = self.taints.entry(subject.state).or_default();
        self.causes += 1;
        if subject.key.is_some() {
            taints.pieces.entry(subject).or_insert_with(|| (self.causes, cause.clone()));
        } else {
            taints.whole.get_or_insert_with(|| cause.clone());
            taints.replaced.clear();
        }
    }

    /// A proved branch has replaced the subject.
    pub fn clear(&mut self, subject: Subject) {
        let Some(taints) = self.taints.get_mut(&subject.state) else { return };
        taints.pieces.remove(&subject);
        if taints.whole.is_some() {
            taints.replaced.insert(subject);
        }
        if subject.key.is_none() || taints.whole.is_none() && taints.pieces.is_empty() {
            self.taints.remove(&subject.state);
        }
    }

    #[inline]
    pub fn note_change(&mut self, state: State) {
        self.has_used_files |= state == State::Files;
        self.note_side_effect(state != State::Nothing);
    }

    #[inline]
    pub fn note_side_effect(&mut self, has_happened: bool) {
        self.side_effects += u64::from(has_happened);
    }

    pub fn side_effects(&self) -> u64 {
        self.side_effects
    }

    /// Whether output might go to a file.
    pub fn has_used_files(&self) -> bool {
        self.has_used_files
    }
}
