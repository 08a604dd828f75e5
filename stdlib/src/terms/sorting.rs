//! Sorting in the standard order of terms.

use std::cmp::Ordering;

use ncsp_vm::term::{Cell, atom, order_atom};
use ncsp_vm::{Builtin, Machine, Stop};

use crate::builtin::{Outcome, Terms, new_list, pure};

pub(crate) const BUILTINS: &[Builtin] = &[
    pure("sort", 2, |m| sort(m, 0, Order { key: 0, descending: false, distinct: true })),
    pure("msort", 2, |m| sort(m, 0, Order { key: 0, descending: false, distinct: false })),
    pure("keysort", 2, keysort),
    pure("sort", 4, sort_on),
    pure("$compare_keys", 3, |m| m.unify_arg(0, order_atom(m.compare_keys(m.arg(1), m.arg(2))))),
    pure("$order_may_move", 0, |m| Ok(m.order_may_move())),
];

/// Lists up to this long are sorted between two looks at the budget.
const UNWATCHED_LENGTH: usize = 1 << 12;

#[derive(Clone, Copy)]
struct Order {
    /// The argument to compare, or zero for the whole item.
    key: usize,
    descending: bool,
    distinct: bool,
}

fn keysort(m: &mut Machine) -> Outcome {
    for (index, allows_variables) in [(0, false), (1, true)] {
        for item in m.heap.list_items(m.arg(index)).0 {
            if m.heap.arguments_of::<2>(item, atom::MINUS).is_none() && !(allows_variables && item.is_var()) {
                return Err(m.expected("pair", item));
            }
        }
    }
    sort(m, 0, Order { key: 1, descending: false, distinct: false })
}

fn sort_on(m: &mut Machine) -> Outcome {
    let key = m.must_be_count(m.arg(0))?;
    let name = m.must_be_atom(m.arg(1))?;
    let (descending, distinct) = match m.atoms.name(name) {
        "@<" | "<" => (false, true),
        "@=<" | "=<" => (false, false),
        "@>" | ">" => (true, true),
        "@>=" | ">=" => (true, false),
        _ => return Err(m.domain_error("order", m.arg(1))),
    };
    sort(m, 2, Order { key, descending, distinct })
}

/// Sorts the argument at `index` into the next one.
fn sort(m: &mut Machine, index: usize, order: Order) -> Outcome {
    let mut items = m.must_be_list(m.arg(index))?;
    m.may_be_list(m.arg(index + 1))?;
    m.reserve(2 * items.len())?;
    if order.key > 0 {
        for &item in &items {
            let compound = m.heap.as_compound(item).ok_or_else(|| m.expected("compound", item))?;
            if compound.arity < order.key {
                return Err(m.existence_error("argument", Cell::count(order.key)));
            }
        }
    }
    if order.key == 0 && !order.descending && items.iter().all(|item| item.as_small().is_some()) {
        items.sort_unstable_by_key(|item| item.as_small());
    } else {
        merge_sort(m, &mut items, &mut Vec::new(), order)?;
    }
    if order.distinct {
        items.dedup_by(|later, earlier| order.compare(m, *earlier, *later).is_eq());
    }
    m.add_work(items.len() as _);
    let sorted = new_list(m, &items)?;
    m.unify_arg(index + 1, sorted)
}

impl Order {
    #[inline]
    fn compare(self, m: &Machine, a: Cell, b: Cell) -> Ordering {
        let key = |item| match self.key {
            0 => item,
            position => m.heap.as_compound(item).map_or(item, |compound| m.heap.arg(compound, position - 1)),
        };
        let ordering = m.compare(key(a), key(b));
        if self.descending { ordering.reverse() } else { ordering }
    }
}

/// The standard library's sort cannot be interrupted, and may panic on cyclic terms, which have no total order.
fn merge_sort(m: &mut Machine, items: &mut [Cell], spare: &mut Vec<Cell>, order: Order) -> Result<(), Stop> {
    let middle = items.len() / 2;
    if middle == 0 {
        return Ok(());
    }
    merge_sort(m, &mut items[..middle], spare, order)?;
    merge_sort(m, &mut items[middle..], spare, order)?;
    if order.compare(m, items[middle - 1], items[middle]).is_le() {
        return Ok(());
    }
    spare.clear();
    spare.extend_from_slice(&items[..middle]);
    let (mut left, mut right) = (0, middle);
    while left < middle {
        let at = left + right - middle;
        if right < items.len() && order.compare(m, spare[left], items[right]).is_gt() {
            items[at] = items[right];
            right += 1;
        } else {
            items[at] = spare[left];
            left += 1;
        }
        if (at + 1).is_multiple_of(UNWATCHED_LENGTH) {
            m.poll()?;
        }
    }
    Ok(())
}
