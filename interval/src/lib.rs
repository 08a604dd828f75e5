//! Intervals, tapes and domain reduction operators for ncsp.
