//! `--feastol`: what it widens, what it leaves exact, and when it is suggested.

use crate::support::{Scratch, ncsp};

/// The range of `X` in the first answer.
fn range(scratch: &Scratch, arguments: &str) -> Option<[f64; 2]> {
    let ran = scratch.ncsp(&format!("run --json --feastol 0.25 {arguments}"));
    assert_eq!(ran.lines("end")[0]["feastol"], 0.25, "{}", ran.transcript());
    ran.lines("answer").first().map(|answer| [0, 1].map(|end| answer["reals"]["X"][end].as_f64().unwrap()))
}

#[test]
fn relations_miss_by_the_tolerance_and_the_rest_stays_exact() {
    let scratch = Scratch::new();
    let cases = [
        ("X = 1;", Some([0.75, 1.25])),
        ("2*X == 2;", Some([0.875, 1.125])),
        ("X >= 1, X < 2;", Some([0.75, 2.25])),
        ("sum(X, 1, 2);", Some([0.75, 1.25])),
        ("; call(sum(X, 1, 2))", Some([0.75, 1.25])),
        ("; Y = 1, {X = Y}", Some([0.75, 1.25])),
        ("; C = (X >= 1, X =< 2), {C}", Some([0.75, 2.25])),
        ("; G = {X = 1}, call(G)", Some([0.75, 1.25])),
        ("<0|X|9>, not(X > 1) or X = 3;", Some([0.0, 3.25])),
        ("<0|X|9>, not(X =\\= 1);", Some([0.75, 1.25])),
        ("complex(X, 0) = complex(1, 0.125);", Some([0.75, 1.25])),
        ("<1|X|1>, 1 = 1.25, X =\\= 1.125;", Some([1.0, 1.0])),
        ("<1|X|1>, 1 = 1.26;", None),
        ("<1|X|2>, <2.125|X|3>;", None),
        ("int(X), X = 1.25;", Some([1.0, 1.0])),
        ("one_of(X, [1, 2]), X >= 1.5;", Some([2.0, 2.0])),
        ("<1|Y|2>, X = Y, f(X) = f(Z), T = a;", Some([1.0, 2.0])),
        ("<1|Y|1>, <0|X|9>, X = 4*(Y > 1.125);", Some([0.0, 0.25])),
        ("<0|X|1>; always(X =< 0.875)", None),
    ];
    for (query, expected) in cases {
        for flags in ["", "--explain"] {
            assert_eq!(range(&scratch, &format!("{flags} -q '{query}'")), expected, "{query} {flags}");
        }
    }
}

#[test]
fn code_is_widened_however_it_is_loaded() {
    let scratch = Scratch::new().with("one.clp", "one(X) :- X = 1;.");
    assert_eq!(scratch.ncsp("compile one.clp -o one.ncb").status, 0);
    for arguments in [
        "one.ncb -q 'one(X)'",
        "-q 'consult(one), G = one(X), call(G)'",
        "-q 'assertz((p(Y) :- {Y = 1})), p(X)'",
    ] {
        assert_eq!(range(&scratch, arguments), Some([0.75, 1.25]), "{arguments}");
    }
}

#[test]
fn a_refuted_model_gets_a_note_only_if_a_tolerance_saves_it() {
    for (third, is_saved) in [("0.333333333", true), ("0.33", false)] {
        let model = format!("variables x in [0, 1]; minimize x; constraints 3*x = 1; x = {third}; end");
        let ran = Scratch::new().with("m.bch", model).ncsp("run m.bch");
        assert_eq!((ran.status, ran.error.contains("`feastol`")), (1, is_saved), "{}", ran.transcript());
    }
    assert!(ncsp("run --feastol 1e-3 -q '1 = 2;'").out.contains("may miss by 1e-3"));
}
