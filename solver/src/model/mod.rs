//! A problem frozen for search: simplified once, then only read.
//!
//! | file | step |
//! |---|---|
//! | `import`, `graph`, `system` | tapes become rows in a normal form |
//! | `identities` | `sin` and `cos` cancel, and `abs(e) =< c` becomes two rows |
//! | `substitute` | defined variables go |
//! | `eliminate` | terms that rows share cancel |
//! | `square_free` | multiple roots of polynomials become simple |
//! | `factor` | forms in which variables repeat less |
//! | `blocks` | the square systems inside the equalities |
//! | `emit`, `tapes` | tapes for propagation, values and derivatives |
//! | `evaluator` | one worker's means to run them |

mod algebra;
pub(crate) mod blocks;
mod cases;
mod eliminate;
mod emit;
mod evaluator;
pub(crate) mod exact;
mod factor;
mod graph;
mod identities;
mod import;
pub(crate) mod lifted;
pub(crate) mod parts;
mod square_free;
mod substitute;
mod system;
pub(crate) mod tapes;
pub(crate) mod task;

use std::sync::{Arc, OnceLock};

use ncsp_interval::{Binary, Constant, Engine, Interval, Relation, Unary};

use self::blocks::Block;
pub use self::evaluator::{Evaluator, Jacobian};
use self::factor::{Squares, factor};
pub(crate) use self::graph::bits;
pub use self::graph::{Graph, Sum, Term, TermId};
pub(crate) use self::substitute::Role;
pub(crate) use self::system::{System, holds};
use self::tapes::Tapes;
use crate::budget::Budget;
use crate::problem::{Constraint, Problem, Variable, exact_value};

/// Substitution and elimination make room for each other. Each round rebuilds the graph, so they are few.
const SIMPLIFYING_ROUNDS: usize = 6;

/// A relation `term REL 0`.
#[derive(Clone, Debug)]
pub struct Row {
    pub relation: Relation,
    pub term: TermId,
    /// The variables that it reads, ascending.
    pub columns: Vec<u32>,
    pub linear: bool,
    /// The same function in Horner form.
    pub(crate) factored: TermId,
    /// The same function in the form that propagates best.
    completed: TermId,
}

/// Rows and discrete constraints over columns, with the same solutions as a problem.
pub struct Model {
    variables: Vec<Variable>,
    rows: Vec<Row>,
    discrete: Vec<Constraint>,
    constants: Arc<[Constant]>,
    /// The values of each column that `one_of` restricts.
    choices: Vec<Option<Arc<[Constant]>>>,
    graph: Graph,
    origin: Arc<Origin>,
    engine: Engine,
    blocks: OnceLock<Vec<Block>>,
    root_bounds: OnceLock<Vec<(usize, Interval)>>,
    tapes: Tapes,
}

/// How the problem's variables follow from the columns.
struct Origin {
    columns: Vec<Option<u32>>,
    definitions: Vec<TermId>,
    domains: Vec<Interval>,
}

impl Model {
    /// Simplifies `problem`. The variables in `keep` are sure to remain as columns.
    pub fn freeze(problem: &Problem, keep: &[u32], engine: &Engine) -> Arc<Self> {
        let mut roles = vec![Role::Hidden; problem.variables.len()];
        keep.iter().for_each(|&variable| roles[variable as usize] = Role::Kept);
        Self::freeze_with_roles(problem, roles, engine)
    }

    pub(crate) fn freeze_with_roles(problem: &Problem, roles: Vec<Role>, engine: &Engine) -> Arc<Self> {
        Self::freeze_within(problem, roles, engine, &Budget::unlimited())
    }

    /// Leaves out the simplifications that the budget has no time for. The model is valid all the same.
    pub(crate) fn freeze_within(
        problem: &Problem,
        mut roles: Vec<Role>,
        engine: &Engine,
        budget: &Budget,
    ) -> Arc<Self> {
        let mut discrete = not_tapes(&problem.constraints);
        for constraint in &discrete {
            constraint.for_each_variable(|variable| roles[variable as usize] = Role::Kept);
        }
        let mut system = System::import(problem);
        for _ in 0..SIMPLIFYING_ROUNDS {
            if budget.check().is_err() || (!system.substitute(&roles) && !system.eliminate(&roles)) {
                break;
            }
        }
        let columns = system.renumber();
        for constraint in &mut discrete {
            constraint.map_variables(|variable| columns[variable as usize].unwrap_or(variable));
        }
        let domains = problem.variables.iter().map(|variable| variable.domain).collect();
        let origin = Origin { columns, definitions: std::mem::take(&mut system.definitions), domains };
        Self::assemble(
            system,
            discrete,
            problem.constants.as_slice().into(),
            Arc::new(origin),
            engine,
            budget,
        )
    }

    fn assemble(
        mut system: System,
        discrete: Vec<Constraint>,
        constants: Arc<[Constant]>,
        origin: Arc<Origin>,
        engine: &Engine,
        budget: &Budget,
    ) -> Arc<Self> {
        if budget.check().is_ok() {
            system.remove_multiple_roots();
            system.clear_denominators();
        }
        let System { mut graph, rows, variables, .. } = system;
        graph.guards.sort_unstable();
        graph.guards.dedup();
        let terms: Vec<TermId> = rows.iter().map(|(_, term)| *term).collect();
        let [factored, completed] = [Squares::Leave, Squares::Complete].map(|squares| match budget.check() {
            Ok(()) => factor(&mut graph, &terms, squares),
            Err(_) => terms.clone(),
        });
        let row = |((relation, term), (factored, completed))| {
            let (columns, linear) = (graph.variables(term), is_linear(&graph, term));
            Row { relation, term, columns, linear, factored, completed }
        };
        let rows = rows.into_iter().zip(factored.into_iter().zip(completed)).map(row).collect();
        let mut choices = vec![None; variables.len()];
        for constraint in &discrete {
            if let Constraint::OneOf { variable, values } = constraint {
                choices[*variable as usize].get_or_insert_with(|| with_ascending_ends(values));
            }
        }
        let (engine, blocks, tapes) = (engine.clone(), OnceLock::new(), Tapes::default());
        Arc::new(Self {
            variables,
            rows,
            discrete,
            constants,
            choices,
            graph,
            origin,
            engine,
            blocks,
            root_bounds: OnceLock::new(),
            tapes,
        })
    }

    /// The same with one more column, which `objective`, or else its negative, must not exceed.
    pub(crate) fn with_ceiling(&self, objective: TermId, negates: bool) -> Arc<Self> {
        let (mut graph, mut variables) = (self.graph.clone(), self.variables.clone());
        let ceiling = graph.intern(Term::Variable(variables.len() as u32));
        variables.push(Variable::FREE);
        let value = if negates { graph.unary(Unary::Neg, objective) } else { graph.open(objective) };
        let value = graph.seal(value);
        let excess = graph.binary(Binary::Sub, value, ceiling);
        let rows = self.rows.iter().map(|row| (row.relation, row.term));
        let rows = rows.chain([(Relation::Le, graph.seal(excess))]).collect();
        let system = System { graph, rows, variables, definitions: Vec::new(), eliminated: Vec::new() };
        let (constants, origin) = (Arc::clone(&self.constants), Arc::clone(&self.origin));
        Self::assemble(system, self.discrete.clone(), constants, origin, &self.engine, &Budget::unlimited())
    }

    /// The columns.
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    /// The box that holds every solution.
    pub fn start(&self) -> Vec<Interval> {
        self.variables.iter().map(|variable| variable.domain.intersect(variable.outer())).collect()
    }

    /// The column of a problem's variable, unless it was substituted away.
    pub fn column(&self, variable: u32) -> Option<usize> {
        self.origin.columns[variable as usize].map(|column| column as usize)
    }

    /// The variable of the problem that each column is.
    pub fn layout(&self) -> Vec<u32> {
        (0..).zip(&self.origin.columns).filter_map(|(variable, column)| column.map(|_| variable)).collect()
    }

    /// The columns' part of a box of all the problem's variables. `None` if it has another number of them.
    pub(crate) fn project(&self, domains: &[Interval]) -> Option<Vec<Interval>> {
        let columns =
            self.origin.columns.iter().zip(domains).filter_map(|(column, domain)| column.map(|_| *domain));
        (domains.len() == self.origin.columns.len()).then(|| columns.collect())
    }

    /// A problem's variable as a function of the columns.
    pub fn definition(&self, variable: u32) -> TermId {
        self.origin.definitions[variable as usize]
    }

    /// Whether a variable that is no column varies with the columns.
    pub(crate) fn has_dependents(&self) -> bool {
        let mut variables = self.origin.columns.iter().zip(&self.origin.definitions);
        variables.any(|(column, term)| {
            column.is_none() && !self.graph.enclosure(*term).is_some_and(Interval::is_point)
        })
    }

    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The constraints that are not rows, over the columns and [`Model::constants`].
    pub fn discrete(&self) -> &[Constraint] {
        &self.discrete
    }

    pub fn constants(&self) -> &[Constant] {
        &self.constants
    }

    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    /// The values that `one_of` allows a column within `domain`, if it restricts the column.
    pub fn choices(&self, column: usize, domain: Interval) -> Option<&[Constant]> {
        let values = self.choices[column].as_deref()?;
        let values = &values[values.partition_point(|value| value.enclosure.hi() < domain.lo())..];
        Some(&values[..values.partition_point(|value| value.enclosure.lo() <= domain.hi())])
    }

    /// Whether a column takes only separate values.
    pub fn is_discrete(&self, column: usize) -> bool {
        let variable = &self.variables[column];
        variable.integer || variable.domain.is_point() || self.choices[column].is_some()
    }

    /// Whether `domain` leaves a column at most one value.
    pub fn is_decided(&self, column: usize, domain: Interval) -> bool {
        domain.is_point() || self.choices(column, domain).is_some_and(|values| values.len() <= 1)
    }

    /// The systems of equalities, each of which reads only the unknowns of those before it and its own.
    pub(crate) fn blocks(&self) -> &[Block] {
        self.blocks.get_or_init(|| blocks::decompose(self))
    }

    /// Ranges for some columns that hold all solutions, by exact algebra. The first call is slow.
    pub(crate) fn root_bounds(&self) -> &[(usize, Interval)] {
        self.root_bounds.get_or_init(|| algebra::root_bounds(self))
    }

    /// Whether the rows are just enough equalities for the columns, and those are bounded.
    pub(crate) fn is_square_and_bounded(&self) -> bool {
        self.rows.len() == self.variables.len()
            && self.blocks().iter().map(|block| block.rank).sum::<usize>() == self.rows.len()
            && self.variables.iter().all(|variable| variable.domain.is_bounded())
    }

    /// The continuous columns less the equalities that can determine one each.
    pub(crate) fn degrees_of_freedom(&self) -> usize {
        let continuous = (0..self.variables.len()).filter(|&column| !self.is_discrete(column)).count();
        continuous - self.blocks().iter().map(|block| block.rank).sum::<usize>()
    }
}

/// Values come sorted by their lower ends. A wide enclosure can reach past later ones, which are then
/// widened to match, so that bisecting and splitting may rely on the upper ends too.
fn with_ascending_ends(values: &Arc<[Constant]>) -> Arc<[Constant]> {
    if values.is_sorted_by_key(|value| value.enclosure.hi()) {
        return Arc::clone(values);
    }
    let mut reach = f64::NEG_INFINITY;
    let widen = |value: &Constant| {
        reach = reach.max(value.enclosure.hi());
        Constant {
            enclosure: Interval::new(value.enclosure.lo(), reach),
            exact: exact_value(value).map(Arc::new),
        }
    };
    values.iter().map(widen).collect()
}

fn not_tapes(constraints: &[Constraint]) -> Vec<Constraint> {
    constraints.iter().filter(|constraint| !matches!(constraint, Constraint::Tape { .. })).cloned().collect()
}

fn is_linear(graph: &Graph, root: TermId) -> bool {
    let is_unknown = |term: TermId| graph.enclosure(term).is_none();
    graph.reachable([root]).into_iter().filter(|id| is_unknown(*id)).all(|id| match graph.term(id) {
        Term::Variable(_) | Term::Sum(_) => true,
        Term::Product(factors) => {
            let mut unknowns = factors.iter().filter(|(factor, _)| is_unknown(*factor));
            matches!((unknowns.next(), unknowns.next()), (Some((_, 1)), None))
        }
        _ => false,
    })
}
