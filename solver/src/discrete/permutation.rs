//! `all_different` over few small integers, as puzzles have it: the same matching, on bit sets.

use super::View;
use crate::Operand;

const WIDTH: usize = u64::BITS as usize;

/// The positions of the bits that are set.
fn ones(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let next = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        next
    })
}

/// `None` unless there are at most 64 operands, all integers among 64 neighbouring ones.
pub(super) fn narrow(operands: &[Operand], view: &mut View) -> Option<bool> {
    let hull = operands.iter().map(|&operand| view.domain(operand)).reduce(|a, b| a.hull(b))?;
    if operands.len() > WIDTH || hull.hi() - hull.lo() >= (WIDTH - 1) as f64 || hull.mag() > 1e15 {
        return None;
    }
    let base = hull.lo().floor() as i64;
    let mut before = [0; WIDTH];
    for (set, &operand) in before.iter_mut().zip(operands) {
        let domain = view.domain(operand);
        *set = match operand {
            _ if domain.is_integer() => 1 << (domain.lo() as i64 - base),
            Operand::Variable(variable) if view.integer[variable as usize] => {
                view.choices[variable as usize].integer_bits(domain, base)?
            }
            _ => return None,
        };
    }
    view.work += 12 * operands.len() as u64;
    let mut sets = before;
    if !prune(&mut sets[..operands.len()]) {
        return Some(false);
    }
    let mut lost = Vec::new();
    Some(operands.iter().enumerate().all(|(row, &operand)| {
        let Operand::Variable(variable) = operand else { return true };
        lost.clear();
        lost.extend(ones(before[row] & !sets[row]).map(|bit| base + bit as i64));
        view.remove(variable, &lost)
    }))
}

/// Leaves each set the values that it has in some assignment of different values.
fn prune(sets: &mut [u64]) -> bool {
    let (mut owner, mut matched, mut used) = ([0; WIDTH], [0; WIDTH], 0);
    for row in 0..sets.len() {
        if !augment(row, sets, &mut owner, &mut used, &mut 0) {
            return false;
        }
    }
    ones(used).for_each(|value| matched[owner[value]] = value);
    // The values that a row's own value leads to: by moving the row, and those in its way.
    let mut reach = [0; WIDTH];
    reach[..sets.len()].copy_from_slice(sets);
    for via in (0..sets.len()).filter(|&via| !sets[via].is_power_of_two()) {
        for row in 0..sets.len() {
            if reach[row] >> matched[via] & 1 == 1 {
                reach[row] |= reach[via];
            }
        }
    }
    for (row, set) in sets.iter_mut().enumerate() {
        // A row can take another's value if that one can move to a free value, or to this row's.
        let way_out = !used | 1 << matched[row];
        for value in ones(*set & used).filter(|&value| reach[owner[value]] & way_out == 0) {
            *set &= !(1 << value);
        }
    }
    true
}

/// Each level of the recursion takes one of the 64 values.
fn augment(row: usize, sets: &[u64], owner: &mut [usize; WIDTH], used: &mut u64, seen: &mut u64) -> bool {
    if let Some(value) = ones(sets[row] & !*used).next() {
        *used |= 1 << value;
        owner[value] = row;
        return true;
    }
    while let Some(value) = ones(sets[row] & !*seen).next() {
        *seen |= 1 << value;
        if augment(owner[value], sets, owner, used, seen) {
            owner[value] = row;
            return true;
        }
    }
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Marks in `kept` the values of every assignment that goes on from `chosen`.
    fn enumerate(sets: &[u64], chosen: &mut Vec<usize>, kept: &mut [u64]) {
        let Some(&set) = sets.get(chosen.len()) else {
            return kept.iter_mut().zip(chosen).for_each(|(kept, value)| *kept |= 1 << *value);
        };
        for value in ones(set) {
            if !chosen.contains(&value) {
                chosen.push(value);
                enumerate(sets, chosen, kept);
                chosen.pop();
            }
        }
    }

    #[test]
    fn exactly_the_supported_values_stay() {
        for code in (0..1u64 << 20).step_by(7) {
            let mut sets: Vec<u64> = (0..4).map(|row| code >> (5 * row) & 31).collect();
            let mut kept = vec![0; 4];
            enumerate(&sets, &mut Vec::new(), &mut kept);
            assert_eq!(prune(&mut sets).then_some(&sets), Some(&kept).filter(|kept| kept[0] != 0), "{code}");
        }
    }
}
