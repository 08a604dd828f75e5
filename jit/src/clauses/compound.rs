//! Matching and building compounds.
//!
//! An operation that leaves native code half way is run again from its start. That is safe, as unifying twice
//! does no harm, and no register that it reads is overwritten until it can no longer leave.

use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::condcodes::IntCC;
use ncsp_compiler::bytecode;
use ncsp_wam::Role;
use ncsp_wam::code::{Op, Template, UNWANTED};
use ncsp_wam::term::{Cell, Tag};

use super::abi::{Exit, SLACK, offset_of, word};
use super::path::{Known, Path, Place};
use super::unify::Classified;
use super::writer::Writer;

const TERM: Place = Place::Held(0);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Argument {
    New(Place),
    Old(Place),
    Constant(Cell),
}

impl Argument {
    pub fn of(op: &Op) -> Argument {
        match *op {
            Op::ArgVariable { to } => Argument::New(Place::X(to)),
            Op::ArgValue { from } => Argument::Old(Place::X(from)),
            Op::Argument { constant, .. } if constant != Cell(0) => Argument::Constant(constant),
            Op::Argument { slot, is_new: true, .. } => Argument::New(Place::Y(slot)),
            Op::Argument { slot, .. } => Argument::Old(Place::Y(slot)),
            _ => unreachable!("the verifier has counted the arguments"),
        }
    }
}

/// A list cell or a structure, with its arguments.
pub(super) struct Shape {
    pub header: Option<Cell>,
    pub args: Vec<Argument>,
}

impl Shape {
    fn tag(&self) -> Tag {
        if self.header.is_some() { Tag::Structure } else { Tag::List }
    }

    fn known(&self) -> Known {
        self.header.map_or(Known::List, Known::Structure)
    }

    fn offset(&self, argument: usize) -> i32 {
        8 * (argument as i32 + i32::from(self.header.is_some()))
    }
}

fn place_of(place: bytecode::Place) -> Place {
    match place {
        bytecode::Place::X(register) => Place::X(register),
        bytecode::Place::Y(slot) => Place::Y(slot),
    }
}

impl Writer<'_> {
    /// Makes sure of at most [`SLACK`] cells above the top, and gives the address of the first.
    pub fn claim(&mut self, path: &mut Path, cells: usize) -> Value {
        assert!(cells <= SLACK);
        if path.room < cells {
            let limit = self.load(path, (path.wam, offset_of(word::HEAP_LIMIT)));
            let is_full = self.compare(path, IntCC::SignedGreaterThan, path.top, limit);
            self.exit_if(path, is_full, Exit::HeapFull);
            path.room = SLACK;
        }
        path.room -= cells;
        self.cell_of(path, path.top, Tag::Ref).0
    }

    /// Writes a compound above the top. `made` gets the places to set once the top has moved.
    fn write(&mut self, path: &mut Path, shape: &Shape, made: &mut Vec<(Place, i64)>) -> i64 {
        let bytes = shape.offset(shape.args.len());
        let start = self.claim(path, bytes as usize / 8);
        if let Some(header) = shape.header {
            let header = self.constant(path, header.0 as i64);
            self.store(path, (start, 0), header);
        }
        for (index, &argument) in shape.args.iter().enumerate() {
            let offset = shape.offset(index);
            let value = match argument {
                Argument::New(place) => {
                    made.push((place, offset.into()));
                    self.add(path, path.top, offset.into())
                }
                Argument::Old(place) => match made.iter().rfind(|&&(own, _)| own == place) {
                    Some(&(_, above_top)) => self.add(path, path.top, above_top),
                    None => self.get(path, place),
                },
                Argument::Constant(constant) => self.constant(path, constant.0 as i64),
            };
            self.store(path, (start, offset), value);
        }
        bytes.into()
    }

    /// Takes so many bytes onto the heap, and points places into them.
    fn take(&mut self, path: &mut Path, bytes: i64, made: &[(Place, i64)]) {
        for &(place, above_top) in made.iter().filter(|&&(place, _)| place != Place::X(UNWANTED)) {
            let value = self.add(path, path.top, above_top);
            self.set(path, place, value, None);
        }
        path.top = self.add(path, path.top, bytes);
    }

    pub fn put_compound(&mut self, path: &mut Path, to: u16, shape: &Shape) {
        self.record_try(path);
        let mut made = vec![(Place::X(to), shape.tag() as i64)];
        let bytes = self.write(path, shape, &mut made);
        self.take(path, bytes, &made);
        if !shape.args.contains(&Argument::New(Place::X(to))) {
            path.learn(to, Some(shape.known()));
        }
    }

    pub fn put_variable(&mut self, path: &mut Path, places: &[Place]) {
        self.record_try(path);
        let start = self.claim(path, 1);
        self.store(path, (start, 0), path.top);
        self.take(path, 8, &places.iter().map(|&place| (place, 0)).collect::<Vec<_>>());
    }

    pub fn put_number(&mut self, path: &mut Path, to: u16, cells: &[Cell]) {
        let args = cells[1..].iter().map(|&cell| Argument::Constant(cell)).collect();
        self.record_try(path);
        let bytes = self.write(path, &Shape { header: Some(cells[0]), args }, &mut Vec::new());
        self.take(path, bytes, &[(Place::X(to), Tag::Boxed as i64)]);
    }

    /// Builds a template, and binds `var` to its root if there is one.
    pub fn put_template(&mut self, path: &mut Path, template: &Template, var: Option<Value>) {
        if var.is_none() {
            self.record_try(path);
        }
        let start = self.claim(path, template.cells.len());
        let relocated = |writer: &mut Self, path: &Path, [word, mask]: [u64; 2]| match mask {
            0 => writer.constant(path, word as i64),
            _ => writer.add(path, path.top, word as i64),
        };
        for (index, &cell) in template.cells.iter().enumerate() {
            let value = match template.inputs.iter().find(|&&(at, _)| at as usize == index) {
                Some(&(_, place)) => self.get(path, place_of(place)),
                None => relocated(self, path, cell),
            };
            self.store(path, (start, 8 * index as i32), value);
        }
        if let Some(var) = var {
            let root = self.add(path, path.top, template.root.tag() as i64);
            self.instantiate(path, var, self.seen.forms(Role::First), root);
        }
        for &(place, cell) in &template.outputs {
            let value = relocated(self, path, cell);
            self.set(path, place_of(place), value, None);
        }
        self.take(path, 8 * template.cells.len() as i64, &[]);
    }

    /// Gives the paths on which the term in `from` unifies with the compound.
    pub fn get_compound(&mut self, mut path: Path, from: Place, role: Role, shape: &Shape) -> Vec<Path> {
        let (term, forms) = (self.get(&mut path, from), self.seen.forms(role));
        match path.known(from) {
            Some(known) if known == shape.known() => return self.read(path, term, from, shape),
            Some(_) => {
                self.fail(path);
                return Vec::new();
            }
            None => {}
        }
        let Classified { term, bound, unbound } = self.classify(path, term, forms);
        let mut paths = Vec::new();
        if let Some(mut path) = bound {
            let differs = self.lacks_tag(&path, term, shape.tag());
            self.fail_if(&mut path, differs);
            if let Some(header) = shape.header {
                let cell = self.cell_of(&path, term, Tag::Structure);
                let own = self.load(&path, cell);
                let differs = self.compare_with(&path, IntCC::NotEqual, own, header.0 as i64);
                self.fail_if(&mut path, differs);
            }
            paths = self.read(path, term, from, shape);
        }
        if let Some(mut path) = unbound {
            let mut made = Vec::new();
            let bytes = self.write(&mut path, shape, &mut made);
            let compound = self.add(&path, path.top, shape.tag() as i64);
            self.instantiate(&mut path, term, forms, compound);
            self.take(&mut path, bytes, &made);
            paths.push(path);
        }
        paths
    }

    fn read(&mut self, mut path: Path, term: Value, from: Place, shape: &Shape) -> Vec<Path> {
        let is_match = |argument: &Argument| !matches!(argument, Argument::New(_));
        let (last_match, commits) = (shape.args.iter().rposition(is_match), self.is_last_before_cut);
        let argument = |writer: &mut Self, path: &mut Path, index: usize| {
            let term = writer.get(path, TERM);
            let (address, offset) = writer.cell_of(path, term, shape.tag());
            writer.load(path, (address, offset + shape.offset(index)))
        };
        let is_fused = self.code.ops[self.address as usize].argument_count() == 0;
        path.remember(TERM, term);
        let (mut paths, mut later) = (vec![path], Vec::new());
        for (index, &wanted) in shape.args.iter().enumerate() {
            if let Argument::New(place) = wanted {
                let is_input = place == from || shape.args[..index].contains(&Argument::Old(place));
                if Some(index) > last_match || is_input || later.iter().any(|&(own, _)| own == place) {
                    later.push((place, index));
                    continue;
                }
            }
            let Some(mut path) = self.join(paths) else { return Vec::new() };
            let own = argument(self, &mut path, index);
            self.is_last_before_cut = commits && Some(index) == last_match;
            let seen = if is_fused { self.seen } else { self.seen_at(self.address + 1 + index as u32) };
            paths = match wanted {
                Argument::New(place) => {
                    self.set(&mut path, place, own, None);
                    vec![path]
                }
                Argument::Constant(cell) => {
                    self.unify_atomic(path, own, seen.forms(Role::Found), |w, path| {
                        w.constant(path, cell.0 as i64)
                    })
                }
                Argument::Old(place) => {
                    let wanted = match later.iter().rfind(|&&(other, _)| other == place) {
                        Some(&(_, earlier)) => (argument(self, &mut path, earlier), None),
                        None => (self.get(&mut path, place), path.known(place)),
                    };
                    self.unify(path, [(own, None), wanted], seen)
                }
            };
        }
        later.retain(|&(place, _)| place != Place::X(UNWANTED));
        if !later.is_empty() && !commits {
            paths = self.join(paths).into_iter().collect();
        }
        for path in &mut paths {
            for &(place, index) in &later {
                let value = argument(self, path, index);
                self.set(path, place, value, None);
            }
            path.forget(|place| place == TERM);
        }
        self.is_last_before_cut = commits;
        paths
    }

    /// `PassHead`, whose registers are set only when both of its list cells have matched.
    pub fn pass_head(&mut self, path: Path, [from, head, tail, to, rest]: [u16; 5]) -> Vec<Path> {
        let held = [1, 2, 3].map(Place::Held);
        let commits = std::mem::take(&mut self.is_last_before_cut);
        let first = Shape { header: None, args: vec![Argument::New(held[0]), Argument::New(held[1])] };
        let paths = self.get_compound(path, Place::X(from), Role::First, &first);
        let Some(path) = self.join(paths) else { return Vec::new() };
        self.is_last_before_cut = commits;
        let is_tail = |register| if register == tail { held[1] } else { held[0] };
        let to = if to == head || to == tail { is_tail(to) } else { Place::X(to) };
        let second = Shape { header: None, args: vec![Argument::Old(is_tail(head)), Argument::New(held[2])] };
        let mut paths = self.get_compound(path, to, Role::Second, &second);
        for path in &mut paths {
            for (register, place) in [head, tail, rest].into_iter().zip(held) {
                let value = self.get(path, place);
                self.set(path, Place::X(register), value, None);
            }
        }
        paths
    }
}
