//! The commands, their files and their exit statuses.

use crate::support::{Scratch, ncsp};

const PARTS: &str = "part(R) :- <149.9|R|150.1>;.\npair(R) :- R = A + B; part(A), part(B).\n:- pair(R).\n";

#[test]
fn the_exit_status_tells_the_worst_that_happened() {
    let (answer, none, error) = (":- true.\n", ":- fail.\n", ":- throw(oops).\n");
    let endless = "loop :- loop.\n:- loop.\n";
    for (queries, status) in [
        (&[answer][..], 0),
        (&[none, answer], 1),
        (&[none, endless], 3),
        (&[error, none, endless], 2),
        (&[":- halt(7).\n", error], 7),
    ] {
        let ran = Scratch::new().with("a.clp", queries.concat()).ncsp("run a.clp --timeout 0.3");
        assert_eq!(ran.status, status, "{queries:?}: {}", ran.transcript());
    }
}

#[test]
fn a_query_replaces_the_files_own_and_takes_the_first_files_dialect() {
    let scratch =
        Scratch::new().with("a.pl", ":- dynamic p/1.\n:- assertz(p(1)).\n?- p(own).\n").with("b.clp", PARTS);
    assert_eq!(
        scratch.ncsp("run a.pl b.clp -q 'p(X) ; X is 1/2'").out,
        "X = 1\nX = 0.5\n2 answers; there are no others.\n"
    );
    assert_eq!(
        scratch.ncsp("run b.clp a.pl -q 'X = 1/4; p(Y)'").out,
        "X = 0.25, Y = 1\n1 answer; there are no others.\n"
    );
}

#[test]
fn bytecode_runs_without_its_source() {
    let scratch = Scratch::new().with("parts.clp", PARTS);
    let from_source = scratch.ncsp("run parts.clp");
    assert_eq!(scratch.ncsp("compile parts.clp -o PARTS.NCB").transcript(), "[exit 0]");
    let listing = scratch.ncsp("disasm parts.clp").out;
    std::fs::remove_file(scratch.path("parts.clp")).unwrap();
    assert_eq!(scratch.ncsp("run PARTS.NCB").transcript(), from_source.transcript());
    assert_eq!(scratch.ncsp("run PARTS.NCB -q 'part(R)' --json").lines("answer").len(), 1);
    assert_eq!(scratch.ncsp("disasm PARTS.NCB").out, listing);
    insta::assert_snapshot!(listing);
}

#[test]
fn an_output_never_replaces_an_input_nor_a_good_file_with_a_bad_one() {
    let scratch = Scratch::new()
        .with("a.clp", ":- include('b.ncb').\n")
        .with("b.ncb", "fact.\n")
        .with("broken.clp", "a(.\n")
        .with("old.ncb", "old");
    for command in [
        "compile a.clp -o ./a.clp",
        "compile a.clp -o b.ncb",
        "compile broken.clp -o old.ncb",
        "compile a.clp -o no/a.ncb",
    ] {
        assert_eq!(scratch.ncsp(command).status, 2, "{command}");
    }
    assert_eq!(["a.clp", "b.ncb", "old.ncb"].map(|name| scratch.read(name).len()), [21, 6, 3]);
}

#[test]
fn check_runs_nothing() {
    let scratch = Scratch::new().with("a.pl", ":- write(ran).\n?- write(ran).\n").with("b.pl", "a(.\n");
    assert_eq!(scratch.ncsp("check a.pl").transcript(), "[exit 0]");
    assert_eq!(scratch.ncsp("check a.pl b.pl").status, 2);
}

#[test]
fn files_read_the_same_however_they_were_saved() {
    let text = "% 100 µF ± 5%\nsize('größe', X) :- X^2 = 2, X > 0; solve(X).\n:- size(Name, X).";
    let typed = text.replace('\n', "\r\n").replace(" :- ", "\u{a0}:-\t");
    let utf16: Vec<u8> = format!("\u{feff}{typed}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let legacy: Vec<u8> = typed.chars().map(|c| c as u8).collect();
    let scratch = Scratch::new().with("a.clp", text).with("B.CLP", utf16).with("c.Clp", legacy);
    let clean = scratch.ncsp("run a.clp").transcript();
    assert!(clean.contains("Name = größe, X = 1.41421356237309…"), "{clean}");
    assert_eq!(
        [&clean; 2],
        ["run B.CLP", "run c.Clp"].map(|command| scratch.ncsp(command).transcript()).each_ref()
    );
}

#[test]
fn bench_compares_the_engines() {
    let command = "bench examples/resistors.clp -n 30 --jit always --repeat 2";
    let lines = ncsp(&format!("{command} --json")).lines("bench");
    assert_eq!((lines.len(), &lines[0]["same_answers"], &lines[0]["repeats"]), (1, &true.into(), &2.into()));
    assert!(
        ["interpreter_seconds", "jit_seconds"].iter().all(|field| lines[0][field].as_f64().unwrap() > 0.0)
    );
    let table = ncsp(command).out;
    assert!(table.starts_with("query  answers") && table.lines().nth(1).unwrap().ends_with("yes"), "{table}");
}

#[test]
fn the_sandbox_keeps_a_program_from_files() {
    let scratch =
        Scratch::new().with("data.pl", "fact(1).\n").with("includes.pl", ":- include(data).\n?- fact(_).\n");
    for arguments in [
        "includes.pl",
        "-q 'consult(data)'",
        "-q 'open(made, write, S), close(S)'",
        "-q \"open('data.pl', read, _)\"",
    ] {
        let refused = scratch.ncsp(&format!("run {arguments} --sandbox"));
        assert!(
            refused.status == 2
                && ["sandbox", "no permission"].iter().any(|cause| refused.error.contains(cause)),
            "{}",
            refused.transcript()
        );
    }
    assert!(!scratch.path("made").exists());
    assert_eq!(scratch.ncsp("run includes.pl").status, 0);
}

#[test]
fn bad_options_are_refused() {
    for option in [
        "-n 0",
        "--timeout -1",
        "--memory 5",
        "--precision nan",
        "--threads 0",
        "--plot X",
        "--plot X -o a.gif",
    ] {
        let ran = ncsp(&format!("run -q 'X = 1' {option}"));
        assert_eq!((ran.status, ran.out.as_str()), (2, ""), "{option}");
    }
}

#[test]
fn completions_know_the_options() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(ncsp(&format!("completions {shell}")).out.contains("residual"), "{shell}");
    }
}
