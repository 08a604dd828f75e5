//! What a built-in predicate is, and those that need the machine's insides.

mod consult;
mod control;
mod database;

use crate::{Machine, Stop};

/// A predicate written in Rust. It reads its arguments with [`Machine::arg`].
#[derive(Clone, Copy)]
pub struct Builtin {
    pub name: &'static str,
    pub arity: u16,
    pub effect: Effect,
    pub run: fn(&mut Machine) -> Result<bool, Stop>,
}

/// What fair search must know of a built-in, since it runs the start of a branch more than once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// It gives the same result every time.
    Pure,
    /// It is pure for the search as a whole, but tells later branches about this one.
    Remember,
    /// It writes, with [`Machine::emit`].
    Output,
    /// It reads something that a `Change` can alter.
    Read,
    /// It runs once, after every earlier branch has ended.
    Change,
}

pub(crate) const TABLES: [&[Builtin]; 3] = [control::BUILTINS, database::BUILTINS, consult::BUILTINS];

const fn builtin(
    name: &'static str,
    arity: u16,
    effect: Effect,
    run: fn(&mut Machine) -> Result<bool, Stop>,
) -> Builtin {
    Builtin { name, arity, effect, run }
}
