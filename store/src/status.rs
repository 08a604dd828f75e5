//! How much is proved about the store, reusing what a search has proved about its parts.

use ncsp_interval::{Interval, Relation};
use ncsp_solver::prove::{Leaf, Trees};
use ncsp_solver::{Budget, Operand, Status, Stopped, Verdict, certify};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use crate::commit::Changes;
use crate::component::Component;
use crate::store::{RealId, Store, flag};
use crate::trail::{Mark, Undo};

/// In a store with more reals than this, an answer proves only the hidden parts that have changed since an
/// earlier one. In a smaller one no status depends on other branches.
const LARGE_STORE: usize = 200;

/// A status of some reals under the propagators that they had then. It holds while they are unchanged.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Proof {
    pub status: Status,
    pub members: Vec<Member>,
    /// It covers the members' propagators below this number.
    pub propagators: u32,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Member {
    pub real: u32,
    pub domain: Interval,
    pub version: u32,
}

/// For each real that a current proof covers, that proof.
type Covered = FxHashMap<u32, usize>;

impl Store {
    /// Records the status of `reals`, which must be whole connected parts, as they are now.
    pub fn record_proof(&mut self, reals: &[RealId], status: Status) {
        let member = |real: u32| Member {
            real,
            domain: self.reals[real as usize].domain,
            version: self.facts(real).version,
        };
        let members =
            reals.iter().map(|real| real.0).filter(|&real| self.is_open(real)).map(member).collect();
        self.push_proof(Proof { status, members, propagators: self.propagators.len() as u32 });
    }

    pub(crate) fn push_proof(&mut self, proof: Proof) {
        let members = proof.members.iter().map(|member| member.real);
        self.newest_proved.push(members.chain(self.newest_proved.last().copied()).max().unwrap_or(0));
        self.proofs.push(proof);
        self.push_undo(Undo::Proof);
    }

    pub(crate) fn pop_proof(&mut self) {
        self.proofs.pop();
        self.newest_proved.pop();
    }

    pub(crate) fn is_current(&self, proof: &Proof) -> bool {
        proof.members.iter().all(|&Member { real, domain, version }| {
            self.is_open(real)
                && self.reals[real as usize].domain == domain
                && self.facts(real).version == version
        })
    }

    /// The status of an answer that shows these reals. It speaks of the whole store, with some value
    /// for each other real. `None` if the store turns out to have no solution.
    pub fn status(&self, shown: &[RealId], budget: &Budget) -> Result<Option<Status>, Stopped> {
        let visible = self.component(shown.iter().map(|real| real.0), |_| true);
        let seen: FxHashSet<u32> = visible.reals.iter().copied().collect();
        let is_hidden = |real: u32| !seen.contains(&real);
        let hidden = match self.solvable_at.get() {
            since if since > Mark(0) && self.reals.len() > LARGE_STORE => {
                let mut changes = Changes::default();
                self.find_changes(since, &mut changes);
                self.constraining_part(changes.seeds, is_hidden)
            }
            _ => self.component(0..self.reals.len() as u32, is_hidden),
        };
        let is_point = visible.reals.is_empty();
        let Some(rest) = self.existence(hidden, budget)? else { return Ok(None) };
        let Some(status) = self.prove(visible, budget)? else { return Ok(None) };
        if rest && status.is_proved() && !self.is_doubted {
            self.solvable_at.set(Mark(self.floor));
        }
        // Without a search, an answer that shows no real is one of plain logic.
        let was_searched = || self.proofs.iter().any(|proof| proof.status == Status::Unique);
        Ok(Some(match status {
            _ if self.is_doubted || !rest => Status::Possible,
            _ if is_point && was_searched() => Status::Unique,
            _ => status,
        }))
    }

    /// Whether a solution of whole connected parts is proved to exist. `None` if there is none.
    pub(crate) fn existence(&self, mut part: Component, budget: &Budget) -> Result<Option<bool>, Stopped> {
        part.reals.retain(|&real| self.watchers(real).next().is_some() || !self.is_inhabited(real));
        if part.reals.is_empty() && part.propagators.is_empty() {
            return Ok(Some(true));
        }
        if self.proofs.is_empty()
            && let Some(has_solution) = self.decide_design(&part)
        {
            return Ok(has_solution.then_some(true));
        }
        Ok(self.prove(part, budget)?.map(Status::is_proved))
    }

    /// Whether whole connected parts have a solution, if the proofs for designs can tell. It freezes nothing.
    fn decide_design(&self, part: &Component) -> Option<bool> {
        let (design, numbers) = (&mut *self.design.borrow_mut(), &mut self.visited.borrow_mut().reals);
        design.clear();
        numbers.clear(self.reals.len());
        for &real in &part.reals {
            let facts = self.facts(real);
            if facts.choices.as_ref().is_some_and(|choices| choices.list().is_some()) {
                return None;
            }
            let (domain, integer) = (self.reals[real as usize].domain, self.has(real, flag::INTEGER));
            numbers.insert(real);
            design.add_variable(domain, facts.lower.as_ref(), facts.upper.as_ref(), integer)?;
        }
        for &propagator in &part.propagators {
            let (rule, watches) =
                (self.rule(propagator).tape()?, &self.watches[self.watch_range(propagator)]);
            let leaf = |input: u32| match rule.operands[input as usize] {
                Operand::Variable(position) => {
                    let real = watches[position as usize].real;
                    numbers.get(real).map_or(Leaf::Constant(self.reals[real as usize].domain), Leaf::Variable)
                }
                Operand::Constant(_) => Leaf::Constant(rule.inputs[input as usize]),
            };
            design.add_relations(rule.trees.get_or_init(|| Trees::of(&rule.tape)).as_ref()?, leaf);
        }
        design.has_solution()
    }

    /// Whether a real's own facts plainly allow some value.
    pub(crate) fn is_inhabited(&self, real: u32) -> bool {
        let facts = self.facts(real);
        if !self.has(real, flag::INTEGER | flag::CHOICES) {
            let bounds = facts.lower.as_ref().zip(facts.upper.as_ref());
            return bounds.is_none_or(|(lower, upper)| lower.relates(Relation::Le, upper) == Some(true));
        }
        let lo = facts.lower.as_ref().map_or(f64::NEG_INFINITY, |bound| bound.enclosure.hi());
        let hi = facts.upper.as_ref().map_or(f64::INFINITY, |bound| bound.enclosure.lo());
        let inner = Interval::new(lo, hi);
        match self.choices(real).list() {
            None => !inner.integers().is_empty(),
            Some(values) => {
                let is_integer = self.has(real, flag::INTEGER);
                values
                    .iter()
                    .any(|value| value.enclosure.is_subset(inner) && (!is_integer || value.is_integer()))
            }
        }
    }

    /// The status of whole connected parts.
    pub(crate) fn prove(&self, part: Component, budget: &Budget) -> Result<Option<Status>, Stopped> {
        let covered = self.covered(&part);
        if covered.is_empty() {
            return self.certify(part, budget);
        }
        // A proved real is one fixed value in its domain, so what came later must hold for whichever.
        let is_covered = |&propagator: &u32| {
            let mut proofs = self.operands(propagator).filter_map(|real| covered.get(&real));
            proofs.any(|&proof| propagator < self.proofs[proof].propagators)
        };
        let later = Component {
            reals: part.reals.iter().copied().filter(|real| !covered.contains_key(real)).collect(),
            propagators: part.propagators.iter().copied().filter(|index| !is_covered(index)).collect(),
        };
        let (has_unknowns, has_news) = (!later.reals.is_empty(), !later.propagators.is_empty());
        let Some(rest) = self.certify(later, budget)? else { return Ok(None) };
        let statuses = covered.values().map(|&proof| self.proofs[proof].status);
        let status = statuses.chain((has_unknowns || !rest.is_proved()).then_some(rest)).reduce(Status::and);
        match status {
            Some(Status::Possible) if has_news => self.certify(part, budget),
            _ => Ok(status),
        }
    }

    fn covered(&self, part: &Component) -> Covered {
        let mut covered = Covered::default();
        if self.proofs.is_empty() {
            return covered;
        }
        let inside: FxHashSet<u32> = part.reals.iter().copied().collect();
        let oldest = part.reals.iter().copied().min().unwrap_or(u32::MAX);
        for (index, proof) in self.proofs.iter().enumerate().rev() {
            if covered.len() == inside.len() || self.newest_proved[index] < oldest {
                break;
            }
            let members =
                || proof.members.iter().map(|member| member.real).filter(|real| inside.contains(real));
            if members().all(|real| !covered.contains_key(&real)) && self.is_current(proof) {
                covered.extend(members().map(|real| (real, index)));
            }
        }
        covered
    }

    fn certify(&self, part: Component, budget: &Budget) -> Result<Option<Status>, Stopped> {
        if part.reals.is_empty() && part.propagators.is_empty() {
            return Ok(Some(Status::Exists));
        }
        Ok(match certify(&self.freeze_component(part).problem, self.engine(), budget)? {
            Verdict::Refuted => None,
            Verdict::Holds(status) => Some(status),
        })
    }
}
