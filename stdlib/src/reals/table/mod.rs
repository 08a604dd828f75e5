//! Reads a parts table from CSV, as spreadsheets and people save it, with its decimals kept exact.
//!
//! `grid` splits the text and finds the header, `numeral` reads one number, and `columns` decides
//! which columns hold numbers. What is ambiguous is an error that names the line and the option to give.

mod columns;
mod grid;
mod numeral;

use ncsp_vm::{Builtin, Cell, Machine, State, Stop};

use self::columns::Value;
use self::numeral::Mark;
use super::data::{Flaw, read_file};
use crate::builtin::{Outcome, Terms, new_list, reads};

pub(crate) const BUILTINS: &[Builtin] = &[reads("$csv_table", 3, csv_table).on(State::Files)];

/// What the caller says about a table, where the file does not.
#[derive(Default)]
struct Hints {
    separator: Option<u8>,
    decimal: Option<Mark>,
    header_line: Option<u64>,
    text_columns: Vec<String>,
    /// Numbers may have SI prefixes.
    prefixes: bool,
}

/// `'$csv_table'(File, Options, Rows)`.
fn csv_table(m: &mut Machine) -> Outcome {
    let hints = hints(m)?;
    let table =
        read_file(m, m.arg(0), "csv_table", |text| columns::interpret(grid::read(text, &hints)?, &hints))?;
    let names: Vec<Cell> = table.names.iter().map(|name| m.symbol(name)).collect();
    let mut rows = Vec::new();
    for row in table.rows {
        let pair = |(&name, value): (&Cell, Value)| {
            let value = match value {
                Value::Number(number) => m.heap.rational(&number),
                Value::Text(text) => m.symbol(&text),
            };
            m.pair(name, value)
        };
        let pairs: Vec<Cell> = names.iter().zip(row).map(pair).collect();
        rows.push(new_list(m, &pairs)?);
    }
    let rows = new_list(m, &rows)?;
    m.unify_arg(2, rows)
}

fn hints(m: &mut Machine) -> Result<Hints, Stop> {
    const DOMAIN: &str = "csv_option";
    let mut hints = Hints::default();
    for setting in m.must_be_options(m.arg(1), DOMAIN)? {
        match setting.name.as_str() {
            "separator" => {
                let choices = [("comma", b','), ("semicolon", b';'), ("tab", b'\t'), ("bar", b'|')];
                hints.separator = Some(setting.choice(m, DOMAIN, &choices)?);
            }
            "decimal" => {
                hints.decimal =
                    Some(setting.choice(m, DOMAIN, &[("point", Mark::Point), ("comma", Mark::Comma)])?);
            }
            "prefixes" => hints.prefixes = setting.boolean(m, DOMAIN)?,
            "header_line" => hints.header_line = Some(m.must_be_count(setting.value)? as u64),
            "text" => {
                let column = m.must_be_atom(setting.value)?;
                hints.text_columns.push(m.atoms.name(column).to_lowercase());
            }
            _ => return Err(m.domain_error(DOMAIN, setting.whole)),
        }
    }
    Ok(hints)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<String, String> {
        read_with(text, Hints::default())
    }

    fn read_with(text: &str, hints: Hints) -> Result<String, String> {
        let table = grid::read(text, &hints).and_then(|grid| columns::interpret(grid, &hints));
        let table = table.map_err(|flaw| format!("{}: {}", flaw.line, flaw.message))?;
        let cell = |value: &Value| match value {
            Value::Number(number) => number.to_string(),
            Value::Text(text) => format!("'{text}'"),
        };
        let rows = table.rows.iter().map(|row| row.iter().map(cell).collect::<Vec<_>>().join(" "));
        Ok([table.names.join(" ")].into_iter().chain(rows).collect::<Vec<_>>().join(" | "))
    }

    #[test]
    fn saved_forms_give_the_clean_table() {
        for text in [
            "name,ohms\nR1,0.1\n\"R, 2\",4700.5\n",
            "Name ; Ohms\nR1;0,1\nR, 2;4.700,5",
            "Stock list\n\nname\tohms\t\nR1\t1e-1\t\n\t\t\nR, 2\t4\u{a0}700.5\t\n",
            "sep=;\nname;ohms\nR1;0.1\nR, 2;4700.5\n;\n",
            "Exported,today\nBy,us\n\nname, ohms\nR1, .1\n  \n \"R, 2\", \"4,700.5\"\n",
        ] {
            assert_eq!(read(text).as_deref(), Ok("name ohms | 'R1' 1/10 | 'R, 2' 9401/2"), "{text:?}");
        }
        assert_eq!(read("ohms\n1,5\n2,2\n").as_deref(), Ok("ohms | 3/2 | 11/5"));
        assert_eq!(read("case,n\n0402,-1\n1206,\n").as_deref(), Ok("case n | '0402' -1 | '1206' ''"));
    }

    #[test]
    fn prefixes_are_exact_and_need_their_option() {
        let read = |text| read_with(text, Hints { prefixes: true, ..Hints::default() });
        let table = read("part,value\nM,4.7k\n2N,100 n\nC,4k7\nD,-2.2\u{b5}\nE,330\n");
        assert_eq!(
            table.as_deref(),
            Ok("part value | 'M' 4700 | '2N' 1/10000000 | 'C' 4700 | 'D' -11/5000000 | 'E' 330")
        );
        assert_eq!(read("a;b\nx;4,7k\ny;1M\n").as_deref(), Ok("a b | 'x' 4700 | 'y' 1000000"));
        assert!(read("a,b\nx,4.7k\ny,10kg\n").unwrap_err().starts_with("3: `10kg` has a unit"));
    }

    #[test]
    fn doubtful_tables_name_the_line_and_the_cause() {
        for (text, cause) in [
            ("a;b\nx;1.234\ny;2\n", "2: `1.234` could be"),
            ("a,b\nx,1\ny,n/a\nz,3\n", "3: `n/a` is not a number"),
            ("a,b\nx,4.7k\ny,10k\n", "2: `4.7k` has a unit"),
            ("a,b\nx,1,5\ny,2\nz,3\n", "2: this row has 3 cells"),
            ("a,b\nx,1\nTotal,1\n", "3: this row looks like a total"),
            ("a,b\nx,\"1\ny,2\n", "2: a quote opens"),
            ("a,A\n1,2\n", "1: two columns are named `a`"),
            ("1,2\n3,4\n", "1: no row of column names"),
            ("", "1: the table is empty"),
        ] {
            let message = read(text).unwrap_err();
            assert!(message.starts_with(cause), "{message}");
        }
    }
}
