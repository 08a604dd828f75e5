//! Finds the square systems inside a model's equalities, in an order in which they can be solved.

use std::sync::OnceLock;

use ncsp_interval::Relation;

use super::Model;
use super::tapes::Linearisation;

const NONE: u32 = u32::MAX;

/// Equalities and the continuous columns that they are solved for.
pub(crate) struct Block {
    pub rows: Vec<u32>,
    /// Ordered so that the Jacobian's band is narrow.
    pub unknowns: Vec<u32>,
    /// How many unknowns the rows can determine, judged by where they occur.
    pub rank: usize,
    pub(super) slopes: OnceLock<Linearisation>,
    pub(super) derivatives: OnceLock<Linearisation>,
}

/// Which equality has which continuous column.
struct Incidence {
    rows: Vec<u32>,
    columns_of: Vec<Vec<u32>>,
    /// The equality that is matched with each column, as an index into `rows`.
    owner: Vec<u32>,
}

pub(super) fn decompose(model: &Model) -> Vec<Block> {
    let mut incidence =
        Incidence { rows: Vec::new(), columns_of: Vec::new(), owner: vec![NONE; model.variables.len()] };
    for (index, row) in model.rows.iter().enumerate().filter(|(_, row)| row.relation == Relation::Eq) {
        let columns: Vec<u32> =
            row.columns.iter().copied().filter(|&it| !model.is_discrete(it as usize)).collect();
        if !columns.is_empty() {
            incidence.rows.push(index as u32);
            incidence.columns_of.push(columns);
        }
    }
    let rank = incidence.find_matching();
    let is_square = rank == incidence.rows.len()
        && incidence.columns_of.iter().flatten().all(|&column| incidence.owner[column as usize] != NONE);
    if !is_square {
        let mut unknowns: Vec<u32> = incidence.columns_of.concat();
        unknowns.sort_unstable();
        unknowns.dedup();
        return vec![Block::new(incidence.rows, unknowns, rank)];
    }
    let mut own = vec![NONE; rank];
    for (column, &owner) in incidence.owner.iter().enumerate().filter(|(_, owner)| **owner != NONE) {
        own[owner as usize] = column as u32;
    }
    let mut rows_of = vec![Vec::new(); model.variables.len()];
    for (row, columns) in incidence.columns_of.iter().enumerate() {
        columns.iter().for_each(|&column| rows_of[column as usize].push(row as u32));
    }
    let block = |members: Vec<u32>| {
        let members = incidence.in_band_order(members, &own, &rows_of);
        let rows = members.iter().map(|&member| incidence.rows[member as usize]).collect();
        Block::new(rows, members.iter().map(|&member| own[member as usize]).collect(), members.len())
    };
    incidence.strong_components().into_iter().map(block).collect()
}

impl Block {
    fn new(rows: Vec<u32>, unknowns: Vec<u32>, rank: usize) -> Self {
        Self { rows, unknowns, rank, slopes: OnceLock::new(), derivatives: OnceLock::new() }
    }

    pub fn is_square(&self) -> bool {
        self.rows.len() == self.rank && self.unknowns.len() == self.rank
    }
}

impl Incidence {
    /// A maximum matching, by breadth-first augmenting paths. Returns its size.
    fn find_matching(&mut self) -> usize {
        let mut own = vec![NONE; self.rows.len()];
        let mut reached_from = vec![NONE; self.owner.len()];
        let mut reached_in = vec![NONE; self.owner.len()];
        // What a failed search has seen leads to no free column, so it stays marked for the next.
        let mut search = 0;
        for start in 0..self.rows.len() as u32 {
            let (mut queue, mut next, mut free) = (vec![start], 0, None);
            while let (Some(&row), None) = (queue.get(next), free) {
                next += 1;
                for &column in &self.columns_of[row as usize] {
                    if std::mem::replace(&mut reached_in[column as usize], search) != search {
                        reached_from[column as usize] = row;
                        match self.owner[column as usize] {
                            NONE => free = free.or(Some(column)),
                            owner => queue.push(owner),
                        }
                    }
                }
            }
            let Some(mut column) = free else { continue };
            search += 1;
            while column != NONE {
                let row = reached_from[column as usize];
                self.owner[column as usize] = row;
                column = std::mem::replace(&mut own[row as usize], column);
            }
        }
        own.iter().filter(|column| **column != NONE).count()
    }

    /// Tarjan's algorithm, where a row depends on the owners of its columns. Dependencies come first.
    fn strong_components(&self) -> Vec<Vec<u32>> {
        let count = self.rows.len();
        let (mut order, mut low, mut placed) = (vec![NONE; count], vec![NONE; count], vec![false; count]);
        let (mut components, mut waiting, mut visited) = (Vec::new(), Vec::new(), 0);
        for start in 0..count {
            let mut path = if order[start] == NONE { vec![(start, 0, 0)] } else { Vec::new() };
            while let Some((row, edge, base)) = path.last_mut() {
                let row = *row;
                if order[row] == NONE {
                    (order[row], low[row], *base) = (visited, visited, waiting.len());
                    visited += 1;
                    waiting.push(row as u32);
                }
                if let Some(&column) = self.columns_of[row].get(*edge) {
                    let other = self.owner[column as usize] as usize;
                    if order[other] == NONE {
                        path.push((other, 0, 0));
                        continue;
                    }
                    *edge += 1;
                    if !placed[other] {
                        low[row] = low[row].min(low[other]);
                    }
                    continue;
                }
                if low[row] == order[row] {
                    let members = waiting.split_off(*base);
                    members.iter().for_each(|&member| placed[member as usize] = true);
                    components.push(members);
                }
                path.pop();
            }
        }
        components
    }

    /// The Cuthill-McKee order: breadth first, from a row that a first such search finds to be remote.
    fn in_band_order(&self, mut members: Vec<u32>, own: &[u32], rows_of: &[Vec<u32>]) -> Vec<u32> {
        members.sort_unstable();
        let search = |start: u32| {
            let mut seen = vec![false; members.len()];
            let mut is_new = |row: u32| {
                members.binary_search(&row).is_ok_and(|at| !std::mem::replace(&mut seen[at], true))
            };
            let mut order: Vec<u32> = [start].into_iter().filter(|row| is_new(*row)).collect();
            let mut next = 0;
            while let Some(&row) = order.get(next) {
                let read = self.columns_of[row as usize].iter().map(|&column| self.owner[column as usize]);
                let readers = rows_of[own[row as usize] as usize].iter().copied();
                order.extend(read.chain(readers).filter(|other| is_new(*other)));
                next += 1;
            }
            order
        };
        search(search(members[0]).last().copied().unwrap_or(members[0]))
    }
}
