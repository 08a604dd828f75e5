//! The native module `ncsp._native`. It is thin: the classes that users see are in `package/ncsp/`.
#![cfg(feature = "extension")]
#![deny(unsafe_code)]

mod errors;
mod interrupt;
mod interval;
mod model;
mod options;
mod search;
mod session;
mod values;

#[pyo3::pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        interval::Interval,
        model::{Condition, Model, Node, all_different, apply, connect, if_else, one_of, relate},
        search::Search,
        session::{Query, Session},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the `ncsp` command, and ends the process.
    #[pyfunction]
    fn main(py: Python<'_>, arguments: Vec<std::ffi::OsString>) {
        py.detach(|| ncsp::command::main(&arguments))
    }
}
