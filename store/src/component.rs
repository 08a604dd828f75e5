//! Finds the connected parts of the store.

use crate::store::Store;

/// Room for a small design, so that its lists need not grow.
const USUAL_SIZE: usize = 32;

/// Open reals and the propagators between them, each in the order in which it was reached.
#[derive(Default)]
pub(crate) struct Component {
    pub reals: Vec<u32>,
    pub propagators: Vec<u32>,
}

/// What a walk has reached.
#[derive(Default)]
pub(crate) struct Visited {
    pub reals: Numbering,
    propagators: Numbering,
}

/// Numbers some indices in the order in which they come. Clearing it takes constant time.
#[derive(Default)]
pub(crate) struct Numbering {
    stamps: Vec<u64>,
    /// Stamps up to this are from before it was cleared.
    base: u64,
    last: u64,
}

impl Numbering {
    /// Empties it, for indices below `len`.
    pub fn clear(&mut self, len: usize) {
        self.stamps.resize(len.max(self.stamps.len()), 0);
        self.base = self.last;
    }

    /// False if the index has its number already.
    #[inline]
    pub fn insert(&mut self, index: u32) -> bool {
        let stamp = &mut self.stamps[index as usize];
        let is_new = *stamp <= self.base;
        if is_new {
            self.last += 1;
            *stamp = self.last;
        }
        is_new
    }

    #[inline]
    pub fn get(&self, index: u32) -> Option<u32> {
        self.stamps[index as usize].checked_sub(self.base + 1).map(|number| number as u32)
    }
}

impl Store {
    /// Walks breadth-first from the open seeds, through the open reals for which `is_unknown` holds.
    pub(crate) fn component(
        &self,
        seeds: impl IntoIterator<Item = u32>,
        is_unknown: impl Fn(u32) -> bool,
    ) -> Component {
        self.walk(seeds, is_unknown, |_| true)
    }

    /// The same without the definitions, which have a solution if the rest has one.
    pub(crate) fn constraining_part(
        &self,
        seeds: impl IntoIterator<Item = u32>,
        is_unknown: impl Fn(u32) -> bool,
    ) -> Component {
        self.walk(
            seeds,
            |real| !self.is_defined(real) && is_unknown(real),
            |index| !self.is_definition(index),
        )
    }

    #[inline]
    fn walk(
        &self,
        seeds: impl IntoIterator<Item = u32>,
        is_unknown: impl Fn(u32) -> bool,
        is_wanted: impl Fn(u32) -> bool,
    ) -> Component {
        let Visited { reals, propagators } = &mut *self.visited.borrow_mut();
        reals.clear(self.reals.len());
        propagators.clear(self.propagators.len());
        let mut part =
            Component { reals: Vec::with_capacity(USUAL_SIZE), propagators: Vec::with_capacity(USUAL_SIZE) };
        let mut reach = |found: &mut Vec<u32>, real: u32| {
            if self.is_open(real) && reals.insert(real) && is_unknown(real) {
                found.push(real);
            }
        };
        let mut next = 0;
        for seed in seeds {
            reach(&mut part.reals, self.resolve(seed));
            while let Some(&real) = part.reals.get(next) {
                next += 1;
                for propagator in self.watchers(real) {
                    if propagators.insert(propagator) && is_wanted(propagator) {
                        part.propagators.push(propagator);
                        self.operands(propagator).for_each(|real| reach(&mut part.reals, real));
                    }
                }
            }
        }
        part
    }
}
