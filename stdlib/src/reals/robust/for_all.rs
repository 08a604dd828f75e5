//! `for_all/3`: collects the constraints of each answer of a goal, and posts one requirement on the design.

use std::sync::Arc;

use ncsp_interval::{Constant, Interval};
use ncsp_solver::{Constraint, Instance, Judgement, Operand, Requirement};
use ncsp_store::{Frozen, RealId, Rule};
use ncsp_vm::reals::{Claim, Failure};
use ncsp_vm::{Cell, Machine, Place, Stop};
use rustc_hash::FxHashSet;

use crate::builtin::{Outcome, Terms, new_list};
use crate::reals::count_boxes;

/// A goal whose answers have more reals and constraints than this in all is taken to be endless.
const MOST_SIZE: usize = 100_000;
/// What an answer counts for besides those.
const ANSWER_SIZE: usize = 8;

const SIDE_EFFECT: &str = "for_all's goal runs once for all designs, so it may not write or change anything: do that before for_all";

/// The goals that are running, outermost first.
#[derive(Default)]
struct Collectors(Vec<Collector>);

struct Collector {
    /// The number of choice points when it was opened.
    height: usize,
    doubts: u64,
    side_effects: u64,
    /// Where it was called, which a last call no longer shows once its goal has run.
    place: Option<Place>,
    domains: Vec<Interval>,
    /// The reals from this one on are the goal's own.
    first_real: u32,
    instances: Vec<Instance>,
    size: usize,
}

fn collector(m: &mut Machine) -> Result<&mut Collector, Stop> {
    let name = m.arg(0);
    match name.as_small().and_then(|index| usize::try_from(index).ok()) {
        Some(index) if index < m.host::<Collectors>().0.len() => Ok(&mut m.host::<Collectors>().0[index]),
        _ => Err(m.existence_error("for_all", name)),
    }
}

fn refuse(m: &mut Machine, action: &str, kind: &str, advice: &str) -> Stop {
    let name = m.atoms.intern("for_all");
    let culprit = [m.symbol(action), m.symbol(kind), m.indicator(name, 3)];
    let formal = m.make("permission_error", &culprit);
    m.explained_error(formal, advice)
}

/// `'$for_all_open'(Vars, Goal, Claim, Design, Given, Collector)`. `Given` are those of `Vars` that are reals already.
pub(super) fn open(m: &mut Machine) -> Outcome {
    if !m.settle()? {
        return Ok(false);
    }
    m.prepare_store();
    let [mut given, in_goal, in_claim] = [0, 1, 2].map(|index| m.heap.variables(m.arg(index)));
    let mut is_seen: FxHashSet<Cell> = given.iter().copied().collect();
    let mut design: Vec<Cell> =
        in_goal.into_iter().filter(|&var| is_seen.insert(var) && m.real(var).is_some()).collect();
    design.extend(in_claim.into_iter().filter(|&var| is_seen.insert(var)));
    let reals: Vec<RealId> = design.iter().map(|&var| m.ensure_real(var, m.dialect())).collect();
    given.retain(|&var| m.real(var).is_some());
    let quantified: Vec<RealId> = given.iter().filter_map(|&var| m.real(var)).collect();
    if m.reals.store.linked(&quantified).any(|real| reals.contains(&real)) {
        let advice =
            "a quantified real is already linked to the design: post those constraints in for_all's goal";
        return Err(refuse(m, "quantify", "the_design_in", advice));
    }
    let domains = reals.iter().map(|&real| m.reals.store.domain(real)).collect();
    let (height, doubts, side_effects) = (m.choice_count(), m.doubt_count(), m.side_effect_count());
    let place = m.current_place();
    m.open_scratch(false);
    let collectors = &mut m.host::<Collectors>().0;
    collectors.retain(|collector| collector.height < height);
    collectors.push(Collector {
        height,
        place,
        doubts,
        side_effects,
        domains,
        first_real: 0,
        instances: Vec::new(),
        size: 0,
    });
    let index = Cell::count(collectors.len() - 1);
    let (design, given) = (new_list(m, &design)?, new_list(m, &given)?);
    Ok(m.unify_arg(3, design)? && m.unify_arg(4, given)? && m.unify_arg(5, index)?)
}

/// `'$for_all_enter'(Collector, Design, StandIns)` makes a real with the domain of each design variable.
pub(super) fn enter(m: &mut Machine) -> Outcome {
    m.prepare_store();
    let first_real = m.reals.store.len() as u32;
    let collector = collector(m)?;
    collector.first_real = first_real;
    let mut stand_ins = Vec::new();
    if m.is_watched() {
        m.announce("the design's domains".to_string(), None);
    }
    for domain in self::collector(m)?.domains.clone() {
        let var = m.heap.new_var();
        let real = m.ensure_real(var, m.dialect());
        if !m.reals.store.impose(real, domain) {
            return Ok(false);
        }
        stand_ins.push(var);
    }
    let list = new_list(m, &stand_ins)?;
    Ok(m.propagate()? && m.unify_arg(2, list)?)
}

/// `'$for_all_add'(Collector, StandIns, for_all(Vars, Goal, Claim))` follows each answer of the goal.
pub(super) fn add(m: &mut Machine) -> Outcome {
    if !m.settle()? {
        return Ok(false);
    }
    if m.side_effect_count() != collector(m)?.side_effects {
        return Err(refuse(m, "have", "side_effects_in", SIDE_EFFECT));
    }
    let call = m.heap.as_compound(m.arg(2)).filter(|call| call.arity == 3);
    let Some(claim) = call.map(|call| m.heap.arg(call, 2)) else { return Ok(false) };
    let rules = match m.claim(claim)? {
        Claim::Rules(rules) => Some(rules),
        Claim::False => None,
        Claim::Indirect { negation, .. } if m.post_term(negation, m.dialect())? && m.settle()? => None,
        Claim::Indirect { .. } => return Ok(false),
    };
    let first = collector(m)?.first_real;
    let own: Vec<RealId> = (first..m.reals.store.len() as u32).map(RealId).collect();
    let mut frozen = m.reals.store.freeze(&own);
    let mut claimed = rules.iter().flatten().flat_map(|(_, reals)| reals);
    let is_foreign = |real: &RealId| real.0 < first && m.reals.store.value(*real).is_none();
    if frozen.reals.iter().any(is_foreign) || claimed.any(is_foreign) {
        return Err(refuse(
            m,
            "use",
            "a_global_real_in",
            "for_all's goal reached a real through a global variable: pass it as an argument",
        ));
    }
    let instantiate =
        |(rule, reals): &(Arc<Rule>, Vec<RealId>)| frozen.instantiate(&m.reals.store, rule, reals);
    let claim = rules.map(|rules| rules.iter().filter_map(instantiate).collect());
    let mut design = Vec::new();
    for stand_in in m.must_be_list(m.arg(1))? {
        design.push(operand(m, &mut frozen, stand_in)?);
    }
    let place = collector(m)?.place.clone();
    let names = m.name_variables(&frozen, m.arg(2), place.as_ref());
    let is_certain = !m.is_doubted() && !m.reals.store.is_doubted() && !m.may_reject_point(&frozen.reals);
    let collector = collector(m)?;
    collector.size += ANSWER_SIZE + frozen.problem.variables.len() + frozen.problem.constraints.len();
    collector.instances.push(Instance { problem: frozen.problem, design, claim, is_certain, names });
    if collector.size > MOST_SIZE {
        let culprit = m.symbol("answers");
        let formal = m.make("resource_error", &[culprit]);
        let advice = "for_all's goal has endless answers, or too many: state a range of integers with int/1, not by enumerating it";
        return Err(m.explained_error(formal, advice));
    }
    Ok(true)
}

/// What the goal has made of a design variable's stand-in.
fn operand(m: &mut Machine, frozen: &mut Frozen, term: Cell) -> Result<Operand, Stop> {
    let value = match m.real(term) {
        Some(real) => match frozen.variable(&m.reals.store, real) {
            Some(variable) => return Ok(Operand::Variable(variable)),
            None => m.reals.store.value(real),
        },
        None => m.constant_of(term),
    };
    frozen.problem.constants.push(value.ok_or_else(|| m.expected("number", term))?);
    Ok(Operand::Constant(frozen.problem.constants.len() as u32 - 1))
}

/// `'$for_all_close'(Collector, Design)` posts the requirement, or decides it if the design is given.
pub(super) fn close(m: &mut Machine) -> Outcome {
    let height = collector(m)?.height;
    m.close_scratch(height);
    let index = m.must_be_count(m.arg(0))?;
    let Some(Collector { place, doubts, side_effects, domains, instances, .. }) =
        m.host::<Collectors>().0.drain(index..).next()
    else {
        return Ok(false);
    };
    if m.side_effect_count() != side_effects {
        return Err(refuse(m, "have", "side_effects_in", SIDE_EFFECT));
    }
    m.prepare_store();
    // An answer that was dropped without proof may hold a counterexample.
    if m.doubt_count() != doubts {
        m.reals.store.doubt();
    }
    let requirement = Arc::new(Requirement::new(domains, instances));
    let design: Vec<RealId> = m.reals_in(m.arg(1));
    if design.len() != requirement.arity() {
        return Err(m.domain_error("design", m.arg(1)));
    }
    if let Some(values) = design.iter().map(|&real| m.reals.store.value(real)).collect::<Option<Vec<_>>>() {
        return judge(m, requirement, values, place);
    }
    if m.is_watched() {
        m.announce("the requirement of for_all".to_string(), None);
    }
    let operands = (0..design.len() as u32).map(Operand::Variable).collect();
    let constraint = Constraint::ForAll { requirement, operands };
    m.reals.store.post(&Arc::new(Rule::new(constraint, Vec::new(), design.len())), &design);
    m.propagate()
}

fn judge(
    m: &mut Machine,
    requirement: Arc<Requirement>,
    design: Vec<Constant>,
    place: Option<Place>,
) -> Outcome {
    let (judgement, boxes) =
        requirement.judge(&design, m.reals.store.engine(), &m.search_budget()).map_err(|_| m.stopped())?;
    count_boxes(m, boxes);
    Ok(match judgement {
        Judgement::Holds => true,
        Judgement::Fails(_) => {
            m.note_failure(Failure::Design(requirement, design), place);
            false
        }
        Judgement::Undecided => m.reals.store.allow(None),
    })
}
