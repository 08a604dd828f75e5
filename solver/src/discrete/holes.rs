//! A set of positions of any size and spread, as blocks of bits.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

const BLOCK: i64 = u128::BITS as i64;

/// Bit `i` of block `k` stands for the position `base + k * BLOCK + i`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Holes {
    base: i64,
    /// Block 0, which is all that a small domain needs.
    near: u128,
    /// The others, shared with the copies on the trail.
    far: Option<Arc<BTreeMap<i64, u128>>>,
}

impl Holes {
    pub const NONE: Self = Self::of_block(0, 0);

    pub const fn of_block(base: i64, bits: u128) -> Self {
        Self { base, near: bits, far: None }
    }

    /// Its base and bits, if it has one block.
    pub fn as_block(&self) -> Option<(i64, u128)> {
        self.far.is_none().then_some((self.base, self.near))
    }

    pub fn is_empty(&self) -> bool {
        self.near == 0 && self.far.is_none()
    }

    fn place(&self, position: i64) -> (i64, i64) {
        ((position - self.base).div_euclid(BLOCK), (position - self.base).rem_euclid(BLOCK))
    }

    fn block(&self, number: i64) -> u128 {
        if number == 0 {
            self.near
        } else {
            self.far.as_ref().and_then(|far| far.get(&number)).map_or(0, |&bits| bits)
        }
    }

    pub fn contains(&self, position: i64) -> bool {
        let (number, bit) = self.place(position);
        self.block(number) >> bit & 1 == 1
    }

    /// The 128 positions from `first` on.
    pub fn bits_from(&self, first: i64) -> u128 {
        let (number, bit) = self.place(first);
        self.block(number) >> bit | self.block(number + 1).unbounded_shl((BLOCK - bit) as u32)
    }

    pub fn count(&self, span: Range<i64>) -> u64 {
        let inside = |(&number, &bits): (&i64, &u128)| {
            let from = |position: i64| {
                bits.unbounded_shr((position - self.base - number * BLOCK).clamp(0, BLOCK) as u32)
                    .count_ones()
            };
            u64::from(from(span.start).saturating_sub(from(span.end)))
        };
        self.far.iter().flat_map(|far| far.iter()).chain([(&0, &self.near)]).map(inside).sum()
    }

    pub fn insert(&mut self, position: i64) {
        // While there is one block, it slides to take a new position in if it can.
        if self.is_empty() {
            self.base = position;
        } else if self.far.is_none()
            && (1..=i64::from(self.near.leading_zeros())).contains(&(self.base - position))
        {
            self.near <<= self.base - position;
            self.base = position;
        }
        match self.place(position) {
            (0, bit) => self.near |= 1 << bit,
            (number, bit) => {
                *Arc::make_mut(self.far.get_or_insert_default()).entry(number).or_default() |= 1 << bit
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::Holes;

    #[test]
    fn holes_agree_with_a_set() {
        for spread in [50, 300, 1_000_000] {
            let (mut holes, mut set) = (Holes::NONE, BTreeSet::new());
            for position in (0..200i64).map(|step| step * 7919 % spread - spread / 2) {
                holes.insert(position);
                set.insert(position);
                for first in [position - 130, position - 64, position] {
                    let bits = set.range(first..first + 128).fold(0, |bits, at| bits | 1 << (at - first));
                    assert_eq!(holes.bits_from(first), bits);
                    assert_eq!(holes.contains(first), set.contains(&first));
                    assert_eq!(holes.count(first..first + 500), set.range(first..first + 500).count() as u64);
                }
            }
        }
    }
}
