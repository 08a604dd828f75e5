//! The kinds of propagator. Each file posts and runs some, and says what their operands are.
//!
//! A propagator hears of its own changes, so one pass need not reach its fixpoint. It must be exact once
//! all its variables have their values, and must not count on two operands being different variables.

mod arithmetic;
mod circuit;
mod cumulative;
mod distinct;
mod graph;
mod linear;
mod lists;
mod logic;

pub(super) use linear::Relation;
pub(super) use logic::Connective;

use super::network::{Network, Propagator, Step};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Equation,
    Inequality,
    Function,
    Connective,
    Membership,
    Different,
    Lexical,
    Link,
    Element,
    Count,
    Table,
    Distinct,
    Circuit,
    Cumulative,
}

impl Kind {
    pub const ALL: [Kind; 14] = {
        use Kind::*;
        [
            Equation, Inequality, Function, Connective, Membership, Different, Lexical, Link, Element, Count,
            Table, Distinct, Circuit, Cumulative,
        ]
    };

    /// Whether it waits until the cheap ones have nothing left to do.
    #[inline(always)]
    pub fn is_costly(self) -> bool {
        self as u8 >= Kind::Element as u8
    }
}

/// Buffers that propagators reuse.
#[derive(Default)]
pub(super) struct Scratch {
    terms: Vec<linear::Term<i64>>,
    matching: distinct::Matching,
    graph: graph::Graph,
}

impl Network<'_> {
    #[inline]
    pub fn run(&mut self, propagator: Propagator) -> Step {
        match self.kind(propagator) {
            Kind::Equation => self.run_linear(propagator, true),
            Kind::Inequality => self.run_linear(propagator, false),
            Kind::Function => self.run_function(propagator),
            Kind::Connective => self.run_connective(propagator),
            Kind::Membership => self.run_membership(propagator),
            Kind::Different => self.run_different(propagator),
            Kind::Lexical => self.run_lexical(propagator),
            Kind::Link => self.run_link(propagator),
            Kind::Element => self.run_element(propagator),
            Kind::Count => self.run_count(propagator),
            Kind::Table => self.run_table(propagator),
            Kind::Distinct => self.run_distinct(propagator),
            Kind::Circuit => self.run_circuit(propagator),
            Kind::Cumulative => self.run_cumulative(propagator),
        }
    }

    /// Two of the operands have just become one variable.
    pub fn see_twins(&mut self, propagator: Propagator) -> Step {
        match self.kind(propagator) {
            Kind::Equation | Kind::Inequality => self.repost_linear(propagator),
            Kind::Different => self.refuse_twins(self.operands(propagator, 1).collect()),
            _ => Ok(()),
        }
    }
}
