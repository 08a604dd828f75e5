//! Choice points, backtracking and cut, kept in step with the constraint store.

use ncsp_store::Mark;
use ncsp_wam::code::boot;

use crate::{Cell, Machine, Stop};

impl Machine {
    #[inline]
    pub fn choice_count(&self) -> usize {
        self.wam.choice_count()
    }

    /// The store as a choice point has it.
    pub(crate) fn mark_of(&self, level: usize) -> Mark {
        Mark(self.wam.choices()[level].store)
    }

    /// Tells the core what it must know of the other parts, before it pushes or cuts a choice point.
    #[inline(always)]
    pub(crate) fn prepare_wam(&mut self) {
        self.wam.prepare(self.reals.store.height().0, self.guards.newest());
    }

    /// The core never reads the store, so it is told of backtracking and of new choice points only afterwards.
    #[inline(always)]
    pub(crate) fn update_store(&mut self) {
        if let Some(height) = self.wam.take_undo() {
            self.reals.store.undo(Mark(height));
        } else if self.wam.has_marked_store() {
            self.reals.store.mark();
        }
    }

    pub(crate) fn push_choice(&mut self, alternative: u32, arity: u16) {
        self.prepare_wam();
        self.wam.push_choice(self.heap.top(), alternative, arity);
        self.update_store();
    }

    /// A choice point that runs one of the machine's own operations on `args`, and then fails.
    pub(crate) fn push_marker(&mut self, operation: u32, args: &[Cell]) {
        self.prepare_wam();
        self.wam.push_marker(self.heap.top(), operation, args);
        self.update_store();
    }

    /// Gives a shallow try a real choice point, before something happens that it could not undo.
    #[inline]
    pub(crate) fn deepen(&mut self) {
        if self.wam.is_shallow() {
            self.prepare_wam();
            self.wam.deepen();
            self.update_store();
        }
    }

    /// Restores the state of the newest choice point.
    pub(crate) fn backtrack(&mut self) {
        self.prepare_wam();
        self.wam.backtrack(&mut self.heap);
        self.update_store();
    }

    /// Runs `attempt`, and then takes back all that it did to the heap and the store.
    pub fn tentatively<T>(&mut self, attempt: impl FnOnce(&mut Self) -> Result<T, Stop>) -> Result<T, Stop> {
        self.deepen();
        let level = self.choice_count();
        self.push_marker(boot::DISCARD, &[]);
        let result = attempt(self);
        // An error term must stay on the heap, and unwinding will undo the rest.
        if result.is_ok() && level < self.choice_count() {
            self.drop_choices_above(level + 1);
            self.wam.rewind(&mut self.heap);
            self.reals.store.undo(self.mark_of(level));
        }
        if level < self.choice_count() {
            self.drop_choices(level);
        }
        result
    }

    pub(crate) fn pop_choice(&mut self) {
        self.drop_choices(self.choice_count() - 1);
    }

    /// Leaves `count` choice points, which is at least one and fewer than there are.
    pub(crate) fn drop_choices(&mut self, count: usize) {
        self.note_cut(count);
        self.wam.drop_choices(count);
    }

    /// Leaves at most `level` choice points, with no commitment to this branch.
    pub(crate) fn drop_choices_above(&mut self, level: usize) {
        if level < self.choice_count() {
            self.close_scratch(level);
            self.drop_choices(level);
        }
    }

    /// Commits. False if the constraints committed to turn out to have no solution.
    pub(crate) fn cut(&mut self, level: usize) -> Result<bool, Stop> {
        self.prepare_wam();
        Ok(self.wam.cut(level) || self.careful_cut(level.max(1))?)
    }

    #[cold]
    #[inline(never)]
    fn careful_cut(&mut self, level: usize) -> Result<bool, Stop> {
        if level >= self.choice_count() {
            return Ok(true);
        }
        if !self.may_cut(level)? {
            return Ok(false);
        }
        self.wake_guards(level);
        self.lose_root_above(level);
        self.drop_choices(level);
        Ok(true)
    }

    /// Whether backtracking would find nothing more to try.
    pub(crate) fn has_no_choice(&self) -> bool {
        let mut alternatives = self.wam.choices().iter().rev().map(|choice| choice.alternative);
        !self.rounds.has_postponed()
            && !self.outbox.has_held()
            && alternatives
                .all(|alternative| matches!(alternative, boot::EXHAUSTED | boot::ROUND | boot::DISCARD))
    }
}
