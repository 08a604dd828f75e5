//! The LP against planted optima and contradictions.

use fastrand::Rng;
use ncsp_interval::Interval;

use super::{Basis, Bound, Entry, Lp};
use crate::Budget;

fn entries(coefficients: &[f64]) -> Vec<Entry> {
    (0..).zip(coefficients).filter(|(_, c)| **c != 0.0).map(|(j, &c)| (j, Interval::point(c))).collect()
}

fn at_least(lo: f64) -> Interval {
    Interval::new(lo, f64::INFINITY)
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Small integers keep the planted optimum exact: any cost that is a positive combination of the rows that
/// pass through the planted point is least there.
#[test]
fn bounds_meet_planted_optima_from_below() {
    let (mut rng, mut lp, budget) = (Rng::with_seed(1), Lp::default(), Budget::unlimited());
    for _ in 0..2000 {
        let n = rng.usize(1..12);
        let point: Vec<f64> = (0..n).map(|_| f64::from(rng.i32(-9..10))).collect();
        let around = |x: &f64| Interval::new(x - f64::from(rng.u8(..20)), x + f64::from(rng.u8(..20)));
        lp.reset(point.iter().map(around), None);
        let mut through = Vec::new();
        for _ in 0..4 {
            for _ in 0..rng.usize(1..n + 2) {
                let row: Vec<f64> = (0..n).map(|_| f64::from(rng.i32(-5..6) * rng.i32(0..2))).collect();
                let (value, slack) = (dot(&row, &point), f64::from(rng.u8(0..3)));
                let sides = if rng.u8(..6) == 0 { Interval::point(value) } else { at_least(value - slack) };
                lp.add_row(&entries(&row), sides, 0);
                if sides.lo() == value {
                    through.push(row);
                }
            }
            let mut cost = vec![0.0; n];
            for row in &through {
                let weight = f64::from(rng.u8(0..4));
                cost.iter_mut().zip(row).for_each(|(cost, a)| *cost += weight * a);
            }
            let optimum = dot(&cost, &point);
            let Bound::AtLeast(bound) = lp.minimize(&entries(&cost), &budget) else { panic!("point lost") };
            assert!(bound <= optimum && bound > optimum - 1e-6, "{bound} for {optimum}");
            lp.restrict_by_ceiling(bound, optimum);
            assert!(lp.bounds().iter().zip(&point).all(|(range, &x)| range.contains(x)));
        }
    }
}

#[test]
fn a_contradiction_is_proved_and_a_touch_is_not_one() {
    for (side, is_infeasible) in [(1e-6, true), (0.0, false)] {
        let mut lp = Lp::default();
        lp.reset([Interval::new(-10.0, 10.0); 3], None);
        lp.add_row(&entries(&[3.0, -1.0, 0.0]), at_least(0.0), 0);
        lp.add_row(&entries(&[0.0, 1.0, -7.0]), at_least(0.0), 0);
        lp.add_row(&entries(&[-3.0, 0.0, 7.0]), at_least(side), 0);
        assert_eq!(lp.minimize(&[], &Budget::unlimited()) == Bound::Infeasible, is_infeasible);
    }
}

/// The simplex sees only the middle of a coefficient, at which these rows contradict each other.
#[test]
fn every_value_of_a_coefficient_counts() {
    let mut lp = Lp::default();
    lp.reset([Interval::new(0.0, 10.0); 2], None);
    lp.add_row(&[(0, Interval::new(1.0, 3.0)), (1, Interval::ONE)], at_least(3.0), 0);
    lp.add_row(&entries(&[-1.0, -1.0]), at_least(-1.0), 0);
    let Bound::AtLeast(bound) = lp.minimize(&entries(&[1.0, 0.0]), &Budget::unlimited()) else {
        panic!("(1, 0) is feasible for the coefficient 3")
    };
    assert!(bound <= 1.0);
}

#[test]
fn half_bounded_columns_still_give_a_bound() {
    let mut lp = Lp::default();
    lp.reset([at_least(0.0); 2], None);
    lp.add_row(&entries(&[3.0, 1.0]), at_least(7.0), 0);
    lp.add_row(&entries(&[1.0, 7.0]), at_least(9.0), 0);
    let Bound::AtLeast(bound) = lp.minimize(&entries(&[1.0, 1.0]), &Budget::unlimited()) else { panic!() };
    assert!(bound <= 3.0 && bound > 3.0 - 1e-9, "{bound}");
}

#[test]
fn free_columns_are_enclosed_only_when_the_rows_enclose_them() {
    let rows = [[3.0, 1.0], [-1.0, 7.0], [-3.0, -11.0]];
    for count in [2, 3] {
        let mut lp = Lp::default();
        lp.reset([Interval::ENTIRE; 2], None);
        rows[..count].iter().for_each(|row| _ = lp.add_row(&entries(row), at_least(-30.0), 0));
        assert!(lp.enclose_unbounded(&Budget::unlimited()));
        assert_eq!(lp.bounds()[0].is_bounded(), count == 3);
        assert!(lp.bounds()[0].contains(16.875) && lp.bounds()[1].contains(6.0));
    }
}

/// A sparse program with a planted optimum, whose numbers are small integers.
struct Planted {
    point: Vec<f64>,
    rows: Vec<(Vec<Entry>, Interval)>,
    cost: Vec<Entry>,
    optimum: f64,
}

impl Planted {
    fn new(rng: &mut Rng, n: usize) -> Self {
        let point: Vec<f64> = (0..n).map(|_| f64::from(rng.i32(-9..10))).collect();
        let (mut rows, mut cost) = (Vec::new(), vec![0.0; n]);
        for _ in 0..2 * n {
            let (mut row, first) = (vec![0.0; n], rng.usize(..n));
            (0..4).for_each(|_| row[(first + rng.usize(..12)) % n] = f64::from(rng.i32(-5..6)));
            let slack = f64::from(rng.u8(0..3));
            let weight = if slack == 0.0 { f64::from(rng.u8(0..4)) } else { 0.0 };
            cost.iter_mut().zip(&row).for_each(|(cost, a)| *cost += weight * a);
            rows.push((entries(&row), at_least(dot(&row, &point) - slack)));
        }
        Self { optimum: dot(&cost, &point), cost: entries(&cost), point, rows }
    }

    /// The bound in a box, and the work that solving took.
    fn solve(&self, lp: &mut Lp, bounds: &[Interval], start: Option<&Basis>) -> (Bound, u64) {
        lp.reset(bounds.iter().copied(), start);
        (0..).zip(&self.rows).for_each(|(key, (row, sides))| _ = lp.add_row(row, *sides, key));
        lp.take_work();
        (lp.minimize(&self.cost, &Budget::unlimited()), lp.take_work())
    }

    fn around(&self) -> Vec<Interval> {
        self.point.iter().map(|x| Interval::new(x - 7.0, x + 9.0)).collect()
    }
}

#[test]
fn thousands_of_columns_are_solved() {
    let planted = Planted::new(&mut Rng::with_seed(2), 2000);
    let (Bound::AtLeast(bound), _) = planted.solve(&mut Lp::default(), &planted.around(), None) else {
        panic!()
    };
    assert!(bound <= planted.optimum && bound > planted.optimum - 1e-5, "{bound} for {}", planted.optimum);
}

#[test]
fn warm_starts_and_trials_agree_with_cold_starts() {
    let (mut rng, mut lp) = (Rng::with_seed(3), Lp::default());
    let (mut warm_work, mut cold_work) = (0, 0);
    let value = |bound: Bound| if let Bound::AtLeast(value) = bound { value } else { 1e9 };
    for _ in 0..150 {
        let planted = Planted::new(&mut rng, 60);
        let mut bounds = planted.around();
        planted.solve(&mut lp, &bounds, None);
        let (basis, column) = (lp.basis(|key| key), rng.usize(..60));
        let at = lp.value(column).floor() + 1.0;
        let part = if rng.bool() { Interval::point(at) } else { at_least(at) }.intersect(bounds[column]);
        let tried = value(lp.trial(column, part, &planted.cost, f64::INFINITY, 1000));
        let again = value(lp.minimize(&planted.cost, &Budget::unlimited()));
        assert!((again - planted.optimum).abs() < 1e-6, "a trial has left its mark");
        bounds[column] = if part.is_empty() { continue } else { part };
        let (warm, cold) =
            (planted.solve(&mut lp, &bounds, Some(&basis)), planted.solve(&mut lp, &bounds, None));
        assert!((value(warm.0) - value(cold.0)).abs() < 1e-5, "{warm:?} and {cold:?}");
        assert!(tried <= value(cold.0) + 1e-5 && (tried > value(cold.0) - 0.1 || tried == f64::NEG_INFINITY));
        (warm_work, cold_work) = (warm_work + warm.1, cold_work + cold.1);
    }
    assert!(3 * warm_work < cold_work, "{warm_work} against {cold_work}");
}
