//! Shields a computation from a host that has changed the floating-point mode.
#![allow(unsafe_code)]

/// Runs `work` with rounding to nearest, subnormal numbers kept and exceptions masked, then
/// restores the caller's mode, also after a panic.
///
/// All of this crate assumes that mode. It is Rust's own, but a host written in another language
/// may have left flush-to-zero on, and new threads inherit it.
pub fn with_default_float_mode<T>(work: impl FnOnce() -> T) -> T {
    struct Restore(register::Value);
    impl Drop for Restore {
        fn drop(&mut self) {
            register::write(self.0);
        }
    }
    // The compiler cannot move arithmetic out of a call that it does not see into.
    #[inline(never)]
    fn apart<T>(work: impl FnOnce() -> T) -> T {
        std::hint::black_box(std::hint::black_box(work)())
    }
    let _restore = Restore(register::read());
    register::write(register::DEFAULT);
    apart(work)
}

#[cfg(target_arch = "x86_64")]
mod register {
    use std::arch::asm;

    pub type Value = u32;
    pub const DEFAULT: Value = 0x1F80;

    pub fn read() -> Value {
        let mut value = 0;
        // SAFETY: stores MXCSR into a local.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut value, options(nostack, preserves_flags)) };
        value
    }

    pub fn write(value: Value) {
        // SAFETY: the value is the mode that Rust expects, or the one that the caller came with.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const value, options(nostack)) };
    }
}

#[cfg(target_arch = "aarch64")]
mod register {
    use std::arch::asm;

    pub type Value = u64;
    pub const DEFAULT: Value = 0;

    pub fn read() -> Value {
        let value;
        // SAFETY: reads FPCR.
        unsafe { asm!("mrs {}, fpcr", out(reg) value, options(nostack, preserves_flags)) };
        value
    }

    pub fn write(value: Value) {
        // SAFETY: the value is the mode that Rust expects, or the one that the caller came with.
        unsafe { asm!("msr fpcr, {}", in(reg) value, options(nostack)) };
    }
}

/// Elsewhere the mode cannot be set from here, so a wrong one is refused.
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod register {
    use std::hint::black_box;

    pub type Value = u8;
    pub const DEFAULT: Value = 0;

    pub fn read() -> Value {
        let keeps_subnormals = black_box(black_box(f64::MIN_POSITIVE) / 2.0) * 2.0 == f64::MIN_POSITIVE;
        let to_nearest = black_box(1.0) + 1e-20 == 1.0 && black_box(1.0) - 1e-20 == 1.0;
        assert!(keeps_subnormals && to_nearest, "ncsp needs the default floating-point mode");
        DEFAULT
    }

    pub fn write(_: Value) {}
}
