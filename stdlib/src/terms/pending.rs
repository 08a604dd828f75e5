//! For libraries in Prolog: constraints that they have not decided, and how sure a branch is.

use ncsp_store::Mark;
use ncsp_vm::term::PROPAGATOR;
use ncsp_vm::{Builtin, Cell, Machine};

use crate::builtin::{Outcome, Terms, pure};

pub(crate) const BUILTINS: &[Builtin] = &[
    pure("$open_propagator", 1, open),
    pure("$close_propagator", 1, close),
    pure("$doubts", 1, |m| m.unify_arg(0, Cell::count(m.doubt_count() as usize))),
    pure("$is_proved", 1, is_proved),
];

/// Until it is closed, nothing on this branch is proved.
fn open(m: &mut Machine) -> Outcome {
    m.prepare_store();
    m.count_open_propagators(1);
    let propagator = m.make(PROPAGATOR, &[Cell::count(1)]);
    m.unify_arg(0, propagator)
}

fn close(m: &mut Machine) -> Outcome {
    let is_open = |&term: &ncsp_vm::Compound| {
        m.atoms.name(term.name) == PROPAGATOR && m.heap.args(term) == [Cell::count(1)]
    };
    let Some(propagator) = m.heap.as_compound(m.arg(0)).filter(is_open) else { return Ok(false) };
    m.prepare_store();
    m.set_arg(propagator, 0, Cell::count(0));
    m.count_open_propagators(-1);
    Ok(true)
}

/// `'$is_proved'(Mark)`: the constraints that were added since then have a solution.
fn is_proved(m: &mut Machine) -> Outcome {
    let since = Mark(m.must_be_count(m.arg(0))? as u32);
    Ok(m.is_proved_since(since)? && !m.is_doubted())
}
