//! One run of a query. It keeps its own results, so that a `KeyboardInterrupt` at any moment loses none.

use std::time::Duration;

use ncsp::{Answer, Cursor, End};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};

use crate::errors::{raised, rendered};
use crate::session::{Query, Session};
use crate::values::{to_python, to_value};

/// The status, each variable's value, the text of those that are terms, and the residual goals.
type Row<'py> = (&'static str, Bound<'py, PyDict>, Bound<'py, PyDict>, Vec<String>);

#[pyclass]
pub struct Search {
    session: Py<Session>,
    query: ncsp::Query,
    timeout: Option<Duration>,
    /// `None` before the first step, and after the last.
    cursor: std::sync::Mutex<Option<Cursor>>,
    /// The answers so far.
    #[pyo3(get)]
    rows: Py<PyList>,
    /// An answer that is not a row yet. Making one runs Python code, which Ctrl-C can interrupt.
    pending: Option<Answer>,
    end: Option<End>,
}

fn row<'py>(py: Python<'py>, answer: &Answer) -> PyResult<Row<'py>> {
    let (values, texts) = (PyDict::new(py), PyDict::new(py));
    for binding in answer.bindings() {
        let value = match binding.value() {
            Some(value) => to_python(py, value)?,
            None => py.import("ncsp.terms")?.call_method1("Opaque", (binding.text(),))?,
        };
        values.set_item(binding.name(), value)?;
        binding.text().map_or(Ok(()), |text| texts.set_item(binding.name(), text))?;
    }
    Ok((answer.status().name(), values, texts, answer.residual().unwrap_or_default().to_vec()))
}

#[pymethods]
impl Search {
    #[new]
    fn new(
        session: Bound<'_, Session>,
        query: &Query,
        inputs: &Bound<'_, PyDict>,
        timeout: Option<Bound<'_, PyAny>>,
    ) -> PyResult<Self> {
        let mut query = query.0.clone();
        for (name, value) in inputs {
            let refuse = |error: ncsp::Error| PyValueError::new_err(format!("cannot bind `{name}`: {error}"));
            query = query.bind(&name.extract::<String>()?, to_value(&value)?).map_err(refuse)?;
        }
        let timeout = timeout.as_ref().map(crate::options::timeout).transpose()?.or(session.get().timeout);
        let rows = PyList::empty(session.py()).unbind();
        Ok(Self {
            session: session.unbind(),
            query,
            timeout,
            cursor: Default::default(),
            rows,
            pending: None,
            end: None,
        })
    }

    /// Adds one answer to the rows, or ends the search. It raises what a callback raised.
    fn advance(&mut self, py: Python<'_>, is_main_thread: bool) -> PyResult<()> {
        let Self { session, query, timeout, cursor, rows, pending, end } = self;
        let (owner, slot) = (session.get(), cursor.get_mut().expect("it is never locked"));
        if pending.is_none() && end.is_none() {
            *pending = owner.with(py, is_main_thread, |session| {
                let mut cursor = slot.take().unwrap_or_else(|| {
                    owner.reset();
                    session.set_timeout(*timeout);
                    session.start(query)
                });
                let answer = cursor.next(session);
                match answer {
                    Some(_) => *slot = Some(cursor),
                    None => *end = Some(cursor.finish(session)),
                }
                answer
            })?;
        }
        let interrupt = py.check_signals();
        if let Some(answer) = pending {
            rows.bind(py).append(row(py, answer)?)?;
            *pending = None;
        }
        owner.take_exception().map_or(interrupt, Err)
    }

    /// Ends the search where it is.
    fn close(&mut self, py: Python<'_>) -> PyResult<()> {
        let slot = self.cursor.get_mut().expect("it is never locked");
        if self.end.is_none() {
            let end = self
                .session
                .get()
                .with(py, false, |session| slot.take().map(|cursor| cursor.finish(session)))?;
            self.end = Some(end.unwrap_or_else(|| End::new(ncsp::Outcome::Limit)));
        }
        Ok(())
    }

    /// `None` until it has ended.
    #[getter]
    fn outcome(&self) -> Option<&'static str> {
        self.end.as_ref().map(|end| end.outcome.name())
    }

    #[getter]
    fn feastol(&self) -> Option<f64> {
        self.session.get().feastol
    }

    /// Whether the cover is coarse, the messages, the seconds and the boxes.
    #[getter]
    fn details(&self) -> (bool, Vec<String>, f64, u64) {
        let details = |end: &End| (end.coarse, rendered(&end.messages), end.stats.seconds, end.stats.boxes);
        self.end.as_ref().map(details).unwrap_or_default()
    }

    /// Raises the error that ended it, if one did.
    fn check(&self) -> PyResult<()> {
        self.end.clone().map_or(Ok(()), |end| end.into_result().map(drop).map_err(raised))
    }
}
