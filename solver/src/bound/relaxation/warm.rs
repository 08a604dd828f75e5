//! What the relaxation of a box hands down to the boxes inside it: its vertex, its cuts and what the root found.

use std::sync::Arc;

use super::program::Relaxation;
use crate::bound::cuts::{Cut, Implications};
use crate::bound::lp::Basis;

/// A cut is handed down until it has been slack in this many boxes in a row.
const OLDEST: u8 = 1;

/// What holds in all of the first box.
#[derive(Debug, Default)]
pub(super) struct Global {
    pub implications: Arc<Implications>,
    /// Cuts that come back wherever they are violated.
    pub pool: Vec<Arc<Cut>>,
}

/// A cut, with the nonlinear column that it is a tangent of, or else [`ONE`](crate::model::lifted::ONE).
#[derive(Clone, Debug)]
pub(super) struct Inherited {
    pub cut: Arc<Cut>,
    pub column: u32,
    pub age: u8,
}

/// A cut in the LP. A new tangent is copied out of its row only if it is handed down.
pub(super) struct Loaded {
    pub row: usize,
    pub cut: Option<Arc<Cut>>,
    pub column: u32,
    pub age: u8,
}

/// It is valid in any part of the box that it was made in, under the same or a lower ceiling.
#[derive(Debug)]
pub(crate) struct WarmStart {
    pub(super) basis: Basis,
    pub(super) cuts: Box<[Inherited]>,
    pub(super) global: Option<Arc<Global>>,
    /// About the memory that it does not share with its parent's.
    pub bytes: usize,
}

impl Relaxation {
    /// What a box inside the last one should start from.
    pub fn warm_start(&mut self) -> Arc<WarmStart> {
        self.warm_start_with(OLDEST)
    }

    /// The same, with no cut that has been slack for longer than `oldest`.
    pub(super) fn warm_start_with(&mut self, oldest: u8) -> Arc<WarmStart> {
        let (mut cuts, mut bytes, mut is_taken) = (Vec::new(), 0, vec![false; self.cuts.len()]);
        let (lp, first) = (&self.lp, self.first_cut_key);
        let mut take = |loaded: &mut Loaded, age: u8| {
            let cut = loaded.cut.get_or_insert_with(|| {
                let (entries, sides, _) = lp.row(loaded.row);
                bytes += size_of_val(entries) + 80;
                Arc::new(Cut { entries: entries.into(), sides })
            });
            cuts.push(Inherited { cut: Arc::clone(cut), column: loaded.column, age });
            first + cuts.len() as u32 - 1
        };
        let basis = lp.basis(|key| match key.checked_sub(first) {
            Some(index) => {
                is_taken[index as usize] = true;
                take(&mut self.cuts[index as usize], 0)
            }
            None => key,
        });
        for (loaded, _) in self.cuts.iter_mut().zip(is_taken).filter(|it| !it.1 && it.0.age < oldest) {
            take(loaded, loaded.age + 1);
        }
        self.work += 50 + 3 * self.kept.len() as u64 + 10 * cuts.len() as u64;
        let bytes = bytes + basis.bytes() + size_of_val(&cuts[..]) + size_of::<WarmStart>();
        Arc::new(WarmStart { basis, cuts: cuts.into(), global: self.global.clone(), bytes })
    }

    /// Adds a cut under the next key, and says whether the box does not imply it.
    pub(super) fn add_cut(&mut self, Inherited { cut, column, age }: Inherited) -> bool {
        let (row, key) = (self.lp.row_count(), self.first_cut_key + self.cuts.len() as u32);
        let is_added = self.lp.add_row(&cut.entries, cut.sides, key);
        self.cuts.push(Loaded { row, cut: Some(cut), column, age: if is_added { age } else { u8::MAX } });
        is_added
    }
}
