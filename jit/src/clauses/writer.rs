//! Writes Cranelift instructions along paths: arithmetic, memory, branches, and the ways out.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{
    Block, BlockArg, Function, InsertBuilder, InstBuilder, MemFlagsData, SigRef, Signature, Value,
};
use ncsp_wam::code::{Code, boot};
use ncsp_wam::layout::{self, frame};
use ncsp_wam::{Profile, Seen};
use rustc_hash::FxHashMap;

use super::abi::{Exit, offset_of, word};
use super::path::{Known, Path, Place, Shallow};

const TRUSTED: MemFlagsData = MemFlagsData::new().with_notrap().with_aligned();

/// A memory operand: an address and an offset.
pub(super) type At = (Value, i32);

pub(super) struct Writer<'f> {
    cursor: FuncCursor<'f>,
    pub code: &'f Code,
    /// The signature of every clause function, and that of Rust's unification with its address.
    signature: SigRef,
    unify: (Signature, usize),
    /// The operation that is being written.
    pub address: u32,
    /// Whether nothing can fail between the next binding and a neck cut.
    pub is_last_before_cut: bool,
    /// The paths on which the clause that is being tried shallowly has failed.
    pub failures: Vec<Path>,
    /// The operations that the function may go on to without running them itself.
    pub successors: Vec<u32>,
    /// What the operation has seen, and the operations of which a case has been left out.
    pub seen: Seen,
    pub speculations: Vec<u32>,
    pub profile: Option<&'f Profile>,
    leaving: Option<Block>,
    exits: FxHashMap<(i64, [Value; 2]), Block>,
    backtracks: FxHashMap<[Value; 3], Block>,
}

impl<'f> Writer<'f> {
    pub fn new(function: &'f mut Function, code: &'f Code, unify: (Signature, usize)) -> Self {
        let own = function.signature.clone();
        let signature = function.import_signature(own);
        let (failures, successors, exits, backtracks) = Default::default();
        let (cursor, leaving) = (FuncCursor::new(function), None);
        Writer {
            cursor,
            code,
            signature,
            unify,
            address: 0,
            is_last_before_cut: false,
            failures,
            successors,
            seen: Seen::EVERYTHING,
            speculations: Vec::new(),
            profile: None,
            leaving,
            exits,
            backtracks,
        }
    }

    pub fn ins(&mut self, block: Block) -> InsertBuilder<'_, &mut FuncCursor<'f>> {
        self.cursor.goto_bottom(block);
        self.cursor.ins()
    }

    pub fn block(&mut self) -> Block {
        let block = self.cursor.func.dfg.make_block();
        self.cursor.func.layout.append_block(block);
        block
    }

    pub fn parameter(&mut self, block: Block) -> Value {
        self.cursor.func.dfg.append_block_param(block, I64)
    }

    pub fn mark_cold(&mut self, block: Block) {
        self.cursor.func.layout.set_cold(block);
    }

    pub fn jump(&mut self, from: Block, to: Block, args: &[Value]) {
        let args: smallvec::SmallVec<[BlockArg; 8]> = args.iter().map(|&value| value.into()).collect();
        self.ins(from).jump(to, &args);
    }

    pub fn call(&mut self, block: Block, signature: Signature, function: Value, args: &[Value]) -> Value {
        let signature = self.cursor.func.import_signature(signature);
        let call = self.ins(block).call_indirect(signature, function, args);
        self.cursor.func.dfg.first_result(call)
    }

    pub fn call_unify(&mut self, path: &Path, a: Value, b: Value) -> Value {
        let function = self.constant(path, self.unify.1 as i64);
        self.call(path.block, self.unify.0.clone(), function, &[path.wam, a, b])
    }

    pub fn constant(&mut self, path: &Path, value: i64) -> Value {
        self.ins(path.block).iconst(I64, value)
    }

    pub fn add(&mut self, path: &Path, value: Value, amount: i64) -> Value {
        if amount == 0 { value } else { self.ins(path.block).iadd_imm_s(value, amount) }
    }

    pub fn and(&mut self, path: &Path, value: Value, mask: i64) -> Value {
        self.ins(path.block).band_imm_s(value, mask)
    }

    pub fn shift_left(&mut self, path: &Path, value: Value, bits: i64) -> Value {
        self.ins(path.block).ishl_imm_u(value, bits)
    }

    pub fn shift_right(&mut self, path: &Path, value: Value, bits: i64) -> Value {
        self.ins(path.block).ushr_imm_u(value, bits)
    }

    pub fn compare(&mut self, path: &Path, relation: IntCC, left: Value, right: Value) -> Value {
        self.ins(path.block).icmp(relation, left, right)
    }

    pub fn compare_with(&mut self, path: &Path, relation: IntCC, left: Value, right: i64) -> Value {
        self.ins(path.block).icmp_imm_s(relation, left, right)
    }

    pub fn load(&mut self, path: &Path, (address, offset): At) -> Value {
        self.ins(path.block).load(I64, TRUSTED, address, offset)
    }

    pub fn load32(&mut self, path: &Path, (address, offset): At) -> Value {
        self.ins(path.block).uload32(TRUSTED, address, offset)
    }

    pub fn store(&mut self, path: &Path, (address, offset): At, value: Value) {
        self.ins(path.block).store(TRUSTED, value, address, offset);
    }

    pub fn store32(&mut self, path: &Path, (address, offset): At, value: Value) {
        self.ins(path.block).istore32(TRUSTED, value, address, offset);
    }

    /// Sets a 32-bit register of the machine.
    pub fn assign(&mut self, path: &Path, register: i32, value: u32) {
        self.assign_at(path, (path.wam, register), value);
    }

    pub fn assign_at(&mut self, path: &Path, (address, offset): At, value: u32) {
        let value = self.ins(path.block).iconst(I32, i64::from(value));
        self.store(path, (address, offset), value);
    }

    pub fn copy32(&mut self, path: &Path, to: At, from: At) -> Value {
        let value = self.load32(path, from);
        self.store32(path, to, value);
        value
    }

    /// The address of an item of one of the machine's areas.
    pub fn item(&mut self, path: &Path, area: i32, index: Value, bytes: i64) -> Value {
        let base = self.load(path, (path.wam, area + layout::BASE));
        let offset = match bytes.count_ones() {
            1 => self.shift_left(path, index, bytes.trailing_zeros().into()),
            _ => self.ins(path.block).imul_imm_s(index, bytes),
        };
        self.ins(path.block).iadd(base, offset)
    }

    pub fn frame(&mut self, path: &mut Path) -> Value {
        path.value(Place::Frame).unwrap_or_else(|| {
            let environment = self.load32(path, (path.wam, layout::ENVIRONMENT));
            let frame = self.item(path, layout::STACK, environment, 8);
            path.remember(Place::Frame, frame);
            frame
        })
    }

    fn home(&mut self, path: &mut Path, place: Place) -> Option<At> {
        match place {
            Place::X(register) => Some((path.wam, layout::X + 8 * i32::from(register))),
            Place::Y(slot) => Some((self.frame(path), frame::FIRST_SLOT - 8 * slot as i32)),
            _ => None,
        }
    }

    pub fn get(&mut self, path: &mut Path, place: Place) -> Value {
        if let Some(value) = path.value(place) {
            return value;
        }
        let home = self.home(path, place).expect("a held value is remembered");
        let value = self.load(path, home);
        if let Place::X(_) = place {
            path.remember(place, value);
        }
        value
    }

    pub fn set(&mut self, path: &mut Path, place: Place, value: Value, known: Option<Known>) {
        if let Some(home) = self.home(path, place) {
            self.store(path, home, value);
        }
        if let Place::X(register) = place {
            path.forget(|other| other == Place::Integer(register));
            path.learn(register, known);
        }
        if !matches!(place, Place::Y(_)) {
            path.remember(place, value);
        }
    }

    /// Gives the path on which `condition` is not zero. `path` goes on as the other.
    pub fn branch(&mut self, path: &mut Path, condition: Value) -> Path {
        let taken = self.block();
        self.leave_for(path, condition, taken);
        path.at(taken)
    }

    fn leave_for(&mut self, path: &mut Path, condition: Value, target: Block) {
        let rest = self.block();
        if self.cursor.func.layout.is_cold(path.block) {
            self.mark_cold(rest);
        }
        self.ins(path.block).brif(condition, target, &[], rest, &[]);
        path.block = rest;
    }

    /// Jumps to the function at an address, or leaves native code if there is none.
    pub fn go_to(&mut self, path: &Path, address: Value) {
        let entries = self.load(path, (path.wam, offset_of(word::ENTRIES)));
        let offset = self.shift_left(path, address, 3);
        let entry = self.ins(path.block).iadd(entries, offset);
        self.tail_call(path, (entry, 0), address);
    }

    pub fn go_to_known(&mut self, path: &Path, address: u32) {
        self.successors.push(address);
        let (entries, next) =
            (self.load(path, (path.wam, offset_of(word::ENTRIES))), self.constant(path, address.into()));
        match i32::try_from(8 * u64::from(address)) {
            Ok(offset) => self.tail_call(path, (entries, offset), next),
            Err(_) => self.go_to(path, next),
        }
    }

    fn tail_call(&mut self, path: &Path, entry: At, next: Value) {
        let (signature, function) = (self.signature, self.load(path, entry));
        self.ins(path.block).return_call_indirect(
            signature,
            function,
            &[path.wam, path.heap, path.top, next],
        );
    }

    pub fn return_with(&mut self, path: &Path, code: Value) {
        self.store(path, (path.wam, offset_of(word::TOP)), path.top);
        self.ins(path.block).return_(&[code]);
    }

    /// A try that is not recorded has changed nothing, so the interpreter starts it again.
    fn exit_code(&self, path: &Path, exit: Exit, address: u32) -> i64 {
        match (path.shallow, exit) {
            (Shallow::Unrecorded(attempt), Exit::HeapFull | Exit::Unforeseen(_)) => {
                exit.encode(attempt.address)
            }
            (Shallow::Unrecorded(attempt), _) => Exit::Rare.encode(attempt.address),
            _ => exit.encode(address),
        }
    }

    pub fn exit(&mut self, path: &Path, exit: Exit, address: u32) {
        let code = self.constant(path, self.exit_code(path, exit, address));
        self.return_with(path, code);
    }

    /// Leaves native code at the operation that is being written, which must be safe to run again.
    pub fn exit_if(&mut self, path: &mut Path, condition: Value, exit: Exit) {
        self.exit_at_if(path, condition, exit, self.address);
    }

    /// The same for a case that the profile does not have.
    pub fn unforeseen_if(&mut self, path: &mut Path, condition: Value) {
        self.speculations.push(self.address);
        self.exit_if(path, condition, Exit::Unforeseen(self.address));
    }

    pub fn unforeseen(&mut self, path: &Path) {
        self.speculations.push(self.address);
        self.mark_cold(path.block);
        let (code, leaving) =
            (self.exit_code(path, Exit::Unforeseen(self.address), self.address), self.leaving(path));
        let code = self.constant(path, code);
        self.jump(path.block, leaving, &[path.wam, path.top, code]);
    }

    /// With no profile, every operation counts as hot and as having seen everything.
    pub fn count_at(&self, address: u32) -> u16 {
        self.profile.map_or(u16::MAX, |profile| profile.count(address))
    }

    pub fn seen_at(&self, address: u32) -> Seen {
        self.profile.map_or(Seen::EVERYTHING, |profile| profile.seen(address))
    }

    pub fn exit_at_if(&mut self, path: &mut Path, condition: Value, exit: Exit, address: u32) {
        let key = (self.exit_code(path, exit, address), [path.wam, path.top]);
        let block = self.exits.get(&key).copied().unwrap_or_else(|| {
            let (block, leaving) = (self.block(), self.leaving(path));
            self.mark_cold(block);
            let code = self.ins(block).iconst(I64, key.0);
            self.jump(block, leaving, &[path.wam, path.top, code]);
            *self.exits.entry(key).or_insert(block)
        });
        self.leave_for(path, condition, block);
    }

    /// The rare exits share one epilogue.
    fn leaving(&mut self, any: &Path) -> Block {
        let block = self.leaving.unwrap_or_else(|| {
            let block = self.block();
            self.mark_cold(block);
            let [wam, top, code] = [(); 3].map(|()| self.parameter(block));
            self.return_with(&Path { wam, top, ..any.at(block) }, code);
            block
        });
        *self.leaving.insert(block)
    }

    pub fn fail(&mut self, path: Path) {
        match path.shallow {
            Shallow::Unrecorded(_) | Shallow::Recorded => self.failures.push(path),
            Shallow::No | Shallow::Unknown => self.go_to_known(&path, boot::FAIL),
        }
    }

    pub fn fail_if(&mut self, path: &mut Path, condition: Value) {
        let key = [path.wam, path.heap, path.top];
        let is_shared = matches!(path.shallow, Shallow::No | Shallow::Unknown);
        if let Some(&block) = self.backtracks.get(&key).filter(|_| is_shared) {
            return self.leave_for(path, condition, block);
        }
        let failed = self.branch(path, condition);
        if is_shared {
            self.backtracks.insert(key, failed.block);
        }
        self.fail(failed);
    }

    /// Brings paths that agree about `shallow` together. It keeps what all of them know.
    pub fn merge(&mut self, mut paths: Vec<Path>) -> Option<Path> {
        if paths.len() < 2 {
            return paths.pop();
        }
        let block = self.block();
        let mut merged = paths[0].at(block);
        let mut args = vec![Vec::new(); paths.len()];
        let mut unite = |writer: &mut Self, value: &dyn Fn(&Path) -> Option<Value>| {
            let values: Vec<Value> = paths.iter().map(value).collect::<Option<_>>()?;
            if values.iter().all(|&value| value == values[0]) {
                return Some(values[0]);
            }
            args.iter_mut().zip(values).for_each(|(args, value)| args.push(value));
            Some(writer.parameter(block))
        };
        merged.wam = unite(self, &|path| Some(path.wam))?;
        merged.heap = unite(self, &|path| Some(path.heap))?;
        merged.top = unite(self, &|path| Some(path.top))?;
        merged.values.retain(|(place, value)| {
            unite(self, &|path| path.value(*place)).map(|united| *value = united).is_some()
        });
        merged.facts.retain(|fact| paths.iter().all(|path| path.facts.contains(fact)));
        merged.room = paths.iter().map(|path| path.room).min()?;
        paths.iter().zip(&args).for_each(|(path, args)| self.jump(path.block, block, args));
        Some(merged)
    }
}
