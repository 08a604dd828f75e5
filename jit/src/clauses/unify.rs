//! Dereferencing, binding and unification. Attributed variables are left to the interpreter.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use ncsp_wam::layout::{self, SIZE, TOP, TRAIL, trailed};
use ncsp_wam::term::Tag;

use super::abi::{Exit, offset_of, unified, word};
use super::path::{Known, Path, Place};
use super::writer::{At, Writer};

/// The bits that are clear in a variable of either kind.
const NONVAR: i64 = 6;
const TAG: i64 = 7;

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

    /// Dereferences a term. `path` goes on where it is bound, and the path that is given where it is a variable.
    pub fn classify(&mut self, path: &mut Path, term: Value) -> (Value, Path) {
        let (head, follow, bound, unbound) = (self.block(), self.block(), self.block(), self.block());
        self.follow(path, term, [head, follow, bound, unbound])
    }

    fn follow(
        &mut self,
        path: &mut Path,
        term: Value,
        blocks: [cranelift_codegen::ir::Block; 4],
    ) -> (Value, Path) {
        let [head, follow, bound, unbound] = blocks;
        let current = self.parameter(head);
        self.jump(path.block, head, &[term]);
        path.block = head;
        let is_bound = self.and(path, current, NONVAR);
        self.ins(head).brif(is_bound, bound, &[], follow, &[]);
        path.block = follow;
        let address = self.and(path, current, !TAG);
        let cell = self.cell_of(path, address, Tag::Ref);
        let next = self.load(path, cell);
        let is_end = self.compare(path, IntCC::Equal, next, current);
        self.ins(follow).brif(is_end, unbound, &[], head, &[next.into()]);
        path.block = bound;
        (current, path.at(unbound))
    }

    pub fn deref(&mut self, path: &mut Path, term: Value) -> Value {
        let (head, follow, done) = (self.block(), self.block(), self.block());
        self.follow(path, term, [head, follow, done, done]).0
    }

    /// The dereferenced term in a place.
    pub fn term(&mut self, path: &mut Path, place: Place) -> Value {
        if let Place::X(register) = place
            && let Some(integer) = path.value(Place::Integer(register))
        {
            return integer;
        }
        let term = self.get(path, place);
        if path.known(place).is_some() { term } else { self.deref(path, term) }
    }

    /// Binds a dereferenced variable, and leaves native code first if it has attributes.
    pub fn instantiate(&mut self, path: &mut Path, var: Value, value: Value) {
        let is_attributed = self.and(path, var, Tag::Attributed as i64);
        self.exit_if(path, is_attributed, Exit::Rare);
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
        mut path: Path,
        term: Value,
        atomic: impl Fn(&mut Self, &Path) -> Value,
    ) -> Vec<Path> {
        let (term, mut unbound) = self.classify(&mut path, term);
        let value = atomic(self, &path);
        let differs = self.compare(&path, IntCC::NotEqual, term, value);
        self.fail_if(&mut path, differs);
        let value = atomic(self, &unbound);
        self.instantiate(&mut unbound, term, value);
        vec![path, unbound]
    }

    pub fn unify_with(&mut self, mut path: Path, term: Value, place: Place) -> Vec<Path> {
        if let Some(Known::Small | Known::Constant(_)) = path.known(place) {
            let atomic = self.get(&mut path, place);
            return self.unify_atomic(path, term, |_, _| atomic);
        }
        let (a, b) = (self.deref(&mut path, term), self.term(&mut path, place));
        self.unify_dereferenced(path, a, b)
    }

    pub fn unify_dereferenced(&mut self, mut path: Path, a: Value, b: Value) -> Vec<Path> {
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
        let are_atomic = self.compare_with(&trees, IntCC::UnsignedGreaterThan, tag, Tag::Boxed as i64);
        self.fail_if(&mut trees, are_atomic);
        self.unify_in_rust(&mut trees, first, second);
        vec![same, path, trees]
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
