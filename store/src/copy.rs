//! Copies of reals with their constraints, which can outlive the store that they came from.

use std::sync::Arc;

use ncsp_interval::Interval;
use ncsp_interval::network::State;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::facts::Facts;
use crate::journal::Event;
use crate::rule::Rule;
use crate::status::{Member, Proof};
use crate::store::{ALL_BLOCKS, RealId, Store, flag};

/// Reals with everything that constrains them.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Part {
    /// Numbers below this name reals that stay where they are; the part's own follow.
    base: u32,
    reals: Vec<(Interval, u8, Facts)>,
    propagators: Vec<Copied>,
    operands: Vec<u32>,
    /// Each counts its propagators from the part's first.
    proofs: Vec<Proof>,
    roots: Vec<u32>,
    is_doubted: bool,
}

#[derive(Clone, Serialize, Deserialize)]
struct Copied {
    rule: Arc<Rule>,
    state: CopiedState,
    has_narrowed: bool,
}

/// Checkpoints store a variant by its position.
#[derive(Clone, Copy, Serialize, Deserialize)]
enum CopiedState {
    Idle,
    Queued,
    Entailed,
    Redundant,
}

impl Part {
    /// Roughly the memory that it takes.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.reals[..]) + size_of_val(&self.propagators[..]) + size_of_val(&self.operands[..])
    }
}

impl Store {
    /// Copies some reals and all that is linked to them.
    pub fn export(&self, roots: &[RealId]) -> Part {
        let roots: Vec<u32> = roots.iter().map(|real| self.resolve(real.0)).collect();
        let mut component = self.component(roots.iter().copied(), |_| true);
        let operands = component.propagators.iter().flat_map(|&propagator| self.operands(propagator));
        component.reals.extend(operands.chain(roots.iter().copied()).filter(|&real| !self.is_open(real)));
        component.reals.sort_unstable();
        component.reals.dedup();
        component.propagators.sort_unstable();
        let numbers: FxHashMap<u32, u32> = component.reals.iter().copied().zip(0..).collect();
        let number = |real| numbers.get(&real).copied();
        let mut part = self.extract(0, &component.reals, &component.propagators, 0, number);
        part.roots = roots.iter().map(|real| numbers[real]).collect();
        part.is_doubted = self.is_doubted;
        part
    }

    /// Adds a copy of a part, and gives the copies of the reals that were exported.
    pub fn import(&mut self, part: &Part) -> Vec<RealId> {
        let first = self.reals.len() as u32;
        let first_propagator = self.propagators.len() as u32;
        self.insert(part.clone());
        if part.is_doubted {
            self.doubt();
        }
        self.note_copy(first, first_propagator);
        part.roots.iter().map(|&root| RealId(first + root)).collect()
    }

    /// `reals` and `propagators` ascend. `number` gives each real's number in the part, if it has one.
    pub(crate) fn extract(
        &self,
        base: u32,
        reals: &[u32],
        propagators: &[u32],
        first_proof: usize,
        number: impl Fn(u32) -> Option<u32>,
    ) -> Part {
        let mut part = Part { base, ..Part::default() };
        for &real in reals {
            let state = &self.reals[real as usize];
            part.reals.push((state.domain, state.flags, self.facts(real).clone()));
        }
        for &index in propagators {
            let propagator = &self.propagators[index as usize];
            let state = match propagator.state {
                State::Active if propagator.dirty == 0 => CopiedState::Idle,
                State::Active => CopiedState::Queued,
                State::Entailed => CopiedState::Entailed,
                State::Redundant => CopiedState::Redundant,
            };
            part.propagators.push(Copied {
                rule: self.rule(index).clone(),
                state,
                has_narrowed: propagator.has_narrowed,
            });
            part.operands.extend(self.operands(index).filter_map(&number));
        }
        for proof in &self.proofs[first_proof..] {
            let renumber = |member: &Member| Some(Member { real: number(member.real)?, ..*member });
            let members: Vec<Member> = proof.members.iter().filter_map(renumber).collect();
            if !members.is_empty() && self.is_current(proof) {
                let propagators = propagators.partition_point(|&index| index < proof.propagators) as u32;
                part.proofs.push(Proof { status: proof.status, members, propagators });
            }
        }
        part
    }

    pub(crate) fn insert(&mut self, part: Part) {
        let (base, first) = (part.base, self.reals.len() as u32);
        let place = |number: u32| if number < base { number } else { first + (number - base) };
        for (domain, flags, facts) in part.reals {
            let real = self.push_real_with(domain, flags & !flag::STALE, facts);
            if flags & flag::STALE != 0 {
                self.mark_stale(real);
            }
        }
        let first_propagator = self.propagators.len() as u32;
        let operands: Vec<RealId> = part.operands.into_iter().map(|number| RealId(place(number))).collect();
        let mut rest = &operands[..];
        for Copied { rule, state, has_narrowed } in part.propagators {
            let own;
            (own, rest) = rest.split_at(rule.arity());
            let rule = self.intern(&rule);
            let index = self.push_propagator(rule, own).0;
            let propagator = &mut self.propagators[index as usize];
            propagator.has_narrowed = has_narrowed;
            match state {
                CopiedState::Idle => {}
                CopiedState::Queued => self.schedule(index, ALL_BLOCKS),
                CopiedState::Entailed => propagator.state = State::Entailed,
                CopiedState::Redundant => propagator.state = State::Redundant,
            }
        }
        for mut proof in part.proofs {
            proof.members.iter_mut().for_each(|member| member.real = place(member.real));
            proof.propagators += first_propagator;
            self.push_proof(proof);
        }
    }

    fn note_copy(&mut self, first_real: u32, first_propagator: u32) {
        if self.journal.is_none() {
            return;
        }
        for real in first_real..self.reals.len() as u32 {
            for event in self.events_of(real) {
                self.note(|| event);
            }
        }
        for index in first_propagator..self.propagators.len() as u32 {
            let rule = self.rule(index).clone();
            let operands = self.operands(index).map(RealId).collect();
            self.note(|| Event::Post(rule, operands));
        }
    }
}
