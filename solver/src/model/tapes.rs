//! The tapes of a model, each built when it is first needed and shared by all workers.

use std::sync::{Arc, OnceLock};

use ncsp_interval::{Binary, Input, Interval, Node, NodeId, Regularity, Relation, Tape, TapeBuilder, Unary};
use rustc_hash::{FxHashMap, FxHashSet};

use super::blocks::Block;
use super::emit::Emitter;
use super::{Model, Term, TermId};

#[derive(Default)]
pub(super) struct Tapes {
    propagation: OnceLock<Arc<Tape>>,
    values: OnceLock<Arc<Tape>>,
    jacobian: OnceLock<Arc<Tape>>,
    guards: OnceLock<Arc<Tape>>,
    definitions: OnceLock<Arc<Tape>>,
}

/// A tape that encloses a block's rows `f` as `f(x) = f(c) + A (x - c)`.
///
/// Its inputs are the domains of `columns`, and then the centre `c` of each unknown. Its outputs are
/// `f(c)`, and then the `entries` of `A`.
pub(crate) struct Linearisation {
    pub tape: Arc<Tape>,
    pub columns: Vec<u32>,
    /// Positions among the block's rows and unknowns, by row.
    pub entries: Vec<(u32, u32)>,
}

/// What the matrix of a linearisation encloses.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Matrix {
    /// The slopes between the centre and any point. They are about half as wide as derivatives.
    Slopes,
    /// The slopes between any two points, as a proof of uniqueness needs.
    Derivatives,
}

impl Model {
    fn tape_over_columns(&self, fill: impl FnOnce(&mut Emitter<'_>)) -> Arc<Tape> {
        let columns: Vec<u32> = (0..self.variables.len() as u32).collect();
        let mut emitter = Emitter::new(&self.graph, &columns, |column| self.input(column));
        fill(&mut emitter);
        Arc::new(emitter.builder.finish())
    }

    fn input(&self, column: u32) -> Input {
        if self.variables[column as usize].integer { Input::INTEGER } else { Input::REAL }
    }

    /// Every row as a root, and the guards that the rows no longer imply.
    pub(crate) fn propagation_tape(&self) -> &Arc<Tape> {
        self.tapes.propagation.get_or_init(|| {
            self.tape_over_columns(|emitter| {
                self.rows.iter().for_each(|row| emitter.relate(row.relation, row.completed));
                for guard in self.lost_guards() {
                    let node = emitter.guard(guard);
                    emitter.builder.relate(Relation::Le, node, node);
                }
            })
        })
    }

    /// Some rows as roots, over `columns`, which ascend.
    pub(crate) fn rows_tape(&self, rows: &[usize], columns: &[u32]) -> Arc<Tape> {
        let mut emitter = Emitter::new(&self.graph, columns, |column| self.input(column));
        rows.iter().for_each(|&row| emitter.relate(self.rows[row].relation, self.rows[row].completed));
        Arc::new(emitter.builder.finish())
    }

    fn lost_guards(&self) -> Vec<TermId> {
        let graph = &self.graph;
        let in_rows = graph.reachable(self.rows.iter().map(|row| row.term));
        let factors =
            |id: TermId| if let Term::Product(factors) = graph.term(id) { &factors[..] } else { &[] };
        let divisors: FxHashSet<TermId> = in_rows
            .iter()
            .flat_map(|id| factors(*id))
            .filter(|(_, power)| *power < 0)
            .map(|it| it.0)
            .collect();
        let is_implied = |guard: TermId| {
            graph.enclosure(guard).is_none()
                && (in_rows.binary_search(&guard).is_ok()
                    || factors(guard).iter().any(|it| divisors.contains(&it.0)))
        };
        graph.guards.iter().copied().filter(|guard| !is_implied(*guard)).collect()
    }

    /// One output for each row.
    pub(crate) fn values_tape(&self) -> &Arc<Tape> {
        self.tapes.values.get_or_init(|| self.outputs_tape(self.rows.iter().map(|row| row.factored)))
    }

    /// One output for each variable of the problem.
    pub(super) fn definitions_tape(&self) -> &Arc<Tape> {
        self.tapes.definitions.get_or_init(|| self.outputs_tape(self.origin.definitions.iter().copied()))
    }

    fn outputs_tape(&self, terms: impl Iterator<Item = TermId>) -> Arc<Tape> {
        self.tape_over_columns(|emitter| {
            for term in terms {
                let node = emitter.term(term);
                emitter.builder.output(node);
            }
        })
    }

    /// Defined where every expression of the problem is.
    pub(crate) fn guards_tape(&self) -> &Arc<Tape> {
        self.tapes.guards.get_or_init(|| {
            self.tape_over_columns(|emitter| {
                for &guard in &self.graph.guards {
                    let node = emitter.guard(guard);
                    emitter.builder.output(node);
                }
            })
        })
    }

    /// For each row, its value and then its derivative in each of its columns.
    pub(super) fn jacobian_tape(&self) -> &Arc<Tape> {
        self.tapes.jacobian.get_or_init(|| {
            self.tape_over_columns(|emitter| {
                for row in &self.rows {
                    let (value, range) = (emitter.term(row.factored), emitter.term(row.completed));
                    let gradient: FxHashMap<u32, NodeId> =
                        emitter.builder.gradient(value).into_iter().collect();
                    // The completed form has the same domain, so the value's node need not be kept.
                    emitter.builder.output(range);
                    for column in &row.columns {
                        let node =
                            gradient.get(column).copied().unwrap_or_else(|| emitter.builder.number(0.0));
                        emitter.builder.output(node);
                    }
                }
            })
        })
    }

    /// One term alone, over `columns`, which ascend.
    pub(crate) fn term_tape(&self, term: TermId, columns: &[u32]) -> Arc<Tape> {
        let mut emitter = Emitter::new(&self.graph, columns, |column| self.input(column));
        let node = emitter.term(term);
        emitter.builder.output(node);
        Arc::new(emitter.builder.finish())
    }

    pub(crate) fn linearisation<'a>(&self, block: &'a Block, matrix: Matrix) -> &'a Linearisation {
        let cell = if matrix == Matrix::Slopes { &block.slopes } else { &block.derivatives };
        cell.get_or_init(|| self.linearise(block, matrix))
    }

    fn linearise(&self, block: &Block, matrix: Matrix) -> Linearisation {
        let rows = || block.rows.iter().map(|&row| &self.rows[row as usize]);
        let mut columns: Vec<u32> = rows().flat_map(|row| row.columns.iter().copied()).collect();
        columns.sort_unstable();
        columns.dedup();
        let position: FxHashMap<u32, u32> = block.unknowns.iter().copied().zip(0..).collect();
        let kind = |column| if position.contains_key(&column) { Input::REAL } else { Input::CONSTANT };
        let mut emitter = Emitter::new(&self.graph, &columns, kind);
        for row in rows() {
            let node = emitter.term(row.factored);
            emitter.builder.output(node);
        }
        let function = emitter.builder.finish();

        let mut builder = TapeBuilder::new();
        let ranges: Vec<NodeId> = columns.iter().map(|&column| builder.add_input(kind(column))).collect();
        let centres: Vec<NodeId> =
            block.unknowns.iter().map(|_| builder.add_input(Input::CONSTANT)).collect();
        let centre = |(column, range): (&u32, &NodeId)| {
            position.get(column).map_or(*range, |&at| centres[at as usize])
        };
        let at_centre =
            builder.import(&function, &columns.iter().zip(&ranges).map(centre).collect::<Vec<_>>());
        let on_box = builder.import(&function, &ranges);
        function.outputs.iter().for_each(|&output| builder.output(at_centre[output as usize]));
        let other_end = if matrix == Matrix::Slopes { &at_centre } else { &on_box };
        let mut slopes = Slopes { builder, function: &function, on_box: &on_box, other_end };
        let mut entries = Vec::new();
        for (row, &output) in (0..).zip(&function.outputs) {
            for (input, node) in slopes.of(output) {
                entries.push((row, position[&columns[input as usize]]));
                slopes.builder.output(node);
            }
        }
        // The linearisation holds only where the rows are continuous, so their values must count in the
        // tape's regularity even where no derivative needs them.
        for (index, node) in function.nodes.iter().enumerate() {
            if may_be_irregular(*node) {
                slopes.builder.output(on_box[index]);
            }
        }
        Linearisation { tape: Arc::new(slopes.builder.finish()), columns, entries }
    }
}

fn may_be_irregular(node: Node) -> bool {
    match node {
        Node::Input(_) | Node::Literal(_) => false,
        Node::Unary(op, _) => op.regularity(Interval::ENTIRE) < Regularity::Smooth,
        Node::Binary(op, ..) => op.regularity(Interval::ENTIRE, Interval::ENTIRE) < Regularity::Smooth,
    }
}

/// Reverse-mode slopes. Each operation has local slopes with `y - y' = s1 (a - a') + s2 (b - b')`, where
/// the primed values are those at the other end, and the chain rule holds for them as for derivatives.
struct Slopes<'a> {
    builder: TapeBuilder,
    function: &'a Tape,
    on_box: &'a [NodeId],
    other_end: &'a [NodeId],
}

impl Slopes<'_> {
    /// The slope of `output` in each input that is an unknown.
    fn of(&mut self, output: NodeId) -> Vec<(u32, NodeId)> {
        let mut adjoints = std::collections::BTreeMap::from([(output, self.builder.number(1.0))]);
        let mut gradient = Vec::new();
        while let Some((id, adjoint)) = adjoints.pop_last() {
            let operands = match self.function.nodes[id as usize] {
                _ if !self.varies(id) => continue,
                Node::Input(input) => {
                    gradient.push((input, adjoint));
                    continue;
                }
                Node::Literal(_) => continue,
                Node::Unary(_, operand) => [Some(operand), None],
                Node::Binary(_, left, right) => [Some(left), Some(right)],
            };
            for (side, operand) in operands.into_iter().enumerate() {
                let Some(operand) = operand.filter(|operand| self.varies(*operand)) else { continue };
                let part = self.chain(id, side, adjoint);
                let total = adjoints.get(&operand).map_or(part, |&others| self.builder.add(others, part));
                adjoints.insert(operand, total);
            }
        }
        gradient
    }

    fn varies(&self, id: NodeId) -> bool {
        self.builder.varies(self.on_box[id as usize])
    }

    /// `adjoint` times the local slope of node `id` in its first or second operand.
    fn chain(&mut self, id: NodeId, side: usize, adjoint: NodeId) -> NodeId {
        let (range, end) = (|id: NodeId| self.on_box[id as usize], |id: NodeId| self.other_end[id as usize]);
        let builder = &mut self.builder;
        let slope = match (self.function.nodes[id as usize], side) {
            (Node::Binary(Binary::Add, ..), _) | (Node::Binary(Binary::Sub, ..), 0) => return adjoint,
            (Node::Binary(Binary::Sub, ..) | Node::Unary(Unary::Neg, _), _) => return builder.neg(adjoint),
            // ab - a'b' = b' (a - a') + a (b - b')
            (Node::Binary(Binary::Mul, _, b), 0) => end(b),
            (Node::Binary(Binary::Mul, a, _), _) => range(a),
            // a/b - a'/b' = ((a - a') - (a'/b') (b - b')) / b
            (Node::Binary(Binary::Div, _, b), 0) => return builder.div(adjoint, range(b)),
            (Node::Binary(Binary::Div, _, b) | Node::Unary(Unary::Inv, b), _) => {
                let quotient = builder.div(end(id), range(b));
                builder.neg(quotient)
            }
            (Node::Unary(Unary::Sqr, a), _) => builder.add(range(a), end(a)),
            (Node::Unary(Unary::Powi(power @ 3..=8), a), _) if range(a) != end(a) => {
                power_slope(builder, range(a), end(a), power)
            }
            (Node::Unary(op, a), _) => {
                let slope = derivative(builder, |it, [a, _]| it.unary(op, a), [range(a); 2], 0);
                at_another_point(builder, slope)
            }
            (Node::Binary(op, a, b), _) => {
                let slope = derivative(builder, |it, [a, b]| it.binary(op, a, b), [range(a), range(b)], side);
                at_another_point(builder, slope)
            }
            (Node::Input(_) | Node::Literal(_), _) => builder.number(0.0),
        };
        builder.mul(adjoint, slope)
    }
}

/// A node with the range of `node` that is equal to no other.
///
/// The mean value theorem takes a derivative at a point of its own. A builder takes one node for one
/// value, and would make a square of `cos(x)` times the slope of `sin(x)`, whose signs can differ.
fn at_another_point(builder: &mut TapeBuilder, node: NodeId) -> NodeId {
    let almost_one = builder.literal(Interval::new(1.0, 1f64.next_up()));
    builder.mul(almost_one, node)
}

/// `(x^n - c^n) / (x - c)`, in a form that keeps the sign of even powers.
fn power_slope(builder: &mut TapeBuilder, x: NodeId, centre: NodeId, power: i32) -> NodeId {
    if power == 3 {
        // x^2 + xc + c^2 = (x + c/2)^2 + 3 (c/2)^2
        let (one_half, three) = (builder.number(0.5), builder.number(3.0));
        let half = builder.mul(one_half, centre);
        let shifted = builder.add(x, half);
        let (first, second) = (builder.powi(shifted, 2), builder.powi(half, 2));
        let second = builder.mul(three, second);
        return builder.add(first, second);
    }
    let ends = [x, centre].map(|end| builder.powi(end, power - 1));
    (1..power - 1).fold(builder.add(ends[0], ends[1]), |slope, times| {
        let (first, second) = (builder.powi(x, times), builder.powi(centre, power - 1 - times));
        let term = builder.mul(first, second);
        builder.add(slope, term)
    })
}

/// The derivative of `operation` in one of its operands.
fn derivative(
    builder: &mut TapeBuilder,
    operation: impl FnOnce(&mut TapeBuilder, [NodeId; 2]) -> NodeId,
    operands: [NodeId; 2],
    side: usize,
) -> NodeId {
    let mut alone = TapeBuilder::new();
    let inputs =
        [0, 1].map(|input| alone.add_input(if input == side { Input::REAL } else { Input::CONSTANT }));
    let value = operation(&mut alone, inputs);
    let slope = alone.gradient(value).first().map(|(_, slope)| *slope).unwrap_or_else(|| alone.number(0.0));
    alone.output(slope);
    let alone = alone.finish();
    builder.import(&alone, &operands)[alone.outputs[0] as usize]
}
