//! Runs operations: drives the inner loop, and takes the steps that are too long or too rare for it.

mod arithmetic;
mod drive;
mod search;
mod service;
mod step;

pub(crate) use search::Purpose;
pub(crate) use service::Exit;
