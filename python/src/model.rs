//! The model builder. Its operators are in Python, which passes their names here.

use ncsp::{Constraint, Expr};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::errors::{bad_value, raised};
use crate::session::{Query, Session};
use crate::values::number;

#[pyclass(frozen)]
pub struct Node(Expr);

#[pymethods]
impl Node {
    fn __repr__(&self) -> String {
        format!("{:?}", self.0)
    }
}

#[pyclass(frozen)]
pub struct Condition(Constraint);

#[pymethods]
impl Condition {
    fn __repr__(&self) -> String {
        format!("{:?}", Expr::from(self.0.clone()))
    }
}

/// A node, a condition as its truth value, or a number.
pub struct Operand(Expr);

impl FromPyObject<'_, '_> for Operand {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        Ok(Self(if let Ok(node) = object.cast::<Node>() {
            node.get().0.clone()
        } else if let Ok(condition) = object.cast::<Condition>() {
            condition.get().0.clone().into()
        } else {
            number(&object)?.into()
        }))
    }
}

fn expressions(operands: Vec<Operand>) -> Vec<Expr> {
    operands.into_iter().map(|operand| operand.0).collect()
}

fn unknown<T>(name: &str) -> PyResult<T> {
    Err(PyValueError::new_err(format!("unknown operation `{name}`")))
}

#[pyfunction]
#[pyo3(signature = (name, *operands))]
pub fn apply(name: &str, operands: Vec<Operand>) -> PyResult<Node> {
    Expr::function(name, expressions(operands)).map(Node).map_err(bad_value)
}

#[pyfunction]
pub fn relate(relation: &str, left: Operand, right: Operand) -> PyResult<Condition> {
    let (left, right) = (left.0, right.0);
    Ok(Condition(match relation {
        "==" => left.eq(right),
        "!=" => left.ne(right),
        "<=" => left.le(right),
        "<" => left.lt(right),
        ">=" => left.ge(right),
        ">" => left.gt(right),
        _ => return unknown(relation),
    }))
}

#[pyfunction]
#[pyo3(signature = (connective, left, right = None))]
pub fn connect(connective: &str, left: &Condition, right: Option<&Condition>) -> PyResult<Condition> {
    let left = left.0.clone();
    Ok(Condition(match (connective, right.map(|right| right.0.clone())) {
        ("and", Some(right)) => left & right,
        ("or", Some(right)) => left | right,
        ("implies", Some(right)) => left.implies(right),
        ("not", None) => !left,
        _ => return unknown(connective),
    }))
}

#[pyfunction]
pub fn one_of(value: Operand, choices: Vec<Operand>) -> Condition {
    Condition(value.0.one_of(expressions(choices)))
}

#[pyfunction]
pub fn all_different(operands: Vec<Operand>) -> Condition {
    Condition(Constraint::all_different(expressions(operands)))
}

#[pyfunction]
pub fn if_else(condition: &Condition, then: Operand, otherwise: Operand) -> Node {
    Node(condition.0.clone().if_else(then.0, otherwise.0))
}

#[pyclass]
pub struct Model(ncsp::Model);

#[pymethods]
impl Model {
    #[new]
    fn new() -> Self {
        Self(ncsp::Model::new())
    }

    /// The new variable, and the name that it got.
    fn variable(&mut self, name: &str, lo: Operand, hi: Operand, is_integer: bool) -> (Node, Option<String>) {
        let variable =
            if is_integer { self.0.integer(name, lo.0, hi.0) } else { self.0.real(name, lo.0, hi.0) };
        let name = variable.name().map(str::to_owned);
        (Node(variable), name)
    }

    fn add(&mut self, condition: &Condition) {
        self.0.add(condition.0.clone());
    }

    fn for_all(&mut self, variables: Vec<Operand>, given: Vec<PyRef<'_, Condition>>, claim: &Condition) {
        let given: Vec<Constraint> = given.iter().map(|condition| condition.0.clone()).collect();
        self.0.for_all(&expressions(variables), &given, claim.0.clone());
    }

    fn start_at(&mut self, variable: Operand, value: f64) {
        self.0.start_at(&variable.0, value);
    }

    /// With no operands, the goal is on every variable.
    fn pose(
        &self,
        py: Python<'_>,
        session: &Session,
        goal: &str,
        operands: Option<Vec<Operand>>,
    ) -> PyResult<Query> {
        let (model, operands) = (&self.0, operands.map_or_else(|| self.0.design(), expressions));
        let query = session.with(py, false, |session| match (goal, &operands[..]) {
            ("solve", variables) => Some(model.solve(session, variables)),
            ("tighten", variables) => Some(model.tighten(session, variables)),
            ("witness", []) => Some(model.witness(session)),
            ("minimize", [objective]) => Some(model.minimize(session, objective)),
            ("maximize", [objective]) => Some(model.maximize(session, objective)),
            _ => None,
        })?;
        query.map_or_else(|| unknown(goal), |query| query.map(Query).map_err(raised))
    }
}
