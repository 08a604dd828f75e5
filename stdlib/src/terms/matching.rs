//! Comparing terms up to their variables, without binding any.

use ncsp_syntax::Dialect;
use ncsp_vm::term::{Cell, Heap, atom};
use ncsp_vm::write::WriteOptions;
use ncsp_vm::{Builtin, Machine, Stop};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::builtin::{Outcome, Terms, new_list, pure};
use crate::io::write::spell_with;

pub(crate) const BUILTINS: &[Builtin] = &[
    pure("=@=", 2, |m| Ok(are_variants(m))),
    pure("\\=@=", 2, |m| Ok(!are_variants(m))),
    pure("subsumes_term", 2, |m| Ok(subsumes(m))),
    pure("unifiable", 3, unifiable),
];

/// The pairs of subterms still to match.
struct Pairs {
    pending: Vec<(Cell, Cell)>,
    steps: usize,
    known: FxHashSet<(Cell, Cell)>,
}

impl Pairs {
    /// Only long walks can be cyclic, and remembering a sample of their pairs is enough to end them.
    const UNWATCHED_STEPS: usize = 1 << 10;
    const SAMPLE_EVERY: usize = 13;

    fn new(a: Cell, b: Cell) -> Pairs {
        Pairs { pending: vec![(a, b)], steps: 0, known: FxHashSet::default() }
    }

    fn next(&mut self, heap: &Heap) -> Option<(Cell, Cell)> {
        self.pending.pop().map(|(a, b)| (heap.deref(a), heap.deref(b)))
    }

    /// Whether two terms that are not variables agree at the top. If so their arguments are matched next.
    fn descend(&mut self, m: &Machine, a: Cell, b: Cell) -> bool {
        let (Some(left), Some(right)) = (m.heap.as_compound(a), m.heap.as_compound(b)) else {
            return a.is_atomic() && b.is_atomic() && m.compare(a, b).is_eq();
        };
        if (left.name, left.arity) != (right.name, right.arity) {
            return false;
        }
        if !self.known.contains(&(a, b)) {
            self.steps += 1;
            if self.steps > Self::UNWATCHED_STEPS && self.steps.is_multiple_of(Self::SAMPLE_EVERY) {
                self.known.insert((a, b));
            }
            let args = m.heap.args(left).iter().copied().zip(m.heap.args(right).iter().copied());
            self.pending.extend(args.rev());
        }
        true
    }
}

fn are_variants(m: &Machine) -> bool {
    let mut pairs = Pairs::new(m.arg(0), m.arg(1));
    let (mut forward, mut backward) = (FxHashMap::default(), FxHashMap::default());
    while let Some((a, b)) = pairs.next(&m.heap) {
        let agree = match a.is_var() && b.is_var() {
            true => *forward.entry(a).or_insert(b) == b && *backward.entry(b).or_insert(a) == a,
            false => pairs.descend(m, a, b),
        };
        if !agree {
            return false;
        }
    }
    true
}

fn subsumes(m: &Machine) -> bool {
    let mut pairs = Pairs::new(m.arg(0), m.arg(1));
    // The variables of the specific term must stay as they are.
    let mut values: FxHashMap<Cell, Cell> = m.heap.variables(m.arg(1)).into_iter().map(|v| (v, v)).collect();
    while let Some((general, specific)) = pairs.next(&m.heap) {
        let agree = match general.is_var() {
            true => {
                let value = *values.entry(general).or_insert(specific);
                value == specific || m.compare(value, specific).is_eq()
            }
            false => pairs.descend(m, general, specific),
        };
        if !agree {
            return false;
        }
    }
    true
}

/// The bindings that would unify two terms.
pub(super) fn unifier(m: &Machine, a: Cell, b: Cell) -> Option<Vec<(Cell, Cell)>> {
    let mut pairs = Pairs::new(a, b);
    let mut values: FxHashMap<Cell, Cell> = FxHashMap::default();
    let mut bindings = Vec::new();
    while let Some((a, b)) = pairs.next(&m.heap) {
        let [a, b] = [a, b].map(|mut cell| {
            while let Some(&value) = values.get(&cell) {
                cell = value;
            }
            cell
        });
        if a == b {
            continue;
        }
        if a.is_var() || b.is_var() {
            let (var, value) = if a.is_var() { (a, b) } else { (b, a) };
            values.insert(var, value);
            bindings.push((var, value));
        } else if !pairs.descend(m, a, b) {
            return None;
        }
    }
    Some(bindings)
}

fn unifiable(m: &mut Machine) -> Outcome {
    let Some(bindings) = unifier(m, m.arg(0), m.arg(1)) else { return Ok(false) };
    let equation = |(var, value)| m.heap.compound(atom::EQUAL, &[var, value]);
    let equations: Vec<Cell> = bindings.into_iter().rev().map(equation).collect();
    let list = new_list(m, &equations)?;
    m.unify_arg(2, list)
}

/// Text that two terms share exactly when they are variants whose reals have the same domains.
pub(super) fn variant_key(m: &mut Machine, term: Cell) -> Result<String, Stop> {
    let name =
        |(index, var): (usize, Cell)| (var, ncsp_vm::write::variable_text(m, var, &format!("_{index}")));
    let names: FxHashMap<Cell, String> = m.heap.variables(term).into_iter().enumerate().map(name).collect();
    let options =
        WriteOptions { ignore_ops: true, number_vars: false, ..WriteOptions::quoted(Dialect::Prolog) };
    spell_with(m, term, options, &mut |var| names.get(&var).cloned())
}

/// Whether a term, written out, has no more than this many compounds.
pub(super) fn has_at_most(heap: &Heap, term: Cell, mut compounds: usize) -> bool {
    let mut pending = vec![term];
    while let Some(cell) = pending.pop() {
        if let Some(compound) = heap.as_compound(cell) {
            let Some(left) = compounds.checked_sub(1) else { return false };
            compounds = left;
            pending.extend(heap.args(compound));
        }
    }
    true
}
