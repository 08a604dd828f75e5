//! What importing a library of constraints changes in the goals of a module.
//!
//! Under `library(clpq)` and `library(clpr)`, braces are that library's. A comparison of `library(clpfd)`
//! gets a quick way: plain arithmetic, where its variables are integers.

use ncsp_syntax::{Arena, Dialect, Kind, Term};

use super::assembly::{Assembly, USER};
use crate::control::goal_arguments;
use crate::terms::join;

/// A larger comparison is left as it is.
const MAX_PARTS: usize = 40;

impl Assembly<'_> {
    pub fn for_libraries<'a>(
        &self,
        module: u32,
        dialect: Dialect,
        arena: &'a Arena,
        body: Term<'a>,
    ) -> Term<'a> {
        let imports = |module: u32, library: &str| {
            self.modules[module as usize].imports.iter().any(|import| import == library)
                || (module == USER && self.environment.user_imports(library))
        };
        // A unit of tests is a part of the file around it.
        let is_unit = self.modules[module as usize].name.starts_with("plunit_");
        let imports =
            |library| !self.is_library && (imports(module, library) || (is_unit && imports(USER, library)));
        let braces =
            [("clpq", "$clpq"), ("clpr", "$clpr")].into_iter().find(|&(library, _)| imports(library));
        let (braces, has_integers) = (braces.filter(|_| dialect == Dialect::Prolog), imports("clpfd"));
        if braces.is_none() && !has_integers {
            return body;
        }
        map_goals(arena, body, |goal| match (goal.kind, braces) {
            (Kind::Compound("{}", constraints @ [_]), Some((_, name))) => {
                arena.compound(name, constraints, goal.span)
            }
            _ => inline(arena, goal).filter(|_| has_integers).unwrap_or(goal),
        })
    }
}

/// Replaces each goal of a body, under its control constructs and in the arguments that are compiled as goals.
fn map_goals<'a>(arena: &'a Arena, body: Term<'a>, replace: impl Fn(Term<'a>) -> Term<'a>) -> Term<'a> {
    let (mut pending, mut done) = (vec![(body, false)], Vec::new());
    while let Some((goal, has_parts)) = pending.pop() {
        let (name, args) = goal.callable().unwrap_or_default();
        let places: &[usize] = match (name, args.len()) {
            ("," | ";" | "->" | "*->", 2) => &[0, 1],
            ("\\+", 1) => &[0],
            ("$body" | "^", 2) => &[1],
            _ => goal_arguments(name, args.len()),
        };
        if places.is_empty() {
            done.push(replace(goal));
        } else if has_parts {
            let mut args = args.to_vec();
            places.iter().rev().for_each(|&place| args[place] = done.pop().expect("each part is done"));
            done.push(arena.compound(name, &args, goal.span));
        } else {
            pending.push((goal, true));
            pending.extend(places.iter().rev().map(|&place| (args[place], false)));
        }
    }
    done[0]
}

fn inline<'a>(arena: &'a Arena, goal: Term<'a>) -> Option<Term<'a>> {
    let (Kind::Compound(name, &[left, right]), span) = (goal.kind, goal.span) else { return None };
    let (mut tests, mut parts) = (Tests { arena, variables: Vec::new(), goals: Vec::new() }, MAX_PARTS);
    let quick = match (name, left.kind, right.kind) {
        ("#=", Kind::Var(_), Kind::Compound(..)) | ("#=", Kind::Compound(..), Kind::Var(_)) => {
            let (result, expression) =
                if matches!(left.kind, Kind::Var(_)) { (left, right) } else { (right, left) };
            tests.add(expression, &mut parts)?;
            tests.goals.push(arena.compound("var", &[result], span));
            arena.compound("is", &[result, expression], span)
        }
        _ => {
            let plain = match name {
                "#=" => "=:=",
                "#\\=" => "=\\=",
                "#<" | "#=<" | "#>" | "#>=" => &name[1..],
                _ => return None,
            };
            tests.add(left, &mut parts)?;
            tests.add(right, &mut parts)?;
            arena.compound(plain, &[left, right], span)
        }
    };
    let choice = arena.compound("->", &[join(arena, ",", &tests.goals, span), quick], span);
    (!tests.variables.is_empty()).then(|| arena.compound(";", &[choice, goal], span))
}

/// What must hold for `is/2` to give an expression the value that it has in a constraint.
struct Tests<'a> {
    arena: &'a Arena,
    variables: Vec<u32>,
    goals: Vec<Term<'a>>,
}

impl<'a> Tests<'a> {
    fn add(&mut self, term: Term<'a>, parts_left: &mut usize) -> Option<()> {
        *parts_left = parts_left.checked_sub(1)?;
        match term.kind {
            Kind::Int(_) => {}
            Kind::Var(number) if self.variables.contains(&number) => {}
            Kind::Var(number) => {
                self.variables.push(number);
                self.goals.push(self.arena.compound("integer", &[term], term.span));
            }
            Kind::Compound("-" | "abs", &[x])
            | Kind::Compound("^", &[x, Term { kind: Kind::Int(0..), .. }]) => {
                self.add(x, parts_left)?;
            }
            Kind::Compound(
                name @ ("+" | "-" | "*" | "min" | "max" | "//" | "div" | "mod" | "rem"),
                &[x, y],
            ) => {
                self.add(x, parts_left)?;
                self.add(y, parts_left)?;
                if matches!(name, "//" | "div" | "mod" | "rem") && !matches!(y.kind, Kind::Int(1..)) {
                    let zero = Term { kind: Kind::Int(0), ..y };
                    self.goals.push(self.arena.compound("=\\=", &[y, zero], y.span));
                }
            }
            _ => return None,
        }
        Some(())
    }
}
