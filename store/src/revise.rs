//! One run of a propagator: reads its operands, runs its kernel, and takes the results into the store.
//!
//! `jit/src/propagate.rs` does the common case of this natively. The two must give the same domains, wake the
//! same propagators in the same order, and count the same work.

use ncsp_interval::network::{Propagator, RUN_COST};
use ncsp_interval::{Effort, Outcome};

use crate::propagate::{LARGE_GAIN, LARGE_STORE_ALLOWANCE, is_thin};
use crate::store::{NONE, Store, flag};

impl Store {
    /// Runs some blocks of an active propagator, and those that they wake. False if it fails.
    #[inline]
    pub(crate) fn run(&mut self, index: u32, blocks: u32) -> bool {
        self.runs += 1;
        self.credit -= RUN_COST;
        let Propagator { rule: number, first, .. } = self.propagators[index as usize];
        let entry = &self.rules[number];
        let Some(rule) = entry.rule.tape() else { return self.run_discrete(index) };
        self.inputs.clear();
        self.inputs.extend_from_slice(&rule.inputs);
        let (mut is_ground, mut has_integer) = (true, false);
        for (watch, &place) in self.watches[first as usize..].iter().zip(&rule.places) {
            let real = &self.reals[watch.real as usize];
            self.inputs[place as usize] = real.domain;
            is_ground &= real.flags & flag::FIXED != 0;
            has_integer |= real.flags & (flag::INTEGER | flag::FIXED) == flag::INTEGER;
        }
        if is_ground {
            return self.decide_ground(index);
        }
        let effort = match u64::try_from(self.credit) {
            Ok(work @ 1..) => Effort { tolerance: 0.0, work },
            _ => Effort { tolerance: LARGE_GAIN, work: LARGE_STORE_ALLOWANCE as u64 },
        };
        let (is_rough, plain) = (effort.tolerance > 0.0 && rule.may_repeat, entry.kernel);
        let kernel = if has_integer { self.integer_kernel(index) } else { plain };
        let narrowing = self.rules.kernels.narrower(kernel).narrow_blocks(&mut self.inputs, blocks, effort);
        self.credit -= narrowing.work as i64;
        if !has_integer {
            self.rules.link(number);
        }
        match narrowing.outcome {
            Outcome::Failed => self.journal.is_some() && self.missed_by(index),
            outcome => self.take_results(index, outcome == Outcome::Fixpoint && !is_rough),
        }
    }

    fn integer_kernel(&mut self, index: u32) -> u32 {
        if self.propagators[index as usize].variant == NONE {
            self.sweep_if_due();
            let (rule, plain) = (self.rule(index).clone(), self.entry(index).kernel);
            let watches = &self.watches[self.watch_range(index)];
            let is_integer =
                |position: usize| self.reals[watches[position].real as usize].flags & flag::INTEGER != 0;
            self.propagators[index as usize].variant =
                rule.tape().map_or(plain, |rule| self.rules.kernels.mixed(plain, rule, is_integer));
        }
        self.propagators[index as usize].variant
    }

    #[inline(never)]
    pub(crate) fn finish_native_run(&mut self, index: u32, is_fixpoint: bool) -> bool {
        let count = self.rule(index).tape().map_or(0, |rule| rule.inputs.len());
        self.inputs.clear();
        self.inputs.extend_from_slice(&self.rules.links.results()[..count]);
        self.take_results(index, is_fixpoint)
    }

    /// Narrows the operands to `inputs`. A propagator at its fixpoint need not hear of its own changes.
    #[inline(always)]
    fn take_results(&mut self, index: u32, is_fixpoint: bool) -> bool {
        let Propagator { rule: number, first, arity, .. } = self.propagators[index as usize];
        let Some(rule) = self.rules[number].rule.tape() else { return true };
        let (has_equation, has_several_roots) = (rule.has_equation, rule.tape.roots.len() > 1);
        // The domains of the operands move to the front, in their order.
        let is_in_order = rule.is_in_order;
        let scattered = if is_in_order { Vec::new() } else { self.inputs.clone() };
        let (mut open, mut may_be_exact) = (0, false);
        for (position, (watch, &place)) in self.watches[first as usize..].iter().zip(&rule.places).enumerate()
        {
            let domain = if is_in_order { self.inputs[place as usize] } else { scattered[place as usize] };
            self.inputs[position] = domain;
            let real = &self.reals[watch.real as usize];
            if real.flags & flag::FIXED == 0 {
                open += 1;
                may_be_exact |= is_thin(domain);
            } else {
                // One root may have a single unknown, whose enclosure a rounded operand has made wide.
                may_be_exact |= has_several_roots && !real.domain.is_point();
            }
        }
        for watch in first..first + arity {
            let (real, domain) = (self.watches[watch as usize].real, self.inputs[(watch - first) as usize]);
            let state = &self.reals[real as usize];
            if state.flags & flag::FIXED == 0 && !state.domain.is_subset(domain) {
                self.propagators[index as usize].has_narrowed = true;
                if !self.narrow(real, domain, if is_fixpoint { watch } else { NONE }) {
                    return false;
                }
            }
        }
        match has_equation {
            true => !(may_be_exact || open == 1) || self.solve_exactly(index),
            false => self.review_inequalities(index, open),
        }
    }
}
