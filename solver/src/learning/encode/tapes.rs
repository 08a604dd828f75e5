//! Encodes the relations of a tape: sums stay sums, and each nonlinear operation gets a variable of its own.

use std::sync::Arc;

use dashu::rational::RBig;
use ncsp_interval::{Binary, Constant, Exact, Interval, Node, Relation, Tape, Unary};
use ncsp_lcg::{Lit, Term, Var};

use super::Encoder;
use super::affine::{Affine, Quantity, rational, saturated};
use crate::Operand;
use crate::learning::lattice::{MOST_STEPS, common};

/// A disequality of two variables is stated value by value if they share no more values than this, and
/// only until the model has so many such clauses.
const MOST_SHARED_VALUES: i64 = 64;
const MOST_VALUE_CLAUSES: usize = 300_000;

/// What a function reads or gives.
#[derive(Clone, Copy)]
enum Argument {
    Known(Interval),
    Open(Quantity),
}

impl Encoder<'_> {
    /// A relation that cannot be encoded is left out, which only relaxes the problem.
    pub(super) fn tape(&mut self, tape: &Tape, operands: &[Operand], guard: Lit) {
        let mut uses = vec![0_u32; tape.nodes.len()];
        let roots = tape.roots.iter().flat_map(|root| [root.left, root.right]);
        tape.nodes.iter().flat_map(|node| node.operands()).chain(roots).for_each(|id| uses[id as usize] += 1);
        let mut values: Vec<Option<Affine>> = Vec::with_capacity(tape.nodes.len());
        // The last use takes a value, so that a long sum is not copied at each step.
        let mut fetch = |values: &mut Vec<Option<Affine>>, id: u32| {
            uses[id as usize] -= 1;
            if uses[id as usize] == 0 { values[id as usize].take() } else { values[id as usize].clone() }
        };
        for &node in &tape.nodes {
            let value = match node {
                Node::Input(input) => self.operand(operands[input as usize]),
                Node::Literal(value) => Affine::of_constant(&Constant::enclosed(value)),
                Node::Unary(op, a) => fetch(&mut values, a).and_then(|a| self.unary(op, a, guard)),
                Node::Binary(op, a, b) => {
                    let both = fetch(&mut values, a).zip(fetch(&mut values, b));
                    both.and_then(|(a, b)| self.binary(op, a, b, guard))
                }
            };
            values.push(value);
        }
        for root in &tape.roots {
            if let Some((left, right)) = fetch(&mut values, root.left).zip(fetch(&mut values, root.right)) {
                self.relate(left.minus(right), root.relation, guard);
            }
        }
    }

    /// `guard` implies `difference REL 0`.
    pub(super) fn relate(&mut self, difference: Affine, relation: Relation, guard: Lit) {
        match (relation, self.as_value(&difference)) {
            (Relation::Le | Relation::Lt, _) => {
                difference.post_negative(guard, relation == Relation::Lt, &mut self.model)
            }
            (Relation::Eq, Some(is_zero)) => self.model.clause(&[!guard, is_zero]),
            (Relation::Ne, Some(is_zero)) => self.model.clause(&[!guard, !is_zero]),
            (Relation::Eq, None) => {
                difference.post_negative(guard, false, &mut self.model);
                difference.times(&RBig::NEG_ONE).post_negative(guard, false, &mut self.model);
            }
            (Relation::Ne, None) if difference.is_exact() => self.differ(difference, guard),
            (Relation::Ne, None) => {}
        }
    }

    /// The literal that an exact sum of at most one variable is zero.
    fn as_value(&mut self, sum: &Affine) -> Option<Lit> {
        if sum.terms.len() > 1 || !sum.is_exact() {
            return None;
        }
        let Some((&var, (coefficient, _))) = sum.terms.first_key_value() else {
            return Some(if sum.constant.is_zero() { Lit::TRUE } else { Lit::FALSE });
        };
        let value = -&sum.constant / coefficient;
        Some(if value.is_int() {
            self.model.equals(var.into(), saturated(value.numerator()))
        } else {
            Lit::FALSE
        })
    }

    fn differ(&mut self, difference: Affine, guard: Lit) {
        if let Some([a, b]) = as_pair(&difference) {
            let ([a_lo, a_hi], [b_lo, b_hi]) = (self.model.bounds(a), self.model.bounds(b));
            let (lo, hi) = (a_lo.max(b_lo), a_hi.min(b_hi));
            if hi - lo < MOST_SHARED_VALUES && self.value_clauses < MOST_VALUE_CLAUSES {
                for value in lo..=hi {
                    let clause = [!guard, !self.model.equals(a, value), !self.model.equals(b, value)];
                    self.model.clause(&clause);
                    self.value_clauses += 1;
                }
                return;
            }
        }
        let sides = self.alternatives(2, guard);
        difference.post_negative(sides[0], true, &mut self.model);
        difference.times(&RBig::NEG_ONE).post_negative(sides[1], true, &mut self.model);
    }

    fn unary(&mut self, op: Unary, a: Affine, guard: Lit) -> Option<Affine> {
        if let Some(a) = a.as_constant() {
            return fold(a.value().map(|a| op.exact(&a)), op.apply(a.enclosure));
        }
        let denominator = match op {
            Unary::Neg => return Some(a.times(&RBig::NEG_ONE)),
            Unary::Abs => return self.maximum(a.clone(), a.times(&RBig::NEG_ONE), guard),
            Unary::Sign | Unary::Floor | Unary::Ceiling => Some(1),
            Unary::Sqr => a.denominator().and_then(|it| it.checked_pow(2)),
            Unary::Powi(power @ 0..) => a.denominator().and_then(|it| it.checked_pow(power as u32)),
            _ => None,
        };
        let result = self.auxiliary(op.apply(a.range(&self.model)), denominator)?;
        let arguments = [self.argument(a, guard)?, Argument::Open(result)];
        self.function(arguments, guard, move |[a, z]| {
            let z = z.intersect(op.apply(a));
            [op.narrow(a, z), z]
        });
        Some(result.into())
    }

    fn binary(&mut self, op: Binary, a: Affine, b: Affine, guard: Lit) -> Option<Affine> {
        let negated = |it: Affine| it.times(&RBig::NEG_ONE);
        let denominator = match (op, a.as_constant(), b.as_constant()) {
            (Binary::Add, ..) => return Some(a.plus(b)),
            (Binary::Sub, ..) => return Some(a.minus(b)),
            (_, Some(a), Some(b)) => {
                let exact = a.value().zip(b.value()).map(|(a, b)| op.exact(&a, &b));
                return fold(exact, op.apply(a.enclosure, b.enclosure));
            }
            (Binary::Mul, Some(_), _) => return Some(self.scaled(b, &a)),
            (Binary::Mul, _, Some(_)) => return Some(self.scaled(a, &b)),
            (Binary::Div, _, Some(_)) => {
                return self.unary(Unary::Inv, b, guard).map(|it| self.scaled(a, &it));
            }
            (Binary::Max, ..) => return self.maximum(a, b, guard),
            (Binary::Min, ..) => return self.maximum(negated(a), negated(b), guard).map(negated),
            (Binary::Mul, ..) => a.denominator().zip(b.denominator()).and_then(|(a, b)| a.checked_mul(b)),
            _ => None,
        };
        let result = self.auxiliary(op.apply(a.range(&self.model), b.range(&self.model)), denominator)?;
        let arguments = [self.argument(a, guard)?, self.argument(b, guard)?, Argument::Open(result)];
        self.function(arguments, guard, move |[a, b, z]| {
            let z = z.intersect(op.apply(a, b));
            let (a, b) = op.narrow(a, b, z);
            [a, b, z]
        });
        Some(result.into())
    }

    /// The product with a constant, which may be only enclosed.
    fn scaled(&self, sum: Affine, factor: &Affine) -> Affine {
        let size = |[lo, hi]: [RBig; 2]| (-lo).max(hi);
        let error =
            if factor.radius.is_zero() { RBig::ZERO } else { &factor.radius * size(sum.ends(&self.model)) };
        sum.times(&factor.constant).plus(Affine { radius: error, ..Affine::default() })
    }

    fn maximum(&mut self, a: Affine, b: Affine, guard: Lit) -> Option<Affine> {
        let range = a.range(&self.model).max(b.range(&self.model));
        let result = Affine::from(self.auxiliary(range, common([a.denominator(), b.denominator()]))?);
        for (side, is_greater) in [a, b].into_iter().zip(self.alternatives(2, guard)) {
            let excess = side.minus(result.clone());
            excess.post_negative(guard, false, &mut self.model);
            excess.times(&RBig::NEG_ONE).post_negative(is_greater, false, &mut self.model);
        }
        Some(result)
    }

    /// A new quantity for a value in `range`. `None` if that is empty or unbounded.
    fn auxiliary(&mut self, range: Interval, denominator: Option<u64>) -> Option<Quantity> {
        let exact =
            denominator.map(|it| it as f64).filter(|scale| scale * range.mag().max(1.0) <= MOST_STEPS);
        let scale = exact.or(self.grid_scale(range)).filter(|_| !range.is_empty())?;
        let [lo, hi] = Quantity::cells(scale, exact.is_some(), range);
        // Under a false guard it needs some value, though it can have no true one.
        Some(Quantity { var: self.model.relaxed(lo.min(hi), hi), scale, is_exact: exact.is_some() })
    }

    fn argument(&mut self, sum: Affine, guard: Lit) -> Option<Argument> {
        if let Some(constant) = sum.as_constant() {
            return Some(Argument::Known(constant.enclosure));
        }
        if let Some((&var, (coefficient, is_exact))) = sum.terms.first_key_value()
            && sum.terms.len() == 1
            && (sum.constant.is_zero() && sum.radius.is_zero() && *coefficient > RBig::ZERO)
            && let scale = (RBig::ONE / coefficient).to_f64().value()
            && scale.is_normal()
            && rational(scale) * coefficient == RBig::ONE
        {
            return Some(Argument::Open(Quantity { var, scale, is_exact: *is_exact }));
        }
        let named = self.auxiliary(sum.range(&self.model), sum.denominator())?;
        self.relate(sum.minus(named.into()), Relation::Eq, guard);
        Some(Argument::Open(named))
    }

    /// Hands the engine a DRO, with the conversions between its integers and intervals.
    fn function<const N: usize>(
        &mut self,
        arguments: [Argument; N],
        guard: Lit,
        dro: impl Fn([Interval; N]) -> [Interval; N] + Send + Sync + 'static,
    ) {
        let var = |argument: Argument| if let Argument::Open(it) = argument { it.var } else { Var::ZERO };
        let narrow = move |bounds: &mut [[i64; 2]]| {
            let ranges = dro(std::array::from_fn(|at| match arguments[at] {
                Argument::Known(range) => range,
                Argument::Open(quantity) => quantity.range(bounds[at]),
            }));
            for ((argument, range), [lo, hi]) in arguments.iter().zip(ranges).zip(bounds) {
                if range.is_empty() {
                    return false;
                }
                if let Argument::Open(Quantity { scale, is_exact, .. }) = *argument {
                    let cells = Quantity::cells(scale, is_exact, range);
                    (*lo, *hi) = (cells[0].max(*lo), cells[1].min(*hi));
                }
            }
            true
        };
        self.model.function(guard, &arguments.map(var), Arc::new(narrow));
    }
}

fn fold(exact: Option<Exact>, enclosure: Interval) -> Option<Affine> {
    match exact {
        Some(Exact::Value(value)) => Affine::of_constant(&Constant::rational(value)),
        _ => Affine::of_constant(&Constant::enclosed(enclosure)),
    }
}

/// Two terms that are equal exactly where a sum of two variables is zero.
fn as_pair(sum: &Affine) -> Option<[Term; 2]> {
    let [(&a, (first, _)), (&b, (second, _))] = sum.terms.iter().collect::<Vec<_>>()[..] else { return None };
    let (ratio, offset) = (second / first, &sum.constant / first);
    let b = [(RBig::NEG_ONE, b), (RBig::ONE, -b)].into_iter().find(|it| it.0 == ratio)?.1;
    let offset = i32::try_from(offset.numerator()).ok().filter(|_| offset.is_int())?;
    Some([Term { var: a, offset: offset.into() }, b.into()])
}
