//! `all_different/1`, which removes each value that is taken, and `all_distinct/1`, which also finds
//! every Hall set by Régin's matching method.

use ncsp_vm::Cell;

use super::Kind;
use super::graph::Graph;
use crate::finite::int::Int;
use crate::finite::network::{Network, Propagator, Step, require};
use crate::finite::variable::{Event, Var};

const NONE: u32 = u32::MAX;
/// Values that lie within this span are numbered by their offset, and others by their rank.
const DENSE_SPAN: i64 = 4096;

/// A matching of variables to values.
#[derive(Default)]
pub(super) struct Matching {
    vars: Vec<Var>,
    /// The values of every variable in turn, their numbers, and where those of each variable start.
    values: Vec<i64>,
    numbers: Vec<u32>,
    starts: Vec<usize>,
    /// The variable of each number, and the edge of each variable.
    owner: Vec<u32>,
    matched: Vec<usize>,
    /// For each variable that the search has reached: the root, the variable before it, and that one's edge.
    reached: Vec<(u32, u32, usize)>,
    queue: Vec<u32>,
}

impl Matching {
    fn number_values(&mut self) {
        let (lo, hi) = self.values.iter().fold((i64::MAX, i64::MIN), |(lo, hi), &x| (lo.min(x), hi.max(x)));
        self.numbers.clear();
        self.owner.clear();
        if hi - lo < DENSE_SPAN {
            self.numbers.extend(self.values.iter().map(|value| (value - lo) as u32));
            return self.owner.resize((hi - lo + 1) as usize, NONE);
        }
        let mut sorted = self.values.clone();
        sorted.sort_unstable();
        self.numbers.extend(self.values.iter().map(|value| sorted.partition_point(|x| x < value) as u32));
        self.owner.resize(sorted.len(), NONE);
    }

    fn edges(&self, var: u32) -> std::ops::Range<usize> {
        self.starts[var as usize]..self.starts[var as usize + 1]
    }

    /// Matches one more variable, along the shortest augmenting path.
    fn augment(&mut self, root: u32) -> bool {
        self.queue.clear();
        self.queue.push(root);
        let mut next = 0;
        while let Some(&var) = self.queue.get(next) {
            next += 1;
            if let Some(edge) = self.edges(var).find(|&edge| self.owner[self.numbers[edge] as usize] == NONE)
            {
                let (mut var, mut edge) = (var, edge);
                loop {
                    (self.owner[self.numbers[edge] as usize], self.matched[var as usize]) = (var, edge);
                    if var == root {
                        return true;
                    }
                    (_, var, edge) = self.reached[var as usize];
                }
            }
            for edge in self.edges(var) {
                let owner = self.owner[self.numbers[edge] as usize];
                if self.reached[owner as usize].0 != root {
                    self.reached[owner as usize] = (root, var, edge);
                    self.queue.push(owner);
                }
            }
        }
        false
    }
}

impl Network<'_> {
    /// The operands are `Done, Variable...`. The first `Done` have values, which the others have lost.
    pub fn post_different(&mut self, vars: &[Var]) -> Step {
        self.refuse_twins(vars.to_vec())?;
        self.post_on(Kind::Different, &[Cell::count(0)], vars, Event::Value);
        Ok(())
    }

    pub fn post_distinct(&mut self, vars: &[Var]) -> Step {
        self.post_on(Kind::Distinct, &[], vars, Event::Change);
        self.post_different(vars)
    }

    pub(super) fn refuse_twins(&self, mut vars: Vec<Var>) -> Step {
        vars.sort_unstable();
        require(vars.windows(2).all(|pair| pair[0] != pair[1]))
    }

    pub(super) fn run_different(&mut self, propagator: Propagator) -> Step {
        let (before, end) = (self.operand(propagator, 0).0.address(), self.arity(propagator));
        let mut done = before;
        for place in before + 1..end {
            let var = self.operand(propagator, place);
            let Some(value) = self.value(var) else { continue };
            done += 1;
            if place != done {
                self.set_operand(propagator, place, self.operand(propagator, done).0);
                self.set_operand(propagator, done, var.0);
            }
            for other in done + 1..end {
                self.remove(self.operand(propagator, other), value.clone())?;
            }
        }
        if done + 2 >= end {
            self.entail(propagator);
        } else if done != before {
            self.set_operand(propagator, 0, Cell::count(done));
        }
        Ok(())
    }

    /// It only prunes: the `Different` that is posted with it decides, and has run before it.
    pub(super) fn run_distinct(&mut self, propagator: Propagator) -> Step {
        let open: Vec<Var> = self.operands(propagator, 0).filter(|&var| !self.is_fixed(var)).collect();
        if open.len() <= 2 {
            self.entail(propagator);
            return Ok(());
        }
        let scratch = self.scratch();
        let (mut matching, mut graph) =
            (std::mem::take(&mut scratch.matching), std::mem::take(&mut scratch.graph));
        let outcome = self.prune_by_matching(open, &mut matching, &mut graph);
        (self.scratch().matching, self.scratch().graph) = (matching, graph);
        outcome
    }

    fn prune_by_matching(&mut self, mut roomy: Vec<Var>, matching: &mut Matching, graph: &mut Graph) -> Step {
        // A variable with as many values as there are variables is in no Hall set that prunes.
        let count = Int::from(roomy.len() as i64);
        matching.vars.clear();
        matching
            .vars
            .extend(roomy.extract_if(.., |var| self.small_bounds(*var).is_some() && self.size(*var) < count));
        let size = matching.vars.len();
        if size < 2 {
            return Ok(());
        }
        matching.values.clear();
        matching.starts.clear();
        for &var in &matching.vars {
            matching.starts.push(matching.values.len());
            self.each_value(var, |value| matching.values.push(value));
        }
        matching.starts.push(matching.values.len());
        matching.number_values();
        matching.matched.resize(size, 0);
        matching.reached.clear();
        matching.reached.resize(size, (NONE, NONE, 0));
        require((0..size as u32).all(|var| matching.augment(var)))?;

        // A variable points to those whose value it could take. A last node stands for the free values.
        let owner = |edge: usize| matching.owner[matching.numbers[edge] as usize].min(size as u32);
        graph.clear();
        for var in 0..size as u32 {
            matching.edges(var).for_each(|edge| graph.add_edge(owner(edge)));
            graph.end_node();
        }
        (0..size as u32).for_each(|var| graph.add_edge(var));
        graph.end_node();
        let components = graph.components();
        for (index, &var) in matching.vars.iter().enumerate() {
            for edge in matching.edges(index as u32) {
                if components[owner(edge) as usize] != components[index] {
                    self.remove(var, matching.values[edge])?;
                }
            }
            if components[index] != components[size] {
                roomy
                    .iter()
                    .try_for_each(|&other| self.remove(other, matching.values[matching.matched[index]]))?;
            }
        }
        Ok(())
    }
}
