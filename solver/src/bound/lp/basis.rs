//! A vertex in terms that outlive its program, so that the next box can start from it.
//!
//! Each box has a program of its own: other coefficients and scales, and no fixed column or implied row. So a
//! basis names columns by their numbers and rows by their keys. It is only a hint.

use super::{FIXED, Lp};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Standing {
    Lower,
    Upper,
    /// Between its bounds, with the scale that it had.
    Basic(f32),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Basis {
    pub(super) columns: Box<[Standing]>,
    /// The key of each active row, and whether it is at its upper side.
    pub(super) rows: Box<[(u32, bool)]>,
}

impl Basis {
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.columns) + size_of_val(&*self.rows)
    }
}

impl Lp {
    /// The last vertex, with the key that each row will have.
    pub fn basis(&self, mut rekey: impl FnMut(u32) -> u32) -> Basis {
        let (n, mut rows) = (self.simplex.columns(), Vec::new());
        let mut is_upper = vec![false; n];
        for at in &self.simplex.vertex.active {
            match (at.constraint as usize).checked_sub(n) {
                Some(row) => rows.push((rekey(self.rows[row].key), at.inward < 0.0)),
                None => is_upper[at.constraint as usize] = at.inward < 0.0,
            }
        }
        let columns = self.scalings.iter().map(|scaling| match scaling.place as usize {
            _ if scaling.place == FIXED => Standing::Lower,
            place if !self.simplex.is_active(place) => {
                Standing::Basic(scaling.scale.clamp(1e-30, 1e30) as f32)
            }
            place if is_upper[place] => Standing::Upper,
            _ => Standing::Lower,
        });
        Basis { columns: columns.collect(), rows: rows.into() }
    }

    /// Notes the rows that are to be active from the start.
    pub(super) fn expect_rows(&mut self, basis: Option<&Basis>) {
        self.expected.fill(None);
        for &(key, is_upper) in basis.iter().flat_map(|basis| &basis.rows) {
            if self.expected.len() <= key as usize {
                self.expected.resize(key as usize + 1, None);
            }
            self.expected[key as usize] = Some(is_upper);
        }
    }
}
