//! Collects like terms, since propagation takes each occurrence of a variable for a different one:
//! `P + P/10 = 150` becomes `1.1*P = 150`, and `P + P*R` becomes `(1 + R)*P`.

use std::collections::BTreeMap;

use dashu::rational::RBig;
use ncsp_interval::{Binary, Unary, rational_bits};
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Atom, Expr, Graph, Id};

/// With longer coefficients the relation is left as it was written.
const MAX_BITS: usize = 512;
/// The most nodes of a sum inside a function, or of a relation that is factored. More would take
/// quadratic time where subexpressions are shared.
const MAX_NODES: usize = 64;

/// A constant plus multiples of terms, newest first. A term stays even if its coefficient is zero,
/// since it must still be defined.
#[derive(Default)]
struct Sum {
    terms: Vec<(Id, RBig)>,
    constant: RBig,
    repeats: bool,
}

impl Graph {
    /// An equivalent relation. With `solves`, one that has a single term is divided by its coefficient.
    /// The variables in `bounded` keep their products with other variables, which relax better as they are.
    pub fn collect_like_terms(&mut self, atom: Atom, solves: bool, bounded: &FxHashSet<Id>) -> Atom {
        let nodes = self.reach([atom.left, atom.right]);
        if atom.left == atom.right || self.repeated(&nodes, atom).is_empty() {
            return atom;
        }
        let atom = self.collect_inside(&nodes, atom);
        let mut atom = self.collect_sides(atom, solves).unwrap_or(atom);
        let mut below = Id::MAX;
        loop {
            let nodes = self.reach([atom.left, atom.right]);
            let next = self.repeated(&nodes, atom).into_iter().filter(|&id| id < below).max();
            let Some(term) = next.filter(|_| nodes.len() <= MAX_NODES) else { return atom };
            let is_free = self.operand(term).is_some() && !bounded.contains(&term);
            atom = self.factor(&nodes, atom, term, is_free).unwrap_or(atom);
            below = term;
        }
    }

    /// The nodes that are used more than once and are not constants.
    fn repeated(&self, nodes: &[Id], atom: Atom) -> Vec<Id> {
        let mut uses: Vec<Id> = nodes.iter().flat_map(|&id| self.node(id).operands()).collect();
        uses.extend([atom.left, atom.right]);
        uses.sort_unstable();
        let runs = uses.chunk_by(Id::eq).filter(|run| run.len() > 1);
        runs.map(|run| run[0]).filter(|&id| self.constant(id).is_none()).collect()
    }

    /// Collects the sums that stand inside other operations.
    fn collect_inside(&mut self, nodes: &[Id], atom: Atom) -> Atom {
        let mut rebuilt: FxHashMap<Id, Id> = FxHashMap::default();
        for &id in nodes {
            let is_linear = self.summands(id, &RBig::ONE).is_some();
            let node = self.node(id);
            let mut operand = |x: Id| {
                let x = rebuilt[&x];
                let is_sum = !is_linear && self.summands(x, &RBig::ONE).is_some();
                let sum = is_sum.then(|| self.expand(vec![(x, RBig::ONE)], MAX_NODES)).flatten();
                sum.filter(|sum| sum.repeats).map_or(x, |sum| self.assemble(sum))
            };
            let new = match node {
                Expr::Leaf(_) | Expr::Guarded(..) => id,
                Expr::Unary(op, x) => {
                    let x = operand(x);
                    self.unary(op, x)
                }
                Expr::Binary(op, x, y) => {
                    let (x, y) = (operand(x), operand(y));
                    self.binary(op, x, y)
                }
            };
            rebuilt.insert(id, new);
        }
        Atom { left: rebuilt[&atom.left], right: rebuilt[&atom.right], ..atom }
    }

    /// Each side keeps its terms unless the two share one, so that `Y = ...` still defines `Y`.
    fn collect_sides(&mut self, atom: Atom, solves: bool) -> Option<Atom> {
        let Atom { relation, left, right } = atom;
        let mut whole = self.expand(vec![(left, RBig::ONE), (right, RBig::NEG_ONE)], usize::MAX)?;
        if !whole.repeats {
            return None;
        }
        let constant = -std::mem::take(&mut whole.constant);
        if let [(term, factor)] = &whole.terms[..]
            && solves
            && !factor.is_zero()
        {
            let value = self.rational(constant / factor);
            let (left, right) = if *factor > RBig::ZERO { (*term, value) } else { (value, *term) };
            return Some(Atom { relation, left, right });
        }
        let [first, second] = [left, right].map(|side| self.expand(vec![(side, RBig::ONE)], usize::MAX));
        let (first, second) = (first?, second?);
        if first.terms.len() + second.terms.len() > whole.terms.len() {
            return Some(Atom { relation, left: self.assemble(whole), right: self.rational(constant) });
        }
        let [left, right] = [(left, first), (right, second)]
            .map(|(side, sum)| if sum.repeats { self.assemble(sum) } else { side });
        Some(Atom { relation, left, right })
    }

    /// What `factor` times a node is a sum of, if it is one with exact coefficients.
    fn summands(&self, id: Id, factor: &RBig) -> Option<Vec<(Id, RBig)>> {
        Some(match self.node(id) {
            Expr::Unary(Unary::Neg, x) => vec![(x, -factor)],
            Expr::Binary(Binary::Add, x, y) => vec![(x, factor.clone()), (y, factor.clone())],
            Expr::Binary(Binary::Sub, x, y) => vec![(x, factor.clone()), (y, -factor)],
            Expr::Binary(Binary::Mul, x, y) if let Some(by) = self.exact(x) => vec![(y, factor * by)],
            Expr::Binary(Binary::Mul, x, y) => vec![(x, factor * self.exact(y)?)],
            Expr::Binary(Binary::Div, x, y) => vec![(x, factor / self.exact(y).filter(|by| !by.is_zero())?)],
            _ => return None,
        })
    }

    fn expand(&self, mut parts: Vec<(Id, RBig)>, mut visits: usize) -> Option<Sum> {
        // A node's users have larger numbers, so taking the largest first visits each node once.
        let mut open: BTreeMap<Id, RBig> = BTreeMap::new();
        let mut sum = Sum::default();
        loop {
            for (id, factor) in parts.drain(..) {
                if let Some(value) = self.exact(id) {
                    sum.constant += value * factor;
                } else {
                    sum.repeats |= open.contains_key(&id) && self.constant(id).is_none();
                    *open.entry(id).or_default() += factor;
                }
            }
            let Some((id, factor)) = open.pop_last() else { return Some(sum) };
            visits = visits.checked_sub(1)?;
            if rational_bits(&factor).max(rational_bits(&sum.constant)) > MAX_BITS {
                return None;
            }
            match self.summands(id, &factor) {
                Some(summands) => parts = summands,
                None => sum.terms.push((id, factor)),
            }
        }
    }

    fn assemble(&mut self, sum: Sum) -> Id {
        let mut total = Self::ZERO;
        for (term, factor) in sum.terms.into_iter().rev() {
            let (is_negative, size) = if factor < RBig::ZERO { (true, -factor) } else { (false, factor) };
            let size = self.rational(size);
            let scaled = if size == Self::ONE { term } else { self.binary(Binary::Mul, size, term) };
            total = if is_negative { self.minus(total, scaled) } else { self.plus(total, scaled) };
        }
        let constant = self.rational(sum.constant);
        self.plus(total, constant)
    }

    /// Takes `term` out of a relation that is affine in it, if no other variable then occurs more often.
    /// Its coefficient may hold variables only if it `is_free`.
    fn factor(&mut self, nodes: &[Id], atom: Atom, term: Id, is_free: bool) -> Option<Atom> {
        // The nodes that hold the term, each as its coefficient and the rest.
        let mut affine: FxHashMap<Id, [Id; 2]> = FxHashMap::from_iter([(term, [Self::ONE, Self::ZERO])]);
        let split =
            |affine: &FxHashMap<Id, [Id; 2]>, id| affine.get(&id).copied().unwrap_or([Self::ZERO, id]);
        for &id in nodes.iter().filter(|&&id| id > term) {
            let has = |x: Id| affine.contains_key(&x);
            let parts = match self.node(id) {
                node if !node.operands().any(has) => continue,
                Expr::Unary(Unary::Neg, x) => split(&affine, x).map(|part| self.minus(Self::ZERO, part)),
                Expr::Binary(op @ (Binary::Add | Binary::Sub), x, y) => [0, 1].map(|part| {
                    let (x, y) = (split(&affine, x)[part], split(&affine, y)[part]);
                    if op == Binary::Add { self.plus(x, y) } else { self.minus(x, y) }
                }),
                Expr::Binary(op @ (Binary::Mul | Binary::Div), x, y) => {
                    let (inner, by) = if op == Binary::Mul && has(y) { (y, x) } else { (x, y) };
                    let [coefficient, rest] = split(&affine, inner);
                    let may_vary = is_free && rest == Self::ZERO;
                    if has(by) || (self.constant(by).is_none() && !may_vary) {
                        return None;
                    }
                    let is_unit = op == Binary::Mul && coefficient == Self::ONE;
                    let coefficient = if is_unit { by } else { self.binary(op, coefficient, by) };
                    [coefficient, if rest == Self::ZERO { rest } else { self.binary(op, rest, by) }]
                }
                _ => return None,
            };
            affine.insert(id, parts);
        }
        let ([a, b], [c, d]) = (split(&affine, atom.left), split(&affine, atom.right));
        let is_right = !affine.contains_key(&atom.left);
        let coefficient = if is_right { c } else { self.minus(a, c) };
        let product = self.binary(Binary::Mul, coefficient, term);
        let (left, right) = if is_right { (b, self.plus(product, d)) } else { (self.plus(product, b), d) };
        Some(Atom { left, right, ..atom })
    }
}
