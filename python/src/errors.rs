//! The library's errors as Python's exceptions.

use ncsp::Message;
use pyo3::prelude::*;

pyo3::import_exception!(ncsp.errors, Error);

pub fn rendered(messages: &[Message]) -> Vec<String> {
    messages.iter().map(|message| message.render(false)).collect()
}

/// An `ncsp.Error` with the report of the first few errors, and the place of the first.
pub fn raised(error: ncsp::Error) -> PyErr {
    const MOST_SHOWN: usize = 10;
    let errors = || error.messages().iter().filter(|message| message.is_error());
    let reports: Vec<String> = errors().take(MOST_SHOWN).map(|message| message.render(false)).collect();
    let report = reports.join("\n").trim_start_matches("error: ").to_owned();
    match errors().next().and_then(Message::place) {
        Some((file, line, column)) => Error::new_err((report, file, line, column)),
        None => Error::new_err(report),
    }
}

/// For an argument that is of the right type, and still refused.
pub fn bad_value(error: ncsp::Error) -> PyErr {
    pyo3::exceptions::PyValueError::new_err(error.to_string())
}
