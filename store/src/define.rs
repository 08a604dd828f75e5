//! Definitions: propagators that only give a free real its value, as `Y = X + 1` does where nothing else
//! constrains `Y`. They hold for any value of the other reals, so they neither need a proof nor take one away.
//!
//! A large store notes them as they are posted, so that a change beside a long chain of them need not walk it.
//! It keeps this true: a defined real has no facts, and all its propagators but its own definition are the
//! definitions of other reals, which were posted later.

use ncsp_interval::{Binary, Interval, Node, Regularity, Tape, Unary};
use ncsp_solver::Operand;

use crate::facts::NO_FACTS;
use crate::rule::TapeRule;
use crate::store::{NONE, Store, flag};
use crate::trail::Undo;

/// Propagators before this one are never noted as definitions. A small store is quicker walked.
pub(crate) const FIRST_DEFINITION: u32 = 64;

/// How many operations and roots use each node.
pub(crate) fn uses(tape: &Tape) -> Vec<u32> {
    let mut uses = vec![0; tape.nodes.len()];
    let sides = tape.roots.iter().flat_map(|root| [root.left, root.right]);
    for node in tape.nodes.iter().flat_map(|node| node.operands()).chain(sides) {
        uses[node as usize] += 1;
    }
    uses
}

impl Store {
    #[inline]
    pub(crate) fn is_defined(&self, real: u32) -> bool {
        self.reals[real as usize].definition != NONE
    }

    pub(crate) fn is_definition(&self, propagator: u32) -> bool {
        propagator >= FIRST_DEFINITION
            && self.operands(propagator).any(|real| self.reals[real as usize].definition == propagator)
    }

    /// Notes the newest propagator as a definition, or else as a constraint on its operands.
    #[inline(never)]
    pub(crate) fn classify(&mut self, propagator: u32) {
        let (entry, watches) = (self.entry(propagator), self.watch_range(propagator));
        let is_defined_here = |&watch: &usize| {
            let (link, position) = (self.watches[watch], watch - watches.start);
            let real = &self.reals[link.real as usize];
            (real.first_watch, link.next, real.facts) == (watch as u32, NONE, NO_FACTS)
                && real.flags & !(flag::FLOAT | flag::STALE) == 0
                && position < u64::BITS as usize
                && entry.solvable_for.get_or_init(|| entry.rule.tape().map_or(0, solvable_for)) >> position
                    & 1
                    == 1
        };
        match watches.clone().rev().find(is_defined_here) {
            Some(watch) => self.set_definition(self.watches[watch].real, propagator),
            None => watches.for_each(|watch| self.constrain(self.watches[watch].real)),
        }
    }

    fn set_definition(&mut self, real: u32, propagator: u32) {
        let old = std::mem::replace(&mut self.reals[real as usize].definition, propagator);
        self.push_undo(Undo::Definition { real, propagator: old });
    }

    /// Must precede any constraint on a real. Its definition becomes an ordinary propagator, as do those before it.
    #[inline(always)]
    pub(crate) fn constrain(&mut self, real: u32) {
        if self.is_defined(real) {
            self.promote(real);
        }
    }

    #[cold]
    fn promote(&mut self, real: u32) {
        let mut open = vec![real];
        while let Some(real) = open.pop() {
            if self.is_defined(real) {
                open.extend(self.operands(self.reals[real as usize].definition));
                self.set_definition(real, NONE);
                if self.has(real, flag::STALE) {
                    self.wake(real, NONE);
                }
            }
        }
    }

    /// Whether nothing was imposed on a real.
    pub(crate) fn is_free(&self, real: u32) -> bool {
        let facts = self.facts(real);
        !self.has(real, flag::FIXED | flag::INTEGER | flag::CHOICES)
            && facts.lower.is_none()
            && facts.upper.is_none()
    }

    /// Whether a propagator has a solution whatever values its other reals take, by the choice of
    /// those that `is_private` says nothing else needs.
    pub(crate) fn only_defines(&self, propagator: u32, is_private: impl Fn(u32) -> bool) -> bool {
        let is_free = |real: u32| self.is_free(real) && is_private(real);
        let Some(rule) = self.rule(propagator).tape() else { return false };
        if !self.operands(propagator).any(is_free) {
            return false;
        }
        let reals: smallvec::SmallVec<[u32; 8]> = self.operands(propagator).collect();
        let mut inputs = rule.inputs.clone();
        for (&real, &place) in reals.iter().zip(&rule.places) {
            inputs[place as usize] = self.imposed_range(real);
        }
        let mut values = Vec::with_capacity(rule.tape.nodes.len());
        let is_free_input = |input: u32| match rule.operands[input as usize] {
            Operand::Variable(position) => is_free(reals[position as usize]),
            Operand::Constant(_) => false,
        };
        rule.tape.evaluate(&inputs, &mut values) >= Regularity::Defined
            && is_solvable(&rule.tape, &values, is_free_input)
    }

    /// What a real's own facts leave of the line. Its domain will not do: this propagator may have cut it.
    fn imposed_range(&self, real: u32) -> Interval {
        if self.has(real, flag::FIXED) {
            return self.reals[real as usize].domain;
        }
        let facts = self.facts(real);
        let lo = facts.lower.as_ref().map_or(f64::NEG_INFINITY, |bound| bound.enclosure.lo());
        Interval::new(lo, facts.upper.as_ref().map_or(f64::INFINITY, |bound| bound.enclosure.hi()))
    }
}

/// A bit for each of a rule's first operands that can be chosen to satisfy it, whatever the others are.
fn solvable_for(rule: &TapeRule) -> u64 {
    let mut values = Vec::new();
    if rule.places.len() > u64::BITS as usize
        || rule.tape.evaluate(&rule.inputs, &mut values) < Regularity::Defined
    {
        return 0;
    }
    let bit =
        |(&place, position)| u64::from(is_solvable(&rule.tape, &values, |input| input == place)) << position;
    rule.places.iter().zip(0u32..).map(bit).sum()
}

/// Whether the roots can be taken away one by one, each with a free input that no other one reads.
fn is_solvable(tape: &Tape, values: &[Interval], is_free: impl Fn(u32) -> bool) -> bool {
    let mut uses = uses(tape);
    let mut roots = tape.roots.clone();
    let mut open = Vec::new();
    while !roots.is_empty() {
        let mut is_onto = |sides: [u32; 2]| {
            open.clear();
            open.extend(sides);
            while let Some(id) = open.pop() {
                let is_nonzero = |id: u32| !values[id as usize].contains(0.0);
                match tape.nodes[id as usize] {
                    _ if uses[id as usize] != 1 => {}
                    Node::Input(input) if is_free(input) => return true,
                    Node::Unary(Unary::Neg, x) => open.push(x),
                    Node::Binary(Binary::Add | Binary::Sub, x, y) => open.extend([x, y]),
                    Node::Binary(Binary::Mul | Binary::Div, x, y) if is_nonzero(y) => open.push(x),
                    Node::Binary(Binary::Mul, x, y) if is_nonzero(x) => open.push(y),
                    _ => {}
                }
            }
            false
        };
        let Some(position) = roots.iter().rposition(|root| is_onto([root.left, root.right])) else {
            return false;
        };
        let root = roots.remove(position);
        open.clear();
        open.extend([root.left, root.right]);
        while let Some(id) = open.pop() {
            uses[id as usize] -= 1;
            if uses[id as usize] == 0 {
                open.extend(tape.nodes[id as usize].operands());
            }
        }
    }
    true
}
