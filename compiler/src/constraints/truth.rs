//! Truth values and `if/3`: expressions that are defined by cases.
//!
//! Each is a hidden real whose definition has a case for every point, so it constrains nothing by itself.
//! Where the expression is undefined, that real is 0 and so is a flag, which guards every use of it.
//! Connectives are arithmetic on a dual-rail encoding, so they nest to any depth at linear cost.

use ncsp_interval::{Binary, Relation, Unary};

use super::formula::Formula;
use super::goals::{Lowering, Piece};
use super::graph::{Atom, Expr, Graph, Id};
use super::names::Connective;
use super::posting::Operand;

/// A condition of `if/3` with more atoms is tested through its truth value, which narrows less.
const MAX_INLINED: usize = 12;

/// What a hidden real is equal to.
pub(super) struct Definition {
    pub goal: u32,
    pub value: Id,
    pub is_boolean: bool,
    pub cases: Vec<Formula>,
    /// The flag, and where no case applies.
    pub undefined: Option<(Id, Formula)>,
}

/// The rails of a truth value. Both are 0 or 1 everywhere, and both are 0 where it is undefined.
#[derive(Clone)]
pub(super) struct Truth {
    holds: Id,
    fails: Id,
    is_total: bool,
    /// What it is the truth of, if that is small.
    formula: Option<Formula>,
}

impl Lowering<'_> {
    /// A hidden real that satisfies one of its `cases`, and is undefined where `undefined` holds.
    pub(super) fn define(
        &mut self,
        is_boolean: bool,
        undefined: Formula,
        cases: impl FnOnce(&mut Graph, Id) -> Vec<Formula>,
    ) -> Id {
        let index = Some(self.definitions.len());
        let value = self.auxiliary(index);
        let undefined = (!undefined.is_false()).then(|| (self.auxiliary(index), undefined));
        let guarded = undefined.as_ref().map_or(value, |&(flag, _)| self.graph.guarded(value, flag));
        let (goal, cases) = (self.goals.len() as u32 - 1, cases(&mut self.graph, value));
        self.definitions.push(Definition { goal, value, is_boolean, cases, undefined });
        guarded
    }

    /// 1 where the formula is true, and 0 where it is false.
    pub(super) fn reify(&mut self, formula: Formula) -> Id {
        let (connective, unit, parts) = match formula {
            Formula::Atom(atom) => return self.reify_atom(atom),
            Formula::All(parts) => (Connective::And, Graph::ONE, parts),
            Formula::Any(parts) => (Connective::Or, Graph::ZERO, parts),
        };
        let values: Vec<Id> = parts.into_iter().map(|part| self.reify(part)).collect();
        values.into_iter().reduce(|left, right| self.connect(connective, left, right)).unwrap_or(unit)
    }

    fn reify_atom(&mut self, atom: Atom) -> Id {
        if let Some(&value) = self.reified.get(&atom) {
            return value;
        }
        let undefined = self.graph.undefined(&[atom.left, atom.right]);
        let value = self.define(true, undefined, |graph, value| {
            let case =
                |truth, atom| Formula::all([graph.relate(value, Relation::Eq, truth), Formula::Atom(atom)]);
            vec![case(Graph::ZERO, atom.negated()), case(Graph::ONE, atom)]
        });
        let formula = Some(Formula::Atom(atom));
        let truth = match self.graph.node(value) {
            Expr::Guarded(holds, flag) => {
                Truth { holds, fails: self.graph.binary(Binary::Sub, flag, holds), is_total: false, formula }
            }
            _ => self.total_truth(value, formula),
        };
        self.reified.insert(atom, value);
        self.truths.insert(value, truth);
        value
    }

    fn total_truth(&mut self, holds: Id, formula: Option<Formula>) -> Truth {
        Truth { holds, fails: self.graph.binary(Binary::Sub, Graph::ONE, holds), is_total: true, formula }
    }

    /// Whatever a connective joins must be 0 or 1, where it is defined.
    pub(super) fn truth(&mut self, value: Id) -> Truth {
        if let Some(truth) = self.truths.get(&value) {
            return truth.clone();
        }
        if value != Graph::ZERO && value != Graph::ONE {
            self.pieces.push(Piece::Boolean(value));
        }
        let is_one = self.graph.relate(value, Relation::Eq, Graph::ONE);
        let truth = if self.graph.undefined(&[value]).is_false() {
            self.total_truth(value, Some(is_one))
        } else {
            let reified = self.reify(is_one);
            self.truth(reified)
        };
        self.truths.insert(value, truth.clone());
        truth
    }

    /// `not` takes the same operand twice.
    pub(super) fn connect(&mut self, connective: Connective, left: Id, right: Id) -> Id {
        match connective {
            Connective::Not => self.negation(left),
            Connective::And => self.junction(true, left, right),
            Connective::Or => self.junction(false, left, right),
            Connective::Xor => self.difference(left, right),
            Connective::Nand | Connective::Nor => {
                let value = self.junction(connective == Connective::Nand, left, right);
                self.negation(value)
            }
            Connective::Implies => {
                let unless = self.negation(left);
                self.junction(false, unless, right)
            }
        }
    }

    fn negation(&mut self, operand: Id) -> Id {
        let Truth { holds, fails, is_total, formula } = self.truth(operand);
        let value = self.graph.binary(Binary::Sub, Graph::ONE, operand);
        let formula = formula.map(|formula| formula.signed(false));
        self.truths.insert(value, Truth { holds: fails, fails: holds, is_total, formula });
        value
    }

    fn junction(&mut self, is_conjunction: bool, left: Id, right: Id) -> Id {
        let (a, b) = (self.truth(left), self.truth(right));
        let formula = a.formula.zip(b.formula).map(|(a, b)| Formula::join(is_conjunction, [a, b]));
        let formula = formula.filter(|formula| formula.size() <= MAX_INLINED);
        let (op, dual) = if is_conjunction { (Binary::Min, Binary::Max) } else { (Binary::Max, Binary::Min) };
        let holds = self.graph.binary(op, a.holds, b.holds);
        let (value, truth) = if a.is_total && b.is_total {
            (holds, self.total_truth(holds, formula))
        } else {
            let fails = self.graph.binary(dual, a.fails, b.fails);
            let is_defined = self.graph.binary(Binary::Add, holds, fails);
            (self.graph.guarded(holds, is_defined), Truth { holds, fails, is_total: false, formula })
        };
        self.truths.insert(value, truth);
        value
    }

    /// `xor` needs both of its operands.
    fn difference(&mut self, left: Id, right: Id) -> Id {
        let (a, b) = (self.truth(left), self.truth(right));
        let difference = self.graph.binary(Binary::Sub, left, right);
        let value = self.graph.unary(Unary::Abs, difference);
        let truth = if a.is_total && b.is_total {
            self.total_truth(value, None)
        } else {
            let [holds, fails] = [[b.fails, b.holds], [b.holds, b.fails]].map(|[with_true, with_false]| {
                let first = self.graph.binary(Binary::Min, a.holds, with_true);
                let second = self.graph.binary(Binary::Min, a.fails, with_false);
                self.graph.binary(Binary::Max, first, second)
            });
            Truth { holds, fails, is_total: false, formula: None }
        };
        self.truths.insert(value, truth);
        value
    }

    /// `if/3`. Only the side that is chosen need be defined.
    pub(super) fn choose(&mut self, condition: Id, then: Id, otherwise: Id) -> Id {
        if condition == Graph::ONE || condition == Graph::ZERO {
            return if condition == Graph::ONE { then } else { otherwise };
        }
        let test = self.truth(condition).formula;
        let test = test.unwrap_or_else(|| self.graph.relate(condition, Relation::Eq, Graph::ONE));
        // A condition that is known when the goal runs leaves no disjunction.
        for id in self.graph.reach(test.conjuncts().flat_map(|atom| [atom.left, atom.right])) {
            if let Some(Operand::Variable(index)) = self.graph.operand(id) {
                self.exponents.push(index);
            }
        }
        let (mut pieces, mut undefined) = (Vec::new(), vec![self.graph.undefined(&[condition])]);
        for (test, side) in [(test.clone(), then), (test.signed(false), otherwise)] {
            undefined.push(Formula::all([test.clone(), self.graph.undefined(&[side])]));
            // The pieces of a nested `if` narrow better beside the outer test.
            match self.piecewise.get(&side).filter(|inner| inner.len() < MAX_INLINED) {
                Some(inner) => pieces.extend(
                    inner.iter().map(|(inner, value)| (Formula::all([test.clone(), inner.clone()]), *value)),
                ),
                None => pieces.push((test, side)),
            }
        }
        let value = self.define(false, Formula::any(undefined), |graph, value| {
            let case = |(test, side): &(Formula, Id)| {
                Formula::all([test.clone(), graph.relate(value, Relation::Eq, *side)])
            };
            pieces.iter().map(case).collect()
        });
        self.piecewise.insert(value, pieces);
        value
    }

    /// Holds exactly where `formula` is false or undefined, or where an operand of its connectives is no
    /// truth value. Those operands are the pieces from `first` on.
    pub(super) fn complement(&mut self, formula: Formula, first: usize) -> Formula {
        let mut ways = vec![self.graph.or_undefined(formula.signed(false))];
        for piece in self.pieces.split_off(first) {
            match piece {
                Piece::Boolean(value) => ways.push(self.graph.is_boolean(value).signed(false)),
                piece => self.pieces.push(piece),
            }
        }
        Formula::any(ways)
    }
}

impl Graph {
    pub fn is_boolean(&self, value: Id) -> Formula {
        Formula::any([Self::ZERO, Self::ONE].map(|truth| self.relate(value, Relation::Eq, truth)))
    }
}
