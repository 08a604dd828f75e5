//! Counts work in calls. The count is the same in every run, under the interpreter and in native code.

#[derive(Default)]
#[repr(C)]
pub struct Meter {
    /// Calls left until housekeeping.
    pub(crate) fuel: u32,
    /// The work done by the time that the fuel runs out.
    work_when_empty: u64,
    /// The part of it that was not calls.
    added: u64,
}

impl Meter {
    pub fn work(&self) -> u64 {
        self.work_when_empty - u64::from(self.fuel)
    }

    pub fn calls(&self) -> u64 {
        self.work() - self.added
    }

    #[inline]
    pub fn fuel(&self) -> u32 {
        self.fuel
    }

    /// Housekeeping is next due after so many calls.
    pub fn refuel(&mut self, calls: u32) {
        self.work_when_empty = self.work() + u64::from(calls);
        self.fuel = calls;
    }

    /// Counts a call. True if housekeeping is due.
    #[inline]
    pub fn count_call(&mut self) -> bool {
        self.fuel -= 1;
        self.fuel == 0
    }

    pub fn add_work(&mut self, calls: u64) {
        self.work_when_empty += calls;
        self.added += calls;
    }
}
