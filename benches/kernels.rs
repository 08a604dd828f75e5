//! The interpreter against the JIT: each primitive on its own, and propagation over whole systems.
//!
//! `docs/performance.md` explains the groups.

use std::hint::black_box;
use std::sync::Arc;
use std::time::Duration;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use ncsp_interval::{
    Binary, Effort, Engine, Input, Interval, Mode, Narrower, NodeId, Outcome, Relation, TapeBuilder, Unary,
};

fn engines() -> [(&'static str, Engine); 2] {
    [("interpreter", Engine::interpreter()), ("jit", Engine::new(Mode::Always, ncsp_jit::backend()))]
}

/// A builder with its real inputs.
fn variables(count: usize) -> (TapeBuilder, Vec<NodeId>) {
    let mut t = TapeBuilder::new();
    let inputs = (0..count).map(|_| t.add_input(Input::REAL)).collect();
    (t, inputs)
}

type Step = Box<dyn Fn(&mut TapeBuilder, NodeId, NodeId) -> NodeId>;

fn primitives() -> Vec<(&'static str, Step)> {
    let binary = |function| -> Step { Box::new(move |t, a, b| t.binary(function, a, b)) };
    let unary = |function| -> Step { Box::new(move |t, a, _| t.unary(function, a)) };
    let scale: Step = Box::new(|t, a, _| {
        let factor = t.number(1.001);
        t.mul(a, factor)
    });
    vec![
        ("add", binary(Binary::Add)),
        ("sub", binary(Binary::Sub)),
        ("scale", scale),
        ("mul", binary(Binary::Mul)),
        ("div", binary(Binary::Div)),
        ("sqr", unary(Unary::Sqr)),
        ("sqrt", unary(Unary::Sqrt)),
        ("cube", unary(Unary::Powi(3))),
        ("exp", unary(Unary::Exp)),
        ("log", unary(Unary::Log)),
        ("sin", unary(Unary::Sin)),
        ("cos", unary(Unary::Cos)),
        ("sinh", unary(Unary::Sinh)),
    ]
}

const STEPS: usize = 256;

/// Forward steps in `chains` independent chains: one shows the latency, and eight the throughput.
fn forward(criterion: &mut Criterion) {
    for (group, chains) in [("latency", 1), ("throughput", 8)] {
        let mut group = criterion.benchmark_group(group);
        group.throughput(Throughput::Elements(STEPS as u64));
        // Chains of the functions after these would soon leave the ordinary numbers.
        for (name, step) in primitives().into_iter().take(7) {
            let (mut t, inputs) = variables(chains + 1);
            let mut ends = inputs[..chains].to_vec();
            for index in 0..STEPS {
                ends[index % chains] = step(&mut t, ends[index % chains], inputs[chains]);
            }
            ends.iter().for_each(|&end| t.output(end));
            let (tape, domains) = (Arc::new(t.finish()), vec![Interval::new(1.0, 1.001); chains + 1]);
            for (tier, engine) in engines() {
                let (mut evaluator, mut outputs) = (engine.evaluator(&tape), vec![Interval::ENTIRE; chains]);
                group.bench_function(format!("{name}/{tier}"), |bencher| {
                    bencher.iter(|| evaluator.evaluate(black_box(&domains), &mut outputs));
                });
            }
        }
    }
}

/// One whole call for `z = f(x, y)`, on a box where the arguments narrow: what a store pays.
fn dro(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("dro");
    for (name, step) in primitives() {
        let (mut t, inputs) = variables(3);
        let value = step(&mut t, inputs[0], inputs[1]);
        t.relate(Relation::Eq, value, inputs[2]);
        let tape = Arc::new(t.finish());
        let mut inner = [Interval::new(0.7, 0.8), Interval::new(0.7, 0.8), Interval::ENTIRE];
        Engine::interpreter().narrower(&tape).narrow(&mut inner, Effort::EXACT);
        let domains = [Interval::new(0.3, 1.3), Interval::new(0.6, 0.9), inner[2]];
        for (tier, engine) in engines() {
            let mut narrower = engine.narrower(&tape);
            group.bench_function(format!("{name}/{tier}"), |bencher| {
                bencher.iter(|| narrower.narrow(&mut black_box(domains), Effort::EXACT));
            });
        }
    }
}

/// `(3 - 2 x_i) x_i + 1 = x_(i-1) + 2 x_(i+1)`
fn tridiagonal(t: &mut TapeBuilder, x: &[NodeId]) {
    let [zero, one, two, three] = [0.0, 1.0, 2.0, 3.0].map(|value| t.number(value));
    for (i, &here) in x.iter().enumerate() {
        let (before, after) = (if i > 0 { x[i - 1] } else { zero }, x.get(i + 1).map_or(zero, |&next| next));
        let (twice, twice_after) = (t.mul(two, here), t.mul(two, after));
        let factor = t.sub(three, twice);
        let product = t.mul(factor, here);
        let (left, right) = (t.add(product, one), t.add(before, twice_after));
        t.relate(Relation::Eq, left, right);
    }
}

/// Points in space, each at a fixed distance from the three before it.
fn distances(t: &mut TapeBuilder, x: &[NodeId]) {
    let points: Vec<&[NodeId]> = x.chunks(3).collect();
    for (i, j) in (0..points.len()).flat_map(|i| (i.saturating_sub(3)..i).map(move |j| (i, j))) {
        let mut sum = t.number(0.0);
        for (&a, &b) in points[i].iter().zip(points[j]) {
            let difference = t.sub(a, b);
            let square = t.powi(difference, 2);
            sum = t.add(sum, square);
        }
        let length = t.number(0.5 + (i - j) as f64);
        t.relate(Relation::Eq, sum, length);
    }
}

/// `(x_k + sum of x_i x_(i+k)) x_n = k`, and the others add up to -1.
fn bilinear(t: &mut TapeBuilder, x: &[NodeId]) {
    let (&last, x) = x.split_last().expect("there are variables");
    for k in 1..=x.len() {
        let mut sum = x[k - 1];
        for (&a, &b) in x.iter().zip(&x[k..]) {
            let product = t.mul(a, b);
            sum = t.add(sum, product);
        }
        let (left, right) = (t.mul(sum, last), t.number(k as f64));
        t.relate(Relation::Eq, left, right);
    }
    let (zero, minus_one) = (t.number(0.0), t.number(-1.0));
    let sum = x.iter().fold(zero, |sum, &term| t.add(sum, term));
    t.relate(Relation::Eq, sum, minus_one);
}

const EFFORT: Effort = Effort { tolerance: 0.01, work: 10_000 };

/// The first 2,000 boxes of a search by propagation and bisection, each with the variable just cut.
fn boxes(mut narrower: Narrower, count: usize) -> Vec<(Vec<Interval>, u32)> {
    let (mut stack, mut boxes, mut rng) = (Vec::new(), Vec::new(), fastrand::Rng::with_seed(1));
    let mut start = vec![Interval::new(-4.0, 4.0); count];
    start.resize(narrower.state_len(), Interval::ENTIRE);
    narrower.narrow(&mut start, EFFORT);
    while boxes.len() < 2000 {
        let mut domains: Vec<Interval> = stack.pop().unwrap_or_else(|| start.clone());
        let widest = (0..count).max_by_key(|&i| domains[i].width().to_bits()).expect("there are variables");
        let whole = domains[widest];
        let cut = whole.lo() + whole.width() * (0.4 + 0.2 * rng.f64());
        for part in [Interval::new(whole.lo(), cut), Interval::new(cut, whole.hi())] {
            domains[widest] = part;
            boxes.push((domains.clone(), widest as u32));
            let mut child = domains.clone();
            let outcome = narrower.narrow_from(&mut child, &[widest as u32], EFFORT).outcome;
            if outcome != Outcome::Failed && whole.width() > 1e-3 {
                stack.push(child);
            }
        }
    }
    boxes
}

type System = fn(&mut TapeBuilder, &[NodeId]);

fn propagation(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("propagation");
    let systems: [(_, _, System); 3] =
        [("tridiagonal", 30, tridiagonal), ("distances", 18, distances), ("bilinear", 8, bilinear)];
    for (name, count, build) in systems {
        let (mut t, inputs) = variables(count);
        build(&mut t, &inputs);
        let tape = Arc::new(t.finish());
        let boxes = boxes(Engine::interpreter().narrower(&tape), count);
        for (tier, engine) in engines() {
            let (mut narrower, mut domains) = (engine.narrower(&tape), Vec::new());
            let mut replay = || {
                let narrow = |(given, cut): &(Vec<Interval>, u32)| {
                    domains.clone_from(given);
                    narrower.narrow_from(&mut domains, &[*cut], EFFORT).work
                };
                boxes.iter().map(narrow).sum::<u64>()
            };
            group.throughput(Throughput::Elements(replay()));
            group.bench_function(format!("{name}/{tier}"), |bencher| bencher.iter(&mut replay));
        }
        let compile = || engines()[1].1.narrower(&tape).narrow(&mut vec![Interval::ENTIRE; count], EFFORT);
        group.throughput(Throughput::Elements(tape.nodes.len() as u64));
        group.bench_function(format!("{name}/compile"), |bencher| bencher.iter(compile));
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().warm_up_time(Duration::from_millis(100)).measurement_time(Duration::from_millis(500));
    targets = forward, dro, propagation
}
criterion_main!(benches);
