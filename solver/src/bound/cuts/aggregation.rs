//! Chooses combinations of rows to round.

use super::rounding::Rounder;
use super::{Found, View, activity, middle};

/// The most rows of the tableau that one round tries.
const MOST_TABLEAU_ROWS: usize = 60;
/// The most rows in a path, and the most slack that each may have where the box is about 1 wide.
const LONGEST_PATH: usize = 5;
const MOST_SLACK: f64 = 0.1;
/// The work that one round of paths may take, a few milliseconds.
const PATH_ALLOWANCE: u64 = 1_500_000;

/// Gomory's mixed-integer cuts, from the rows of the most fractional columns.
pub(super) fn round_tableau(view: &mut View<'_>, rounder: &mut Rounder, found: &mut Found) {
    let mut columns: Vec<usize> =
        (0..view.values.len()).filter(|&column| view.is_fractional(column)).collect();
    let miss = |column: usize| (view.values[column] - view.values[column].round()).abs();
    columns.sort_by(|&a, &b| miss(b).total_cmp(&miss(a)));
    // A dense cut slows every pivot after it.
    let (room, mut multipliers) = (20 + view.values.len() / 5, Vec::new());
    for column in columns.into_iter().take(MOST_TABLEAU_ROWS) {
        view.lp.tableau_row(column, &mut multipliers);
        rounder.combine(view, &multipliers);
        rounder.round(view, room, found);
    }
}

/// Marchand and Wolsey's cuts, which include flow covers. From each tight row, others are added that eliminate
/// real columns which are far from their bounds, until rounding cuts the vertex off.
pub(super) fn round_paths(view: &View<'_>, rounder: &mut Rounder, found: &mut Found) {
    let rows = Rows::new(view);
    let (limit, room) = (found.work + PATH_ALLOWANCE, 30 + view.values.len() / 2);
    let (mut path, mut bounds) = (Vec::new(), Vec::new());
    for &first in &rows.tight {
        path.clear();
        path.push((first, 1.0));
        while found.work < limit {
            rounder.combine(view, &path);
            let is_unused = |row: u32| path.iter().all(|step| step.0 != row);
            let (mut next, mut furthest) = (None, 1e-6);
            bounds.clear();
            for &(column, by) in rounder.entries().iter().filter(|entry| !view.is_integer[entry.0 as usize]) {
                let (column, by) = (column as usize, middle(by));
                let mut distance = distance_to_bound(view, column);
                match rows.variable_bounds[column] {
                    _ if by.abs() < 1e-12 => continue,
                    Some((row, own, slack)) if slack <= distance + 1e-9 && is_unused(row) => {
                        bounds.push((row, -by / own));
                        distance = slack;
                    }
                    _ => {}
                }
                if distance / view.scale(column) > furthest
                    && let Some(&(row, own)) = rows.by_column[column].iter().find(|it| is_unused(it.0))
                {
                    (next, furthest) = (Some((row, -by / own)), distance / view.scale(column));
                }
            }
            bounds.iter().for_each(|&(row, multiplier)| rounder.add_row(view, row, multiplier));
            match next {
                _ if rounder.round(view, room, found) || path.len() == LONGEST_PATH => break,
                Some(step) => path.push(step),
                None => break,
            }
        }
    }
}

fn distance_to_bound(view: &View<'_>, column: usize) -> f64 {
    let (range, value) = (view.lp.bounds()[column], view.values[column]);
    (value - range.lo()).min(range.hi() - value)
}

/// The rows that paths are made of.
struct Rows {
    tight: Vec<u32>,
    /// For each real column, the tight rows that it is in, shortest first, with its coefficients there.
    by_column: Vec<Vec<(u32, f64)>>,
    /// For each real column, the nearest row that bounds it by one integer: its coefficient, and its distance.
    variable_bounds: Vec<Option<(u32, f64, f64)>>,
}

impl Rows {
    fn new(view: &View<'_>) -> Self {
        let count = view.values.len();
        let mut rows = Self {
            tight: Vec::new(),
            by_column: vec![Vec::new(); count],
            variable_bounds: vec![None; count],
        };
        for row in 0..view.lp.row_count() {
            let (entries, sides, _) = view.lp.row(row);
            let is_integer = |column: u32| view.is_integer[column as usize];
            match *entries {
                [(real, by), (switch, _)] | [(switch, _), (real, by)]
                    if is_integer(switch) && !is_integer(real) =>
                {
                    let value = activity(entries, view.values);
                    let slack = (value - sides.lo()).min(sides.hi() - value).max(0.0) / by.mag();
                    let nearest = &mut rows.variable_bounds[real as usize];
                    if nearest.is_none_or(|old| slack < old.2) && !by.contains(0.0) {
                        *nearest = Some((row as u32, middle(by), slack));
                    }
                }
                _ if view.lp.slack(row) < MOST_SLACK => rows.tight.push(row as u32),
                _ => {}
            }
        }
        rows.tight
            .sort_by_key(|&row| (view.lp.slack(row as usize) > 1e-6, view.lp.row(row as usize).0.len()));
        for &row in &rows.tight {
            for &(column, by) in view.lp.row(row as usize).0.iter().filter(|entry| entry.1.mig() > 1e-9) {
                rows.by_column[column as usize].push((row, middle(by)));
            }
        }
        rows
    }
}
