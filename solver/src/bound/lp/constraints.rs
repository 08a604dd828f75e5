//! The simplex's constraints, columns first and then rows, laid out for the two scans that every pivot makes.
//! Those scans are most of the cost of an LP, so they have no branch that depends on the data in the usual case.

/// How far a constraint may be violated, in a program whose columns and coefficients are about 1.
pub(super) const FEASIBLE: f64 = 1e-10;
/// The most columns. It is a power of two, so that masking an index proves it in range.
pub(super) const SLOTS: usize = 1024;

/// A value for each column.
pub(super) type Slots = [f64; SLOTS];

/// Four entries of a row, padded with zeros. Most rows have no more.
#[derive(Clone, Copy)]
struct Chunk {
    coefficients: [f64; 4],
    columns: [u16; 4],
    constraint: u32,
}

#[derive(Default)]
pub(super) struct Constraints {
    pub columns: usize,
    pub ranges: Vec<[f64; 2]>,
    /// The same, but without limits while the constraint is active, so that no scan need ask.
    watched: Vec<[f64; 2]>,
    /// The values at the current vertex, but for those of active constraints.
    pub values: Vec<f64>,
    /// How fast each value changes along the current edge.
    rates: Vec<f64>,
    /// The reciprocal of each row's length, which turns a violation into a distance.
    weights: Vec<f64>,
    /// Where each constraint's chunks end.
    ends: Vec<u32>,
    chunks: Vec<Chunk>,
    near: Vec<(usize, f64)>,
}

impl Constraints {
    pub fn clear(&mut self) {
        self.columns = 0;
        self.ranges.clear();
        self.watched.clear();
        self.weights.clear();
        self.ends.clear();
        self.chunks.clear();
    }

    pub fn len(&self) -> usize {
        self.ranges.len()
    }

    /// The work of one scan.
    pub fn scan_work(&self) -> u64 {
        (self.len() / 2 + self.chunks.len()) as u64
    }

    fn push(&mut self, range: [f64; 2], weight: f64) {
        self.ranges.push(range);
        self.watched.push(range);
        self.weights.push(weight);
        self.ends.push(self.chunks.len() as u32);
    }

    /// Adds a column with finite bounds. All columns come before the first row.
    pub fn add_column(&mut self, range: [f64; 2]) {
        self.push(range, 1.0);
        self.columns += 1;
    }

    /// Adds a row unless the column bounds imply it, and says whether it did.
    pub fn add_row(&mut self, entries: &[(u32, f64)], [lower, upper]: [f64; 2]) -> bool {
        let (mut least, mut most, mut length) = (0.0, 0.0, 0.0);
        for &(column, coefficient) in entries {
            let [a, b] = self.ranges[column as usize].map(|end| coefficient * end);
            least += if a < b { a } else { b };
            most += if a < b { b } else { a };
            length += coefficient * coefficient;
        }
        if !(lower > least + FEASIBLE || upper < most - FEASIBLE) {
            return false;
        }
        for part in entries.chunks(4) {
            let mut chunk = Chunk { coefficients: [0.0; 4], columns: [0; 4], constraint: self.len() as u32 };
            for (index, &(column, coefficient)) in part.iter().enumerate() {
                (chunk.columns[index], chunk.coefficients[index]) = (column as u16, coefficient);
            }
            self.chunks.push(chunk);
        }
        self.push([lower, upper], f64::sqrt(length).recip());
        true
    }

    /// The columns and coefficients of a row.
    pub fn entries(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let chunks = self.chunks[self.ends[row - 1] as usize..self.ends[row] as usize].iter();
        chunks
            .flat_map(|chunk| chunk.columns.map(usize::from).into_iter().zip(chunk.coefficients))
            .filter(|it| it.1 != 0.0)
    }

    pub fn set_active(&mut self, constraint: usize, is_active: bool) {
        self.watched[constraint] =
            if is_active { [f64::NEG_INFINITY, f64::INFINITY] } else { self.ranges[constraint] };
    }

    /// Fills `out` with every constraint's value for the given values of the columns.
    #[inline(always)]
    fn multiply(chunks: &[Chunk], columns: usize, count: usize, source: &Slots, out: &mut Vec<f64>) {
        out.clear();
        out.extend_from_slice(&source[..columns]);
        out.resize(count, 0.0);
        for chunk in chunks {
            let term =
                |index: usize| chunk.coefficients[index] * source[usize::from(chunk.columns[index]) % SLOTS];
            out[chunk.constraint as usize] += (term(0) + term(1)) + (term(2) + term(3));
        }
    }

    /// Brings the values up to date, and returns the constraint that is furthest from its range, with the change
    /// that it needs.
    #[inline(always)]
    pub fn most_violated(&mut self, point: &Slots) -> Option<(usize, f64)> {
        Self::multiply(&self.chunks, self.columns, self.ranges.len(), point, &mut self.values);
        let (mut worst, mut distance) = (usize::MAX, FEASIBLE);
        for (constraint, ((value, [lower, upper]), weight)) in
            self.values.iter().zip(&self.watched).zip(&self.weights).enumerate()
        {
            let (below, above) = (lower - value, value - upper);
            let excess = weight * if below > above { below } else { above };
            if excess > distance {
                (worst, distance) = (constraint, excess);
            }
        }
        let (value, [lower, upper]) = (self.values.get(worst)?, self.ranges[worst]);
        Some((worst, if *value < lower { lower - value } else { upper - value }))
    }

    /// Harris's ratio test: moves the values along `sign * edge`, by `span` at most. Returns the length of the
    /// step, and the constraint that ended it early with its rate of change.
    #[inline(always)]
    pub fn step(&mut self, edge: &Slots, sign: f64, span: f64) -> (f64, Option<(usize, f64)>) {
        Self::multiply(&self.chunks, self.columns, self.ranges.len(), edge, &mut self.rates);
        self.near.clear();
        let mut limit = span.min(1e30);
        for (constraint, ((value, [lower, upper]), rate)) in
            self.values.iter().zip(&self.watched).zip(&self.rates).enumerate()
        {
            let reached = value + sign * limit * rate;
            if ((reached > *upper) | (reached < *lower)) && rate.abs() > 1e-12 {
                let room = if sign * rate > 0.0 { upper - value } else { value - lower }.max(0.0);
                limit = limit.min((room + FEASIBLE) / rate.abs());
                self.near.push((constraint, room));
            }
        }
        let (mut step, mut blocking, mut largest) = (span, None, 0.0);
        for &(constraint, room) in self.near.iter().filter(|_| limit < span) {
            let rate = sign * self.rates[constraint];
            if rate.abs() > largest && room <= limit * rate.abs() {
                (step, blocking, largest) = (room / rate.abs(), Some((constraint, rate)), rate.abs());
            }
        }
        super::add_multiple(&mut self.values, sign * step, &self.rates);
        (step, blocking)
    }
}
