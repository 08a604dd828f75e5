//! Lists a program for people: its steps, each predicate's index and clauses, and its tapes.

use std::fmt::{self, Display, Formatter};

use ncsp_syntax::{Span, chars};
use rustc_hash::{FxHashMap, FxHashSet};

use super::selection::{Key, Signature};
use super::{
    Clause, Constant, ConstantId, FunctorId, Instruction, Operand, Place, Predicate, PredicateKind, Program,
    StepKind,
};

pub fn disassemble(program: &Program) -> String {
    Listing(program).to_string()
}

struct Listing<'p>(&'p Program);

impl Display for Listing<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let program = self.0;
        for predicate in &program.predicates {
            self.predicate(f, predicate)?;
            writeln!(f)?;
        }
        for (number, posting) in program.postings.iter().enumerate() {
            writeln!(f, "posting{number}:")?;
            posting.to_string().lines().try_for_each(|line| writeln!(f, "    {line}"))?;
            writeln!(f)?;
        }
        for step in &program.steps {
            let kind = if step.kind == StepKind::Query { "query" } else { "directive" };
            let code = self.functor(program.predicates[step.predicate as usize].functor);
            writeln!(f, "{kind} {code} [{}]{}", step.variables.join(", "), self.origin(step.span))?;
        }
        Ok(())
    }
}

impl Listing<'_> {
    fn predicate(&self, f: &mut Formatter<'_>, predicate: &Predicate) -> fmt::Result {
        let module = &self.0.modules[predicate.module as usize].name;
        let qualifier = if module == "user" { String::new() } else { format!("{}:", quoted(module)) };
        let remark = match predicate.kind {
            PredicateKind::Dynamic | PredicateKind::Refilled => "  % dynamic".into(),
            PredicateKind::Hidden(Some(owner)) => format!("  % part of {}", self.functor(owner)),
            _ if predicate.depth_first => "  % depth-first".into(),
            _ => String::new(),
        };
        writeln!(f, "{qualifier}{}:{remark}", self.functor(predicate.functor))?;
        if predicate.clauses.len() > 1 {
            self.index(f, predicate)?;
        }
        for (number, clause) in predicate.clauses.iter().enumerate() {
            writeln!(f, "  C{}:{}", number + 1, self.origin(clause.head_span()))?;
            self.clause(f, clause)?;
        }
        Ok(())
    }

    /// The first switch that the machine builds from the clauses' keys.
    fn index(&self, f: &mut Formatter<'_>, predicate: &Predicate) -> fmt::Result {
        let arity = self.0.arity(predicate.functor);
        let keys: Vec<_> = predicate.clauses.iter().map(|c| Signature::of(self.0, c, arity).keys).collect();
        let all: Vec<usize> = (0..keys.len()).collect();
        let differs = |&argument: &usize| keys.iter().any(|key| key[argument] != keys[0][argument]);
        let Some(argument) = (0..keys[0].len()).find(differs) else {
            return writeln!(f, "    {}", chain(&all));
        };
        let (mut order, mut groups) = (Vec::new(), FxHashMap::<Key, Vec<usize>>::default());
        for (clause, key) in keys.iter().map(|key| key[argument]).enumerate() {
            let group = groups.entry(key).or_default();
            if group.is_empty() && key != Key::Any {
                order.push(key);
            }
            group.push(clause);
        }
        let open = groups.remove(&Key::Any).unwrap_or_default();
        writeln!(f, "    switch_on_term X{argument}")?;
        writeln!(f, "      variable: {}", chain(&all))?;
        for key in order {
            let case = match key {
                Key::Constant(constant) => self.constant(constant),
                Key::Structure(functor) => self.functor(functor),
                Key::List | Key::Any => "list".into(),
            };
            let mut clauses = [groups[&key].as_slice(), &open].concat();
            clauses.sort_unstable();
            writeln!(f, "      {case}: {}", chain(&clauses))?;
        }
        writeln!(f, "      otherwise: {}", chain(&open))
    }

    fn clause(&self, f: &mut Formatter<'_>, clause: &Clause) -> fmt::Result {
        let targets: FxHashSet<usize> = clause.code.iter().filter_map(Instruction::target).collect();
        for (position, instruction) in clause.code.iter().enumerate() {
            if targets.contains(&position) {
                writeln!(f, "   L{position}:")?;
            }
            let mut operands = Vec::new();
            instruction.operands(&mut |operand| operands.push(self.operand(operand)));
            let line = format!("{:15} {}", instruction.mnemonic(), operands.join(", "));
            writeln!(f, "    {}", line.trim_end())?;
        }
        Ok(())
    }

    fn operand(&self, operand: Operand) -> String {
        match operand {
            Operand::Place(Place::X(register), _) => format!("X{register}"),
            Operand::Place(Place::Y(slot), _) => format!("Y{slot}"),
            Operand::Constant(constant) | Operand::Immediate(constant) => self.constant(constant),
            Operand::Functor(functor) => self.functor(functor),
            Operand::Posting(posting) => format!("posting{}", posting.0),
            Operand::Label(Some(label)) => format!("L{}", label.0),
            Operand::Label(None) => "fail".into(),
            Operand::Count(count) => count.to_string(),
            Operand::Word(word) => word.into(),
        }
    }

    fn functor(&self, functor: FunctorId) -> String {
        format!("{}/{}", quoted(self.0.name(functor)), self.0.arity(functor))
    }

    fn constant(&self, constant: ConstantId) -> String {
        match self.0.constant(constant) {
            Constant::Atom(name) => quoted(&self.0.names[*name as usize]),
            Constant::Int(value) => value.to_string(),
            Constant::Float(bits) => format!("{:?}", f64::from_bits(*bits)),
            Constant::Exact(value) => value.to_string().replace('/', "r"),
        }
    }

    fn origin(&self, span: Span) -> String {
        self.0.sources.location(span).map_or_else(String::new, |location| format!("  % {location}"))
    }
}

fn chain(clauses: &[usize]) -> String {
    const SHOWN: usize = 12;
    match *clauses {
        [] => "fail".into(),
        [only] => format!("C{}", only + 1),
        [first, ref middle @ .., last] => {
            let retries: String = middle.iter().take(SHOWN).map(|c| format!(", retry C{}", c + 1)).collect();
            let more = if middle.len() > SHOWN { ", ..." } else { "" };
            format!("try C{}{retries}{more}, trust C{}", first + 1, last + 1)
        }
    }
}

fn quoted(name: &str) -> String {
    let word = name.starts_with(chars::starts_atom) && name.chars().all(chars::is_alphanumeric);
    let symbol = !name.is_empty() && name.chars().all(chars::is_symbol);
    if word || symbol || name == "[]" { name.into() } else { format!("'{}'", name.escape_debug()) }
}
