//! Decides what becomes of the constraints that no live real can reach.
//!
//! They still decide whether there is a solution. So they go only with a proof, or else leave the
//! branch in doubt.

use std::sync::Arc;

use ncsp_interval::{Constant, Interval};
use ncsp_solver::{Budget, Stopped};
use rustc_hash::FxHashMap;

use crate::component::Component;
use crate::store::{NONE, Store, flag};

/// Dead constraints without a proof are kept up to this many, as the answer may yet refute them.
const KEPT_UNPROVED: usize = 4096;
/// How many parts are given to the solver at once.
const BATCH: usize = 64;

/// Dead parts that are the same problem, so that one proof serves them all.
struct Class {
    sample: Component,
    /// A real of each.
    members: Vec<u32>,
}

impl Store {
    /// One real of each part of `dead` that must stay, or `None` if too many lack a proof.
    pub(crate) fn unproved_parts(&self, dead: &[u32], budget: &Budget) -> Result<Option<Vec<u32>>, Stopped> {
        let classes = self.isomorphism_classes(dead);
        let size =
            |class: &Class| class.members.len() * (class.sample.reals.len() + class.sample.propagators.len());
        if self.is_doubted && classes.iter().map(size).sum::<usize>() > KEPT_UNPROVED {
            return Ok(None);
        }
        let is_proved = |classes: &[Class]| {
            let reals = classes.iter().flat_map(|class| &class.sample.reals).copied().collect();
            let propagators = classes.iter().flat_map(|class| &class.sample.propagators).copied().collect();
            Ok(self.existence(Component { reals, propagators }, budget)? == Some(true))
        };
        let (mut kept, mut room) = (Vec::new(), KEPT_UNPROVED);
        for batch in classes.chunks(BATCH) {
            if batch.len() > 1 && is_proved(batch)? {
                continue;
            }
            for class in batch {
                if !is_proved(std::slice::from_ref(class))? {
                    let Some(left) = room.checked_sub(size(class)) else { return Ok(None) };
                    room = left;
                    kept.extend(&class.members);
                }
            }
        }
        Ok(Some(kept))
    }

    /// `dead` ascends, and holds whole parts.
    fn isomorphism_classes(&self, dead: &[u32]) -> Vec<Class> {
        let Some((&first, &last)) = dead.first().zip(dead.last()) else { return Vec::new() };
        // Each real's position in its part.
        let mut places = vec![NONE; (last - first + 1) as usize];
        let (mut classes, mut by_key) = (Vec::<Class>::new(), FxHashMap::<Vec<u64>, usize>::default());
        let (mut part, mut key) = (Component::default(), Vec::new());
        for &seed in dead {
            if places[(seed - first) as usize] != NONE {
                continue;
            }
            part.reals.clear();
            part.propagators.clear();
            part.reals.push(seed);
            places[(seed - first) as usize] = 0;
            let mut next = 0;
            while let Some(&real) = part.reals.get(next) {
                next += 1;
                // Each propagator is taken at its first open operand.
                for propagator in self.watchers(real) {
                    let mut open = self.operands(propagator).filter(|&real| self.is_open(real));
                    let leader = open.next().unwrap_or(real);
                    let reached = if leader == real { Some(open) } else { None };
                    part.propagators.extend(reached.is_some().then_some(propagator));
                    for other in reached.into_iter().flatten().chain([leader]) {
                        if places[(other - first) as usize] == NONE {
                            places[(other - first) as usize] = part.reals.len() as u32;
                            part.reals.push(other);
                        }
                    }
                }
            }
            part.propagators.dedup();
            if part.propagators.is_empty() && self.is_inhabited(seed) {
                continue;
            }
            self.write_key(&part, |real| places[(real - first) as usize], &mut key);
            match by_key.get(&key) {
                Some(&class) => classes[class].members.push(seed),
                None => {
                    by_key.insert(key.clone(), classes.len());
                    classes.push(Class { sample: std::mem::take(&mut part), members: vec![seed] });
                }
            }
        }
        classes
    }

    /// Parts with equal keys are the same problem. Addresses stand for what is shared, and stay
    /// valid as nothing is freed meanwhile.
    fn write_key(&self, part: &Component, place: impl Fn(u32) -> u32, key: &mut Vec<u64>) {
        let ends = |x: Interval| [x.lo().to_bits(), x.hi().to_bits()];
        let constant = |value: Option<&Constant>| {
            let [lo, hi] = ends(value.map_or(Interval::EMPTY, |value| value.enclosure));
            let exact =
                value.filter(|value| !value.enclosure.is_point()).and_then(|value| value.exact.as_ref());
            [lo, hi, exact.map_or(0, |exact| Arc::as_ptr(exact).addr() as u64)]
        };
        key.clear();
        key.push(part.reals.len() as u64);
        for &real in &part.reals {
            let (state, facts) = (&self.reals[real as usize], self.facts(real));
            let list = self.choices(real).list().map_or(0, |list| list.as_ptr().addr() as u64);
            key.extend(ends(state.domain));
            key.extend([u64::from(state.flags & flag::INTEGER), list]);
            key.extend(constant(facts.lower.as_ref()));
            key.extend(constant(facts.upper.as_ref()));
        }
        let mut constants = FxHashMap::default();
        for &propagator in &part.propagators {
            key.push(self.propagators[propagator as usize].rule.into());
            for real in self.operands(propagator) {
                if self.is_open(real) {
                    key.push(place(real).into());
                } else {
                    // Two mentions of one enclosed constant say more than two constants do.
                    let count = constants.len() as u64;
                    key.push(u64::MAX - *constants.entry(real).or_insert(count));
                    key.extend(constant(Some(&self.as_constant(real))));
                }
            }
        }
    }
}
