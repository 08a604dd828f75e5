//! The expressions of one conjunction: equal parts are one node, and constant parts are folded.

use dashu::integer::{IBig, UBig};
use dashu::rational::RBig;
use ncsp_interval::{Binary, Constant, Exact, Interval, Regularity, Relation, Unary};
use rustc_hash::{FxHashMap, FxHashSet};

use super::posting::Operand;

/// A node of the graph. Its operands have smaller numbers.
pub(super) type Id = u32;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Expr {
    Leaf(Operand),
    Unary(Unary, Id),
    Binary(Binary, Id, Id),
    /// The value of the first where the second, a flag, is 1. It is undefined where that is 0.
    Guarded(Id, Id),
}

impl Expr {
    pub fn operands(self) -> impl Iterator<Item = Id> {
        let operands = match self {
            Self::Leaf(_) => [None, None],
            Self::Unary(_, x) => [Some(x), None],
            Self::Binary(_, x, y) | Self::Guarded(x, y) => [Some(x), Some(y)],
        };
        operands.into_iter().flatten()
    }
}

/// A relation between two expressions.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Atom {
    pub relation: Relation,
    pub left: Id,
    pub right: Id,
}

impl Atom {
    /// Holds where both sides are defined and this relation does not hold.
    pub fn negated(self) -> Self {
        let Self { relation, left, right } = self;
        match relation {
            Relation::Eq => Self { relation: Relation::Ne, left, right },
            Relation::Ne => Self { relation: Relation::Eq, left, right },
            Relation::Le => Self { relation: Relation::Lt, left: right, right: left },
            Relation::Lt => Self { relation: Relation::Le, left: right, right: left },
        }
    }
}

pub(super) struct Graph {
    nodes: Vec<Expr>,
    /// What each expression became, which for a folded one is a constant.
    known: FxHashMap<Expr, Id>,
    pub constants: Vec<Constant>,
    rationals: FxHashMap<RBig, Id>,
    /// The constants that are not rationals, by the bits of their nearest float and whether they are one.
    inexact: FxHashMap<(u64, bool), Id>,
}

/// What a Prolog float means in a constraint: some real between it and its shortest decimal.
pub fn float_constant(value: f64) -> Constant {
    if value.fract() == 0.0 && value.abs() < 9e15 {
        return Constant::float(value);
    }
    let text = format!("{value:e}");
    let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    let places = digits.split_once('.').map_or(0, |(_, fraction)| fraction.len() as i32);
    let exponent = exponent.parse::<i32>().unwrap_or(0) - places;
    let digits = IBig::from(digits.replace('.', "").parse::<i64>().unwrap_or(0));
    let scale = UBig::from(10u8).pow(exponent.unsigned_abs() as usize);
    let decimal = if exponent < 0 { RBig::from_parts(digits, scale) } else { RBig::from(digits * scale) };
    let enclosure = Interval::from_rational(&decimal).hull(Interval::point(value));
    if enclosure.is_point() { Constant::float(value) } else { Constant::enclosed(enclosure) }
}

impl Graph {
    pub const ZERO: Id = 0;
    pub const ONE: Id = 1;

    pub fn new() -> Self {
        let (nodes, known, constants, rationals, inexact) = Default::default();
        let mut graph = Self { nodes, known, constants, rationals, inexact };
        assert_eq!([graph.integer(0), graph.integer(1)], [Self::ZERO, Self::ONE]);
        graph
    }

    pub fn node(&self, id: Id) -> Expr {
        self.nodes[id as usize]
    }

    pub fn operand(&self, id: Id) -> Option<Operand> {
        if let Expr::Leaf(operand) = self.node(id) { Some(operand) } else { None }
    }

    pub fn constant(&self, id: Id) -> Option<&Constant> {
        let Operand::Constant(index) = self.operand(id)? else { return None };
        Some(&self.constants[index as usize])
    }

    pub fn exact(&self, id: Id) -> Option<&RBig> {
        self.constant(id)?.exact.as_deref()
    }

    /// Whether a node is a rational or a Prolog float.
    pub fn is_numeral(&self, id: Id) -> bool {
        let is_float_at = |end: f64| self.inexact.get(&(end.to_bits(), true)) == Some(&id);
        self.constant(id).is_some_and(|Constant { enclosure, exact }| {
            exact.is_some() || is_float_at(enclosure.lo()) || is_float_at(enclosure.hi())
        })
    }

    pub fn leaf(&mut self, operand: Operand) -> Id {
        self.intern(Expr::Leaf(operand), |_| None)
    }

    pub fn integer(&mut self, value: i64) -> Id {
        self.rational(value.into())
    }

    pub fn rational(&mut self, value: RBig) -> Id {
        if let Some(&id) = self.rationals.get(&value) {
            return id;
        }
        let id = self.add_constant(Constant::rational(value.clone()));
        self.rationals.insert(value, id);
        id
    }

    pub fn float(&mut self, value: f64) -> Id {
        match float_constant(value) {
            constant if constant.enclosure.is_point() => self.enclosed(constant.enclosure),
            constant => self.named((value.to_bits(), true), constant),
        }
    }

    pub fn pi(&mut self) -> Id {
        self.named((std::f64::consts::PI.to_bits(), false), Constant::pi())
    }

    pub fn e(&mut self) -> Id {
        self.named((std::f64::consts::E.to_bits(), false), Constant::e())
    }

    pub fn unary(&mut self, op: Unary, operand: Id) -> Id {
        self.intern(Expr::Unary(op, operand), |graph| {
            let x = graph.constant(operand)?;
            let exact = x.exact.as_deref().map_or(Exact::Unknown, |x| op.exact(x));
            let x = x.enclosure;
            graph.folded(exact, || (op.regularity(x), op.apply(x)))
        })
    }

    pub fn binary(&mut self, op: Binary, left: Id, right: Id) -> Id {
        match op {
            Binary::Mul if left == right => return self.unary(Unary::Sqr, left),
            Binary::Div if self.exact(left).is_some_and(RBig::is_one) => {
                return self.unary(Unary::Inv, right);
            }
            _ => {}
        }
        self.intern(Expr::Binary(op, left, right), |graph| {
            let (x, y) = (graph.constant(left)?, graph.constant(right)?);
            let both = x.exact.as_deref().zip(y.exact.as_deref());
            let exact = both.map_or(Exact::Unknown, |(x, y)| op.exact(x, y));
            let (x, y) = (x.enclosure, y.enclosure);
            graph.folded(exact, || (op.regularity(x, y), op.apply(x, y)))
        })
    }

    pub fn guarded(&mut self, value: Id, flag: Id) -> Id {
        self.intern(Expr::Guarded(value, flag), |_| (flag == Self::ONE).then_some(value))
    }

    /// Replaces a hidden flag by 1 wherever it occurs.
    pub fn raise(&mut self, flag: Id) {
        self.nodes[flag as usize] = self.node(Self::ONE);
    }

    /// A power. A `strong` one narrows to the tightest box where the exponent is rational.
    pub fn power(&mut self, base: Id, exponent: Id, strong: bool) -> Id {
        let fraction = self.exact(exponent).and_then(|value| {
            Some((i32::try_from(value.numerator()).ok()?, u32::try_from(value.denominator()).ok()?))
        });
        let op = match fraction {
            Some((1, 1)) => return base,
            Some((2, 1)) => Unary::Sqr,
            Some((-1, 1)) => Unary::Inv,
            Some((1, 2)) => Unary::Sqrt,
            Some((0, 1)) => Unary::Powi(0),
            Some((i32::MIN, _)) | None => return self.binary(Binary::Pow, base, exponent),
            Some((p, q)) if strong => Unary::Rational(p.into(), q.into()),
            Some((p, 1)) => Unary::Powi(p),
            Some((_, q)) if q.is_power_of_two() => return self.binary(Binary::Pow, base, exponent),
            Some((p, q)) => Unary::Rational(p.into(), q.into()),
        };
        self.unary(op, base)
    }

    /// Whether an atom holds, if that is plain without propagating.
    pub fn decide(&self, atom: Atom) -> Option<bool> {
        let (left, right) = (self.constant(atom.left)?, self.constant(atom.right)?);
        if atom.left == atom.right {
            return Some(matches!(atom.relation, Relation::Eq | Relation::Le));
        }
        left.relates(atom.relation, right)
    }

    /// The nodes under `roots`, operands first.
    pub fn reach(&self, roots: impl IntoIterator<Item = Id>) -> Vec<Id> {
        let mut seen = FxHashSet::default();
        let mut nodes: Vec<Id> = roots.into_iter().filter(|&root| seen.insert(root)).collect();
        let mut next = 0;
        while let Some(&id) = nodes.get(next) {
            nodes.extend(self.node(id).operands().filter(|&operand| seen.insert(operand)));
            next += 1;
        }
        nodes.sort_unstable();
        nodes
    }

    /// A constant is folded only where it is defined for certain; the tape decides the rest.
    fn folded(&mut self, exact: Exact, enclose: impl FnOnce() -> (Regularity, Interval)) -> Option<Id> {
        match exact {
            Exact::Value(value) => Some(self.rational(value)),
            Exact::Undefined => None,
            Exact::Unknown => {
                let (regularity, enclosure) = enclose();
                (regularity >= Regularity::Defined && !enclosure.is_empty()).then(|| self.enclosed(enclosure))
            }
        }
    }

    fn enclosed(&mut self, enclosure: Interval) -> Id {
        match RBig::try_from(enclosure.lo()) {
            Ok(value) if enclosure.is_point() => self.rational(value),
            _ => self.add_constant(Constant::enclosed(enclosure)),
        }
    }

    fn named(&mut self, name: (u64, bool), constant: Constant) -> Id {
        if let Some(&id) = self.inexact.get(&name) {
            return id;
        }
        let id = self.add_constant(constant);
        self.inexact.insert(name, id);
        id
    }

    fn add_constant(&mut self, constant: Constant) -> Id {
        self.constants.push(constant);
        self.nodes.push(Expr::Leaf(Operand::Constant(self.constants.len() as u32 - 1)));
        self.nodes.len() as Id - 1
    }

    fn intern(&mut self, expr: Expr, fold: impl FnOnce(&mut Self) -> Option<Id>) -> Id {
        if let Some(&id) = self.known.get(&expr) {
            return id;
        }
        let id = fold(self).unwrap_or_else(|| {
            self.nodes.push(expr);
            self.nodes.len() as Id - 1
        });
        self.known.insert(expr, id);
        id
    }
}
