//! Brings relations and the connectives between them to negation normal form.

use ncsp_interval::{Binary, Relation, Unary};
use ncsp_syntax::{Dialect, Kind, Term};

use super::expression::items;
use super::fault::{Fault, FaultKind};
use super::formula::Formula;
use super::goals::Lowering;
use super::graph::{Atom, Graph, Id};
use super::names::{self, CONSTRAINTS, Connective};
use super::posting::MAX_NESTING;

/// Once shared subterms were read this many times over, connectives are lowered as arithmetic.
const MAX_READINGS: usize = 16;
/// Under a connective, `all_different` becomes a disequality for each pair.
const MAX_PAIRWISE: usize = 200;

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

/// Whether a term in an expression is a constraint that only [`Lowering::literal`] reads. Names that
/// may well be data count only where a truth value `is_expected`.
pub(super) fn is_named_constraint(term: &Term<'_>, is_expected: bool) -> bool {
    match term.callable() {
        Some(("$bounds", [_, _, _]) | ("one_of", [_, _]) | ("all_different", [_])) => true,
        Some(("int" | "integer", [value])) => matches!(value.kind, Kind::Compound(".", _) | Kind::Atom("[]")),
        Some((name, args)) if names::comparison(name, args.len()).is_some() => {
            args.iter().any(|side| infinity(side).is_some())
        }
        Some(("true" | "false" | "fail", [])) => is_expected,
        Some((name, args)) => is_expected && CONSTRAINTS.contains(&(name, args.len())),
        None => false,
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
                None if term.callable().is_none() => parts.push(self.truth_value(term, positive)?),
                None => parts.push(self.signed_literal(term, positive)?),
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

    fn truth_value(&mut self, term: &Term<'a>, positive: bool) -> Result<Formula, Fault> {
        let value = self.expression(term)?;
        self.truth(value);
        Ok(self.graph.relate(value, Relation::Eq, if positive { Graph::ONE } else { Graph::ZERO }))
    }

    /// A constraint that is no connective.
    pub(super) fn literal(&mut self, term: &Term<'a>) -> Result<Formula, Fault> {
        let (name, args) = term.callable().unwrap_or(("", &[]));
        if let Some(comparison) = names::comparison(name, args.len()) {
            let (left, right) = if comparison.swapped { (&args[1], &args[0]) } else { (&args[0], &args[1]) };
            return self.comparison(term, left, comparison.relation, right);
        }
        if let Some(Atom { relation, left, right }) = self.primitive(term)? {
            return Ok(self.graph.relate(left, relation, right));
        }
        let mut parts = Vec::new();
        let is_conjunction = match (name, args) {
            ("true", []) => true,
            ("false" | "fail", []) => false,
            ("$untrue", [claim]) if self.nesting == 0 => {
                let first = self.pieces.len();
                self.nesting += 1;
                let formula = self.formula(claim, true, 0);
                self.nesting -= 1;
                return Ok(self.complement(formula?, first));
            }
            ("$bounds", [lower, value, upper]) => {
                for value in members(value)? {
                    parts.push(self.comparison(term, lower, Relation::Le, value)?);
                    parts.push(self.comparison(term, value, Relation::Le, upper)?);
                }
                true
            }
            ("int" | "integer", [value]) => {
                for value in members(value)? {
                    let value = self.expression(value)?;
                    parts.push(self.is_integer(value));
                }
                true
            }
            ("one_of", [values, list]) => {
                let options = self.expressions(list)?;
                for value in members(values)? {
                    let value = self.expression(value)?;
                    let none = options.is_empty().then(|| self.graph.where_defined(value, false));
                    let equations =
                        options.iter().map(|&option| self.graph.relate(value, Relation::Eq, option));
                    parts.push(Formula::any(equations.chain(none)));
                }
                true
            }
            ("all_different", [list]) if items(list)?.len() <= MAX_PAIRWISE => {
                let values = self.expressions(list)?;
                if let [only] = values[..] {
                    parts.push(self.graph.where_defined(only, true));
                }
                for (position, &left) in values.iter().enumerate() {
                    let differs = |&right| self.graph.relate(left, Relation::Ne, right);
                    parts.extend(values[..position].iter().map(differs));
                }
                true
            }
            _ if CONSTRAINTS.contains(&(name, args.len())) => {
                return Err(Fault::new(FaultKind::Nested, term));
            }
            ("<=", [_, _]) if self.dialect == Dialect::Prolog => {
                return Err(Fault::new(FaultKind::Nested, term));
            }
            _ if self.dialect == Dialect::Prolog && names::is_function(name, args.len()) => {
                return self.truth_value(term, true);
            }
            _ => return Err(Fault::new(FaultKind::UnknownConstraint, term)),
        };
        Ok(Formula::join(is_conjunction, parts))
    }

    /// Every real is less than `inf` and more than `-inf`.
    fn comparison(
        &mut self,
        whole: &Term<'a>,
        left: &Term<'a>,
        relation: Relation,
        right: &Term<'a>,
    ) -> Result<Formula, Fault> {
        let (is_less, finite) = match (infinity(left), infinity(right)) {
            (None, None) => {
                let (left, right) = (self.value(left)?, self.value(right)?);
                let formula = self.compare(left, relation, right);
                return formula.ok_or_else(|| Fault::new(FaultKind::ComplexArgument, whole));
            }
            (None, Some(is_above)) => (is_above, left),
            (Some(is_above), _) => (!is_above, right),
        };
        let value = self.expression(finite)?;
        Ok(self.graph.where_defined(value, relation == Relation::Ne || (is_less && relation != Relation::Eq)))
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
