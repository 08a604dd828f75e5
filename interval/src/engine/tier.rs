//! Tiering: counts the work that a kernel has done, and compiles it once that is likely to pay.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, Weak};
use std::thread;
use std::time::Instant;

use super::{Engine, EntryPoint, Mode, Tally, lock};
use crate::batch::{NativeBatch, Plan};
use crate::kernel::{Native, Program};
use crate::{Backend, Interval, Tape};

/// A handle adds to its kernel's heat after this much work.
const HEAT_BATCH: u64 = 2048;
/// Compiling takes about as long as interpreting this much work, for a kernel and for each step.
const KERNEL_COST: u64 = 100_000;
const STEP_COST: u64 = 8_000;
/// With a core to spare, compiling starts after this fraction of its cost. Any sooner, and most
/// short runs would end before their code is ready.
const HEAD_START: u64 = 2;
/// On a single core it waits for this multiple, which bounds the loss if the run ends just then.
const PATIENCE: u64 = 4;

pub(super) struct Kernel {
    pub tape: Arc<Tape>,
    pub program: Program,
    /// Set once compiling has been tried.
    native: OnceLock<Option<Box<dyn Native>>>,
    heat: AtomicU64,
    requested: AtomicBool,
}

impl Kernel {
    pub fn new(tape: Arc<Tape>, program: Program) -> Arc<Self> {
        Arc::new(Self { tape, program, native: OnceLock::new(), heat: 0.into(), requested: false.into() })
    }

    #[inline]
    pub fn entry_point(&self) -> Option<EntryPoint> {
        self.program.wiring.as_ref().and(self.native.get())?.as_ref()?.entry_point()
    }
}

pub(super) struct Compiler {
    backend: Arc<dyn Backend>,
    /// The kernels that wait, for as long as a thread is working on them.
    queue: Mutex<Option<VecDeque<Weak<Kernel>>>>,
    has_spare_core: OnceLock<bool>,
    compiled: AtomicU64,
    nanoseconds: AtomicU64,
}

impl Compiler {
    pub fn new(backend: Arc<dyn Backend>) -> Arc<Self> {
        let (queue, has_spare_core) = Default::default();
        Arc::new(Self { backend, queue, has_spare_core, compiled: 0.into(), nanoseconds: 0.into() })
    }

    /// The kernels compiled, and the seconds that took.
    pub fn totals(&self) -> (u64, f64) {
        (self.compiled.load(Relaxed), self.nanoseconds.load(Relaxed) as f64 / 1e9)
    }

    fn compile(&self, kernel: &Kernel) {
        kernel.native.get_or_init(|| {
            let start = Instant::now();
            let native = self.backend.compile(&kernel.program);
            self.compiled.fetch_add(native.is_some().into(), Relaxed);
            self.nanoseconds.fetch_add(start.elapsed().as_nanos() as u64, Relaxed);
            native
        });
    }

    pub fn compile_batch(&self, plan: &Plan) -> Option<Box<dyn NativeBatch>> {
        let start = Instant::now();
        let native = self.backend.compile_batch(plan);
        self.compiled.fetch_add(native.is_some().into(), Relaxed);
        self.nanoseconds.fetch_add(start.elapsed().as_nanos() as u64, Relaxed);
        native
    }

    fn add_heat(self: &Arc<Self>, kernel: &Arc<Kernel>, work: u64) {
        if kernel.requested.load(Relaxed) {
            return;
        }
        let heat = kernel.heat.fetch_add(work, Relaxed) + work;
        let cost =
            KERNEL_COST + STEP_COST * (kernel.program.forward.len() + kernel.program.backward.len()) as u64;
        let count_cores = || thread::available_parallelism().is_ok_and(|cores| cores.get() > 1);
        if heat < cost / HEAD_START {
            return;
        }
        if *self.has_spare_core.get_or_init(count_cores) {
            if !kernel.requested.swap(true, Relaxed) {
                self.request(Arc::downgrade(kernel));
            }
        } else if heat >= cost * PATIENCE && !kernel.requested.swap(true, Relaxed) {
            // Another thread would only share the core with the interpreter, which is the slower engine.
            self.compile(kernel);
        }
    }

    fn request(self: &Arc<Self>, kernel: Weak<Kernel>) {
        let mut queue = lock(&self.queue);
        if let Some(waiting) = &mut *queue {
            return waiting.push_back(kernel);
        }
        let compiler = self.clone();
        // If no thread can start, the kernel stays with the interpreter.
        if thread::Builder::new().name("ncsp-jit".into()).spawn(move || compiler.drain()).is_ok() {
            *queue = Some([kernel].into());
        }
    }

    fn drain(&self) {
        loop {
            let mut queue = lock(&self.queue);
            let Some(next) = queue.as_mut().and_then(VecDeque::pop_front) else { return *queue = None };
            drop(queue);
            if let Some(kernel) = next.upgrade() {
                self.compile(&kernel);
            }
        }
    }
}

/// What every handle has: a kernel, a frame of its own, and its counts.
pub(super) struct Runner {
    engine: Engine,
    pub kernel: Arc<Kernel>,
    pub frame: Vec<Interval>,
    tally: Arc<Tally>,
    /// Interpreted work that the kernel's heat does not have yet.
    heat: u64,
}

impl Runner {
    pub fn new(engine: Engine, kernel: Arc<Kernel>) -> Self {
        Self { frame: kernel.program.frame.clone(), tally: engine.open_tally(), heat: 0, engine, kernel }
    }

    /// Calls `run` with the native code, if there is any, and counts the work that it reports.
    #[inline]
    pub fn run<T>(
        &mut self,
        run: impl FnOnce(&Program, Option<&dyn Native>, &mut [Interval]) -> (T, u64),
    ) -> T {
        let native = match (self.kernel.native.get(), &self.engine.0.compiler) {
            (None, Some(compiler)) if self.engine.0.mode == Mode::Always => {
                compiler.compile(&self.kernel);
                self.kernel.native.get()
            }
            (native, _) => native,
        };
        let native = native.and_then(Option::as_deref);
        let (result, work) = run(&self.kernel.program, native, &mut self.frame);
        let count = &self.tally.0[usize::from(native.is_some())];
        count.store(count.load(Relaxed) + work, Relaxed);
        if native.is_none() {
            self.heat += work;
            if self.heat >= HEAT_BATCH {
                self.pass_on_heat();
            }
        }
        result
    }

    #[cold]
    fn pass_on_heat(&mut self) {
        let heat = std::mem::take(&mut self.heat);
        if let (Some(compiler), Mode::Auto) = (&self.engine.0.compiler, self.engine.0.mode) {
            compiler.add_heat(&self.kernel, heat);
        }
    }
}

impl Clone for Runner {
    fn clone(&self) -> Self {
        Self::new(self.engine.clone(), self.kernel.clone())
    }
}

impl Drop for Runner {
    fn drop(&mut self) {
        self.pass_on_heat();
    }
}
