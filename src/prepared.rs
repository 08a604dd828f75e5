//! Prepared queries, whose programs are unloaded some time after their last [`Query`] is dropped.

use std::sync::{Arc, Weak};

use ncsp_vm::Goal;

use crate::{Dialect, Error, Query, Session, Source};

/// Unloading makes the machine link all its code again, so it waits for this many queries.
const BATCH: usize = 512;
/// A query counts once more for each so many bytes of its text.
const BYTES_PER_QUERY: usize = 4096;

struct Entry {
    goal: Goal,
    program: Arc<ncsp_compiler::Program>,
    /// It names the query's hidden predicates. Names are never freed, so it is used again.
    tag: u32,
    weight: usize,
    lease: Weak<()>,
}

#[derive(Default)]
pub(crate) struct Prepared {
    entries: Vec<Entry>,
    free_tags: Vec<u32>,
    next_tag: u32,
    /// The weight of the entries that stayed at the last sweep, and of those added since.
    kept: usize,
    added: usize,
}

impl Session {
    /// Compiles one query, in the session's [`dialect`](Self::dialect). Its full stop may be left out.
    ///
    /// Its code is freed after the query and its clones are dropped. The atoms that it names stay.
    pub fn prepare(&mut self, text: &str) -> Result<Query, Error> {
        self.prepare_source(Source::query(text), self.dialect())
    }

    pub(crate) fn prepare_source(&mut self, source: Source, dialect: Dialect) -> Result<Query, Error> {
        if self.running.strong_count() == 0 {
            self.sweep();
        }
        let tag = self.prepared.free_tags.last().copied().unwrap_or(self.prepared.next_tag);
        let program = self.compile_in(&[source], dialect, Some(tag))?;
        if program.code.steps.len() != 1 {
            return Err(Error::new("expected one query"));
        }
        let mut query = self.load_own(&program)?.pop().expect("it has one step");
        let prepared = &mut self.prepared;
        prepared.next_tag += u32::from(prepared.free_tags.pop().is_none());
        // A frozen goal may be one of its hidden predicates, and a copy of that may outlive it.
        if !program.code.names.iter().any(|name| name == "freeze") {
            let (lease, weight) = (
                query.lease.insert(Arc::default()),
                1 + program.code.sources.text(0).len() / BYTES_PER_QUERY,
            );
            let (goal, lease) = (query.goal.clone(), Arc::downgrade(lease));
            prepared.entries.push(Entry { goal, program: program.code, tag, weight, lease });
            prepared.added += weight;
        }
        Ok(query)
    }

    /// For tests: how many programs the machine holds.
    #[doc(hidden)]
    pub fn loaded_programs(&self) -> usize {
        self.machine.loaded_programs()
    }

    /// Unloads the queries that were dropped, if enough may have been. It abandons the running query.
    pub(crate) fn sweep(&mut self) {
        let prepared = &mut self.prepared;
        if prepared.added < prepared.kept.max(BATCH) {
            return;
        }
        let dropped: Vec<Entry> =
            prepared.entries.extract_if(.., |entry| entry.lease.strong_count() == 0).collect();
        (prepared.kept, prepared.added) = (prepared.entries.iter().map(|entry| entry.weight).sum(), 0);
        prepared.free_tags.extend(dropped.iter().map(|entry| entry.tag));
        let programs: rustc_hash::FxHashSet<_> =
            dropped.iter().map(|entry| Arc::as_ptr(&entry.program)).collect();
        self.loaded.retain(|program| !programs.contains(&Arc::as_ptr(program)));
        self.machine.unload(dropped.iter().map(|entry| &entry.goal));
    }
}
