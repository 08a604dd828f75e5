//! Like terms, complex values, prefixes and the functions that share their names with data.

use crate::support::{Ran, Scratch};

fn run(program: &str, query: &str) -> Ran {
    Scratch::new().with("program.clp", program).ncsp(&format!("run program.clp --json -q \"{query}\""))
}

/// The query has one answer, which is proved, and in which `X` holds `value` closely.
fn assert_value(program: &str, query: &str, value: f64) {
    let ran = run(program, query);
    let [answer] = &ran.lines("answer")[..] else { panic!("{query}: {}", ran.transcript()) };
    let [lo, hi] = [0, 1].map(|end| answer["reals"]["X"][end].as_f64().unwrap_or(f64::NAN));
    let margin = 1e-12 * value.abs();
    assert!(lo <= value && value <= hi && hi - lo <= margin, "{query}: {}", ran.transcript());
    assert_ne!(answer["status"], "possible", "{query}");
}

#[test]
fn like_terms_are_collected() {
    let program = "
        owed(P, _, 0, P).
        owed(P, Rate, N, End) :- N > 0, {Next = P + P*Rate - 150}, M is N - 1, owed(Next, Rate, M, End).";
    for (query, value) in [
        ("X + X/10 = 150;", 1500.0 / 11.0),
        ("3*(X - 1) = X + 5;", 4.0),
        ("sqrt(X + 3*X) = 6;", 9.0),
        ("X + pi*X = 1 + pi;", 1.0),
        ("exp(X) - exp(X)/2 = e/2;", 1.0),
        ("sum(X, X, 3);", 1.5),
        ("X*A - X/B = 7; A = 4, B = 2", 2.0),
        ("2*X - X = 3 or X + 1 < X;", 3.0),
        ("X >= 0, X*_A - X*_B = 6; _A = 5, _B = 2", 2.0),
        ("; owed(X, 0.1, 3, 0)", 496_500.0 / 1331.0),
    ] {
        assert_value(program, query, value);
    }
    assert_eq!(run("", "X = -1, sqrt(X) - sqrt(X) = 0;").status, 1);
}

#[test]
fn complex_values_reduce_to_reals() {
    let program = "
        impedance(r(R), _, R).
        impedance(c(C), W, Z) :- Z = 1/complex(0, W*C);.
        impedance(A + B, W, Z) :- impedance(A, W, Za), impedance(B, W, Zb), {Z = Za + Zb}.
        imaginary(Z, Part) :- Part = im(Z);.";
    for (query, value) in [
        ("X = abs(complex(3, 4)^3/complex(0, 5));", 25.0),
        ("X = im(conj(complex(1, 2))*complex(3, 4));", -2.0),
        ("X = re(complex(1, 1)^(-2) + 1);", 1.0),
        ("X = arg(exp(complex(2, 0.5)));", 0.5),
        ("complex(X, _Y)*complex(0, 1) = complex(2, 3);", 3.0),
        ("_Z = complex(0, 1)^_N, X = re(_Z), _N = 2;", -1.0),
        ("X = abs(_Z), _Z = sum([complex(1, 1), 2, complex(0, 3)]);", 5.0),
        ("; impedance(r(3k) + c(250n), 1k, _Z), {X = abs(_Z)}", 5000.0),
        ("; imaginary(complex(1, 2)*3, X)", 6.0),
        ("; _Z = complex(1, 2)*2, {_Z = complex(X, _)}", 2.0),
        ("X = im(if(_C > 0, complex(1, 2), 7)); _C = 1", 2.0),
    ] {
        assert_value(program, query, value);
    }
    for undefined in [
        "re(complex(1, 1/X)) = 1",
        "complex(1, 1/X) <> 2",
        "complex(0, 0)*log(X) = 0",
        "abs(1/complex(X, X)) > 0",
    ] {
        assert_eq!(run("", &format!("{undefined}; X = 0")).status, 1, "{undefined}");
    }
    for (query, cause) in [
        ("complex(X, 1) < 2;", "does not apply"),
        ("Y = sqrt(complex(X, 1));", "`sqrt/1` does not apply"),
        ("Y = abs(complex(X, 1)^0.5);", "must be a known integer"),
    ] {
        assert!(run("", query).error.contains(cause), "{query}");
    }
}

#[test]
fn more_functions_run_both_ways() {
    for (query, value) in [
        ("X = log10(0.001) + log2(1024);", 7.0),
        ("log10(X) = 0.5;", 3.162_277_660_168_379_5),
        ("X = round(-2.5) + round(0.49) + 7.5 mod 2 + 7 mod -3;", -3.5),
        ("int(X), <10|X|16>, X mod 7 = 1;", 15.0),
        ("<0|X|2>, hypot(X, 2*X) = sqrt(5); solve(X)", 1.0),
        ("erf(X) = 0.5;", 0.476_936_276_204_469_9),
        ("; X is float(gamma(4) + hypot(3, 4) + erf(0) + erfc(0))", 12.0),
        ("erfc(X) = 1e-100;", 15.065_574_702_592_645),
        ("X = gamma(5) + gamma(0.5)^2;", 27.141_592_653_589_793),
        ("<2|X|10>, gamma(X) = 3; solve(X)", 3.405_869_986_309_567),
        ("<-0.5|X|0>, gamma(X) = -5; solve(X)", -0.2433278166600655),
        ("<-3.5|X|(-1.9)>, gamma(X) = 3; solve(X)", -3.052241143697665),
        ("<1|X|5>, besselj(-1, X) = 0; solve(X)", 3.831_705_970_207_512_5),
        ("; _N = 2, {X = besselj(_N, 100)}", -0.021_528_757_344_505_364),
    ] {
        assert_value("", query, value);
    }
    assert_eq!(run("", "X = gamma(-2) or X = 1 mod 0 or X = log10(0);").status, 1);
    assert_eq!(run("", "<-1|X|1>; always(log10(X) < 5)").status, 1);
    assert!(run("", "besselj(N, 1) = 0;").error.contains("must be a known integer"));
}

#[test]
fn prefixes_are_exact_and_yield_to_operators() {
    let term = |program, query| run(program, query).lines("answer")[0]["terms"]["X"].clone();
    assert_eq!(term("", "; X = [4.7k, -2M, 1e3m, 0.1G, 5T]"), "[4700,-2000000,1,100000000,5000000000000]");
    assert_eq!(term("", "; X is (1f + 1p + 1n + 1u + 1µ)*1e15"), "2001001001");
    assert_eq!(term("", "; X is 7mod 4"), "3");
    assert_eq!(term(":- op(200, xf, m).", "; 5m =.. X"), "[m,5]");
    assert_eq!(run("", "; atom_number('5k', _)").status, 1);
    assert!(run("", "X = 10kHz;").error.contains("no unit"));
}

#[test]
fn a_name_that_a_program_uses_for_data_stays_data() {
    let term = |program, query| run(program, query).lines("answer")[0]["terms"]["X"].clone();
    let shapes = "sides(hypot(_, _), 3). make(A, T) :- T = hypot(A, 4);.";
    assert_eq!(term(shapes, "<0|_A|1>; make(_A, _T), sides(_T, X)"), "3");
    assert_eq!(term(shapes, "; make(X, hypot(7, 4))"), "7");
    assert_eq!(term("", "_T = hypot(3, 4); functor(_T, X, _)"), "hypot");
    assert_eq!(term("", "X = hypot(3, 4);"), "5");
    assert_value(shapes, "<0|X|9>; make(X, 5)", 3.0);
}

#[test]
fn an_unknown_function_that_fails_to_unify_is_named() {
    let program = "length(X, D) :- D = hypotenuse(X, 3);. size(sum(A, B), 2) :- A = leaf(_), B = leaf(_);.";
    assert!(run(program, "<0|[X, D]|9>; length(X, D)").error.contains("unknown function `hypotenuse/2`"));
    assert!(run(program, "; length(4, 5)").error.contains("unknown function `hypotenuse/2`"));
    assert_eq!(run(program, "; size(sum(1, 2), _)").error, "");
}

#[test]
fn a_negated_constraint_that_leaves_no_answer_draws_a_note() {
    let program = "big(X) :- X > 1;. small(X) :- \\+ big(X).";
    for query in ["; \\\\+ {X > 1}", "; small(_)"] {
        let ran = run(program, query);
        assert!(ran.status == 1 && ran.error.contains("use `not`"), "{}", ran.transcript());
    }
    assert_eq!(run(program, "big(X) = Y; \\\\+ member(_, [1])").error, "");
    assert_eq!(run(program, "; small(0)").error, "");
}
