//! The sizes past which text is refused. Terms may nest to any depth, as nothing here recurses on them.

/// Bytes in one file.
pub const FILE_BYTES: u64 = 1 << 30;
/// Digits in an integer.
pub const INTEGER_DIGITS: usize = 1_000_000;
/// Digits in a decimal or a fraction, whose reduction to lowest terms takes quadratic time.
pub const FRACTION_DIGITS: usize = 20_000;
/// The magnitude of the exponent of a decimal.
pub const DECIMAL_EXPONENT: u32 = 20_000;
/// Brackets, loops and calls open at once in a Minibex model.
pub const MODEL_NESTING: usize = 200;
/// Components of one Minibex vector or matrix, and variables or constraints in a model.
pub const MODEL_COMPONENTS: usize = 1_000_000;
/// Operations in a model once its loops, sums, functions and defined variables are written out.
pub const MODEL_OPERATIONS: u64 = 10_000_000;
