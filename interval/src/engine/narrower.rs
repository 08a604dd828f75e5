//! The handle that narrows domains to a fixpoint of a tape's roots.

use std::collections::VecDeque;
use std::sync::Arc;

use super::{Kernel, Runner};
use crate::kernel::{MOST_WORK, Native, PAGE, Program, Visit, interpret, steps};
use crate::lanes::{Lanes, Processor, on_processor};
use crate::{Interval, Relation, Tape};

/// How far to pursue a fixpoint.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Effort {
    /// A change wakes other roots if a bound moves by more than this share of the new width.
    pub tolerance: f64,
    /// The work allowed beyond one sweep over all roots.
    pub work: u64,
}

impl Effort {
    /// To the exact fixpoint, unless that takes more than a few hundred microseconds.
    pub const EXACT: Self = Self { tolerance: 0.0, work: 100_000 };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The box holds no solution. The domains are left undefined.
    Failed,
    /// No root is left to run.
    Fixpoint,
    /// The allowance ran out first. The domains still hold every solution.
    Unfinished,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Narrowing {
    pub outcome: Outcome,
    /// The same number in the interpreter and in native code.
    pub work: u64,
}

/// Enforces the roots of one tape by HC4 propagation.
///
/// Domains come in a short form, one for each input, or a long one, followed by those of the shared
/// subexpressions, which start as all reals. The long form stays valid for any part of its box, and
/// saves computing them again. No domain may be empty.
#[derive(Clone)]
pub struct Narrower {
    runner: Runner,
    agenda: Agenda,
    values: Vec<Interval>,
}

impl Narrower {
    pub(super) fn new(runner: Runner) -> Self {
        Self { runner, agenda: Agenda::default(), values: Vec::new() }
    }

    pub fn tape(&self) -> &Arc<Tape> {
        &self.runner.kernel.tape
    }

    pub fn program(&self) -> &Program {
        &self.runner.kernel.program
    }

    pub(super) fn kernel(&self) -> &Arc<Kernel> {
        &self.runner.kernel
    }

    /// The length of the long form of the domains.
    pub fn state_len(&self) -> usize {
        self.runner.kernel.program.state
    }

    #[inline]
    pub fn narrow(&mut self, domains: &mut [Interval], effort: Effort) -> Narrowing {
        self.run(domains, None, u64::MAX, effort)
    }

    /// Starts from only some blocks, as [`Program::blocks_reading`] gives them.
    #[inline]
    pub fn narrow_blocks(&mut self, domains: &mut [Interval], blocks: u32, effort: Effort) -> Narrowing {
        self.run(domains, None, i64::from(blocks.cast_signed()).cast_unsigned(), effort)
    }

    /// Starts from only the roots that read the `changed` domains.
    #[inline]
    pub fn narrow_from(&mut self, domains: &mut [Interval], changed: &[u32], effort: Effort) -> Narrowing {
        self.run(domains, (domains.len() == self.state_len()).then_some(changed), u64::MAX, effort)
    }

    /// Whether every point of the box is proved to be a solution.
    pub fn entailed(&mut self, domains: &[Interval]) -> bool {
        let tape = &self.runner.kernel.tape;
        let is_wide_input = |id: u32| match tape.nodes[id as usize] {
            crate::Node::Input(input) => !domains[input as usize].is_point(),
            _ => false,
        };
        let is_open_equation = |root: &crate::Root| {
            root.relation == Relation::Eq
                && root.left != root.right
                && (is_wide_input(root.left) || is_wide_input(root.right))
        };
        !tape.roots.iter().any(is_open_equation) && tape.truth_with(domains, &mut self.values) == Some(true)
    }

    fn run(
        &mut self,
        domains: &mut [Interval],
        changed: Option<&[u32]>,
        blocks: u64,
        effort: Effort,
    ) -> Narrowing {
        self.runner.run(|program, native, frame| {
            let given = domains.len();
            assert!(given == program.inputs || given == program.state, "one domain is needed for each input");
            copy(&mut frame[..given], domains);
            frame[given..program.state].fill(Interval::ENTIRE);
            for &slot in &program.integers {
                frame[slot as usize] = frame[slot as usize].integers();
                if frame[slot as usize].is_empty() {
                    return (Narrowing { outcome: Outcome::Failed, work: 1 }, 1);
                }
            }
            let allowance = (program.work + effort.work.min(MOST_WORK)) as i64;
            let tolerance = [effort.tolerance.max(0.0); 2];
            let mut visit = Visit { tolerance, dirty: 0, later: u64::MAX, allowance, first_block: 0 };
            let mut pages = Pages { program, native, frame };
            let outcome = match &program.watchers.pages[..] {
                [] => Outcome::Fixpoint,
                [only] => {
                    let watches = |changed: &[u32]| {
                        let watches =
                            changed.iter().flat_map(|&slot| &program.watchers.of_slot[slot as usize]);
                        watches.fold(0, |dirty, watch| dirty | watch.blocks)
                    };
                    visit.dirty = changed.map_or(only.blocks & blocks, watches);
                    pages.visit(&mut visit)
                }
                _ => self.agenda.run(&mut pages, changed, &mut visit),
            };
            if outcome != Outcome::Failed {
                copy(domains, &frame[..given]);
            }
            let work = (allowance - visit.allowance) as u64;
            (Narrowing { outcome, work }, work)
        })
    }
}

/// For the few domains of a typical constraint, a call of `memcpy` costs more than the copy.
#[inline(always)]
fn copy(to: &mut [Interval], from: &[Interval]) {
    match (to, from) {
        ([a, b], [x, y]) => (*a, *b) = (*x, *y),
        ([a, b, c], [x, y, z]) => (*a, *b, *c) = (*x, *y, *z),
        (to, from) => to.copy_from_slice(from),
    }
}

/// A program on a frame, in whichever tier it is.
struct Pages<'a> {
    program: &'a Program,
    native: Option<&'a dyn Native>,
    frame: &'a mut [Interval],
}

impl Pages<'_> {
    #[inline]
    fn visit(&mut self, visit: &mut Visit) -> Outcome {
        let consistent = match self.native {
            Some(native) => native.narrow(self.frame, visit),
            None => interpret::narrow(self.program, self.frame, visit),
        };
        match (consistent, visit.dirty) {
            (false, _) => Outcome::Failed,
            (true, 0) => Outcome::Fixpoint,
            (true, _) => Outcome::Unfinished,
        }
    }
}

/// The pages that have dirty blocks, first in, first out.
#[derive(Clone, Default)]
struct Agenda {
    dirty: Vec<u64>,
    queue: VecDeque<u32>,
    exports_before: Vec<Interval>,
}

impl Agenda {
    fn wake(&mut self, page: u32, blocks: u64) {
        if self.dirty[page as usize] == 0 && blocks != 0 {
            self.queue.push_back(page);
        }
        self.dirty[page as usize] |= blocks;
    }

    #[inline(never)]
    fn run(&mut self, pages: &mut Pages, changed: Option<&[u32]>, whole: &mut Visit) -> Outcome {
        let watchers = &pages.program.watchers;
        self.dirty.resize(watchers.pages.len(), 0);
        self.queue.drain(..).for_each(|page| self.dirty[page as usize] = 0);
        match changed {
            None => (0..).zip(&watchers.pages).for_each(|(number, page)| self.wake(number, page.blocks)),
            Some(changed) => {
                let watches = changed.iter().flat_map(|&slot| &watchers.of_slot[slot as usize]);
                watches.for_each(|watch| self.wake(watch.page, watch.blocks));
            }
        }
        while whole.allowance > 0 {
            let Some(number) = self.queue.pop_front() else { break };
            let page = &watchers.pages[number as usize];
            self.exports_before.clear();
            self.exports_before.extend(page.exports.iter().map(|&slot| pages.frame[slot as usize]));
            // One sweep's worth at a time, so that a creeping page cannot starve the others.
            let (dirty, first_block) =
                (std::mem::take(&mut self.dirty[number as usize]), number as usize * PAGE);
            let mut visit = Visit {
                tolerance: whole.tolerance,
                dirty,
                later: u64::MAX,
                allowance: page.work,
                first_block,
            };
            let outcome = pages.visit(&mut visit);
            whole.allowance -= page.work - visit.allowance;
            if outcome == Outcome::Failed {
                return outcome;
            }
            for (index, &slot) in page.exports.iter().enumerate() {
                if is_significant(pages.frame[slot as usize], self.exports_before[index], whole.tolerance[0])
                {
                    let others = watchers.of_slot[slot as usize].iter().filter(|watch| watch.page != number);
                    others.for_each(|watch| self.wake(watch.page, watch.blocks));
                }
            }
            self.wake(number, visit.dirty);
        }
        if self.queue.is_empty() { Outcome::Fixpoint } else { Outcome::Unfinished }
    }
}

#[inline]
fn is_significant(new: Interval, old: Interval, tolerance: f64) -> bool {
    new != old
        && on_processor!(|lanes| {
            let (new, old, tolerance) = (lanes.pair(new), lanes.pair(old), lanes.splat(tolerance));
            steps::is_significant(lanes, new, old, tolerance)
        })
}
