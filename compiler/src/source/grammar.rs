//! Translates grammar rules (`Head --> Body`) to clauses.

use ncsp_syntax::{Arena, Diagnostic, Kind, Term};

use crate::terms::{alternatives, conjuncts, join, list_items, variable};

/// Chains of `,` and `;` of any length count as one level.
const MAX_DEPTH: usize = 200;

struct Translator<'a, 'c> {
    arena: &'a Arena,
    variable_count: &'c mut u32,
}

/// The head and the body of the clause.
pub(super) fn translate<'a>(
    arena: &'a Arena,
    head: Term<'a>,
    body: Term<'a>,
    variable_count: &mut u32,
) -> Result<(Term<'a>, Term<'a>), Diagnostic> {
    let mut translator = Translator { arena, variable_count };
    let [start, end] = [(); 2].map(|()| translator.fresh(head));
    let Kind::Compound(",", &[head, pushed_back]) = head.kind else {
        return Ok((translator.extend(head, start, end)?, translator.body(body, start, end, 0)?));
    };
    let middle = translator.fresh(head);
    let goals = [translator.body(body, start, middle, 0)?, translator.terminals(pushed_back, end, middle)?];
    Ok((translator.extend(head, start, end)?, join(arena, ",", &goals, body.span)))
}

impl<'a> Translator<'a, '_> {
    fn fresh(&mut self, near: Term<'a>) -> Term<'a> {
        *self.variable_count += 1;
        variable(*self.variable_count - 1, near.span)
    }

    fn body(
        &mut self,
        body: Term<'a>,
        start: Term<'a>,
        end: Term<'a>,
        depth: usize,
    ) -> Result<Term<'a>, Diagnostic> {
        let (arena, span) = (self.arena, body.span);
        let then_same = |goal| join(arena, ",", &[goal, arena.compound("=", &[start, end], span)], span);
        match body.kind {
            _ if depth > MAX_DEPTH => {
                Err(Diagnostic::error(format!("a grammar rule can nest at most {MAX_DEPTH} deep"))
                    .at(span, "too deep"))
            }
            Kind::Var(_) => Ok(arena.compound("phrase", &[body, start, end], span)),
            Kind::Compound(",", [_, _]) => self.chain(",", &conjuncts(body), start, end, depth),
            Kind::Compound(arrow @ ("->" | "*->"), parts @ [_, _]) => {
                self.chain(arrow, parts, start, end, depth)
            }
            Kind::Compound(";" | "|", &[first, rest]) => {
                let all = [first].into_iter().chain(alternatives(rest));
                let branches: Result<Vec<_>, _> =
                    all.map(|part| self.body(part, start, end, depth + 1)).collect();
                Ok(join(arena, ";", &branches?, span))
            }
            Kind::Compound("\\+", &[inner]) => {
                let unused = self.fresh(body);
                Ok(then_same(arena.compound("\\+", &[self.body(inner, start, unused, depth + 1)?], span)))
            }
            Kind::Compound("{}", &[goal]) => Ok(then_same(goal)),
            Kind::Atom("!") => Ok(then_same(body)),
            Kind::Atom("[]") | Kind::Compound(".", [_, _]) => self.terminals(body, start, end),
            _ => self.extend(body, start, end),
        }
    }

    fn chain(
        &mut self,
        operator: &'a str,
        parts: &[Term<'a>],
        mut start: Term<'a>,
        end: Term<'a>,
        depth: usize,
    ) -> Result<Term<'a>, Diagnostic> {
        let mut goals = Vec::new();
        for (index, &part) in parts.iter().enumerate() {
            let next = if index + 1 == parts.len() { end } else { self.fresh(part) };
            goals.push(self.body(part, start, next, depth + 1)?);
            start = next;
        }
        Ok(join(self.arena, operator, &goals, parts[0].span))
    }

    fn terminals(&self, list: Term<'a>, start: Term<'a>, end: Term<'a>) -> Result<Term<'a>, Diagnostic> {
        let (mut items, tail) = list_items(list);
        if !matches!(tail.kind, Kind::Atom("[]")) {
            return Err(Diagnostic::error("terminals must be a proper list").at(list.span, "this is not one"));
        }
        items.push(end);
        Ok(self.arena.compound("=", &[start, join(self.arena, ".", &items, list.span)], list.span))
    }

    fn extend(&self, symbol: Term<'a>, start: Term<'a>, end: Term<'a>) -> Result<Term<'a>, Diagnostic> {
        let (module, plain) = match symbol.kind {
            Kind::Compound(":", &[module, plain]) => (Some(module), plain),
            _ => (None, symbol),
        };
        let Some((name, args)) = plain.callable() else {
            return Err(
                Diagnostic::error("expected a non-terminal").at(symbol.span, "put terminals in a list")
            );
        };
        let goal = self.arena.compound(name, &[args, &[start, end]].concat(), symbol.span);
        Ok(module.map_or(goal, |module| self.arena.compound(":", &[module, goal], symbol.span)))
    }
}
