//! Python's values as terms, and back. A string is always an atom, and is never read as source.

use ncsp::Value;
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{
    IntoPyDict, PyBool, PyBytes, PyDict, PyFloat, PyInt, PyList, PyRange, PyString, PyTuple, PyType,
};

use crate::errors::bad_value;
use crate::interval::Interval;

type Object<'py> = Bound<'py, PyAny>;

/// A few lists that hold one another twice can spell more parts than memory holds.
const MOST_PARTS: usize = 10_000_000;

static TERM: PyOnceLock<Py<PyType>> = PyOnceLock::new();
static FRACTION: PyOnceLock<Py<PyType>> = PyOnceLock::new();
static DECIMAL: PyOnceLock<Py<PyType>> = PyOnceLock::new();

fn signed(py: Python<'_>) -> PyResult<Bound<'_, PyDict>> {
    [("signed", true)].into_py_dict(py)
}

/// Big integers cross as bytes, as Python refuses to write long ones in decimal.
fn bytes_of(integer: &Object<'_>) -> PyResult<Vec<u8>> {
    let length = integer.call_method0("bit_length")?.extract::<usize>()? / 8 + 1;
    integer.call_method("to_bytes", (length, "little"), Some(&signed(integer.py())?))?.extract()
}

fn unsupported(object: &Object<'_>, expected: &str) -> PyErr {
    let name = object.get_type().name().map(|name| name.to_string()).unwrap_or_default();
    PyTypeError::new_err(format!("expected {expected}, found a value of type `{name}`"))
}

/// `None` if it is no number.
fn as_number(object: &Object<'_>) -> PyResult<Option<Value>> {
    let py = object.py();
    Ok(Some(if let Ok(float) = object.cast::<PyFloat>() {
        Value::Float(float.value())
    } else if object.is_instance_of::<PyInt>() {
        match object.extract() {
            Ok(integer) => Value::Integer(integer),
            Err(_) => Value::from_le_bytes(&bytes_of(object)?, &[1]).map_err(bad_value)?,
        }
    } else if object.is_instance(FRACTION.import(py, "fractions", "Fraction")?)? {
        let [top, bottom] = ["numerator", "denominator"].map(|part| bytes_of(&object.getattr(part)?));
        Value::from_le_bytes(&top?, &bottom?).map_err(bad_value)?
    } else if object.is_instance(DECIMAL.import(py, "decimal", "Decimal")?)? {
        Value::decimal(object.str()?.to_str()?).map_err(bad_value)?
    } else {
        return Ok(None);
    }))
}

/// A number of Python's, or a scalar of NumPy's.
pub fn number(object: &Object<'_>) -> PyResult<Value> {
    let mut found = as_number(object)?;
    if found.is_none() && object.getattr_opt("shape")?.is_some_and(|shape| shape.is_empty().unwrap_or(false))
    {
        found = as_number(&object.call_method0("item")?)?;
    }
    found.ok_or_else(|| unsupported(object, "a number"))
}

pub fn to_value(object: &Object<'_>) -> PyResult<Value> {
    value(object, 0, &mut { MOST_PARTS })
}

fn value(object: &Object<'_>, depth: usize, parts_left: &mut usize) -> PyResult<Value> {
    *parts_left = parts_left.checked_sub(1).filter(|_| depth <= Value::MAX_DEPTH).ok_or_else(|| {
        PyValueError::new_err(format!(
            "a value may nest {} deep, and have {MOST_PARTS} parts",
            Value::MAX_DEPTH
        ))
    })?;
    let mut items = |items: &Object<'_>| -> PyResult<Vec<Value>> {
        items.try_iter()?.map(|item| value(&item?, depth + 1, parts_left)).collect()
    };
    Ok(if object.is_none() {
        Value::Variable
    } else if let Ok(truth) = object.cast::<PyBool>() {
        if truth.is_true() { "true" } else { "false" }.into()
    } else if let Ok(text) = object.cast::<PyString>() {
        text.to_str()?.into()
    } else if let Ok(interval) = object.cast::<Interval>() {
        Value::Real(interval.get().0.clone())
    } else if object.is_instance_of::<PyList>()
        || object.is_instance_of::<PyTuple>()
        || object.is_instance_of::<PyRange>()
    {
        Value::List(items(object)?)
    } else if object.is_instance(TERM.import(object.py(), "ncsp.terms", "Term")?)? {
        Value::Compound(object.getattr("name")?.extract()?, items(&object.getattr("args")?)?)
    } else if let Some(number) = as_number(object)? {
        number
    } else if let Some(to_list) = object.getattr_opt("tolist")? {
        value(&to_list.call0()?, depth + 1, parts_left)?
    } else {
        return Err(unsupported(object, "a number, a string, an Interval, a Term, a list or None"));
    })
}

/// [`Value::MAX_DEPTH`] bounds the recursion.
pub fn to_python<'py>(py: Python<'py>, value: &Value) -> PyResult<Object<'py>> {
    let all =
        |values: &[Value]| values.iter().map(|value| to_python(py, value)).collect::<PyResult<Vec<_>>>();
    match value {
        Value::Atom(name) => name.into_bound_py_any(py),
        Value::Integer(integer) => integer.into_bound_py_any(py),
        Value::Float(float) => float.into_bound_py_any(py),
        Value::Real(bounds) => Interval(bounds.clone()).into_bound_py_any(py),
        Value::List(items) => all(items)?.into_bound_py_any(py),
        Value::Compound(name, args) => {
            let args = [vec![name.into_bound_py_any(py)?], all(args)?].concat();
            TERM.import(py, "ncsp.terms", "Term")?.call1(PyTuple::new(py, args)?)
        }
        Value::Rational(number) => {
            let integer = |bytes: &[u8]| {
                py.get_type::<PyInt>().call_method(
                    "from_bytes",
                    (PyBytes::new(py, bytes), "little"),
                    Some(&signed(py)?),
                )
            };
            match number.to_le_bytes() {
                [top, bottom] if bottom == [1] => integer(&top),
                [top, bottom] => {
                    FRACTION.import(py, "fractions", "Fraction")?.call1((integer(&top)?, integer(&bottom)?))
                }
            }
        }
        _ => Ok(py.None().into_bound(py)),
    }
}
