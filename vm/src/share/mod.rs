//! Sharing the derivations of one goal among other machines.
//!
//! The goal is a query, one round of a query's fair search, or the goal of `findall/3` and its kin. Once it
//! has proved long, this machine starts it again on helpers, and takes what they find in Prolog's order.
//! A helper that meets anything it cannot do alone, such as a side effect, declines. This machine then
//! runs the goal by itself, so sharing changes the time that a query takes and nothing else.
//!
//! | file | job |
//! |---|---|
//! | `offer` | which goal to share, and when |
//! | `follow` | using what the helpers find |
//! | `question`, `portable` | the goal and the program, in a form that any process can load |
//! | `state` | the units of work, what comes of them, and all that a machine keeps |
//! | `hooks` | what the rest of the machine reports |
//! | `explorer` | a helper's machine |
//! | `track`, `split` | naming the place where a helper is, and the choices that it has left |

mod explorer;
mod follow;
mod hooks;
mod offer;
mod portable;
mod question;
mod split;
pub(crate) mod state;
mod track;

pub use self::explorer::{AnswerEncoder, Explorer};
pub use self::follow::Collected;
pub use self::state::branch::{Branch, BranchResult, Finds, Pace};
pub use self::state::question::Question;
pub use self::state::{AnswerDecoder, Helpers, Stream};
