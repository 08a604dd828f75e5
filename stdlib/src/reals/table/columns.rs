//! Decides which columns of a table hold numbers, and with which decimal mark.

use dashu::rational::RBig;

use super::grid::{Grid, Row};
use super::numeral::{self, Mark, has_unit, is_numeral};
use super::{Flaw, Hints};

pub(super) enum Value {
    Number(RBig),
    Text(String),
}

pub(super) struct Table {
    pub names: Vec<String>,
    pub rows: Vec<Vec<Value>>,
}

/// A cell that is not empty, and its line.
type Entry<'g> = (u64, &'g str);

pub(super) fn interpret(written: Grid, hints: &Hints) -> Result<Table, Flaw> {
    check_rows(&written)?;
    let prefixed = |cell: &str| numeral::split_prefix(cell).filter(|_| hints.prefixes);
    let mut grid = written.clone();
    for cell in grid.rows.iter_mut().flat_map(|row| &mut row.cells) {
        if let Some((digits, _)) = prefixed(cell) {
            *cell = digits;
        }
    }
    let entries = |column: usize| -> Vec<Entry> {
        let cells = grid.rows.iter().filter_map(|row| Some((row.line, row.cells.get(column)?.as_str())));
        cells.filter(|(_, cell)| !cell.is_empty()).collect()
    };
    let mut names: Vec<String> = Vec::new();
    let mut columns = Vec::new();
    for (column, name) in grid.header.cells.iter().enumerate() {
        let entries = entries(column);
        if name.is_empty() && entries.is_empty() {
            continue;
        }
        let name = if name.is_empty() { format!("column{}", column + 1) } else { name.to_lowercase() };
        if names.contains(&name) {
            return Err(Flaw { line: grid.header.line, message: format!("two columns are named `{name}`") });
        }
        let is_numeric = !hints.text_columns.contains(&name) && holds_numbers(&name, &entries)?;
        columns.push((column, is_numeric.then_some(entries)));
        names.push(name);
    }
    let all_numbers: Vec<Entry> =
        columns.iter().flat_map(|(_, entries)| entries).flatten().copied().collect();
    let usual = hints.decimal.or(sole_mark(&all_numbers));
    let mut rows: Vec<Vec<Value>> = grid.rows.iter().map(|_| Vec::new()).collect();
    for (column, entries) in &columns {
        let mark = entries.as_ref().map(|entries| hints.decimal.or(sole_mark(entries)).or(usual));
        for ((row, written), values) in grid.rows.iter().zip(&written.rows).zip(&mut rows) {
            let [cell, written] = [row, written].map(|row| row.cells.get(*column).map_or("", String::as_str));
            let factor = RBig::from(10).pow(prefixed(written).map_or(0, |(_, exponent)| exponent));
            values.push(match mark.filter(|_| !cell.is_empty()) {
                Some(mark) => Value::Number(
                    number(cell, mark, grid.separator).map_err(|message| Flaw { line: row.line, message })?
                        * factor,
                ),
                None => Value::Text(written.to_string()),
            });
        }
    }
    Ok(Table { names, rows })
}

fn check_rows(grid: &Grid) -> Result<(), Flaw> {
    let used = |row: &Row| row.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
    let width = used(&grid.header);
    if let Some(row) = grid.rows.iter().find(|row| used(row) > width || row.cells.len() < width) {
        let count = if used(row) > width { used(row) } else { row.cells.len() };
        let advice = if count > width {
            "put a cell that holds the separator in quotes"
        } else {
            "end it with separators"
        };
        let message = format!(
            "this row has {count} cells, but the header on line {} has {width}: {advice}, or give header_line(N)",
            grid.header.line
        );
        return Err(Flaw { line: row.line, message });
    }
    let is_total = |cell: &String| {
        ["total", "totals", "sum", "grand total"].contains(&cell.to_lowercase().trim_end_matches(':'))
    };
    match grid.rows.last().filter(|row| grid.rows.len() > 1 && row.cells.iter().any(is_total)) {
        Some(row) => {
            Err(Flaw { line: row.line, message: "this row looks like a total, not a part: remove it".into() })
        }
        None => Ok(()),
    }
}

/// A stray text among numbers would make a part drop out of a search in silence, so it is an error.
fn holds_numbers(name: &str, entries: &[Entry]) -> Result<bool, Flaw> {
    let is_code = |cell: &str| {
        cell.len() > 1 && cell.starts_with('0') && cell.bytes().all(|byte| byte.is_ascii_digit())
    };
    let numbers = entries.iter().filter(|(_, cell)| is_numeral(cell)).count();
    let measures = entries.iter().filter(|(_, cell)| !is_numeral(cell) && has_unit(cell)).count();
    if entries.iter().any(|(_, cell)| is_code(cell)) || 2 * (numbers + measures) < entries.len() {
        return Ok(false);
    }
    let Some(&(line, cell)) = entries.iter().find(|(_, cell)| !is_numeral(cell)) else { return Ok(true) };
    let fault = match has_unit(cell) {
        true if numeral::split_prefix(cell).is_some() => {
            "has a unit or a prefix: if it is an SI prefix, give prefixes(true)"
        }
        true => "has a unit: write the plain number, with the unit in the header",
        false => "is not a number, though the rest of its column is: mend it or leave it empty",
    };
    Err(Flaw { line, message: format!("`{cell}` {fault}, or give the option text('{name}')") })
}

/// The decimal mark, if some numbers can be read with one only, and none only with the other.
fn sole_mark(entries: &[Entry]) -> Option<Mark> {
    let fits = |mark| entries.iter().all(|(_, cell)| numeral::plain(cell, mark).is_some());
    match (fits(Mark::Point), fits(Mark::Comma)) {
        (true, false) => Some(Mark::Point),
        (false, true) => Some(Mark::Comma),
        _ => None,
    }
}

fn number(cell: &str, mark: Option<Mark>, separator: u8) -> Result<RBig, String> {
    const OPTION: &str = "give the option decimal(point) or decimal(comma)";
    match (numeral::read(cell, Mark::Point), numeral::read(cell, Mark::Comma), mark) {
        (Some(value), _, Some(Mark::Point)) | (_, Some(value), Some(Mark::Comma)) => value,
        (Some(value), None, None) | (None, Some(value), None) => value,
        (Some(point), Some(comma), None) if point == comma => point,
        // Where commas separate the cells, a point in a bare cell is a decimal point.
        (Some(point), Some(_), None) if separator == b',' && !cell.contains(',') => point,
        (Some(_), Some(_), None) => {
            Err(format!("`{cell}` could be a decimal or have a mark for thousands: {OPTION}"))
        }
        _ => Err(format!("`{cell}` has the other decimal mark")),
    }
}
