//! The rules that a store has met, each with its kernel. A propagator names its rule by a number, so posting and
//! undoing touch no reference count.

use std::cell::OnceCell;
use std::ops::Index;
use std::sync::Arc;

use ncsp_interval::{Engine, Links};
use rustc_hash::FxHashMap;

use crate::kernels::{Kernels, OVERHEAD};
use crate::rule::{Body, Rule, TapeRule};
use crate::store::{ALL_BLOCKS, NONE, Store};

/// Rules that nothing uses are dropped after this many nodes' worth of new ones.
const SWEEP_AFTER: usize = 1 << 16;

/// A rule as one store knows it. It is valid for as long as its holder also holds the rule.
#[derive(Clone, Copy)]
pub struct RuleId(pub(crate) u32);

pub(crate) struct Entry {
    pub rule: Arc<Rule>,
    /// For a tape, its kernel for when no operand is an integer.
    pub kernel: u32,
    /// For each operand, the blocks of the kernel that read it.
    pub blocks: Box<[u32]>,
    /// The blocks that must run at first even if every operand is unbounded.
    pub first_blocks: u32,
    /// It is one sum, which narrows nothing while two of its operands are unbounded.
    pub is_sum: bool,
    /// Its operands are those that the kernel takes when it runs natively on the store.
    pub can_link: bool,
    /// A bit for each operand that it can be solved for, whatever the others are.
    pub solvable_for: OnceCell<u64>,
}

pub(crate) struct Rules {
    entries: Vec<Option<Entry>>,
    by_address: FxHashMap<usize, u32>,
    vacant: Vec<u32>,
    /// The size of the rules added since the last sweep, and of those that it left.
    added: usize,
    kept: usize,
    pub kernels: Kernels,
    pub links: Links,
}

impl Index<u32> for Rules {
    type Output = Entry;

    #[inline]
    fn index(&self, number: u32) -> &Entry {
        self.entries[number as usize].as_ref().expect("a rule in use is never dropped")
    }
}

fn size(rule: &Rule) -> usize {
    OVERHEAD + rule.arity() + rule.constants.len() + rule.tape().map_or(0, |rule| rule.tape.nodes.len())
}

impl Rules {
    pub fn new(engine: Engine) -> Self {
        let (entries, by_address, vacant, added, kept) = Default::default();
        Self {
            entries,
            by_address,
            vacant,
            added,
            kept,
            links: Links::new(&engine),
            kernels: Kernels::new(engine),
        }
    }

    /// Lets a rule run natively from now on, if its kernel has been compiled.
    #[inline]
    pub fn link(&mut self, number: u32) {
        if let Some(Entry { rule, kernel, can_link: true, .. }) = &self.entries[number as usize]
            && let Body::Tape(rule) = &rule.body
        {
            self.links.link(number, self.kernels.narrower(*kernel), &rule.inputs);
        }
    }

    fn entry(&mut self, rule: Arc<Rule>) -> Entry {
        let mut entry = Entry {
            kernel: NONE,
            blocks: vec![ALL_BLOCKS; rule.arity()].into(),
            first_blocks: ALL_BLOCKS,
            is_sum: false,
            can_link: false,
            solvable_for: OnceCell::new(),
            rule,
        };
        if let Body::Tape(rule @ TapeRule { tape, places, .. }) = &entry.rule.body {
            entry.kernel = self.kernels.find(tape);
            let program = self.kernels.narrower(entry.kernel).program();
            entry.blocks = places.iter().map(|&place| program.blocks_reading(place)).collect();
            let wiring = program.wiring().filter(|wiring| wiring.operands == *places);
            entry.can_link = wiring.is_some();
            if wiring.is_some_and(|wiring| !wiring.has_lone_operand) && rule.is_rational_system() {
                (entry.first_blocks, entry.is_sum) = (0, rule.is_sum());
            }
        }
        entry
    }
}

impl Store {
    /// The number by which to post a rule.
    pub fn intern(&mut self, rule: &Arc<Rule>) -> RuleId {
        let address = Arc::as_ptr(rule).addr();
        if let Some(&number) = self.rules.by_address.get(&address) {
            return RuleId(number);
        }
        self.sweep_if_due();
        let rules = &mut self.rules;
        let number = rules.vacant.pop().unwrap_or_else(|| {
            rules.entries.push(None);
            rules.entries.len() as u32 - 1
        });
        rules.entries[number as usize] = Some(rules.entry(rule.clone()));
        rules.by_address.insert(address, number);
        rules.added += size(rule);
        RuleId(number)
    }

    /// Drops the rules and kernels that nothing uses, once there may be many. Kernels may get new numbers.
    pub(crate) fn sweep_if_due(&mut self) {
        let Self { rules, propagators, .. } = self;
        let has_many_kernels = rules.kernels.is_full(rules.kept + rules.added + self.watches.len());
        if rules.added <= SWEEP_AFTER.max(rules.kept + propagators.len()) && !has_many_kernels {
            return;
        }
        let mut is_used = vec![false; rules.entries.len()];
        propagators.iter().for_each(|propagator| is_used[propagator.rule as usize] = true);
        (rules.added, rules.kept) = (0, 0);
        for ((slot, is_used), number) in rules.entries.iter_mut().zip(is_used).zip(0..) {
            if let Some(entry) = slot.take_if(|entry| !is_used && Arc::strong_count(&entry.rule) == 1) {
                rules.by_address.remove(&Arc::as_ptr(&entry.rule).addr());
                rules.links.unlink(number);
                rules.vacant.push(number);
            }
            rules.kept += slot.as_ref().map_or(0, |entry| size(&entry.rule));
        }
        if has_many_kernels {
            rules.kernels = Kernels::new(rules.kernels.engine.clone());
            propagators.iter_mut().for_each(|propagator| propagator.variant = NONE);
            for entry in rules.entries.iter_mut().flatten() {
                entry.kernel = entry.rule.tape().map_or(NONE, |rule| rules.kernels.find(&rule.tape));
            }
        }
    }

    #[inline]
    pub(crate) fn entry(&self, propagator: u32) -> &Entry {
        &self.rules[self.propagators[propagator as usize].rule]
    }

    pub(crate) fn rule(&self, propagator: u32) -> &Arc<Rule> {
        &self.entry(propagator).rule
    }
}
