//! Turns arithmetic terms into nodes of the graph. A comparison in an expression is 0 or 1.

use ncsp_interval::{Binary, Relation, Unary};
use ncsp_syntax::{Dialect, Kind, Term};

use super::complex::Value;
use super::fault::{Fault, FaultKind};
use super::formula::Formula;
use super::goals::{Lowering, Piece};
use super::graph::{Expr, Graph, Id};
use super::logic::is_named_constraint;
use super::names::{self, Function, Part};
use super::posting::{MAX_NESTING, Operand};
use super::template::identity;

/// Intervals say little about a higher power of a complex value.
const MAX_COMPLEX_POWER: u32 = 10_000;

enum Task<'t, 'a> {
    /// A term, and whether a truth value is expected of it.
    Visit(&'t Term<'a>, bool),
    Apply(&'t Term<'a>, Function, usize),
}

/// The items of a proper list.
pub(super) fn items<'a>(list: &Term<'a>) -> Result<Vec<&'a Term<'a>>, Fault> {
    let mut items = Vec::new();
    let mut rest = *list;
    loop {
        match rest.kind {
            Kind::Compound(".", [item, tail]) => {
                items.push(item);
                rest = *tail;
            }
            Kind::Atom("[]") => return Ok(items),
            Kind::Var(_) => return Err(Fault::new(FaultKind::Unbound, &rest)),
            _ => return Err(Fault::new(FaultKind::NotAList, &rest)),
        }
    }
}

impl<'a> Lowering<'a> {
    /// An expression that must be real.
    pub(super) fn expression(&mut self, term: &Term<'a>) -> Result<Id, Fault> {
        self.value(term)?.real().ok_or_else(|| Fault::new(FaultKind::ComplexValue, term))
    }

    pub(super) fn expressions(&mut self, list: &Term<'a>) -> Result<Vec<Id>, Fault> {
        items(list)?.into_iter().map(|item| self.expression(item)).collect()
    }

    pub(super) fn value(&mut self, term: &Term<'a>) -> Result<Value, Fault> {
        let mut values: Vec<Value> = Vec::new();
        let mut tasks = vec![Task::Visit(term, false)];
        while let Some(task) = tasks.pop() {
            let (term, value) = match task {
                Task::Visit(term, _) if let Some(value) = self.leaf_or_known(term) => {
                    values.push(value);
                    continue;
                }
                Task::Visit(term, is_logical) if is_named_constraint(term, is_logical) => {
                    (term, Value::Real(self.truth_of_constraint(term)?))
                }
                Task::Visit(term, _) => {
                    let unknown = || Fault::new(FaultKind::UnknownFunction, term);
                    let (name, args) = term.callable().ok_or_else(unknown)?;
                    let own = names::clpbnr_function(name, args.len()).filter(|_| self.is_clpbnr);
                    let function = own.or_else(|| names::function(name, args.len())).ok_or_else(unknown)?;
                    let args =
                        if let Function::Sum = function { items(&args[0])? } else { args.iter().collect() };
                    let is_logical =
                        |index| matches!((function, index), (Function::Connective(_), _) | (Function::If, 0));
                    tasks.push(Task::Apply(term, function, args.len()));
                    tasks.extend(
                        args.iter().enumerate().rev().map(|(at, arg)| Task::Visit(arg, is_logical(at))),
                    );
                    continue;
                }
                Task::Apply(term, function, count) => {
                    let first = values.len() - count;
                    let value = self.apply(term, function, &values[first..])?;
                    values.truncate(first);
                    (term, value)
                }
            };
            self.lowered.extend(identity(term).map(|key| (key, value)));
            values.push(value);
        }
        Ok(values[0])
    }

    /// This recurses, so its depth is limited.
    fn truth_of_constraint(&mut self, term: &Term<'a>) -> Result<Id, Fault> {
        if self.nesting == MAX_NESTING {
            return Err(Fault::new(FaultKind::TooDeep, term));
        }
        self.nesting += 1;
        let formula = self.literal(term);
        self.nesting -= 1;
        Ok(self.reify(formula?))
    }

    fn leaf_or_known(&mut self, term: &Term<'a>) -> Option<Value> {
        Some(Value::Real(match term.kind {
            Kind::Var(number) => {
                let index = self.variables.index(number);
                self.graph.leaf(Operand::Variable(index))
            }
            Kind::Int(value) => self.graph.integer(value),
            Kind::Float(value) => self.graph.float(value),
            Kind::Exact(value) => self.graph.rational(value.clone()),
            Kind::Compound(".", _) if self.dialect == Dialect::Prolog => self.measurement(term)?,
            _ => return self.lowered.get(&identity(term)?).copied(),
        }))
    }

    fn apply(&mut self, term: &Term<'a>, function: Function, args: &[Value]) -> Result<Value, Fault> {
        let reals: Option<Vec<Id>> = args.iter().map(|arg| arg.real()).collect();
        let refusal = || Fault::new(FaultKind::ComplexArgument, term);
        self.has_complex |= matches!(function, Function::Complex | Function::Part(_));
        Ok(Value::Real(match (function, reals.as_deref()) {
            (Function::Identity, _) | (Function::Part(Part::Conjugate), Some(_)) => return Ok(args[0]),
            (Function::Part(part), _) => return Ok(self.part(part, args[0])),
            (Function::Comparison(comparison), _) => {
                let (left, right) = if comparison.swapped { (args[1], args[0]) } else { (args[0], args[1]) };
                let formula = self.compare(left, comparison.relation, right).ok_or_else(refusal)?;
                self.reify(formula)
            }
            (_, None) => return self.apply_complex(term, function, args)?.ok_or_else(refusal),
            (Function::Complex, Some(args)) => {
                return Ok(Value::Complex(self.graph.complex(args[0], args[1])));
            }
            (Function::Pi, _) => self.graph.pi(),
            (Function::E, _) => self.graph.e(),
            (Function::Unary(op), Some(args)) => {
                let branch = if self.is_clpbnr { self.any_angle(op, args[0]) } else { None };
                branch.unwrap_or_else(|| self.graph.unary(op, args[0]))
            }
            (Function::Binary(Binary::Pow), Some(args)) => {
                let written = term.callable().map(|(_, args)| &args[1]).filter(|_| self.is_clpbnr);
                let branch = written.and_then(|written| self.any_root(args[0], args[1], written));
                branch.unwrap_or_else(|| self.power(args[0], args[1], false))
            }
            (Function::Binary(op), Some(args)) => self.graph.binary(op, args[0], args[1]),
            (Function::Hypot, Some(args)) => self.graph.hypot(args[0], args[1]),
            (Function::BesselJ, Some(args)) => {
                let order = self.known_integer(args[0], Unary::MAX_ORDER.into(), term)?.unwrap_or(0);
                let value = self.graph.unary(Unary::BesselJ(order.unsigned_abs() as u8), args[1]);
                if order < 0 && order % 2 != 0 { self.graph.unary(Unary::Neg, value) } else { value }
            }
            (Function::If, Some(args)) => self.choose(args[0], args[1], args[2]),
            (Function::Between, Some(args)) => self.between(args[0], args[1]),
            (Function::Sum, Some(args)) => self.total(args),
            (Function::Connective(connective), Some(args)) => {
                self.connect(connective, args[0], args[args.len() - 1])
            }
            (Function::IsInteger, Some(args)) => {
                let formula = self.is_integer(args[0]);
                self.reify(formula)
            }
        }))
    }

    fn part(&mut self, part: Part, value: Value) -> Value {
        let z = self.graph.as_complex(value);
        Value::Real(match part {
            Part::Real => self.graph.strict_in(z.re, &[z.im]),
            Part::Imaginary => self.graph.strict_in(z.im, &[z.re]),
            Part::Angle => self.graph.binary(Binary::Atan2, z.im, z.re),
            Part::Conjugate => return Value::Complex(self.graph.conjugate(z)),
        })
    }

    /// For arguments of which one at least is complex. `None` if the function takes only reals there.
    fn apply_complex(
        &mut self,
        term: &Term<'a>,
        function: Function,
        args: &[Value],
    ) -> Result<Option<Value>, Fault> {
        let all: Vec<_> = args.iter().map(|&arg| self.graph.as_complex(arg)).collect();
        let result = match (function, args) {
            (Function::Unary(op), _) => return Ok(self.graph.complex_unary(op, all[0])),
            (Function::Binary(Binary::Pow), &[_, Value::Real(exponent)]) => {
                match self.known_integer(exponent, MAX_COMPLEX_POWER, term)? {
                    Some(exponent) => Some(self.graph.complex_power(all[0], exponent)),
                    None => Some(all[0]),
                }
            }
            (Function::Binary(op), _) => self.graph.complex_binary(op, all[0], all[1]),
            (Function::Sum, _) => {
                all[1..].iter().try_fold(all[0], |sum, &z| self.graph.complex_binary(Binary::Add, sum, z))
            }
            (Function::If, &[Value::Real(condition), ..]) => {
                let re = self.choose(condition, all[1].re, all[2].re);
                let im = self.choose(condition, all[1].im, all[2].im);
                Some(self.graph.complex(re, im))
            }
            _ => None,
        };
        Ok(result.map(Value::Complex))
    }

    /// An argument that must be an integer by the time the goal runs. `None` until then, and the caller
    /// goes on with any value of the right type, as the goal will be lowered again.
    fn known_integer(&mut self, value: Id, largest: u32, term: &Term<'a>) -> Result<Option<i32>, Fault> {
        if self.graph.constant(value).is_none() && !self.is_running {
            self.is_provisional = true;
            return Ok(None);
        }
        let whole = self.graph.exact(value).filter(|value| value.denominator().is_one());
        let small = whole
            .and_then(|value| i32::try_from(value.numerator()).ok())
            .filter(|value| value.unsigned_abs() <= largest);
        small.map(Some).ok_or_else(|| Fault::new(FaultKind::NeedsInteger(largest), term))
    }

    /// `None` if it orders complex values.
    pub(super) fn compare(&mut self, left: Value, relation: Relation, right: Value) -> Option<Formula> {
        if let (Value::Real(left), Value::Real(right)) = (left, right) {
            return Some(self.graph.relate(left, relation, right));
        }
        let (left, right) = (self.graph.as_complex(left), self.graph.as_complex(right));
        matches!(relation, Relation::Eq | Relation::Ne)
            .then(|| self.graph.complex_equation(left, right).signed(relation == Relation::Eq))
    }

    pub(super) fn power(&mut self, base: Id, exponent: Id, strong: bool) -> Id {
        if let Some(Operand::Variable(index)) = self.graph.operand(exponent) {
            self.exponents.push(index);
        }
        self.graph.power(base, exponent, strong)
    }

    pub(super) fn total(&mut self, terms: &[Id]) -> Id {
        let sum = terms.iter().copied().reduce(|sum, term| self.graph.binary(Binary::Add, sum, term));
        sum.unwrap_or(Graph::ZERO)
    }

    pub(super) fn is_integer(&mut self, value: Id) -> Formula {
        let floor = self.graph.unary(Unary::Floor, value);
        self.graph.relate(floor, Relation::Eq, value)
    }

    /// A hidden real, with the index of its definition if it has one.
    pub(super) fn auxiliary(&mut self, definition: Option<usize>) -> Id {
        self.auxiliaries.push(definition);
        self.graph.leaf(Operand::Auxiliary(self.auxiliaries.len() as u32 - 1))
    }

    /// A leaf with the value of an expression, for the constraints that take no expressions.
    pub(super) fn name(&mut self, value: Id) -> Id {
        if self.graph.operand(value).is_some() {
            return value;
        }
        let name = self.auxiliary(None);
        self.require(self.graph.relate(name, Relation::Eq, value));
        let nodes = self.graph.reach([value]);
        let keeps_integers = |&id: &Id| match self.graph.node(id) {
            Expr::Leaf(_) | Expr::Guarded(..) => true,
            Expr::Unary(op, _) => matches!(op, Unary::Neg | Unary::Abs | Unary::Sqr | Unary::Round),
            Expr::Binary(op, ..) => !matches!(op, Binary::Div | Binary::Pow | Binary::Atan2),
        };
        if nodes.iter().all(keeps_integers) {
            let leaves = nodes.into_iter().filter(|&id| self.graph.operand(id).is_some()).collect();
            self.pieces.push(Piece::IntegerIf(name, leaves));
        }
        name
    }
}
