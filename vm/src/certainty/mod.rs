//! Keeps "proved" true where Prolog's control and effects meet constraints that are only not refuted.
//!
//! | file | job |
//! |---|---|
//! | `gate` | the one way past backtracking: every effect and every commitment goes through it |
//! | `doubt` | what else is in doubt once a branch has been dropped without proof |

mod doubt;
mod gate;
