//! The ten lines of counts that start a `.nl` file. They are text in a binary file too.

use std::ops::Range;

use super::Fallible;
use super::scanner::{Encoding, Scanner};
use crate::{Diagnostic, Span, limits};

/// The size of a model, and what its writer wants repeated in the solution file.
#[derive(Clone, Debug, Default)]
pub struct NlHeader {
    pub options: Vec<i64>,
    /// The tolerance that follows the options if the second of them is 3, as it is spelt.
    pub bound_tolerance: Option<String>,
    pub variables: usize,
    pub constraints: usize,
    pub objectives: usize,
    pub(super) logical_constraints: usize,
    pub(super) defined_variables: usize,
    /// The entries of all `J` segments, and of all `G` segments.
    pub(super) nonzeros: [usize; 2],
    pub(super) binaries: Range<usize>,
    pub(super) integers: [Range<usize>; 4],
    /// The line that has the sizes.
    pub(super) span: Span,
}

pub(super) fn unsupported(scanner: &Scanner<'_>, what: &str) -> Diagnostic {
    scanner.error(format!("{what} are not supported"))
}

/// A line of counts. Older writers leave out all but the first `required`.
fn counts<const N: usize>(scanner: &mut Scanner<'_>, required: usize) -> Fallible<[usize; N]> {
    scanner.line()?;
    let mut counts = [0; N];
    for (position, count) in counts.iter_mut().enumerate() {
        if position < required || scanner.has_field() {
            let value = u32::try_from(scanner.integer()?);
            *count = value.map_err(|_| scanner.error("a count is negative, or too large"))? as usize;
        }
    }
    scanner.skip_fields();
    Ok(counts)
}

impl NlHeader {
    /// `None` if the file does not start with a header that can be used.
    pub fn read(bytes: &[u8]) -> Option<Self> {
        Self::scan(&mut Scanner::new(bytes, 0)).ok()
    }

    /// Leaves the scanner at the first segment, in the file's encoding.
    pub(super) fn scan(scanner: &mut Scanner<'_>) -> Fallible<Self> {
        let mut header = Self::default();
        let is_binary = header.first_line(scanner)?;
        [header.variables, header.constraints, header.objectives, _, _, header.logical_constraints] =
            counts(scanner, 3)?;
        header.span = scanner.span();
        check_size(scanner, header.variables, "variables")?;
        check_size(scanner, header.constraints.saturating_add(header.logical_constraints), "constraints")?;
        check_size(scanner, header.objectives, "objectives")?;

        if counts::<4>(scanner, 2)?[2..] != [0, 0] {
            return Err(unsupported(scanner, "complementarity constraints"));
        }
        counts::<2>(scanner, 2)?;
        let [in_constraints, in_objectives, in_both] = counts(scanner, 2)?;
        let [_, _, arithmetic] = counts(scanner, 2)?;
        let encoding = match arithmetic {
            _ if !is_binary => Encoding::Text,
            0 | 1 => Encoding::LittleEndian,
            2 => Encoding::BigEndian,
            _ => return Err(unsupported(scanner, "binary numbers other than IEEE 754's")),
        };

        // The variables come in groups, each with its integers last: nonlinear in both constraints and
        // objectives, in constraints only, in objectives only, and then the linear ones.
        let [binaries, linear, both, constraints_only, objectives_only] = counts(scanner, 2)?;
        let nonlinear = in_constraints.max(in_objectives);
        let last = |count: usize, group: Range<usize>| {
            let fits = count == 0 || count <= group.len() && group.end <= header.variables;
            fits.then(|| group.end - count..group.end)
                .ok_or_else(|| scanner.error("there are more integer variables than their groups hold"))
        };
        header.integers = [
            last(both, 0..in_both)?,
            last(constraints_only, in_both..in_constraints)?,
            last(objectives_only, in_constraints..nonlinear)?,
            last(linear, nonlinear..header.variables)?,
        ];
        header.binaries = last(binaries, nonlinear..header.variables - linear)?;

        header.nonzeros = counts(scanner, 2)?;
        counts::<2>(scanner, 2)?;
        header.defined_variables = counts::<5>(scanner, 5)?.into_iter().fold(0, usize::saturating_add);
        check_size(scanner, header.defined_variables, "defined variables")?;
        scanner.encoding = encoding;
        Ok(header)
    }

    /// Returns whether the file is binary.
    fn first_line(&mut self, scanner: &mut Scanner<'_>) -> Fallible<bool> {
        const MOST_OPTIONS: i64 = 9;
        if !matches!(scanner.remaining(), [b'g' | b'b', b'0'..=b'9' | b' ' | b'\t' | b'\r' | b'\n', ..]) {
            let _ = scanner.line();
            return Err(scanner
                .error("this is not a .nl file")
                .note("one starts with `g` if it is text, or `b` if it is binary"));
        }
        let is_binary = scanner.key()? == b'b';
        let count = if scanner.has_field() { scanner.integer()? } else { 0 };
        if !(0..=MOST_OPTIONS).contains(&count) {
            return Err(scanner.error(format!("a .nl file has at most {MOST_OPTIONS} options")));
        }
        self.options = (0..count).map(|_| scanner.integer()).collect::<Fallible<_>>()?;
        if self.options.get(1) == Some(&3) {
            self.bound_tolerance = Some(scanner.name()?);
        }
        scanner.skip_fields();
        Ok(is_binary)
    }

    pub(super) fn is_integer(&self, variable: usize) -> bool {
        self.integers.iter().chain([&self.binaries]).any(|range| range.contains(&variable))
    }
}

/// Refuses a count before any memory is set aside for it.
fn check_size(scanner: &Scanner<'_>, count: usize, things: &str) -> Fallible {
    if count > limits::MODEL_COMPONENTS {
        Err(scanner.error(format!("the model has more than {} {things}", limits::MODEL_COMPONENTS)))
    } else if count > scanner.remaining().len() {
        Err(scanner.cut_short().note(format!("it cannot hold {count} {things}")))
    } else {
        Ok(())
    }
}
