//! Keyword arguments as the library's options.

use std::time::Duration;

use ncsp::{Jit, Notation, Options, Search};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

fn refuse<T>(name: &str, expected: &str) -> PyResult<T> {
    Err(PyValueError::new_err(format!("the option `{name}` must be {expected}")))
}

fn not_negative(name: &str, value: &Bound<'_, PyAny>) -> PyResult<f64> {
    match value.extract::<f64>() {
        Ok(number) if number >= 0.0 && number.is_finite() => Ok(number),
        _ => refuse(name, "a finite number from 0 up"),
    }
}

fn whole(name: &str, value: &Bound<'_, PyAny>, range: std::ops::RangeInclusive<usize>) -> PyResult<usize> {
    match value.extract() {
        Ok(number) if range.contains(&number) => Ok(number),
        _ => refuse(name, &format!("an integer from {} to {}", range.start(), range.end())),
    }
}

pub fn timeout(value: &Bound<'_, PyAny>) -> PyResult<Duration> {
    Ok(Duration::try_from_secs_f64(not_negative("timeout", value)?).unwrap_or(Duration::MAX))
}

/// A keyword that is `None` keeps its default.
pub fn options(keywords: &Bound<'_, PyDict>) -> PyResult<Options> {
    let mut options = Options::default();
    options.notation = Notation::InPlace;
    for (name, value) in keywords.iter().filter(|(_, value)| !value.is_none()) {
        let (name, word) = (name.extract::<String>()?, value.extract::<String>().unwrap_or_default());
        match (name.as_str(), word.as_str()) {
            ("timeout", _) => options.timeout = Some(timeout(&value)?),
            ("precision", _) => match not_negative(&name, &value)? {
                0.0 => return refuse(&name, "above 0"),
                precision => options.precision = Some(precision),
            },
            ("gap", _) => options.gap = Some(not_negative(&name, &value)?),
            ("feastol", _) => options.feastol = Some(not_negative(&name, &value)?),
            ("memory", _) => options.memory = Some(whole(&name, &value, 1 << 20..=usize::MAX)?),
            ("threads", _) => options.threads = Some(whole(&name, &value, 1..=1024)?),
            ("jit", "auto") => options.jit = Jit::Auto,
            ("jit", "off") => options.jit = Jit::Off,
            ("jit", "always") => options.jit = Jit::Always,
            ("jit", _) => return refuse(&name, "'auto', 'off' or 'always'"),
            ("search", "fair") => options.search = Some(Search::Fair),
            ("search", "depth") => options.search = Some(Search::Depth),
            ("search", _) => return refuse(&name, "'fair' or 'depth'"),
            ("merge", _) => options.merge = value.extract()?,
            ("sandbox", _) => options.sandbox = value.extract()?,
            ("residual", _) => options.residual = value.extract()?,
            ("explain", _) => options.explain = value.extract()?,
            _ => return Err(PyTypeError::new_err(format!("there is no option `{name}`"))),
        }
    }
    Ok(options)
}
