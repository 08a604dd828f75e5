//! Small random models against trying every point: their solutions, their optima, and every explanation.
//!
//! `NCSP_CASES` sets how many models of each kind are tried.

mod cases;

use std::collections::BTreeSet;

use fastrand::Rng;

use self::cases::{Case, Generator};
use crate::solver::{Analysis, Solver};
use crate::trail::Reason;
use crate::{LIMIT, Lit, Model, Search, Step, Term, Var};

/// The solver after a point was propagated, which gives the hidden variables what values they must have.
fn at_point(case: &Case, root: &Solver, point: &[i64]) -> Solver {
    let mut solver = root.clone();
    for (&var, &value) in case.vars.iter().zip(point) {
        solver.add_clause(&[var.at_least(value)], 0);
        solver.add_clause(&[var.at_most(value)], 0);
    }
    assert!(solver.settle(), "the solution {point:?} is lost");
    solver
}

fn assert_valid(clause: &[Lit], solutions: &[Solver]) {
    let breaks = |solution: &Solver| clause.iter().all(|&lit| solution.trail.is_false(lit));
    assert!(!solutions.iter().any(breaks), "{clause:?} cuts off a solution");
}

/// Checks the explanation of every bound that the events from `first` on gave. Returns how many.
fn audit(solver: &Solver, first: u32, solutions: &[Solver]) -> usize {
    let mut count = 0;
    for (time, event) in (first..).zip(&solver.trail.events[first as usize..]) {
        for value in (event.old + 1..=event.lit.value()).filter(|_| event.reason != Reason::Given) {
            let (lit, mut reasons) = (event.lit.var().at_least(value), Vec::new());
            solver.explain(lit, event.reason, time, &mut reasons);
            for reason in &reasons {
                assert!(
                    solver.trail.lower_before(reason.var(), time).0 >= reason.value(),
                    "{reason:?} came later"
                );
            }
            assert_valid(&reasons.iter().map(|&reason| !reason).chain([lit]).collect::<Vec<_>>(), solutions);
            count += 1;
        }
    }
    count
}

/// Makes random decisions down to a conflict or a leaf.
fn dive(mut solver: Solver, solutions: &[Solver], rng: &mut Rng) -> usize {
    let mut count = 0;
    loop {
        let open =
            (0..solver.trail.variables()).map(Var::numbered).filter(|&var| !solver.trail.is_fixed(var));
        let Some(var) = rng.choice(open.collect::<Vec<_>>()) else { return count };
        let lit = var.at_most(rng.i64(solver.trail.lower(var)..solver.trail.upper(var)));
        let first = solver.trail.now();
        solver.decide(if rng.bool() { lit } else { !lit });
        let outcome = solver.propagate();
        count += audit(&solver, first, solutions);
        if let Err(conflict) = outcome {
            let (mut reasons, mut analysis) = (Vec::new(), Analysis::default());
            solver.explain_conflict(conflict, &mut reasons);
            assert!(reasons.iter().all(|&lit| solver.trail.is_true(lit)));
            assert_valid(&reasons.iter().map(|&lit| !lit).collect::<Vec<_>>(), solutions);
            let has_clause = analysis.analyse(conflict, &mut solver);
            assert_valid(if has_clause { &analysis.clause } else { &[] }, solutions);
            return count + 1;
        }
    }
}

/// Runs a search to its end. `exclude` sees each solution, and says what must hold from then on.
fn exhaust(
    model: &Model,
    objective: Option<Var>,
    seed: u64,
    mut exclude: impl FnMut(&crate::Solution) -> Vec<Lit>,
) {
    let mut search = Search::new(model, objective, seed);
    loop {
        match search.advance() {
            Step::Solution(solution) => {
                search.accept(&solution);
                search.require(&exclude(&solution));
            }
            Step::Exhausted => return,
            Step::Paused => {}
            Step::GaveUp => panic!("the model is small"),
        }
    }
}

fn check(generators: &[Generator]) {
    let cases = std::env::var("NCSP_CASES").map_or(60, |text| text.parse().unwrap());
    let mut explanations = 0;
    for seed in 0..cases {
        println!("seed {seed}");
        let mut rng = Rng::with_seed(seed);
        let case = Case::new(generators, &mut rng);
        let expected = case.solutions();
        let mut found = BTreeSet::new();
        exhaust(&case.model, None, seed, |solution| {
            assert!(found.insert(case.vars.iter().map(|&var| solution.value(var)).collect::<Vec<_>>()));
            let differs =
                |&var: &Var| [!var.at_least(solution.value(var)), !var.at_most(solution.value(var))];
            case.vars.iter().flat_map(differs).collect()
        });
        assert_eq!(found, expected);

        let (at, sign) = (rng.usize(..case.vars.len()), if rng.bool() { 1 } else { -1 });
        let (objective, mut best) = (if sign > 0 { case.vars[at] } else { -case.vars[at] }, None);
        exhaust(&case.model, Some(objective), seed, |solution| {
            vec![objective.at_most(*best.insert(solution.value(objective)) - 1)]
        });
        assert_eq!(best, expected.iter().map(|point| sign * point[at]).min());

        let mut root = case.model.solver.clone();
        if root.settle() {
            let solutions: Vec<Solver> = expected.iter().map(|point| at_point(&case, &root, point)).collect();
            explanations += (0..20).map(|_| dive(root.clone(), &solutions, &mut rng)).sum::<usize>();
        }
    }
    assert!(explanations as u64 > 10 * cases, "only {explanations} explanations were checked");
}

#[test]
fn sums_and_precedences() {
    check(&[cases::linear, cases::linear, cases::linear, cases::holes]);
}

#[test]
fn functions() {
    check(&[cases::product, cases::product]);
}

#[test]
fn all_different() {
    check(&[cases::all_different, cases::holes]);
}

#[test]
fn no_overlap() {
    check(&[cases::no_overlap]);
}

#[test]
fn sums_over_the_ends_of_tasks() {
    check(&[cases::no_overlap, cases::linear, cases::linear]);
}

#[test]
fn cumulative() {
    check(&[cases::cumulative]);
}

#[test]
fn circuit() {
    check(&[cases::circuit]);
}

#[test]
fn constraints_together() {
    check(&[cases::cumulative, cases::linear, cases::linear, cases::holes]);
}

#[test]
fn a_positive_cycle_is_refuted_without_creeping() {
    let mut model = Model::new();
    let [a, b, duration] = [0, 0, 1].map(|lo| Term::from(model.variable(lo, LIMIT / 4)));
    let first = model.task(a, duration, Term::constant(1));
    model.precedence(Lit::TRUE, first.end, b);
    model.precedence(Lit::TRUE, b, a);
    assert!(matches!(Search::new(&model, None, 0).advance(), Step::Exhausted));
}

#[test]
fn sums_at_the_limits_do_not_overflow() {
    let mut model = Model::new();
    let [x, y, z] = [(); 3].map(|()| model.variable(-LIMIT, LIMIT));
    let huge = i64::MAX;
    model.linear(Lit::TRUE, &[(huge, x), (huge - 1, y), (1, z)], -i128::from(LIMIT) * i128::from(huge));
    model.clause(&[y.at_least(1)]);
    model.clause(&[z.at_least(-i64::MAX)]);
    let mut best = None;
    exhaust(&model, Some(-x), 0, |solution| vec![x.at_least(*best.insert(solution.value(x)) + 1)]);
    assert_eq!(best, None);

    let mut model = Model::new();
    model.variable(0, LIMIT + 1);
    assert!(matches!(Search::new(&model, None, 0).advance(), Step::GaveUp));
}
