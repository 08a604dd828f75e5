//! Measures the share of a process's CPU time that generated code takes, by sampling its program counter.
//!
//! It takes over `SIGPROF` for good, so only a program's own `main` should ask for it.

/// With fewer samples, a share says nothing.
const LEAST_SAMPLES: usize = 8;

pub struct Sampler {
    first: usize,
}

impl Sampler {
    pub fn start() -> Sampler {
        Sampler { first: system::start() }
    }

    /// From 0 to 1. `None` after a very short time, and on systems other than Linux.
    pub fn native_share(&self) -> Option<f64> {
        let samples = system::are_generated(self.first);
        let generated = samples.iter().filter(|&&is_generated| is_generated).count();
        (samples.len() >= LEAST_SAMPLES).then(|| generated as f64 / samples.len() as f64)
    }
}

#[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
#[allow(unsafe_code)]
mod system {
    use std::ffi::{c_int, c_void};
    use std::mem::zeroed;
    use std::ptr::{null_mut, without_provenance};
    use std::sync::Once;
    use std::sync::atomic::AtomicUsize;
    use std::sync::atomic::Ordering::Relaxed;

    /// A longer run is judged by its last minutes.
    const KEPT: usize = 1 << 17;
    static SAMPLES: [AtomicUsize; KEPT] = [const { AtomicUsize::new(0) }; KEPT];
    static COUNT: AtomicUsize = AtomicUsize::new(0);

    extern "C" fn record(_: c_int, _: *mut libc::siginfo_t, context: *mut c_void) {
        // SAFETY: the third argument of a handler with `SA_SIGINFO` is the interrupted context.
        let registers = unsafe { &(*context.cast::<libc::ucontext_t>()).uc_mcontext };
        #[cfg(target_arch = "x86_64")]
        let counter = registers.gregs[libc::REG_RIP as usize];
        #[cfg(target_arch = "aarch64")]
        let counter = registers.pc;
        SAMPLES[COUNT.fetch_add(1, Relaxed) % KEPT].store(counter as usize, Relaxed);
    }

    /// Gives the number of samples so far.
    pub fn start() -> usize {
        static START: Once = Once::new();
        // SAFETY: zero is a valid `sigaction`, and the handler touches only atomics.
        START.call_once(|| unsafe {
            let mut action: libc::sigaction = zeroed();
            (action.sa_sigaction, action.sa_flags) =
                (record as *const () as usize, libc::SA_SIGINFO | libc::SA_RESTART);
            let period = libc::timeval { tv_sec: 0, tv_usec: 1000 };
            if libc::sigaction(libc::SIGPROF, &action, null_mut()) == 0 {
                libc::setitimer(
                    libc::ITIMER_PROF,
                    &libc::itimerval { it_interval: period, it_value: period },
                    null_mut(),
                );
            }
        });
        COUNT.load(Relaxed)
    }

    /// For each sample from `first` on, whether it lies outside the program and its libraries.
    pub fn are_generated(first: usize) -> Vec<bool> {
        let end = COUNT.load(Relaxed);
        let is_generated = |index: usize| {
            let address = without_provenance(SAMPLES[index % KEPT].load(Relaxed));
            // SAFETY: `dladdr` only looks the address up, and zero is a valid `Dl_info`.
            unsafe { libc::dladdr(address, &mut zeroed()) == 0 }
        };
        (first.max(end.saturating_sub(KEPT))..end).map(is_generated).collect()
    }
}

#[cfg(not(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64"))))]
mod system {
    pub fn start() -> usize {
        0
    }

    pub fn are_generated(_: usize) -> Vec<bool> {
        Vec::new()
    }
}
