//! The postings of small constraint terms that were lowered lately, as a search builds the same ones again.

use std::sync::Arc;

use ncsp_syntax::Dialect;

use crate::parts::reals::prepared::{Lowered, Prepared};
use crate::{Cell, Machine, Stop};

const MAX_CELLS: usize = 128;
const MAX_TERMS: usize = 1024;

impl Machine {
    /// The posting for a term as it now stands, and its operands.
    pub(super) fn prepare_term(
        &mut self,
        term: Cell,
        dialect: Dialect,
    ) -> Result<(Arc<Lowered>, Vec<Cell>), Stop> {
        let spelling = self.spell(term, dialect);
        if let Some((spelling, variables)) = &spelling
            && let Some(known) = self.reals.recent.0.get(spelling)
        {
            return Ok((known.clone(), known.numbers.iter().map(|&number| variables[number]).collect()));
        }
        let (posting, operands) = self.lower_term(term, dialect)?;
        let variables = spelling.as_ref().map_or(&[][..], |(_, variables)| variables);
        let numbers =
            operands.iter().filter_map(|operand| variables.iter().position(|var| var == operand)).collect();
        let lowered = Arc::new(Lowered {
            prepared: Prepared::new(posting, &mut self.reals.store, &mut self.reals.ranges),
            numbers,
        });
        match spelling {
            Some((spelling, _)) => {
                let recent = &mut self.reals.recent.0;
                if recent.len() >= MAX_TERMS {
                    recent.clear();
                }
                recent.insert(spelling, lowered.clone());
            }
            // Only what is never remembered counts as work, which must be the same in every run.
            None => self.add_work(lowered.prepared.posting.templates.shapes.len() as u64),
        }
        Ok((lowered, operands))
    }

    /// A term's spelling and its variables, unless it is large.
    fn spell(&self, term: Cell, dialect: Dialect) -> Option<(Vec<u64>, Vec<Cell>)> {
        let (mut spelling, mut variables) = (Vec::with_capacity(32), Vec::with_capacity(8));
        spelling.push(dialect as u64);
        let mut open = smallvec::SmallVec::<[Cell; 16]>::from_slice(&[term]);
        while let Some(cell) = open.pop() {
            let cell = self.heap.deref(cell);
            if cell.is_var() {
                let number = variables.iter().position(|&var| var == cell).unwrap_or(variables.len());
                variables.extend((number == variables.len()).then_some(cell));
                spelling.push(Cell::pointer(crate::term::Tag::Ref, number).0);
            } else if cell.is_pointer() {
                // A boxed number is laid out as a structure, and the tag tells the two apart.
                let parts = self.heap.parts(cell);
                spelling.extend([cell.moved_to(0).0, Cell::header(parts.name, parts.arity).0]);
                open.extend(self.heap.args(parts).iter().take(MAX_CELLS).copied());
            } else {
                spelling.push(cell.0);
            }
            if spelling.len() > MAX_CELLS {
                return None;
            }
        }
        Some((spelling, variables))
    }
}
