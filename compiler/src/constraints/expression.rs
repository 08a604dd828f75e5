//! Turns arithmetic terms into nodes of the graph. A comparison in an expression is 0 or 1.

use dashu::rational::RBig;
use ncsp_interval::{Binary, Relation, Unary};
use ncsp_syntax::{Dialect, Kind, Term};

use super::fault::{Fault, FaultKind};
use super::goals::{Lowering, Piece};
use super::graph::{Atom, Expr, Id};
use super::names::{self, Comparison, Connective, Function};
use super::posting::Operand;
use super::template::identity;

enum Task<'t, 'a> {
    Visit(&'t Term<'a>),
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
    pub(super) fn expression(&mut self, term: &Term<'a>) -> Result<Id, Fault> {
        let mut values: Vec<Id> = Vec::new();
        let mut tasks = vec![Task::Visit(term)];
        while let Some(task) = tasks.pop() {
            let value = match task {
                Task::Visit(term) => match self.leaf_or_known(term) {
                    Some(id) => id,
                    None => {
                        let unknown = || Fault::new(FaultKind::UnknownFunction, term);
                        let (name, args) = term.callable().ok_or_else(unknown)?;
                        let function = names::function(name, args.len()).ok_or_else(unknown)?;
                        if let Function::Sum = function {
                            let terms = items(&args[0])?;
                            tasks.push(Task::Apply(term, function, terms.len()));
                            tasks.extend(terms.into_iter().rev().map(Task::Visit));
                        } else {
                            tasks.push(Task::Apply(term, function, args.len()));
                            tasks.extend(args.iter().rev().map(Task::Visit));
                        }
                        continue;
                    }
                },
                Task::Apply(term, function, count) => {
                    let first = values.len() - count;
                    let id = self.apply(function, &values[first..]);
                    values.truncate(first);
                    self.lowered.extend(identity(term).map(|key| (key, id)));
                    id
                }
            };
            values.push(value);
        }
        Ok(values[0])
    }

    pub(super) fn expressions(&mut self, list: &Term<'a>) -> Result<Vec<Id>, Fault> {
        items(list)?.into_iter().map(|item| self.expression(item)).collect()
    }

    fn leaf_or_known(&mut self, term: &Term<'a>) -> Option<Id> {
        Some(match term.kind {
            Kind::Var(number) => {
                let index = self.variables.index(number);
                self.graph.leaf(Operand::Variable(index))
            }
            Kind::Int(value) => self.graph.integer(value),
            Kind::Float(value) => self.graph.float(value),
            Kind::Exact(value) => self.graph.rational(value.clone()),
            Kind::Compound(".", _) if self.dialect == Dialect::Prolog => return self.measurement(term),
            _ => *self.lowered.get(&identity(term)?)?,
        })
    }

    /// In clpBNR, text such as `"0.50"` is some real that rounds to those digits.
    fn measurement(&mut self, codes: &Term<'a>) -> Option<Id> {
        let character = |code: &Term<'_>| match code.kind {
            Kind::Int(code @ (45 | 46 | 48..=57)) => Some(char::from(code as u8)),
            _ => None,
        };
        let text: String = items(codes).ok()?.into_iter().map(character).collect::<Option<_>>()?;
        let (whole, fraction) = text.split_once('.')?;
        let digits: i64 = format!("{whole}{fraction}").parse().ok()?;
        let scale = 2 * 10u128.checked_pow(fraction.len() as u32).filter(|&scale| scale < 1 << 100)?;
        let end = |side: i128| RBig::from_parts((2 * i128::from(digits) + side).into(), scale.into());
        let (lower, value, upper) =
            (self.graph.rational(end(-1)), self.auxiliary(None), self.graph.rational(end(1)));
        self.relate(Relation::Le, lower, value);
        self.relate(Relation::Le, value, upper);
        Some(value)
    }

    fn apply(&mut self, function: Function, args: &[Id]) -> Id {
        match function {
            Function::Pi => self.graph.pi(),
            Function::E => self.graph.e(),
            Function::Identity => args[0],
            Function::Unary(op) => self.graph.unary(op, args[0]),
            Function::Binary(Binary::Pow) => self.power(args[0], args[1], false),
            Function::Binary(op) => self.graph.binary(op, args[0], args[1]),
            Function::Sum => self.total(args),
            Function::Comparison(comparison) => self.reify(compare(comparison, args[0], args[1])),
            Function::Connective(connective) => self.connect(connective, args),
            Function::IsInteger => {
                let atom = self.is_integer(args[0]);
                self.reify(atom)
            }
        }
    }

    pub(super) fn power(&mut self, base: Id, exponent: Id, strong: bool) -> Id {
        if let Some(Operand::Variable(index)) = self.graph.operand(exponent) {
            self.exponents.push(index);
        }
        self.graph.power(base, exponent, strong)
    }

    pub(super) fn total(&mut self, terms: &[Id]) -> Id {
        let sum = terms.iter().copied().reduce(|sum, term| self.graph.binary(Binary::Add, sum, term));
        sum.unwrap_or_else(|| self.graph.integer(0))
    }

    pub(super) fn is_integer(&mut self, value: Id) -> Atom {
        Atom { relation: Relation::Eq, left: self.graph.unary(Unary::Floor, value), right: value }
    }

    /// On truth values the connectives are arithmetic, so they nest to any depth at linear cost.
    fn connect(&mut self, connective: Connective, args: &[Id]) -> Id {
        args.iter().for_each(|&arg| self.require_boolean(arg));
        let (graph, one) = (&mut self.graph, self.truth_values[1]);
        let (a, b) = (args[0], args[args.len() - 1]);
        let value = match connective {
            Connective::Not => a,
            Connective::And | Connective::Nand => graph.binary(Binary::Min, a, b),
            Connective::Or | Connective::Nor => graph.binary(Binary::Max, a, b),
            Connective::Xor => {
                let difference = graph.binary(Binary::Sub, a, b);
                graph.unary(Unary::Abs, difference)
            }
            Connective::Implies => {
                let not_a = graph.binary(Binary::Sub, one, a);
                graph.binary(Binary::Max, not_a, b)
            }
        };
        let is_negated = matches!(connective, Connective::Not | Connective::Nand | Connective::Nor);
        let value = if is_negated { graph.binary(Binary::Sub, one, value) } else { value };
        self.booleans.insert(value);
        value
    }

    /// Whatever a connective joins is 0 or 1.
    pub(super) fn require_boolean(&mut self, value: Id) {
        if self.booleans.insert(value) {
            self.pieces.push(Piece::Boolean(value));
        }
    }

    /// A hidden real that is 1 where the atom holds and 0 where its negation does.
    fn reify(&mut self, atom: Atom) -> Id {
        if let Some(holds) = self.graph.decide(atom) {
            return self.graph.integer(holds.into());
        }
        if let Some(&truth) = self.reified.get(&atom) {
            return truth;
        }
        let truth = self.auxiliary(Some(atom));
        self.reified.insert(atom, truth);
        self.require_boolean(truth);
        truth
    }

    pub(super) fn auxiliary(&mut self, meaning: Option<Atom>) -> Id {
        self.meanings.push(meaning);
        self.graph.leaf(Operand::Auxiliary(self.meanings.len() as u32 - 1))
    }

    /// A leaf with the value of an expression, for the constraints that take no expressions.
    pub(super) fn name(&mut self, value: Id) -> Id {
        // A truth value is defined only beside a relation that uses it.
        if matches!(self.graph.operand(value), Some(Operand::Variable(_) | Operand::Constant(_))) {
            return value;
        }
        let name = self.auxiliary(None);
        self.relate(Relation::Eq, name, value);
        let nodes = self.graph.reach([value]);
        let keeps_integers = |&id: &Id| match self.graph.node(id) {
            Expr::Leaf(_) => true,
            Expr::Unary(op, _) => matches!(op, Unary::Neg | Unary::Abs | Unary::Sqr),
            Expr::Binary(op, ..) => !matches!(op, Binary::Div | Binary::Pow | Binary::Atan2),
        };
        if nodes.iter().all(keeps_integers) {
            let leaves = nodes.into_iter().filter(|&id| self.graph.operand(id).is_some()).collect();
            self.pieces.push(Piece::IntegerIf(name, leaves));
        }
        name
    }
}

fn compare(Comparison { relation, swapped }: Comparison, left: Id, right: Id) -> Atom {
    if swapped { Atom { relation, left: right, right: left } } else { Atom { relation, left, right } }
}
