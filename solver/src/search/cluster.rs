//! Groups boxes that touch, and makes one answer of each group.

use ncsp_interval::Interval;

use super::unit::{Finding, Task};
use crate::goals::solve::DEFAULT_PRECISION;
use crate::status::Status;

/// Unproved specks this many of their widths apart are the cluster around one root.
const CLUSTER_REACH: f64 = 8.0;
/// The relative width beyond which a proved group is a shape of its own, and no speck.
const SPECK: f64 = 1e-3;

/// The connected groups of boxes that touch on `axes`, each ascending, in the order of their first members.
///
/// Boxes come in the order of a search, where neighbours are mostly near in space. So a binary tree of
/// hulls over that order finds the pairs that touch without trying all.
pub(super) fn groups(boxes: &[&[Interval]], axes: &[bool]) -> Vec<Vec<usize>> {
    let axes: Vec<usize> = (0..axes.len()).filter(|&axis| axes[axis]).collect();
    let (width, leaves) = (axes.len(), boxes.len().next_power_of_two());
    let mut hulls = vec![Interval::EMPTY; 2 * leaves * width];
    for (index, domains) in boxes.iter().enumerate() {
        axes.iter().enumerate().for_each(|(at, &axis)| hulls[(leaves + index) * width + at] = domains[axis]);
    }
    for cell in (width..leaves * width).rev() {
        let (node, at) = (cell / width, cell % width);
        hulls[cell] = hulls[2 * node * width + at].hull(hulls[(2 * node + 1) * width + at]);
    }
    let hull = |node: usize| &hulls[node * width..][..width];
    let mut leaders: Vec<usize> = (0..boxes.len()).collect();
    // A node all of whose boxes are in one group needs only one of them to touch.
    let mut is_one_group = vec![false; 2 * leaves];
    let first_box = |node: usize| (node << (leaves.ilog2() - node.ilog2())) - leaves;
    let mut pairs = Vec::new();
    for parent in (1..2 * leaves).rev().filter(|&node| first_box(node) < boxes.len()) {
        let (left, right) = (2 * parent, 2 * parent + 1);
        if parent >= leaves || first_box(right) >= boxes.len() {
            is_one_group[parent] = parent >= leaves || is_one_group[left];
            continue;
        }
        let mut is_joined = |a: usize, b: usize, is_one_group: &[bool], join: bool| {
            let (a_leader, b_leader) =
                (leader(&mut leaders, first_box(a)), leader(&mut leaders, first_box(b)));
            if join {
                leaders[a_leader.max(b_leader)] = a_leader.min(b_leader);
            }
            is_one_group[a] && is_one_group[b] && a_leader == b_leader
        };
        pairs.push((left, right));
        while let Some((a, b)) = pairs.pop() {
            let touch = || hull(a).iter().zip(hull(b)).all(|(a, b)| !a.intersect(*b).is_empty());
            if first_box(a).max(first_box(b)) >= boxes.len()
                || !touch()
                || is_joined(a, b, &is_one_group, a.min(b) >= leaves)
            {
                continue;
            }
            if a.min(b) < leaves {
                pairs.extend([2 * a.min(b), 2 * a.min(b) + 1].map(|child| (child, a.max(b))));
            }
        }
        is_one_group[parent] = is_joined(left, right, &is_one_group, false);
    }
    let (mut groups, mut group_of): (Vec<Vec<usize>>, _) = (Vec::new(), vec![0; boxes.len()]);
    for index in 0..boxes.len() {
        let leader = leader(&mut leaders, index);
        if leader == index {
            group_of[index] = groups.len();
            groups.push(Vec::new());
        }
        groups[group_of[leader]].push(index);
    }
    groups
}

fn leader(leaders: &mut [usize], mut member: usize) -> usize {
    while leaders[member] != member {
        leaders[member] = leaders[leaders[member]];
        member = leaders[member];
    }
    member
}

/// One finding for each group of `findings` that touch on the shown columns.
pub(super) fn merge_touching(task: &Task, findings: Vec<Finding>) -> Vec<Finding> {
    let boxes: Vec<&[Interval]> = findings.iter().map(|finding| &finding.domains[..]).collect();
    let mut merged = merge_groups(task, &findings, groups(&boxes, &task.shown));
    // Rounding refutes some boxes around a multiple root and not others, which leaves gaps in its cluster.
    loop {
        let widened: Vec<Vec<Interval>> = merged.iter().map(|finding| with_reach(task, finding)).collect();
        let specks: Vec<usize> = (0..merged.len()).filter(|&at| widened[at] != merged[at].domains).collect();
        let near = groups(&specks.iter().map(|&at| &widened[at][..]).collect::<Vec<_>>(), &task.shown);
        if near.len() == specks.len() {
            return merged;
        }
        let others = (0..merged.len()).filter(|at| specks.binary_search(at).is_err()).map(|at| vec![at]);
        let near = near.into_iter().map(|group| group.into_iter().map(|at| specks[at]).collect());
        merged = merge_groups(task, &merged, near.chain(others).collect());
    }
}

/// The domains of a speck, widened by the distance at which it joins others. Other findings are not widened.
fn with_reach(task: &Task, finding: &Finding) -> Vec<Interval> {
    let model = &task.model;
    let scale =
        |column: usize| finding.domains[column].mig().max(model.variables()[column].domain.width().min(1.0));
    let continuous =
        || (0..task.shown.len()).filter(|&column| task.shown[column] && !model.is_discrete(column));
    let size = continuous().map(|column| finding.domains[column].width() / scale(column)).fold(0.0, f64::max);
    let mut domains = finding.domains.clone();
    let is_speck = finding.status == Status::Possible || (finding.status == Status::Exists && size <= SPECK);
    if is_speck && model.degrees_of_freedom() == 0 {
        for column in continuous() {
            let reach = (0.5 * CLUSTER_REACH * size.min(SPECK)).max(DEFAULT_PRECISION) * scale(column);
            domains[column] += Interval::new(-reach, reach);
        }
    }
    domains
}

fn merge_groups(task: &Task, findings: &[Finding], groups: Vec<Vec<usize>>) -> Vec<Finding> {
    let merge = |members: Vec<usize>| {
        let members = || members.iter().map(|&at| &findings[at]);
        let first = members().next()?;
        let mut domains = first.domains.clone();
        for member in members() {
            domains.iter_mut().zip(&member.domains).for_each(|(hull, domain)| *hull = hull.hull(*domain));
        }
        // Touching boxes fill their hull if they lie along one line.
        let mut wide = (0..domains.len()).filter(|&column| !domains[column].is_point());
        let is_filled = wide.next().is_none_or(|column| task.shown[column]) && wide.next().is_none();
        let status = match members().any(|member| member.status.is_proved()) {
            _ if members().count() == 1 => return Some(first.clone()),
            true if domains.iter().all(|domain| domain.is_point()) => Status::Unique,
            true if is_filled && members().all(|member| member.status == Status::All) => Status::All,
            true => Status::Exists,
            false => Status::Possible,
        };
        Some(Finding::new(status, domains))
    };
    groups.into_iter().filter_map(merge).collect()
}
