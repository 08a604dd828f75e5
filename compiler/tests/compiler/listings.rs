//! The code that clauses compile to.

use insta::assert_snapshot;
use ncsp_compiler::bytecode::Instruction;
use ncsp_compiler::disassemble;
use ncsp_syntax::Dialect::{self, Clp, Prolog};

use crate::compile;

fn listing(text: &str, dialect: Dialect) -> String {
    let compiled = compile(text, dialect);
    assert!(!compiled.has_errors(), "{:?}", compiled.diagnostics);
    assert_eq!(compiled.program.verify(), Ok(()));
    disassemble(&compiled.program)
}

#[test]
fn list_recursion_needs_no_move_and_no_environment() {
    assert_snapshot!(listing("join([], L, L).\njoin([H|T], L, [H|R]) :- join(T, L, R).", Prolog));
}

#[test]
fn only_what_outlives_a_call_is_saved() {
    assert_snapshot!(listing("rev([], []).\nrev([H|T], R) :- rev(T, S), append(S, [H], R).", Prolog));
}

#[test]
fn arguments_that_swap_places_go_through_a_temporary() {
    assert_snapshot!(listing("swap(A, B, C) :- swap(B, A, f(C, 1.5)).", Prolog));
}

#[test]
fn tests_branch_without_a_choice_point() {
    assert_snapshot!(listing(
        "step(N, M) :- ( N mod 2 =:= 0 -> K is N // 2 ; K is 3*N + 1 ), step(K, M).",
        Prolog
    ));
}

#[test]
fn cuts_and_disjunctions() {
    let text = "p(X) :- X > 0, !.\np(X) :- ( q(X), ! ; \\+ q(f(X)) ), q(X).\nq(_).";
    assert_snapshot!(listing(text, Prolog));
}

#[test]
fn constraints_become_one_tape() {
    let text = "both(R, A, B) :- <0|A|10>, inv(R,S), 1/A + 1/B = S; write(R).\n:- ; both(R, 2, 3).";
    assert_snapshot!(listing(text, Clp));
}

#[test]
fn a_programs_own_meta_predicate_gets_its_arguments_as_data() {
    let text = listing("p :- forall((a, b), c).\nforall(_, _).", Prolog);
    assert!(text.contains("put_structure   ','/2"), "{text}");
}

#[test]
fn huge_clauses_compile() {
    let count = 70_000;
    let join =
        |item: &dyn Fn(usize) -> String, glue: &str| (0..count).map(item).collect::<Vec<_>>().join(glue);
    let texts = [
        format!("p([{}]).", join(&|i| format!("f({i}, 0.5)"), ",")),
        format!("p(X) :- p([X, {}]).", join(&|i| format!("f({i})"), ",")),
        format!("p(X) :- X is {}.", join(&|i| format!("X*{i}"), "+")),
        format!("p(X0) :- {}.", join(&|i| format!("X{} is X{i} + 1", i + 1), ",")),
        format!("p({}a{}).", "f(".repeat(count), ")".repeat(count)),
        format!("p(X) :- ( {} ).", join(&|i| format!("X = {i}"), ";")),
    ];
    for text in texts {
        let compiled = compile(&text, Prolog);
        assert!(!compiled.has_errors());
        assert_eq!(compiled.program.verify(), Ok(()));
    }
}

#[test]
fn the_manual_lists_every_instruction() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/instructions.md");
    let manual = std::fs::read_to_string(path).unwrap();
    let row = |(opcode, (mnemonic, operands, meaning)): (usize, &(&str, &[&str], &str))| {
        format!(
            "| {opcode} | `{}` | {} |\n",
            format!("{mnemonic} {}", operands.join(", ")).trim(),
            meaning.trim()
        )
    };
    let table: String = Instruction::MANUAL.iter().enumerate().map(row).collect();
    assert!(manual.contains(&table), "docs/instructions.md must have these rows:\n{table}");
}
