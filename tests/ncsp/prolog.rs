//! The libraries that programs for SWI-Prolog use. Most of their tests are unit tests in `tests/prolog/`.

use crate::support::{Scratch, files_in};

#[test]
fn every_unit_test_passes() {
    for file in files_in("tests/prolog") {
        let ran = Scratch::new().with("tests.pl", std::fs::read(&file).unwrap()).ncsp("test tests.pl");
        assert!(ran.status == 0 && ran.error.is_empty(), "{}:\n{}", file.display(), ran.transcript());
    }
}

#[test]
fn each_kind_of_failing_test_is_reported_and_sets_the_exit_status() {
    let tests = ":- use_module(library(clpfd)).\n:- begin_tests(u).\ntest(fine).\ntest(fails) :- fail.\n\
        test(wrong, X == 1) :- X = 2.\ntest(throws) :- throw(oops).\ntest(quiet, throws(oops)).\ntest(succeeds, fail).\n\
        test(later, blocked(why)) :- fail.\ntest(typo, [flase]).\ntest(unproved) :- X #> Y, Y #> X.\n:- end_tests(u).\n";
    let scratch = Scratch::new().with("u.pl", tests).with("none.pl", "p.\n");
    insta::assert_snapshot!(scratch.ncsp("test u.pl").transcript());
    assert_eq!(scratch.ncsp("test u.pl --only u:fine").status, 0);
    assert_eq!(scratch.ncsp("test u.pl --only v").status, 2);
    assert_eq!(scratch.ncsp("test none.pl").status, 2);
}

const CLAIMS: &str = "
:- use_module(library(clpfd)).
:- use_module(library(clpq)).
pigeons(Xs) :- Xs = [_, _, _], Xs ins 1..2, all_different(Xs).
:- table tabled/1, cheapest(min), absent/0.
tabled(yes) :- pigeons(_).
cheapest(1) :- pigeons(_).
cheapest(2).
absent :- \\+ pigeons(_).
";

#[test]
fn nothing_is_proved_that_rests_on_constraints_that_are_still_open() {
    let scratch = Scratch::new().with("claims.pl", CLAIMS);
    let unproved = [
        "pigeons(_)",
        "findall(x, pigeons(_), L)",
        "(pigeons(_) -> X = yes ; X = no)",
        "[X, Y] ins 0..5, X #< Y, copy_term(X-Y, A-B), X = 1, Y = 2",
        "X in 1..2, dif(X, 1), dif(X, 2)",
        "tabled(X)",
        "(tabled(_), fail ; tabled(X))",
        "cheapest(X)",
        "{X * X = -1}",
        "{X = Y + 0}, dif(X, Y)",
    ];
    for query in unproved {
        let ran = scratch.ncsp(&format!("run claims.pl --json -q '{query}'"));
        let statuses: Vec<_> = ran.lines("answer").iter().map(|answer| answer["status"].clone()).collect();
        assert_eq!(statuses, ["possible"], "{query}");
    }
    for query in ["\\+ pigeons(_)", "absent"] {
        assert_eq!(
            scratch.ncsp(&format!("run claims.pl --json -q '{query}'")).outcomes(),
            ["undecided"],
            "{query}"
        );
    }
    let refuted = scratch.ncsp("run claims.pl --json -q 'pigeons(Xs), label(Xs)'");
    assert_eq!((refuted.status, refuted.outcomes()), (1, vec!["complete".to_owned()]));
    let proved = scratch.ncsp("run claims.pl --json -q '[X, Y] ins 0..5, X #< Y, X = 3'");
    assert_eq!(proved.lines("answer")[0]["status"], "exists");
    assert_eq!(proved.lines("answer")[0]["residual"][0], "Y in 4..5");
}

#[test]
fn budgets_hold_in_tables_and_in_propagation() {
    let program = ":- use_module(library(clpfd)).\n:- table n/1.\nn(0).\nn(X) :- n(Y), X is Y + 1.\n";
    let scratch = Scratch::new().with("n.pl", program);
    assert_eq!(scratch.ncsp("run n.pl --json --memory 20M -q 'n(_)'").outcomes(), ["memory"]);
    let slow = "run n.pl --json --timeout 0.2 -q 'X in 0..1000000000000000, X #> Y, Y #> X'";
    assert_eq!(scratch.ncsp(slow).outcomes(), ["timeout"]);
}

#[test]
fn a_program_that_calls_the_arrow_keeps_its_facts() {
    let scratch = Scratch::new().with("old.pl", "rain => wet.\nimplies(A, B) :- (A => B).\n");
    assert_eq!(scratch.ncsp("run old.pl -q 'implies(rain, wet)'").status, 0);
}

#[test]
fn an_integer_keeps_holes_that_lie_far_apart() {
    let query =
        "int(X), <0|X|100000>, X =\\= 5, X =\\= 99999, X =\\= 50000, X =\\= 50001, X >= 50000, X =< 50002;";
    let ran = Scratch::new().ncsp(&format!("run --json -q '{query}'"));
    assert_eq!(ran.lines("answer")[0]["terms"]["X"], "50002");
}
