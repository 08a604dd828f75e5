//! Models that a program builds from variables and constraints, with no source text.

mod expression;
mod posed;

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::{Error, Query, Session, Value};
use expression::Node;
pub use expression::{Constraint, Expr};
pub(crate) use posed::Posed;

/// The name of the optimum in an answer.
const OBJECTIVE: &str = "objective";

#[derive(Clone, Debug)]
struct Variable {
    itself: Expr,
    /// Its bounds, and whether it is an integer.
    domain: Vec<Expr>,
}

#[derive(Clone, Debug)]
struct ForAll {
    variables: Vec<Expr>,
    given: Vec<Constraint>,
    claim: Constraint,
}

/// Variables and constraints. Each goal makes a [`Query`] of the model as it then stands, whose answers
/// bind every variable that is not quantified, under its name.
#[derive(Clone, Debug, Default)]
pub struct Model {
    variables: Vec<Variable>,
    names: FxHashSet<String>,
    constraints: Vec<Constraint>,
    for_alls: Vec<ForAll>,
    start: Vec<(Expr, f64)>,
}

impl Model {
    /// A model with no variables.
    pub fn new() -> Self {
        Self::default()
    }

    /// A new real from `lo` to `hi`, which may be infinite floats, or expressions in other variables.
    ///
    /// If the name is taken, or is `objective`, a number is added to it: see [`Expr::name`].
    pub fn real(&mut self, name: &str, lo: impl Into<Expr>, hi: impl Into<Expr>) -> Expr {
        self.variable(name, [lo.into(), hi.into()], false)
    }

    /// As [`real`](Self::real), for an integer.
    pub fn integer(&mut self, name: &str, lo: impl Into<Expr>, hi: impl Into<Expr>) -> Expr {
        self.variable(name, [lo.into(), hi.into()], true)
    }

    fn variable(&mut self, name: &str, ends: [Expr; 2], is_integer: bool) -> Expr {
        let mut name = name.to_owned();
        while name == OBJECTIVE || !self.names.insert(name.clone()) {
            name = format!("{name}'{}", self.variables.len());
        }
        let itself = Expr::new(Node::Variable(name.into()));
        let [lo, hi] = ends.map(|end| match *end.0 {
            Node::Constant(Value::Float(f64::INFINITY)) => Expr::apply("inf", []),
            Node::Constant(Value::Float(f64::NEG_INFINITY)) => -Expr::apply("inf", []),
            _ => end,
        });
        let mut domain = vec![Expr::apply("$bounds", [lo, itself.clone(), hi])];
        domain.extend(is_integer.then(|| Expr::apply("int", [itself.clone()])));
        self.variables.push(Variable { itself: itself.clone(), domain });
        itself
    }

    /// Requires a constraint to hold.
    pub fn add(&mut self, constraint: Constraint) {
        self.constraints.push(constraint);
    }

    /// Requires `claim` to hold for all values of `variables` that lie within their bounds and satisfy `given`.
    ///
    /// Those variables are then quantified: answers leave them out, and only a `for_all` may mention them.
    pub fn for_all(&mut self, variables: &[Expr], given: &[Constraint], claim: Constraint) {
        self.for_alls.push(ForAll { variables: variables.to_vec(), given: given.to_vec(), claim });
    }

    /// Gives a variable a value for the optimiser to try first. It is only a hint.
    pub fn start_at(&mut self, variable: &Expr, value: f64) {
        self.start.push((variable.clone(), value));
    }

    /// Asks for boxes that together hold every solution, splitting `variables`.
    pub fn solve(&self, session: &mut Session, variables: &[Expr]) -> Result<Query, Error> {
        self.on_variables(session, "solve", variables)
    }

    /// Asks for the hull of the solutions in each of `variables`.
    pub fn tighten(&self, session: &mut Session, variables: &[Expr]) -> Result<Query, Error> {
        self.on_variables(session, "tighten", variables)
    }

    /// Asks for one point, or one thin box, that is proved to hold a solution.
    pub fn witness(&self, session: &mut Session) -> Result<Query, Error> {
        self.on_variables(session, "witness", &self.design())
    }

    /// Asks for the global minimum, as `objective`, and for a point that attains it.
    pub fn minimize(&self, session: &mut Session, objective: &Expr) -> Result<Query, Error> {
        self.optimise(session, "minimize_from", objective)
    }

    /// Asks for the global maximum, as `objective`, and for a point that attains it.
    pub fn maximize(&self, session: &mut Session, objective: &Expr) -> Result<Query, Error> {
        self.optimise(session, "maximize_from", objective)
    }

    fn on_variables(
        &self,
        session: &mut Session,
        goal: &'static str,
        variables: &[Expr],
    ) -> Result<Query, Error> {
        self.pose(session, self.design(), vec![Expr::apply(goal, [variable_list(goal, variables)?])])
    }

    fn optimise(&self, session: &mut Session, sense: &'static str, objective: &Expr) -> Result<Query, Error> {
        let (mut shown, optimum) = (self.design(), Expr::new(Node::Variable(OBJECTIVE.into())));
        let unlinked = Expr::apply("$witness_unlinked", [objective.clone(), Expr::list(&shown)]);
        let start = Expr::list(self.start.iter().map(|(variable, value)| variable - *value));
        shown.push(optimum.clone());
        self.pose(session, shown, vec![unlinked, Expr::apply(sense, [start, objective.clone(), optimum])])
    }

    /// The variables that are not quantified.
    pub fn design(&self) -> Vec<Expr> {
        let quantified = identities(self.for_alls.iter().flat_map(|for_all| &for_all.variables));
        let all = self.variables.iter().map(|variable| &variable.itself);
        all.filter(|variable| !quantified.contains(&variable.identity())).cloned().collect()
    }

    /// The domains of `variables`, and `constraints`, as one goal.
    fn posting(&self, variables: &[Expr], constraints: &[Constraint]) -> Expr {
        let wanted = identities(variables);
        let variables = self.variables.iter().filter(|variable| wanted.contains(&variable.itself.identity()));
        let domains = variables.flat_map(|variable| &variable.domain);
        Expr::apply("{}", [Expr::list(domains.chain(constraints.iter().map(|constraint| &constraint.0)))])
    }

    fn pose(&self, session: &mut Session, shown: Vec<Expr>, search: Vec<Expr>) -> Result<Query, Error> {
        let (known, design) =
            (identities(self.variables.iter().map(|variable| &variable.itself)), identities(&shown));
        let check = |term: &Expr, quantified: &FxHashSet<usize>| {
            posed::check(term, &mut |variable| match variable.identity() {
                identity if design.contains(&identity) => Ok(()),
                identity if !known.contains(&identity) => Err("belongs to another model"),
                identity if quantified.contains(&identity) => Ok(()),
                _ => Err("is quantified, so only a for_all that lists it can use it"),
            })
        };
        let mut goals = vec![self.posting(&shown, &self.constraints)];
        goals.iter().chain(&search).try_for_each(|goal| check(goal, &FxHashSet::default()))?;
        for ForAll { variables, given, claim } in &self.for_alls {
            let arguments =
                [variable_list("for_all", variables)?, self.posting(variables, given), claim.0.clone()];
            goals.push(Expr::apply("for_all", arguments));
            check(&goals[goals.len() - 1], &identities(variables))?;
        }
        let goal = goals.into_iter().chain(search).rev().reduce(|rest, goal| Expr::apply(",", [goal, rest]));
        let posed = Posed { shown, goal: goal.expect("the constraints are one goal") };
        session.prepare_model(Arc::new(posed))
    }
}

fn identities<'e>(expressions: impl IntoIterator<Item = &'e Expr>) -> FxHashSet<usize> {
    expressions.into_iter().map(Expr::identity).collect()
}

fn variable_list(goal: &str, variables: &[Expr]) -> Result<Expr, Error> {
    match variables.iter().find(|variable| variable.name().is_none()) {
        Some(other) => Err(Error::new(format!("{goal} takes variables, and `{other:?}` is not one"))),
        None => Ok(Expr::list(variables)),
    }
}
