//! Ranges by affine arithmetic (Comba and Stolfi).
//!
//! A node's value lies within `error` of `centre + Σ slope·symbol`, at every point of the box at which it is defined.
//! A symbol is an input's distance from its midpoint, or the remainder of an earlier nonlinear operation. So
//! dependence is kept along a chain of any length, where intervals lose it at each link.

use ncsp_interval::{Binary, Input, Interval, Node, NodeId, Regularity, Tape, TapeBuilder, Unary};
use rustc_hash::FxHashMap;

/// Bounds the relative error of the few float operations that make one coefficient.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// Exceeds all that can underflow in one coefficient.
const UNDERFLOW: f64 = 1e-290;
/// Past this many slopes in all, the remaining variables count as plain intervals.
const MOST_SLOPES: usize = 1 << 21;
/// Later remainders join the error term, which is cheap but cannot cancel.
const MOST_REMAINDERS: usize = 160;

#[derive(Clone, Copy)]
struct Value {
    /// The natural range, cut down to the form's.
    range: Interval,
    regularity: Regularity,
    centre: f64,
    /// At least `Σ |slope|·radius`.
    spread: f64,
    error: f64,
}

#[derive(Clone, Default)]
pub(crate) struct Affine {
    /// The inputs that are symbols.
    symbols: Vec<usize>,
    /// The radii of those, and then of the remainders so far.
    radii: Vec<f64>,
    /// How many slopes each node has room for.
    stride: usize,
    underflow: f64,
    values: Vec<Value>,
    slopes: Vec<f64>,
    /// For each operation, a tape whose outputs are its partial derivatives.
    derivatives: FxHashMap<Node, Tape>,
    scratch: Vec<Interval>,
    pub work: u64,
}

/// `Σ factor·operand + offset`.
type Line = ([(f64, NodeId); 2], Interval);

impl Affine {
    /// Evaluates the first `count` nodes of a tape. The bounded inputs that `is_symbol` chooses get slopes.
    pub fn evaluate(
        &mut self,
        tape: &Tape,
        count: usize,
        inputs: &[Interval],
        is_symbol: impl Fn(usize) -> bool,
    ) {
        let symbols = (0..inputs.len()).filter(|&input| is_symbol(input) && inputs[input].mag() < 1e150);
        self.symbols.clear();
        self.symbols.extend(symbols.take(MOST_SLOPES / tape.nodes.len().max(1)));
        self.radii.clear();
        self.radii.extend(self.symbols.iter().map(|&input| inputs[input].rad()));
        self.underflow = UNDERFLOW * (1.0 + self.radii.iter().sum::<f64>());
        let remainders =
            if self.symbols.is_empty() { 0 } else { (tape.nodes.len() / 2).min(MOST_REMAINDERS) };
        self.stride = self.symbols.len() + remainders.min(MOST_SLOPES / tape.nodes.len().max(1));
        self.values.clear();
        self.slopes.clear();
        self.extend(tape, count, inputs);
    }

    /// Goes on with the same tape and box, up to `count` nodes.
    pub fn extend(&mut self, tape: &Tape, count: usize, inputs: &[Interval]) {
        self.work += ((count - self.values.len()) * (12 + self.stride / 4)) as u64;
        self.slopes.resize(count * self.stride, 0.0);
        for id in self.values.len()..count {
            let node = tape.nodes[id];
            let (range, regularity) = match node {
                Node::Input(input) => (inputs[input as usize], Regularity::Smooth),
                Node::Literal(value) => (value, Regularity::Smooth),
                Node::Unary(op, x) => op.evaluate(self.range(x)),
                Node::Binary(op, x, y) => op.evaluate(self.range(x), self.range(y)),
            };
            let regularity = node.operands().map(|it| self.regularity(it)).fold(regularity, Ord::min);
            let range = if range.is_empty() { Interval::ENTIRE } else { range };
            let mut value = Value { range, regularity, centre: range.mid(), spread: 0.0, error: range.rad() };
            if let Node::Input(input) = node {
                if let Ok(symbol) = self.symbols.binary_search(&(input as usize)) {
                    self.slopes[id * self.stride + symbol] = 1.0;
                    (value.spread, value.error) = (value.error, 0.0);
                }
            } else if !self.symbols.is_empty()
                && regularity >= Regularity::Continuous
                && let Some(line) = self.linearise(node, range)
            {
                self.combine(line, &mut value);
            }
            self.values.push(value);
        }
    }

    /// A line that encloses an operation on its operands' ranges. `None` where the plain range says more.
    fn linearise(&mut self, node: Node, range: Interval) -> Option<Line> {
        let (x, y) = (node.operands().next()?, node.operands().last()?);
        let (a, b) = (self.range(x), self.range(y));
        let (p, q) = (Interval::point(a.mid()), Interval::point(b.mid()));
        let line = match node {
            Node::Unary(Unary::Neg, _) => return Some(([(-1.0, x), (0.0, x)], Interval::ZERO)),
            Node::Binary(Binary::Add, ..) => return Some(([(1.0, x), (1.0, y)], Interval::ZERO)),
            Node::Binary(Binary::Sub, ..) => return Some(([(1.0, x), (-1.0, y)], Interval::ZERO)),
            Node::Unary(Unary::AbsSlope, _) => return None,
            _ if !a.is_bounded() || !b.is_bounded() => return None,
            Node::Unary(Unary::Sqr, _) => ([(a.mid(), x), (a.mid(), x)], (a - p).sqr() - p.sqr()),
            Node::Binary(Binary::Mul, ..) => ([(b.mid(), x), (a.mid(), y)], (a - p) * (b - q) - p * q),
            _ => {
                let [by_x, by_y] = self.partials(node, a, b)?;
                let middle = match node {
                    Node::Unary(op, _) => op.apply(p),
                    Node::Binary(op, ..) => op.apply(p, q),
                    _ => return None,
                };
                let [s, t] = [by_x, by_y].map(|slope| Interval::point(slope.mid()));
                let remainder = (by_x - s) * (a - p) + (by_y - t) * (b - q);
                ([(by_x.mid(), x), (by_y.mid(), y)], middle - s * p - t * q + remainder)
            }
        };
        (!line.1.is_empty() && line.1.rad() <= range.rad() + 1e-9 * line.1.mag()).then_some(line)
    }

    /// The slopes of a continuous operation by its first and its second operand, if they are bounded.
    fn partials(&mut self, node: Node, a: Interval, b: Interval) -> Option<[Interval; 2]> {
        let key = match node {
            Node::Binary(Binary::Div, ..) => return Some([b.inv(), -(a / b.sqr())]),
            Node::Unary(op, _) => Node::Unary(op, 0),
            Node::Binary(op, ..) => Node::Binary(op, 0, 1),
            _ => return None,
        };
        let tape = self.derivatives.entry(key).or_insert_with(|| derivative_tape(key));
        self.work += 60;
        tape.evaluate(&[a, b], &mut self.scratch);
        // The slope by a constant exponent need not exist.
        let slope = |side: usize| match side == 1 && b.is_point() {
            true => Interval::ZERO,
            false => self.scratch[tape.outputs[side] as usize],
        };
        Some([slope(0), slope(1)]).filter(|slopes| slopes.iter().all(|slope| slope.is_bounded()))
    }

    /// Gives the next node the form of a line, unless that overflows.
    fn combine(&mut self, ([(s, x), (t, y)], offset): Line, value: &mut Value) {
        let (a, b, count) = (self.values[x as usize], self.values[y as usize], self.radii.len());
        let (known, rest) = self.slopes.split_at_mut(self.values.len() * self.stride);
        let operands = known[x as usize * self.stride..][..count]
            .iter()
            .zip(&known[y as usize * self.stride..][..count]);
        rest.iter_mut().zip(operands).for_each(|(slope, (p, q))| *slope = s * p + t * q);
        // Four sums at once, since the compiler may not reorder one.
        let mut sums = [0.0; 4];
        for (slopes, radii) in rest[..count].chunks(4).zip(self.radii.chunks(4)) {
            sums.iter_mut()
                .zip(slopes.iter().zip(radii))
                .for_each(|(sum, (slope, radius))| *sum += slope.abs() * radius);
        }
        let spread: f64 = sums.iter().sum();
        let spread = spread * (1.0 + count as f64 * ROUNDING) + self.underflow;
        let centre = s * a.centre + t * b.centre + offset.mid();
        let size =
            s.abs() * (a.centre.abs() + a.spread) + t.abs() * (b.centre.abs() + b.spread) + offset.mag();
        let error = s.abs() * a.error + t.abs() * b.error + offset.rad() + ROUNDING * size + self.underflow;
        let error = error * (1.0 + ROUNDING);
        let reach = (spread + error) * (1.0 + ROUNDING);
        let range = (Interval::point(centre) + Interval::new(-reach, reach)).intersect(value.range);
        if reach.is_finite() && !range.is_empty() {
            *value = Value { range, centre, spread, error, ..*value };
            if count < self.stride && offset.rad() > 1e-9 * spread && error < 1e150 {
                rest[count] = 1.0;
                self.radii.push(error);
                self.underflow += UNDERFLOW * error;
                (value.spread, value.error) = (reach, 0.0);
            }
        } else {
            rest[..count].fill(0.0);
        }
    }

    pub fn range(&self, node: NodeId) -> Interval {
        self.values[node as usize].range
    }

    /// The least regularity of a node and all that it is computed from.
    pub fn regularity(&self, node: NodeId) -> Regularity {
        self.values[node as usize].regularity
    }

    /// The least regularity of the first `count` nodes.
    pub fn least_regularity(&self, count: usize) -> Regularity {
        self.values[..count].iter().map(|value| value.regularity).fold(Regularity::Smooth, Ord::min)
    }

    fn row(&self, node: NodeId) -> &[f64] {
        &self.slopes[node as usize * self.stride..][..self.radii.len()]
    }

    /// A node's slope by each input that has one.
    pub fn slopes(&self, node: NodeId) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.symbols.iter().copied().zip(self.row(node).iter().copied())
    }

    /// What those slopes leave out: the centre, the remainders and the error.
    pub fn offset(&self, node: NodeId) -> Interval {
        let Value { centre, error, .. } = self.values[node as usize];
        let remainders = self.row(node).iter().zip(&self.radii).skip(self.symbols.len());
        let spread: f64 = remainders.map(|(slope, radius)| slope.abs() * radius).sum();
        let reach = (spread + error) * (1.0 + (1 + self.radii.len()) as f64 * ROUNDING) + self.underflow;
        Interval::point(centre) + Interval::new(-reach, reach)
    }

    /// Whether no point of the box has both nodes at their levels or above. It looks for a multiplier that
    /// makes the sum negative throughout, which is sharp to second order along the edge of a constraint.
    pub fn are_incompatible(&mut self, [(f, f_level), (g, g_level)]: [(NodeId, f64); 2]) -> bool {
        self.work += (self.symbols.len() * self.symbols.len()) as u64;
        let terms = self.slopes(f).zip(self.slopes(g)).map(|((_, p), (_, q))| (p, q)).zip(&self.radii);
        let tops = [(f, f_level), (g, g_level)].map(|(it, level)| self.offset(it) - Interval::point(level));
        let estimate = |factor: f64| {
            let spread: f64 = terms.clone().map(|((p, q), radius)| (p + factor * q).abs() * radius).sum();
            tops[0].hi() + factor * tops[1].hi() + spread
        };
        let mut kinks = terms.clone().map(|((p, q), _)| -p / q).filter(|it| it.is_finite() && *it > 0.0);
        kinks.find(|&factor| estimate(factor) < 0.0).is_some_and(|factor| {
            let term = |((p, q), radius): ((f64, f64), &f64)| {
                (Interval::point(p) + Interval::point(q).scale(factor)).abs().scale(*radius)
            };
            let top = terms.map(term).fold(tops[0] + tops[1].scale(factor), |sum, term| sum + term);
            !top.is_empty() && top.hi() < 0.0
        })
    }
}

fn derivative_tape(operation: Node) -> Tape {
    let mut builder = TapeBuilder::new();
    let [x, y] = [(); 2].map(|()| builder.add_input(Input::REAL));
    let value = match operation {
        Node::Unary(op, _) => builder.unary(op, x),
        Node::Binary(op, ..) => builder.binary(op, x, y),
        _ => x,
    };
    let gradient = builder.gradient(value);
    for input in 0..2 {
        let partial = gradient.iter().find(|&&(by, _)| by == input).map(|&(_, partial)| partial);
        let partial = partial.unwrap_or_else(|| builder.number(0.0));
        builder.output(partial);
    }
    builder.finish()
}
