//! A model's equalities, multiplied out, with their derivatives. Each coefficient encloses one real.

use std::collections::BTreeMap;

use ncsp_interval::{Interval, Relation};
use rustc_hash::FxHashMap;

use crate::model::{Model, Term, TermId};

/// The boxes of this many roots take some 50 MB.
const MOST_PATHS: usize = 1 << 16;
/// Each step of a path takes cubic time in the unknowns.
const MOST_UNKNOWNS: usize = 32;
/// The products of terms that multiplying out may take: a few milliseconds.
const MOST_PRODUCTS: usize = 50_000;

type Powers = [u8; MOST_UNKNOWNS];
type Polynomial = BTreeMap<Powers, Interval>;

/// A term of a row's derivative by the unknown `column`, or of its value if that is the number of unknowns.
pub(super) struct Entry {
    pub row: usize,
    pub column: usize,
    pub coefficient: Interval,
    pub monomial: usize,
}

pub(super) struct System {
    /// Monomial 0 is 1. Each later one is an earlier one times an unknown, and these are the two.
    pub products: Vec<(usize, usize)>,
    pub entries: Vec<Entry>,
    /// The degree of each row, and the monomial that is the row's own unknown to one power less.
    pub degrees: Vec<(usize, usize)>,
    /// Bézout's bound.
    pub paths: usize,
    /// Which unknowns are the reciprocals of their columns.
    is_inverted: Vec<bool>,
}

impl System {
    pub fn new(model: &Model) -> Option<Self> {
        let count = model.variables().len();
        let equalities = model.rows().iter().filter(|row| row.relation == Relation::Eq);
        let terms: Vec<TermId> = equalities.map(|row| row.term).collect();
        if terms.len() != count || !(2..=MOST_UNKNOWNS).contains(&count) {
            return None;
        }
        let mut rows = expand(model, &terms)?;
        let is_inverted = (0..count).map(|unknown| invert_if_simpler(&mut rows, unknown)).collect();
        let paths = Some(bezout_bound(&rows)).filter(|paths| (2..=MOST_PATHS).contains(paths))?;
        let mut system =
            Self { products: Vec::new(), entries: Vec::new(), degrees: Vec::new(), paths, is_inverted };
        let mut known = FxHashMap::from_iter([([0; MOST_UNKNOWNS], 0)]);
        for (row, polynomial) in rows.iter().enumerate() {
            let largest = polynomial.values().map(|it| it.mag()).fold(0.0, f64::max);
            let scale = Some(largest.recip()).filter(|scale| scale.is_normal())?;
            for (powers, coefficient) in polynomial {
                let (monomial, coefficient) =
                    (system.monomial(*powers, &mut known), coefficient.scale(scale));
                system.entries.push(Entry { row, column: count, coefficient, monomial });
                for column in (0..count).filter(|&column| powers[column] > 0) {
                    let monomial =
                        system.monomial(with_power(*powers, column, powers[column] - 1), &mut known);
                    let coefficient = coefficient.scale(f64::from(powers[column]));
                    system.entries.push(Entry { row, column, coefficient, monomial });
                }
            }
            let lower = with_power([0; MOST_UNKNOWNS], row, u8::try_from(degree(polynomial) - 1).ok()?);
            let lower = system.monomial(lower, &mut known);
            system.degrees.push((degree(polynomial), lower));
        }
        Some(system)
    }

    /// The number of unknowns, and of rows.
    pub fn len(&self) -> usize {
        self.is_inverted.len()
    }

    /// The model's columns, from the unknowns.
    pub fn columns(&self, unknowns: &[Interval]) -> Vec<Interval> {
        let column =
            |(value, is_inverted): (&Interval, &bool)| if *is_inverted { value.inv() } else { *value };
        unknowns.iter().zip(&self.is_inverted).map(column).collect()
    }

    fn monomial(&mut self, powers: Powers, known: &mut FxHashMap<Powers, usize>) -> usize {
        let (mut part, mut monomial) = ([0; MOST_UNKNOWNS], 0);
        for unknown in
            (0..MOST_UNKNOWNS).flat_map(|unknown| std::iter::repeat_n(unknown, powers[unknown].into()))
        {
            part[unknown] += 1;
            monomial = *known.entry(part).or_insert_with(|| {
                self.products.push((monomial, unknown));
                self.products.len()
            });
        }
        monomial
    }
}

fn with_power(mut powers: Powers, unknown: usize, power: u8) -> Powers {
    powers[unknown] = power;
    powers
}

/// It may exceed the true degree, where a coefficient is zero in fact. Bézout's bound holds all the more.
fn degree(polynomial: &Polynomial) -> usize {
    polynomial.keys().map(|powers| powers.iter().map(|&power| usize::from(power)).sum()).max().unwrap_or(0)
}

fn bezout_bound(rows: &[Polynomial]) -> usize {
    rows.iter().map(degree).fold(1, usize::saturating_mul)
}

/// Replaces an unknown by its reciprocal, if no root has it zero and that lowers the bound. So `x * (y*z + w) = 1`
/// becomes `y*z + w = u`.
fn invert_if_simpler(rows: &mut Vec<Polynomial>, unknown: usize) -> bool {
    let fails_at_zero = |row: &Polynomial| {
        let mut rest = row.iter().filter(|(powers, _)| powers[unknown] == 0);
        matches!((rest.next(), rest.next()), (Some((powers, value)), None)
            if *powers == [0; MOST_UNKNOWNS] && !value.contains(0.0))
    };
    let invert = |row: &Polynomial| {
        let highest = row.keys().map(|powers| powers[unknown]).max().unwrap_or(0);
        row.iter()
            .map(|(powers, value)| (with_power(*powers, unknown, highest - powers[unknown]), *value))
            .collect()
    };
    let inverted: Vec<Polynomial> = rows.iter().map(invert).collect();
    let is_simpler = rows.iter().any(fails_at_zero) && bezout_bound(&inverted) < bezout_bound(rows);
    if is_simpler {
        *rows = inverted;
    }
    is_simpler
}

/// `None` if a term is no polynomial, or they are too large.
fn expand(model: &Model, roots: &[TermId]) -> Option<Vec<Polynomial>> {
    let constant = |value| Polynomial::from([([0; MOST_UNKNOWNS], value)]);
    let (graph, mut allowance) = (model.graph(), MOST_PRODUCTS);
    let mut known: FxHashMap<TermId, Polynomial> = FxHashMap::default();
    for id in graph.reachable(roots.iter().copied()) {
        let mut total = Polynomial::new();
        match (graph.term(id), graph.enclosure(id)) {
            (_, Some(value)) => total = constant(Some(value).filter(|it| it.is_bounded() && !it.is_empty())?),
            (Term::Variable(column), _) => {
                total.insert(with_power([0; MOST_UNKNOWNS], *column as usize, 1), Interval::ONE);
            }
            (Term::Sum(sum), _) => {
                total = constant(Interval::from_rational(&sum.constant));
                for (term, by) in &sum.terms {
                    add_product(
                        &mut total,
                        &known[term],
                        &constant(Interval::from_rational(by)),
                        &mut allowance,
                    )?;
                }
            }
            (Term::Product(factors), _) => {
                total = constant(Interval::ONE);
                for (factor, power) in factors {
                    let (base, power) = match graph.enclosure(*factor) {
                        Some(value) => (&constant(value.powi(*power)), 1),
                        None => (&known[factor], u8::try_from(*power).ok()?),
                    };
                    for _ in 0..power {
                        let earlier = std::mem::take(&mut total);
                        add_product(&mut total, &earlier, base, &mut allowance)?;
                    }
                }
            }
            _ => return None,
        }
        total.retain(|_, coefficient| *coefficient != Interval::ZERO);
        total.values().all(|it| it.is_bounded() && !it.is_empty()).then_some(())?;
        known.insert(id, total);
    }
    Some(roots.iter().map(|root| known[root].clone()).collect())
}

fn add_product(total: &mut Polynomial, a: &Polynomial, b: &Polynomial, allowance: &mut usize) -> Option<()> {
    *allowance = allowance.checked_sub(a.len() * b.len())?;
    for ((first, x), (second, y)) in a.iter().flat_map(|a| b.iter().map(move |b| (a, b))) {
        let mut powers = *first;
        for (power, more) in powers.iter_mut().zip(second) {
            *power = power.checked_add(*more)?;
        }
        *total.entry(powers).or_insert(Interval::ZERO) += *x * *y;
    }
    Some(())
}
