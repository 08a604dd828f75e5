//! Splits a problem into parts that share no variable.

use rustc_hash::FxHashMap;

use crate::problem::{Operand, Problem};

/// A problem of its own, and the place of each of its variables in the whole.
pub(crate) struct Part {
    pub problem: Problem,
    pub places: Vec<u32>,
}

/// The parts, in the order of their first variables. Constraints with no variable make a last one.
pub(crate) fn independent_parts(problem: &Problem) -> Vec<Part> {
    let count = problem.variables.len();
    let mut leaders: Vec<u32> = (0..=count as u32).collect();
    let mut members = Vec::with_capacity(problem.constraints.len());
    for constraint in &problem.constraints {
        let mut joined: Option<u32> = None;
        constraint.for_each_variable(|variable| {
            let own = leader(&mut leaders, variable);
            let other = joined.unwrap_or(own);
            leaders[own.max(other) as usize] = own.min(other);
            joined = Some(own.min(other));
        });
        members.push(joined.unwrap_or(count as u32));
    }
    let mut parts: Vec<Part> = Vec::new();
    // The part of each leader, and the number of each variable within its part.
    let (mut part_of, mut numbers) = (vec![usize::MAX; count + 1], vec![0; count]);
    let mut part_for = |parts: &mut Vec<Part>, variable: u32| {
        let part = &mut part_of[leader(&mut leaders, variable) as usize];
        if *part == usize::MAX {
            *part = parts.len();
            parts.push(Part { problem: Problem::default(), places: Vec::new() });
        }
        *part
    };
    for (place, variable) in (0..).zip(&problem.variables) {
        let part = part_for(&mut parts, place);
        numbers[place as usize] = parts[part].places.len() as u32;
        parts[part].places.push(place);
        parts[part].problem.variables.push(variable.clone());
    }
    let mut constants: FxHashMap<(usize, u32), u32> = FxHashMap::default();
    for (constraint, member) in problem.constraints.iter().zip(members) {
        let part = part_for(&mut parts, member);
        let (own, mut constraint) = (&mut parts[part].problem, constraint.clone());
        constraint.map_operands(|operand| match operand {
            Operand::Variable(place) => Operand::Variable(numbers[place as usize]),
            Operand::Constant(index) => {
                Operand::Constant(*constants.entry((part, index)).or_insert_with(|| {
                    own.constants.push(problem.constants[index as usize].clone());
                    own.constants.len() as u32 - 1
                }))
            }
        });
        own.constraints.push(constraint);
    }
    parts
}

fn leader(leaders: &mut [u32], mut member: u32) -> u32 {
    while leaders[member as usize] != member {
        leaders[member as usize] = leaders[leaders[member as usize] as usize];
        member = leaders[member as usize];
    }
    member
}
