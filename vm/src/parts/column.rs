//! The places in a head that an index can go by: an argument, or one just inside it.

use std::hash::Hasher;

use ncsp_wam::code::ANY;
use ncsp_wam::term::{Cell, Tag};
use rustc_hash::FxHasher;
use smallvec::{SmallVec, smallvec};

/// A key covers this many cells of its term. Terms that differ only later share it.
const HASHED_CELLS: usize = 48;
/// Inside an argument, so many places can be indexed.
const INNER_PLACES: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Column {
    /// The argument's name and arity, or the argument itself if it is atomic.
    Top(usize),
    Whole(usize),
    Inner(usize, usize),
}

/// The arguments of a dereferenced term. A boxed number has some too.
fn arguments(cells: &[Cell], term: Cell) -> &[Cell] {
    let at = term.address();
    match term.tag() {
        Tag::List => &cells[at..at + 2],
        Tag::Structure | Tag::Boxed => &cells[at + 1..at + 1 + cells[at].header_arity()],
        _ => &[],
    }
}

/// Two terms that unify have the same hash, unless one has `ANY`, as it does if a variable comes early in it.
fn hash(cells: &[Cell], term: Cell) -> Cell {
    let (mut hasher, mut pending): (_, SmallVec<[Cell; 16]>) = (FxHasher::default(), smallvec![term]);
    for _ in 0..HASHED_CELLS {
        let Some(term) = pending.pop().map(|term| term.deref_in(cells)) else { break };
        if term.is_var() {
            return ANY;
        }
        hasher.write_u64(ncsp_wam::code::key_of(cells, term).0);
        pending.extend(arguments(cells, term).iter().take(HASHED_CELLS).rev().copied());
    }
    Cell(hasher.finish() | 1)
}

impl Column {
    /// The columns that look further into an argument than its top.
    pub fn within(argument: usize) -> impl Iterator<Item = Column> {
        std::iter::once(Column::Whole(argument))
            .chain((0..INNER_PLACES).map(move |at| Column::Inner(argument, at)))
    }

    pub fn argument(self) -> usize {
        let (Column::Top(argument) | Column::Whole(argument) | Column::Inner(argument, _)) = self;
        argument
    }

    /// `cells` are a heap's or a record's, and `head` is dereferenced.
    pub fn key(self, cells: &[Cell], head: Cell) -> Cell {
        self.key_of_argument(cells, arguments(cells, head)[self.argument()])
    }

    pub fn key_of_argument(self, cells: &[Cell], argument: Cell) -> Cell {
        let term = argument.deref_in(cells);
        match self {
            Column::Whole(_) => hash(cells, term),
            Column::Inner(_, at) if let Some(&inner) = arguments(cells, term).get(at) => hash(cells, inner),
            _ => ncsp_wam::code::key_of(cells, term),
        }
    }
}
