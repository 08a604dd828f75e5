//! The one default strategy: propagation always, and the stronger contractors where they pay.

use ncsp_interval::{Interval, Relation};

use crate::bound::relaxation::LinearHull;
use crate::contract::propagation::TOLERANCE;
use crate::contract::tuning::Method;
use crate::contract::{
    Contraction, Contractor, Horizon, MeanValue, Newton, Propagation, Shaving, Taylor, Tuning, is_spent,
};
use crate::model::{Evaluator, Model};

/// Strong rounds shrink a box tenfold each, so this many take it from any width down to rounding.
const MAX_ROUNDS: usize = 30;
/// Newton goes on while it halves the box. It converges quadratically, so it never needs more near a simple root.
const MAX_NEWTON_STEPS: usize = 12;
/// A round that keeps less than this share of the box is followed by another. At 0.5, searches take a
/// quarter longer: splitting is then the cheaper way on.
const STRONG_ROUND: f64 = 0.1;
/// Easy problems are over before the LP would be built.
const WORK_BEFORE_LP: f32 = 400_000.0;
/// A Gröbner basis takes some tens of milliseconds, which is a fraction of this.
const WORK_BEFORE_ALGEBRA: f32 = 100_000_000.0;
/// How many boxes the cheaper methods are taken to need for one that a method refutes. The time is flat within a
/// factor of three of each. Splitting a discrete column soon decides it, so there a box that survives costs little.
const LEVERAGE: f32 = 24.0;
const SHAVING_LEVERAGE: f32 = 32.0;
const HULL_LEVERAGE: f32 = 20.0;
const DISCRETE_LEVERAGE: f32 = 4.0;

pub struct Strategy {
    propagation: Propagation,
    pub(crate) newton: Newton,
    mean_value: MeanValue,
    pub(crate) taylor: Taylor,
    shaving: Shaving,
    linear_hull: Option<LinearHull>,
    uses_linear_hull: bool,
    has_curved_inequality: bool,
    is_combinatorial: bool,
    is_determined: bool,
    /// The columns' domains, then those of shared subexpressions.
    state: Vec<Interval>,
    before: Vec<Interval>,
    changed: Vec<u32>,
}

impl Strategy {
    pub fn new(model: &Model) -> Self {
        Self {
            propagation: Propagation::new(model),
            newton: Newton::new(model),
            mean_value: MeanValue::default(),
            taylor: Taylor::new(model),
            shaving: Shaving::new(model),
            linear_hull: None,
            uses_linear_hull: model.rows().len() > 1,
            has_curved_inequality: model.rows().iter().any(|row| !row.linear && row.relation != Relation::Eq),
            is_combinatorial: (0..model.variables().len()).all(|column| model.is_discrete(column)),
            is_determined: model.degrees_of_freedom() == 0,
            state: Vec::new(),
            before: Vec::new(),
            changed: Vec::new(),
        }
    }

    /// For a search that has a relaxation of its own.
    pub(crate) fn without_linear_hull(self) -> Self {
        Self { uses_linear_hull: false, ..self }
    }

    /// Propagation alone.
    pub fn propagate(&mut self, evaluator: &mut Evaluator, domains: &mut [Interval]) -> Contraction {
        self.propagation.contract(evaluator, domains)
    }

    pub fn contract(
        &mut self,
        evaluator: &mut Evaluator,
        tuning: &mut Tuning,
        domains: &mut [Interval],
    ) -> Contraction {
        let start = evaluator.work();
        self.propagation.load(domains.iter().copied(), &mut self.state);
        let mut contraction = self.contract_state(evaluator, tuning, domains.len());
        if !contraction.is_empty() && self.apply_root_bounds(evaluator.model(), tuning) {
            contraction = self.contract_state(evaluator, tuning, domains.len());
        }
        domains.copy_from_slice(&self.state[..domains.len()]);
        // Splitting and keeping a box costs something too.
        evaluator.charge(100 + domains.len() as u64);
        tuning.record_box(evaluator.work() - start);
        contraction
    }

    /// Returns whether a domain changed. Exact algebra is slow, so it is left for a box that the contractors
    /// could not bound, and for a wide one in a search that drags on.
    fn apply_root_bounds(&mut self, model: &Model, tuning: &Tuning) -> bool {
        let reach = if tuning.total_work() > WORK_BEFORE_ALGEBRA { 100.0 } else { 1e100 };
        if !self.is_determined
            || self.state[..model.variables().len()].iter().all(|domain| domain.mag() <= reach)
        {
            return false;
        }
        let mut changed = false;
        for &(column, bounds) in model.root_bounds() {
            changed |= !self.state[column].is_subset(bounds);
            self.state[column] = self.state[column].intersect(bounds);
        }
        changed
    }

    fn contract_state(
        &mut self,
        evaluator: &mut Evaluator,
        tuning: &mut Tuning,
        columns: usize,
    ) -> Contraction {
        if self.propagation.contract(evaluator, &mut self.state).is_empty() {
            return Contraction::Empty;
        }
        for round in 0..MAX_ROUNDS {
            let mut kept = 1.0;
            for method in Method::ALL {
                let domains = &self.state[..columns];
                if evaluator.is_stopped()
                    || (method != Method::Newton && domains.iter().all(|it| is_spent(*it)))
                {
                    return Contraction::Kept;
                }
                // The costliest method waits until the others have stalled.
                let is_early = method == Method::LinearHull && kept < STRONG_ROUND && round < MAX_ROUNDS / 2;
                if is_early
                    || !self.applies(method, evaluator.model(), tuning, domains)
                    || !(tuning.wants(method, self.leverage(method)) || is_needed(method, domains))
                {
                    continue;
                }
                let start = evaluator.work();
                let gain = self.run(method, evaluator, columns);
                if method == Method::LinearHull {
                    // No kernel speeds up the LP, so each unit of its work takes about twice as long.
                    evaluator.charge(evaluator.work() - start);
                }
                tuning.record(method, gain.unwrap_or(1.0), evaluator.work() - start);
                let Some(gain) = gain else { return Contraction::Empty };
                kept *= 1.0 - gain;
            }
            if kept > STRONG_ROUND {
                break;
            }
        }
        Contraction::Kept
    }

    fn leverage(&self, method: Method) -> f32 {
        match method {
            _ if self.is_combinatorial => DISCRETE_LEVERAGE,
            Method::Shaving => SHAVING_LEVERAGE,
            Method::LinearHull => HULL_LEVERAGE,
            _ => LEVERAGE,
        }
    }

    fn applies(&self, method: Method, model: &Model, tuning: &Tuning, domains: &[Interval]) -> bool {
        match method {
            Method::Horizon => Horizon::applies_to(domains),
            Method::Taylor => {
                self.taylor.is_due(tuning) || (self.taylor.has_rows() && domains.iter().any(is_tail))
            }
            Method::Newton => !model.blocks().is_empty(),
            Method::MeanValue => {
                self.has_curved_inequality || domains.iter().any(|domain| !domain.is_bounded())
            }
            Method::Shaving => true,
            Method::LinearHull => self.uses_linear_hull && tuning.total_work() > WORK_BEFORE_LP,
        }
    }

    /// Runs a method and propagates what it finds. Returns the share of the box that went, or `None` if all.
    fn run(&mut self, method: Method, evaluator: &mut Evaluator, columns: usize) -> Option<f64> {
        let propagates = method == Method::Shaving && !Shaving::uses_windows(evaluator.model());
        let mut kept = 1.0;
        for _ in 0..if method == Method::Newton { MAX_NEWTON_STEPS } else { 1 } {
            self.before.clear();
            self.before.extend(&self.state[..columns]);
            let domains = &mut self.state[..columns];
            let contraction = match method {
                Method::Horizon => Horizon.contract(evaluator, domains),
                Method::Taylor => self.taylor.contract(evaluator, domains),
                Method::Newton => self.newton.contract(evaluator, domains),
                Method::MeanValue => self.mean_value.contract(evaluator, domains),
                Method::Shaving if propagates => self.shaving.shave_state(evaluator, &mut self.state),
                Method::Shaving => self.shaving.contract(evaluator, domains),
                Method::LinearHull => self
                    .linear_hull
                    .get_or_insert_with(|| LinearHull::new(evaluator.model()))
                    .contract(evaluator, domains),
            };
            if contraction.is_empty() || (!propagates && self.propagate_changes(evaluator).is_empty()) {
                return None;
            }
            let share = share_kept(&self.before, &self.state);
            kept *= share;
            if share > 0.5 {
                break;
            }
        }
        Some(1.0 - kept)
    }

    fn propagate_changes(&mut self, evaluator: &mut Evaluator) -> Contraction {
        self.changed.clear();
        for (column, (before, now)) in self.before.iter().zip(&mut self.state).enumerate() {
            if before != now && evaluator.model().variables()[column].integer {
                *now = now.integers();
            }
            if now.is_empty() {
                return Contraction::Empty;
            }
            if before != now && (now.width() < (1.0 - TOLERANCE) * before.width() || !before.is_bounded()) {
                self.changed.push(column as u32);
            }
        }
        if self.changed.is_empty() {
            return Contraction::Kept;
        }
        self.propagation.narrow(evaluator, &mut self.state, Some(&self.changed), TOLERANCE)
    }
}

/// Whether a method is the only one that can finish the box, so that it runs whatever it has gained before.
fn is_needed(method: Method, domains: &[Interval]) -> bool {
    match method {
        Method::Newton => domains.iter().all(|domain| domain.width() < 1e-4 * domain.mag().max(1.0)),
        Method::Taylor | Method::MeanValue => domains.iter().any(is_tail),
        _ => false,
    }
}

fn is_tail(domain: &Interval) -> bool {
    domain.mag() > 1e100 && domain.mig() > 100.0
}

/// Estimates the share of the work below a box that is left after it has narrowed.
pub(super) fn share_kept(before: &[Interval], after: &[Interval]) -> f64 {
    let mut volume = 1.0;
    let mut live = 0;
    for (before, after) in before.iter().zip(after).filter(|(before, _)| !is_spent(**before)) {
        live += 1;
        let ends = |it: &Interval| u8::from(it.lo().is_finite()) + u8::from(it.hi().is_finite());
        volume *= match after.width() / before.width() {
            _ if ends(after) > ends(before) => 0.25,
            ratio if ratio.is_nan() => 1.0,
            ratio => ratio.max(0.01),
        };
    }
    // Columns shrink together, so in many dimensions the volume overstates the gain.
    let mut roots = 4.0;
    while f64::from(live) > roots {
        (volume, roots) = (f64::sqrt(volume), roots * 4.0);
    }
    volume
}
