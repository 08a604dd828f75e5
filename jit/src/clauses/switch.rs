//! The switches of an index. Each gives the paths to its targets, and jumps by itself through a large table.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use ncsp_wam::code::{ANY, BOXED, Table};
use ncsp_wam::term::{Cell, Tag};

use super::arithmetic::Operand;
use super::path::{Known, Path, Place};
use super::writer::Writer;

/// Up to this many keys are compared one by one, and their clauses may join the function.
const FEW_CASES: usize = 12;

pub(super) type Targets = Vec<(u32, Path)>;

impl Writer<'_> {
    pub fn switch(
        &mut self,
        mut path: Path,
        argument: u16,
        variable: u32,
        list: u32,
        table: &Table,
    ) -> Targets {
        let place = Place::X(argument);
        let term = self.get(&mut path, place);
        let (term, mut unbound) = self.classify(&mut path, term);
        self.set(&mut path, place, term, None);
        self.set(&mut unbound, place, term, None);
        let tag = self.tag(&path, term);
        let mut targets = Vec::new();
        let cases: Vec<(Cell, u32)> = table.cases().collect();
        if list != table.otherwise() || cases.len() > FEW_CASES {
            let is_list = self.compare_with(&path, IntCC::Equal, tag, Tag::List as i64);
            targets.push((list, self.case(&mut path, is_list, argument, Some(Known::List))));
        }
        if cases.len() > FEW_CASES {
            self.look_up(&mut path, term, tag, table);
            targets.push((variable, unbound));
            return targets;
        }
        let (headers, atomics): (Vec<_>, Vec<_>) =
            cases.into_iter().partition(|(key, _)| key.tag() == Tag::Header);
        if !headers.is_empty() {
            let is_structure = self.compare_with(&path, IntCC::Equal, tag, Tag::Structure as i64);
            let mut structure = self.branch(&mut path, is_structure);
            let cell = self.cell_of(&structure, term, Tag::Structure);
            let header = self.load(&structure, cell);
            for (key, target) in headers {
                let matches = self.compare_with(&structure, IntCC::Equal, header, key.0 as i64);
                targets.push((
                    target,
                    self.case(&mut structure, matches, argument, Some(Known::Structure(key))),
                ));
            }
            targets.push((table.otherwise(), structure));
        }
        for (key, target) in atomics {
            let matches =
                self.compare_with(&path, IntCC::Equal, if key == BOXED { tag } else { term }, key.0 as i64);
            let known = (key != BOXED).then_some(Known::Constant(key));
            targets.push((target, self.case(&mut path, matches, argument, known)));
        }
        targets.extend([(table.otherwise(), path), (variable, unbound)]);
        targets
    }

    fn case(&mut self, path: &mut Path, matches: Value, argument: u16, known: Option<Known>) -> Path {
        let mut case = self.branch(path, matches);
        case.learn(argument, known);
        case
    }

    /// Searches a table in place, for a term that is bound and is no list.
    fn look_up(&mut self, path: &mut Path, term: Value, tag: Value, table: &Table) {
        const KEY: Place = Place::Held(0);
        let is_structure = self.compare_with(path, IntCC::Equal, tag, Tag::Structure as i64);
        let mut structure = self.branch(path, is_structure);
        let cell = self.cell_of(&structure, term, Tag::Structure);
        let header = self.load(&structure, cell);
        structure.remember(KEY, header);
        let is_boxed = self.compare_with(path, IntCC::Equal, tag, Tag::Boxed as i64);
        let key = self.ins(path.block).select(is_boxed, tag, term);
        path.remember(KEY, key);
        let mut path = self.merge(vec![structure, path.clone()]).expect("there are two");
        let key = self.get(&mut path, KEY);
        let product = self.ins(path.block).imul_imm_s(key, Table::MULTIPLIER as i64);
        let (first, head) = (self.shift_right(&path, product, Table::SHIFT.into()), self.block());
        let hash = self.parameter(head);
        self.jump(path.block, head, &[first]);
        path.block = head;
        let places = table.places();
        let position = self.and(&path, hash, places.len() as i64 - 1);
        let offset = self.ins(head).imul_imm_s(position, size_of::<(Cell, u32)>() as i64);
        let place = self.add(&path, offset, places.as_ptr().expose_provenance() as i64);
        let own = self.load(&path, (place, offset_of!((Cell, u32), 0) as i32));
        let (matches, is_empty) = (
            self.compare(&path, IntCC::Equal, own, key),
            self.compare_with(&path, IntCC::Equal, own, ANY.0 as i64),
        );
        let (ends, next, found) =
            (self.ins(head).bor(matches, is_empty), self.add(&path, hash, 1), self.block());
        self.ins(head).brif(ends, found, &[], head, &[next.into()]);
        path.block = found;
        let target = self.load32(&path, (place, offset_of!((Cell, u32), 1) as i32));
        self.go_to(&path, target);
    }

    /// `targets` are for less, equal, greater, and not both small integers.
    pub fn switch_on_order(
        &mut self,
        mut path: Path,
        left: u16,
        right: Operand,
        targets: [u32; 4],
    ) -> Targets {
        let mut paths = Vec::new();
        let [a, b] = [Operand::Register(left), right].map(|operand| match operand {
            Operand::Register(register) if !path.is_small(register) => {
                let term = self.term(&mut path, Place::X(register));
                let is_other = self.lacks_tag(&path, term, Tag::Small);
                paths.push((targets[3], self.branch(&mut path, is_other)));
                path.remember(Place::Integer(register), term);
                term
            }
            _ => self.integer(&mut path, operand),
        });
        let [less, equal, greater, _] = targets;
        for (relation, target) in [(IntCC::SignedLessThan, less), (IntCC::SignedGreaterThan, greater)] {
            if target != equal {
                let holds = self.compare(&path, relation, a, b);
                paths.push((target, self.branch(&mut path, holds)));
            }
        }
        paths.push((equal, path));
        paths
    }
}
