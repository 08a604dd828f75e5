//! DROs for choices: sets of values, disjunctions, `all_different`, `element` and `no_overlap`.
//!
//! A [`Dro`] works on a [`View`] of domains. The store gives it one constraint's reals and keeps the
//! holes that it finds; a search gives it a whole box through [`Discrete`].

mod all_different;
mod choices;
mod dro;
mod element;
mod holes;
mod no_overlap;
mod permutation;
mod view;

use ncsp_interval::{Constant, Engine, Interval};

pub use choices::{Candidate, Choices};
pub use dro::{Dro, specialise};
pub use view::View;

use crate::Constraint;

/// The DROs of several constraints over one set of variables.
#[derive(Clone)]
pub struct Discrete {
    dros: Vec<Dro>,
    constants: Vec<Constant>,
    integer: Vec<bool>,
    choices: Vec<Choices>,
    holes: Vec<(u32, i64)>,
    work: u64,
}

impl Discrete {
    pub fn new(
        constraints: &[Constraint],
        constants: &[Constant],
        integer: &[bool],
        engine: &Engine,
    ) -> Self {
        let mut choices = vec![Choices::default(); integer.len()];
        for constraint in constraints {
            if let Constraint::OneOf { variable, values } = constraint {
                choices[*variable as usize] = Choices::listed(values.clone());
            }
        }
        let dros = constraints.iter().map(|constraint| Dro::new(constraint, integer, engine)).collect();
        let (constants, integer) = (constants.to_vec(), integer.to_vec());
        Self { dros, constants, integer, choices, holes: Vec::new(), work: 0 }
    }

    /// Passes over all the constraints until they find no new hole. False if the box holds no solution.
    pub fn narrow(&mut self, domains: &mut [Interval]) -> bool {
        // A box has no holes, so they last only for this call.
        let mut saved: Vec<(usize, Choices)> = Vec::new();
        let survives = loop {
            let known = saved.len();
            let survives = (0..self.dros.len()).all(|index| {
                let survives = self.with_view(domains, |dros, view| dros[index].narrow(view));
                for &(variable, position) in &self.holes {
                    let choices = &mut self.choices[variable as usize];
                    if !choices.is_removed(position) {
                        saved.push((variable as usize, choices.clone()));
                        choices.remove(position);
                    }
                }
                survives
            });
            if !survives || saved.len() == known {
                break survives;
            }
        };
        for (variable, choices) in saved.into_iter().rev() {
            self.choices[variable] = choices;
        }
        survives
    }

    /// Whether every point of the box satisfies all the constraints. A variable counts only with its
    /// integer points if it is an integer, and only with its listed values if it has a `OneOf`.
    pub fn holds(&mut self, domains: &[Interval]) -> bool {
        self.with_view(&mut domains.to_vec(), |dros, view| dros.iter_mut().all(|dro| dro.holds(view)))
    }

    /// The same for one constraint.
    pub fn holds_at(&mut self, index: usize, domains: &[Interval]) -> bool {
        self.with_view(&mut domains.to_vec(), |dros, view| dros[index].holds(view))
    }

    /// The work done since the last call.
    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.work)
    }

    fn with_view(
        &mut self,
        domains: &mut [Interval],
        run: impl FnOnce(&mut [Dro], &mut View) -> bool,
    ) -> bool {
        let Self { dros, constants, integer, choices, holes, work } = self;
        holes.clear();
        let mut view = View { domains, constants, integer, choices, holes, work: 0 };
        let result = run(dros, &mut view);
        *work += view.work;
        result
    }
}

/// Narrows by one constraint, without keeping anything for the next time.
pub fn narrow(
    constraint: &Constraint,
    constants: &[Constant],
    integer: &[bool],
    domains: &mut [Interval],
    engine: &Engine,
) -> bool {
    Discrete::new(std::slice::from_ref(constraint), constants, integer, engine).narrow(domains)
}

/// Whether one constraint holds at every point of a box.
pub fn holds(constraint: &Constraint, constants: &[Constant], domains: &[Interval], engine: &Engine) -> bool {
    let integer = vec![false; domains.len()];
    Discrete::new(std::slice::from_ref(constraint), constants, &integer, engine).holds(domains)
}
