//! Local search in plain floats: sequential quadratic programming with a quasi-Newton Hessian, and projection to
//! just inside the constraints. Its points are only candidates for a proof.

use ncsp_interval::{Binary, Interval};

use super::linear::Steps;
use super::quadratic::{Limit, Quadratic, dot};
use crate::Budget;
use crate::bound::lp::{Lists, add_multiple, subtract};
use crate::model::lifted::{Comparison, Definition, Lifted, Point, is_on};
use crate::model::task::Task;

/// The most variables for which dense tables are built.
const MOST_VARIABLES: usize = 250;

/// A variable that the search may move.
#[derive(Clone, Copy)]
pub(crate) struct Free {
    pub column: usize,
    pub lower: f64,
    pub upper: f64,
    /// The length of a fair first step.
    pub scale: f64,
}

/// The values that a column must keep to.
#[derive(Clone, Copy)]
pub(super) struct Row {
    pub column: usize,
    pub lower: f64,
    pub upper: f64,
    /// It must differ from this.
    avoided: Option<f64>,
    /// Rounding moves its value by about this times the machine's epsilon.
    pub size: f64,
    /// How much a fair step can change it.
    pub reach: f64,
    /// The price of violating it.
    penalty: f64,
}

impl Row {
    pub fn violation(&self, values: &[f64]) -> f64 {
        let value = values[self.column];
        if value.is_nan() { f64::INFINITY } else { (self.lower - value).max(value - self.upper).max(0.0) }
    }
}

pub(crate) struct LocalSearch {
    pub point: Point,
    pub free: Vec<Free>,
    pub rows: Vec<Row>,
    /// The place of each column among `free` or `rows`.
    places: Vec<usize>,
    pub gradient: Vec<f64>,
    pub jacobian: Lists,
    pub steps: Steps,
    /// Its rows `z` give the inverse Hessian, `Σ z zᵀ`.
    factor: Vec<f64>,
    limits: Vec<Limit>,
    quadratic: Quadratic,
    origin: Vec<f64>,
    /// The Hessian times the step, and the change in the Lagrangian's gradient over it.
    curvature: Vec<f64>,
    change: Vec<f64>,
    pub work: u64,
}

impl LocalSearch {
    pub fn new(lifted: &Lifted) -> Self {
        Self {
            point: Point::new(lifted),
            free: Vec::new(),
            rows: Vec::new(),
            places: vec![usize::MAX; lifted.len()],
            gradient: Vec::new(),
            jacobian: Lists::default(),
            steps: Steps::default(),
            factor: Vec::new(),
            limits: Vec::new(),
            quadratic: Quadratic::default(),
            origin: Vec::new(),
            curvature: Vec::new(),
            change: Vec::new(),
            work: 0,
        }
    }

    /// Takes as constraints the conditions whose guards are on in `bounds`, and the functions' domains.
    pub fn choose_rows(&mut self, lifted: &Lifted, bounds: &[Interval]) {
        self.rows.clear();
        self.places.fill(usize::MAX);
        let mut require = |column: usize, range: Interval, avoided: Option<f64>| {
            if self.places[column] == usize::MAX {
                self.places[column] = self.rows.len();
                let (lower, upper) = (f64::NEG_INFINITY, f64::INFINITY);
                self.rows.push(Row { column, lower, upper, avoided, size: 0.0, reach: 0.0, penalty: 0.0 });
            }
            let row = &mut self.rows[self.places[column]];
            (row.lower, row.upper) = (row.lower.max(range.lo()), row.upper.min(range.hi()));
            row.avoided = row.avoided.or(avoided);
            if row.upper - row.lower < 4.0 * f64::EPSILON * row.lower.abs().min(row.upper.abs()) {
                row.upper = row.lower;
            }
        };
        for condition in lifted.conditions.iter().filter(|condition| is_on(condition.guard, bounds)) {
            let avoided = (condition.comparison == Comparison::Differs).then(|| condition.bound.mid());
            require(condition.column as usize, condition.outer(), avoided);
        }
        for column in (0..lifted.len()).filter(|&column| lifted.is_live(column, bounds)) {
            let (operand, domain) = match lifted.columns[column].definition {
                Definition::Unary(op, operand) => {
                    (operand as usize, op.narrow(Interval::ENTIRE, Interval::ENTIRE))
                }
                Definition::Binary(Binary::Pow, base, power) if lifted.is_constant(power as usize) => {
                    (base as usize, Interval::NON_NEGATIVE)
                }
                _ => continue,
            };
            if !lifted.start[operand].is_interior(domain) && domain != Interval::ENTIRE {
                require(operand, domain, None);
            }
        }
    }

    /// Whether the dense methods can take on `free`.
    pub fn is_small(&self) -> bool {
        self.free.len() <= MOST_VARIABLES
    }

    pub fn has_rows(&self) -> bool {
        !self.rows.is_empty()
    }

    pub fn evaluate(&mut self, lifted: &Lifted) {
        self.point.evaluate(lifted);
        self.work += self.point.cost;
    }

    /// Whether every row holds to within `tolerance` of its magnitude.
    pub fn is_nearly_feasible(&self, tolerance: f64) -> bool {
        let values = &self.point.values;
        self.rows
            .iter()
            .all(|row| row.violation(values) <= tolerance * (1.0 + values[row.column].abs().min(1e300)))
    }

    pub fn linearise(&mut self, task: &Task) {
        let (lifted, n) = (&task.lifted, self.free.len());
        self.places.fill(usize::MAX);
        self.free.iter().enumerate().for_each(|(place, free)| self.places[free.column] = place);
        self.point.differentiate(lifted);
        self.gradient.clear();
        self.gradient.resize(n, 0.0);
        self.point.gradient(lifted, task.objective, |unknown, slope| {
            if let Some(entry) = self.gradient.get_mut(self.places[unknown]) {
                *entry = task.sign * slope;
            }
        });
        self.jacobian.truncate(0);
        for row in &mut self.rows {
            let mut reach = 0.0;
            row.size = self.point.gradient(lifted, row.column, |unknown, slope| {
                if let Some(free) = self.free.get(self.places[unknown]) {
                    self.jacobian.terms.push((self.places[unknown] as u32, slope));
                    reach += (slope * free.scale).abs();
                }
            });
            row.reach = reach;
            self.jacobian.close();
        }
        self.work += 2 * self.point.cost
            + (self.jacobian.terms.len() + self.rows.len() * (10 + lifted.len() / 64)) as u64;
    }

    /// The limits of a step that removes the given `share` of each violation and keeps a `margin` inside each
    /// inequality, in units of the rounding error there.
    fn set_limits(&mut self, share: f64, margin: f64) {
        let values = &self.point.values;
        self.limits.clear();
        self.limits.extend(self.free.iter().map(|free| {
            let (lower, upper) = (free.lower - values[free.column], free.upper - values[free.column]);
            Limit { lower, upper, tolerance: 0.0, weight: free.scale.recip() }
        }));
        for row in &self.rows {
            let (value, noise) = (values[row.column], f64::EPSILON * row.size);
            let inset = (margin * (noise + 1e-3 * f64::EPSILON * row.reach))
                .min(0.25 * (row.upper - row.lower).max(0.0));
            let (mut lower, mut upper) = (row.lower - value + inset, row.upper - value - inset);
            match row.avoided.map(|avoided| avoided - value) {
                Some(gap) if gap.abs() < inset && upper > gap + inset => lower = gap + inset,
                Some(gap) if gap.abs() < inset => upper = gap - inset,
                _ => {}
            }
            if row.reach == 0.0 {
                // No step changes it.
                (lower, upper) = (f64::NEG_INFINITY, f64::INFINITY);
            }
            let eased =
                |limit: f64| if row.lower == row.upper { limit * share } else { limit.min(limit * share) };
            let weight = row.reach.max(1e-300).recip();
            self.limits.push(Limit {
                lower: eased(lower),
                upper: -eased(-upper),
                tolerance: 0.5 * noise,
                weight,
            });
        }
    }

    fn reset_factor(&mut self, length: f64) {
        let n = self.free.len();
        self.factor.clear();
        self.factor.resize(n * n, 0.0);
        self.free
            .iter()
            .enumerate()
            .for_each(|(place, free)| self.factor[place * n + place] = free.scale * length);
    }

    /// Moves to `origin + length * step`, and exactly onto the bounds that a full step reaches.
    fn take_step(&mut self, lifted: &Lifted, length: f64) {
        for ((free, origin), step) in self.free.iter().zip(&self.origin).zip(&self.quadratic.step) {
            self.point.values[free.column] = (origin + length * step).max(free.lower).min(free.upper);
        }
        for (place, sign) in self.quadratic.active_variables().filter(|_| length == 1.0) {
            let free = self.free[place];
            self.point.values[free.column] = if sign > 0.0 { free.lower } else { free.upper };
        }
        self.evaluate(lifted);
    }

    fn solve_step(&mut self, share: f64, margin: f64) -> bool {
        self.set_limits(share, margin);
        self.origin.clear();
        self.origin.extend(self.free.iter().map(|free| self.point.values[free.column]));
        let is_solved = self.quadratic.solve(&self.factor, &self.gradient, &self.jacobian, &self.limits);
        self.work += std::mem::take(&mut self.quadratic.work);
        is_solved && self.quadratic.step.iter().all(|step| step.is_finite())
    }

    /// The cost of the violations at the current point.
    fn penalty(&self) -> f64 {
        let price = |row: &Row| {
            Some(row.violation(&self.point.values)).filter(|it| *it > 0.0).map_or(0.0, |it| it * row.penalty)
        };
        self.rows.iter().map(price).sum()
    }

    /// Goes downhill from the current point, which must have been evaluated, in the hope of beating `target`.
    pub fn descend(&mut self, task: &Task, target: f64, budget: &Budget) {
        let n = self.free.len();
        if n == 0 {
            return;
        }
        self.linearise(task);
        let slope: f64 =
            self.gradient.iter().zip(&self.free).map(|(slope, free)| (slope * free.scale).powi(2)).sum();
        self.reset_factor(if slope > 0.0 && slope.is_finite() { slope.powf(-0.25) } else { 1.0 });
        self.rows.iter_mut().for_each(|row| row.penalty = 0.0);
        let (mut eased_steps, mut small_steps) = (0, 0);
        for iteration in 0..60 + 10 * n.min(40) {
            let Some(share) = [1.0, 0.3, 0.03].into_iter().find(|&share| self.solve_step(share, 0.0)) else {
                return;
            };
            self.rows.iter_mut().for_each(|row| row.penalty *= 0.5);
            for (constraint, multiplier) in
                self.quadratic.multipliers().filter(|(constraint, _)| *constraint >= n)
            {
                let row = &mut self.rows[constraint - n];
                row.penalty = (row.penalty + 0.75 * multiplier.abs()).max(1.5 * multiplier.abs());
            }
            let (value, penalty) = (task.value(&self.point.values), self.penalty());
            let descent = dot(&self.gradient, &self.quadratic.step) - share * penalty;
            let is_flat = descent.abs() + penalty <= 1e-3 * task.gap_at(value) && share == 1.0;
            let length = if is_flat { 1.0 } else { self.search_line(task, value + penalty, descent) };
            if is_flat {
                self.take_step(&task.lifted, 1.0);
            }
            small_steps = if is_flat { small_steps + 1 } else { 0 };
            eased_steps += usize::from(share < 1.0);
            // A tangent at the optimum bounds it only as well as the gradient there vanishes, so a good point is refined.
            let is_refined =
                value >= target || small_steps > 6 || descent.abs() <= 1e-12 * task.gap_at(value);
            let is_done = is_flat && (is_refined || self.quadratic.multipliers().count() == n);
            if is_done || length == 0.0 || eased_steps > 8 || value < -1e200 || budget.check().is_err() {
                return;
            }
            self.update_hessian(task, length, iteration == 0);
        }
    }

    /// Backtracks until the merit falls, and returns the length of the step, or 0 at the point where it began.
    fn search_line(&mut self, task: &Task, merit: f64, descent: f64) -> f64 {
        let mut length = 1.0;
        for _ in 0..12 {
            self.take_step(&task.lifted, length);
            let rise = task.value(&self.point.values) + self.penalty() - merit;
            if rise <= 1e-4 * length * descent.min(0.0) + 4.0 * f64::EPSILON * merit.abs() {
                return length;
            }
            let best = -0.5 * descent * length / (rise - descent * length);
            length *= if best.is_finite() { best.clamp(0.1, 0.5) } else { 0.25 };
        }
        self.take_step(&task.lifted, 0.0);
        0.0
    }

    /// Adds `sign` times the gradient of the Lagrangian, without the bounds' part, to `change`.
    fn add_lagrangian(&mut self, sign: f64) {
        let n = self.free.len();
        add_multiple(&mut self.change, sign, &self.gradient);
        for (constraint, multiplier) in
            self.quadratic.multipliers().filter(|(constraint, _)| *constraint >= n)
        {
            subtract(&mut self.change, sign * multiplier, self.jacobian.get(constraint - n));
        }
    }

    /// Linearises at the new point, and makes the BFGS update in product form, with Powell's damping.
    fn update_hessian(&mut self, task: &Task, length: f64, is_first: bool) {
        let n = self.free.len();
        self.change.clear();
        self.change.resize(n, 0.0);
        self.add_lagrangian(-1.0);
        self.curvature.clone_from(&self.change);
        for (constraint, multiplier) in self.quadratic.multipliers().filter(|(constraint, _)| *constraint < n)
        {
            self.curvature[constraint] += multiplier;
        }
        self.linearise(task);
        self.add_lagrangian(1.0);
        self.change.iter_mut().for_each(|change| *change /= length);
        let step = &self.quadratic.step;
        let (mut expected, mut found) = (dot(step, &self.curvature), dot(step, &self.change));
        if !(expected > 0.0 && expected.is_finite() && found.is_finite()) {
            return;
        }
        if is_first && found > expected {
            let shrink = (expected / found).sqrt();
            self.factor.iter_mut().for_each(|entry| *entry *= shrink);
            self.curvature.iter_mut().for_each(|entry| *entry *= found / expected);
            expected = found;
        }
        if found < 0.1 * expected {
            let kept = 0.9 * expected / (expected - found);
            self.change.iter_mut().zip(&self.curvature).for_each(|(y, b)| *y = kept * *y + (1.0 - kept) * b);
            found = 0.1 * expected;
        }
        let both = found.sqrt() * expected.sqrt();
        self.change.iter_mut().zip(&self.curvature).for_each(|(y, b)| *y = *y / found - b / both);
        for vector in self.factor.chunks_exact_mut(n) {
            add_multiple(vector, -dot(vector, &self.change), step);
        }
        self.work += (n * n) as u64;
    }

    /// Moves as little as it can onto the equalities, and `margin` rounding errors inside the inequalities.
    /// False if the rows do not then hold to within rounding.
    pub fn project(&mut self, task: &Task, margin: f64) -> bool {
        if self.free.is_empty() || self.rows.is_empty() {
            return self.is_nearly_feasible(1e-11);
        }
        self.reset_factor(1.0);
        for _ in 0..8 {
            self.linearise(task);
            self.gradient.fill(0.0);
            if !self.solve_step(1.0, margin) {
                return false;
            }
            self.take_step(&task.lifted, 1.0);
            if self.quadratic.step.iter().zip(&self.free).all(|(step, free)| step.abs() <= 1e-9 * free.scale)
            {
                let is_near = |row: &Row| row.violation(&self.point.values) <= 1e-12 * (row.size + row.reach);
                return self.rows.iter().all(is_near);
            }
        }
        false
    }

    /// Goes downhill within the bounds alone, by the spectral projected gradient. It needs no tables.
    pub fn slide(&mut self, task: &Task, budget: &Budget) {
        let mut length = f64::NAN;
        self.linearise(task);
        for _ in 0..2000 {
            self.origin.clear();
            self.origin.extend(self.free.iter().map(|free| self.point.values[free.column]));
            if !(length > 0.0 && length.is_finite()) {
                length = dot(&self.gradient, &self.gradient).sqrt().recip();
            }
            let steps = self.free.iter().zip(&self.origin).zip(&self.gradient);
            self.quadratic.assume(
                steps.map(|((free, x), slope)| (x - length * slope).max(free.lower).min(free.upper) - x),
            );
            let (value, descent) =
                (task.value(&self.point.values), dot(&self.gradient, &self.quadratic.step));
            if !(-descent > 1e-14 * task.gap_at(value) && budget.check().is_ok()) {
                return;
            }
            let taken = self.search_line(task, value, descent);
            if taken == 0.0 {
                return;
            }
            self.linearise(task);
            let step = &self.quadratic.step;
            length = taken * dot(step, step) / (dot(&self.gradient, step) - descent);
        }
    }
}
