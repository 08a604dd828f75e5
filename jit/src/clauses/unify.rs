//! Dereferencing, binding and unification. Attributed variables are left to the interpreter.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use ncsp_wam::layout::{self, SIZE, TOP, TRAIL, trailed};
use ncsp_wam::term::Tag;
use ncsp_wam::{Forms, Role, Seen};

use super::abi::{Exit, offset_of, unified, word};
use super::path::{Known, Path, Place};
use super::writer::{At, Writer};

/// The bits that are clear in a variable of either kind.
const NONVAR: i64 = 6;
const TAG: i64 = 7;

/// A dereferenced term, and the paths that its profile has.
pub(super) struct Classified {
    pub term: Value,
    pub bound: Option<Path>,
    pub unbound: Option<Path>,
}

impl Writer<'_> {
    pub fn tag(&mut self, path: &Path, term: Value) -> Value {
        self.and(path, term, TAG)
    }

    /// Not zero unless the term has this tag.
    pub fn lacks_tag(&mut self, path: &Path, term: Value, tag: Tag) -> Value {
        let untagged = self.add(path, term, -(tag as i64));
        self.and(path, untagged, TAG)
    }

    /// The cell that a term with this tag points to.
    pub fn cell_of(&mut self, path: &Path, term: Value, tag: Tag) -> At {
        (self.ins(path.block).iadd(path.heap, term), -(tag as i32))
    }

    /// Dereferences a term that has had these forms, and gives the paths on which it is bound and unbound.
    pub fn classify(&mut self, mut path: Path, term: Value, forms: Forms) -> Classified {
        if forms == Forms::DIRECT || forms == Forms::FRESH {
            let term = self.deref(&mut path, term, forms);
            let (bound, unbound) =
                if forms == Forms::DIRECT { (Some(path), None) } else { (None, Some(path)) };
            return Classified { term, bound, unbound };
        }
        let (bound, unbound) = (self.block(), self.block());
        let term = self.follow(&mut path, term, bound, unbound);
        let [bound, unbound] =
            [(bound, forms.may_be_bound()), (unbound, forms.may_be_unbound())].map(|(block, was_seen)| {
                let path = path.at(block);
                if !was_seen {
                    self.unforeseen(&path);
                }
                was_seen.then_some(path)
            });
        Classified { term, bound, unbound }
    }

    fn follow(&mut self, path: &mut Path, term: Value, bound: Block, unbound: Block) -> Value {
        let (head, step) = (self.block(), self.block());
        let current = self.parameter(head);
        self.jump(path.block, head, &[term]);
        path.block = head;
        let is_bound = self.and(path, current, NONVAR);
        self.ins(head).brif(is_bound, bound, &[], step, &[]);
        path.block = step;
        let address = self.and(path, current, !TAG);
        let cell = self.cell_of(path, address, Tag::Ref);
        let next = self.load(path, cell);
        let is_end = self.compare(path, IntCC::Equal, next, current);
        self.ins(step).brif(is_end, unbound, &[], head, &[next.into()]);
        current
    }

    /// A term that was always direct, or always a fresh variable, is only checked to be so again.
    pub fn deref(&mut self, path: &mut Path, term: Value, forms: Forms) -> Value {
        if forms == Forms::DIRECT {
            let bits = self.and(path, term, NONVAR);
            let is_var = self.compare_with(path, IntCC::Equal, bits, 0);
            self.unforeseen_if(path, is_var);
        } else if forms == Forms::FRESH {
            let tag = self.tag(path, term);
            self.unforeseen_if(path, tag);
            let cell = self.cell_of(path, term, Tag::Ref);
            let own = self.load(path, cell);
            let is_bound = self.compare(path, IntCC::NotEqual, own, term);
            self.unforeseen_if(path, is_bound);
        } else {
            let done = self.block();
            let term = self.follow(path, term, done, done);
            path.block = done;
            return term;
        }
        term
    }

    /// The dereferenced term in a register, which has this role in the operation.
    pub fn term(&mut self, path: &mut Path, register: u16, role: Role) -> Value {
        let place = Place::X(register);
        path.value(Place::Integer(register)).unwrap_or_else(|| {
            let term = self.get(path, place);
            if path.known(place).is_some() { term } else { self.deref(path, term, self.seen.forms(role)) }
        })
    }

    /// Binds a dereferenced variable that has had these forms. It leaves native code if that has attributes.
    pub fn instantiate(&mut self, path: &mut Path, var: Value, forms: Forms, value: Value) {
        if forms != Forms::FRESH {
            let is_attributed = self.and(path, var, Tag::Attributed as i64);
            self.exit_if(path, is_attributed, Exit::Rare);
        }
        self.bind(path, var, value);
    }

    fn bind(&mut self, path: &mut Path, var: Value, value: Value) {
        if !self.is_last_before_cut {
            self.record_try(path);
        }
        let (address, barrier) =
            (self.shift_right(path, var, 3), self.load32(path, (path.wam, layout::HEAP_BARRIER)));
        let is_old = self.compare(path, IntCC::UnsignedLessThan, address, barrier);
        let mut old = self.branch(path, is_old);
        let (top, size) = (self.load(&old, (old.wam, TRAIL + TOP)), self.load(&old, (old.wam, TRAIL + SIZE)));
        let is_full = self.compare(&old, IntCC::Equal, top, size);
        self.exit_if(&mut old, is_full, Exit::Rare);
        let (entry, above) = (self.item(&old, TRAIL, top, trailed::BYTES), self.add(&old, top, 1));
        self.store32(&old, (entry, trailed::ADDRESS), address);
        self.store(&old, (entry, trailed::OLD), var);
        self.store(&old, (old.wam, TRAIL + TOP), above);
        self.jump(old.block, path.block, &[]);
        let cell = self.cell_of(path, var, Tag::Ref);
        self.store(path, cell, value);
    }

    /// Unifies a term with an atom or a small integer. Gives the paths on which that succeeds.
    pub fn unify_atomic(
        &mut self,
        path: Path,
        term: Value,
        forms: Forms,
        atomic: impl Fn(&mut Self, &Path) -> Value,
    ) -> Vec<Path> {
        let Classified { term, mut bound, mut unbound } = self.classify(path, term, forms);
        if let Some(path) = &mut bound {
            let value = atomic(self, path);
            let differs = self.compare(path, IntCC::NotEqual, term, value);
            self.fail_if(path, differs);
        }
        if let Some(path) = &mut unbound {
            let value = atomic(self, path);
            self.instantiate(path, term, forms, value);
        }
        bound.into_iter().chain(unbound).collect()
    }

    /// Unifies two terms, each with what its register is known to hold.
    pub fn unify(&mut self, mut path: Path, sides: [(Value, Option<Known>); 2], seen: Seen) -> Vec<Path> {
        let forms = [Role::Found, Role::Wanted].map(|role| seen.forms(role));
        if let Some(own) =
            (0..2).find(|&side| matches!(sides[side].1, Some(Known::Small | Known::Constant(_))))
        {
            return self.unify_atomic(path, sides[1 - own].0, forms[1 - own], |_, _| sides[own].0);
        }
        let mut terms = [sides[0].0, sides[1].0];
        let is_bound = |side: usize| sides[side].1.is_some() || !forms[side].may_be_unbound();
        let is_unbound = |side: usize| sides[side].1.is_none() && !forms[side].may_be_bound();
        let is_foreseen = is_bound(0) && (is_bound(1) || is_unbound(1)) || is_unbound(0) && is_bound(1);
        for side in (0..2).filter(|&side| sides[side].1.is_none()) {
            if is_foreseen {
                let Classified { term, bound, unbound } = self.classify(path, terms[side], forms[side]);
                (terms[side], path) = (term, bound.or(unbound).expect("it has had one form or the other"));
            } else {
                terms[side] = self.deref(&mut path, terms[side], forms[side]);
            }
        }
        match (0..2).find(|&side| is_unbound(side)) {
            _ if !is_foreseen => return self.unify_any(path, terms, seen),
            Some(var) => self.instantiate(&mut path, terms[var], forms[var], terms[1 - var]),
            None => {
                let differ = self.compare(&path, IntCC::NotEqual, terms[0], terms[1]);
                let mut different = self.branch(&mut path, differ);
                let (first, second) = (self.tag(&different, terms[0]), self.tag(&different, terms[1]));
                let least = self.ins(different.block).umin(first, second);
                return [
                    Some(path),
                    self.unify_trees(&mut different, terms, least, seen).then_some(different),
                ]
                .into_iter()
                .flatten()
                .collect();
            }
        }
        vec![path]
    }

    /// Takes two different terms, neither a plain variable, and the lesser of their tags. False if the path ends.
    fn unify_trees(&mut self, path: &mut Path, [a, b]: [Value; 2], least_tag: Value, seen: Seen) -> bool {
        if seen.has_walked() {
            let are_atomic =
                self.compare_with(path, IntCC::UnsignedGreaterThan, least_tag, Tag::Boxed as i64);
            self.fail_if(path, are_atomic);
            self.unify_in_rust(path, a, b);
        } else {
            let needs_walk =
                self.compare_with(path, IntCC::UnsignedLessThanOrEqual, least_tag, Tag::Boxed as i64);
            self.unforeseen_if(path, needs_walk);
            self.fail(path.clone());
        }
        seen.has_walked()
    }

    fn unify_any(&mut self, mut path: Path, [a, b]: [Value; 2], seen: Seen) -> Vec<Path> {
        let are_same = self.compare(&path, IntCC::Equal, a, b);
        let same = self.branch(&mut path, are_same);
        // This orders terms by their tags, and plain variables with the younger first.
        let [rank_a, rank_b] = [a, b].map(|term| {
            let flipped = self.ins(path.block).bxor_imm_s(term, !TAG);
            self.ins(path.block).rotr_imm_u(flipped, 3)
        });
        let swaps = self.compare(&path, IntCC::UnsignedLessThan, rank_b, rank_a);
        let (first, second) =
            (self.ins(path.block).select(swaps, b, a), self.ins(path.block).select(swaps, a, b));
        let tag = self.tag(&path, first);
        let mut trees = self.branch(&mut path, tag);
        self.bind(&mut path, first, second);
        let goes_on = self.unify_trees(&mut trees, [a, b], tag, seen);
        [same, path].into_iter().chain(goes_on.then_some(trees)).collect()
    }

    /// No value lives across the call, so the function need not save the registers that Rust preserves.
    fn unify_in_rust(&mut self, path: &mut Path, a: Value, b: Value) {
        self.record_try(path);
        path.forget(|place| !matches!(place, Place::Held(_)));
        self.store(path, (path.wam, offset_of(word::TOP)), path.top);
        for (index, &(_, value)) in path.values.iter().enumerate() {
            self.store(path, (path.wam, offset_of(word::HELD + index)), value);
        }
        let result = self.call_unify(path, a, b);
        path.wam = self.and(path, result, !TAG);
        path.heap = self.load(path, (path.wam, offset_of(word::HEAP)));
        path.top = self.load(path, (path.wam, offset_of(word::TOP)));
        for index in 0..path.values.len() {
            path.values[index].1 = self.load(path, (path.wam, offset_of(word::HELD + index)));
        }
        let has_failed = self.and(path, result, unified::NO as i64);
        self.fail_if(path, has_failed);
        let is_rare = self.and(path, result, unified::RARE as i64);
        self.exit_if(path, is_rare, Exit::Rare);
    }
}
