//! Precedences: `guard` implies `from + weight =< to`. They are most of a schedule, so they have their own loop.

use crate::trail::{NONE, Propagation, Reason, Trail};
use crate::{Lit, Var};

#[derive(Clone, Copy)]
pub(crate) struct Edge {
    pub from: Var,
    pub to: Var,
    pub weight: i64,
    pub guard: Lit,
}

/// An edge as its tail sees it.
#[derive(Clone, Copy)]
struct Outgoing {
    to: Var,
    id: u32,
    weight: i64,
    guard: Lit,
}

/// Each edge is followed by its mirror image, which carries upper bounds the other way.
#[derive(Clone, Default)]
pub(crate) struct Edges {
    all: Vec<Edge>,
    outgoing: Vec<Vec<Outgoing>>,
    /// The edges whose guard is a bound on each variable.
    guarded: Vec<Vec<u32>>,
}

impl Edges {
    pub fn add_variable(&mut self) {
        self.outgoing.extend([Vec::new(), Vec::new()]);
        self.guarded.extend([Vec::new(), Vec::new()]);
    }

    pub fn get(&self, id: u32) -> Edge {
        self.all[id as usize]
    }

    pub fn add(&mut self, edge: Edge, trail: &mut Trail) -> Propagation {
        let id = self.all.len() as u32;
        for (id, edge) in [(id, edge), (id + 1, Edge { from: -edge.to, to: -edge.from, ..edge })] {
            let Edge { from, to, weight, guard } = edge;
            self.all.push(edge);
            self.outgoing[from.index()].push(Outgoing { to, id, weight, guard });
        }
        if trail.is_true(edge.guard) {
            return self.enforce(id, trail);
        }
        self.guarded[edge.guard.var().index()].push(id);
        if trail.lower(edge.from) + edge.weight > trail.upper(edge.to) {
            trail.set(!edge.guard, Reason::Guard(id))?;
        }
        Ok(())
    }

    #[inline]
    fn enforce(&self, id: u32, trail: &mut Trail) -> Propagation {
        let Edge { from, to, weight, .. } = self.get(id);
        trail.set(to.at_least(trail.lower(from) + weight), Reason::Edge(id))?;
        trail.set(from.at_most(trail.upper(to) - weight), Reason::Edge(id + 1))
    }

    /// Follows the rise of `var` from `old` to `new`.
    #[inline]
    pub fn propagate(&self, var: Var, old: i64, new: i64, trail: &mut Trail) -> Propagation {
        for &id in &self.guarded[var.index()] {
            if (old + 1..=new).contains(&self.get(id).guard.value()) {
                self.enforce(id, trail)?;
            }
        }
        let outgoing = &self.outgoing[var.index()];
        trail.work += 2 * outgoing.len() as u64;
        for edge in outgoing {
            let reach = new + edge.weight;
            // Few edges have anything to do, so one branch that is rarely taken tests for both cases.
            let pushes = (reach > trail.lower(edge.to)) & trail.is_true(edge.guard);
            let breaks = (reach > trail.upper(edge.to)) & !trail.is_false(edge.guard);
            if pushes | breaks {
                match pushes {
                    true => trail.set(edge.to.at_least(reach), Reason::Edge(edge.id))?,
                    false => trail.set(!edge.guard, Reason::Guard(edge.id))?,
                }
            }
        }
        Ok(())
    }

    /// The weakest bounds that ruled an edge out before `time`. The slack goes to the later one first.
    #[inline]
    pub fn explain_guard(&self, id: u32, time: u32, trail: &Trail, reasons: &mut Vec<Lit>) {
        let Edge { from, to, weight, .. } = self.get(id);
        let mut sides = [from, -to].map(|var| (var, trail.lower_before(var, time)));
        let mut slack = sides[0].1.0 + sides[1].1.0 + weight - 1;
        if sides[0].1.1.wrapping_add(1) < sides[1].1.1.wrapping_add(1) {
            sides.swap(0, 1);
        }
        for (_, (value, at)) in &mut sides {
            while *at != NONE && *value - trail.events[*at as usize].old <= slack {
                let event = &trail.events[*at as usize];
                slack -= *value - event.old;
                (*value, *at) = (event.old, event.previous);
            }
        }
        let weakened = usize::from(sides[0].1.1 == NONE);
        sides[weakened].1.0 -= slack;
        reasons.extend(sides.map(|(var, (value, _))| var.at_least(value)));
    }

    /// At a fixpoint at the root: drops the edges that can never do anything again.
    pub fn reduce(&mut self, trail: &Trail) {
        for (index, outgoing) in self.outgoing.iter_mut().enumerate() {
            let latest = trail.upper(Var(index as u32));
            outgoing
                .retain(|edge| !trail.is_false(edge.guard) && latest + edge.weight > trail.lower(edge.to));
        }
    }
}
