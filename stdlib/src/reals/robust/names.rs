//! The names that the source text gives to the variables of the running goal.

use ncsp_syntax::{Arena, Dialect, Kind, Reader};
use ncsp_vm::term::atom;
use ncsp_vm::{Cell, Machine};

/// The named variables of `call`, in the order of the text. There are none if it was built at run time.
pub(super) fn written_names(m: &Machine, call: Cell) -> Vec<(Cell, String)> {
    let (arena, place) = (Arena::default(), m.current_place());
    let text = place.as_ref().and_then(|place| place.program.sources.snippet(place.span));
    let read = text.and_then(|text| Reader::lenient(text, 0).term(&arena, m.syntax(Dialect::Clp))?.ok());
    let Some(read) = read else { return Vec::new() };
    let mut names: Vec<(Cell, String)> = Vec::new();
    let mut pairs = vec![(read.term, call)];
    while let Some((written, cell)) = pairs.pop() {
        let cell = m.strip_module(cell, atom::USER).1;
        match (written.kind, m.heap.as_compound(cell)) {
            (Kind::Var(number), _) => {
                let name = read.variables[number as usize].name;
                if name != "_" && names.iter().all(|(_, known)| known != name) {
                    names.push((cell, name.to_owned()));
                }
            }
            (Kind::Compound(name, args), Some(compound))
                if args.len() == compound.arity && name == m.atoms.name(compound.name) =>
            {
                pairs.extend(args.iter().copied().zip(m.heap.args(compound).iter().copied()).rev());
            }
            _ => {}
        }
    }
    names
}
