//! The border between Rust and native clause code. It holds all the `unsafe` of that code.
//!
//! Native code checks the room of every area that it pushes to, but reads the heap and the stack unchecked.
//! That rests on these invariants, none of which a program can break, as source or as verified bytecode:
//!
//! - A cell that points into the heap is made only for cells within the heap's room, and the room shrinks only
//!   when every such cell is dropped. So even a stale cell is safe to follow.
//! - The verifier has checked that environments balance, that slots lie within them, and that nothing is read
//!   before it is set. A cut's level may be any number, and is checked.
//! - Every continuation and alternative is the address of an operation, and `entries` has one for each.
//! - Native code calls back only to `unify`, which keeps the heap where it is, so none of it is running when
//!   the code area changes or a function is freed.
#![allow(unsafe_code)]

use std::mem::transmute;

use ncsp_wam::Wam;
use ncsp_wam::term::{Cell, Heap};

use super::abi::{Exit, SLACK, unified, word};

/// A function for each operation's address.
pub(super) struct Entries {
    /// Calls a clause function with the platform's own convention.
    enter: usize,
    /// Stands for each function that there is not, and exits.
    missing: usize,
    functions: Vec<usize>,
}

impl Entries {
    /// These, and the functions given to [`Entries::set`], are `Compiler`'s, and must outlive this.
    pub fn new(enter: usize, missing: usize) -> Entries {
        Entries { enter, missing, functions: Vec::new() }
    }

    #[inline(always)]
    pub fn has(&self, address: u32) -> bool {
        self.functions.get(address as usize).is_some_and(|&function| function != self.missing)
    }

    pub fn set(&mut self, address: u32, function: usize) {
        self.cover(address as usize + 1);
        self.functions[address as usize] = function;
    }

    #[inline(always)]
    fn cover(&mut self, operations: usize) {
        if self.functions.len() < operations {
            self.functions.resize(operations, self.missing);
        }
    }

    /// Runs from `next` on, in a code area of so many operations.
    #[inline(always)]
    pub fn run(&mut self, wam: &mut Wam, heap: &mut Heap, operations: usize) -> Exit {
        self.cover(operations);
        let ((base, size), next) = (heap.room(), wam.next);
        let words = wam.native_words();
        words[word::ENTRIES] = self.functions.as_ptr().expose_provenance();
        (words[word::HEAP], words[word::HEAP_SIZE]) = (base, size);
        words[word::HEAP_LIMIT] = size.wrapping_sub(SLACK).wrapping_mul(8);
        let function = self.functions[next as usize];
        // SAFETY: `enter` has this signature, and the module's invariants hold.
        let code = unsafe {
            let enter =
                transmute::<usize, extern "C" fn(*mut Wam, usize, usize, usize, usize) -> u64>(self.enter);
            enter(wam, base, 8 * heap.top(), next as usize, function)
        };
        heap.set_top(wam.native_words()[word::TOP] / 8);
        let exit;
        (exit, wam.next) = Exit::decode(code);
        exit
    }
}

/// Takes two different dereferenced terms, neither of them a plain variable.
pub(super) extern "C" fn unify(wam: &mut Wam, a: Cell, b: Cell) -> usize {
    let words = wam.native_words();
    // SAFETY: `Entries::run` has the heap borrowed, and native code touches it only after this returns.
    let heap = unsafe {
        std::slice::from_raw_parts_mut(
            std::ptr::with_exposed_provenance_mut(words[word::HEAP]),
            words[word::HEAP_SIZE],
        )
    };
    let mut outcome = if wam.unify_trees(heap, a, b) { unified::YES } else { unified::NO };
    if wam.has_deferred() {
        wam.forget_interruptions();
        outcome |= unified::RARE;
    }
    std::ptr::from_mut(wam).expose_provenance() + outcome
}
