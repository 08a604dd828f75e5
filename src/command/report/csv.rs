//! One table of all the answers, for a spreadsheet. It is written last, when its columns are known.

use std::collections::HashMap;

use crate::{Answer, Bounds, Value};

/// As many digits as a spreadsheet keeps. It would round further ones inward.
const DIGITS: u8 = 15;

#[derive(Default)]
pub struct Table {
    rows: Vec<Row>,
    variables: Vec<Variable>,
    positions: HashMap<String, usize>,
}

struct Row {
    /// The query's number, the answer's number and its status.
    start: [String; 3],
    /// The position of each variable that it has, with its [`cells`].
    cells: Vec<(usize, [String; 3])>,
    residual: Option<String>,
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

/// Marks text that a spreadsheet would run as a formula, or turn into a number, a date or a truth value.
pub fn as_text(text: &str) -> String {
    let start = text.trim_start_matches(' ');
    let risky = start.starts_with(|c: char| c.is_ascii_digit() || "=+-@.'\t\r\n".contains(c))
        || ["true", "false"].iter().any(|word| start.eq_ignore_ascii_case(word));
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
    let mut writer = csv::Writer::from_writer(Vec::new());
    for record in records {
        writer.write_record(record).expect("every record has the same columns");
    }
    let text = String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned();
    // Without the mark, Excel reads the file in a legacy code page.
    if text.is_ascii() { text } else { format!("\u{feff}{text}") }
}

impl Table {
    /// A list's items get their own columns if the answer has it as a value, and not only as text.
    pub fn push(&mut self, query: usize, count: u64, answer: &Answer) {
        let start = [query.to_string(), count.to_string(), answer.status().name().to_owned()];
        let residual = answer.residual().map(|residual| as_text(&residual.join(", ")));
        let mut row = Row { start, cells: Vec::new(), residual };
        for binding in answer.bindings() {
            self.add(
                &mut row,
                binding.name(),
                binding.text().unwrap_or_default(),
                binding.bounds(),
                binding.value(),
            );
        }
        self.rows.push(row);
    }

    /// [`Value::MAX_DEPTH`] bounds the recursion.
    fn add(&mut self, row: &mut Row, name: &str, text: &str, bounds: Option<&Bounds>, value: Option<&Value>) {
        if let Some(Value::List(items)) = value
            && let Some(texts) =
                item_texts(text).filter(|texts| texts.len() == items.len() && !items.is_empty())
        {
            for ((item, text), number) in items.iter().zip(texts).zip(1..) {
                self.add(row, &format!("{name}[{number}]"), text, item.bounds().as_ref(), Some(item));
            }
            return;
        }
        let position = *self.positions.entry(name.to_owned()).or_insert(self.variables.len());
        if position == self.variables.len() {
            self.variables.push(Variable { name: name.to_owned(), ..Variable::default() });
        }
        let cells = cells(text, bounds, value);
        self.variables[position].exact |= bounds.is_none();
        self.variables[position].ranged |= cells[0].is_empty() && !cells[1].is_empty();
        row.cells.push((position, cells));
    }

    fn record(&self, start: [String; 3], end: Option<String>, cells: Vec<[String; 3]>) -> Vec<String> {
        let columns = self.variables.iter().zip(cells).flat_map(|(variable, [value, low, high])| {
            let ranged = variable.ranged;
            [(variable.exact || !ranged).then_some(value), ranged.then_some(low), ranged.then_some(high)]
        });
        start.into_iter().chain(columns.flatten()).chain(end).collect()
    }

    pub fn text(&self) -> String {
        let has_residual = self.rows.iter().any(|row| row.residual.is_some());
        let names = self
            .variables
            .iter()
            .map(|variable| ["", " low", " high"].map(|end| as_text(&format!("{}{end}", variable.name))));
        let start = ["query", "answer", "status"].map(String::from);
        let header = self.record(start, has_residual.then(|| "residual".to_owned()), names.collect());
        let rows = self.rows.iter().map(|row| {
            let mut all = vec![<[String; 3]>::default(); self.variables.len()];
            row.cells.iter().for_each(|(position, cells)| all[*position].clone_from(cells));
            self.record(
                row.start.clone(),
                has_residual.then(|| row.residual.clone().unwrap_or_default()),
                all,
            )
        });
        spreadsheet(std::iter::once(header).chain(rows))
    }
}
