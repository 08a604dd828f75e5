//! Where an expression has no value. Kleene's logic needs that as a formula that can be posted.

use ncsp_interval::{Binary, Interval, Regularity, Relation, Side};
use rustc_hash::{FxHashMap, FxHashSet};

use super::formula::Formula;
use super::graph::{Atom, Expr, Graph, Id};

impl Graph {
    /// Holds exactly where one of `roots` is undefined. The innermost operation that fails there has
    /// defined operands, so the formula is true there and not itself undefined.
    pub fn undefined(&mut self, roots: &[Id]) -> Formula {
        let failures = self.failures(roots);
        let relation = |atom: &Atom| self.relate(atom.left, atom.relation, atom.right);
        Formula::any(failures.iter().map(|(_, atoms)| Formula::all(atoms.iter().map(relation))))
    }

    /// Holds where `formula` is true or undefined.
    pub fn or_undefined(&mut self, formula: Formula) -> Formula {
        let (is_conjunction, parts) = match formula {
            Formula::Atom(Atom { left, right, .. }) => {
                return Formula::any([formula, self.undefined(&[left, right])]);
            }
            Formula::All(parts) => (true, parts),
            Formula::Any(parts) => (false, parts),
        };
        Formula::join(is_conjunction, parts.into_iter().map(|part| self.or_undefined(part)))
    }

    /// `value`, but undefined wherever one of `others` is.
    pub fn strict_in(&mut self, mut value: Id, others: &[Id]) -> Id {
        let failures = self.failures(others);
        if failures.is_empty() {
            return value;
        }
        let own: FxHashSet<Vec<Atom>> = self.failures(&[value]).into_iter().map(|(_, atoms)| atoms).collect();
        for (node, _) in failures.into_iter().filter(|(_, atoms)| !own.contains(atoms)) {
            let nothing = self.binary(Binary::Mul, Self::ZERO, node);
            value = self.binary(Binary::Add, value, nothing);
        }
        value
    }

    /// Each distinct way to fail under `roots`: an operation, and the relations under which it does.
    fn failures(&mut self, roots: &[Id]) -> Vec<(Id, Vec<Atom>)> {
        let mut ranges: FxHashMap<Id, Interval> = FxHashMap::default();
        let (mut failures, mut seen) = (Vec::new(), FxHashSet::default());
        for id in self.reach(roots.iter().copied()) {
            let ((range, regularity), region, operands) = match self.node(id) {
                Expr::Leaf(_) => {
                    ranges.insert(id, self.constant(id).map_or(Interval::ENTIRE, |value| value.enclosure));
                    continue;
                }
                Expr::Guarded(value, flag) => {
                    let is_down = &[(Side::Argument(1), Relation::Eq, Side::Number(0))][..];
                    ((ranges[&value], Regularity::Partly), vec![is_down], [value, flag])
                }
                Expr::Unary(op, x) => (op.evaluate(ranges[&x]), op.undefined_where().to_vec(), [x, x]),
                Expr::Binary(op, x, y) => {
                    (op.evaluate(ranges[&x], ranges[&y]), op.undefined_where().to_vec(), [x, y])
                }
            };
            ranges.insert(id, if range.is_empty() { Interval::ENTIRE } else { range });
            for relations in region.into_iter().filter(|_| regularity < Regularity::Defined) {
                let atom = |&(left, relation, right): &(Side, Relation, Side)| Atom {
                    relation,
                    left: self.side(left, operands),
                    right: self.side(right, operands),
                };
                let atoms: Vec<Atom> = relations.iter().map(atom).collect();
                if seen.insert(atoms.clone()) {
                    failures.push((id, atoms));
                }
            }
        }
        failures
    }

    fn side(&mut self, side: Side, operands: [Id; 2]) -> Id {
        match side {
            Side::Argument(index) => operands[index],
            Side::Image(op, index) => self.unary(op, operands[index]),
            Side::Number(number) => self.integer(number.into()),
        }
    }
}
