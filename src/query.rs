//! A compiled query, with the values of its inputs.

use std::sync::Arc;

use ncsp_syntax::FileKind;
use ncsp_vm::Goal;

use crate::model::Posed;
use crate::{Error, Message, Program, Value};

/// A query or a directive, ready to run any number of times in the session that made it.
#[derive(Clone)]
pub struct Query {
    pub(crate) goal: Goal,
    pub(crate) program: Program,
    /// Shared with the session, whose procedures the goal refers to by number.
    pub(crate) owner: Arc<()>,
    pub(crate) inputs: Vec<(usize, Value)>,
    /// The model that it runs, if a [`crate::Model`] made it.
    pub(crate) model: Option<Arc<Posed>>,
    /// Keeps a prepared query loaded.
    pub(crate) lease: Option<Arc<()>>,
}

impl Query {
    /// Gives a variable a value, in place of any that it was given before.
    pub fn bind(mut self, variable: &str, value: impl Into<Value>) -> Result<Self, Error> {
        let position = self.goal.step().variables.iter().position(|name| name == variable);
        let position = position.filter(|_| self.model.is_none());
        let position =
            position.ok_or_else(|| Error::new(format!("the query has no variable `{variable}`")))?;
        let value = value.into();
        value.check(0)?;
        self.inputs.retain(|(other, _)| *other != position);
        self.inputs.push((position, value));
        Ok(self)
    }

    /// Whether it is a directive, which is run once for its effects.
    pub fn is_directive(&self) -> bool {
        self.goal.step().kind == ncsp_compiler::StepKind::Directive
    }

    /// The variables that its answers show.
    pub fn variables(&self) -> impl Iterator<Item = &str> {
        let own = self.goal.step().variables.iter().map(String::as_str);
        let own = own.filter(|name| self.model.is_none() && self.shows(name));
        own.chain(self.model.iter().flat_map(|model| model.names()))
    }

    /// In a model, `_x` is a name like any other.
    fn shows(&self, variable: &str) -> bool {
        if self.model_file().is_some() { variable != "_" } else { !variable.starts_with('_') }
    }

    /// The name of each of its variables, unless that is hidden.
    pub(crate) fn labels(&self) -> Vec<Option<String>> {
        if self.model.is_some() {
            return self.variables().map(|name| Some(name.to_owned())).collect();
        }
        self.goal.step().variables.iter().map(|name| self.shows(name).then(|| name.clone())).collect()
    }

    /// Whether it is a whole model, and so has no effects.
    pub(crate) fn is_model(&self) -> bool {
        self.model.is_some() || self.model_file().is_some()
    }

    fn model_file(&self) -> Option<&str> {
        let (sources, file) = (&self.program.code.sources, self.goal.step().span.file);
        let is_model = match FileKind::of(sources.name(file).as_ref()) {
            Some(kind) => matches!(kind, FileKind::Minibex | FileKind::Nl),
            None => ncsp_syntax::is_minibex(&sources.text(file)),
        };
        is_model.then(|| sources.name(file))
    }

    /// Its source text, or the name of its file if it is a whole Minibex or AMPL model.
    pub fn text(&self) -> &str {
        self.model_file()
            .or_else(|| self.program.code.sources.snippet(self.goal.step().span))
            .unwrap_or_default()
    }

    /// Whether every answer has passed `always/1`, whose constraint is then proved whatever the status is.
    pub fn passes_always(&self) -> bool {
        crate::notes::passes_always(&self.goal)
    }

    /// The warnings about the program that it is part of.
    pub fn warnings(&self) -> &[Message] {
        self.program.warnings()
    }
}

impl std::fmt::Debug for Query {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_tuple("Query").field(&self.text()).finish()
    }
}
