//! What unification does to a domain, and the channel between a domain and a real.

use ncsp_interval::Constant;
use ncsp_vm::Cell;

use super::int::Int;
use super::network::{Network, Propagator, Step, require};
use super::propagators::Kind;
use super::variable::{Event, Var};

impl Network<'_> {
    /// The variable of `var` has been bound to `other`.
    pub fn unified(&mut self, var: Var, other: Cell) -> Step {
        if !other.is_var() {
            let value = Int::of(&self.m.heap, other).ok_or_else(|| self.m.type_error("integer", other))?;
            return self.fix(var, value);
        }
        match self.attribute(other) {
            Some(kept) => self.merge(var, kept)?,
            None => self.attach(other, var),
        }
        self.variable(other).map(drop)
    }

    /// Hands the propagators of one domain to another.
    fn merge(&mut self, lost: Var, kept: Var) -> Step {
        self.restrict(kept, &self.domain(lost))?;
        for event in [Event::Value, Event::Bounds, Event::Change] {
            for propagator in self.watchers(lost, event).collect::<Vec<_>>() {
                let had_both = self.operands(propagator, 0).any(|var| var == kept);
                let place = self.operands(propagator, 0).position(|var| var == lost);
                let Some(place) = place.filter(|_| self.is_open(propagator)) else { continue };
                self.set_operand(propagator, place, kept.0);
                self.watch(kept, event, propagator);
                self.schedule(propagator);
                if had_both {
                    self.see_twins(propagator)?;
                }
            }
        }
        Ok(())
    }

    /// Makes two operands one. Between variables, the hook of their unification does it after this goal.
    pub fn equate(&mut self, a: Var, b: Var) -> Step {
        match (self.value(a), self.value(b)) {
            (Some(value), _) => self.fix(b, value),
            (_, Some(value)) => self.fix(a, value),
            _ => require(self.m.unify_only(self.term(a), self.term(b))?),
        }
    }

    /// For a variable that others constrain too. The propagator passes bounds to its real and back, and stays
    /// open until it has its value, since neither side knows what the other allows.
    pub fn link(&mut self, var: Var) -> Step {
        let known = self.watchers(var, Event::Bounds).find(|&watcher| self.kind(watcher) == Kind::Link);
        let link = known.unwrap_or_else(|| {
            let link = self.post(Kind::Link, [var.0]);
            self.watch(var, Event::Bounds, link);
            link
        });
        self.run_link(link)
    }

    pub fn run_link(&mut self, link: Propagator) -> Step {
        let var = self.operand(link, 0);
        if self.is_fixed(var) {
            self.entail(link);
            return Ok(());
        }
        let Some(real) = self.m.real(self.term(var)) else { return Ok(()) };
        self.links.push(link);
        let (lo, hi) = self.bounds(var);
        let constant = |bound: Int| bound.big().map(|value| Constant::rational(value.into()));
        let store = &mut self.m.reals.store;
        require(store.make_integer(real))?;
        require(constant(lo).is_none_or(|bound| store.impose_lower(real, &bound)))?;
        require(constant(hi).is_none_or(|bound| store.impose_upper(real, &bound)))?;
        let range = store.domain(real);
        let whole = |end: f64| dashu::integer::IBig::try_from(end).ok().map(Int::from);
        self.between(
            var,
            whole(range.lo().ceil()).unwrap_or(Int::Inf),
            whole(range.hi().floor()).unwrap_or(Int::Sup),
        )
    }
}
