//! Plants a solution in a random system, and checks that nothing loses it or claims too much.
//!
//! `NCSP_PLANTED=100000` runs that many systems, and `NCSP_SEED` says where to start.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use fastrand::Rng;
use ncsp_interval::{Binary, Engine, Interval, Regularity, Unary};
use ncsp_solver::bound::relaxation::LinearHull;
use ncsp_solver::contract::{Horizon, MeanValue, Newton, Propagation, Shaving, Taylor, Tuning};
use ncsp_solver::search::Strategy;
use ncsp_solver::{Answer, Budget, Constraint, Contractor, Evaluator, Model, Operand, Problem, SolveOptions};
use ncsp_solver::{Status, Verdict, Watch, prove, solve};

use crate::certifying::{propagated, verdict_of};
use crate::read::problem;

/// An expression, with the variables and with their planted values written in, and its value there.
#[derive(Clone)]
pub struct Expression {
    pub text: String,
    pub at_point: String,
    pub value: Interval,
}

pub struct System {
    pub text: String,
    /// Each coordinate is a float, or lies in this enclosure of a decimal.
    pub point: Vec<Interval>,
    /// One more expression, for the tests of optimisation.
    pub spare: Expression,
}

struct Planter {
    random: Rng,
    variables: Vec<Expression>,
    /// Whether to keep to what exact algebra can take.
    is_algebraic: bool,
}

impl Planter {
    fn number(&mut self, denominator: i32) -> Expression {
        let numerator = self.random.i32(-3 * denominator..=3 * denominator);
        let text = format!("({:?})", f64::from(numerator) / f64::from(denominator));
        let value = Interval::point(numerator.into()) / Interval::point(denominator.into());
        Expression { at_point: text.clone(), text, value }
    }

    /// A random expression that is defined at the point.
    fn expression(&mut self, depth: u32) -> Expression {
        if depth == 0 {
            return match self.random.u32(..12) {
                0 => self.number(1),
                1 => self.number(10),
                2 if !self.is_algebraic && self.random.bool() => {
                    Expression { text: "pi".into(), at_point: "pi".into(), value: Interval::PI }
                }
                _ => self.variables[self.random.usize(..self.variables.len())].clone(),
            };
        }
        loop {
            let depths = [depth - 1, self.random.u32(..depth)];
            let [x, y] = depths.map(|depth| self.expression(depth));
            let (pattern, (value, regularity)) = match self.random.u32(..10) {
                0 if self.is_algebraic => ("sqrt(#1)".into(), Unary::Sqrt.evaluate(x.value)),
                1 if self.is_algebraic => ("abs(#1)".into(), Unary::Abs.evaluate(x.value)),
                2 | 4 | 5 if self.is_algebraic => ("(#1*#2)".into(), Binary::Mul.evaluate(x.value, y.value)),
                0..3 => {
                    let written =
                        Unary::ALL.iter().filter_map(|op| Unary::named(op.name())).collect::<Vec<_>>();
                    let op = written[self.random.usize(..written.len())];
                    (format!("{}(#1)", op.name()), op.evaluate(x.value))
                }
                3 => {
                    let power = self.random.i32(-2..6);
                    (format!("(#1^({power}))"), Unary::Powi(power).evaluate(x.value))
                }
                choice => {
                    let op = Binary::ALL[self.random.usize(..if choice < 6 { Binary::ALL.len() } else { 3 })];
                    (format!("'{}'(#1,#2)", op.name()), op.evaluate(x.value, y.value))
                }
            };
            if regularity >= Regularity::Defined && value.mag() < 1e6 {
                let fill = |x: &str, y: &str| pattern.replace("#1", x).replace("#2", y);
                return Expression {
                    text: fill(&x.text, &y.text),
                    at_point: fill(&x.at_point, &y.at_point),
                    value,
                };
            }
        }
    }

    /// A relation that holds at the point.
    fn relation(&mut self, is_equality: bool) -> String {
        let depth = self.random.u32(1..4);
        let Expression { text, at_point, .. } = self.expression(depth);
        let other = self.variables[self.random.usize(..self.variables.len())].clone();
        match self.random.u32(..6) {
            0..3 if is_equality => format!("{text} + {} = {at_point} + {}", other.text, other.at_point),
            _ if is_equality => format!("{text} = {at_point}"),
            0 => format!("{text} =< {at_point}"),
            1 => format!("{text} >= {at_point} - 0.3"),
            2 => format!("{text} < {at_point} + 1e-9"),
            3 => format!("{text} =\\= {at_point} + 1"),
            4 => format!("or({text} > {at_point} + 1, {})", self.relation(true)),
            _ => format!("or({text} >= {at_point}, {} < {})", other.text, other.at_point),
        }
    }

    fn declare(&mut self, index: usize) -> String {
        let (name, kind) = (format!("X{index}"), self.random.u32(..12));
        let value =
            self.number(if kind == 0 { 1 } else { [1, 8, 10, 100][index.wrapping_add(kind as usize) % 4] });
        let (exact, middle) = (value.text.clone(), value.value.mid());
        self.variables.push(Expression { text: name.clone(), ..value });
        let [lower, upper] = [-1.0, 1.0].map(|side: f64| match self.random.u32(..16) {
            0 => exact.clone(),
            1 if kind > 0 => format!("({})", side * f64::INFINITY),
            _ => format!("({:.2})", middle + side * (0.01 + 4.0 * self.random.f64().powi(2))),
        });
        let bounds = format!("<{lower}|{name}|{upper}>");
        match kind {
            0 => format!("{bounds}, int([{name}])"),
            1 => format!("{bounds}, one_of({name}, [-3.5, {exact}, 3.3])"),
            _ => bounds,
        }
    }
}

pub fn plant(seed: u64) -> System {
    let mut planter = Planter { random: Rng::with_seed(seed), variables: Vec::new(), is_algebraic: false };
    let count = planter.random.usize(1..=4);
    let mut parts: Vec<String> = (0..count).map(|index| planter.declare(index)).collect();
    let equalities = [count, count, count, count + 1, count - 1, 0][planter.random.usize(..6)];
    let inequalities = planter.random.usize(..3);
    parts.extend((0..equalities + inequalities).map(|index| planter.relation(index < equalities)));
    System {
        text: parts.join(", "),
        spare: planter.expression(1 + seed as u32 % 3),
        point: planter.variables.iter().map(|variable| variable.value).collect(),
    }
}

/// A square system of algebraic equalities with no bounds, and its root anywhere from near zero to far out.
fn plant_unbounded(seed: u64) -> System {
    let mut planter = Planter { random: Rng::with_seed(seed), variables: Vec::new(), is_algebraic: true };
    let count = planter.random.usize(1..=3);
    for index in 0..count {
        let value = f64::from(planter.random.i32(-9..=9) * [1, 1, 64][planter.random.usize(..3)]);
        let (text, at_point) = (format!("X{index}"), format!("({value})"));
        planter.variables.push(Expression { text, at_point, value: Interval::point(value) });
    }
    let mut parts: Vec<String> = (0..count).map(|index| format!("<-inf|X{index}|inf>")).collect();
    for _ in 0..count {
        let [left, right] = [2, 2].map(|depth| planter.expression(depth));
        parts.push(format!("{} + {} = {} + {}", left.text, right.text, left.at_point, right.at_point));
    }
    let point = planter.variables.iter().map(|variable| variable.value).collect();
    System { text: parts.join(", "), point, spare: planter.expression(0) }
}

/// Whether a box holds a point. A float bound that holds a decimal holds its enclosure too.
fn holds(domains: &[Interval], point: &[Interval]) -> bool {
    point.iter().zip(domains).all(|(value, domain)| value.is_subset(*domain))
}

/// What the original constraints say on a box, with no rewriting: `Some(false)` if none of it solves them.
fn truth(problem: &Problem, constraint: &Constraint, domains: &[Interval]) -> Option<bool> {
    match constraint {
        Constraint::Tape { tape, operands } => {
            let value = |operand: &Operand| match *operand {
                Operand::Variable(index) => domains[index as usize],
                Operand::Constant(index) => problem.constants[index as usize].enclosure,
            };
            tape.truth(&operands.iter().map(value).collect::<Vec<_>>())
        }
        Constraint::AnyOf(cases) => {
            let fails =
                |case: &Vec<Constraint>| case.iter().any(|it| truth(problem, it, domains) == Some(false));
            cases.iter().all(fails).then_some(false)
        }
        _ => None,
    }
}

pub fn is_refuted(problem: &Problem, domains: &[Interval]) -> bool {
    problem
        .variables
        .iter()
        .zip(domains)
        .any(|(variable, domain)| domain.intersect(variable.outer()).is_empty())
        || problem.constraints.iter().any(|constraint| truth(problem, constraint, domains) == Some(false))
}

fn check_contractors(problem: &Problem, point: &[Interval], random: &mut Rng) -> Result<(), String> {
    let keep: Vec<u32> = (0..point.len() as u32).filter(|_| random.bool()).collect();
    let model = Model::freeze(problem, &keep, &Engine::interpreter());
    let mut evaluator = Evaluator::new(&model, &Budget::unlimited());
    let columns = (0..).zip(point).filter(|(variable, _)| model.column(*variable).is_some());
    let own: Vec<Interval> = columns.map(|(_, value)| *value).collect();
    let mut contractors: [(&str, Box<dyn Contractor>); 7] = [
        ("propagation", Box::new(Propagation::new(&model))),
        ("shaving", Box::new(Shaving::new(&model))),
        ("Newton", Box::new(Newton::new(&model))),
        ("the mean-value form", Box::new(MeanValue::default())),
        ("the Taylor form", Box::new(Taylor::new(&model))),
        ("the horizon", Box::new(Horizon)),
        ("the linear hull", Box::new(LinearHull::new(&model))),
    ];
    for size in [f64::INFINITY, 1.0, 1e-2, 1e-7, 1e-15] {
        let mut reach = || if random.u32(..8) == 0 { 0.0 } else { size * (0.01 + random.f64()) };
        let around = |(value, start): (&Interval, Interval)| {
            (*value + Interval::new(-reach(), reach())).intersect(start)
        };
        let start: Vec<Interval> = own.iter().zip(model.start()).map(around).collect();
        for (name, contractor) in &mut contractors {
            let mut domains = start.clone();
            if contractor.contract(&mut evaluator, &mut domains).is_empty() || !holds(&domains, &own) {
                return Err(format!("{name} loses it in {start:?}"));
            }
        }
        let mut domains = start.clone();
        let contraction =
            Strategy::new(&model).contract(&mut evaluator, &mut Tuning::default(), &mut domains);
        if contraction.is_empty() || !holds(&evaluator.expand(&domains), point) {
            return Err(format!("the strategy loses it in {start:?}"));
        }
        let guess: Vec<f64> = start.iter().map(|domain| domain.mid().clamp(-9.0, 9.0)).collect();
        if let Some(found) = prove::exists_near(&mut evaluator, &guess)
            && is_refuted(problem, &evaluator.expand(&found))
        {
            return Err(format!("{found:?} holds no solution"));
        }
    }
    Ok(())
}

/// Stops after so many polls, which are counted in work.
pub struct Polls(pub AtomicU64);

impl Watch for Polls {
    fn should_stop(&self) -> bool {
        self.0.fetch_add(1, Relaxed) > 150
    }
}

fn check_claim(
    problem: &Problem,
    answer: &Answer,
    point: &[Interval],
    random: &mut Rng,
) -> Result<(), String> {
    let Answer { status, domains, bounds } = answer;
    let member = |domain: &Interval| {
        [domain.lo(), domain.mid(), domain.hi()][random.usize(..3)].clamp(f64::MIN, f64::MAX)
    };
    let sample: Vec<Interval> = domains.iter().map(member).map(Interval::point).collect();
    let is_wrong = (status.is_proved() && is_refuted(problem, domains))
        || (*status == Status::All && is_refuted(problem, &sample))
        || (holds(bounds, point) && !holds(domains, point));
    if is_wrong { Err(format!("{answer:?} claims too much")) } else { Ok(()) }
}

/// Returns whether the search came to its end.
fn check_search(problem: &Problem, point: &[Interval], random: &mut Rng) -> Result<bool, String> {
    let shown: Vec<u32> =
        (0..point.len() as u32).filter(|&index| index == 0 || random.u32(..5) > 0).collect();
    let options =
        SolveOptions { precision: (random.u32(..4) > 0).then_some(0.2), merge: random.u32(..4) > 0 };
    let mut solutions = solve(problem, &shown, &options, &Engine::interpreter());
    let budget = Budget::new(Arc::new(Polls(AtomicU64::new(0))));
    let (mut is_found, mut roots) = (false, 0);
    for _ in 0..2000 {
        let answer = match solutions.next(&budget) {
            Ok(Some(answer)) => answer,
            Ok(None) if is_found => return Ok(true),
            Ok(None) => return Err(format!("solve of {shown:?} with {options:?} loses it")),
            Err(_) => break,
        };
        check_claim(problem, &answer, point, random)?;
        let holds_point = holds(&answer.domains, point);
        is_found |= holds_point;
        roots += u32::from(holds_point && answer.status == Status::Unique);
        if roots > 1 && options.merge {
            return Err(format!("solve of {shown:?} with {options:?} reports it twice"));
        }
    }
    Ok(false)
}

fn check(system: &System, random: &mut Rng) -> Result<bool, String> {
    let raw = problem(&system.text);
    let problem = if random.bool() { propagated(raw) } else { raw };
    check_contractors(&problem, &system.point, random)?;
    let Verdict::Holds(status) = verdict_of(&problem) else { return Err("certify refutes it".into()) };
    let domains: Vec<Interval> = problem.variables.iter().map(|variable| variable.domain).collect();
    check_claim(&problem, &Answer { status, bounds: domains.clone(), domains }, &system.point, random)?;
    check_search(&problem, &system.point, random)
}

/// A slope can be wrong only on a box wide enough for signs to change, and mostly where one function is
/// the derivative of another, which random systems seldom bring together.
#[test]
fn no_pair_of_functions_of_one_variable_loses_a_root() {
    let named =
        Unary::ALL.iter().filter_map(|op| Unary::named(op.name())).map(|op| format!("{}(X)", op.name()));
    let others =
        ["X", "X^2", "X^3", "X^4", "X^9", "1/X", "2^X", "max(X, 0.5)", "atan2(X, 1)"].map(String::from);
    let functions: Vec<String> = named.chain(others).collect();
    let mut random = Rng::with_seed(0);
    for (f, g) in functions.iter().flat_map(|f| functions.iter().map(move |g| (f, g))) {
        for left in [format!("({f})*({g})"), format!("({f})/({g})"), f.replace('X', &format!("({g})"))] {
            let problem = problem(&format!("{left} = {}", left.replace('X', "P")));
            let model = Model::freeze(&problem, &[0, 1], &Engine::interpreter());
            let (mut evaluator, mut newton) =
                (Evaluator::new(&model, &Budget::unlimited()), Newton::new(&model));
            for _ in 0..40 {
                let root = 6.0 * random.f64() - 3.0;
                let point = [Interval::point(root); 2];
                if !evaluator.is_defined(&point) {
                    continue;
                }
                let wide =
                    Interval::new(root, root + 3.0 * random.f64()) - Interval::point(3.0 * random.f64());
                for contractor in [&mut newton as &mut dyn Contractor, &mut MeanValue::default()] {
                    let mut domains = [wide.hull(point[0]), point[1]];
                    let is_kept = !contractor.contract(&mut evaluator, &mut domains).is_empty();
                    assert!(is_kept && holds(&domains, &point), "{left} loses {root} in {wide:?}");
                }
            }
        }
    }
}

/// Checks the systems that `NCSP_SEED` and `NCSP_PLANTED` ask for. Returns the share whose search ended.
pub fn check_seeds(default_count: u64, check: impl Fn(u64) -> (System, Result<bool, String>)) -> f64 {
    let setting =
        |name: &str, default: u64| std::env::var(name).map_or(default, |text| text.parse().expect(name));
    let (first, count) = (setting("NCSP_SEED", 0), setting("NCSP_PLANTED", default_count));
    let (mut ended, mut failures) = (0, Vec::new());
    for seed in first..first + count {
        match check(seed) {
            (_, Ok(has_ended)) => ended += u64::from(has_ended),
            (system, Err(fault)) => {
                failures.push(format!("seed {seed}: {fault}\n  {}\n  at {:?}", system.text, system.point))
            }
        }
    }
    assert!(
        failures.is_empty(),
        "{} failures:\n{}",
        failures.len(),
        failures[..failures.len().min(8)].join("\n")
    );
    println!("{count} systems, of which {ended} were searched to the end");
    ended as f64 / count as f64
}

#[test]
fn a_planted_solution_is_never_lost() {
    let ended = check_seeds(300, |seed| {
        let system = if seed % 8 == 7 { plant_unbounded(seed) } else { plant(seed) };
        let verdict = check(&system, &mut Rng::with_seed(!seed));
        (system, verdict)
    });
    assert!(ended >= 0.5, "only {ended} of the searches ended");
}
