//! `minimize` and `maximize`: over the store, and over all the answers of a goal.

use ncsp_interval::{Constant, Interval};
use ncsp_solver::{Objective, Optimum, OptimumEnd, Status};
use ncsp_store::{Commit, Frozen, Mark};
use ncsp_vm::term::atom;
use ncsp_vm::{Builtin, Cell, Machine, Record, Stop};

use super::search::{POINT_MAY_BE_REJECTED, enter_witness, positive};
use super::{count_boxes, enter_box, freeze};
use crate::builtin::{Outcome, Terms, pure};

pub(crate) const BUILTINS: &[Builtin] = &[
    pure("minimize", 2, |m| optimise(m, Sense::new(m, false), Leave::AtPoint, &[])),
    pure("maximize", 2, |m| optimise(m, Sense::new(m, true), Leave::AtPoint, &[])),
    pure("$optimise", 5, optimise_as_told),
    pure("$optimise_from", 4, optimise_from),
    pure("$best_open", 2, open),
    pure("$best_prune", 3, prune),
    pure("$best_offer", 3, offer),
    pure("$best_accept", 2, accept),
    pure("$best_close", 3, close),
];

#[derive(Clone, Copy)]
struct Sense {
    maximize: bool,
    gap: f64,
}

/// What the variables are narrowed to.
#[derive(Clone, Copy, PartialEq)]
enum Leave {
    /// One solution that attains the optimum.
    AtPoint,
    /// All the solutions within the gap.
    InRange,
}

impl Sense {
    fn new(m: &Machine, maximize: bool) -> Self {
        Self { maximize, gap: m.options.gap }
    }

    /// As if minimising.
    fn upright(self, values: Interval) -> Interval {
        if self.maximize { -values } else { values }
    }

    fn is_closed(self, bounds: Interval) -> bool {
        bounds.is_bounded()
            && bounds.width() <= (self.gap * bounds.mag()).max(Objective::minimize(0).absolute_gap) * 1.001
    }
}

const OPEN_GAP: &str = "a budget ran out before the gap between the bounds on the optimum was closed";

/// The state of a redo that reports the budget which cut an optimisation short.
struct CutShort;

/// `'$optimise'(Expr, Optimum, Sense, Gap, Leave)`, for library(clpBNR).
fn optimise_as_told(m: &mut Machine) -> Outcome {
    let sense = Sense { maximize: m.name_of(m.arg(2)) == Some("max"), gap: positive(m, m.arg(3))? };
    optimise(
        m,
        sense,
        if m.name_of(m.arg(4)) == Some("range") { Leave::InRange } else { Leave::AtPoint },
        &[],
    )
}

/// `'$optimise_from'(Expr, Optimum, Sense, Start)`, where `Start` is a list of `Variable-Number`.
fn optimise_from(m: &mut Machine) -> Outcome {
    let mut start = Vec::new();
    for item in m.must_be_list(m.arg(3))? {
        let Some(pair) = m.heap.arguments_of::<2>(item, atom::MINUS) else {
            return Err(m.expected("pair", item));
        };
        let [variable, value] = pair.map(|cell| m.heap.deref(cell));
        if !variable.is_var() && m.real(variable).is_none() && m.constant_of(variable).is_none() {
            return Err(m.type_error("variable", variable));
        }
        let Some(value) = m.constant_of(value) else { return Err(m.expected("number", value)) };
        start.push((variable, value.enclosure.mid()));
    }
    optimise(m, Sense::new(m, m.name_of(m.arg(2)) == Some("max")), Leave::AtPoint, &start)
}

fn optimise(m: &mut Machine, sense: Sense, leave: Leave, start: &[(Cell, f64)]) -> Outcome {
    if m.take_redo().is_some() {
        return Err(m.stopped());
    }
    let Some((value, frozen)) = pose(m, m.arg(0))? else { return Ok(false) };
    let may_be_rejected = m.may_reject_point(&frozen.reals);
    let Some(optimum) = search(m, value, &frozen, sense, None, start) else {
        if may_be_rejected && leave == Leave::AtPoint {
            m.doubt(POINT_MAY_BE_REJECTED);
        }
        let found = if leave == Leave::InRange { Some(true) } else { enter_witness(m, &frozen)? };
        if found.is_none() {
            m.doubt("no point that attains the optimum could be proved feasible");
        }
        return Ok(found != Some(false) && m.unify_arg(1, value)?);
    };
    match optimum.end {
        OptimumEnd::Infeasible | OptimumEnd::NoBetter => return Ok(m.refuted_by_search()),
        OptimumEnd::Stopped(_) => cut_short(m, OPEN_GAP)?,
        end => doubt_unless_closed(m, end),
    }
    if may_be_rejected {
        m.doubt(POINT_MAY_BE_REJECTED);
    }
    let status = if optimum.point.is_some() { Status::Exists } else { Status::Possible };
    if leave == Leave::InRange {
        // Within an open gap, a solution need not be optimal.
        if optimum.end != OptimumEnd::Closed {
            m.reals.store.doubt();
        }
        let mut bounds = vec![Interval::ENTIRE; frozen.reals.len()];
        if let Some(variable) = m.real(value).and_then(|real| frozen.variable(&m.reals.store, real)) {
            bounds[variable as usize] = optimum.bounds;
        }
        return Ok(enter_box(m, "the optimiser", &frozen.reals, [&bounds, &[]], status)?
            && fix_within_domain(m, value, &frozen, status)?
            && m.unify_arg(1, value)?);
    }
    let point = optimum.point.unwrap_or_default();
    Ok(enter_box(m, "the optimiser", &frozen.reals, [&point, &[]], status)? && report(m, 1, optimum.bounds)?)
}

/// Makes the objective one value somewhere in its domain. Left as a range, it could be narrowed to values that
/// some solution has and the optimum has not, and that would count as proved.
fn fix_within_domain(m: &mut Machine, value: Cell, frozen: &Frozen, status: Status) -> Outcome {
    let Some(real) = m.real(value).filter(|&real| m.reals.store.value(real).is_none()) else {
        return Ok(true);
    };
    let store = &mut m.reals.store;
    store.set_trusting(status.is_proved());
    let is_fixed = store.fix(real, Constant::enclosed(store.domain(real)));
    store.set_trusting(false);
    Ok(is_fixed && enter_box(m, "the optimiser", &frozen.reals, [&[], &[]], status)?)
}

/// Names the value of an expression, and freezes all that it depends on.
fn pose(m: &mut Machine, expression: Cell) -> Result<Option<(Cell, Frozen)>, Stop> {
    let value = m.heap.new_var();
    let equation = m.make("==", &[value, expression]);
    if !m.post_term(equation, m.dialect())? {
        return Ok(None);
    }
    Ok(freeze(m, equation)?.map(|(frozen, _)| (value, frozen)))
}

/// `None` if the value is known already.
fn search(
    m: &mut Machine,
    value: Cell,
    frozen: &Frozen,
    sense: Sense,
    cutoff: Option<f64>,
    start: &[(Cell, f64)],
) -> Option<Optimum> {
    let variable_of = |term: Cell| frozen.variable(&m.reals.store, m.real(m.heap.deref(term))?);
    let variable = variable_of(value)?;
    let start: Vec<(u32, f64)> =
        start.iter().filter_map(|&(term, at)| Some((variable_of(term)?, at))).collect();
    let objective = Objective {
        maximize: sense.maximize,
        relative_gap: sense.gap,
        cutoff,
        ..Objective::minimize(variable)
    };
    let optimum = ncsp_solver::optimize_from(
        &frozen.problem,
        &objective,
        &start,
        m.reals.store.engine(),
        &m.search_budget(),
    );
    count_boxes(m, optimum.boxes);
    Some(optimum)
}

fn doubt_unless_closed(m: &mut Machine, end: OptimumEnd) {
    match end {
        OptimumEnd::Unbounded => m.doubt("the objective seems to be unbounded"),
        OptimumEnd::Undecided => m.doubt("the gap between the bounds on the optimum could not be closed"),
        _ => {}
    }
}

/// Lets the bounds that were reached be answered, and ends the query on backtracking.
pub(super) fn cut_short(m: &mut Machine, reason: &str) -> Result<(), Stop> {
    if let stop @ Stop::Throw(_) = m.stopped() {
        return Err(stop);
    }
    m.doubt(reason);
    m.grant_grace();
    m.push_redo(Box::new(CutShort));
    Ok(())
}

/// The optimum is one real somewhere in its bounds, so what follows must hold for whichever it is.
fn report(m: &mut Machine, argument: usize, bounds: Interval) -> Outcome {
    let optimum = m.heap.new_var();
    let real = m.ensure_real(optimum, m.dialect());
    Ok(m.reals.store.fix(real, Constant::enclosed(bounds))
        && m.propagate()?
        && m.unify_arg(argument, optimum)?)
}

/// The optimisations over goals that are running, outermost first.
#[derive(Default)]
struct Optimisations(Vec<Optimisation>);

/// All values are upright.
struct Optimisation {
    sense: Sense,
    height: usize,
    start: Mark,
    doubts: u64,
    /// No answer so far goes below this.
    floor: f64,
    /// The best answer that is proved, and a value that it attains or beats.
    best: Option<(Record, f64)>,
    /// The value of the answer in hand if it beats that one.
    offered: Option<f64>,
    /// An answer to show if none is proved.
    fallback: Option<Record>,
    end: OptimumEnd,
}

fn optimisation(m: &mut Machine) -> Result<&mut Optimisation, Stop> {
    let name = m.arg(0);
    match name.as_small().and_then(|index| usize::try_from(index).ok()) {
        Some(index) if index < m.host::<Optimisations>().0.len() => {
            Ok(&mut m.host::<Optimisations>().0[index])
        }
        _ => Err(m.existence_error("optimisation", name)),
    }
}

/// `'$best_open'(Sense, Optimisation)`. Those that an exception left behind are dropped.
fn open(m: &mut Machine) -> Outcome {
    let sense = Sense::new(m, m.name_of(m.arg(0)) == Some("max"));
    let (height, start, doubts) = (m.choice_count(), m.reals.store.mark(), m.doubt_count());
    m.open_scratch(false);
    let optimisations = &mut m.host::<Optimisations>().0;
    optimisations.retain(|optimisation| optimisation.height < height);
    let (floor, end) = (f64::INFINITY, OptimumEnd::Closed);
    optimisations.push(Optimisation {
        sense,
        height,
        start,
        doubts,
        floor,
        best: None,
        offered: None,
        fallback: None,
        end,
    });
    let index = Cell::count(optimisations.len() - 1);
    m.unify_arg(1, index)
}

/// `'$best_prune'(Optimisation, Expr, Goal)`, in the clause that calls the goal.
fn prune(m: &mut Machine) -> Outcome {
    let cost = if optimisation(m)?.sense.maximize { m.make("-", &[m.arg(1)]) } else { m.arg(1) };
    m.prune_by(m.arg(2), cost, m.arg(0).as_small().unwrap_or_default() as usize)?;
    Ok(true)
}

/// `'$best_offer'(Optimisation, Expr, Answer)` optimises one answer, and leaves it at its best point.
fn offer(m: &mut Machine) -> Outcome {
    let &mut Optimisation { sense, start, ref best, .. } = optimisation(m)?;
    let ceiling = best.as_ref().map(|&(_, value)| value);
    // Most answers of a large goal lose on sight.
    let known = |m: &mut Machine, term: Cell| match m.real(term) {
        Some(real) => Some(m.reals.store.domain(real)),
        None => m.constant_of(term).map(|value| value.enclosure),
    };
    let loses =
        |values: Option<Interval>| values.zip(ceiling).is_some_and(|(x, best)| sense.upright(x).lo() >= best);
    if loses(known(m, m.arg(1))) {
        return Ok(false);
    }
    let Some((value, frozen)) = pose(m, m.arg(1))? else { return Ok(false) };
    let Some(values) = known(m, value).filter(|&values| !loses(Some(values))) else { return Ok(false) };
    let cutoff = ceiling.map(|best| if sense.maximize { -best } else { best });
    let (bounds, end, is_proved) = match search(m, value, &frozen, sense, cutoff, &[]) {
        Some(Optimum { end: OptimumEnd::Infeasible, .. }) => return Ok(false),
        Some(Optimum { bounds, end, point, .. }) => {
            if let OptimumEnd::Stopped(_) = end {
                if let stop @ Stop::Throw(_) = m.stopped() {
                    return Err(stop);
                }
                m.grant_grace();
            }
            let enter =
                |point: Vec<_>| enter_box(m, "the optimiser", &frozen.reals, [&point, &[]], Status::Exists);
            (bounds, end, point.map(enter).transpose()? == Some(true))
        }
        None => match enter_witness(m, &frozen)? {
            Some(true) => (values, OptimumEnd::Closed, true),
            Some(false) => return Ok(false),
            None => (values, OptimumEnd::Undecided, false),
        },
    };
    // The answer's other constraints must hold too.
    let commit = if is_proved { m.check_commit(start)? } else { Commit::Unproved };
    if commit == Commit::Refuted {
        return Ok(false);
    }
    let bounds = sense.upright(bounds);
    let wins = commit == Commit::Proved && ceiling.is_none_or(|best| bounds.hi() < best);
    let is_lowest = ceiling.is_none() && bounds.lo() < optimisation(m)?.floor;
    let fallback = is_lowest.then(|| m.record(m.arg(2))).transpose()?;
    let optimisation = optimisation(m)?;
    optimisation.floor = optimisation.floor.min(bounds.lo());
    optimisation.fallback = fallback.or(optimisation.fallback.take());
    optimisation.offered = wins.then_some(bounds.hi());
    if matches!(end, OptimumEnd::Stopped(_) | OptimumEnd::Unbounded) {
        // The answers that were not tried may be better still.
        (optimisation.end, optimisation.floor) = (end, f64::NEG_INFINITY);
    }
    Ok(true)
}

/// `'$best_accept'(Optimisation, Answer)` follows an offer, and the goals that its point has woken, which may
/// refuse it. It succeeds only to stop the optimisation.
fn accept(m: &mut Machine) -> Outcome {
    // A collection may have moved any later mark.
    let &mut Optimisation { offered, start, .. } = optimisation(m)?;
    if let Some(value) = offered
        && m.check_commit(start)? == Commit::Proved
    {
        let record = m.record(m.arg(1))?;
        m.lower_ceiling(m.arg(0).as_small().unwrap_or_default() as usize, value);
        optimisation(m)?.best = Some((record, value));
    }
    Ok(optimisation(m)?.end != OptimumEnd::Closed)
}

/// `'$best_close'(Optimisation, Answer, Optimum)`.
fn close(m: &mut Machine) -> Outcome {
    if m.take_redo().is_some() {
        return Err(m.stopped());
    }
    let height = optimisation(m)?.height;
    m.close_scratch(height);
    let index = m.arg(0).as_small().unwrap_or_default() as usize;
    let Some(Optimisation { sense, doubts, floor, best, fallback, end, .. }) =
        m.host::<Optimisations>().0.drain(index..).next()
    else {
        return Ok(false);
    };
    let is_proved = best.is_some();
    let Some((record, ceiling)) = best.or(fallback.map(|record| (record, f64::INFINITY))) else {
        return Ok(false);
    };
    let bounds = Interval::new(floor, ceiling);
    if m.doubt_count() > doubts || !is_proved {
        m.reals.store.doubt();
    }
    match end {
        OptimumEnd::Stopped(_) => cut_short(m, OPEN_GAP)?,
        OptimumEnd::Closed if !sense.is_closed(bounds) => doubt_unless_closed(m, OptimumEnd::Undecided),
        end => doubt_unless_closed(m, end),
    }
    // The copy repeats the constraints that its reals had before the goal, and its point satisfies them.
    let answer = m.instantiate(&record)?;
    let reals = [m.reals_in(answer), m.reals_in(m.arg(1))].concat();
    let linked = m.reals.store.freeze(&reals).reals;
    m.reals.store.set_trusting(is_proved);
    let unified = m.unify_arg(1, answer);
    m.reals.store.set_trusting(false);
    let status = if is_proved { Status::Exists } else { Status::Possible };
    Ok(unified?
        && enter_box(m, "the optimiser", &linked, [&[], &[]], status)?
        && report(m, 2, sense.upright(bounds))?)
}
