//! Looking at terms: identity, types, `arg/3` and `functor/3`.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use ncsp_wam::term::{Cell, Tag, atom};
use ncsp_wam::{Forms, Role};

use super::abi::Exit;
use super::arithmetic::Operand;
use super::path::{Path, Place};
use super::unify::Classified;
use super::writer::Writer;

/// Where [`Writer::take_apart`] leaves a term's name, its arity as a cell, and the address before its arguments.
const NAME: Place = Place::Held(0);
const ARITY: Place = Place::Held(1);
const BEFORE_ARGUMENTS: Place = Place::Held(2);

impl Writer<'_> {
    /// Not zero if the tag of a term has its bit in `tags`.
    pub fn has_tag_in(&mut self, path: &Path, term: Value, tags: u8) -> Value {
        let (tag, tags) = (self.tag(path, term), self.constant(path, tags.into()));
        let shifted = self.ins(path.block).ushr(tags, tag);
        self.and(path, shifted, 1)
    }

    /// Gives the path on which two terms are identical. `path` goes on where they are not.
    pub fn branch_if_identical(&mut self, path: &mut Path, left: u16, right: u16) -> Path {
        const WALKED: u8 = 1 << Tag::Structure as u8 | 1 << Tag::List as u8 | 1 << Tag::Boxed as u8;
        let [a, b] = [self.term(path, left, Role::First), self.term(path, right, Role::Second)];
        let are_same = self.compare(path, IntCC::Equal, a, b);
        let same = self.branch(path, are_same);
        let (is_tree, difference) = (self.has_tag_in(path, a, WALKED), self.ins(path.block).bxor(a, b));
        let (tags_differ, zero) = (self.tag(path, difference), self.constant(path, 0));
        let needs_walk = self.ins(path.block).select(tags_differ, zero, is_tree);
        self.exit_if(path, needs_walk, Exit::Step);
        same
    }

    /// Takes a compound apart, and gives the paths for a structure and a list cell. `path` goes on with any other term.
    fn take_apart(&mut self, path: &mut Path, term: Value) -> Vec<Path> {
        let tag = self.tag(path, term);
        let is_structure = self.compare_with(path, IntCC::Equal, tag, Tag::Structure as i64);
        let mut structure = self.branch(path, is_structure);
        let (address, offset) = self.cell_of(&structure, term, Tag::Structure);
        let header = self.load(&structure, (address, offset));
        let (name, arity) =
            (self.shift_right(&structure, header, 32), self.and(&structure, header, 0xffff_fff8));
        let name = self.shift_left(&structure, name, 3);
        let parts = [
            (NAME, name, Tag::Atom as i64),
            (ARITY, arity, Tag::Small as i64),
            (BEFORE_ARGUMENTS, address, offset.into()),
        ];
        for (place, value, amount) in parts {
            let value = self.add(&structure, value, amount);
            structure.remember(place, value);
        }
        let is_list = self.compare_with(path, IntCC::Equal, tag, Tag::List as i64);
        let mut list = self.branch(path, is_list);
        let (address, offset) = self.cell_of(&list, term, Tag::List);
        let before = self.add(&list, address, i64::from(offset) - 8);
        list.remember(BEFORE_ARGUMENTS, before);
        self.hold_constant(&mut list, NAME, Cell::atom(atom::DOT));
        self.hold_constant(&mut list, ARITY, Cell::count(2));
        vec![structure, list]
    }

    fn hold_constant(&mut self, path: &mut Path, place: Place, cell: Cell) {
        let value = self.constant(path, cell.0 as i64);
        path.remember(place, value);
    }

    pub fn arg(&mut self, mut path: Path, to: u16, index: u16, term: u16) -> Vec<Path> {
        let index = self.integer(&mut path, Operand::Register(index), Role::First);
        let term = self.term(&mut path, term, Role::Second);
        let mut compounds = self.take_apart(&mut path, term);
        self.exit(&path, Exit::Step, self.address);
        compounds.iter_mut().for_each(|path| path.forget(|place| place == NAME));
        let Some(mut path) = self.join(compounds) else { return Vec::new() };
        let is_before = self.compare_with(&path, IntCC::SignedLessThan, index, Cell::count(1).0 as i64);
        self.exit_if(&mut path, is_before, Exit::Rare);
        let (arity, before) = (self.get(&mut path, ARITY), self.get(&mut path, BEFORE_ARGUMENTS));
        let is_beyond = self.compare(&path, IntCC::SignedGreaterThan, index, arity);
        self.fail_if(&mut path, is_beyond);
        let address = self.ins(path.block).iadd(before, index);
        let argument = self.load(&path, (address, -(Tag::Small as i32)));
        self.set(&mut path, Place::X(to), argument, None);
        vec![path]
    }

    pub fn functor(&mut self, mut path: Path, term: u16, name: u16, arity: u16) -> Vec<Path> {
        self.is_last_before_cut = false;
        let term = self.get(&mut path, Place::X(term));
        let Classified { term, bound, unbound } = self.classify(path, term, self.seen.forms(Role::First));
        let mut ends = Vec::from_iter(unbound.map(|path| self.make_structure(path, term, name, arity)));
        ends.extend(bound.into_iter().flat_map(|path| self.match_functor(path, term, name, arity)));
        ends
    }

    /// Binds a variable to a small structure of new variables.
    fn make_structure(&mut self, mut path: Path, var: Value, name: u16, arity: u16) -> Path {
        const MOST_ARGUMENTS: i64 = 32;
        let (p, forms) = (&mut path, self.seen.forms(Role::First));
        let [name, arity] = [name, arity].map(|register| self.term(p, register, Role::Second));
        let bytes = self.add(p, arity, -(Cell::count(0).0 as i64));
        let beyond_first = self.add(p, bytes, -8);
        let faults = [
            self.lacks_tag(p, name, Tag::Atom),
            self.compare_with(p, IntCC::Equal, name, Cell::atom(atom::DOT).0 as i64),
            self.tag(p, bytes),
            self.compare_with(p, IntCC::UnsignedGreaterThanOrEqual, beyond_first, 8 * MOST_ARGUMENTS),
        ];
        faults.into_iter().for_each(|fault| self.exit_if(p, fault, Exit::Rare));
        let start = self.claim(p, 1 + MOST_ARGUMENTS as usize);
        let number = self.shift_right(p, name, 3);
        let high = self.shift_left(p, number, 32);
        let untagged = self.ins(p.block).iadd(high, bytes);
        let header = self.add(p, untagged, Tag::Header as i64);
        self.store(p, (start, 0), header);
        let (last, head, done) = (self.ins(p.block).iadd(p.top, bytes), self.block(), self.block());
        let argument = self.parameter(head);
        self.jump(p.block, head, &[last]);
        p.block = head;
        let (cell, before) = (self.cell_of(p, argument, Tag::Ref), self.add(p, argument, -8));
        self.store(p, cell, argument);
        let has_more = self.compare(p, IntCC::NotEqual, before, p.top);
        self.ins(head).brif(has_more, head, &[before.into()], done, &[]);
        p.block = done;
        let structure = self.add(p, p.top, Tag::Structure as i64);
        self.instantiate(p, var, forms, structure);
        p.top = self.add(p, last, 8);
        path
    }

    fn match_functor(&mut self, mut path: Path, term: Value, name: u16, arity: u16) -> Vec<Path> {
        let mut paths = self.take_apart(&mut path, term);
        let is_boxed = self.has_tag_in(&path, term, 1 << Tag::Boxed as u8);
        self.exit_if(&mut path, is_boxed, Exit::Rare);
        path.remember(NAME, term);
        self.hold_constant(&mut path, ARITY, Cell::count(0));
        paths.push(path);
        for (register, part) in [(name, NAME), (arity, ARITY)] {
            let Some(mut path) = self.join(paths) else { return Vec::new() };
            let (wanted, own) = (self.get(&mut path, Place::X(register)), self.get(&mut path, part));
            path.forget(|place| place == part);
            paths = self.unify_atomic(path, wanted, Forms::ANY, |_, _| own);
        }
        paths
    }
}
