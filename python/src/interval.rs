//! `ncsp.Interval`.

use std::hash::{DefaultHasher, Hash, Hasher};

use ncsp::{Bounds, Value};
use pyo3::prelude::*;
use pyo3::types::PyType;

use crate::errors::bad_value;
use crate::values::{number, to_python};

type Object<'py> = Bound<'py, PyAny>;

/// A closed range that holds a real. Given to a query, it is a new real that ranges over it.
///
/// An `int`, `Fraction` or `Decimal` end is exact. A `float` end may be infinite, and the range holds both
/// that float and its shortest decimal.
#[pyclass(frozen, module = "ncsp")]
pub struct Interval(pub Bounds);

#[pymethods]
impl Interval {
    #[new]
    fn new(lo: &Object<'_>, hi: &Object<'_>) -> PyResult<Self> {
        let real = Value::between(&number(lo)?, &number(hi)?).map_err(bad_value)?;
        Ok(Self(real.bounds().expect("a real has bounds")))
    }

    /// The low end, as a float that is never too high.
    #[getter]
    fn lo(&self) -> f64 {
        self.0.lo()
    }

    /// The high end, as a float that is never too low.
    #[getter]
    fn hi(&self) -> f64 {
        self.0.hi()
    }

    /// The float nearest to the middle.
    #[getter]
    fn mid(&self) -> f64 {
        self.0.midpoint()
    }

    /// The two ends exactly, as `int` or `Fraction`. An infinite end is a `float`.
    #[getter]
    fn ends<'py>(&self, py: Python<'py>) -> PyResult<(Object<'py>, Object<'py>)> {
        let [lo, hi] = self.0.exact_ends();
        Ok((to_python(py, &lo)?, to_python(py, &hi)?))
    }

    fn __contains__(&self, item: &Object<'_>) -> PyResult<bool> {
        // A float has two readings, and either will do.
        if let Value::Float(float) = number(item)? {
            return Ok(self.0.contains(float));
        }
        let (lo, hi) = self.ends(item.py())?;
        Ok(item.ge(lo)? && item.le(hi)?)
    }

    fn __eq__(&self, other: &Self) -> bool {
        self.0.exact_ends() == other.0.exact_ends()
    }

    fn __hash__(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.0.midpoint().to_bits().hash(&mut hasher);
        hasher.finish()
    }

    fn __repr__(&self) -> String {
        format!("Interval({:?}, {:?})", self.0.lo(), self.0.hi())
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyType>, (Object<'py>, Object<'py>))> {
        Ok((py.get_type::<Self>(), self.ends(py)?))
    }
}
