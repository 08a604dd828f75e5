//! A session that Python owns, and the Python code that it calls back.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, TryLockError};
use std::time::{Duration, Instant};

use ncsp::{Channel, Dialect, Progress, Source, Value};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};

use crate::errors::{Error, raised, rendered};
use crate::interrupt::Guard;
use crate::values::{to_python, to_value};

/// Progress is reported no more often, as each report takes the interpreter's lock.
const REPORT_INTERVAL: Duration = Duration::from_millis(250);

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What the callbacks share with the session.
struct Callbacks {
    cancel: Arc<AtomicBool>,
    /// The first exception that one of them raised. It stops the search, and is then raised again.
    exception: Mutex<Option<PyErr>>,
    last_report: Mutex<Instant>,
}

impl Callbacks {
    fn call<T>(&self, callback: impl FnOnce(Python<'_>) -> PyResult<T>) -> Option<T> {
        let keep = |exception| {
            lock(&self.exception).get_or_insert(exception);
            self.cancel.store(true, Relaxed);
        };
        Python::try_attach(|py| callback(py).map_err(keep).ok())?
    }

    fn write(&self, channel: Channel, text: &str) {
        self.call(|py| {
            let stream =
                py.import("sys")?.getattr(if channel == Channel::Output { "stdout" } else { "stderr" })?;
            if stream.is_none() { Ok(()) } else { stream.call_method1("write", (text,)).map(drop) }
        });
    }

    fn report(&self, receiver: &Py<PyAny>, progress: Progress) {
        let mut last = lock(&self.last_report);
        if last.elapsed() >= REPORT_INTERVAL {
            *last = Instant::now();
            drop(last);
            self.call(|py| {
                receiver.call1(py, (progress.done, progress.boxes, progress.answers, progress.gap)).map(drop)
            });
        }
    }
}

#[pyclass(frozen)]
pub struct Query(pub ncsp::Query);

#[pymethods]
impl Query {
    #[getter]
    fn text(&self) -> &str {
        self.0.text()
    }

    #[getter]
    fn is_directive(&self) -> bool {
        self.0.is_directive()
    }

    #[getter]
    fn variables(&self) -> Vec<&str> {
        self.0.variables().collect()
    }
}

#[pyclass(frozen)]
pub struct Session {
    /// `None` only while it is dropped.
    inner: Mutex<Option<ncsp::Session>>,
    callbacks: Arc<Callbacks>,
    pub timeout: Option<Duration>,
    pub feastol: Option<f64>,
}

impl Session {
    /// Works on the session without the interpreter's lock. On the main thread, Ctrl-C cancels the work.
    pub fn with<T: Send>(
        &self,
        py: Python<'_>,
        is_main_thread: bool,
        work: impl FnOnce(&mut ncsp::Session) -> T + Send,
    ) -> PyResult<T> {
        let mut inner = self.inner.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => Error::new_err("the session is busy with a query: use one Session for each thread, and none from its own callbacks"),
            TryLockError::Poisoned(_) => Error::new_err("the session was lost to an internal error"),
        })?;
        let session = inner.as_mut().expect("it is not being dropped");
        let _guard = is_main_thread.then(|| Guard::new(py, &self.callbacks.cancel));
        Ok(py.detach(|| work(session)))
    }

    /// Forgets what stopped the last query.
    pub fn reset(&self) {
        self.callbacks.cancel.store(false, Relaxed);
        self.take_exception();
        *lock(&self.callbacks.last_report) = Instant::now();
    }

    pub fn take_exception(&self) -> Option<PyErr> {
        lock(&self.callbacks.exception).take()
    }

    /// The warnings, and the directives and queries to run.
    fn load(&self, py: Python<'_>, source: Source) -> PyResult<(Vec<String>, Vec<Query>)> {
        let load = |session: &mut ncsp::Session| {
            let program = session.compile(&[source])?;
            Ok((rendered(program.warnings()), session.load(&program)?.into_iter().map(Query).collect()))
        };
        self.with(py, false, load)?.map_err(raised)
    }
}

/// A worker that is reporting progress needs the interpreter's lock before it can end.
impl Drop for Session {
    fn drop(&mut self) {
        let session = lock(&self.inner).take();
        Python::try_attach(|py| py.detach(|| drop(session)));
    }
}

#[pymethods]
impl Session {
    #[new]
    fn new(keywords: &Bound<'_, PyDict>, progress: Option<Py<PyAny>>) -> PyResult<Self> {
        let options = crate::options::options(keywords)?;
        let (cancel, timeout) = (options.cancel.clone(), options.timeout);
        let feastol = options.feastol.filter(|&tolerance| tolerance > 0.0);
        let callbacks = Arc::new(Callbacks {
            cancel,
            exception: Mutex::default(),
            last_report: Mutex::new(Instant::now()),
        });
        let mut session = ncsp::Session::new(options);
        let (for_output, for_progress) = (callbacks.clone(), callbacks.clone());
        session.on_output(move |channel, text| for_output.write(channel, text));
        if let Some(receiver) = progress {
            session.on_progress(move |progress| for_progress.report(&receiver, progress));
        }
        Ok(Self { inner: Mutex::new(Some(session)), callbacks, timeout, feastol })
    }

    fn load_text(
        &self,
        py: Python<'_>,
        name: &str,
        text: &str,
        dialect: &str,
    ) -> PyResult<(Vec<String>, Vec<Query>)> {
        let dialect = match dialect {
            "clp" => Dialect::Clp,
            "pl" => Dialect::Prolog,
            _ => return Err(PyValueError::new_err("the dialect must be 'clp' or 'pl'")),
        };
        self.load(py, Source::text(name, text, dialect))
    }

    fn load_file(&self, py: Python<'_>, path: PathBuf) -> PyResult<(Vec<String>, Vec<Query>)> {
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ncb")) {
            return self.load(py, Source::file(path));
        }
        let queries =
            self.with(py, false, |session| session.load(&ncsp::Program::read(path)?))?.map_err(raised)?;
        Ok((Vec::new(), queries.into_iter().map(Query).collect()))
    }

    fn prepare(&self, py: Python<'_>, text: &str) -> PyResult<(Vec<String>, Query)> {
        let query = self.with(py, false, |session| session.prepare(text))?.map_err(raised)?;
        Ok((rendered(query.warnings()), Query(query)))
    }

    /// `function` takes the arguments, and gives a list of rows.
    fn define(&self, py: Python<'_>, name: &str, arity: usize, function: Py<PyAny>) -> PyResult<()> {
        let callbacks = self.callbacks.clone();
        let predicate = move |arguments: &[Value]| {
            let rows = callbacks.call(|py| {
                let arguments =
                    arguments.iter().map(|value| to_python(py, value)).collect::<PyResult<Vec<_>>>()?;
                let rows: Vec<Vec<Bound<'_, PyAny>>> =
                    function.bind(py).call1(PyTuple::new(py, arguments)?)?.extract()?;
                rows.iter().map(|row| row.iter().map(to_value).collect()).collect()
            });
            rows.ok_or_else(|| ncsp::Error::new("the Python function raised an exception"))
        };
        self.with(py, false, |session| session.define(name, arity, predicate))?.map_err(raised)
    }

    /// Raises if a query is running now.
    fn check_idle(&self, py: Python<'_>) -> PyResult<()> {
        self.with(py, false, |_| ())
    }

    fn cancel(&self) {
        self.callbacks.cancel.store(true, Relaxed);
    }
}
