//! Choice points, cuts, backtracking, and the registers of fair search.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use ncsp_wam::code::boot;
use ncsp_wam::layout::{self, CHOICES, READABLE_ARGUMENTS, SAVED, SIZE, TOP, TRAIL, choice};
use ncsp_wam::{Depth, Forms, Level};

use super::abi::Exit;
use super::path::{Path, Place, Shallow};
use super::unify::Classified;
use super::writer::Writer;

impl Writer<'_> {
    pub fn choice_count(&mut self, path: &Path) -> Value {
        self.load(path, (path.wam, CHOICES + TOP))
    }

    /// The address just above the newest choice point.
    fn above_choices(&mut self, path: &Path) -> (Value, Value) {
        let count = self.choice_count(path);
        (count, self.item(path, CHOICES, count, choice::BYTES))
    }

    /// Leaves native code unless a choice point of this arity fits.
    pub fn require_room_for_choice(&mut self, path: &mut Path, arity: u16) {
        let (count, size) = (self.choice_count(path), self.load(path, (path.wam, CHOICES + SIZE)));
        let is_full = self.compare(path, IntCC::Equal, count, size);
        self.exit_if(path, is_full, Exit::Rare);
        let (saved, size) =
            (self.load(path, (path.wam, SAVED + TOP)), self.load(path, (path.wam, SAVED + SIZE)));
        let end = self.add(path, saved, READABLE_ARGUMENTS.max(arity.into()) as i64);
        let is_full = self.compare(path, IntCC::UnsignedGreaterThan, end, size);
        self.exit_if(path, is_full, Exit::Rare);
    }

    pub fn push_choice(&mut self, path: &mut Path, alternative: u32, arity: u16) {
        self.successors.push(alternative);
        let ((count, new), wam) = (self.above_choices(path), path.wam);
        let count = self.add(path, count, 1);
        self.store(path, (wam, CHOICES + TOP), count);
        self.assign_at(path, (new, choice::ALTERNATIVE), alternative);
        self.copy32(path, (new, choice::CONTINUATION), (wam, layout::CONTINUATION));
        let environment = self.copy32(path, (new, choice::ENVIRONMENT), (wam, layout::ENVIRONMENT));
        let barrier = self.load32(path, (wam, layout::STACK_BARRIER));
        let barrier = self.ins(path.block).umax(environment, barrier);
        self.store32(path, (wam, layout::STACK_BARRIER), barrier);
        self.store32(path, (new, choice::STACK_BARRIER), barrier);
        let top = self.shift_right(path, path.top, 3);
        self.store32(path, (wam, layout::HEAP_BARRIER), top);
        self.store32(path, (new, choice::HEAP), top);
        let height = self.load(path, (wam, TRAIL + TOP));
        self.store32(path, (new, choice::TRAIL), height);
        self.copy32(path, (new, choice::STORE), (wam, layout::STORE));
        let cost = self.load(path, (wam, layout::COST));
        self.store(path, (new, choice::DEPTH), cost);
        let saved = self.load(path, (wam, SAVED + TOP));
        self.store32(path, (new, choice::SAVED), saved);
        let (first, end) = (self.item(path, SAVED, saved, 8), self.add(path, saved, arity.into()));
        self.store(path, (wam, SAVED + TOP), end);
        for register in 0..arity {
            let value = path.value(Place::X(register));
            let value = value.unwrap_or_else(|| self.load(path, (wam, layout::X + 8 * i32::from(register))));
            self.store(path, (first, 8 * i32::from(register)), value);
        }
    }

    pub fn retry(&mut self, path: &Path, alternative: u32) {
        self.successors.push(alternative);
        let (_, above) = self.above_choices(path);
        self.assign_at(path, (above, choice::ALTERNATIVE - choice::BYTES as i32), alternative);
    }

    pub fn trust(&mut self, path: &Path) {
        let level = self.load32(path, (path.wam, layout::CUT_LEVEL));
        let dropped = self.item(path, CHOICES, level, choice::BYTES);
        self.drop_choices(path, level, dropped);
    }

    /// `dropped` is the address of the choice point at `level`.
    fn drop_choices(&mut self, path: &Path, level: Value, dropped: Value) {
        let (saved, kept) = (self.load32(path, (dropped, choice::SAVED)), -(choice::BYTES as i32));
        self.store(path, (path.wam, SAVED + TOP), saved);
        self.store(path, (path.wam, CHOICES + TOP), level);
        self.copy32(path, (path.wam, layout::HEAP_BARRIER), (dropped, kept + choice::HEAP));
        self.copy32(path, (path.wam, layout::STACK_BARRIER), (dropped, kept + choice::STACK_BARRIER));
    }

    /// `level` may be any number.
    fn cut(&mut self, path: &mut Path, level: Value) {
        let count = self.choice_count(path);
        let drops = self.compare(path, IntCC::UnsignedLessThan, level, count);
        let mut cutting = self.branch(path, drops);
        let protected = self.load32(&cutting, (path.wam, layout::PROTECTED));
        let is_protected = self.compare(&cutting, IntCC::UnsignedLessThanOrEqual, level, protected);
        self.exit_if(&mut cutting, is_protected, Exit::Step);
        let dropped = self.item(&cutting, CHOICES, level, choice::BYTES);
        let (now, then) = (
            self.load32(&cutting, (path.wam, layout::STORE)),
            self.load32(&cutting, (dropped, choice::STORE)),
        );
        let commits_to_constraints = self.compare(&cutting, IntCC::UnsignedGreaterThan, now, then);
        self.exit_if(&mut cutting, commits_to_constraints, Exit::Step);
        self.drop_choices(&cutting, level, dropped);
        self.jump(cutting.block, path.block, &[]);
    }

    pub fn cut_to(&mut self, path: &mut Path, register: u16) {
        let cell = self.get(path, Place::X(register));
        let shifted = self.shift_right(path, cell, Level::SHIFT.into());
        let level = self.and(path, shifted, u32::MAX.into());
        self.cut(path, level);
    }

    pub fn neck_cut(&mut self, mut path: Path) -> Vec<Path> {
        let mut paths = Vec::new();
        if path.shallow == Shallow::Unknown {
            let is_trying = self.load32(&path, (path.wam, layout::SHALLOW_ALTERNATIVE));
            paths.push(Path { shallow: Shallow::Recorded, ..self.branch(&mut path, is_trying) });
            path.shallow = Shallow::No;
        }
        paths.push(path);
        for path in &mut paths {
            if path.shallow == Shallow::No {
                let level = self.load32(path, (path.wam, layout::CUT_LEVEL));
                self.cut(path, level);
            }
            self.end_try(path);
        }
        paths
    }

    pub fn get_level(&mut self, path: &mut Path, to: u16, opens_scope: bool) {
        let level = self.load32(path, (path.wam, layout::CUT_LEVEL));
        let shifted = self.shift_left(path, level, Level::SHIFT.into());
        let cell = self.add(path, shifted, Level { choices: 0, opens_scope }.cell().0 as i64);
        self.set(path, Place::X(to), cell, None);
    }

    /// The cost, and whether fair search is running.
    pub fn is_fair(&mut self, path: &Path) -> (Value, Value) {
        let cost = self.load(path, (path.wam, layout::COST));
        (cost, self.compare_with(path, IntCC::SignedGreaterThanOrEqual, cost, Depth::SUSPENDED_BELOW))
    }

    fn step_if_too_deep(&mut self, path: &mut Path, cost: Value) {
        let allowance = self.load(path, (path.wam, layout::ALLOWANCE));
        let is_too_deep = self.compare(path, IntCC::SignedGreaterThan, cost, allowance);
        self.exit_if(path, is_too_deep, Exit::Step);
    }

    pub fn enter_scope(&mut self, mut path: Path, to: u16) -> Vec<Path> {
        let (cost, is_fair) = self.is_fair(&path);
        let mut fair = self.branch(&mut path, is_fair);
        self.get_level(&mut path, to, false);
        self.step_if_too_deep(&mut fair, cost);
        let (level, suspended) =
            (self.load32(&fair, (fair.wam, layout::CUT_LEVEL)), self.constant(&fair, Depth::SUSPENDED));
        self.store(&fair, (fair.wam, layout::SCOPE_LEVEL), level);
        self.store(&fair, (fair.wam, layout::SCOPE_COST), cost);
        self.store(&fair, (fair.wam, layout::COST), suspended);
        self.get_level(&mut fair, to, true);
        vec![path, fair]
    }

    pub fn leave_scope(&mut self, path: &mut Path, register: u16) {
        let cell = self.get(path, Place::X(register));
        let is_own = self.and(path, cell, Level::OPENS_SCOPE as i64);
        let mut own = self.branch(path, is_own);
        let (_, is_fair) = self.is_fair(&own);
        self.exit_if(&mut own, is_fair, Exit::Step);
        let (count, level) = (self.choice_count(&own), self.load(&own, (own.wam, layout::SCOPE_LEVEL)));
        let has_more = self.compare(&own, IntCC::UnsignedGreaterThan, count, level);
        self.exit_if(&mut own, has_more, Exit::Step);
        let cost = self.load(&own, (own.wam, layout::SCOPE_COST));
        self.store(&own, (own.wam, layout::COST), cost);
        self.jump(own.block, path.block, &[]);
    }

    /// Charges fair search for a call that several clauses match.
    pub fn guess(&mut self, path: &mut Path, arity: u16, descending: u32) {
        let (cost, is_fair) = self.is_fair(path);
        let mut fair = self.branch(path, is_fair);
        let root = self.load(&fair, (fair.wam, layout::ROOT_LEVEL));
        let needs_root = self.compare_with(&fair, IntCC::Equal, root, 0);
        self.exit_if(&mut fair, needs_root, Exit::Step);
        let charging = self.block();
        let charged = self.parameter(charging);
        for register in (0..arity.min(32)).filter(|register| descending >> register & 1 == 1) {
            let term = self.get(&mut fair, Place::X(register));
            let Classified { bound: Some(bound), unbound: Some(unbound), .. } =
                self.classify(fair, term, Forms::ANY)
            else {
                unreachable!("any form has both")
            };
            self.jump(bound.block, charging, &[cost]);
            fair = unbound;
        }
        let dearer = self.add(&fair, cost, Depth::GUESS);
        self.jump(fair.block, charging, &[dearer]);
        fair.block = charging;
        self.step_if_too_deep(&mut fair, charged);
        self.store(&fair, (fair.wam, layout::COST), charged);
        self.jump(fair.block, path.block, &[]);
    }

    /// The function of [`boot::FAIL`].
    pub fn backtrack(&mut self, mut path: Path) {
        let wam = path.wam;
        let alternative = self.load32(&path, (wam, layout::SHALLOW_ALTERNATIVE));
        let mut trying = self.branch(&mut path, alternative);
        self.mark_cold(trying.block);
        self.undo_try(&mut trying);
        self.go_to(&trying, alternative);

        let count = self.choice_count(&path);
        let (level, fence) = (self.add(&path, count, -1), self.load32(&path, (wam, layout::FENCE)));
        let is_fenced = self.compare(&path, IntCC::UnsignedLessThan, level, fence);
        self.exit_at_if(&mut path, is_fenced, Exit::Step, boot::FENCE);
        let newest = self.item(&path, CHOICES, level, choice::BYTES);
        self.store32(&path, (wam, layout::CUT_LEVEL), level);
        self.copy32(&path, (wam, layout::CONTINUATION), (newest, choice::CONTINUATION));
        self.copy32(&path, (wam, layout::ENVIRONMENT), (newest, choice::ENVIRONMENT));
        self.copy32(&path, (wam, layout::STORE), (newest, choice::STORE));
        self.assign(&path, layout::HAS_BACKTRACKED, 1);
        let cost = self.load(&path, (newest, choice::DEPTH));
        self.store(&path, (wam, layout::COST), cost);
        self.restore_arguments(&mut path, newest);
        let height = self.load32(&path, (newest, choice::TRAIL));
        self.unwind_trail(&mut path, height);
        let (top, alternative) =
            (self.load32(&path, (newest, choice::HEAP)), self.load32(&path, (newest, choice::ALTERNATIVE)));
        path.top = self.shift_left(&path, top, 3);
        self.go_to(&path, alternative);
    }

    /// Copying as many as most choice points have is quicker than a loop, and the registers beyond are not live.
    fn restore_arguments(&mut self, path: &mut Path, newest: Value) {
        let (start, end) =
            (self.load32(path, (newest, choice::SAVED)), self.load(path, (path.wam, SAVED + TOP)));
        let (first, arity) = (self.item(path, SAVED, start, 8), self.ins(path.block).isub(end, start));
        let (mut more, half) = (path.clone(), READABLE_ARGUMENTS as i32 / 2);
        let done = self.block();
        for registers in [0..half, half..2 * half] {
            let count = registers.end;
            for register in registers {
                let value = self.load(&more, (first, 8 * register));
                self.store(&more, (more.wam, layout::X + 8 * register), value);
            }
            let (has_more, further) =
                (self.compare_with(&more, IntCC::UnsignedGreaterThan, arity, count.into()), self.block());
            self.ins(more.block).brif(has_more, further, &[], done, &[]);
            more.block = further;
        }
        let head = self.block();
        let index = self.parameter(head);
        self.jump(more.block, head, &[arity]);
        more.block = head;
        let (offset, below) = (self.shift_left(&more, index, 3), self.add(&more, index, -1));
        let (from, to) = (self.ins(head).iadd(first, offset), self.ins(head).iadd(more.wam, offset));
        let value = self.load(&more, (from, -8));
        self.store(&more, (to, layout::X - 8), value);
        let has_more = self.compare_with(&more, IntCC::UnsignedGreaterThan, below, READABLE_ARGUMENTS as i64);
        self.ins(head).brif(has_more, head, &[below.into()], done, &[]);
        path.block = done;
    }
}
