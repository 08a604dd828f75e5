//! Compiles ncsp tapes to native kernels with Cranelift.
