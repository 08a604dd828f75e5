//! Finds a cycle of precedences with positive weight, round which bounds would creep up to their limits.

use rustc_hash::FxHashMap;

use super::{Edge, Solver};
use crate::trail::{NONE, Propagation, Reason};
use crate::{Lit, Var};

impl Solver {
    /// Walks back from `var` through whatever pushed each variable last, as Bellman and Ford's method does.
    #[cold]
    pub(super) fn refute_cycle(&mut self, mut var: Var) -> Propagation {
        let (mut weight, mut conditions) = (0_i128, Vec::new());
        let mut visited: FxHashMap<Var, (i128, usize)> = FxHashMap::default();
        let (earlier_weight, first) = loop {
            if let Some(earlier) = visited.insert(var, (weight, conditions.len())) {
                break earlier;
            }
            let Some((from, step)) = self.last_push(var, &mut conditions) else { return Ok(()) };
            (var, weight) = (from, weight + step);
        };
        if weight <= earlier_weight {
            return Ok(());
        }
        conditions[first..].iter().for_each(|&lit| self.trail.because(lit));
        self.trail.conclude(Lit::FALSE)
    }

    /// A variable and a weight such that `from + weight =< var` under the `conditions` that it appends.
    fn last_push(&self, var: Var, conditions: &mut Vec<Lit>) -> Option<(Var, i128)> {
        let at = Some(self.trail.latest(var)).filter(|&at| at != NONE)?;
        match self.trail.events[at as usize].reason {
            Reason::Edge(id) => {
                let Edge { from, weight, guard, .. } = self.edges.get(id);
                conditions.push(guard);
                Some((from, weight.into()))
            }
            Reason::Lazy(id) => self.propagators[id as usize].as_precedence(var, &self.trail, conditions),
            _ => None,
        }
    }
}
