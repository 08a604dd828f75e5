//! Timeouts, memory limits and interrupts are obeyed, and never pass for proofs.

use crate::support::{Scratch, ncsp};

#[test]
fn a_timeout_ends_every_query_that_is_left() {
    let program = "loop :- loop.\n:- true.\n:- \\+ loop.\n:- true.\n";
    let scratch = Scratch::new().with("a.clp", program);
    let ran = scratch.ncsp("run a.clp --timeout 0.5 --json");
    assert_eq!((ran.status, ran.outcomes().join(" ")), (3, "complete timeout timeout".into()));
    assert_eq!(ran.lines("answer").len(), 1);
    let words = scratch.ncsp("run a.clp --timeout 0.5").transcript();
    assert!(
        words.contains("Time ran out before any answer; there may be some.")
            && words.contains("1 later query"),
        "{words}"
    );
}

#[test]
fn a_timeout_reaches_a_program_that_waits_for_input() {
    let scratch = Scratch::new();
    let mut command = scratch.command("run -q 'read(X)' --timeout 0.1 --json");
    let mut child =
        command.stdin(std::process::Stdio::piped()).stdout(std::process::Stdio::piped()).spawn().unwrap();
    let _still_open = child.stdin.take();
    let ran = crate::support::Ran::of(child.wait_with_output().unwrap());
    assert_eq!((ran.status, ran.outcomes()), (3, vec!["timeout".into()]));
}

#[test]
fn running_out_of_memory_is_not_a_failure() {
    let ran = Scratch::new()
        .with("a.pl", "grow(L) :- grow([x|L]), true(L).\ntrue(_).\n?- \\+ grow([]).\n")
        .ncsp("run a.pl --memory 20M --json");
    assert_eq!((ran.status, ran.outcomes()), (3, vec!["memory".into()]));
}

#[test]
fn huge_numbers_are_refused() {
    for query in ["X = 1e999999999", "X is 10^10^10"] {
        assert!(matches!(ncsp(&format!("run -q '{query}' --memory 200M")).status, 2 | 3), "{query}");
    }
}

#[test]
fn tighten_gives_the_bounds_that_it_has_when_time_runs_out() {
    // The first end is easy. The last is zero along a whole surface, which no search closes in on.
    let ran = ncsp(
        "run --json --timeout 2 -q '<0|[A,B,C]|1>, S = A*(1 - A), T = sin(2*A*B*C) - 2*sin(A*B*C)*cos(A*B*C); \
         tighten([S, T])'",
    );
    assert!(matches!(ran.outcomes()[0].as_str(), "timeout" | "undecided"), "{}", ran.transcript());
    let [s, t] =
        ["S", "T"].map(|name| [0, 1].map(|end| ran.lines("answer")[0]["reals"][name][end].as_f64().unwrap()));
    assert!((0.25..0.2501).contains(&s[1]) && t[0] <= 0.0 && 0.0 <= t[1], "{}", ran.transcript());
}
