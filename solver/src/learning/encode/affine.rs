//! Reals as integers of the engine, and sums of them with rational coefficients.

use std::collections::BTreeMap;

use dashu::base::Abs;
use dashu::integer::IBig;
use dashu::rational::RBig;
use ncsp_interval::{Constant, Interval};
use ncsp_lcg::{LIMIT, Lit, Model, Var};

/// The engine's sums have weights of up to this many bits.
const WEIGHT_BITS: usize = 60;

/// A real `x` whose engine variable is `floor(x * scale)`.
#[derive(Clone, Copy, Debug)]
pub(in crate::learning) struct Quantity {
    pub var: Var,
    pub scale: f64,
    /// Whether `x * scale` is always an integer. If not, the variable names the cell of a grid.
    pub is_exact: bool,
}

/// A finite float.
pub(in crate::learning) fn rational(value: f64) -> RBig {
    RBig::try_from(value).expect("the value is finite")
}

/// An integer, cut off just beyond the engine's limit.
pub(in crate::learning) fn saturated(value: &IBig) -> i64 {
    let beyond = if *value < IBig::ZERO { i64::MIN } else { i64::MAX };
    i64::try_from(value).unwrap_or(beyond).clamp(-LIMIT - 1, LIMIT + 1)
}

impl Quantity {
    /// The bounds of the variable that stand for a range of the real.
    pub fn cells(scale: f64, is_exact: bool, range: Interval) -> [i64; 2] {
        let scaled = range * Interval::point(scale);
        [if is_exact { scaled.lo().ceil() } else { scaled.lo().floor() } as i64, scaled.hi().floor() as i64]
    }

    /// The range of the real that bounds of the variable stand for.
    pub fn range(&self, [lo, hi]: [i64; 2]) -> Interval {
        Interval::new(lo as f64, (hi + i64::from(!self.is_exact)) as f64) / Interval::point(self.scale)
    }

    /// The least real of a cell.
    pub fn value(&self, cell: i64) -> RBig {
        RBig::from(cell) / rational(self.scale)
    }

    /// The value of an exact variable that stands for a real, if there is one.
    pub fn cell_of(&self, value: &RBig) -> Option<i64> {
        let scaled = value * rational(self.scale);
        scaled.is_int().then(|| saturated(scaled.numerator()))
    }
}

/// `Σ coefficient * (variable + θ) + constant`, give or take `radius`. Each θ is in `[0, 1)`, or 0 if exact.
#[derive(Clone, Debug, Default)]
pub(super) struct Affine {
    /// The coefficient of each variable, and whether that is exact.
    pub terms: BTreeMap<Var, (RBig, bool)>,
    pub constant: RBig,
    pub radius: RBig,
}

impl From<Quantity> for Affine {
    fn from(quantity: Quantity) -> Self {
        Self { terms: [(quantity.var, (quantity.value(1), quantity.is_exact))].into(), ..Self::default() }
    }
}

impl Affine {
    /// `None` if the enclosure is unbounded or empty.
    pub fn of_constant(constant: &Constant) -> Option<Self> {
        if let Some(value) = constant.value() {
            return Some(Self { constant: value.into_owned(), ..Self::default() });
        }
        let (lo, hi) =
            (RBig::try_from(constant.enclosure.lo()).ok()?, RBig::try_from(constant.enclosure.hi()).ok()?);
        let radius = (hi - &lo) / RBig::from(2);
        Some(Self { terms: BTreeMap::new(), constant: lo + &radius, radius })
    }

    pub fn as_constant(&self) -> Option<Constant> {
        self.terms.is_empty().then(|| match self.radius.is_zero() {
            true => Constant::rational(self.constant.clone()),
            false => Constant::enclosed(enclose(
                &(&self.constant - &self.radius),
                &(&self.constant + &self.radius),
            )),
        })
    }

    pub fn is_exact(&self) -> bool {
        self.radius.is_zero() && self.terms.values().all(|term| term.1)
    }

    pub fn plus(mut self, mut other: Self) -> Self {
        if self.terms.len() < other.terms.len() {
            std::mem::swap(&mut self, &mut other);
        }
        for (var, (coefficient, is_exact)) in other.terms {
            let sum = &mut self.terms.entry(var).or_insert((RBig::ZERO, is_exact)).0;
            *sum += coefficient;
            if sum.is_zero() {
                self.terms.remove(&var);
            }
        }
        Self {
            terms: self.terms,
            constant: self.constant + other.constant,
            radius: self.radius + other.radius,
        }
    }

    pub fn minus(self, other: Self) -> Self {
        self.plus(other.times(&RBig::NEG_ONE))
    }

    pub fn times(mut self, factor: &RBig) -> Self {
        self.terms.values_mut().for_each(|term| term.0 *= factor);
        self.terms.retain(|_, term| !term.0.is_zero());
        Self {
            terms: self.terms,
            constant: self.constant * factor,
            radius: self.radius * factor.clone().abs(),
        }
    }

    /// Its least and its greatest value, as far as the model's bounds tell.
    pub fn ends(&self, model: &Model) -> [RBig; 2] {
        let mut ends = [&self.constant - &self.radius, &self.constant + &self.radius];
        for (&var, (coefficient, is_exact)) in &self.terms {
            let [lo, hi] = model.bounds(var);
            let (a, b) = (coefficient * RBig::from(lo), coefficient * RBig::from(hi + i64::from(!is_exact)));
            let (least, most) = if a <= b { (a, b) } else { (b, a) };
            ends[0] += least;
            ends[1] += most;
        }
        ends
    }

    pub fn range(&self, model: &Model) -> Interval {
        let [lo, hi] = self.ends(model);
        enclose(&lo, &hi)
    }

    /// The least common denominator of an exact sum.
    pub fn denominator(&self) -> Option<u64> {
        let all = self.terms.values().map(|term| &term.0).chain([&self.constant]);
        crate::learning::lattice::common(all.map(|it| u64::try_from(it.denominator()).ok()))
            .filter(|_| self.is_exact())
    }

    /// States what follows for the variables if `guard` implies that the sum is negative, or zero unless strict.
    pub fn post_negative(&self, guard: Lit, mut is_strict: bool, model: &mut Model) {
        let mut bound = &self.radius - &self.constant;
        for (coefficient, _) in self.terms.values().filter(|(it, is_exact)| !is_exact && *it < RBig::ZERO) {
            bound -= coefficient;
            is_strict = true;
        }
        let factor = self.weight_factor();
        bound *= &factor;
        let mut terms = Vec::with_capacity(self.terms.len());
        for (&var, (coefficient, _)) in &self.terms {
            let scaled = coefficient * &factor;
            let (weight, [lo, hi]) = (scaled.round(), model.bounds(var));
            bound += (scaled - &weight).abs() * RBig::from(lo.abs().max(hi.abs()));
            terms.push((i64::try_from(weight).expect("the factor keeps the weights small"), var));
        }
        let bound = if is_strict { bound.ceil() - IBig::ONE } else { bound.floor() };
        let farthest = IBig::ONE << 125;
        let bound = i128::try_from(bound.clamp(-farthest.clone(), farthest)).expect("it was clamped");
        model.linear(guard, &terms, bound);
    }

    /// What makes the coefficients integers if those are small enough, and else makes them as large as may be.
    fn weight_factor(&self) -> RBig {
        let largest = self.terms.values().map(|term| term.0.clone().abs()).max().unwrap_or(RBig::ONE);
        let most = RBig::from(IBig::ONE << WEIGHT_BITS) / largest;
        let mut factor =
            self.terms.values().next().map_or(RBig::ONE, |term| RBig::ONE / term.0.clone().abs());
        for (coefficient, _) in self.terms.values() {
            factor *= RBig::from((coefficient * &factor).denominator().clone());
            if factor > most {
                return most;
            }
        }
        factor
    }
}

fn enclose(lo: &RBig, hi: &RBig) -> Interval {
    Interval::from_rational(lo).hull(Interval::from_rational(hi))
}
