//! `tighten`, `always` and `witness`.

use ncsp_interval::{Engine, Interval};
use ncsp_solver::{Always, Budget, Tightened, Witness, always, tighten, witness};

use crate::planted::is_refuted;
use crate::read::{number, problem};

const DIVIDER: &str = "V = 5*B/(A + B), <990|A|1010>, <1980|B|2020>";

fn hull_of_first(text: &str) -> Tightened {
    tighten(&problem(text), &[0], 1e-8, &Engine::interpreter(), &Budget::unlimited()).0
}

/// The claim may name only variables of the given constraints.
fn verdict(given: &str, claim: &str) -> Always {
    let mut both = problem(&format!("{given}, {claim}"));
    let claim = both.constraints.split_off(problem(given).constraints.len());
    always(&both, &claim, &Engine::interpreter(), &Budget::unlimited()).0
}

#[test]
fn tighten_finds_true_ranges() {
    for (text, lo, hi) in [
        (DIVIDER, "990/299", "1010/301"),
        ("X = V + 2, W = X*V, W =< 0", "0", "2"),
        ("Y = X*(1 - X), <0|X|1>", "0", "0.25"),
        ("X^2 + X*Y + Y^2 = 3", "-2", "2"),
        ("X = A - B, A + B = 1, <0|A|1>, <0.25|B|1>", "-1", "0.5"),
        ("X^3 = X", "-1", "1"),
        ("X = I^2 - 5*I, int([I]), <0|I|6>", "-6", "6"),
        ("X = Y^2, or(Y = 1.5, Y = -3)", "2.25", "9"),
    ] {
        let truth = number(lo).enclosure.hull(number(hi).enclosure);
        let Tightened::Hull { domains, sharp } = hull_of_first(text) else { panic!("{text}") };
        let allowed = truth + Interval::new(-1e-8, 1e-8).scale(truth.mag().max(1.0));
        assert!(sharp && truth.is_subset(domains[0]) && domains[0].is_subset(allowed), "{text}: {domains:?}");
    }
}

#[test]
fn tighten_needs_no_proof_of_existence() {
    let Tightened::Hull { domains, .. } = hull_of_first("X^2 + Y^2 =< 1, X + Y >= sqrt(2)") else { panic!() };
    assert!(domains[0].contains(0.5_f64.sqrt()) && domains[0].width() < 1e-6, "{domains:?}");
}

#[test]
fn tighten_keeps_an_open_end_and_refutes() {
    let Tightened::Hull { domains, .. } = hull_of_first("Y = X^2 - 2*X") else { panic!() };
    assert!(
        domains[0].hi() == f64::INFINITY && (-1.000_001..=-1.0).contains(&domains[0].lo()),
        "{domains:?}"
    );
    assert_eq!(hull_of_first("X^2 + Y^2 =< 1, X*Y >= 0.501"), Tightened::Empty);
}

/// Each pair differs only in what makes the first true.
#[test]
fn always_tells_true_claims_from_their_false_neighbours() {
    for (given, true_claim, false_claim) in [
        (DIVIDER, "V =< 3.36", "V =< 3.35"),
        (DIVIDER, "V > 3.31, V < 3.36", "V > 3.32, V < 3.36"),
        ("<0|X|0.1>", "X =< 0.1", "X < 0.1"),
        ("<0|X|0.1>", "3*X =< 0.3", "3*X =< 0.29999999999999999999999"),
        ("X < Y, Y =< W", "X < W", "Y < W"),
        ("X + Y = 1", "2*X + 2*Y = 2", "X + 2*Y = 1"),
        ("<-1|X|1>", "X^2 >= 0", "X^2 =\\= 0"),
        ("<0|X|1>", "X*(1 - X) =< 0.25", "X*(1 - X) < 0.25"),
        ("<0|X|1>", "X^2 =< X", "X^2 < X"),
        ("X =< Y + 9", "X^2 + Y^2 >= 2*X*Y", "X^2 + Y^2 >= 2.001*X*Y"),
        ("X + Y + W = 1", "X^2 + Y^2 + W^2 >= X*Y + Y*W + W*X", "X^2 + Y^2 + W^2 > X*Y + Y*W + W*X"),
        ("X^2 >= 1", "or(X =< -1, X >= 1)", "or(X < -1, X >= 1)"),
        ("<0|X|1>, <0|Y|1>", "or((X > 0.4, Y > 0.4), X*Y < 0.41)", "or((X > 0.4, Y > 0.4), X*Y < 0.39)"),
        ("int([X,Y]), <1|X|5>, Y = X^2 + 1", "all_different([X,Y])", "all_different([X,Y,26])"),
        ("int([X]), X^2 =< 1", "one_of(X, [-1, 0, 1])", "one_of(X, [-1, 1])"),
        ("int([I]), <1|I|2>, V = 2*I", "element(I, [2, 4], V)", "element(I, [2], V)"),
    ] {
        assert_eq!(verdict(given, true_claim), Always::Holds, "{given}: {true_claim}");
        assert!(matches!(verdict(given, false_claim), Always::Counterexample(_)), "{given}: {false_claim}");
    }
}

#[test]
fn a_claim_fails_where_it_is_undefined() {
    for (claim, defined, undefined) in [
        ("sqrt(X) >= 0", "<0|X|1>", "<-0.001|X|1>"),
        ("log(X) < 9", "<0|X|1>, X > 0", "<0|X|1>"),
        ("1/X > 0", "<0|X|1>, X > 0", "<0|X|1>"),
        ("X^(-2) > 0", "<0.1|X|1>", "<-1|X|1>"),
        ("X^0.5 >= 0", "<0|X|1>", "<-1|X|1>"),
        ("asin(X) < 9", "<-1|X|1>", "<-1|X|1.001>"),
        ("atanh(X) > -9", "<0|X|1>, X < 1", "<0|X|1>"),
        ("acosh(X) >= 0", "<1|X|2>", "<0.999|X|2>"),
        ("atan2(X, X) < 9", "<1|X|2>", "<0|X|2>"),
        ("0*sqrt(X) = 0", "<0|X|1>", "<-1|X|1>"),
    ] {
        assert_eq!(verdict(defined, claim), Always::Holds, "{defined}: {claim}");
        assert!(matches!(verdict(undefined, claim), Always::Counterexample(_)), "{undefined}: {claim}");
    }
    assert_ne!(verdict("<1|X|2>", "0*tan(X) = 0"), Always::Holds);
}

#[test]
fn a_claim_that_is_only_just_true_may_be_undecided_but_ends() {
    let found = verdict("<0|X|1>, <0|Y|1>", "exp(X) + exp(Y) >= 2*exp((X + Y)/2)");
    assert!(matches!(found, Always::Undecided | Always::Holds), "{found:?}");
}

#[test]
fn witness_proves_or_refutes() {
    let find = |text| witness(&problem(text), &Engine::interpreter(), &Budget::unlimited()).0;
    for text in [
        "X^2 + Y^2 =< 1, X*Y >= 0.499",
        "X^2 + Y^2 = 1, X = exp(Y)*0.3",
        "X > Y, Y > W",
        "int([A,B,C]), <1|A|50>, <1|B|50>, <1|C|50>, A^2 + B^2 = C^2, A > 20, B > A",
        "or(X^2 = -1, X^2 = 3)",
    ] {
        let Witness::Found(point) = find(text) else { panic!("{text}") };
        assert!(
            !is_refuted(&problem(text), &point) && point.iter().all(|it| it.width() < 1e-12),
            "{text}: {point:?}"
        );
    }
    for text in ["X^2 + Y^2 =< 1, X*Y >= 0.501", "X > Y, Y > X", "X^4 - X*Y + Y^2 + 1 = 0"] {
        assert_eq!(find(text), Witness::Refuted, "{text}");
    }
}
