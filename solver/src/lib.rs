//! The rigorous solver and optimiser of ncsp.
