//! Exceptions, woken goals, the database, modules and indexing.

use ncsp_syntax::Dialect::{Clp, Prolog};
use ncsp_vm::Options;

use crate::{Harness, answers, run};

#[test]
fn a_catch_is_armed_only_while_its_goal_runs() {
    let text = "p(1).\np(_) :- throw(inner).\n\
                ?- catch((catch(p(X), B, X = B), (X == 1, fail ; throw(after(X)))), after(Y), true).";
    assert_eq!(answers(text, Prolog), ["_0 _1 1"]);
    assert_eq!(answers("p(1).\np(_) :- throw(2).\n?- catch(p(X), X, true).", Prolog), ["1", "2"]);
}

#[test]
fn an_error_names_the_calls_that_led_to_it() {
    let text = "a :- b(1), z.\nb(X) :- catch(c(X), other, true), z.\nc(X) :- _ is X + foo.\nz.\n?- a, z.";
    let end = run(text, Prolog).end;
    assert!(end.ends_with(r#"in ["c/1", "b/1", "a/0", ""]"#), "{end}");
}

#[test]
fn an_error_in_the_library_names_the_last_call_into_it() {
    let end = run("a :- b, z.\nb :- length(foo, _).\nz.\n?- a.", Prolog).end;
    assert!(end.ends_with(r#"in ["b/0", "a/0"]"#), "{end}");
}

#[test]
fn woken_goals_run_after_the_head_and_before_its_cut() {
    let text = "p(1, 2, first) :- !.\np(_, _, second).\n";
    assert_eq!(answers(&format!("{text}?- freeze(X, nonvar(Y)), p(X, Y, W)."), Prolog), ["1 2 first"]);
    assert_eq!(answers(&format!("{text}?- freeze(_X, fail), p(_X, _, W)."), Prolog), ["second"]);
}

#[test]
fn a_woken_goal_can_be_backtracked_into() {
    let text = "p(go, Y, Z) :- Z is Y * 10.\n?- freeze(_X, member(Y, [1, 2])), p(_X, Y, Z).";
    assert_eq!(answers(text, Prolog), ["1 10", "2 20"]);
}

#[test]
fn a_search_sees_the_database_as_it_was() {
    let text = ":- dynamic(n/2).\n?- forall(between(1, 100, _I), assertz(n(k, _I))), \
                aggregate_all(sum(_N), (n(k, _N), retractall(n(_, _)), assertz(n(k, 0))), Sum), findall(_M, n(k, _M), Left).";
    assert_eq!(answers(text, Prolog), ["5050 [0]"]);
}

#[test]
fn any_argument_is_indexed() {
    let facts: String = (0..2_000).map(|i| format!("part(stock, p{i}, {i}).\n")).collect();
    for declaration in ["", ":- dynamic(part/3).\n"] {
        let text = format!("{declaration}{facts}?- part(stock, P, 7), part(_, p9, N), part(_, Last, 1999).");
        assert_eq!(answers(&text, Prolog), ["p7 9 p1999"]);
    }
}

#[test]
fn a_module_keeps_its_private_predicates_and_calls_its_users() {
    let mut harness = Harness::new(Options::default());
    let module = ":- module(twice, [twice/3, own/1]).\n:- meta_predicate twice(2, ?, ?).\n\
                  twice(G, X, Z) :- call(G, X, Y), call(G, Y, Z).\nown(L) :- maplist(step, [1], L).\nstep(_, private).";
    harness.run(module, Prolog);
    let run = harness.run("step(X, Y) :- Y is X + 1.\n?- twice(step, 1, Z), own(L).", Prolog);
    assert_eq!(run.answers, ["3 [private]"]);
}

#[test]
fn a_definition_overrides_the_library_for_the_user_alone() {
    let mut harness = Harness::new(Options::default());
    assert_eq!(harness.run("p(L) :- append([1], [2], L).\n?- p(L).", Prolog).answers, ["[1,2]"]);
    let run = harness.run("append(_, _, mine).\n?- p(L), append([[1], [2]], M).", Prolog);
    assert_eq!(run.answers, ["mine [1,2]"]);
}

#[test]
fn goals_passed_as_arguments_keep_their_dialect() {
    let mut harness = Harness::new(Options::default());
    harness.run("thirds(L) :- findall(T, (member(N, [1, 2]), T is N / 3), L).", Clp);
    assert_eq!(harness.run("?- thirds(L).", Prolog).answers, ["[1r3,2r3]"]);
}

#[test]
fn integers_cross_the_size_of_a_cell() {
    let text = "p(X, [A, B, C, D]) :- A is X + 1, B is -2 - X, C is X * X, D is X << 1.\n\
                ?- p(1152921504606846975, L), L = [_A|_], _M is _A - 1, _M == 1152921504606846975.";
    let expected = "[1152921504606846976,-1152921504606846977,1329227995784915870597964051066650625,2305843009213693950]";
    assert_eq!(answers(text, Prolog), [expected]);
}
