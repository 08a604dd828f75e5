//! One answer to a query. It owns its data, and outlives the search.

use crate::{Bounds, Value};

/// How much is proved about an answer. It speaks of all the answer's constraints, with some value for
/// each variable that is not shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Status {
    /// Exactly one solution lies within the bounds.
    Unique,
    /// Every point within the bounds is a solution.
    All,
    /// At least one solution lies within the bounds.
    Exists,
    /// Not refuted: there may be no solution here.
    Possible,
}

impl Status {
    /// Its name in JSON output.
    pub fn name(self) -> &'static str {
        ["unique", "all", "exists", "possible"][self as usize]
    }
}

/// What one variable of the query stands for.
#[derive(Clone, Debug, PartialEq)]
pub struct Binding {
    pub(crate) name: String,
    pub(crate) text: Option<String>,
    pub(crate) bounds: Option<Bounds>,
    pub(crate) value: Option<Value>,
}

impl Binding {
    /// The variable's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The term in the session's [`crate::Notation`]. A real has bounds and no text.
    pub fn text(&self) -> Option<&str> {
        self.text.as_deref()
    }

    /// The bounds of a real or a number.
    pub fn bounds(&self) -> Option<&Bounds> {
        self.bounds.as_ref()
    }

    /// The term itself. A list or a compound is left out if [`crate::Options::values`] is off, if it is
    /// cyclic, or if it nests more than [`Value::MAX_DEPTH`] deep.
    pub fn value(&self) -> Option<&Value> {
        self.value.as_ref()
    }
}

/// The variables of a query as one derivation left them. Those whose names start with `_` are left out.
#[derive(Clone, Debug, PartialEq)]
pub struct Answer {
    pub(crate) status: Status,
    pub(crate) bindings: Vec<Binding>,
    /// The reals that have no variable of the query to name them.
    pub(crate) inner: Vec<(String, Bounds)>,
    pub(crate) residual: Option<Vec<String>>,
}

impl Answer {
    /// How much is proved.
    pub fn status(&self) -> Status {
        self.status
    }

    /// In the order that the query names the variables.
    pub fn bindings(&self) -> &[Binding] {
        &self.bindings
    }

    /// The binding of one variable.
    pub fn get(&self, name: &str) -> Option<&Binding> {
        self.bindings.iter().find(|binding| binding.name == name)
    }

    /// Each variable that is a number or a real, then each real inside a term under its own name.
    pub fn reals(&self) -> impl Iterator<Item = (&str, &Bounds)> {
        let named = self.bindings.iter().filter_map(|binding| Some((binding.name(), binding.bounds()?)));
        named.chain(self.inner.iter().map(|(name, bounds)| (name.as_str(), bounds)))
    }

    /// The bounds of one of [`reals`](Self::reals).
    pub fn real(&self, name: &str) -> Option<&Bounds> {
        self.reals().find(|(found, _)| *found == name).map(|(_, bounds)| bounds)
    }

    /// The bounds of a variable of a [`crate::Model`].
    pub fn of(&self, variable: &crate::Expr) -> Option<&Bounds> {
        self.get(variable.name()?)?.bounds()
    }

    /// Whether it shows any real that is known only within bounds.
    pub fn has_ranges(&self) -> bool {
        !self.inner.is_empty() || self.bindings.iter().any(|binding| binding.text.is_none())
    }

    /// The goals that still wait, such as those of `dif/2` and `freeze/2`. With
    /// [`crate::Options::residual`], the constraints that are not yet entailed come first.
    pub fn residual(&self) -> Option<&[String]> {
        self.residual.as_deref()
    }
}
