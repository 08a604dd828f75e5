//! Numbers to a given count of digits, rounded once from their exact value, with ties to even.

use dashu::base::{Abs, BitTest, DivRem, EstimatedLog2, UnsignedAbs};
use dashu::integer::{IBig, UBig};
use dashu::rational::RBig;

/// `value` times ten to the `power`, rounded to an integer.
fn scaled(value: &RBig, power: isize) -> IBig {
    let factor = UBig::from(10u8).pow(power.unsigned_abs());
    let (mut above, mut below) = (value.numerator().unsigned_abs(), value.denominator().clone());
    *if power < 0 { &mut below } else { &mut above } *= factor;
    let (quotient, remainder) = above.div_rem(&below);
    let rounds_up = (remainder * 2u8, quotient.bit(0)) > (below, false);
    IBig::from_parts(value.sign(), quotient + u8::from(rounds_up))
}

/// An integer with a point `places` from its end, and a `separator` between the thousands.
pub(super) fn with_point(value: &IBig, places: usize, separator: Option<char>) -> String {
    let digits = value.unsigned_abs().to_string();
    let digits = "0".repeat((places + 1).saturating_sub(digits.len())) + &digits;
    let (whole, part) = digits.split_at(digits.len() - places);
    let mut text = if *value < IBig::ZERO { "-" } else { "" }.to_owned();
    for (index, digit) in whole.chars().enumerate() {
        text.extend(separator.filter(|_| index > 0 && (whole.len() - index).is_multiple_of(3)));
        text.push(digit);
    }
    if places > 0 { format!("{text}.{part}") } else { text }
}

pub(super) fn fixed(value: &RBig, places: usize) -> String {
    let sign = if *value < RBig::ZERO { "-" } else { "" };
    format!("{sign}{}", with_point(&scaled(value, places as isize).abs(), places, None))
}

/// The leading `places + 1` digits, and the power of ten of the first.
fn leading_digits(value: &RBig, places: usize) -> (IBig, isize) {
    if value.is_zero() {
        return (IBig::ZERO, 0);
    }
    let too_many = UBig::from(10u8).pow(places + 1);
    let mut exponent = (f64::from(value.log2_bounds().0) * std::f64::consts::LOG10_2).floor() as isize - 1;
    loop {
        let digits = scaled(value, places as isize - exponent);
        if (&digits).unsigned_abs() < too_many {
            return (digits, exponent);
        }
        exponent += 1;
    }
}

pub(super) fn scientific(value: &RBig, places: usize) -> String {
    let (digits, exponent) = leading_digits(value, places);
    format!("{}e{exponent:+03}", with_point(&digits, places, None))
}

/// As C's `%g`: so many significant digits, in the shorter notation, without trailing zeros.
pub(super) fn general(value: &RBig, significant: usize) -> String {
    let places = significant.saturating_sub(1);
    let (digits, exponent) = leading_digits(value, places);
    let trimmed = |text: String| match text.contains('.') {
        true => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
        false => text,
    };
    match usize::try_from(places as isize - exponent) {
        Ok(decimals) if exponent >= -4 => trimmed(with_point(&digits, decimals, None)),
        _ => format!("{}e{exponent:+03}", trimmed(with_point(&digits, places, None))),
    }
}
