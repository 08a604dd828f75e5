//! Labelling: a depth-first search over discrete reals, in the store itself and in lexicographic order.
//!
//! The solver copies a whole box at each split, which takes quadratic time on a long dive. Here the trail
//! makes a step cost only what it changes. So a large problem is labelled first, for as long as its answers
//! come with little backtracking, and the solver takes over from the last one.

use ncsp_interval::{Constant, Interval};
use ncsp_solver::{Answer, Budget, Status, Stopped};

use crate::store::{RealId, Store, flag};
use crate::trail::Mark;

/// A problem is large if it has many reals, or a list or a constraint with many constants.
const MANY_REALS: usize = 48;
const MANY_CONSTANTS: usize = 128;
/// The failures allowed between two answers, and how many reals earn one more.
const FAILURES: usize = 64;
const REALS_PER_FAILURE: usize = 16;

/// A search in progress. Between its answers it holds nothing of the store.
pub struct Labelling {
    /// Whole connected parts.
    reals: Vec<RealId>,
    /// Those that get their values one by one, ascending.
    labelled: Vec<RealId>,
    /// The path to the last answer.
    decisions: Vec<Decision>,
    last_answer: Option<Vec<Interval>>,
    nodes: u64,
}

struct Decision {
    /// In `labelled`.
    position: usize,
    value: Constant,
    is_last_value: bool,
}

pub enum Labelled {
    /// A box over [`Labelling::reals`].
    Found(Answer),
    Exhausted,
    /// Every solution up to the last answer has been given. Nothing is known of the later ones.
    GaveUp,
}

impl Labelling {
    pub fn reals(&self) -> &[RealId] {
        &self.reals
    }

    /// The nodes of the search tree that were visited since the last call.
    pub fn take_nodes(&mut self) -> u64 {
        std::mem::take(&mut self.nodes)
    }

    /// Whether all solutions in a box have been given already.
    pub fn has_covered(&self, domain: impl Fn(RealId) -> Interval) -> bool {
        let corner = self.labelled.iter().map(|&real| domain(real).hi());
        self.last_answer.as_ref().is_some_and(|last| corner.le(last.iter().map(|value| value.hi())))
    }
}

impl Store {
    /// A search over `shown`, if they are all discrete and bounded, and their problem is large.
    pub fn labelling(&self, shown: &[RealId]) -> Option<Labelling> {
        let mut labelled: Vec<RealId> = shown.iter().map(|&real| self.representative(real)).collect();
        labelled.retain(|real| self.is_open(real.0));
        if self.is_doubted || self.journal.is_some() || !labelled.iter().all(|real| self.can_label(real.0)) {
            return None;
        }
        labelled.sort_unstable();
        labelled.dedup();
        let part = self.component(labelled.iter().map(|real| real.0), |_| true);
        let lists = part.reals.iter().filter_map(|&real| self.choices(real).list()).map(|list| list.len());
        let tables = part.propagators.iter().map(|&index| self.rule(index).constants.len());
        let is_large =
            part.reals.len() >= MANY_REALS || lists.chain(tables).any(|size| size >= MANY_CONSTANTS);
        is_large.then(|| Labelling {
            reals: part.reals.into_iter().map(RealId).collect(),
            labelled,
            decisions: Vec::new(),
            last_answer: None,
            nodes: 0,
        })
    }

    /// Values are ordered by their enclosures, so those must not touch.
    fn can_label(&self, real: u32) -> bool {
        let are_apart = |list: &[Constant]| list.is_sorted_by(|a, b| a.enclosure.hi() < b.enclosure.lo());
        self.candidates(RealId(real)).is_some()
            && self.choices(real).list().is_none_or(|list| are_apart(list))
    }

    /// The next answer. The store must be as it was when the search was made, and is left so.
    pub fn label(&mut self, search: &mut Labelling, budget: &Budget) -> Result<Labelled, Stopped> {
        let start = self.mark();
        let outcome = self.descend(search, start, budget);
        self.undo(start);
        outcome
    }

    fn descend(&mut self, search: &mut Labelling, start: Mark, budget: &Budget) -> Result<Labelled, Stopped> {
        // States to come back to, each with the number of decisions that it includes.
        let mut states = vec![(0, start)];
        let mut failures_left = FAILURES + search.labelled.len() / REALS_PER_FAILURE;
        let mut has_failed = search.last_answer.is_some();
        // A long constraint takes as long to hear of one value as of many. So decisions are made in
        // batches, which double after a success and halve after a failure.
        let mut batch = 1;
        loop {
            search.nodes += 1;
            if search.nodes.is_multiple_of(256) {
                budget.check()?;
            }
            if has_failed {
                while search.decisions.pop_if(|decision| decision.is_last_value).is_some() {}
                let Some(failed) = search.decisions.pop() else { return Ok(Labelled::Exhausted) };
                let Some(left) = failures_left.checked_sub(1) else { return Ok(Labelled::GaveUp) };
                (failures_left, batch) = (left, 1);
                has_failed = !self.try_next_value(search, &failed, &mut states, budget)?;
                continue;
            }
            if self.is_doubted {
                return Ok(Labelled::GaveUp);
            }
            let made = search.decisions.len();
            let from = search.decisions.last().map_or(0, |decision| decision.position + 1);
            let open = (from..search.labelled.len()).filter(|&at| self.is_open(search.labelled[at].0));
            for position in open.take(batch) {
                let Some(first) = self.first_value(search, position, Interval::ENTIRE) else {
                    return Ok(Labelled::GaveUp);
                };
                search.decisions.push(first);
            }
            let count = search.decisions.len() - made;
            if count == 0 {
                match self.leaf(search, budget)? {
                    Some(outcome) => return Ok(outcome),
                    None => has_failed = true,
                }
                continue;
            }
            let mark = self.mark();
            if self.enforce(search, made, budget)? {
                states.push((made, mark));
                batch = 2 * count;
            } else if count > 1 {
                search.decisions.truncate(made);
                self.undo(mark);
                batch = count / 2;
            } else {
                states.push((made, mark));
                has_failed = true;
            }
        }
    }

    /// Goes back to just before a decision, and makes the next one for its real. False if that fails.
    fn try_next_value(
        &mut self,
        search: &mut Labelling,
        failed: &Decision,
        states: &mut Vec<(usize, Mark)>,
        budget: &Budget,
    ) -> Result<bool, Stopped> {
        let made = search.decisions.len();
        while states.pop_if(|(included, _)| *included > made).is_some() {}
        let &(included, mark) = states.last().expect("the first state includes no decision");
        self.undo(mark);
        if included < made {
            if !self.enforce(search, included, budget)? {
                return Ok(false);
            }
            states.push((made, self.mark()));
        }
        let above = Interval::new(failed.value.enclosure.hi().next_up(), f64::INFINITY);
        let Some(next) = self.first_value(search, failed.position, above) else { return Ok(false) };
        search.decisions.push(next);
        self.enforce(search, made, budget)
    }

    fn first_value(&self, search: &Labelling, position: usize, within: Interval) -> Option<Decision> {
        let real = search.labelled[position];
        let domain = Some(self.domain(real).intersect(within)).filter(|domain| !domain.is_empty())?;
        let mut values = self.choices(real.0).candidates(domain, self.has(real.0, flag::INTEGER))?;
        let value = values.next()?.constant();
        Some(Decision { position, value, is_last_value: values.next_back().is_none() })
    }

    /// Applies the decisions from the `first` on, and propagates.
    fn enforce(&mut self, search: &Labelling, first: usize, budget: &Budget) -> Result<bool, Stopped> {
        let survives = search.decisions[first..].iter().all(|Decision { position, value, .. }| {
            let real = search.labelled[*position].0;
            match self.is_open(real) {
                true => self.fix_checked(real, value.clone(), true),
                false => !self.domain(RealId(real)).intersect(value.enclosure).is_empty(),
            }
        }) && self.propagate(budget)?;
        while survives && self.next_fixed().is_some() {}
        Ok(survives)
    }

    /// With every labelled real fixed. `None` if the other reals have no solution.
    fn leaf(&mut self, search: &mut Labelling, budget: &Budget) -> Result<Option<Labelled>, Stopped> {
        if !self.settle(budget)? {
            return Ok(None);
        }
        let rest = self.component(search.reals.iter().map(|real| real.0), |_| true);
        let is_point = rest.reals.is_empty();
        let is_thin = rest.reals.iter().all(|&real| crate::propagate::is_thin(self.domain(RealId(real))));
        let status = match self.prove(rest, budget)? {
            None => return Ok(None),
            _ if self.is_doubted => return Ok(Some(Labelled::GaveUp)),
            _ if is_point => Status::Unique,
            // The solver tries harder at a proof, and refines a root.
            Some(Status::Possible) => return Ok(Some(Labelled::GaveUp)),
            Some(Status::Unique) if !is_thin => return Ok(Some(Labelled::GaveUp)),
            Some(status) => status,
        };
        let domains: Vec<Interval> = search.reals.iter().map(|&real| self.domain(real)).collect();
        let bound = |(real, &domain): (&RealId, &Interval)| match search.labelled.binary_search(real) {
            Ok(_) => domain,
            Err(_) => Interval::ENTIRE,
        };
        let bounds = search.reals.iter().zip(&domains).map(bound).collect();
        search.last_answer = Some(search.labelled.iter().map(|&real| self.domain(real)).collect());
        Ok(Some(Labelled::Found(Answer { status, bounds, domains })))
    }
}
