//! Adds reals and propagators to the store.

use std::sync::Arc;

use ncsp_interval::network::{Propagator, Real, State, Watch};
use ncsp_interval::{Constant, Interval};

use crate::define::FIRST_DEFINITION;
use crate::facts::{Facts, NO_FACTS};
use crate::journal::Event;
use crate::rule::Rule;
use crate::rules::RuleId;
use crate::store::{NONE, RealId, Store, flag};

impl Store {
    /// A real that may have any value. If `as_float`, a value that is no integer is shown as a float.
    #[inline]
    pub fn new_real(&mut self, as_float: bool) -> RealId {
        self.new_owned_real(as_float, NONE)
    }

    /// The same, with the number for [`Store::owner`].
    #[inline(always)]
    pub fn new_owned_real(&mut self, as_float: bool, owner: u32) -> RealId {
        self.note_growth();
        RealId(self.push_real(Interval::ENTIRE, if as_float { flag::FLOAT } else { 0 }, NO_FACTS, owner))
    }

    /// A real that stands for a number, as an operand.
    #[inline]
    pub fn constant(&mut self, value: Constant) -> RealId {
        let flags = flag::FIXED | if value.is_integer() { flag::INTEGER } else { 0 };
        let (real, domain) = (RealId(self.reals.len() as u32), value.enclosure);
        self.note(|| Event::Fix(real, value.clone()));
        if domain.is_point() {
            self.note_growth();
            return RealId(self.push_real(domain, flags, NO_FACTS, NONE));
        }
        RealId(self.push_real_with(domain, flags, Facts { lower: Some(value), ..Facts::default() }))
    }

    #[inline(always)]
    pub(crate) fn push_real_with(&mut self, domain: Interval, flags: u8, facts: Facts) -> u32 {
        self.note_growth();
        let is_blank =
            facts.lower.is_none() && facts.upper.is_none() && facts.choices.is_none() && facts.version == 0;
        let facts = if is_blank { NO_FACTS } else { self.facts.push(facts) };
        self.push_real(domain, flags, facts, NONE)
    }

    /// The growth must have been noted.
    #[inline(always)]
    fn push_real(&mut self, domain: Interval, flags: u8, facts: u32, owner: u32) -> u32 {
        let (real, saved_at) = (self.reals.len() as u32, self.trail.len() as u32);
        self.reals.push(Real { domain, saved_at, facts, first_watch: NONE, definition: NONE, owner, flags });
        real
    }

    /// Adds a propagator. It runs at the next [`Store::propagate`].
    pub fn post(&mut self, rule: &Arc<Rule>, operands: &[RealId]) {
        let rule = self.intern(rule);
        self.post_interned(rule, operands);
    }

    #[inline(always)]
    pub fn post_interned(&mut self, rule: RuleId, operands: &[RealId]) {
        if self.journal.is_some() {
            self.note_posting(rule, operands);
        }
        let (index, blocks) = self.push_propagator(rule, operands);
        if blocks != 0 {
            self.schedule(index, blocks);
        }
    }

    #[cold]
    fn note_posting(&mut self, rule: RuleId, operands: &[RealId]) {
        let rule = self.rules[rule.0].rule.clone();
        self.note(|| Event::Post(rule, operands.to_vec()));
    }

    /// Gives the propagator's number, and the blocks that may narrow something now.
    #[inline(always)]
    pub(crate) fn push_propagator(&mut self, RuleId(rule): RuleId, operands: &[RealId]) -> (u32, u32) {
        self.note_growth();
        let (index, first) = (self.propagators.len() as u32, self.watches.len() as u32);
        let entry = &self.rules[rule];
        assert_eq!(operands.len(), entry.blocks.len(), "a rule takes one real for each of its variables");
        let (mut dirty, mut unbounded) = (entry.first_blocks, 0);
        let (reals, facts) = (&mut self.reals[..], &self.facts);
        for ((real, &blocks), watch) in operands.iter().zip(&entry.blocks).zip(first..) {
            let mut real = real.0;
            while reals[real as usize].flags & flag::ALIASED != 0 {
                real = facts.get(reals[real as usize].facts).alias;
            }
            let state = &mut reals[real as usize];
            let is_unbounded = state.domain == Interval::ENTIRE;
            unbounded += u32::from(is_unbounded);
            dirty |= if is_unbounded { 0 } else { blocks };
            let next = std::mem::replace(&mut state.first_watch, watch);
            self.watches.push(Watch { real, propagator: index, next, blocks });
        }
        let blocks = if entry.is_sum && unbounded >= 2 { 0 } else { dirty };
        self.propagators.push(Propagator {
            rule,
            first,
            arity: operands.len() as u32,
            dirty: 0,
            next: NONE,
            variant: NONE,
            state: State::Active,
            has_narrowed: false,
        });
        if index >= FIRST_DEFINITION {
            self.classify(index);
        }
        (index, blocks)
    }
}
