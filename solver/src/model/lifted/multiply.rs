//! Rows that come from multiplying a sum by a column (the reformulation-linearisation technique).
//!
//! If `x + y = 1`, then `x*z + y*z = z`. That is linear in columns that the relaxation has already, and their
//! separate envelopes do not imply it.

use std::collections::BTreeMap;

use ncsp_interval::{Binary, Interval, Unary};
use rustc_hash::FxHashMap;

use super::build::Builder;
use super::{Definition, Entry, ONE};

/// Looking for rows can take quadratic time.
const MOST_COLUMNS: usize = 2000;
const MOST_TERMS: usize = 30;
const MOST_ROWS: usize = 150;
const MOST_NEW_PRODUCTS: usize = 50;

/// For each column, the columns that it is multiplied by and the column of each product.
type Products = FxHashMap<u32, BTreeMap<u32, u32>>;

fn record(products: &mut Products, a: u32, b: u32, product: u32) {
    products.entry(a).or_default().insert(b, product);
    products.entry(b).or_default().insert(a, product);
}

impl Builder {
    pub(super) fn multiply_sums(&mut self) {
        if self.lifted.len() > MOST_COLUMNS {
            return;
        }
        let mut products = Products::default();
        let mut sums = Vec::new();
        for (column, own) in (0..).zip(&self.lifted.columns).filter(|(_, it)| it.guard == ONE && !it.logical)
        {
            match own.definition {
                Definition::Binary(Binary::Mul, a, b) => record(&mut products, a, b, column),
                Definition::Unary(Unary::Sqr, a) => record(&mut products, a, a, column),
                Definition::Binary(Binary::Div, a, b) => record(&mut products, column, b, a),
                Definition::Sum(start, end) if (2..=MOST_TERMS).contains(&((end - start) as usize)) => {
                    sums.push((column, start, end));
                }
                _ => {}
            }
        }
        let (first_row, mut spare) = (self.lifted.implied.len(), MOST_NEW_PRODUCTS);
        for (sum, start, end) in sums {
            let terms: Vec<Entry> = self.lifted.sum(start, end).to_vec();
            let mut counts: BTreeMap<u32, usize> = BTreeMap::new();
            for &factor in terms.iter().filter_map(|term| products.get(&term.0)).flat_map(BTreeMap::keys) {
                *counts.entry(factor).or_default() += 1;
            }
            for factor in counts.into_keys() {
                let product = |term: u32| {
                    if term == ONE { Some(factor) } else { products[&factor].get(&term).copied() }
                };
                let missing: Vec<u32> =
                    terms.iter().map(|term| term.0).filter(|&term| product(term).is_none()).collect();
                let present = terms.iter().filter(|term| term.0 != ONE).count() - missing.len();
                let (range, sign) = (self.lifted.start[sum as usize], self.lifted.start[factor as usize]);
                let is_fixed = self.equalities.contains(&sum);
                // The right side of the row: `sum * factor`, or its bound times `factor`.
                let (last, sides) = match product(sum) {
                    _ if is_fixed && 2 * missing.len() + 3 <= 3 * present => {
                        ((factor, -range), Interval::ZERO)
                    }
                    Some(own) if missing.len() < present.min(2) => ((own, -Interval::ONE), Interval::ZERO),
                    _ if missing.is_empty() && present > 1 && sign.lo() >= 0.0 && range.hi().is_finite() => {
                        ((factor, Interval::point(-range.hi())), -Interval::NON_NEGATIVE)
                    }
                    _ if missing.is_empty() && present > 1 && sign.lo() >= 0.0 && range.lo().is_finite() => {
                        ((factor, Interval::point(-range.lo())), Interval::NON_NEGATIVE)
                    }
                    _ => continue,
                };
                if missing.len() > spare
                    || self.lifted.implied.len() >= first_row + MOST_ROWS
                    || range.is_empty()
                {
                    continue;
                }
                spare -= missing.len();
                for term in missing {
                    let definition = if term == factor {
                        Definition::Unary(Unary::Sqr, term)
                    } else {
                        Definition::Binary(Binary::Mul, term.min(factor), term.max(factor))
                    };
                    record(&mut products, term, factor, self.define(definition, ONE));
                }
                let product =
                    |&(term, by): &Entry| (if term == ONE { factor } else { products[&factor][&term] }, by);
                let row = self.sum(terms.iter().map(product).chain([last]).collect());
                self.lifted.start[row as usize] = sides;
                self.lifted.implied.push(row);
            }
        }
    }
}
