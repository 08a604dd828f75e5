//! Remembers what recent numbers on the heap mean in a constraint.

use ncsp_compiler::constraints::float_constant;
use ncsp_interval::{Constant, Interval};
use ncsp_wam::term::{Cell, Heap};
use rustc_hash::FxHashMap;

const CACHED_FLOATS: usize = 256;

/// How many recent fractions keep their enclosures.
const CACHED_FRACTIONS: usize = 1 << 12;

/// The cells of a few short numbers, which tell them from all others.
#[derive(Clone, Copy, Default, Eq)]
pub(crate) struct NumberKey {
    cells: [u64; 9],
    len: usize,
}

impl PartialEq for NumberKey {
    /// Word by word, as the words were just written: a wider load would wait for them.
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        let mut at = 0;
        while at < self.len && self.cells[at] == other.cells[at] {
            at += 1;
        }
        at == self.len && at == other.len
    }
}

impl std::hash::Hash for NumberKey {
    #[inline]
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.cells[..self.len].iter().for_each(|&cell| state.write_u64(cell));
    }
}

impl NumberKey {
    /// False if there is no room, and then the key is of no use.
    #[inline(always)]
    pub fn push(&mut self, word: u64) -> bool {
        let Some(cell) = self.cells.get_mut(self.len) else { return false };
        *cell = word;
        self.len += 1;
        true
    }

    /// The same for a dereferenced number.
    #[inline(always)]
    pub fn push_number(&mut self, heap: &Heap, number: Cell) -> bool {
        if !number.is_pointer() {
            return self.push(number.0);
        }
        let parts = heap.parts(number);
        self.push(Cell::header(parts.name, parts.arity).0)
            && heap.args(parts).iter().all(|limb| self.push(limb.0))
    }
}

/// The constants of recent fractions and large integers, as building one takes a division and an allocation.
#[derive(Default)]
pub(crate) struct FractionCache(FxHashMap<NumberKey, Constant>);

impl FractionCache {
    pub fn constant(&mut self, heap: &Heap, number: Cell) -> Constant {
        let build = || Constant::rational(heap.exact(number));
        let mut key = NumberKey::default();
        if !key.push_number(heap, number) {
            return build();
        }
        if self.0.len() >= CACHED_FRACTIONS {
            self.0.clear();
        }
        self.0.entry(key).or_insert_with(build).clone()
    }
}

/// The enclosures of recent floats, as finding a shortest decimal is slow.
#[derive(Default)]
pub(crate) struct FloatCache(Vec<(f64, Interval)>);

impl FloatCache {
    pub fn enclosure(&mut self, value: f64) -> Interval {
        self.0.resize(CACHED_FLOATS, (0.0, Interval::ZERO));
        let slot = &mut self.0[(value.to_bits().wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 56) as usize];
        if slot.0 != value {
            *slot = (value, float_constant(value).enclosure);
        }
        slot.1
    }
}
