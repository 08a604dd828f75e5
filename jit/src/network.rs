//! Emits the operations on a store's arrays: its queue, its trail and its lists of watches.
//!
//! The emitter's `visit` is the address of a [`Stay`]. Every index that comes from the arrays is checked.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64X2, I8, I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use ncsp_interval::network::{Array, Link, NONE, Propagator, Real, SavedReal, Stay, Watch};

use crate::emit::{Emitter, Pair, TRUSTED};

/// The offset of a field, as Cranelift takes it.
macro_rules! field {
    ($type:ty, $($name:ident).+) => {
        offset_of!($type, $($name).+) as i32
    };
}
pub(crate) use field;

impl Emitter<'_> {
    /// Loads 32 bits, as a 64-bit number.
    pub fn index(&mut self, base: Value, offset: i32) -> Value {
        self.builder.ins().uload32(TRUSTED, base, offset)
    }

    fn set_index(&mut self, base: Value, offset: i32, index: Value) {
        self.builder.ins().istore32(TRUSTED, index, base, offset);
    }

    fn word(&mut self, offset: i32) -> Value {
        self.builder.ins().load(I64, TRUSTED, self.visit, offset)
    }

    /// Adds to a field of the stay, and gives the sum.
    pub fn add_to(&mut self, offset: i32, amount: i64) -> Value {
        let value = self.word(offset);
        let sum = self.builder.ins().iadd_imm_s(value, amount);
        self.builder.ins().store(TRUSTED, sum, self.visit, offset);
        sum
    }

    /// The address of an item in one of the stay's arrays.
    pub fn item<T>(&mut self, array: i32, index: Value) -> Value {
        let (start, size) = (self.word(array + field!(Array<T>, start)), size_of::<T>());
        let (odd, shift) = (size >> size.trailing_zeros(), size.trailing_zeros());
        let scaled = match odd {
            1 => index,
            // The processor does this in one addition.
            5 => {
                let fourfold = self.builder.ins().ishl_imm_u(index, 2);
                self.builder.ins().iadd(index, fourfold)
            }
            _ => self.builder.ins().imul_imm_u(index, odd as i64),
        };
        let offset = self.builder.ins().ishl_imm_u(scaled, i64::from(shift));
        self.builder.ins().iadd(start, offset)
    }

    pub fn require_index(&mut self, array: i32, index: Value, otherwise: Block) {
        let len = self.word(array + field!(Array<u8>, len));
        let is_inside = self.builder.ins().icmp(IntCC::UnsignedLessThan, index, len);
        self.require(is_inside, otherwise);
    }

    pub fn require_trail_room(&mut self, entries: usize, otherwise: Block) {
        let (len, capacity) = (self.word(field!(Stay, trail.len)), self.word(field!(Stay, trail_capacity)));
        let needed = self.builder.ins().iadd_imm_u(len, entries as i64);
        let fits = self.builder.ins().icmp(IntCC::UnsignedLessThanOrEqual, needed, capacity);
        self.require(fits, otherwise);
    }

    pub fn flags(&mut self, real: Value) -> Value {
        self.builder.ins().uload8(I64, TRUSTED, real, field!(Real, flags))
    }

    pub fn domain(&mut self, real: Value) -> Pair {
        Pair::Register(self.builder.ins().load(F64X2, TRUSTED, real, field!(Real, domain)))
    }

    /// Takes the head of the queue, which is this propagator, and gives its marked blocks.
    pub fn pop(&mut self, propagator: Value, index: Value) -> Value {
        let (next, zero) = (self.index(propagator, field!(Propagator, next)), self.integer(0));
        let dirty = self.index(propagator, field!(Propagator, dirty));
        self.set_index(self.visit, field!(Stay, queue.head), next);
        self.set_index(self.visit, field!(Stay, running), index);
        self.set_index(propagator, field!(Propagator, dirty), zero);
        dirty
    }

    /// Puts a real on the trail, which has room, unless it was saved since the newest mark.
    pub fn save(&mut self, real: Value, index: Value, flags: Value, domain: Pair) {
        let saved = self.builder.create_block();
        let (saved_at, floor) =
            (self.index(real, field!(Real, saved_at)), self.index(self.visit, field!(Stay, floor)));
        let is_old = self.builder.ins().icmp(IntCC::UnsignedLessThanOrEqual, saved_at, floor);
        self.require(is_old, saved);
        let len = self.word(field!(Stay, trail.len));
        let entry = self.item::<SavedReal>(field!(Stay, trail), len);
        let (tag, facts, domain) =
            (self.integer(0), self.index(real, field!(Real, facts)), self.value(domain, F64X2));
        self.builder.ins().istore8(TRUSTED, tag, entry, field!(SavedReal, tag));
        self.builder.ins().istore8(TRUSTED, flags, entry, field!(SavedReal, flags));
        self.set_index(entry, field!(SavedReal, real), index);
        self.set_index(entry, field!(SavedReal, saved_at), saved_at);
        self.set_index(entry, field!(SavedReal, facts), facts);
        self.builder.ins().store(TRUSTED, domain, entry, field!(SavedReal, domain));
        let len = self.builder.ins().iadd_imm_u(len, 1);
        self.builder.ins().store(TRUSTED, len, self.visit, field!(Stay, trail.len));
        self.set_index(real, field!(Real, saved_at), len);
        self.builder.ins().jump(saved, &[]);
        self.builder.switch_to_block(saved);
    }

    /// Schedules the active watchers of a real, but for the watch at `except`, and goes on at `done`.
    pub fn wake(&mut self, real: Value, except: Value, done: Block) {
        let [head, is_first] = [(); 2].map(|()| self.builder.create_block());
        let (current, first) = (self.builder.declare_var(I64), self.index(real, field!(Real, first_watch)));
        self.builder.def_var(current, first);
        self.builder.ins().jump(head, &[]);

        self.builder.switch_to_block(head);
        let index = self.builder.use_var(current);
        self.require_index(field!(Stay, watches), index, done);
        let watch = self.item::<Watch>(field!(Stay, watches), index);
        let next = self.index(watch, field!(Watch, next));
        self.builder.def_var(current, next);
        let is_other = self.builder.ins().icmp(IntCC::NotEqual, watch, except);
        self.require(is_other, head);
        let index = self.index(watch, field!(Watch, propagator));
        self.require_index(field!(Stay, propagators), index, head);
        let propagator = self.item::<Propagator>(field!(Stay, propagators), index);
        let state = self.builder.ins().load(I8, TRUSTED, propagator, field!(Propagator, state));
        self.forbid(state, head);
        let (dirty, blocks) =
            (self.index(propagator, field!(Propagator, dirty)), self.index(watch, field!(Watch, blocks)));
        let marked = self.builder.ins().bor(dirty, blocks);
        self.set_index(propagator, field!(Propagator, dirty), marked);
        self.forbid(dirty, head);

        let none = self.integer(NONE.into());
        self.set_index(propagator, field!(Propagator, next), none);
        let first = self.index(self.visit, field!(Stay, queue.head));
        let last = self.index(self.visit, field!(Stay, queue.tail));
        self.set_index(self.visit, field!(Stay, queue.tail), index);
        let has_others = self.builder.ins().icmp(IntCC::NotEqual, first, none);
        self.require(has_others, is_first);
        self.require_index(field!(Stay, propagators), last, is_first);
        let last = self.item::<Propagator>(field!(Stay, propagators), last);
        self.set_index(last, field!(Propagator, next), index);
        self.builder.ins().jump(head, &[]);

        self.builder.switch_to_block(is_first);
        self.set_index(self.visit, field!(Stay, queue.head), index);
        self.builder.ins().jump(head, &[]);
    }

    /// Sets the stay's code to that of the queue's head, unless the stay must end here.
    pub fn name_next_kernel(&mut self, otherwise: Block) {
        let index = self.index(self.visit, field!(Stay, queue.head));
        self.require_index(field!(Stay, propagators), index, otherwise);
        let (credit, reserve) = (self.word(field!(Stay, credit)), self.word(field!(Stay, reserve)));
        let may_go_on = self.builder.ins().icmp(IntCC::SignedGreaterThan, credit, reserve);
        self.require(may_go_on, otherwise);
        let propagator = self.item::<Propagator>(field!(Stay, propagators), index);
        let rule = self.index(propagator, field!(Propagator, rule));
        self.require_index(field!(Stay, links), rule, otherwise);
        let link = self.item::<Link>(field!(Stay, links), rule);
        let code = self.builder.ins().load(I64, TRUSTED, link, field!(Link, code));
        self.require(code, otherwise);
        self.builder.ins().store(TRUSTED, code, self.visit, field!(Stay, code));
    }

    /// Returns from the kernel.
    pub fn leave(&mut self, result: u32) {
        let result = self.builder.ins().iconst(I32, i64::from(result));
        self.builder.ins().return_(&[result]);
    }
}
