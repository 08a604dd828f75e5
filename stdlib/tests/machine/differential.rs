//! Runs random programs in ways that must agree. `NCSP_PROGRAMS=100000` runs more of them.

use std::time::Duration;

use ncsp_syntax::Dialect::Prolog;
use ncsp_vm::{Options, Search};

use crate::programs::RandomProgram;
use crate::{Harness, PATIENCE, Run};

const MOST_ANSWERS: usize = 300;

/// The query's run, and what it left in the database.
fn run(harness: &mut Harness, declarations: &str, program: &RandomProgram) -> (Run, Vec<String>) {
    harness.limit = MOST_ANSWERS;
    let text = format!(
        "{declarations}\n:- dynamic(log/1).\n:- retractall(log(_)).\n{}{}",
        program.clauses, program.query
    );
    (harness.run(&text, Prolog), harness.run("?- findall(_N, log(_N), Log).", Prolog).answers)
}

fn unordered((mut run, log): (Run, Vec<String>)) -> (Run, Vec<String>) {
    let mut output: Vec<char> = run.output.chars().collect();
    output.sort_unstable();
    run.answers.sort();
    (Run { output: output.into_iter().collect(), ..run }, log)
}

#[test]
fn compiled_interpreted_stressed_and_fair_runs_agree() {
    let count: u64 = std::env::var("NCSP_PROGRAMS").map_or(600, |count| count.parse().unwrap());
    let mut with_choices = 0;
    for first in (0..count).step_by(200) {
        let fair = Options { search: Some(Search::Fair), ..Options::default() };
        let mut plain = Harness::new(Options::default());
        let mut stressed =
            Harness { through_bytecode: true, ..Harness::new(Options { stress: true, ..fair.clone() }) };
        let mut fair = Harness::new(fair);
        for seed in first..first + 200 {
            let program = RandomProgram::new(seed);
            let context = format!("seed {seed}:\n{}{}", program.clauses, program.query);
            let dynamic = format!(":- dynamic(({})).", program.indicators);
            // A few programs have trees too large to search, and are skipped.
            plain.patience = Duration::from_secs(2);
            let expected = run(&mut plain, "", &program);
            plain.patience = PATIENCE;
            // A cyclic term is written from wherever it was tied, so equal ones can differ in text.
            if expected.0.end != "complete" || expected.0.answers.iter().any(|answer| answer.contains('@')) {
                continue;
            }
            with_choices += usize::from(expected.0.answers.len() > 1);
            assert_eq!(run(&mut plain, &dynamic, &program), expected, "interpreted, {context}");
            let expected = unordered(expected);
            assert_eq!(unordered(run(&mut fair, "", &program)), expected, "fair, {context}");
            assert_eq!(unordered(run(&mut stressed, "", &program)), expected, "stressed bytecode, {context}");
            assert_eq!(
                unordered(run(&mut stressed, &dynamic, &program)),
                expected,
                "fair and dynamic, {context}"
            );
        }
    }
    assert!(with_choices as u64 > count / 5, "only {with_choices} programs had several answers");
}
