//! The store's narrowers, one for each shape of tape, shared by all propagators of that shape.

use std::sync::Arc;

use ncsp_interval::{Engine, Narrower, Tape};
use ncsp_solver::discrete::specialise;
use rustc_hash::FxHashMap;

use crate::rule::TapeRule;

/// A program that keeps building new shapes makes the table start again at this many nodes.
const MAX_NODES: usize = 1 << 20;
/// What a kernel costs besides its nodes, in nodes.
pub(crate) const OVERHEAD: usize = 32;

pub(crate) struct Kernels {
    pub engine: Engine,
    entries: Vec<Entry>,
    by_shape: FxHashMap<Arc<Tape>, u32>,
    nodes: usize,
}

struct Entry {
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

    /// The kernel for a rule with some variables as integers, given its kernel for reals.
    pub fn mixed(&mut self, plain: u32, rule: &TapeRule, is_integer: impl Fn(usize) -> bool) -> u32 {
        let plain = plain as usize;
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
        let narrower = self.engine.propagator(tape);
        self.entries.push(Entry { narrower, variants: FxHashMap::default() });
        self.by_shape.insert(tape.clone(), kernel);
        self.nodes += tape.nodes.len() + OVERHEAD;
        kernel
    }

    /// Whether the table is much larger than the nodes that are in use.
    pub fn is_full(&self, in_use: usize) -> bool {
        self.nodes > MAX_NODES + 4 * in_use
    }
}
