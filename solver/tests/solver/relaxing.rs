//! The envelopes, through the linear hull: the hull of `f(X) + slope * X` must hold every value that it takes.

use fastrand::Rng;
use ncsp_interval::{Binary, Engine, Interval, Unary};
use ncsp_solver::bound::relaxation::LinearHull;
use ncsp_solver::{Budget, Contractor, Evaluator, Model};

use crate::read::problem;

/// The range that the hull leaves to the first variable.
fn hull_of_first(text: &str) -> Interval {
    let problem = problem(text);
    let all: Vec<u32> = (0..problem.variables.len() as u32).collect();
    let model = Model::freeze(&problem, &all, &Engine::interpreter());
    let (mut domains, mut evaluator) = (model.start(), Evaluator::new(&model, &Budget::unlimited()));
    let is_empty = LinearHull::new(&model).contract(&mut evaluator, &mut domains).is_empty();
    if is_empty { Interval::EMPTY } else { domains[0] }
}

/// Its ends are sixty-fourths, which print exactly.
fn range(random: &mut Rng) -> (f64, f64) {
    let reach = [60, 200, 600][random.usize(..3)];
    let lo = if random.u8(..6) == 0 { 0 } else { random.i32(-reach..reach) };
    (f64::from(lo) / 64.0, f64::from(lo + random.i32(1..2 * reach)) / 64.0)
}

fn check(random: &mut Rng, expression: &str, value: impl Fn(Interval, Interval) -> Interval) {
    let (x, y) = (range(random), range(random));
    let at = |(lo, hi): (f64, f64), step: u32| Interval::point(lo + (hi - lo) * f64::from(step) / 32.0);
    // Slopes near the function's own make the envelope, and not the box, give the bound.
    let rise =
        |dx: u32, dy: u32| value(at(x, 16 + dx), at(y, 16 + dy)) - value(at(x, 16 - dx), at(y, 16 - dy));
    let mut slope = |rise: Interval, (lo, hi): (f64, f64)| {
        let rise = if rise.is_empty() { 1.0 } else { rise.mid().clamp(-1e6, 1e6) };
        (-rise / (hi - lo) * f64::from(random.u32(..200))).round() / 64.0
    };
    let (a, b) = (slope(rise(12, 0), x), slope(rise(0, 12), y));
    // So many more columns put the LP in the projected space.
    let padding: String = (2..22).map(|power| format!(" + (X + 99)^(-{power})")).collect();
    let padding = if random.bool() { format!(", 0{padding} =< 1") } else { String::new() };
    let bounds = format!("<({})|X|({})>, <({})|Y|({})>", x.0, x.1, y.0, y.1);
    let text = format!("T = {expression} + ({a})*X + ({b})*Y, {bounds}{padding}");
    let hull = hull_of_first(&text);
    for (x, y) in (0..33 * 5).map(|step| (at(x, step % 33), at(y, step / 33 * 8))) {
        let total = value(x, y) + x.scale(a) + y.scale(b);
        assert!(total.is_empty() || !total.intersect(hull).is_empty(), "{text}: {hull} misses {total}");
    }
}

#[test]
fn no_envelope_cuts_its_function() {
    let mut random = Rng::with_seed(3);
    for _ in 0..40 {
        for op in Unary::ALL.iter().filter_map(|op| Unary::named(op.name())) {
            check(&mut random, &format!("{}(X)", op.name()), |x, _| op.apply(x));
        }
        for &op in Binary::ALL {
            check(&mut random, &format!("'{}'(X, Y)", op.name()), |x, y| op.apply(x, y));
        }
        for power in [-3.0, -2.0, -1.0, -0.5, 0.25, 1.5, 2.0, 3.0, 4.0, 5.0, 7.0] {
            check(&mut random, &format!("X^({power})"), |x, _| x.pow(Interval::point(power)));
        }
        check(&mut random, "X*log(X)", |x, _| x * x.log());
        check(&mut random, "X*log(X/Y)", |x, y| x * (x / y).log());
        check(&mut random, "X*(Y + log(X*Y))", |x, y| x * (y + (x * y).log()));
        check(&mut random, "1/X + Y/X", |x, y| x.inv() + y / x);
        check(&mut random, "(3*X - 1)/(X + 2)", |x, _| {
            (x.scale(3.0) - Interval::ONE) / (x + Interval::point(2.0))
        });
        check(&mut random, "((X - 1)/X)^2", |x, _| ((x - Interval::ONE) / x).sqr());
        check(&mut random, "X^(-1.5)/Y", |x, y| x.pow(Interval::point(-1.5)) / y);
        check(&mut random, "0.5^X", |x, _| Interval::point(0.5).pow(x));
    }
}

#[test]
fn a_quadratic_keeps_its_values_as_squares() {
    let mut random = Rng::with_seed(4);
    for _ in 0..300 {
        let [a, b, c, d, e] = [(); 5].map(|()| f64::from(random.i32(-3..4)));
        let text = format!("({a})*X^2 + (({b})*X + ({d}))*(Y + ({e})) + ({c})*(Y - 1)^2");
        check(&mut random, &text, |x, y| {
            let product = (x.scale(b) + Interval::point(d)) * (y + Interval::point(e));
            x.sqr().scale(a) + product + (y - Interval::ONE).sqr().scale(c)
        });
    }
}

#[test]
fn rows_are_combined() {
    let hull = hull_of_first("<-1e8|X|1e8>, <-1e8|Y|1e8>, X + Y = 3, X - 2*Y = 0");
    assert!(hull.contains(2.0) && hull.width() < 1e-3, "{hull}");
    // Only `(X + Y) * W = W` shows that this is constant.
    let hull = hull_of_first("T = X*W + Y*W - W, X + Y = 1, <0|X|1>, <0|Y|1>, <-5|W|5>");
    assert!(hull.contains(0.0) && hull.width() < 1e-9, "{hull}");
}

#[test]
fn an_inequality_is_multiplied_only_by_what_is_not_negative() {
    let with =
        |range: &str| hull_of_first(&format!("T = X*W + Y*W - W, X + Y =< 1, <0|X|1>, <0|Y|1>, {range}"));
    assert!(with("<0|W|5>").hi() < 1e-9);
    assert!(with("<-5|W|5>").contains(5.0));
}

#[test]
fn no_secant_cuts_off_an_integer() {
    let mut random = Rng::with_seed(5);
    for _ in 0..60 {
        for op in [Unary::Sqr, Unary::Exp, Unary::Inv, Unary::Log, Unary::Sqrt, Unary::Abs, Unary::Cosh] {
            let (lo, slope) = (random.i32(-4..4), f64::from(random.i32(-64..64)) / 16.0);
            let (hi, name) = (lo + random.i32(1..6), op.name());
            let call = if op == Unary::Sqr {
                "X^2".into()
            } else if op == Unary::Inv {
                "1/X".into()
            } else {
                format!("{name}(X)")
            };
            let hull = hull_of_first(&format!("T = {call} + ({slope})*X, int([X]), <({lo})|X|({hi})>"));
            for x in (lo..=hi).map(|x| Interval::point(f64::from(x))) {
                let total = op.apply(x) + x.scale(slope);
                assert!(
                    total.is_empty() || !total.intersect(hull).is_empty(),
                    "{call} at {x}: {hull} misses {total}"
                );
            }
        }
    }
}
