//! Numbers that do not fit in a cell.
//!
//! Each is a structure of small integers in one canonical form, so unification, copying and the
//! collector treat it as any other term:
//!
//! | header | arguments |
//! |---|---|
//! | `float/2` | the high and low 32 bits |
//! | `integer/N` | the sign, then 56-bit limbs from the least |
//! | `rational/N` | the numerator's signed limb count, its limbs, the denominator's limbs |

use dashu::base::Sign;
use dashu::integer::{IBig, UBig, Word};
use dashu::rational::RBig;
use smallvec::SmallVec;

use super::atom;
use super::cell::{Cell, Tag};
use super::heap::Heap;

const FLOAT_HEADER: Cell = Cell::header(atom::FLOAT, 2);
const LIMB_BITS: u32 = 56;

impl Heap {
    #[inline]
    pub fn float(&mut self, value: f64) -> Cell {
        let (at, bits) = (self.cells.len(), value.to_bits());
        let halves = [bits >> 32, bits & 0xffff_ffff].map(|half| Cell::truncated(half as i64));
        self.cells.extend_from_slice(&[FLOAT_HEADER, halves[0], halves[1]]);
        Cell::pointer(Tag::Boxed, at)
    }

    #[inline]
    pub fn integer(&mut self, value: i64) -> Cell {
        Cell::small(value).unwrap_or_else(|| self.big_integer(&IBig::from(value)))
    }

    pub fn big_integer(&mut self, value: &IBig) -> Cell {
        if let Some(small) = i64::try_from(value).ok().and_then(Cell::small) {
            return small;
        }
        let at = self.cells.len();
        let (sign, magnitude) = value.as_sign_words();
        self.cells.extend_from_slice(&[Cell::NIL, Cell::truncated(signed(sign, 1))]);
        self.push_limbs(magnitude);
        self.close_box(at, atom::INTEGER)
    }

    /// Any exact number, in its smallest form.
    pub fn rational(&mut self, value: &RBig) -> Cell {
        if value.denominator().is_one() {
            return self.big_integer(value.numerator());
        }
        let at = self.cells.len();
        let (sign, magnitude) = value.numerator().as_sign_words();
        self.cells.extend_from_slice(&[Cell::NIL; 2]);
        self.cells[at + 1] = Cell::truncated(signed(sign, self.push_limbs(magnitude)));
        self.push_limbs(value.denominator().as_words());
        self.close_box(at, atom::RATIONAL)
    }

    /// The value of a dereferenced float.
    #[inline(always)]
    pub fn as_float(&self, cell: Cell) -> Option<f64> {
        if cell.tag() != Tag::Boxed {
            return None;
        }
        match self.cells[cell.address()..] {
            [FLOAT_HEADER, high, low, ..] => Some(f64::from_bits((high.0 >> 3) << 32 | low.0 >> 3)),
            _ => None,
        }
    }

    /// Whether a dereferenced cell is an integer of any size.
    #[inline]
    pub fn is_integer(&self, cell: Cell) -> bool {
        cell.tag() == Tag::Small || cell.tag() == Tag::Boxed && self.parts(cell).name == atom::INTEGER
    }

    /// The value of a cell seen as [`View::Exact`](super::View::Exact) or [`View::Int`](super::View::Int).
    pub fn exact(&self, cell: Cell) -> RBig {
        if let Some(value) = cell.as_small() {
            return value.into();
        }
        let parts = self.parts(cell);
        let args = self.args(parts);
        let (count, limbs) = (args[0].signed(), &args[1..]);
        let sign = if count < 0 { Sign::Negative } else { Sign::Positive };
        if parts.name == atom::INTEGER {
            return IBig::from_parts(sign, from_limbs(limbs)).into();
        }
        let (numerator, denominator) = limbs.split_at(count.unsigned_abs() as usize);
        RBig::from_parts(IBig::from_parts(sign, from_limbs(numerator)), from_limbs(denominator))
    }

    fn push_limbs(&mut self, words: &[Word]) -> usize {
        let start = self.cells.len();
        let (mut bits, mut count) = (0u128, 0);
        for &word in words {
            bits |= u128::from(word) << count;
            count += Word::BITS;
            while count >= LIMB_BITS {
                self.cells.push(Cell::truncated(bits as i64 & ((1 << LIMB_BITS) - 1)));
                (bits, count) = (bits >> LIMB_BITS, count - LIMB_BITS);
            }
        }
        self.cells.push(Cell::truncated(bits as i64));
        // The canonical form has no leading zeros.
        let length =
            self.cells[start..].iter().rposition(|limb| limb.signed() != 0).map_or(0, |last| last + 1);
        self.cells.truncate(start + length);
        length
    }

    fn close_box(&mut self, at: usize, name: atom::Atom) -> Cell {
        self.cells[at] = Cell::header(name, self.cells.len() - at - 1);
        Cell::pointer(Tag::Boxed, at)
    }
}

fn signed(sign: Sign, count: usize) -> i64 {
    if sign == Sign::Negative { -(count as i64) } else { count as i64 }
}

fn from_limbs(limbs: &[Cell]) -> UBig {
    let mut words = SmallVec::<[Word; 16]>::with_capacity(limbs.len());
    let (mut bits, mut count) = (0u128, 0);
    for limb in limbs {
        bits |= (limb.signed() as u128) << count;
        count += LIMB_BITS;
        while count >= Word::BITS {
            words.push(bits as Word);
            (bits, count) = (bits >> Word::BITS, count - Word::BITS);
        }
    }
    words.push(bits as Word);
    UBig::from_words(&words)
}
