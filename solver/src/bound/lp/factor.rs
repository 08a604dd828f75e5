//! A sparse LU factorisation of the active constraints, with product-form updates.
//!
//! The matrix has one row for each active constraint, and is `L U`. Bounds of columns and other singletons come
//! first and cause no fill. The rest are eliminated row by row, so a row that depends on earlier ones is simply
//! left out: any set of constraints can be offered as a warm start.

use super::constraints::{Constraints, Lists, Term, dot, subtract};

const NONE: u32 = u32::MAX;
/// A pivot may be this much smaller than the largest in its row, if it causes less fill.
const THRESHOLD: f64 = 0.05;
/// A row that is left with nothing larger depends on the earlier ones.
const SINGULAR: f64 = 1e-11;
/// A smaller value is rounding noise, and keeping it would only fill the factors.
const NOISE: f64 = 1e-15;
/// The passes that look for singletons. A longer chain of them is still factorised, with some fill.
const SINGLETON_PASSES: usize = 6;

#[derive(Default)]
pub(super) struct Factor {
    /// The constraint at each position, and the column of its pivot.
    pub order: Vec<u32>,
    pivot_columns: Vec<u32>,
    /// The position at which each column is the pivot.
    positions: Vec<u32>,
    /// The first positions hold bounds of columns. Only the others have lists and reciprocals.
    units: usize,
    lower: Lists,
    upper: Lists,
    reciprocals: Vec<f64>,
    /// Each update replaced the row at a position by a combination of all: its own reciprocal share, and the others.
    updates: Vec<Term>,
    shares: Lists,
    /// What factorising cost, and what the updates have added to the solves since.
    cost: usize,
    overhead: usize,
    pub work: usize,
    elimination: Elimination,
}

/// The scratch space of factorising.
#[derive(Default)]
struct Elimination {
    pending: Vec<u32>,
    /// In how many pending rows each column is.
    counts: Vec<u32>,
    row: Vec<f64>,
    open: Vec<u32>,
    /// A bit for each position whose pivot is yet to be eliminated from `row`.
    reached: Vec<u64>,
}

impl Factor {
    /// Factorises as many of `offered` as are independent, and completes them with bounds of columns.
    pub fn factorise(&mut self, constraints: &Constraints, offered: impl Iterator<Item = u32>) {
        let (n, before) = (constraints.columns, self.work);
        self.clear(n);
        let mut pending = std::mem::take(&mut self.elimination.pending);
        pending.clear();
        for constraint in offered {
            if (constraint as usize) < n {
                self.place(constraint, constraint);
            } else {
                pending.push(constraint);
                constraints
                    .rows
                    .get(constraint as usize)
                    .iter()
                    .for_each(|term| self.elimination.counts[term.0 as usize] += 1);
            }
        }
        self.units = self.order.len();
        for _ in 0..SINGLETON_PASSES {
            let count = pending.len();
            pending.retain(|&row| {
                let terms = constraints.rows.get(row as usize);
                self.work += 1 + terms.len() / 2;
                let is_singleton = self.is_singleton(terms);
                if is_singleton {
                    self.eliminate(row, terms);
                }
                !is_singleton
            });
            pending.reverse();
            if pending.len() == count {
                break;
            }
        }
        pending.sort_by_key(|&row| constraints.rows.get(row as usize).len());
        pending.iter().for_each(|&row| self.eliminate(row, constraints.rows.get(row as usize)));
        for column in 0..n as u32 {
            if self.positions[column as usize] == NONE {
                self.close_row(column, column, 1.0);
            }
        }
        self.upper.terms.iter_mut().for_each(|term| term.0 = self.positions[term.0 as usize]);
        self.elimination.pending = pending;
        self.work += 2 * n;
        (self.cost, self.overhead) = (self.work - before, 0);
    }

    fn clear(&mut self, n: usize) {
        self.order.clear();
        self.pivot_columns.clear();
        self.reciprocals.clear();
        self.lower.truncate(0);
        self.upper.truncate(0);
        self.truncate_updates(0);
        self.positions.clear();
        self.positions.resize(n, NONE);
        let Elimination { counts, row, reached, .. } = &mut self.elimination;
        counts.clear();
        counts.resize(n, 0);
        row.resize(n, 0.0);
        reached.resize(n.div_ceil(64), 0);
    }

    fn place(&mut self, constraint: u32, column: u32) {
        self.positions[column as usize] = self.order.len() as u32;
        self.order.push(constraint);
        self.pivot_columns.push(column);
    }

    fn close_row(&mut self, constraint: u32, column: u32, pivot: f64) {
        self.place(constraint, column);
        self.reciprocals.push(pivot.recip());
        self.lower.close();
        self.upper.close();
    }

    /// Whether a row has one open column, or a good pivot in a column that no other pending row has.
    fn is_singleton(&self, terms: &[Term]) -> bool {
        let (mut open, mut largest, mut own) = (0, 0.0_f64, 0.0_f64);
        for &(column, by) in terms.iter().filter(|term| self.positions[term.0 as usize] == NONE) {
            open += 1;
            largest = largest.max(by.abs());
            if self.elimination.counts[column as usize] == 1 {
                own = own.max(by.abs());
            }
        }
        open <= 1 || own >= THRESHOLD * largest
    }

    /// Reduces a row by those before it, and gives it a position unless nothing is left of it.
    fn eliminate(&mut self, constraint: u32, terms: &[Term]) {
        let Elimination { counts, row, open, reached, .. } = &mut self.elimination;
        let (positions, units) = (&self.positions, self.units);
        let touch = |column: u32, open: &mut Vec<u32>, reached: &mut [u64]| match positions[column as usize] {
            NONE => open.push(column),
            position => reached[position as usize / 64] |= 1 << (position % 64),
        };
        open.clear();
        for &(column, by) in terms {
            counts[column as usize] -= 1;
            if (positions[column as usize] as usize) < units {
                self.lower.terms.push((positions[column as usize], by));
            } else {
                row[column as usize] = by;
                touch(column, open, reached);
            }
        }
        for word in units / 64..self.order.len().div_ceil(64) {
            while reached[word] != 0 {
                let position = 64 * word + reached[word].trailing_zeros() as usize;
                reached[word] &= reached[word] - 1;
                let value = std::mem::take(&mut row[self.pivot_columns[position] as usize]);
                if value.abs() > NOISE {
                    let (share, earlier) =
                        (value * self.reciprocals[position - units], self.upper.get(position - units));
                    self.lower.terms.push((position as u32, share));
                    for &(column, by) in earlier {
                        if row[column as usize] == 0.0 {
                            touch(column, open, reached);
                        }
                        row[column as usize] -= share * by;
                    }
                    self.work += 2 + earlier.len();
                }
            }
        }
        self.work += 6 + terms.len() + 2 * open.len();
        let largest = open.iter().map(|&column| row[column as usize].abs()).fold(0.0, f64::max);
        let is_stable = |column: &u32| row[*column as usize].abs() >= THRESHOLD * largest;
        let pivot = open.iter().copied().filter(is_stable).min_by_key(|&column| counts[column as usize]);
        let pivot =
            pivot.filter(|_| largest > SINGULAR).map(|at| (at, std::mem::take(&mut row[at as usize])));
        for &column in open.iter() {
            let value = std::mem::take(&mut row[column as usize]);
            if value.abs() > NOISE {
                self.upper.terms.push((column, value));
            }
        }
        match pivot {
            Some((column, value)) => self.close_row(constraint, column, value),
            None => {
                self.lower.truncate(self.reciprocals.len());
                self.upper.truncate(self.reciprocals.len());
            }
        }
    }

    /// Writes a combination of columns as one of the active constraints, by position.
    #[inline(always)]
    pub fn express(&mut self, terms: &[Term], out: &mut [f64]) {
        out.fill(0.0);
        terms.iter().for_each(|&(column, by)| out[self.positions[column as usize] as usize] = by);
        let mut touched = 0;
        for (index, reciprocal) in self.reciprocals.iter().enumerate() {
            let value = out[self.units + index];
            if value != 0.0 {
                out[self.units + index] = value * reciprocal;
                subtract(out, value * reciprocal, self.upper.get(index));
                touched += 4 + self.upper.get(index).len();
            }
        }
        for index in (0..self.reciprocals.len()).rev() {
            let value = out[self.units + index];
            if value != 0.0 {
                subtract(out, value, self.lower.get(index));
                touched += 4 + self.lower.get(index).len();
            }
        }
        for (index, &(position, reciprocal)) in self.updates.iter().enumerate() {
            let value = out[position as usize] * reciprocal;
            out[position as usize] = value;
            if value != 0.0 {
                subtract(out, value, self.shares.get(index));
                touched += self.shares.get(index).len();
            }
        }
        self.work += 4 + self.reciprocals.len() + touched / 2;
    }

    /// The move of the columns that changes the active constraints by `changes`, which it overwrites.
    #[inline(always)]
    pub fn solve(&mut self, changes: &mut [f64], out: &mut [f64]) {
        for (index, &(position, reciprocal)) in self.updates.iter().enumerate().rev() {
            changes[position as usize] =
                (changes[position as usize] - dot(self.shares.get(index), changes)) * reciprocal;
        }
        for index in 0..self.reciprocals.len() {
            changes[self.units + index] -= dot(self.lower.get(index), changes);
        }
        for (index, reciprocal) in self.reciprocals.iter().enumerate().rev() {
            let value = (changes[self.units + index] - dot(self.upper.get(index), changes)) * reciprocal;
            changes[self.units + index] = if value.abs() > NOISE * NOISE { value } else { 0.0 };
        }
        self.pivot_columns.iter().zip(changes).for_each(|(&column, change)| out[column as usize] = *change);
        let overhead = self.updates.len() + self.shares.terms.len() / 2;
        self.overhead += overhead;
        self.work += overhead
            + 2 * self.reciprocals.len()
            + (out.len() + self.lower.terms.len() + self.upper.terms.len()) / 2;
    }

    /// Replaces the row at `position` by the combination `shares` of all.
    #[inline(always)]
    pub fn replace(&mut self, position: usize, shares: &[f64]) {
        self.updates.push((position as u32, shares[position].recip()));
        let is_kept = |&(other, share): &Term| share.abs() > NOISE && other as usize != position;
        self.shares.terms.extend((0..).zip(shares.iter().copied()).filter(is_kept));
        self.shares.close();
        self.work += shares.len() / 2;
    }

    pub fn update_count(&self) -> usize {
        self.updates.len()
    }

    /// Undoes all updates but the first `count`.
    pub fn truncate_updates(&mut self, count: usize) {
        self.updates.truncate(count);
        self.shares.truncate(count);
    }

    /// Whether the updates have cost as much as factorising again would, which is the cheapest time to do so.
    pub fn is_stale(&self) -> bool {
        self.overhead > self.cost + 300 && self.updates.len() > 4
    }
}
