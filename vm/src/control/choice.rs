//! Choice points, backtracking and cut.

use ncsp_store::Mark;

use crate::code::boot;
use crate::reals::Commit;
use crate::term::Compound;
use crate::{Cell, Machine, Stop};

#[derive(Clone, Copy)]
pub(crate) struct Choice {
    pub alternative: u32,
    pub continuation: u32,
    pub environment: u32,
    pub stack_barrier: u32,
    pub heap: u32,
    pub trail: u32,
    /// Where its arguments start among the saved ones.
    pub saved: u32,
    pub mark: Mark,
    pub depth: i64,
}

#[derive(Clone, Copy)]
pub(crate) struct Trailed {
    pub address: u32,
    pub old: Cell,
}

/// The little that must be restored if a clause fails before its neck cut.
#[derive(Clone, Copy, Default)]
pub(crate) struct Shallow {
    /// Zero when no clause is being tried in this way. The operation before it is a `Trust` of it.
    pub alternative: u32,
    pub trail: u32,
    pub outer_barrier: u32,
    pub arity: u16,
}

impl Machine {
    pub(crate) fn push_choice(&mut self, alternative: u32, arity: u16) {
        self.with_cpu(|cpu| cpu.push_choice(alternative, arity));
    }

    /// A choice point that runs one of the machine's own operations on `args`, and then fails.
    pub(crate) fn push_marker(&mut self, operation: u32, args: &[Cell]) {
        let (continuation, environment) = (self.continuation, self.environment);
        (self.continuation, self.environment) = (boot::ANSWER, 0);
        self.push_choice(operation, 0);
        self.saved.extend_from_slice(args);
        (self.continuation, self.environment) = (continuation, environment);
    }

    /// Gives a shallow try a real choice point, before something happens that it could not undo.
    pub(crate) fn deepen(&mut self) {
        let Shallow { alternative, trail, arity, .. } = std::mem::take(&mut self.shallow);
        if alternative != 0 {
            let heap = self.heap_barrier;
            self.push_choice(alternative - 1, arity);
            let choice = self.choices.last_mut().expect("it was just pushed");
            (choice.heap, choice.trail, self.heap_barrier) = (heap, trail, heap);
        }
    }

    /// Restores the state of the newest choice point, and returns its alternative.
    pub(crate) fn backtrack(&mut self) -> u32 {
        self.with_cpu(|cpu| cpu.backtrack())
    }

    pub(crate) fn pop_choice(&mut self) {
        self.drop_choices(self.choices.len() - 1);
    }

    /// Leaves `count` choice points, which is at least one and fewer than there are.
    pub(crate) fn drop_choices(&mut self, count: usize) {
        self.note_cut(count);
        self.with_cpu(|cpu| cpu.drop_choices(count));
    }

    /// Commits. False if the constraints committed to turn out to have no solution.
    pub(crate) fn cut(&mut self, level: usize) -> Result<bool, Stop> {
        Ok(self.with_cpu(|cpu| cpu.cut(level)) || self.careful_cut(level.max(1))?)
    }

    #[cold]
    #[inline(never)]
    fn careful_cut(&mut self, level: usize) -> Result<bool, Stop> {
        let Some(oldest) = self.choices.get(level) else { return Ok(true) };
        if !self.may_commit(oldest.mark, "a cut, condition or negation")? {
            return Ok(false);
        }
        self.wake_guards(level);
        self.lose_root_above(level);
        self.drop_choices(level);
        Ok(true)
    }

    /// Dropping alternatives for the sake of this branch is sound only if its constraints can hold.
    pub(crate) fn may_commit(&mut self, since: Mark, construct: &str) -> Result<bool, Stop> {
        if since == self.reals.store.mark() {
            return Ok(true);
        }
        let commit = self.check_commit(since)?;
        if commit == Commit::Unproved {
            self.doubt(&format!("{construct} committed to constraints that are only not refuted"));
        }
        Ok(commit != Commit::Refuted)
    }

    /// The same for a change to a term that backtracking keeps, which the alternatives since then will see.
    pub fn may_change_for_good(&mut self, term: Compound, construct: &str) -> Result<bool, Stop> {
        let oldest = self.choices.partition_point(|choice| choice.heap as usize <= term.first);
        self.choices
            .get(oldest)
            .map(|choice| choice.mark)
            .map_or(Ok(true), |since| self.may_commit(since, construct))
    }

    /// The same for destroying what every later branch would see.
    pub fn may_destroy(&mut self, construct: &str) -> Result<bool, Stop> {
        self.may_commit(self.choices[0].mark, construct)
    }

    pub fn choice_count(&self) -> usize {
        self.choices.len()
    }

    /// The arguments that a choice point saved.
    pub(crate) fn saved_by(&self, level: usize) -> &[Cell] {
        let end = self.choices.get(level + 1).map_or(self.saved.len(), |next| next.saved as usize);
        &self.saved[self.choices[level].saved as usize..end]
    }

    /// Whether backtracking would find nothing more to try.
    pub(crate) fn has_no_choice(&self) -> bool {
        let is_spent =
            |choice: &Choice| matches!(choice.alternative, boot::EXHAUSTED | boot::ROUND | boot::DISCARD);
        !self.fair.postponed && self.outbox.held.is_empty() && self.choices.iter().rev().all(is_spent)
    }
}
