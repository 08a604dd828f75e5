//! The built-in predicates that need the machine's insides.

mod consult;
mod control;
mod database;

use crate::Builtin;

pub(crate) const TABLES: [&[Builtin]; 3] = [control::BUILTINS, database::BUILTINS, consult::BUILTINS];
