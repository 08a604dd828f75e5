//! Hands out kernels, shares them by shape, and moves the hot ones to native code.

mod batch;
mod evaluator;
mod links;
mod narrower;
mod tier;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

pub use batch::BatchNarrower;
pub use evaluator::Evaluator;
pub use links::{EntryPoint, Links};
pub use narrower::{Effort, Narrower, Narrowing, Outcome};
use tier::{Compiler, Kernel, Runner};

use crate::kernel::{Program, Purpose};
use crate::{Backend, Tape};

/// When kernels are compiled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    Off,
    /// On another thread, once they are hot.
    #[default]
    Auto,
    /// Before their first run.
    Always,
}

/// What an engine has done. A unit of work is about one arithmetic DRO.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Counters {
    pub kernels_compiled: u64,
    pub compile_seconds: f64,
    pub interpreted_work: u64,
    pub native_work: u64,
}

/// The source of kernels for one machine and its workers. Clones share everything.
#[derive(Clone)]
pub struct Engine(Arc<Shared>);

struct Shared {
    mode: Mode,
    compiler: Option<Arc<Compiler>>,
    cache: Mutex<Cache>,
    tallies: Mutex<Tallies>,
}

#[derive(Default)]
struct Cache {
    kernels: FxHashMap<(Arc<Tape>, Purpose), Arc<Kernel>>,
    /// The size of the kernels added since unused ones were last dropped, and of those that stayed.
    added: usize,
    kept: usize,
}

/// Unused kernels and their native code are dropped after this many nodes' worth of new ones.
const CACHE_SIZE: usize = 1 << 17;

fn cached_size(tape: &Tape) -> usize {
    32 + tape.nodes.len() + tape.inputs.len()
}

/// The work of one handle: interpreted, then native. Only that handle writes it, so counting takes
/// no locked instruction.
#[derive(Default)]
#[repr(align(64))]
struct Tally([AtomicU64; 2]);

#[derive(Default)]
struct Tallies {
    open: Vec<Arc<Tally>>,
    closed: [u64; 2],
}

/// No update under these locks can be left half done, so a panic elsewhere does no harm.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Engine {
    /// Without a backend, every mode interprets.
    pub fn new(mode: Mode, backend: Option<Arc<dyn Backend>>) -> Self {
        let compiler = backend.filter(|_| mode != Mode::Off).map(Compiler::new);
        Self(Arc::new(Shared { mode, compiler, cache: Mutex::default(), tallies: Mutex::default() }))
    }

    pub fn interpreter() -> Self {
        Self::new(Mode::Off, None)
    }

    pub fn mode(&self) -> Mode {
        self.0.mode
    }

    /// A kernel that enforces the roots of a valid tape.
    pub fn narrower(&self, tape: &Arc<Tape>) -> Narrower {
        Narrower::new(self.runner(tape, Purpose::Narrow))
    }

    /// The same for a rule of a store. Once it is native, [`Links`] can run it on the store itself.
    pub fn propagator(&self, tape: &Arc<Tape>) -> Narrower {
        Narrower::new(self.runner(tape, Purpose::Propagate))
    }

    /// A kernel that computes the outputs of a valid tape.
    pub fn evaluator(&self, tape: &Arc<Tape>) -> Evaluator {
        Evaluator::new(self.runner(tape, Purpose::Evaluate))
    }

    pub fn counters(&self) -> Counters {
        let tallies = lock(&self.0.tallies);
        let [interpreted_work, native_work] = [0, 1].map(|tier| {
            tallies.closed[tier] + tallies.open.iter().map(|tally| tally.0[tier].load(Relaxed)).sum::<u64>()
        });
        let (kernels_compiled, compile_seconds) =
            self.0.compiler.as_deref().map_or((0, 0.0), Compiler::totals);
        Counters { kernels_compiled, compile_seconds, interpreted_work, native_work }
    }

    fn runner(&self, tape: &Arc<Tape>, purpose: Purpose) -> Runner {
        let mut cache = lock(&self.0.cache);
        if cache.added > cache.kept.max(CACHE_SIZE) {
            cache.kernels.retain(|_, kernel| Arc::strong_count(kernel) > 1);
            cache.kept = cache.kernels.keys().map(|(tape, _)| cached_size(tape)).sum();
            cache.added = 0;
        }
        let Cache { kernels, added, .. } = &mut *cache;
        let kernel = kernels.entry((tape.clone(), purpose)).or_insert_with(|| {
            *added += cached_size(tape);
            Kernel::new(tape.clone(), Program::new(tape, purpose))
        });
        Runner::new(self.clone(), kernel.clone())
    }

    fn open_tally(&self) -> Arc<Tally> {
        let Tallies { open, closed } = &mut *lock(&self.0.tallies);
        if open.len() == open.capacity() {
            for tally in open.extract_if(.., |tally| Arc::get_mut(tally).is_some()) {
                (0..2).for_each(|tier| closed[tier] += tally.0[tier].load(Relaxed));
            }
            open.reserve(open.len());
        }
        let tally = Arc::<Tally>::default();
        open.push(tally.clone());
        tally
    }
}

impl Default for Engine {
    fn default() -> Self {
        Self::interpreter()
    }
}

impl std::fmt::Debug for Engine {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Engine").field(&self.0.mode).finish()
    }
}
