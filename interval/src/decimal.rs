//! Decimal text for a bound, rounded away from its interval.

/// The greatest decimal of at most `digits` significant digits that is not above `value`.
pub fn lower(value: f64, digits: usize) -> String {
    directed(value, digits, value < 0.0)
}

/// The least decimal of at most `digits` significant digits that is not below `value`.
pub fn upper(value: f64, digits: usize) -> String {
    directed(value, digits, value > 0.0)
}

/// No binary64 number has more significant digits than this.
const MOST_DIGITS: usize = 767;

fn directed(value: f64, digits: usize, away_from_zero: bool) -> String {
    if value == 0.0 || !value.is_finite() {
        return (value + 0.0).to_string();
    }
    let exact = format!("{:.MOST_DIGITS$e}", value.abs());
    let (mantissa, exponent) = exact.split_once('e').expect("the format has an exponent");
    let mut exponent: i32 = exponent.parse().expect("the exponent is an integer");
    let mut kept: Vec<u8> = mantissa.trim_end_matches('0').bytes().filter(u8::is_ascii_digit).collect();
    let inexact = kept.len() > digits.max(1);
    kept.truncate(digits.max(1));
    if inexact && away_from_zero {
        while kept.pop_if(|digit| *digit == b'9').is_some() {}
        match kept.last_mut() {
            Some(digit) => *digit += 1,
            None => (kept, exponent) = (vec![b'1'], exponent + 1),
        }
    }
    let kept: String = kept.into_iter().map(char::from).collect();
    let sign = if value < 0.0 { "-" } else { "" };
    format!("{sign}{}", place_point(kept.trim_end_matches('0'), exponent))
}

/// Spells `d.ddd * 10^exponent`, without the exponent where that is short enough to read.
fn place_point(digits: &str, exponent: i32) -> String {
    let whole = exponent.unsigned_abs() as usize + 1;
    match exponent {
        -5..0 => format!("0.{}{digits}", "0".repeat(whole - 2)),
        0..16 if digits.len() <= whole => format!("{digits:0<whole$}"),
        0..16 => format!("{}.{}", &digits[..whole], &digits[whole..]),
        _ if digits.len() == 1 => format!("{digits}e{exponent}"),
        _ => format!("{}.{}e{exponent}", &digits[..1], &digits[1..]),
    }
}
