//! Lays a term out as tokens, from a stack of what remains to be written.

use ncsp_syntax::Operators;
use ncsp_syntax::chars::is_alphanumeric;
use rustc_hash::FxHashMap;

use super::cycles::cut_points;
use super::token::{Tokens, float_text, letter_name, number_text, quote_atom};
use super::{Namer, WriteOptions, variable_text};
use crate::Machine;
use crate::term::{Atom, Cell, Compound, View, atom};

const ARGUMENT_PRIORITY: u16 = 999;
const DEFINITION_PRIORITY: u16 = 699;

/// Where a term stands.
#[derive(Clone, Copy)]
struct Slot {
    priority: u16,
    depth: usize,
    /// An atom that is an operator needs parentheses only next to another operator.
    is_operand: bool,
}

impl Slot {
    fn argument(depth: usize) -> Slot {
        Slot { priority: ARGUMENT_PRIORITY, depth, is_operand: false }
    }

    fn operand(self, priority: u16) -> Slot {
        Slot { priority, depth: self.depth + 1, is_operand: true }
    }
}

enum Task {
    Term(Cell, Slot),
    /// A term spelled out even though a cycle closes at it.
    Unfolded(Cell, Slot),
    /// The arguments from this index on.
    Arguments(Compound, usize, Slot),
    /// What follows an item of a list.
    Tail(Cell, Slot),
    Infix(Atom),
    Postfix(Atom),
    Text(&'static str),
}

/// Writes one term, a piece at a time if need be. The heap must not change meanwhile.
pub struct Writer {
    options: WriteOptions,
    tasks: Vec<Task>,
    tokens: Tokens,
    cycle_names: FxHashMap<Cell, String>,
}

impl Writer {
    /// A cycle that `namer` does not name is written as `@(Term, [_S1=Part, ...])`.
    pub fn new(m: &Machine, term: Cell, options: WriteOptions, namer: &mut Namer) -> Writer {
        let term = m.heap.deref(term);
        let mut writer = Writer {
            options,
            tasks: Vec::new(),
            tokens: Tokens::default(),
            cycle_names: FxHashMap::default(),
        };
        let mut unnamed = Vec::new();
        let cuts = if options.max_depth.is_some() { Vec::new() } else { cut_points(&m.heap, term) };
        for cell in cuts {
            let name = namer(cell).unwrap_or_else(|| {
                unnamed.push(cell);
                format!("_S{}", unnamed.len())
            });
            writer.cycle_names.insert(cell, name);
        }
        let top =
            Slot { priority: options.priority, depth: 1, is_operand: options.priority < ARGUMENT_PRIORITY };
        if unnamed.is_empty() {
            writer.tasks.push(Task::Unfolded(term, top));
        } else {
            writer.schedule_definitions(term, &unnamed);
        }
        writer
    }

    fn schedule_definitions(&mut self, term: Cell, unnamed: &[Cell]) {
        let slot = Slot::argument(1);
        let whole = if unnamed.contains(&term) { Task::Term(term, slot) } else { Task::Unfolded(term, slot) };
        self.tasks.extend([Task::Text("@("), whole]);
        for (index, &cell) in unnamed.iter().enumerate() {
            let before = Task::Text(if index == 0 { ",[" } else { "," });
            let value = Task::Unfolded(cell, slot.operand(DEFINITION_PRIORITY));
            self.tasks.extend([before, Task::Term(cell, slot), Task::Text("="), value]);
        }
        self.tasks.push(Task::Text("])"));
        self.tasks.reverse();
    }

    pub fn is_done(&self) -> bool {
        self.tasks.is_empty()
    }

    /// The next piece of the text: all that is left, or about `bytes` of it.
    pub fn write_some(&mut self, m: &Machine, bytes: usize, namer: &mut Namer) -> String {
        while self.tokens.text.len() < bytes {
            let Some(task) = self.tasks.pop() else { break };
            match task {
                Task::Term(cell, slot) => match self.cycle_names.get(&m.heap.deref(cell)) {
                    Some(name) => self.tokens.push(name),
                    None => self.term(m, cell, slot, namer),
                },
                Task::Unfolded(cell, slot) => self.term(m, cell, slot, namer),
                Task::Arguments(compound, index, slot) => self.arguments(m, compound, index, slot),
                Task::Tail(cell, slot) => self.tail(m, cell, slot),
                Task::Infix(name) => self.infix(m.atoms.name(name)),
                Task::Postfix(name) => self.atom(m.atoms.name(name)),
                Task::Text(text) => self.tokens.push(text),
            }
        }
        std::mem::take(&mut self.tokens.text)
    }

    fn term(&mut self, m: &Machine, cell: Cell, slot: Slot, namer: &mut Namer) {
        if self.is_too_deep(slot.depth) {
            return self.tokens.push("...");
        }
        match m.heap.view(cell) {
            View::Var(var) => {
                let name =
                    namer(var).unwrap_or_else(|| variable_text(m, var, &format!("_{}", var.address())));
                self.tokens.push(&name);
            }
            View::Int(value) => self.tokens.push(&value.to_string()),
            View::Float(value) => self.tokens.push(&float_text(value)),
            View::Exact(cell) => {
                self.tokens.push(&number_text(&m.heap.exact(cell).into(), self.options.dialect))
            }
            View::Atom(name) => {
                let name = m.atoms.name(name);
                self.open_if(slot.is_operand && self.operators(m).is_operator(name));
                self.atom(name);
            }
            View::Compound(compound) => self.compound(m, compound, slot),
        }
    }

    fn compound(&mut self, m: &Machine, compound: Compound, slot: Slot) {
        let (name, first) = (m.atoms.name(compound.name), m.heap.arg(compound, 0));
        let inside = Slot::argument(slot.depth + 1);
        if compound.name == atom::DOT && compound.arity == 2 {
            self.tokens.push("[");
            self.tasks.extend([Task::Tail(m.heap.arg(compound, 1), inside), Task::Term(first, inside)]);
        } else if let Some(variable) = self.numbered_variable(m, compound) {
            self.tokens.push(&variable);
        } else if compound.name == atom::CURLY && compound.arity == 1 && !self.options.ignore_ops {
            self.tokens.push("{");
            self.tasks.extend([Task::Text("}"), Task::Term(first, Slot { priority: 1200, ..inside })]);
        } else if self.options.ignore_ops || !self.operation(m, compound, slot) {
            self.atom(name);
            self.tokens.push_joined("(");
            self.tasks.push(Task::Arguments(compound, 0, inside));
        }
    }

    /// Writes the compound in operator notation, if it has one.
    fn operation(&mut self, m: &Machine, compound: Compound, slot: Slot) -> bool {
        let (operators, name) = (self.operators(m), m.atoms.name(compound.name));
        let first = m.heap.arg(compound, 0);
        match compound.arity {
            2 if let Some(infix) = operators.infix(name) => {
                self.open_if(infix.priority > slot.priority);
                let right = Task::Term(m.heap.arg(compound, 1), slot.operand(infix.right()));
                let left = Task::Term(first, slot.operand(infix.left()));
                self.tasks.extend([right, Task::Infix(compound.name), left]);
            }
            1 if let Some(prefix) = operators.prefix(name) => {
                // `-(a+b)` is shorter than `- (a+b)`, and reads the same.
                let inner = priority_of(m, operators, first);
                if inner > prefix.right() && inner <= ARGUMENT_PRIORITY {
                    return false;
                }
                self.open_if(prefix.priority > slot.priority);
                self.tokens.push_prefix(&if self.options.quoted { quote_atom(name) } else { name.into() });
                self.tasks.push(Task::Term(first, slot.operand(prefix.right())));
            }
            1 if let Some(postfix) = operators.postfix(name) => {
                self.open_if(postfix.priority > slot.priority);
                self.tasks
                    .extend([Task::Postfix(compound.name), Task::Term(first, slot.operand(postfix.left()))]);
            }
            _ => return false,
        }
        true
    }

    fn arguments(&mut self, m: &Machine, compound: Compound, index: usize, slot: Slot) {
        if index == compound.arity {
            return self.tokens.push(")");
        }
        if index > 0 {
            self.comma();
        }
        self.tasks.extend([
            Task::Arguments(compound, index + 1, slot),
            Task::Term(m.heap.arg(compound, index), slot),
        ]);
    }

    fn tail(&mut self, m: &Machine, cell: Cell, slot: Slot) {
        match m.heap.uncons(cell) {
            _ if cell == Cell::NIL => self.tokens.push("]"),
            Some(_) if self.is_too_deep(slot.depth + 1) => self.tokens.push("|...]"),
            Some((item, rest)) if !self.cycle_names.contains_key(&cell) => {
                self.comma();
                self.tasks.extend([Task::Tail(rest, Slot::argument(slot.depth + 1)), Task::Term(item, slot)]);
            }
            _ => {
                self.tokens.push("|");
                self.tasks.extend([Task::Text("]"), Task::Term(cell, slot)]);
            }
        }
    }

    fn infix(&mut self, name: &str) {
        match name {
            "," => self.comma(),
            "|" => self.tokens.push(name),
            _ if name.starts_with(is_alphanumeric)
                || self.options.spaced && matches!(name, ":-" | "->" | "-->") =>
            {
                self.tokens.push(" ");
                self.atom(name);
                self.tokens.push(" ");
            }
            _ => self.atom(name),
        }
    }

    fn atom(&mut self, name: &str) {
        self.tokens.push(&if self.options.quoted { quote_atom(name) } else { name.into() });
    }

    fn comma(&mut self) {
        self.tokens.push_joined(if self.options.spaced { ", " } else { "," });
    }

    fn open_if(&mut self, needs_parentheses: bool) {
        if needs_parentheses {
            self.tokens.push("(");
            self.tasks.push(Task::Text(")"));
        }
    }

    fn numbered_variable(&self, m: &Machine, compound: Compound) -> Option<String> {
        if !self.options.number_vars || compound.arity != 1 || m.atoms.name(compound.name) != "$VAR" {
            return None;
        }
        match m.heap.view(m.heap.arg(compound, 0)) {
            View::Int(number @ 0..) => Some(letter_name(number as usize)),
            View::Atom(name) if m.atoms.name(name) == "_" => Some("_".into()),
            _ => None,
        }
    }

    fn operators<'m>(&self, m: &'m Machine) -> &'m Operators {
        &m.syntax(self.options.dialect).operators
    }

    fn is_too_deep(&self, depth: usize) -> bool {
        self.options.max_depth.is_some_and(|most| depth > most)
    }
}

/// The priority of a term's own operator, or zero.
fn priority_of(m: &Machine, operators: &Operators, cell: Cell) -> u16 {
    let operator = m.heap.as_compound(cell).and_then(|compound| {
        let name = m.atoms.name(compound.name);
        match compound.arity {
            1 => operators.prefix(name).or_else(|| operators.postfix(name)),
            2 => operators.infix(name),
            _ => None,
        }
    });
    operator.map_or(0, |operator| operator.priority)
}
