//! Systems of integers whose exact solutions are known.

use ncsp_interval::{Engine, Interval};

use super::{Band, Dense, LinearSystem, Solved};
use crate::{Budget, Evaluator, Model, Problem};

fn evaluator() -> Evaluator {
    Evaluator::new(&Model::freeze(&Problem::default(), &[], &Engine::interpreter()), &Budget::unlimited())
}

/// Solves a random system with `reach` entries on each side of the diagonal, and checks the image.
fn check(
    seed: u64,
    order: usize,
    reach: usize,
    solve: impl FnOnce(LinearSystem<'_>, &mut [Interval]) -> Solved,
) -> bool {
    let mut random = fastrand::Rng::with_seed(seed);
    let solution: Vec<f64> = (0..order).map(|_| f64::from(random.i32(-99_999..99_999))).collect();
    let (mut positions, mut entries, mut residuals) = (Vec::new(), Vec::new(), vec![0.0; order]);
    for (row, residual) in residuals.iter_mut().enumerate() {
        for (column, value) in solution.iter().enumerate().filter(|(column, _)| column.abs_diff(row) <= reach)
        {
            let entry = f64::from(random.i32(-999_999..999_999));
            positions.push((row as u32, column as u32));
            entries.push(Interval::point(entry));
            *residual -= entry * value;
        }
    }
    let residuals: Vec<Interval> = residuals.into_iter().map(Interval::point).collect();
    let margin = [Interval::new(-1e-9, 2e-9), Interval::ENTIRE][seed as usize % 2];
    let mut steps: Vec<Interval> = solution.iter().map(|value| Interval::point(*value) + margin).collect();
    let solved = solve(
        LinearSystem { columns: order, positions: &positions, entries: &entries, residuals: &residuals },
        &mut steps,
    );
    assert_ne!(solved, Solved::Empty, "seed {seed}");
    assert!(steps.iter().zip(solution).all(|(step, value)| step.contains(value)), "seed {seed}: {steps:?}");
    solved == Solved::Image && steps.iter().all(|step| step.width() < 1e-3)
}

#[test]
fn the_dense_image_holds_the_solution() {
    let (mut dense, mut evaluator) = (Dense::default(), evaluator());
    let solve = |&seed: &u64| {
        check(seed, 1 + seed as usize % 9, 9, |system, steps| dense.solve(system, steps, &mut evaluator))
    };
    assert!((0..500).filter(solve).count() > 450);
}

#[test]
fn the_banded_image_holds_the_solution() {
    let (mut band, mut evaluator) = (Band::default(), evaluator());
    let solve = |&seed: &u64| {
        check(seed, 30, 1 + seed as usize % 3 / 2, |system, steps| band.solve(system, steps, &mut evaluator))
    };
    assert!((0..100).filter(solve).count() > 50);
}

#[test]
fn a_zero_on_the_diagonal_proves_nothing() {
    let (entries, residuals) = ([Interval::new(0.0, 1.0)], [Interval::point(-0.5)]);
    let system = LinearSystem { columns: 1, positions: &[(0, 0)], entries: &entries, residuals: &residuals };
    let before = Interval::new(-1.0, 1.0);
    let mut steps = [before];
    assert_eq!(Dense::default().solve(system, &mut steps, &mut evaluator()), Solved::Image);
    assert!(!steps[0].is_interior(before));
}
