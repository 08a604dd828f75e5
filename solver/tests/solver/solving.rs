//! What `solve` answers, on problems whose solutions are known.

use ncsp_interval::{Engine, Interval};
use ncsp_solver::Status::{self, All, Exists, Possible, Unique};
use ncsp_solver::{Answer, Budget, Problem, SolveOptions, solve};

use crate::read::{number, problem};

pub struct Outcome {
    pub answers: Vec<Answer>,
    pub is_coarse: bool,
    pub boxes: u64,
}

impl Outcome {
    pub fn statuses(&self) -> Vec<Status> {
        self.answers.iter().map(|answer| answer.status).collect()
    }

    /// The answers that hold a point, given by its first coordinates.
    pub fn holding(&self, point: &[&str]) -> Vec<&Answer> {
        let holds = |answer: &&Answer| {
            point
                .iter()
                .zip(&answer.domains)
                .all(|(value, domain)| number(value).enclosure.is_subset(*domain))
        };
        self.answers.iter().filter(holds).collect()
    }
}

pub fn solve_for(problem: &Problem, shown: &[u32], options: &SolveOptions) -> Outcome {
    let mut solutions = solve(problem, shown, options, &Engine::interpreter());
    let answers = std::iter::from_fn(|| solutions.next(&Budget::unlimited()).unwrap()).collect();
    Outcome { answers, is_coarse: solutions.is_coarse(), boxes: solutions.boxes() }
}

pub fn solve_with(text: &str, options: &SolveOptions) -> Outcome {
    let problem = problem(text);
    solve_for(&problem, &(0..problem.variables.len() as u32).collect::<Vec<_>>(), options)
}

pub fn solve_all(text: &str) -> Outcome {
    solve_with(text, &SolveOptions::default())
}

/// Asserts that the answers are exactly these roots, in this order, each proved unique and thin.
#[track_caller]
pub fn assert_roots(text: &str, roots: &[&[&str]]) {
    let outcome = solve_all(text);
    assert_eq!(outcome.statuses(), vec![Unique; roots.len()], "{text}: {:?}", outcome.answers);
    for (answer, root) in outcome.answers.iter().zip(roots) {
        assert_eq!(outcome.holding(root), [answer], "{text}: {root:?} in {:?}", outcome.answers);
        assert!(
            answer.domains.iter().all(|it| it.width() <= 1e-12 * it.mag().max(1.0)),
            "{text}: {answer:?}"
        );
    }
    assert!(!outcome.is_coarse, "{text}");
}

const ROOT_TWO: &str = "1.4142135623730950488016887";
const MINUS_ROOT_TWO: &str = "-1.4142135623730950488016887";

#[test]
fn roots_come_proved_and_in_order() {
    assert_roots("X^2 = 2", &[&[MINUS_ROOT_TWO], &[ROOT_TWO]]);
    assert_roots("X^3 - 6*X^2 + 11*X - 6 = 0", &[&["1"], &["2"], &["3"]]);
    assert_roots("X^2 + Y^2 = 25, X*Y = 12", &[&["-4", "-3"], &["-3", "-4"], &["3", "4"], &["4", "3"]]);
    assert_roots("<0|X|7>, tan(X) = 0", &[&["0"], &["pi"], &["6.2831853071795864769252868"]]);
    for product in ["cos(X)*sin(X)", "sin(X)*cos(X)"] {
        assert_eq!(solve_all(&format!("<-0.55|X|2.55>, {product} = -0.42")).statuses(), [Unique; 2]);
    }
    assert_roots("abs(X) + abs(Y) = 1, Y = 2*X", &[&["-1/3", "-2/3"], &["1/3", "2/3"]]);
}

#[test]
fn a_root_on_a_cut_is_reported_once() {
    assert_roots(
        "<-2|X|2>, <-2|Y|2>, X*(X^2 - 1) = sin(Y), Y*(2 + cos(X*Y)) = 0",
        &[&["-1"], &["0"], &["1"]],
    );
}

#[test]
fn multiple_roots_of_polynomials_are_proved() {
    assert_roots("X^4 - 4*X^3 + 6*X^2 - 4*X + 1 = 0", &[&["1"]]);
    assert_roots("X^4 - 4*X^2 + 4 = 0", &[&[MINUS_ROOT_TWO], &[ROOT_TWO]]);
    assert_roots("(X - Y)^2 = 0, X*Y = 4", &[&["-2", "-2"], &["2", "2"]]);
}

#[test]
fn the_cluster_around_another_multiple_root_is_one_answer() {
    for (text, width) in [("<-1|X|1>, sin(X) = X", 1e-6), ("<-1|X|2>, cos(X) - 1 + X^2/2 = 0", 1e-2)] {
        let outcome = solve_all(text);
        assert_eq!((outcome.statuses(), outcome.is_coarse), (vec![Exists], false), "{text}");
        assert!(outcome.holding(&["0"])[0].domains[0].width() < width, "{text}");
    }
    let tangent = solve_all("X^2 + Y^2 = 1, X + Y = sqrt(2)");
    assert_eq!(tangent.statuses(), [Possible]);
    assert_eq!(tangent.holding(&["0.7071067811865475244008444"; 2]).len(), 1);
}

#[test]
fn unbounded_domains_leave_no_box_near_infinity() {
    assert_roots("X^4 + X^2 + 1 = 0", &[]);
    assert_roots("X^2 - 2*X + 1.000000001 = 0", &[]);
    assert_roots("(X + 1)^2 = X^2 + 3", &[&["1"]]);
    assert_roots("X^2 - X*Y + Y^2 = 3, X^3 - X*Y^2 - Y^3 = 5, X > 1.5, Y > 0", &[&["2", "1"]]);
    assert_roots("2^X = X^2", &[&["-0.7666646959621230931112044"], &["2"], &["4"]]);
    assert_roots("exp(2*X) - 3*exp(X) + 2 = 0", &[&["0"], &["0.6931471805599453094172321"]]);
    assert_roots("X + 2*Y + Z = 3, X - Y + 5*Z = 1, 3*X + Y - Z = 7", &[&["2.125", "0.5", "-0.125"]]);
    assert_eq!(solve_all("X^2 - X*Y + Y^2 = 1, X^3 - Y^3 + X*Y = 0.5").statuses(), [Unique; 4]);
}

#[test]
fn curves_that_meet_only_at_infinity_leave_no_box_there() {
    assert_roots("X^3 - Y^3 = 7, X^2*Y - X*Y^2 = 2", &[&["-1", "-2"], &["2", "1"]]);
    assert_eq!(solve_all("X^2*Y - X*Y^2 = 2, X^2*Y^2 - X*Y = 2").statuses(), [Exists, Unique, Unique]);
    assert_eq!(
        solve_all("X*Y*Z = 6, X*Y + Y*Z + X*Z = 11, X^2*Y*Z + X*Y^2*Z + X*Y*Z^2 = 36").statuses(),
        [Unique; 6]
    );
    assert_roots("(X^2 + 1)/(X^2 - 1) = 1", &[]);
    assert_roots("sqrt(X^2 + 1) - X = 0.001", &[&["499.9995"]]);
    assert_roots("X^3 - Y^3 = 7e12, X^2*Y - X*Y^2 = 2e12", &[&["-1e4", "-2e4"], &["2e4", "1e4"]]);
}

#[test]
fn roots_far_out_are_not_lost() {
    assert_roots("X^2 - 1e70*X = 0", &[&["0"], &["1e70"]]);
    assert_roots("X^2 - X*Y + Y^2 = 3e40, X^3 - X*Y^2 = 6e60, X > 1.9e20, Y > 0", &[&["2e20", "1e20"]]);
    let far = solve_all("exp(X/1000) = X^2, X > 10");
    assert_eq!(far.statuses(), [Unique]);
    assert!((19_000.0..20_000.0).contains(&far.answers[0].domains[0].lo()));
}

#[test]
fn a_region_is_one_answer_with_its_true_hull() {
    let interval = solve_all("X*(X - 2) =< 0");
    assert_eq!((interval.statuses(), interval.is_coarse), (vec![All], false));
    assert_eq!(interval.answers[0].domains, [Interval::new(0.0, 2.0)]);
    let ellipse = solve_all("X^2 - X*Y + Y^2 =< 3");
    assert_eq!((ellipse.statuses(), ellipse.is_coarse), (vec![Exists], true));
    assert!(
        ellipse.answers[0]
            .domains
            .iter()
            .all(|it| it.contains(-2.0) && it.contains(2.0) && it.width() < 4.000_001)
    );
}

#[test]
fn curves_end_with_a_coarser_cover_and_stay_apart() {
    let circles = solve_all("(X^2 + Y^2 - 1)*(X^2 + Y^2 - 4)*(X^2 + Y^2) = 0");
    assert_eq!((circles.statuses(), circles.is_coarse), (vec![Exists, Exists, Unique], true));
    assert_eq!(solve_all("X*Y = 1").statuses(), [Exists; 2]);
    for text in
        ["X^2 + Y^2 = 1, (X^2 + Y^2)^2 = 1", "<0|X|1>, sin(2*X*Y) = 2*sin(X*Y)*cos(X*Y), Y^2 = 0.64, Y > 0"]
    {
        let outcome = solve_all(text);
        assert!(outcome.is_coarse && outcome.answers.len() == 1, "{text}");
        assert_eq!(outcome.holding(&["0.6", "0.8"]).len(), 1, "{text}");
    }
}

#[test]
fn identities_and_kinks_are_seen_through() {
    for text in [
        "<0|X|7>, sin(X)^2 + cos(X)^2 < 1",
        "<0|X|7>, <1|R|2>, R^2*cos(X)^2 + R^2*sin(X)^2 > R^2",
        "<0|X|7>, cosh(X)^2 - sinh(X)^2 > 1",
        "abs(X - Y) < 1, X - Y >= 1",
        "max(X, Y) < min(X, 3)",
    ] {
        assert_eq!(solve_all(text).statuses(), [], "{text}");
    }
    assert_eq!(
        solve_all("<0|X|1.5>, 3*cos(X)^2 + sin(X)^2 = 2").holding(&["0.7853981633974483096"]).len(),
        1
    );
    assert_eq!(solve_all("<-5|X|5>, 2 - abs(X - 1) =< 0").answers.len(), 2);
    assert_eq!(solve_all("<-5|X|5>, X^2 = 4, 1 - min(X, 3) =< 0").holding(&["2"]).len(), 1);
}

#[test]
fn a_given_precision_is_met() {
    let paving = solve_with("X^2 + Y^2 = 1", &SolveOptions { precision: Some(0.01), merge: false });
    assert!(!paving.is_coarse && paving.answers.len() > 400);
    assert!(paving.answers.iter().flat_map(|answer| &answer.domains).all(|domain| domain.width() <= 0.0101));
    assert!(!paving.holding(&["0.28", "-0.96"]).is_empty());
    assert_eq!(
        solve_with("X^2 + Y^2 = 1", &SolveOptions { precision: Some(0.001), merge: true }).statuses(),
        [Exists]
    );
}

#[test]
fn a_paving_brackets_the_area() {
    let paving =
        solve_with("<0.1|X|2>, X^2 + Y^2 =< 1", &SolveOptions { precision: Some(0.01), merge: false });
    let area = |answer: &Answer| answer.domains[0].width() * answer.domains[1].width();
    let inner: f64 = paving.answers.iter().filter(|answer| answer.status == All).map(area).sum();
    let (outer, exact): (f64, f64) =
        (paving.answers.iter().map(area).sum(), 0.1f64.acos() - 0.1 * 0.99f64.sqrt());
    assert!(
        exact - 0.03 < inner && inner < exact && exact < outer && outer < exact + 0.03,
        "{inner} {outer}"
    );
}

#[test]
fn integers_and_choices_are_enumerated() {
    let triples = solve_all("int([A,B,C]), <1|A|100>, A =< B, B =< C, C =< 100, A^2 + B^2 = C^2");
    assert_eq!(triples.statuses(), [Unique; 52]);
    assert_roots("int([A,B]), 1 =< A, A =< B, A^3 + B^3 = 4104", &[&["2", "16"], &["9", "15"]]);
    assert_roots(
        "one_of(A, [1.1,2.2,3.3]), one_of(B, [1.1,2.2]), A + B = 3.3",
        &[&["1.1", "2.2"], &["2.2", "1.1"]],
    );
    assert_roots("int([N]), <1|N|2>, X >= 0, X^2 = N", &[&["1", "1"], &["2", ROOT_TWO]]);
    assert_eq!(
        solve_all("int([A,B,C]), <1|A|3>, <1|B|3>, <1|C|3>, all_different([A,B,C])").statuses(),
        [Unique; 6]
    );
    assert_eq!(solve_all("int([N]), <1|N|3>, <0|X|9>, X =< N").statuses(), [All; 3]);
}

#[test]
fn a_choice_with_a_wide_enclosure_is_not_lost() {
    // The first value is 2, enclosed far more widely than the two after it.
    let values = "[(pi + 10000000000) - 10000000000 - pi + 2, 1.9999999, 2.0000002, 3]";
    for condition in ["true", "X > 1.99999995, X < 2.0000001"] {
        assert_eq!(
            solve_all(&format!("one_of(X, {values}), {condition}")).holding(&["2"]).len(),
            1,
            "{condition}"
        );
    }
    let problem = problem(&format!("one_of(X, {values}), X > 1.99999995, Y = (X - 2)^2, X =\\= 2.0000002"));
    let objective = ncsp_solver::Objective::minimize(1);
    let optimum = ncsp_solver::optimize(&problem, &objective, &Engine::interpreter(), &Budget::unlimited());
    assert!(optimum.bounds.contains(0.0), "{:?}", optimum.bounds);
}

#[test]
fn disjunctions_are_taken_apart() {
    assert_roots("or(X^2 = 2, X = 3)", &[&[MINUS_ROOT_TWO], &[ROOT_TWO], &["3"]]);
    assert_roots("or(X^2 = 4, X = 2)", &[&["-2"], &["2"]]);
    assert_roots("int([I]), element(I, [1.5,2.7,9], X), X^2 < 10", &[&["1", "1.5"], &["2", "2.7"]]);
    assert_eq!(solve_all("<0|X|9>, or(X =< 2, X >= 5)").answers.len(), 2);
}

#[test]
fn hidden_variables_are_not_enumerated_but_count() {
    let only_first = |text: &str| solve_for(&problem(text), &[0], &SolveOptions::default()).statuses();
    assert_eq!(only_first("int([A,B]), <1|A|3>, <1|B|9>, A < B"), [Exists; 3]);
    assert_eq!(only_first("int([A,B,C]), <1|A|12>, <2|B|12>, <2|C|12>, A = B*C").len(), 6);
    assert_eq!(only_first("X^2 = 2, <0|Y|1>, Y < X"), [Exists]);
    assert_eq!(only_first("X^2 = 2, Y^2 = 3"), [Exists; 2]);
    assert_eq!(only_first("X^2 = 2, Y^4 + Y + 1 = 0"), []);
    assert_eq!(only_first("X^2 = 2, Y^2 + Z^2 = 1, Y + Z = sqrt(2)"), [Possible; 2]);
}

#[test]
fn primitives_are_as_strong_as_an_expression() {
    let only_first = |text: &str| solve_for(&problem(text), &[0], &SolveOptions::default());
    let roots = only_first("X = V + 2, X*V = 0");
    assert_eq!(roots.statuses(), [Unique; 2]);
    assert_eq!(roots.answers[1].domains, [Interval::point(2.0), Interval::ZERO]);
    let region = only_first("X = V + 2, X*V = W, W =< 0");
    assert_eq!((region.answers[0].domains[0], region.boxes), (Interval::new(0.0, 2.0), 1));
}

#[test]
fn independent_parts_multiply_answers_but_not_work() {
    let parts: Vec<String> = (0..8).map(|part| format!("X{part}^2 = {}", part + 2)).collect();
    let outcome = solve_all(&parts.join(", "));
    assert_eq!(outcome.statuses(), [Unique; 256]);
    assert!(outcome.boxes < 50);
    assert!(outcome.answers.windows(2).all(|pair| pair[0].domains != pair[1].domains));
    assert_roots("X^2 = 2, Y^2 = 3, Z^4 + Z + 1 = 0", &[]);
}

#[test]
fn a_band_whose_rows_share_terms_takes_few_boxes() {
    let row = |at: usize| {
        let others = (at.saturating_sub(5)..(at + 2).min(200)).filter(|other| *other != at);
        let terms: String = others.map(|other| format!(" - X{other}*(1 + X{other})")).collect();
        format!("<-100|X{at}|100>, 1 + X{at}*(2 + 5*X{at}^2){terms} = 0")
    };
    let outcome = solve_all(&(0..200).map(row).collect::<Vec<_>>().join(", "));
    assert_eq!(outcome.statuses(), [Unique]);
    assert!(outcome.boxes < 10, "{}", outcome.boxes);
}

#[test]
fn a_banded_system_takes_few_boxes() {
    let row = |at: usize| {
        format!("<-100|X{at}|100>, 2*X{at} - X{} - X{} + (X{at} + 1)^3/20000 = 0", at - 1, at + 1)
    };
    let rows: Vec<String> = (1..=300).map(row).collect();
    let outcome = solve_all(&format!("X0 = 0, X301 = 0, {}", rows.join(", ")));
    assert_eq!(outcome.statuses(), [Unique]);
    assert!(outcome.boxes < 10, "{}", outcome.boxes);
}
