//! The linear program that relaxes the factorable form on one box.

use ncsp_interval::Interval;

use super::envelope::{Envelope, Plane};
use super::project::Projection;
use crate::Budget;
use crate::bound::lp::{Bound, Entry, Lp, MAX_COLUMNS};
use crate::model::lifted::{Definition, Lifted, ONE, Point, times};

pub(super) const ABSENT: u32 = u32::MAX;
/// The LP is lifted if it then has at most this many columns, and four more for each variable.
const MOST_LIFTED: usize = 100;
/// With so few variables a smaller LP is worth more than a tighter one.
const FEW_VARIABLES: usize = 4;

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
    pub(super) work: u64,
}

impl Relaxation {
    /// The relaxation in the space that suits the model's size. `None` where even the smaller is too large.
    pub fn fitting(lifted: &Lifted, objective: Option<usize>) -> Option<Self> {
        let count = lifted.variables.len();
        let most = 4 * count + if count <= FEW_VARIABLES { 4 } else { MOST_LIFTED };
        let most = most.min(MAX_COLUMNS / 2);
        let small = Self::new(lifted, objective, Space::Lifted).filter(|it| it.columns() <= most);
        small.or_else(|| Self::new(lifted, objective, Space::Projected))
    }

    /// `None` where the LP would have too many columns.
    pub fn new(lifted: &Lifted, objective: Option<usize>, space: Space) -> Option<Self> {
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
                    is_nested[operand] |= matches!(definition, Definition::Sum(..));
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
        (kept.len() <= MAX_COLUMNS).then(|| Self {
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
        })
    }

    pub fn columns(&self) -> usize {
        self.kept.len()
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

    /// Builds the rows for a propagated box. `hint` is a point near which they should be tight.
    pub fn load(&mut self, lifted: &Lifted, bounds: &[Interval], hint: Option<&[f64]>) {
        self.lp.reset(self.kept.iter().map(|&column| bounds[column as usize]));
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
                    self.row.flush(&mut self.lp, sides, column);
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
            envelope.outline(lifted, bounds, |plane| self.add_plane(lifted, envelope.column, plane));
            envelope.spread_tangents(bounds, hint, |plane| self.add_plane(lifted, envelope.column, plane));
        }
    }

    fn add_plane(&mut self, lifted: &Lifted, column: u32, plane: Plane) {
        self.row.add(self.places[column as usize], -Interval::ONE);
        for (operand, by) in plane.operands.into_iter().filter(|(_, by)| *by != Interval::ZERO) {
            self.add_column(lifted, operand as usize, by);
        }
        let sides = Interval::new(plane.least, f64::INFINITY);
        self.row.flush(&mut self.lp, if plane.side > 0.0 { -sides } else { sides }, column as usize);
    }

    /// Adds a multiple of a column to the row. A sum that the LP does not have goes in term by term.
    fn add_column(&mut self, lifted: &Lifted, column: usize, by: Interval) {
        match lifted.columns[column].definition {
            Definition::Sum(start, end) if self.places[column] == ABSENT => {
                for &(term, coefficient) in lifted.sum(start, end) {
                    self.row.add(self.places[term as usize], times(coefficient, by));
                }
            }
            _ => self.row.add(self.places[column], by),
        }
    }

    /// Bounds `sign * column` from below.
    pub fn minimize(&mut self, lifted: &Lifted, column: usize, sign: f64, budget: &Budget) -> Bound {
        self.add_column(lifted, column, Interval::point(sign));
        let bound = self.lp.minimize(&self.row.entries, budget);
        self.row.clear();
        bound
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

    /// Adds rows that cut off [`Self::solution`], and says whether there were any.
    pub fn add_cuts(&mut self, lifted: &Lifted, bounds: &[Interval]) -> bool {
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
                    self.add_plane(lifted, envelope.column, plane);
                }
            });
        }
        self.lp.row_count() > rows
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
        self.lp.multipliers().for_each(|(column, multiplier)| weights[column as usize] += multiplier.abs());
        for envelope in &self.envelopes {
            let column = envelope.column as usize;
            let error = (self.point.apply(lifted, column, &self.solution) - self.solution[column]).abs();
            visit(column, error.min(bounds[column].width()), weights[column]);
        }
    }

    /// The work done since the last call.
    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.work) + self.lp.take_work()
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

    /// Moves the row into the LP, tagged with the column that it is about.
    pub fn flush(&mut self, lp: &mut Lp, sides: Interval, column: usize) {
        lp.add_row(&self.entries, sides, column as u32);
        self.clear();
    }
}
