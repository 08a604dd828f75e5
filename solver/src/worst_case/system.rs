//! A conjunction of relations as one graph, and the rewrites that keep its solutions.

use std::collections::{BTreeMap, BTreeSet};

use ncsp_interval::{
    Binary, Constant, Input, Interval, Node, NodeId, Regularity, Relation, Root, Tape, TapeBuilder, Unary,
};
use rustc_hash::FxHashMap;

use super::fragment::{Fragment, cone, fragment, is_order};
use super::quantity::Quantity;
use crate::problem::{Constraint, Operand, Problem, Variable};

/// What a relation is to a search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// It says which points count.
    Premise,
    /// It is the failure of a claim. The search makes it hold by as much as it can.
    Failure,
    /// It need not hold. The search maximises its right side less its left.
    Objective,
}

/// What an input of the graph stands for.
#[derive(Clone, Copy)]
pub(super) enum Slot {
    Quantity(usize),
    Constant(usize),
}

pub(crate) struct System {
    pub(super) builder: TapeBuilder,
    pub(super) slots: Vec<Slot>,
    /// The problem's variables, and then those that the rewrites add.
    pub(super) quantities: Vec<Quantity>,
    pub(super) nodes: Vec<NodeId>,
    pub(super) constants: Vec<Constant>,
    /// The quantities that are given, and so never depend on others.
    pub(super) design: Vec<usize>,
    pub(super) relations: Vec<(Root, Role)>,
    /// The operations that are not defined everywhere.
    pub(super) partial: Vec<(NodeId, Role)>,
}

impl System {
    /// The constraints past the first `premises` are failures. `None` unless all are tapes or lists of values.
    pub fn import(problem: &Problem, premises: usize, design: &[u32]) -> Option<Self> {
        let mut system = Self {
            builder: TapeBuilder::new(),
            slots: Vec::new(),
            quantities: Vec::new(),
            nodes: Vec::new(),
            constants: Vec::new(),
            design: design.iter().map(|&variable| variable as usize).collect(),
            relations: Vec::new(),
            partial: Vec::new(),
        };
        for (variable, origin) in problem.variables.iter().zip(0..) {
            system.add_quantity(Quantity { variable: variable.clone(), values: None, origin: Some(origin) });
        }
        let mut constants: FxHashMap<u32, NodeId> = FxHashMap::default();
        for (index, constraint) in problem.constraints.iter().enumerate() {
            match constraint {
                Constraint::Tape { tape, operands } => {
                    let node = |operand: &Operand| match *operand {
                        Operand::Variable(variable) => system.nodes[variable as usize],
                        Operand::Constant(constant) => *constants
                            .entry(constant)
                            .or_insert_with(|| system.constant(&problem.constants[constant as usize])),
                    };
                    let inputs: Vec<NodeId> = operands.iter().map(node).collect();
                    system.add_tape(
                        tape,
                        &inputs,
                        if index < premises { Role::Premise } else { Role::Failure },
                    );
                }
                Constraint::OneOf { variable, values } => {
                    if system.quantities[*variable as usize].values.replace(values.clone()).is_some() {
                        return None;
                    }
                }
                _ => return None,
            }
        }
        system.quantities.iter().all(|quantity| !quantity.range().is_empty()).then_some(system)
    }

    /// Makes a variable the thing to maximise, or to minimise.
    pub fn set_objective(&mut self, variable: u32, maximize: bool) {
        let (value, zero) = (self.nodes[variable as usize], self.builder.number(0.0));
        let (left, right) = if maximize { (zero, value) } else { (value, zero) };
        self.relations.insert(0, (Root { relation: Relation::Le, left, right }, Role::Objective));
    }

    fn add_tape(&mut self, tape: &Tape, inputs: &[NodeId], role: Role) {
        let (zero, mut ids) = (self.builder.number(0.0), Vec::<NodeId>::new());
        for &node in &tape.nodes {
            let (id, regularity) = match node {
                Node::Input(input) => (inputs[input as usize], Regularity::Smooth),
                Node::Literal(value) => (self.builder.literal(value), Regularity::Smooth),
                Node::Unary(op, x) => {
                    (self.builder.unary(op, ids[x as usize]), op.regularity(Interval::ENTIRE))
                }
                // Otherwise an equation would seem to determine a variable that has dropped out of it.
                Node::Binary(Binary::Mul, x, y) if [x, y].iter().any(|&it| ids[it as usize] == zero) => {
                    (zero, Regularity::Smooth)
                }
                Node::Binary(op, x, y) => (
                    self.builder.binary(op, ids[x as usize], ids[y as usize]),
                    op.regularity(Interval::ENTIRE, Interval::ENTIRE),
                ),
            };
            ids.push(id);
            self.partial.extend((regularity < Regularity::Defined).then_some((id, role)));
        }
        let renamed =
            |root: &Root| Root { left: ids[root.left as usize], right: ids[root.right as usize], ..*root };
        let mut open: Vec<Root> = tape.roots.iter().rev().map(renamed).collect();
        while let Some(root) = open.pop() {
            // Two smooth relations serve better than one with a kink.
            match (is_order(root), self.builder.node(root.left), self.builder.node(root.right)) {
                (true, Node::Unary(Unary::Abs, x), _) => {
                    open.extend([x, self.builder.neg(x)].map(|left| Root { left, ..root }));
                }
                (true, Node::Binary(Binary::Max, x, y), _) => {
                    open.extend([x, y].map(|left| Root { left, ..root }))
                }
                (true, _, Node::Binary(Binary::Min, x, y)) => {
                    open.extend([x, y].map(|right| Root { right, ..root }));
                }
                _ if self.always_holds(root) => {}
                _ => self.relations.push((root, role)),
            }
        }
    }

    /// Whether a relation is true, and between constants alone.
    fn always_holds(&self, root: Root) -> bool {
        let kinds = || vec![Input::CONSTANT; self.slots.len()];
        let value = |&input: &u32| match self.slots[input as usize] {
            Slot::Constant(constant) => Some(self.constants[constant].clone()),
            Slot::Quantity(_) => None,
        };
        !self.builder.varies(root.left) && !self.builder.varies(root.right) && {
            let Fragment { tape, inputs } = fragment(self.builder.nodes(), &kinds(), &[root], &[]);
            tape.exact_truth(&Vec::from_iter(inputs.iter().filter_map(value))) == Some(true)
        }
    }

    fn add_quantity(&mut self, quantity: Quantity) -> NodeId {
        let node = self.builder.add_input(Input::REAL);
        self.slots.push(Slot::Quantity(self.quantities.len()));
        self.quantities.push(quantity);
        self.nodes.push(node);
        node
    }

    /// A constant is an input and no literal, so that its exact value is not folded away.
    pub(super) fn constant(&mut self, constant: &Constant) -> NodeId {
        if constant.enclosure == Interval::ZERO {
            return self.builder.number(0.0);
        }
        self.slots.push(Slot::Constant(self.constants.len()));
        self.constants.push(constant.clone());
        self.builder.add_input(Input::CONSTANT)
    }

    /// The quantities that a relation reads.
    pub(super) fn reads(&self, root: Root) -> Vec<usize> {
        let quantity = |id: NodeId| match self.builder.node(id) {
            Node::Input(input) => match self.slots[input as usize] {
                Slot::Quantity(quantity) => Some(quantity),
                Slot::Constant(_) => None,
            },
            _ => None,
        };
        cone(self.builder.nodes(), [root.left, root.right]).into_iter().filter_map(quantity).collect()
    }

    /// The range of a node, given one for each quantity. All reals unless it is defined throughout.
    pub(super) fn range(&self, node: NodeId, range_of: impl Fn(usize) -> Interval) -> Interval {
        let mut ranges: FxHashMap<NodeId, Interval> = FxHashMap::default();
        for id in cone(self.builder.nodes(), [node]) {
            let (range, regularity) = match self.builder.node(id) {
                Node::Input(input) => match self.slots[input as usize] {
                    Slot::Quantity(quantity) => (range_of(quantity), Regularity::Smooth),
                    Slot::Constant(constant) => (self.constants[constant].enclosure, Regularity::Smooth),
                },
                Node::Literal(value) => (value, Regularity::Smooth),
                Node::Unary(op, x) => op.evaluate(ranges[&x]),
                Node::Binary(op, x, y) => op.evaluate(ranges[&x], ranges[&y]),
            };
            ranges.insert(id, if regularity < Regularity::Defined { Interval::ENTIRE } else { range });
        }
        ranges[&node]
    }

    /// Where `left - right` is `slope * quantity + rest`: the slope, and the value that makes the sides equal.
    pub(super) fn isolate(&mut self, root: Root, quantity: usize) -> Option<(NodeId, NodeId)> {
        let b = &mut self.builder;
        let (zero, one, difference) = (b.number(0.0), b.number(1.0), b.sub(root.left, root.right));
        let mut lines = BTreeMap::from([(self.nodes[quantity], (one, zero))]);
        for id in cone(b.nodes(), [difference]) {
            let node = b.node(id);
            if !node.operands().any(|operand| lines.contains_key(&operand)) {
                continue;
            }
            let line = |id: NodeId| lines.get(&id).copied().unwrap_or((zero, id));
            let scaled = |b: &mut TapeBuilder, op: Binary, (slope, rest): (NodeId, NodeId), by: NodeId| {
                (b.binary(op, slope, by), if rest == zero { zero } else { b.binary(op, rest, by) })
            };
            let line = match node {
                Node::Unary(Unary::Neg, x) => (b.neg(line(x).0), b.neg(line(x).1)),
                Node::Binary(op @ (Binary::Add | Binary::Sub), x, y) => {
                    (b.binary(op, line(x).0, line(y).0), b.binary(op, line(x).1, line(y).1))
                }
                Node::Binary(op @ (Binary::Mul | Binary::Div), x, y) if !lines.contains_key(&y) => {
                    scaled(b, op, line(x), y)
                }
                Node::Binary(Binary::Mul, x, y) if !lines.contains_key(&x) => {
                    scaled(b, Binary::Mul, line(y), x)
                }
                _ => return None,
            };
            lines.insert(id, line);
        }
        let &(slope, rest) = lines.get(&difference)?;
        let is_minus_one = b.node(slope) == Node::Literal(-Interval::ONE);
        let negated = b.neg(rest);
        Some((slope, if is_minus_one { rest } else { b.div(negated, slope) }))
    }

    /// Writes each variable between two expressions as `low + t*(high - low)`, for a new `t` from 0 to 1.
    ///
    /// A worst case at one `t` then moves with the design, where a fixed value would soon leave the range.
    pub fn fix_moving_ranges(&mut self) {
        let is_bound = |&(root, role): &(Root, Role)| role == Role::Premise && is_order(root);
        let bounds = self.relations.iter().filter(|relation| is_bound(relation));
        let read: BTreeSet<usize> = bounds.flat_map(|&(root, _)| self.reads(root)).collect();
        for quantity in read.into_iter().rev() {
            if self.design.contains(&quantity) || self.quantities[quantity].is_discrete() {
                continue;
            }
            let (mut ends, mut rest) = ([Vec::new(), Vec::new()], Vec::new());
            for relation in self.relations.clone() {
                let end = is_bound(&relation).then(|| self.as_end(relation.0, quantity)).flatten();
                if let Some((is_upper, end)) = end {
                    ends[usize::from(is_upper)].push(end);
                }
                rest.extend((end.is_none() || relation.0.relation == Relation::Lt).then_some(relation));
            }
            if ends.iter().all(Vec::is_empty) {
                continue;
            }
            let Variable { lower, upper, domain, .. } = self.quantities[quantity].variable.clone();
            for (ends, bound) in ends.iter_mut().zip([lower, upper]) {
                ends.extend(bound.map(|bound| self.constant(&bound)));
            }
            let (Some(low), Some(high)) = (self.tightest(&ends[0], false), self.tightest(&ends[1], true))
            else {
                continue;
            };
            self.quantities[quantity].variable = Variable { domain, ..Variable::FREE };
            let variable = Variable::between(0.0, 1.0);
            let position = self.add_quantity(Quantity { variable, values: None, origin: None });
            let width = self.builder.sub(high, low);
            let offset = self.builder.mul(position, width);
            let value = self.builder.add(low, offset);
            let definition = Root { relation: Relation::Eq, left: self.nodes[quantity], right: value };
            let order = Root { relation: Relation::Le, left: low, right: high };
            rest.extend([definition, order].map(|root| (root, Role::Premise)));
            self.relations = rest;
        }
    }

    /// What holds of a quantity whatever the relations say.
    fn given(&self, quantity: usize) -> Interval {
        let is_design = self.design.contains(&quantity);
        if is_design { self.quantities[quantity].range() } else { self.quantities[quantity].variable.outer() }
    }

    /// An inequality as a bound on one quantity: whether it is an upper one, and its value.
    fn as_end(&mut self, root: Root, quantity: usize) -> Option<(bool, NodeId)> {
        let (slope, end) = self.isolate(root, quantity)?;
        let is_design = |quantity| self.design.contains(&quantity);
        let slope =
            self.range(slope, |other| if is_design(other) { self.given(other) } else { Interval::ENTIRE });
        (!slope.contains(0.0)).then_some((slope.lo() > 0.0, end))
    }

    /// The least of some upper ends, or the greatest of some lower ones.
    fn tightest(&mut self, ends: &[NodeId], is_upper: bool) -> Option<NodeId> {
        ends.iter().copied().reduce(|one, other| {
            let [a, b] = [one, other].map(|end| self.range(end, |quantity| self.given(quantity)));
            let [a, b] = if is_upper { [a, b] } else { [-a, -b] };
            match () {
                () if a.hi() <= b.lo() => one,
                () if b.hi() <= a.lo() => other,
                () => self.builder.binary(if is_upper { Binary::Min } else { Binary::Max }, one, other),
            }
        })
    }
}
