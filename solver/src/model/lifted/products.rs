//! Lifts a product of powers, as the columns whose envelopes are tightest and that other products can share.

use dashu::rational::RBig;
use ncsp_interval::{Binary, Interval, Unary};

use super::build::Builder;
use super::{Definition, Entry, ONE};
use crate::model::{Term, TermId};

/// The pairs of a longer product are not searched for sharing.
const MOST_PAIRED_FACTORS: usize = 8;

pub(super) type Factor = (TermId, i32);

impl Builder {
    pub(super) fn count_pairs(&mut self, roots: impl Iterator<Item = TermId>) {
        for id in self.graph.reachable(roots) {
            match self.graph.term(id) {
                Term::Product(factors) if factors.len() <= MOST_PAIRED_FACTORS => {
                    for (index, &first) in factors.iter().enumerate() {
                        // A pair that is a product by itself has a column in any case.
                        let weight = if factors.len() == 2 { 100 } else { 1 };
                        factors[index + 1..]
                            .iter()
                            .for_each(|&second| *self.pairs.entry([first, second]).or_default() += weight);
                    }
                }
                _ => {}
            }
        }
    }

    pub(super) fn product(&mut self, mut factors: Vec<Factor>, guard: u32) -> Entry {
        let mut by = Interval::ONE;
        factors.retain(|&(factor, power)| {
            self.constant(factor).inspect(|value| by *= value.powi(power)).is_none()
        });
        if let Some(column) =
            self.ratio_of_lines(&factors, guard).or_else(|| self.convex_monomial(&factors, guard))
        {
            return (column, if by.is_empty() { Interval::ENTIRE } else { by });
        }
        let (mut above, mut below) = (Vec::new(), Vec::new());
        if let Some(column) = self.take_entropy(&mut factors, guard) {
            above.push(column);
        }
        self.put_shared_pair_first(&mut factors);
        let has_numerator = !above.is_empty() || factors.iter().any(|factor| factor.1 > 0);
        for (factor, power) in factors {
            let is_divisor = power < 0 && power > i32::MIN && (has_numerator || !above.is_empty());
            let column = self.power(factor, if is_divisor { -power } else { power }, guard);
            if is_divisor { below.push(column) } else { above.push(column) }
        }
        let mut column = above.first().copied().unwrap_or(ONE);
        for &factor in above.iter().skip(1) {
            column =
                self.define(Definition::Binary(Binary::Mul, column.min(factor), column.max(factor)), guard);
        }
        for divisor in below {
            column = self.define(Definition::Binary(Binary::Div, column, divisor), guard);
        }
        (column, if by.is_empty() { Interval::ENTIRE } else { by })
    }

    /// `(a*x + b) / (x + c)` as `a + (b - a*c) / (x + c)`, which is convex or concave, or a power of that.
    fn ratio_of_lines(&mut self, factors: &[Factor], guard: u32) -> Option<u32> {
        let ([(above, power @ 1..), (below, negative)] | [(below, negative), (above, power @ 1..)]) =
            *factors
        else {
            return None;
        };
        let (mut rest, mut divisor) = (self.graph.as_sum(above), self.graph.as_sum(below));
        let (first, by) = divisor.terms.first()?;
        let ratio = rest.coefficient(*first)? / by;
        divisor.scale(&-&ratio);
        rest.add(divisor);
        rest.collect();
        (rest.terms.is_empty() && negative == -power).then(|| {
            let inverse = self.power(below, -1, guard);
            let ratio = self.sum(vec![
                (ONE, Interval::from_rational(&ratio)),
                (inverse, Interval::from_rational(&rest.constant)),
            ]);
            self.raise(ratio, power, guard)
        })
    }

    /// A product of negative powers of positive terms as `exp(Σ p log(x))`. It is convex, which the envelopes of its
    /// products would hide.
    fn convex_monomial(&mut self, factors: &[Factor], guard: u32) -> Option<u32> {
        let as_power = |&(factor, times): &Factor| {
            let (base, power) = match *self.graph.term(factor) {
                Term::Unary(Unary::Rational(above, below), base) => {
                    (base, Interval::from_rational(&RBig::from_parts(above.into(), below.into())))
                }
                Term::Unary(Unary::Sqrt, base) => (base, Interval::point(0.5)),
                Term::Binary(Binary::Pow, base, power) => (base, self.constant(power)?),
                _ => (factor, Interval::ONE),
            };
            let (range, power) = (*self.ranges.get(base as usize)?, power.scale(f64::from(times)));
            (!range.is_empty() && range.lo() > 0.0 && power.hi() < 0.0).then_some((base, power))
        };
        let powers = factors.iter().map(as_power).collect::<Option<Vec<_>>>().filter(|it| it.len() > 1)?;
        let logarithm = |(base, power): (TermId, Interval)| {
            let base = self.column(base, guard);
            (self.define(Definition::Unary(Unary::Log, base), guard), power)
        };
        let logarithms = powers.into_iter().map(logarithm).collect();
        let exponent = self.sum(logarithms);
        Some(self.define(Definition::Unary(Unary::Exp, exponent), guard))
    }

    fn power(&mut self, base: TermId, power: i32, guard: u32) -> u32 {
        let base = self.column(base, guard);
        self.raise(base, power, guard)
    }

    fn raise(&mut self, base: u32, power: i32, guard: u32) -> u32 {
        match power {
            1 => base,
            2 => self.define(Definition::Unary(Unary::Sqr, base), guard),
            -1 => self.define(Definition::Unary(Unary::Inv, base), guard),
            _ => self.define(Definition::Unary(Unary::Powi(power), base), guard),
        }
    }

    /// Takes `x` and `log(x)` out of a product, if it has both, and returns the column of theirs.
    fn take_entropy(&mut self, factors: &mut Vec<Factor>, guard: u32) -> Option<u32> {
        let (x, log) = factors.iter().find_map(|&(log, power)| match *self.graph.term(log) {
            Term::Unary(Unary::Log, x) if power == 1 && factors.contains(&(x, 1)) => Some((x, log)),
            _ => None,
        })?;
        factors.retain(|&(factor, _)| factor != x && factor != log);
        let (x, log) = (self.column(x, guard), self.column(log, guard));
        Some(self.define(Definition::Entropy(x, log), guard))
    }

    fn put_shared_pair_first(&self, factors: &mut [Factor]) {
        if (3..=MOST_PAIRED_FACTORS).contains(&factors.len()) {
            let pairs = (0..factors.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
            let count =
                |&(first, second): &(usize, usize)| self.pairs.get(&[factors[first], factors[second]]);
            if let Some((first, second)) = pairs.rev().max_by_key(count) {
                factors[..=first].rotate_right(1);
                factors[1..=second].rotate_right(1);
            }
        }
    }
}
