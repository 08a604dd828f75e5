//! Clauses that are tried with no choice point. The try is recorded only once there is something to undo.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use ncsp_wam::layout::{self, TOP, TRAIL, trailed};

use super::path::{Path, Place, Shallow};
use super::writer::Writer;

impl Writer<'_> {
    /// Does what `TryShallow` does, if that has been put off.
    pub fn record_try(&mut self, path: &mut Path) {
        let Shallow::Unrecorded(attempt) = path.shallow else { return };
        self.assign(path, layout::SHALLOW_ALTERNATIVE, attempt.alternative);
        self.assign(path, layout::SHALLOW_ARITY, attempt.arity.into());
        let (height, top) = (self.load(path, (path.wam, TRAIL + TOP)), self.shift_right(path, path.top, 3));
        self.store32(path, (path.wam, layout::SHALLOW_TRAIL), height);
        self.copy32(path, (path.wam, layout::SHALLOW_BARRIER), (path.wam, layout::HEAP_BARRIER));
        self.store32(path, (path.wam, layout::HEAP_BARRIER), top);
        path.shallow = Shallow::Recorded;
    }

    /// Brings paths together, whether or not they have recorded their try.
    pub fn join(&mut self, mut paths: Vec<Path>) -> Option<Path> {
        if paths.iter().any(|path| path.shallow != paths[0].shallow) {
            paths.iter_mut().for_each(|path| self.record_try(path));
        }
        if paths.iter().any(|path| path.shallow != paths[0].shallow) {
            paths.iter_mut().for_each(|path| path.shallow = Shallow::Unknown);
        }
        self.merge(paths)
    }

    /// The neck cut of a try that is known to be under way.
    pub fn end_try(&mut self, path: &mut Path) {
        if std::mem::replace(&mut path.shallow, Shallow::No) != Shallow::Recorded {
            return;
        }
        self.assign(path, layout::SHALLOW_ALTERNATIVE, 0);
        let barrier =
            self.copy32(path, (path.wam, layout::HEAP_BARRIER), (path.wam, layout::SHALLOW_BARRIER));
        let height = self.load32(path, (path.wam, layout::SHALLOW_TRAIL));
        self.pop_trail(path, height, |writer, path, entry| {
            let address = writer.load32(path, (entry, trailed::ADDRESS));
            Some(writer.compare(path, IntCC::UnsignedLessThan, address, barrier))
        });
    }

    /// The failure of a try that has been recorded.
    pub fn undo_try(&mut self, path: &mut Path) {
        let height = self.load32(path, (path.wam, layout::SHALLOW_TRAIL));
        self.unwind_trail(path, height);
        let top = self.load32(path, (path.wam, layout::HEAP_BARRIER));
        path.top = self.shift_left(path, top, 3);
        self.copy32(path, (path.wam, layout::HEAP_BARRIER), (path.wam, layout::SHALLOW_BARRIER));
        self.assign(path, layout::SHALLOW_ALTERNATIVE, 0);
        path.forget(|place| matches!(place, Place::Integer(_)));
        path.shallow = Shallow::No;
    }

    pub fn unwind_trail(&mut self, path: &mut Path, height: Value) {
        self.pop_trail(path, height, |writer, path, entry| {
            let (address, old) =
                (writer.load32(path, (entry, trailed::ADDRESS)), writer.load(path, (entry, trailed::OLD)));
            let offset = writer.shift_left(path, address, 3);
            let cell = writer.ins(path.block).iadd(path.heap, offset);
            writer.store(path, (cell, 0), old);
            None
        });
    }

    /// Pops the trail down to `height`. `visit` gets each entry's address, and may give a condition to stop at it.
    fn pop_trail(
        &mut self,
        path: &mut Path,
        height: Value,
        visit: impl FnOnce(&mut Self, &Path, Value) -> Option<Value>,
    ) {
        let (head, body, done) = (self.block(), self.block(), self.block());
        let (start, top) = (self.load(path, (path.wam, TRAIL + TOP)), self.parameter(head));
        self.jump(path.block, head, &[start]);
        path.block = head;
        let is_above = self.compare(path, IntCC::UnsignedGreaterThan, top, height);
        self.ins(head).brif(is_above, body, &[], done, &[]);
        path.block = body;
        let below = self.add(path, top, -1);
        let entry = self.item(path, TRAIL, below, trailed::BYTES);
        match visit(self, path, entry) {
            Some(stops) => _ = self.ins(body).brif(stops, done, &[], head, &[below.into()]),
            None => self.jump(body, head, &[below]),
        }
        path.block = done;
        self.store(path, (path.wam, TRAIL + TOP), top);
    }
}
