//! Refutes a row in one variable by its higher derivatives.
//!
//! Each derivative's range sharpens that of the one below, by monotonicity or by the mean-value form.
//! That clears the slopes of a multiple root, and tails such as that of `2^x - x^2`, where both terms
//! overflow but the second derivative is plainly positive.

use std::sync::Arc;

use ncsp_interval::{Evaluator as Kernel, Input, Interval, Regularity, Tape, TapeBuilder};

use super::{Contraction, Contractor, Tuning, centre};
use crate::model::{Evaluator, Model, Row};

const PATIENCE: u32 = 50;
/// The points from which an unbounded tail is tried. A higher derivative takes over only far out.
const TAIL_STARTS: [f64; 3] = [1e3, 1e9, 1e27];
/// The highest multiplicity that is seen through. The tape of each further derivative is several times longer.
const MAX_ORDER: usize = 12;
/// No further derivative is taken once the tape has this many nodes.
const MAX_NODES: usize = 400;

pub struct Taylor {
    /// The rows in one variable, each with the kernel of its derivatives and their number.
    rows: Vec<(usize, Option<(Kernel, usize)>)>,
}

impl Taylor {
    pub fn new(model: &Model) -> Self {
        let rows = model.rows().iter().enumerate().filter(|(_, row)| row.columns.len() == 1 && !row.linear);
        Self { rows: rows.map(|(index, _)| (index, None)).collect() }
    }

    /// Its tapes are costly to build, so it waits until the plainer methods have had their chance.
    pub(crate) fn is_due(&self, tuning: &Tuning) -> bool {
        self.has_rows() && tuning.boxes() > PATIENCE
    }

    pub(crate) fn has_rows(&self) -> bool {
        !self.rows.is_empty()
    }

    /// Whether every row is in one variable, and varies over the box by little more than it is rounded.
    pub(crate) fn is_noise(
        &mut self,
        evaluator: &mut Evaluator,
        tuning: &Tuning,
        domains: &[Interval],
    ) -> bool {
        let model = Arc::clone(evaluator.model());
        let applies = self.is_due(tuning) && self.rows.len() == model.rows().len();
        let is_noise = |at: usize| {
            let domain = domains[model.rows()[at].columns[0] as usize];
            let rounding = self.range(evaluator, at, Interval::point(centre(domain))).width();
            rounding.is_finite() && self.range(evaluator, at, domain).width() < 2.0 * rounding
        };
        applies && (0..model.rows().len()).all(is_noise)
    }

    fn range(&mut self, evaluator: &mut Evaluator, at: usize, domain: Interval) -> Interval {
        let (model, (row, kernel)) = (evaluator.model(), &mut self.rows[at]);
        let (kernel, count) = kernel.get_or_insert_with(|| {
            let tape = Arc::new(derivatives(model, &model.rows()[*row]));
            (model.engine().evaluator(&tape), tape.outputs.len())
        });
        evaluator.charge(4 * kernel.work() + 100);
        range(kernel, *count, domain)
    }
}

impl Contractor for Taylor {
    fn contract(&mut self, evaluator: &mut Evaluator, domains: &mut [Interval]) -> Contraction {
        let model = Arc::clone(evaluator.model());
        for at in 0..self.rows.len() {
            let row = &model.rows()[self.rows[at].0];
            let domain = domains[row.columns[0] as usize];
            // Propagation may have driven a tail out to where every term overflows, so it is also tried longer.
            let starts = TAIL_STARTS.into_iter().filter(|start| *start < domain.mig());
            for part in
                starts.map(|start| domain.hull(Interval::point(start.copysign(domain.hi())))).chain([domain])
            {
                let range = self.range(evaluator, at, part);
                if range.is_empty() || row.relation.truth(range, Interval::ZERO) == Some(false) {
                    return Contraction::Empty;
                }
            }
            if evaluator.is_stopped() {
                break;
            }
        }
        Contraction::Kept
    }
}

/// A tape whose outputs are the row and its derivatives, in rising order.
fn derivatives(model: &Model, row: &Row) -> Tape {
    let function = model.term_tape(row.factored, &row.columns);
    let mut builder = TapeBuilder::new();
    let input = builder.add_input(Input::REAL);
    let mut node = builder.import(&function, &[input])[function.outputs[0] as usize];
    builder.output(node);
    for _ in 0..MAX_ORDER {
        let derivative = (builder.nodes().len() < MAX_NODES).then(|| builder.gradient(node).pop());
        let Some((_, derivative)) = derivative.flatten() else { break };
        node = derivative;
        builder.output(node);
    }
    builder.finish()
}

fn range(kernel: &mut Kernel, count: usize, domain: Interval) -> Interval {
    let mut on_box = [Interval::ENTIRE; MAX_ORDER + 1];
    if kernel.evaluate(&[domain], &mut on_box[..count]) < Regularity::Smooth {
        return Interval::ENTIRE;
    }
    let points = [domain.lo(), centre(domain), domain.hi()].map(Interval::point);
    let [at_lo, at_centre, at_hi] = points.map(|point| {
        let mut values = [Interval::ENTIRE; MAX_ORDER + 1];
        if !point.is_empty() {
            kernel.evaluate(&[point], &mut values[..count]);
        }
        values
    });
    (0..count - 1).rev().fold(on_box[count - 1], |slope, order| {
        let by_ends = match (slope.lo() >= 0.0, slope.hi() <= 0.0) {
            (true, _) => Interval::new(at_lo[order].lo(), at_hi[order].hi()),
            (_, true) => Interval::new(at_hi[order].lo(), at_lo[order].hi()),
            _ => Interval::ENTIRE,
        };
        on_box[order].intersect(by_ends).intersect(at_centre[order] + slope * (domain - points[1]))
    })
}
