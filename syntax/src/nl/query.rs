//! Puts a model's segments together as one query.

use rustc_hash::FxHashSet;

use super::expression::Node;
use super::{Fallible, Model, Range, Row, variable};
use crate::{Clause, Diagnostic, Kind, Span, Term, Variable, limits};

fn is_same(one: Term<'_>, other: Term<'_>) -> bool {
    match (one.kind, other.kind) {
        (Kind::Int(one), Kind::Int(other)) => one == other,
        (Kind::Exact(one), Kind::Exact(other)) => one == other,
        _ => false,
    }
}

impl<'a> Model<'_, '_, 'a> {
    pub(super) fn query(&self, columns: &[&str], wants_one_point: bool) -> Fallible<Clause<'a>> {
        let (arena, span) = (self.arena, self.header.span);
        let mut variables = self.variables(columns);
        let unknowns = self.list((0..self.header.variables).map(|number| variable(number, span)));
        let goal = match self.objectives.first() {
            Some(objective) => {
                let added = [0, 1].map(|offset| variable(variables.len() + offset, span).into());
                variables.extend(["_", "objective"].map(|name| Variable { name, span, uses: 2 }));
                self.optimisation(objective, added, unknowns)
            }
            None => self.apply(if wants_one_point { "witness" } else { "solve" }, [unknowns.into()], span),
        };
        let constraints = [self.domains(), self.relations()].concat();
        let mut written: u64 = 0;
        for part in constraints.iter().chain([&goal]) {
            written = written.saturating_add(part.size);
            if written > limits::MODEL_OPERATIONS {
                let message =
                    format!("written out, the model has more than {} operations", limits::MODEL_OPERATIONS);
                return Err(Diagnostic::error(message).at(part.term.span, "the limit is passed here"));
            }
        }
        let join = |rest, first| arena.compound(",", &[first, rest], span);
        let constraints = constraints.iter().rev().map(|part| part.term).reduce(join);
        let constraints = constraints.unwrap_or(arena.compound("true", &[], span));
        Ok(Clause { term: arena.compound("$body", &[constraints, goal.term], span), variables })
    }

    fn list(&self, items: impl Iterator<Item = Term<'a>>) -> Term<'a> {
        self.arena.list(&items.collect::<Vec<_>>(), self.arena.compound("[]", &[], self.header.span))
    }

    /// The model's variables, each under a name of its own, and then the hidden ones.
    fn variables(&self, columns: &[&str]) -> Vec<Variable<'a>> {
        let mut taken = FxHashSet::from_iter(["_"]);
        taken.extend((!self.objectives.is_empty()).then_some("objective"));
        let named = (0..self.header.variables).map(|number| {
            let given = columns.get(number).filter(|name| !name.is_empty());
            let mut name = given.map_or_else(|| format!("v{number}"), |&name| name.to_owned());
            while taken.contains(name.as_str()) {
                name += &format!("'{number}");
            }
            let name = self.arena.text(&name);
            taken.insert(name);
            name
        });
        let names = named.chain(self.hidden.iter().map(|_| "_"));
        names.map(|name| Variable { name, span: self.header.span, uses: 2 }).collect()
    }

    fn optimisation(
        &self,
        objective: &Row<'a>,
        [cost, optimum]: [Node<'a>; 2],
        unknowns: Term<'a>,
    ) -> Node<'a> {
        let span = objective.nonlinear.map_or(self.header.span, |part| part.term.span);
        let naming = self.apply("=", [cost, self.value(objective)], span);
        let unlinked = self.apply("$witness_unlinked", [cost, unknowns.into()], span);
        let [plain, from] = if objective.is_maximised {
            ["maximize", "maximize_from"]
        } else {
            ["minimize", "minimize_from"]
        };
        let search = if self.start.is_empty() {
            self.apply(plain, [cost, optimum], span)
        } else {
            let pairs =
                self.start.iter().map(|&(unknown, value)| self.arena.compound("-", &[unknown, value], span));
            self.apply(from, [self.list(pairs).into(), cost, optimum], span)
        };
        self.apply(",", [naming, self.apply(",", [unlinked, search], span)], span)
    }

    fn value(&self, row: &Row<'a>) -> Node<'a> {
        let zero = Term { kind: Kind::Int(0), span: self.header.span };
        self.with_linear_terms(
            row.nonlinear.unwrap_or(zero.into()),
            row.linear.as_deref().unwrap_or_default(),
        )
    }

    fn between(&self, Range { lower, upper, span }: Range<'a>, value: Node<'a>) -> Node<'a> {
        let infinity = self.apply("inf", [], span);
        let lower = lower.map_or_else(|| self.apply("-", [infinity], span), Node::from);
        self.apply("$bounds", [lower, value, upper.map_or(infinity, Node::from)], span)
    }

    /// What no tolerance widens: bounds, integers and the definitions of hidden variables.
    fn domains(&self) -> Vec<Node<'a>> {
        let integers = |[lower, upper]: [i64; 2], span: Span| {
            let [lower, upper] = [lower, upper].map(|end| Some(Term { kind: Kind::Int(end), span }));
            Range { lower, upper, span }
        };
        let mut parts = Vec::new();
        for (number, &range) in self.bounds.iter().flatten().enumerate() {
            let unknown = variable(number, range.span).into();
            parts.push(self.between(range, unknown));
            let is_bit = |end: Option<Term<'_>>| end.is_some_and(|end| matches!(end.kind, Kind::Int(0 | 1)));
            if self.header.binaries.contains(&number) && !(is_bit(range.lower) && is_bit(range.upper)) {
                parts.push(self.between(integers([0, 1], range.span), unknown));
            }
            parts.extend(self.header.is_integer(number).then(|| self.apply("int", [unknown], range.span)));
        }
        for (number, &value) in (self.header.variables..).zip(&self.hidden) {
            let span = value.term.span;
            let difference = self.apply("-", [variable(number, span).into(), value], span);
            parts.push(self.between(integers([0, 0], span), difference));
        }
        parts
    }

    fn relations(&self) -> Vec<Node<'a>> {
        let mut parts = Vec::new();
        for (row, &Range { lower, upper, span }) in self.constraints.iter().zip(self.ranges.iter().flatten())
        {
            let value = self.value(row);
            let relate = |relation, end: Term<'a>| self.apply(relation, [value, end.into()], span);
            match (lower, upper) {
                (Some(lower), Some(upper)) if is_same(lower, upper) => parts.push(relate("==", lower)),
                _ => parts.extend(
                    lower.map(|end| relate(">=", end)).into_iter().chain(upper.map(|end| relate("=<", end))),
                ),
            }
        }
        parts.extend(self.logical.iter().flatten().map(|&condition| self.truth(condition)));
        parts
    }
}
