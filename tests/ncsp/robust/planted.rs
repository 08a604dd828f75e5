//! Random requirements with a planted robust design and a planted counterexample, against sampling.
//!
//! `NCSP_CASES` sets how many problems are tried, and `NCSP_SEED` the first seed.

use std::rc::Rc;

use fastrand::Rng;
use ncsp::{Answer, Options, Outcome, Session, Status};

/// Sampling in floats may be off by this much.
const ROUNDING: f64 = 1e-9;
const GRID: u32 = 12;

/// The design `X` and `Y`, and then the quantified `_P` and `_Q`.
type Point = [f64; 4];
const NAMES: [&str; 4] = ["X", "Y", "_P", "_Q"];

/// An expression's text, and its value.
#[derive(Clone)]
struct Expression(String, Rc<dyn Fn(&Point) -> f64>);

fn expression(rng: &mut Rng, depth: u32) -> Expression {
    if depth == 0 {
        let (variable, number) = (rng.usize(..4), f64::from(rng.i32(1..20)) / 10.0);
        return match rng.u8(..6) {
            0 => Expression(format!("{number}"), Rc::new(move |_| number)),
            _ => Expression(NAMES[variable].into(), Rc::new(move |point| point[variable])),
        };
    }
    let shallower = rng.u32(..depth);
    let (Expression(a, x), Expression(b, y)) = (expression(rng, depth - 1), expression(rng, shallower));
    let (text, op): (String, fn(f64, f64) -> f64) = match rng.u8(..12) {
        0 | 1 => (format!("({a} + {b})"), |x, y| x + y),
        2 => (format!("({a} - {b})"), |x, y| x - y),
        3 | 4 => (format!("({a}*{b})"), |x, y| x * y),
        5 => (format!("({a}/(1 + {b}^2))"), |x, y| x / (1.0 + y * y)),
        6 => (format!("(sin(2*{a}) + {b})"), |x, y| (2.0 * x).sin() + y),
        7 => (format!("(abs({a}) - {b})"), |x, y| x.abs() - y),
        8 => (format!("min({a}, {b})"), f64::min),
        9 => (format!("(exp(-({a}^2))*{b})"), |x, y| (-x * x).exp() * y),
        10 => (format!("(atan({a}) - {b}^2)"), |x, y| x.atan() - y * y),
        _ => (format!("sqrt(0.5 + {a}^2 + {b}^2)"), |x, y| (0.5 + x * x + y * y).sqrt()),
    };
    Expression(text, Rc::new(move |point| op(x(point), y(point))))
}

/// From a design and two numbers from 0 to 1, to a solution of a goal.
type Sampler = fn([f64; 2], f64, f64) -> [f64; 2];

fn goal(rng: &mut Rng) -> (&'static str, Sampler) {
    let goals: [(&str, Sampler); 8] = [
        ("{<-0.3|_P|0.7>, <0.1|_Q|1>}", |_, s, t| [s - 0.3, 0.1 + 0.9 * t]),
        ("{abs(_P - X) =< 0.2 + 0.1*Y^2, <-1|_Q|0>}", |[x, y], s, t| {
            [x + (2.0 * s - 1.0) * (0.2 + 0.1 * y * y), -t]
        }),
        ("{_P^2 + _Q^2 =< 0.25}", |_, s, t| [0.5 * s * (6.3 * t).cos(), 0.5 * s * (6.3 * t).sin()]),
        ("{int(_P), <-2|_P|2>, one_of(_Q, [0.1, 0.7])}", |_, s, t| {
            [(4.0 * s).round() - 2.0, 0.1 + 0.6 * t.round()]
        }),
        ("{<0|_P|1>, <-3|_Q|3>, _Q^3 + _Q*(1 + _P) = X}", |[x, _], s, _| {
            [s, root(|q| q * q * q + q * (1.0 + s) - x)]
        }),
        ("(({<-1|_P|-0.5>} ; {<0.5|_P|1>}), {_Q = _P*Y})", |[_, y], s, t| {
            let p = 0.5 * s + 1.5 * t.round() - 1.0;
            [p, p * y]
        }),
        ("{_P >= 0, _Q >= 0, _P + _Q =< 1}", |_, s, t| [s, (1.0 - s) * t]),
        ("{<0|_P|1>, _Q = _P or _Q = 1 - 2*_P}", |_, s, t| [s, if t < 0.5 { s } else { 1.0 - 2.0 * s }]),
    ];
    goals[rng.usize(..goals.len())]
}

/// The root of a rising function.
fn root(function: impl Fn(f64) -> f64) -> f64 {
    let halve = |(lo, hi): (f64, f64), _| {
        let middle = 0.5 * (lo + hi);
        if function(middle) < 0.0 { (middle, hi) } else { (lo, middle) }
    };
    (0..60).fold((-3.0, 3.0), halve).0
}

/// The greatest sampled value at a design. It is infinite if the function is undefined at a sample.
fn sampled_worst(function: &dyn Fn(&Point) -> f64, sampler: Sampler, design: [f64; 2]) -> f64 {
    let shares = || (0..=GRID).map(|step| f64::from(step) / f64::from(GRID));
    let samples = shares().flat_map(|s| shares().map(move |t| sampler(design, s, t)));
    let values = samples.map(|[p, q]| function(&[design[0], design[1], p, q]));
    values.map(|value| if value.is_nan() { f64::INFINITY } else { value }).fold(f64::NEG_INFINITY, f64::max)
}

fn run(session: &mut Session, text: &str) -> (Vec<Answer>, Outcome) {
    let query = session.prepare(text).unwrap_or_else(|error| panic!("{text}: {error}"));
    let mut answers = session.run(&query);
    let found = answers.by_ref().collect();
    let end = answers.finish();
    assert!(matches!(end.outcome, Outcome::Complete | Outcome::Undecided), "{text}: {end:?}");
    (found, end.outcome)
}

fn range(answer: &Answer, name: &str) -> [f64; 2] {
    answer.real(name).map(|bounds| [bounds.lo(), bounds.hi()]).unwrap()
}

fn seeds(default: u64) -> std::ops::Range<u64> {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    setting("NCSP_SEED", 0)..setting("NCSP_SEED", 0) + setting("NCSP_CASES", default)
}

fn session() -> Session {
    let mut options = Options::default();
    (options.threads, options.gap) = (Some(1), Some(1e-3));
    Session::new(options)
}

#[test]
fn no_planted_design_is_lost_and_none_that_fails_is_proved() {
    let (mut session, mut proofs) = (session(), 0);
    for seed in seeds(16) {
        let mut rng = Rng::with_seed(seed);
        let ((goal, sampler), Expression(text, f)) = (goal(&mut rng), expression(&mut rng, 2));
        let planted @ [x, y] = [(); 2].map(|()| f64::from(rng.i32(-12..=12)) / 8.0);
        // Every term vanishes at the planted design, and the square root is defined there.
        let claim = format!("(X - ({x}))*{text} + (Y - ({y}))*_Q + 1 - sqrt(1 + (Y - ({y}))*_P) =< 0.125");
        let excess = move |at: &Point| {
            (at[0] - x) * f(at) + (at[1] - y) * at[3] + 0.875 - (1.0 + (at[1] - y) * at[2]).sqrt()
        };
        let problem = format!("<-2|[X, Y]|2>; for_all([_P, _Q], {goal}, {claim})");
        let mut check = |goal: &str, is_point: bool| {
            let query = format!("{problem}, {goal}");
            let (answers, _) = run(&mut session, &query);
            for answer in answers
                .iter()
                .filter(|it| it.status() == Status::All || (is_point && it.status() != Status::Possible))
            {
                let corners = range(answer, "X").into_iter().flat_map(|x| range(answer, "Y").map(|y| [x, y]));
                for design in corners {
                    assert!(
                        sampled_worst(&excess, sampler, design) <= ROUNDING,
                        "seed {seed}: {design:?} in {query}"
                    );
                }
                proofs += 1;
            }
            (answers, query)
        };
        for (goal, is_point) in
            [("solve([X, Y], [precision(0.2), merge(false)])", false), (&*format!("X = {x}, Y = {y}"), true)]
        {
            let (answers, query) = check(goal, is_point);
            let covers = |it: &Answer| {
                ["X", "Y"].iter().zip(planted).all(|(name, x)| it.real(name).unwrap().contains(x))
            };
            assert!(answers.iter().any(covers), "seed {seed}: {planted:?} is lost by {query}");
        }
        let (answers, query) = check("minimize(X + 0.5*Y, M)", true);
        assert!(answers.first().is_some_and(|it| range(it, "M")[0] <= x + 0.5 * y), "seed {seed}: {query}");
        let (answers, query) = check("witness([X, Y])", true);
        assert_eq!(answers.len(), 1, "seed {seed}: {query}");
    }
    assert!(proofs > 0);
}

#[test]
fn a_planted_counterexample_is_found() {
    let (mut session, mut refutations) = (session(), 0);
    for seed in seeds(60) {
        let mut rng = Rng::with_seed(seed);
        let ((goal, sampler), Expression(text, f)) = (goal(&mut rng), expression(&mut rng, 3));
        let design @ [x, y] = [(); 2].map(|()| f64::from(rng.i32(-20..=20)) / 10.0);
        let limit = format!("{:.7}", sampled_worst(&*f, sampler, design) - 1e-5);
        let (requirement, given) =
            (format!("for_all([_P, _Q], {goal}, {text} =< {limit})"), format!("X = {x}, Y = {y}"));
        for query in [format!("; {given}, {requirement}"), format!("<-2|[X, Y]|2>; {requirement}, {given}")] {
            let (answers, _) = run(&mut session, &query);
            assert!(answers.iter().all(|answer| answer.status() == Status::Possible), "seed {seed}: {query}");
            refutations += usize::from(answers.is_empty());
        }
    }
    assert!(refutations > seeds(60).count() * 9 / 5, "only {refutations} were refuted");
}

#[test]
fn a_chain_of_tolerances_keeps_every_sampled_output_and_slope() {
    const LINKS: usize = 5;
    let mut session = session();
    for seed in seeds(10) {
        let mut rng = Rng::with_seed(seed);
        // Each link reads the two values before it and two tolerances, and may be the root of an equation.
        let links: Vec<(Expression, bool)> =
            (0..LINKS).map(|_| (expression(&mut rng, 1), rng.u8(..3) == 0)).collect();
        let link = |(at, (Expression(text, _), is_root)): (usize, &(Expression, bool))| {
            let names = [
                format!("_V{}", at + 1),
                format!("_V{at}"),
                format!("_K{at}"),
                format!("_K{}", (at + 2) % LINKS),
            ];
            let text = NAMES.iter().zip(names).fold(text.clone(), |text, (old, new)| text.replace(old, &new));
            let (own, last) = (format!("_V{}", at + 2), at + 1);
            let left = if *is_root { format!("<-3|{own}|3>, 9*{own} + {own}^3") } else { own };
            format!("<0.95|_K{at}|1.05>, {left} = _K{at}*sin(_V{last} + {text})")
        };
        let output = |tolerances: [f64; LINKS]| {
            let step =
                |[older, last]: [f64; 2], (at, (Expression(_, f), is_root)): (usize, &(Expression, bool))| {
                    let right = tolerances[at]
                        * (last + f(&[last, older, tolerances[at], tolerances[(at + 2) % LINKS]])).sin();
                    [last, if *is_root { root(|v| 9.0 * v + v * v * v - right) } else { right }]
                };
            links.iter().enumerate().fold([0.5, 0.25], step)[1]
        };
        let chain = links.iter().enumerate().map(link).collect::<Vec<_>>().join(", ");
        let slopes = "sensitivities(Out, [_K0, _K1, _K2, _K3, _K4], [S0, S1, S2, S3, S4])";
        let query = format!("_V0 = 0.5, _V1 = 0.25, {chain}, Out = _V{}; {slopes}, tighten(Out)", LINKS + 1);
        let (answers, _) = run(&mut session, &query);
        let [lo, hi] = range(&answers[0], "Out");
        for _ in 0..200 {
            let at = [(); LINKS].map(|()| (1.0 + 0.2 * (rng.f64() - 0.5)).clamp(0.95, 1.05 - 1e-6));
            assert!((lo - ROUNDING..=hi + ROUNDING).contains(&output(at)), "seed {seed}: {at:?} in {query}");
            let (mut moved, input) = (at, rng.usize(..LINKS));
            moved[input] += 1e-6;
            let (slope, [least, most]) =
                ((output(moved) - output(at)) / 1e-6, range(&answers[0], &format!("S{input}")));
            assert!(
                (least - 1e-7..=most + 1e-7).contains(&slope),
                "seed {seed}: S{input} at {at:?} in {query}"
            );
        }
    }
}
