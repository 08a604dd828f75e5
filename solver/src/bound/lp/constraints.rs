//! The simplex's constraints: the bounds of each column first, then the rows, stored both by row and by column.

/// How far a constraint may be violated, in a program whose columns and coefficients are about 1.
pub(super) const FEASIBLE: f64 = 1e-10;

/// An index and its coefficient.
pub(crate) type Term = (u32, f64);

/// Lists of terms, laid end to end.
pub(crate) struct Lists {
    starts: Vec<u32>,
    pub terms: Vec<Term>,
}

impl Default for Lists {
    fn default() -> Self {
        Self { starts: vec![0], terms: Vec::new() }
    }
}

impl Lists {
    /// Keeps the first `count` lists.
    pub fn truncate(&mut self, count: usize) {
        self.starts.truncate(count + 1);
        self.terms.truncate(self.starts[count] as usize);
    }

    /// Makes a list of the terms that were pushed since the last.
    #[inline(always)]
    pub fn close(&mut self) {
        self.starts.push(self.terms.len() as u32);
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> &[Term] {
        &self.terms[self.starts[index] as usize..self.starts[index + 1] as usize]
    }
}

#[derive(Default)]
pub(super) struct Constraints {
    pub columns: usize,
    pub ranges: Vec<[f64; 2]>,
    /// The terms of each constraint. A column's is itself.
    pub rows: Lists,
    /// The rows that each column is in. Entries past `columns` are spare buffers.
    by_column: Vec<Vec<Term>>,
}

impl Constraints {
    pub fn clear(&mut self) {
        self.columns = 0;
        self.ranges.clear();
        self.rows.truncate(0);
    }

    pub fn len(&self) -> usize {
        self.ranges.len()
    }

    /// Adds a column with finite bounds. All columns come before the first row.
    pub fn add_column(&mut self, range: [f64; 2]) {
        self.ranges.push(range);
        self.rows.terms.push((self.columns as u32, 1.0));
        self.rows.close();
        match self.by_column.get_mut(self.columns) {
            Some(rows) => rows.clear(),
            None => self.by_column.push(Vec::new()),
        }
        self.columns += 1;
    }

    /// Whether the bounds of the columns imply a row.
    pub fn implies(&self, terms: &[Term], [lower, upper]: [f64; 2]) -> bool {
        let (mut least, mut most) = (0.0, 0.0);
        for &(column, coefficient) in terms {
            let [a, b] = self.ranges[column as usize].map(|end| coefficient * end);
            least += if a < b { a } else { b };
            most += if a < b { b } else { a };
        }
        !(lower > least + FEASIBLE || upper < most - FEASIBLE)
    }

    pub fn add_row(&mut self, terms: &[Term], range: [f64; 2]) {
        let row = self.len() as u32;
        terms.iter().for_each(|&(column, by)| self.by_column[column as usize].push((row, by)));
        self.rows.terms.extend_from_slice(terms);
        self.rows.close();
        self.ranges.push(range);
    }

    /// Extends a value for each column to one for each constraint. Returns the work.
    #[inline(always)]
    pub fn multiply(&self, values: &mut [f64]) -> usize {
        values[self.columns..].fill(0.0);
        let mut work = self.len() / 8 + self.columns / 2;
        for (column, rows) in self.by_column[..self.columns].iter().enumerate() {
            let value = values[column];
            if value != 0.0 {
                subtract(values, -value, rows);
                work += 2 + rows.len() / 2;
            }
        }
        work
    }
}

/// `target -= factor * terms`.
#[inline(always)]
pub(crate) fn subtract(target: &mut [f64], factor: f64, terms: &[Term]) {
    terms.iter().for_each(|&(index, by)| target[index as usize] -= factor * by);
}

#[inline(always)]
pub(crate) fn dot(terms: &[Term], values: &[f64]) -> f64 {
    terms.iter().fold(0.0, |sum, &(index, by)| sum + by * values[index as usize])
}
