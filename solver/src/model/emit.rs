//! Turns terms into the nodes of a tape.

use dashu::base::{Abs, Signed};
use dashu::rational::RBig;
use ncsp_interval::{Input, Interval, NodeId, Relation, TapeBuilder, Unary};
use rustc_hash::FxHashMap;

use super::graph::{Graph, Sum, Term, TermId};

/// Names a real: a rational, times a power of a constant term if there is one.
type Real = (RBig, Option<(TermId, i32)>);

pub(crate) struct Emitter<'a> {
    graph: &'a Graph,
    pub builder: TapeBuilder,
    /// The variable of each input, ascending.
    inputs: &'a [u32],
    nodes: FxHashMap<TermId, NodeId>,
    literals: FxHashMap<Real, NodeId>,
}

impl<'a> Emitter<'a> {
    /// `inputs` ascend, and hold every variable that will be emitted.
    pub fn new(graph: &'a Graph, inputs: &'a [u32], kind: impl Fn(u32) -> Input) -> Self {
        let builder = TapeBuilder::with_inputs(inputs.iter().map(|&variable| kind(variable)).collect());
        Self { graph, builder, inputs, nodes: FxHashMap::default(), literals: FxHashMap::default() }
    }

    pub fn term(&mut self, root: TermId) -> NodeId {
        let mut stack = vec![root];
        while let Some(&id) = stack.last() {
            let depth = stack.len();
            if !self.nodes.contains_key(&id) {
                if self.graph.enclosure(id).is_none() {
                    self.graph.term(id).for_each_operand(|operand| {
                        if !self.nodes.contains_key(&operand) {
                            stack.push(operand);
                        }
                    });
                }
                if stack.len() == depth {
                    let node = self.emit(id);
                    self.nodes.insert(id, node);
                }
            }
            if stack.len() == depth {
                stack.pop();
            }
        }
        self.nodes[&root]
    }

    /// Emits a guard with its own operation in place even if it is constant: a literal is always defined.
    pub fn guard(&mut self, id: TermId) -> NodeId {
        match self.graph.term(id) {
            Term::Unary(op, operand) => {
                let operand = self.term(*operand);
                self.builder.unary(*op, operand)
            }
            Term::Binary(op, left, right) => {
                let (left, right) = (self.term(*left), self.term(*right));
                self.builder.binary(*op, left, right)
            }
            Term::Product(factors) => {
                let divisor = self.term(factors[0].0);
                self.builder.unary(Unary::Inv, divisor)
            }
            _ => self.term(id),
        }
    }

    /// Adds the root `term REL 0`, with a sum's constant as the right side.
    pub fn relate(&mut self, relation: Relation, term: TermId) {
        let (left, right) = match self.graph.term(term) {
            Term::Sum(sum) if self.graph.enclosure(term).is_none() => {
                sum.terms.iter().for_each(|(term, _)| _ = self.term(*term));
                (self.sum(&sum.terms, &RBig::ZERO), self.literal((-&sum.constant, None)))
            }
            _ => (self.term(term), self.builder.number(0.0)),
        };
        self.builder.relate(relation, left, right);
    }

    fn emit(&mut self, id: TermId) -> NodeId {
        match self.graph.term(id) {
            Term::Variable(variable) => {
                self.builder.input(self.inputs.partition_point(|input| input < variable) as u32)
            }
            Term::Sum(Sum { constant, terms }) if terms.is_empty() => self.literal((constant.clone(), None)),
            Term::Symbol(_) => self.literal((RBig::ONE, Some((id, 1)))),
            _ if self.graph.enclosure(id).is_some() => self.literal((RBig::ONE, Some((id, 1)))),
            Term::Sum(Sum { constant, terms }) => self.sum(terms, constant),
            Term::Product(factors) => self.product(factors),
            Term::Unary(op, operand) => self.builder.unary(*op, self.nodes[operand]),
            Term::Binary(op, left, right) => self.builder.binary(*op, self.nodes[left], self.nodes[right]),
        }
    }

    /// One node for each real, so that the expressions over it are shared too.
    fn literal(&mut self, real: Real) -> NodeId {
        *self.literals.entry(real).or_insert_with_key(|(rational, factor)| {
            let mut enclosure = Interval::from_rational(rational);
            if let Some((term, power)) = *factor {
                enclosure *= self.graph.enclosure(term).unwrap_or(Interval::ENTIRE).powi(power);
            }
            // An undefined constant is left for its guard to refute.
            self.builder.literal(if enclosure.is_empty() { Interval::ENTIRE } else { enclosure })
        })
    }

    /// Terms whose coefficients have one magnitude share one multiplication.
    fn sum(&mut self, terms: &[(TermId, RBig)], constant: &RBig) -> NodeId {
        let mut groups: Vec<(RBig, Vec<(NodeId, bool)>)> = Vec::new();
        let mut group_of: FxHashMap<RBig, usize> = FxHashMap::default();
        let (constants, unknowns): (Vec<_>, Vec<_>) =
            terms.iter().partition(|(term, _)| self.graph.enclosure(*term).is_some());
        for (term, coefficient) in unknowns {
            let magnitude = coefficient.clone().abs();
            let at = *group_of.entry(magnitude.clone()).or_insert_with(|| {
                groups.push((magnitude, Vec::new()));
                groups.len() - 1
            });
            groups[at].1.push((self.nodes[term], coefficient.is_negative()));
        }
        let mut parts = Vec::with_capacity(groups.len());
        for (magnitude, members) in groups {
            let (node, negated) = self.add_up(members);
            let factor = self.literal((magnitude, None));
            parts.push((self.builder.mul(factor, node), negated));
        }
        let mut total = self.add_up(parts);
        let reals = constants.into_iter().map(|(term, by)| (by.clone(), Some((*term, 1))));
        for real in reals.chain((!constant.is_zero()).then(|| (constant.clone(), None))) {
            let literal = self.literal(real);
            total = self.add_up(vec![total, (literal, false)]);
        }
        if total.1 { self.builder.neg(total.0) } else { total.0 }
    }

    /// Adds nodes, each perhaps negated, as a balanced tree, whose branches the processor can overlap.
    fn add_up(&mut self, mut parts: Vec<(NodeId, bool)>) -> (NodeId, bool) {
        while parts.len() > 1 {
            let pair = |pair: &[(NodeId, bool)]| match *pair {
                [(a, false), (b, true)] | [(b, true), (a, false)] => (self.builder.sub(a, b), false),
                [(a, negated), (b, _)] => (self.builder.add(a, b), negated),
                _ => pair[0],
            };
            parts = parts.chunks(2).map(pair).collect();
        }
        parts[0]
    }

    /// Factors with one power share it, and all negative powers share one division.
    fn product(&mut self, factors: &[(TermId, i32)]) -> NodeId {
        let (constants, mut unknowns): (Vec<_>, Vec<_>) =
            factors.iter().copied().partition(|(factor, _)| self.graph.enclosure(*factor).is_some());
        unknowns.sort_by_key(|&(factor, power)| (power, factor));
        let (mut above, mut below) = (None, None);
        for alike in unknowns.chunk_by(|a, b| a.1 == b.1) {
            let first = self.nodes[&alike[0].0];
            let base =
                alike[1..].iter().fold(first, |base, (factor, _)| self.builder.mul(base, self.nodes[factor]));
            let (side, power) = match alike[0].1.checked_neg() {
                Some(power) if power > 0 => (&mut below, power),
                _ => (&mut above, alike[0].1),
            };
            let raised = if power == 1 { base } else { self.builder.powi(base, power) };
            *side = Some(side.map_or(raised, |others| self.builder.mul(others, raised)));
        }
        let mut node = match (above, below) {
            (Some(above), Some(below)) => self.builder.div(above, below),
            (None, Some(below)) => self.builder.unary(Unary::Inv, below),
            (Some(above), None) => above,
            (None, None) => self.builder.number(1.0),
        };
        for factor in constants {
            let literal = self.literal((RBig::ONE, Some(factor)));
            node = self.builder.mul(literal, node);
        }
        node
    }
}
