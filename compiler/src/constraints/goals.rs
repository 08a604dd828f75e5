//! Lowers a conjunction one goal at a time, to pieces that `emit` turns into steps.

use ncsp_interval::Relation;
use ncsp_syntax::{Diagnostic, Dialect, Kind, Span, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Vocabulary;
use super::complex::Value;
use super::fault::{Fault, FaultKind};
use super::formula::Formula;
use super::graph::{Atom, Graph, Id};
use super::logic::members;
use super::posting::{Goal, Operand};
use super::template::{TemplateBuilder, identity};
use super::tolerance::{Tolerance, WIDENED};
use super::truth::{Definition, Truth};

/// A part of a goal. Every [`Id`] outside a formula is a leaf, except in `Boolean`.
pub(super) enum Piece {
    Unify(u32, u32),
    Equate { left: Id, right: Id, general: bool },
    Formula(Formula),
    Boolean(Id),
    Integer(Id),
    IntegerIf(Id, Vec<Id>),
    OneOf(Id, Vec<Id>),
    Inside(Id, Id),
    AllDifferent(Vec<Id>),
    Element { index: Id, list: Vec<Id>, value: Id },
    NoOverlap { starts: Vec<Id>, durations: Vec<Id> },
    Cumulative { starts: Vec<Id>, durations: Vec<Id>, demands: Vec<Id>, capacity: Id },
    Circuit(Vec<Id>),
}

/// The clause's variables that the goals mention.
#[derive(Default)]
pub(super) struct Variables {
    pub numbers: Vec<u32>,
    indices: FxHashMap<u32, u32>,
}

impl Variables {
    pub fn index(&mut self, number: u32) -> u32 {
        *self.indices.entry(number).or_insert_with(|| {
            self.numbers.push(number);
            self.numbers.len() as u32 - 1
        })
    }
}

pub(super) struct Lowering<'a> {
    pub dialect: Dialect,
    /// Inverse functions are relations, as in clpBNR.
    pub is_clpbnr: bool,
    pub is_data: &'a dyn Fn(&str, usize) -> bool,
    /// The goals are running, so their variables stand for nothing else.
    pub is_running: bool,
    pub variables: Variables,
    pub templates: TemplateBuilder<'a>,
    pub graph: Graph,
    /// The value of each compound, by its identity.
    pub lowered: FxHashMap<usize, Value>,
    /// For each auxiliary, the index of its definition.
    pub auxiliaries: Vec<Option<usize>>,
    pub definitions: Vec<Definition>,
    pub reified: FxHashMap<Atom, Id>,
    /// The nodes that are known or required to be truth values.
    pub truths: FxHashMap<Id, Truth>,
    /// For the node of each `if/3`, its tests and their values.
    pub piecewise: FxHashMap<Id, Vec<(Formula, Id)>>,
    /// The variables that are worth lowering again for, if they are numbers when the goals run.
    pub exponents: Vec<u32>,
    /// How many parts of formulas were read.
    pub parts: usize,
    /// How many named constraints the term at hand stands inside.
    pub nesting: usize,
    pub tolerance: Option<Tolerance>,
    /// A function of complex values was met, and took its variables for reals.
    pub has_complex: bool,
    /// The goal at hand was lowered with a stand-in for an integer that is not known yet.
    pub is_provisional: bool,
    /// The pieces of the goal at hand.
    pub pieces: Vec<Piece>,
    pub goals: Vec<Goal>,
    pub done: Vec<(u32, Piece)>,
    pub deferred: Vec<u32>,
    pub faults: Vec<Fault>,
    pub warnings: Vec<Diagnostic>,
}

impl<'a> Lowering<'a> {
    pub fn new(vocabulary: Vocabulary<'a>, is_running: bool) -> Self {
        Self {
            dialect: vocabulary.dialect,
            is_clpbnr: vocabulary.is_clpbnr && vocabulary.dialect == Dialect::Prolog,
            is_data: vocabulary.is_data,
            is_running,
            variables: Variables::default(),
            templates: TemplateBuilder::default(),
            graph: Graph::new(),
            lowered: FxHashMap::default(),
            auxiliaries: Vec::new(),
            definitions: Vec::new(),
            reified: FxHashMap::default(),
            truths: FxHashMap::default(),
            piecewise: FxHashMap::default(),
            exponents: Vec::new(),
            parts: 0,
            nesting: 0,
            tolerance: None,
            has_complex: false,
            is_provisional: false,
            pieces: Vec::new(),
            goals: Vec::new(),
            done: Vec::new(),
            deferred: Vec::new(),
            faults: Vec::new(),
            warnings: Vec::new(),
        }
    }

    pub fn conjunction(&mut self, goals: &[Term<'a>]) {
        let mut seen = FxHashSet::default();
        for whole in goals {
            let mut open = vec![(whole, self.dialect == Dialect::Clp && !self.is_running)];
            while let Some((term, is_bare)) = open.pop() {
                match term.kind {
                    _ if identity(term).is_some_and(|key| !seen.insert(key)) => {}
                    Kind::Atom("true" | "[]" | "{}") => {}
                    Kind::Compound("," | "and" | ".", [first, rest]) => {
                        open.extend([(rest, is_bare), (first, is_bare)]);
                    }
                    Kind::Compound("{}", [inner]) => open.push((inner, false)),
                    Kind::Compound(WIDENED, [tolerance, inner]) => {
                        self.set_tolerance(tolerance);
                        open.push((inner, false));
                    }
                    _ => self.goal(term, is_bare.then_some(whole.span)),
                }
            }
        }
    }

    /// `bare` is the conjunction that holds the goal, where a `;` may follow it.
    fn goal(&mut self, term: &Term<'a>, bare: Option<Span>) {
        let goal = self.goals.len() as u32;
        let mut template = self.template(term);
        if let Some(tolerance) = self.tolerance {
            template = self.templates.templates.widened(tolerance.template, template);
        }
        self.goals.push(Goal { template, span: term.span });
        match self.pieces_of(term).and_then(|()| self.conclude(term, template)) {
            Ok(()) => self.done.extend(self.pieces.drain(..).map(|piece| (goal, piece))),
            Err(mut fault) => {
                self.abandon();
                self.deferred.push(goal);
                if matches!(fault.kind, FaultKind::UnknownConstraint | FaultKind::IfThen) {
                    fault.misread = bare.filter(|_| fault.span == term.span);
                }
                if fault.kind != FaultKind::Unbound {
                    self.faults.push(fault);
                }
            }
        }
    }

    fn conclude(&mut self, term: &Term<'a>, template: u32) -> Result<(), Fault> {
        if self.is_provisional {
            return Err(Fault::new(FaultKind::Unbound, term));
        }
        // `im(Z)` folds to zero. A step on `Z` has the goal lowered again if it turns out to be complex.
        if self.has_complex && !matches!(self.pieces[..], [Piece::Unify(..) | Piece::Equate { .. }]) {
            for variable in self.templates.templates.variables(template).collect::<Vec<_>>() {
                let leaf = self.graph.leaf(Operand::Variable(variable));
                self.require(self.graph.where_defined(leaf, true));
            }
        }
        Ok(())
    }

    /// Drops the pieces of the goal at hand, and forgets whatever relied on them.
    pub fn abandon(&mut self) {
        let had_pieces = !std::mem::take(&mut self.pieces).is_empty();
        if std::mem::take(&mut self.is_provisional) || had_pieces || !self.definitions.is_empty() {
            self.lowered = FxHashMap::default();
            self.reified = FxHashMap::default();
            self.truths = FxHashMap::default();
            self.piecewise = FxHashMap::default();
        }
    }

    pub fn template(&mut self, term: &Term<'a>) -> u32 {
        self.templates.add(term, |number| self.variables.index(number))
    }

    fn pieces_of(&mut self, term: &Term<'a>) -> Result<(), Fault> {
        let is_paper = self.dialect == Dialect::Clp;
        let piece = match term.callable() {
            None if matches!(term.kind, Kind::Var(_)) && (is_paper || !self.is_running) => {
                return Err(Fault::new(FaultKind::Unbound, term));
            }
            Some(("->", [_, _])) if is_paper => return Err(Fault::new(FaultKind::IfThen, term)),
            Some(("=", [left, right])) => return self.general_equality(left, right),
            Some(("==" | "=:=" | "is", sides @ [left, right])) => {
                let (left, right) = (self.value(left)?, self.value(right)?);
                self.equation(sides, left, right, false);
                return Ok(());
            }
            Some(("int" | "integer", [values])) => {
                for value in members(values)? {
                    let value = self.named(value)?;
                    self.pieces.push(Piece::Integer(value));
                }
                return Ok(());
            }
            Some(("one_of", [value, list])) => return self.one_of(value, list),
            Some(("all_different", [list])) => Piece::AllDifferent(self.all_named(list)?),
            Some(("element", [index, list, value])) => {
                let index = self.named(index)?;
                self.pieces.push(Piece::Integer(index));
                Piece::Element { index, list: self.all_named(list)?, value: self.named(value)? }
            }
            Some(("no_overlap", [starts, durations])) => {
                let (starts, durations) = (self.all_named(starts)?, self.all_named(durations)?);
                if starts.len() != durations.len() {
                    return Err(Fault::new(FaultKind::UnequalLengths, term));
                }
                Piece::NoOverlap { starts, durations }
            }
            Some(("no_overlap", [starts, durations, presences])) => {
                let lists = self.tasks(term, [starts, durations, presences])?;
                self.pieces.extend(lists[2].iter().map(|&presence| Piece::Boolean(presence)));
                let [starts, durations, demands] = lists;
                Piece::Cumulative { starts, durations, demands, capacity: Graph::ONE }
            }
            Some(("cumulative", [starts, durations, demands, capacity])) => {
                let [starts, durations, demands] = self.tasks(term, [starts, durations, demands])?;
                Piece::Cumulative { starts, durations, demands, capacity: self.named(capacity)? }
            }
            Some(("circuit", [successors])) => {
                let successors = self.all_named(successors)?;
                self.pieces.extend(successors.iter().map(|&next| Piece::Integer(next)));
                Piece::Circuit(successors)
            }
            Some(("<=", [inner, outer])) if !is_paper => {
                Piece::Inside(self.named(inner)?, self.named(outer)?)
            }
            _ => match self.primitive(term)? {
                Some(Atom { left, right, .. }) => {
                    self.equation(&[*term], Value::Real(left), Value::Real(right), false);
                    return Ok(());
                }
                None => Piece::Formula(self.formula(term, true, 0)?),
            },
        };
        self.pieces.push(piece);
        Ok(())
    }

    fn tasks(&mut self, goal: &Term<'a>, [a, b, c]: [&Term<'a>; 3]) -> Result<[Vec<Id>; 3], Fault> {
        let lists = [self.all_named(a)?, self.all_named(b)?, self.all_named(c)?];
        match lists.iter().all(|list| list.len() == lists[0].len()) {
            true => Ok(lists),
            false => Err(Fault::new(FaultKind::UnequalLengths, goal)),
        }
    }

    fn one_of(&mut self, value: &Term<'a>, list: &Term<'a>) -> Result<(), Fault> {
        let options = self.expressions(list)?;
        let are_constant = options.iter().all(|&option| self.graph.constant(option).is_some());
        if !are_constant && !self.is_running {
            return Err(Fault::new(FaultKind::Unbound, list));
        }
        for value in members(value)? {
            let left = self.named(value)?;
            let is = |&right: &Id| self.graph.relate(left, Relation::Eq, right);
            let piece = if are_constant {
                Piece::OneOf(left, options.clone())
            } else {
                Piece::Formula(Formula::any(options.iter().map(is)))
            };
            self.pieces.push(piece);
        }
        Ok(())
    }

    pub fn require(&mut self, formula: Formula) {
        self.pieces.push(Piece::Formula(formula));
    }

    fn named(&mut self, term: &Term<'a>) -> Result<Id, Fault> {
        let value = self.expression(term)?;
        Ok(self.name(value))
    }

    fn all_named(&mut self, list: &Term<'a>) -> Result<Vec<Id>, Fault> {
        Ok(self.expressions(list)?.into_iter().map(|value| self.name(value)).collect())
    }
}
