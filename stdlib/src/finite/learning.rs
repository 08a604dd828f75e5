//! Conflict learning for `labeling/2` with `min` or `max`, once branch and bound has proved slow.
//!
//! The open propagators are copied into a model of `ncsp-lcg`, which allows at least their solutions. It
//! is asked only for bounds and refutations, so the order of the solutions stays that of the labelling.

use ncsp_lcg::{Lit, Search, Solution, Step as Progress, Term};
use ncsp_vm::{Cell, Machine, Stop};

use super::encoding::encode;
use super::network::inspect;
use super::variable::Var;
use crate::builtin::{Outcome, Terms};

/// About as many steps of the learning search take as long as one call of the machine in a labelling.
const STEPS_PER_CALL: u64 = 200;

/// Tells whether the labelled variables still have a solution within their bounds.
struct Oracle {
    /// The number of choice points when it was made.
    height: usize,
    search: Search,
    terms: Vec<Term>,
    witness: Option<Solution>,
}

/// `'$fd_learn'([Cost|Variables], Least, Calls, Better, IsOptimal)` looks for a cost below `Least`, which may
/// be `none`, for about as long as so many calls take. It fails if the constraints do not fit the engine.
pub(super) fn minimise(m: &mut Machine) -> Outcome {
    let (variables, calls) = (m.must_be_list(m.arg(0))?, m.must_be_count(m.arg(2))? as u64);
    let Some((mut model, terms)) = encode(m, &variables) else { return Ok(false) };
    let Some(&cost) = terms.first().filter(|_| variables[0].is_var()) else { return Ok(false) };
    let mut least = m.arg(1).as_small();
    least.into_iter().for_each(|least| model.clause(&[cost.at_most(least - 1)]));
    let mut search = Search::new(&model, Some(cost.var), 0);
    let is_optimal = loop {
        match search.advance() {
            Progress::Solution(solution) => {
                search.accept(&solution);
                search.require(&[cost.at_most(*least.insert(solution.value(cost)) - 1)]);
            }
            Progress::Exhausted => break true,
            Progress::GaveUp => return Ok(false),
            Progress::Paused if search.work() / STEPS_PER_CALL > calls => break false,
            Progress::Paused => {}
        }
        m.poll()?;
    };
    let (least, is_optimal) =
        (least.map_or(m.arg(1), |least| m.heap.integer(least)), Cell::count(is_optimal.into()));
    Ok(m.unify_arg(3, least)? && m.unify_arg(4, is_optimal)?)
}

/// `'$fd_oracle'(Variables, Oracle)`. It lasts while the newest choice point does, and is `none` if there is no model.
pub(super) fn make_oracle(m: &mut Machine) -> Outcome {
    let (variables, height) = (m.must_be_list(m.arg(0))?, m.choice_count());
    let Some((model, terms)) = encode(m, &variables) else {
        let none = m.symbol("none");
        return m.unify_arg(1, none);
    };
    let oracles = m.host::<Vec<Oracle>>();
    oracles.retain(|oracle| oracle.height < height);
    oracles.push(Oracle { height, search: Search::new(&model, None, 0), terms, witness: None });
    let name = [Cell::count(oracles.len() - 1), m.arg(0)];
    let name = m.make("oracle", &name);
    m.unify_arg(1, name)
}

/// `'$fd_consult'(Number, Variables)` fails if that oracle refutes the bounds that the variables have now.
pub(super) fn consult(m: &mut Machine) -> Outcome {
    let (number, variables) = (m.must_be_count(m.arg(0))?, m.must_be_list(m.arg(1))?);
    let ranges: Vec<Option<(i64, i64)>> = inspect(m, |network| {
        let range = |&term: &Cell| {
            network
                .attribute(term)
                .or(term.as_small().map(|_| Var(term)))
                .and_then(|var| network.small_bounds(var))
        };
        variables.iter().map(range).collect()
    });
    let mut oracles = std::mem::take(m.host::<Vec<Oracle>>());
    let outcome = oracles.get_mut(number).map_or(Ok(true), |oracle| oracle.allows(m, &ranges));
    *m.host() = oracles;
    outcome
}

impl Oracle {
    fn allows(&mut self, m: &mut Machine, ranges: &[Option<(i64, i64)>]) -> Result<bool, Stop> {
        let bounds = self
            .terms
            .iter()
            .zip(ranges)
            .filter_map(|(term, range)| range.map(|(lo, hi)| [term.at_least(lo), term.at_most(hi)]));
        let bounds: Vec<Lit> = bounds.flatten().collect();
        if self.witness.as_ref().is_some_and(|witness| bounds.iter().all(|&bound| witness.holds(bound))) {
            return Ok(true);
        }
        self.search.confine(&bounds);
        loop {
            match self.search.advance() {
                Progress::Solution(solution) => {
                    self.search.accept(self.witness.insert(solution));
                    return Ok(true);
                }
                Progress::Exhausted => return Ok(false),
                Progress::GaveUp => return Ok(true),
                Progress::Paused => m.poll()?,
            }
        }
    }
}
