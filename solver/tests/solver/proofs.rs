//! Problems that tempt a proof into claiming too much. Each leans on one of its side conditions.

use ncsp_interval::{Engine, Interval};
use ncsp_solver::Status::{All, Exists, Possible, Unique};
use ncsp_solver::Verdict::Holds;
use ncsp_solver::contract::Newton;
use ncsp_solver::prove::Root;
use ncsp_solver::{Budget, Contractor, Evaluator, Model, Problem, SolveOptions, prove};

use crate::certifying::{propagated, verdict, verdict_of};
use crate::read::problem;
use crate::solving::{assert_roots, solve_all, solve_for, solve_with};

/// Asserts that no way of asking proves a solution of a problem that has none.
#[track_caller]
fn assert_nothing_proved(text: &str) {
    let problem = problem(text);
    let all: Vec<u32> = (0..problem.variables.len() as u32).collect();
    for shown in [&all[..], &all[..1]] {
        let statuses = solve_for(&problem, shown, &SolveOptions::default()).statuses();
        assert!(statuses.iter().all(|status| *status == Possible), "solve {shown:?} of {text}: {statuses:?}");
    }
    for store in [problem.clone(), propagated(problem.clone())] {
        assert!(!matches!(verdict_of(&store), Holds(status) if status.is_proved()), "certify {text}");
        let model = Model::freeze(&store, &all, &Engine::interpreter());
        let mut evaluator = Evaluator::new(&model, &Budget::unlimited());
        for place in [Interval::lo, Interval::mid, Interval::hi] {
            let guess: Vec<f64> = model.start().into_iter().map(place).collect();
            assert_eq!(prove::exists_near(&mut evaluator, &guess), None, "near {guess:?} in {text}");
        }
        assert!(!prove::all(&mut evaluator, &model.start()), "all {text}");
    }
}

/// An evaluator and Newton's method on a problem, with nothing narrowed first, and its starting box.
fn tools(text: &str) -> (Evaluator, Newton, Vec<Interval>) {
    let problem = problem(text);
    let all: Vec<u32> = (0..problem.variables.len() as u32).collect();
    let model = Model::freeze(&problem, &all, &Engine::interpreter());
    (Evaluator::new(&model, &Budget::unlimited()), Newton::new(&model), model.start())
}

fn isolate(text: &str) -> Root {
    let (mut evaluator, mut newton, start) = tools(text);
    prove::isolate(&mut evaluator, &mut newton, &start)
}

#[test]
fn newton_minds_a_jump_that_the_derivative_does_not_show() {
    let (mut evaluator, mut newton, mut domains) = tools("<-1|Y|2>, atan2(Y, -1) = -3");
    assert!(!newton.contract(&mut evaluator, &mut domains).is_empty());
    assert!(domains[0].contains(3f64.tan()));
}

#[test]
fn a_box_is_isolated_only_if_it_has_one_root() {
    assert!(matches!(isolate("<1.4|X|1.5>, X^2 = 2"), Root::Unique { .. }));
    // The slopes from the centre are all positive here, though there are many roots.
    assert_eq!(isolate("<-3|X|1>, (2 + sin(40*X))*(X + 1) = 1"), Root::Unknown);
    assert_eq!(isolate("<-3|X|1>, (X + 1)*(2 + sin(40*X)) = 1"), Root::Unknown);
    assert_eq!(isolate("<1|X|2>, <1.4|Y|1.5>, Y^2 = 2, 2*Y > X"), Root::Unknown);
}

#[test]
fn a_root_on_a_cut_is_in_a_paving_once() {
    let paving = solve_with("<-2|X|2>, sin(8*X) = 0", &SolveOptions { precision: None, merge: false });
    assert_eq!(paving.statuses(), [Unique; 11]);
}

#[test]
fn nothing_is_proved_across_a_pole() {
    assert_nothing_proved("<-1|X|1>, 1/X = Y, <-0.5|Y|0.5>");
    assert_nothing_proved("<-1|X|1>, <1|A|2>, A/X = Y, <-0.5|Y|0.5>");
    assert_nothing_proved("<1|X|2>, tan(X) = Y, <-1|Y|1>");
    assert_nothing_proved("<0|X|0>, <1|Y|2>, X/Y = Z, 1/Z = W");
}

#[test]
fn nothing_is_proved_across_a_jump() {
    assert_nothing_proved("<-1|X|1>, X + sign(X) = 0.5");
    assert_nothing_proved("<0|X|3>, floor(X) = Y, <1.2|Y|1.8>");
    assert_nothing_proved("<0|X|3>, X + floor(X + pi - 3)/1e20 = 4 - pi + 1e-20/2");
    assert_nothing_proved("<0|X|2>, X + sign(X^2 - 2)/1e30 = sqrt(2) + 1e-31");
    assert_nothing_proved("<-1|Y|1>, <-2|X|-1>, atan2(Y, X) = Z, <-1|Z|1>");
}

#[test]
fn a_jump_hides_no_root() {
    assert_roots("<0|X|3>, X - 2*floor(X) = -0.5", &[&["1.5"]]);
    assert_roots("<-3|X|3>, X - 2*sign(X) = 0.5", &[&["-1.5"], &["2.5"]]);
    assert_roots("<-3|X|3>, <-3|Y|3>, X - 2*sign(Y) = 0.5, Y = X^3/10", &[&["-1.5"], &["2.5"]]);
    assert!(!solve_all("<-3|X|3>, X^3 - 2*sign(X) >= 0.5, X =< 0.5").holding(&["-1"]).is_empty());
}

#[test]
fn nothing_is_proved_at_an_undefined_point() {
    assert_nothing_proved("<0|X|0>, X/X = 1");
    assert_nothing_proved("<0|X|0>, <0|Y|0>, 0*atan2(X, Y) = 0");
    assert_nothing_proved("<-2|X|-1>, 0*X^0.3 = 0");
    assert_nothing_proved("X^2 = 2, (X^2 - 2)/(X^2 - 2) = 1");
    assert_nothing_proved("X^2 = 2, 0*log(X^2 - 2) = 0");
    assert_nothing_proved("<1|X|2>, X^2 = 2, 0*sqrt(2 - X^2 - 1e-30) = 0");
    assert_nothing_proved("<0|X|1>, X + 0*sqrt(sin(pi) - 1e-30) >= 0");
    assert_nothing_proved("<1|X|2>, <0|Y|0>, Z*Y = X");
    assert_nothing_proved("<0|Y|0>, <1|Z|2>, X/Y = Z, X + W = 0, <-1|W|1>");
    assert_nothing_proved("<-2|Y|-1>, sqrt(X) = Y, X + A = B, <0|A|9>, <0|B|9>");
    assert_ne!(verdict("<-1|X|1>, X/X >= 0"), Holds(All));
    assert_ne!(solve_all("<-1|X|1>, X/X >= 0").statuses(), [All]);
}

#[test]
fn nothing_leans_on_the_rounded_edge_of_a_bound() {
    assert_nothing_proved("<1.41421356237309504880168873|X|2>, X^2 = 2");
    assert_nothing_proved("<0.1|X|1>, <0|Y|0.09999999999999999999999>, X = Y");
    assert_nothing_proved("<0.1|X|0.09999999999999999999999>");
    assert_nothing_proved("X =< 1, X >= 2");
    assert_nothing_proved("<0.1|X|0.09999999999999999999999>, <0|Y|1>, X + Y =< 5");
    assert_nothing_proved("<0.5000000000000000000001|X|1>, X^2 = 0.25");
    assert_nothing_proved("<0|X|0.1>, <0|Y|0.2>, X + Y >= 0.3000000000000000000001");
    assert_nothing_proved("<pi|X|4>, <0|Y|1>, X + Y^2 =< 3.14159265358979323846264");
    assert_nothing_proved("<pi|X|3.14159265358979323846264>, <0|Y|1>, X + Y =< 9");
    assert_eq!(verdict("<0.1|X|0.2>"), Holds(Exists));
    assert_eq!(solve_all("<0.1|X|0.2>").statuses(), [Exists]);
    assert_roots("<0.1|X|1>, 100*X^2 = 1", &[&["0.1"]]);
}

#[test]
fn nothing_leans_on_the_boundary_of_a_strict_inequality() {
    assert_nothing_proved("X^2 = 1, X > 1");
    assert_nothing_proved("X^2 = 2, X^3 > 2*sqrt(2)");
    assert_nothing_proved("<0|X|1>, <1|Y|2>, Y < X");
    assert_nothing_proved("<0|A|1>, <0|B|1>, X = A + B, Y = X + C, <0|C|1>, Y > 3");
    assert_nothing_proved("<0|A|1>, X < A, X + B = 2, <0|B|1>, <0|C|1>");
    assert_nothing_proved("X^2 = 2, X^4 =\\= 4");
    assert_ne!(verdict("<0|X|1>, X > 0"), Holds(All));
    let paving = solve_with("<0|X|1>, X > 0", &SolveOptions { precision: None, merge: false });
    assert!(paving.holding(&["0"]).iter().all(|answer| answer.status != All));
}

#[test]
fn a_miss_below_rounding_is_no_root() {
    assert_nothing_proved("<0|X|2>, (X - 1)^2 + 0.1 = 0.09999999999999999999999999");
    assert_nothing_proved("<1|X|2>, sin(X) = 1 + 1e-30");
    assert_nothing_proved("X^2 + Y^2 = 1, X + Y = sqrt(2) + 1e-30");
    assert_nothing_proved("X^2 = 2, X^3 = 2*sqrt(2) + 1e-30");
    assert_nothing_proved("X^2 + Y^2 + Z^2 = 1, sin(X^2 + Y^2 + Z^2) = sin(1) + 1e-30");
    assert_nothing_proved("one_of(A, [0.1]), one_of(B, [0.2]), A + B = 0.3000000000000000000001");
    assert_nothing_proved("int([N]), <0|N|3>, 3*N = 3 + 1e-30");
    assert_nothing_proved("one_of(A, [1, 2]), one_of(A, [3, 4])");
    assert_nothing_proved("int([N]), <0.2|N|0.8>");
    assert_nothing_proved("<1|X|1>, sin(X) = sin(1) + 1e-30");
    assert_nothing_proved("int([N]), <0.2|N|0.8>, <0|X|1>, X =< N + 5");
    assert_nothing_proved("one_of(A, [0.1, 0.3]), one_of(A, [0.1000000000000000000001, 0.4])");
}

#[test]
fn a_variable_that_repeats_has_one_value() {
    assert_nothing_proved("<0|X|1>, X*(1 - X) = Y, <0.5|Y|1>");
    assert_nothing_proved("<0|X|1>, A = X + 1, B = 1 - X, A*B = Y, <1.5|Y|2>");
}

#[test]
fn close_roots_are_never_one_unique_answer() {
    assert_roots("(X - 1)*(X - 1.000001) = 0", &[&["1"], &["1.000001"]]);
    for gap in ["1e-9", "1e-12", "1e-14", "1e-30"] {
        for text in ["(X - 1)*(X - 1 - GAP) = 0", "abs(X - 1) = GAP", "or(X = sqrt(2), X = sqrt(2) + GAP)"] {
            let text = text.replace("GAP", gap);
            assert!(
                matches!(solve_all(&text).statuses()[..], [Unique, Unique] | [Exists | Possible, ..]),
                "{text}"
            );
            assert_ne!(verdict_of(&propagated(problem(&text))), Holds(Unique), "{text}");
        }
    }
    assert!(!solve_all("or(X^2 = 2, X^3 = 2*sqrt(2) + 1e-30), X > 0").statuses().contains(&Unique));
    assert_ne!(solve_all("or(X^2 = 2, and(X >= 1, X =< 2)), X > 0").statuses(), [Unique]);
    let paving = solve_with(
        "or(X^2 = 2, and(X >= 1, X =< 2)), X > 0",
        &SolveOptions { precision: None, merge: false },
    );
    assert!(!paving.statuses().contains(&Unique));
}

#[test]
fn the_bounds_of_a_root_hold_no_root_of_another_case() {
    for gap in ["1e-2", "1e-4", "1e-6", "1e-8", "1e-10", "1e-12"] {
        let text = format!("<0|X|2>, or(X^3 - X*cos(X) = 1, X^3 - X*cos(X) = 1 + {gap})");
        let answers = solve_all(&text).answers;
        let [first, second] = &answers[..] else { panic!("{text} has {} answers", answers.len()) };
        assert!(first.bounds[0].intersect(second.domains[0]).is_empty(), "{text}");
        assert!(second.bounds[0].intersect(first.domains[0]).is_empty(), "{text}");
    }
}

#[test]
fn a_domain_alone_is_no_solution() {
    let is_proved = |problem: &Problem| matches!(verdict_of(problem), Holds(status) if status.is_proved());
    let mut between_integers = problem("int([N])");
    between_integers.variables[0].domain = Interval::new(0.2, 0.8);
    assert!(!is_proved(&between_integers));
    let mut near_miss = problem("sin(X) = cos(X - pi/2) + 1e-30");
    near_miss.variables[0].domain = Interval::point(1.0);
    assert!(!is_proved(&near_miss));
}

#[test]
fn a_thin_box_of_many_solutions_is_not_unique() {
    for text in ["<1|X|1.000000000001>, X^2 = Y^2, Y > 0", "<1|X|1.000000000001>, Y^2 = 2, Y > X"] {
        assert_eq!(solve_all(text).statuses(), [Exists], "{text}");
        assert_eq!(verdict_of(&propagated(problem(text))), Holds(Exists), "{text}");
    }
}

#[test]
fn all_needs_every_point() {
    assert_eq!(
        solve_for(&problem("<0|X|1>, Y = X + 1"), &[0], &SolveOptions::default()).statuses(),
        [Exists]
    );
    assert_eq!(verdict("<0|X|1>, Y = 2, X =< Y"), Holds(Exists));
    assert_eq!(verdict("<0|X|1>, Y + Z = 3, Y - Z = 1, X =< Y"), Holds(Exists));
    assert_eq!(solve_all("<0|X|1>, <0|Y|1>, or(X = 0, Y = 0)").statuses(), [Exists]);
    assert_eq!(verdict("int([N]), <0|N|3>"), Holds(Exists));
    assert_eq!(verdict("<0|X|3>, one_of(X, [0, 3])"), Holds(Exists));
    assert_eq!(verdict("<0|X|3>, or(X =< 1, X >= 2)"), Holds(Exists));
    assert_eq!(solve_all("<0|X|2>, <0|Y|2>, or(X =< 1, Y =< 1)").statuses(), [Exists]);
    assert_eq!(solve_all("<0|X|1>, Y^2 = 2, Y > 0").statuses(), [Exists]);
}
