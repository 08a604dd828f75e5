//! Applies [`crate::Options::tolerance`] to the constraints that a program posts.

use std::sync::Arc;

use ncsp_compiler::Program;
use ncsp_compiler::constraints::WIDENED;
use ncsp_syntax::Dialect;

use crate::{Cell, Machine, Stop};

impl Machine {
    /// As [`Machine::post_term`], for constraints that the program itself has built.
    pub fn post_widened(&mut self, mut term: Cell, dialect: Dialect) -> Result<bool, Stop> {
        if let Some(tolerance) = &self.options.tolerance {
            let tolerance = self.heap.rational(tolerance);
            term = self.make(WIDENED, &[tolerance, term]);
        }
        self.post_term(term, dialect)
    }

    pub(crate) fn widened(&self, mut program: Arc<Program>) -> Arc<Program> {
        if let Some(tolerance) = &self.options.tolerance {
            for posting in &mut Arc::make_mut(&mut program).postings {
                *posting = Arc::new(posting.widened(tolerance));
            }
        }
        program
    }
}
