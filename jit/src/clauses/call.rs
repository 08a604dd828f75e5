//! Environments and calls.

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::IntCC;
use ncsp_wam::layout::{self, SIZE, STACK, frame};

use super::abi::Exit;
use super::path::{Path, Place};
use super::writer::Writer;

impl Writer<'_> {
    /// Pushes an environment, and fills its first slots from these registers.
    pub fn allocate(&mut self, path: &mut Path, slots: u32, registers: &[u8]) {
        let environment = self.load32(path, (path.wam, layout::ENVIRONMENT));
        let barrier = self.load32(path, (path.wam, layout::STACK_BARRIER));
        let start = self.ins(path.block).umax(environment, barrier);
        let (end, size) =
            (self.add(path, start, i64::from(slots) + 1), self.load(path, (path.wam, STACK + SIZE)));
        let is_full = self.compare(path, IntCC::UnsignedGreaterThan, end, size);
        self.exit_if(path, is_full, Exit::Rare);
        let new = self.item(path, STACK, end, 8);
        self.store32(path, (new, frame::ENVIRONMENT), environment);
        self.copy32(path, (new, frame::CONTINUATION), (path.wam, layout::CONTINUATION));
        self.store32(path, (path.wam, layout::ENVIRONMENT), end);
        for (slot, &register) in registers.iter().enumerate() {
            let value = self.get(path, Place::X(register.into()));
            self.store(path, (new, frame::FIRST_SLOT - 8 * slot as i32), value);
        }
        path.remember(Place::Frame, new);
    }

    pub fn deallocate(&mut self, path: &mut Path) {
        let own = self.frame(path);
        self.copy32(path, (path.wam, layout::CONTINUATION), (own, frame::CONTINUATION));
        self.copy32(path, (path.wam, layout::ENVIRONMENT), (own, frame::ENVIRONMENT));
        path.forget(|place| place == Place::Frame);
    }

    pub fn proceed(&mut self, path: &Path) {
        let continuation = self.load32(path, (path.wam, layout::CONTINUATION));
        self.go_to(path, continuation);
    }

    /// All that a call does before it jumps. It counts work just as the interpreter does.
    pub fn count_call(&mut self, path: &mut Path, entry: u32, arity: u16) {
        self.assign(path, layout::SITE, self.address);
        let count = self.choice_count(path);
        self.store32(path, (path.wam, layout::CUT_LEVEL), count);
        let cost = self.load(path, (path.wam, layout::COST));
        let cost = self.add(path, cost, 1);
        self.store(path, (path.wam, layout::COST), cost);
        let fuel = self.load32(path, (path.wam, layout::FUEL));
        let fuel = self.add(path, fuel, -1);
        self.store32(path, (path.wam, layout::FUEL), fuel);
        let is_empty = self.compare_with(path, IntCC::Equal, fuel, 0);
        self.exit_at_if(path, is_empty, Exit::Housekeeping(arity), entry);
    }

    pub fn enter_library(&mut self, path: &Path) {
        self.copy32(path, (path.wam, layout::LIBRARY_SITE), (path.wam, layout::SITE));
        self.copy32(path, (path.wam, layout::LIBRARY_CONTINUATION), (path.wam, layout::CONTINUATION));
        self.copy32(path, (path.wam, layout::LIBRARY_ENVIRONMENT), (path.wam, layout::ENVIRONMENT));
    }
}
