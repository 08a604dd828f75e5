//! Bytecode of each released format still runs. A fixture is never compiled again.

use ncsp::Program;
use serde_json::Value;

use crate::support::{ncsp, project};

/// Each query's lines, without the times.
fn results(file: &str) -> Vec<Value> {
    let ran = ncsp(&format!("run '{}' --json", project(file).display()));
    assert_eq!((ran.status, ran.error.as_str()), (0, ""));
    ran.lines_without_stats()
}

#[test]
fn format_1_gives_the_answers_of_its_source() {
    let stored = results("tests/fixtures/format1.ncb");
    assert_eq!(stored.iter().filter(|line| line["type"] == "answer").count(), 10);
    assert_eq!(stored, results("tests/fixtures/format1.clp"));
}

#[test]
fn format_1_reads_as_it_was_written() {
    let listing = Program::read(project("tests/fixtures/format1.ncb")).unwrap().disassemble();
    for (mnemonic, ..) in ncsp_compiler::bytecode::Instruction::MANUAL {
        assert!(listing.contains(&format!("    {mnemonic}")), "the fixture has no {mnemonic}");
    }
    insta::assert_snapshot!(listing);
}
