//! What a whole model needs beyond the goals that programs have.

use ncsp_vm::{Builtin, Machine};
use rustc_hash::FxHashSet;

use super::freeze;
use super::search::enter_witness;
use crate::builtin::{Outcome, pure};

pub(crate) const BUILTINS: &[Builtin] = &[pure("$witness_unlinked", 2, witness_unlinked)];

/// `'$witness_unlinked'(Objective, Vars)` narrows to a solution those variables that no constraint links to
/// the objective. The optimiser never sees them, and a model's answer is a point in all of its variables.
fn witness_unlinked(m: &mut Machine) -> Outcome {
    let Some((linked, _)) = freeze(m, m.arg(0))? else { return Ok(false) };
    let linked: FxHashSet<_> = linked.reals.into_iter().collect();
    let mut others = m.reals_in(m.arg(1));
    others.retain(|real| !linked.contains(real));
    let others = m.reals.store.freeze(&others);
    let found = enter_witness(m, &others)?;
    if found.is_none() {
        m.doubt("the constraints that do not bear on the objective could neither be solved nor refuted");
    }
    Ok(found != Some(false))
}
