//! Finds the rows that are constant on a box because each of their kinks and steps lies outside it.
//!
//! `abs(X) - X` is 0 for all `X >= 0`, which intervals can never show. With each piecewise function replaced by
//! the piece that applies, the normal form cancels such a row exactly.

use dashu::rational::RBig;
use ncsp_interval::{Binary, Interval, Unary};
use rustc_hash::FxHashMap;

use crate::model::{Evaluator, Graph, Model, Sum, Term, TermId};

/// The most outcomes that are remembered for one row.
const MOST_REMEMBERED: usize = 1000;

/// What a piecewise term is on a box.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Piece {
    Undecided,
    Same(TermId),
    Opposite(TermId),
    /// The bits of a float.
    Level(u64),
}

/// A row that has piecewise terms.
struct Piecewise {
    row: usize,
    terms: Vec<TermId>,
    /// The row's constant value, if it has one, for each choice of pieces that has been met.
    outcomes: FxHashMap<Vec<Piece>, Option<Interval>>,
}

pub(crate) struct Pieces {
    rows: Vec<Piecewise>,
    ranges: Vec<Interval>,
}

impl Pieces {
    pub fn new(model: &Model) -> Self {
        let graph = model.graph();
        let has_any = (0..graph.len() as TermId).any(|term| is_piecewise(graph, term));
        let piecewise = |row: usize| {
            let terms = graph.reachable([model.rows()[row].term]);
            let has_piece = terms.iter().any(|&term| is_piecewise(graph, term));
            has_piece.then(|| Piecewise { row, terms, outcomes: FxHashMap::default() })
        };
        Self {
            rows: (0..model.rows().len()).filter(|_| has_any).filter_map(piecewise).collect(),
            ranges: Vec::new(),
        }
    }

    /// Narrows `values`, which enclose the rows where they are defined, for those that `may_be_flat` and are.
    pub fn narrow(
        &mut self,
        evaluator: &mut Evaluator,
        domains: &[Interval],
        values: &mut [Interval],
        may_be_flat: impl Fn(usize) -> bool,
    ) {
        for Piecewise { row, terms, outcomes } in &mut self.rows {
            if !(values[*row].contains(0.0) && values[*row] != Interval::ZERO && may_be_flat(*row)) {
                continue;
            }
            let model = evaluator.model().clone();
            let graph = model.graph();
            graph.enclose(terms, domains, &mut self.ranges);
            // What is charged must not depend on what this worker happens to remember.
            evaluator.charge(30 * terms.len() as u64);
            let piecewise = terms.iter().filter(|&&term| is_piecewise(graph, term));
            let pieces: Vec<Piece> = piecewise.map(|&term| piece(graph, term, &self.ranges)).collect();
            if outcomes.len() > MOST_REMEMBERED {
                outcomes.clear();
            }
            let outcome =
                outcomes.entry(pieces).or_insert_with_key(|pieces| constant_value(graph, terms, pieces));
            values[*row] = outcome.unwrap_or(values[*row]);
        }
    }
}

/// The `t` of a term that is `abs(t)` or `sqrt(t^2)`.
fn magnitude_of(graph: &Graph, term: TermId) -> Option<TermId> {
    match *graph.term(term) {
        Term::Unary(Unary::Abs, x) => Some(x),
        Term::Unary(Unary::Sqrt, square) => match graph.term(square) {
            Term::Product(factors) if matches!(factors[..], [(_, 2)]) => Some(factors[0].0),
            _ => None,
        },
        _ => None,
    }
}

fn is_piecewise(graph: &Graph, term: TermId) -> bool {
    magnitude_of(graph, term).is_some()
        || matches!(
            graph.term(term),
            Term::Unary(Unary::Sign | Unary::Floor | Unary::Ceiling, _)
                | Term::Binary(Binary::Min | Binary::Max, ..)
        )
}

fn piece(graph: &Graph, term: TermId, ranges: &[Interval]) -> Piece {
    let range = |term: TermId| ranges[term as usize];
    match (magnitude_of(graph, term), graph.term(term)) {
        (Some(x), _) if range(x).lo() >= 0.0 => Piece::Same(x),
        (Some(x), _) if range(x).hi() <= 0.0 => Piece::Opposite(x),
        (_, &Term::Binary(op, a, b)) => {
            let ordered =
                [(a, b), (b, a)].into_iter().find(|&(low, high)| range(low).hi() <= range(high).lo());
            ordered.map_or(Piece::Undecided, |(low, high)| {
                Piece::Same(if op == Binary::Min { low } else { high })
            })
        }
        _ if range(term).is_point() => Piece::Level(range(term).lo().to_bits()),
        _ => Piece::Undecided,
    }
}

/// The value of the last of `terms`, if it has no variable left once the pieces are put in.
fn constant_value(old: &Graph, terms: &[TermId], pieces: &[Piece]) -> Option<Interval> {
    let (mut graph, mut pieces) = (old.with_same_symbols(), pieces.iter());
    let mut moved: FxHashMap<TermId, TermId> = FxHashMap::default();
    for &term in terms {
        let piece = if is_piecewise(old, term) { *pieces.next()? } else { Piece::Undecided };
        let new = match piece {
            Piece::Undecided => graph.rebuild(old.term(term), |operand| moved[&operand]),
            Piece::Same(x) => moved[&x],
            Piece::Opposite(x) => {
                let opposite = graph.unary(Unary::Neg, moved[&x]);
                graph.seal(opposite)
            }
            Piece::Level(bits) => graph.seal(Sum::number(RBig::try_from(f64::from_bits(bits)).ok()?)),
        };
        moved.insert(term, new);
    }
    graph.enclosure(moved[terms.last()?]).filter(|value| !value.is_empty())
}
