//! What is loaded: programs, modules, predicates, and the dynamic database.

mod effects;
mod environment;
mod load;
mod registry;
mod table;

pub(crate) use effects::Effects;
pub(crate) use load::Unit;
pub use load::{Goal, LoadError};
pub(crate) use registry::{Definition, ProcedureId, Registry};
pub(crate) use table::{DynamicClause, Keys, Table};
