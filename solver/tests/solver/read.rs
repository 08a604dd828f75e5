//! Reads constraints in the language's syntax as a problem, so that tests can be written as text.

use std::sync::Arc;

use dashu::rational::RBig;
use ncsp_interval::{Binary, Constant, Input, NodeId, Relation, TapeBuilder, Unary};
use ncsp_solver::{Constraint, Operand, Problem, Variable};
use ncsp_syntax::{Arena, Clause, Dialect, Kind, Reader, Syntax, Term};

/// The problem's variables are numbered in the order in which they first occur.
pub fn problem(text: &str) -> Problem {
    let (arena, text) = (Arena::default(), format!("{text}."));
    let clause = Reader::new(&text, 0).query(&arena, &Syntax::new(Dialect::Clp));
    from_clause(&clause.expect("a query").unwrap_or_else(|error| panic!("{text}: {error:?}")))
}

pub fn from_clause(clause: &Clause<'_>) -> Problem {
    let mut problem =
        Problem { variables: vec![Variable::FREE; clause.variables.len()], ..Problem::default() };
    problem.constraints = conjunction(&mut problem, clause.term);
    problem
}

/// The exact value of a number such as `0.1` or `1/3`.
pub fn number(text: &str) -> Constant {
    problem(&format!("<{text}|X|inf>")).variables[0].lower.clone().expect("a finite number")
}

fn conjunction(problem: &mut Problem, term: Term<'_>) -> Vec<Constraint> {
    let (mut constraints, mut open) = (Vec::new(), vec![term]);
    while let Some(term) = open.pop() {
        match term.callable().expect("a constraint") {
            ("true", []) => {}
            ("," | "and", &[first, second]) => open.extend([second, first]),
            ("$body", &[first, _]) => open.push(first),
            ("$bounds", &[lower, variable, upper]) => {
                let (lower, upper) = (constant(lower), constant(upper));
                let variable = &mut problem.variables[index(variable) as usize];
                lower.into_iter().for_each(|bound| variable.impose_lower(bound));
                upper.into_iter().for_each(|bound| variable.impose_upper(bound));
            }
            ("int", &[list]) => {
                items(list).into_iter().for_each(|it| problem.variables[index(it) as usize].integer = true)
            }
            ("one_of", &[variable, list]) => constraints.push(Constraint::OneOf {
                variable: index(variable),
                values: items(list).into_iter().filter_map(constant).collect(),
            }),
            ("all_different", &[list]) => {
                constraints.push(Constraint::AllDifferent(operands(problem, &items(list))))
            }
            ("element", &[position, list, value]) => {
                let (ends, list) = (operands(problem, &[position, value]), operands(problem, &items(list)));
                constraints.push(Constraint::Element { index: ends[0], list, value: ends[1] });
            }
            ("or", cases) => {
                constraints
                    .push(Constraint::AnyOf(cases.iter().map(|case| conjunction(problem, *case)).collect()));
            }
            (name, &[left, right]) => constraints.push(relation(problem, name, left, right)),
            (name, _) => panic!("{name} is no constraint"),
        }
    }
    constraints
}

fn relation(problem: &mut Problem, name: &str, left: Term<'_>, right: Term<'_>) -> Constraint {
    let (mut builder, mut operands) = (TapeBuilder::new(), Vec::new());
    let [left, right] = [left, right].map(|side| expression(problem, &mut builder, &mut operands, side));
    match name {
        "=" => builder.relate(Relation::Eq, left, right),
        "=\\=" => builder.relate(Relation::Ne, left, right),
        "=<" => builder.relate(Relation::Le, left, right),
        ">=" => builder.relate(Relation::Le, right, left),
        "<" => builder.relate(Relation::Lt, left, right),
        ">" => builder.relate(Relation::Lt, right, left),
        _ => panic!("{name} is no relation"),
    }
    Constraint::Tape { tape: Arc::new(builder.finish()), operands }
}

fn expression(
    problem: &mut Problem,
    builder: &mut TapeBuilder,
    inputs: &mut Vec<Operand>,
    term: Term<'_>,
) -> NodeId {
    let Kind::Compound(name, arguments) = term.kind else {
        let operand = operands(problem, &[term])[0];
        if let Some(input) = inputs.iter().position(|known| *known == operand) {
            return builder.input(input as u32);
        }
        inputs.push(operand);
        return builder.add_input(match operand {
            Operand::Variable(index) if problem.variables[index as usize].integer => Input::INTEGER,
            Operand::Variable(_) => Input::REAL,
            Operand::Constant(_) => Input::CONSTANT,
        });
    };
    let arguments: Vec<NodeId> =
        arguments.iter().map(|it| expression(problem, builder, inputs, *it)).collect();
    match (name, &arguments[..]) {
        ("-", &[x]) => builder.neg(x),
        (_, &[x]) => builder.unary(Unary::named(name).expect("a function"), x),
        (_, &[x, y]) => builder.binary(Binary::named(name).expect("a function"), x, y),
        _ => panic!("{name} is no function"),
    }
}

fn operands(problem: &mut Problem, terms: &[Term<'_>]) -> Vec<Operand> {
    let operand = |term: &Term<'_>| match term.kind {
        Kind::Var(index) => Operand::Variable(index),
        _ => {
            problem.constants.push(constant(*term).expect("a finite number"));
            Operand::Constant(problem.constants.len() as u32 - 1)
        }
    };
    terms.iter().map(operand).collect()
}

/// `None` for an infinity.
fn constant(term: Term<'_>) -> Option<Constant> {
    Some(match term.kind {
        Kind::Int(value) => Constant::rational(value.into()),
        Kind::Exact(value) => Constant::rational(value.clone()),
        Kind::Atom("pi") => Constant::pi(),
        Kind::Atom("inf") => return None,
        Kind::Compound("+", &[x]) => return constant(x),
        Kind::Compound("-", &[x]) => combine("-", &Constant::rational(RBig::ZERO), &constant(x)?),
        Kind::Compound(name, &[x, y]) => combine(name, &constant(x)?, &constant(y)?),
        _ => panic!("{term:?} is no constant"),
    })
}

fn combine(name: &str, x: &Constant, y: &Constant) -> Constant {
    match (name, x.exact.as_deref().zip(y.exact.as_deref())) {
        ("-", Some((x, y))) => Constant::rational(x - y),
        ("/", Some((x, y))) => Constant::rational(x / y),
        _ => Constant::enclosed(Binary::named(name).expect("a function").apply(x.enclosure, y.enclosure)),
    }
}

fn index(term: Term<'_>) -> u32 {
    let Kind::Var(index) = term.kind else { panic!("{term:?} is no variable") };
    index
}

fn items(mut list: Term<'_>) -> Vec<Term<'_>> {
    let mut items = Vec::new();
    while let Kind::Compound(".", &[head, tail]) = list.kind {
        items.push(head);
        list = tail;
    }
    items
}
