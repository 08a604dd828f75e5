//! The programs under `examples/`, against answers worked out another way.

use serde_json::Value;

use crate::support::{files_in, ncsp};

/// The answers to one query of an example, which must run to its end without a warning.
fn answers(example: &str, query: u64) -> Vec<Value> {
    let ran = ncsp(&format!("run examples/{example} --json"));
    assert_eq!((ran.status, ran.error.as_str()), (0, ""));
    assert!(ran.outcomes().iter().all(|outcome| outcome == "complete"), "{}", ran.out);
    ran.lines("answer").into_iter().filter(|answer| answer["query"] == query).collect()
}

fn range(answer: &Value, name: &str) -> [f64; 2] {
    [0, 1].map(|end| answer["reals"][name][end].as_f64().unwrap())
}

/// Whether both ends are within a relative `tolerance` of `expected`.
fn is_near(found: [f64; 2], expected: [f64; 2], tolerance: f64) -> bool {
    found
        .iter()
        .zip(expected)
        .all(|(found, expected)| (found - expected).abs() <= tolerance * expected.abs().max(1.0))
}

fn assert_roots(answers: &[Value], name: &str, roots: &[f64]) {
    assert!(
        answers.len() == roots.len() && answers.iter().all(|answer| answer["status"] == "unique"),
        "{answers:?}"
    );
    for &root in roots {
        assert!(
            answers.iter().any(|answer| is_near(range(answer, name), [root; 2], 1e-9)),
            "{root} in {answers:?}"
        );
    }
}

#[test]
fn every_example_is_tested_here() {
    for example in files_in("examples") {
        let name = example.file_name().unwrap().to_str().unwrap();
        assert!(include_str!("examples.rs").contains(name), "{name}");
    }
}

#[test]
fn the_smallest_networks_come_first() {
    insta::assert_snapshot!(ncsp("run examples/resistors.clp -n 2").transcript());
    insta::assert_snapshot!(ncsp("run examples/networks.clp -n 4").transcript());
}

#[test]
fn the_papers_polynomial() {
    assert_eq!(
        ["X", "Y", "Z"].map(|name| range(&answers("polynomial.clp", 1)[0], name)),
        [[1., 2.], [1., 2.], [3., 4.]]
    );
    assert!(is_near(range(&answers("polynomial.clp", 2)[0], "X"), [0.0, 2.0], 1e-7));
    assert_roots(&answers("polynomial.clp", 3), "X", &[0.0, 2.0]);
}

#[test]
fn the_dividers_are_those_whose_corners_hold() {
    let e24 =
        [10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30, 33, 36, 39, 43, 47, 51, 56, 62, 68, 75, 82, 91];
    let stock = || {
        [100.0, 1000.0]
            .into_iter()
            .flat_map(|decade| e24.map(|value| f64::from(value) * decade))
            .filter(|&ohms| ohms <= 47e3)
    };
    let corners = |top: f64, bottom: f64| {
        [-0.01, 0.01].map(|d| 5.0 * (1.0 + d) / (1.0 + top * (1.0 - d) / (bottom * (1.0 + d))))
    };
    let holds = |&(top, bottom): &(f64, f64)| {
        (5e3..=5e4).contains(&(top + bottom))
            && corners(top, bottom).iter().all(|volts| (3.22..=3.38).contains(volts))
    };
    let found = answers("divider.clp", 1);
    assert_eq!(
        found.len(),
        stock().flat_map(|top| stock().map(move |bottom| (top, bottom))).filter(holds).count()
    );
    for answer in found {
        let pair = (range(&answer, "Top")[0], range(&answer, "Bottom")[0]);
        assert!(holds(&pair) && is_near(range(&answer, "Out"), corners(pair.0, pair.1), 1e-6), "{answer}");
    }
}

#[test]
fn the_gear_trains_are_those_that_counting_finds() {
    let products = || (12..=60).flat_map(|small| (small..=60).map(move |large| f64::from(small * large)));
    let errors =
        || products().flat_map(|drivers| products().map(move |driven| (driven / drivers - 6.931).abs()));
    let [lo, hi] = range(&answers("gears.clp", 1)[0], "Error");
    assert!((lo - 1e-14..=hi + 1e-14).contains(&errors().fold(1.0, f64::min)) && hi - lo < 1e-8);
    assert_eq!(answers("gears.clp", 2).len(), errors().filter(|&error| error <= 0.0005).count());
}

#[test]
fn the_shortest_schedule() {
    assert_eq!(range(&answers("job_shop.clp", 1)[0], "Hours"), [11.0; 2]);
}

#[test]
fn both_poses_of_the_arm() {
    // The law of cosines, in the triangle of the first two links.
    let (x, y) = (500.0 - 100.0 * 20f64.to_radians().cos(), 300.0 - 100.0 * 20f64.to_radians().sin());
    let elbow = ((x * x + y * y - 400.0 * 400.0 - 300.0 * 300.0) / (2.0 * 400.0 * 300.0)).acos().to_degrees();
    assert_roots(&answers("robot_arm.clp", 1), "Elbow", &[elbow, -elbow]);
}

#[test]
fn the_published_cheapest_vessel() {
    let best = &answers("pressure_vessel.clp", 1)[0];
    assert_eq!((range(best, "Shell"), range(best, "Head")), ([13.0; 2], [7.0; 2]));
    assert!(is_near(range(best, "Dollars"), [6059.7143; 2], 2e-6));
}

#[test]
fn three_operating_points() {
    assert_roots(&answers("operating_points.clp", 1), "Volts", &[0.0626359592, 0.2853687241, 0.8844295889]);
}

#[test]
fn three_colours_in_six_ways() {
    let colourings = answers("map_colouring.clp", 1);
    assert!(colourings.len() == 6 && colourings.iter().all(|answer| answer["terms"]["Colours"] == "3"));
}

#[test]
fn the_reach_of_the_linkage() {
    let region = &answers("workspace.clp", 1)[0];
    assert!(is_near(range(region, "X"), [-110.0, 110.0], 0.04));
    assert!(is_near(range(region, "Y"), [-60.0, f64::sqrt(160.0 * 160.0 - 50.0 * 50.0)], 0.04));
}

#[test]
fn two_positions_from_three_distances() {
    let height = f64::sqrt(7.1 * 7.1 - 4.076 * 4.076 - 4.175 * 4.175);
    assert_roots(&answers("position.bch", 1), "x(3)", &[height, -height]);
}

#[test]
fn the_least_filter_whose_corners_meet_the_mask() {
    let resistors = [4.7e3, 5.6e3, 6.8e3, 8.2e3, 1e4, 1.2e4, 1.5e4, 1.8e4, 2.2e4];
    let capacitors = [1.0, 1.5, 2.2, 3.3, 4.7, 6.8, 10.0, 15.0, 22.0, 33.0, 47.0, 68.0, 100.0];
    let meets = |parts: [f64; 4]| {
        (0..16).all(|corner| {
            let stray =
                |at: usize| 1.0 + [0.01, 0.05][at / 2] * if corner >> at & 1 == 1 { 1.0 } else { -1.0 };
            let [r1, r2, c1, c2] = [0, 1, 2, 3].map(|at| parts[at] * stray(at) * [1.0, 1e-9][at / 2]);
            let decibels = |hertz: f64| {
                let w = std::f64::consts::TAU * hertz;
                -20.0 * (1.0 - w * w * r1 * r2 * c1 * c2).hypot(w * c2 * (r1 + r2)).log10()
            };
            decibels(1e4) <= -34.0 && (1..=50).all(|step| decibels(20.0 * f64::from(step)).abs() <= 1.0)
        })
    };
    let pairs =
        |values: &[f64]| Vec::from_iter(values.iter().flat_map(|&a| values.iter().map(move |&b| [a, b])));
    let fits = |&[c1, c2]: &[f64; 2]| pairs(&resistors).into_iter().any(|[r1, r2]| meets([r1, r2, c1, c2]));
    let least =
        pairs(&capacitors).into_iter().filter(fits).map(|[c1, c2]| c1 + c2).fold(f64::INFINITY, f64::min);
    let best = &answers("filter.clp", 1)[0];
    assert!(is_near(range(best, "Nanofarads"), [least; 2], 2e-6), "{least} and {best}");
    assert!(meets(
        [("R1", 1.0), ("R2", 1.0), ("C1", 1e9), ("C2", 1e9)].map(|(name, unit)| unit * range(best, name)[0])
    ));
}

#[test]
fn the_worst_plant_has_the_geometric_mean_as_its_middle_lag() {
    let lags = [8.0, 10f64.sqrt(), 1.25];
    let critical = lags.iter().sum::<f64>() * lags.iter().map(|lag| lag.recip()).sum::<f64>() - 1.0;
    assert!(is_near(range(&answers("stable_gain.clp", 1)[0], "Most"), [critical / 2.4; 2], 2e-6));
}

#[test]
fn the_cheapest_tolerances_are_those_of_lagranges_rule() {
    // With the spacer eliminated, the least play when cold and the most when hot leave one linear budget.
    let [cold, hot] = [-40.0, 70.0].map(|warming| [1.0 + 23e-6 * warming, 1.0 + 12e-6 * warming]);
    let budget = 0.6 / hot[1] - 0.05 / cold[1] - 80.0 * (hot[0] / hot[1] - cold[0] / cold[1]);
    let weights = [0.9 * (hot[0] / hot[1] + cold[0] / cold[1]), 0.8, 0.2, 0.5];
    let least = weights.map(f64::sqrt).iter().sum::<f64>().powi(2) / budget;
    assert!(is_near(range(&answers("stack.clp", 1)[0], "Least"), [least; 2], 2e-6));
}
