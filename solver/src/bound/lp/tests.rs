//! The LP against planted optima and contradictions.

use fastrand::Rng;
use ncsp_interval::Interval;

use super::{Bound, Entry, Lp};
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
        lp.reset(
            point.iter().map(|x| Interval::new(x - f64::from(rng.u8(..20)), x + f64::from(rng.u8(..20)))),
        );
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
        lp.reset([Interval::new(-10.0, 10.0); 3]);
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
    lp.reset([Interval::new(0.0, 10.0); 2]);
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
    lp.reset([at_least(0.0); 2]);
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
        lp.reset([Interval::ENTIRE; 2]);
        rows[..count].iter().for_each(|row| lp.add_row(&entries(row), at_least(-30.0), 0));
        assert!(lp.enclose_unbounded(&Budget::unlimited()));
        assert_eq!(lp.bounds()[0].is_bounded(), count == 3);
        assert!(lp.bounds()[0].contains(16.875) && lp.bounds()[1].contains(6.0));
    }
}
