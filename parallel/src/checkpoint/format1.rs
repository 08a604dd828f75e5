//! Reads format 1, whose searches are in terms of the solver of ncsp 0.1.0 as it was first released. The types here
//! spell out that layout, and never change.
//!
//! | search | what is kept | why no more |
//! |---|---|---|
//! | an optimisation | all, if its problem and its propagated box are still the same to the bit | The file has only their hash to tell it from the run's other searches. |
//! | `solve` | its roots, which are proved again and given first | The file lacks what was found before the search was shared, and where that was. Only the same solver, to the bit, could tell. So the open boxes do not cover the missing solutions. |
//! | derivations | nothing | A branch is a count of calls, which the libraries have changed. |

use std::collections::BTreeMap;

use ncsp_interval::Interval;
use ncsp_solver::OptimiseQuestion;
use ncsp_solver::search::optimise::{SavedSearch, Search, Task};
use serde::{Deserialize, Serialize};

use super::format::{Checkpoint, Content, read};
use super::{Checkpointer, fingerprint};
use crate::encode;

/// The name under which the roots of all of a file's searches are kept.
const ROOTS: u128 = 0;

type Domains = Vec<Interval>;

#[derive(Deserialize)]
enum Kind {
    Solving,
    Optimising,
    Deriving,
}

type Key = (u32, Vec<u32>);
type Tuning = ([(u32, f32, f32, u32, f32, f32); 6], u32, [f32; 3]);
/// A key, a case, a box, a share of the tree, the work before it, and what the search had learnt.
type Unit = (Key, Vec<u32>, Domains, f64, f32, (Tuning, u32, u32));
/// A status, a box, the region in which a root is alone, whether it touches no other, and a case.
type Finding = (u32, Domains, Option<Domains>, bool, Vec<u32>);
type UnitResult = (Key, Vec<Finding>, Vec<Unit>, u64, u64, f64, bool);
/// The open units, the results that wait for earlier ones, and those that were given out.
type Solve = (Vec<(Key, Unit)>, Vec<(Key, UnitResult)>, Vec<UnitResult>);

/// The ranges of the unknowns, a lower bound and a depth.
type Node = (Domains, f64, u32);

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Optimisation {
    queue: Vec<(Node, i64)>,
    stack: Vec<Node>,
    stuck: Vec<Node>,
    stuck_lower: f64,
    lost_lower: f64,
    /// A value, a box of the problem's variables, one of the columns, and a point of the lifted model.
    best: Option<(f64, Domains, Domains, Vec<f64>)>,
    pruned_lower: f64,
    floor: f64,
    may_separate: bool,
    boxes: u64,
    counters: [u64; 3],
    deadline: u64,
}

/// With the boxes that workers had.
pub(super) type SharedOptimisation = (Optimisation, Vec<Node>);

/// Reads what follows the name of the release.
pub(super) fn migrate(body: &[u8]) -> Option<Checkpoint> {
    let (program, searches) = read::<(u128, BTreeMap<u128, (Kind, Vec<u8>)>)>(body)?;
    let (mut checkpoint, mut roots) = (Checkpoint::new(program), Vec::new());
    for (name, (kind, state)) in searches {
        match kind {
            Kind::Solving => {
                let (_, waiting, given) = read::<Solve>(&state)?;
                let results = given.into_iter().chain(waiting.into_iter().map(|(_, result)| result));
                let findings = results.flat_map(|result| result.1);
                roots.extend(findings.filter(|it| it.2.is_some() && !it.3).map(|it| it.1));
            }
            Kind::Optimising => _ = checkpoint.searches.insert(name, (Content::Format1Optimisation, state)),
            Kind::Deriving => {}
        }
        checkpoint.repeated += usize::from(!matches!(kind, Kind::Optimising));
    }
    if !roots.is_empty() {
        checkpoint.searches.insert(ROOTS, (Content::Format1Roots, encode(&roots)));
    }
    Some(checkpoint)
}

impl Checkpointer {
    /// Boxes of some search's columns in which a format 1 file had roots.
    pub(crate) fn format1_roots(&self) -> Vec<Domains> {
        self.saved(ROOTS, Content::Format1Roots).unwrap_or_default()
    }

    /// Format 1 named an optimisation by its question and its first state, which has the propagated box.
    pub(crate) fn format1_optimisation(
        &self,
        question: &OptimiseQuestion,
        task: &Task,
    ) -> Option<SavedSearch> {
        let root = Search::new(task, 1).take(task)?;
        let first = Optimisation {
            stack: vec![(root.unknowns().to_vec(), root.lower, 0)],
            stuck_lower: f64::INFINITY,
            lost_lower: f64::INFINITY,
            pruned_lower: f64::INFINITY,
            floor: f64::NEG_INFINITY,
            may_separate: true,
            deadline: u64::MAX,
            ..Optimisation::default()
        };
        let name = fingerprint(&encode(&(question, first)));
        let (old, taken): SharedOptimisation = self.saved(name, Content::Format1Optimisation)?;
        let nodes =
            old.queue.into_iter().map(|(node, _)| node).chain(old.stack).chain(old.stuck).chain(taken);
        let mut open: Vec<Node> = nodes.collect();
        if !task.splits_only_variables() {
            let lower = open.iter().map(|node| node.1).reduce(f64::min);
            open = lower.map(|lower| (root.unknowns().to_vec(), lower, 0)).into_iter().collect();
        }
        let mut expand = task.expander();
        Some(SavedSearch {
            open: open
                .iter()
                .map(|(ranges, lower, depth)| Some((expand(ranges)?, *lower, *depth)))
                .collect::<Option<_>>()?,
            best: old.best.map(|(value, point, ..)| (point, value)),
            pruned_lower: old.pruned_lower,
            lost_lower: old.lost_lower,
            floor: old.floor,
            boxes: old.boxes,
        })
    }
}
