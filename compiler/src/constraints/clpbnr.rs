//! The expressions that mean something else to a program that loads library(clpBNR). There an inverse
//! function is the whole inverse relation, so each use stands for any one of its branches.

use dashu::rational::RBig;
use ncsp_interval::{Relation, Unary};
use ncsp_syntax::{Kind, Term};

use super::expression::items;
use super::formula::Formula;
use super::goals::Lowering;
use super::graph::Id;

impl<'a> Lowering<'a> {
    /// `asin`, `acos` or `atan` as any angle with that sine, cosine or tangent.
    pub(super) fn any_angle(&mut self, inverse: Unary, x: Id) -> Option<Id> {
        let forward = match inverse {
            Unary::Asin => Unary::Sin,
            Unary::Acos => Unary::Cos,
            Unary::Atan => Unary::Tan,
            _ => return None,
        };
        let principal = self.graph.unary(inverse, x);
        Some(self.preimage(forward, x, principal))
    }

    /// A power whose exponent is a fraction `p/q`, and not a float, takes any real `q`-th root.
    pub(super) fn any_root(&mut self, base: Id, exponent: Id, written: &Term<'a>) -> Option<Id> {
        let fraction = self.graph.exact(exponent).filter(|_| !matches!(written.kind, Kind::Float(_)))?;
        let p = i32::try_from(fraction.numerator()).ok()?;
        let q = i32::try_from(fraction.denominator()).ok().filter(|&q| q > 1)?;
        let witness = if q % 2 == 0 { self.graph.unary(Unary::Sqrt, base) } else { base };
        let root = self.preimage(if q == 2 { Unary::Sqr } else { Unary::Powi(q) }, base, witness);
        let p = self.graph.integer(p.into());
        Some(self.graph.power(root, p, false))
    }

    /// Some real that `op` maps to `image`. There is one exactly where `witness` is defined.
    fn preimage(&mut self, op: Unary, image: Id, witness: Id) -> Id {
        let undefined = self.graph.undefined(&[witness]);
        self.define(false, undefined, |graph, value| {
            let mapped = graph.unary(op, value);
            vec![graph.relate(mapped, Relation::Eq, image)]
        })
    }

    /// `Lo::Hi` is some real between the two.
    pub(super) fn between(&mut self, lower: Id, upper: Id) -> Id {
        let value = self.auxiliary(None);
        let bounds = [(lower, value), (value, upper)].map(|(x, y)| self.graph.relate(x, Relation::Le, y));
        self.require(Formula::all(bounds));
        value
    }

    /// Text such as `"0.50"` is some real that rounds to those digits.
    pub(super) fn measurement(&mut self, codes: &Term<'a>) -> Option<Id> {
        let character = |code: &Term<'_>| match code.kind {
            Kind::Int(code @ (45 | 46 | 48..=57)) => Some(char::from(code as u8)),
            _ => None,
        };
        let text: String = items(codes).ok()?.into_iter().map(character).collect::<Option<_>>()?;
        let (whole, fraction) = text.split_once('.').or(self.is_clpbnr.then_some((&text, "0")))?;
        let digits: i64 = format!("{whole}{fraction}").parse().ok().filter(|_| !text.is_empty())?;
        let scale = 2 * 10u128.checked_pow(fraction.len() as u32).filter(|&scale| scale < 1 << 100)?;
        let end = |side: i128| RBig::from_parts((2 * i128::from(digits) + side).into(), scale.into());
        let (lower, upper) = (self.graph.rational(end(-1)), self.graph.rational(end(1)));
        Some(self.between(lower, upper))
    }
}
