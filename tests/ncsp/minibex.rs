//! Minibex forms mean what they do in IBEX.

use crate::support::Scratch;

/// The hull of `x` over all answers, for a model with the given constants, domain and constraints.
fn range(constants: &str, variables: &str, constraints: &str) -> [f64; 2] {
    let model =
        format!("// a model\nconstants {constants} variables {variables} constraints {constraints} end");
    let ran = Scratch::new().with("model.txt", &model).ncsp("run model.txt --json");
    assert_eq!(ran.outcomes(), ["complete"], "{model}: {}", ran.error);
    let ends = |end: usize| {
        ran.lines("answer").into_iter().map(move |answer| answer["reals"]["x"][end].as_f64().unwrap())
    };
    [ends(0).fold(f64::INFINITY, f64::min), ends(1).fold(f64::NEG_INFINITY, f64::max)]
}

#[test]
fn each_form_has_its_value() {
    for (constants, variables, constraints, value) in [
        ("a in [1,2]; b = 2*a;", "x;", "x = sup(b) + inf(-b/4)", 3.0),
        ("a in [-1,2];", "x;", "x = sup(a^2) + inf(sqr(a)) + mid(abs(a))", 5.0),
        ("a in [0,4];", "x;", "x = sup(sin(a))", 1.0),
        ("a in [1,oo];", "x;", "x = sup(-a) + sup(1/a) + inf(2*a)", 2.0),
        ("r in [0.9,1.1];", "x in [-r,r];", "x >= 1.1", 1.1),
        ("c[2] = (1;5);", "x; y[2] in <c, [0,1]>;", "x = y(2); y = (0;6)", 6.0),
        ("", "x in 2*[-1,1];", "x^2 = 4; x in [-1,oo]/2", 2.0),
        ("", "x;", "(<2,0>*x) = 3", 1.5),
        ("n = 5;", "x; y[ceil(n/2)];", "for i = 1:floor(sqrt(10)); y(i) = abs(-i); end; x = y'(3)", 3.0),
        ("A[2][2] = ((1,2);(3,4));", "x;", "x = A'(1,2) + trace(A) + cross((1;0;0), (0;2;0))(3)", 10.0),
        ("", "x in [-3,3]; y in [2,2];", "x^y = 4", 2.0),
        ("", "x in [-3,3];", "chi(x, 1, 2*x) = 4", 2.0),
        ("", "x in [0,9];", "diff(diff(x^3 - 6*x^2, x), x) = 0", 2.0),
        ("", "x in [0,9]; y[2] in [0,9];", "diff(x*y(1) + y(2)^2, x, y) = (1, 2, 6)", 2.0),
        ("", "x in [0.1,9];", "diff((ln(x); sqrt(x)), x)(2) = 1/4", 4.0),
        ("", "x in [0,9]; function f(u, v) return diff(u^2*v, u); end", "f(x + 1, x + 1) = f(2, 2)", 1.0),
    ] {
        let [lo, hi] = range(constants, variables, constraints);
        assert!(lo <= value && value <= hi && hi - lo < 1e-12, "{constraints}: {lo}, {hi}");
    }
}

#[test]
fn derivatives_agree_with_difference_quotients() {
    let functions = "sqrt(#) exp(#) ln(#) sin(#) cos(#) tan(#) asin(#) acos(#) atan(#) sinh(#) cosh(#) tanh(#) \
        asinh(#) acosh(1+#) atanh(#) abs(-#) #^# 2^# 1/#^3 atan2(#,1-#) max(#,#^2) min(#,#^2)";
    let at = |point: &str| {
        functions.split(' ').map(|text| text.replace('#', point)).collect::<Vec<_>>().join("; ")
    };
    let error = format!("e = diff(({}), y) - (({}) - ({}))/2e-6;", at("y"), at("0.500001"), at("0.499999"));
    let [lo, hi] = range("", "x; y in 0.5;", &format!("{error} x = e'*e"));
    assert!(0.0 <= lo && lo <= hi && hi < 1e-14, "{lo}, {hi}");
}
