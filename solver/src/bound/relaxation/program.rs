//! The linear program that relaxes the factorable form on one box.

use std::sync::Arc;

use ncsp_interval::Interval;

use super::envelope::{Envelope, Plane};
use super::project::Projection;
use super::warm::{Global, Loaded, WarmStart};
use crate::bound::cuts::Separator;
use crate::bound::lp::{Entry, Lp};
use crate::model::lifted::{Definition, Lifted, ONE, Point, times};

pub(super) const ABSENT: u32 = u32::MAX;
/// The LP is lifted if it then has at most this many columns, and so many more for each variable. Cuts and warm
/// starts need the lifted LP, and gain most where there are integers.
const MOST_LIFTED: usize = 100;
const LIFTED_EACH: usize = 4;
const LIFTED_EACH_WITH_INTEGERS: usize = 12;
/// With so few variables a smaller LP is worth more than a tighter one.
const FEW_VARIABLES: usize = 4;
/// A sum with more terms that a function reads gets a column of its own, so that each tangent has two entries.
const LONGEST_INLINED: usize = 5;
/// Each column has this many keys for the rows that depend on the box alone.
pub(super) const KEYS: u32 = 8;

/// Which columns the LP has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Space {
    /// Each nonlinear column is a column of the LP. This is the tighter, as rows that share one agree on it.
    Lifted,
    /// Only the unknowns are, and the others are replaced by planes. This is the cheaper when they are many.
    Projected,
}

/// Builds and solves the relaxation of one box after another.
pub(crate) struct Relaxation {
    pub(super) lp: Lp,
    space: Space,
    /// The column for each of the LP's, and the reverse.
    pub(super) kept: Vec<u32>,
    pub(super) places: Vec<u32>,
    /// The defined columns that some constraint or the objective depends on.
    pub(super) relevant: Vec<u32>,
    /// The columns that a constraint or the objective names.
    pub(super) named: Vec<u32>,
    pub(super) envelopes: Vec<Envelope>,
    pub(super) projection: Projection,
    /// A value for every column at the last vertex.
    pub solution: Vec<f64>,
    pub(super) point: Point,
    pub(super) row: RowBuffer,
    /// The bounds that [`Self::hull`] has yet to try.
    pub(super) pending: Vec<(u32, f64)>,
    /// The last cost, over the LP's columns.
    pub(super) cost: Vec<Entry>,
    /// The cuts in the LP, whose keys follow each other from the first.
    pub(super) cuts: Vec<Loaded>,
    pub(super) first_cut_key: u32,
    pub(super) global: Option<Arc<Global>>,
    pub(super) separator: Separator,
    /// The integer unknowns that the LP has.
    pub(super) integers: Vec<u32>,
    /// For each of the LP's columns, whether it is an integer, and its value at the last vertex.
    pub(super) is_integer: Vec<bool>,
    pub(super) values: Vec<f64>,
    pub(super) integer_work: u64,
    pub(super) work: u64,
}

impl Relaxation {
    /// The relaxation in the space that suits the model's size.
    pub fn fitting(lifted: &Lifted, objective: Option<usize>) -> Self {
        let (count, whole) = (lifted.variables.len(), Self::new(lifted, objective, Space::Lifted));
        let each = if whole.integers.is_empty() { LIFTED_EACH } else { LIFTED_EACH_WITH_INTEGERS };
        let most = each * count + if count <= FEW_VARIABLES { 4 } else { MOST_LIFTED };
        if whole.kept.len() <= most { whole } else { Self::new(lifted, objective, Space::Projected) }
    }

    fn new(lifted: &Lifted, objective: Option<usize>, space: Space) -> Self {
        let mut is_named = vec![false; lifted.len()];
        let conditions = lifted.conditions.iter().map(|condition| condition.column as usize);
        conditions
            .chain(lifted.implied.iter().map(|&column| column as usize))
            .chain(objective)
            .for_each(|column| is_named[column] = !lifted.columns[column].logical);
        let (mut is_relevant, mut is_nested) = (is_named.clone(), vec![false; lifted.len()]);
        for column in (0..lifted.len()).rev() {
            match lifted.columns[column].definition {
                _ if !is_relevant[column] => {}
                Definition::Entropy(x, _) => is_relevant[x as usize] = true,
                definition => lifted.for_each_operand(column, |operand| {
                    is_relevant[operand] = true;
                    is_nested[operand] |= match (definition, lifted.columns[operand].definition) {
                        (Definition::Sum(..), _) => true,
                        (Definition::Unary(..), Definition::Sum(start, end)) => {
                            (end - start) as usize > LONGEST_INLINED
                        }
                        _ => false,
                    };
                }),
            }
        }
        let is_kept = |column: usize| match lifted.columns[column].definition {
            Definition::Unknown => is_relevant[column] || column == ONE as usize,
            _ if space == Space::Projected => Some(column) == objective,
            Definition::Sum(..) => is_nested[column],
            _ => is_relevant[column],
        };
        let is_defined = |column: usize| lifted.columns[column].definition != Definition::Unknown;
        let select = |test: &dyn Fn(usize) -> bool| -> Vec<u32> {
            (0..lifted.len()).filter(|&column| test(column)).map(|column| column as u32).collect()
        };
        let kept = select(&is_kept);
        let mut places = vec![ABSENT; lifted.len()];
        (0..).zip(&kept).for_each(|(place, &column)| places[column as usize] = place);
        let is_integer =
            |column: usize| lifted.columns[column].integer && lifted.columns[column].guard == ONE;
        Self {
            cost: Vec::new(),
            cuts: Vec::new(),
            first_cut_key: KEYS * lifted.len() as u32,
            global: None,
            separator: Separator::default(),
            integers: select(&|it| {
                is_relevant[it] && !is_defined(it) && is_integer(it) && it != ONE as usize
            }),
            is_integer: kept.iter().map(|&column| is_integer(column as usize)).collect(),
            values: Vec::new(),
            integer_work: 0,
            lp: Lp::default(),
            space,
            row: RowBuffer { entries: Vec::new(), positions: vec![ABSENT; kept.len()] },
            kept,
            places,
            relevant: select(&|column| is_relevant[column] && is_defined(column)),
            named: select(&|column| is_named[column] && is_defined(column)),
            envelopes: Vec::new(),
            projection: Projection::new(lifted.len()),
            solution: vec![0.0; lifted.len()],
            point: Point::new(lifted),
            pending: Vec::new(),
            work: 0,
        }
    }

    /// Whether every row is linear, so that the relaxation is exact but for what is discrete.
    pub fn is_linear(&self, lifted: &Lifted) -> bool {
        self.relevant
            .iter()
            .all(|&column| matches!(lifted.columns[column as usize].definition, Definition::Sum(..)))
    }

    pub fn space(&self) -> Space {
        self.space
    }

    /// Forgets the box in hand for another, with what was handed down to that.
    pub fn enter(&mut self, start: Option<&WarmStart>) {
        self.global = start.and_then(|start| start.global.clone());
    }

    /// Builds the rows for a propagated box. `hint` is a point near which they should be tight.
    pub fn load(
        &mut self,
        lifted: &Lifted,
        bounds: &[Interval],
        hint: Option<&[f64]>,
        start: Option<&WarmStart>,
    ) {
        let start = start.filter(|_| self.space == Space::Lifted);
        self.lp.reset(self.kept.iter().map(|&column| bounds[column as usize]), start.map(|it| &it.basis));
        self.cuts.clear();
        self.envelopes.clear();
        for index in 0..self.relevant.len() {
            let column = self.relevant[index] as usize;
            match lifted.columns[column].definition {
                _ if !lifted.is_live(column, bounds) => {}
                Definition::Sum(start, end) if self.space == Space::Lifted => {
                    lifted
                        .sum(start, end)
                        .iter()
                        .for_each(|&(term, by)| self.row.add(self.places[term as usize], by));
                    let sides = if self.places[column] == ABSENT {
                        bounds[column]
                    } else {
                        self.row.add(self.places[column], -Interval::ONE);
                        Interval::ZERO
                    };
                    self.row.flush(&mut self.lp, sides, KEYS * column as u32);
                }
                Definition::Sum(..) => {}
                _ => self.envelopes.push(Envelope::new(lifted, bounds, column)),
            }
        }
        self.work += 40 * self.envelopes.len() as u64 + 2 * lifted.terms.len() as u64;
        if self.space == Space::Projected {
            return self.load_projected(lifted, bounds, hint);
        }
        for index in 0..self.envelopes.len() {
            let envelope = self.envelopes[index];
            let mut key = KEYS * envelope.column;
            let mut add = |plane| {
                self.add_plane(lifted, envelope.column, plane, key);
                key += 1;
            };
            envelope.outline(lifted, bounds, &mut add);
            envelope.spread_tangents(bounds, hint, add);
        }
        start.iter().flat_map(|start| &start.cuts).for_each(|cut| _ = self.add_cut(cut.clone()));
    }

    fn add_plane(&mut self, lifted: &Lifted, column: u32, plane: Plane, key: u32) -> bool {
        self.row.add(self.places[column as usize], -Interval::ONE);
        for (operand, by) in plane.operands.into_iter().filter(|(_, by)| *by != Interval::ZERO) {
            self.add_column(lifted, operand as usize, by);
        }
        let sides = Interval::new(plane.least, f64::INFINITY);
        self.row.flush(&mut self.lp, if plane.side > 0.0 { -sides } else { sides }, key)
    }

    /// Adds a multiple of a column to the row. A sum that the LP does not have goes in term by term.
    pub(super) fn add_column(&mut self, lifted: &Lifted, column: usize, by: Interval) {
        match lifted.columns[column].definition {
            Definition::Sum(start, end) if self.places[column] == ABSENT => {
                for &(term, coefficient) in lifted.sum(start, end) {
                    self.row.add(self.places[term as usize], times(coefficient, by));
                }
            }
            _ => self.row.add(self.places[column], by),
        }
    }

    /// Fills [`Self::solution`] from the last vertex, if the last solve reached one.
    pub fn read_solution(&mut self, lifted: &Lifted, bounds: &[Interval]) -> bool {
        if self.lp.is_solved() {
            self.complete_solution(lifted, bounds, |relaxation, place, _| relaxation.lp.value(place));
        }
        self.lp.is_solved()
    }

    /// Takes the LP's columns from `value` and computes the others from them.
    pub(super) fn complete_solution(
        &mut self,
        lifted: &Lifted,
        bounds: &[Interval],
        value: impl Fn(&Self, usize, usize) -> f64,
    ) {
        for (column, range) in bounds.iter().enumerate() {
            let value = match self.places[column] {
                ABSENT => self.point.apply(lifted, column, &self.solution),
                place => value(self, place as usize, column),
            };
            self.solution[column] =
                if value.is_nan() { range.mid() } else { value.max(range.lo()).min(range.hi()) };
        }
        self.work += self.point.cost;
    }

    /// Adds tangents that cut off [`Self::solution`], and says whether there were any.
    pub(super) fn add_tangents(&mut self, lifted: &Lifted, bounds: &[Interval]) -> bool {
        let rows = self.lp.row_count();
        if self.space == Space::Projected {
            self.add_projected_rows(lifted, bounds, true);
            return self.lp.row_count() > rows;
        }
        for index in 0..self.envelopes.len() {
            let envelope = self.envelopes[index];
            let (column, Some(operand)) = (envelope.column as usize, envelope.curved_operand()) else {
                continue;
            };
            let value = self.solution[column];
            let tolerance = 1e-7 * bounds[column].width().min(1.0 + value.abs());
            if (self.point.apply(lifted, column, &self.solution) - value).abs() <= tolerance {
                continue;
            }
            self.work += 30;
            envelope.tangent(bounds, self.solution[operand], |plane| {
                if plane.height(&self.solution) > plane.side * value + tolerance {
                    let (row, key) = (self.lp.row_count(), self.first_cut_key + self.cuts.len() as u32);
                    if self.add_plane(lifted, envelope.column, plane, key) {
                        self.cuts.push(Loaded { row, cut: None, column: envelope.column, age: 0 });
                    }
                }
            });
        }
        self.lp.row_count() > rows
    }

    /// Whether the last vertex is wrong about some nonlinear column in a way that no tangent would mend.
    /// [`Self::blame`] must have seen that vertex.
    pub fn misses_nonconvex(&self, lifted: &Lifted, bounds: &[Interval], open_gap: f64) -> bool {
        self.envelopes.iter().any(|envelope| {
            let (column, mut is_discrete) = (envelope.column as usize, true);
            lifted.for_each_operand(column, |operand| {
                is_discrete &= lifted.columns[operand].integer && bounds[operand].width() <= 1.0
            });
            let error = self.point.apply(lifted, column, &self.solution) - self.solution[column];
            let error = match envelope.convex_side() {
                // A column that nothing pushes on may rest anywhere on the far side of its curve.
                Some(_) if self.projection.weights[column] * error.abs() <= 1e-3 * open_gap => 0.0,
                Some(side) => -side * error,
                None => error.abs(),
            };
            !is_discrete && error > 1e-6 * bounds[column].width().min(1.0 + self.solution[column].abs())
        })
    }

    /// Sets, for each nonlinear column, how far the last vertex is from its definition, and how much each unit
    /// of that is worth to the last bound.
    pub fn blame(&mut self, lifted: &Lifted, bounds: &[Interval], mut visit: impl FnMut(usize, f64, f64)) {
        if self.space == Space::Projected {
            return self.blame_projected(lifted, bounds, visit);
        }
        let weights = &mut self.projection.weights;
        weights.clear();
        weights.resize(lifted.len(), 0.0);
        for (key, multiplier) in self.lp.multipliers() {
            let cut = key.checked_sub(self.first_cut_key).map(|index| self.cuts[index as usize].column);
            weights[cut.unwrap_or(key / KEYS) as usize] += multiplier.abs();
        }
        for envelope in &self.envelopes {
            let column = envelope.column as usize;
            let error = (self.point.apply(lifted, column, &self.solution) - self.solution[column]).abs();
            visit(column, error.min(bounds[column].width()), weights[column]);
        }
    }

    /// The work done since the last call.
    pub fn take_work(&mut self) -> u64 {
        self.gather_work();
        std::mem::take(&mut self.work)
    }

    /// The same, left to be taken.
    pub(super) fn gather_work(&mut self) -> u64 {
        self.work += self.lp.take_work() + self.separator.take_work();
        self.work
    }
}

/// A sparse row under construction, in which like columns are added up.
pub(super) struct RowBuffer {
    pub entries: Vec<Entry>,
    positions: Vec<u32>,
}

impl RowBuffer {
    pub fn add(&mut self, place: u32, coefficient: Interval) {
        match self.positions[place as usize] {
            ABSENT => {
                self.positions[place as usize] = self.entries.len() as u32;
                self.entries.push((place, coefficient));
            }
            position => {
                let entry = &mut self.entries[position as usize];
                entry.1 += coefficient;
            }
        }
    }

    pub fn clear(&mut self) {
        self.entries.drain(..).for_each(|(place, _)| self.positions[place as usize] = ABSENT);
    }

    /// Moves the row into the LP, and says whether that took it.
    pub fn flush(&mut self, lp: &mut Lp, sides: Interval, key: u32) -> bool {
        let is_added = lp.add_row(&self.entries, sides, key);
        self.clear();
        is_added
    }
}
