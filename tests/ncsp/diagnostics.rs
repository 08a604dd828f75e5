//! What the product says about faulty programs, and about queries with no answer.

use crate::support::{Scratch, ncsp};

#[test]
fn several_errors_in_one_run() {
    let program = "\
area(R, A) :- A = pi*R^2 + sqr(R);.
size(X) :- X <= 3;.
big(X) :- part(X); X > 3.
";
    insta::assert_snapshot!(Scratch::new().with("a.clp", program).ncsp("run a.clp").transcript());
}

#[test]
fn slips_that_are_legal_draw_warnings() {
    let program = "\
small(X) :- X = 1 ; X = 2.
root(X) :- X*X = 2.
small(Length) :- lenght([a], Lenght).
";
    insta::assert_snapshot!(Scratch::new().with("a.clp", program).ncsp("check a.clp").transcript());
}

#[test]
fn a_run_time_error_shows_its_line_and_calls_from_bytecode_too() {
    let program = "\
double(X, Y) :- Y is 2*X.
report(X) :- double(X, Y), write(Y).
:- <1|X|2>; report(X), nl.
";
    let scratch = Scratch::new().with("a.clp", program);
    let from_source = scratch.ncsp("run a.clp").transcript();
    scratch.ncsp("compile a.clp -o a.ncb");
    std::fs::remove_file(scratch.path("a.clp")).unwrap();
    assert_eq!(scratch.ncsp("run a.ncb").transcript(), from_source);
    insta::assert_snapshot!(from_source);
}

#[test]
fn a_failed_directive_is_a_warning() {
    insta::assert_snapshot!(
        Scratch::new().with("a.pl", ":- member(a, [b]).\n?- true.\n").ncsp("run a.pl").transcript()
    );
}

#[test]
fn files_that_cannot_be_read_are_named() {
    let scratch =
        Scratch::new().with("a.ncb", "text").with("a.txt", "a.").with("b.clp", [0, 1, 2, 0, 0, 0, 9]);
    let reports = ["missing.clp", "a.ncb", "a.txt", "b.clp"]
        .map(|file| scratch.ncsp(&format!("run {file}")).transcript());
    insta::assert_snapshot!(reports.join("\n"));
}

#[test]
fn explain_names_the_conflict() {
    let program = "\
beam(Width, Height) :-
    <10|Width|50>,
    <10|Height|80>,
    Height =< 2*Width,
    Width*Height =< 900;.
:- Width >= 12, Height >= 60; beam(Width, Height).
";
    insta::assert_snapshot!(Scratch::new().with("a.clp", program).ncsp("run a.clp --explain").transcript());
}

#[test]
fn trace_shows_the_transitions() {
    let program = "half(X, Y) :- sum(Y, Y, X), Y >= 1;.\n:- <0|X|4>; half(X, Y).\n";
    insta::assert_snapshot!(Scratch::new().with("a.clp", program).ncsp("run a.clp --trace").transcript());
}

#[test]
fn residual_lists_what_is_not_entailed() {
    let query = "run -q '<0|X|1>, <0|Y|1>, X + Y =< 1, X - Y =< 5;' --residual";
    assert_eq!(
        ncsp(&format!("{query} --json")).lines("answer")[0]["residual"],
        serde_json::json!(["X+Y=<1"])
    );
    assert!(ncsp(query).out.contains("Y in [0, 1], X+Y=<1"));
    assert!(ncsp("run -q '<1|_H|2>, X*Y = _H;' --residual").out.contains("_A in [1, 2]"));
}
