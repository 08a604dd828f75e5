//! Programs for clpBNR: each query's first answer must enclose the true values, and closely.

use crate::support::Scratch;

const PROGRAM: &str = "
:- use_module(library(clpBNR)).
:- use_module(library(clpBNR_toolkit)).

digits([S,E,N,D,M,O,R,Y]) :-
    [S,M]::integer(1,9), [E,N,D,O,R,Y]::integer(0,9), differ([S,E,N,D,M,O,R,Y]),
    {1000*(S+M) + 100*(E+O) + 10*(N+R) + D+E == 10000*M + 1000*O + 100*N + 10*E + Y}.
differ([]).
differ([X|Xs]) :- maplist({X}/[Y]>>{X <> Y}, Xs), differ(Xs).

cheapest(Costs, Best) :-
    Cost::integer(0, 100), {Cost <= Limit},
    (   member(Cost, Costs), nb_setval(best, Cost), Below is Cost - 1, nb_setbounds(Limit, [0, Below]), fail
    ;   nb_getval(best, Best)
    ).
";

#[test]
fn answers_enclose_the_true_values() {
    let scratch = Scratch::new().with("program.pl", PROGRAM);
    for (query, value, width) in [
        ("{X == cos(X)}", 0.739_085_133_215_160_7, 1e-14),
        ("[M,X]::integer(0,8), {M == 3*X}, {M > 3}", 2.0, 0.0),
        ("{X + X == 3*(X - 1) + Y - Y}", 3.0, 0.0),
        ("X::real, {X*X == 2, X >= 0}, solve(X)", std::f64::consts::SQRT_2, 1e-15),
        ("X::\"0.50\"", 0.504, 0.011),
        ("{X == 1 + \"0.5\"}", 1.54, 0.11),
        ("digits([S,X|Rest]), enumerate([S,X|Rest])", 5.0, 0.0),
        ("{A and ~B, (A -> X xor B), (X nand A) == B}", 1.0, 0.0),
        ("{X == (Y >= 1) + (Y >= 2)}, Y = 1.5", 1.0, 0.0),
        ("Y::real(0,_), global_minimum(Y**3 - 6*Y**2 + 9*Y + 6, X)", 6.0, 1e-4),
        ("Y::real(0,20), global_maximize(Y*(5 - Y), X, 8)", 6.25, 1e-6),
        ("Y::real(1,4), X is delta(Y) + midpoint(Y) + median(Y)", 7.5, 0.0),
        ("X::integer(3,9), upper_bound(X), small(X), range(X, [9,9])", 9.0, 0.0),
        ("Y::real(0,100), {X == Y + 10/3}, lower_bound(X)", 10.0 / 3.0, 1e-11),
        ("X::real(0,1r3), upper_bound(X)", 1.0 / 3.0, 1e-11),
        ("partial_derivative(Y**2*sin(Y), Y, D), Y = 1, {X == D}", 2.223_244_275_483_933, 1e-14),
        ("cheapest([7, 9, 4, 8], X)", 4.0, 0.0),
        ("T::real(0,1), integrate(T**3, T, X)", 0.25, 1e-5),
        ("T::real(1000000.1,1000000.2), integrate(1, T, X)", 0.1, 1e-8),
        ("[X,Y]::real(-1,1), local_minima(X**2 + Y**2, {X + Y = 1}), solve([X,Y])", 0.5, 1e-14),
        ("X::real(0,1), nb_setbounds(X, [1/2, 1]), lower_bound(X)", 0.5, 0.0),
        ("T::real(0,1), boundary_values(T, [dV(Y, -2*T*Y, 1, X)], 5)", 0.367_879_441_171_442_3, 0.02),
        ("{X >= 1.0e20, X =< 1.0e20 + 1.0e5}, X::real, [X]::real(_, _)", 1e20, 2e5),
        ("Y::real(1r3, 2), range(Y, [1r3, 5]), \\+ range(Y, [1, 5]), Y::real(_, X)", 2.0, 0.0),
        ("X::real(2, 3), {X == asin(0.5)}", 2.617_993_877_991_494, 1e-14),
        ("X::real(-4, -2), E = atan(1), {X == E}", -2.356_194_490_192_345, 1e-14),
        ("X::real(4, 6), {X == acos(Y)}, Y = 0", 4.712_388_980_384_69, 1e-14),
        ("Y::real(-3, -2), {X == sgn(Y)}", -1.0, 0.0),
        ("{X == (-8)**(2/3) + (-27)**1r3}", 1.0, 1e-14),
        ("{X == 4**1r2, X =< 0}", -2.0, 0.0),
        ("{X == 4**0.5 + 1 rdiv 2}", 2.5, 0.0),
        ("{X == 2*(1::2)}", 3.0, 2.0),
        ("T::real(0,1), integrate(C*T**2 + sin(C*T), T, X), C = 3", 1.663_330_832_200_148_5, 1e-4),
        ("T::real(0,1), boundary_values(T, [dV(_, C*T, 0, X)], 4), C = 2", 1.0, 1e-9),
        ("lin_maximum(2*A + 3*B, {A + B =< 4, B =< 3}, X)", 11.0, 1e-4),
    ] {
        let ran = scratch.ncsp(&format!("run program.pl --json -n 1 -q '{query}'"));
        let answers = ran.lines("answer");
        let answer = answers.first().unwrap_or_else(|| panic!("{query}: {}", ran.transcript()));
        let [lo, hi] = [0, 1].map(|end| answer["reals"]["X"][end].as_f64().unwrap());
        assert!(lo <= value && value <= hi && hi - lo <= width, "{query}: {lo}, {hi}");
    }
}

#[test]
fn the_toolkit_claims_no_more_than_it_knows() {
    let scratch = Scratch::new().with("program.pl", PROGRAM);
    let run = |query: &str| scratch.ncsp(&format!("run program.pl --json -q '{query}'"));
    for query in [
        "X::real(0,1), integrate(abs(X), X, I), {I == 0.501}",
        "X::real(0,1), boundary_values(X, [dV(Y, Y, 1, Last)], 3), {Last == 2.72}",
    ] {
        assert_eq!(run(query).lines("answer")[0]["status"], "possible", "{query}");
    }
    assert_eq!(run("X::real(-2,2), local_minima((X - 1)**2 + abs(X))").outcomes(), ["error"]);
}

#[test]
fn a_global_optimum_is_one_value() {
    let scratch = Scratch::new().with("program.pl", PROGRAM);
    for (rest, expected) in [("true", "exists"), ("{M < -0.2}", "exists"), ("{M > -0.25}", "possible")] {
        let query = format!("X::real(-2, 2), global_minimum(X**4 - X**2, M), {rest}");
        let answers = scratch.ncsp(&format!("run program.pl --json -q '{query}'")).lines("answer");
        let is_refuted = answers.is_empty() && expected == "possible";
        assert!(is_refuted || answers[0]["status"] == expected, "{query}: {answers:?}");
    }
}

#[test]
fn inverses_are_functions_without_the_library() {
    let scratch = Scratch::new().with("plain.pl", "");
    for query in ["{X >= 2, X == asin(0.5)}", "E = 4**1r2, {X == E, X < 0}"] {
        assert_eq!(scratch.ncsp(&format!("run plain.pl -q '{query}'")).status, 1, "{query}");
    }
}
