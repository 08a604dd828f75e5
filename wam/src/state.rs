//! The registers and the control areas, in one block that the interpreter and native code both work on.

use crate::area::Area;
use crate::code::boot;
use crate::depth::Depth;
use crate::meter::Meter;
use crate::term::{Cell, Heap};

/// Any `u16` names a register, so reading one needs no bounds check.
pub(crate) const REGISTER_FILE: usize = 1 << 16;
/// An area that has grown beyond this many items is given back after its query.
const KEPT_ITEMS: usize = 1 << 20;

/// Where to go on after a goal, and with which environment.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
#[repr(C)]
pub struct Link {
    pub continuation: u32,
    pub environment: u32,
}

/// The user's last call of the library.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct LibraryCall {
    pub site: u32,
    pub returns_to: Link,
}

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Choice {
    pub alternative: u32,
    pub link: Link,
    pub(crate) stack_barrier: u32,
    pub heap: u32,
    pub(crate) trail: u32,
    /// Where its arguments start among the saved ones.
    pub(crate) saved: u32,
    /// The height of the constraint store's own trail.
    pub store: u32,
    pub depth: i64,
}

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(crate) struct Trailed {
    pub address: u32,
    pub old: Cell,
}

/// The little that must be restored if a clause fails before its neck cut.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(crate) struct Shallow {
    /// Zero when no clause is being tried in this way. The operation before it is a `Trust` of it.
    pub alternative: u32,
    pub trail: u32,
    pub outer_barrier: u32,
    pub arity: u32,
}

#[derive(Default)]
#[repr(C)]
pub(crate) struct Areas {
    /// Environments. One ends at its address, with its link in the last cell and its slots before.
    pub stack: Area<Cell>,
    pub choices: Area<Choice>,
    /// The arguments that choice points have saved.
    pub saved: Area<Cell>,
    pub trail: Area<Trailed>,
    /// Pairs of compounds whose arguments are still to be unified.
    pub pending: Vec<(Cell, Cell)>,
    /// Pairs of which one was an attributed variable.
    pub deferred: Vec<(Cell, Cell)>,
}

/// The registers are open, as they are to an instruction. The areas change only through its methods.
#[repr(C)]
pub struct Wam {
    /// Where to go on: after a built-in, or when the machine runs again.
    pub next: u32,
    /// The last call made, or the operation that raised an error.
    pub site: u32,
    pub continuation: u32,
    pub environment: u32,
    /// The number of choice points when the current predicate was called.
    pub cut_level: u32,
    /// The operation before which woken goals must run, or zero.
    pub trap: u32,
    /// Changes to the heap below this are trailed.
    pub(crate) heap_barrier: u32,
    /// Environments below this are protected by a choice point.
    pub(crate) stack_barrier: u32,
    pub(crate) shallow: Shallow,
    pub depth: Depth,
    pub meter: Meter,
    /// The height of the store's trail, which backtracking lowers before the store is told.
    pub(crate) store: u32,
    pub(crate) has_backtracked: u32,
    /// A cut that reaches this choice point needs more than dropping it.
    pub(crate) protected: u32,
    /// Backtracking to a choice point below this, or cutting one, concerns a shared search.
    pub fence: u32,
    pub library_call: LibraryCall,
    pub(crate) areas: Areas,
    /// For native code alone; see [`crate::layout`].
    pub(crate) native: [usize; 32],
    pub x: [Cell; REGISTER_FILE],
}

impl Wam {
    /// Made in place, since the register file is too large for a thread's stack.
    #[allow(unsafe_code)]
    pub fn new() -> Box<Wam> {
        let mut wam = Box::<Wam>::new_zeroed();
        // SAFETY: `areas` is written here, and every other field is made of integers, for which zero is valid.
        unsafe {
            (&raw mut (*wam.as_mut_ptr()).areas).write(Areas::default());
            wam.assume_init()
        }
    }

    /// Empties every area but for `first` on the heap, and leaves one choice point that ends the search.
    pub fn reset(&mut self, heap: &mut Heap, first: &[Cell], store: u32) {
        if heap.cells.reset(KEPT_ITEMS) {
            // No cell may be left that points beyond the heap's room.
            self.areas = Areas::default();
            self.x.fill(Cell::NIL);
        }
        heap.cells.extend_from_slice(first);
        let Areas { stack, choices, saved, trail, .. } = &mut self.areas;
        _ = (
            stack.reset(KEPT_ITEMS),
            choices.reset(KEPT_ITEMS),
            saved.reset(KEPT_ITEMS),
            trail.reset(KEPT_ITEMS),
        );
        (self.environment, self.stack_barrier, self.fence, self.has_backtracked) = (0, 0, 0, 0);
        (self.continuation, self.site, self.store) = (boot::ANSWER, boot::ANSWER, store);
        (self.shallow, self.library_call, self.depth) = Default::default();
        self.forget_interruptions();
        self.push_choice(heap.top(), boot::EXHAUSTED, 0);
        self.cut_level = 1;
    }

    /// A branch that fails needs neither its deferred unifications nor its woken goals.
    #[inline]
    pub fn forget_interruptions(&mut self) {
        self.areas.deferred.clear();
        self.trap = 0;
    }

    /// The memory that the control areas use, in bytes.
    pub fn bytes(&self) -> usize {
        let Areas { choices, saved, trail, .. } = &self.areas;
        self.stack_top() * size_of::<Cell>()
            + size_of_val(&**saved)
            + size_of_val(&**trail)
            + size_of_val(&**choices)
    }

    pub(crate) fn stack_top(&self) -> usize {
        self.environment.max(self.stack_barrier) as usize
    }
}
