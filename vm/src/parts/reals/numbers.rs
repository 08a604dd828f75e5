//! Remembers what recent numbers on the heap mean in a constraint.

use ncsp_compiler::constraints::float_constant;
use ncsp_interval::{Constant, Interval};
use ncsp_wam::term::{Cell, Heap};
use rustc_hash::FxHashMap;

const CACHED_FLOATS: usize = 256;

/// How many recent fractions keep their enclosures.
const CACHED_FRACTIONS: usize = 1 << 12;

/// The cells of a few short numbers, which tell them from all others.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct NumberKey {
    cells: [u64; 8],
    len: usize,
}

impl std::hash::Hash for NumberKey {
    #[inline]
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.cells[..self.len].iter().for_each(|&cell| state.write_u64(cell));
    }
}

impl NumberKey {
    /// Adds a dereferenced number, if there is room.
    #[inline(always)]
    pub fn with(mut self, heap: &Heap, number: Cell) -> Option<Self> {
        let mut push = |cell: Cell| {
            *self.cells.get_mut(self.len)? = cell.0;
            self.len += 1;
            Some(())
        };
        if number.is_pointer() {
            let parts = heap.parts(number);
            push(Cell::header(parts.name, parts.arity))?;
            heap.args(parts).iter().try_for_each(|&limb| push(limb))?;
        } else {
            push(number)?;
        }
        Some(self)
    }
}

/// The constants of recent fractions and large integers, as building one takes a division and an allocation.
#[derive(Default)]
pub(crate) struct FractionCache(FxHashMap<NumberKey, Constant>);

impl FractionCache {
    pub fn constant(&mut self, heap: &Heap, number: Cell) -> Constant {
        let build = || Constant::rational(heap.exact(number));
        let Some(key) = NumberKey::default().with(heap, number) else { return build() };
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
