//! `minimize` and `maximize`. The objective of each problem is its first variable.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use fastrand::Rng;
use ncsp_interval::Engine;
use ncsp_solver::search::optimise::{Search, Worker};
use ncsp_solver::{Budget, Objective, Optimum, OptimumEnd, Stopped, optimize, optimize_from, prepare};

use crate::planted::{Polls, is_refuted};
use crate::read::{number, problem};

const CAMEL: &str = "Z = (4 - 2.1*X^2 + X^4/3)*X^2 + X*Y + (4*Y^2 - 4)*Y^2";
const CAMEL_MINIMUM: &str = "-1.031628453489877350416365";

fn run(text: &str, objective: &Objective) -> Optimum {
    optimize(&problem(text), objective, &Engine::interpreter(), &Budget::unlimited())
}

fn minimize(text: &str) -> Optimum {
    run(text, &Objective::minimize(0))
}

fn encloses(optimum: &Optimum, value: &str) -> bool {
    number(value).enclosure.is_subset(optimum.bounds)
}

#[track_caller]
fn assert_closes(optimum: &Optimum, value: &str, most_boxes: u64, text: &str) {
    let is_narrow = optimum.bounds.width() <= (1e-6 * optimum.bounds.mag()).max(1e-9);
    let is_closed = optimum.end == OptimumEnd::Closed && optimum.point.is_some() && is_narrow;
    let is_closed =
        is_closed && optimum.point.as_ref().is_some_and(|point| !is_refuted(&problem(text), point));
    assert!(is_closed && encloses(optimum, value) && optimum.boxes <= most_boxes, "{text}: {optimum:?}");
}

fn assert_minima(most_boxes: u64, cases: &[(&str, &str)]) {
    cases.iter().for_each(|(text, value)| assert_closes(&minimize(text), value, most_boxes, text));
}

#[test]
fn smooth_problems() {
    assert_minima(
        500,
        &[
            (&format!("{CAMEL}, <-3|X|3>, <-2|Y|2>"), CAMEL_MINIMUM),
            ("Z = 2*pi*R*(R + H), <0.1|R|50>, <0.1|H|100>, pi*R^2*H = 355", "277.545024494192781610654"),
            ("Z = X^0 + X, <-1|X|1>", "0"),
            ("Z = X + Y, X^2 + Y^2 = 2", "-2"),
            ("Z = X*log(X) + Y*log(Y), X + Y = 2", "0"),
            ("Z = 100*(Y - X^2)^2 + (1 - X)^2", "0"),
            ("Z = sin(X) + cos(Y), <-10|X|10>, <-10|Y|10>", "-2"),
            ("Z = X^1.5 - 3*X, <0|X|9>", "-4"),
            ("Z = 2^X + 2^(-X)", "2"),
            ("Z = -Y, <-4|X|-1>, <0|Y|9>, 1/X + Y/X =< -2", "-9"),
        ],
    );
}

/// A portfolio's variance, written as products. Equal shares of 1/12 give `(12*2 + 132)/144`.
#[test]
fn a_convex_quadratic_needs_no_search() {
    let pairs = (0..12).flat_map(|a| (0..12).map(move |b| format!("{}*X{a}*X{b}", 1 + u8::from(a == b))));
    let shares: Vec<String> = (0..12).map(|at| format!("X{at}")).collect();
    let (variance, total) = (pairs.collect::<Vec<_>>().join(" + "), shares.join(" + "));
    assert_minima(5, &[(&format!("Z = {variance}, {total} = 1, {} >= 0", shares.join(" >= 0, ")), "13/12")]);
}

#[test]
fn a_maximum_reached_at_three_corners() {
    let text = "Z = X/(Y + 1) + Y/(X + 1), <0|X|1>, <0|Y|1>";
    assert_closes(&run(text, &Objective::maximize(0)), "1", 500, text);
}

#[test]
fn kinks_and_steps() {
    assert_minima(
        500,
        &[
            ("Z = abs(X - 0.1) + abs(X + Y) + 1", "1"),
            ("Z = max(X^2, (X - 2)^2)", "1"),
            ("Z = floor(X) + (X - 2.5)^2, <0|X|5>", "1.25"),
            ("Z = sqrt(X) + X", "0"),
            ("Z = sqrt(X^2 + Y^2) + 1, <-1|X|2>, <-1|Y|2>", "1"),
        ],
    );
}

#[test]
fn variables_without_bounds() {
    assert_minima(
        3000,
        &[
            (CAMEL, CAMEL_MINIMUM),
            ("Z = X^2 - 2*X", "-1"),
            ("Z = exp(X) - X", "1"),
            ("Z = X^2 + Y^2 - X*Y - 3*X", "-3"),
            ("Z = (X^2 + Y - 11)^2 + (X + Y^2 - 7)^2 + 1", "1"),
            ("Z = 2*X + 3*Y, X >= 0, Y >= 0, 3*X + Y >= 7, X + 7*Y >= 9", "7"),
            ("Z = X + 4/X, X > 0", "4"),
            ("Z = -100*R/(R + 50)^2, R > 0", "-0.5"),
            ("Z = X/(1 + X^2)", "-0.5"),
            ("Z = -X*exp(1 - X), X >= 0", "-1"),
            // The best line through three points.
            ("Z = T, abs(A + B - 1) =< T, abs(2*A + B - 3) =< T, abs(3*A + B - 4) =< T", "0.25"),
            ("Z = (A + B - 1)^2 + (2*A + B - 3)^2 + (3*A + B - 4)^2", "1/6"),
        ],
    );
}

/// No float is feasible in any of these, or the constraints leave no room around the solution.
#[test]
fn feasible_sets_with_no_interior() {
    assert_minima(
        200,
        &[
            ("Z = X + Y, <0.1|X|1>, <0.2|Y|1>, X + Y =< 0.3", "0.3"),
            ("Z = X, X =< Y, Y =< X, 3*Y >= 1", "1/3"),
            ("Z = X - Y, <0|X|1>, <0|Y|0.7>, X*Y = 0", "-0.7"),
            ("Z = X*Y, <0|X|1>, <0|Y|1>, X + Y =< 0.7, X + Y >= 0.7, X - Y =< 0.1, X - Y >= 0.1", "0.12"),
            (
                "Z = 2*A + 3*B + 4*C + D, A >= 0, B >= 0, C >= 0, D >= 0,
             A + B = 0.3, C + D = 0.7, A + C = 0.3, B + D = 0.7",
                "1.3",
            ),
        ],
    );
}

#[test]
fn an_infimum_need_not_be_attained() {
    assert_minima(
        200,
        &[("Z = X, X > 0.1", "0.1"), ("Z = X^2, X =\\= 0, <-1|X|1>", "0"), ("Z = exp(X)", "0")],
    );
    let point = minimize("Z = X, X > 0.5").point.expect("a solution");
    assert!(point[1].hi() > 0.5);
}

/// The optimum would be a simple fraction, which is the first point that a proof is tried at.
#[test]
fn an_excluded_point_is_not_the_solution() {
    assert_minima(
        500,
        &[
            ("Z = (X - 1)^2, <0|X|3>, (X - 1)/(X - 1) = 1", "0"),
            ("Z = (X - 1)^2 + Y, <0|X|3>, or(Y = 5, Y = (X - 1)/(X - 1))", "1"),
            ("Z = X + Y, <0|X|3>, <0|Y|3>, X + 2*Y > 0", "0"),
        ],
    );
    let optimum = minimize("Z = (X - 1)^2 + (Y - 1)^2, <0|X|3>, <0|Y|3>, all_different([X,Y])");
    assert!(optimum.point.as_ref().is_none_or(|point| point[1] != point[2]), "{optimum:?}");
}

#[test]
fn simple_optima_are_exact() {
    let optimum = minimize("Z = -3*X - 2*Y, X + Y =< 4, X + 3*Y =< 6, <0|X|3>, Y >= 0");
    let point = optimum.point.expect("a solution");
    assert!(
        point[1].is_point() && point[1].lo() == 3.0 && point[2].is_point() && point[2].lo() == 1.0,
        "{point:?}"
    );
    assert!(minimize("Z = 3*X + 5*Y, int([X,Y]), X >= 0, Y >= 0, 2*X + 7*Y >= 23").bounds.is_point());
}

#[test]
fn integers_and_choices() {
    assert_minima(20_000, &[
        ("Z = abs(A*B/(C*D) - 1000/6931), int([A,B,C,D]), <12|A|60>, <12|B|60>, <12|C|60>, <12|D|60>", "24/14603617"),
        ("Z = (X - 2.4)^2, int([X])", "0.16"),
        ("Z = abs(A/B - 1.7), one_of(A, [1.0,1.2,1.5,2.2,3.3,4.7]), one_of(B, [1.0,1.2,1.5,2.2,3.3,4.7])", "2/15"),
        ("Z = X^2, or(X =< -3, X >= 2)", "4"),
        ("Z = Y, <-2|X|2>, or(Y = X^2 + 1, Y = exp(X) + 0.9)", "1"),
        ("Z = Y, <-4|X|4>, or((X < 0, Y = 5), Y = sqrt(X) + 6)", "5"),
        ("Z = V + I/10, int([I]), element(I, [3.3, 1.1, 1.05, 7], V)", "1.3"),
        ("Z = A + 2*B + 3*C, int([A,B,C]), <1|A|9>, <1|B|9>, <1|C|9>, all_different([A,B,C])", "10"),
        (
            "Z = E, A >= 0, B >= 0, C >= 0, A + 0.3 =< E, B + 0.2 =< E, C + 0.4 =< E, or(A + 0.3 =< B, B + 0.2 =< A),
             or(A + 0.3 =< C, C + 0.4 =< A), or(B + 0.2 =< C, C + 0.4 =< B)",
            "0.9",
        ),
    ]);
}

#[test]
fn small_integer_problems_agree_with_brute_force() {
    let mut random = Rng::with_seed(11);
    for _ in 0..150 {
        let [cost, first, second]: [[i32; 7]; 3] = [(); 3].map(|()| [(); 7].map(|()| random.i32(-4..5)));
        let write = |c: [i32; 7]| {
            format!(
                "({})*X + ({})*Y + ({})*W + ({})*X*Y + ({})*Y*W^2 + ({})*abs(X - W) + ({})",
                c[0], c[1], c[2], c[3], c[4], c[5], c[6]
            )
        };
        let value = |c: [i32; 7], [x, y, w]: [i32; 3]| {
            c[0] * x + c[1] * y + c[2] * w + c[3] * x * y + c[4] * y * w * w + c[5] * (x - w).abs() + c[6]
        };
        let text = format!(
            "Z = {}, int([X,Y,W]), <-5|X|5>, <-5|Y|5>, <-5|W|5>, or({} = 0, {} > 40), {} =\\= 3",
            write(cost),
            write(first),
            write(second),
            write(second)
        );
        let points = (0..1331).map(|code| [code % 11 - 5, code / 11 % 11 - 5, code / 121 - 5]);
        let is_feasible =
            |at: &[i32; 3]| (value(first, *at) == 0 || value(second, *at) > 40) && value(second, *at) != 3;
        match points.filter(is_feasible).map(|at| value(cost, at)).min() {
            Some(least) => assert_closes(&minimize(&text), &least.to_string(), 3000, &text),
            None => assert_eq!(minimize(&text).end, OptimumEnd::Infeasible, "{text}"),
        }
    }
}

#[test]
fn independent_groups_do_not_multiply_the_boxes() {
    let terms: Vec<String> = (0..20).map(|at| format!("X{at}^4 - 8*X{at}^2 + (X{at} - 2)^2")).collect();
    let bounds: Vec<String> = (0..20).map(|at| format!("<-5|X{at}|5>")).collect();
    assert_minima(5000, &[(&format!("Z = {}, {}", terms.join(" + "), bounds.join(", ")), "-320")]);
}

/// No variable can move by itself, so taken as separate groups they would stay wherever they began.
#[test]
fn a_constraint_joins_groups() {
    let mut random = Rng::with_seed(2);
    for _ in 0..10 {
        let items: Vec<(u32, u32)> = (0..14).map(|_| (random.u32(100..999), random.u32(1..99))).collect();
        let total = |set: u32, of: fn(&(u32, u32)) -> u32| {
            (0..14).filter(|at| set >> at & 1 == 1).map(|at| of(&items[at])).sum::<u32>()
        };
        let weight = total(random.u32(1 << 10..1 << 14), |item| item.0);
        let least = (0..1 << 14)
            .filter(|&set| total(set, |item| item.0) == weight)
            .map(|set| total(set, |item| item.1))
            .min();
        let write = |part: &dyn Fn(usize) -> String, by: &str| (0..14).map(part).collect::<Vec<_>>().join(by);
        let text = format!(
            "Z = {}, {}, {} = {weight}",
            write(&|at| format!("{}*X{at}", items[at].1), " + "),
            write(&|at| format!("int([X{at}]), <0|X{at}|1>"), ", "),
            write(&|at| format!("{}*X{at}", items[at].0), " + ")
        );
        assert_closes(&minimize(&text), &least.expect("a planted set").to_string(), 20_000, &text);
    }
}

/// Each grows in most directions, but the first not along `X = Y`, and the second only from far away.
#[test]
fn a_far_optimum_is_not_cut_off() {
    assert_eq!(minimize("Z = X^2 + Y^2 - 2*X*Y - X").bounds.lo(), f64::NEG_INFINITY);
    assert!(encloses(&minimize("Z = X^2*((X - 1e20)^2 - 1e20)"), "-1e60"));
    assert!(encloses(&minimize("Z = -X*exp(1 - X/1e40), X >= 0"), "-1e40"));
    assert!(encloses(&minimize("Z = 1e50*X/(1e100 + X^2)"), "-0.5"));
}

#[test]
fn infeasible_problems_say_so() {
    for text in [
        "Z = X, X > Y, Y > X",
        "Z = X, X^2 + Y^2 =< 1, X + Y >= 1.415",
        "Z = X, int([X]), 3*X = 1",
        "Z = log(-1 - X^2)",
    ] {
        let optimum = minimize(text);
        assert!(optimum.end == OptimumEnd::Infeasible && optimum.bounds.is_empty(), "{text}: {optimum:?}");
    }
}

#[test]
fn unbounded_problems_have_no_lower_bound() {
    for text in ["Z = X", "Z = X^3 - X", "Z = X + 2*Y, X + Y = 1", "Z = X*Y, X >= 1", "Z = X, int([X])"] {
        let optimum = minimize(text);
        assert!(
            optimum.end == OptimumEnd::Unbounded && optimum.bounds.lo() == f64::NEG_INFINITY,
            "{text}: {optimum:?}"
        );
    }
    for text in ["Z = log(X)", "Z = 1/X + Y, <-1|X|1>, <0|Y|1>", "Z = tan(X), <0|X|3>"] {
        let optimum = minimize(text);
        assert!(
            optimum.end != OptimumEnd::Closed && optimum.bounds.lo() == f64::NEG_INFINITY,
            "{text}: {optimum:?}"
        );
    }
}

/// Each is infeasible by less than floats can show, or has its only solutions where something is undefined.
#[test]
fn no_point_is_claimed_on_the_strength_of_rounding() {
    for text in [
        "Z = X, <0|X|2>, (X - 1)^2 + 0.1 =< 0.09999999999999999999999999",
        "Z = X, <0.1|X|1>, <0.2|Y|1>, X + Y =< 0.29999999999999999999999999",
        "Z = X, <0.1|X|1>, <0.2|Y|1>, X*Y < 0.02",
        "Z = X, <pi|X|4>, 7*X*Y =< 21.99114857512855266923850368295, <1|Y|2>",
        "Z = X, <0|X|1>, <0|Y|1>, X + Y =< 0, X*Y/Y = 0",
        "Z = X, <0|X|1>, <0|Y|1>, X*Y >= 1, X =\\= Y",
        "Z = X, <0|X|1>, <0|Y|1>, X + Y >= 2, or(X*Y < 1, X + Y > 2)",
    ] {
        let optimum = minimize(text);
        assert!(optimum.point.is_none() && optimum.end != OptimumEnd::Closed, "{text}: {optimum:?}");
    }
}

#[test]
fn a_solution_that_cannot_be_proved_leaves_the_gap_open() {
    let optimum = minimize("Z = X, X^2 + Y^2 =< 1, X + Y >= sqrt(2)");
    assert!(
        optimum.end == OptimumEnd::Undecided && encloses(&optimum, "0.70710678118654752440"),
        "{optimum:?}"
    );
}

#[test]
fn a_cutoff_keeps_a_valid_bound() {
    let text = format!("{CAMEL}, <-3|X|3>, <-2|Y|2>");
    let with = |cutoff| run(&text, &Objective { cutoff: Some(cutoff), ..Objective::minimize(0) });
    assert_closes(&with(-1.0), CAMEL_MINIMUM, 500, &text);
    for cutoff in [-1.0316285, -1.5] {
        let optimum = with(cutoff);
        assert!(optimum.end == OptimumEnd::NoBetter && encloses(&optimum, CAMEL_MINIMUM), "{optimum:?}");
        assert!(optimum.bounds.lo() >= cutoff - 2e-6);
    }
}

#[test]
fn a_budget_stop_reports_the_bounds_reached() {
    let given = problem(&format!("{CAMEL}, <-3|X|3>, <-2|Y|2>"));
    let mut has_point = false;
    for polls in (0..=150).step_by(3) {
        let budget = Budget::new(Arc::new(Polls(AtomicU64::new(polls))));
        let optimum = optimize(&given, &Objective::minimize(0), &Engine::interpreter(), &budget);
        let is_stopped = optimum.end == OptimumEnd::Stopped(Stopped);
        assert!(
            (is_stopped || optimum.end == OptimumEnd::Closed) && encloses(&optimum, CAMEL_MINIMUM),
            "{optimum:?}"
        );
        has_point |= is_stopped && optimum.point.is_some();
    }
    assert!(has_point);
}

#[test]
fn workers_on_other_threads_may_take_turns() {
    let given = problem(&format!("{CAMEL}, <-3|X|3>, <-2|Y|2>"));
    let task = prepare(&given, &Objective::minimize(0), &Engine::interpreter());
    let mut search = Search::new(&task, u64::MAX);
    let mut workers = [(); 3].map(|()| Worker::new(&task, &Budget::unlimited()));
    loop {
        let nodes: Vec<_> = std::iter::from_fn(|| search.take(&task)).take(workers.len()).collect();
        if nodes.is_empty() {
            break;
        }
        let best = search.best().cloned();
        std::thread::scope(|scope| {
            let runs = workers
                .iter_mut()
                .zip(nodes)
                .map(|(worker, node)| scope.spawn(|| worker.process(node, best.as_ref())));
            runs.collect::<Vec<_>>()
                .into_iter()
                .for_each(|run| search.absorb(&task, run.join().expect("a step")));
        });
    }
    assert_closes(&search.result(&task, Ok(())), CAMEL_MINIMUM, 1000, CAMEL);
}

/// It has too many variables for any dense table.
#[test]
fn a_long_chain_is_optimised() {
    let links: Vec<String> =
        (0..2000).map(|at| format!("X{} >= X{at} + 0.5, <0|X{at}|5000>", at + 1)).collect();
    assert_minima(50, &[(&format!("Z = X2000, {}", links.join(", ")), "1000")]);
}

#[test]
fn a_starting_point_is_searched_first_and_proves_nothing() {
    let text = "Z = 0.001*X^2 - exp(0 - (1000*(X - 7.3))^2), <-10|X|10>";
    let well = problem(text);
    let from = |start: f64| {
        optimize_from(
            &well,
            &Objective::minimize(0),
            &[(1, start)],
            &Engine::interpreter(),
            &Budget::unlimited(),
        )
    };
    let (near, far, outside) = (from(7.3003), from(-2.0), from(1e300));
    for optimum in [&near, &far, &outside] {
        assert_closes(optimum, "-0.94671000005329", 500, text);
    }
    assert!(near.boxes < far.boxes, "{near:?} against {far:?}");
}

#[test]
fn a_point_on_inequalities_that_leave_no_room_is_proved() {
    // With the switch on, the two rows are one equation, and the logarithm rules out a rational point.
    let rows = "Y - 0.8*X + 148.75*B =< 148.75, Y - 0.8*X - 148.75*B >= -148.75";
    let text = format!("Z = B + X - 4*W, {rows}, W =< log(1 + Y), Y =< 9*B");
    let text = text + ", int([B]), <0|B|1>, <0|X|10>, <0|Y|10>, <0|W|10>";
    assert_minima(50, &[(&text, "-0.9026032392227235")]);
}

#[test]
fn a_linear_program_with_thousands_of_columns_closes() {
    // Each of an odd number of neighbours on a ring is at least a half, which propagation cannot see.
    let count = 1501;
    let sum = |first: usize| {
        (first..(first + 50).min(count)).map(|at| format!("X{at}")).collect::<Vec<_>>().join(" + ")
    };
    let total =
        (0..count).step_by(50).map(|first| format!("({})", sum(first))).collect::<Vec<_>>().join(" + ");
    let rows: String =
        (0..count).map(|at| format!(", <0|X{at}|1>, X{at} + X{} >= 1", (at + 1) % count)).collect();
    assert_minima(3, &[(&format!("Z = {total}{rows}"), "750.5")]);
}
