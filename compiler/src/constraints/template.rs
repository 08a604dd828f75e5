//! The terms of a posting's goals, kept flat so that the machine can rebuild them and show them.

use std::fmt::Write;

use dashu::base::Sign;
use dashu::integer::UBig;
use ncsp_interval::Constant;
use ncsp_syntax::{Kind, Term};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::tolerance::WIDENED;

/// A term is cut short with `...` at this depth, or after this many bytes.
const SHOWN_DEPTH: usize = 40;
const SHOWN_BYTES: usize = 300;

/// Terms that may share parts. A term's arguments come before it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Templates {
    pub names: Vec<String>,
    pub shapes: Vec<Shape>,
    pub arguments: Vec<u32>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Shape {
    /// An index into the posting's variables.
    Variable(u32),
    Int(i64),
    Float(f64),
    Exact(Constant),
    /// An atom if it has no arguments.
    Compound {
        name: u32,
        first: u32,
        arity: u32,
    },
}

/// What tells a shared compound from an equal one.
pub(super) fn identity(term: &Term<'_>) -> Option<usize> {
    match term.kind {
        Kind::Compound(_, args) => Some(args.as_ptr().addr()),
        _ => None,
    }
}

#[derive(Default)]
pub(super) struct TemplateBuilder<'a> {
    pub templates: Templates,
    names: FxHashMap<&'a str, u32>,
    built: FxHashMap<usize, u32>,
}

impl<'a> TemplateBuilder<'a> {
    pub fn add(&mut self, term: &Term<'a>, mut variable: impl FnMut(u32) -> u32) -> u32 {
        let mut done: Vec<u32> = Vec::new();
        let mut open = vec![(term, false)];
        while let Some((term, expanded)) = open.pop() {
            if let Some(&index) = identity(term).and_then(|key| self.built.get(&key)) {
                done.push(index);
                continue;
            }
            let shape = match term.kind {
                Kind::Var(number) => Shape::Variable(variable(number)),
                Kind::Int(value) => Shape::Int(value),
                Kind::Float(value) => Shape::Float(value),
                Kind::Exact(value) => Shape::Exact(Constant::rational(value.clone())),
                Kind::Atom(name) => Shape::Compound { name: self.name(name), first: 0, arity: 0 },
                Kind::Compound(_, args) if !expanded => {
                    open.push((term, true));
                    open.extend(args.iter().rev().map(|arg| (arg, false)));
                    continue;
                }
                Kind::Compound(name, args) => {
                    let first = self.templates.arguments.len() as u32;
                    self.templates.arguments.extend(done.drain(done.len() - args.len()..));
                    Shape::Compound { name: self.name(name), first, arity: args.len() as u32 }
                }
            };
            let index = self.templates.shapes.len() as u32;
            self.templates.shapes.push(shape);
            self.built.extend(identity(term).map(|key| (key, index)));
            done.push(index);
        }
        done[0]
    }

    fn name(&mut self, name: &'a str) -> u32 {
        *self.names.entry(name).or_insert_with(|| {
            self.templates.names.push(name.to_string());
            self.templates.names.len() as u32 - 1
        })
    }
}

impl Templates {
    /// The name and arguments of an atom or a compound.
    pub fn callable(&self, index: u32) -> Option<(&str, &[u32])> {
        let Shape::Compound { name, first, arity } = self.shapes[index as usize] else { return None };
        Some((&self.names[name as usize], &self.arguments[first as usize..][..arity as usize]))
    }

    /// The term at `root` and its parts, each once, arguments first.
    pub fn parts(&self, root: u32) -> Vec<u32> {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut parts = vec![root];
        let mut next = 0;
        while let Some(&index) = parts.get(next) {
            let args = self.callable(index).map_or(&[][..], |(_, args)| args);
            parts.extend(args.iter().filter(|&&arg| seen.insert(arg)));
            next += 1;
        }
        parts.sort_unstable();
        parts
    }

    /// The variables in the term at `root`.
    pub fn variables(&self, root: u32) -> impl Iterator<Item = u32> {
        self.parts(root).into_iter().filter_map(|part| match self.shapes[part as usize] {
            Shape::Variable(variable) => Some(variable),
            _ => None,
        })
    }

    /// A term as people write it, cut short if it is long.
    pub fn text(&self, root: u32, variable: &dyn Fn(u32) -> String) -> String {
        let mut writer = Writer { templates: self, variable, text: String::new() };
        writer.term(root, 999, 0);
        writer.text
    }

    pub(super) fn has(&self, index: u32) -> bool {
        (index as usize) < self.shapes.len()
    }

    pub(super) fn validate(&self, variables: usize) -> Result<(), String> {
        let valid = |(index, shape): (usize, &Shape)| match *shape {
            Shape::Variable(variable) => (variable as usize) < variables,
            Shape::Float(value) => value.is_finite(),
            Shape::Int(_) => true,
            Shape::Exact(ref constant) => constant.exact.is_some(),
            Shape::Compound { name, first, arity } => {
                let args = self.arguments.get(first as usize..first as usize + arity as usize);
                (name as usize) < self.names.len()
                    && arity <= u32::from(u16::MAX)
                    && args.is_some_and(|args| args.iter().all(|&arg| (arg as usize) < index))
            }
        };
        self.shapes.iter().enumerate().all(valid).then_some(()).ok_or_else(|| "a term is malformed".into())
    }
}

struct Writer<'t> {
    templates: &'t Templates,
    variable: &'t dyn Fn(u32) -> String,
    text: String,
}

impl Writer<'_> {
    fn term(&mut self, index: u32, limit: u32, depth: usize) {
        if depth > SHOWN_DEPTH || self.text.len() > SHOWN_BYTES {
            self.text += "...";
            return;
        }
        let leaf = match &self.templates.shapes[index as usize] {
            Shape::Variable(variable) => (self.variable)(*variable),
            Shape::Int(value) => value.to_string(),
            Shape::Float(value) => format!("{value:?}"),
            Shape::Exact(constant) => constant_text(constant),
            Shape::Compound { .. } if let Some((WIDENED, &[_, goal])) = self.templates.callable(index) => {
                return self.term(goal, limit, depth + 1);
            }
            Shape::Compound { .. } => return self.compound(index, limit, depth + 1),
        };
        let enclose = limit < 500 && (leaf.starts_with('-') || leaf.contains('/'));
        _ = if enclose { write!(self.text, "({leaf})") } else { write!(self.text, "{leaf}") };
    }

    fn compound(&mut self, index: u32, limit: u32, depth: usize) {
        let Some((name, args)) = self.templates.callable(index) else { return };
        match (name, args, infix(name)) {
            (_, [], _) => self.text += name,
            ("$bounds", _, _) => self.sequence(["<", "|", ">"], args, depth),
            (".", &[_, _], _) => self.list(index, depth),
            ("-", &[operand], _) if limit >= 400 => {
                self.text += "-";
                self.term(operand, 200, depth);
            }
            (_, &[left, right], Some(priority)) => {
                let (open, close) = if priority > limit { ("(", ")") } else { ("", "") };
                let gap = if priority >= 500 || name == "mod" { " " } else { "" };
                self.text += open;
                self.term(left, priority - u32::from(!matches!(priority, 400 | 500)), depth);
                _ = write!(self.text, "{}{name}{gap}", if name == "," { "" } else { gap });
                self.term(right, priority - u32::from(priority <= 700), depth);
                self.text += close;
            }
            _ => {
                self.text += name;
                self.sequence(["(", ", ", ")"], args, depth);
            }
        }
    }

    fn list(&mut self, mut rest: u32, depth: usize) {
        let mut items = Vec::new();
        while let Some((".", &[item, tail])) = self.templates.callable(rest) {
            items.push(item);
            rest = tail;
        }
        self.sequence(["[", ", ", ""], &items, depth);
        if !matches!(self.templates.callable(rest), Some(("[]", []))) {
            self.text += "|";
            self.term(rest, 999, depth);
        }
        self.text += "]";
    }

    fn sequence(&mut self, [open, between, close]: [&str; 3], items: &[u32], depth: usize) {
        self.text += open;
        for (position, &item) in items.iter().enumerate() {
            let is_cut = self.text.len() > SHOWN_BYTES;
            self.text += if position > 0 { between } else { "" };
            self.term(item, 999, depth);
            if is_cut {
                break;
            }
        }
        self.text += close;
    }
}

/// A constant as a short decimal, a fraction or its enclosure.
pub fn constant_text(constant: &Constant) -> String {
    let Some(value) = constant.value() else { return constant.enclosure.to_string() };
    let scale = |places: usize| UBig::from(10u8).pow(places);
    let places = (0..=30).find(|&places| (scale(places) % value.denominator()).is_zero());
    let Some(places @ 1..) = places else { return value.to_string() };
    let (sign, size) = value.numerator().clone().into_parts();
    let digits = format!("{:0>1$}", (size * scale(places) / value.denominator()).to_string(), places + 1);
    let (whole, fraction) = digits.split_at(digits.len() - places);
    format!("{}{whole}.{fraction}", if sign == Sign::Negative { "-" } else { "" })
}

fn infix(name: &str) -> Option<u32> {
    Some(match name {
        "^" | "**" => 200,
        "*" | "/" | "mod" => 400,
        "+" | "-" => 500,
        "=" | "==" | "=:=" | "is" | "=<" | ">=" | "<" | ">" | "=\\=" | "<>" | "<=" | "::" => 700,
        "and" | "nand" => 720,
        "or" | "nor" | "xor" => 740,
        "implies" => 750,
        "," => 1000,
        "->" => 1050,
        _ => return None,
    })
}
