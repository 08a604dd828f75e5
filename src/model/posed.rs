//! A model with a goal, as a term for the machine. It goes straight onto the heap, and is never text.

use std::sync::Arc;

use ncsp_vm::{Cell, Machine, Stop};
use rustc_hash::{FxHashMap, FxHashSet};

use super::expression::{Expr, Node};
use crate::{Dialect, Error, Query, Session, Source, Value, capture};

/// The query that runs every model. Its goals are the library's, whatever the session's programs define.
const QUERY: &str = "Variables = _, call(system:Model)";

pub(crate) struct Posed {
    pub(super) shown: Vec<Expr>,
    pub(super) goal: Expr,
}

/// Refuses a constant that is no real number, and a variable that `allow` has a complaint about.
pub(super) fn check(
    root: &Expr,
    allow: &mut dyn FnMut(&Expr) -> Result<(), &'static str>,
) -> Result<(), Error> {
    let (mut open, mut seen) = (vec![root], FxHashSet::default());
    while let Some(term) = open.pop() {
        match &*term.0 {
            Node::Constant(number @ (Value::Integer(_) | Value::Rational(_) | Value::Float(_))) => {
                number.check(0)?
            }
            Node::Constant(_) => return Err(Error::new("a constant of a model must be a number")),
            Node::Variable(name) => {
                allow(term).map_err(|why| Error::new(format!("the variable `{name}` {why}")))?
            }
            node => open
                .extend(node.parts().iter().filter(|part| !part.is_shared() || seen.insert(part.identity()))),
        }
    }
    Ok(())
}

impl Expr {
    fn is_shared(&self) -> bool {
        Arc::strong_count(&self.0) > 1
    }
}

impl Posed {
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.shown.iter().filter_map(Expr::name)
    }

    /// The values of the two variables of [`QUERY`].
    pub fn terms(&self, m: &mut Machine) -> Result<Vec<Cell>, Stop> {
        let shown = Expr::list(&self.shown);
        let (mut open, mut done) = (vec![(&self.goal, false), (&shown, false)], Vec::new());
        let mut built = FxHashMap::default();
        while let Some((term, is_expanded)) = open.pop() {
            let parts = term.0.parts();
            if let Some(&cell) = built.get(&term.identity()) {
                done.push(cell);
                continue;
            } else if !is_expanded && !parts.is_empty() {
                open.push((term, true));
                open.extend(parts.iter().rev().map(|part| (part, false)));
                continue;
            }
            m.reserve(2 * parts.len() + 1)?;
            let first = done.len() - parts.len();
            let cell = match &*term.0 {
                Node::Constant(number) => capture::term(m, number)?,
                Node::Variable(_) => m.heap.new_var(),
                Node::Apply(name, _) => m.make(name, &done[first..]),
                Node::List(_) => m.heap.list(&done[first..]),
            };
            done.truncate(first);
            done.push(cell);
            built.extend(term.is_shared().then_some((term.identity(), cell)));
        }
        Ok(done)
    }
}

impl Session {
    pub(super) fn prepare_model(&mut self, model: Arc<Posed>) -> Result<Query, Error> {
        let query = self.prepare_source(Source::named_query("<model>", QUERY), Dialect::Clp)?;
        Ok(Query { model: Some(model), ..query })
    }
}
