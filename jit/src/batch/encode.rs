//! The bytes of the few instructions that a segment needs, in the EVEX encoding of AVX-512 or the VEX of AVX2.
//!
//! A function has the frame in `rdi` and the constants in `rsi`, and collects the groups to wake in `rax`. With
//! AVX-512 each instruction rounds up by itself. With AVX2 the function sets MXCSR, and runs its body twice, on
//! four lanes each time.

use std::ops::Range;

use ncsp_interval::batch::Wide;
use ncsp_interval::kernel::Slot;

use super::VectorSet;

pub(super) type Register = u8;

const RSI: u8 = 6;
const RDI: u8 = 7;
const VECTOR_BYTES: i32 = size_of::<Wide>() as i32 / 2;

/// An opcode map, as both encodings number them, and an opcode. All have the prefix `66`.
type Opcode = (u8, u8);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Address {
    base: u8,
    offset: i32,
}

impl Address {
    pub fn of_slot(slot: Slot, side: usize) -> Self {
        Self { base: RDI, offset: (2 * slot as i32 + side as i32) * VECTOR_BYTES }
    }

    pub fn of_constant(index: usize) -> Self {
        Self { base: RSI, offset: index as i32 * VECTOR_BYTES }
    }
}

/// Each with its opcode.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Arithmetic {
    Floor = 0x09,
    Sqrt = 0x51,
    And = 0x54,
    Xor = 0x57,
    Add = 0x58,
    Mul = 0x59,
    Min = 0x5D,
    Div = 0x5E,
    Max = 0x5F,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Comparison {
    Less,
    AtMost,
    /// The sign bit of the first operand.
    Negative,
}

#[derive(Clone, Copy)]
enum Operand {
    Register(Register),
    Memory(Address),
}

/// The bit of an EVEX prefix's last byte that, at 512 bits, makes an instruction round up.
const ROUND_UP: u8 = 0x10;

pub(super) struct Assembler {
    set: VectorSet,
    pub bytes: Vec<u8>,
}

impl Assembler {
    pub fn new(set: VectorSet) -> Self {
        Self { set, bytes: Vec::new() }
    }

    pub fn vector_registers(&self) -> usize {
        if self.set == VectorSet::Avx512 { 32 } else { 14 }
    }

    /// AVX2 has no mask registers, so two of its vectors stand in.
    pub fn mask_registers(&self) -> Range<Register> {
        if self.set == VectorSet::Avx512 { 1..8 } else { 14..16 }
    }

    /// Starts a function, and returns where its body starts.
    pub fn enter(&mut self) -> usize {
        self.bytes.extend([0x31, 0xC0, 0x31, 0xD2]); // xor eax, eax; xor edx, edx
        if self.set == VectorSet::Avx2 {
            self.bytes.extend([0x68, 0xBF, 0x5F, 0, 0]); // push 0x5FBF, which rounds up and masks all exceptions
            self.bytes.extend([0x0F, 0xAE, 0x5C, 0x24, 4]); // stmxcsr [rsp + 4]
            self.bytes.extend([0x0F, 0xAE, 0x14, 0x24]); // ldmxcsr [rsp]
            self.bytes.extend([0x41, 0xB8, 2, 0, 0, 0]); // mov r8d, 2
        }
        self.bytes.len()
    }

    pub fn leave(&mut self, body: usize) {
        if self.set == VectorSet::Avx2 {
            self.bytes.extend([0x48, 0x83, 0xC7, 32]); // add rdi, 32
            self.bytes.extend([0x41, 0xFF, 0xC8, 0x0F, 0x85]); // dec r8d; jnz body
            self.bytes.extend((body as i32 - (self.bytes.len() as i32 + 4)).to_le_bytes());
            self.bytes.extend([0x0F, 0xAE, 0x54, 0x24, 4, 0x59]); // ldmxcsr [rsp + 4]; pop rcx
        }
        self.bytes.extend([0xC5, 0xF8, 0x77, 0xC3]); // vzeroupper; ret
    }

    pub fn load(&mut self, target: Register, address: Address) {
        self.instruction((1, 0x10), target, 0, Operand::Memory(address), 0); // vmovupd
    }

    pub fn store(&mut self, address: Address, source: Register) {
        self.instruction((1, 0x11), source, 0, Operand::Memory(address), 0); // vmovupd
    }

    pub fn arithmetic(&mut self, op: Arithmetic, target: Register, a: Register, b: Register) {
        use Arithmetic::*;
        let (opcode, b) = (op as u8, Operand::Register(b));
        match op {
            Add | Mul | Div => self.instruction((1, opcode), target, a, b, ROUND_UP),
            And | Xor | Min | Max => self.instruction((1, opcode), target, a, b, 0),
            Sqrt => self.instruction((1, opcode), target, 0, b, ROUND_UP),
            Floor => {
                self.instruction((3, opcode), target, 0, b, 0);
                self.bytes.push(9); // down, and without an exception
            }
        }
    }

    pub fn compare(&mut self, comparison: Comparison, mask: Register, a: Register, b: Register) {
        let b = Operand::Register(b);
        match (comparison, self.set) {
            (Comparison::Negative, VectorSet::Avx2) => self.instruction((1, 0x10), mask, 0, b, 0), // vmovupd
            (Comparison::Negative, VectorSet::Avx512) => {
                let start = self.bytes.len();
                self.instruction((2, 0x39), mask, 0, b, 0); // vpmovq2m
                self.bytes[start + 2] ^= 3; // whose prefix is F3
            }
            _ => {
                self.instruction((1, 0xC2), mask, a, b, 0); // vcmppd
                self.bytes.push(if comparison == Comparison::Less { 0x11 } else { 0x12 });
            }
        }
    }

    pub fn select(&mut self, target: Register, mask: Register, then: Register, otherwise: Register) {
        if self.set == VectorSet::Avx512 {
            self.instruction((2, 0x65), target, otherwise, Operand::Register(then), mask); // vblendmpd
        } else {
            self.instruction((3, 0x4B), target, otherwise, Operand::Register(then), 0); // vblendvpd
            self.bytes.push(mask << 4);
        }
    }

    pub fn wake(&mut self, mask: Register, groups: u64) {
        if self.set == VectorSet::Avx512 {
            self.bytes.extend([0xC5, 0xF9, 0x98, 0xC0 | mask << 3 | mask]); // kortestb
        } else {
            self.instruction((2, 0x0F), mask, 0, Operand::Register(mask), 0); // vtestpd
        }
        self.bytes.extend([0x48, 0xB9]); // mov rcx, groups
        self.bytes.extend(groups.to_le_bytes());
        self.bytes.extend([0x48, 0x0F, 0x44, 0xCA, 0x48, 0x09, 0xC8]); // cmovz rcx, rdx; or rax, rcx
    }

    /// An instruction on whole vectors of binary64. `first` is 0 where there is none. `evex` has the rounding and
    /// the mask of AVX-512.
    fn instruction(
        &mut self,
        (map, opcode): Opcode,
        target: Register,
        first: Register,
        second: Operand,
        evex: u8,
    ) {
        let (mode, last) = match second {
            Operand::Register(register) => (0xC0, register),
            Operand::Memory(address) => (0x80, address.base),
        };
        // A prefix holds the high bits of register numbers, inverted.
        let high = |register: Register, bit: u8, place: u8| (!register >> bit & 1) << place;
        let extensions = high(target, 3, 7) | high(last, 4, 6) | high(last, 3, 5) | map;
        let source = (!first & 15) << 3 | 0b101;
        match self.set {
            VectorSet::Avx2 => self.bytes.extend([0xC4, extensions, source]),
            VectorSet::Avx512 => {
                let options = 0x40 | high(first, 4, 3) | evex;
                self.bytes.extend([0x62, extensions | high(target, 4, 4), 0x80 | source, options]);
            }
        }
        self.bytes.extend([opcode, mode | (target & 7) << 3 | last & 7]);
        if let Operand::Memory(address) = second {
            self.bytes.extend(address.offset.to_le_bytes());
        }
    }
}
