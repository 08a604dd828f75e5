//! Splits a table's text into cells, and finds its separator and its header.

use unicode_normalization::UnicodeNormalization;

use super::numeral::is_numeral;
use super::{Flaw, Hints};

#[derive(Clone)]
pub(super) struct Row {
    pub line: u64,
    pub cells: Vec<String>,
}

#[derive(Clone)]
pub(super) struct Grid {
    pub separator: u8,
    pub header: Row,
    pub rows: Vec<Row>,
}

/// No text has it, so each line is one cell.
const NO_SEPARATOR: u8 = 0x1f;
/// The regularity of a table with a quote that never closes: likelier than that it has one column.
const UNCLOSED_QUOTE: usize = 3;

impl Row {
    fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    fn has_number(&self) -> bool {
        self.cells.iter().any(|cell| is_numeral(cell))
    }
}

pub(super) fn read(text: &str, hints: &Hints) -> Result<Grid, Flaw> {
    let text: String = text.replace("\r\n", "\n").replace('\r', "\n").nfc().collect();
    let mut declared = hints.separator;
    // Lines that are no part of the table become empty, so the others keep their numbers.
    let mut keep = |line: &&str| match line.trim_matches(['"', ' ']).as_bytes() {
        [b's', b'e', b'p', b'=', separator] if separator.is_ascii() => {
            declared.get_or_insert(*separator);
            false
        }
        bytes => !bytes.starts_with(b"```"),
    };
    let text =
        text.lines().map(|line| Some(line).filter(&mut keep).unwrap_or("")).collect::<Vec<_>>().join("\n");
    let separators = declared.map_or(vec![NO_SEPARATOR, b',', b';', b'\t'], |separator| vec![separator]);
    let attempts = separators.into_iter().map(|separator| {
        let rows = split(&text, separator);
        (rows.as_ref().map_or(UNCLOSED_QUOTE, |rows| regularity(rows, separator)), separator, rows)
    });
    let (_, separator, rows) = attempts.max_by_key(|attempt| attempt.0).expect("there is a separator to try");
    let mut rows = rows?;
    let header = match hints.header_line {
        Some(line) => rows.iter().position(|row| row.line == line),
        None => find_header(&rows),
    };
    let Some(header) = header else {
        let message = if rows.is_empty() {
            "the table is empty"
        } else {
            "no row of column names is above the numbers"
        };
        return Err(Flaw { line: rows.first().map_or(1, |row| row.line), message: message.to_string() });
    };
    let body = rows.split_off(header + 1);
    Ok(Grid { separator, header: rows.swap_remove(header), rows: body })
}

/// How well a separator explains the text: by the rows that are as wide as a header that it splits.
fn regularity(rows: &[Row], separator: u8) -> usize {
    let header = find_header(rows);
    let width = header.map_or(0, |header| rows[header].cells.len());
    let alike = rows[header.unwrap_or(0)..].iter().filter(|row| row.cells.len() == width).count();
    match separator {
        NO_SEPARATOR if header.is_some() => 2,
        _ if width > 1 => 2 + alike,
        // Digits alone, with no header, still deserve the right complaint.
        _ => usize::from(rows.iter().all(|row| row.cells.len() > 1)),
    }
}

/// The fullest row of text above the data. A title or export details may come before it.
fn find_header(rows: &[Row]) -> Option<usize> {
    let fullest = rows.iter().map(Row::filled).max()?;
    let is_wide = |row: &Row| 2 * row.filled() > fullest;
    let first_wide_text = rows.iter().position(|row| is_wide(row) && !row.has_number())?;
    let data = (first_wide_text..rows.len()).find(|&index| is_wide(&rows[index]) && rows[index].has_number());
    if rows[..first_wide_text].iter().filter(|row| row.filled() == fullest).count() > 1 {
        return None;
    }
    let Some(data) = data else { return Some(first_wide_text) };
    let follows_gap = |index: usize| index > 0 && rows[index].line > rows[index - 1].line + 1;
    let distinct = |row: &Row| {
        row.cells.iter().filter(|cell| !cell.is_empty()).collect::<rustc_hash::FxHashSet<_>>().len()
    };
    let candidates = (first_wide_text..data).filter(|&index| !rows[index].has_number());
    candidates.rev().max_by_key(|&index| (distinct(&rows[index]), follows_gap(index)))
}

/// The rows that hold anything, with their cells trimmed.
fn split(text: &str, separator: u8) -> Result<Vec<Row>, Flaw> {
    let text = close_up_quotes(text, char::from(separator))?;
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let (mut rows, mut line, mut counted) = (Vec::new(), 1, 0);
    for record in reader.records() {
        let record = record.map_err(|error| Flaw { line, message: error.to_string() })?;
        // The reader counts the empty lines before a record as part of it.
        let start = record.position().map_or(counted, |position| position.byte() as usize);
        let start = start + text[start..].bytes().take_while(|&byte| byte == b'\n').count();
        line += text[counted..start].matches('\n').count() as u64;
        counted = start;
        let clean = |cell: &str| cell.replace(['\u{a0}', '\u{202f}', '\u{2009}'], " ").trim().to_string();
        rows.push(Row { line, cells: record.iter().map(clean).collect() });
    }
    rows.retain(|row| row.filled() > 0);
    Ok(rows)
}

/// Removes the spaces before an opening quote, which would make it part of the cell.
fn close_up_quotes(text: &str, separator: char) -> Result<String, Flaw> {
    let mut tidy = String::with_capacity(text.len());
    let (mut line, mut opened_on, mut cell_start, mut just_closed) = (1, None, Some(0), false);
    for c in text.chars() {
        let reopens = std::mem::take(&mut just_closed);
        match (c, opened_on, cell_start) {
            ('"', Some(_), _) => (opened_on, just_closed) = (None, true),
            ('"', None, _) if reopens => opened_on = Some(line),
            ('"', None, Some(start)) => {
                tidy.truncate(start);
                (opened_on, cell_start) = (Some(line), None);
            }
            (_, None, _) if c == separator || c == '\n' => cell_start = Some(tidy.len() + 1),
            (' ', _, _) => {}
            _ => cell_start = None,
        }
        line += u64::from(c == '\n');
        tidy.push(c);
    }
    opened_on.map_or(Ok(tidy), |line| {
        Err(Flaw { line, message: "a quote opens here and never closes".to_string() })
    })
}
