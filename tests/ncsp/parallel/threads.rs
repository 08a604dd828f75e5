//! Several threads against one, through the command line.

use super::{EXACT_QUERIES, assert_same_optimum, results, scratch};

#[test]
fn the_answers_and_their_order_are_those_of_one_thread() {
    let scratch = scratch();
    for (index, query) in EXACT_QUERIES.iter().enumerate() {
        let one = scratch.ncsp(&format!("run work.clp --json {query} --threads 1"));
        let many = format!("run work.clp --json {query} --threads 3 --share-eagerly --unit-times {index}");
        assert_eq!(results(&scratch.ncsp(&many)), results(&one), "{query}");
        assert!(
            scratch.read(&index.to_string()).split(|&byte| byte == b'\n').count() > 2,
            "{query} was not shared"
        );
    }
}

#[test]
fn a_collection_heeds_the_goals_that_wait_on_linked_reals() {
    let query = "int(X), <0|X|9>, freeze(X, X < 3), {Y = X + 1}, write(start), \
                 findall(N, (between(1, 99, N), Y = N), L), X = 0";
    let ran = scratch().ncsp(&format!("run -q '{query}' --threads 3 --share-eagerly"));
    assert!(ran.out.contains("L = [1, 2, 3]"), "{}", ran.transcript());
}

#[test]
fn an_optimum_is_enclosed_on_any_number_of_threads() {
    let scratch = scratch();
    let run = |options| {
        scratch.ncsp(&format!("run work.clp --json -q 'hills(_, _, _, H), minimize(H, M)' {options}"))
    };
    assert_same_optimum(&run("--threads 1"), &run("--threads 3 --share-eagerly"));
}

#[test]
fn workers_have_the_database_the_operators_and_the_flags() {
    let program = "
        :- op(700, xfx, over), set_prolog_flag(prefer_rationals, true).
        :- dynamic(part/1).
        :- forall(between(2, 9, N), assertz(part(N))), retract(part(5)).
        ratio(A over R) :- between(1, 20, A), part(B), R is A / B.";
    let scratch = scratch().with("state.pl", program);
    let run = |options| results(&scratch.ncsp(&format!("run state.pl --json -q 'ratio(X)' {options}")));
    let one = run("--threads 1");
    assert_eq!(one.len(), 20 * 7 + 1);
    assert_eq!(run("--threads 3 --share-eagerly"), one);
}

#[test]
fn a_short_run_shares_nothing() {
    let scratch = scratch();
    scratch.ncsp(
        "run work.clp -q 'X^2 = 2; solve(X), findall(Q, queens(4, Q), L)' --threads 4 --unit-times times",
    );
    assert!(scratch.read("times").is_empty());
}

#[test]
fn a_timeout_stops_every_kind_of_shared_search() {
    let scratch = scratch();
    for query in ["endless(N)", "queens(40, Qs)", "waves(9000, _, _), fail", "net(_, _), fail"] {
        let ran = scratch.ncsp(&format!("run work.clp --json -q '{query}' --threads 3 --timeout 0.3"));
        assert_eq!((ran.outcomes(), ran.status), (vec!["timeout".to_owned()], 3), "{query}");
    }
}

#[test]
fn errors_and_doubts_keep_their_places() {
    let program = "
        risky(N) :- between(1, 300, N), M is 1 // (200 - N), M > 0.
        unsure(N) :- between(1, 300, N), N mod 100 =:= 0, ( {0 =< X, X =< 1e-20, sin(X) = X + pi - pi - 1e-30*X - 1e-40} -> true ; true ).";
    let scratch = scratch().with("faults.clp", program);
    for query in [
        "risky(N)",
        "nl, findall(N, risky(N), L)",
        "nl, catch(findall(N, risky(N), _), error(E, _), true)",
        "unsure(N)",
    ] {
        let run = |options| scratch.ncsp(&format!("run faults.clp -q '{query}' {options}")).transcript();
        let one = run("--threads 1");
        assert!(one.contains("faults.clp:") || one.contains("zero_divisor"), "{one}");
        assert_eq!(run("--threads 3 --share-eagerly"), one);
    }
}

#[test]
fn a_branch_that_a_cut_drops_may_be_endless() {
    let program = "
        first(X) :- ( between(1, 500, X), X > 400 ; repeat, fail ), !.
        first(_) :- throw(never).";
    let ran =
        scratch().with("cut.pl", program).ncsp("run cut.pl --json -q 'first(X)' --threads 2 --share-eagerly");
    assert_eq!(ran.lines("answer")[0]["terms"]["X"], "401");
    assert_eq!(ran.outcomes(), ["complete"]);
}
