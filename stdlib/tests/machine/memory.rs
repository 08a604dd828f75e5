//! Long loops run in a small budget, and deep or cyclic terms need no stack.

use ncsp_syntax::Dialect::{self, Clp, Prolog};
use ncsp_vm::Options;

use crate::{Harness, Run};

fn within_megabytes(megabytes: usize, text: &str, dialect: Dialect) -> Run {
    Harness::new(Options { memory: megabytes << 20, ..Options::default() }).run(text, dialect)
}

#[test]
fn loops_leave_nothing_behind() {
    let steps = [
        "T = f(N, [N, N]), keep(T)",
        "catch(keep(f(N)), _, true)",
        "b_setval(last, f(N))",
        "retract(count(_)), assertz(count(N))",
        "(keep(f(N)) -> true ; fail), undecided(N)",
        "freeze(V, true), V = N",
        "{X = N + Y, Y >= 1}, keep(X)",
    ];
    for step in steps {
        for dialect in [Prolog, Clp] {
            let text = format!(
                ":- dynamic(count/1).\ncount(0).\nkeep(_).\nundecided(N) :- N*1 < 0.\nundecided(_).\n\
                 loop(0).\nloop(N) :- N > 0, {step}, M is N - 1, loop(M).\n?- loop(200000)."
            );
            let run = within_megabytes(6, &text, dialect);
            assert_eq!((run.answers.len(), run.end.as_str()), (1, "complete"), "{step} in {dialect:?}");
        }
    }
}

#[test]
fn runaway_recursion_is_a_resource_error() {
    let program =
        "deep(N) :- M is N + 1, deep(M), z.\nwide(L) :- wide([x|L]).\nbushy :- bushy.\nbushy.\nz.\n";
    for goal in ["deep(0)", "wide([])", "bushy"] {
        let caught = format!("{program}?- catch({goal}, error(E, _), true).");
        assert_eq!(within_megabytes(8, &caught, Prolog).answers, ["resource_error(memory)"]);
        assert_eq!(within_megabytes(8, &format!("{program}?- {goal}."), Prolog).end, "Limit(Memory)");
        // Running out is no proof that there is no answer.
        assert_eq!(
            within_megabytes(8, &format!("{program}?- catch({goal}, _, fail)."), Prolog).end,
            "Limit(Memory)"
        );
    }
}

#[test]
fn deep_terms_are_copied_compared_and_collected() {
    let text = "nest(0, _) :- !.\nnest(N, f(T, N)) :- M is N - 1, nest(M, T).\n\
                ?- nest(300000, _A), copy_term(_A, _B), garbage_collect, _A \\== _B, _A = _B, _A == _B, \
                   assertz(kept(_A)), kept(_C), term_variables(_C, Vs).";
    assert_eq!(within_megabytes(256, text, Prolog).answers, ["[_0]"]);
}

#[test]
fn shared_and_cyclic_terms_take_time_in_their_size() {
    let text = "double(0, _) :- !.\ndouble(N, f(T, T)) :- M is N - 1, double(M, T).\n\
                ?- double(200, _A), copy_term(_A, _B), _A = _B, _A == _B, \\+ ground(_A), \
                   _X = [1, 2|_X], _Y = [1, 2, 1, 2|_Y], copy_term(_X, _Z), _Z = _Y, compare(O, _X, _Y).";
    assert_eq!(within_megabytes(64, text, Prolog).answers, ["="]);
}
