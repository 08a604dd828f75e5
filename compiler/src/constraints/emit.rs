//! Turns lowered goals into steps, and their relations into tapes.

use std::sync::Arc;

use ncsp_interval::{Constant, Input, Relation, TapeBuilder};
use ncsp_syntax::Dialect;
use rustc_hash::{FxHashMap, FxHashSet};

use super::formula::Formula;
use super::goals::{Lowering, Piece};
use super::graph::{Atom, Expr, Graph, Id};
use super::posting::{Action, Condition, Operand, Posting, Step};
use super::truth::Definition;

/// Neighbouring relations share a tape up to this size. Beyond it the store's queue wakes less work.
const TAPE_NODES: usize = 96;

/// Relations that will be one tape.
#[derive(Default)]
struct Group {
    atoms: Vec<Atom>,
    goals: Vec<u32>,
    nodes: FxHashSet<Id>,
}

struct Emitter {
    graph: Graph,
    /// For each auxiliary, the index of its definition.
    auxiliaries: Vec<Option<usize>>,
    /// The definitions that nothing has needed yet, and those that are due.
    unused: Vec<Option<Definition>>,
    due: Vec<Definition>,
    /// The variables that the goals bound on both sides.
    bounded: FxHashSet<Id>,
    posting: Posting,
    /// The posting's number for each constant and auxiliary that is used.
    renumbered: FxHashMap<Operand, Operand>,
    /// Steps that add propagators, which follow those that only narrow.
    posts: Vec<Step>,
    group: Group,
}

pub(super) fn finish(lowering: Lowering<'_>) -> Posting {
    let Lowering { graph, auxiliaries, definitions, mut exponents, .. } = lowering;
    exponents.sort_unstable();
    exponents.dedup();
    let posting = Posting {
        variables: lowering.variables.numbers,
        dialect: lowering.dialect,
        auxiliaries: 0,
        constants: Vec::new(),
        templates: lowering.templates.templates,
        goals: lowering.goals,
        equalities: Vec::new(),
        steps: Vec::new(),
        numeric: Vec::new(),
        exponents,
        deferred: lowering.deferred,
        conditions: Vec::new(),
    };
    let (renumbered, posts, group, due, bounded) = Default::default();
    let unused = definitions.into_iter().map(Some).collect();
    let mut emitter = Emitter { graph, auxiliaries, unused, due, bounded, posting, renumbered, posts, group };
    emitter.survey(&lowering.done);
    for (goal, piece) in lowering.done {
        emitter.piece(goal, piece);
    }
    emitter.close_group();
    while let Some(definition) = emitter.due.pop() {
        emitter.define(definition);
        emitter.close_group();
    }
    let Emitter { mut posting, posts, .. } = emitter;
    posting.steps.extend(posts);
    posting.numeric = posting.variables_in_steps();
    posting
}

impl Emitter {
    /// Notes what the relations outside all disjunctions tell: bounds, and flags that must be 1.
    fn survey(&mut self, pieces: &[(u32, Piece)]) {
        let formulas = pieces.iter().filter_map(|(_, piece)| match piece {
            Piece::Formula(formula) => Some(formula),
            _ => None,
        });
        let sides: Vec<[Id; 2]> = formulas.flat_map(Formula::conjuncts).map(|x| [x.left, x.right]).collect();
        let bounded = |side: usize| {
            let pairs = sides.iter().filter(|pair| self.graph.constant(pair[1 - side]).is_some());
            pairs.map(|pair| pair[side]).collect::<FxHashSet<Id>>()
        };
        self.bounded = &bounded(0) & &bounded(1);
        if self.unused.is_empty() {
            return;
        }
        for id in self.graph.reach(sides.into_iter().flatten()) {
            if let Expr::Guarded(_, flag) = self.graph.node(id)
                && let Some(Operand::Auxiliary(_)) = self.graph.operand(flag)
            {
                self.graph.raise(flag);
            }
        }
    }

    fn define(&mut self, Definition { goal, value, is_boolean, cases, undefined }: Definition) {
        if is_boolean {
            self.boolean(goal, value);
        }
        let Some((flag, undefined)) = undefined.filter(|&(flag, _)| self.graph.constant(flag).is_none())
        else {
            return self.require(goal, Formula::any(cases));
        };
        self.boolean(goal, flag);
        let is = |left, right| self.graph.relate(left, Relation::Eq, right);
        let nothing = Formula::all([is(flag, Graph::ZERO), is(value, Graph::ZERO), undefined]);
        let cases = cases.into_iter().map(|case| Formula::all([is(flag, Graph::ONE), case]));
        self.require(goal, Formula::any(cases.chain([nothing])));
    }

    fn piece(&mut self, goal: u32, piece: Piece) {
        let action = match piece {
            Piece::Unify(left, right) => Action::Unify(left, right),
            Piece::Equate { left, right, general } => {
                Action::Equate { left: self.operand(left), right: self.operand(right), general }
            }
            Piece::Formula(formula) => return self.require(goal, formula),
            Piece::Boolean(value) => return self.boolean(goal, value),
            Piece::Integer(value) => Action::Integer(self.operand(value)),
            Piece::IntegerIf(value, others) => Action::IntegerIf(self.operand(value), self.operands(&others)),
            Piece::OneOf(value, options) => {
                let are_floats = options.iter().all(|&id| self.graph.is_numeral(id));
                Action::OneOf { real: self.operand(value), values: self.ascending(options), are_floats }
            }
            Piece::Inside(inner, outer) => Action::Inside(self.operand(inner), self.operand(outer)),
            Piece::AllDifferent(values) => {
                let operands = self.operands(&values);
                self.post(Condition::AllDifferent(operands))
            }
            Piece::Element { index, list, value } => {
                let (index, list, value) = (self.operand(index), self.operands(&list), self.operand(value));
                self.post(Condition::Element { index, list, value })
            }
            Piece::NoOverlap { starts, durations } => {
                let (starts, durations) = (self.operands(&starts), self.operands(&durations));
                self.post(Condition::NoOverlap { starts, durations })
            }
            Piece::Cumulative { starts, durations, demands, capacity } => {
                let [starts, durations, demands] =
                    [starts, durations, demands].map(|list| self.operands(&list));
                let capacity = self.operand(capacity);
                self.post(Condition::Cumulative { starts, durations, demands, capacity })
            }
            Piece::Circuit(successors) => {
                let successors = self.operands(&successors);
                self.post(Condition::Circuit(successors))
            }
        };
        self.step(vec![goal], action);
    }

    fn step(&mut self, goals: Vec<u32>, action: Action) {
        let steps = match action {
            Action::Unify(..) | Action::Equate { .. } => &mut self.posting.equalities,
            Action::Post(_) | Action::Inside(..) | Action::IntegerIf(..) => &mut self.posts,
            _ => &mut self.posting.steps,
        };
        if let Action::AtMost(real, Operand::Constant(upper)) = action
            && let Some(last) = steps.last_mut()
            && let Action::AtMost(Operand::Constant(lower), same) = last.action
            && same == real
        {
            last.action = Action::Between { real, lower, upper };
            last.goals.extend(goals);
            last.goals.dedup();
        } else {
            steps.push(Step { action, goals });
        }
    }

    fn boolean(&mut self, goal: u32, value: Id) {
        if self.graph.operand(value).is_some() {
            let [zero, value, one] = [Graph::ZERO, value, Graph::ONE].map(|id| self.operand(id));
            for action in [Action::Integer(value), Action::AtMost(zero, value), Action::AtMost(value, one)] {
                self.step(vec![goal], action);
            }
        } else {
            let formula = Formula::any([self.graph.is_boolean(value), self.graph.undefined(&[value])]);
            self.require(goal, formula);
        }
    }

    fn require(&mut self, goal: u32, formula: Formula) {
        match formula {
            Formula::All(parts) => parts.into_iter().for_each(|part| self.require(goal, part)),
            Formula::Any(parts) if parts.is_empty() => self.step(vec![goal], Action::Fail),
            Formula::Any(parts) if let Some((real, options)) = self.as_list(&parts) => {
                self.piece(goal, Piece::OneOf(real, options));
            }
            Formula::Any(parts) => {
                let condition = self.any_of(parts);
                self.step(vec![goal], Action::Post(condition));
            }
            Formula::Atom(atom) => {
                let atom = self.collected(atom);
                self.relation(goal, atom);
            }
        }
    }

    /// Only clpBNR's dialect turns the result into a bound, which `--feastol` would not widen.
    fn collected(&mut self, atom: Atom) -> Atom {
        self.graph.collect_like_terms(atom, self.posting.dialect == Dialect::Prolog, &self.bounded)
    }

    /// A disjunction such as `X = 1 or X = 2.5` is a list of values, which keeps them exact.
    fn as_list(&self, alternatives: &[Formula]) -> Option<(Id, Vec<Id>)> {
        let sides = |alternative: &Formula| match *alternative {
            Formula::Atom(Atom { relation: Relation::Eq, left, right }) => {
                [(left, right), (right, left)].into_iter().find(|&(real, value)| {
                    matches!(self.graph.operand(real), Some(Operand::Variable(_)))
                        && self.graph.exact(value).is_some()
                })
            }
            _ => None,
        };
        let (reals, values): (Vec<Id>, Vec<Id>) = alternatives.iter().map(sides).collect::<Option<_>>()?;
        reals.iter().all(|&real| real == reals[0]).then(|| (reals[0], values))
    }

    fn relation(&mut self, goal: u32, atom: Atom) {
        let are_leaves = self.graph.operand(atom.left).and(self.graph.operand(atom.right)).is_some();
        let action = match atom.relation {
            Relation::Le if are_leaves && atom.left == atom.right => Action::Real(self.operand(atom.left)),
            Relation::Le if are_leaves => Action::AtMost(self.operand(atom.left), self.operand(atom.right)),
            Relation::Lt | Relation::Ne if atom.left == atom.right => Action::Fail,
            // A disequality alone can punch a hole as soon as it has one unknown.
            Relation::Ne => Action::Post(self.tape(&[atom])),
            _ => return self.join_group(goal, atom),
        };
        self.step(vec![goal], action);
    }

    /// A tape holds only relations that are linked, so independent parts stay apart in the store.
    fn join_group(&mut self, goal: u32, atom: Atom) {
        let mut nodes = self.graph.reach([atom.left, atom.right]);
        nodes.retain(|&id| self.graph.constant(id).is_none());
        let shared = nodes.iter().filter(|id| self.group.nodes.contains(id)).count();
        if self.group.nodes.len() + nodes.len() - shared > TAPE_NODES {
            self.close_group();
        }
        self.group.nodes.extend(nodes);
        self.group.atoms.push(atom);
        self.group.goals.push(goal);
    }

    fn close_group(&mut self) {
        let Group { atoms, goals, .. } = std::mem::take(&mut self.group);
        let mut parts: Vec<Group> = Vec::new();
        for (atom, goal) in atoms.into_iter().zip(goals) {
            let mut nodes = self.graph.reach([atom.left, atom.right]);
            nodes.retain(|&id| self.graph.constant(id).is_none());
            let mut merged = Group::default();
            for part in parts.extract_if(.., |part| nodes.iter().any(|id| part.nodes.contains(id))) {
                merged.atoms.extend(part.atoms);
                merged.goals.extend(part.goals);
                merged.nodes.extend(part.nodes);
            }
            merged.atoms.push(atom);
            merged.goals.push(goal);
            merged.nodes.extend(nodes);
            parts.push(merged);
        }
        for Group { atoms, mut goals, .. } in parts {
            goals.sort_unstable();
            goals.dedup();
            let condition = self.tape(&atoms);
            self.step(goals, Action::Post(condition));
        }
    }

    fn any_of(&mut self, alternatives: Vec<Formula>) -> u32 {
        let alternatives = alternatives.into_iter().map(|formula| self.alternative(formula)).collect();
        self.condition(Condition::AnyOf(alternatives))
    }

    fn alternative(&mut self, formula: Formula) -> Vec<u32> {
        let atoms: Vec<Atom> = formula.conjuncts().map(|atom| self.collected(atom)).collect();
        let mut conditions = Vec::from_iter((!atoms.is_empty()).then(|| self.tape(&atoms)));
        for part in if let Formula::All(parts) = formula { parts } else { vec![formula] } {
            match part {
                Formula::Atom(_) => {}
                Formula::Any(inner) => conditions.push(self.any_of(inner)),
                all => conditions.extend(self.alternative(all)),
            }
        }
        conditions
    }

    fn tape(&mut self, atoms: &[Atom]) -> u32 {
        let mut builder = TapeBuilder::new();
        let mut operands = Vec::new();
        let mut nodes = FxHashMap::default();
        for id in self.graph.reach(atoms.iter().flat_map(|atom| [atom.left, atom.right])) {
            let node = match self.graph.node(id) {
                Expr::Leaf(_) => {
                    operands.push(self.operand(id));
                    builder.add_input(match self.graph.constant(id) {
                        Some(constant) if constant.is_integer() => Input::INTEGER_CONSTANT,
                        Some(_) => Input::CONSTANT,
                        None => Input::REAL,
                    })
                }
                Expr::Unary(op, x) => builder.unary(op, nodes[&x]),
                Expr::Binary(op, x, y) => builder.binary(op, nodes[&x], nodes[&y]),
                Expr::Guarded(value, flag) => {
                    if self.graph.exact(flag).is_none_or(|flag| !flag.is_one()) {
                        let one = builder.number(1.0);
                        builder.relate(Relation::Eq, nodes[&flag], one);
                    }
                    nodes[&value]
                }
            };
            nodes.insert(id, node);
        }
        for atom in atoms {
            builder.relate(atom.relation, nodes[&atom.left], nodes[&atom.right]);
        }
        self.condition(Condition::Tape { tape: Arc::new(builder.finish()), operands })
    }

    fn post(&mut self, condition: Condition) -> Action {
        Action::Post(self.condition(condition))
    }

    fn condition(&mut self, condition: Condition) -> u32 {
        self.posting.conditions.push(condition);
        self.posting.conditions.len() as u32 - 1
    }

    fn ascending(&self, mut options: Vec<Id>) -> Arc<[Constant]> {
        options.sort_unstable();
        options.dedup();
        let mut values: Vec<Constant> =
            options.iter().filter_map(|&id| self.graph.constant(id).cloned()).collect();
        values.sort_by(|a, b| {
            let ends = |value: &Constant| [value.enclosure.lo() + 0.0, value.enclosure.hi() + 0.0];
            let ([a_lo, a_hi], [b_lo, b_hi]) = (ends(a), ends(b));
            a_lo.total_cmp(&b_lo).then(a_hi.total_cmp(&b_hi)).then_with(|| a.exact.cmp(&b.exact))
        });
        values.into()
    }

    fn operands(&mut self, leaves: &[Id]) -> Vec<Operand> {
        leaves.iter().map(|&leaf| self.operand(leaf)).collect()
    }

    fn operand(&mut self, leaf: Id) -> Operand {
        let Expr::Leaf(operand) = self.graph.node(leaf) else { unreachable!("a piece holds only leaves") };
        let Self { posting, graph, auxiliaries, unused, due, .. } = self;
        match operand {
            Operand::Variable(_) => operand,
            Operand::Auxiliary(index) => *self.renumbered.entry(operand).or_insert_with(|| {
                due.extend(auxiliaries[index as usize].and_then(|definition| unused[definition].take()));
                posting.auxiliaries += 1;
                Operand::Auxiliary(posting.auxiliaries - 1)
            }),
            Operand::Constant(index) => *self.renumbered.entry(operand).or_insert_with(|| {
                posting.constants.push(graph.constants[index as usize].clone());
                Operand::Constant(posting.constants.len() as u32 - 1)
            }),
        }
    }
}
