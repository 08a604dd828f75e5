//! Finds the variables whose values are all multiples of one fraction, so that integers hold them exactly.

use dashu::base::UnsignedAbs;
use ncsp_interval::{Binary, Constant, Node, Relation, Tape, Unary};
use ncsp_lcg::LIMIT;

use crate::{Constraint, Operand, Problem};

/// Definitions that come in an order that needs more passes than this stay unnoticed.
const MOST_PASSES: usize = 16;
/// The most steps from zero. It leaves room for the sum of two values.
pub(super) const MOST_STEPS: f64 = (LIMIT / 4) as f64;

/// For each variable, an integer whose product with each of its values is an integer, if one is known.
pub(super) fn denominators(problem: &Problem) -> Vec<Option<u64>> {
    let mut known: Vec<Option<u64>> = problem.variables.iter().map(|it| it.integer.then_some(1)).collect();
    for _ in 0..MOST_PASSES {
        let mut has_grown = false;
        for constraint in &problem.constraints {
            for (variable, denominator) in implied(constraint, problem, &known) {
                let fits =
                    problem.variables[variable as usize].domain.mag() * denominator as f64 <= MOST_STEPS;
                if fits && known[variable as usize].is_none() {
                    (known[variable as usize], has_grown) = (Some(denominator), true);
                }
            }
        }
        if !has_grown || !known.contains(&None) {
            break;
        }
    }
    known
}

pub(super) fn denominator(constant: &Constant) -> Option<u64> {
    u64::try_from(constant.value()?.denominator()).ok()
}

pub(super) fn of_operand(operand: Operand, problem: &Problem, known: &[Option<u64>]) -> Option<u64> {
    match operand {
        Operand::Variable(variable) => known[variable as usize],
        Operand::Constant(constant) => denominator(&problem.constants[constant as usize]),
    }
}

/// The least common multiple, if all are known and it is not too large.
pub(super) fn common(denominators: impl IntoIterator<Item = Option<u64>>) -> Option<u64> {
    denominators.into_iter().try_fold(1_u64, |multiple, next| {
        let next = next?;
        let multiple = multiple.checked_mul(next / dashu::base::Gcd::gcd(multiple, next))?;
        (multiple as f64 <= MOST_STEPS).then_some(multiple)
    })
}

/// The denominators that one constraint gives to variables that had none. It recurses on disjunctions.
fn implied(constraint: &Constraint, problem: &Problem, known: &[Option<u64>]) -> Vec<(u32, u64)> {
    let mut has_unknown = false;
    constraint.for_each_variable(|variable| has_unknown |= known[variable as usize].is_none());
    match constraint {
        _ if !has_unknown => Vec::new(),
        Constraint::Tape { tape, operands } => defined_by(tape, operands, problem, known),
        Constraint::OneOf { variable, values } => {
            Vec::from_iter(common(values.iter().map(denominator)).map(|common| (*variable, common)))
        }
        Constraint::AnyOf(alternatives) => {
            let of = |all: &Vec<Constraint>| all.iter().flat_map(|it| implied(it, problem, known)).collect();
            let cases: Vec<Vec<(u32, u64)>> = alternatives.iter().map(of).collect();
            let in_all = |&(variable, _): &(u32, u64)| {
                let own = |case: &Vec<(u32, u64)>| case.iter().find(|it| it.0 == variable).map(|it| it.1);
                Some((variable, common(cases.iter().map(own))?))
            };
            cases.first().into_iter().flatten().filter_map(in_all).collect()
        }
        _ => Vec::new(),
    }
}

/// The variables that stand alone on one side of an equation whose other side has a denominator.
fn defined_by(
    tape: &Tape,
    operands: &[Operand],
    problem: &Problem,
    known: &[Option<u64>],
) -> Vec<(u32, u64)> {
    let operand = |node: u32| match tape.nodes[node as usize] {
        Node::Input(input) => Some(operands[input as usize]),
        _ => None,
    };
    let numerator = |node: u32| {
        let Operand::Constant(constant) = operand(node)? else { return None };
        let value = problem.constants[constant as usize].value()?;
        u64::try_from(value.numerator().unsigned_abs()).ok().filter(|&size| size > 0)
    };
    let mut nodes: Vec<Option<u64>> = Vec::with_capacity(tape.nodes.len());
    for &node in &tape.nodes {
        let of = |id: u32| nodes[id as usize];
        let product = |a: Option<u64>, b: Option<u64>| a?.checked_mul(b?);
        nodes.push(match node {
            Node::Input(input) => of_operand(operands[input as usize], problem, known),
            Node::Literal(value) => denominator(&Constant::enclosed(value)),
            Node::Unary(Unary::Sign | Unary::Floor | Unary::Ceiling, _) => Some(1),
            Node::Unary(Unary::Neg | Unary::Abs, a) => of(a),
            Node::Unary(Unary::Sqr, a) => product(of(a), of(a)),
            Node::Unary(Unary::Powi(power @ 0..), a) => of(a).and_then(|a| a.checked_pow(power as u32)),
            Node::Binary(Binary::Add | Binary::Sub | Binary::Min | Binary::Max, a, b) => {
                common([of(a), of(b)])
            }
            Node::Binary(Binary::Mul, a, b) => product(of(a), of(b)),
            Node::Binary(Binary::Div, a, b) => product(of(a), numerator(b)),
            _ => None,
        });
    }
    let equations = tape.roots.iter().filter(|root| root.relation == Relation::Eq);
    let defines = |(alone, other): (u32, u32)| match operand(alone)? {
        Operand::Variable(variable) if known[variable as usize].is_none() => {
            Some((variable, nodes[other as usize]?))
        }
        _ => None,
    };
    equations
        .flat_map(|root| [(root.left, root.right), (root.right, root.left)])
        .filter_map(defines)
        .collect()
}
