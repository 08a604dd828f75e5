//! The gate: a branch may leave something behind only as surely as it is itself proved.
//!
//! A built-in's declaration decides what happens here. What an unproved branch alters is *tainted*, and a
//! branch that reads it is in doubt, in this query or a later one.

use ncsp_store::{Commit, Mark};

use crate::parts::certainty::Doubt;
use crate::parts::effect::{Effect, State, Subject};
use crate::term::Compound;
use crate::{Builtin, Machine, Stop};

impl Machine {
    /// Runs a built-in whose effect is a read or an alteration.
    #[inline(never)]
    pub(crate) fn run_behind_gate(&mut self, builtin: &Builtin) -> Result<bool, Stop> {
        let subject = |m: &mut Machine| builtin.subject.map_or(Subject::all(builtin.state), |find| find(m));
        self.certainty.note_change(if builtin.effect.alters() { builtin.state } else { State::Nothing });
        let replaced = self.open_gate(builtin.effect, subject)?;
        let succeeded = (builtin.run)(self)?;
        replaced.filter(|_| succeeded).into_iter().for_each(|subject| self.certainty.clear(subject));
        Ok(succeeded)
    }

    /// A count that rises whenever the program writes or alters something.
    pub fn side_effect_count(&self) -> u64 {
        self.certainty.side_effects()
    }

    /// The gate for an effect that no declaration can foresee, such as a write that turns out to go to a file.
    #[inline]
    pub fn pass_gate(&mut self, effect: Effect, subject: Subject) -> Result<(), Stop> {
        self.open_gate(effect, |_| subject).map(drop)
    }

    /// Returns the subject that is about to be replaced for certain, if it may be tainted.
    #[inline]
    fn open_gate(
        &mut self,
        effect: Effect,
        subject: impl FnOnce(&mut Machine) -> Subject,
    ) -> Result<Option<Subject>, Stop> {
        if effect.alters() { self.before_change() } else { self.before_read() }?;
        let may_be_unproved = |m: &Machine| m.is_doubted() || m.reals.store.has_changed(m.mark_of(0));
        if !(self.certainty.has_taints() || effect.alters() && may_be_unproved(self)) {
            return Ok(None);
        }
        let subject = subject(self);
        if matches!(effect, Effect::Read | Effect::Change) {
            self.heed(subject);
        }
        if !effect.alters() || subject.state == State::Nothing {
            return Ok(None);
        }
        // A refuted branch must still close its files and restore its flags, if it is cleaning up.
        let is_proved = match subject.state {
            State::Database | State::Globals => self.is_branch_proved()?,
            _ => self.is_proved_since(self.mark_of(0))? && !self.is_doubted(),
        };
        if is_proved {
            return Ok(Some(subject).filter(|_| effect == Effect::Replace));
        }
        let culprit = self.builtin.map(|id| self.builtins[id as usize]).filter(|b| !b.name.starts_with('$'));
        let culprit = culprit.map_or("a side effect".into(), |b| format!("{}/{}", b.name, b.arity));
        let reason =
            format!("{culprit} ran on a branch that is not proved, and what it changed was used later");
        self.taint(subject, &Doubt { reason, place: self.current_place() });
        Ok(None)
    }

    /// Whether this branch is proved to have a solution. If it is refuted, it stops here.
    pub(crate) fn is_branch_proved(&mut self) -> Result<bool, Stop> {
        match self.commit_since(self.mark_of(0))? {
            Commit::Refuted => Err(Stop::Postponed),
            commit => Ok(commit == Commit::Proved && !self.is_doubted()),
        }
    }

    /// Whether the constraints since a mark are proved to have a solution.
    pub fn is_proved_since(&mut self, mark: Mark) -> Result<bool, Stop> {
        Ok(self.commit_since(mark)? == Commit::Proved)
    }

    fn commit_since(&mut self, mark: Mark) -> Result<Commit, Stop> {
        if self.reals.store.has_changed(mark) { self.check_commit(mark) } else { Ok(Commit::Proved) }
    }

    /// This branch is about to depend on a subject.
    #[inline]
    pub(crate) fn heed(&mut self, subject: Subject) {
        if !self.certainty.has_taints() {
            return;
        }
        let cause = match subject.state {
            State::Anything => self.certainty.any_taint(),
            _ => self.certainty.taint_of(subject),
        };
        if let Some(cause) = cause.cloned() {
            self.certainty.add_doubts(0, Some(cause.clone()));
            self.doubt_branch(&cause.reason);
        }
    }

    /// Whether an answer may be called proved, given whether its constraints are.
    ///
    /// If not, the caller may stop at it all the same, and miss changes that the query would have gone on to make.
    pub(crate) fn may_claim_answer(&mut self, is_proved: bool) -> bool {
        let is_proved = is_proved && !self.is_doubted();
        if !is_proved && !self.has_no_choice() && self.possible_effects().changes() {
            let reason =
                "an earlier query was stopped at an answer that is not proved, before all its changes";
            let effects = self.possible_effects();
            self.certainty.taint_unless_exhausted(effects, Doubt { reason: reason.into(), place: None });
        }
        is_proved
    }

    /// A cut back to `level` is sound only if this branch has a solution. False if it has none.
    pub(crate) fn may_cut(&mut self, level: usize) -> Result<bool, Stop> {
        let commit = self.commit_since(self.mark_of(level))?;
        if commit == Commit::Unproved {
            let reason = "a cut, condition or negation committed to constraints that are only not refuted";
            self.lose_alternatives(level, reason);
        }
        Ok(commit != Commit::Refuted)
    }

    /// The same for anything that the alternatives from `level` up will learn of this branch.
    pub(crate) fn may_tell_alternatives(&mut self, level: usize, construct: &str) -> Result<bool, Stop> {
        if level >= self.choice_count() {
            return Ok(true);
        }
        let commit = self.commit_since(self.mark_of(level))?;
        if commit == Commit::Unproved {
            let reason = format!("{construct} committed to constraints that are only not refuted");
            self.lose_alternatives(level, &reason);
            self.doubt_alternatives(level);
        }
        Ok(commit != Commit::Refuted)
    }

    /// The same for a change to a term that backtracking keeps.
    pub(crate) fn may_change_for_good(&mut self, term: Compound, construct: &str) -> Result<bool, Stop> {
        self.may_tell_alternatives(self.wam.oldest_choice_after(term.first), construct)
    }
}
