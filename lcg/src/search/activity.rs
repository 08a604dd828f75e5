//! VSIDS over bounds: the literals of recent conflicts are branched on first.

use crate::trail::{NONE, Trail};
use crate::{Lit, Var};

/// A wider domain shares each activity among neighbouring bounds.
const MOST_ATOMS: i64 = 256;

/// A bound that can be branched on.
#[derive(Clone, Copy)]
struct Atom {
    lit: Lit,
    activity: f64,
    /// Its place in the heap, or [`NONE`], or [`SHELVED`].
    place: u32,
}

const SHELVED: u32 = NONE - 1;

/// Where the atoms of a variable are. They are made when it first takes part in a conflict.
#[derive(Clone, Copy)]
enum Slots {
    Never,
    NotYet,
    At { first: u32, base: i64, shift: u8 },
}

#[derive(Clone)]
pub(super) struct Activity {
    atoms: Vec<Atom>,
    slots: Vec<Slots>,
    heap: Vec<u32>,
    /// The atoms that were taken from the heap, by the level at which they got their truth.
    shelves: Vec<Vec<u32>>,
    increment: f64,
}

impl Activity {
    pub fn new(is_branched: impl Iterator<Item = bool>) -> Self {
        let slots = is_branched.map(|it| if it { Slots::NotYet } else { Slots::Never }).collect();
        Self { atoms: Vec::new(), slots, heap: Vec::new(), shelves: Vec::new(), increment: 1.0 }
    }

    /// Raises the activity of a literal that the facts leave open, by `weight` conflicts' worth.
    #[inline]
    pub fn bump(&mut self, lit: Lit, weight: f64, trail: &Trail) {
        let lit = if lit.var().is_negated() { !lit } else { lit };
        let Some(index) = self.slot(lit, trail) else { return };
        let atom = &mut self.atoms[index as usize];
        (atom.lit, atom.activity) = (lit, atom.activity + weight * self.increment);
        match atom.place {
            SHELVED => {}
            NONE => self.insert(index),
            place => self.sift_up(place as usize),
        }
    }

    #[inline]
    fn slot(&mut self, lit: Lit, trail: &Trail) -> Option<u32> {
        match self.slots[lit.var().number()] {
            Slots::Never => None,
            Slots::At { first, base, shift } => Some(first + ((lit.value() - base) >> shift) as u32),
            Slots::NotYet => {
                self.make_atoms(lit.var(), trail);
                self.slot(lit, trail)
            }
        }
    }

    #[cold]
    fn make_atoms(&mut self, var: Var, trail: &Trail) {
        let base = trail.root_lower(var) + 1;
        let width = -trail.root_lower(-var) - base;
        let shift = (0..).find(|shift| width >> shift < MOST_ATOMS).unwrap_or_default();
        self.slots[var.number()] = Slots::At { first: self.atoms.len() as u32, base, shift };
        let unused = Atom { lit: Lit::TRUE, activity: 0.0, place: NONE };
        self.atoms.extend(std::iter::repeat_n(unused, (width >> shift) as usize + 1));
    }

    pub fn decay(&mut self, factor: f64) {
        self.increment /= factor;
        if self.increment > 1e100 {
            self.atoms.iter_mut().for_each(|atom| atom.activity *= 1e-100);
            self.increment *= 1e-100;
        }
    }

    /// The most active literal that is open. It is a lower bound on a variable that is not negated.
    pub fn best(&mut self, trail: &mut Trail) -> Option<Lit> {
        while let Some(&index) = self.heap.first() {
            let lit = self.atoms[index as usize].lit;
            let truth = match (trail.is_true(lit), trail.is_false(lit)) {
                (false, false) => return Some(lit),
                (is_true, _) => {
                    if is_true {
                        lit
                    } else {
                        !lit
                    }
                }
            };
            trail.work += 40;
            self.remove_first();
            self.atoms[index as usize].place = if trail.is_fact(truth) { NONE } else { SHELVED };
            if !trail.is_fact(truth) {
                let level = trail.events[trail.cause(truth) as usize].level as usize;
                self.shelves.resize_with(self.shelves.len().max(level + 1), Vec::new);
                self.shelves[level].push(index);
            }
        }
        None
    }

    /// Takes back the atoms that the levels after `level`, up to `from`, had decided.
    pub fn backtrack(&mut self, level: u32, from: u32) {
        for shelf in level as usize + 1..self.shelves.len().min(from as usize + 1) {
            while let Some(index) = self.shelves[shelf].pop() {
                self.insert(index);
            }
        }
    }

    fn insert(&mut self, index: u32) {
        self.heap.push(index);
        self.sift_up(self.heap.len() - 1);
    }

    fn activity_at(&self, place: usize) -> f64 {
        self.atoms[self.heap[place] as usize].activity
    }

    fn put(&mut self, index: u32, place: usize) {
        self.heap[place] = index;
        self.atoms[index as usize].place = place as u32;
    }

    fn sift_up(&mut self, mut place: usize) {
        let (index, activity) = (self.heap[place], self.activity_at(place));
        while place > 0 && self.activity_at((place - 1) / 2) < activity {
            self.put(self.heap[(place - 1) / 2], place);
            place = (place - 1) / 2;
        }
        self.put(index, place);
    }

    fn remove_first(&mut self) {
        let Some(index) = self.heap.pop().filter(|_| !self.heap.is_empty()) else { return };
        let (activity, mut place) = (self.atoms[index as usize].activity, 0);
        while 2 * place + 1 < self.heap.len() {
            let (left, right) = (2 * place + 1, (2 * place + 2).min(self.heap.len() - 1));
            let child = if self.activity_at(right) > self.activity_at(left) { right } else { left };
            if self.activity_at(child) <= activity {
                break;
            }
            self.put(self.heap[child], place);
            place = child;
        }
        self.put(index, place);
    }
}
