//! Native code does just what the interpreter does. `NCSP_PROGRAMS=100000` runs more random programs.

use std::time::Duration;

use ncsp_syntax::Dialect::{self, Clp, Prolog};
use ncsp_vm::{Options, Search};

use crate::programs::RandomProgram;
use crate::{Harness, PATIENCE, Run};

/// The interpreter and native code, side by side.
struct Pair([Harness; 2]);

impl Pair {
    fn new(options: Options) -> Pair {
        Pair(
            [Harness::new(options.clone()), Harness::native(options)]
                .map(|harness| Harness { limit: 300, ..harness }),
        )
    }

    /// Both must give the same answers, output, errors and work. `None` if the interpreter takes too long.
    fn run(&mut self, text: &str, dialect: Dialect) -> Option<Run> {
        let run = |harness: &mut Harness| {
            let before = harness.machine.work();
            (harness.run(text, dialect), harness.machine.work() - before)
        };
        let expected = run(&mut self.0[0]);
        if expected.0.end.starts_with("Limit(Time") {
            return None;
        }
        assert_eq!(run(&mut self.0[1]), expected, "{text}");
        Some(expected.0)
    }
}

#[test]
fn random_programs_run_alike() {
    let count: u64 = std::env::var("NCSP_PROGRAMS").map_or(150, |count| count.parse().unwrap());
    let mut native_calls = 0;
    for seed in 0..count {
        let (program, search) = (RandomProgram::new(seed), [Search::Depth, Search::Fair][seed as usize % 2]);
        let mut pair =
            Pair::new(Options { search: Some(search), stress: seed % 3 != 0, ..Options::default() });
        pair.0[0].patience = Duration::from_secs(1);
        // The second query finds the calls resolved and the indexes built, so less of it is interpreted.
        let query = program.query.trim_end_matches(".\n");
        pair.run(&format!(":- dynamic(log/1).\n{}{query}, fail.\n{query}.", program.clauses), Prolog);
        native_calls += pair.0[1].machine.clause_counters().native_calls;
    }
    assert!(native_calls > count || ncsp_jit::backend().is_none());
}

#[test]
fn small_integers_compute_alike_up_to_their_limits() {
    let operators = ["+", "-", "*", "//", "rem", "mod", "<<", ">>", "/\\", "\\/", "xor", "min", "max"];
    let clauses: String = operators.iter().map(|op| format!("f(X, Y, Z) :- catch(g('{0}', X, Y, Z), error(Z, _), true).\ng('{0}', X, Y, Z) :- Z is '{0}'(X, Y).\n", op.replace('\\', "\\\\"))).collect();
    let values = "[0, 1, -1, 2, -7, 7, 57, 60, 61, 63, 64, 1073741824, 1152921504606846975, -1152921504606846976, 1152921504606846976, 2.5]";
    let text = format!(
        ":- discontiguous((f/3, g/4)).\n{clauses}\
         c(X, Y, [A, B, O]) :- ( X < Y -> A = 1 ; X =:= Y -> A = 2 ; A = 3 ), ( X @>= Y -> B = 1 ; B = 2 ), compare(O, X, Y).\n\
         ?- _L = {values}, findall(_Z, (member(_X, _L), member(_Y, _L), abs(_Y) < 100, (f(_X, _Y, _Z) ; f(_Y, _X, _Z) ; c(_X, _Y, _Z))), All)."
    );
    for stress in [false, true] {
        assert_eq!(
            Pair::new(Options { stress, ..Options::default() }).run(&text, Prolog).unwrap().answers.len(),
            1
        );
    }
}

#[test]
fn every_area_grows_under_native_code() {
    let text = "
        wide(0, _, _, _, _, _, _, _, _, _, []).
        wide(N, A, B, C, D, E, F, G, H, I, [N|T]) :- N > 0, M is N - 1, ( wide(M, B, C, D, E, F, G, H, I, A, T) ; fail ), A = A.
        fill([], _).
        fill([X|T], N) :- X = f(N, _), M is N + 1, fill(T, M).
        ?- wide(30000, a, b, c, d, e, f, g, h, i, _L), length(_L, N), length(_K, N), member(X, [1, 2]), fill(_K, X), last(_K, Last).";
    let run = Pair::new(Options::default()).run(text, Prolog).unwrap();
    assert_eq!(run.answers, ["30000 1 f(30000,_0)", "30000 2 f(30001,_0)"]);
}

#[test]
fn large_indexes_woken_goals_reals_and_errors_run_alike() {
    let facts: String =
        (0..40).map(|i| format!("t({i}, a{i}). t(k{i}, b). t(s{i}(_), c). t({i}.5, d).\n")).collect();
    let mut pair = Pair::new(Options::default());
    pair.run(&format!("{facts}t([_], e).\nw(f(X), X) :- !.\nw(_, none).\nbad(X, Y) :- Y is X + 1, Y > 0.\nouter(X) :- bad(X, _), true."), Prolog);
    for (query, dialect, answers) in [
        ("?- between(1, 3, _), member(K, [7, k9, s3(x), 4.5, [z], zz, 99]), t(K, V).", Prolog, 15),
        ("?- member(N, [1, 2, 3]), freeze(X, N > 1), w(X, Y).", Prolog, 3),
        ("?- member(X, [1, 2, a]), outer(X).", Prolog, 2),
        ("?- <0|X|2>; member(N, [1, 3, 2, 5]), w(f(X), N).", Clp, 2),
    ] {
        assert_eq!(pair.run(query, dialect).unwrap().answers.len(), answers, "{query}");
    }
}

#[test]
fn terms_are_made_and_taken_apart_alike() {
    let text = "
        make(N, A, T) :- functor(T, N, A).
        part(T, I, N/A-X) :- functor(T, N, A), arg(I, T, X).
        each(T, I, R) :- catch(part(T, I, R), error(R, _), true).
        ?- member(N, [f, '.', [], 1, 2.5, g(_), _]), member(A, [0, 1, 2, 32, 33, -1, a, _]),
           catch(make(N, A, T), error(T, _), true), member(I, [2, 0, 1, -1, 40, x]), each(T, I, R).";
    for stress in [false, true] {
        let run = Pair::new(Options { stress, ..Options::default() }).run(text, Prolog).unwrap();
        assert!(run.answers.iter().any(|answer| answer.starts_with("f 2 f(_0,_1) 2 f/2-_1")), "{run:?}");
    }
}

#[test]
fn budgets_stop_a_native_loop() {
    let mut harness = Harness::native(Options { memory: 8 << 20, ..Options::default() });
    harness.patience = Duration::from_millis(100);
    assert_eq!(harness.run("spin :- spin.\n?- spin.", Prolog).end, "Limit(Time)");
    harness.patience = PATIENCE;
    assert_eq!(
        harness.run("grow(X) :- grow(f(X)), done(X).\ndone(_).\n?- grow(a).", Prolog).end,
        "Limit(Memory)"
    );
}
