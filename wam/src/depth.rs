//! The registers of fair search, and the steps on them that need no decision about a round.

/// `cost` is a branch's cost beyond what earlier rounds covered. At zero or below the branch is old
/// ground, whose answers and output are muted, and above the allowance it is postponed.
#[derive(Default)]
#[repr(C)]
pub struct Depth {
    pub cost: i64,
    pub allowance: i64,
    /// The position of the round's root among the choice points, or zero if there is none.
    pub root_level: usize,
    /// The number of choice points, and the cost, when search was suspended.
    pub scope_level: usize,
    pub scope_cost: i64,
}

impl Depth {
    /// What a guess costs. Any other call costs one, which is enough to interrupt an endless loop.
    pub const GUESS: i64 = 1 << 12;
    /// The cost while search is depth-first, which no number of calls brings up to [`Depth::SUSPENDED_BELOW`].
    pub const SUSPENDED: i64 = i64::MIN / 2;
    pub const SUSPENDED_BELOW: i64 = i64::MIN / 4;

    pub fn at_start(is_fair: bool) -> Depth {
        let cost = if is_fair { 1 } else { Depth::SUSPENDED };
        Depth { cost, allowance: i64::MAX, root_level: 0, scope_level: 1, scope_cost: 1 }
    }

    #[inline(always)]
    pub fn is_suspended(&self) -> bool {
        self.cost < Depth::SUSPENDED_BELOW
    }

    #[inline(always)]
    pub fn is_too_deep(&self) -> bool {
        self.cost > self.allowance
    }

    /// Charges for a guess, if that needs neither a root nor a postponement.
    #[inline(always)]
    pub(crate) fn try_guess(&mut self, is_free: bool) -> bool {
        let cost = self.cost + if is_free { 0 } else { Depth::GUESS };
        let is_plain = self.root_level > 0 && cost <= self.allowance;
        if is_plain {
            self.cost = cost;
        }
        is_plain
    }

    /// Suspends the search for all above `level` choice points, unless the branch is too deep.
    #[inline(always)]
    pub fn try_suspend(&mut self, level: usize) -> bool {
        let is_plain = !self.is_too_deep();
        if is_plain {
            (self.scope_level, self.scope_cost, self.cost) = (level, self.cost, Depth::SUSPENDED);
        }
        is_plain
    }

    /// Resumes the search, unless the scope has left some of these choice points.
    #[inline(always)]
    pub(crate) fn try_resume(&mut self, choices: usize) -> bool {
        let is_plain = self.is_suspended() && choices <= self.scope_level;
        if is_plain {
            self.cost = self.scope_cost;
        }
        is_plain
    }

    fn true_cost(&self) -> i64 {
        if self.is_suspended() { self.scope_cost } else { self.cost }
    }

    /// Whether no earlier round has come this far.
    #[inline]
    pub fn is_new_ground(&self) -> bool {
        self.true_cost() > 0
    }

    /// The whole guesses that this branch has made beyond the old ground.
    pub fn guesses(&self) -> i64 {
        (self.true_cost() - 1) / Depth::GUESS
    }

    /// Before the first guess: about how many calls lead to the current one.
    pub fn calls_on_branch(&self) -> u64 {
        let in_scope = if self.is_suspended() { self.cost.abs_diff(Depth::SUSPENDED) } else { 0 };
        self.true_cost().unsigned_abs() + in_scope
    }
}
