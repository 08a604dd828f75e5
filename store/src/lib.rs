//! The backtrackable constraint store. It knows no Prolog.
//!
//! The store holds reals and propagators, and a trail that takes every change back. Its invariant: a
//! real's domain holds that real's value in every solution of the imposed facts and the propagators.
//! So a domain is only knowledge, and a proof rests on the facts and the propagators alone.

#![forbid(unsafe_code)]

mod collect;
mod commit;
mod component;
mod copy;
mod dead;
mod decide;
mod define;
mod facts;
mod freeze;
mod impose;
mod journal;
mod kernels;
mod label;
mod post;
mod propagate;
mod revise;
mod rule;
mod rules;
mod status;
mod store;
mod stored;
mod trail;
mod unify;

pub use commit::Commit;
pub use copy::Part;
pub use facts::Range;
pub use freeze::Frozen;
pub use journal::{Cause, Refuter};
pub use label::{Labelled, Labelling};
pub use rule::Rule;
pub use rules::RuleId;
pub use store::{RealId, Store};
pub use trail::Mark;
