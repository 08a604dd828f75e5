//! `solve/1,2`, `tighten/1`, `witness/1` and `always/1`.

use ncsp_interval::Interval;
use ncsp_solver::{
    Always, Answer, Constraint, DEFAULT_PRECISION, Instance, Solutions, SolveOptions, Status, Tightened,
    Witness,
};
use ncsp_store::{Frozen, Labelled, Labelling, RealId};
use ncsp_vm::reals::{Claim, Failure};
use ncsp_vm::{Builtin, Cell, Machine, Stop};

use super::optimise::cut_short;
use super::{count_boxes, enter_box, freeze, freeze_settled};
use crate::builtin::{Outcome, Terms, pure};

pub(crate) const BUILTINS: &[Builtin] = &[
    pure("solve", 1, |m| solve(m, Cell::NIL)),
    pure("solve", 2, |m| solve(m, m.arg(1))),
    // For libraries that define a solve/1 of their own.
    pure("$solve", 2, |m| solve(m, m.arg(1))),
    pure("tighten", 1, tighten),
    pure("witness", 1, witness),
    pure("always", 1, always),
];

pub(super) const POINT_MAY_BE_REJECTED: &str =
    "a waiting goal, such as dif/2, or an undecided constraint may reject the point that was found";

/// A large discrete problem starts in the store. The solver has the others, and what labelling leaves.
enum Search {
    Labelling(Labelling),
    Solving(Solving),
}

struct Solving {
    solutions: Solutions,
    reals: Vec<RealId>,
    /// The search that gave the first answers.
    labelling: Option<Labelling>,
    counted_boxes: u64,
    may_be_endless: bool,
}

fn solve(m: &mut Machine, options: Cell) -> Outcome {
    let resumed = m.take_redo().and_then(|state| state.downcast::<Search>().ok());
    let has_answered = resumed.is_some();
    let mut search = match resumed {
        Some(search) => {
            if matches!(&*search, Search::Solving(solving) if solving.may_be_endless) {
                m.charge_redo()?;
            }
            search
        }
        None => {
            solve_options(m, options)?;
            if !m.settle()? {
                return Ok(false);
            }
            let shown = m.reals_in(m.arg(0));
            if shown.iter().all(|&real| m.reals.store.value(real).is_some()) {
                m.reals.store.record_proof(&[], Status::Unique);
                return Ok(true);
            }
            Box::new(match m.reals.store.labelling(&shown) {
                Some(labelling) => Search::Labelling(labelling),
                None => Search::Solving(Solving::start(m, options, None)?),
            })
        }
    };
    let found = loop {
        match *search {
            Search::Solving(ref mut solving) => break solving.next(m)?.map(|it| (solving.reals.clone(), it)),
            Search::Labelling(mut labelling) => {
                let budget = m.search_budget();
                let next = m.reals.store.label(&mut labelling, &budget);
                count_boxes(m, labelling.take_nodes());
                match next.map_err(|_| m.stopped())? {
                    Labelled::Found(answer) => {
                        let reals = labelling.reals().to_vec();
                        *search = Search::Labelling(labelling);
                        break Some((reals, answer));
                    }
                    Labelled::Exhausted => return Ok(!has_answered && m.refuted_by_search()),
                    Labelled::GaveUp => {
                        *search = Search::Solving(Solving::start(m, options, Some(labelling))?)
                    }
                }
            }
        }
    };
    let Some((reals, answer)) = found else { return Ok(!has_answered && m.refuted_by_search()) };
    m.push_redo(search);
    enter_box(m, "solve", &reals, [&answer.bounds, &answer.domains], answer.status)
}

impl Solving {
    /// The store must be settled.
    fn start(m: &mut Machine, options: Cell, labelling: Option<Labelling>) -> Result<Self, Stop> {
        let options = solve_options(m, options)?;
        let (frozen, shown) = freeze_settled(m, m.arg(0));
        let solutions = ncsp_solver::solve(&frozen.problem, &shown, &options, m.reals.store.engine());
        let may_be_endless =
            shown.iter().any(|&at| !frozen.problem.variables[at as usize].domain.is_bounded());
        Ok(Self { solutions, reals: frozen.reals, labelling, counted_boxes: 0, may_be_endless })
    }

    fn next(&mut self, m: &mut Machine) -> Result<Option<Answer>, Stop> {
        let budget = m.search_budget();
        let next = loop {
            let next = self.solutions.next(&budget);
            let (Ok(Some(answer)), Some(labelling)) = (&next, &self.labelling) else { break next };
            let domain =
                |real| self.reals.binary_search(&real).map_or(Interval::ENTIRE, |at| answer.domains[at]);
            if !labelling.has_covered(domain) {
                break next;
            }
        };
        let boxes = self.solutions.boxes();
        count_boxes(m, boxes - std::mem::replace(&mut self.counted_boxes, boxes));
        m.reals.is_coarse |= self.solutions.is_coarse();
        next.map_err(|_| m.stopped())
    }
}

fn solve_options(m: &mut Machine, list: Cell) -> Result<SolveOptions, Stop> {
    let mut options = SolveOptions { precision: m.options.precision, merge: m.reals.merge };
    for setting in m.must_be_options(list, "solve_option")? {
        match setting.name.as_str() {
            "merge" => options.merge = setting.boolean(m, "solve_option")?,
            "precision" => options.precision = Some(positive(m, setting.value)?),
            _ => {
                let domain = m.symbol("solve_option");
                let formal = m.make("domain_error", &[domain, setting.whole]);
                return Err(m.explained_error(formal, "the options are precision(E) and merge(false)"));
            }
        }
    }
    Ok(options)
}

/// A precision or a gap.
pub(super) fn positive(m: &mut Machine, term: Cell) -> Result<f64, Stop> {
    let dialect = m.dialect();
    let number = ncsp_vm::number::evaluate(m, term, dialect)?.put(&mut m.heap);
    match m.constant_of(number).map(|value| value.enclosure.hi()) {
        Some(value) if value > 0.0 => Ok(value.min(f64::MAX)),
        _ => Err(m.domain_error("positive_number", term)),
    }
}

fn tighten(m: &mut Machine) -> Outcome {
    if m.take_redo().is_some() {
        return Err(m.stopped());
    }
    let Some((frozen, variables)) = freeze(m, m.arg(0))? else { return Ok(false) };
    if variables.is_empty() {
        return Ok(true);
    }
    let (precision, budget) = (m.options.precision.unwrap_or(DEFAULT_PRECISION), m.search_budget());
    let (result, boxes) =
        ncsp_solver::tighten(&frozen.problem, &variables, precision, m.reals.store.engine(), &budget);
    count_boxes(m, boxes);
    match result {
        Tightened::Hull { domains, sharp } => {
            if !sharp {
                m.doubt(
                    "tighten could not close in on every end, so its bounds may be wider than the solutions",
                );
            }
            Ok(m.reals.store.learn(&frozen.reals, &domains) && m.propagate()?)
        }
        Tightened::Partial(domains) => {
            cut_short(m, "a budget ran out in tighten, so its bounds may be wider than the solutions")?;
            Ok(m.reals.store.learn(&frozen.reals, &domains) && m.propagate()?)
        }
        Tightened::Empty => Ok(m.refuted_by_search()),
        Tightened::Stopped(_) => Err(m.stopped()),
    }
}

fn witness(m: &mut Machine) -> Outcome {
    let Some((frozen, _)) = freeze(m, m.arg(0))? else { return Ok(false) };
    let may_be_rejected = m.may_reject_point(&frozen.reals);
    let found = enter_witness(m, &frozen)?;
    if may_be_rejected && found == Some(true) {
        m.doubt(POINT_MAY_BE_REJECTED);
    } else if found.is_none() {
        m.doubt("witness could neither prove a solution nor refute the constraints");
    }
    Ok(found == Some(true))
}

/// Narrows to a proved solution. `None`, with nothing changed, if that stays undecided.
pub(super) fn enter_witness(m: &mut Machine, frozen: &Frozen) -> Result<Option<bool>, Stop> {
    if frozen.reals.is_empty() {
        return Ok(Some(true));
    }
    Ok(match find_witness(m, frozen)? {
        Witness::Found(point) => Some(enter_box(m, "witness", &frozen.reals, [&point, &[]], Status::Exists)?),
        Witness::Refuted => Some(m.refuted_by_search()),
        _ => None,
    })
}

fn find_witness(m: &mut Machine, frozen: &Frozen) -> Result<Witness, Stop> {
    let (result, boxes) = ncsp_solver::witness(&frozen.problem, m.reals.store.engine(), &m.search_budget());
    count_boxes(m, boxes);
    if let Witness::Stopped(_) = result { Err(m.stopped()) } else { Ok(result) }
}

fn always(m: &mut Machine) -> Outcome {
    if !m.settle()? {
        return Ok(false);
    }
    let verdict = match m.claim(m.arg(0))? {
        Claim::Rules(rules) => {
            let store = &m.reals.store;
            let reals: Vec<RealId> = rules.iter().flat_map(|(_, reals)| reals).copied().collect();
            let mut frozen = store.freeze(&reals);
            let claim: Vec<Constraint> =
                rules.iter().filter_map(|(rule, reals)| frozen.instantiate(store, rule, reals)).collect();
            let (result, boxes) =
                ncsp_solver::always(&frozen.problem, &claim, store.engine(), &m.search_budget());
            count_boxes(m, boxes);
            match result {
                Always::Holds => Some(true),
                Always::Counterexample(point) => {
                    is_counterexample(m, frozen, Some(claim), point).then_some(false)
                }
                Always::Undecided => None,
                Always::Stopped(_) => return Err(m.stopped()),
            }
        }
        Claim::False => Some(false),
        Claim::Indirect { negation } => has_solution(m, negation)?.map(|has_one| !has_one),
    };
    if verdict.is_none() {
        m.doubt("always could neither prove its constraint nor find a counterexample");
    }
    Ok(verdict == Some(true))
}

/// Whether a solution at which the claim of `always` fails is proved to be one of the program's. If so, it is noted.
fn is_counterexample(
    m: &mut Machine,
    frozen: Frozen,
    claim: Option<Vec<Constraint>>,
    point: Vec<Interval>,
) -> bool {
    let is_certain = !m.may_reject_point(&frozen.reals);
    if is_certain {
        let (call, place) = (m.make("always", &[m.arg(0)]), m.current_place());
        let names = m.name_variables(&frozen, call, place.as_ref());
        let instance = Instance { problem: frozen.problem, design: Vec::new(), claim, is_certain, names };
        m.note_failure(Failure::Claim(instance, point), place);
    }
    is_certain
}

/// Whether the store has a solution with one more constraint, which is then taken back.
fn has_solution(m: &mut Machine, constraint: Cell) -> Result<Option<bool>, Stop> {
    m.tentatively(|m| {
        let start = m.reals.store.mark();
        if !m.post_term(constraint, m.dialect())? {
            return Ok(Some(false));
        }
        let Some((frozen, _)) = freeze(m, constraint)? else { return Ok(Some(false)) };
        if frozen.reals.is_empty() {
            return Ok((m.check_commit(start)? == ncsp_store::Commit::Proved).then_some(true));
        }
        Ok(match find_witness(m, &frozen)? {
            Witness::Found(point) => is_counterexample(m, frozen, None, point).then_some(true),
            Witness::Refuted => Some(false),
            _ => None,
        })
    })
}
