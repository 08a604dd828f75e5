//! Work grows no faster than the job. It is counted, never timed.

use ncsp::{Dialect, Options, Outcome, Session, Source, Value};

fn session() -> Session {
    let mut session = Session::new(Options::default());
    session.consult(&[Source::text("growth.clp", include_str!("growth.clp"), Dialect::Clp)]).unwrap();
    session
}

/// The calls, propagator runs, DROs and boxes of a goal, which must have one proved answer.
fn work(goal: &str) -> u64 {
    let mut session = session();
    let text = format!("; {goal}, statistics(inferences, Calls), '$propagation'(Runs, _, _, keep)");
    let query = session.prepare(&text).unwrap();
    let answer = session.run(&query).next().unwrap_or_else(|| panic!("{goal} has no answer"));
    let count = |name| match answer.get(name).and_then(|binding| binding.value()) {
        Some(&Value::Integer(count)) => count as u64,
        other => panic!("{name} is {other:?}"),
    };
    let end = session.run_once(&query);
    assert!(matches!(end.outcome, Outcome::Complete | Outcome::Limit), "{goal}: {end:?}");
    count("Calls") + count("Runs") + end.stats.interpreted_dros + end.stats.native_dros + end.stats.boxes
}

/// Quadratic work would grow a hundredfold. A long sum is propagated a logarithmic number of times.
#[test]
fn ten_times_the_job_takes_about_ten_times_the_work() {
    for job in ["neighbours_differ", "half_chosen", "each_element", "wait_for_all", "differ_at_last"] {
        let [usual, large] = [300, 3000].map(|size| work(&format!("{job}({size})")));
        assert!(large < 25 * usual, "{job}: {usual}, then {large}");
    }
}

/// Below a thousand propagators every change is propagated in full.
#[test]
fn a_bound_beside_a_chain_of_definitions_does_not_walk_it() {
    let [usual, large] = [1200, 3600].map(|size| work(&format!("collect_beside_chain({size})")));
    assert!(large < 4 * usual, "{usual}, then {large}");
}

#[test]
fn a_chain_of_definitions_still_narrows_and_fails() {
    let chain = "length(_Xs, 1500), _Xs = [_X|_], last(_Xs, _Z), {0 =< _X, _X =< 1}, chain(_Xs), {_X >= 0.5}";
    work(&format!("{chain}, bounds(_Z, 1499.5, 1500)"));
    work(&format!(
        "{chain}, \\+ {{_Z =< 1499.25}}, \\+ {{_Z*_Z =< 1499.25^2}}, {{_Z =< 1499.75}}, bounds(_X, 0.5, 0.75)"
    ));
    work(&format!("{chain}, _X = 1, _Z == 1500"));
}

#[test]
fn a_permutation_takes_a_few_runs_for_each_item() {
    assert!(work("any_permutation(200)") < 200 * 40);
}

/// Four queens are labelled to the end. Eight are handed to the solver after some of their answers.
#[test]
fn labelling_gives_the_solvers_answers_once_each() {
    for (size, count) in [(3, 0), (4, 2), (6, 4), (8, 92)] {
        let mut session = session();
        let text = format!(
            "; findall(Q, (queens({size}, Q), solve(Q)), _Small), length(_Small, {count}), padding(_P), \
             findall(Q, (queens({size}, Q), solve(Q-_P)), _Large), msort(_Small, _All), msort(_Large, _All)"
        );
        let query = session.prepare(&text).unwrap();
        let end = session.run_once(&query);
        assert!(end.answers == 1 && end.messages.is_empty(), "{size} queens: {end:?}");
    }
}
