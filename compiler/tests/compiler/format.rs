//! Bytecode files: what is written reads back, and what is damaged or unsafe is refused.

use ncsp_compiler::bytecode::{Instruction, Label, Place, Register};
use ncsp_compiler::{FormatError, Program, disassemble};
use ncsp_syntax::Dialect;

use crate::compile;

const HEADER_BYTES: usize = 16;

fn sample() -> Program {
    let text = "p([H|T], X) :- <0.1|X|2>, X*X = H; ( H > 0 -> p(T, Y), p(Y, 1e30) ; true ).\n:- ; p([1], _).";
    compile(text, Dialect::Clp).program
}

#[test]
fn a_program_reads_back() {
    let program = sample();
    assert_eq!(disassemble(&Program::decode(&program.encode()).unwrap()), disassemble(&program));
}

#[test]
fn every_truncation_and_changed_byte_is_refused() {
    let bytes = sample().encode();
    for index in 0..bytes.len() {
        assert!(Program::decode(&bytes[..index]).is_err());
        let mut changed = bytes.clone();
        changed[index] ^= 0x10;
        assert!(Program::decode(&changed).is_err());
    }
}

#[test]
fn a_newer_format_says_so() {
    let mut bytes = sample().encode();
    bytes[8] = 9;
    assert_eq!(Program::decode(&bytes).unwrap_err(), FormatError::Newer { version: 9 });
}

#[test]
fn damage_under_a_right_checksum_is_refused_or_can_be_listed() {
    let body = sample().encode().split_off(HEADER_BYTES);
    let (mut random, mut refused) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..5_000 {
        let mut changed = body.clone();
        changed[random.usize(..body.len())] = random.u8(..);
        match Program::decode(&Program::seal(&changed)) {
            Ok(program) => assert!(!disassemble(&program).is_empty()),
            Err(_) => refused += 1,
        }
    }
    assert!(refused > 1_000);
}

#[test]
fn unsafe_code_is_refused() {
    use Instruction::*;
    let (x0, p) = (Register(0), sample().predicates[0].functor);
    let save = GetVariable { to: Place::Y(0), from: x0 };
    let cases = [
        (vec![PutValue { value: Place::X(7), to: x0 }, Proceed], "read before it is set"),
        (vec![save.clone(), Proceed], "out of range"),
        (vec![Allocate { slots: 1 }, save.clone(), save, Deallocate, Proceed], "set twice"),
        (vec![GetList { from: x0 }, UnifyVoid { count: 1 }, Proceed], "wrong arguments"),
        (vec![UnifyVoid { count: 1 }, Proceed], "wrong arguments"),
        (vec![Call { predicate: p }, Proceed], "environment is wrong"),
        (
            vec![Allocate { slots: 0 }, Call { predicate: p }, Call { predicate: p }, Fail],
            "argument is not set",
        ),
        (vec![Allocate { slots: 0 }, Proceed], "left behind"),
        (vec![Deallocate, Proceed], "no environment"),
        (vec![Jump { to: Label(0) }], "does not go forward"),
        (vec![NeckCut], "does not end"),
    ];
    for (code, fault) in cases {
        let mut program = sample();
        program.predicates[0].clauses[0].code = code;
        let refusal = Program::decode(&program.encode()).unwrap_err().to_string();
        assert!(refusal.contains(fault), "{refusal}");
    }
}
