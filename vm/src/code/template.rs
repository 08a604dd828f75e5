//! Templates: a run of instructions that builds nested terms, done ahead of time as a block of cells.
//!
//! Running one copies the block to the heap, which spares a dispatch and a binding for each compound.

use ncsp_compiler::bytecode::{Clause, Instruction, Place, flow};
use ncsp_wam::code::Template;
use ncsp_wam::term::{Cell, Tag};
use rustc_hash::FxHashMap;

use crate::parts::unit::Unit;

/// In a longer clause, finding out which results are needed would take quadratic time.
const ANALYSED_LENGTH: usize = 400;

/// Runs instructions on a heap of its own.
#[derive(Default)]
struct Builder {
    cells: Vec<Cell>,
    inputs: Vec<(u32, Place)>,
    known: FxHashMap<Place, Cell>,
    compounds: usize,
}

fn relocatable(cell: Cell) -> [u64; 2] {
    [cell.0, if cell.is_pointer() { u64::MAX } else { 0 }]
}

/// The template for the instructions from `start` on, if one is worthwhile, and where the run ends.
/// One that starts with a `get` applies only where that finds an unbound variable.
pub(super) fn template_of(
    unit: &Unit,
    clause: &Clause,
    start: usize,
    limit: usize,
) -> (Option<Template>, usize) {
    let mut builder = Builder::default();
    let (root, least) = match clause.code[start] {
        Instruction::GetList { .. } => (Cell::pointer(Tag::List, 0), 2),
        Instruction::GetStructure { .. } => (Cell::pointer(Tag::Structure, 0), 2),
        Instruction::PutList { .. } | Instruction::PutStructure { .. } => (Cell::NIL, 3),
        _ => return (None, start + 1),
    };
    let count = clause.code[start..limit].iter().take_while(|i| builder.run(unit, i).is_some()).count();
    let end = start + count;
    if builder.compounds < least {
        return (None, start + 1);
    }
    if clause.code.len() <= ANALYSED_LENGTH {
        let live = flow::live_places(&unit.program, clause, end);
        builder.known.retain(|place, _| live.contains(place));
    }
    let cells = builder.cells.into_iter().map(relocatable).collect();
    let outputs = builder.known.into_iter().map(|(place, cell)| (place, relocatable(cell))).collect();
    (Some(Template { cells, inputs: builder.inputs.into(), outputs, root }), end)
}

impl Builder {
    /// None, with nothing changed, for an instruction that ends the run.
    fn run(&mut self, unit: &Unit, instruction: &Instruction) -> Option<()> {
        let (to, term) = match *instruction {
            Instruction::GetList { from } => return self.bind(Place::X(from.0), None),
            Instruction::GetStructure { functor, from } => {
                return self.bind(Place::X(from.0), Some(unit.header(functor)));
            }
            Instruction::PutList { to } => (Place::X(to.0), self.open(None)),
            Instruction::PutStructure { functor, to } => {
                (Place::X(to.0), self.open(Some(unit.header(functor))))
            }
            Instruction::PutVariable { to } => (Place::X(to.0), self.variable()),
            Instruction::PutValue { value, to } => (Place::X(to.0), *self.known.get(&value)?),
            Instruction::UnifyVariable { to } => (to, self.variable()),
            ref argument => return self.argument(unit, argument),
        };
        self.known.insert(to, term);
        Some(())
    }

    fn argument(&mut self, unit: &Unit, instruction: &Instruction) -> Option<()> {
        match *instruction {
            Instruction::UnifyConstant { constant } => self.cells.push(unit.immediate(constant)?),
            Instruction::UnifyVoid { count } => (0..count).for_each(|_| _ = self.variable()),
            Instruction::UnifyValue { value } => {
                let known = self.known.get(&value).copied();
                if known.is_none() {
                    self.inputs.push((self.cells.len() as u32, value));
                }
                self.cells.push(known.unwrap_or(Cell::NIL));
            }
            _ => return None,
        }
        Some(())
    }

    fn variable(&mut self) -> Cell {
        let var = Cell::pointer(Tag::Ref, self.cells.len());
        self.cells.push(var);
        var
    }

    fn open(&mut self, header: Option<Cell>) -> Cell {
        let compound =
            Cell::pointer(if header.is_some() { Tag::Structure } else { Tag::List }, self.cells.len());
        self.cells.extend(header);
        self.compounds += 1;
        compound
    }

    /// A `get` builds only on the run's first variable, or on one that the run has made and not bound.
    fn bind(&mut self, place: Place, header: Option<Cell>) -> Option<()> {
        if self.compounds == 0 {
            self.open(header);
            return Some(());
        }
        let var = self
            .known
            .get(&place)
            .copied()
            .filter(|&var| var.is_var() && self.cells[var.address()] == var)?;
        self.cells[var.address()] = self.open(header);
        Some(())
    }
}
