//! The table that links a store's rules to native code, and the way into that code.
#![allow(unsafe_code)]

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::{Engine, Kernel, Narrower, Tally};
use crate::Interval;
use crate::kernel::{Visit, Wiring};
use crate::network::{Array, Exit, Link, Network, RUN_COST, SavedReal, Stay, Trailed, step};

/// Room on the trail at the start of a stay, for a few runs at least.
const TRAIL_ROOM: usize = 256;

/// Runs the kernel at [`Stay::code`] and those that it names, on a frame of [`Wiring::FRAME`] intervals.
pub type StayLoop = unsafe fn(frame: *mut Interval, stay: *mut Stay) -> u32;

/// Where the native code of a propagator starts.
#[derive(Clone, Copy)]
pub struct EntryPoint {
    code: usize,
    stay_loop: StayLoop,
}

impl EntryPoint {
    /// # Safety
    /// For as long as the [`crate::kernel::Native`] that gives this out lives, `stay_loop` must be able to run
    /// `code`. Given that the head of the queue is a propagator whose link names it, `code` must touch only the
    /// frame, the stay, its arrays within their lengths, the trail within its capacity and the link's inputs.
    /// It must leave valid entries on the trail, and name as the next code only that of the new head's link.
    pub unsafe fn new(code: usize, stay_loop: StayLoop) -> Self {
        Self { code, stay_loop }
    }
}

/// For each rule of a store whose kernel is native, its code and its constants.
pub struct Links {
    links: Vec<Link>,
    owners: Vec<Option<Owner>>,
    stay_loop: Option<StayLoop>,
    frame: Box<[Interval; Wiring::FRAME]>,
    tally: Arc<Tally>,
}

/// What the addresses in a link point into.
type Owner = (Arc<Kernel>, Vec<Interval>);

fn array<T>(items: &[T]) -> Array<T> {
    Array { start: items.as_ptr().cast_mut(), len: items.len() }
}

fn array_mut<T>(items: &mut [T]) -> Array<T> {
    Array { start: items.as_mut_ptr(), len: items.len() }
}

impl Links {
    pub fn new(engine: &Engine) -> Self {
        let frame = Box::new([Interval::ENTIRE; Wiring::FRAME]);
        Self { links: Vec::new(), owners: Vec::new(), stay_loop: None, frame, tally: engine.open_tally() }
    }

    #[inline]
    pub fn is_linked(&self, rule: u32) -> bool {
        self.links.get(rule as usize).is_some_and(|link| link.code != 0)
    }

    /// Links a rule, if its kernel has native code by now. `inputs` holds the values of its constants.
    #[inline]
    pub fn link(&mut self, rule: u32, narrower: &Narrower, inputs: &[Interval]) {
        if !self.is_linked(rule)
            && let Some(entry) = narrower.kernel().entry_point()
        {
            self.insert(rule as usize, entry, narrower.kernel(), inputs);
        }
    }

    #[cold]
    fn insert(&mut self, rule: usize, entry: EntryPoint, kernel: &Arc<Kernel>, inputs: &[Interval]) {
        assert_eq!(inputs.len(), kernel.program.inputs);
        if self.links.len() <= rule {
            self.links.resize(rule + 1, Link::default());
            self.owners.resize(rule + 1, None);
        }
        let inputs = inputs.to_vec();
        self.links[rule] = Link { code: entry.code, inputs: inputs.as_ptr().expose_provenance() };
        (self.owners[rule], self.stay_loop) = (Some((kernel.clone(), inputs)), Some(entry.stay_loop));
    }

    pub fn unlink(&mut self, rule: u32) {
        if self.is_linked(rule) {
            (self.links[rule as usize], self.owners[rule as usize]) = Default::default();
        }
    }

    /// After [`Exit::Finish`], the narrowed inputs of the tape, and more.
    pub fn results(&self) -> &[Interval] {
        &self.frame[..]
    }

    /// Runs propagators from the queue while they are linked and more than `reserve` is left of the credit.
    #[inline]
    pub fn run<T: Copy>(&mut self, network: Network<'_, T>, reserve: i64) -> Exit {
        const { assert!(size_of::<Trailed<T>>() == size_of::<SavedReal>()) };
        let Network { reals, watches, propagators, queue, trail, floor, credit, runs } = network;
        let reserve = reserve.max(RUN_COST);
        let link = propagators.get(queue.head as usize).and_then(|head| self.links.get(head.rule as usize));
        let (Some(&Link { code: code @ 1.., .. }), Some(stay_loop)) = (link, self.stay_loop) else {
            return Exit::Paused;
        };
        if *credit <= reserve {
            return Exit::Paused;
        }
        trail.reserve(TRAIL_ROOM);
        let mut stay = Stay {
            visit: Visit { tolerance: [0.0; 2], dirty: 0, later: 0, allowance: 0, first_block: 0 },
            code,
            reals: array_mut(reals),
            watches: array(watches),
            propagators: array_mut(propagators),
            links: array(&self.links),
            trail: Array { start: trail.as_mut_ptr().cast(), len: trail.len() },
            trail_capacity: trail.capacity(),
            queue: *queue,
            floor,
            running: 0,
            credit: *credit,
            reserve,
            runs: 0,
        };
        // SAFETY: `owners` keeps the code and the inputs of every link alive, and `code` is that of the
        // queue's head. The arrays are borrowed for the call, and kernels write neither watches nor links.
        let step = unsafe { stay_loop(self.frame.as_mut_ptr(), &mut stay) };
        // SAFETY: kernels stay within the capacity, and write whole entries of the kind `Trailed::Real`.
        unsafe { trail.set_len(stay.trail.len) };
        let count = &self.tally.0[1];
        let work = (*credit - stay.credit) as u64 - stay.runs * RUN_COST as u64;
        count.store(count.load(Relaxed) + work, Relaxed);
        (*queue, *credit, *runs) = (stay.queue, stay.credit, *runs + stay.runs);
        match step {
            step::FAILED => Exit::Failed,
            step::FINISH => Exit::Finish { propagator: stay.running, is_fixpoint: stay.visit.dirty == 0 },
            _ => Exit::Paused,
        }
    }
}
