//! The names that the source text gives to reals, for explanations.

use std::sync::OnceLock;

use ncsp_store::{Cause, Frozen, RealId};
use ncsp_syntax::{Arena, Dialect, Kind, Reader, Syntax};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Culprit;
use crate::term::atom;
use crate::{Cell, Machine, Place};

/// The names of the running query's variables.
#[derive(Default)]
struct QueryNames(Vec<String>);

impl Culprit {
    pub(super) fn of(cause: &Cause) -> Option<&Self> {
        cause.downcast_ref::<OnceLock<Self>>()?.get()
    }

    /// The names that its source text gives to its reals, which the machine calls `_R7`.
    pub fn source_names(&self) -> FxHashMap<u32, String> {
        let (arena, syntax) = (Arena::default(), Syntax::new(Dialect::Clp));
        let read = |text| Reader::lenient(text, 0).term(&arena, &syntax)?.ok();
        let written = self.place.as_ref().and_then(|place| read(place.program.sources.snippet(place.span)?));
        let mut names = FxHashMap::default();
        let Some((written, posted)) = written.zip(read(&self.text)) else { return names };
        let number = |real: u32| posted.variables[real as usize].name.strip_prefix("_R")?.parse::<u32>().ok();
        let mut pairs = vec![(written.term, posted.term)];
        while let Some((source, term)) = pairs.pop() {
            match (source.kind, term.kind) {
                (Kind::Var(name), Kind::Var(real)) => {
                    names.extend(
                        number(real).map(|number| (number, written.variables[name as usize].name.to_owned())),
                    );
                }
                (Kind::Compound(one, left), Kind::Compound(other, right))
                    if one == other && left.len() == right.len() =>
                {
                    pairs.extend(left.iter().copied().zip(right.iter().copied()));
                }
                // These post `Low =< X` for their first argument.
                (Kind::Compound("within" | "tolerance", [value, ..]), Kind::Compound("=<", [_, real])) => {
                    pairs.push((*value, *real));
                }
                _ => {}
            }
        }
        names
    }
}

impl Machine {
    pub(crate) fn start_naming(&mut self, query_variables: &[String]) {
        query_variables.clone_into(&mut self.host::<QueryNames>().0);
        self.forget_failure();
    }

    /// Names for the variables of a frozen problem: those in the query, in the text of `call` at `place`, and,
    /// under `--explain`, in the constraints so far. A name that serves several gets a number.
    pub fn name_variables(
        &mut self,
        frozen: &Frozen,
        call: Cell,
        place: Option<&Place>,
    ) -> Vec<(u32, String)> {
        let in_query = self.host::<QueryNames>().0.clone();
        let mut written: Vec<_> = self.query_variables().into_iter().zip(in_query).collect();
        written.extend(self.written_names(call, place));
        let mut names: Vec<(RealId, String)> =
            written.into_iter().filter_map(|(var, name)| Some((self.real(var)?, name))).collect();
        for culprit in self.reals.store.recorded_causes().filter_map(Culprit::of) {
            let mut own: Vec<_> =
                culprit.source_names().into_iter().map(|(real, name)| (RealId(real), name)).collect();
            own.sort_unstable();
            names.extend(own.into_iter().filter(|(real, _)| (real.0 as usize) < self.reals.store.len()));
        }
        let (mut is_named, mut uses) = (FxHashSet::default(), FxHashMap::<String, u32>::default());
        let variable = |(real, name): (RealId, String)| {
            let variable =
                frozen.variable(&self.reals.store, real).filter(|&it| name != "_" && is_named.insert(it))?;
            let count = *uses.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1);
            Some((variable, if count == 1 { name } else { format!("{name}#{count}") }))
        };
        names.into_iter().filter_map(variable).collect()
    }

    /// The named variables of `call`, in the order of the text. There are none if it was built at run time.
    fn written_names(&self, call: Cell, place: Option<&Place>) -> Vec<(Cell, String)> {
        let arena = Arena::default();
        let text = place.and_then(|place| place.program.sources.snippet(place.span));
        let read =
            text.and_then(|text| Reader::lenient(text, 0).term(&arena, self.syntax(Dialect::Clp))?.ok());
        let Some(read) = read else { return Vec::new() };
        let (mut names, mut pairs) = (Vec::new(), vec![(read.term, call)]);
        while let Some((written, cell)) = pairs.pop() {
            let cell = self.strip_module(cell, atom::USER).1;
            match (written.kind, self.heap.as_compound(cell)) {
                (Kind::Var(number), _) => names.push((cell, read.variables[number as usize].name.to_owned())),
                (Kind::Compound(name, args), Some(compound))
                    if args.len() == compound.arity && name == self.atoms.name(compound.name) =>
                {
                    pairs.extend(args.iter().copied().zip(self.heap.args(compound).iter().copied()).rev());
                }
                _ => {}
            }
        }
        names
    }
}
