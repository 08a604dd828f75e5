//! Errors and warnings about programs that read correctly.

use insta::assert_snapshot;
use ncsp_syntax::Dialect::{self, Clp, Prolog};

use crate::compile;

fn report(text: &str, dialect: Dialect) -> String {
    let compiled = compile(text, dialect);
    let rendered = compiled.diagnostics.iter().map(|d| d.render(&compiled.program.sources, false));
    rendered.collect::<Vec<_>>().join("\n")
}

#[test]
fn slips_draw_warnings() {
    let text = "area(Width, Area) :- Area is Widht * 2.\nother(X) :- apend(X, X, X), area(X).\narea(_, 0).";
    assert_snapshot!(report(text, Prolog));
}

#[test]
fn prolog_habits_in_clp() {
    assert_snapshot!(report("p(X) :- X = 1 ; X = 2.\nq(X) :- X*X = 2.", Clp));
}

#[test]
fn everyday_disjunctions_draw_a_warning() {
    for body in ["X is 1, Y = 1 ; X is 2", "X > 0, Y = 1 ; Y = 2", "X >= 0, Y = X ; X < 0, Y is -X"] {
        assert!(report(&format!("p(X, Y) :- {body}."), Clp).contains(&format!("({body})")), "{body}");
    }
}

#[test]
fn several_errors_in_one_run() {
    let text = "write(_).\nsum(_, _, _).\np :- 3.\n4.\nq.\n:- dynamic(q/0).\n:- table(p/0).\n:- include(missing).\n:- endif.";
    assert_snapshot!(report(text, Clp));
}

#[test]
fn sound_programs_draw_nothing() {
    let text = ":- use_module(library(lists)).\n:- discontiguous(p/1).\np(X) :- assertz(seen(X)), seen(X).\nq.\np(_Unused).\n\
                :- if(fail).\nthis is not read (.\n:- else.\nmax(_, _, _).\n:- endif.";
    assert_eq!(report(text, Prolog), "");
}
