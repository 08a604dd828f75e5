//! The solved form of a conjunction: conditions on a box of independent variables.
//!
//! Its variables are the design, then the parameters, and last the unknowns, of which there are as many as
//! equations. Every other variable of the problem is a formula in those.

use std::sync::Arc;

use ncsp_interval::{Constant, Input, Interval, Node, NodeId, Regularity, Relation, Root, Tape, TapeBuilder};

use super::affine::Affine;
use super::dependents::Matching;
use super::fragment::{Fragment, fragment, is_order};
use super::quantity::Quantity;
use super::system::{Role, Slot, System};

/// Matrices are dense, so a box costs the cube of this.
const MOST_UNKNOWNS: usize = 200;

/// The partial derivatives of a node, each with its variable.
pub(crate) type Gradient = Vec<(u32, NodeId)>;

#[derive(Debug)]
pub(crate) struct Condition {
    pub root: Root,
    pub role: Role,
    /// The right side less the left: by how much an inequality holds.
    pub excess: NodeId,
    pub gradient: Gradient,
    /// A point's score is the least weighted excess. A condition without a weight must only hold.
    pub weight: Option<f64>,
}

#[derive(Debug)]
pub(crate) struct Equation {
    pub root: Root,
    pub gradient: Gradient,
    /// Its one output is zero at a solution.
    pub residual: Fragment,
    /// The inputs of that tape which are unknowns in which it is not linear.
    pub curved: Vec<usize>,
}

#[derive(Debug)]
pub(crate) struct Form {
    pub quantities: Vec<Quantity>,
    /// Where the design ends among the quantities, and where the parameters do.
    pub design: usize,
    pub independent: usize,
    /// The inputs that follow the quantities.
    pub constants: Vec<Constant>,
    /// The first `values` nodes are the functions, and the rest their derivatives.
    pub tape: Tape,
    pub values: usize,
    pub conditions: Vec<Condition>,
    pub equations: Vec<Equation>,
    pub partial: Vec<(NodeId, Role)>,
    /// The value of each variable of the problem.
    pub originals: Vec<NodeId>,
    /// Holds exactly at the solutions.
    pub whole: Fragment,
}

impl Form {
    /// `None` if too many variables are roots of equations.
    pub fn new(mut system: System, matching: &Matching) -> Option<Self> {
        let formulas = matching.formulas(&mut system);
        let is_dependent = |quantity: &usize| matching.equation_of[*quantity].is_some();
        let all = 0..system.quantities.len();
        let mut order = system.design.clone();
        order.extend(all.clone().filter(|index| !is_dependent(index) && !system.design.contains(index)));
        let independent = order.len();
        order.extend(all.clone().filter(|index| is_dependent(index) && formulas[*index].is_none()));
        if order.len() - independent > MOST_UNKNOWNS {
            return None;
        }
        let mut is_used = vec![false; system.relations.len()];
        matching.equation_of.iter().flatten().for_each(|&equation| is_used[equation] = true);
        let relations = system.relations.iter().zip(is_used);
        let mut conditions: Vec<_> = relations.filter(|(_, is_used)| !is_used).map(|(it, _)| *it).collect();
        all.filter(is_dependent).for_each(|quantity| conditions.extend(bounds(&mut system, quantity)));
        let equation = |&quantity: &usize| Some(system.relations[matching.equation_of[quantity]?].0);
        let equations: Vec<Root> = order.iter().filter_map(equation).collect();
        let is_curved = |system: &mut System, root: Root| -> Vec<u32> {
            let unknowns = system.reads(root).into_iter().filter(|&it| system.isolate(root, it).is_none());
            let places = unknowns.filter_map(|quantity| order.iter().position(|&other| other == quantity));
            places.filter(|&place| place >= independent).map(|place| place as u32).collect()
        };
        let curved: Vec<Vec<u32>> = equations.iter().map(|&root| is_curved(&mut system, root)).collect();

        let mut copy = Substitution::new(&system, &order, &formulas);
        let originals = system.quantities.iter().zip(&system.nodes).filter(|(it, _)| it.origin.is_some());
        let originals = originals.map(|(_, &node)| copy.node(node)).collect();
        // Solving for a quantity may have divided by something.
        let partial =
            formulas.iter().flatten().map(|&node| (node, Role::Premise)).chain(system.partial.clone());
        let partial = partial.map(|(node, role)| (copy.node(node), role)).collect();
        let conditions: Vec<_> = conditions.into_iter().map(|(root, role)| (copy.root(root), role)).collect();
        let equations: Vec<_> = equations.into_iter().map(|root| copy.root(root)).collect();
        let Substitution { mut builder, inputs, .. } = copy;
        let values = builder.nodes().len();
        let condition = |((root, excess), role)| Condition {
            root,
            role,
            excess,
            gradient: builder.gradient(excess),
            weight: None,
        };
        let conditions = conditions.into_iter().map(condition).collect();
        let equation = |((root, excess), curved): ((Root, NodeId), Vec<u32>)| {
            let residual = fragment(builder.nodes(), &inputs, &[], &[excess]);
            let curved =
                (0..residual.inputs.len()).filter(|&at| curved.contains(&residual.inputs[at])).collect();
            Equation { root, gradient: builder.gradient(excess), residual, curved }
        };
        let equations = equations.into_iter().zip(curved).map(equation).collect();
        let mut form = Self {
            quantities: order.iter().map(|&quantity| system.quantities[quantity].clone()).collect(),
            design: system.design.len(),
            independent,
            constants: system.constants,
            tape: Tape { inputs, nodes: builder.nodes().to_vec(), ..Tape::default() },
            values,
            conditions,
            equations,
            partial,
            originals,
            whole: Fragment { tape: Arc::default(), inputs: Vec::new() },
        };
        form.review_conditions();
        form.whole = form.fragment(&form.roots(|_| true));
        Some(form)
    }

    /// Drops the conditions that hold throughout, and weighs those that make up the score.
    fn review_conditions(&mut self) {
        let (mut inputs, mut affine) = (self.start(), Affine::default());
        // A proof of existence may look at an unknown beyond the domain that its solutions have.
        inputs[self.independent..self.quantities.len()].fill(Interval::ENTIRE);
        affine.evaluate(&self.tape, self.values, &inputs, |input| input < self.independent);
        self.partial.retain(|&(node, _)| affine.regularity(node) < Regularity::Defined);
        self.conditions.retain(|it| it.role != Role::Premise || it.truth(&affine) != Some(true));
        let width = |condition: &Condition| affine.range(condition.excess).width();
        let unit = self.conditions.iter().find(|it| it.role == Role::Failure).map(width);
        for condition in self.conditions.iter_mut().filter(|condition| is_order(condition.root)) {
            let reads = |range: std::ops::Range<usize>| {
                condition.gradient.iter().any(|&(variable, _)| range.contains(&(variable as usize)))
            };
            // A counterexample well inside a premise that moves with the design stays one for other designs.
            let moves = reads(0..self.design) && reads(self.design..self.independent);
            let ratio = unit.map(|unit| unit / width(condition)).filter(|ratio| ratio.is_normal());
            condition.weight = match condition.role {
                Role::Premise => moves.then(|| ratio.unwrap_or(1.0)),
                Role::Failure | Role::Objective => Some(1.0),
            };
        }
        if self.conditions.iter().any(|condition| condition.role == Role::Objective) {
            self.conditions[1..].iter_mut().for_each(|condition| condition.weight = None);
        }
    }

    /// The ranges of all inputs, constants included.
    pub fn start(&self) -> Vec<Interval> {
        let constants = self.constants.iter().map(|constant| constant.enclosure);
        self.quantities.iter().map(Quantity::range).chain(constants).collect()
    }

    pub fn unknowns(&self) -> std::ops::Range<usize> {
        self.independent..self.quantities.len()
    }

    /// The equations, that everything is defined, and the chosen conditions but for an objective.
    pub fn roots(&self, choose: impl Fn(&Condition) -> bool) -> Vec<Root> {
        let conditions = self.conditions.iter().filter(|it| it.role != Role::Objective && choose(it));
        let defined = |&(node, _): &(NodeId, Role)| Root { relation: Relation::Le, left: node, right: node };
        let equations = self.equations.iter().map(|equation| equation.root);
        equations.chain(conditions.map(|it| it.root)).chain(self.partial.iter().map(defined)).collect()
    }

    pub fn fragment(&self, roots: &[Root]) -> Fragment {
        fragment(&self.tape.nodes, &self.tape.inputs, roots, &[])
    }
}

impl Condition {
    /// Whether it holds at all points of the box that was evaluated, or at none, wherever it is defined.
    pub fn truth(&self, affine: &Affine) -> Option<bool> {
        match self.role {
            Role::Objective => Some(true),
            _ if self.root.left == self.root.right => {
                self.root.relation.truth(Interval::ZERO, Interval::ZERO)
            }
            _ => self.root.relation.truth(Interval::ZERO, affine.range(self.excess)),
        }
    }
}

/// A dependent quantity's bounds, as conditions.
fn bounds(system: &mut System, quantity: usize) -> Vec<(Root, Role)> {
    let (variable, node) = (system.quantities[quantity].variable.clone(), system.nodes[quantity]);
    let lower = variable.lower.map(|bound| (system.constant(&bound), node));
    let upper = variable.upper.map(|bound| (node, system.constant(&bound)));
    let condition = |(left, right)| (Root { relation: Relation::Le, left, right }, Role::Premise);
    lower.into_iter().chain(upper).map(condition).collect()
}

/// Copies a system's graph, with each formula in the place of its quantity.
struct Substitution<'s> {
    system: &'s System,
    formulas: &'s [Option<NodeId>],
    builder: TapeBuilder,
    inputs: Vec<Input>,
    quantities: usize,
    copies: Vec<Option<NodeId>>,
}

impl<'s> Substitution<'s> {
    fn new(system: &'s System, order: &[usize], formulas: &'s [Option<NodeId>]) -> Self {
        let inputs = [vec![Input::REAL; order.len()], vec![Input::CONSTANT; system.constants.len()]].concat();
        let mut builder = TapeBuilder::with_inputs(inputs.clone());
        let mut copies = vec![None; system.builder.nodes().len()];
        for (&quantity, input) in order.iter().zip(0..) {
            copies[system.nodes[quantity] as usize] = Some(builder.input(input));
        }
        Self { system, formulas, builder, inputs, quantities: order.len(), copies }
    }

    fn node(&mut self, node: NodeId) -> NodeId {
        let mut open = vec![node];
        while let Some(&id) = open.last() {
            let copy = |operand: NodeId| self.copies[operand as usize].ok_or(operand);
            let copied = copy(id).or_else(|_| match self.system.builder.node(id) {
                Node::Input(input) => match self.system.slots[input as usize] {
                    Slot::Quantity(quantity) => copy(self.formulas[quantity].expect("it is no input")),
                    Slot::Constant(constant) => Ok(self.builder.input((self.quantities + constant) as u32)),
                },
                Node::Literal(value) => Ok(self.builder.literal(value)),
                Node::Unary(op, x) => Ok(self.builder.unary(op, copy(x)?)),
                Node::Binary(op, x, y) => Ok(self.builder.binary(op, copy(x)?, copy(y)?)),
            });
            match copied {
                Ok(copied) => self.copies[open.pop().unwrap_or(id) as usize] = Some(copied),
                Err(needed) => open.push(needed),
            }
        }
        self.copies[node as usize].expect("it was just copied")
    }

    /// The relation, and its excess.
    fn root(&mut self, root: Root) -> (Root, NodeId) {
        let (left, right) = (self.node(root.left), self.node(root.right));
        (Root { left, right, ..root }, self.builder.sub(right, left))
    }
}
