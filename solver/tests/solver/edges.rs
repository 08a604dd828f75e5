//! Solutions at the edge of what floats can tell: on a bound, beyond overflow, and along a flat piece.

use ncsp_interval::Engine;
use ncsp_solver::Status::{All, Unique};
use ncsp_solver::{Budget, Objective, OptimumEnd, Witness, optimize, witness};

use crate::read::{number, problem};
use crate::solving::{assert_roots, solve_all};

#[test]
fn a_strict_inequality_that_only_touches_has_no_solution() {
    for text in [
        "<0|X|0.1>, X^2 > 0.01",
        "<0.1|X|1>, 1/X > 10",
        "<0|X|0.1>, <0|Y|0.3>, X*Y > 0.03",
        "<0|X|0.7>, <0.2|Y|1>, X^3 - Y^2 > 0.303",
        "<0|X|1>, X < 0.123456789012, X^2 >= 0.015241578753153483936144",
        "<0|X|1>, X^2 > 0.01, X^3 < 0.001",
        "<0|X|0.1>, X^2 >= 0.01, X =\\= 0.1",
        "<0|X|0.1>, X^2 >= 0.0100000000000000000000001",
    ] {
        assert_eq!(solve_all(text).statuses(), [], "{text}");
        let found = witness(&problem(text), &Engine::interpreter(), &Budget::unlimited()).0;
        assert_eq!(found, Witness::Refuted, "{text}");
    }
}

#[test]
fn a_touch_that_is_allowed_is_kept() {
    for (text, point) in [
        ("<0|X|0.1>, X^2 >= 0.01", &["0.1"][..]),
        ("<0|X|0.1>, <0|Y|0.3>, X*Y >= 0.03", &["0.1", "0.3"]),
        ("<0|X|1>, X^2 >= 0.01, X^3 =< 0.001", &["0.1"]),
        ("<0|X|0.1>, X^2 > 0.0099999999999999999999999", &["0.1"]),
        ("<0|X|0.1>, <0|Y|1e-9>, Y < 1e-9, X^2 + 0*Y >= 0.01", &["0.1", "0"]),
        ("<0|X|1>, X =< 0.1, X^2 >= 0.01, X =\\= 0.1000000000000000000001", &["0.1"]),
    ] {
        assert_eq!(solve_all(text).holding(point).len(), 1, "{text}");
    }
}

#[test]
fn a_rational_root_on_a_bound_is_decided() {
    assert_roots("X*(225000*X - 1) = 0, X < 1/225000", &[&["0"]]);
    assert_roots("X*(225000*X - 1) = 0, X =< 1/225000", &[&["0"], &["1/225000"]]);
    assert_roots("X*(987654321987*X - 123456789011) = 0, X < 123456789011/987654321987", &[&["0"]]);
    assert_roots("X + Y = 24/91, X*Y = 11/637, X^2 < 1/49", &[&["11/91", "1/7"]]);
}

#[test]
fn an_irrational_root_on_an_ordering_is_decided() {
    let system = "<0|X|3>, <0|Y|3>, X^3 + Y = 3, Y^3 + X = 3";
    assert_eq!(solve_all(&format!("{system}, X =< Y")).statuses(), [Unique]);
    assert_eq!(solve_all(&format!("{system}, X < Y")).statuses(), []);
    assert_eq!(solve_all(&format!("{system}, X =\\= Y")).statuses(), []);
    // The root is then just off the line, on a side that floats cannot tell.
    let near = solve_all("<0|X|3>, <0|Y|3>, X^3 + Y = 3, Y^3 + X = 3.00000000000000000001, X < Y");
    assert_eq!(near.answers.len(), 1);
    let beyond = solve_all("<0|X|3>, <0|Y|3>, X^3 + Y = 3.00000000000000000001, Y^3 + X = 3, X =< Y");
    assert!(beyond.statuses().iter().all(|status| !status.is_proved()));
    assert_eq!(solve_all("<0|X|1>, <0|Y|3>, X + Y^2 = 2, X*Y + Y^2 = 2, Y > 1.2").statuses(), [Unique]);
}

#[test]
fn overflow_invents_no_root() {
    for text in [
        "<0.0001|R|10>, 600 = 100000*R*(1+R)^360/((1+R)^360 - 1)",
        "<0.0001|R|1000>, 600 = 100000*R*(1+R)^360.5/((1+R)^360.5 - 1)",
        "exp(X)/(exp(X) + 1) = 0.3",
        "exp(X) - exp(X - 1) = 5",
        "2^X/(2^(X + 1) + 3) = 0.1",
        "<0|X|1e6>, log(exp(X) + 1) - X = 0.1",
        "<2|X|inf>, exp(X) = X^3 + 100",
        "sinh(X) - cosh(X) = -0.5",
        "<0|X|inf>, (X - 3)*exp(-X) = 0",
    ] {
        assert_eq!(solve_all(text).statuses(), [Unique], "{text}");
    }
}

#[test]
fn a_root_beyond_overflow_is_kept() {
    for (text, root) in [
        ("<1|R|10>, R*(1+R)^360/((1+R)^360 - 1) = 8", "8"),
        ("<0|X|2000>, exp(X) = exp(2*X - 1000)", "1000"),
        ("<1|X|100>, X^400 = 50*X^399", "50"),
        ("<0|X|2000>, (X - 900)*exp(-X) = 0", "900"),
    ] {
        let outcome = solve_all(text);
        let widths: Vec<f64> = outcome.answers.iter().map(|answer| answer.domains[0].width()).collect();
        assert!(
            outcome.holding(&[root]).len() == 1 && widths.iter().all(|&it| it < 1e-2),
            "{text}: {widths:?}"
        );
    }
}

#[test]
fn overflow_leaves_no_gap_in_an_optimum() {
    let problem = problem("<0.0001|R|10>, 600 >= 100000*R*(1+R)^360/((1+R)^360 - 1)");
    let optimum = optimize(&problem, &Objective::maximize(0), &Engine::interpreter(), &Budget::unlimited());
    assert_eq!(optimum.end, OptimumEnd::Closed);
    assert!(number("0.0050058250067624074").enclosure.is_subset(optimum.bounds), "{optimum:?}");
}

#[test]
fn a_flat_piece_is_one_answer() {
    for (text, inside) in [
        ("abs(X) = X", ["0", "1e300"]),
        ("abs(X) =< -X", ["0", "-1e300"]),
        ("max(X, 0.1) = X", ["0.1", "1e300"]),
        ("abs(X - 1) + abs(X + 1) = 2*X", ["1", "1e300"]),
        ("abs(X - 0.3) + abs(X - 0.7) = 0.4", ["0.3", "0.7"]),
        ("X*sign(X) = X", ["0", "1e300"]),
        ("log(exp(X)) = X", ["-1e300", "1e300"]),
        ("sqrt(X)^2 = X", ["0", "1e300"]),
    ] {
        let outcome = solve_all(text);
        assert!(
            matches!(outcome.statuses()[..], [status] if status.is_proved()),
            "{text}: {:?}",
            outcome.statuses()
        );
        assert!(inside.iter().all(|point| outcome.holding(&[point]).len() == 1), "{text}");
    }
    assert_eq!(solve_all("abs(X) = X").statuses(), [All]);
    assert_eq!(solve_all("<0|X|inf>, abs(X) > X").statuses(), []);
}
