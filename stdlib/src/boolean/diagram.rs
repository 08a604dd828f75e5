//! Reduced ordered binary decision diagrams, after Bryant. One lives only as long as a built-in runs.

use ncsp_vm::{Machine, Stop};
use rustc_hash::FxHashMap;

/// A node's number. Its children have lower ones.
pub(super) type Bdd = u32;
pub(super) const FALSE: Bdd = 0;
pub(super) const TRUE: Bdd = 1;
/// The level of the two leaves, below every variable.
const LEAF: u32 = u32::MAX;
const STEPS_PER_POLL: usize = 1 << 14;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Node {
    pub level: u32,
    pub low: Bdd,
    pub high: Bdd,
}

pub(super) struct Diagram<'m> {
    pub m: &'m mut Machine,
    pub nodes: Vec<Node>,
    unique: FxHashMap<Node, Bdd>,
    computed: FxHashMap<[Bdd; 3], Bdd>,
}

enum Task {
    Choose([Bdd; 3]),
    /// Both children are done.
    Join([Bdd; 3], u32),
}

impl<'m> Diagram<'m> {
    pub fn new(m: &'m mut Machine) -> Self {
        let nodes = [FALSE, TRUE].map(|leaf| Node { level: LEAF, low: leaf, high: leaf }).to_vec();
        Diagram { m, nodes, unique: FxHashMap::default(), computed: FxHashMap::default() }
    }

    pub fn node(&mut self, level: u32, low: Bdd, high: Bdd) -> Bdd {
        if low == high {
            return low;
        }
        *self.unique.entry(Node { level, low, high }).or_insert_with_key(|&node| {
            self.nodes.push(node);
            self.nodes.len() as Bdd - 1
        })
    }

    /// If, then and else, from which every connective is made.
    pub fn choose(&mut self, condition: Bdd, then: Bdd, otherwise: Bdd) -> Result<Bdd, Stop> {
        let (mut tasks, mut done) = (vec![Task::Choose([condition, then, otherwise])], Vec::new());
        while let Some(task) = tasks.pop() {
            match task {
                Task::Choose([TRUE, result, _] | [FALSE, _, result] | [result, TRUE, FALSE]) => {
                    done.push(result)
                }
                Task::Choose([_, then, otherwise]) if then == otherwise => done.push(then),
                Task::Choose(key) if let Some(&result) = self.computed.get(&key) => done.push(result),
                Task::Choose(key) => {
                    let level =
                        key.iter().fold(LEAF, |level, &bdd| level.min(self.nodes[bdd as usize].level));
                    let side = |is_high: bool| {
                        Task::Choose(key.map(|bdd| match self.nodes[bdd as usize] {
                            node if node.level != level => bdd,
                            node if is_high => node.high,
                            node => node.low,
                        }))
                    };
                    tasks.extend([Task::Join(key, level), side(true), side(false)]);
                }
                Task::Join(key, level) => {
                    let (high, low) = done.pop().zip(done.pop()).expect("both are done");
                    let result = self.node(level, low, high);
                    self.computed.insert(key, result);
                    done.push(result);
                    if self.computed.len().is_multiple_of(STEPS_PER_POLL) {
                        self.m.poll()?;
                        self.m.reserve(6 * (self.computed.len() + self.nodes.len()))?;
                    }
                }
            }
        }
        Ok(done[0])
    }

    pub fn not(&mut self, x: Bdd) -> Result<Bdd, Stop> {
        self.choose(x, FALSE, TRUE)
    }

    /// The inner nodes under `root`, children first.
    pub fn reachable(&self, root: Bdd) -> Vec<Bdd> {
        let (mut seen, mut pending) = (rustc_hash::FxHashSet::default(), vec![root]);
        while let Some(bdd) = pending.pop() {
            if bdd > TRUE && seen.insert(bdd) {
                pending.extend([self.nodes[bdd as usize].low, self.nodes[bdd as usize].high]);
            }
        }
        let mut found: Vec<Bdd> = seen.into_iter().collect();
        found.sort_unstable();
        found
    }

    /// Works a value out for each node from those of its children, and gives the root's.
    pub fn fold<T: Clone>(
        &mut self,
        root: Bdd,
        leaves: [T; 2],
        mut join: impl FnMut(&mut Self, Node, T, T) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let mut values: FxHashMap<Bdd, T> = [FALSE, TRUE].into_iter().zip(leaves).collect();
        for bdd in self.reachable(root) {
            let node = self.nodes[bdd as usize];
            let value = join(self, node, values[&node.low].clone(), values[&node.high].clone())?;
            values.insert(bdd, value);
        }
        Ok(values[&root].clone())
    }

    /// Quantifies the chosen levels existentially.
    pub fn exists(&mut self, root: Bdd, is_chosen: impl Fn(u32) -> bool) -> Result<Bdd, Stop> {
        self.fold(root, [FALSE, TRUE], |diagram, node, low, high| match is_chosen(node.level) {
            true => diagram.choose(low, TRUE, high),
            false => Ok(diagram.node(node.level, low, high)),
        })
    }

    /// For each of `count` levels, the value that it has in every solution, if there is one.
    pub fn forced(&self, root: Bdd, count: u32) -> Vec<Option<bool>> {
        let level = |bdd: Bdd| self.nodes[bdd as usize].level.min(count) as usize;
        // The values seen at each level, and how far an edge from there skips.
        let (mut seen, mut skips) = (vec![[false; 2]; count as usize], vec![0; count as usize]);
        for node in self.reachable(root).into_iter().map(|bdd| self.nodes[bdd as usize]) {
            for (value, child) in [node.low, node.high].into_iter().enumerate().filter(|edge| edge.1 != FALSE)
            {
                seen[node.level as usize][value] = true;
                skips[node.level as usize] = skips[node.level as usize].max(level(child));
            }
        }
        let mut skipped_until = level(root);
        let verdict = |(at, ([low, high], skip)): (usize, ([bool; 2], usize))| {
            let is_skipped = at < skipped_until;
            skipped_until = skipped_until.max(skip);
            (!is_skipped && low != high).then_some(high)
        };
        seen.into_iter().zip(skips).enumerate().map(verdict).collect()
    }
}
