//! A design in slope form, with its equations eliminated by the interval Gauss-Jordan method.
//!
//! On a box that holds the centre `c`, each relation's `left - right` is `f(c) + S (x - c)` for some real matrix
//! in the intervals `S`. Each equation is solved for one variable, its pivot, which is then taken out of all other
//! rows. Every real matrix goes through the same steps, so the rows still enclose what it would give. What is left
//! expresses the pivots and the inequalities by the other variables, the parameters.

use ncsp_interval::{Binary, Interval, Node, Regularity, Relation, Unary};

use super::{System, Tree};
use crate::model::lifted::{binary_slopes, slope};

#[derive(Clone, Copy)]
struct Value {
    at_centre: Interval,
    range: Interval,
    /// The slope of the relation by this node.
    adjoint: Interval,
}

#[derive(Default)]
pub(super) struct Linear {
    /// A row for each relation: a slope for each variable, and then the value at the centre.
    table: Vec<Interval>,
    width: usize,
    /// The variable that each equation is solved for.
    pub pivots: Vec<Option<usize>>,
    pub parameters: Vec<usize>,
    /// Every relation but the equations holds on the whole box.
    pub is_inside: bool,
    values: Vec<Value>,
    nonzero: Vec<(usize, Interval)>,
}

impl Linear {
    pub fn row(&self, row: usize) -> (&[Interval], Interval) {
        let (slopes, constant) = self.table[row * self.width..][..self.width].split_at(self.width - 1);
        (slopes, constant[0])
    }

    /// Fills the table for a box that holds `centre`, or for that point alone. Gives the least regularity.
    pub fn load(&mut self, system: &System, centre: &[f64], ranges: Option<&[Interval]>) -> Regularity {
        self.width = centre.len() + 1;
        self.table.clear();
        self.table.resize(system.trees.len() * self.width, Interval::ZERO);
        self.is_inside = true;
        let mut least = Regularity::Smooth;
        for (row, tree) in system.trees.iter().enumerate() {
            least = least.min(self.evaluate(&system.nodes[tree.nodes.clone()], centre, ranges));
            if least < Regularity::Continuous {
                break;
            }
            self.differentiate(system, tree, row);
        }
        least
    }

    fn evaluate(&mut self, nodes: &[Node], centre: &[f64], ranges: Option<&[Interval]>) -> Regularity {
        self.values.clear();
        let mut least = Regularity::Smooth;
        for &node in nodes {
            let value = |id: u32| self.values[id as usize];
            let (at_centre, (range, regularity)) = match node {
                Node::Input(variable) => {
                    let point = Interval::point(centre[variable as usize]);
                    (
                        Some(point),
                        (ranges.map_or(point, |ranges| ranges[variable as usize]), Regularity::Smooth),
                    )
                }
                Node::Literal(value) => (None, (value, Regularity::Smooth)),
                Node::Unary(op, a) => {
                    (ranges.map(|_| op.apply(value(a).at_centre)), op.evaluate(value(a).range))
                }
                Node::Binary(op, a, b) => (
                    ranges.map(|_| op.apply(value(a).at_centre, value(b).at_centre)),
                    op.evaluate(value(a).range, value(b).range),
                ),
            };
            let at_centre = at_centre.unwrap_or(range);
            least = least.min(if at_centre.is_empty() { Regularity::Nowhere } else { regularity });
            self.values.push(Value { at_centre, range, adjoint: Interval::ZERO });
        }
        least
    }

    /// The reverse sweep. A tree uses each node once, so each adjoint has one term.
    fn differentiate(&mut self, system: &System, tree: &Tree, row: usize) {
        let (values, right) = (&mut self.values[..], tree.nodes.len() - 1);
        let row = &mut self.table[row * self.width..][..self.width];
        row[self.width - 1] = values[tree.left].at_centre - values[right].at_centre;
        self.is_inside &= tree.relation == Relation::Eq
            || tree.relation.truth(values[tree.left].range, values[right].range) == Some(true);
        (values[tree.left].adjoint, values[right].adjoint) = (Interval::ONE, -Interval::ONE);
        for (at, &node) in system.nodes[tree.nodes.clone()].iter().enumerate().rev() {
            let Value { at_centre, adjoint, .. } = values[at];
            match node {
                Node::Input(variable) => row[variable as usize] += adjoint,
                Node::Literal(_) => {}
                Node::Unary(op, a) => {
                    let x = values[a as usize];
                    values[a as usize].adjoint = match op {
                        Unary::Neg => -adjoint,
                        Unary::Inv => -adjoint * at_centre / x.range,
                        Unary::Sqr => adjoint * (x.range + x.at_centre),
                        _ => adjoint * slope(op, x.range),
                    };
                }
                Node::Binary(op, a, b) => {
                    let (x, y) = (values[a as usize], values[b as usize]);
                    [values[a as usize].adjoint, values[b as usize].adjoint] = match op {
                        Binary::Add => [adjoint; 2],
                        Binary::Sub => [adjoint, -adjoint],
                        // One factor may stay at the centre. It is the wider, which may be unbounded.
                        Binary::Mul if is_wider(x, y) => [adjoint * y.range, adjoint * x.at_centre],
                        Binary::Mul => [adjoint * y.at_centre, adjoint * x.range],
                        Binary::Div => [adjoint / y.range, -adjoint * at_centre / y.range],
                        _ => binary_slopes(op, x.range, y.range).map(|slope| adjoint * slope),
                    };
                }
            }
        }
    }

    /// Solves each equation for the variable that moves it most, given how far each variable can move.
    pub fn choose_pivots(&mut self, system: &System, reach: &[f64]) -> Option<()> {
        self.pivots.clear();
        for (row, tree) in system.trees.iter().enumerate() {
            let mut pivot = None;
            if tree.relation == Relation::Eq {
                let mut largest = 0.0;
                for (column, (slope, reach)) in self.row(row).0.iter().zip(reach).enumerate() {
                    if slope.mig() * reach > largest {
                        (largest, pivot) = (slope.mig() * reach, Some(column));
                    }
                }
                self.pivot(row, pivot?)?;
            }
            self.pivots.push(pivot);
        }
        self.parameters.clear();
        self.parameters.extend((0..reach.len()).filter(|&column| !self.pivots.contains(&Some(column))));
        Some(())
    }

    /// Eliminates with the same pivots. `None` if one may be zero; otherwise every matrix in the table is regular.
    pub fn eliminate(&mut self) -> Option<()> {
        (0..self.pivots.len())
            .try_for_each(|row| self.pivots[row].map_or(Some(()), |column| self.pivot(row, column)))
    }

    fn pivot(&mut self, row: usize, column: usize) -> Option<()> {
        let own = &mut self.table[row * self.width..][..self.width];
        let divisor = std::mem::replace(&mut own[column], Interval::ZERO);
        if divisor.contains(0.0) || divisor.is_empty() {
            return None;
        }
        self.nonzero.clear();
        for (at, entry) in own.iter_mut().enumerate().filter(|(_, entry)| **entry != Interval::ZERO) {
            *entry = *entry / divisor;
            self.nonzero.push((at, *entry));
        }
        // The pivot's own coefficient, which is 1, is left out. That also keeps its row from this loop.
        for other in self.table.chunks_exact_mut(self.width).filter(|other| other[column] != Interval::ZERO) {
            let factor = std::mem::replace(&mut other[column], Interval::ZERO);
            self.nonzero.iter().for_each(|&(at, entry)| other[at] -= factor * entry);
        }
        Some(())
    }

    /// Whether an operation has overflowed into an entry that encloses nothing.
    pub fn has_empty_entry(&self) -> bool {
        self.table.iter().any(|entry| entry.is_empty())
    }
}

/// Compares the widths relative to the sizes.
fn is_wider(x: Value, y: Value) -> bool {
    let width = |value: Value| value.range.hi() - value.range.lo();
    width(x) == f64::INFINITY || width(x) * y.at_centre.mag() > width(y) * x.at_centre.mag()
}
