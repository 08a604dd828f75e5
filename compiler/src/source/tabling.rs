//! Tabled predicates. The predicate itself asks its table, and a hidden worker has its clauses.
//!
//! A worker's clause ends by adding an answer. Where it calls a tabled predicate, the rest of the clause
//! becomes a predicate too, which the table of that call can resume with each later answer. This is
//! Ramesh and Chen's continuation-call method. `stdlib/src/tabling/` has the tables.

use ncsp_syntax::{Arena, Diagnostic, Kind, Span, Term};
use rustc_hash::FxHashSet;

use super::assembly::{Assembly, FileState};
use super::clause::as_prolog;
use crate::bytecode::{FunctorId, PredicateKind};
use crate::control::Pending;
use crate::terms::{atom, conjuncts, each_variable, has_cut, join, leaf_goals, members, variable};

/// Calls that lie deeper in a clause than this are evaluated as those of other predicates are.
const MAX_DEPTH: usize = 64;

/// How the answers' values of one argument are combined. A closure is named by its predicate.
#[derive(Clone)]
pub(super) enum Mode {
    Index,
    Builtin(String),
    Closure(String, String),
}

/// One clause, while it is rewritten.
struct Rewrite<'a, 's> {
    arena: &'a Arena,
    state: &'s FileState,
    module: u32,
    owner: FunctorId,
    count: u32,
}

impl Assembly<'_> {
    pub fn is_tabled(&self, module: u32, functor: FunctorId) -> bool {
        self.tabled.contains_key(&(module, functor))
    }

    pub fn declare_tables<'a>(&mut self, state: &FileState, arena: &'a Arena, specification: Term<'a>) {
        let mut pending = members(specification);
        while let Some(member) = pending.pop() {
            let Kind::Compound("as", &[inner, options]) = member.kind else {
                self.declare_table(state, arena, member);
                continue;
            };
            for option in members(options) {
                if !matches!(option.kind, Kind::Atom("variant" | "subsumptive" | "private" | "shared")) {
                    self.diagnostics.push(
                        Diagnostic::error("this kind of table is not supported")
                            .at(option.span, "tables are not incremental, monotonic, dynamic or restrained")
                            .help("call abolish_all_tables/0 when what a table rests on changes"),
                    );
                }
            }
            pending.extend(members(inner));
        }
    }

    fn declare_table<'a>(&mut self, state: &FileState, arena: &'a Arena, member: Term<'a>) {
        let span = member.span;
        let (module, functor, modes) = match member.kind {
            Kind::Compound(name, args) if !matches!((name, args.len()), ("/" | "//" | ":", 2)) => {
                let modes: Option<Vec<Mode>> = args.iter().map(|&arg| self.mode(arg)).collect();
                let Some(modes) = modes else { return };
                (state.module, self.pool.functor(name, args.len()), modes)
            }
            _ => {
                let Some((module, functor)) = self.indicator(state, member) else { return };
                (module, functor, vec![Mode::Index; self.pool.spelling(functor).1])
            }
        };
        let (name, arity) = (arena.text(self.pool.spelling(functor).0), modes.len());
        if self.is_tabled(module, functor) || !self.may_define(name, arity, member, state.dialect) {
            return;
        }
        let position = self.predicate(module, functor, PredicateKind::Static);
        if self.predicates[position].kind != PredicateKind::Static
            || !self.predicates[position].clauses.is_empty()
        {
            let error = Diagnostic::error(format!("`{name}/{arity}` cannot be tabled here"));
            let error = error.at(span, "it is dynamic, or has clauses already");
            return self
                .diagnostics
                .push(error.help("declare a static predicate's table above its first clause"));
        }
        self.tabled.insert((module, functor), modes);
        let worker = self.pool.functor(&worker_name(name), arity + 1);
        self.predicate(module, worker, PredicateKind::Hidden(Some(functor)));

        let args: Vec<Term<'a>> = (0..arity as u32).map(|number| variable(number, span)).collect();
        let mut rewrite = Rewrite { arena, state, module, owner: functor, count: arity as u32 };
        let Some((call, results)) = self.table_call(&mut rewrite, arena.compound(name, &args, span)) else {
            return;
        };
        let ask = arena.compound("$tabled", &[call[0], call[1], atom("none", span)], span);
        let body = join(arena, ",", &[&[ask], &results[..]].concat(), span);
        self.add_hidden(&rewrite, arena.compound(name, &args, span), body);
    }

    fn mode(&mut self, term: Term<'_>) -> Option<Mode> {
        let name = |term: Term<'_>| match term.kind {
            Kind::Compound("/", &[Term { kind: Kind::Atom(name), .. }, _]) => Some(name.to_owned()),
            _ => term.callable().filter(|&(name, _)| name != ":").map(|(name, _)| name.to_owned()),
        };
        Some(match term.kind {
            Kind::Var(_) | Kind::Atom("index" | "+") => Mode::Index,
            Kind::Atom("-") => Mode::Builtin("first".into()),
            Kind::Atom(mode @ ("min" | "max" | "first" | "last" | "sum")) => Mode::Builtin(mode.into()),
            Kind::Compound(mode @ ("lattice" | "po"), &[closure]) if let Some(closure) = name(closure) => {
                Mode::Closure(mode.into(), closure)
            }
            _ => {
                let label = "expected _, min, max, first, last, sum, lattice(Name/3) or po(Name/2)";
                self.error("this is no mode of a table", term.span, label);
                return None;
            }
        })
    }

    pub fn add_tabled_clause<'a>(
        &mut self,
        state: &FileState,
        module: u32,
        arena: &'a Arena,
        head: Term<'a>,
        body: Term<'a>,
        count: u32,
    ) {
        let (Some((name, args)), span) = (head.callable(), head.span) else { return };
        let (owner, handle) = (self.pool.functor(name, args.len()), variable(count, span));
        let home = atom(arena.text(&self.modules[module as usize].name), span);
        let combiners = self.tabled[&(module, owner)].iter().filter_map(|mode| match mode {
            Mode::Index => None,
            Mode::Builtin(mode) => Some(atom(arena.text(mode), span)),
            Mode::Closure(mode, closure) => {
                let closure = arena.compound(":", &[home, atom(arena.text(closure), span)], span);
                Some(arena.compound(arena.text(mode), &[closure], span))
            }
        });
        let last = match &combiners.collect::<Vec<_>>()[..] {
            [] => arena.compound("$table_add", &[handle], span),
            combiners => {
                arena.compound("$table_combine", &[handle, arena.list(combiners, atom("[]", span))], span)
            }
        };
        let mut rewrite = Rewrite { arena, state, module, owner, count: count + 1 };
        let body = self.split(&mut rewrite, as_prolog(arena, body), last, 0);
        let head = arena.compound(arena.text(&worker_name(name)), &[args, &[handle]].concat(), span);
        self.add_hidden(&rewrite, head, body);
    }

    fn add_hidden<'a>(&mut self, rewrite: &Rewrite<'a, '_>, head: Term<'a>, body: Term<'a>) {
        let Some((name, args)) = head.callable() else { return };
        let Rewrite { arena, state, module, owner, count } = *rewrite;
        self.compile(state, module, arena, Pending::new(name, args, body, head.span), count, Some(owner));
    }

    /// `body` and then `last`, with each tabled call that no cut or condition follows made resumable.
    fn split<'a>(
        &mut self,
        rewrite: &mut Rewrite<'a, '_>,
        body: Term<'a>,
        last: Term<'a>,
        depth: usize,
    ) -> Term<'a> {
        let (arena, span, mut goals) = (rewrite.arena, body.span, conjuncts(body));
        let first = goals.iter().rposition(|&goal| has_cut(goal)).unwrap_or(0);
        let mut calls_table = |goal: Term<'_>| {
            let mut callables = leaf_goals(goal).into_iter().filter_map(|leaf| leaf.callable());
            callables.any(|(name, args)| {
                let functor = self.pool.functor(name, args.len());
                self.is_tabled(rewrite.module, functor)
            })
        };
        let Some(place) = (first..goals.len()).find(|&place| depth < MAX_DEPTH && calls_table(goals[place]))
        else {
            return join(arena, ",", &[body, last], span);
        };
        let (later, goal) = (goals.split_off(place + 1), goals.swap_remove(place));
        let call = self.table_call(rewrite, goal);
        let later = [call.as_ref().map_or(&[][..], |call| &call.1), &later].concat();
        let rest = if later.is_empty() {
            last
        } else {
            self.continuation(rewrite, join(arena, ",", &later, span), last, depth)
        };
        goals.push(match (call, goal.kind) {
            (Some(([worker, values], _)), _) => {
                let resumed = self.qualified(rewrite, rest);
                join(
                    arena,
                    ",",
                    &[arena.compound("$tabled", &[worker, values, resumed], goal.span), rest],
                    span,
                )
            }
            (None, Kind::Compound(";", &[left, right])) => {
                let sides = [left, right].map(|side| self.split_branch(rewrite, side, rest, depth + 1));
                arena.compound(";", &sides, goal.span)
            }
            (None, Kind::Compound("->" | "*->", [_, _])) => self.split_branch(rewrite, goal, rest, depth + 1),
            _ => join(arena, ",", &[goal, rest], span),
        });
        join(arena, ",", &goals, span)
    }

    fn split_branch<'a>(
        &mut self,
        rewrite: &mut Rewrite<'a, '_>,
        branch: Term<'a>,
        last: Term<'a>,
        depth: usize,
    ) -> Term<'a> {
        let Kind::Compound(arrow @ ("->" | "*->"), &[condition, then]) = branch.kind else {
            return self.split(rewrite, branch, last, depth);
        };
        let then = self.split(rewrite, then, last, depth);
        rewrite.arena.compound(arrow, &[condition, then], branch.span)
    }

    /// The call of a new predicate that runs `body` and then `last`.
    fn continuation<'a>(
        &mut self,
        rewrite: &mut Rewrite<'a, '_>,
        body: Term<'a>,
        last: Term<'a>,
        depth: usize,
    ) -> Term<'a> {
        let (arena, span) = (rewrite.arena, body.span);
        let (mut seen, mut variables) = (FxHashSet::default(), Vec::new());
        for term in [body, last] {
            each_variable(term, &mut |number| {
                variables.extend(seen.insert(number).then(|| variable(number, span)))
            });
        }
        let head = hidden_head(arena, &self.hidden_names(rewrite.state).next(), &variables, span);
        let body = self.split(rewrite, body, last, depth + 1);
        self.add_hidden(rewrite, head, body);
        head
    }

    /// For the call of a tabled predicate: its worker and the list of its moded arguments, which are new
    /// variables, and the goals that unify those with the call's.
    fn table_call<'a>(
        &mut self,
        rewrite: &mut Rewrite<'a, '_>,
        goal: Term<'a>,
    ) -> Option<([Term<'a>; 2], Vec<Term<'a>>)> {
        let (arena, span, (name, args)) = (rewrite.arena, goal.span, goal.callable()?);
        let functor = self.pool.functor(name, args.len());
        let (mut args, mut values, mut results) = (args.to_vec(), Vec::new(), Vec::new());
        for (arg, mode) in args.iter_mut().zip(self.tabled.get(&(rewrite.module, functor))?) {
            if !matches!(mode, Mode::Index) {
                let value = variable(rewrite.count, span);
                rewrite.count += 1;
                results.push(arena.compound("=", &[std::mem::replace(arg, value), value], span));
                values.push(value);
            }
        }
        let worker = self.qualified(rewrite, arena.compound(arena.text(&worker_name(name)), &args, span));
        Some(([worker, arena.list(&values, atom("[]", span))], results))
    }

    fn qualified<'a>(&self, rewrite: &Rewrite<'a, '_>, goal: Term<'a>) -> Term<'a> {
        let home = atom(rewrite.arena.text(&self.modules[rewrite.module as usize].name), goal.span);
        if rewrite.module == super::assembly::USER {
            goal
        } else {
            rewrite.arena.compound(":", &[home, goal], goal.span)
        }
    }
}

fn worker_name(name: &str) -> String {
    format!("$tabled {name}")
}

/// Many variables travel in one structure.
pub(super) fn hidden_head<'a>(arena: &'a Arena, name: &str, variables: &[Term<'a>], span: Span) -> Term<'a> {
    const LOOSE_ARGUMENTS: usize = 200;
    match variables.len() {
        ..=LOOSE_ARGUMENTS => arena.compound(arena.text(name), variables, span),
        _ => arena.compound(arena.text(name), &[arena.compound("v", variables, span)], span),
    }
}
