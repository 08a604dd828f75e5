//! The sizes past which text is refused. Nesting has no limit, as nothing here recurses on terms.

/// Bytes in one file.
pub const FILE_BYTES: u64 = 1 << 30;
/// Digits in an integer.
pub const INTEGER_DIGITS: usize = 1_000_000;
/// Digits in a decimal or a fraction, whose reduction to lowest terms takes quadratic time.
pub const FRACTION_DIGITS: usize = 20_000;
/// The magnitude of the exponent of a decimal.
pub const DECIMAL_EXPONENT: u32 = 20_000;
