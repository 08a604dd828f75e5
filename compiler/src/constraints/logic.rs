//! Brings relations and the connectives between them to negation normal form.

use ncsp_interval::{Binary, Relation, Unary};
use ncsp_syntax::{Dialect, Kind, Term};

use super::expression::items;
use super::fault::{Fault, FaultKind};
use super::goals::Lowering;
use super::graph::{Atom, Id};
use super::names::{self, CONSTRAINTS, Connective};
use super::posting::MAX_NESTING;

/// Once shared subterms were read this many times over, connectives are lowered as arithmetic.
const MAX_READINGS: usize = 16;
/// Under a connective, `all_different` becomes a disequality for each pair.
const MAX_PAIRWISE: usize = 200;

pub(super) enum Formula {
    Atom(Atom),
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

impl Formula {
    const TRUE: Self = Self::All(Vec::new());
    pub const FALSE: Self = Self::Any(Vec::new());

    fn truth(holds: bool) -> Self {
        if holds { Self::TRUE } else { Self::FALSE }
    }

    /// The conjunction or else the disjunction of `parts`, flattened.
    pub fn join(is_conjunction: bool, parts: Vec<Self>) -> Self {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Self::All(inner) if is_conjunction => flat.extend(inner),
                Self::Any(inner) if !is_conjunction => flat.extend(inner),
                Self::All(inner) | Self::Any(inner) if inner.is_empty() => {
                    return Self::truth(!is_conjunction);
                }
                part => flat.push(part),
            }
        }
        match flat.len() {
            1 => flat.swap_remove(0),
            _ if is_conjunction => Self::All(flat),
            _ => Self::Any(flat),
        }
    }
}

/// Whether a connective under a sign is a conjunction, and the signs of its two sides.
fn distribute(connective: Connective, positive: bool) -> Option<(bool, bool, bool)> {
    Some(match connective {
        Connective::And => (positive, positive, positive),
        Connective::Or => (!positive, positive, positive),
        Connective::Nand => (!positive, !positive, !positive),
        Connective::Nor => (positive, !positive, !positive),
        Connective::Implies => (!positive, !positive, positive),
        Connective::Not | Connective::Xor => return None,
    })
}

/// The sign of an infinite bound.
pub(super) fn infinity(term: &Term<'_>) -> Option<bool> {
    let is_infinite = |term: &Term<'_>| matches!(term.kind, Kind::Atom("inf" | "infinity" | "infinite"));
    match term.kind {
        Kind::Compound(sign @ ("+" | "-"), [size]) if is_infinite(size) => Some(sign == "+"),
        _ => is_infinite(term).then_some(true),
    }
}

impl<'a> Lowering<'a> {
    /// A run of one connective is read in a loop, so recursion follows only the alternations, up to a limit.
    pub(super) fn formula(
        &mut self,
        term: &Term<'a>,
        positive: bool,
        depth: usize,
    ) -> Result<Formula, Fault> {
        let mut kind = None;
        let mut parts = Vec::new();
        let mut open = vec![(term, positive)];
        while let Some((term, positive)) = open.pop() {
            self.parts += 1;
            let (name, args) = term.callable().unwrap_or(("", &[]));
            let connective = names::connective(name, args.len());
            match connective.map(|connective| (connective, distribute(connective, positive))) {
                None => parts.push(self.literal(term, positive)?),
                Some((Connective::Not, _)) => open.push((&args[0], !positive)),
                Some((_, Some((is_conjunction, left, right))))
                    if depth < MAX_NESTING
                        && self.parts < MAX_READINGS * self.templates.templates.shapes.len() =>
                {
                    if *kind.get_or_insert(is_conjunction) == is_conjunction {
                        open.extend([(&args[1], right), (&args[0], left)]);
                    } else {
                        parts.push(self.formula(term, positive, depth + 1)?);
                    }
                }
                Some(_) => parts.push(self.truth_value(term, positive)?),
            }
        }
        Ok(Formula::join(kind.unwrap_or(true), parts))
    }

    pub(super) fn atom(&self, atom: Atom, positive: bool) -> Formula {
        let atom = if positive { atom } else { atom.negated() };
        self.graph.decide(atom).map_or(Formula::Atom(atom), Formula::truth)
    }

    fn truth_value(&mut self, term: &Term<'a>, positive: bool) -> Result<Formula, Fault> {
        let left = self.expression(term)?;
        self.require_boolean(left);
        let right = self.truth_values[usize::from(positive)];
        Ok(self.atom(Atom { relation: Relation::Eq, left, right }, true))
    }

    fn literal(&mut self, term: &Term<'a>, positive: bool) -> Result<Formula, Fault> {
        let Some((name, args)) = term.callable() else { return self.truth_value(term, positive) };
        if let Some(comparison) = names::comparison(name, args.len()) {
            let (left, right) = if comparison.swapped { (&args[1], &args[0]) } else { (&args[0], &args[1]) };
            return self.comparison(comparison.relation, left, right, positive);
        }
        if let Some(atom) = self.primitive(term)? {
            return Ok(self.atom(atom, positive));
        }
        let mut parts = Vec::new();
        let is_conjunction = match (name, args) {
            ("true", []) => true,
            ("false" | "fail", []) => false,
            ("$bounds", [lower, value, upper]) => {
                for value in members(value)? {
                    parts.push(self.comparison(Relation::Le, lower, value, positive)?);
                    parts.push(self.comparison(Relation::Le, value, upper, positive)?);
                }
                true
            }
            ("int" | "integer", [value]) => {
                for value in members(value)? {
                    let value = self.expression(value)?;
                    let atom = self.is_integer(value);
                    parts.push(self.atom(atom, positive));
                }
                true
            }
            ("one_of", [value, list]) => {
                let left = self.expression(value)?;
                let is = |right| Atom { relation: Relation::Eq, left, right };
                parts.extend(self.expressions(list)?.into_iter().map(|item| self.atom(is(item), positive)));
                false
            }
            ("all_different", [list]) if items(list)?.len() <= MAX_PAIRWISE => {
                let values = self.expressions(list)?;
                for (position, &left) in values.iter().enumerate() {
                    let differs = |&right| self.atom(Atom { relation: Relation::Ne, left, right }, positive);
                    parts.extend(values[..position].iter().map(differs));
                }
                true
            }
            _ if CONSTRAINTS.contains(&(name, args.len())) => {
                return Err(Fault::new(FaultKind::Nested, term));
            }
            _ if self.dialect == Dialect::Prolog && names::is_function(name, args.len()) => {
                return self.truth_value(term, positive);
            }
            _ => return Err(Fault::new(FaultKind::UnknownConstraint, term)),
        };
        Ok(Formula::join(is_conjunction == positive, parts))
    }

    /// Every real is less than `inf` and more than `-inf`.
    fn comparison(
        &mut self,
        relation: Relation,
        left: &Term<'a>,
        right: &Term<'a>,
        positive: bool,
    ) -> Result<Formula, Fault> {
        let (is_less, finite) = match (infinity(left), infinity(right)) {
            (None, None) => {
                let atom = Atom { relation, left: self.expression(left)?, right: self.expression(right)? };
                return Ok(self.atom(atom, positive));
            }
            (None, Some(is_above)) => (is_above, left),
            (Some(is_above), _) => (!is_above, right),
        };
        let value = self.expression(finite)?;
        let holds = relation == Relation::Ne || (is_less && relation != Relation::Eq);
        // The finite side must still be defined.
        let defined = Atom { relation: Relation::Le, left: value, right: value };
        Ok(if holds == positive { self.atom(defined, true) } else { Formula::FALSE })
    }

    /// The equation that a named constraint stands for.
    pub(super) fn primitive(&mut self, term: &Term<'a>) -> Result<Option<Atom>, Fault> {
        let Some((name, [args @ .., result])) = term.callable() else { return Ok(None) };
        let left = match (name, args) {
            ("sum" | "prod" | "max" | "min" | "pow", [x, y]) => {
                let (x, y) = (self.expression(x)?, self.expression(y)?);
                match name {
                    "sum" => self.graph.binary(Binary::Add, x, y),
                    "prod" => self.graph.binary(Binary::Mul, x, y),
                    "max" => self.graph.binary(Binary::Max, x, y),
                    "min" => self.graph.binary(Binary::Min, x, y),
                    _ => self.power(x, y, true),
                }
            }
            ("inv" | "abs", [x]) => {
                let x = self.expression(x)?;
                self.graph.unary(if name == "inv" { Unary::Inv } else { Unary::Abs }, x)
            }
            ("sum_list", [list]) => {
                let terms = self.expressions(list)?;
                self.total(&terms)
            }
            ("scalar_product", [factors, list]) => {
                let (factors, list) = (self.expressions(factors)?, self.expressions(list)?);
                if factors.len() != list.len() {
                    return Err(Fault::new(FaultKind::UnequalLengths, term));
                }
                let product = |(factor, item)| self.graph.binary(Binary::Mul, factor, item);
                let terms: Vec<Id> = factors.into_iter().zip(list).map(product).collect();
                self.total(&terms)
            }
            _ => return Ok(None),
        };
        Ok(Some(Atom { relation: Relation::Eq, left, right: self.expression(result)? }))
    }
}

/// A term itself, or the members of a list and of the lists in it.
pub(super) fn members<'t, 'a>(term: &'t Term<'a>) -> Result<Vec<&'t Term<'a>>, Fault> {
    let mut members = Vec::new();
    let mut seen = rustc_hash::FxHashSet::default();
    let mut open = vec![term];
    while let Some(term) = open.pop() {
        match term.kind {
            Kind::Compound(".", [_, _]) | Kind::Atom("[]") => {
                if seen.insert(super::template::identity(term)) {
                    open.extend(items(term)?.into_iter().rev());
                }
            }
            _ => members.push(term),
        }
    }
    Ok(members)
}
