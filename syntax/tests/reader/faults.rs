//! Faulty text and what is said about it.

use ncsp_syntax::Dialect;

use crate::read;

#[test]
fn habits_from_other_languages_get_the_exact_fix() {
    let text = "\
a :- X <= 1;.
a :- X != 1;.
a :- X = .5;.
a :- X = 2*.5;.
a :- X = 1.e8;.
a :- X = 1./3;.
a :- X = 2Y;.
a :- X = 4.7kHz;.
a :- X = Y²;.
a :- X = Sin(Y);.
a :- X = sin (Y);.
a :- 0 < X < 1;.
a :- b && c.
a :- X = -2^2, Y = -(X)^2;.
a :- A nad B;.
// a comment
# another
last.
";
    insta::assert_snapshot!(read(text, Dialect::Clp));
}

#[test]
fn reading_goes_on_after_each_fault() {
    let text = "\
a(1)
a(2).
a(f(3).
a(4)).
a([5,]).
a('six).
a('C:\\data').
a :- <0|X>;.
a :- b
     c.
a(1e999999999).
a(1r0).
a()
";
    insta::assert_snapshot!(read(text, Dialect::Clp));
}

#[test]
fn floats_out_of_range_are_refused() {
    for text in ["1e999.", "1e-999."] {
        assert!(read(text, Dialect::Prolog).contains("beyond the range of a float"));
    }
}

#[test]
fn a_fault_on_a_huge_line_is_reported_briefly() {
    let report = read(&format!("a({} b).", "1+".repeat(100_000) + "1"), Dialect::Clp);
    assert!(report.contains("test:1:200005") && report.len() < 400, "{report}");
}

#[test]
fn random_text_never_panics() {
    let pieces = [
        "a", "X", "1", "0'", "1.5", ".", ". ", "\n", " ", "(", ")", "[", "]", "{", "}", ",", "|", ";", "<",
        ">", ":-", "-", "−", "+-", "%", "'", "\"", "\\", "≤", "²", "é", "/*", "*/", "#", "//", "e", "not ",
        "^", "=", ":", "!", "\t", "’",
    ];
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..20_000 {
        let text: String = (0..random.usize(1..12)).map(|_| pieces[random.usize(..pieces.len())]).collect();
        for dialect in [Dialect::Clp, Dialect::Prolog] {
            assert!(read(&text, dialect).len() < 10_000, "{text}");
        }
    }
}
