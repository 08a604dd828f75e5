//! Logic programming over the real numbers, with answers that are proofs.
//!
//! A [`Session`] holds one machine. Give it programs, prepare a [`Query`], and iterate over its
//! [`Answers`]. Each [`Answer`] has guaranteed [`Bounds`] and says how much is proved about them.
//!
//! ```
//! use ncsp::{Dialect, Options, Outcome, Session, Source, Status, Value};
//!
//! let mut session = Session::new(Options::default());
//! let program = "root(Square, X) :- X^2 = Square, X > 0; solve(X).";
//! session.consult(&[Source::text("root.clp", program, Dialect::Clp)])?;
//!
//! let query = session.prepare("root(Square, X)")?.bind("Square", Value::decimal("2.0")?)?;
//! let mut answers = session.run(&query);
//! let answer = answers.next().unwrap();
//! assert_eq!(answer.status(), Status::Unique);
//! assert_eq!(answer.real("X").unwrap().to_string(), "1.41421356237309…");
//! assert!(answers.next().is_none());
//! assert_eq!(answers.finish().outcome, Outcome::Complete);
//! # Ok::<(), ncsp::Error>(())
//! ```
#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod ampl;
mod answer;
mod bounds;
mod capture;
#[doc(hidden)]
pub mod command;
mod counterexample;
mod cursor;
mod end;
mod explain;
mod host;
mod message;
mod model;
mod notes;
mod options;
mod prepared;
mod program;
mod query;
mod reals;
mod session;
mod sharing;
mod tolerance;
mod value;
mod wire;

pub use ampl::AmplSolution;
pub use answer::{Answer, Binding, Status};
pub use bounds::Bounds;
pub use counterexample::Counterexample;
pub use cursor::{Answers, Cursor};
pub use end::{End, Outcome, Progress, Stats};
pub use message::{Error, Message};
pub use model::{Constraint, Expr, Model};
pub use options::{Jit, Notation, Options, Search};
pub use program::{Dialect, Program, Source};
pub use query::Query;
pub use session::{Channel, Session};
pub use sharing::Checkpoints;
#[cfg(feature = "mpi")]
pub use sharing::Rank;
pub use value::{Rational, Value};

/// Runs the examples of the manual's page on this interface.
#[cfg(doctest)]
#[doc = include_str!("../docs/api.md")]
struct Manual;
