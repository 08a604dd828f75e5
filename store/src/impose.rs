//! Facts about one real: bounds, integrality, a list of values, and a single value.

use std::sync::Arc;

use ncsp_interval::{Constant, Interval, Relation};
use ncsp_solver::discrete::Choices;

use crate::facts::{NO_FACTS, Range};
use crate::journal::Event;
use crate::store::{NONE, RealId, Store, flag};

impl Store {
    /// Imposes `bound =< real`.
    #[inline]
    pub fn impose_lower(&mut self, real: RealId, bound: &Constant) -> bool {
        self.note(|| Event::Lower(real, bound.clone()));
        let real = self.resolve(real.0);
        let domain = self.reals[real as usize].domain;
        if bound.enclosure.hi() <= domain.lo() {
            return true;
        }
        if bound.enclosure.lo() > domain.hi() {
            return self.missed(domain, bound.enclosure);
        }
        if self.has(real, flag::FIXED) {
            return self.allow(bound.relates(Relation::Le, &self.as_constant(real)));
        }
        let lower = &mut self.facts_mut(real).lower;
        *lower = Some(match lower.take() {
            Some(old) if bound.relates(Relation::Le, &old) == Some(true) => old,
            Some(old) if old.relates(Relation::Le, bound) != Some(true) => {
                Constant::enclosed(old.enclosure.max(bound.enclosure))
            }
            _ => bound.clone(),
        });
        self.narrow_by_bound(real, Interval::new(bound.enclosure.lo(), f64::INFINITY))
    }

    /// Imposes `real =< bound`.
    #[inline]
    pub fn impose_upper(&mut self, real: RealId, bound: &Constant) -> bool {
        self.note(|| Event::Upper(real, bound.clone()));
        let real = self.resolve(real.0);
        let domain = self.reals[real as usize].domain;
        if bound.enclosure.lo() >= domain.hi() {
            return true;
        }
        if bound.enclosure.hi() < domain.lo() {
            return self.missed(domain, bound.enclosure);
        }
        if self.has(real, flag::FIXED) {
            return self.allow(self.as_constant(real).relates(Relation::Le, bound));
        }
        let upper = &mut self.facts_mut(real).upper;
        *upper = Some(match upper.take() {
            Some(old) if old.relates(Relation::Le, bound) == Some(true) => old,
            Some(old) if bound.relates(Relation::Le, &old) != Some(true) => {
                Constant::enclosed(old.enclosure.min(bound.enclosure))
            }
            _ => bound.clone(),
        });
        self.narrow_by_bound(real, Interval::new(f64::NEG_INFINITY, bound.enclosure.hi()))
    }

    /// Imposes `lower =< real =< upper`. A search often tries bounds that miss, so those cost no change.
    #[inline]
    pub fn impose_between(&mut self, real: RealId, lower: &Constant, upper: &Constant) -> bool {
        let (domain, within) = (self.domain(real), Interval::new(lower.enclosure.lo(), upper.enclosure.hi()));
        (self.journal.is_some() || !domain.intersect(within).is_empty())
            && self.impose_lower(real, lower)
            && self.impose_upper(real, upper)
    }

    /// Imposes prepared bounds. Where they are all that is known of the real, they become its facts uncopied.
    #[inline(always)]
    pub fn impose_range(&mut self, real: RealId, range: &Range) -> bool {
        let state = &self.reals[real.0 as usize];
        if state.flags & !flag::FLOAT == 0 && self.journal.is_none() {
            let (old, new) = (state.domain, state.domain.intersect(range.within));
            if new.is_empty() {
                return false;
            }
            let cuts = range.within.is_interior(old)
                || ((range.lower.is_none() || new.lo() > old.lo())
                    && (range.upper.is_none() || new.hi() < old.hi()));
            if cuts
                && !new.is_point()
                && range.facts != NONE
                && state.definition == NONE
                && (state.facts == NO_FACTS || self.is_superseded(real.0, range))
            {
                let state = self.real_mut(real.0);
                (state.domain, state.facts) = (new, range.facts);
                self.wake(real.0, NONE);
                return true;
            }
        }
        self.impose_each_bound(real, range)
    }

    /// Whether a range certainly implies a real's bounds.
    #[inline]
    fn is_superseded(&self, real: u32, range: &Range) -> bool {
        let facts = self.facts(real);
        facts
            .lower
            .as_ref()
            .is_none_or(|old| old.enclosure.hi() <= range.within.lo() && range.lower.is_some())
            && facts
                .upper
                .as_ref()
                .is_none_or(|old| range.within.hi() <= old.enclosure.lo() && range.upper.is_some())
    }

    #[inline(never)]
    fn impose_each_bound(&mut self, real: RealId, range: &Range) -> bool {
        match (&range.lower, &range.upper) {
            (Some(lower), Some(upper)) => self.impose_between(real, lower, upper),
            (Some(lower), None) => self.impose_lower(real, lower),
            (None, upper) => upper.as_ref().is_none_or(|upper| self.impose_upper(real, upper)),
        }
    }

    /// Imposes the finite ends of an interval as exact bounds.
    pub fn impose(&mut self, real: RealId, bounds: Interval) -> bool {
        let end = |end: f64| Constant::enclosed(Interval::point(end));
        !bounds.is_empty()
            && (bounds.lo().is_infinite() || self.impose_lower(real, &end(bounds.lo())))
            && (bounds.hi().is_infinite() || self.impose_upper(real, &end(bounds.hi())))
    }

    /// Narrows the reals of whole connected parts to domains that are known to hold every solution.
    /// It imposes nothing.
    pub fn learn(&mut self, reals: &[RealId], domains: &[Interval]) -> bool {
        // Any of their propagators may be what the new domains rest on, so proofs must keep them all.
        let causes: Vec<u32> = reals.iter().flat_map(|real| self.watchers(self.resolve(real.0))).collect();
        causes.into_iter().for_each(|cause| self.propagators[cause as usize].has_narrowed = true);
        reals.iter().zip(domains).all(|(real, &domain)| {
            let real = self.resolve(real.0);
            self.has(real, flag::FIXED) || self.narrow(real, domain, NONE)
        })
    }

    #[inline]
    fn narrow_by_bound(&mut self, real: u32, within: Interval) -> bool {
        let facts = self.facts(real);
        if let (Some(lower), Some(upper)) = (&facts.lower, &facts.upper)
            && lower.enclosure.hi() >= upper.enclosure.lo()
        {
            if lower.relates(Relation::Le, upper) == Some(false) {
                return self.missed(self.reals[real as usize].domain, within);
            }
            if lower.relates(Relation::Eq, upper) == Some(true) {
                return self.fix_resolved(real, lower.clone());
            }
        }
        self.narrow(real, within, NONE)
    }

    pub fn make_integer(&mut self, real: RealId) -> bool {
        self.note(|| Event::Integer(real));
        let real = self.resolve(real.0);
        if self.has(real, flag::INTEGER) {
            return true;
        }
        if self.has(real, flag::FIXED) {
            return self.allow(is_integer(&self.as_constant(real)));
        }
        self.facts_mut(real);
        self.real_mut(real).flags |= flag::INTEGER;
        self.forget_kernels(real);
        self.wake(real, NONE);
        self.narrow(real, Interval::ENTIRE, NONE)
    }

    /// The real is one of `values`, which ascend. If `are_floats`, the inexact ones are Prolog floats.
    pub fn restrict(&mut self, real: RealId, values: &Arc<[Constant]>, are_floats: bool) -> bool {
        self.note(|| Event::Restrict(real, values.clone()));
        let real = self.resolve(real.0);
        let mut choices = Choices::listed(values.clone());
        if self.has(real, flag::FIXED) {
            return self.allow(choices.admits(&self.as_constant(real), false));
        }
        if self.has(real, flag::CHOICES) {
            let (old, integer) = (self.choices(real), self.has(real, flag::INTEGER));
            let verdicts: Vec<_> = values.iter().map(|value| old.admits(value, integer)).collect();
            let kept = values.iter().zip(&verdicts).filter(|(_, verdict)| **verdict != Some(false));
            choices = Choices::listed(kept.map(|(value, _)| value.clone()).collect());
            if verdicts.contains(&None) {
                self.doubt();
            }
        }
        self.facts_mut(real).choices = Some(Box::new(choices));
        let state = self.real_mut(real);
        state.flags =
            state.flags & !flag::FLOAT_LIST | flag::CHOICES | (u8::from(are_floats) * flag::FLOAT_LIST);
        self.wake(real, NONE);
        self.narrow(real, Interval::ENTIRE, NONE)
    }

    /// Gives a real its value.
    pub fn fix(&mut self, real: RealId, value: Constant) -> bool {
        self.note(|| Event::Fix(real, value.clone()));
        self.fix_resolved(self.resolve(real.0), value)
    }

    pub(crate) fn fix_resolved(&mut self, real: u32, value: Constant) -> bool {
        self.fix_checked(real, value, false)
    }

    /// From here on the real counts as a constant, so its facts are checked now, once and for all.
    /// A value that `is_listed` comes from the real's own list.
    pub(crate) fn fix_checked(&mut self, real: u32, value: Constant, is_listed: bool) -> bool {
        if self.has(real, flag::FIXED) {
            return self.allow(self.as_constant(real).relates(Relation::Eq, &value));
        }
        let (old, facts) = (self.reals[real as usize].domain, self.facts(real));
        let integer = self.has(real, flag::INTEGER);
        let domain = old.intersect(value.enclosure);
        let verdicts = [
            if domain == value.enclosure { Some(true) } else { lies_in(&value, old) },
            facts.lower.as_ref().map_or(Some(true), |lower| lower.relates(Relation::Le, &value)),
            facts.upper.as_ref().map_or(Some(true), |upper| value.relates(Relation::Le, upper)),
            if integer { is_integer(&value) } else { Some(true) },
            facts
                .choices
                .as_ref()
                .filter(|_| !is_listed)
                .map_or(Some(true), |choices| choices.admits(&value, integer)),
        ];
        if domain.is_empty() || verdicts.contains(&Some(false)) {
            return self.missed(old, value.enclosure);
        }
        if verdicts.contains(&None) {
            self.doubt();
        }
        self.constrain(real);
        if !domain.is_point() {
            self.facts_mut(real).lower = Some(value);
        }
        let state = self.real_mut(real);
        state.domain = domain;
        state.flags |= flag::FIXED;
        self.newly_fixed.push(real);
        self.pending = true;
        self.wake(real, NONE);
        true
    }

    /// Takes one of its candidates from a real.
    pub(crate) fn punch(&mut self, real: u32, position: i64) -> bool {
        let (choices, state) = (self.choices(real), &self.reals[real as usize]);
        let span = choices.span(state.domain, self.has(real, flag::INTEGER));
        if !self.is_open(real) || choices.is_removed(position) {
            return true;
        }
        // An end of a range of integers needs no hole.
        if choices.list().is_none() {
            let (lo, hi, point) = (state.domain.lo(), state.domain.hi(), position as f64);
            if point == lo || point == hi {
                let rest = Interval::new(lo + f64::from(point == lo), hi - f64::from(point == hi));
                return self.narrow(real, rest, NONE);
            }
        }
        if !span.is_some_and(|span| span.contains(&position)) {
            return true;
        }
        self.facts_mut(real).choices.get_or_insert_default().remove(position);
        self.real_mut(real).flags |= flag::CHOICES;
        self.wake(real, NONE);
        self.narrow(real, Interval::ENTIRE, NONE)
    }
}

fn is_integer(value: &Constant) -> Option<bool> {
    let is_known =
        value.exact.is_some() || value.enclosure.is_point() || value.enclosure.integers().is_empty();
    is_known.then(|| value.is_integer())
}

fn lies_in(value: &Constant, domain: Interval) -> Option<bool> {
    let end = |end: f64| end.is_finite().then(|| Constant::enclosed(Interval::point(end)));
    let above = end(domain.lo()).map_or(Some(true), |lo| lo.relates(Relation::Le, value));
    let below = end(domain.hi()).map_or(Some(true), |hi| value.relates(Relation::Le, &hi));
    if above == Some(false) || below == Some(false) { Some(false) } else { above.and(below) }
}
