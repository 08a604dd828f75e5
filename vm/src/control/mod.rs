//! Control: environments, choice points, exceptions, woken goals and fair search.

mod call;
mod choice;
mod exception;
mod fair;
mod frame;
mod generator;
mod guard;
mod scope;
mod wake;

pub(crate) use call::Body;
pub(crate) use choice::{Choice, Shallow, Trailed};
pub(crate) use fair::Fair;
pub(crate) use generator::Generators;
pub(crate) use guard::Guards;
