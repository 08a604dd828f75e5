//! The cost of the constraint store in a search: a thousand times each, post, propagate and undo.

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use ncsp::{Dialect, Options, Session, Source};

const TIMES: u64 = 1_000;

/// `nothing` is the loop alone. The others add their constraints, and backtracking takes them away.
const PROGRAM: &str = "
:- use_module(library(clpBNR)).

repeat(Times, Job) :- R::real(115, 120), between(1, Times, _), job(Job, R), fail.
repeat(_, _).

job(nothing, _).
job(bound, R) :- {116 =< R, R =< 119}.
job(series, R) :- {R == _ + _}.
job(parallel, R) :- [A, B]::real(1, 10000), {1/R == 1/A + 1/B}.
job(built_at_run_time, R) :- Sum = _ + _, {R == Sum}.
";

fn posting(criterion: &mut Criterion) {
    let mut session = Session::new(Options::default());
    session.consult(&[Source::text("posting.pl", PROGRAM, Dialect::Prolog)]).unwrap();
    let mut group = criterion.benchmark_group("posting");
    group.throughput(Throughput::Elements(TIMES));
    for job in ["nothing", "bound", "series", "parallel", "built_at_run_time"] {
        let query = session.prepare(&format!("repeat({TIMES}, {job})")).unwrap();
        group.bench_function(job, |bencher| bencher.iter(|| assert_eq!(session.run_once(&query).answers, 1)));
    }
    group.finish();
}

criterion_group!(benches, posting);
criterion_main!(benches);
