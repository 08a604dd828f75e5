//! Random formulas with undefined points, against a plain evaluator of Kleene's logic.

use fastrand::Rng;

use crate::support::Scratch;

const POINTS: [i32; 5] = [-2, -1, 0, 1, 2];

/// A text, and its value at each point. A truth value is 0 or 1.
type Sample = (String, [Option<i32>; 5]);

fn strict(text: String, [a, b]: [&Sample; 2], op: impl Fn(i32, i32) -> i32) -> Sample {
    (text, std::array::from_fn(|at| Some(op(a.1[at]?, b.1[at]?))))
}

fn expression(rng: &mut Rng, depth: u32) -> Sample {
    let k = rng.i32(-1..2);
    let leaf = |text: String, value: &dyn Fn(i32) -> Option<i32>| (text, POINTS.map(|x| value(x + k)));
    match rng.u32(..if depth == 0 { 4 } else { 7 }) {
        0 => leaf(format!("({k})"), &|_| Some(k)),
        1 => leaf(format!("(X + {k})"), &Some),
        2 => leaf(format!("floor(sqrt(X + {k}) + 1/4)"), &|x| (x >= 0).then(|| x.isqrt())),
        3 => leaf(format!("(6/(X + {k}))"), &|x| 6_i32.checked_div(x)),
        4 => formula(rng, depth - 1),
        5 => {
            let (a, b) = (expression(rng, depth - 1), expression(rng, depth - 1));
            strict(format!("({} + {})", a.0, b.0), [&a, &b], |a, b| a + b)
        }
        _ => {
            let (test, a, b) =
                (formula(rng, depth - 1), expression(rng, depth - 1), expression(rng, depth - 1));
            let values = std::array::from_fn(|at| if test.1[at]? == 1 { a.1[at] } else { b.1[at] });
            (format!("if({}, {}, {})", test.0, a.0, b.0), values)
        }
    }
}

fn formula(rng: &mut Rng, depth: u32) -> Sample {
    if depth == 0 || rng.u32(..4) == 0 {
        let (a, b) = (expression(rng, depth), expression(rng, depth.saturating_sub(1)));
        let (x, y) = (&a.0, &b.0);
        return match rng.u32(..6) {
            0 => strict(format!("({x} =:= {y})"), [&a, &b], |a, b| (a == b).into()),
            1 => strict(format!("({x} < {y})"), [&a, &b], |a, b| (a < b).into()),
            2 => strict(format!("all_different([{x}])"), [&a, &a], |_, _| 1),
            3 => strict(format!("({x} > inf)"), [&a, &a], |_, _| 0),
            4 => strict(format!("one_of({x}, [0, 2])"), [&a, &a], |a, _| (a == 0 || a == 2).into()),
            _ => strict(format!("({x} >= {y})"), [&a, &b], |a, b| (a >= b).into()),
        };
    }
    let (a, b) = (formula(rng, depth - 1), formula(rng, depth - 1));
    let not = |value: Option<i32>| value.map(|value| 1 - value);
    let or = |a: Option<i32>, b: Option<i32>| if a == Some(1) || b == Some(1) { Some(1) } else { a.and(b) };
    let join = |name: &str, op: &dyn Fn(Option<i32>, Option<i32>) -> Option<i32>| {
        (format!("({} {name} {})", a.0, b.0), std::array::from_fn(|at| op(a.1[at], b.1[at])))
    };
    match rng.u32(..6) {
        0 => (format!("not({})", a.0), a.1.map(not)),
        1 => join("or", &or),
        2 => join("and", &|a, b| not(or(not(a), not(b)))),
        3 => join("implies", &|a, b| or(not(a), b)),
        _ => join("xor", &|a, b| Some(a? ^ b?)),
    }
}

#[test]
fn exactly_the_true_points_are_solutions() {
    let count = std::env::var("NCSP_CASES").map_or(60, |count| count.parse().unwrap());
    let (mut rng, mut queries) = (Rng::with_seed(5), Vec::new());
    for _ in 0..count {
        let (text, values) = formula(&mut rng, 3);
        let points = POINTS.iter().zip(values).filter(|(_, value)| *value == Some(1));
        let expected: Vec<String> = points.map(|(x, _)| x.to_string()).collect();
        for query in [
            format!("int(X), <-2|X|2>, {text}; solve(X)"),
            format!("{text}; between(-2, 2, X)"),
            format!("; between(-2, 2, X), _C = {text}, {{_C =:= 1}}"),
            format!("; between(-2, 2, _Y), {{int(X), <-2|X|2>}}, always(X =\\= _Y or {text}), X = _Y"),
        ] {
            queries.push((query, expected.clone()));
        }
    }
    let program: String = queries.iter().map(|(query, _)| format!("?- {query}.\n")).collect();
    let ran = Scratch::new().with("program.clp", program).ncsp("run program.clp --json");
    let (answers, outcomes) = (ran.lines("answer"), ran.outcomes());
    assert_eq!(outcomes.len(), queries.len(), "{}", ran.error);
    for (number, (query, expected)) in (1..).zip(queries) {
        let own = answers.iter().filter(|answer| answer["query"] == number);
        let mut found: Vec<&str> =
            own.map(|answer| answer["terms"]["X"].as_str().unwrap_or("a range")).collect();
        found.sort_by_key(|x| x.parse::<i32>().ok());
        assert_eq!(found, expected, "{query}");
        assert_eq!(outcomes[number - 1], "complete", "{query}");
    }
}
