//! `for_all`, counterexamples, tolerance analysis, `sensitivities` and `pareto`, against closed forms.

mod planted;

use serde_json::{Value, json};

use crate::support::{Ran, Scratch};

const PROGRAM: &str = "
load(L) :- <1|L|2>;.
load(L) :- <4|L|5>;.
divider(T, Ratio) :- abs(R1 - 1000) =< T*1000, abs(R2 - 1000) =< T*1000, Ratio = R2/(R1 + R2);.
diode(R, I) :- <0.9|Supply|1.1>, <0|V|1>, I = exp(V) - 1, Supply = I*R + V;.
unclear :- <0|[A, B]|1>, A*B - A*A*B*B > 0.25;.
% Rungs of a ladder of pipes in parallel, which share a unit flow.
rungs(0, _, 0).
rungs(N, Head, Flow) :- N > 0, M is N - 1, rungs(M, Head, Rest),
    {<0.9|K|1.1>, <-1|Q|1>, Head = K*Q*abs(Q), Flow == Rest + Q}.
";

fn run(query: &str, options: &str) -> Ran {
    Scratch::new().with("robust.clp", PROGRAM).ncsp(&format!("run robust.clp -q '{query}' {options}"))
}

/// The answers of a query that must run to its end.
fn answers(query: &str) -> Vec<Value> {
    let ran = run(query, "--json");
    assert_eq!(ran.outcomes(), ["complete"], "{query}: {}", ran.out);
    ran.lines("answer")
}

/// The one answer is proved, and its `M` holds the range with little to spare.
fn assert_encloses(query: &str, [lo, hi]: [f64; 2]) {
    let [answer] = &answers(query)[..] else { panic!("{query} has no single answer") };
    let found = [0, 1].map(|end| answer["reals"]["M"][end].as_f64().unwrap());
    let spare = [lo - found[0], found[1] - hi].map(|spare| spare / hi.abs().max(1.0));
    assert!(spare.iter().all(|spare| (-1e-15..2e-6).contains(spare)), "{query}: {answer}");
    assert_ne!(answer["status"], "possible", "{query}");
}

#[test]
fn optima_over_every_kind_of_range() {
    let (e, root) = (std::f64::consts::E, f64::sqrt);
    for (query, optimum) in [
        ("for_all(_P, <0|_P|1>, D + _P =< 5), maximize(D, M)", 4.0),
        ("for_all(_P, <0|_P|1>, D > _P), minimize(D, M)", 1.0),
        ("for_all(_L, load(_L), D*_L =< 10), maximize(D, M)", 2.0),
        ("for_all(_P, <-1|_P|1>, sqrt(D + _P) >= 0), minimize(D, M)", 1.0),
        ("for_all(_P, {_P >= 0}, D*_P*exp(-_P) =< 1), maximize(D, M)", e),
        ("for_all(_P, true, _P^2 + D*_P + 4 >= 0), maximize(D, M)", 4.0),
        ("for_all(_N, {<1|_N|20>, int(_N)}, D >= sin(_N)), minimize(D, M)", 14f64.sin()),
        ("for_all(_P, {0 =< _P, _P =< D}, _P^2 =< 2), maximize(D, M)", root(2.0)),
        ("for_all(_R, divider(D/100, _R), abs(_R - 0.5) =< 0.02), maximize(D, M)", 4.0),
        ("for_all(_I, diode(D, _I), _I =< 0.5), minimize(D, M)", 2.0 * (1.1 - 1.5f64.ln())),
        ("for_all([_A, _B], {_A^2 + _B^2 =< 1}, _A + 2*_B =< D), minimize(D, M)", root(5.0)),
        ("for_all(_P, <0|_P|1>, D + _P =< 2 or D - _P >= 6), minimize((D - 5)^2, M)", 4.0),
        ("for_all(_P, <0|_P|1>, if(_P < 0.5, D, 2*D) =< 3), maximize(D, M)", 1.5),
        ("{<0|_P|1>}, for_all(_P, true, D + _P =< 5), maximize(D, M)", 4.0),
        ("for_all(_P, <0|_P|1>, D + _P =< 5), copy_term(D, E), maximize(E, M)", 4.0),
        ("minimize((member(K, [1, 2]), for_all(_P, <0|_P|1>, D >= K*_P*(1 - _P))), D, M)", 0.25),
    ] {
        assert_encloses(&format!("<0|D|10>; {query}"), [optimum; 2]);
    }
    // Chebyshev's best line through the exponential, with no bounds on the design.
    let error = (2.0 - e + (e - 1.0) * (e - 1.0).ln()) / 2.0;
    assert_encloses("for_all(_X, <0|_X|1>, abs(exp(_X) - A - B*_X) =< E), minimize(E, M)", [error; 2]);
    assert_encloses(
        "<-3|[M, Y]|3>; for_all(_T, <0|_T|7>, M*cos(_T) + Y*sin(_T) =< 1), tighten(M)",
        [-1.0, 1.0],
    );
}

#[test]
fn a_given_design_is_decided_exactly() {
    let designs = |query: &str| Vec::from_iter(answers(query).iter().map(|it| it["terms"]["D"].clone()));
    let requirement = "for_all(_P, <0|_P|0.1>, D + _P =< 0.3)";
    for query in [
        format!("<0|D|1>; {requirement}, member(D, [0.2, 0.20000000000000000001])"),
        format!("member(D, [0.2, 0.20000000000000000001]), {requirement}"),
        format!("one_of(D, [0.2, 0.21]); {requirement}, solve(D)"),
    ] {
        assert_eq!(designs(&query), ["0.2"], "{query}");
    }
    assert_eq!(
        designs("int(D), <0|D|9>; for_all(_P, <-1|_P|1>, abs(D + _P - 5) =< 2), solve(D)"),
        ["4", "5", "6"]
    );
    assert_eq!(designs("D = 1; for_all(_P, fail, false)"), ["1"]);
    assert!(designs("<0|D|10>; for_all(_P, <-1|_P|1>, abs(D + _P - 5) =< 0.9), solve(D)").is_empty());
}

#[test]
fn what_is_not_proved_is_not_claimed() {
    // The first goal has no solution, and the second has one, but neither can be proved.
    for query in ["for_all([], unclear, false)", "for_all(_P, ((unclear -> fail ; true), <0|_P|1>), _P > 2)"]
    {
        for query in [query.to_owned(), format!("\\+ {query}"), format!("once({query})")] {
            let ran = run(&query, "--json");
            assert!(ran.lines("answer").iter().all(|answer| answer["status"] == "possible"), "{query}");
            assert!(!ran.lines("answer").is_empty() || ran.outcomes() == ["undecided"], "{query}");
        }
    }
}

#[test]
fn misuse_is_an_error_that_names_its_cause() {
    for (query, cause) in [
        ("<0|D|1>; for_all(N, between(1, inf, N), D*N >= 0)", "endless answers"),
        ("<0|D|1>; for_all(P, (assertz(seen), <0|P|1>), P =< D)", "may not write or change"),
        ("<0|[D, P]|1>, P =< D; for_all(P, true, D >= 0.5)", "linked to the design"),
        ("<1|[A, B]|2>; sensitivities(A*B, [A], _)", "also depends on B"),
        ("<1|[A, B]|2>, A + B = 3; sensitivities(A*B, [A, B], _)", "ties the inputs"),
        ("<1|A|2>; sensitivities(A, [A, 3], _)", "still has a range"),
        ("pareto(true, [_])", "every cost"),
    ] {
        let ran = run(query, "");
        assert!(ran.status == 2 && ran.error.contains(cause), "{query}: {}", ran.error);
    }
}

#[test]
fn a_counterexample_is_the_worst_case() {
    let found = |query: &str, options: &str| run(query, options).lines("end")[0]["counterexample"].clone();
    let expected = json!({"values": {"L": [5.0, 5.0]}, "miss": [5.0, 5.0]});
    assert_eq!(found("for_all(L, load(L), 3*L =< 10)", "--json"), expected);
    assert_eq!(found("<4|L|5>; always(3*L =< 10)", "--json"), expected);
    let later = found("<0|T|1>; for_all(R, divider(T, R), R =< 0.51), T = 0.125", "--json --explain");
    assert_eq!(
        [&later["values"]["R1"], &later["values"]["R2"]],
        [&json!([875.0, 875.0]), &json!([1125.0, 1125.0])]
    );
    assert_eq!(found("<4|L|5>; always(L =< 10)", "--json"), Value::Null);
}

#[test]
fn the_true_range_of_coupled_pipes_and_its_slopes() {
    assert_encloses("rungs(6, M, 1), tighten(M)", [0.9 / 36.0, 1.1 / 36.0]);
    assert_eq!(answers("rungs(6, H, 1), always(36*H =< 1.1001)").len(), 1);
    assert_eq!(answers("rungs(6, H, 1), always(36*H =< 1.0999)").len(), 0);
    assert_encloses("<2|P|10>, <0|X|5>, X^3 + X = P; sensitivities(X, [P], [M])", [1.0 / 13.0, 0.25]);
    assert_encloses("<-1|A|2>, <1|B|2>; sensitivities(B*abs(A), [A, B], [M, _])", [-2.0, 2.0]);
    let singular = &answers("<0|P|1>, X^2 = P; sensitivities(X, [P], [S])")[0];
    assert_eq!(singular["reals"]["S"], json!(["-inf", "inf"]));
}

#[test]
fn only_what_is_proved_beaten_leaves_the_front() {
    let parts = "[a-1-9, b-2-5, c-3-6, d-2-5, e-4-2, f-5-2]";
    let names =
        |query: &str| String::from_iter(answers(query).iter().map(|it| it["terms"]["N"].as_str().unwrap()));
    assert_eq!(names(&format!("pareto(member(N-_X-_Y, {parts}), [_X, _Y])")), "abde");
    let blurred = format!("pareto((member(N-_X-_Y, {parts}), {{abs(_Z - _Y) =< 0.6}}), [_X, _Z])");
    assert_eq!(names(&blurred), "abcdef");
}

#[test]
fn minibex_quantifies_the_variables_that_its_comment_names() {
    let model = |pattern: &str, goal: &str| {
        let variables = "x in [0, 9]; y[2] in [0, 1]; xy in [1, 1];";
        let text = format!(
            "//!--universal={pattern}\nvariables {variables} {goal} constraints x + y(1) - y(2) <= 4 + xy; end"
        );
        Scratch::new().with("a.mbx", text).ncsp("run a.mbx --json")
    };
    assert_eq!(model("\"y\"", "").lines("answer")[0]["reals"], json!({"x": [0.0, 4.0], "xy": [1.0, 1.0]}));
    assert_eq!(model("y|z", "maximize x;").lines("answer")[0]["reals"]["objective"], json!([4.0, 4.0]));
    for (pattern, goal, cause) in [
        ("z", "", "no variable"),
        ("(y", "", "regular expression"),
        ("", "", "needs a pattern"),
        ("y", "minimize y(1);", "objective"),
    ] {
        let ran = model(pattern, goal);
        assert!(ran.status == 2 && ran.transcript().contains(cause), "{}", ran.transcript());
    }
}
