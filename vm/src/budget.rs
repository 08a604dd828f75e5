//! Counts work, and every so often checks the clock, the memory and the need to collect garbage.

use std::sync::atomic::Ordering;
use std::time::Instant;

use crate::{Cell, Limit, Machine, Stop};

/// Calls between two rounds of housekeeping.
const TANK: u32 = 1024;

impl Machine {
    /// Calls made so far, and what built-ins have added. The same in every run.
    pub fn work(&self) -> u64 {
        self.wam.meter.work()
    }

    /// Counts a long built-in as so many calls, which paces the rounds of fair search.
    pub fn add_work(&mut self, calls: u64) {
        self.wam.meter.add_work(calls);
    }

    /// Brings the housekeeping forward to the next call, after a step that has taken long.
    pub fn attend_soon(&mut self) {
        // More fuel than that is a grace that was granted on purpose.
        if self.wam.meter.fuel() <= TANK {
            self.wam.meter.refuel(1);
        }
    }

    /// From `when` on, the running goal gets the exception `time_limit_exceeded`, once.
    pub fn set_alarm(&mut self, when: Option<Instant>) {
        self.budget.alarm = when;
    }

    pub fn alarm(&self) -> Option<Instant> {
        self.budget.alarm
    }

    /// Stops if time is up or the user has interrupted. A long loop calls it now and then.
    pub fn poll(&mut self) -> Result<(), Stop> {
        if self.options.cancel.load(Ordering::Relaxed) {
            return Err(Stop::Limit(Limit::Interrupt));
        }
        let has_passed = |when: Option<Instant>| when.is_some_and(|when| Instant::now() >= when);
        if has_passed(self.options.deadline) {
            return Err(Stop::Limit(Limit::Time));
        }
        if has_passed(self.budget.alarm) {
            self.budget.alarm = None;
            return Err(Stop::Throw(self.make("time_limit_exceeded", &[])));
        }
        Ok(())
    }

    /// Raises a resource error unless so many more cells fit in the budget.
    pub fn reserve(&mut self, cells: usize) -> Result<(), Stop> {
        const NEGLIGIBLE: usize = 256;
        if cells <= NEGLIGIBLE {
            return Ok(());
        }
        // The next call then collects what this may have made garbage.
        self.wam.meter.refuel(1);
        self.require_room(cells.saturating_mul(size_of::<Cell>()))
    }

    /// Counts memory that a built-in holds outside the heap, or with a negative number releases it.
    pub fn hold_bytes(&mut self, bytes: isize) {
        self.budget.hold(bytes);
    }

    /// The memory in use, in bytes.
    pub fn bytes(&self) -> usize {
        self.heap.top() * size_of::<Cell>()
            + self.wam.bytes()
            + self.atoms.bytes()
            + self.registry.database_bytes
            + self.reals.store.bytes()
            + self.budget.held_bytes()
    }

    /// The budget, which cannot pass what 32-bit addresses reach.
    pub(crate) fn memory_limit(&self) -> usize {
        self.options.memory.min((u32::MAX as usize).saturating_mul(size_of::<Cell>() / 2))
    }

    fn require_room(&mut self, bytes: usize) -> Result<(), Stop> {
        if self.bytes().saturating_add(bytes) > self.memory_limit() {
            Err(self.resource_error("memory"))
        } else {
            Ok(())
        }
    }

    /// Runs at a call, when only its `arity` arguments are live.
    #[cold]
    #[inline(never)]
    pub(crate) fn housekeeping(&mut self, arity: usize) -> Result<(), Stop> {
        // A large heap would make collecting at every call take for ever.
        let stress_interval = 1 + (self.bytes() >> 13) as u32;
        self.wam.meter.refuel(if self.options.stress { stress_interval } else { TANK });
        self.poll()?;
        self.generators.drop_cut(self.wam.choices());
        let is_full = self.bytes() > self.memory_limit();
        if is_full || self.options.stress || self.wants_collection() {
            self.collect_garbage(arity);
        }
        if is_full {
            // Going on with little room would do nothing but collect.
            self.require_room(self.memory_limit() / 8)?;
        }
        if self.is_pruned(arity) {
            return Err(Stop::Postponed);
        }
        self.attend_to_search()
    }
}
