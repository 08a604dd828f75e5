//! Branch and bound over a goal: drops the branches whose objective can no longer beat the best answer.
//!
//! The bound is only tested, never posted, and only where no cut, negation or `catch/3` is waiting for the
//! branch, and no branch can tell another what it found. So it cannot send the goal down a way that it
//! would not have taken.

use ncsp_compiler::bytecode::Instruction::{Cut, EnterLoop, EnterScope, LeaveScope};
use ncsp_interval::{Binary, Interval, Unary};

use crate::machine::fixed;
use crate::{Cell, Machine, Stop};
use ncsp_wam::code::boot;

/// How much of an objective is evaluated at each test. What lies beyond may have any value.
const MAX_NODES: u32 = 400;

impl Machine {
    /// Until backtracking, drops branches of `goal` on which `cost` cannot go below the ceiling of this number.
    /// The clause that is running must call the goal.
    pub fn prune_by(&mut self, goal: Cell, cost: Cell, ceiling: usize) -> Result<(), Stop> {
        // Where a branch is dropped depends on the housekeeping, so a helper could not replay it.
        self.note_effect().ok();
        self.reals.ceilings.truncate(ceiling);
        self.reals.ceilings.resize(ceiling + 1, f64::INFINITY);
        let state = self.heap.list(&[cost, Cell::count(ceiling), Cell::count(self.wam.environment as usize)]);
        let must_run_in_full = self.effects().link_branches() && {
            let goal = self.record_plain(goal)?;
            self.effects_of_goal(&goal).link_branches()
        };
        self.assign(fixed::OBJECTIVE, if must_run_in_full { Cell::NIL } else { state });
        Ok(())
    }

    pub fn lower_ceiling(&mut self, ceiling: usize, value: f64) {
        if let Some(ceiling) = self.reals.ceilings.get_mut(ceiling) {
            *ceiling = value;
        }
    }

    /// After propagation, has the next call look whether the branch is worth going on with.
    #[inline]
    pub(super) fn watch_objective(&mut self) {
        if self.heap.cells[fixed::OBJECTIVE] != Cell::NIL && self.losing_since().is_some() {
            self.wam.meter.refuel(1);
        }
    }

    /// Whether to drop the branch. It must be asked at a call with so many arguments.
    pub(crate) fn is_pruned(&mut self, arity: usize) -> bool {
        let Some(base) = self.losing_since() else { return false };
        // A last call leaves no environment, but may take a cut along.
        let takes_cut = self.wam.x[..arity].iter().any(|&argument| self.levels_in(argument).next().is_some());
        let mut frames = self.wam.frames(self.wam.link()).take_while(|frame| frame.environment > base);
        !takes_cut && !frames.any(|frame| self.awaits_outcome(frame.continuation))
    }

    /// The environment of the optimisation, if the branch cannot win it.
    fn losing_since(&mut self) -> Option<u32> {
        let (cost, rest) = self.heap.uncons(self.heap.cells[fixed::OBJECTIVE])?;
        let (ceiling, rest) = self.heap.uncons(rest)?;
        let ceiling =
            *self.reals.ceilings.get(ceiling.as_small()? as usize).filter(|value| value.is_finite())?;
        let base = self.heap.uncons(rest)?.0.as_small()? as u32;
        let range = self.range(cost, &mut { MAX_NODES });
        (!range.is_empty() && range.lo() >= ceiling).then_some(base)
    }

    /// Whether the clause that goes on at `address` would act on the failure of what it has called.
    fn awaits_outcome(&self, address: u32) -> bool {
        if address < boot::END {
            return matches!(address, boot::RESUME | boot::LEAVE_CATCH);
        }
        let Some((id, position)) = self.code.origin(address - 1) else { return true };
        let program = &self.registry.units[id.unit as usize].program;
        let predicate = &program.predicates[id.predicate as usize];
        let (before, after) = predicate.clauses[id.clause as usize].code.split_at(position);
        let scope = before.iter().rfind(|op| matches!(op, EnterScope { .. } | EnterLoop | LeaveScope { .. }));
        matches!(scope, Some(EnterScope { .. } | EnterLoop))
            || after.iter().any(|op| matches!(op, Cut { .. }))
            // The rest of a goal that was built at run time may hold a cut.
            || program.indicator(predicate.functor).contains("$interpret")
    }

    /// Encloses an expression. The recursion is no deeper than `nodes`.
    fn range(&mut self, term: Cell, nodes: &mut u32) -> Interval {
        if let Some(real) = self.real(term) {
            return self.reals.store.domain(real);
        }
        if let Some(constant) = self.constant_of(term) {
            return constant.enclosure;
        }
        let Some(compound) = self.heap.as_compound(term).filter(|_| *nodes > 0) else {
            return Interval::ENTIRE;
        };
        *nodes -= 1;
        let name = self.atoms.name(compound.name);
        match (
            compound.arity,
            if name == "-" { Some(Unary::Neg) } else { Unary::named(name) },
            Binary::named(name),
        ) {
            (1, Some(op), _) => op.apply(self.range(self.heap.arg(compound, 0), nodes)),
            (2, _, Some(op)) => {
                let [x, y] = [0, 1].map(|side| self.range(self.heap.arg(compound, side), nodes));
                op.apply(x, y)
            }
            _ => Interval::ENTIRE,
        }
    }
}
