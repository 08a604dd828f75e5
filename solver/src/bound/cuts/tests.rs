//! Every cut against every point of a small grid, in exact arithmetic.

use dashu::rational::RBig;
use fastrand::Rng;
use ncsp_interval::{Engine, Interval};

use super::{Cut, Implications, Separator, View};
use crate::Budget;
use crate::bound::lp::{Bound, Entry, Lp};
use crate::model::lifted::{Column, Definition, Lifted, ONE, Propagator};

/// The first column is the constant 1, and these follow. The others are real, and are tried at each half.
const INTEGERS: std::ops::Range<usize> = 1..5;
const COLUMNS: usize = 7;

/// `Σ tenths * z / 10 <= most / 20`, or equal to it. Tenths are no floats, so the LP's coefficients are intervals.
struct Row {
    tenths: [i64; COLUMNS],
    most: i64,
    is_equality: bool,
}

impl Row {
    fn twentieths(&self, halves: &[i64]) -> i64 {
        self.tenths.iter().zip(halves).map(|(by, value)| by * value).sum()
    }

    fn holds(&self, halves: &[i64]) -> bool {
        self.twentieths(halves) == self.most || (self.twentieths(halves) < self.most && !self.is_equality)
    }

    fn entries(&self) -> Vec<Entry> {
        let entry = |(column, &by): (u32, &i64)| (column, fraction(by, 10));
        (0..).zip(&self.tenths).filter(|it| *it.1 != 0).map(entry).collect()
    }

    fn sides(&self) -> Interval {
        let most = fraction(self.most, 20);
        if self.is_equality { most } else { Interval::new(f64::NEG_INFINITY, most.hi()) }
    }
}

fn fraction(above: i64, below: i64) -> Interval {
    Interval::from_rational(&(RBig::from(above) / RBig::from(below)))
}

/// Some rows over a box, and all their solutions on the grid, in halves.
fn random_problem(random: &mut Rng) -> (Vec<Interval>, Vec<Row>, Vec<Vec<i64>>) {
    let (mut ranges, mut points) = (vec![Interval::ONE], vec![vec![2]]);
    for column in 1..COLUMNS {
        let lo = if random.u8(..4) == 0 { random.i64(-2..2) } else { 0 };
        let hi = lo + if INTEGERS.contains(&column) && random.u8(..4) > 0 { 1 } else { 3 };
        ranges.push(Interval::new(lo as f64, hi as f64));
        let values = || (2 * lo..=2 * hi).step_by(if INTEGERS.contains(&column) { 2 } else { 1 });
        points =
            points.iter().flat_map(|point| values().map(|value| [&point[..], &[value]].concat())).collect();
    }
    let planted = points[random.usize(..points.len())].clone();
    let row = |_| {
        let (unit, mut tenths) = (if random.bool() { 10 } else { 1 }, [0; COLUMNS]);
        (0..random.usize(2..6))
            .for_each(|_| tenths[random.usize(1..COLUMNS)] = random.i64(-40..40) / unit * unit);
        let mut row = Row { tenths, most: 0, is_equality: random.u8(..8) == 0 };
        row.most = row.twentieths(&planted) + if row.is_equality { 0 } else { random.i64(0..4) * 10 };
        row
    };
    let rows: Vec<Row> = (0..4).map(row).collect();
    points.retain(|point| rows.iter().all(|row| row.holds(point)));
    (ranges, rows, points)
}

fn probe(ranges: &[Interval], rows: &[Row]) -> Implications {
    let (mut lifted, guard, logical) = (Lifted::default(), ONE, false);
    let unknown =
        |at: usize| Column { definition: Definition::Unknown, guard, integer: at < INTEGERS.end, logical };
    lifted.columns.extend((0..COLUMNS).map(unknown));
    lifted.unknowns.extend(1..COLUMNS as u32);
    lifted.start.extend(ranges);
    for row in rows {
        let start = lifted.terms.len() as u32;
        lifted.terms.extend(row.entries());
        let definition = Definition::Sum(start, lifted.terms.len() as u32);
        lifted.columns.push(Column { definition, guard, integer: false, logical });
        lifted.start.push(row.sides());
    }
    lifted.index_users();
    let mut propagator = Propagator::new(&lifted, &Engine::interpreter());
    let mut bounds = propagator.start(&lifted, &[]).expect("a point is planted");
    let columns: Vec<u32> = (0..COLUMNS as u32).collect();
    Implications::probe(&lifted, &columns, &mut bounds, &mut propagator, &Budget::unlimited())
        .expect("a point is planted")
}

/// Whether a point satisfies a cut for some coefficients in its intervals.
fn satisfies(cut: &Cut, halves: &[i64]) -> bool {
    let exact = |x: f64| RBig::try_from(x).expect("a finite number");
    let term = |&(column, by): &Entry| {
        let value = halves[column as usize];
        exact(if value > 0 { by.lo() } else { by.hi() }) * RBig::from(value)
    };
    let rough: f64 = cut.entries.iter().map(|&(column, by)| by.mid() * halves[column as usize] as f64).sum();
    rough < 2.0 * cut.sides.hi() - 1e-3
        || cut.entries.iter().map(term).fold(RBig::ZERO, |sum, term| sum + term)
            <= exact(2.0 * cut.sides.hi())
}

/// Runs rounds of cuts on random problems, and returns how many cuts it has checked.
fn check_cuts(seed: u64, separate: impl Fn(&mut Separator, &mut View<'_>, &Implications)) -> usize {
    let (mut random, mut separator, mut lp) = (Rng::with_seed(seed), Separator::default(), Lp::default());
    let is_integer: Vec<bool> = (0..COLUMNS).map(|column| column < INTEGERS.end).collect();
    let mut count = 0;
    for _ in 0..600 {
        let (ranges, rows, points) = random_problem(&mut random);
        let implications = probe(&ranges, &rows);
        lp.reset(ranges, None);
        rows.iter().for_each(|row| _ = lp.add_row(&row.entries(), row.sides(), 0));
        for _ in 0..6 {
            let cost: Vec<Entry> =
                (1..COLUMNS as u32).map(|at| (at, fraction(random.i64(-9..10), 1))).collect();
            assert_ne!(lp.minimize(&cost, &Budget::unlimited()), Bound::Infeasible);
            let values: Vec<f64> = (0..COLUMNS).map(|column| lp.value(column)).collect();
            let mut view = View { lp: &mut lp, is_integer: &is_integer, values: &values };
            separate(&mut separator, &mut view, &implications);
            for cut in separator.select(&view, 10) {
                let lost = points.iter().find(|point| !satisfies(&cut, point));
                assert!(lost.is_none(), "{cut:?} loses {lost:?}");
                lp.add_row(&cut.entries, cut.sides, 0);
                count += 1;
            }
        }
    }
    count
}

#[test]
fn no_rounding_cut_loses_a_point() {
    let count = check_cuts(1, |separator, view, _| separator.round(view));
    assert!(count > 1000, "only {count} cuts");
}

#[test]
fn no_lifted_cut_loses_a_point() {
    let count = check_cuts(2, |separator, view, implications| separator.lift(view, implications, 0));
    assert!(count > 500, "only {count} cuts");
}
