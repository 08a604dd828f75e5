//! The bags in which `findall/3` and its kin collect answers while they backtrack.
//!
//! A bag is used inside a choice point made just after it was opened. An exception or a cut can leave it
//! behind, so opening a bag first drops those whose choice point is gone.

use ncsp_store::Mark;
use ncsp_vm::number::evaluate;
use ncsp_vm::reals::Commit;
use ncsp_vm::share::Collected;
use ncsp_vm::term::{Cell, atom};
use ncsp_vm::{Builtin, Machine, Record, Stop};
use rustc_hash::{FxHashMap, FxHashSet};

use super::matching::variant_key;
use crate::builtin::{Outcome, Terms, pure, remembers};

pub(crate) const BUILTINS: &[Builtin] = &[
    pure("$bag_open", 2, |m| open(m, false)),
    pure("$bag_open_shareable", 2, |m| open(m, true)),
    pure("$bag_share", 4, |m| share(m, Some(m.arg(3)))),
    pure("$bag_share", 3, |m| share(m, None)),
    pure("$bag_add", 2, add),
    pure("$bag_count", 1, count),
    pure("$bag_sum", 2, sum),
    pure("$bag_kept", 3, kept),
    pure("$bag_keep", 2, keep),
    remembers("$bag_is_new", 2, is_new),
    pure("$bag_close", 3, close),
    pure("$store_mark", 1, store_mark),
    pure("$watch_witness", 2, watch_witness),
    pure("$share_variants", 1, share_variants),
];

#[derive(Default)]
struct Bags(Vec<Bag>);

struct Bag {
    /// The number of choice points when it was opened.
    height: usize,
    mark: Mark,
    /// How many branches had been dropped without proof by then.
    doubts: u64,
    has_unproved_answer: bool,
    items: Vec<Item>,
    seen: FxHashSet<String>,
    bytes: usize,
}

enum Item {
    /// An atom or a small integer, which needs no copy.
    Constant(Cell),
    Copy(Record),
}

impl Item {
    fn of(m: &mut Machine, term: Cell) -> Result<Item, Stop> {
        let is_constant = term.as_small().is_some() || term.as_atom().is_some();
        Ok(if is_constant { Item::Constant(term) } else { Item::Copy(m.record(term)?) })
    }

    fn put(&self, m: &mut Machine) -> Result<Cell, Stop> {
        match self {
            Item::Constant(cell) => Ok(*cell),
            Item::Copy(record) => m.instantiate(record),
        }
    }

    fn bytes(&self) -> usize {
        if let Item::Copy(record) = self { record.bytes() } else { size_of::<Item>() }
    }
}

/// The bag that the first argument names.
fn bag(m: &mut Machine) -> Result<&mut Bag, Stop> {
    let name = m.arg(0);
    match name.as_small().and_then(|index| usize::try_from(index).ok()) {
        Some(index) if index < m.host::<Bags>().0.len() => Ok(&mut m.host::<Bags>().0[index]),
        _ => Err(m.existence_error("bag", name)),
    }
}

fn drop_from(m: &mut Machine, index: usize) {
    let Some(height) = m.host::<Bags>().0.get(index).map(|bag| bag.height) else { return };
    m.close_scratch(height);
    let bytes: usize = m.host::<Bags>().0.drain(index..).map(|bag| bag.bytes).sum();
    m.hold_bytes(-(bytes as isize));
}

/// Frees the bags that an exception has left behind.
pub(crate) fn drop_abandoned(m: &mut Machine) {
    let height = m.choice_count();
    let bags = &m.host::<Bags>().0;
    let live = bags.iter().rposition(|bag| bag.height < height).map_or(0, |last| last + 1);
    drop_from(m, live);
}

/// `'$bag_open'(Result, Bag)` also checks that `Result` can be a list.
fn open(m: &mut Machine, is_shareable: bool) -> Outcome {
    m.may_be_list(m.arg(0))?;
    drop_abandoned(m);
    m.open_scratch(is_shareable);
    let (height, mark, doubts) = (m.choice_count(), m.reals.store.mark(), m.doubt_count());
    let bags = &mut m.host::<Bags>().0;
    let index = bags.len();
    bags.push(Bag {
        height,
        mark,
        doubts,
        has_unproved_answer: false,
        items: Vec::new(),
        seen: FxHashSet::default(),
        bytes: 0,
    });
    m.unify_arg(1, Cell::count(index))
}

/// `'$bag_share'(Bag, IsFull, Goal)` counts, and with a fourth argument collects. It follows the loop that
/// fills a shareable bag. If the machine interrupted that, helpers fill the bag, or else the loop runs again.
fn share(m: &mut Machine, template: Option<Cell>) -> Outcome {
    if !m.take_interruption() {
        return m.unify_arg(1, Cell::atom(atom::TRUE));
    }
    let collected = m.share_collection(m.arg(2), template)?;
    let is_full = Cell::atom(if collected.is_some() { atom::TRUE } else { atom::FALSE });
    let Collected { instances, count, has_unproved_answer } = collected.unwrap_or_default();
    let bag = bag(m)?;
    bag.items = instances.into_iter().map(Item::Copy).collect();
    bag.items.extend((template.is_none() && count > 0).then(|| Item::Constant(Cell::count(count as usize))));
    bag.has_unproved_answer = has_unproved_answer;
    let before = std::mem::replace(&mut bag.bytes, bag.items.iter().map(Item::bytes).sum());
    let growth = bag.bytes as isize - before as isize;
    m.hold_bytes(growth);
    m.unify_arg(1, is_full)
}

/// Whether the current answer counts. One whose constraints turn out to have no solution does not.
fn admit(m: &mut Machine) -> Outcome {
    let mark = bag(m)?.mark;
    if mark == m.reals.store.mark() {
        return Ok(true);
    }
    let commit = m.check_commit(mark)?;
    bag(m)?.has_unproved_answer |= commit == Commit::Unproved;
    Ok(commit != Commit::Refuted)
}

fn store(m: &mut Machine, term: Cell, replaces: bool) -> Outcome {
    let item = Item::of(m, term)?;
    let bag = bag(m)?;
    let freed = if replaces { bag.items.pop().map_or(0, |old| old.bytes()) } else { 0 };
    let growth = item.bytes() as isize - freed as isize;
    bag.bytes = bag.bytes.saturating_add_signed(growth);
    bag.items.push(item);
    m.hold_bytes(growth);
    Ok(true)
}

fn add(m: &mut Machine) -> Outcome {
    Ok(admit(m)? && store(m, m.arg(1), false)?)
}

fn keep(m: &mut Machine) -> Outcome {
    Ok(admit(m)? && store(m, m.arg(1), true)?)
}

fn count(m: &mut Machine) -> Outcome {
    if admit(m)? {
        let items = &mut bag(m)?.items;
        let before =
            if let Some(Item::Constant(count)) = items.pop() { count.as_small().unwrap_or(0) } else { 0 };
        items.push(Item::Constant(Cell::count(before as usize + 1)));
    }
    Ok(true)
}

fn last(m: &mut Machine) -> Result<Option<Cell>, Stop> {
    let Some(item) = bag(m)?.items.pop() else { return Ok(None) };
    let value = item.put(m);
    bag(m)?.items.push(item);
    value.map(Some)
}

fn sum(m: &mut Machine) -> Outcome {
    let before = last(m)?.unwrap_or(Cell::count(0));
    let addition = m.heap.compound(atom::PLUS, &[before, m.arg(1)]);
    let after = evaluate(m, addition, m.dialect())?.put(&mut m.heap);
    Ok(admit(m)? && store(m, after, true)?)
}

/// `'$bag_kept'(Bag, Default, Value)`: what `'$bag_keep'/2` last stored.
fn kept(m: &mut Machine) -> Outcome {
    let value = last(m)?.unwrap_or(m.arg(1));
    m.unify_arg(2, value)
}

/// Whether no variant of the term has been shown to this bag before. Reals are never known to be alike.
fn is_new(m: &mut Machine) -> Outcome {
    if m.heap.variables(m.arg(1)).into_iter().any(|var| m.real(var).is_some()) {
        return Ok(true);
    }
    let key = variant_key(m, m.arg(1))?;
    if bag(m)?.seen.contains(&key) {
        return Ok(false);
    }
    // Later answers are dropped for the sake of this one, so only a proved one may stand for them.
    bag(m)?.has_unproved_answer = false;
    let (is_admitted, bytes) = (admit(m)?, key.len() + size_of::<String>());
    let bag = bag(m)?;
    if is_admitted && !bag.has_unproved_answer {
        bag.seen.insert(key);
        bag.bytes += bytes;
        m.hold_bytes(bytes as isize);
    }
    Ok(is_admitted)
}

/// `'$bag_close'(Bag, List, Tail)`
fn close(m: &mut Machine) -> Outcome {
    let doubts = m.doubt_count();
    let bag = bag(m)?;
    let (items, is_doubtful) =
        (std::mem::take(&mut bag.items), bag.has_unproved_answer || bag.doubts != doubts);
    let index = m.must_be_count(m.arg(0))?;
    drop_from(m, index);
    if is_doubtful {
        m.reals.store.doubt();
        m.doubt("answers were collected that are only not refuted");
    }
    m.reserve(2 * items.len())?;
    let cells = items.into_iter().map(|item| item.put(m)).collect::<Result<Vec<_>, _>>()?;
    let list = m.heap.list_with_tail(&cells, m.arg(2));
    m.unify_arg(1, list)
}

fn store_mark(m: &mut Machine) -> Outcome {
    let mark = m.reals.store.mark();
    m.unify_arg(0, Cell::count(mark.0 as usize))
}

/// `'$watch_witness'(Mark, Witness)`. Once the goal constrains a free real, its answers fall into different
/// groups for different values of it, and no term can stand for those.
fn watch_witness(m: &mut Machine) -> Outcome {
    let mark = Mark(m.must_be_count(m.arg(0))? as u32);
    if m.reals.store.has_changed(mark) && !m.reals_in(m.arg(1)).is_empty() {
        m.doubt(
            "bagof/3 or setof/3 grouped by a real that its goal constrains; write X^Goal, or use findall/3",
        );
    }
    Ok(true)
}

/// In a list of `Witness-Answer`, unifies the witnesses that are variants, so that sorting groups them.
fn share_variants(m: &mut Machine) -> Outcome {
    let mut first: FxHashMap<String, Cell> = FxHashMap::default();
    for pair in m.must_be_list(m.arg(0))? {
        let Some([witness, _]) = m.heap.arguments_of(pair, atom::MINUS) else { continue };
        if !m.heap.is_ground(witness) {
            let earlier = *first.entry(variant_key(m, witness)?).or_insert(witness);
            if !m.unify(earlier, witness)? {
                return Ok(false);
            }
        }
    }
    Ok(true)
}
