//! Writes the function for an address: all that runs from there to the next call, return or backtrack.
//!
//! At a predicate's entry that is its index, and the start of each clause that the index can reach directly.

use std::collections::BTreeMap;

use cranelift_codegen::ir::Block;
use ncsp_wam::code::{Code, Op, boot};
use ncsp_wam::term::Cell;
use ncsp_wam::{Profile, layout};

use super::abi::Exit;
use super::arithmetic::Operand;
use super::path::{Path, Place, Shallow, Try};
use super::switch::Targets;
use super::writer::Writer;

/// After so many operations a function jumps to others. The time to compile one grows faster than its size.
const MOST_OPERATIONS: usize = 120;

/// Whether a function can start with this operation now. The others may still change, or never run natively.
pub(super) fn can_start(op: &Op) -> bool {
    let (Op::Call { entry, .. } | Op::Execute { entry, .. } | Op::DeallocateAndExecute { entry, .. }) = *op
    else {
        return !op.always_pauses();
    };
    entry != boot::RESOLVE
}

struct Function<'f> {
    writer: Writer<'f>,
    start: u32,
    /// Where a last call of the function's own predicate goes.
    head: Block,
    written: usize,
}

/// The code, and what the interpreter has seen of it. With no profile, nothing is left out.
#[derive(Clone, Copy)]
pub(super) struct Guide<'g> {
    pub code: &'g Code,
    pub profile: Option<&'g Profile>,
}

/// Returns the addresses that the function may go on to, and those of the operations that it lacks a case of.
pub(super) fn write(mut writer: Writer<'_>, start: u32) -> (Vec<u32>, Vec<u32>) {
    let (entry, head) = (writer.block(), writer.block());
    let [wam, heap, top, _] = [(); 4].map(|()| writer.parameter(entry));
    writer.jump(entry, head, &[wam, heap, top]);
    let path = Path::new(head, [(); 3].map(|()| writer.parameter(head)), Shallow::Unknown);
    let mut function = Function { writer, start, head, written: 0 };
    function.writer.address = start;
    if start == boot::FAIL {
        function.writer.backtrack(path);
    } else {
        function.run(vec![(start, path)]);
    }
    (function.writer.successors, function.writer.speculations)
}

impl Function<'_> {
    /// Follows paths in order of address. A clause jumps only forward, so each of its operations is written once.
    fn run(&mut self, targets: Targets) {
        let mut pending = BTreeMap::<u32, Vec<Path>>::new();
        let mut targets = targets;
        loop {
            for (address, mut path) in targets {
                path.forget(|place| matches!(place, Place::Held(_)));
                match address {
                    boot::FAIL => self.writer.fail(path),
                    _ => pending.entry(address).or_default().push(path),
                }
            }
            let Some((address, paths)) = pending.pop_first() else { return };
            targets = self.step(address, paths);
        }
    }

    /// Each target of a switch gets its own copy of what follows, with what the switch has found out.
    fn run_each(&mut self, targets: Targets) {
        let mut groups: Vec<Targets> = Vec::new();
        for target in targets {
            match groups.iter_mut().find(|group| group[0].0 == target.0) {
                Some(group) => group.push(target),
                None => groups.push(vec![target]),
            }
        }
        groups.into_iter().for_each(|group| self.run(group));
    }

    fn step(&mut self, address: u32, mut paths: Vec<Path>) -> Targets {
        let (op, writer) = (self.writer.code.ops[address as usize], &mut self.writer);
        writer.address = address;
        if matches!(op, Op::NeckCut | Op::NeckCutAndProceed) {
            // Each path is cut by itself, as most have not recorded their try. `Proceed` follows either.
            let is_tried = |path: &Path| matches!(path.shallow, Shallow::Unrecorded(_) | Shallow::Recorded);
            if !paths.iter().all(is_tried) {
                paths = writer.join(paths).into_iter().collect();
            }
            return paths
                .into_iter()
                .flat_map(|path| writer.neck_cut(path))
                .map(|path| (address + 1, path))
                .collect();
        }
        let Some(mut path) = writer.join(paths) else { return Vec::new() };
        let next = address + 1 + op.argument_count() as u32;
        if writer.count_at(address) == 0 && address != self.start {
            writer.unforeseen(&path);
            return Vec::new();
        }
        writer.seen = writer.seen_at(address);
        if self.written >= MOST_OPERATIONS || !can_start(&op) {
            self.leave(path, op);
            return Vec::new();
        }
        self.written += (next - address) as usize;
        writer.is_last_before_cut =
            matches!(writer.code.ops.get(next as usize), Some(Op::NeckCut | Op::NeckCutAndProceed));
        match op {
            Op::Jump { to } => return vec![(to, path)],
            Op::Fail => writer.fail(path),
            Op::Proceed => writer.proceed(&path),
            Op::DeallocateAndProceed => {
                writer.deallocate(&mut path);
                writer.proceed(&path);
            }
            Op::Call { arity, entry, .. } => {
                writer.assign(&path, layout::CONTINUATION, next);
                writer.successors.push(next);
                self.call(path, entry, arity);
            }
            Op::Execute { arity, entry, .. } => self.call(path, entry, arity),
            Op::DeallocateAndExecute { arity, entry, .. } => {
                writer.deallocate(&mut path);
                self.call(path, entry, arity);
            }
            _ if let Some(path) = self.select(op, path) => {
                if !self.writer.is_too_large(op) {
                    return self.writer.operation(op, path, next);
                }
                self.writer.exit(&path, Exit::Rare, address);
            }
            _ => {}
        }
        Vec::new()
    }

    /// Goes on elsewhere with an operation that this function does not hold.
    fn leave(&mut self, mut path: Path, op: Op) {
        let address = self.writer.address;
        if op.always_pauses() && !matches!(op, Op::Expand { .. }) {
            self.writer.successors.push(address + 1);
            return self.writer.exit(&path, Exit::Step, address);
        }
        self.writer.record_try(&mut path);
        self.writer.go_to_known(&path, address);
    }

    fn call(&mut self, mut path: Path, entry: u32, arity: u16) {
        self.writer.count_call(&mut path, entry, arity);
        if entry == self.start {
            return self.writer.jump(path.block, self.head, &[path.wam, path.heap, path.top]);
        }
        self.writer.address = entry;
        self.leave(path, self.writer.code.ops[entry as usize]);
    }

    /// Writes an operation that selects clauses, and what follows it. Gives the path back for any other.
    fn select(&mut self, op: Op, path: Path) -> Option<Path> {
        let (code, shallow, writer) = (self.writer.code, path.shallow, &mut self.writer);
        let mut path = Path { shallow: Shallow::No, ..path };
        let targets = match op {
            Op::Switch { argument, variable, list, table } => {
                writer.switch(path, argument, variable, list, &code.tables[table as usize])
            }
            Op::SwitchOnOrder { left, right, targets } => {
                writer.switch_on_order(path, left, Operand::Register(right), code.targets[targets as usize])
            }
            Op::SwitchOnSmall { left, right, targets } => {
                let right = Operand::Constant(Cell::truncated(right.into()));
                writer.switch_on_order(path, left, right, code.targets[targets as usize])
            }
            Op::TryShallow { arity, clause, alternative } => {
                let attempt = Try { address: writer.address, alternative, arity };
                self.try_shallow(path, attempt, clause)
            }
            Op::Try { arity, is_guess, clause, alternative, descending } => {
                writer.require_room_for_choice(&mut path, arity);
                if is_guess {
                    writer.guess(&mut path, arity, descending);
                }
                writer.push_choice(&mut path, alternative, arity);
                vec![(clause, path)]
            }
            Op::Retry { clause, alternative } => {
                writer.retry(&path, alternative);
                vec![(clause, path)]
            }
            Op::Trust { clause } => {
                writer.trust(&path);
                vec![(clause, path)]
            }
            Op::EnterLibrary { entry } => {
                writer.enter_library(&path);
                writer.go_to_known(&path, entry);
                Vec::new()
            }
            Op::DepthFirst { entry } => {
                let (_, is_fair) = writer.is_fair(&path);
                writer.exit_if(&mut path, is_fair, Exit::Step);
                writer.go_to_known(&path, entry);
                Vec::new()
            }
            _ => return Some(Path { shallow, ..path }),
        };
        self.run_each(targets);
        None
    }

    /// Writes the clause, and gives the paths on which it has failed.
    fn try_shallow(&mut self, path: Path, attempt: Try, clause: u32) -> Targets {
        let outer = std::mem::take(&mut self.writer.failures);
        self.run(vec![(clause, Path { shallow: Shallow::Unrecorded(attempt), ..path })]);
        let failures = std::mem::replace(&mut self.writer.failures, outer);
        let (recorded, mut paths): (Vec<_>, Vec<_>) =
            failures.into_iter().partition(|path| path.shallow == Shallow::Recorded);
        if let Some(mut path) = self.writer.merge(recorded) {
            self.writer.undo_try(&mut path);
            paths.push(path);
        }
        paths.into_iter().map(|path| (attempt.alternative, Path { shallow: Shallow::No, ..path })).collect()
    }
}
