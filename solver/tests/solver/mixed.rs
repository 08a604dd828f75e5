//! Problems with integers, on which probing, cuts, warm starts and strong branching all run, against enumeration.
//! `NCSP_PLANTED` sets how many are tried.

use fastrand::Rng;
use ncsp_interval::{Engine, Interval};
use ncsp_solver::{Budget, Objective, Optimum, OptimumEnd, optimize};

use crate::planted::is_refuted;
use crate::read::{number, problem};

fn cases(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("NCSP_PLANTED").map_or(usual, |count| count.parse().expect("a number"))
}

fn minimize(text: &str) -> Optimum {
    let problem = problem(text);
    let optimum = optimize(&problem, &Objective::minimize(0), &Engine::interpreter(), &Budget::unlimited());
    assert!(optimum.point.as_ref().is_none_or(|point| !is_refuted(&problem, point)), "{text}: {optimum:?}");
    optimum
}

/// A polynomial of degree two in integers, with coefficients in tenths.
struct Polynomial(Vec<(i64, usize, Option<usize>)>);

impl Polynomial {
    fn random(random: &mut Rng, variables: usize, products: usize) -> Self {
        let term = |index| {
            let first = random.usize(..variables);
            let second = if random.bool() { first } else { random.usize(..variables) };
            (random.i64(-60..60), first, (index < products).then_some(second))
        };
        Self((0..products + variables).map(term).collect())
    }

    fn tenths(&self, point: &[i64]) -> i64 {
        self.0.iter().map(|&(by, first, second)| by * point[first] * second.map_or(1, |it| point[it])).sum()
    }

    fn text(&self) -> String {
        let term = |&(by, first, second): &(i64, usize, Option<usize>)| {
            format!("({by}/10)*I{first}{}", second.map_or(String::new(), |it| format!("*I{it}")))
        };
        self.0.iter().map(term).collect::<Vec<_>>().join(" + ")
    }
}

#[test]
fn an_integer_optimum_is_that_of_enumeration() {
    const VARIABLES: usize = 9;
    for seed in cases(150) {
        let mut random = Rng::with_seed(seed);
        let objective = Polynomial::random(&mut random, VARIABLES, seed as usize % 4);
        let (mut text, mut points) = (format!("Z = {}", objective.text()), vec![Vec::new()]);
        for index in 0..VARIABLES {
            let (lo, hi) = if index < 6 { (0, 1) } else { (random.i64(-3..1), random.i64(1..4)) };
            text += &format!(", int([I{index}]), <({lo})|I{index}|{hi}>");
            points = points
                .iter()
                .flat_map(|point| (lo..=hi).map(|value| [&point[..], &[value]].concat()))
                .collect();
        }
        let planted = points[random.usize(..points.len())].clone();
        for index in 0..5 {
            let row = Polynomial::random(&mut random, VARIABLES, index % 2 * (seed as usize % 3));
            let most = row.tenths(&planted) + random.i64(0..2) * random.i64(0..30);
            text += &format!(", {} =< ({most})/10", row.text());
            points.retain(|point| row.tenths(point) <= most);
        }
        let least = points.iter().map(|point| objective.tenths(point)).min().expect("a point is planted");
        let optimum = minimize(&text);
        let is_right = number(&format!("({least})/10")).enclosure.is_subset(optimum.bounds);
        assert!(is_right && optimum.end == OptimumEnd::Closed, "{text}: {optimum:?} for {least} tenths");
    }
}

/// Units that can be switched on at a cost, each with a nonlinear yield, which together must meet a demand.
fn plant_of_units(random: &mut Rng, units: usize) -> String {
    let (mut cost, mut output, mut rows) = (Vec::new(), Vec::new(), Vec::new());
    for unit in 0..units {
        let (x, y, on) = (format!("X{unit}"), format!("Y{unit}"), format!("B{unit}"));
        let curve =
            ["log(1 + #)", "#/(1 + #)", "sqrt(#)", "0.7*#", "0.2*#^2", "1 - (1 + #)^(-0.5)*(1 + Y0)^(-1)"];
        let curve = curve[random.usize(..curve.len())].replace('#', &x);
        let most = random.u8(2..9);
        rows.push(format!("<0|{x}|{most}>, <0|{y}|9>, {x} =< {most}*{on}, {y} =< 9*{on}"));
        rows.push(format!("{y} =< {curve} + 1.3*(1 - {on})"));
        rows.extend(random.bool().then(|| format!("{y} >= 0.1*{x} + 0.{}*{on}", random.u8(..4))));
        cost.push(format!("{}/10*{on} + {}/10*{x}^{}", random.u8(1..40), random.u8(1..20), random.u8(1..3)));
        output.push(y);
    }
    let demand = random.u8(3..18);
    format!(
        "Z = {}, {}, {} >= {demand}/10, B0 + B1 + B2 =< 2",
        cost.join(" + "),
        rows.join(", "),
        output.join(" + ")
    )
}

#[test]
fn a_switched_optimum_is_the_least_over_the_switches() {
    const UNITS: usize = 4;
    for seed in cases(40) {
        let text = plant_of_units(&mut Rng::with_seed(seed), UNITS);
        let setting = |bits: usize| {
            let fixed = (0..UNITS).fold(text.clone(), |text, it| {
                text.replace(&format!("B{it}"), &(bits >> it & 1).to_string())
            });
            minimize(&fixed).bounds
        };
        let least = (0..1 << UNITS).map(setting).filter(|it| !it.is_empty()).reduce(Interval::min);
        let switches: String = (0..UNITS).map(|unit| format!(", int([B{unit}]), <0|B{unit}|1>")).collect();
        let optimum = minimize(&(text.clone() + &switches));
        let agrees = match least {
            Some(least) => optimum.end == OptimumEnd::Closed && !optimum.bounds.intersect(least).is_empty(),
            None => optimum.end == OptimumEnd::Infeasible,
        };
        assert!(agrees, "{text}: {optimum:?} for {least:?}");
    }
}
