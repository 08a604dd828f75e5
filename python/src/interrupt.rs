//! Lets Ctrl-C stop a search that runs without the interpreter's lock.
//!
//! Python's own handler only notes a signal for the next bytecode, which a long search never reaches.
//! So for the length of one step, a handler that also sets the session's flag stands in for it.
#![allow(unsafe_code)]

use std::ffi::c_int;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize, Ordering::SeqCst};

use pyo3::Python;

const SIGINT: c_int = 2;
/// `SIG_DFL` and `SIG_IGN`, with which Python has no handler to stand in for.
const NO_HANDLER: [usize; 2] = [0, 1];

// These are in Python's stable ABI. A handler is given as an address, as it may be one of `NO_HANDLER`.
unsafe extern "C" {
    fn PyOS_getsig(signal: c_int) -> usize;
    fn PyOS_setsig(signal: c_int, handler: usize) -> usize;
}

/// Null, or the flag of the live [`Guard`].
static FLAG: AtomicPtr<AtomicBool> = AtomicPtr::new(std::ptr::null_mut());
/// How many handlers may be using the flag. They can run on any thread.
static HANDLING: AtomicUsize = AtomicUsize::new(0);

extern "C" fn handle(_: c_int) {
    HANDLING.fetch_add(1, SeqCst);
    // SAFETY: a guard keeps its flag alive until it has cleared `FLAG` and seen `HANDLING` at zero.
    if let Some(flag) = unsafe { FLAG.load(SeqCst).as_ref() } {
        flag.store(true, SeqCst);
    }
    HANDLING.fetch_sub(1, SeqCst);
    // SAFETY: Python documents it as safe in a signal handler, and without the lock.
    unsafe { pyo3::ffi::PyErr_SetInterrupt() };
}

/// While it lives, Ctrl-C sets a flag as well as raising `KeyboardInterrupt`.
pub struct Guard {
    _flag: Arc<AtomicBool>,
    replaced: usize,
}

impl Guard {
    /// Call it on the main thread only, as Python sets its handlers nowhere else. `None` if another guard lives.
    pub fn new(_: Python<'_>, flag: &Arc<AtomicBool>) -> Option<Self> {
        // SAFETY: it only reads the current handler.
        if NO_HANDLER.contains(&unsafe { PyOS_getsig(SIGINT) }) {
            return None;
        }
        FLAG.compare_exchange(std::ptr::null_mut(), Arc::as_ptr(flag).cast_mut(), SeqCst, SeqCst).ok()?;
        // SAFETY: `handle` has a handler's signature, and calls only what a handler may.
        let replaced = unsafe { PyOS_setsig(SIGINT, handle as extern "C" fn(c_int) as usize) };
        Some(Self { _flag: flag.clone(), replaced })
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        // SAFETY: it is the handler that was there before.
        unsafe { PyOS_setsig(SIGINT, self.replaced) };
        FLAG.store(std::ptr::null_mut(), SeqCst);
        while HANDLING.load(SeqCst) > 0 {
            std::thread::yield_now();
        }
    }
}
