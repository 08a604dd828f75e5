//! Lifts a model's terms and rows into columns and conditions.

use dashu::base::Signed;
use dashu::rational::RBig;
use ncsp_interval::{Binary, Interval, Regularity, Relation, Unary};
use rustc_hash::{FxHashMap, FxHashSet};

use super::products::Factor;
use super::rewrite::{Forms, Rewriter};
use super::{Column, Comparison, Condition, Definition, Entry, Lifted, ONE};
use crate::model::{Graph, Model, Sum, Term, TermId};

pub(super) struct Builder {
    pub graph: Graph,
    pub lifted: Lifted,
    /// The range of each term of the model on its starting box.
    pub ranges: Vec<Interval>,
    /// The sums that the rows compare with constants.
    named: FxHashSet<TermId>,
    /// The columns that must equal a constant.
    pub equalities: FxHashSet<u32>,
    /// Each term that has been lifted under a guard, as a multiple of a column.
    multiples: FxHashMap<(TermId, u32), Entry>,
    defined: FxHashMap<(Definition, u32), u32>,
    /// In how many products each pair of factors occurs.
    pub pairs: FxHashMap<[Factor; 2], u32>,
}

impl Lifted {
    /// The factorable form of a model, and the column of an objective, which is a term and the sign with which it
    /// is minimised. Without one, that column is [`ONE`].
    pub fn new(model: &Model, objective: Option<(TermId, f64)>) -> (Self, usize) {
        let mut builder = Builder::new(model, objective.map(|it| it.0).as_slice());
        let Forms { objective, rows, implied } =
            Rewriter { graph: &mut builder.graph, ranges: &builder.ranges }.forms(model, objective);
        builder.count_pairs(rows.iter().chain(&implied).map(|row| row.1).chain(objective));
        builder.named = rows.iter().map(|row| builder.separate(row.1).0).collect();
        rows.into_iter().for_each(|(relation, term)| builder.require(relation, term, ONE));
        let column = objective.map_or(ONE, |term| builder.column(term, ONE));
        builder.require_defined(ONE);
        builder.add_discrete(model);
        for (relation, term) in implied {
            builder.require(relation, term, ONE);
            // Only a strict one says more than the bounds that it has left on its column.
            let closed = builder.lifted.conditions.pop_if(|_| relation != Relation::Lt);
            builder.lifted.implied.extend(closed.map(|condition| condition.column));
        }
        builder.multiply_sums();
        builder.reduce_operands();
        builder.lifted.index_users();
        if !builder.lifted.choices.is_empty() {
            builder.lifted.meanings.graph = builder.graph;
        }
        (builder.lifted, column as usize)
    }
}

impl Builder {
    fn new(model: &Model, terms: &[TermId]) -> Self {
        let (start, mut ranges) = (model.start(), Vec::new());
        let roots =
            model.rows().iter().map(|row| row.term).chain(model.graph().guards.iter().chain(terms).copied());
        model.graph().enclose(&model.graph().reachable(roots), &start, &mut ranges);
        let mut builder = Self {
            ranges,
            named: FxHashSet::default(),
            equalities: FxHashSet::default(),
            graph: model.graph().clone(),
            lifted: Lifted::default(),
            multiples: FxHashMap::default(),
            defined: FxHashMap::default(),
            pairs: FxHashMap::default(),
        };
        builder.push(Definition::Unknown, ONE, true, Interval::ONE);
        for (variable, range) in model.variables().iter().zip(start) {
            let column = builder.add_unknown(range, variable.integer);
            builder.lifted.variables.push(column);
        }
        builder
    }

    fn push(&mut self, definition: Definition, guard: u32, integer: bool, range: Interval) -> u32 {
        self.lifted.columns.push(Column { definition, guard, integer, logical: false });
        self.lifted.start.push(if integer { range.integers() } else { range });
        self.lifted.len() as u32 - 1
    }

    pub fn add_unknown(&mut self, range: Interval, integer: bool) -> u32 {
        let column = self.push(Definition::Unknown, ONE, integer, range);
        self.lifted.unknowns.push(column);
        column
    }

    /// Lifts the partial operations that the graph has recorded since the last call: propagation keeps their
    /// operands where they are defined, even if the operation itself has cancelled.
    pub fn require_defined(&mut self, guard: u32) {
        let mut terms = std::mem::take(&mut self.graph.guards);
        terms.sort_unstable();
        terms.dedup();
        for term in terms {
            let range = |term: TermId| self.ranges.get(term as usize).copied().unwrap_or(Interval::ENTIRE);
            match *self.graph.term(term) {
                _ if self.graph.enclosure(term).is_some_and(Interval::is_empty) => {
                    let zero = self.graph.seal(Sum::default());
                    self.require(Relation::Lt, zero, guard);
                }
                Term::Product(ref factors) if range(factors[0].0).contains(0.0) => {
                    self.require(Relation::Ne, factors[0].0, guard);
                }
                Term::Unary(op, x) if op.regularity(range(x)) < Regularity::Defined => {
                    _ = self.multiple(term, guard)
                }
                Term::Binary(op, x, y) if op.regularity(range(x), range(y)) < Regularity::Defined => {
                    _ = self.multiple(term, guard);
                }
                _ => {}
            }
        }
    }

    /// Writes a term as `(left - right) / scale`, where `right` is constant. Terms that differ only in their
    /// sign and their constant have the same `left`.
    fn separate(&mut self, term: TermId) -> (TermId, TermId, RBig) {
        let Sum { constant, terms } = self.graph.as_sum(term);
        let (constants, terms): (Vec<_>, Vec<_>) =
            terms.into_iter().partition(|term| self.graph.enclosure(term.0).is_some());
        let scale = match &terms[..] {
            [(_, by)] => RBig::ONE / by,
            [(_, by), ..] if by.is_negative() => RBig::NEG_ONE,
            _ => RBig::ONE,
        };
        let (mut left, mut right) = (Sum { constant: RBig::ZERO, terms }, Sum { constant, terms: constants });
        left.scale(&scale);
        right.scale(&-&scale);
        (self.graph.seal(left), self.graph.seal(right), scale)
    }

    /// Adds the condition `term REL 0`.
    pub fn require(&mut self, relation: Relation, term: TermId, guard: u32) {
        let (left, right, scale) = self.separate(term);
        let comparison = match (relation, scale.is_negative()) {
            (Relation::Eq, _) => Comparison::Equal,
            (Relation::Ne, _) => Comparison::Differs,
            (Relation::Le, false) => Comparison::AtMost,
            (Relation::Le, true) => Comparison::AtLeast,
            (Relation::Lt, false) => Comparison::Below,
            (Relation::Lt, true) => Comparison::Above,
        };
        let (column, bound) = (self.column(left, guard), self.constant(right).unwrap_or(Interval::ENTIRE));
        self.add_condition(Condition { column, comparison, bound, guard });
    }

    fn add_condition(&mut self, condition: Condition) {
        if condition.guard == ONE {
            if condition.comparison == Comparison::Equal {
                self.equalities.insert(condition.column);
            }
            let (start, integer) = (
                &mut self.lifted.start[condition.column as usize],
                self.lifted.columns[condition.column as usize].integer,
            );
            let range = start.intersect(condition.outer());
            *start = if integer { range.integers() } else { range };
        }
        self.lifted.conditions.push(condition);
    }

    /// The enclosure of a term without variables. One that is undefined is refuted by [`Self::require_defined`].
    pub fn constant(&self, term: TermId) -> Option<Interval> {
        self.graph
            .enclosure(term)
            .map(|enclosure| if enclosure.is_empty() { Interval::ENTIRE } else { enclosure })
    }

    /// The column that equals a term.
    pub fn column(&mut self, term: TermId, guard: u32) -> u32 {
        let (column, by) = self.multiple(term, guard);
        if by == Interval::ONE {
            return column;
        }
        let column = self.sum(vec![(column, by)]);
        let guard = if self.lifted.columns[column as usize].guard == ONE { ONE } else { guard };
        self.multiples.insert((term, guard), (column, Interval::ONE));
        column
    }

    fn known(&self, term: TermId, guard: u32) -> Option<Entry> {
        self.multiples.get(&(term, ONE)).or_else(|| self.multiples.get(&(term, guard))).copied()
    }

    /// Lifts a term and all that it is made of, depth first on a stack of its own.
    pub fn multiple(&mut self, root: TermId, guard: u32) -> Entry {
        let mut stack = vec![root];
        loop {
            let (term, depth) = (stack[stack.len() - 1], stack.len());
            let known = self.known(term, guard);
            if known.is_none() && self.graph.enclosure(term).is_none() {
                self.graph.term(term).for_each_operand(|operand| {
                    if self.known(operand, guard).is_none() {
                        stack.push(operand);
                    }
                });
            }
            if stack.len() == depth {
                let multiple = known.unwrap_or_else(|| self.lift(term, guard));
                self.multiples.insert((term, self.lifted.columns[multiple.0 as usize].guard), multiple);
                stack.pop();
                if stack.is_empty() {
                    return multiple;
                }
            }
        }
    }

    /// Lifts a term whose operands have been lifted.
    fn lift(&mut self, term: TermId, guard: u32) -> Entry {
        if let Some(enclosure) = self.constant(term) {
            return (ONE, enclosure);
        }
        let column = match self.graph.term(term).clone() {
            Term::Variable(variable) => self.lifted.variables[variable as usize],
            Term::Symbol(index) => return (ONE, self.graph.symbol(index)),
            Term::Product(factors) => return self.product(factors, guard),
            // `1 - x - y` gets its range from the column on which `x + y =< 0.9` puts a bound.
            Term::Sum(sum)
                if sum.terms.len() > 1
                    && let Some(entries) = self.through_named(term, guard) =>
            {
                self.sum(entries)
            }
            Term::Sum(Sum { constant, terms }) => {
                let mut entries: Vec<Entry> = Vec::with_capacity(terms.len() + 1);
                for (term, by) in &terms {
                    let (column, factor) = self.multiple(*term, guard);
                    entries.push((column, factor * Interval::from_rational(by)));
                }
                entries.push((ONE, Interval::from_rational(&constant)));
                self.sum(entries)
            }
            // The general power is much faster than this one, and here its last place does not matter.
            Term::Unary(Unary::Rational(above, below @ 2..), base) => {
                let power = Interval::from_rational(&RBig::from_parts(above.into(), below.into()));
                let (base, power) = (self.column(base, guard), self.sum(vec![(ONE, power)]));
                self.define(Definition::Binary(Binary::Pow, base, power), guard)
            }
            Term::Unary(op, operand) => {
                let operand = self.column(operand, guard);
                self.define(Definition::Unary(op, operand), guard)
            }
            Term::Binary(Binary::Pow, base, power)
                if self.constant(base).is_some_and(|base| base.lo() > 0.0) =>
            {
                let (power, by) = self.multiple(power, guard);
                let exponent =
                    self.sum(vec![(power, by * self.constant(base).unwrap_or(Interval::ONE).log())]);
                self.define(Definition::Unary(Unary::Exp, exponent), guard)
            }
            Term::Binary(op, left, right) => {
                let (left, right) = (self.column(left, guard), self.column(right, guard));
                self.define(Definition::Binary(op, left, right), guard)
            }
        };
        (column, Interval::ONE)
    }

    fn through_named(&mut self, term: TermId, guard: u32) -> Option<Vec<Entry>> {
        let (left, right, scale) =
            Some(term).filter(|term| !self.named.contains(term)).map(|term| self.separate(term))?;
        let (shift, by) = (self.constant(right)?, Interval::from_rational(&(RBig::ONE / scale)));
        self.named.contains(&left).then(|| vec![(self.column(left, guard), by), (ONE, -shift * by)])
    }

    /// A new column for a sum.
    pub fn sum(&mut self, mut entries: Vec<Entry>) -> u32 {
        entries.sort_by_key(|entry| entry.0);
        entries.dedup_by(|later, earlier| {
            if later.0 == earlier.0 {
                earlier.1 += later.1;
            }
            later.0 == earlier.0
        });
        entries.retain(|entry| entry.1 != Interval::ZERO);
        let column_of = |entry: &Entry| self.lifted.columns[entry.0 as usize];
        let guard = entries.iter().map(|entry| column_of(entry).guard).max().unwrap_or(ONE);
        let is_whole =
            |entry: &Entry| column_of(entry).integer && entry.1.is_point() && entry.1.lo().fract() == 0.0;
        let integer = entries.iter().all(is_whole);
        let start = self.lifted.terms.len() as u32;
        self.lifted.terms.append(&mut entries);
        self.push(Definition::Sum(start, self.lifted.terms.len() as u32), guard, integer, Interval::ENTIRE)
    }

    /// The column of an operation. It needs `guard` only if it, or an operand, may be undefined.
    pub fn define(&mut self, definition: Definition, guard: u32) -> u32 {
        let whole = Interval::ENTIRE;
        let (a, b, regularity) = match definition {
            Definition::Unary(op, a) => (a, a, op.regularity(whole)),
            Definition::Binary(op, a, b) => (a, b, op.regularity(whole, whole)),
            Definition::Entropy(a, b) => (a, b, Regularity::Smooth),
            Definition::Unknown | Definition::Sum(..) => unreachable!("these have constructors of their own"),
        };
        let [a, b] = [a, b].map(|operand| self.lifted.columns[operand as usize]);
        let guard = if regularity >= Regularity::Defined { a.guard.max(b.guard) } else { guard };
        if let Some(&column) =
            self.defined.get(&(definition, ONE)).or_else(|| self.defined.get(&(definition, guard)))
        {
            return column;
        }
        let integer = match definition {
            Definition::Unary(Unary::Floor | Unary::Ceiling | Unary::Sign, _) => true,
            Definition::Unary(Unary::Sqr | Unary::Abs | Unary::Powi(0..), _)
            | Definition::Binary(Binary::Mul | Binary::Min | Binary::Max, ..) => a.integer && b.integer,
            _ => false,
        };
        let column = self.push(definition, guard, integer, whole);
        self.defined.insert((definition, guard), column);
        column
    }
}
