//! Well-formed text and the terms that it reads as.

use ncsp_syntax::{Arena, Dialect, Kind, Reader, Specifier, Syntax, clause_end, read_number};

use crate::{canonical, read};

fn check(dialect: Dialect, cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        assert_eq!(read(text, dialect), *expected, "{text}");
    }
}

#[test]
fn standard_syntax() {
    check(
        Dialect::Prolog,
        &[
            ("a :- b, c ; d -> e.", ":-(a ;(,(b c) ->(d e)))"),
            ("1 - 2 - 3 * 4 ^ 5 ^ 6.", "-(-(1 2) *(3 ^(4 ^(5 6))))"),
            (
                "f(- 1, -1, -(1), - (1), -a, a - 1, a -1, - - 1).",
                "f(-(1) -1 -(1) -(1) -(a) -(a 1) -(a 1) -(-(1)))",
            ),
            ("[a, b|T].", ".(a .(b T))"),
            ("f([], '[]', {}, {a, b}, nil).", "f([] [] {} {}(,(a b)) nil)"),
            ("f(-, [-|-], (-), - = -, \\+ (a, b), \\+).", "f(- .(- -) - =(- -) \\+(,(a b)) \\+)"),
            ("X = \\+ a.", "=(X \\+(a))"),
            ("f(a :- b, c).", "f(:-(a b) c)"),
            ("[table-1, dynamic].", ".(-(table 1) .(dynamic []))"),
            (":- dynamic a/1, b/2.", ":-(dynamic(,(/(a 1) /(b 2))))"),
            ("(a | b).", ";(a b)"),
            ("f(0'a, 0''', 0'\\n, 0' , 0xff, 0o17, 0b11, 36'z, 1_000).", "f(97 39 10 32 255 15 3 35 1000)"),
            ("f(1.5, 1e3, 1E3, 1.0e-2, 2r4, 1.0Inf).", "f(1.5 1000.0 1000.0 0.01 1r2 inf)"),
            ("f(9223372036854775808, -9223372036854775808).", "f(9223372036854775808 -9223372036854775808)"),
            (
                "f('it''s', 'a\\x41\\\\101\\\\u0041\\s', 'a\\\nb', \"ab\", `a`).",
                "f(it's aAAA  ab .(97 .(98 [])) .(97 []))",
            ),
            ("größe(Länge, 日本). % note\n/* more */ b.", "größe(Länge 日本)\nb"),
            ("{<0|X|1>}.", "{}($bounds(0 X 1))"),
            ("#!/usr/bin/env ncsp\na.", "a"),
        ],
    );
}

#[test]
fn the_papers_syntax() {
    check(
        Dialect::Clp,
        &[
            (
                "1: p((r:1).nil) :- <149.9|R|150.1>;.",
                ":-(p(.(:(r 1) [])) $body($bounds(1499r10 R 1501r10) true))",
            ),
            (":- <-inf|X|2*pi>; a, b ; c.", ":-($body($bounds(-(inf) X *(2 pi)) ;(,(a b) c)))"),
            (":- ; a.", ":-($body(true a))"),
            ("p :- ;.", ":-(p $body(true true))"),
            ("p :- (a ; b).", ":-(p ;(a b))"),
            ("p:-<-1|X|+1>.", ":-(p $bounds(-1 X +(1)))"),
            (":-<(1/3)|X|max(1,2)>.", ":-($bounds(/(1 3) X max(1 2)))"),
            (
                "f(a.b.nil, 1.X, X.-1.nil, - X.T, 1.5.nil).",
                "f(.(a .(b [])) .(1 X) .(X .(-1 [])) -(.(X T)) .(3r2 []))",
            ),
            ("f(<, [<|T], <(A, B), X == <).", "f(< .(< T) <(A B) ==(X <))"),
            ("not A < 1 and B <> 2 or C implies D.", "implies(or(and(not(<(A 1)) <>(B 2)) C) D)"),
            ("not <0|X|1>.", "not($bounds(0 X 1))"),
            ("f(X=-1, X^-2, X<-1, 2*-X).", "f(=(X -1) ^(X -2) <(X -1) *(2 -(X)))"),
            ("f(R = 100 +- 5%, 1 ± 0.5 % note\n).", "f(=(R +-(100 percent(5))) +-(1 1r2))"),
            ("f(X ≤ −1e−2 × π, ‘a b’, X\u{a0}≠\u{a0}2·Y).", "f(=<(X *(-1r100 pi)) a b =\\=(X *(2 Y)))"),
        ],
    );
}

#[test]
fn a_query_needs_no_sign_and_no_full_stop() {
    let (arena, syntax) = (Arena::default(), Syntax::new(Dialect::Clp));
    for text in ["X = 1;", ":- X = 1;.", "?- X = 1; true"] {
        let clause = Reader::lenient(text, 0).query(&arena, &syntax).unwrap().unwrap();
        assert_eq!(canonical(&clause.term, &clause), "$body(=(X 1) true)");
    }
}

#[test]
fn operators_change_between_clauses() {
    let (arena, mut syntax) = (Arena::default(), Syntax::new(Dialect::Prolog));
    let mut reader = Reader::new("a likes b ok. a likes b ok.", 0);
    assert!(reader.clause(&arena, &syntax).unwrap().is_err());
    syntax.operators.define(700, Specifier::Xfx, "likes").unwrap();
    syntax.operators.define(800, Specifier::Xf, "ok").unwrap();
    let clause = reader.clause(&arena, &syntax).unwrap().unwrap();
    assert_eq!(canonical(&clause.term, &clause), "ok(likes(a b))");
    assert!(syntax.operators.define(200, Specifier::Xfx, "ok").is_err());
}

#[test]
fn the_end_of_a_clause_is_found_outside_quotes_and_comments() {
    assert_eq!(clause_end("a('. '). b.", Dialect::Prolog), Some(8));
    assert_eq!(clause_end("a /* . ", Dialect::Prolog), None);
    assert_eq!(clause_end("X = 0'. ", Dialect::Prolog), None);
    assert_eq!(clause_end("<0|X|1>.", Dialect::Clp), Some(8));
}

#[test]
fn a_number_alone() {
    let arena = Arena::default();
    let number = |text| read_number(text, &arena, Dialect::Prolog).map(|term| term.kind);
    assert!(matches!(number(" -0x10"), Ok(Kind::Int(-16))));
    assert!(["1 ", "- 1", "1a", "", "1."].into_iter().all(|text| number(text).is_err()));
}

#[test]
fn depth_does_not_touch_the_stack() {
    let count = 200_000;
    let (arena, syntax) = (Arena::default(), Syntax::new(Dialect::Clp));
    for (open, close) in
        [("f(", ")"), ("(", ")"), ("[", "]"), ("- ", ""), ("a, ", ""), ("1+", ""), ("a.", ""), ("<(", ",a)")]
    {
        let text = format!("{}x{}.", open.repeat(count), close.repeat(count));
        let clause = Reader::new(&text, 0).clause(&arena, &syntax).unwrap().unwrap();
        assert_eq!(clause.term.span.range(), 0..text.len() - 1);
    }
}
