//! The backtrackable constraint store of ncsp.
