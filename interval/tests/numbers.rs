//! Single numbers against exact arithmetic: rounding, reading and printing.

use dashu::integer::{IBig, UBig};
use dashu::rational::RBig;
use fastrand::Rng;
use ncsp_interval::{Interval, decimal, round};

fn float(rng: &mut Rng) -> f64 {
    let size = match rng.u32(..8) {
        0 => [0.0, 1.0, 5e-324, f64::MIN_POSITIVE, f64::MAX][rng.usize(..5)],
        1 => f64::from_bits(rng.u64(..1 << 56)),
        2..5 => f64::from_bits(rng.u64(..f64::INFINITY.to_bits())),
        5 => f64::from(rng.u32(..1000)),
        _ => rng.f64() * 10.0,
    };
    if rng.bool() { size } else { -size }
}

fn exact(value: f64) -> RBig {
    RBig::try_from(value).unwrap()
}

/// Whether `bound` is the least binary64 number that is not below `value`.
fn is_rounded_up(bound: f64, value: &RBig) -> bool {
    let reaches = |bound: f64| if bound.is_finite() { exact(bound) >= *value } else { bound > 0.0 };
    reaches(bound) && !reaches(bound.next_down())
}

fn is_tightest(interval: Interval, value: &RBig) -> bool {
    is_rounded_up(interval.hi(), value) && is_rounded_up(-interval.lo(), &-value)
}

#[test]
fn operations_round_correctly_in_both_directions() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..10_000 {
        let (a, b) = (float(&mut rng), float(&mut rng));
        let check = |lo: f64, hi: f64, value: RBig| {
            assert!(is_tightest(Interval::new(lo, hi), &value), "{a:e} {b:e}")
        };
        check(round::add_down(a, b), round::add_up(a, b), exact(a) + exact(b));
        check(round::sub_down(a, b), round::sub_up(a, b), exact(a) - exact(b));
        check(round::mul_down(a, b), round::mul_up(a, b), exact(a) * exact(b));
        if b != 0.0 {
            check(round::div_down(a, b), round::div_up(a, b), exact(a) / exact(b));
        }
    }
}

#[test]
fn rationals_get_their_tightest_enclosure() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..10_000 {
        let (nudge, scale) = (rng.i64(-2..3), UBig::from(rng.u8(2..4)).pow(rng.usize(..120)));
        let near = exact(float(&mut rng));
        let value = &near + &near * RBig::from_parts(nudge.into(), scale);
        assert!(is_tightest(Interval::from_rational(&value), &value), "{value}");
        let integer = rng.i64(..) >> rng.u32(..16);
        assert!(is_tightest(Interval::from_i64(integer), &integer.into()));
    }
    let huge = UBig::from(10_u8).pow(400);
    assert_eq!(Interval::from_integer(&huge.clone().into()), Interval::new(f64::MAX, f64::INFINITY));
    assert_eq!(Interval::from_rational(&RBig::from_parts(IBig::NEG_ONE, huge)), Interval::new(-5e-324, 0.0));
}

fn read(text: &str) -> RBig {
    let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let exponent = exponent.parse::<isize>().unwrap() - fraction.len() as isize;
    let digits = RBig::from(format!("{whole}{fraction}").parse::<IBig>().unwrap());
    digits * RBig::from(10).pow(exponent)
}

#[test]
fn decimals_are_printed_outward() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..3000 {
        let (value, digits) = (float(&mut rng), rng.usize(1..20));
        let (lower, upper) = (read(&decimal::lower(value, digits)), read(&decimal::upper(value, digits)));
        assert!(lower <= exact(value) && exact(value) <= upper, "{value:e} to {digits} digits");
        assert!(
            (upper - lower) * RBig::from(10).pow(digits as isize - 1) <= exact(value.abs()),
            "{value:e} is loose"
        );
    }
    assert_eq!(format!("{:.3}", Interval::new(-0.1, 999.5)), "[-0.101, 1000]");
    assert_eq!(format!("{:.2}", Interval::new(1.5e-7, f64::INFINITY)), "[1.4e-7, inf]");
}

#[test]
fn a_midpoint_is_a_member_and_its_radius_covers() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..10_000 {
        let x = Interval::point(float(&mut rng)).hull(Interval::point(float(&mut rng)));
        assert!(x.contains(x.mid()), "{x:?}");
        assert!(
            exact(x.mid()) - exact(x.rad()) <= exact(x.lo())
                && exact(x.hi()) <= exact(x.mid()) + exact(x.rad())
        );
    }
    assert_eq!([Interval::ENTIRE, Interval::NON_NEGATIVE].map(Interval::mid), [0.0, f64::MAX]);
}

/// Two numbers of one size whose difference is far smaller, which `dashu` before 0.5.1 could not reduce.
#[test]
fn a_fraction_of_close_huge_numbers_is_reduced() {
    let (bottom, gap) = (UBig::from(3_u8).pow(20_000), UBig::from(7_u8).pow(5_000) * 2_u8);
    let value = RBig::from_parts((&bottom + gap).into(), bottom);
    assert_eq!(Interval::from_rational(&value), Interval::new(1.0, 1.0_f64.next_up()));
}
