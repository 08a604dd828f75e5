//! A set of integers as a value, and as the term `1..3 \/ 7`.

use ncsp_vm::{Cell, Machine, Stop};
use smallvec::SmallVec;

use super::int::{Int, ZERO};
use crate::builtin::Terms;

pub(super) type Ranges = SmallVec<[(Int, Int); 4]>;

/// Ascending ranges that neither touch nor are empty. Both ends belong to a range.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Domain(Ranges);

impl Domain {
    pub fn range(lo: Int, hi: Int) -> Domain {
        let mut domain = Domain::default();
        domain.push(lo, hi);
        domain
    }

    /// The union of any ranges.
    pub fn union(mut ranges: Ranges) -> Domain {
        ranges.sort_unstable();
        let mut domain = Domain::default();
        ranges.into_iter().for_each(|(lo, hi)| domain.push(lo, hi));
        domain
    }

    /// Adds a range that starts no lower than any before it.
    pub fn push(&mut self, lo: Int, hi: Int) {
        match self.0.last_mut() {
            _ if lo > hi || lo == Int::Sup || hi == Int::Inf => {}
            Some((_, end)) if lo <= &*end + 1 => *end = hi.max(end.clone()),
            _ => self.0.push((lo, hi)),
        }
    }

    pub fn ranges(&self) -> &[(Int, Int)] {
        &self.0
    }

    pub fn into_ranges(self) -> Ranges {
        self.0
    }

    pub fn size(&self) -> Int {
        self.0.iter().fold(ZERO, |size, (lo, hi)| size + (hi - lo + 1))
    }

    pub fn intersect(&self, other: &Domain) -> Domain {
        let (mut common, mut i, mut j) = (Domain::default(), 0, 0);
        while let (Some(a), Some(b)) = (self.0.get(i), other.0.get(j)) {
            let (lo, hi) = ((&a.0).max(&b.0), (&a.1).min(&b.1));
            if lo <= hi {
                common.0.push((lo.clone(), hi.clone()));
            }
            if a.1 < b.1 { i += 1 } else { j += 1 }
        }
        common
    }

    pub fn complement(&self) -> Domain {
        let (mut rest, mut from) = (Domain::default(), Int::Inf);
        for (lo, hi) in &self.0 {
            rest.push(from, lo - 1);
            from = hi + 1;
        }
        rest.push(from, Int::Sup);
        rest
    }

    pub fn negated(&self) -> Domain {
        Domain(self.0.iter().rev().map(|(lo, hi)| (-hi, -lo)).collect())
    }

    pub fn shifted(&self, offset: &Int) -> Domain {
        Domain(self.0.iter().map(|(lo, hi)| (lo + offset, hi + offset)).collect())
    }

    /// Its values and their negatives.
    pub fn mirrored(&self) -> Domain {
        Domain::union(self.negated().0.into_iter().chain(self.0.iter().cloned()).collect())
    }

    pub fn read(m: &mut Machine, whole: Cell) -> Result<Domain, Stop> {
        let (mut ranges, mut open) = (Ranges::new(), SmallVec::<[Cell; 4]>::from_slice(&[whole]));
        while let Some(term) = open.pop() {
            if let Some(value) = Int::of(&m.heap, term) {
                ranges.push((value.clone(), value));
                continue;
            }
            let pair = m.heap.as_compound(term).filter(|compound| compound.arity == 2);
            let Some(pair) = pair else { return Err(malformed(m, whole)) };
            let [left, right] = [0, 1].map(|index| m.heap.arg(pair, index));
            let end = |cell, name, infinity| {
                Int::of(&m.heap, cell).or_else(|| (m.name_of(cell) == Some(name)).then_some(infinity))
            };
            match (m.atoms.name(pair.name), end(left, "inf", Int::Inf), end(right, "sup", Int::Sup)) {
                ("..", Some(lo), Some(hi)) => ranges.push((lo, hi)),
                // A cyclic term has more parts than the heap has cells.
                ("\\/", ..) if open.len() + ranges.len() <= m.heap.top() => open.extend([left, right]),
                _ => return Err(malformed(m, whole)),
            }
        }
        Ok(Domain::union(ranges))
    }

    /// The empty set is `1..0`.
    pub fn put(&self, m: &mut Machine) -> Cell {
        let mut union = None;
        for (lo, hi) in &self.0 {
            let ends = [bound_term(m, lo), bound_term(m, hi)];
            let part = if lo == hi && self.0.len() > 1 { ends[0] } else { m.make("..", &ends) };
            union = Some(union.map_or(part, |earlier| m.make("\\/", &[earlier, part])));
        }
        union.unwrap_or_else(|| m.make("..", &[Cell::count(1), Cell::count(0)]))
    }
}

fn malformed(m: &mut Machine, term: Cell) -> Stop {
    if m.heap.is_ground(term) { m.domain_error("clpfd_domain", term) } else { m.instantiation_error() }
}

/// An integer, `inf` or `sup`.
pub(super) fn bound_term(m: &mut Machine, bound: &Int) -> Cell {
    match bound {
        Int::Inf => m.symbol("inf"),
        Int::Sup => m.symbol("sup"),
        _ => bound.put(&mut m.heap),
    }
}
