//! What `certify` proves of a store, without being asked to search.

use std::sync::Arc;

use ncsp_interval::{Engine, Input, Relation, TapeBuilder};
use ncsp_solver::Status::{All, Exists, Possible, Unique};
use ncsp_solver::Verdict::{Holds, Refuted};
use ncsp_solver::contract::Propagation;
use ncsp_solver::{
    Budget, Constraint, Contractor, Evaluator, Model, Operand, Problem, Variable, Verdict, certify,
};

use crate::read::{number, problem};
use crate::solving::solve_all;

pub fn verdict_of(problem: &Problem) -> Verdict {
    certify(problem, &Engine::interpreter(), &Budget::unlimited()).unwrap()
}

pub fn verdict(text: &str) -> Verdict {
    verdict_of(&problem(text))
}

/// The problem with its domains narrowed, as a store would hand it over.
pub fn propagated(mut problem: Problem) -> Problem {
    let all: Vec<u32> = (0..problem.variables.len() as u32).collect();
    let model = Model::freeze(&problem, &all, &Engine::interpreter());
    let mut domains = model.start();
    if !Propagation::new(&model)
        .contract(&mut Evaluator::new(&model, &Budget::unlimited()), &mut domains)
        .is_empty()
    {
        problem.variables.iter_mut().zip(domains).for_each(|(variable, domain)| variable.domain = domain);
    }
    problem
}

fn network(range: &str) -> Problem {
    propagated(problem(&format!(
        "{range}, <149.9|A|150.1>, <249.9|B|250.1>, <249.9|C|250.1>, B + C = S, \
         1/R = RR, 1/A = AA, 1/S = SS, AA + SS = RR"
    )))
}

#[test]
fn a_network_exists_without_any_kernel() {
    for range in ["<115|R|120>", "<115.45|R|120>", "<100|R|115.315>"] {
        let engine = Engine::interpreter();
        assert_eq!(certify(&network(range), &engine, &Budget::unlimited()), Ok(Holds(Exists)), "{range}");
        assert_eq!(engine.counters().interpreted_work, 0, "{range}");
    }
    assert_eq!(verdict_of(&network("<115.46|R|120>")), Refuted);
}

#[test]
fn a_long_chain_exists_even_near_the_end_of_its_range() {
    const LINKS: u32 = 100_000;
    let mut builder = TapeBuilder::new();
    let [before, step, after] = [Input::REAL; 3].map(|input| builder.add_input(input));
    let sum = builder.add(before, step);
    builder.relate(Relation::Eq, sum, after);
    let tape = Arc::new(builder.finish());
    let mut step = Variable::FREE;
    step.impose_lower(number("0.9"));
    step.impose_upper(number("1.1"));
    let mut chain = Problem { variables: vec![Variable::between(0.0, 0.0)], ..Problem::default() };
    for link in 0..LINKS {
        chain.variables.extend([step.clone(), Variable::FREE]);
        let operands = (2 * link..2 * link + 3).map(Operand::Variable).collect();
        chain.constraints.push(Constraint::Tape { tape: Arc::clone(&tape), operands });
    }
    chain.variables[2 * LINKS as usize] = Variable::between(109_999.99, 200_000.0);
    let engine = Engine::interpreter();
    assert_eq!(certify(&chain, &engine, &Budget::unlimited()), Ok(Holds(Exists)));
    assert_eq!(engine.counters().interpreted_work, 0);
}

#[test]
fn each_status_is_reached() {
    assert_eq!(verdict_of(&Problem::default()), Holds(Exists));
    assert_eq!(verdict("<1|X|2>, <3|Y|4>, X < Y"), Holds(All));
    assert_eq!(verdict("<1|X|2>, <2|Y|2>"), Holds(All));
    assert_eq!(verdict_of(&propagated(problem("X^2 = 2, X >= 0"))), Holds(Unique));
    assert_eq!(verdict("X + Y = 3, X - Y = 1"), Holds(Unique));
    assert_eq!(verdict("X^2 + Y^2 = 1, X*Y >= 0.4"), Holds(Exists));
    assert_eq!(verdict("X^2 + Y^2 + Z^2 = 1, X*Y = Z, X + Y > 1"), Holds(Exists));
    assert_eq!(verdict("int([A,B]), <1|A|9>, <1|B|9>, A*B = 35"), Holds(Exists));
    assert_eq!(verdict("or(X^2 = 2, X^2 = -1)"), Holds(Exists));
    assert_eq!(verdict("X^2 + Y^2 = 1, X + Y = sqrt(2)"), Holds(Possible));
    assert_eq!(verdict("<0|X|1e9>, <0|Y|1e9>, X > Y, Y > X"), Refuted);
    assert_eq!(verdict("X^2 + Y^2 =< 1, X*Y >= 0.6"), Refuted);
}

#[test]
fn a_solution_only_on_the_bounds_is_found() {
    for text in
        ["<0|X|0.1>, <0|Y|0.2>, X + Y >= 0.3", "<0|X|1>, <0|Y|1>, <0|Z|1>, X*Y = 0, Y^2 + Z = 0.5, Y*Z > 0.1"]
    {
        assert!(matches!(verdict(text), Holds(Exists | Unique)), "{text}: {:?}", verdict(text));
    }
}

#[test]
fn a_root_is_proved_again_from_its_answer() {
    let text = "X^2 + Y^2 = 1, Y = X^3 - 0.3";
    let answers = solve_all(text).answers;
    assert_eq!(answers.len(), 2);
    for answer in answers {
        let mut problem = problem(text);
        for (variable, (bounds, domain)) in
            problem.variables.iter_mut().zip(answer.bounds.iter().zip(answer.domains))
        {
            variable.impose(*bounds);
            variable.domain = domain;
        }
        assert_eq!(verdict_of(&problem), Holds(Unique));
    }
}
