//! The filter of `pareto/2`: the answers that no other is proved to beat.

use ncsp_interval::{Constant, Relation};
use ncsp_vm::term::atom;
use ncsp_vm::{Cell, Machine, Stop};

use crate::builtin::{Outcome, Terms, new_list};

/// The least and the greatest value of each cost. An infinite one is `None`.
type Costs = Vec<[Option<Constant>; 2]>;

/// Whether each cost of `one` is at worst the other's best, and some cost is below that.
fn beats(one: &Costs, other: &Costs) -> bool {
    let relates = |relation: Relation| {
        one.iter().zip(other).map(move |([_, worst], [best, _])| {
            worst
                .as_ref()
                .zip(best.as_ref())
                .is_some_and(|(worst, best)| worst.relates(relation, best) == Some(true))
        })
    };
    relates(Relation::Le).all(|holds| holds) && relates(Relation::Lt).any(|holds| holds)
}

fn pair(m: &mut Machine, term: Cell) -> Result<[Cell; 2], Stop> {
    m.heap.arguments_of(term, atom::MINUS).ok_or_else(|| m.expected("pair", term))
}

/// `'$unbeaten'(Pairs, Answers)`, where each pair is a list of `Lo-Hi` and an answer. The order is kept.
pub(super) fn unbeaten(m: &mut Machine) -> Outcome {
    // Beating is transitive, so an answer need only be compared with those that still stand.
    let mut front: Vec<(Costs, Cell)> = Vec::new();
    for entry in m.must_be_list(m.arg(0))? {
        let [ranges, answer] = pair(m, entry)?;
        let mut costs = Costs::new();
        for range in m.must_be_list(ranges)? {
            let ends = pair(m, range)?;
            // A Prolog float is compared as the number that it is, so that equal ones tie.
            let value = |end: Cell| match m.heap.as_float(m.heap.deref(end)) {
                Some(float) => float.is_finite().then(|| Constant::float(float)),
                None => m.constant_of(end),
            };
            costs.push(ends.map(value));
        }
        if front.first().is_some_and(|(other, _)| other.len() != costs.len()) {
            let domain = [m.symbol("lists_of_equal_length"), m.symbol("costs")];
            let formal = m.make("domain_error", &domain);
            return Err(m.explained_error(formal, "every answer must have as many costs"));
        }
        m.add_work(front.len() as u64 / 16);
        m.poll()?;
        if !front.iter().rev().any(|(other, _)| beats(other, &costs)) {
            front.retain(|(other, _)| !beats(&costs, other));
            front.push((costs, answer));
        }
    }
    let list = new_list(m, &front.into_iter().map(|(_, answer)| answer).collect::<Vec<_>>())?;
    m.unify_arg(1, list)
}
