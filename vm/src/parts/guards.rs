//! Guards: choice points whose closure is called, with the reason, when a cut or an exception removes them.

use ncsp_wam::Wam;
use ncsp_wam::code::boot;
use ncsp_wam::term::Cell;

/// Their positions among the choice points. Backtracking leaves stale ones behind.
#[derive(Default)]
pub(crate) struct Guards(Vec<usize>);

impl Guards {
    /// Zero if there is none.
    #[inline]
    pub fn newest(&self) -> usize {
        self.0.last().copied().unwrap_or(0)
    }

    /// The next choice point will be a guard.
    pub fn add(&mut self, wam: &Wam) {
        self.take_from(wam, wam.choice_count());
        self.0.push(wam.choice_count());
    }

    /// Forgets the guards from `level` up, and returns their closures, the newest first.
    pub fn take_from(&mut self, wam: &Wam, level: usize) -> Vec<Cell> {
        let mut closures = Vec::new();
        while let Some(at) = self.0.pop_if(|at| *at >= level) {
            if wam.choices().get(at).is_some_and(|choice| choice.alternative == boot::GUARD) {
                closures.push(wam.saved_by(at)[0]);
            }
        }
        closures
    }
}
