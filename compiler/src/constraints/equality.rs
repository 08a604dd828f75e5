//! The paper's general equality: an equation between expressions, and unification between other terms.

use ncsp_interval::Relation;
use ncsp_syntax::{Kind, Term};

use super::complex::Value;
use super::fault::{Fault, FaultKind};
use super::goals::{Lowering, Piece};
use super::names::{self, Function, SHARED_NAMES};
use super::posting::Operand;

impl<'a> Lowering<'a> {
    pub(super) fn general_equality(&mut self, left: &Term<'a>, right: &Term<'a>) -> Result<(), Fault> {
        let is_data = self.is_data(left, right) || self.is_data(right, left);
        let sides = [left, right].map(|side| match side.callable() {
            // A comparison alone on one side is data: `C = (X > 0)` names a constraint.
            Some((name, args)) if is_data || !self.is_arithmetic(name, args.len()) => {
                Err(Fault::new(FaultKind::UnknownFunction, side))
            }
            _ => self.value(side),
        });
        let has_variable = [left, right].iter().any(|side| matches!(side.kind, Kind::Var(_)));
        match sides {
            // A variable is never complex, but it can stand for an expression that is.
            [Ok(Value::Complex(_)), Ok(_)] | [Ok(_), Ok(Value::Complex(_))] if has_variable => {
                self.unify(left, right);
            }
            [Ok(first), Ok(second)] => self.equation(&[*left, *right], first, second, true),
            [Err(fault), _] | [_, Err(fault)] if fault.is_in_arithmetic() => return Err(fault),
            [first, second] => {
                if !self.is_running && !is_data {
                    for (result, side, other) in [(first, left, right), (second, right, left)] {
                        if let Err(fault) = result {
                            self.suspect(fault, side, other)?;
                        }
                    }
                }
                self.unify(left, right);
            }
        }
        Ok(())
    }

    fn is_arithmetic(&self, name: &str, arity: usize) -> bool {
        names::is_function(name, arity) || (self.is_clpbnr && names::clpbnr_function(name, arity).is_some())
    }

    /// Whether `side` has a name that the program uses for data, and can unify with `other`.
    fn is_data(&self, side: &Term<'a>, other: &Term<'a>) -> bool {
        let functor = |term: &Term<'a>| term.callable().map(|(name, args)| (name, args.len()));
        let is_own = |term: &Term<'a>| {
            functor(term).is_some_and(|(name, arity)| {
                SHARED_NAMES.contains(&(name, arity)) && (self.is_data)(name, arity)
            })
        };
        let is_pair = matches!(side.kind, Kind::Compound("-", [key, _]) if is_own(key));
        (is_own(side) || is_pair) && (matches!(other.kind, Kind::Var(_)) || functor(other) == functor(side))
    }

    fn unify(&mut self, left: &Term<'a>, right: &Term<'a>) {
        self.abandon();
        let piece = Piece::Unify(self.template(left), self.template(right));
        self.pieces.push(piece);
    }

    /// An equation between a variable and a number or another variable unifies them. That does not go
    /// for `re(Z)`, which lowers to `Z` but means something else if `Z` turns out to be complex.
    pub(super) fn equation(&mut self, written: &[Term<'a>], left: Value, right: Value, general: bool) {
        let unifies = general && written.iter().all(|side| matches!(side.kind, Kind::Var(_)));
        if let Some(tolerance) = self.tolerance.filter(|_| !unifies) {
            let formula = self.widened(tolerance, [left, right], Relation::Eq, true);
            return self.pieces.extend(formula.map(Piece::Formula));
        }
        let may_be_complex =
            self.has_complex && written.iter().any(|side| matches!(side.kind, Kind::Compound(..)));
        let is_plain = |&id: &_| {
            matches!(self.graph.operand(id), Some(Operand::Variable(_))) || self.graph.exact(id).is_some()
        };
        if let Some((left, right)) = left.real().filter(is_plain).zip(right.real().filter(is_plain))
            && self.graph.constant(left).and(self.graph.constant(right)).is_none()
            && self.pieces.is_empty()
            && !may_be_complex
        {
            self.pieces.push(Piece::Equate { left, right, general });
        } else {
            let formula = self.compare(left, Relation::Eq, right);
            self.pieces.extend(formula.map(Piece::Formula));
        }
    }

    /// A misspelt function makes its side a term to unify, which must not pass in silence.
    fn suspect(&mut self, fault: Fault, side: &Term<'a>, other: &Term<'a>) -> Result<(), Fault> {
        if fault.kind != FaultKind::UnknownFunction || fault.name == "." || fault.name == "[]" {
            return Ok(());
        }
        let is_inside = fault.span != side.span;
        let has_near_name = fault.advice().is_some() && !is_logical(side);
        // Pairs such as `a-1` and `f/2` are everyday data.
        let is_formula = is_inside && !matches!(side.callable(), Some(("-" | "/" | "sum", _)));
        let cannot_unify = match (side.callable(), other.kind) {
            (_, Kind::Int(_) | Kind::Float(_) | Kind::Exact(_)) => true,
            (Some((name, args)), Kind::Compound(other, others)) => {
                names::is_classic(other, others.len()) && (name, args.len()) != (other, others.len())
            }
            _ => false,
        };
        let is_call = fault.arity > 0;
        if (is_inside || is_call) && (cannot_unify || (is_inside && is_call && has_near_name)) {
            return Err(fault);
        }
        if is_formula || (is_call && has_near_name) {
            let note = "as this side is not arithmetic, `=` unifies it as a term";
            self.warnings.push(fault.diagnostic(false).note(note));
        }
        Ok(())
    }
}

fn is_logical(term: &Term<'_>) -> bool {
    let function = term.callable().and_then(|(name, args)| names::function(name, args.len()));
    matches!(function, Some(Function::Comparison(_) | Function::Connective(_) | Function::IsInteger))
}
