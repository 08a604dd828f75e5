//! What was imposed on the reals. A real names its facts by a number, so saving them is saving that number.
//!
//! Facts are copied on write, to a stack that undoing shortens. Those that are just two bounds of a clause are
//! kept once, for all the reals that get them.

use ncsp_interval::{Constant, Interval};
use ncsp_solver::discrete::Choices;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use crate::store::{NONE, Store};

/// The bit that tells lasting facts from those on the stack.
const LASTING: u32 = 1 << 31;
/// The facts of a real on which nothing was imposed.
pub(crate) const NO_FACTS: u32 = LASTING;
/// Past this many different ranges, new ones are imposed bound by bound.
const MOST_SHARED: usize = 1 << 14;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Facts {
    /// For a fixed real that is no float, its value.
    pub lower: Option<Constant>,
    pub upper: Option<Constant>,
    pub choices: Option<Box<Choices>>,
    pub alias: u32,
    /// Counts the changes, so that a proof can tell whether it is still about this real.
    pub version: u32,
}

pub(crate) struct FactTable {
    pub stack: Vec<Facts>,
    /// From here on the stack is newer than every mark.
    pub first_young: u32,
    lasting: Vec<Facts>,
    by_bounds: FxHashMap<[Option<Constant>; 2], u32>,
    /// The lasting facts that belong to one real, as they hold bounds that undoing keeps.
    private: FxHashSet<u32>,
}

/// Bounds that a clause imposes again and again, made ready for one store.
#[derive(Clone)]
pub struct Range {
    pub(crate) lower: Option<Constant>,
    pub(crate) upper: Option<Constant>,
    /// Encloses it.
    pub(crate) within: Interval,
    /// Facts that say only this, if the bounds are plainly apart.
    pub(crate) facts: u32,
}

impl Range {
    /// Whether it has room for more than one value, beyond doubt.
    pub fn is_wide(&self) -> bool {
        self.lower.as_ref().zip(self.upper.as_ref()).is_none_or(|(a, b)| a.enclosure.hi() < b.enclosure.lo())
    }
}

impl FactTable {
    pub fn new() -> Self {
        let (stack, first_young, by_bounds, private) = Default::default();
        Self { stack, first_young, lasting: vec![Facts::default()], by_bounds, private }
    }

    #[inline]
    pub fn get(&self, number: u32) -> &Facts {
        match number.checked_sub(LASTING) {
            Some(lasting) => &self.lasting[lasting as usize],
            None => &self.stack[number as usize],
        }
    }

    #[inline]
    pub fn push(&mut self, facts: Facts) -> u32 {
        self.stack.push(facts);
        self.stack.len() as u32 - 1
    }

    /// Facts to change in place, past the trail. `number` moves to a copy if other reals may have them too.
    pub fn own(&mut self, number: &mut u32) -> &mut Facts {
        if *number < LASTING {
            return &mut self.stack[*number as usize];
        }
        if !self.private.contains(number) {
            self.lasting.push(self.get(*number).clone());
            *number = LASTING + self.lasting.len() as u32 - 1;
            self.private.insert(*number);
        }
        &mut self.lasting[(*number - LASTING) as usize]
    }
}

impl Store {
    #[inline]
    pub(crate) fn facts(&self, real: u32) -> &Facts {
        self.facts.get(self.reals[real as usize].facts)
    }

    /// The one way to change a real's facts.
    #[inline]
    pub(crate) fn facts_mut(&mut self, real: u32) -> &mut Facts {
        self.constrain(real);
        self.note_growth();
        let mut number = self.reals[real as usize].facts;
        if !(self.facts.first_young..LASTING).contains(&number) {
            number = self.facts.push(self.facts.get(number).clone());
        }
        self.real_mut(real).facts = number;
        let facts = &mut self.facts.stack[number as usize];
        facts.version = facts.version.wrapping_add(1);
        facts
    }

    /// Prepares bounds for [`Store::impose_range`].
    pub fn range(&mut self, lower: Option<Constant>, upper: Option<Constant>) -> Range {
        let lo = lower.as_ref().map_or(f64::NEG_INFINITY, |bound| bound.enclosure.lo());
        let within = Interval::new(lo, upper.as_ref().map_or(f64::INFINITY, |bound| bound.enclosure.hi()));
        let mut range = Range { lower, upper, within, facts: NONE };
        if range.is_wide() {
            let FactTable { lasting, by_bounds, .. } = &mut self.facts;
            let bounds = [range.lower.clone(), range.upper.clone()];
            if let Some(&known) = by_bounds.get(&bounds) {
                range.facts = known;
            } else if by_bounds.len() < MOST_SHARED {
                range.facts = LASTING + lasting.len() as u32;
                let [lower, upper] = bounds.clone();
                lasting.push(Facts { lower, upper, version: 1, ..Facts::default() });
                by_bounds.insert(bounds, range.facts);
            }
        }
        range
    }
}
