//! Reals in terms: the link between the heap and the constraint store.
//!
//! A real is a variable whose home on the heap holds its number in the store, which in turn keeps
//! the home's address. When the store finds a real's only value, the variable is bound to it.

mod claim;
mod computed;
mod counterexample;
mod equality;
mod limits;
mod measure;
mod names;
mod number;
mod post;
mod prune;
mod recent;
mod reflect;
mod report;
mod residual;
mod tolerance;

use ncsp_compiler::constraints::is_classic;
use ncsp_interval::Constant;
use ncsp_solver::{Status, Stopped};
pub use ncsp_store::Commit;
use ncsp_store::{Mark, Part, RealId};
use ncsp_syntax::Dialect;
use rustc_hash::{FxHashMap, FxHashSet};

pub use claim::Claim;
pub use counterexample::Failure;
pub use ncsp_solver::Counterexample;
pub use report::{TraceEvent, Tracer};

pub use crate::parts::reals::report::{Conflict, Culprit, UnknownFunction};
pub use crate::parts::reals::{ProgressHook, Reals};
use crate::term::Tag;
use crate::{Cell, Machine, Stop, View};

impl Machine {
    /// Runs the woken propagators, and binds the reals that have one value left.
    #[inline]
    pub fn propagate(&mut self) -> Result<bool, Stop> {
        if !self.reals.store.is_pending() {
            return Ok(true);
        }
        match self.reals.store.propagate_quickly() {
            Some(survives) => self.conclude(Ok(survives)),
            None => self.resume_propagation(),
        }
    }

    #[cold]
    fn resume_propagation(&mut self) -> Result<bool, Stop> {
        self.refresh_limits();
        let outcome = self.reals.store.resume_propagation(&self.reals.limits.budget);
        self.conclude(outcome)
    }

    /// Propagates in full, as is due before domains are read.
    pub fn settle(&mut self) -> Result<bool, Stop> {
        self.refresh_limits();
        let outcome = self.reals.store.settle(&self.reals.limits.budget);
        self.conclude(outcome)
    }

    #[inline(always)]
    fn conclude(&mut self, outcome: Result<bool, Stopped>) -> Result<bool, Stop> {
        let survives = outcome.map_err(|_| self.stopped())?;
        if survives {
            while let Some(real) = self.reals.store.next_fixed() {
                self.bind_to_value(real);
            }
            self.watch_objective();
        }
        Ok(self.tested(survives))
    }

    #[inline(never)]
    fn bind_to_value(&mut self, real: RealId) {
        if let Some(home) = self.home(real)
            && let Some(value) = self.value_of(real)
        {
            self.bind_attributed(home, value);
        }
    }

    /// The unbound variable that stands for a real, if there is one.
    fn home(&self, real: RealId) -> Option<Cell> {
        let home = self.real_at(self.reals.store.owner(real)?);
        (home.address() < self.heap.top() && self.heap.deref(home) == home).then_some(home)
    }

    /// A new variable for a real that has none.
    fn new_home(&mut self, real: RealId) -> Cell {
        let home = self.new_real_cell(real);
        self.reals.store.set_owner(real, Some(home.address() as u32));
        home
    }

    /// The real that a variable is, which it becomes now if it was none.
    #[inline(always)]
    pub fn ensure_real(&mut self, var: Cell, dialect: Dialect) -> RealId {
        let var = self.heap.deref(var);
        if var.tag() == Tag::Ref {
            let real = self.reals.store.new_owned_real(self.shows_floats(dialect), self.heap.top() as u32);
            let home = self.new_real_cell(real);
            self.assign(var.address(), home);
            return real;
        }
        self.real(var).unwrap_or_else(|| self.make_attributed_real(var, dialect))
    }

    #[cold]
    fn make_attributed_real(&mut self, var: Cell, dialect: Dialect) -> RealId {
        let real = self.reals.store.new_real(self.shows_floats(dialect));
        self.attach(var, real)
    }

    /// Makes a variable a real between two bounds. False if that leaves it no value.
    #[inline]
    pub fn bound_real(&mut self, var: Cell, dialect: Dialect, lower: &Constant, upper: &Constant) -> bool {
        if self.real(var).is_none()
            && let Some(real) = self.reals.store.new_real_between(self.shows_floats(dialect), lower, upper)
        {
            self.attach(var, real);
            return true;
        }
        let real = self.ensure_real(var, dialect);
        self.reals.store.impose_between(real, lower, upper)
    }

    /// The libraries are Prolog, but their reals are exact for a `.clp` query.
    #[inline]
    fn shows_floats(&self, dialect: Dialect) -> bool {
        dialect == Dialect::Prolog && self.dialect() == dialect
    }

    #[inline]
    fn attach(&mut self, var: Cell, real: RealId) -> RealId {
        let home = self.make_real(var, real);
        self.reals.store.set_owner(real, Some(home.address() as u32));
        real
    }

    /// Whether a solution of the constraints on these reals may still be none of the program's.
    /// A goal that waits on any real may come to constrain them.
    pub fn may_reject_point(&mut self, reals: &[RealId]) -> bool {
        !reals.is_empty() && (self.reals.store.is_doubted() || self.awaited_reals() != Cell::NIL)
    }

    /// Whether a goal waits on a real that is linked to the copied ones, but is none of them.
    pub(crate) fn leaves_goals_behind(&mut self, copied: &[RealId]) -> bool {
        if self.awaited_reals() == Cell::NIL {
            return false;
        }
        let is_copied: FxHashSet<RealId> = copied.iter().copied().collect();
        let is_awaited = |real| self.home(real).is_some_and(|var| self.attributes(var) != Cell::NIL);
        self.reals.store.linked(copied).any(|real| !is_copied.contains(&real) && is_awaited(real))
    }

    /// The reals in a term, each once.
    pub fn reals_in(&self, term: Cell) -> Vec<RealId> {
        self.heap.variables(term).into_iter().filter_map(|var| self.real(var)).collect()
    }

    /// Unifies a real with a term that is no plain variable. It does not propagate.
    pub fn unify_real(&mut self, var: Cell, other: Cell) -> Result<bool, Stop> {
        let Some(real) = self.real(var) else { return Ok(false) };
        if self.reals.report.is_on {
            self.announce_unification(var, other);
        }
        let survives = if let Some(twin) = self.real(other) {
            let survives = self.reals.store.unify(real, twin);
            let (lost, kept) =
                if self.reals.store.representative(real) == real { (other, var) } else { (var, other) };
            self.bind_attributed(lost, kept);
            survives
        } else if let Some(value) = self.constant_of(other) {
            self.bind_attributed(var, other);
            self.reals.store.fix(real, value)
        } else if self.is_expression(other) {
            let culprit = [self.make("number", &[]), other];
            let formal = self.make("type_error", &culprit);
            let advice = "a real does not unify with an expression: to make them equal, write {X = Expr}";
            return Err(self.explained_error(formal, advice));
        } else {
            return Ok(false);
        };
        Ok(survives || self.tested(false))
    }

    /// Whether a term is built from the functions of constraints alone.
    pub fn is_expression(&self, term: Cell) -> bool {
        let mut seen = FxHashSet::default();
        let mut open = vec![term];
        while let Some(term) = open.pop() {
            let Some(compound) = self.heap.as_callable(term) else { continue };
            if !is_classic(self.atoms.name(compound.name), compound.arity) {
                return false;
            }
            if seen.insert(compound.first) {
                open.extend(self.heap.args(compound));
            }
        }
        !matches!(self.heap.view(term), View::Float(_))
    }

    /// What is proved about an answer that shows these terms. `None` if it has no solution after all.
    pub fn answer_status(&mut self, shown: &[Cell]) -> Result<Option<Status>, Stop> {
        if !self.settle()? {
            return Ok(None);
        }
        let reals: Vec<RealId> = match self.reals.store.is_empty() {
            true => Vec::new(),
            false => shown.iter().flat_map(|&term| self.reals_in(term)).collect(),
        };
        let status = match self.reals.store.status(&reals, &self.reals.limits.budget) {
            Ok(status) => status,
            Err(Stopped) if self.reals.limits.is_in_grace() => Some(Status::Possible),
            Err(Stopped) => return Err(self.stopped()),
        };
        if status.is_none() {
            self.tested(false);
        }
        let is_decided = self.open_propagators() == 0;
        Ok(status.map(|status| {
            if self.may_claim_answer(status.is_proved() && is_decided) { status } else { Status::Possible }
        }))
    }

    /// What is known of the constraints that were added since a mark.
    pub fn check_commit(&mut self, since: Mark) -> Result<Commit, Stop> {
        if !self.propagate()? {
            return Ok(Commit::Refuted);
        }
        if self.open_propagators() > 0 && self.reals.store.has_changed(since) {
            return Ok(Commit::Unproved);
        }
        self.refresh_limits();
        match self.reals.store.check_commit(since, &self.reals.limits.budget) {
            Ok(Commit::Proved)
                if self.reals.store.has_changed(since) && self.awaited_reals() != Cell::NIL =>
            {
                Ok(Commit::Unproved)
            }
            Ok(commit) => Ok(commit),
            Err(Stopped) if self.reals.limits.is_in_grace() => Ok(Commit::Unproved),
            Err(Stopped) => Err(self.stopped()),
        }
    }

    /// Call this before changing the store directly, so that failing takes the change back.
    #[inline]
    pub fn prepare_store(&mut self) {
        self.deepen();
    }

    /// Variables for a fresh copy of exported reals.
    pub fn import_reals(&mut self, part: &Part) -> Vec<Cell> {
        self.deepen();
        if self.reals.report.is_on {
            self.announce("a copy of reals with their constraints".to_string(), None);
        }
        let reals = self.reals.store.import(part);
        reals.into_iter().map(|real| self.home(real).unwrap_or_else(|| self.new_home(real))).collect()
    }

    /// Collects the store's garbage since the newest choice point. `live` are the reals that the heap
    /// reaches, and they get their new numbers.
    pub fn collect_reals(&mut self, since: Mark, live: &mut [RealId]) {
        self.refresh_limits();
        let store = &mut self.reals.store;
        let homes: Vec<Option<u32>> = live.iter().map(|&real| store.owner(real)).collect();
        store.map_owners(|_| None);
        live.iter().zip(&homes).for_each(|(&real, &home)| store.set_owner(real, home));
        // A budget that runs out here has changed nothing, and the next poll reports it.
        let Ok(first) = store.collect(since, &self.reals.limits.budget) else { return };
        let moved = (first.0..store.len() as u32).map(RealId);
        let numbers: FxHashMap<u32, RealId> =
            moved.filter_map(|real| Some((store.owner(real)?, real))).collect();
        for (real, home) in live.iter_mut().zip(homes).filter(|(real, _)| **real >= first) {
            *real = home.and_then(|home| numbers.get(&home).copied()).unwrap_or(*real);
        }
    }
}
