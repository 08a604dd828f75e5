//! Reads the number in a cell, under either decimal mark.

use dashu::rational::RBig;
use unicode_normalization::UnicodeNormalization;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mark {
    Point,
    Comma,
}

pub(super) fn is_numeral(cell: &str) -> bool {
    [Mark::Point, Mark::Comma].into_iter().any(|mark| plain(cell, mark).is_some())
}

/// `None` if the cell is no number with this mark. An error if it is too large.
pub(super) fn read(cell: &str, mark: Mark) -> Option<Result<RBig, String>> {
    let (is_negative, digits) = plain(cell, mark)?;
    Some(ncsp_syntax::exact_decimal(&digits).map(|size| if is_negative { -size } else { size }))
}

/// Whether a cell is a number with a unit or a currency beside it.
pub(super) fn has_unit(cell: &str) -> bool {
    let number =
        cell.trim_start_matches(['$', '€', '£', '¥', ' ']).trim_end_matches(|c: char| !c.is_ascii_digit());
    number.len() < cell.len() && cell.chars().count() - number.chars().count() <= 8 && is_numeral(number)
}

/// A cell such as `4.7k`, `100 n` or `4k7` without its SI prefix, and the power of ten that it stands for.
pub(super) fn split_prefix(cell: &str) -> Option<(String, isize)> {
    let (at, prefix) = cell.match_indices(|c: char| c.is_alphabetic()).next_back()?;
    let (before, after) = (cell[..at].trim_end(), &cell[at + prefix.len()..]);
    let exponent = ncsp_syntax::prefix_exponent(prefix)?;
    let is_whole = |digits: &str| !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    match after {
        "" => is_numeral(before).then(|| (before.to_owned(), exponent)),
        _ => (is_whole(&cell[..at]) && is_whole(after))
            .then(|| (format!("{before}{after}e0"), exponent - after.len() as isize)),
    }
}

/// The sign, and the digits with a decimal point and no grouping.
pub(super) fn plain(cell: &str, mark: Mark) -> Option<(bool, String)> {
    // Full-width digits are digits, but a superscript is not.
    let is_full_width = |c: char| ('\u{ff01}'..='\u{ff5e}').contains(&c);
    let cell: String = if cell.contains(is_full_width) { cell.nfkc().collect() } else { cell.to_string() };
    let cell = cell.replace(['−', '–'], "-");
    let (is_negative, size) = (cell.starts_with('-'), cell.strip_prefix(['-', '+']).unwrap_or(&cell));
    let (mantissa, exponent) = size.split_once(['e', 'E']).unwrap_or((size, "0"));
    let (decimal, grouping) = if mark == Mark::Point { ('.', ',') } else { (',', '.') };
    let (whole, fraction) = mantissa.split_once(decimal).unwrap_or((mantissa, ""));
    let groups: Vec<&str> = whole.split([grouping, ' ', '\'', '’']).collect();
    let are_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let is_grouped_well = groups.len() == 1
        || ((1..=3).contains(&groups[0].len())
            && !groups[0].starts_with('0')
            && groups[1..].iter().all(|group| group.len() == 3));
    let power = exponent.strip_prefix(['-', '+']).unwrap_or(exponent);
    let is_number = is_grouped_well
        && groups.iter().chain([&fraction, &power]).all(|digits| are_digits(digits))
        && !power.is_empty()
        && whole.len() + fraction.len() > 0;
    is_number.then(|| (is_negative, format!("0{}.{fraction}0e{exponent}", groups.concat())))
}
