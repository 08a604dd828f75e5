//! One table of all the answers, for a spreadsheet. It is written last, when its columns are known.

use std::collections::HashMap;

use ncsp::{Answer, Binding, Value};

/// As many digits as a spreadsheet keeps. It would round further ones inward.
const DIGITS: u8 = 15;

#[derive(Default)]
pub struct Table {
    /// The query's number, the answer's number and the answer.
    rows: Vec<(usize, u64, Answer)>,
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
fn cells(binding: &Binding) -> [String; 3] {
    let [low, high] = binding.bounds().map(|bounds| bounds.decimals(DIGITS)).unwrap_or_default();
    let value = match binding.bounds() {
        Some(_) if low == high => low.clone(),
        Some(_) => String::new(),
        None => match binding.value() {
            Some(Value::Variable) => String::new(),
            Some(Value::Atom(name)) => as_text(name),
            _ => as_text(binding.text().unwrap_or_default()),
        },
    };
    // A spreadsheet would run `-inf` as a formula.
    [value, if low == "-inf" { as_text(&low) } else { low }, high]
}

/// Marks text that a spreadsheet would run as a formula, or turn into a number, a date or a truth value.
fn as_text(text: &str) -> String {
    let start = text.trim_start_matches(' ');
    let risky = start.starts_with(|c: char| c.is_ascii_digit() || "=+-@.'\t\r\n".contains(c))
        || ["true", "false"].iter().any(|word| start.eq_ignore_ascii_case(word));
    format!("{}{text}", if risky { "'" } else { "" })
}

impl Table {
    pub fn push(&mut self, query: usize, count: u64, answer: Answer) {
        for binding in answer.bindings() {
            let position = *self.positions.entry(binding.name().to_owned()).or_insert(self.variables.len());
            if position == self.variables.len() {
                self.variables.push(Variable { name: binding.name().to_owned(), ..Variable::default() });
            }
            let [value, low, _] = cells(binding);
            self.variables[position].exact |= binding.bounds().is_none();
            self.variables[position].ranged |= value.is_empty() && !low.is_empty();
        }
        self.rows.push((query, count, answer));
    }

    fn record(&self, start: [String; 3], end: Option<String>, cells: Vec<[String; 3]>) -> Vec<String> {
        let columns = self.variables.iter().zip(cells).flat_map(|(variable, [value, low, high])| {
            let ranged = variable.ranged;
            [(variable.exact || !ranged).then_some(value), ranged.then_some(low), ranged.then_some(high)]
        });
        start.into_iter().chain(columns.flatten()).chain(end).collect()
    }

    pub fn text(&self) -> String {
        let has_residual = self.rows.iter().any(|(_, _, answer)| answer.residual().is_some());
        let names = self
            .variables
            .iter()
            .map(|variable| ["", " low", " high"].map(|end| format!("{}{end}", variable.name)));
        let start = ["query", "answer", "status"].map(String::from);
        let header = self.record(start, has_residual.then(|| "residual".to_owned()), names.collect());
        let rows = self.rows.iter().map(|(query, count, answer)| {
            let mut row = vec![<[String; 3]>::default(); self.variables.len()];
            for binding in answer.bindings() {
                row[self.positions[binding.name()]] = cells(binding);
            }
            let start = [query.to_string(), count.to_string(), answer.status().name().to_owned()];
            self.record(start, answer.residual().map(|residual| as_text(&residual.join(", "))), row)
        });
        let mut writer = csv::Writer::from_writer(Vec::new());
        for record in std::iter::once(header).chain(rows) {
            writer.write_record(record).expect("every record has the same columns");
        }
        let text = String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned();
        // Without the mark, Excel reads the file in a legacy code page.
        if text.is_ascii() { text } else { format!("\u{feff}{text}") }
    }
}
