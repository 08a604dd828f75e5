//! Makes two reals one.

use ncsp_interval::Interval;

use crate::journal::Event;
use crate::store::{NONE, RealId, Store, flag};

impl Store {
    /// Afterwards the older real stands for both, unless either had its value already.
    pub fn unify(&mut self, a: RealId, b: RealId) -> bool {
        self.note(|| Event::Unify(a, b));
        self.unnoted(|store| store.merge(store.resolve(a.0), store.resolve(b.0)))
    }

    pub(crate) fn merge(&mut self, a: u32, b: u32) -> bool {
        // Only the younger real may point to the other, as the collector moves the young alone.
        let (kept, lost) = (a.min(b), a.max(b));
        if kept == lost {
            return true;
        }
        for (fixed, other) in [(kept, lost), (lost, kept)] {
            if self.has(fixed, flag::FIXED) {
                return self.fix_resolved(other, self.as_constant(fixed));
            }
        }
        let (state, facts) = (self.reals[lost as usize], self.facts(lost).clone());
        self.facts_mut(kept);
        self.facts_mut(lost).alias = kept;
        self.real_mut(lost).flags |= flag::ALIASED;
        self.move_watches(lost, kept);
        self.wake(kept, NONE);
        let (real, integer) = (RealId(kept), state.flags & flag::INTEGER != 0);
        let choices = facts.choices.unwrap_or_default();
        if choices.list().is_none() && state.flags & flag::CHOICES != 0 {
            self.repost_entailed(kept);
        }
        let listed = choices.list().map(|_| {
            choices.candidates(state.domain, integer).into_iter().flatten().map(|x| x.constant()).collect()
        });
        facts.lower.is_none_or(|bound| self.impose_lower(real, &bound))
            && facts.upper.is_none_or(|bound| self.impose_upper(real, &bound))
            && (!integer || self.make_integer(real))
            && listed.is_none_or(|values| self.restrict(real, &values, state.flags & flag::FLOAT_LIST != 0))
            && self.inherit_domain(kept, state.domain)
    }

    fn inherit_domain(&mut self, real: u32, domain: Interval) -> bool {
        if self.has(real, flag::FIXED) {
            let value = self.reals[real as usize].domain;
            return !value.intersect(domain).is_empty()
                && self.allow(value.is_subset(domain).then_some(true));
        }
        self.narrow(real, domain, NONE)
    }

    /// Posts again the propagators of a real that are entailed, so that they make their holes anew.
    fn repost_entailed(&mut self, real: u32) {
        let entailed: Vec<u32> =
            self.watchers(real).filter(|&propagator| !self.is_active(propagator)).collect();
        for propagator in entailed {
            let rule = self.rule(propagator).clone();
            let operands: Vec<RealId> = self.operands(propagator).map(RealId).collect();
            self.post(&rule, &operands);
        }
    }
}
