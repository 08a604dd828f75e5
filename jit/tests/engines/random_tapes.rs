//! Random graphs of every function: the engines agree, solutions stay, and slopes are enclosed.

use std::sync::Arc;

use fastrand::Rng;
use ncsp_interval::batch::{LANES, NativeBatch, Plan};
use ncsp_interval::kernel::{Program, Purpose};
use ncsp_interval::{
    Binary, Effort, Input, Interval, NodeId, Outcome, Regularity, Relation, Tape, TapeBuilder, Unary,
};

use crate::dros::around;
use crate::{Twins, engines, repeats, rng};

/// A graph under construction, whose nodes are all defined and moderate at one planted point.
struct Graph {
    builder: TapeBuilder,
    point: Vec<Interval>,
    nodes: Vec<(NodeId, Interval)>,
}

impl Graph {
    fn new(rng: &mut Rng, inputs: usize, operations: usize) -> Self {
        let mut graph = Self { builder: TapeBuilder::new(), point: Vec::new(), nodes: Vec::new() };
        for _ in 0..inputs {
            let input = Input { integer: rng.u32(..6) == 0, read_only: rng.u32(..8) == 0 };
            let value =
                Interval::point(if input.integer { rng.i8(-3..4).into() } else { rng.f64() * 4.0 - 2.0 });
            graph.point.push(value);
            graph.nodes.push((graph.builder.add_input(input), value));
        }
        while graph.nodes.len() < inputs + operations {
            graph.try_operation(rng);
        }
        graph
    }

    fn pick(&mut self, rng: &mut Rng) -> (NodeId, Interval) {
        match rng.u32(..8) {
            0 => {
                let value = Interval::point(rng.i8(-9..10).into()) / Interval::point(rng.i8(1..4).into());
                (self.builder.literal(value), value)
            }
            1..4 => self.nodes[self.nodes.len() - 1],
            4..6 => self.nodes[rng.usize(..self.point.len())],
            _ => self.nodes[rng.usize(..self.nodes.len())],
        }
    }

    fn try_operation(&mut self, rng: &mut Rng) {
        let ((a, x), (b, y)) = (self.pick(rng), self.pick(rng));
        let choices = if rng.bool() { 4 } else { Binary::ALL.len() };
        let (unary, binary) = (Unary::ALL[rng.usize(..Unary::ALL.len())], Binary::ALL[rng.usize(..choices)]);
        let is_unary = rng.u32(..3) == 0 && unary != Unary::AbsSlope;
        let (value, regularity) = if is_unary { unary.evaluate(x) } else { binary.evaluate(x, y) };
        if regularity >= Regularity::Defined && value.mag() < 1e3 && value.width() < 1e-6 {
            let node =
                if is_unary { self.builder.unary(unary, a) } else { self.builder.binary(binary, a, b) };
            self.nodes.push((node, value));
        }
    }

    /// Adds a root that holds at the point.
    fn constrain(&mut self, rng: &mut Rng) {
        let ((a, x), (b, y)) = (self.nodes[rng.usize(..self.nodes.len())], self.pick(rng));
        let relation = [Relation::Eq, Relation::Le, Relation::Lt, Relation::Ne][rng.usize(..4)];
        let b = if relation.truth(x, y) == Some(true) { b } else { self.builder.literal(x) };
        self.builder.relate(if relation.truth(x, y) == Some(true) { relation } else { Relation::Eq }, a, b);
    }
}

fn box_around(point: &[Interval], tape: &Tape, rng: &mut Rng) -> Vec<Interval> {
    let domain = |(&x, input): (&Interval, &Input)| if input.read_only { x } else { around(x, rng) };
    point.iter().zip(&tape.inputs).map(domain).collect()
}

#[test]
fn propagation_keeps_a_planted_solution() {
    let (mut rng, engines) = (rng(2), engines());
    for round in 0..repeats(120) {
        // The large ones fill several pages of blocks, and several native functions.
        let size = if round % 40 == 0 { 200 } else { rng.usize(1..7) };
        let mut graph = Graph::new(&mut rng, size, 5 * size);
        (0..size).for_each(|_| graph.constrain(&mut rng));
        let (tape, point) = (graph.builder.finish(), graph.point);
        let mut twins = Twins::new(&engines, tape.clone());
        for _ in 0..30 {
            let effort = Effort { tolerance: [0.0, 0.1][rng.usize(..2)], work: rng.u64(..5000) };
            let mut domains = box_around(&point, &tape, &mut rng);
            domains.resize(twins.0[0].state_len(), Interval::ENTIRE);
            let whole = twins.run(&mut domains, |narrower, domains| narrower.narrow(domains, effort));
            assert_ne!(whole.outcome, Outcome::Failed, "{tape}lost {point:?}");

            // Cut one domain. The part may or may not hold the point.
            let cut = rng.usize(..size);
            let bound = if rng.bool() { point[cut].lo() } else { domains[cut].mid() };
            let holds_point = bound <= point[cut].lo();
            domains[cut] = Interval::new(bound, domains[cut].hi());
            let part = twins
                .run(&mut domains, |narrower, domains| narrower.narrow_from(domains, &[cut as u32], effort));
            let kept =
                part.outcome != Outcome::Failed && point.iter().zip(&domains).all(|(x, d)| x.is_subset(*d));
            assert!(kept || !holds_point, "{tape}lost {point:?} in {domains:?}");
        }
    }
}

#[test]
fn evaluators_give_the_bits_of_the_plain_evaluation() {
    let (mut rng, engines) = (rng(3), engines());
    for round in 0..repeats(60) {
        let outputs = if round % 30 == 0 { 400 } else { 6 };
        let mut graph = Graph::new(&mut rng, 4, 7 * outputs);
        for _ in 0..outputs {
            let node = graph.pick(&mut rng).0;
            graph.builder.output(node);
        }
        let tape = Arc::new(graph.builder.finish());
        for _ in 0..30 {
            let (domains, mut values) = (box_around(&graph.point, &tape, &mut rng), Vec::new());
            let regularity = tape.evaluate(&domains, &mut values);
            let expected: Vec<_> = tape.outputs.iter().map(|&output| values[output as usize]).collect();
            for engine in &engines {
                let mut outputs = vec![Interval::EMPTY; expected.len()];
                let found = engine.evaluator(&tape).evaluate(&domains, &mut outputs);
                assert_eq!((found, &outputs), (regularity, &expected), "{tape}on {domains:?}");
            }
        }
    }
}

/// The mean value theorem, on boxes thin enough to expose a wrong derivative.
#[test]
fn gradients_enclose_slopes() {
    let (mut rng, mut checked) = (rng(4), 0);
    for _ in 0..repeats(6000) {
        let mut graph = Graph::new(&mut rng, 3, 4);
        let function = graph.nodes[graph.nodes.len() - 1].0;
        let partials = graph.builder.gradient(function);
        graph.builder.output(function);
        partials.iter().for_each(|&(_, partial)| graph.builder.output(partial));
        let (tape, start) = (graph.builder.finish(), graph.point);
        let reach = [1e-4, 1e-2, 2.0][rng.usize(..3)];
        let step = |(x, input): (&Interval, &Input)| match input.read_only {
            true => *x,
            false => Interval::point(x.lo() + (rng.f64() - 0.5) * reach),
        };
        let end: Vec<Interval> = start.iter().zip(&tape.inputs).map(step).collect();
        let outputs = |domains: &[Interval]| {
            let mut values = Vec::new();
            let regularity = tape.evaluate(domains, &mut values);
            (regularity, tape.outputs.iter().map(|&output| values[output as usize]).collect::<Vec<_>>())
        };
        let (regularity, slopes) =
            outputs(&start.iter().zip(&end).map(|(a, b)| a.hull(*b)).collect::<Vec<_>>());
        if regularity >= Regularity::Continuous {
            let terms = partials
                .iter()
                .zip(&slopes[1..])
                .map(|(&(i, _), &slope)| slope * (end[i as usize] - start[i as usize]));
            let predicted = terms.fold(outputs(&start).1[0], |sum, term| sum + term);
            assert!(!predicted.intersect(outputs(&end).1[0]).is_empty(), "{tape}from {start:?} to {end:?}");
            checked += 1;
        }
    }
    assert!(checked > 3000);
}

/// The portable machine, and each compiled one that this processor can run.
fn batch_machines(plan: &Plan) -> Vec<Box<dyn NativeBatch>> {
    let portable: Box<dyn NativeBatch> = Box::new(plan.clone());
    #[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
    let compiled = ncsp_jit::VectorSet::available().map(|set| set.compile(plan).expect("a small plan"));
    #[cfg(not(all(target_arch = "x86_64", not(feature = "portable"))))]
    let compiled = [];
    [portable].into_iter().chain(compiled).collect()
}

#[test]
fn batches_keep_a_planted_solution_with_the_same_bits_on_every_machine() {
    let (mut rng, mut refuted) = (rng(9), 0);
    for round in 0..repeats(300) {
        let size = if round % 100 == 0 { 100 } else { rng.usize(1..7) };
        let mut graph = Graph::new(&mut rng, size, 5 * size);
        (0..size).for_each(|_| graph.constrain(&mut rng));
        let (tape, point) = (graph.builder.finish(), graph.point);
        let plan = Plan::new(&Program::new(&tape, Purpose::Narrow));
        let (machines, all): (_, Vec<u32>) = (batch_machines(&plan), (0..plan.state_len() as u32).collect());
        for _ in 0..8 {
            // The odd lanes lose a part of one domain, and perhaps the point with it.
            let mut start = plan.frame();
            for lane in 0..LANES {
                let (mut domains, cut) = (box_around(&point, &tape, &mut rng), rng.usize(..size));
                if lane % 2 == 1 {
                    domains[cut] = Interval::new(domains[cut].mid(), domains[cut].hi());
                }
                start.iter_mut().zip(domains).for_each(|(lanes, domain)| lanes.set(lane, domain));
            }
            let effort = Effort { tolerance: [0.0, 0.1][rng.usize(..2)], work: rng.u64(..5000) };
            let run = |native: Option<&dyn NativeBatch>| {
                let mut frame = start.clone();
                let (alive, work) = plan.propagate(native, &mut frame, u8::MAX, &all, effort);
                let domains =
                    |lane| frame[..all.len()].iter().map(|lanes| lanes.get(lane)).collect::<Vec<_>>();
                (
                    std::array::from_fn::<_, LANES, _>(|lane| {
                        (alive >> lane & 1 == 1).then(|| domains(lane))
                    }),
                    work,
                )
            };
            let result = run(None);
            machines.iter().for_each(|machine| assert_eq!(run(Some(&**machine)), result, "{tape}"));
            for domains in result.0.iter().step_by(2) {
                let holds_point =
                    |domains: &Vec<Interval>| point.iter().zip(domains).all(|(x, d)| x.is_subset(*d));
                assert!(domains.as_ref().is_some_and(holds_point), "{tape}lost {point:?} in {domains:?}");
            }
            refuted += result.0.iter().filter(|domains| domains.is_none()).count();
        }
    }
    assert!(refuted > 300, "only {refuted} boxes were refuted");
}
