//! Small random problems over integers and tenths, against trying every point.
//!
//! `NCSP_CASES` sets how many problems are tried, and `NCSP_SEED` the first seed.

use std::collections::BTreeSet;

use fastrand::Rng;
use ncsp::{Dialect, Options, Outcome, Session, Source, Status};

const NAMES: [&str; 4] = ["A", "B", "C", "D"];
const RANGE: std::ops::RangeInclusive<i64> = -2..=4;
/// This always holds, and sends a problem to conflict learning.
const LEARNING: &str = "no_overlap([A, B, C, D], [0, 0, 0, 0])";

type Point = [i64; 4];
/// The text of a term, and its value at a point.
struct Generated<T>(String, Box<dyn Fn(&Point) -> T>);

fn leaf(rng: &mut Rng) -> Generated<i64> {
    let (variable, number) = (rng.usize(..4), rng.i64(RANGE));
    match rng.u8(..3) {
        0 => Generated(format!("({number})"), Box::new(move |_| number)),
        _ => Generated(NAMES[variable].into(), Box::new(move |point| point[variable])),
    }
}

fn expression(rng: &mut Rng, depth: u32) -> Generated<i64> {
    if depth == 0 || rng.u8(..3) == 0 {
        return leaf(rng);
    }
    let (Generated(a, x), Generated(b, y)) = (expression(rng, depth - 1), expression(rng, depth - 1));
    let (text, op): (String, fn(i64, i64) -> i64) = match rng.u8(..9) {
        0 | 1 => (format!("({a} + {b})"), |x, y| x + y),
        2 => (format!("({a} - {b})"), |x, y| x - y),
        3 => (format!("({a}*{b})"), |x, y| x * y),
        4 => (format!("min({a}, {b})"), i64::min),
        5 => (format!("abs({a} - {b})"), |x, y| (x - y).abs()),
        6 => (format!("floor({a}/2 + 0.1)"), |x, _| x.div_euclid(2)),
        7 => (format!("sum([{a}^2, {b}])"), |x, y| x * x + y),
        _ => (format!("(0 + ({a} < {b}))"), |x, y| i64::from(x < y)),
    };
    Generated(text, Box::new(move |point| op(x(point), y(point))))
}

fn formula(rng: &mut Rng, depth: u32) -> Generated<bool> {
    if depth > 0 && rng.bool() {
        let (Generated(a, p), Generated(b, q)) = (formula(rng, depth - 1), formula(rng, depth - 1));
        let (text, op): (String, fn(bool, bool) -> bool) = match rng.u8(..6) {
            0 => (format!("({a} and {b})"), |p, q| p && q),
            1 | 2 => (format!("({a} or {b})"), |p, q| p || q),
            3 => (format!("({a} implies {b})"), |p, q| !p || q),
            4 => (format!("xor({a}, {b})"), |p, q| p != q),
            _ => (format!("(not {a})"), |p, _| !p),
        };
        return Generated(text, Box::new(move |point| op(p(point), q(point))));
    }
    let (Generated(a, x), Generated(b, y)) = (expression(rng, 2), expression(rng, 1));
    type Relation = fn(&i64, &i64) -> bool;
    let relations: [(&str, Relation); 5] =
        [("==", i64::eq), ("=\\=", i64::ne), ("=<", i64::le), ("<", i64::lt), (">", i64::gt)];
    let (name, op) = relations[rng.usize(..5)];
    // Tenths are no floats, so only exact arithmetic decides the boundary.
    let scale = if rng.u8(..4) == 0 { "*0.1" } else { "" };
    Generated(format!("({a}{scale} {name} {b}{scale})"), Box::new(move |point| op(&x(point), &y(point))))
}

fn list(rng: &mut Rng, length: usize, depth: u32) -> Generated<Vec<i64>> {
    let items: Vec<_> = (0..length).map(|_| expression(rng, depth)).collect();
    let texts: Vec<&str> = items.iter().map(|item| item.0.as_str()).collect();
    let text = format!("[{}]", texts.join(", "));
    Generated(text, Box::new(move |point| items.iter().map(|item| item.1(point)).collect()))
}

fn constraint(rng: &mut Rng) -> Generated<bool> {
    let (Generated(a, x), Generated(b, y)) = (leaf(rng), leaf(rng));
    let (depth, length) = (rng.u32(..2), rng.usize(2..5));
    let (Generated(items, values), Generated(others, more)) =
        (list(rng, length, depth), list(rng, length, 0));
    match rng.u8(..16) {
        0 | 1 => Generated(
            format!("all_different({items})"),
            Box::new(move |point| values(point).iter().collect::<BTreeSet<_>>().len() == length),
        ),
        2 => Generated(
            format!("one_of({a}, {items})"),
            Box::new(move |point| values(point).contains(&x(point))),
        ),
        3 => {
            let allowed: Vec<i64> = RANGE.filter(|_| rng.bool()).collect();
            Generated(format!("one_of({a}, {allowed:?})"), Box::new(move |point| allowed.contains(&x(point))))
        }
        4 => Generated(
            format!("element({a}, {items}, {b})"),
            Box::new(move |point| (1..).zip(values(point)).any(|pair| pair == (x(point), y(point)))),
        ),
        5 => Generated(
            format!("no_overlap({items}, {others})"),
            Box::new(move |point| {
                let (starts, lengths) = (values(point), more(point));
                let precedes = |i: usize, j: usize| starts[i] + lengths[i] <= starts[j];
                (0..length).all(|i| (0..i).all(|j| precedes(i, j) || precedes(j, i)))
            }),
        ),
        6 => Generated(format!("{a} = {b}"), Box::new(move |point| x(point) == y(point))),
        7 | 8 => {
            let capacity = rng.i64(2..7);
            let lengths = format!(
                "[{}]",
                (1..=length).map(|task| format!("abs({a} - {task})")).collect::<Vec<_>>().join(", ")
            );
            Generated(
                format!("cumulative({items}, {lengths}, {others}, {capacity} + {b})"),
                Box::new(move |point| {
                    let (starts, demands) = (values(point), more(point));
                    let runs = |i: usize, time: i64| {
                        (0..(x(point) - 1 - i as i64).abs()).contains(&(time - starts[i]))
                    };
                    let load = |time| (0..length).filter(|&i| runs(i, time)).map(|i| demands[i]).sum::<i64>();
                    (0..length).all(|i| demands[i] >= 0 && load(starts[i]) <= capacity + y(point))
                }),
            )
        }
        9 => {
            let names =
                NAMES[..length].iter().map(|name| format!("abs({name})")).collect::<Vec<_>>().join(", ");
            Generated(
                format!("circuit([{names}])"),
                Box::new(move |point| {
                    let next = |&node: &i64| {
                        (1..=length as i64).contains(&node).then(|| point[node as usize - 1].abs())
                    };
                    std::iter::successors(next(&1), next).take(length).position(|node| node == 1)
                        == Some(length - 1)
                }),
            )
        }
        _ => formula(rng, 2),
    }
}

/// The points of all the answers, each of which must be proved.
fn answers(session: &mut Session, text: &str) -> Vec<Point> {
    let query = session.prepare(text).unwrap_or_else(|error| panic!("{text}: {error}"));
    let mut answers = session.run(&query);
    let mut points = Vec::new();
    for answer in answers.by_ref() {
        assert_ne!(answer.status(), Status::Possible, "{text}");
        points.push(NAMES.map(|name| {
            let bounds = answer.real(name).unwrap();
            assert_eq!(bounds.lo(), bounds.hi(), "{name} in {text}");
            bounds.lo() as i64
        }));
    }
    assert_eq!(answers.finish().outcome, Outcome::Complete, "{text}");
    points.sort_unstable();
    points
}

#[test]
fn labelling_and_solving_find_exactly_the_solutions() {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let mut session = Session::new(Options::default());
    let program = "label([]). label([X|Xs]) :- between(-2, 4, V), X = V, label(Xs).";
    session.consult(&[Source::text("label.clp", program, Dialect::Clp)]).unwrap();
    let all = || {
        RANGE.flat_map(|a| RANGE.flat_map(move |b| RANGE.flat_map(move |c| RANGE.map(move |d| [a, b, c, d]))))
    };
    let (first, mut solvable) = (setting("NCSP_SEED", 0), 0);
    for seed in first..first + setting("NCSP_CASES", 40) {
        let mut rng = Rng::with_seed(seed);
        let constraints: Vec<_> = (0..rng.usize(2..6)).map(|_| constraint(&mut rng)).collect();
        let expected: Vec<Point> =
            all().filter(|point| constraints.iter().all(|holds| holds.1(point))).collect();
        solvable += usize::from(!expected.is_empty());
        let mut goals: Vec<String> = constraints.iter().map(|constraint| constraint.0.clone()).collect();
        goals.extend(["int([A, B, C, D])".to_string(), "<-2|[A, B, C, D]|4>".to_string()]);
        rng.shuffle(&mut goals);
        let (together, apart) = (goals.join(", "), goals.join("}, garbage_collect, {"));
        // Prolog's lowering rewrites sums, and its decimals are not exact.
        let clause = format!("case{seed}(A, B, C, D) :- {{{}}}.", together.replace("0.1", "(1/10)"));
        let operators = ":- op(720, xfy, [and, or, implies]). :- op(710, fy, not).";
        session
            .consult(&[Source::text("case.pl", &format!("{operators} {clause}"), Dialect::Prolog)])
            .unwrap();
        for text in [
            format!("; case{seed}(A, B, C, D), label([A]), solve([B, C, D])"),
            format!("{together}; solve([A, B, C, D])"),
            format!("{together}, {LEARNING}; solve([A, B, C, D])"),
            format!("{together}, {LEARNING}; solve([C, A]), solve([B, D])"),
            format!("{together}; label([A, B, C, D])"),
            format!("; {{{apart}}}, label([D, C, B, A])"),
            format!(
                "; {{{apart}}}, copy_term([A, B, C, D], [A, D1, C, D]), D1 = B, label([B]), solve([A, C, D])"
            ),
        ] {
            assert_eq!(answers(&mut session, &text), expected, "seed {seed}: {text}");
        }
        let Generated(cost, value) = expression(&mut rng, 2);
        let costs = || expected.iter().map(&value);
        for (goal, best) in [("minimize", costs().min()), ("maximize", costs().max())] {
            let text = format!("{together}, {LEARNING}; {goal}({cost}, _), once(solve([A, B, C, D]))");
            let found = answers(&mut session, &text);
            assert!(found.iter().all(|point| expected.contains(point)), "seed {seed}: {text}");
            assert_eq!(found.first().map(&value), best, "seed {seed}: {text}");
        }
    }
    assert!(solvable > 0);
}
