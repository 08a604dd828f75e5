//! Copies terms between the machine's heap and self-contained values.

use ncsp_syntax::chars::is_alphanumeric;
use ncsp_syntax::{Arena, Dialect, Kind, read_number};
use ncsp_vm::write::{WriteOptions, write_term_with};
use ncsp_vm::{Cell, Machine, Stop, View};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::reals::{self, real_bounds};
use crate::{Answer, Binding, Bounds, Notation, Options, Status, Value};

/// The most parts that one [`Value`] gets. A small term with shared parts can spell far more.
const MOST_PARTS: usize = 10_000_000;

/// Reads the answer that the machine has reached, unless the attempt to prove it refutes it.
pub(crate) fn answer(
    m: &mut Machine,
    names: &[Option<String>],
    cells: &[Cell],
    options: &Options,
) -> Result<Option<Answer>, Stop> {
    let shown = || names.iter().zip(cells).filter_map(|(name, cell)| Some((name.as_ref()?, cell)));
    let terms: Vec<Cell> = shown().map(|(_, &cell)| cell).collect();
    let awaited = m.awaited_reals();
    let waiting = match awaited {
        Cell::NIL => ncsp_stdlib::waiting_goals(m, cells),
        _ => ncsp_stdlib::waiting_goals(m, &[cells, &[awaited]].concat()),
    };
    let Some(status) = reals::status(m, &terms, &waiting)? else { return Ok(None) };
    let constraints = if options.residual { m.residual(&terms) } else { Vec::new() };
    let libraries = ncsp_stdlib::residual(m, &[cells, &[awaited]].concat());
    let status = if libraries.is_undecided { Status::Possible } else { status };
    let waiting: Vec<Cell> = libraries.goals.into_iter().map(|(_, goal)| goal).chain(waiting).collect();
    let residual = (options.residual || !waiting.is_empty()).then(|| [constraints, waiting].concat());

    let mut namer = Namer {
        m,
        options,
        names: FxHashMap::default(),
        inner: Vec::new(),
        unbound: 0,
        in_place: FxHashSet::default(),
        has_repeated_range: false,
    };
    for (name, &cell) in shown() {
        let cell = m.heap.deref(cell);
        if cell.is_var() || cell.is_compound() {
            namer.names.entry(cell).or_insert_with(|| name.clone());
        }
    }
    let residual = residual.map(|terms| namer.residual(&terms));
    let bindings = shown().map(|(name, &cell)| namer.binding(name, m.heap.deref(cell))).collect();
    // A box that shows one real twice has points at which the two differ.
    let mut seen = FxHashSet::default();
    let mut ranges = terms.iter().filter_map(|&term| m.real(term));
    let is_doubled = namer.has_repeated_range || ranges.any(|real| !seen.insert(real));
    let status = if is_doubled && status == Status::All { Status::Exists } else { status };
    Ok(Some(Answer { status, bindings, inner: namer.inner, residual }))
}

/// Names variables by the query's own names, or in order of appearance, so that runs repeat.
struct Namer<'a> {
    m: &'a Machine,
    options: &'a Options,
    names: FxHashMap<Cell, String>,
    inner: Vec<(String, Bounds)>,
    unbound: usize,
    /// The reals that are shown as ranges with no name, and whether one was shown twice.
    in_place: FxHashSet<Cell>,
    has_repeated_range: bool,
}

impl Namer<'_> {
    fn binding(&mut self, name: &str, cell: Cell) -> Binding {
        let m = self.m;
        let range = real_bounds(m, cell);
        let text = range.is_none().then(|| self.write(cell, self.options.notation));
        let wanted = !cell.is_compound() || self.options.values || self.options.json_values;
        let value = wanted.then(|| whole_value(m, cell)).flatten();
        Binding {
            name: name.to_owned(),
            text,
            bounds: range.or_else(|| reals::number_bounds(m, cell)),
            value,
        }
    }

    /// A constraint relates its reals, so they need names even where terms would show them in place.
    fn residual(&mut self, goals: &[Cell]) -> Vec<String> {
        let goals: Vec<String> = goals.iter().map(|&goal| self.write(goal, Notation::Named)).collect();
        let unlisted = self.inner.iter().filter(|_| self.options.notation == Notation::InPlace);
        let ranges = unlisted
            .map(|(name, bounds)| format!("{name} {} {bounds}", if bounds.is_thin() { "=" } else { "in" }));
        ranges.chain(goals).collect()
    }

    fn write(&mut self, term: Cell, notation: Notation) -> String {
        let mut style = WriteOptions::quoted(self.m.dialect());
        if notation == Notation::InPlace {
            (style.spaced, style.priority) = (true, 699);
        }
        let text = write_term_with(self.m, term, &style, &mut |cell| self.name(cell, notation));
        if self.options.notation == Notation::InPlace { shorten_fractions(&text) } else { text }
    }

    fn name(&mut self, cell: Cell, notation: Notation) -> Option<String> {
        if let Some(name) = self.names.get(&cell) {
            self.has_repeated_range |= notation == Notation::InPlace && self.in_place.contains(&cell);
            return Some(name.clone());
        }
        let name = match real_bounds(self.m, cell) {
            Some(bounds) => {
                let (letter, round) =
                    (char::from(b'A' + (self.inner.len() % 26) as u8), self.inner.len() / 26);
                let name = if round == 0 { format!("_{letter}") } else { format!("_{letter}{round}") };
                let shown = if notation == Notation::InPlace { bounds.in_place() } else { name.clone() };
                self.inner.push((name, bounds));
                self.in_place.extend((notation == Notation::InPlace).then_some(cell));
                shown
            }
            None if cell.is_var() => {
                self.unbound += 1;
                format!("_{}", self.unbound)
            }
            None => return None,
        };
        self.names.insert(cell, name.clone());
        Some(name)
    }
}

/// Gives only the first digits of each exact fraction that is too long to take in, as an optimum's are.
fn shorten_fractions(mut text: &str) -> String {
    const LONGEST: usize = 24;
    let (mut shortened, mut quoted) = (String::new(), false);
    while let Some(first) = text.chars().next() {
        let length = match first {
            '\\' if quoted => text.ceil_char_boundary(2),
            _ => word_length(text).max(first.len_utf8()),
        };
        let (word, rest) = text.split_at(length);
        quoted ^= word == "'";
        let is_long = !quoted && word.len() > LONGEST && word.contains(['.', 'r']);
        match is_long
            .then(|| read_number(word, &Arena::default(), Dialect::Clp).map(|term| exact_text(term.kind)))
        {
            Some(Ok(Some(digits))) => shortened += &digits,
            _ => shortened += word,
        }
        text = rest;
    }
    shortened
}

/// The length of the name or the number that `text` starts with. A number's exponent may be negative.
fn word_length(text: &str) -> usize {
    let end = |from: usize| {
        text[from..].find(|c| !is_alphanumeric(c) && c != '.').map_or(text.len(), |at| from + at)
    };
    let length = end(0);
    let has_exponent = text.starts_with(|c: char| c.is_ascii_digit()) && text[..length].ends_with('e');
    if has_exponent && text[length..].starts_with('-') { end(length + 1) } else { length }
}

fn exact_text(number: Kind) -> Option<String> {
    let Kind::Exact(exact) = number else { return None };
    Some(reals::exact_bounds(exact.clone()).to_string())
}

/// `None` for a term that is cyclic, or too deep or too large.
pub(crate) fn whole_value(m: &Machine, cell: Cell) -> Option<Value> {
    (!cell.is_compound() || !m.heap.is_cyclic(cell)).then(|| value(m, cell, 0, &mut { MOST_PARTS })).flatten()
}

fn value(m: &Machine, cell: Cell, depth: usize, parts_left: &mut usize) -> Option<Value> {
    *parts_left = parts_left.checked_sub(1).filter(|_| depth <= Value::MAX_DEPTH)?;
    let mut values = |cells: &[Cell]| {
        cells.iter().map(|&cell| value(m, cell, depth + 1, parts_left)).collect::<Option<_>>()
    };
    Some(match m.heap.view(cell) {
        View::Var(var) => real_bounds(m, var).map_or(Value::Variable, Value::Real),
        View::Atom(_) if m.heap.deref(cell) == Cell::NIL => Value::List(Vec::new()),
        View::Atom(name) => Value::Atom(m.atoms.name(name).to_owned()),
        View::Int(integer) => Value::Integer(integer),
        View::Float(float) => Value::Float(float),
        View::Exact(number) => Value::exact(m.heap.exact(number)),
        View::Compound(compound) => match m.heap.list_items(cell) {
            (items, Cell::NIL) => Value::List(values(&items)?),
            _ => Value::Compound(m.atoms.name(compound.name).to_owned(), values(m.heap.args(compound))?),
        },
    })
}

/// Builds a value that [`Value::check`] has passed, which bounds this recursion.
pub(crate) fn term(m: &mut Machine, value: &Value) -> Result<Cell, Stop> {
    let mut terms =
        |values: &[Value]| values.iter().map(|value| term(m, value)).collect::<Result<Vec<_>, _>>();
    Ok(match value {
        Value::List(items) => {
            let items = terms(items)?;
            m.heap.list(&items)
        }
        Value::Compound(name, args) => {
            let args = terms(args)?;
            m.make(name, &args)
        }
        Value::Variable => m.heap.new_var(),
        Value::Atom(name) => m.make(name, &[]),
        Value::Integer(integer) => m.heap.integer(*integer),
        Value::Rational(number) => m.heap.rational(&number.0),
        Value::Float(float) => m.heap.float(*float),
        Value::Real(bounds) => reals::new_real(m, bounds)?,
    })
}
