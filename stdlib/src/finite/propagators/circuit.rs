//! `circuit/1`: no chain of successors closes early, and every node can still reach every other.

use super::Kind;
use crate::finite::network::{Network, Propagator, Step, require};
use crate::finite::variable::{Event, Var};

impl Network<'_> {
    /// The operands are the successors, counted from 1.
    pub fn post_circuit(&mut self, successors: &[Var]) -> Step {
        for (&var, node) in successors.iter().zip(1i64..) {
            self.between(var, 1, successors.len() as i64)?;
            if successors.len() > 1 {
                self.remove(var, node)?;
            }
        }
        self.post_on(Kind::Circuit, &[], successors, Event::Change);
        self.post_distinct(successors)
    }

    pub(super) fn run_circuit(&mut self, propagator: Propagator) -> Step {
        let vars: Vec<Var> = self.operands(propagator, 0).collect();
        let mut graph = std::mem::take(&mut self.scratch().graph);
        graph.clear();
        for &var in &vars {
            self.each_value(var, |next| graph.add_edge(next as u32 - 1));
            graph.end_node();
        }
        let is_connected = graph.components().windows(2).all(|pair| pair[0] == pair[1]);
        self.scratch().graph = graph;
        require(is_connected)?;

        let successor =
            |&var: &Var| self.small_bounds(var).filter(|(lo, hi)| lo == hi).map(|(lo, _)| lo as usize - 1);
        let next: Vec<Option<usize>> = vars.iter().map(successor).collect();
        if next.iter().all(Option::is_some) {
            self.entail(propagator);
            return Ok(());
        }
        let mut is_entered = vec![false; vars.len()];
        for &node in next.iter().flatten() {
            require(!std::mem::replace(&mut is_entered[node], true))?;
        }
        for start in (0..vars.len()).filter(|&node| !is_entered[node]) {
            let chain = std::iter::successors(Some(start), |&node| next[node]);
            if let Some((steps, end)) = chain.enumerate().last()
                && steps + 1 < vars.len()
            {
                self.remove(vars[end], start as i64 + 1)?;
            }
        }
        Ok(())
    }
}
