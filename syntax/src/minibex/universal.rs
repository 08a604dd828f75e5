//! The comment `//!--universal="PATTERN"` of IBEX's semi-infinite plug-in: each constraint must hold for all values
//! of the variables whose names match.

use std::collections::BTreeSet;

use regex_lite::Regex;

use super::{Fallible, Model};
use crate::{Diagnostic, Kind, Span, Term};

const OPTION: &str = "--universal";

/// The pattern of the last such comment, which must match a whole name, and its place.
fn pattern(text: &str, file: u32) -> Fallible<Option<(Regex, Span)>> {
    let is_option = |&(at, _): &(usize, &str)| {
        let line = text[..at].rsplit(['\n', '\r']).next().unwrap_or_default();
        line.find("//").is_some_and(|comment| line[comment..].starts_with("//!"))
    };
    let Some((start, _)) = text.rmatch_indices(OPTION).find(is_option) else { return Ok(None) };
    let line = text[start..].split(['\n', '\r']).next().unwrap_or_default();
    let span = Span { file, start: start as u32, end: (start + line.trim_end().len()) as u32 };
    let value = line[OPTION.len()..].trim_start_matches(['=', ' ', '\t']);
    let value = match value.strip_prefix('"') {
        Some(quoted) => quoted.split_once('"').map(|(value, _)| value),
        None => value.split_whitespace().next(),
    };
    let refuse = |why: String| Diagnostic::error(why).at(span, "").help("write `//!--universal=\"y.*\"`");
    let value =
        value.ok_or_else(|| refuse(format!("`{OPTION}` needs a pattern for the names of variables")))?;
    let whole = Regex::new(value).and_then(|_| Regex::new(&format!("^(?:{value})$")));
    Ok(Some((whole.map_err(|why| refuse(format!("this is no regular expression: {why}")))?, span)))
}

/// Those of `chosen` that occur in a term.
fn occurring(term: Term<'_>, chosen: &BTreeSet<u32>) -> BTreeSet<u32> {
    let (mut open, mut found) = (vec![term], BTreeSet::new());
    while let Some(term) = open.pop() {
        match term.kind {
            Kind::Var(variable) => found.extend(chosen.get(&variable)),
            Kind::Compound(_, args) => open.extend(args),
            _ => {}
        }
    }
    found
}

impl<'a> Model<'_, 'a> {
    /// The body of a model, with `for_all` around each constraint that has universal variables.
    pub(super) fn quantify(&mut self, body: Term<'a>, text: &str, file: u32) -> Fallible<Term<'a>> {
        let (Some((pattern, span)), Kind::Compound(_, &[_, goal])) = (pattern(text, file)?, body.kind) else {
            return Ok(body);
        };
        let is_declared = |name: &str| self.locals.contains_key(name) && pattern.is_match(name);
        let matching =
            (0..).zip(&self.variables).filter(|(_, it)| it.name.split('(').next().is_some_and(is_declared));
        let universal: BTreeSet<u32> = matching.map(|(number, _)| number).collect();
        if universal.is_empty() {
            return Err(Diagnostic::error("this pattern matches the name of no variable").at(span, ""));
        }
        let arena = self.arena;
        let atom = |name: &'a str| Term { kind: Kind::Atom(name), span };
        let list = |items: Vec<Term<'a>>| arena.list(&items, atom("[]"));
        let conjunction = |terms: Vec<Term<'a>>| {
            let join = |rest: Term<'a>, first: Term<'a>| {
                arena.compound(",", &[first, rest], first.span.to(rest.span))
            };
            terms.into_iter().rev().reduce(join).unwrap_or(atom("true"))
        };
        let goal = match goal.kind {
            Kind::Compound("solve", &[mut unknowns]) => {
                let mut design = Vec::new();
                while let Kind::Compound(_, &[unknown, rest]) = unknowns.kind {
                    design.extend(occurring(unknown, &universal).is_empty().then_some(unknown));
                    unknowns = rest;
                }
                arena.compound("solve", &[list(design)], goal.span)
            }
            _ if occurring(goal, &universal).is_empty() => goal,
            _ => {
                return Err(Diagnostic::error("the objective cannot depend on a universal variable")
                    .at(goal.span, "")
                    .help("to minimise its worst case, minimise a new variable that a constraint keeps above it"));
            }
        };
        let (mut plain, mut ranges, mut goals) = (Vec::new(), Vec::new(), Vec::new());
        let mut claims = Vec::new();
        for &constraint in &self.constraints {
            match (occurring(constraint, &universal), constraint.kind) {
                (own, _) if own.is_empty() => plain.push(constraint),
                (own, Kind::Compound("$bounds" | "int", _)) => ranges.push((own, constraint)),
                (own, _) => claims.push((own, constraint)),
            }
        }
        for (own, claim) in claims {
            let premises =
                ranges.iter().filter(|(of, _)| of.is_subset(&own)).map(|(_, range)| *range).collect();
            let variables = list(own.iter().map(|&number| Term { kind: Kind::Var(number), span }).collect());
            let premise = arena.compound("{}", &[conjunction(premises)], claim.span);
            goals.push(arena.compound("for_all", &[variables, premise, claim], claim.span));
        }
        // They stay unbound, so answers leave them out.
        for &number in &universal {
            let variable = &mut self.variables[number as usize];
            variable.name = arena.text(&format!("_{}", variable.name));
        }
        goals.push(goal);
        Ok(arena.compound("$body", &[conjunction(plain), conjunction(goals)], body.span))
    }
}
