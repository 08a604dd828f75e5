//! One table of all the answers, for a spreadsheet. It is written last, when its columns are known.
//! Cells are formatted as answers come, so that this cost counts against the time limit.

use std::borrow::Cow;
use std::collections::HashMap;

use crate::{Answer, Bounds, Value};

/// As many digits as a spreadsheet keeps. It would round further ones inward.
const DIGITS: u8 = 15;

/// No UTF-8 text has this byte.
const END_OF_CELL: u8 = 0xff;
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

#[derive(Default)]
pub struct Table {
    /// The text of every cell, ready to print, each followed by [`END_OF_CELL`]. A row has its start, its
    /// residual, and three cells for each variable that was known by then.
    cells: Vec<u8>,
    /// How many variables each row has.
    rows: Vec<u32>,
    has_residual: bool,
    variables: Vec<Variable>,
    positions: HashMap<String, usize>,
}

/// Which columns a variable needs: one for exact values, and two for ranges.
#[derive(Default)]
struct Variable {
    name: String,
    exact: bool,
    ranged: bool,
}

/// The value, the low end and the high end.
fn cells(text: &str, bounds: Option<&Bounds>, value: Option<&Value>) -> [String; 3] {
    let [low, high] = bounds.map(|bounds| bounds.decimals(DIGITS)).unwrap_or_default();
    let value = match (bounds, value) {
        (Some(_), _) if low == high => low.clone(),
        (Some(_), _) | (_, Some(Value::Variable)) => String::new(),
        (_, Some(Value::Atom(name))) => as_text(name),
        _ => as_text(text),
    };
    // A spreadsheet would run `-inf` as a formula.
    [value, if low == "-inf" { as_text(&low) } else { low }, high]
}

/// Marks text that a spreadsheet would run as a formula, or turn into a number, a date, a truth value or an error.
pub fn as_text(text: &str) -> String {
    let start = text.trim_start_matches(' ');
    let has_digit = |text: &str| text.starts_with(|c: char| c.is_ascii_digit());
    let (word, rest) = start.split_at(start.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(start.len()));
    let is_month = |month: &&str| month.get(..word.len()).is_some_and(|part| part.eq_ignore_ascii_case(word));
    let risky = start.starts_with(|c: char| c.is_ascii_digit() || "=+-@.'#\t\r\n".contains(c))
        || has_digit(start.trim_start_matches(['(', '$', '€', '£', '¥', '%', ',', '.', '-', ' ']))
        || ["true", "false"].iter().any(|word| start.trim_end().eq_ignore_ascii_case(word))
        || (word.len() >= 3
            && has_digit(rest.trim_start_matches([' ', '-', '/', '.', ',']))
            && MONTHS.iter().any(is_month));
    format!("{}{text}", if risky { "'" } else { "" })
}

/// The text of each item of a list that is written in brackets.
fn item_texts(list: &str) -> Option<Vec<&str>> {
    let inside = list.strip_prefix('[')?.strip_suffix(']')?;
    let (mut depth, mut is_quoted, mut is_escaped) = (0, false, false);
    let divides = |c: char| {
        match c {
            _ if std::mem::take(&mut is_escaped) => {}
            '\\' if is_quoted => is_escaped = true,
            '\'' => is_quoted = !is_quoted,
            '(' | '[' | '{' if !is_quoted => depth += 1,
            ')' | ']' | '}' if !is_quoted => depth -= 1,
            _ => return c == ',' && depth == 0 && !is_quoted,
        }
        false
    };
    Some(inside.split(divides).map(str::trim).filter(|item| !item.is_empty()).collect())
}

/// Records of equal length, as a file that a spreadsheet opens.
pub fn spreadsheet(records: impl Iterator<Item = Vec<String>>) -> String {
    let line =
        |record: Vec<String>| record.iter().map(|cell| quoted(cell)).collect::<Vec<_>>().join(",") + "\n";
    let text: String = records.map(line).collect();
    if text.is_ascii() { text } else { format!("\u{feff}{text}") }
}

fn quoted(cell: &str) -> Cow<'_, str> {
    match cell.contains([',', '"', '\n', '\r']) {
        true => format!("\"{}\"", cell.replace('"', "\"\"")).into(),
        false => cell.into(),
    }
}

impl Table {
    /// A list's items get their own columns if the answer has it as a value, and not only as text.
    pub fn push(&mut self, query: usize, count: u64, answer: &Answer) {
        let mut row = vec![<[String; 3]>::default(); self.variables.len()];
        for binding in answer.bindings() {
            let text = binding.text().unwrap_or_default();
            self.add(&mut row, binding.name(), text, binding.bounds(), binding.value());
        }
        self.has_residual |= answer.residual().is_some();
        let residual = answer.residual().map(|residual| as_text(&residual.join(", "))).unwrap_or_default();
        self.add_row(format!("{query},{count},{}", answer.status().name()), &residual, &row);
    }

    /// [`Value::MAX_DEPTH`] bounds the recursion.
    fn add(
        &mut self,
        row: &mut Vec<[String; 3]>,
        name: &str,
        text: &str,
        bounds: Option<&Bounds>,
        value: Option<&Value>,
    ) {
        if let Some(Value::List(items)) = value
            && let Some(texts) =
                item_texts(text).filter(|texts| texts.len() == items.len() && !items.is_empty())
        {
            for ((item, text), number) in items.iter().zip(texts).zip(1..) {
                self.add(row, &format!("{name}[{number}]"), text, item.bounds().as_ref(), Some(item));
            }
            return;
        }
        let position = self.positions.get(name).copied().unwrap_or(self.variables.len());
        if position == self.variables.len() {
            self.positions.insert(name.to_owned(), position);
            self.variables.push(Variable { name: name.to_owned(), ..Variable::default() });
            row.push(Default::default());
        }
        row[position] = cells(text, bounds, value);
        let [value, low, _] = &row[position];
        self.variables[position].exact |= bounds.is_none();
        self.variables[position].ranged |= value.is_empty() && !low.is_empty();
    }

    fn add_row(&mut self, start: String, residual: &str, row: &[[String; 3]]) {
        self.cells.extend(start.bytes().chain([END_OF_CELL]));
        for cell in [residual].into_iter().chain(row.iter().flatten().map(String::as_str)) {
            self.cells.extend(quoted(cell).bytes());
            self.cells.push(END_OF_CELL);
        }
        self.rows.push(row.len() as u32);
    }

    /// Hands out the table's text in pieces of whole lines.
    pub fn write(mut self, mut output: impl FnMut(&str)) {
        const PIECE: usize = 1 << 16;
        let body = (std::mem::take(&mut self.cells), std::mem::take(&mut self.rows));
        let names = |Variable { name, .. }: &Variable| {
            ["", " low", " high"].map(|end| as_text(&format!("{name}{end}")))
        };
        let header: Vec<[String; 3]> = self.variables.iter().map(names).collect();
        self.add_row("query,answer,status".to_owned(), "residual", &header);
        // Without the mark, Excel reads the file in a legacy code page.
        let is_ascii = |cells: &[u8]| cells.iter().all(|&byte| byte.is_ascii() || byte == END_OF_CELL);
        let mut text = Vec::from(if is_ascii(&self.cells) && is_ascii(&body.0) { "" } else { "\u{feff}" });
        for (cells, rows) in [(&self.cells, &self.rows), (&body.0, &body.1)] {
            let mut cells = cells.split(|&byte| byte == END_OF_CELL);
            for &width in rows {
                self.line(&mut cells, width as usize, &mut text);
                if text.len() >= PIECE {
                    output(&String::from_utf8_lossy(&text));
                    text.clear();
                }
            }
        }
        output(&String::from_utf8_lossy(&text));
    }

    fn line<'c>(&self, cells: &mut impl Iterator<Item = &'c [u8]>, width: usize, text: &mut Vec<u8>) {
        let mut next = || cells.next().unwrap_or_default();
        text.extend(next());
        let residual = next();
        let mut put = |cell: &[u8], is_shown: bool| {
            if is_shown {
                text.push(b',');
                text.extend(cell);
            }
        };
        for (position, &Variable { exact, ranged, .. }) in self.variables.iter().enumerate() {
            for is_shown in [exact || !ranged, ranged, ranged] {
                put(if position < width { next() } else { &[] }, is_shown);
            }
        }
        put(residual, self.has_residual);
        text.push(b'\n');
    }
}
