//! Tabling: each variant of a call is evaluated once, to its fixpoint, before any answer is returned.
//!
//! A call that meets an incomplete table leaves the rest of its clause there, to be resumed with each
//! answer. Where the compiler could not make that rest a predicate, the call reads the answers so far,
//! and its own table runs again when there are more. Such a table is run one last time at the end: if
//! that misses an answer, the answer rested on another's absence, which is an error.

mod key;
mod tables;

use std::sync::Arc;

use ncsp_vm::reals::Commit;
use ncsp_vm::{Builtin, Cell, Machine, State as Lasting, Stop, atom};

use self::key::{Cells, Encoder, Token, decode};
use self::tables::{Answer, Complete, Entry, Key, Tables, Terms as Values, Work};
use crate::builtin::{Outcome, Terms, changes, remembers};

pub(crate) const BUILTINS: &[Builtin] = &[
    remembers("$table", 4, |m| with_tables(m, call)),
    remembers("$table_add", 1, |m| with_tables(m, |m, state| add(m, state, None))),
    remembers("$table_replace", 2, |m| with_tables(m, |m, state| add(m, state, Some(m.arg(1))))),
    remembers("$table_values", 3, |m| with_tables(m, values)),
    changes("abolish_all_tables", 0, |m| with_tables(m, |_, state| abolish(state, None)))
        .on(Lasting::Nothing),
    changes("$abolish_tables", 1, |m| with_tables(m, |m, state| abolish(state, m.arg(0).as_atom())))
        .on(Lasting::Nothing),
];

#[derive(Default)]
struct State {
    tables: Tables,
    encoder: Encoder,
}

/// What a call does when it is backtracked into.
enum Redo {
    Evaluate,
    Return(Arc<Complete>, usize),
    Read(usize, usize),
}

fn with_tables(m: &mut Machine, run: impl FnOnce(&mut Machine, &mut State) -> Outcome) -> Outcome {
    let mut state = m.host::<Option<Box<State>>>().take().unwrap_or_default();
    let outcome = run(m, &mut state);
    m.hold_bytes(std::mem::take(&mut state.tables.growth));
    *m.host() = Some(state);
    outcome
}

/// `'$table'(Worker, Moded, Rest, Task)` gives either an answer, with the task `true`, or a task to run.
fn call(m: &mut Machine, state: &mut State) -> Outcome {
    let (depth, redo) = (m.table_depth(), m.take_redo().and_then(|redo| redo.downcast::<Redo>().ok()));
    let State { tables, encoder } = state;
    if let Some(Redo::Evaluate) = redo.as_deref() {
        tables.abandon(depth + 1);
        return evaluate(m, state);
    }
    tables.abandon(depth);
    encoder.clear();
    encoder.add(m, m.arg(0))?;
    match redo.map(|redo| *redo) {
        Some(Redo::Return(table, next)) => return give(m, state, table, next),
        Some(Redo::Read(table, next)) => return read(m, state, table, next),
        _ => {}
    }
    match tables.entries.get(&encoder.tokens[..]).cloned() {
        Some(Entry::Complete(table)) => give(m, state, table, 0),
        Some(Entry::Incomplete(table)) => wait(m, state, table),
        None => {
            let moded = m.heap.list_items(m.arg(1)).0;
            let moded = moded
                .iter()
                .filter_map(|value| encoder.variables.iter().position(|var| var == value))
                .collect();
            tables.open(encoder.tokens[..].into(), moded, m.doubt_count());
            evaluate(m, state)
        }
    }
}

/// Gives the next task of the newest evaluation, or ends that.
fn evaluate(m: &mut Machine, state: &mut State) -> Outcome {
    let tables = &mut state.tables;
    let depth = tables.frames.len();
    loop {
        let frame = &mut tables.frames[depth - 1];
        let first = frame.table;
        if frame.leader < first {
            let leader = tables.frames.pop().map_or(first, |frame| frame.leader);
            tables.frames[depth - 2].leader = tables.frames[depth - 2].leader.min(leader);
            state.encoder.clear();
            state.encoder.add(m, m.arg(0))?;
            return wait(m, state, first);
        }
        if tables.work.len() == frame.first_work {
            let from = frame.confirming.unwrap_or(first);
            let is_suspect =
                |&table: &usize| tables.stack[table].has_read_early && tables.stack[table].moded.is_empty();
            let Some(suspect) = (from..tables.stack.len()).find(is_suspect) else { break };
            frame.confirming = Some(suspect + 1);
            tables.stack[suspect].unconfirmed =
                Some(tables.stack[suspect].places.values().copied().collect());
            tables.work.push(Work::Generate(suspect));
        }
        let (owner, resumed) = match tables.work.pop().expect("there is work") {
            Work::Generate(table) => (table, None),
            Work::Resume(table, consumer) => match tables.next_answer(table, consumer) {
                Some((owner, rest, answer)) => (owner, Some((rest, answer))),
                None => continue,
            },
        };
        m.push_redo(Box::new(Redo::Evaluate));
        m.set_table_depth(depth);
        (tables.frames[depth - 1].owner, tables.stack[owner].mark) = (owner, m.reals.store.mark());
        let Some((rest, answer)) = resumed else { return generate(m, tables, owner) };
        let rest = m.instantiate(&rest)?;
        let (mut variables, _) = m.heap.list_items(rest);
        let goal = variables.pop().unwrap_or(Cell::NIL);
        return Ok(unify_answer(m, &variables, &answer)? && m.unify_arg(3, goal)?);
    }
    let frame = tables.frames.last().expect("it is still there");
    let (first, is_doubted) = (frame.table, frame.doubts != m.doubt_count());
    if tables.stack[first..]
        .iter()
        .any(|table| table.unconfirmed.as_ref().is_some_and(|answers| !answers.is_empty()))
    {
        let culprit = [m.symbol("negate"), m.symbol("incomplete_table"), m.arg(0)];
        let formal = m.make("permission_error", &culprit);
        return Err(m.explained_error(
            formal,
            "a tabled predicate must not depend on itself through negation, a condition or findall/3",
        ));
    }
    tables.frames.pop();
    let table = tables.complete(first, is_doubted);
    state.encoder.clear();
    state.encoder.add(m, m.arg(0))?;
    give(m, state, table, 0)
}

/// The task that runs a table's clauses. They get the handle `[Table, Index..., Moded...]` to answer with.
fn generate(m: &mut Machine, tables: &mut Tables, number: usize) -> Outcome {
    if tables.stack[number].has_read_early {
        tables.silence_consumers_of(number);
    }
    let table = &mut tables.stack[number];
    table.is_queued = false;
    let (goal, variables) = decode(m, &table.key)?;
    let mut handle = Cells::from_slice(&[Cell::count(number)]);
    handle.extend(in_answer_order(&variables, &table.moded));
    let handle = m.heap.compound(atom::CALL, &handle);
    let task = m.heap.compound(atom::CALL, &[goal[0], handle]);
    m.unify_arg(3, task)
}

/// An answer has the values of the moded variables last.
fn in_answer_order<'v>(variables: &'v [Cell], moded: &'v [usize]) -> impl Iterator<Item = Cell> + 'v {
    let indices = (0..variables.len()).filter(|number| !moded.contains(number));
    indices.chain(moded.iter().copied()).map(|number| variables[number])
}

/// The variables of the call that the encoder holds, in the order of an answer.
fn call_variables(m: &Machine, encoder: &Encoder) -> Cells {
    let mut variables = Cells::from_slice(&encoder.variables);
    let mut rest = m.arg(1);
    while let Some((value, later)) = m.heap.uncons(rest) {
        variables.retain(|var| *var != value);
        variables.push(value);
        rest = later;
    }
    variables
}

fn unify_answer(m: &mut Machine, variables: &[Cell], answer: &Answer) -> Outcome {
    if !answer.is_proved {
        m.prepare_store();
        m.reals.store.doubt();
    }
    let values = match &answer.terms {
        Values::Plain(tokens) => decode(m, tokens)?.0,
        Values::Constrained(record) => {
            let list = m.instantiate(record)?;
            m.heap.list_items(list).0.into()
        }
    };
    for (&variable, value) in variables.iter().zip(values) {
        if !m.unify(variable, value)? {
            return Ok(false);
        }
    }
    Ok(true)
}

fn succeed_with(m: &mut Machine, encoder: &Encoder, answer: &Answer) -> Outcome {
    Ok(unify_answer(m, &call_variables(m, encoder), answer)? && m.unify_arg(3, Cell::atom(atom::TRUE))?)
}

fn give(m: &mut Machine, state: &State, table: Arc<Complete>, next: usize) -> Outcome {
    if table.is_doubted && next == 0 {
        m.doubt("a table may lack answers, as a branch was dropped without proof while it was filled");
    }
    let Some(answer) = table.answers.get(next) else { return Ok(false) };
    if next + 1 < table.answers.len() {
        m.push_redo(Box::new(Redo::Return(table.clone(), next + 1)));
    }
    // The best of the answers that were found need not be the best there is.
    let is_proved = answer.is_proved && !(table.is_doubted && m.arg(1) != Cell::NIL);
    succeed_with(m, &state.encoder, &Answer { is_proved, terms: answer.terms.clone() })
}

/// Leaves the rest of the clause with an incomplete table, or else reads it as it is.
fn wait(m: &mut Machine, state: &mut State, table: usize) -> Outcome {
    if m.name_of(m.arg(2)) == Some("none") {
        state.tables.add_reader(table);
        return read(m, state, table, 0);
    }
    let owner = state.tables.frames.last().map_or(table, |frame| frame.owner);
    let Some(is_proved) = certainty(m, state.tables.stack[owner].mark)? else { return Ok(false) };
    let mut parts = call_variables(m, &state.encoder);
    parts.push(if is_proved { m.arg(2) } else { m.make("$table_unproved", &[m.arg(2)]) });
    let list = m.heap.list(&parts);
    state.tables.add_consumer(table, m.record(list)?);
    Ok(false)
}

fn read(m: &mut Machine, state: &mut State, table: usize, next: usize) -> Outcome {
    let answers =
        state.tables.stack.get(table).and_then(|table| table.answers.get(next..)).unwrap_or_default();
    let Some((skipped, answer)) =
        answers.iter().enumerate().find_map(|(at, answer)| Some((at, answer.as_ref()?)))
    else {
        return Ok(false);
    };
    m.push_redo(Box::new(Redo::Read(table, next + skipped + 1)));
    succeed_with(m, &state.encoder, answer)
}

/// Whether the constraints added since a mark are proved to have a solution. `None` if they have none.
fn certainty(m: &mut Machine, since: ncsp_store::Mark) -> Result<Option<bool>, Stop> {
    let commit = if m.reals.store.has_changed(since) { m.check_commit(since)? } else { Commit::Proved };
    Ok((commit != Commit::Refuted).then_some(commit == Commit::Proved && !m.is_doubted()))
}

/// The table of a handle, and its values. The encoder is left with those that are not moded.
fn open_handle(m: &mut Machine, state: &mut State) -> Result<(usize, Cells), Stop> {
    state.tables.abandon(m.table_depth());
    let parts = m.heap.as_compound(m.arg(0)).map(|handle| m.heap.args(handle)).unwrap_or_default();
    let number = parts.first().and_then(|number| usize::try_from(number.as_small()?).ok());
    let is_open =
        |&number: &usize| state.tables.stack.get(number).is_some_and(|table| table.moded.len() < parts.len());
    let Some(number) = number.filter(is_open) else { return Err(m.existence_error("table", m.arg(0))) };
    let values = Cells::from_slice(&parts[1..]);
    state.encoder.clear();
    for &value in &values[..values.len() - state.tables.stack[number].moded.len()] {
        state.encoder.add(m, value)?;
    }
    Ok((number, values))
}

/// Adds the answer in a handle, with `moded` in place of its moded values, and fails.
fn add(m: &mut Machine, state: &mut State, moded: Option<Cell>) -> Outcome {
    let mark = open_mark(m, state);
    // Checking may bind a real, so it comes first.
    let Some(is_proved) = certainty(m, mark)? else { return Ok(false) };
    let (number, mut values) = open_handle(m, state)?;
    let State { tables, encoder } = state;
    let (table, index_length) = (&mut tables.stack[number], encoder.tokens.len());
    if let Some(moded) = moded {
        values.truncate(values.len() - table.moded.len());
        for value in m.must_be_list(moded)? {
            encoder.add(m, value)?;
            values.push(value);
        }
    }
    if encoder.variables.iter().any(|&var| m.real(var).is_some() || m.attributes(var) != Cell::NIL) {
        let list = m.heap.list(&values);
        if moded.is_some() {
            let culprit = [m.symbol("free_of_attvar"), list];
            let formal = m.make("type_error", &culprit);
            return Err(m.explained_error(
                formal,
                "a table with modes cannot compare answers that hold constrained variables",
            ));
        }
        tables.add_answer(
            number,
            None,
            Answer { terms: Values::Constrained(Arc::new(m.record(list)?)), is_proved },
        );
        return Ok(false);
    }
    if let Some(&place) = table.places.get(&encoder.tokens[..index_length]) {
        let known = table.answers[place].as_ref().expect("a place holds the newest answer");
        let is_same = matches!(&known.terms, Values::Plain(tokens) if tokens[index_length..] == encoder.tokens[index_length..]);
        table.unconfirmed.iter_mut().for_each(|places| _ = places.remove(&place));
        if is_same && (known.is_proved || !is_proved) {
            return Ok(false);
        }
    }
    let tokens: Key = encoder.tokens[..].into();
    let index = if moded.is_some() { tokens[..index_length].into() } else { tokens.clone() };
    tables.add_answer(number, Some(index), Answer { terms: Values::Plain(tokens), is_proved });
    Ok(false)
}

fn open_mark(m: &Machine, state: &State) -> ncsp_store::Mark {
    let frame = m.table_depth().checked_sub(1).and_then(|depth| state.tables.frames.get(depth));
    frame.map_or_else(Default::default, |frame| state.tables.stack[frame.owner].mark)
}

/// `'$table_values'(Handle, New, Old)`: the moded values in a handle, and those of the answer with the same
/// index, or `none`.
fn values(m: &mut Machine, state: &mut State) -> Outcome {
    // An unproved answer may displace or alter a true one, so it puts the whole table in doubt.
    match certainty(m, open_mark(m, state))? {
        None => return Ok(false),
        Some(false) => m.doubt("a table with modes took an answer that is only not refuted"),
        Some(true) => {}
    }
    let (number, values) = open_handle(m, state)?;
    let table = &state.tables.stack[number];
    let first = values.len() - table.moded.len();
    let new = m.heap.list(&values[first..]);
    let known = table.places.get(&state.encoder.tokens[..]).and_then(|&place| table.answers[place].as_ref());
    let old = match known.map(|answer| &answer.terms) {
        Some(Values::Plain(tokens)) => {
            let (old, _) = decode(m, tokens)?;
            let indices = [&old[..first], &values[..first]].map(|index| m.heap.list(index));
            m.unify(indices[0], indices[1])?;
            m.heap.list(&old[first..])
        }
        _ => m.symbol("none"),
    };
    Ok(m.unify_arg(1, new)? && m.unify_arg(2, old)?)
}

/// Drops every complete table, or those of the workers with one name.
fn abolish(state: &mut State, worker: Option<ncsp_vm::Atom>) -> Outcome {
    let names = |token: &Token| match *token {
        Token::Functor(name, _) => Some(name),
        Token::Constant(cell) => cell.as_atom(),
        _ => None,
    };
    state.tables.abolish(|key| worker.is_none() || key.iter().take(3).any(|token| names(token) == worker));
    Ok(true)
}
