//! The promises of fair search.

use ncsp_syntax::Dialect::{Clp, Prolog};
use ncsp_vm::Options;

use crate::{Harness, answers, run, run_first};

/// A guess at each step, so that it takes many rounds.
const SLOW: &str = "slow(N) :- N*1 > 0, M is N - 1, slow(M).\nslow(N) :- N*1 =:= 0.\n";
const NATURALS: &str = "nat(s(N)) :- nat(N).\nnat(z).\n";

#[test]
fn answers_with_fewer_guesses_come_first_even_when_rounds_leap() {
    let text = "count(N) :- count(M), N is M + 1.\ncount(0).\n:- ; count(N).";
    let expected: Vec<String> = (0..200).map(|n| n.to_string()).collect();
    assert_eq!(run_first(200, text, Clp).answers, expected);
}

#[test]
fn endless_library_predicates_do_not_starve_their_neighbours() {
    let text = ":- ; length(_A, N), append(_B, _, _), length(_B, M), N =:= 3, M =:= 4.";
    assert_eq!(run_first(1, text, Clp).answers, ["3 4"]);
    assert_eq!(run_first(1, ":- ; member(X, [a, b]), between(1, inf, N), X == b.", Clp).answers, ["b 1"]);
    assert_eq!(run_first(1, ":- ; (int(X), solve(X) ; X = a), X == a.", Clp).answers, ["a"]);
}

#[test]
fn a_leap_into_an_explosion_is_taken_back() {
    let tree = "tree(node(L, R)) :- tree(L), tree(R).\ntree(leaf).\n";
    let run = run_first(2, &format!("{SLOW}{tree}:- ; slow(3000), tree(T)."), Clp);
    assert_eq!(run.answers, ["leaf", "node(leaf,leaf)"]);
}

#[test]
fn output_happens_once_and_leaves_search_fair() {
    let run = run_first(3, &format!("{NATURALS}:- ; write(start), nat(N), write(' '), write(N)."), Clp);
    assert_eq!(run.output, "start z s(z) s(s(z))");
}

#[test]
fn a_failure_driven_loop_ends_before_what_follows_it() {
    let text = format!("{SLOW}:- ; (member(N, [50, 1]), slow(N), write(N), fail ; write(done)).");
    assert_eq!(run(&text, Clp).output, "501done");
}

#[test]
fn reading_the_database_waits_for_earlier_changes() {
    let text = format!(
        ":- dynamic(seen/1).\n{SLOW}note(N) :- slow(N), assertz(seen(N)), N < 0.\n\
         :- ; (member(_N, [50, 1, 20]), note(_N) ; findall(_S, seen(_S), All))."
    );
    assert_eq!(answers(&text, Clp), ["[50,1,20]"]);
}

#[test]
fn dynamic_facts_are_searched_fairly_when_nothing_changes_them() {
    let text = ":- dynamic(edge/2).\nedge(a, b).\nedge(b, c).\npath(X, Z) :- path(X, Y), edge(Y, Z).\n\
                path(X, Y) :- edge(X, Y).\n:- ; path(a, To).";
    assert_eq!(run_first(2, text, Clp).answers, ["b", "c"]);
}

#[test]
fn cut_negation_and_findall_see_every_branch() {
    let text = format!(
        "{SLOW}first(N) :- member(N, [300, 1]), slow(N), !.\n\
         :- ; member(_, [x, y]), first(F), (\\+ slow(300) -> Not = yes ; Not = no), findall(_N, (member(_N, [300, 1]), slow(_N)), All)."
    );
    assert_eq!(answers(&text, Clp), ["300 no [300,1]"; 2]);
}

#[test]
fn a_prolog_predicate_keeps_its_order() {
    let mut harness = Harness::new(Options::default());
    harness.run(&format!("{SLOW}pick(deep) :- slow(500).\npick(shallow)."), Prolog);
    assert_eq!(harness.run(":- ; (_X = 1 ; fail), pick(P).", Clp).answers, ["deep", "shallow"]);
}

#[test]
fn deep_recursion_takes_linear_work() {
    let work = |query: &str| {
        let mut harness = Harness::new(Options::default());
        let down = "down(0).\ndown(N) :- N > 0, M is N - 1, down(M).\n";
        assert_eq!(harness.run(&format!("{SLOW}{down}:- ; {query}."), Clp).end, "complete");
        harness.machine.work()
    };
    assert!(work("down(100000)") < 101_000);
    assert!(work("member(_, [a, b]), down(100000)") < 8 * 200_000);
    assert!(work("slow(100000)") < 8 * 100_000);
}

#[test]
fn an_answer_comes_out_though_no_other_ever_follows() {
    let program = "from(N, N).\nfrom(N, X) :- M is N + 1, from(M, X).\nspin :- spin.\n";
    for (query, answer) in [
        ("between(1, inf, X), X =:= 5", "5"),
        ("from(0, X), X =:= 700", "700"),
        ("length(_L, X), X =:= 90", "90"),
        ("from(0, X), ( X =:= 300 ; X > 300, \\+ spin )", "300"),
    ] {
        let run = crate::run_first(1, &format!("{program}?- ; {query}."), Clp);
        assert_eq!((run.answers, run.end.as_str()), (vec![answer.to_owned()], "limit"));
    }
}

#[test]
fn committing_to_unproved_constraints_is_undecided() {
    let double_root = "<0|X|2>, {(X - 1)^2 = sin(pi)}";
    assert_eq!(run(&format!(":- ; \\+ ({double_root})."), Clp).end, "undecided");
    assert_eq!(run(":- ; \\+ (<0|X|2>, {X > 1}).", Clp).end, "complete");
    assert_eq!(answers(":- ; \\+ {_X > _Y, _Y > _X}.", Clp).len(), 1);
}

#[test]
fn what_an_unproved_branch_stores_is_no_surer() {
    let mut harness = Harness::new(Options::default());
    harness.run(
        ":- ; (<0|X|2>, {(X - 1)^2 = sin(pi)}, assertz(kept(unproved)), nb_setval(last, unproved), fail ; true).\n\
         :- ; (<0|X|2>, {X > 1}, assertz(kept(proved)), fail ; true).",
        Clp,
    );
    assert_eq!(harness.run(":- ; \\+ kept(proved).", Clp).end, "complete");
    assert_eq!(harness.run(":- ; \\+ kept(unproved).", Clp).end, "undecided");
    assert_eq!(harness.run(":- ; \\+ nb_getval(last, unproved).", Clp).end, "undecided");
}
