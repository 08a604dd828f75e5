//! Which variables the equations determine, and which of those can be written as formulas.
//!
//! Any choice gives the same solutions. A good one leaves the tolerances independent, so that their ranges make
//! a box. It is a greedy matching of variables to equations, which takes the likeliest outputs first.

use std::collections::VecDeque;

use ncsp_interval::{NodeId, Relation, Root};

use super::system::{Role, System};

/// A largest matching of a system's equations to its continuous variables.
pub(crate) struct Matching {
    /// For each relation that is an equation, the quantities that it reads.
    reads: Vec<Vec<usize>>,
    /// For each quantity, the relation that determines it.
    pub(super) equation_of: Vec<Option<usize>>,
}

impl Matching {
    pub fn new(system: &System) -> Self {
        let count = system.quantities.len();
        let (mut reads, mut readers, mut inequalities) =
            (Vec::new(), vec![Vec::new(); count], vec![0; count]);
        for (index, &(root, role)) in system.relations.iter().enumerate() {
            let mut read = system.reads(root);
            if root.relation == Relation::Eq {
                read.iter().for_each(|&quantity| readers[quantity].push(index));
            } else {
                read.drain(..)
                    .for_each(|quantity| inequalities[quantity] += u32::from(role == Role::Premise));
            }
            reads.push(read);
        }
        // An output has no bounds, or propagation has left them behind. A tolerance fills its narrow range.
        let rank = |&index: &usize| {
            let variable = &system.quantities[index].variable;
            let (outer, range) = (variable.outer(), system.quantities[index].range());
            let given = u8::from(outer.lo().is_finite()) + u8::from(outer.hi().is_finite());
            let reached = u8::from(range.lo() == outer.lo()) + u8::from(range.hi() == outer.hi());
            let spread = if outer.is_bounded() { outer.width() / outer.mag().max(1e-300) } else { 2.0 };
            let is_position = system.quantities[index].origin.is_none();
            (
                given,
                if given == 0 { 0 } else { reached },
                is_position,
                (-1e3 * spread) as i64,
                inequalities[index],
            )
        };
        let is_free =
            |index: &usize| !system.design.contains(index) && !system.quantities[*index].is_discrete();
        let mut order: Vec<usize> = (0..count).rev().filter(is_free).collect();
        order.sort_by_cached_key(rank);
        let mut matching = Self { equation_of: vec![None; count], reads };
        let mut quantity_of = vec![None; system.relations.len()];
        order.into_iter().for_each(|quantity| matching.augment(quantity, &readers, &mut quantity_of));
        matching
    }

    /// Finds an equation for `start` by an alternating path, on which every matched quantity stays matched.
    fn augment(&mut self, start: usize, readers: &[Vec<usize>], quantity_of: &mut [Option<usize>]) {
        let mut reached_from = rustc_hash::FxHashMap::default();
        let mut open = VecDeque::from([start]);
        while let Some(quantity) = open.pop_front() {
            for &equation in &readers[quantity] {
                if reached_from.contains_key(&equation) {
                    continue;
                }
                reached_from.insert(equation, quantity);
                if let Some(holder) = quantity_of[equation] {
                    open.push_back(holder);
                    continue;
                }
                let mut next = Some(equation);
                while let Some(equation) = next {
                    let quantity = reached_from[&equation];
                    quantity_of[equation] = Some(quantity);
                    next = self.equation_of[quantity].replace(equation);
                }
                return;
            }
        }
    }

    /// The quantities without an equation that some quantities follow from.
    pub fn sources(&self, quantities: &[usize]) -> Vec<usize> {
        let (mut open, mut is_seen) = (quantities.to_vec(), vec![false; self.equation_of.len()]);
        let mut sources = Vec::new();
        while let Some(quantity) = open.pop() {
            match self.equation_of[quantity] {
                _ if std::mem::replace(&mut is_seen[quantity], true) => {}
                Some(equation) => open.extend(&self.reads[equation]),
                None => sources.push(quantity),
            }
        }
        sources
    }

    /// The quantities that the equations left over read.
    pub fn overdetermined(&self) -> Vec<usize> {
        let is_spare = |equation: &usize| !self.equation_of.contains(&Some(*equation));
        (0..self.reads.len()).filter(is_spare).flat_map(|equation| self.reads[equation].clone()).collect()
    }

    /// For each quantity, its formula, if its equation is linear in it and lies on no cycle.
    pub(super) fn formulas(&self, system: &mut System) -> Vec<Option<NodeId>> {
        let is_cyclic = self.cyclic();
        let formula = |(quantity, equation): (usize, &Option<usize>)| {
            let root: Root = system.relations[equation.filter(|_| !is_cyclic[quantity])?].0;
            let (slope, value) = system.isolate(root, quantity)?;
            (!system.range(slope, |other| system.quantities[other].range()).contains(0.0)).then_some(value)
        };
        self.equation_of.iter().enumerate().map(formula).collect()
    }

    /// What is left when quantities that need no other, or that no other needs, are taken away in turn.
    fn cyclic(&self) -> Vec<bool> {
        let count = self.equation_of.len();
        let (mut needs, mut needed_by) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        for (quantity, equation) in self.equation_of.iter().enumerate() {
            for &other in equation.iter().flat_map(|&equation| &self.reads[equation]) {
                if other != quantity {
                    needs[quantity].push(other);
                    needed_by[other].push(quantity);
                }
            }
        }
        let mut is_left = vec![true; count];
        for (before, after) in [(&needs, &needed_by), (&needed_by, &needs)] {
            let mut waiting: Vec<usize> = before.iter().map(Vec::len).collect();
            let mut ready: Vec<usize> = (0..count).filter(|&quantity| waiting[quantity] == 0).collect();
            while let Some(quantity) = ready.pop() {
                is_left[quantity] = false;
                for &other in &after[quantity] {
                    waiting[other] -= 1;
                    ready.extend((waiting[other] == 0).then_some(other));
                }
            }
        }
        is_left
    }
}
