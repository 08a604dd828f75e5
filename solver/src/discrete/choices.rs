//! The values that a discrete variable has left inside its interval.

use std::ops::Range;
use std::sync::Arc;

use ncsp_interval::{Constant, Interval, Relation};
use serde::{Deserialize, Serialize};

use super::holes::Holes;

/// Integers are counted one by one only below this size, where floats hold them all.
const COUNTABLE: f64 = 4e15;

/// A list of values, or the integers, with some removed. A value's position is its index in the
/// list, or the integer itself.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(from = "Stored", into = "Stored")]
pub struct Choices {
    list: Option<Arc<[Constant]>>,
    /// The upper ends of the list's enclosures do not ascend, so it cannot be bisected from below.
    is_ragged: bool,
    removed: Holes,
}

#[derive(Serialize, Deserialize)]
struct Stored(Option<Arc<[Constant]>>, StoredHoles);

/// The first two are as the first release wrote a flag and one block.
#[derive(Serialize, Deserialize)]
enum StoredHoles {
    Block(i64, u128),
    RaggedBlock(i64, u128),
    Blocks(Holes),
}

impl From<Choices> for Stored {
    fn from(Choices { list, is_ragged, removed }: Choices) -> Self {
        let block = if is_ragged { StoredHoles::RaggedBlock } else { StoredHoles::Block };
        Stored(
            list,
            removed.as_block().map_or(StoredHoles::Blocks(removed), |(base, bits)| block(base, bits)),
        )
    }
}

impl From<Stored> for Choices {
    fn from(Stored(list, holes): Stored) -> Self {
        let removed = match holes {
            StoredHoles::Block(base, bits) | StoredHoles::RaggedBlock(base, bits) => {
                Holes::of_block(base, bits)
            }
            StoredHoles::Blocks(holes) => holes,
        };
        Choices { removed, ..list.map_or(Choices::ANY, Choices::listed) }
    }
}

/// One value that a variable may take.
#[derive(Clone, Copy, Debug)]
pub struct Candidate<'c> {
    pub position: i64,
    pub enclosure: Interval,
    listed: Option<&'c Constant>,
}

impl Candidate<'_> {
    pub fn constant(&self) -> Constant {
        self.listed.cloned().unwrap_or(Constant::enclosed(self.enclosure))
    }
}

impl Choices {
    /// No list and no holes.
    pub const ANY: Self = Self { list: None, is_ragged: false, removed: Holes::NONE };

    /// The values must ascend.
    pub fn listed(values: Arc<[Constant]>) -> Self {
        let is_ragged = !values.is_sorted_by_key(|value| value.enclosure.hi());
        Self { list: Some(values), is_ragged, removed: Holes::NONE }
    }

    pub fn list(&self) -> Option<&Arc<[Constant]>> {
        self.list.as_ref()
    }

    /// The positions that may lie in `domain`, if they can be counted. Some may be holes.
    pub fn span(&self, domain: Interval, integer: bool) -> Option<Range<i64>> {
        if let Some(list) = &self.list {
            let below = |value: &Constant| value.enclosure.hi() < domain.lo();
            let start = if self.is_ragged { 0 } else { list.partition_point(below) };
            return Some(start as i64..list.partition_point(|x| x.enclosure.lo() <= domain.hi()) as i64);
        }
        let countable = integer && domain.lo() >= -COUNTABLE && domain.hi() <= COUNTABLE;
        countable.then(|| domain.lo().ceil() as i64..domain.hi().floor() as i64 + 1)
    }

    /// The values that may lie in `domain`, ascending, if they can be counted.
    pub fn candidates(
        &self,
        domain: Interval,
        integer: bool,
    ) -> Option<impl DoubleEndedIterator<Item = Candidate<'_>> + Clone> {
        let candidate = move |position: i64| {
            let listed = self.list.as_ref().map(|list| &list[position as usize]);
            let enclosure = listed.map_or(Interval::point(position as f64), |value| value.enclosure);
            let fits = !self.is_removed(position) && listed.is_none_or(|x| may_fit(x, domain, integer));
            fits.then_some(Candidate { position, enclosure, listed })
        };
        Some(self.span(domain, integer)?.filter_map(candidate))
    }

    /// How many candidates `domain` has, if they can be counted. A range of integers is not walked.
    pub fn count(&self, domain: Interval, integer: bool) -> Option<u64> {
        if self.list.is_some() {
            return Some(self.candidates(domain, integer)?.count() as u64);
        }
        let span = self.span(domain, integer)?;
        Some((span.end - span.start) as u64 - self.removed.count(span))
    }

    /// The part of `domain` from its first candidate to its last.
    pub fn snap(&self, domain: Interval, integer: bool) -> Interval {
        let domain = if integer { domain.integers() } else { domain };
        if domain.is_empty() || (self.list.is_none() && self.removed.is_empty()) {
            return domain;
        }
        let Some(mut candidates) = self.candidates(domain, integer) else { return domain };
        let Some(first) = candidates.next() else { return Interval::EMPTY };
        let hull = if self.is_ragged {
            candidates.fold(first.enclosure, |hull, next| hull.hull(next.enclosure))
        } else {
            candidates.next_back().map_or(first.enclosure, |last| first.enclosure.hull(last.enclosure))
        };
        domain.intersect(hull)
    }

    /// The integers in `domain` as bits, of which the lowest is `base`. They must fit. `None` for a list.
    pub(super) fn integer_bits(&self, domain: Interval, base: i64) -> Option<u64> {
        let span = self.span(domain, true).filter(|_| self.list.is_none())?;
        let below = |end: i64| (1u128 << (end - base)) - 1;
        Some((below(span.end) & !below(span.start) & !self.removed.bits_from(base)) as u64)
    }

    /// The candidate, if `domain` has exactly one.
    pub fn only(&self, domain: Interval, integer: bool) -> Option<Candidate<'_>> {
        let mut candidates = self.candidates(domain, integer)?;
        candidates.next().filter(|_| candidates.next_back().is_none())
    }

    pub fn is_removed(&self, position: i64) -> bool {
        self.removed.contains(position)
    }

    pub fn remove(&mut self, position: i64) {
        self.removed.insert(position);
    }

    /// Whether `value` is one of the candidates in `domain`, if that can be told.
    pub fn admits(&self, value: &Constant, integer: bool) -> Option<bool> {
        let Some(candidates) = self.candidates(value.enclosure, integer) else { return Some(true) };
        let mut verdict = Some(false);
        for candidate in candidates {
            match candidate.constant().relates(Relation::Eq, value) {
                Some(true) => return Some(true),
                Some(false) => {}
                None => verdict = None,
            }
        }
        verdict
    }
}

fn may_fit(value: &Constant, domain: Interval, integer: bool) -> bool {
    let enclosure = value.enclosure;
    if integer && value.exact.as_ref().map_or(enclosure.integers().is_empty(), |x| !x.denominator().is_one())
    {
        return false;
    }
    // A rational between two neighbouring floats lies only in domains that hold them both.
    if value.exact.is_some() && enclosure.lo().next_up() == enclosure.hi() {
        return enclosure.is_subset(domain);
    }
    !enclosure.intersect(domain).is_empty()
}
