//! Compiles ncsp tapes to native kernels with Cranelift.

use std::sync::Arc;

use ncsp_interval::Backend;

/// The compiler for this processor, if there is one.
pub fn backend() -> Option<Arc<dyn Backend>> {
    None
}
