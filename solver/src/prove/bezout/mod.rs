//! Encloses every root of a square polynomial system, by counting its complex roots.
//!
//! By Bézout's theorem, the degrees of the components of the zeros of `n` polynomials in `n` complex unknowns add up
//! to at most the product of the polynomials' degrees. So if that many disjoint boxes are each proved to hold an
//! isolated root, there is no other root. Homotopy continuation finds them in plain floats, and proves nothing. A
//! system with a multiple root, or a root at infinity, has too few: the attempt ends at the first such path.
//!
//! | file | job |
//! |---|---|
//! | `system` | the model's equalities as polynomials |
//! | `track` | follows eight paths at once from the roots of unity |
//! | `enclose` | proves a complex root, by interval Newton |

mod enclose;
mod system;
mod track;

use ncsp_interval::Interval;

use self::enclose::Encloser;
use self::system::System;
use crate::Stopped;
use crate::model::{Evaluator, Model};

/// How far Newton's second correction must fall below its first for a step to stand. Paths that end at the same
/// root have jumped onto each other, and are followed again with the next value.
const CONTRACTIONS: [f64; 3] = [0.1, 0.005, 0.0001];

/// A square polynomial system that has a model's solutions among its roots.
pub struct RootCount(System);

impl RootCount {
    /// `None` if the model's equalities are no such system, or it has too many roots.
    pub fn new(model: &Model) -> Option<Self> {
        System::new(model).map(Self)
    }

    /// About the work of [`Self::real_roots`], if that succeeds.
    pub fn work(&self) -> u64 {
        self.0.paths as u64 * (track::work_per_path(&self.0) + 10 * (self.0.len() as u64).pow(3))
    }

    /// Thin boxes of the columns that together hold every real root. `None` if the count falls short.
    pub fn real_roots(&self, evaluator: &mut Evaluator) -> Result<Option<Vec<Vec<Interval>>>, Stopped> {
        let roots = self.complex_roots(evaluator);
        evaluator.budget().check()?;
        let real_part = |root: &Vec<Interval>| {
            let (real, imaginary) = root.split_at(self.0.len());
            imaginary.iter().all(|part| part.contains(0.0)).then(|| self.0.columns(real))
        };
        Ok(roots.map(|roots| roots.iter().filter_map(real_part).collect()))
    }

    /// As many disjoint boxes as Bézout's bound, each with the real parts and then the imaginary parts of a root.
    fn complex_roots(&self, evaluator: &mut Evaluator) -> Option<Vec<Vec<Interval>>> {
        let system = &self.0;
        let (mut encloser, mut roots) = (Encloser::new(system), vec![Vec::new(); system.paths]);
        // A prime stride scatters the paths, so that a bad one comes early wherever the bad ones cluster.
        let mut paths: Vec<usize> = (0..system.paths).map(|path| path * 1_000_003 % system.paths).collect();
        for contraction in CONTRACTIONS {
            let budget = evaluator.budget().clone();
            track::follow(system, &paths, contraction, &budget, |path, end| {
                roots[path] = encloser.enclose(system, end, evaluator)?;
                Some(())
            })?;
            paths = overlapping(&roots);
            if paths.is_empty() {
                return roots.iter().all(|root| !root.is_empty()).then_some(roots);
            }
        }
        None
    }
}

/// The boxes that meet another. Only those whose projections on one line meet are compared.
fn overlapping(boxes: &[Vec<Interval>]) -> Vec<usize> {
    let project = |sides: &Vec<Interval>| {
        (3..).zip(sides).fold(Interval::ZERO, |sum, (at, side)| sum + side.scale(f64::from(at).sqrt().sqrt()))
    };
    let mut order: Vec<(Interval, usize)> = boxes.iter().map(project).zip(0..).collect();
    order.sort_by(|a, b| a.0.lo().total_cmp(&b.0.lo()));
    let mut found = Vec::new();
    for (at, &(projection, first)) in order.iter().enumerate() {
        for &(_, second) in order[at + 1..].iter().take_while(|later| later.0.lo() <= projection.hi()) {
            if boxes[first].iter().zip(&boxes[second]).all(|(a, b)| !a.intersect(*b).is_empty()) {
                found.extend([first, second]);
            }
        }
    }
    found.sort_unstable();
    found.dedup();
    found
}
