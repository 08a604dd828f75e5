//! From terms on the heap to the compiler's, for lowering at run time, and from templates back.

use std::sync::Arc;

use ncsp_compiler::Environment;
use ncsp_compiler::constraints::{Fault, FaultKind, Posting, Shape, Vocabulary, lower_now};
use ncsp_syntax::{Arena, Dialect, Kind, Span, Term};
use rustc_hash::FxHashMap;

use crate::{Atom, Cell, Machine, Stop, View, atom};

/// Builds the compiler's term for one on the heap. What the heap shares, it shares.
struct Reflection<'a> {
    arena: &'a Arena,
    variables: Vec<Cell>,
    names: FxHashMap<Atom, &'a str>,
    /// Each variable and compound that was met. A compound has `None` while its arguments are built.
    known: FxHashMap<Cell, Option<Term<'a>>>,
}

impl<'a> Reflection<'a> {
    /// `None` if the term is cyclic.
    fn term(&mut self, machine: &Machine, root: Cell) -> Option<Term<'a>> {
        let span = Span::default();
        let mut done: Vec<Term<'a>> = Vec::new();
        let mut open = vec![(root, false)];
        while let Some((cell, is_expanded)) = open.pop() {
            let cell = machine.heap.deref(cell);
            if !is_expanded && let Some(&known) = self.known.get(&cell) {
                done.push(known?);
                continue;
            }
            let term = match machine.heap.view(cell) {
                View::Var(var) => {
                    self.variables.push(var);
                    Term { kind: Kind::Var(self.variables.len() as u32 - 1), span }
                }
                View::Atom(name) => Term { kind: Kind::Atom(self.name(machine, name)), span },
                View::Int(value) => Term { kind: Kind::Int(value), span },
                View::Float(value) => self.float(value),
                View::Exact(cell) => self.arena.exact(machine.heap.exact(cell), span),
                View::Compound(compound) if !is_expanded => {
                    self.known.insert(cell, None);
                    open.push((cell, true));
                    open.extend(machine.heap.args(compound).iter().rev().map(|&arg| (arg, false)));
                    continue;
                }
                View::Compound(compound) => {
                    let (name, first) = (self.name(machine, compound.name), done.len() - compound.arity);
                    let term = self.arena.compound(name, &done[first..], span);
                    done.truncate(first);
                    term
                }
            };
            if !cell.is_atomic() {
                self.known.insert(cell, Some(term));
            }
            done.push(term);
        }
        done.pop()
    }

    fn name(&mut self, machine: &Machine, name: Atom) -> &'a str {
        let arena = self.arena;
        self.names.entry(name).or_insert_with(|| arena.text(machine.atoms.name(name)))
    }

    fn float(&self, value: f64) -> Term<'a> {
        let leaf = |kind| Term { kind, span: Span::default() };
        match value {
            f64::INFINITY => leaf(Kind::Atom("inf")),
            f64::NEG_INFINITY => self.arena.compound("-", &[leaf(Kind::Atom("inf"))], Span::default()),
            _ => leaf(if value.is_nan() { Kind::Atom("nan") } else { Kind::Float(value) }),
        }
    }
}

impl Machine {
    /// The posting for a term as it now stands, and its operands.
    pub(super) fn lower_term(
        &mut self,
        term: Cell,
        dialect: Dialect,
    ) -> Result<(Arc<Posting>, Vec<Cell>), Stop> {
        let arena = Arena::default();
        let (names, known) = Default::default();
        let mut reflection = Reflection { arena: &arena, variables: Vec::new(), names, known };
        let Some(goal) = reflection.term(self, term) else {
            let formal = [self.make("acyclic_term", &[]), self.make("...", &[])];
            let formal = self.make("type_error", &formal);
            return Err(self.explained_error(formal, "a constraint cannot hold a cyclic term"));
        };
        let is_clpbnr = dialect == Dialect::Prolog && self.imports("clpBNR");
        let vocabulary = Vocabulary { is_clpbnr, ..dialect.into() };
        let posting = lower_now(&[goal], vocabulary).map_err(|fault| self.fault_error(&fault))?;
        let operands =
            posting.variables.iter().map(|&number| reflection.variables[number as usize]).collect();
        Ok((Arc::new(posting), operands))
    }

    fn fault_error(&mut self, fault: &Fault) -> Stop {
        let name = self.atoms.intern(&fault.name);
        let indicator = self.indicator(name, fault.arity);
        let (class, expected, culprit) = match fault.kind {
            FaultKind::UnknownFunction => ("type_error", "evaluable", indicator),
            FaultKind::NotAList => ("type_error", "list", Cell::atom(name)),
            FaultKind::UnequalLengths => ("domain_error", "lists_of_equal_length", indicator),
            _ => ("domain_error", "constraint", indicator),
        };
        let expected = self.make(expected, &[]);
        let formal = self.make(class, &[expected, culprit]);
        let advice =
            fault.advice().map_or(fault.message(), |advice| format!("{}: {advice}", fault.message()));
        self.explained_error(formal, &advice)
    }

    /// The conjunction of some goals of a posting.
    pub(super) fn build_goals(&mut self, posting: &Posting, goals: &[u32], operands: &[Cell]) -> Cell {
        let mut conjunction = Cell::atom(atom::TRUE);
        for &goal in goals.iter().rev() {
            let goal = self.build_template(posting, posting.goals[goal as usize].template, operands);
            conjunction = self.heap.compound(atom::COMMA, &[goal, conjunction]);
        }
        conjunction
    }

    pub(super) fn build_template(&mut self, posting: &Posting, root: u32, operands: &[Cell]) -> Cell {
        let templates = &posting.templates;
        let parts = templates.parts(root);
        let mut cells: Vec<Cell> = Vec::with_capacity(parts.len());
        let mut args = Vec::new();
        for &part in &parts {
            cells.push(match &templates.shapes[part as usize] {
                Shape::Variable(index) => operands[*index as usize],
                Shape::Int(value) => self.heap.integer(*value),
                Shape::Float(value) => self.heap.float(*value),
                Shape::Exact(value) => self.number_of(value).unwrap_or(Cell::NIL),
                Shape::Compound { .. } => {
                    let (name, arguments) = templates.callable(part).unwrap_or_default();
                    args.clear();
                    args.extend(arguments.iter().map(|arg| cells[parts.partition_point(|part| part < arg)]));
                    self.make(name, &args)
                }
            });
        }
        cells.pop().unwrap_or(Cell::NIL)
    }
}
