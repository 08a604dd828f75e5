//! Imposes bounds that are known only at run time: two numbers, or inequalities in which all variables but one
//! are numbers.

use ncsp_compiler::constraints::{Condition, Operand, Posting};
use ncsp_interval::{Constant, Exact, Node, Regularity};
use ncsp_store::Range;
use ncsp_syntax::Dialect;

use crate::parts::reals::computed::ComputedBounds;
use crate::parts::reals::numbers::NumberKey;
use crate::{Cell, Machine};

/// How many ranges are remembered. A catalogue of parts asks for the same ones again and again.
const MOST_RANGES: usize = 1 << 13;

impl Machine {
    /// Imposes a condition as bounds. `None` if it needs a propagator after all.
    #[inline]
    pub(super) fn impose_computed(
        &mut self,
        posting: &Posting,
        bounds: &ComputedBounds,
        cells: &[Cell],
    ) -> Option<bool> {
        let var = Some(self.heap.deref(cells[bounds.variable as usize])).filter(|cell| cell.is_var())?;
        let mut key = NumberKey::default();
        let mut fits = key.push(bounds.serial);
        for &parameter in &bounds.parameters {
            let number = Some(self.heap.deref(cells[parameter as usize])).filter(|cell| !cell.is_var())?;
            fits &= key.push_number(&self.heap, number);
        }
        self.impose_remembered(var, posting.dialect, fits.then_some(&key), |m| {
            m.compute_range(posting, bounds, cells)
        })
    }

    /// Makes a variable a real between two finite numbers. False if that leaves it no value.
    pub fn bound_real(&mut self, var: Cell, dialect: Dialect, [lower, upper]: [Cell; 2]) -> bool {
        let mut key = NumberKey::default();
        let fits = key.push(0)
            && key.push_number(&self.heap, self.heap.deref(lower))
            && key.push_number(&self.heap, self.heap.deref(upper));
        let range = |m: &mut Self| {
            let (lower, upper) = (m.constant_of(lower), m.constant_of(upper));
            Some(m.reals.store.range(lower, upper))
        };
        self.impose_remembered(var, dialect, fits.then_some(&key), range) == Some(true)
    }

    #[inline(always)]
    fn impose_remembered(
        &mut self,
        var: Cell,
        dialect: Dialect,
        key: Option<&NumberKey>,
        compute: impl FnOnce(&mut Self) -> Option<Range>,
    ) -> Option<bool> {
        let real = self.ensure_real(var, dialect);
        if let Some(known) = key.and_then(|key| self.reals.ranges.ranges.get(key)) {
            return Some(self.reals.store.impose_range(real, known.as_ref()?));
        }
        let range = compute(self);
        let survives = range.as_ref().map(|range| self.reals.store.impose_range(real, range));
        let ranges = &mut self.reals.ranges.ranges;
        if ranges.len() >= MOST_RANGES {
            ranges.clear();
        }
        ranges.extend(key.map(|&key| (key, range)));
        survives
    }

    /// `None` where a bound may be undefined, or the two may be one number.
    #[inline(never)]
    fn compute_range(&mut self, posting: &Posting, bounds: &ComputedBounds, cells: &[Cell]) -> Option<Range> {
        let Condition::Tape { tape, operands } = &posting.conditions[bounds.condition as usize] else {
            return None;
        };
        let mut values: Vec<Constant> = Vec::with_capacity(tape.nodes.len());
        for &node in &tape.nodes {
            let (exact, (enclosure, regularity)) = match node {
                Node::Input(input) => {
                    values.push(match operands[input as usize] {
                        Operand::Constant(index) => posting.constants[index as usize].clone(),
                        Operand::Variable(index) if index != bounds.variable => {
                            self.constant_of(cells[index as usize])?
                        }
                        // No other node reads the bounded variable.
                        _ => Constant::pi(),
                    });
                    continue;
                }
                Node::Literal(enclosure) => (None, (enclosure, Regularity::Smooth)),
                Node::Unary(op, x) => {
                    let x = &values[x as usize];
                    (x.value().map(|x| op.exact(&x)), op.evaluate(x.enclosure))
                }
                Node::Binary(op, x, y) => {
                    let (x, y) = (&values[x as usize], &values[y as usize]);
                    (
                        x.value().zip(y.value()).map(|(x, y)| op.exact(&x, &y)),
                        op.evaluate(x.enclosure, y.enclosure),
                    )
                }
            };
            if regularity < Regularity::Defined || !enclosure.is_bounded() {
                return None;
            }
            values.push(match exact {
                Some(Exact::Value(value)) => Constant::rational(value),
                _ => Constant::enclosed(enclosure),
            });
        }
        let [lower, upper] = bounds.ends.map(|end| end.map(|id| values[id as usize].clone()));
        Some(self.reals.store.range(lower, upper)).filter(Range::is_wide)
    }
}
