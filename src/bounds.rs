//! The range of a real, and how to print only the digits of it that mean something.
//!
//! All the rounding here is done on exact rationals, and always away from the inside.

use std::fmt;

use dashu::base::{Abs, BitTest};
use dashu::integer::{IBig, UBig};
use dashu::rational::RBig;

use crate::Value;

/// An end of a wide range shows at least this many digits.
const FEWEST_DIGITS: i64 = 5;
/// As many as a binary64 number always carries.
const MOST_DIGITS: i64 = 15;
/// A range whose ends agree to this many digits is printed as one number.
const THIN_DIGITS: i64 = 7;

/// A closed range that is guaranteed to hold a real. Its ends may be infinite.
///
/// It displays as `2.5` when that is exact, `1.41421356237309…` when those digits are certain,
/// `2 ± 5e-16` when it is thin but straddles a round number, and otherwise as `[118.74, 118.89]`.
#[derive(Clone, Debug, PartialEq)]
pub struct Bounds {
    lo: f64,
    hi: f64,
    /// Ends that are known more exactly than floats can say, such as the 149.9 of `<149.9|R|150.1>`.
    pub(crate) exact: [Option<RBig>; 2],
}

impl Bounds {
    pub(crate) fn new(lo: f64, hi: f64, exact: [Option<RBig>; 2]) -> Self {
        // Adding zero turns -0.0 into 0.0.
        Self { lo: lo + 0.0, hi: hi + 0.0, exact }
    }

    /// The low end, as a float that is never too high.
    pub fn lo(&self) -> f64 {
        self.lo
    }

    /// The high end, as a float that is never too low.
    pub fn hi(&self) -> f64 {
        self.hi
    }

    /// The float nearest to the middle. It is not finite if an end is infinite.
    pub fn midpoint(&self) -> f64 {
        match self.ends() {
            [Some(lo), Some(hi)] => ((lo + hi) / RBig::from(2)).to_f64().value(),
            _ => self.lo + self.hi,
        }
    }

    /// The two ends as exact numbers, which may lie a little inside the floats. An infinite end is a float.
    pub fn exact_ends(&self) -> [Value; 2] {
        let [lo, hi] = self.ends();
        [lo.map_or(Value::Float(self.lo), Value::exact), hi.map_or(Value::Float(self.hi), Value::exact)]
    }

    /// Whether `number` lies between [`lo`](Self::lo) and [`hi`](Self::hi).
    pub fn contains(&self, number: f64) -> bool {
        self.lo <= number && number <= self.hi
    }

    /// Whether it displays as one number, and not as two ends.
    pub fn is_thin(&self) -> bool {
        self.as_one_number().is_some()
    }

    /// The ends as decimals of at most `digits` significant digits, rounded outward.
    pub fn decimals(&self, digits: u8) -> [String; 2] {
        self.rounded_ends(|end| magnitude(end) + 1 - i64::from(digits.max(1)))
    }

    /// The form that stands inside a term, where brackets would read as a list.
    pub(crate) fn in_place(&self) -> String {
        self.as_one_number().unwrap_or_else(|| self.readable_ends().join(".."))
    }

    /// `None` for an infinite end.
    fn ends(&self) -> [Option<RBig>; 2] {
        let end = |exact: &Option<RBig>, float: f64| exact.clone().or_else(|| RBig::try_from(float).ok());
        [end(&self.exact[0], self.lo), end(&self.exact[1], self.hi)]
    }

    fn rounded_ends(&self, last_place: impl Fn(&RBig) -> i64) -> [String; 2] {
        let [lo, hi] = self.ends();
        let rounded = |end: RBig, round: fn(&RBig) -> IBig| {
            let place = last_place(&end);
            Decimal { units: round(&(end / power(place))), place }.trimmed().to_string()
        };
        [
            lo.map_or("-inf".into(), |lo| rounded(lo, RBig::floor)),
            hi.map_or("inf".into(), |hi| rounded(hi, RBig::ceil)),
        ]
    }

    /// Enough digits to show the first two of the width.
    fn readable_ends(&self) -> [String; 2] {
        let width_place = match self.ends() {
            [Some(lo), Some(hi)] => magnitude(&(hi - lo)) - 1,
            _ => i64::MAX,
        };
        self.rounded_ends(|end| {
            let is_short = (end / power(magnitude(end) + 1 - THIN_DIGITS)).denominator().is_one();
            width_place.min(magnitude(end) + 1 - if is_short { THIN_DIGITS } else { FEWEST_DIGITS })
        })
    }

    fn as_one_number(&self) -> Option<String> {
        let [lo, hi] = self.ends();
        let (lo, hi) = (lo?, hi?);
        let leading = magnitude(&lo.clone().abs().max(hi.clone().abs()));
        let place_of = |digits: i64| leading + 1 - digits;
        let certain = if lo == hi { MOST_DIGITS + 2 } else { leading - magnitude(&(&hi - &lo)) };
        if certain < THIN_DIGITS {
            return None;
        }
        let inside = |digits| {
            let place = place_of(digits);
            let decimal = Decimal { units: (&lo / power(place)).ceil(), place };
            (decimal.value() <= hi).then_some(decimal)
        };
        let roundest = (1..=certain + 2).find_map(inside);
        if let Some(exact) = roundest.as_ref().filter(|_| lo == hi) {
            return Some(exact.trimmed().to_string());
        }
        let shared_start =
            (certain.min(MOST_DIGITS) - 2..=certain.min(MOST_DIGITS)).rev().find_map(|digits| {
                let place = place_of(digits);
                let [low, high] = [&lo, &hi].map(|end| (end / power(place)).trunc());
                (low == high).then_some(Decimal { units: low, place })
            });
        match (shared_start, roundest.map(|centre| centre.trimmed())) {
            (Some(start), centre) if centre.as_ref().is_none_or(|centre| centre.place <= start.place + 2) => {
                Some(format!("{start:#}"))
            }
            (_, centre) => {
                let centre = centre?;
                let radius = (centre.value() - &lo).max(&hi - centre.value());
                let place = magnitude(&radius);
                Some(format!(
                    "{centre} ± {}",
                    Decimal { units: (radius / power(place)).ceil(), place }.trimmed()
                ))
            }
        }
    }
}

impl fmt::Display for Bounds {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&self.as_one_number().unwrap_or_else(|| format!("[{}]", self.readable_ends().join(", "))))
    }
}

fn power(exponent: i64) -> RBig {
    let whole = UBig::from(10u8).pow(exponent.unsigned_abs() as usize);
    if exponent < 0 { RBig::from_parts(IBig::ONE, whole) } else { whole.into() }
}

/// The place of the first digit: 2 for 150, and -1 for 0.5.
fn magnitude(number: &RBig) -> i64 {
    if number.is_zero() {
        return 0;
    }
    let size = number.clone().abs();
    let bits = size.numerator().bit_len() as f64 - size.denominator().bit_len() as f64;
    let mut place = ((bits + 1.0) * std::f64::consts::LOG10_2).ceil() as i64;
    while power(place) > size {
        place -= 1;
    }
    place
}

/// `units` times ten to the power `place`.
#[derive(Clone)]
struct Decimal {
    units: IBig,
    place: i64,
}

impl Decimal {
    fn value(&self) -> RBig {
        power(self.place) * &self.units
    }

    fn trimmed(&self) -> Decimal {
        let mut trimmed =
            if self.units.is_zero() { Decimal { units: IBig::ZERO, place: 0 } } else { self.clone() };
        while !trimmed.units.is_zero() && &trimmed.units % 10i8 == 0 {
            trimmed = Decimal { units: trimmed.units / 10i8, place: trimmed.place + 1 };
        }
        trimmed
    }
}

/// The alternate form says that more digits follow.
impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let text = self.units.to_string();
        let (sign, digits) = text.split_at(usize::from(text.starts_with('-')));
        let more = if f.alternate() { "…" } else { "" };
        let whole_digits = digits.len() as i64 + self.place;
        match whole_digits {
            -3..=0 => write!(f, "{sign}0.{}{digits}{more}", "0".repeat(-whole_digits as usize)),
            1..=12 if self.place < 0 => {
                let (whole, fraction) = digits.split_at(whole_digits as usize);
                write!(f, "{sign}{whole}.{fraction}{more}")
            }
            1..=12 if more.is_empty() => write!(f, "{sign}{digits}{}", "0".repeat(self.place as usize)),
            _ => {
                let point = if digits.len() > 1 { "." } else { "" };
                write!(f, "{sign}{}{point}{}{more}e{}", &digits[..1], &digits[1..], whole_digits - 1)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(lo: f64, hi: f64) -> String {
        Bounds::new(lo, hi, [None, None]).to_string()
    }

    fn exact(text: &str) -> RBig {
        let size = ncsp_syntax::exact_decimal(text.trim_start_matches('-')).unwrap();
        if text.starts_with('-') { -size } else { size }
    }

    /// The range that a reader takes the text to promise.
    fn promised(text: &str) -> [RBig; 2] {
        if let Some((lo, hi)) = text.trim_matches(['[', ']']).split_once(", ") {
            return [exact(lo), exact(hi)];
        }
        if let Some((centre, radius)) = text.split_once(" ± ") {
            return [exact(centre) - exact(radius), exact(centre) + exact(radius)];
        }
        let Some((digits, exponent)) = text.split_once('…') else { return [exact(text), exact(text)] };
        let mut ends = ["", &"9".repeat(800)].map(|more| exact(&format!("{digits}{more}{exponent}")));
        ends.sort();
        ends
    }

    #[test]
    fn only_meaningful_digits_are_shown() {
        let root = std::f64::consts::SQRT_2;
        assert_eq!(shown(root.next_down(), root), "1.41421356237309…");
        assert_eq!(shown(-root, -root.next_down()), "-1.41421356237309…");
        assert_eq!(shown(118.7412, 118.8891), "[118.74, 118.89]");
        assert_eq!(shown(1.00001231, 1.00001789), "[1.0000123, 1.0000179]");
        assert_eq!(shown(2f64.next_down(), 2f64.next_up()), "2 ± 5e-16");
        assert_eq!(shown(2.5, 2.5), "2.5");
        assert_eq!(shown(-0.0, 0.0), "0");
        assert_eq!(shown(0.0, f64::INFINITY), "[0, inf]");
        assert_eq!(shown(-1.0, 1234567.0), "[-1, 1234567]");
        assert_eq!(shown(f64::MAX, f64::INFINITY), "[1.7976e308, inf]");
        assert_eq!(shown(1e-20 / 3.0, (1e-20f64 / 3.0).next_up()), "3.33333333333333…e-21");
        let part = Bounds::new(
            149.9f64.next_down(),
            150.1f64.next_up(),
            ["149.9", "150.1"].map(|end| Some(exact(end))),
        );
        assert_eq!(part.in_place(), "149.9..150.1");
    }

    #[test]
    fn what_is_shown_holds_the_range() {
        let mut random = fastrand::Rng::with_seed(6);
        for _ in 0..5000 {
            let scale = 10f64.powi(if random.bool() { random.i32(-8..14) } else { random.i32(-323..300) });
            let centre =
                scale * if random.bool() { f64::from(random.i32(-99..99)) } else { random.f64() - 0.5 };
            let mut reach = || scale * random.f64() * 10f64.powi(random.i32(-19..2));
            let (lo, hi) = (centre - reach(), centre + reach());
            let bounds = Bounds::new(lo, hi, [None, None]);
            for text in [bounds.to_string(), format!("[{}]", bounds.decimals(15).join(", "))] {
                let [least, most] = promised(&text);
                let holds = least <= RBig::try_from(lo).unwrap() && RBig::try_from(hi).unwrap() <= most;
                assert!(holds, "{text} for [{lo:e}, {hi:e}]");
            }
        }
    }
}
