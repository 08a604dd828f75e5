//! Bounds variables that have none, where terms overflow and hide that a polynomial grows or a quotient fades.
//!
//! Give each such variable a weight, so that its highest power has about the degree `DEGREE`, and write it as
//! `u * t^weight`, with `t` so chosen that the largest `|u|` is 1. A column is then `t^degree` times a value that
//! stays bounded however large `t` is. If for every `u` that puts some column beyond its bounds once `t >= T`,
//! no solution has `t >= T`. Unlike [`crate::contract::Horizon`] this sees the objective and its ceiling, and the
//! weights let `x^6 + y^4` show its growth along both axes.

use ncsp_interval::{Binary, Interval, Unary};

use crate::model::lifted::{Definition, Lifted};

const FAR: f64 = 1e30;
const DEGREE: i64 = 840;
const MOST_DEGREE: i64 = 1 << 24;
/// A falling exponential is bounded by the inverse of this power of its argument.
const DECAY: i32 = 16;
const FACTORIAL_OF_DECAY: f64 = 20_922_789_888_000.0;
const MOST_VARIABLES: usize = 12;
const MOST_BOXES: usize = 1000;
/// The values of `log(T)` to try. They are powers of two, so that their multiples are exact.
const HORIZONS: [f64; 3] = [0.25, 0.0625, 0.015_625];

/// `t^degree * value`.
#[derive(Clone, Copy)]
struct Growth {
    degree: i64,
    value: Interval,
}

pub(crate) struct Far<'a> {
    lifted: &'a Lifted,
    bounds: &'a [Interval],
    /// Each far column and its weight.
    variables: Vec<(usize, i64)>,
    growths: Vec<Growth>,
    pub work: u64,
}

impl<'a> Far<'a> {
    /// `None` unless a few of the `candidates` are far, and some power or product reads them.
    pub fn new(lifted: &'a Lifted, bounds: &'a [Interval], candidates: &[u32]) -> Option<Self> {
        let is_far = |column: &usize| bounds[*column].mag() > FAR;
        let variables: Vec<_> =
            candidates.iter().map(|&column| column as usize).filter(is_far).map(|it| (it, 0)).collect();
        if !(1..=MOST_VARIABLES).contains(&variables.len()) {
            return None;
        }
        let mut far = Self { lifted, bounds, variables, growths: Vec::new(), work: 0 };
        let mut degrees = Vec::new();
        for index in 0..far.variables.len() {
            far.variables[index].1 = 1;
            far.evaluate(&[Interval::ONE; MOST_VARIABLES], 0.0);
            far.variables[index].1 = 0;
            degrees.push(far.growths.iter().map(|growth| growth.degree).fold(1, i64::max));
        }
        far.variables
            .iter_mut()
            .zip(&degrees)
            .for_each(|(variable, degree)| variable.1 = (DEGREE / degree).max(1));
        Some(far)
    }

    /// A range for each far column that holds all its solutions, if any horizon is clear.
    pub fn enclose(&mut self) -> Option<Vec<(usize, Interval)>> {
        let horizon = HORIZONS.into_iter().take_while(|&horizon| self.is_clear_beyond(horizon)).last()?;
        let range = |weight: i64| power(horizon, weight).hull(-power(horizon, weight));
        Some(self.variables.iter().map(|&(column, weight)| (column, range(weight))).collect())
    }

    fn is_clear_beyond(&mut self, horizon: f64) -> bool {
        let direction = |&(column, weight): &(usize, i64)| {
            (self.bounds[column] * power(horizon, -weight).hull(Interval::ZERO))
                .intersect(Interval::new(-1.0, 1.0))
        };
        let cube: Vec<Interval> = self.variables.iter().map(direction).collect();
        let mut open = Vec::new();
        for (largest, sign) in (0..cube.len()).flat_map(|largest| [(largest, -1.0), (largest, 1.0)]) {
            if cube[largest].contains(sign) {
                let mut face = cube.clone();
                face[largest] = Interval::point(sign);
                open.push(face);
            }
        }
        for _ in 0..MOST_BOXES {
            let Some(mut part) = open.pop() else { return true };
            if self.evaluate(&part, horizon) {
                continue;
            }
            let widest =
                (0..part.len()).max_by(|&a, &b| part[a].width().total_cmp(&part[b].width())).unwrap_or(0);
            let range = part[widest];
            if range.width() < 1e-3 {
                return false;
            }
            for half in [Interval::new(range.lo(), range.mid()), Interval::new(range.mid(), range.hi())] {
                part[widest] = half;
                open.push(part.clone());
            }
        }
        false
    }

    /// Computes each column's growth in the directions `u`, and says whether one is then beyond its bounds.
    fn evaluate(&mut self, directions: &[Interval], horizon: f64) -> bool {
        self.work += 30 * (self.lifted.len() + self.lifted.terms.len()) as u64;
        self.growths.clear();
        self.growths.extend(self.bounds.iter().map(|&value| Growth { degree: 0, value }));
        for (&(column, degree), &value) in self.variables.iter().zip(directions) {
            self.growths[column] = Growth { degree, value };
        }
        let mut is_beyond = false;
        for column in (0..self.lifted.len()).filter(|&column| self.lifted.is_live(column, self.bounds)) {
            let is_telling = |it: &Growth| {
                it.degree.abs() < MOST_DEGREE
                    && !it.value.is_empty()
                    && (it.degree > 0 || it.value.is_bounded())
            };
            let Some(mut growth) = self.growth(column, horizon).filter(is_telling) else { continue };
            let at_horizon = power(horizon, growth.degree);
            let scale = match growth.degree {
                1.. => Interval::new(at_horizon.lo(), f64::INFINITY),
                0 => Interval::ONE,
                _ => at_horizon.hull(Interval::ZERO),
            };
            let reach = (growth.value * scale).intersect(self.bounds[column]);
            is_beyond |= reach.is_empty();
            if growth.degree == 0 && !reach.is_empty() {
                growth.value = reach;
            }
            self.growths[column] = growth;
        }
        is_beyond
    }

    fn growth(&self, column: usize, horizon: f64) -> Option<Growth> {
        let of = |operand: u32| self.growths[operand as usize];
        let (degree, value) = match self.lifted.columns[column].definition {
            Definition::Sum(start, end) => {
                let terms = self.lifted.sum(start, end);
                let degree = terms.iter().map(|term| of(term.0).degree).max()?;
                let part = |&(term, by): &(u32, Interval)| match of(term) {
                    growth if growth.degree == degree => by * growth.value,
                    growth => by * growth.value * power(horizon, growth.degree - degree).hull(Interval::ZERO),
                };
                (degree, terms.iter().map(part).fold(Interval::ZERO, |sum, part| sum + part))
            }
            Definition::Unary(Unary::Abs, x) => (of(x).degree, of(x).value.abs()),
            Definition::Unary(Unary::Sqr, x) => (2 * of(x).degree, of(x).value.sqr()),
            Definition::Unary(Unary::Powi(power), x) => {
                (i64::from(power) * of(x).degree, of(x).value.powi(power))
            }
            Definition::Unary(Unary::Sqrt, x) if of(x).degree % 2 == 0 => {
                (of(x).degree / 2, of(x).value.sqrt())
            }
            Definition::Unary(Unary::Inv, x) => (-of(x).degree, Interval::ONE / of(x).value),
            // exp(-y) <= n! / y^n for y > 0, by one term of the series of exp(y).
            Definition::Unary(Unary::Exp, x) if of(x).degree > 0 && of(x).value.hi() < 0.0 => {
                let most = Interval::point(FACTORIAL_OF_DECAY) / of(x).value.abs().powi(DECAY);
                (-i64::from(DECAY) * of(x).degree, most.hull(Interval::ZERO))
            }
            Definition::Binary(Binary::Mul, x, y) => (of(x).degree + of(y).degree, of(x).value * of(y).value),
            Definition::Binary(Binary::Div, x, y) => (of(x).degree - of(y).degree, of(x).value / of(y).value),
            _ => return None,
        };
        Some(Growth { degree, value })
    }
}

/// `T^degree`, from `log(T)`.
fn power(horizon: f64, degree: i64) -> Interval {
    Interval::point(horizon * degree as f64).exp()
}
