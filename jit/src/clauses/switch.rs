//! The switches of an index. Each gives the paths to its targets, and jumps by itself through a large table.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use ncsp_wam::code::{ANY, BOXED, LIST, Table};
use ncsp_wam::term::{Cell, Tag};
use ncsp_wam::{Forms, Role};

use super::arithmetic::Operand;
use super::path::{Known, Path, Place};
use super::unify::Classified;
use super::writer::Writer;

/// Up to this many keys are compared one by one, and their clauses may join the function.
const FEW_CASES: usize = 12;

const KEY: Place = Place::Held(0);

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
        let (term, forms) = (self.get(&mut path, place), self.seen.forms(Role::First));
        let Classified { term, mut bound, mut unbound } = self.classify(path, term, forms);
        if forms != Forms::DIRECT && forms != Forms::FRESH {
            bound.iter_mut().chain(&mut unbound).for_each(|path| self.set(path, place, term, None));
        }
        let mut targets =
            bound.map_or_else(Vec::new, |path| self.switch_on_bound(path, argument, term, list, table));
        targets.extend(unbound.map(|path| (variable, path)));
        targets
    }

    fn switch_on_bound(
        &mut self,
        mut path: Path,
        argument: u16,
        term: Value,
        list: u32,
        table: &Table,
    ) -> Targets {
        let (tag, mut targets) = (self.tag(&path, term), Vec::new());
        let mut cases: Vec<(Cell, u32)> = table.cases().filter(|&(key, _)| key != LIST).collect();
        cases.sort_by_key(|&(_, target)| std::cmp::Reverse(self.count_at(target)));
        let is_large = cases.len() > FEW_CASES;
        if is_large {
            let least = self.count_at(self.address) / FEW_CASES as u16;
            cases.truncate(FEW_CASES);
            cases.retain(|&(_, target)| self.profile.is_some() && self.count_at(target) > least);
        }
        if list != table.otherwise() || is_large {
            let is_list = self.compare_with(&path, IntCC::Equal, tag, Tag::List as i64);
            targets.push((list, self.case(&mut path, is_list, argument, Some(Known::List))));
        }
        let (headers, atomics): (Vec<_>, Vec<_>) =
            cases.into_iter().partition(|(key, _)| key.tag() == Tag::Header);
        let mut others = Vec::new();
        if !headers.is_empty() || is_large {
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
            structure.remember(KEY, header);
            others.push(structure);
        }
        for (key, target) in atomics {
            let matches =
                self.compare_with(&path, IntCC::Equal, if key == BOXED { tag } else { term }, key.0 as i64);
            let known = (key != BOXED).then_some(Known::Constant(key));
            targets.push((target, self.case(&mut path, matches, argument, known)));
        }
        if is_large {
            let is_boxed = self.compare_with(&path, IntCC::Equal, tag, Tag::Boxed as i64);
            let key = self.ins(path.block).select(is_boxed, tag, term);
            path.remember(KEY, key);
        }
        others.push(path);
        match is_large {
            true => self.merge(others).into_iter().for_each(|path| self.look_up(path, table)),
            false => targets.extend(others.into_iter().map(|path| (table.otherwise(), path))),
        }
        targets
    }

    fn case(&mut self, path: &mut Path, matches: Value, argument: u16, known: Option<Known>) -> Path {
        let mut case = self.branch(path, matches);
        case.learn(argument, known);
        case
    }

    /// Searches a table in place for the key that the path holds.
    fn look_up(&mut self, mut path: Path, table: &Table) {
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
        let [a, b] =
            [(Operand::Register(left), Role::First), (right, Role::Second)].map(|(operand, role)| {
                match operand {
                    Operand::Register(register)
                        if !path.is_small(register) && self.seen.forms(role) != Forms::DIRECT =>
                    {
                        let term = self.term(&mut path, register, role);
                        let is_other = self.lacks_tag(&path, term, Tag::Small);
                        paths.push((targets[3], self.branch(&mut path, is_other)));
                        path.remember(Place::Integer(register), term);
                        term
                    }
                    _ => self.integer(&mut path, operand, role),
                }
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
