//! Control: calls, choice points, exceptions, woken goals and fair search.

mod call;
mod choice;
mod exception;
mod fair;
mod generator;
mod guard;
mod scope;
mod wake;

pub(crate) use call::Body;
