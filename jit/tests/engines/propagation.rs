//! What narrowing must achieve, beyond losing nothing.

use ncsp_interval::{Binary, Effort, Input, Interval, NodeId, Outcome, Relation, TapeBuilder, Unary};

use crate::dros::equation;
use crate::{Twins, engines};

const ENTIRE: Interval = Interval::ENTIRE;

fn between(lo: impl Into<f64>, hi: impl Into<f64>) -> Interval {
    Interval::new(lo.into(), hi.into())
}

fn system(inputs: &[Input], build: impl FnOnce(&mut TapeBuilder, &[NodeId])) -> Twins {
    let mut builder = TapeBuilder::new();
    let inputs: Vec<NodeId> = inputs.iter().map(|&input| builder.add_input(input)).collect();
    build(&mut builder, &inputs);
    Twins::new(&engines(), builder.finish())
}

fn unary(function: Unary, x: Interval, z: Interval) -> Option<Vec<Interval>> {
    Twins::new(&engines(), equation(1, |t, inputs| t.unary(function, inputs[0]))).narrow(&[x, z])
}

#[test]
fn a_product_through_zero_keeps_the_piece_that_fits() {
    let mut product = Twins::new(&engines(), equation(2, |t, inputs| t.mul(inputs[0], inputs[1])));
    let narrowed = product.narrow(&[between(-1, 1), between(0, 8), between(2, 3)]);
    assert_eq!(narrowed.unwrap(), [between(0.25, 1), between(2, 8), between(2, 3)]);
}

#[test]
fn a_pole_is_cut_away_and_the_result_narrowed_again() {
    assert_eq!(unary(Unary::Inv, between(-1, 1), between(0, 4)).unwrap(), [between(0.25, 1), between(1, 4)]);
    assert_eq!(unary(Unary::Inv, ENTIRE, Interval::ZERO), None);
}

#[test]
fn roots_are_tightest() {
    let two = Interval::point(2.0);
    let root = unary(Unary::Rational(3, 1), ENTIRE, two).unwrap()[0];
    assert_eq!(root.lo().next_up(), root.hi());
    assert_eq!(unary(Unary::Rational(3, 2), ENTIRE, between(8, 27)).unwrap()[0], between(4, 9));
    // The rounded-down root touches the domain, but is no solution.
    for function in [Unary::Sqr, Unary::Rational(4, 1)] {
        let root = unary(function, Interval::NON_NEGATIVE, two).unwrap()[0];
        assert_eq!(unary(function, between(-9, root.lo()), two).unwrap()[0], -root);
    }
}

#[test]
fn an_undefined_point_is_no_solution_even_where_nothing_else_narrows() {
    for relation in [Relation::Eq, Relation::Le] {
        let mut twins = system(&[Input::REAL], |t, x| {
            let (zero, root) = (t.number(0.0), t.unary(Unary::Sqrt, x[0]));
            let product = t.mul(zero, root);
            t.relate(relation, product, zero);
        });
        assert_eq!(twins.narrow(&[between(-2, -1)]), None);
        assert_eq!(twins.narrow(&[between(-2, 3)]).unwrap(), [between(0, 3)]);
        assert!(!twins.0[0].entailed(&[between(-2, 3)]) && twins.0[0].entailed(&[between(0, 3)]));
    }
}

#[test]
fn strict_relations_refute_their_boundary() {
    let relate = |relation, input| system(&[input; 2], |t, x| t.relate(relation, x[0], x[1]));
    let mut less = relate(Relation::Lt, Input::REAL);
    assert_eq!(less.narrow(&[between(1, 2), between(0, 1)]), None);
    assert!(less.narrow(&[Interval::ZERO, between(0, 5e-324)]).is_some());
    assert_eq!(relate(Relation::Ne, Input::REAL).narrow(&[Interval::ONE; 2]), None);
    assert_eq!(system(&[Input::REAL], |t, x| t.relate(Relation::Lt, x[0], x[0])).narrow(&[ENTIRE]), None);

    let integers = relate(Relation::Lt, Input::INTEGER).narrow(&[between(0.5, 9), between(0, 4.5)]);
    assert_eq!(integers.unwrap(), [between(1, 3), between(2, 4)]);
    let different = relate(Relation::Ne, Input::INTEGER).narrow(&[between(1, 3), Interval::ONE]);
    assert_eq!(different.unwrap()[0], between(2, 3));
}

#[test]
fn literals_with_equal_bounds_may_be_different_reals() {
    let mut twins = system(&[Input::REAL], |t, x| {
        for result in [1e-300, 2e-300] {
            let (tiny, result) = (t.literal(between(0, 5e-324)), t.number(result));
            let product = t.mul(x[0], tiny);
            t.relate(Relation::Eq, product, result);
        }
    });
    assert!(twins.narrow(&[ENTIRE]).is_some());
}

#[test]
fn creeping_stops_at_the_allowance() {
    let mut twins = system(&[Input::REAL; 2], |t, x| {
        for (a, b) in [(x[0], x[1]), (x[1], x[0])] {
            let one = t.number(1.0);
            let next = t.add(a, one);
            t.relate(Relation::Le, next, b);
        }
    });
    let effort = Effort { tolerance: 0.0, work: 1000 };
    let result = twins.run(&mut [between(0, 1e9); 2], |narrower, domains| narrower.narrow(domains, effort));
    assert_eq!(result.outcome, Outcome::Unfinished);
    assert!((1000..1100).contains(&result.work));
}

#[test]
fn a_long_chain_narrows_against_its_order_in_linear_work() {
    let count = 20_000;
    let mut twins = system(&vec![Input::REAL; count], |t, x| {
        for pair in x.windows(2) {
            let one = t.number(1.0);
            let next = t.add(pair[0], one);
            t.relate(Relation::Eq, next, pair[1]);
        }
    });
    let mut domains = vec![ENTIRE; count];
    domains[count - 1] = Interval::point(count as f64);
    let effort = Effort { tolerance: 0.0, work: 10 * count as u64 };
    assert_eq!(
        twins.run(&mut domains, |narrower, domains| narrower.narrow(domains, effort)).outcome,
        Outcome::Fixpoint
    );
    assert_eq!(domains[0], Interval::ONE);
}

#[test]
fn a_sum_of_many_terms_narrows_its_deepest_one() {
    let count = 100_000;
    let mut twins = system(&vec![Input::REAL; count], |t, x| {
        let (sum, total) =
            (x[1..].iter().fold(x[0], |sum, &term| t.binary(Binary::Add, sum, term)), t.number(0.0));
        t.relate(Relation::Eq, sum, total);
    });
    let mut domains = vec![Interval::ONE; count];
    domains[0] = ENTIRE;
    twins.run(&mut domains, |narrower, domains| {
        narrower.narrow(domains, Effort { tolerance: 0.0, work: 1 << 20 })
    });
    assert_eq!(domains[0], Interval::point(1.0 - count as f64));
}

/// Beyond 2^53 the next integer is no binary64 number, and must not be stepped over.
#[test]
fn huge_integers_keep_their_neighbours() {
    let (huge, relate) =
        (2.0_f64.powi(60), |relation| system(&[Input::INTEGER; 2], |t, x| t.relate(relation, x[0], x[1])));
    let (point, above, below) = (Interval::point(huge), between(huge, 2.0 * huge), between(0, huge));
    for relation in [Relation::Lt, Relation::Ne] {
        for domains in [[point, above], [below, point]] {
            assert_eq!(relate(relation).narrow(&domains).unwrap(), domains);
        }
    }
}

/// A third, rounded down, times 3 rounds up to 1, but is less.
#[test]
fn a_piece_that_only_rounding_reaches_is_dropped() {
    let mut product = Twins::new(&engines(), equation(2, |t, inputs| t.mul(inputs[0], inputs[1])));
    let (x, y, kept) = (between(-8, 1.0 / 3.0), between(-1, 3), between(-8, -1));
    assert_eq!(product.narrow(&[x, y, Interval::ONE]).unwrap()[0], kept);
    assert_eq!(product.narrow(&[-x, -y, Interval::ONE]).unwrap()[0], -kept);
}

#[test]
fn values_that_are_exact_stay_exact() {
    use Unary::*;
    let through_origin = [Sin, Tan, Asin, Atan, Sinh, Tanh, Asinh, Atanh].map(|function| (function, 0, 0));
    let others = [(Cos, 0, 1), (Cosh, 0, 1), (Exp, 0, 1), (Log, 1, 0), (Acos, 1, 0), (Acosh, 1, 0)];
    let powers =
        [(Powi(3), -3, -27), (Powi(4), 3, 81), (Powi(5), 2, 32), (Powi(7), 3, 2187), (Powi(10), 2, 1024)];
    for (function, x, z) in through_origin.into_iter().chain(others).chain(powers) {
        let (x, z) = (between(x, x), between(z, z));
        assert_eq!(unary(function, x, ENTIRE).unwrap()[1], z, "{function:?}");
        assert_eq!(unary(function, x + between(-0.5, 0.5), z).unwrap()[0], x, "{function:?}");
    }
}
