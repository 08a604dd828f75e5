//! `format/1,2,3`. The whole text is made first, so a faulty call writes nothing.

mod columns;
mod numbers;

use std::iter::Peekable;
use std::str::Chars;

use ncsp_vm::number::{Number, evaluate};
use ncsp_vm::term::Cell;
use ncsp_vm::{Builtin, Machine, Stop};

use crate::builtin::{Outcome, Terms, output};
use crate::io::write::Style;
use crate::io::{Sink, StreamId};
use crate::text::{Form, any_text, reserve_text};
use columns::Columns;

pub(crate) const BUILTINS: &[Builtin] = &[
    output("format", 1, |m| to_current_output(m, Cell::NIL)),
    output("format", 2, |m| to_current_output(m, m.arg(1))),
    output("format", 3, |m| {
        let sink = Sink::of(m, m.arg(0))?;
        format(m, sink, m.arg(1), m.arg(2))
    }),
];

/// The most digits that a directive may ask for.
const MAX_DIGITS: usize = 100_000;
const DEFAULT_DIGITS: usize = 6;
const DEFAULT_COLUMN_WIDTH: usize = 8;

fn to_current_output(m: &mut Machine, arguments: Cell) -> Outcome {
    let sink = Sink::Stream(StreamId::text_output(m, None)?);
    format(m, sink, m.arg(0), arguments)
}

fn format(m: &mut Machine, sink: Sink, template: Cell, arguments: Cell) -> Outcome {
    let template = any_text(m, template)?;
    let arguments = match m.heap.list_items(arguments) {
        (items, Cell::NIL) => items,
        _ => vec![arguments],
    };
    let mut formatter = Formatter {
        template: template.chars().peekable(),
        arguments: arguments.into_iter(),
        out: Columns::new(sink.column(m)),
    };
    while let Some(c) = formatter.template.next() {
        match c {
            '~' => formatter.directive(m)?,
            _ => formatter.out.text.push(c),
        }
    }
    if formatter.arguments.next().is_some() {
        return Err(format_error(m, "too many arguments"));
    }
    sink.deliver(m, &formatter.out.text)
}

fn format_error(m: &mut Machine, cause: &str) -> Stop {
    let cause = m.symbol(cause);
    let formal = m.make("format", &[cause]);
    m.error(formal)
}

struct Formatter<'t> {
    template: Peekable<Chars<'t>>,
    arguments: std::vec::IntoIter<Cell>,
    out: Columns,
}

impl Formatter<'_> {
    fn argument(&mut self, m: &mut Machine) -> Result<Cell, Stop> {
        self.arguments.next().ok_or_else(|| format_error(m, "not enough arguments"))
    }

    /// The number between a tilde and its letter.
    fn count(&mut self, m: &mut Machine) -> Result<Option<usize>, Stop> {
        if self.template.next_if_eq(&'*').is_some() {
            let count = self.argument(m)?;
            return m.must_be_count(count).map(Some);
        }
        if self.template.next_if_eq(&'`').is_some() {
            return Ok(self.template.next().map(|c| c as usize));
        }
        let digits = std::iter::from_fn(|| self.template.next_if(char::is_ascii_digit)?.to_digit(10));
        Ok(digits.fold(None, |count, digit| {
            Some(count.unwrap_or(0).saturating_mul(10).saturating_add(digit as usize))
        }))
    }

    fn directive(&mut self, m: &mut Machine) -> Result<(), Stop> {
        let count = self.count(m)?;
        let grouped = self.template.next_if_eq(&':').is_some();
        let letter =
            self.template.next().ok_or_else(|| format_error(m, "the format ends inside a directive"))?;
        reserve_text(m, self.out.text.len().saturating_add(count.unwrap_or(0)))?;
        let text = match letter {
            '~' => "~".to_owned(),
            'n' => "\n".repeat(count.unwrap_or(1)),
            'N' => if self.out.column() > 0 { "\n" } else { "" }.to_owned(),
            't' | '|' | '+' => {
                self.column_directive(letter, count);
                return Ok(());
            }
            'i' => self.argument(m).map(|_| String::new())?,
            'w' | 'a' | 'p' | 'q' | 'k' | 'W' | 's' | 'c' => {
                let term = self.argument(m)?;
                self.term_text(m, letter, count, term)?
            }
            'd' | 'D' | 'I' | 'r' | 'R' | 'e' | 'f' | 'g' => {
                let term = self.argument(m)?;
                number_text(m, if grouped && letter == 'd' { 'D' } else { letter }, count, term)?
            }
            _ => return Err(format_error(m, &format!("unknown directive ~{letter}"))),
        };
        self.out.text += &text;
        Ok(())
    }

    fn column_directive(&mut self, letter: char, count: Option<usize>) {
        match letter {
            't' => self.out.fill(count.and_then(|code| char::from_u32(code.try_into().ok()?)).unwrap_or(' ')),
            '|' => self.out.stop_at(count.unwrap_or_else(|| self.out.column())),
            _ => self.out.stop_after(count.unwrap_or(DEFAULT_COLUMN_WIDTH)),
        }
    }

    fn term_text(
        &mut self,
        m: &mut Machine,
        letter: char,
        count: Option<usize>,
        term: Cell,
    ) -> Result<String, Stop> {
        let style = match letter {
            'c' => return Ok(Form::Code.must_get(m, term)?.to_string().repeat(count.unwrap_or(1))),
            'a' if !term.is_compound() && !term.is_var() => Style::plain(m),
            's' | 'a' => return Ok(any_text(m, term)?.to_string()),
            'w' => Style::plain(m),
            'k' => Style::canonical(m),
            'W' => self.argument(m).and_then(|options| Style::of(m, options))?,
            _ => Style::quoted(m),
        };
        style.spell(m, term)
    }
}

fn number_text(m: &mut Machine, letter: char, count: Option<usize>, term: Cell) -> Result<String, Stop> {
    if count.is_some_and(|digits| digits > MAX_DIGITS) {
        return Err(format_error(m, &format!("a number may be given at most {MAX_DIGITS} digits")));
    }
    if let Some(real) = m.real(term).filter(|_| matches!(letter, 'e' | 'f' | 'g')) {
        let domain = m.reals.store.domain(real);
        let [lo, hi] = [domain.lo(), domain.hi()].map(|end| m.heap.float(end + 0.0));
        let (least, greatest) = (number_text(m, letter, count, lo)?, number_text(m, letter, count, hi)?);
        let is_zero = |text: &str| text.bytes().all(|byte| b"-0.".contains(&byte));
        if least != greatest && !(is_zero(&least) && is_zero(&greatest)) {
            let doubt = format!(
                "the real lies between {least} and {greatest}: ask for fewer digits, or print its bounds/3"
            );
            return Err(format_error(m, &doubt));
        }
        return Ok(greatest);
    }
    let number = evaluate(m, term, m.dialect())?;
    let exact = number.to_exact();
    if matches!(letter, 'e' | 'f' | 'g') {
        let (digits, is_negative_zero) = (
            count.unwrap_or(DEFAULT_DIGITS),
            matches!(number, Number::Float(x) if x == 0.0 && x.is_sign_negative()),
        );
        let text = match (exact, letter) {
            (None, _) => ncsp_vm::write::number_text(&number, m.dialect()),
            (Some(value), 'e') => numbers::scientific(&value, digits),
            (Some(value), 'f') => numbers::fixed(&value, digits),
            (Some(value), _) => numbers::general(&value, digits),
        };
        return Ok(if is_negative_zero { format!("-{text}") } else { text });
    }
    let integer =
        exact.filter(|_| number.is_integer()).ok_or_else(|| m.type_error("integer", term))?.into_parts().0;
    Ok(match (letter, count) {
        ('r', Some(radix @ 2..=36)) => integer.in_radix(radix as _).to_string(),
        ('R', Some(radix @ 2..=36)) => integer.in_radix(radix as _).to_string().to_uppercase(),
        ('r' | 'R', _) => return Err(format_error(m, "~r needs a radix from 2 to 36, as in ~16r")),
        ('D', _) => numbers::with_point(&integer, count.unwrap_or(0), Some(',')),
        ('I', _) => numbers::with_point(&integer, 0, Some('_')),
        _ => numbers::with_point(&integer, count.unwrap_or(0), None),
    })
}
