//! Decides a system of linear inequalities in rational arithmetic, strict ones included, by the simplex method in
//! Dutertre and de Moura's form: every row is an unknown of its own, and only unknowns have bounds.

use dashu::base::Signed;
use dashu::rational::RBig;

use super::{Allowance, Infimum};

/// `real + tiny * ε` for an `ε > 0` that is as small as need be: `x < 3` is `x <= 3 - ε`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Value {
    pub real: RBig,
    pub tiny: RBig,
}

impl Value {
    pub fn closed(real: RBig) -> Self {
        Self { real, tiny: RBig::ZERO }
    }

    pub fn plus_multiple(&self, factor: &RBig, other: &Self) -> Self {
        Self { real: &self.real + factor * &other.real, tiny: &self.tiny + factor * &other.tiny }
    }
}

/// The values allowed to an unknown or a row.
#[derive(Clone, Debug, Default)]
pub(crate) struct Limits {
    pub lower: Option<Value>,
    pub upper: Option<Value>,
}

impl Limits {
    pub fn intersect(&mut self, other: Self) {
        self.lower = self.lower.take().max(other.lower);
        self.upper = self.upper.take().into_iter().chain(other.upper).min();
    }

    pub fn scaled(self, factor: &RBig) -> Self {
        let scale = |value: Option<Value>| value.map(|value| Value::default().plus_multiple(factor, &value));
        let (lower, upper) = (scale(self.lower), scale(self.upper));
        if factor.is_negative() { Self { lower: upper, upper: lower } } else { Self { lower, upper } }
    }

    fn is_empty(&self) -> bool {
        self.lower.as_ref().zip(self.upper.as_ref()).is_some_and(|(lower, upper)| lower > upper)
    }

    /// The limit that `value` is beyond, if any.
    fn violated_by(&self, value: &Value) -> Option<&Value> {
        self.lower
            .as_ref()
            .filter(|lower| value < *lower)
            .or(self.upper.as_ref().filter(|upper| value > *upper))
    }
}

/// Unknowns with their coefficients, none of them zero, in ascending order.
pub(crate) type Terms = Vec<(u32, RBig)>;

/// Linear constraints over numbered unknowns.
#[derive(Default)]
pub(crate) struct Inequalities {
    pub unknowns: Vec<Limits>,
    pub rows: Vec<(Terms, Limits)>,
    is_contradictory: bool,
}

impl Inequalities {
    pub fn add_unknown(&mut self, limits: Limits) -> u32 {
        self.unknowns.push(limits);
        self.unknowns.len() as u32 - 1
    }

    pub fn add_row(&mut self, mut terms: Terms, limits: Limits) {
        terms.sort_by_key(|term| term.0);
        match &terms[..] {
            [] => self.is_contradictory |= limits.violated_by(&Value::default()).is_some(),
            [(unknown, by)] => self.unknowns[*unknown as usize].intersect(limits.scaled(&(RBig::ONE / by))),
            _ => self.rows.push((terms, limits)),
        }
    }

    /// A solution, if there is one: `None` if the allowance runs out before that is known. Only the values of
    /// unknowns that have a limit are kept up to date.
    pub fn solve(self, allowance: &mut Allowance) -> Option<Option<Vec<Value>>> {
        let Some(mut tableau) = self.tableau() else { return Some(None) };
        Some(tableau.solve(allowance)?.then_some(tableau.values))
    }

    /// The infimum of a sum: `None` if the allowance runs out.
    pub fn minimise(mut self, objective: Terms, allowance: &mut Allowance) -> Option<Infimum> {
        // As a row with no limits, it stays basic.
        self.rows.push((objective, Limits::default()));
        let Some(mut tableau) = self.tableau() else { return Some(Infimum::Infeasible) };
        if tableau.solve(allowance)? { tableau.descend(allowance) } else { Some(Infimum::Infeasible) }
    }

    /// `None` if the limits alone contradict each other.
    fn tableau(self) -> Option<Tableau> {
        let all_limits = || self.unknowns.iter().chain(self.rows.iter().map(|row| &row.1));
        if self.is_contradictory || all_limits().any(Limits::is_empty) {
            return None;
        }
        let zero = Value::default();
        let values =
            self.unknowns.iter().map(|limits| limits.violated_by(&zero).unwrap_or(&zero).clone()).collect();
        let mut tableau = Tableau { limits: self.unknowns, values, rows: Vec::new() };
        for (terms, limits) in self.rows {
            let add = |sum: Value, (unknown, by): &(u32, RBig)| {
                sum.plus_multiple(by, &tableau.values[*unknown as usize])
            };
            tableau.values.push(terms.iter().fold(Value::default(), add));
            tableau.rows.push((tableau.limits.len() as u32, terms));
            tableau.limits.push(limits);
        }
        Some(tableau)
    }
}

struct Tableau {
    limits: Vec<Limits>,
    /// They satisfy every row, and the limits of every unknown that is not basic.
    values: Vec<Value>,
    /// Each basic unknown as a sum of the others.
    rows: Vec<(u32, Terms)>,
}

impl Tableau {
    /// Takes the first unknown at each choice, which is Bland's rule against cycling.
    fn solve(&mut self, allowance: &mut Allowance) -> Option<bool> {
        loop {
            allowance.spend(1 + self.rows.len() / 4)?;
            let violation = |(row, (basic, _)): (usize, &(u32, Terms))| {
                Some((
                    *basic as usize,
                    row,
                    self.limits[*basic as usize].violated_by(&self.values[*basic as usize])?,
                ))
            };
            let Some((basic, row, target)) =
                self.rows.iter().enumerate().filter_map(violation).min_by_key(|it| it.0)
            else {
                return Some(true);
            };
            let must_rise = *target > self.values[basic];
            let can_help = |(unknown, by): &(u32, RBig)| {
                let (limits, value) = (&self.limits[*unknown as usize], &self.values[*unknown as usize]);
                let stop = if by.is_negative() == must_rise { &limits.lower } else { &limits.upper };
                stop.as_ref() != Some(value)
            };
            let Some(entering) = self.rows[row].1.iter().position(can_help) else { return Some(false) };
            self.pivot(row, entering, target.clone(), allowance)?;
        }
    }

    /// Lowers the last unknown from a solution by the primal method, with Bland's rule again.
    fn descend(&mut self, allowance: &mut Allowance) -> Option<Infimum> {
        let objective = self.values.len() - 1;
        loop {
            allowance.spend(1 + self.rows.len())?;
            let stop = |unknown: u32, rises: bool| {
                let limits = &self.limits[unknown as usize];
                if rises { limits.upper.as_ref() } else { limits.lower.as_ref() }
            };
            let costs = self.rows.iter().filter(|row| row.0 as usize == objective).flat_map(|row| &row.1);
            let mut moves = costs.map(|(unknown, by)| (*unknown, by.is_negative()));
            let Some((entering, rises)) =
                moves.find(|&(unknown, rises)| stop(unknown, rises) != Some(&self.values[unknown as usize]))
            else {
                return Some(Infimum::Value(self.values[objective].real.clone()));
            };
            // How far the entering unknown can go before one that moves `by` times as fast meets its limit.
            let room = |unknown: u32, by: &RBig, place: Option<(usize, usize)>| {
                let target = stop(unknown, rises != by.is_negative())?;
                let gap = target.plus_multiple(&RBig::NEG_ONE, &self.values[unknown as usize]);
                let scale = if rises { RBig::ONE } else { RBig::NEG_ONE } / by;
                Some((Value::default().plus_multiple(&scale, &gap), unknown, place, target.clone()))
            };
            let blockers = self.rows.iter().enumerate().filter_map(|(row, (basic, terms))| {
                let term = terms.binary_search_by_key(&entering, |term| term.0).ok()?;
                room(*basic, &terms[term].1, Some((row, term)))
            });
            match blockers.chain(room(entering, &RBig::ONE, None)).min() {
                None => return Some(Infimum::Unbounded),
                Some((_, _, Some((row, term)), target)) => self.pivot(row, term, target, allowance)?,
                Some((_, _, None, target)) => self.shift(entering, target),
            }
        }
    }

    /// Moves an unknown that is not basic.
    fn shift(&mut self, unknown: u32, target: Value) {
        let step = target.plus_multiple(&RBig::NEG_ONE, &self.values[unknown as usize]);
        self.values[unknown as usize] = target;
        for (basic, terms) in &self.rows {
            if let Ok(at) = terms.binary_search_by_key(&unknown, |term| term.0) {
                self.values[*basic as usize] =
                    self.values[*basic as usize].plus_multiple(&terms[at].1, &step);
            }
        }
    }

    /// Moves a row's basic unknown to `target` by means of one of its terms, which becomes basic in its place.
    fn pivot(&mut self, row: usize, term: usize, target: Value, allowance: &mut Allowance) -> Option<()> {
        let (leaving, mut terms) = self.rows.swap_remove(row);
        let (entering, by) = terms.remove(term);
        let reciprocal = RBig::ONE / by;
        terms.iter_mut().for_each(|(_, other)| *other = -(&*other * &reciprocal));
        terms.insert(terms.partition_point(|term| term.0 < leaving), (leaving, reciprocal.clone()));
        let shortfall = target.plus_multiple(&RBig::NEG_ONE, &self.values[leaving as usize]);
        let step = Value::default().plus_multiple(&reciprocal, &shortfall);
        self.values[leaving as usize] = target;
        self.values[entering as usize] = self.values[entering as usize].plus_multiple(&RBig::ONE, &step);
        let size: usize = terms.iter().map(|(_, by)| 1 + crate::model::bits(by) / 32).sum();
        for (basic, other) in &mut self.rows {
            if let Ok(at) = other.binary_search_by_key(&entering, |term| term.0) {
                allowance.spend(size + other.len() / 8)?;
                let (_, by) = other.remove(at);
                self.values[*basic as usize] = self.values[*basic as usize].plus_multiple(&by, &step);
                *other = add_multiple(std::mem::take(other), &by, &terms);
            }
        }
        // An unknown with no limits is never violated, so its row is of no further use.
        let limits = &self.limits[entering as usize];
        if limits.lower.is_some() || limits.upper.is_some() {
            self.rows.push((entering, terms));
        }
        allowance.spend(size)
    }
}

fn add_multiple(target: Terms, factor: &RBig, source: &Terms) -> Terms {
    let mut sum = Vec::with_capacity(target.len() + source.len());
    let mut target = target.into_iter().peekable();
    for (unknown, by) in source {
        sum.extend(std::iter::from_fn(|| target.next_if(|term| term.0 < *unknown)));
        let total = target.next_if(|term| term.0 == *unknown).map_or(RBig::ZERO, |term| term.1) + factor * by;
        if !total.is_zero() {
            sum.push((*unknown, total));
        }
    }
    sum.extend(target);
    sum
}
