//! Substitutes defined variables away, so that a problem is as strong in primitives as in expressions.

use dashu::rational::RBig;
use ncsp_interval::{Binary, Relation};

use super::graph::{Graph, Sum, Term, TermId};
use super::system::System;

/// What a variable may be replaced by. Each role allows what the earlier ones do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    /// Nothing.
    Kept,
    /// Its one possible value.
    Shown,
    /// A linear function of one other variable.
    Aliased,
    /// Any expression.
    Hidden,
    /// Any expression, however large, if only its own equation has it.
    Objective,
}

/// The largest expression, in terms, that replaces a variable. Without a limit a recurrence would unroll
/// into one ill-conditioned equation, in quadratic space.
const MAX_SIZE: u32 = 200;
/// With this many rows, only small expressions do, so that the rows stay sparse.
const MAX_SIZE_AMONG_MANY_ROWS: u32 = 12;
const MANY_ROWS: usize = 2000;

/// `variable = term`, and the row that says so.
#[derive(Clone, Copy)]
struct Definition {
    term: TermId,
    is_size_limited: bool,
    row: Option<usize>,
}

impl System {
    /// One round of substitutions. Returns whether it removed a variable.
    pub fn substitute(&mut self, roles: &[Role]) -> bool {
        let definitions = self.choose_definitions(roles);
        definitions.iter().any(Option::is_some) && self.rewrite(definitions, |variable| variable)
    }

    /// Numbers the variables that are left from 0. Returns each one's number.
    pub fn renumber(&mut self) -> Vec<Option<u32>> {
        let mut next = 0..;
        let columns: Vec<Option<u32>> =
            self.eliminated.iter().map(|&gone| if gone { None } else { next.next() }).collect();
        if columns.contains(&None) {
            let variables = std::mem::take(&mut self.variables);
            self.variables =
                variables.into_iter().zip(&columns).filter_map(|(it, at)| at.map(|_| it)).collect();
            self.rewrite(vec![None; columns.len()], |variable| {
                columns[variable as usize].unwrap_or(variable)
            });
        }
        columns
    }

    fn choose_definitions(&mut self, roles: &[Role]) -> Vec<Option<Definition>> {
        let mut definitions: Vec<Option<Definition>> = vec![None; self.variables.len()];
        for (index, variable) in self.variables.iter().enumerate() {
            if roles[index] >= Role::Shown
                && !self.eliminated[index]
                && variable.domain.is_point()
                && let Ok(value) = RBig::try_from(variable.domain.lo())
                && (!variable.integer || value.is_int())
            {
                definitions[index] = Some(Definition {
                    term: self.graph.seal(Sum::number(value)),
                    is_size_limited: true,
                    row: None,
                });
            }
        }
        if roles.iter().all(|role| *role == Role::Kept) {
            return definitions;
        }
        let mut rows_with = vec![0u32; self.variables.len()];
        for &(_, term) in &self.rows {
            self.graph.variables(term).into_iter().for_each(|variable| rows_with[variable as usize] += 1);
        }
        let equalities = (0..self.rows.len()).filter(|&row| self.rows[row].0 == Relation::Eq);
        let mut offers: Vec<_> =
            equalities.map(|row| (row, self.solvable_for(row, roles, &rows_with))).collect();
        offers.sort_by_key(|(_, candidates)| candidates.len());
        for (row, candidates) in offers {
            let free = |(variable, _): &(u32, TermId)| definitions[*variable as usize].is_none();
            let least_used = |(variable, _): &(u32, TermId)| rows_with[*variable as usize];
            let Some((variable, own)) = candidates.into_iter().rev().filter(free).min_by_key(least_used)
            else {
                continue;
            };
            let mut rest = self.graph.as_sum(self.rows[row].1);
            let Some(at) = rest.terms.iter().position(|(term, _)| *term == own) else { continue };
            let (_, coefficient) = rest.terms.remove(at);
            rest.scale(&(RBig::NEG_ONE / coefficient));
            definitions[variable as usize] = Some(Definition {
                term: self.graph.seal(rest),
                is_size_limited: rows_with[variable as usize] > 1
                    || roles[variable as usize] != Role::Objective,
                row: Some(row),
            });
        }
        definitions
    }

    /// The variables, with their terms, that an equality has once, linearly, and that may be replaced.
    fn solvable_for(&self, row: usize, roles: &[Role], rows_with: &[u32]) -> Vec<(u32, TermId)> {
        let sum = self.graph.as_sum(self.rows[row].1);
        let as_variable =
            |id| if let Term::Variable(index) = self.graph.term(id) { Some(*index) } else { None };
        let terms = || sum.terms.iter().map(|(term, _)| *term);
        let nonlinear = self.graph.reachable(terms().filter(|term| as_variable(*term).is_none()));
        let unknown_terms = terms().filter(|term| self.graph.enclosure(*term).is_none()).count();
        let needed = match unknown_terms {
            1 => Role::Shown,
            2 if nonlinear.iter().all(|term| as_variable(*term).is_none()) => Role::Aliased,
            _ => Role::Hidden,
        };
        let may_replace = |index: usize| {
            let variable = &self.variables[index];
            // A bound would turn into a row, on which no proof can pin anything.
            let is_bounded = variable.lower.is_some() || variable.upper.is_some();
            let keeps_bounds = needed < Role::Hidden || !is_bounded || rows_with[index] == 1;
            roles[index] >= needed && !variable.integer && keeps_bounds
        };
        terms()
            .filter_map(|term| Some((as_variable(term)?, term)))
            .filter(|(variable, term)| {
                may_replace(*variable as usize) && nonlinear.binary_search(term).is_err()
            })
            .collect()
    }

    /// Moves to a new graph, with the definitions that are acyclic and small put in.
    fn rewrite(&mut self, definitions: Vec<Option<Definition>>, rename: impl Fn(u32) -> u32) -> bool {
        let fresh = self.graph.with_same_symbols();
        let old = std::mem::replace(&mut self.graph, fresh);
        let max_size = if self.rows.len() > MANY_ROWS { MAX_SIZE_AMONG_MANY_ROWS } else { MAX_SIZE };
        let (moved, entered) = (vec![None; old.len()], vec![false; definitions.len()]);
        let mut mover = Mover { old: &old, definitions, moved, entered, max_size, rename };
        for definition in &mut self.definitions {
            *definition = mover.translate(*definition, &mut self.graph);
        }
        // Normalising a guard again records it in the new graph.
        for &guard in &old.guards {
            mover.translate(guard, &mut self.graph);
        }
        let mut spent = vec![false; self.rows.len()];
        mover.definitions.iter().flatten().filter_map(|it| it.row).for_each(|row| spent[row] = true);
        for ((relation, term), spent) in std::mem::take(&mut self.rows).into_iter().zip(spent) {
            if !spent {
                let term = mover.translate(term, &mut self.graph);
                self.add_row(relation, term);
            }
        }
        // Bounds move last: no row above mentions a replaced variable, so none has added to its bounds.
        for index in (0..mover.definitions.len()).filter(|&index| mover.definitions[index].is_some()) {
            self.eliminated[index] = true;
            self.move_bounds_to_rows(index);
        }
        mover.definitions.iter().any(Option::is_some)
    }

    fn move_bounds_to_rows(&mut self, index: usize) {
        let (variable, term) = (&mut self.variables[index], self.definitions[index]);
        for (bound, is_lower) in [(variable.lower.take(), true), (variable.upper.take(), false)] {
            let Some(bound) = bound else { continue };
            let bound = self.graph.constant(&bound);
            let (left, right) = if is_lower { (bound, term) } else { (term, bound) };
            let difference = self.graph.binary(Binary::Sub, left, right);
            let row = self.graph.seal(difference);
            self.add_row(Relation::Le, row);
        }
    }
}

/// Translates terms from one graph to another, depth first on a stack of its own.
struct Mover<'a, Rename> {
    old: &'a Graph,
    /// A definition that turns out cyclic or large is taken out.
    definitions: Vec<Option<Definition>>,
    moved: Vec<Option<TermId>>,
    /// The variables whose definition has been started.
    entered: Vec<bool>,
    max_size: u32,
    rename: Rename,
}

impl<Rename: Fn(u32) -> u32> Mover<'_, Rename> {
    fn translate(&mut self, root: TermId, graph: &mut Graph) -> TermId {
        let mut stack = vec![root];
        while let Some(&id) = stack.last() {
            let depth = stack.len();
            match self.old.term(id) {
                _ if self.moved[id as usize].is_some() => {}
                Term::Variable(variable) => self.visit_variable(id, *variable as usize, graph, &mut stack),
                term => {
                    term.for_each_operand(|operand| {
                        if self.moved[operand as usize].is_none() {
                            stack.push(operand);
                        }
                    });
                    if stack.len() == depth {
                        let moved = |operand| self.moved[operand as usize].unwrap_or_default();
                        self.moved[id as usize] = Some(graph.rebuild(term, moved));
                    }
                }
            }
            if stack.len() == depth {
                stack.pop();
            }
        }
        self.moved[root as usize].unwrap_or_default()
    }

    fn visit_variable(&mut self, id: TermId, variable: usize, graph: &mut Graph, stack: &mut Vec<TermId>) {
        if let Some(definition) = self.definitions[variable] {
            match self.moved[definition.term as usize] {
                Some(term) if graph.size(term) <= self.max_size || !definition.is_size_limited => {
                    self.moved[id as usize] = Some(term);
                    return;
                }
                None if !self.entered[variable] => {
                    self.entered[variable] = true;
                    stack.push(definition.term);
                    return;
                }
                _ => self.definitions[variable] = None,
            }
        }
        self.moved[id as usize] = Some(graph.intern(Term::Variable((self.rename)(variable as u32))));
    }
}
