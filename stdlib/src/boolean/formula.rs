//! Reads the Boolean expressions of `library(clpb)` into a diagram, and writes a diagram as a term.
//!
//! A diagram on the heap is `'$bdd'(Variables, Nodes)`, with a level and two children for each node, the
//! root last. It is itself an expression, which stays right when its variables are bound or unified.

use ncsp_vm::{Cell, Machine, Stop, View, atom};
use rustc_hash::FxHashMap;

use super::diagram::{Bdd, Diagram, FALSE, TRUE};
use crate::builtin::Terms;

/// A diagram with the variable or atom of each level.
pub(super) struct Formula<'m> {
    pub diagram: Diagram<'m>,
    pub symbols: Vec<Cell>,
    levels: FxHashMap<Cell, u32>,
}

enum Task {
    Read(Cell),
    /// The last so many results are the operands of this term.
    Apply(Cell, usize),
}

impl<'m> Formula<'m> {
    pub fn new(m: &'m mut Machine) -> Self {
        Formula { diagram: Diagram::new(m), symbols: Vec::new(), levels: FxHashMap::default() }
    }

    pub fn level(&mut self, symbol: Cell) -> u32 {
        *self.levels.entry(symbol).or_insert_with(|| {
            self.symbols.push(symbol);
            self.symbols.len() as u32 - 1
        })
    }

    pub fn read(&mut self, whole: Cell) -> Result<Bdd, Stop> {
        if self.diagram.m.heap.is_cyclic(whole) {
            return Err(self.diagram.m.representation_error("acyclic_term"));
        }
        let (mut tasks, mut done) = (vec![Task::Read(whole)], Vec::new());
        let mut known = FxHashMap::default();
        while let Some(task) = tasks.pop() {
            match task {
                Task::Read(term) if let Some(&bdd) = known.get(&term) => done.push(bdd),
                Task::Read(term) => match self.diagram.m.heap.view(term) {
                    View::Int(value @ (0 | 1)) => done.push(value as Bdd),
                    View::Var(_) | View::Atom(_) => {
                        let level = self.level(term);
                        done.push(self.diagram.node(level, FALSE, TRUE));
                    }
                    _ => {
                        let operands = operands(self.diagram.m, term)?;
                        tasks.push(Task::Apply(term, operands.len()));
                        tasks.extend(operands.into_iter().rev().map(Task::Read));
                    }
                },
                Task::Apply(term, count) => {
                    let operands = done.split_off(done.len() - count);
                    done.push(*known.entry(term).or_insert(self.apply(term, &operands)?));
                }
            }
        }
        Ok(done[0])
    }

    fn apply(&mut self, term: Cell, operands: &[Bdd]) -> Result<Bdd, Stop> {
        let diagram = &mut self.diagram;
        let compound = diagram.m.heap.as_compound(term).expect("only a compound has operands");
        let (name, first) = (diagram.m.atoms.shared_name(compound.name), diagram.m.heap.arg(compound, 0));
        match (&*name, operands) {
            ("$bdd", _) => self.rebuild(term, operands),
            ("card", _) => self.cardinality(first, operands),
            ("*", _) => operands.iter().try_rfold(TRUE, |rest, &x| diagram.choose(x, rest, FALSE)),
            ("+", _) => operands.iter().try_rfold(FALSE, |rest, &x| diagram.choose(x, TRUE, rest)),
            ("^", &[x]) => {
                let level = self.levels.get(&first).copied();
                self.diagram.exists(x, |other| Some(other) == level)
            }
            (_, &[x, y]) => {
                let not_y = diagram.not(y)?;
                let (then, otherwise) = match &*name {
                    "=:=" => (y, not_y),
                    "=<" => (y, TRUE),
                    ">=" => (TRUE, not_y),
                    "<" => (FALSE, y),
                    ">" => (not_y, FALSE),
                    _ => (not_y, y),
                };
                diagram.choose(x, then, otherwise)
            }
            _ => diagram.not(operands[0]),
        }
    }

    /// The number of true operands is one of `counts`, which are integers and ranges `From-To`.
    fn cardinality(&mut self, counts: Cell, operands: &[Bdd]) -> Result<Bdd, Stop> {
        let (m, mut ranges) = (&mut *self.diagram.m, Vec::new());
        for item in m.must_be_list(counts)? {
            let [from, to] = m.heap.arguments_of(item, atom::MINUS).unwrap_or([item; 2]);
            ranges.push(m.must_be_integer(from)?..=m.must_be_integer(to)?);
        }
        // For each number of true ones so far, whether the operands still to come bring it to an allowed one.
        let most = ranges.iter().map(|range| *range.end()).max().unwrap_or(0).clamp(0, operands.len() as i64);
        let mut rest: Vec<Bdd> =
            (0..=most).map(|count| ranges.iter().any(|range| range.contains(&count)).into()).collect();
        rest.push(FALSE);
        for &operand in operands.iter().rev() {
            for count in 0..rest.len() - 1 {
                rest[count] = self.diagram.choose(operand, rest[count + 1], rest[count])?;
            }
        }
        Ok(rest[0])
    }

    fn rebuild(&mut self, term: Cell, variables: &[Bdd]) -> Result<Bdd, Stop> {
        let heap = &self.diagram.m.heap;
        let nodes = heap.as_compound(term).and_then(|whole| heap.as_compound(heap.arg(whole, 1)));
        let numbers: Vec<usize> =
            nodes.iter().flat_map(|&nodes| heap.args(nodes)).map(|cell| cell.address()).collect();
        let mut built = vec![FALSE, TRUE];
        for &[level, low, high] in numbers.as_chunks().0 {
            let (Some(&variable), Some(&low), Some(&high)) =
                (variables.get(level), built.get(low), built.get(high))
            else {
                return Err(self.diagram.m.domain_error("clpb_expr", term));
            };
            built.push(self.diagram.choose(variable, high, low)?);
        }
        Ok(built[built.len() - 1])
    }

    /// The root is not `FALSE`. Only the variables that it depends on are listed.
    pub fn write(&mut self, root: Bdd) -> Result<Cell, Stop> {
        let order = self.diagram.reachable(root);
        let mut used: Vec<u32> = order.iter().map(|&bdd| self.diagram.nodes[bdd as usize].level).collect();
        used.sort_unstable();
        used.dedup();
        let place = |bdd: Bdd| {
            if bdd <= TRUE { bdd as usize } else { 2 + order.partition_point(|&other| other < bdd) }
        };
        let nodes = order.iter().map(|&bdd| self.diagram.nodes[bdd as usize]);
        let numbers = nodes.flat_map(|node| {
            [used.partition_point(|&level| level < node.level), place(node.low), place(node.high)]
        });
        let numbers: Vec<Cell> = numbers.map(Cell::count).collect();
        let (m, symbols) = (&mut *self.diagram.m, used.iter().map(|&level| self.symbols[level as usize]));
        m.reserve(numbers.len())?;
        let parts = [m.heap.list(&symbols.collect::<Vec<_>>()), m.make("nodes", &numbers)];
        Ok(m.make("$bdd", &parts))
    }
}

fn operands(m: &mut Machine, term: Cell) -> Result<Vec<Cell>, Stop> {
    let Some(compound) = m.heap.as_compound(term) else { return Err(m.domain_error("clpb_expr", term)) };
    let args: Vec<Cell> = (0..compound.arity).map(|index| m.heap.arg(compound, index)).collect();
    match (m.atoms.name(compound.name), &args[..]) {
        ("+" | "*", &[list]) | ("card", &[_, list]) | ("$bdd", &[list, _]) => m.must_be_list(list),
        ("^", &[variable, inner]) if variable.is_var() => Ok(vec![inner]),
        ("~", [_]) | ("+" | "*" | "#" | "=:=" | "=\\=" | "=<" | ">=" | "<" | ">", [_, _]) => Ok(args),
        _ => Err(m.domain_error("clpb_expr", term)),
    }
}
