//! The machine on which a program's expansion hooks run while it is compiled.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ncsp_compiler::{Compiler, Expander, Program};
use ncsp_interval::Engine;
use ncsp_syntax::{Arena, Dialect, Kind, Span, Term};
use ncsp_vm::{Cell, End, Event, Goal, Machine, Options, Query, View};
use rustc_hash::FxHashMap;

/// How long one expansion may take, since compiling has no budget of its own.
const PATIENCE: Duration = Duration::from_secs(30);

struct Hooks {
    machine: Machine,
    expand: Goal,
}

/// It shares only its limits with the machine that the program is for.
pub(crate) fn expander(target: &Machine) -> Box<dyn Expander> {
    let mut machine =
        crate::machine(Engine::interpreter(), Options { search: None, ..target.options.clone() });
    let mut compiler = Compiler::new(&machine);
    compiler.add_query("expansion", "'$expand_sentence'(Module, Term, Sentences)", Dialect::Prolog);
    let program = Arc::new(compiler.finish().program);
    let expand = machine.load(program).ok().and_then(|mut goals| goals.pop()).expect("the query compiles");
    Box::new(Hooks { machine, expand })
}

impl Hooks {
    /// Runs a query to its first answer, which `read` takes. What it writes is dropped.
    fn run(&mut self, mut query: Query<()>, mut read: impl FnMut(&Machine, &[Cell])) -> Result<(), String> {
        self.machine.options.deadline = Instant::now().checked_add(PATIENCE);
        loop {
            let mut take = |m: &mut Machine, variables: &[Cell]| {
                read(m, variables);
                Ok(Some(()))
            };
            match query.next(&mut self.machine, &mut take) {
                Event::Output(..) => {}
                Event::Answer(()) | Event::End(End::Complete | End::Undecided(_)) => return Ok(()),
                Event::End(End::Error(error)) => {
                    return Err(crate::describe_error(&self.machine, error.ball).text);
                }
                Event::End(End::Halt(_)) => return Err("it called halt".into()),
                Event::End(End::Limit(_)) => {
                    return Err(format!("it was interrupted, ran out of memory or took {PATIENCE:?}"));
                }
            }
        }
    }
}

impl Expander for Hooks {
    fn load(&mut self, program: Program) -> Result<(), String> {
        for goal in self.machine.load(Arc::new(program)).map_err(|error| error.to_string())? {
            let query = Query::start(&mut self.machine, &goal);
            self.run(query, |_, _| {})?;
        }
        Ok(())
    }

    fn expand<'a>(
        &mut self,
        module: &str,
        term: Term<'_>,
        variables: usize,
        arena: &'a Arena,
    ) -> Result<Option<Vec<Term<'a>>>, String> {
        let m = &mut self.machine;
        let query = Query::start(m, &self.expand);
        let inputs = [m.make(module, &[]), m.import_term(&term, variables).0];
        for (variable, input) in query.variables(m).into_iter().zip(inputs) {
            m.unify(variable, input).map_err(|_| "it ran out of memory")?;
        }
        let mut sentences = Ok(None);
        self.run(query, |m, variables| {
            if let (items, Cell::NIL) = m.heap.list_items(variables[2]) {
                let terms = items.into_iter().map(|item| export(m, item, arena, term.span));
                sentences =
                    terms.collect::<Option<_>>().map(Some).ok_or("its result is cyclic or holds a real");
            }
        })?;
        Ok(sentences?)
    }
}

/// A term of the heap as the reader would give it. `None` if no text could spell it.
fn export<'a>(m: &Machine, whole: Cell, arena: &'a Arena, span: Span) -> Option<Term<'a>> {
    let (mut numbers, mut done) = (FxHashMap::default(), Vec::new());
    let mut pending = vec![(!m.heap.is_cyclic(whole)).then_some((whole, false))?];
    while let Some((cell, has_arguments)) = pending.pop() {
        let kind = match m.heap.view(cell) {
            View::Var(var) if m.real(var).is_some() => return None,
            View::Var(var) => {
                let next = numbers.len() as u32;
                Kind::Var(*numbers.entry(var).or_insert(next))
            }
            View::Atom(name) => Kind::Atom(arena.text(m.atoms.name(name))),
            View::Int(value) => Kind::Int(value),
            View::Float(value) => Kind::Float(value.is_finite().then_some(value)?),
            View::Exact(cell) => arena.exact(m.heap.exact(cell), span).kind,
            View::Compound(compound) if has_arguments => {
                let args = done.split_off(done.len() - compound.arity);
                arena.compound(arena.text(m.atoms.name(compound.name)), &args, span).kind
            }
            View::Compound(compound) => {
                pending.push((cell, true));
                pending.extend(m.heap.args(compound).iter().rev().map(|&arg| (arg, false)));
                continue;
            }
        };
        done.push(Term { kind, span });
    }
    done.pop()
}
