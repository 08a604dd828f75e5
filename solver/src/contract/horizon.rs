//! Bounds unbounded domains, where the terms of a polynomial overflow and propagation sees nothing.
//!
//! Let `m` be the largest magnitude among the far columns, `u = x / m` and `w = 1 / m`. A row of degree
//! `d` in them, divided by `m^d`, is a function of `u` and `w`, which are bounded, and one `u` is 1 or -1.
//! If that system has no solution with `w =< 1 / M`, no far column exceeds `M`.

use std::sync::Arc;

use ncsp_interval::{
    Effort, Engine, Input, Interval, Narrower, NodeId, Outcome, Relation, Tape, TapeBuilder,
};
use rustc_hash::FxHashMap;

use super::{Contraction, Contractor};
use crate::model::{Evaluator, Model, Term, TermId};

/// A column is far if it reaches beyond this.
const FAR: f64 = 1e60;
/// The bounds that are tried. A farther one is easier to prove, and a nearer one leaves less to split.
const HORIZONS: [f64; 3] = [1e4, 1e16, 1e50];
/// Each far column adds two faces to refute, and a dimension to the search on each.
const MAX_FAR_COLUMNS: usize = 12;
/// The boxes that the search for one bound may take.
const MAX_BOXES: usize = 2000;
/// Keeps sums of degrees far from overflow.
const MAX_DEGREE: i64 = 1 << 20;

#[derive(Default)]
pub struct Horizon;

impl Horizon {
    pub(crate) fn applies_to(domains: &[Interval]) -> bool {
        (1..=MAX_FAR_COLUMNS).contains(&domains.iter().filter(|domain| domain.mag() > FAR).count())
    }
}

impl Contractor for Horizon {
    fn contract(&mut self, evaluator: &mut Evaluator, domains: &mut [Interval]) -> Contraction {
        if !Self::applies_to(domains) {
            return Contraction::Kept;
        }
        let far: Vec<usize> = (0..domains.len()).filter(|&column| domains[column].mag() > FAR).collect();
        let tape = Arc::new(homogenise(evaluator.model(), domains, &far));
        evaluator.charge(200 * tape.nodes.len() as u64);
        // The tape is new for each box, so compiling it would never pay.
        let mut narrower = Engine::interpreter().narrower(&tape);
        let nearest = far.iter().map(|&column| domains[column].mig()).fold(0.0, f64::max);
        let far_domains: Vec<Interval> = far.iter().map(|&column| domains[column]).collect();
        let mut bound = None;
        // What survives the farthest horizon survives the nearer ones.
        for horizon in HORIZONS.into_iter().rev().map(|horizon| horizon.max(nearest)) {
            if bound == Some(horizon) || !is_clear_beyond(evaluator, &mut narrower, &far_domains, horizon) {
                break;
            }
            bound = Some(horizon);
        }
        match bound {
            Some(bound) if bound == nearest => return Contraction::Empty,
            Some(bound) => {
                far.iter().for_each(|&at| domains[at] = domains[at].intersect(Interval::new(-bound, bound)))
            }
            None => {}
        }
        Contraction::Kept
    }
}

/// Whether no solution has a far column of magnitude `horizon` or more.
fn is_clear_beyond(
    evaluator: &mut Evaluator,
    narrower: &mut Narrower,
    far: &[Interval],
    horizon: f64,
) -> bool {
    let w = Interval::point(horizon).inv().hull(Interval::ZERO);
    let directions = far.iter().map(|domain| (*domain * w).intersect(Interval::new(-1.0, 1.0)));
    let cube: Vec<Interval> = directions.chain([w]).collect();
    let mut open = Vec::new();
    for (largest, sign) in (0..far.len()).flat_map(|largest| [(largest, -1.0), (largest, 1.0)]) {
        if cube[largest].contains(sign) {
            let mut face = cube.clone();
            face[largest] = Interval::point(sign);
            open.push(face);
        }
    }
    for _ in 0..MAX_BOXES {
        let Some(mut part) = open.pop() else { return true };
        let narrowing = narrower.narrow(&mut part, Effort { tolerance: 0.1, work: 1000 });
        evaluator.charge(narrowing.work + 30);
        if narrowing.outcome == Outcome::Failed {
            continue;
        }
        let widest = (0..far.len()).max_by(|&a, &b| part[a].width().total_cmp(&part[b].width())).unwrap_or(0);
        let domain = part[widest];
        if domain.width() < 1e-6 || evaluator.is_stopped() {
            return false;
        }
        for half in [Interval::new(domain.lo(), domain.mid()), Interval::new(domain.mid(), domain.hi())] {
            part[widest] = half;
            open.push(part.clone());
        }
    }
    false
}

/// The rows over `u` for each far column, and then `w`. What is no polynomial in them counts as a
/// coefficient somewhere in its range.
fn homogenise(model: &Model, domains: &[Interval], far: &[usize]) -> Tape {
    let graph = model.graph();
    let rows = || model.rows().iter().filter(|row| row.relation != Relation::Ne);
    let ids = graph.reachable(rows().map(|row| row.term));
    let mut ranges = Vec::new();
    graph.enclose(&ids, domains, &mut ranges);
    let mut builder = TapeBuilder::with_inputs(vec![Input::REAL; far.len() + 1]);
    let w = builder.input(far.len() as u32);
    // Each term is its node times `m` to its degree.
    let mut scaled: FxHashMap<TermId, (NodeId, i64)> = FxHashMap::default();
    for &id in &ids {
        let polynomial = match graph.term(id) {
            Term::Variable(column) => {
                far.binary_search(&(*column as usize)).ok().map(|at| (builder.input(at as u32), 1))
            }
            Term::Sum(sum) => {
                let constant = (!sum.constant.is_zero()).then(|| (&sum.constant, (builder.number(1.0), 0)));
                let parts: Vec<_> =
                    sum.terms.iter().map(|(term, by)| (by, scaled[term])).chain(constant).collect();
                let degree = parts.iter().map(|(_, (_, degree))| *degree).max().unwrap_or(0);
                let mut total = builder.number(0.0);
                for (by, (node, own_degree)) in parts {
                    let (by, lift) =
                        (builder.literal(Interval::from_rational(by)), (degree - own_degree) as i32);
                    let lift = if lift == 0 { builder.number(1.0) } else { builder.powi(w, lift) };
                    let lifted = builder.mul(node, lift);
                    let part = builder.mul(by, lifted);
                    total = builder.add(total, part);
                }
                Some((total, degree))
            }
            Term::Product(factors) => {
                factors.iter().try_fold((builder.number(1.0), 0), |(total, degree), (factor, power)| {
                    let (node, own_degree) = scaled[factor];
                    let raised = builder.powi(node, *power);
                    Some((builder.mul(total, raised), degree + own_degree * i64::from(*power)))
                        .filter(|it| it.1.abs() <= MAX_DEGREE)
                })
            }
            Term::Symbol(_) | Term::Unary(..) | Term::Binary(..) => None,
        };
        let range = Some(ranges[id as usize]).filter(|range| !range.is_empty()).unwrap_or(Interval::ENTIRE);
        scaled.insert(id, polynomial.unwrap_or_else(|| (builder.literal(range), 0)));
    }
    let zero = builder.number(0.0);
    rows().for_each(|row| builder.relate(row.relation, scaled[&row.term].0, zero));
    builder.finish()
}
