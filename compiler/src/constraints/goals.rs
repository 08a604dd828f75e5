//! Lowers a conjunction one goal at a time, to pieces that `emit` turns into steps.

use ncsp_interval::Relation;
use ncsp_syntax::{Diagnostic, Dialect, Kind, Span, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use super::fault::{Fault, FaultKind};
use super::graph::{Atom, Graph, Id};
use super::logic::{Formula, members};
use super::posting::Goal;
use super::template::{TemplateBuilder, identity};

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
    /// The goals are running, so their variables stand for nothing else.
    pub is_running: bool,
    pub variables: Variables,
    pub templates: TemplateBuilder<'a>,
    pub graph: Graph,
    /// The nodes of 0 and 1.
    pub truth_values: [Id; 2],
    /// The node of each compound, by its identity.
    pub lowered: FxHashMap<usize, Id>,
    /// For each auxiliary, the atom whose truth it is.
    pub meanings: Vec<Option<Atom>>,
    pub reified: FxHashMap<Atom, Id>,
    /// The nodes that are known or required to be 0 or 1.
    pub booleans: FxHashSet<Id>,
    pub exponents: Vec<u32>,
    /// How many parts of formulas were read.
    pub parts: usize,
    /// The pieces of the goal at hand.
    pub pieces: Vec<Piece>,
    pub goals: Vec<Goal>,
    pub done: Vec<(u32, Piece)>,
    pub deferred: Vec<u32>,
    pub faults: Vec<Fault>,
    pub warnings: Vec<Diagnostic>,
}

impl<'a> Lowering<'a> {
    pub fn new(dialect: Dialect, is_running: bool) -> Self {
        let mut graph = Graph::default();
        let truth_values = [graph.integer(0), graph.integer(1)];
        Self {
            dialect,
            is_running,
            variables: Variables::default(),
            templates: TemplateBuilder::default(),
            graph,
            truth_values,
            lowered: FxHashMap::default(),
            meanings: Vec::new(),
            reified: FxHashMap::default(),
            booleans: FxHashSet::default(),
            exponents: Vec::new(),
            parts: 0,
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
                    _ => self.goal(term, is_bare.then_some(whole.span)),
                }
            }
        }
    }

    /// `bare` is the conjunction that holds the goal, where a `;` may follow it.
    fn goal(&mut self, term: &Term<'a>, bare: Option<Span>) {
        let goal = self.goals.len() as u32;
        let template = self.template(term);
        self.goals.push(Goal { template, span: term.span });
        match self.pieces_of(term) {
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

    /// Drops the pieces of the goal at hand, and forgets whatever relied on them.
    pub fn abandon(&mut self) {
        if !std::mem::take(&mut self.pieces).is_empty() {
            self.lowered = FxHashMap::default();
            self.reified = FxHashMap::default();
            self.booleans = FxHashSet::default();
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
            Some(("==" | "=:=" | "is", [left, right])) => {
                let (left, right) = (self.expression(left)?, self.expression(right)?);
                self.equation(left, right, false);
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
            Some(("<=", [inner, outer])) if !is_paper => {
                Piece::Inside(self.named(inner)?, self.named(outer)?)
            }
            _ => match self.primitive(term)? {
                Some(Atom { left, right, .. }) => {
                    self.equation(left, right, false);
                    return Ok(());
                }
                None => Piece::Formula(self.formula(term, true, 0)?),
            },
        };
        self.pieces.push(piece);
        Ok(())
    }

    fn one_of(&mut self, value: &Term<'a>, list: &Term<'a>) -> Result<(), Fault> {
        let options = self.expressions(list)?;
        let are_constant = options.iter().all(|&option| self.graph.constant(option).is_some());
        if !are_constant && !self.is_running {
            return Err(Fault::new(FaultKind::Unbound, list));
        }
        for value in members(value)? {
            let left = self.named(value)?;
            let is = |&right: &Id| self.atom(Atom { relation: Relation::Eq, left, right }, true);
            let piece = if are_constant {
                Piece::OneOf(left, options.clone())
            } else {
                Piece::Formula(Formula::join(false, options.iter().map(is).collect()))
            };
            self.pieces.push(piece);
        }
        Ok(())
    }

    pub fn relate(&mut self, relation: Relation, left: Id, right: Id) {
        self.pieces.push(Piece::Formula(self.atom(Atom { relation, left, right }, true)));
    }

    fn named(&mut self, term: &Term<'a>) -> Result<Id, Fault> {
        let value = self.expression(term)?;
        Ok(self.name(value))
    }

    fn all_named(&mut self, list: &Term<'a>) -> Result<Vec<Id>, Fault> {
        Ok(self.expressions(list)?.into_iter().map(|value| self.name(value)).collect())
    }
}
