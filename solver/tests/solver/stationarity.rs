//! The first-order conditions drop solutions, but never the last optimal one.

use ncsp_interval::{Engine, Interval};
use ncsp_solver::contract::Stationarity;
use ncsp_solver::{Budget, Contractor, Evaluator, Model};

use crate::read::{number, problem};

/// What is left of a box of `X` and `Y` when `objective` is minimised under `constraints`.
fn contracted(constraints: &str, objective: &str, domains: [Interval; 2]) -> Option<[Interval; 2]> {
    let problem = problem(&format!("{constraints}, Z = {objective}"));
    let model = Model::freeze(&problem, &[0, 1], &Engine::interpreter());
    let mut stationarity = Stationarity::new(&model, model.definition(2), 1.0, &model.start()).unwrap();
    let mut domains = domains;
    let contraction = stationarity.contract(&mut Evaluator::new(&model, &Budget::unlimited()), &mut domains);
    (!contraction.is_empty()).then_some(domains)
}

#[test]
fn every_box_around_the_only_minimum_keeps_it() {
    let mut random = fastrand::Rng::with_seed(1);
    for (more, objective, minimum) in [
        ("true", "exp(X - 0.7) - X + (Y - X)^2", ["0.7", "0.7"]),
        ("true", "X*Y + X + (Y - 1.55)^2", ["0.1", "1.5"]),
        ("true", "Y^3 - X^2", ["2.3", "0.1"]),
        ("true", "abs(X - 1) + max(Y, 2*Y - 1) - 1.5*Y", ["1", "1"]),
        ("X*Y >= 1", "X + Y", ["1", "1"]),
        ("sqrt(X - 1) < 5", "X^2 + (Y - 1)^2", ["1", "1"]),
        ("floor(X) > 0.5", "X^2 + (Y - 1)^2", ["1", "1"]),
        ("true", "X - 2*floor(X) + (Y - 1)^2", ["2", "1"]),
    ] {
        let (constraints, minimum) =
            (format!("<0.1|X|2.3>, <0.1|Y|2.3>, {more}"), minimum.map(|it| number(it).enclosure));
        let start = number("0.1").enclosure.hull(number("2.3").enclosure);
        for _ in 0..60 {
            let mut reach = || [0.0, 1e-9, 0.01, 0.5, 3.0][random.usize(..5)];
            let domains = minimum.map(|at| (at + Interval::new(-reach(), reach())).intersect(start));
            let kept = contracted(&constraints, objective, domains);
            let meets = |kept: [Interval; 2]| (0..2).all(|at| minimum[at].is_subset(kept[at]));
            assert!(kept.is_some_and(meets), "{objective} under {more}: {domains:?} became {kept:?}");
        }
    }
}

#[test]
fn a_box_on_a_slope_is_dropped_or_flattened() {
    let (bounds, objective) = ("<0|X|4>, <0|Y|4>", "X + X*Y + (Y - 1)^2");
    assert_eq!(contracted(bounds, objective, [Interval::new(1.0, 2.0); 2]), None);
    let kept = contracted(bounds, objective, [Interval::new(0.0, 1.0), Interval::new(0.5, 2.0)]);
    assert_eq!(kept.map(|domains| domains[0]), Some(Interval::ZERO));
}
