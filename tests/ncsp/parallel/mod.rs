//! Threads, checkpoints and MPI ranks change how long a search takes, and nothing else.

mod checkpoints;
mod derivations;
#[cfg(feature = "mpi")]
mod ranks;
mod releases;
mod threads;

use serde_json::Value;

use crate::support::{Ran, Scratch};

/// A goal of each kind that can be shared. `endless` is a finite tree that no test waits for.
const PROGRAM: &str = "
waves(K, X, Y) :- <-4|X|4>, <-4|Y|4>, sin(K*X + Y) = 0.3*Y, cos(K*Y - X) = 0.2*X; solve([X, Y]).
ring(X, Y) :- <-2|X|2>, <-2|Y|2>, X^2 + Y^2 = 1; solve([X, Y], [precision(0.003), merge(false)]).
hills(X, Y, Z, H) :- <-6|X|6>, <-6|Y|6>, <-6|Z|6>, H = sin(3*X + Y*Z) + sin(2*Y - X*Z) + cos(X*Y) + (X^2 + Y^2 + Z^2)/50;.

queens(N, Qs) :- numlist(1, N, Ns), place(Ns, [], Qs).
place([], Qs, Qs).
place(Ns, Placed, Qs) :- select(Q, Ns, Rest), safe(Placed, Q, 1), place(Rest, [Q|Placed], Qs).
safe([], _, _).
safe([P|Ps], Q, D) :- P - Q =\\= D, Q - P =\\= D, E is D + 1, safe(Ps, Q, E).

net(at(V), R) :- member(V, [100, 150, 470]), {V - 0.1 =< R, R =< V + 0.1}.
net(ser(A, B), R) :- <1|S|5000>, <1|T|5000>, R = S + T; net(A, S), net(B, T).
net(par(A, B), R) :- <1|S|5000>, <1|T|5000>, 1/R = 1/S + 1/T; net(A, S), net(B, T).

endless(N) :- aggregate_all(count, queens(24, _), N).
";

/// Queries on it that must print the same on any number of workers.
const EXACT_QUERIES: [&str; 9] = [
    "-q 'waves(14, X, Y)'",
    "-q 'ring(X, Y)'",
    "-q 'queens(6, Qs)'",
    "-q 'queens(6, Qs)' --search depth",
    "-q 'write(start), aggregate_all(count, queens(6, _), N)'",
    "-q 'write(start), findall(K, (between(1, 40, K), waves(K/20, _, _)), L)'",
    "-q 'length([A, B], _), write(start), findall(O, (between(1, 99, _), compare(O, f(B), f(A))), L)'",
    "-q '<200|R|230>; net(N, R)' -n 40",
    "-q '<2|X|3>; write(start), findall(N-Y, (between(1, 60, N), {Y = N*X, Y < 100}), L)'",
];

fn scratch() -> Scratch {
    Scratch::new().with("work.clp", PROGRAM)
}

/// The JSON lines, without the counters.
fn results(ran: &Ran) -> Vec<Value> {
    let lines = ran.lines_without_stats();
    assert!(lines.len() > 1 && lines.iter().all(|line| line["outcome"] != "error"), "{}", ran.transcript());
    lines
}

/// Checks that two complete runs enclose the same value of `M`.
fn assert_same_optimum(one: &Ran, other: &Ran) {
    let [[a, b], [c, d]] = [one, other].map(|ran| {
        assert_eq!(ran.outcomes(), ["complete"], "{}", ran.transcript());
        [0, 1].map(|end| ran.lines("answer")[0]["reals"]["M"][end].as_f64().unwrap())
    });
    assert!(a.max(c) <= b.min(d) && b.max(d) - a.min(c) < 1e-4, "[{a}, {b}] and [{c}, {d}]");
}
