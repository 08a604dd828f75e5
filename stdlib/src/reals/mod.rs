//! The goals on the constraint store, and what the constraint libraries are built from.

pub(crate) mod domains;
pub(crate) mod models;
pub(crate) mod optimise;
pub(crate) mod robust;
pub(crate) mod search;
pub(crate) mod table;

use ncsp_interval::Interval;
use ncsp_solver::Status;
use ncsp_store::{Frozen, RealId};
use ncsp_vm::{Machine, Stop};

use crate::builtin::Outcome;

/// The part of the store that the reals in a term belong to. `None` if it has no solution.
fn freeze(m: &mut Machine, term: ncsp_vm::Cell) -> Result<Option<(Frozen, Vec<u32>)>, Stop> {
    Ok(m.settle()?.then(|| freeze_settled(m, term)))
}

/// The same for a store that is settled, with the variables of those reals.
fn freeze_settled(m: &Machine, term: ncsp_vm::Cell) -> (Frozen, Vec<u32>) {
    let reals = m.reals_in(term);
    let frozen = m.reals.store.freeze(&reals);
    let variables = reals.iter().filter_map(|&real| frozen.variable(&m.reals.store, real)).collect();
    (frozen, variables)
}

fn count_boxes(m: &mut Machine, boxes: u64) {
    m.reals.boxes += boxes;
    m.add_work(boxes);
    if boxes > 0 {
        m.attend_soon();
    }
}

/// Goes on inside a box: `bounds` are imposed on `reals`, and `domains` are known to hold their solutions.
fn enter_box(
    m: &mut Machine,
    goal: &str,
    reals: &[RealId],
    [bounds, domains]: [&[Interval]; 2],
    status: Status,
) -> Outcome {
    if m.is_watched() {
        m.announce(format!("the box that {goal} found"), None);
    }
    let store = &mut m.reals.store;
    store.set_trusting(status.is_proved());
    let fits = reals.iter().zip(bounds).all(|(&real, &bounds)| store.impose(real, bounds))
        && store.learn(reals, domains);
    let survives =
        if fits { m.propagate().and_then(|survives| Ok(survives && m.settle()?)) } else { Ok(false) };
    m.reals.store.set_trusting(false);
    if survives == Ok(true) {
        m.reals.store.record_proof(reals, status);
    } else if survives == Ok(false) && status.is_proved() {
        m.doubt("the store refused a box that was proved to hold a solution");
    }
    survives
}
