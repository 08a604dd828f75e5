//! Arithmetic on single binary64 numbers, correctly rounded in one direction.

use crate::lanes::portable;

macro_rules! upward {
    ($($name:ident),*) => {$(
        #[inline]
        pub fn $name(a: f64, b: f64) -> f64 {
            #[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
            if let Some(evex) = crate::lanes::Evex::detect() {
                return evex.$name(a, b);
            }
            portable::$name(a, b)
        }
    )*};
}
upward!(add_up, mul_up, div_up);

#[inline]
pub fn sub_up(a: f64, b: f64) -> f64 {
    add_up(a, -b)
}

#[inline]
pub fn add_down(a: f64, b: f64) -> f64 {
    0.0 - add_up(-a, -b)
}

#[inline]
pub fn sub_down(a: f64, b: f64) -> f64 {
    0.0 - add_up(-a, b)
}

#[inline]
pub fn mul_down(a: f64, b: f64) -> f64 {
    0.0 - mul_up(-a, b)
}

#[inline]
pub fn div_down(a: f64, b: f64) -> f64 {
    0.0 - div_up(-a, b)
}
