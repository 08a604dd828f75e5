//! Every DRO against exact arithmetic: plant a point of its graph, draw boxes around it, and check
//! that narrowing keeps the point.

use dashu::rational::RBig;
use fastrand::Rng;
use ncsp_interval::{Binary, Input, Interval, NodeId, Regularity, Relation, Tape, TapeBuilder, Unary};

use crate::{Twins, engines, oracle, repeats, rng, ulps};

const BOXES_PER_POINT: u64 = 64;

/// An interval around `inner`. A bound often stays where it is, which is where rounding shows.
pub fn around(inner: Interval, rng: &mut Rng) -> Interval {
    let mut upper = |bound: f64| match rng.u32(..10) {
        0..4 => bound,
        4 => bound.next_up(),
        5 => f64::INFINITY,
        6 => bound + bound.abs() * rng.f64(),
        7 => bound + rng.f64() * 4.0,
        8 => bound.max(if rng.bool() { 0.0 } else { -0.0 }),
        _ => bound.max(oracle::float(rng)),
    };
    Interval::new(-upper(-inner.lo()), upper(inner.hi()))
}

/// The tape of `build(inputs) = result`, whose last input is the result.
pub fn equation(arity: usize, build: impl Fn(&mut TapeBuilder, &[NodeId]) -> NodeId) -> Tape {
    let mut builder = TapeBuilder::new();
    let inputs: Vec<NodeId> = (0..=arity).map(|_| builder.add_input(Input::REAL)).collect();
    let value = build(&mut builder, &inputs);
    builder.relate(Relation::Eq, value, inputs[arity]);
    builder.finish()
}

/// Runs the cases of one tape. `plain` is the same DRO outside a kernel, and `slack` the ulps that
/// it may lose going forward.
fn check<const N: usize>(
    tape: Tape,
    points: u64,
    slack: Option<u64>,
    mut plant: impl FnMut(&mut Rng) -> Option<[RBig; N]>,
    plain: impl Fn([Interval; N]) -> [Interval; N],
) -> u64 {
    let (mut twins, mut rng, mut cases) = (Twins::new(&engines(), tape.clone()), rng(1), 0);
    for _ in 0..points {
        let Some(point) = plant(&mut rng) else { continue };
        let thin = point.each_ref().map(Interval::from_rational);
        for _ in 0..BOXES_PER_POINT {
            let domains = thin.map(|inner| around(inner, &mut rng));
            for result in [twins.narrow(&domains), Some(plain(domains).to_vec())] {
                let kept = result.as_ref().is_some_and(|result| (0..N).all(|i| thin[i].is_subset(result[i])));
                assert!(kept, "{tape}lost {thin:?} from {domains:?}: {result:?}");
            }
            assert_ne!(tape.truth(&domains), Some(false), "{tape}refuted {thin:?} in {domains:?}");
            cases += 1;
        }
        if let Some(slack) = slack.filter(|_| thin[..N - 1].iter().all(|x| x.is_point())) {
            let mut domains = thin;
            domains[N - 1] = Interval::ENTIRE;
            let (found, tightest) = (twins.narrow(&domains).unwrap()[N - 1], thin[N - 1]);
            let lost = ulps(found.lo(), tightest.lo()).max(ulps(found.hi(), tightest.hi()));
            assert!(lost <= slack, "{tape}is loose on {thin:?}: {found:?}");
        }
    }
    cases
}

fn unary_functions() -> impl Iterator<Item = Unary> {
    let powers = [-9, -8, -7, -2, 0, 4, 5, 6, 7, 8, 9, 20].map(Unary::Powi);
    let rationals = [(1, 3), (3, 2), (-2, 3), (4, 1), (-3, 1), (0, 1)].map(|(p, q)| Unary::Rational(p, q));
    Unary::ALL.iter().copied().chain(powers).chain(rationals).chain([
        Unary::Hurwitz(2),
        Unary::BesselJ(0),
        Unary::BesselJ(12),
    ])
}

#[test]
fn unary_dros_keep_every_solution() {
    let mut cases = 0;
    for function in unary_functions() {
        use Unary::*;
        let (points, slack) = match function {
            Neg | Inv | Sqr | Sqrt | Abs | Sign | Floor | Ceiling | Round | AbsSlope => (300, 0),
            Erf | Erfc | Gamma => (60, 6),
            Hurwitz(_) | BesselJ(_) => (30, 0),
            Rational(..) => (30, 0),
            Powi(_) => (100, 16),
            _ => (150, 4),
        };
        cases += check(
            equation(1, |builder, inputs| builder.unary(function, inputs[0])),
            repeats(points),
            // Near their zeros, these two are tight in absolute terms only.
            Some(slack).filter(|_| !matches!(function, Hurwitz(_) | BesselJ(_))),
            |rng| oracle::unary(function, rng),
            |[x, z]| [function.narrow(x, z), function.apply(x)],
        );
    }
    println!("{cases} cases");
}

#[test]
fn binary_dros_keep_every_solution() {
    let mut cases = 0;
    for &function in Binary::ALL {
        let (points, slack) =
            if matches!(function, Binary::Pow | Binary::Atan2) { (200, 16) } else { (1000, 0) };
        cases += check(
            equation(2, |builder, inputs| builder.binary(function, inputs[0], inputs[1])),
            repeats(points),
            Some(slack),
            |rng| oracle::binary(function, rng),
            |[a, b, z]| {
                let (x, y) = function.narrow(a, b, z);
                [x, y, function.apply(a, b)]
            },
        );
    }
    println!("{cases} cases");
}

/// A literal factor or divisor has steps of its own.
#[test]
fn dros_with_a_literal_keep_every_solution() {
    let mut cases = 0;
    for (top, bottom) in [(3, 1), (-7, 1), (1, 10), (-22, 7_u8)] {
        let value = RBig::from_parts(top.into(), bottom.into());
        let literal = Interval::from_rational(&value);
        for function in [Binary::Mul, Binary::Div] {
            let tape = equation(1, |builder, inputs| {
                let literal = builder.literal(literal);
                builder.binary(function, inputs[0], literal)
            });
            let plant = |rng: &mut Rng| {
                let [x, _] = oracle::unary(Unary::Neg, rng)?;
                Some([x.clone(), if function == Binary::Mul { x * &value } else { x / &value }])
            };
            let plain =
                |[x, z]: [Interval; 2]| [function.narrow(x, literal, z).0, function.apply(x, literal)];
            cases += check(tape, repeats(200), Some(2), plant, plain);
        }
    }
    println!("{cases} cases");
}

#[test]
fn regularity_claims_no_more_than_holds() {
    use Regularity::*;
    let between = Interval::new;
    for (function, x, expected) in [
        (Unary::Sqrt, between(-2.0, -1.0), Nowhere),
        (Unary::Sqrt, between(-1.0, 1.0), Partly),
        (Unary::Sqrt, between(0.0, 1.0), Continuous),
        (Unary::Sqrt, between(1.0, f64::INFINITY), Smooth),
        (Unary::Inv, Interval::ZERO, Nowhere),
        (Unary::Inv, between(0.0, 1.0), Partly),
        (Unary::Log, between(0.0, 1.0), Partly),
        (Unary::Log, between(-1.0, 0.0), Nowhere),
        (Unary::Tan, between(1.0, 2.0), Partly),
        (Unary::Tan, between(2.0, 4.0), Smooth),
        (Unary::Abs, between(-1.0, 1.0), Continuous),
        (Unary::Asin, between(0.0, 1.0), Continuous),
        (Unary::Acos, between(0.0, 1.5), Partly),
        (Unary::Acosh, between(0.5, 2.0), Partly),
        (Unary::Atanh, between(0.0, 1.0), Partly),
        (Unary::Floor, between(0.5, 1.0), Defined),
        (Unary::Ceiling, between(0.5, 1.0), Continuous),
        (Unary::Sign, between(0.0, 1.0), Defined),
        (Unary::Powi(-2), between(0.0, 1.0), Partly),
        (Unary::Rational(3, 2), between(-1.0, 1.0), Partly),
        (Unary::Rational(1, 3), between(0.0, 1.0), Continuous),
    ] {
        assert_eq!(function.regularity(x), expected, "{function:?} on {x:?}");
    }
    for (function, a, b, expected) in [
        (Binary::Div, Interval::ZERO, between(-1.0, 1.0), Partly),
        (Binary::Max, between(0.0, 2.0), between(1.0, 3.0), Continuous),
        (Binary::Pow, between(-2.0, -1.0), between(2.0, 3.0), Partly),
        (Binary::Pow, between(-2.0, -1.0), between(2.25, 2.75), Nowhere),
        (Binary::Pow, between(-2.0, 1.0), Interval::point(3.0), Smooth),
        (Binary::Pow, between(0.0, 1.0), between(0.0, 1.0), Defined),
        (Binary::Pow, between(0.0, 1.0), between(-1.0, 1.0), Partly),
        (Binary::Atan2, between(-1.0, 0.0), between(-2.0, -1.0), Defined),
        (Binary::Atan2, between(0.0, 1.0), between(0.0, 1.0), Partly),
    ] {
        assert_eq!(function.regularity(a, b), expected, "{function:?} on {a:?}, {b:?}");
    }
}

#[test]
fn pi_and_e_are_enclosed() {
    assert_eq!(Interval::from_rational(&oracle::PI), Interval::PI);
    assert_eq!(Interval::from_rational(&(&*oracle::PI / RBig::from(2))), Interval::HALF_PI);
    let e = (1..40).rev().fold(RBig::ONE, |sum, n| RBig::ONE + sum / RBig::from(n));
    assert_eq!(Interval::from_rational(&e), Interval::E);
}
