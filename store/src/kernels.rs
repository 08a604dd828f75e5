//! The store's narrowers, one for each shape of tape, shared by all propagators of that shape.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use ncsp_interval::{Engine, Narrower, Tape};
use ncsp_solver::discrete::specialise;
use rustc_hash::FxHashMap;

use crate::rule::TapeRule;

/// A program that keeps building new shapes makes the table start again at this many nodes.
const MAX_NODES: usize = 1 << 20;
/// What a kernel costs besides its nodes, in nodes.
const OVERHEAD: usize = 32;

pub(crate) struct Kernels {
    pub engine: Engine,
    entries: Vec<Entry>,
    by_shape: FxHashMap<Arc<Tape>, u32>,
    nodes: usize,
}

struct Entry {
    tape: Arc<Tape>,
    narrower: Narrower,
    /// The entries for this tape with some inputs as integers, by a bit for each variable.
    variants: FxHashMap<u64, u32>,
}

impl Kernels {
    pub fn new(engine: Engine) -> Self {
        Self { engine, entries: Vec::new(), by_shape: FxHashMap::default(), nodes: 0 }
    }

    #[inline]
    pub fn narrower(&mut self, kernel: u32) -> &mut Narrower {
        &mut self.entries[kernel as usize].narrower
    }

    /// The kernel for a rule whose variables are all reals.
    #[inline]
    pub fn plain(&mut self, rule: &TapeRule) -> u32 {
        let hint = rule.hint.load(Relaxed);
        // Comparing two `Arc`s of one allocation does not read them.
        if self.entries.get(hint as usize).is_some_and(|entry| entry.tape == rule.tape) {
            return hint;
        }
        let kernel = self.find(&rule.tape);
        rule.hint.store(kernel, Relaxed);
        kernel
    }

    /// The kernel for a rule with some variables as integers.
    pub fn mixed(&mut self, rule: &TapeRule, is_integer: impl Fn(usize) -> bool) -> u32 {
        let plain = self.plain(rule) as usize;
        let places =
            || rule.places.iter().enumerate().filter(|(x, _)| is_integer(*x)).map(|(_, &place)| place);
        let mask = (rule.inputs.len() <= 64).then(|| places().fold(0, |mask, place| mask | 1 << place));
        if let Some(&kernel) = mask.and_then(|mask| self.entries[plain].variants.get(&mask)) {
            return kernel;
        }
        let mut integer = vec![false; rule.inputs.len()];
        places().for_each(|place| integer[place as usize] = true);
        let kernel = self.find(&specialise(&rule.tape, |input| integer[input]));
        self.entries[plain].variants.extend(mask.map(|mask| (mask, kernel)));
        kernel
    }

    pub fn find(&mut self, tape: &Arc<Tape>) -> u32 {
        if let Some(&kernel) = self.by_shape.get(tape) {
            return kernel;
        }
        let kernel = self.entries.len() as u32;
        let narrower = self.engine.narrower(tape);
        self.entries.push(Entry { tape: tape.clone(), narrower, variants: FxHashMap::default() });
        self.by_shape.insert(tape.clone(), kernel);
        self.nodes += tape.nodes.len() + OVERHEAD;
        kernel
    }

    /// Empties the table if it is much larger than `in_use` nodes. Every kernel number is then void.
    pub fn flush_if_full(&mut self, in_use: usize) -> bool {
        let is_full = self.nodes > MAX_NODES + OVERHEAD * in_use;
        if is_full {
            *self = Self::new(self.engine.clone());
        }
        is_full
    }
}
