//! How far a doubt reaches, and how long it lasts. An answer that is not proved starts with `?`.

use ncsp_syntax::Dialect::Clp;
use ncsp_vm::{Builtin, Options};

use crate::Harness;

const PROGRAM: &str = "
unclear :- <0|X|1>, sin(X) = X + pi - pi - 1e-30*X - 1e-40, X =< 1e-20;.
cuts_when_refuted :- ( unclear -> fail ; !, fail ).
cuts_when_refuted.
:- dynamic(kept/1).
kept(0).
";

fn harness() -> Harness {
    let mut harness = Harness { marks_unproved: true, ..Harness::new(Options::default()) };
    harness.run(PROGRAM, Clp);
    harness
}

/// Runs the queries in turn, and checks the last.
fn check(harness: &mut Harness, queries: &[&str], answers: &[&str], end: &str) {
    let runs: Vec<_> = queries.iter().map(|query| harness.run(&format!("?- ; {query}."), Clp)).collect();
    let last = runs.last().unwrap();
    assert_eq!(
        (&last.answers, last.end.as_str()),
        (&answers.iter().map(|a| a.to_string()).collect(), end),
        "{queries:?}"
    );
}

#[test]
fn a_doubt_reaches_the_alternatives_that_it_could_have_cut_and_no_others() {
    for (query, answers) in [
        ("\\+ \\+ unclear, X = 1", &["?1"][..]),
        ("member(X, [1, 2, 3]), ( X = 2 -> \\+ \\+ unclear ; true )", &["1", "?2", "3"]),
        ("cuts_when_refuted, X = 1", &["?1"]),
        ("catch((unclear, throw(ball)), ball, X = 1)", &["?1"]),
        ("once((member(X, [1, 2]), ( X = 1 -> \\+ unclear ; true )))", &["?2"]),
        ("with_output_to(atom(X), (unclear, write(x), fail ; true))", &["?x"]),
        ("call((member(X, [1, 2]), ( X = 1 -> \\+ unclear ; true )))", &["2"]),
    ] {
        check(&mut harness(), &[query], answers, "undecided");
    }
}

#[test]
fn a_taint_lasts_as_long_as_its_effect() {
    let set = "( unclear, nb_setval(k, 1), fail ; true )";
    let removed = "( unclear, retract(kept(0)), fail ; true )";
    for (queries, answers, end) in [
        (&[set, "nb_getval(k, X)"][..], &["?1"][..], "undecided"),
        (&[set, "kept(X)"], &["0"], "complete"),
        (&[set, "nb_setval(k, 2)", "nb_getval(k, X)"], &["2"], "complete"),
        (&[removed, "\\+ kept(_), X = 1"], &["?1"], "undecided"),
        (&[removed, "retractall(kept(_))", "\\+ kept(_), X = 1"], &["1"], "complete"),
        (&["\\+ unclear, assertz(kept(1))", "\\+ kept(1), X = 1"], &["?1"], "undecided"),
        (
            &[
                "assertz(kept(nb_setval(k, 1)))",
                "nb_setval(k, 0)",
                "kept(_G), _G \\= 0, \\+ unclear, _G",
                "nb_getval(k, X)",
            ],
            &["?0"],
            "undecided",
        ),
        (&["\\+ unclear, _ is random(9)", "X is random(1)"], &["?0"], "undecided"),
        (&["( unclear, op(700, xfx, near), fail ; true )", "X = 1"], &["?1"], "undecided"),
        (
            &[
                "( unclear, with_output_to(atom(_), write(x)), fail ; true )",
                "with_output_to(atom(X), write(y))",
            ],
            &["y"],
            "complete",
        ),
    ] {
        check(&mut harness(), queries, answers, end);
    }
}

#[test]
fn a_predicate_that_a_lost_branch_would_have_made_is_not_known_to_be_absent() {
    for goal in
        ["retract(made(_))", "clause(made(_), _)", "catch(made(_), _, fail)", "current_predicate(made/1)"]
    {
        let look = format!("\\+ {goal}, X = 1");
        check(&mut harness(), &["\\+ unclear, assertz(made(1))", &look], &["?1"], "undecided");
    }
}

#[test]
fn a_ball_from_a_refuted_branch_is_dropped_after_its_cleanups() {
    let thrower = "{_X > _Y, _Y > _X}, catch(setup_call_cleanup(true, throw(a), write(closed)), b, true)";
    let run = harness().run(&format!("?- ; catch(({thrower} ; write(' other')), a, write(' caught'))."), Clp);
    assert_eq!((run.output.as_str(), run.end.as_str()), ("closed other", "complete"));
}

#[test]
fn branch_and_bound_never_drops_a_branch_on_its_way_to_a_cut() {
    let clauses = "pad(0) :- !.\npad(N) :- M is N - 1, pad(M).\n\
        size(first, _, X) :- {X = 2}.\n\
        size(second, N, X) :- {X >= 5}, pad(N), ( N > 0, pad(0), ! ; fail ).\n\
        size(second, _, X) :- {X = 1}.\n";
    for declaration in ["", ":- dynamic(size/3).\n"] {
        // Pruning is considered at one call in 1,024, so the padding must sweep past it.
        let query = "?- <0|_X|9>; between(1, 2100, _N), minimize((member(_K, [first, second]), size(_K, _N, _X)), _X, Min).";
        assert_eq!(harness().run(&format!("{declaration}{clauses}{query}"), Clp).answers, ["2"; 2100]);
    }
}

#[test]
fn stopping_at_an_unproved_answer_is_a_commitment() {
    let mut harness = Harness { limit: 1, ..harness() };
    check(&mut harness, &["( unclear ; assertz(kept(1)) )", "\\+ kept(1), X = 1"], &["?1"], "limit");
}

#[test]
fn a_file_is_no_surer_than_the_branch_that_wrote_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = format!("'{}'", folder.path().join("found.txt").display());
    let write = format!("open({path}, write, _S), ( unclear, write(_S, 'yes.'), fail ; close(_S) )");
    check(&mut harness(), &[&write, &format!("read_file_to_terms({path}, X, [])")], &["?[yes]"], "undecided");
}

#[test]
fn a_builtin_that_declares_nothing_taints_everything() {
    let mut harness = harness();
    harness.machine.define_builtins(&[Builtin::new("anything", 0, |_| Ok(true))]);
    check(&mut harness, &["anything, X = 1"], &["1"], "complete");
    check(&mut harness, &["( unclear, anything, fail ; true )", "X = 1"], &["?1"], "undecided");
}
