//! Logic programming over the real numbers, with answers that are proofs.
