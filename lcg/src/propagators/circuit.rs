//! One tour through all nodes: no chain closes early, and every node can be reached from the first.
//!
//! That each node has one arc in and one arc out is left to `all_different`.

use crate::Lit;
use crate::trail::{Propagation, Trail};

#[derive(Clone)]
pub(crate) struct Circuit {
    /// The head and the literal of each arc from each node, in the order of their heads.
    pub arcs: Vec<Vec<(usize, Lit)>>,
}

impl Circuit {
    pub fn propagate(&self, trail: &mut Trail) -> Propagation {
        trail.work += 4 * self.arcs.iter().map(Vec::len).sum::<usize>() as u64;
        self.check_reach(trail)?;
        self.prevent_subtours(trail)
    }

    /// The nodes that the first one reaches need an arc to the others. This also refutes a closed subtour.
    fn check_reach(&self, trail: &mut Trail) -> Propagation {
        let mut is_reached = vec![false; self.arcs.len()];
        let mut open = vec![0];
        is_reached[0] = true;
        while let Some(node) = open.pop() {
            for &(head, lit) in &self.arcs[node] {
                if !trail.is_false(lit) && !std::mem::replace(&mut is_reached[head], true) {
                    open.push(head);
                }
            }
        }
        if !is_reached.contains(&false) {
            return Ok(());
        }
        for (arcs, _) in self.arcs.iter().zip(&is_reached).filter(|(_, is_reached)| **is_reached) {
            arcs.iter().filter(|arc| !is_reached[arc.0]).for_each(|arc| trail.because(!arc.1));
        }
        trail.conclude(Lit::FALSE)
    }

    /// The end of a chain of chosen arcs does not lead back to its start, unless the chain has every node.
    fn prevent_subtours(&self, trail: &mut Trail) -> Propagation {
        let count = self.arcs.len();
        let chosen: Vec<Option<(usize, Lit)>> =
            self.arcs.iter().map(|arcs| arcs.iter().copied().find(|arc| trail.is_true(arc.1))).collect();
        let mut is_entered = vec![false; count];
        chosen.iter().flatten().for_each(|arc| is_entered[arc.0] = true);
        for first in (0..count).filter(|&node| !is_entered[node]) {
            let chain = || std::iter::successors(chosen[first], |arc| chosen[arc.0]).take(count - 1);
            let Some((last, _)) = chain().last().filter(|_| chain().count() < count - 1) else { continue };
            let Ok(at) = self.arcs[last].binary_search_by_key(&first, |arc| arc.0) else { continue };
            let closing = self.arcs[last][at].1;
            if !trail.is_false(closing) {
                chain().for_each(|arc| trail.because(arc.1));
                trail.conclude(!closing)?;
            }
        }
        Ok(())
    }
}
