//! The paper's general equality: an equation between expressions, and unification between other terms.

use ncsp_interval::Relation;
use ncsp_syntax::{Kind, Term};

use super::fault::{Fault, FaultKind};
use super::goals::{Lowering, Piece};
use super::graph::Id;
use super::names::{self, Function};
use super::posting::Operand;

impl<'a> Lowering<'a> {
    pub(super) fn general_equality(&mut self, left: &Term<'a>, right: &Term<'a>) -> Result<(), Fault> {
        let sides = [left, right].map(|side| match side.callable() {
            // A comparison alone on one side is data: `C = (X > 0)` names a constraint.
            Some((name, args)) if !names::is_function(name, args.len()) => {
                Err(Fault::new(FaultKind::UnknownFunction, side))
            }
            _ => self.expression(side),
        });
        match sides {
            [Ok(left), Ok(right)] => self.equation(left, right, true),
            [Err(fault), _] | [_, Err(fault)] if fault.kind == FaultKind::Unbound => return Err(fault),
            [first, second] => {
                if !self.is_running {
                    for (result, side, other) in [(first, left, right), (second, right, left)] {
                        if let Err(fault) = result {
                            self.suspect(fault, side, other)?;
                        }
                    }
                }
                self.abandon();
                let piece = Piece::Unify(self.template(left), self.template(right));
                self.pieces.push(piece);
            }
        }
        Ok(())
    }

    pub(super) fn equation(&mut self, left: Id, right: Id, general: bool) {
        let is_plain = |id| {
            matches!(self.graph.operand(id), Some(Operand::Variable(_))) || self.graph.exact(id).is_some()
        };
        let are_constant = self.graph.constant(left).and(self.graph.constant(right)).is_some();
        if is_plain(left) && is_plain(right) && !are_constant && self.pieces.is_empty() {
            self.pieces.push(Piece::Equate { left, right, general });
        } else {
            self.relate(Relation::Eq, left, right);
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
                names::is_function(other, others.len()) && (name, args.len()) != (other, others.len())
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
