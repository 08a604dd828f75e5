//! Interval Newton on each block of equalities, with the earlier blocks' unknowns as parameters.

use std::sync::Arc;

use ncsp_interval::{Evaluator as Kernel, Interval, Regularity};

use super::{Contraction, Contractor, centre};
use crate::contract::matrix::{Band, Dense, LinearSystem, Solved};
use crate::model::tapes::Matrix;
use crate::model::{Evaluator, Model};

/// Up to this order a banded system is also tried as a dense one, which is stronger.
const MAX_DENSE_BAND: usize = 64;

pub struct Newton {
    /// For each block, its slopes and its derivatives.
    kernels: Vec<[Option<Kernel>; 2]>,
    dense: Dense,
    band: Band,
    inputs: Vec<Interval>,
    outputs: Vec<Interval>,
    image: Vec<Interval>,
}

impl Newton {
    pub fn new(model: &Model) -> Self {
        Self {
            kernels: model.blocks().iter().map(|_| [None, None]).collect(),
            dense: Dense::default(),
            band: Band::default(),
            inputs: Vec::new(),
            outputs: Vec::new(),
            image: Vec::new(),
        }
    }

    /// The new domains of the block's unknowns, after a step that gave [`Solved::Image`].
    pub(crate) fn image(&self) -> &[Interval] {
        &self.image
    }

    /// Whether a block has a cheap method, besides the dense one.
    pub(crate) fn is_banded(&self, model: &Model, index: usize) -> bool {
        let block = &model.blocks()[index];
        let positions = &model.linearisation(block, Matrix::Derivatives).entries;
        block.is_square() && Band::width(positions, block.rank).is_some()
    }

    /// One step on one block. A banded block takes the dense method only if that is cheap, or `insist`.
    pub(crate) fn step(
        &mut self,
        evaluator: &mut Evaluator,
        index: usize,
        matrix: Matrix,
        insist: bool,
        domains: &[Interval],
    ) -> Solved {
        let model = Arc::clone(evaluator.model());
        let block = &model.blocks()[index];
        let linearisation = model.linearisation(block, matrix);
        let kernel = self.kernels[index][matrix as usize]
            .get_or_insert_with(|| model.engine().evaluator(&linearisation.tape));
        let unknowns = || block.unknowns.iter().map(|&column| domains[column as usize]);
        self.inputs.clear();
        self.inputs.extend(linearisation.columns.iter().map(|&column| domains[column as usize]));
        self.inputs.extend(unknowns().map(|domain| Interval::point(centre(domain))));
        self.outputs.resize(linearisation.tape.outputs.len(), Interval::ENTIRE);
        evaluator.charge(kernel.work() + 20);
        if kernel.evaluate(&self.inputs, &mut self.outputs) < Regularity::Continuous {
            return Solved::Unchanged;
        }
        let (residuals, rest) = self.outputs.split_at(block.rows.len());
        let positions = &linearisation.entries[..];
        let system = LinearSystem {
            columns: block.unknowns.len(),
            positions,
            entries: &rest[..positions.len()],
            residuals,
        };
        let centres = &self.inputs[linearisation.columns.len()..];
        let steps = || unknowns().zip(centres).map(|(domain, centre)| domain - *centre);
        self.image.clear();
        self.image.extend(steps());
        let mut solved = Solved::Unchanged;
        let is_banded = block.is_square() && Band::width(positions, block.rank).is_some();
        if is_banded && !insist {
            solved = self.band.solve(system, &mut self.image, evaluator);
        }
        let has_halved =
            || self.image.iter().zip(steps()).all(|(image, step)| image.width() <= 0.5 * step.width());
        if !is_banded || insist || (system.columns <= MAX_DENSE_BAND && !has_halved()) {
            self.image.clear();
            self.image.extend(steps());
            solved = self.dense.solve(system, &mut self.image, evaluator);
        }
        self.image.iter_mut().zip(centres).for_each(|(step, centre)| *step += *centre);
        let is_lost = |(image, domain): (&Interval, Interval)| image.intersect(domain).is_empty();
        if solved == Solved::Image && self.image.iter().zip(unknowns()).any(is_lost) {
            Solved::Empty
        } else {
            solved
        }
    }

    /// Narrows one block's unknowns by one step.
    pub(crate) fn contract_block(
        &mut self,
        evaluator: &mut Evaluator,
        index: usize,
        insist: bool,
        domains: &mut [Interval],
    ) -> Contraction {
        match self.step(evaluator, index, Matrix::Slopes, insist, domains) {
            Solved::Empty => return Contraction::Empty,
            Solved::Unchanged => {}
            Solved::Image => {
                for (&column, image) in evaluator.model().blocks()[index].unknowns.iter().zip(&self.image) {
                    domains[column as usize] = domains[column as usize].intersect(*image);
                }
            }
        }
        Contraction::Kept
    }
}

impl Contractor for Newton {
    fn contract(&mut self, evaluator: &mut Evaluator, domains: &mut [Interval]) -> Contraction {
        for index in 0..self.kernels.len() {
            let is_spent = |column: &u32| {
                let domain = domains[*column as usize];
                domain.width() <= 1e-13 * domain.mig()
            };
            if evaluator.model().blocks()[index].unknowns.iter().all(is_spent) {
                continue;
            }
            if !evaluator.is_stopped() && self.contract_block(evaluator, index, false, domains).is_empty() {
                return Contraction::Empty;
            }
        }
        Contraction::Kept
    }
}
