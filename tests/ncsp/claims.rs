//! An answer claims no more than is proved, whatever has become of its constraints.

use crate::support::Scratch;

/// It has no solution, but nothing can tell: the two sides differ far below rounding.
const PROGRAM: &str = "
unclear(X) :- <0|X|1>, sin(X) = X + pi - pi - 1e-30*X - 1e-40, X =< 1e-20;.
plain(X) :- <0|X|4>, X*X >= 2;.
touching(1, X) :- X^2 + Y^2 = 1, X + Y = sqrt(2);.
touching(2, 1.5).
litter(0).
litter(N) :- N > 0, plain(_), M is N - 1, litter(M).
:- dynamic(kept/1).
hidden :- int([X, Y]), <0|[X, Y]|1>, X*X + Y*Y = 2*X*Y; dif([X, Y], [0, 0]), dif([X, Y], [1, 1]).
chain(0, _).
chain(N, X) :- N > 0, {Y*Y + X*Y = X + 1, Y >= 0, Y =< 9}, M is N - 1, chain(M, Y).
pair(X, Y) :- int([X, Y]), <0|[X, Y]|3>; dif([X, Y], [0, 0]).
";

#[test]
fn statuses_and_outcomes_follow_the_constraints() {
    let scratch = Scratch::new().with("program.clp", PROGRAM);
    for (query, status, outcome) in [
        ("plain(_)", "exists", "complete"),
        ("once(plain(_))", "exists", "complete"),
        ("findall(X, plain(X), L), length(L, N)", "exists", "complete"),
        ("litter(200), garbage_collect", "exists", "complete"),
        ("{X*X = 2, X > 0}, solve(X), {Y = X + 1}", "unique", "complete"),
        ("{X*X = 2, X > 0}, solve(X), garbage_collect", "unique", "complete"),
        ("minimize(touching(_, X), floor(X + 0.1), Min), bounds(Min, 0, 1)", "exists", "undecided"),
        ("unclear(_)", "possible", "complete"),
        ("unclear(_), litter(200), garbage_collect", "possible", "complete"),
        ("aggregate_all(count, unclear(_), N)", "possible", "undecided"),
        ("( unclear(X), assertz(kept(X)), fail ; kept(_) )", "possible", "complete"),
        ("catch((unclear(X), throw(ball(X))), ball(_), true)", "possible", "undecided"),
        ("( unclear(_) *-> Y = then ; Y = else )", "possible", "undecided"),
        ("hidden", "possible", "complete"),
        ("<0|X|1>, <1|Y|2>, minimize(Y*Y - 3*Y, M)", "exists", "complete"),
        ("<0|X|1>, <1|_Y|2>, maximize(3*_Y - _Y*_Y, _M), L = [_M]", "exists", "complete"),
        (
            "<1|_X|2>, chain(300, _X), forall(between(1, 10000, I), assertz(kept(I))), kept(10000)",
            "exists",
            "complete",
        ),
        (
            "int(X), <0|X|9>, freeze(X, X < 3), {Y = X + 1}, copy_term(Y, Z), X = 0, Z = 9",
            "possible",
            "complete",
        ),
        (
            "int(X), <0|X|9>, freeze(X, X < 3), {Y = X + 1}, copy_term(X-Y, _-Z), X = 0, Z = 2",
            "exists",
            "complete",
        ),
        ("X^2 = 2, X > 0; solve(X), setof(K, (member(K, [1, 2]), X == X), L)", "unique", "complete"),
        ("<0|X|2>, X + 1000000000000000.3 >= 1000000000000001.3, floor(1/X) < 3;", "exists", "complete"),
        ("<0|X|1>, <0|Y|1>", "all", "complete"),
        ("<0|X|1>, <0|Y|1>, X = Y", "exists", "complete"),
        ("maximize(pair(X, Y), X + Y, Max), Max == 6", "exists", "complete"),
        ("( unclear(_) -> Y = then ; Y = else )", "possible", "undecided"),
        (
            "<0|X|4>, minimize(sin(X) + X/7, Min), bounds(Min, Lo, Hi), {Min =< (Lo + Hi)/2}",
            "possible",
            "complete",
        ),
    ] {
        let ran = scratch.ncsp(&format!("run program.clp --json -q '{query}'"));
        let statuses: Vec<_> = ran.lines("answer").iter().map(|answer| answer["status"].clone()).collect();
        assert_eq!((statuses, ran.outcomes()), (vec![status.into()], vec![outcome.to_string()]), "{query}");
    }
}

#[test]
fn a_failure_that_rests_on_something_unproved_is_no_proof() {
    let scratch = Scratch::new().with("program.clp", PROGRAM);
    for query in [
        "( unclear(_) *-> fail ; true )",
        "nb_setval(k, 0), ( unclear(_), nb_setval(k, 1), fail ; nb_getval(k, 0) )",
        "( unclear(_), flag(k, _, 1), fail ; flag(k, 0, 0) )",
        "pair(X, Y), minimize(X + Y, _)",
        "minimize(pair(X, Y), X + Y, _)",
        "\\+ hidden",
        "aggregate_all(count, hidden, _)",
        "catch((unclear(_), _ is 1/0 ; true), _, fail)",
        "setof(K, (member(K, [1, 2]), {X*Y = K}), _)",
        "<0|X|3>, setof(K, (member(K, [1, 2]), {X >= K}), [1, 2])",
        "findall(K, (K = 1 ; K = 0, findall(x, unclear(_), [])), _)",
        "pair(X, Y), always(X + Y > 0)",
        "int(X), <0|X|3>, freeze(X, X > 2), witness(X)",
        "int([X, Y]), <0|X|3>, <1|Y|2>, freeze(Y, {X >= Y}), always(X >= 1)",
        "one_of(X, [pi, 5]), one_of(X, [3.14159265358979323846, 5]), always(X > 4)",
    ] {
        let ran = scratch.ncsp(&format!("run program.clp --json -q '{query}'"));
        assert_eq!(ran.outcomes(), ["undecided"], "{query}");
        assert!(ran.lines("answer").iter().all(|answer| answer["status"] == "possible"), "{query}");
    }
}

#[test]
fn a_real_that_is_shown_twice_is_no_box_of_solutions() {
    let ran = Scratch::new().ncsp("run -q '<0|_X|1>, T = f(_X, _X)'");
    assert!(ran.out.contains("at least one solution"), "{}", ran.out);
}

#[test]
fn a_model_shows_all_its_variables() {
    let scratch = Scratch::new().with("model.bch", "variables _x in [1, 3]; constraints _x^2 = 4; end");
    assert_eq!(scratch.ncsp("run model.bch --json").lines("answer")[0]["reals"]["_x"][0], 2.0);
}
