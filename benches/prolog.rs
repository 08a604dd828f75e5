//! Times the machine on Prolog programs, each of which checks its own result.

use std::path::Path;

use criterion::{Criterion, criterion_group, criterion_main};
use ncsp::{Options, Session, Source};

const PROGRAMS: &[&str] = &["collatz", "collections", "database", "queens", "rewriting"];

fn programs(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("prolog");
    group.sample_size(20);
    for name in PROGRAMS {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("benches/programs/{name}.pl"));
        let mut session = Session::new(Options::default());
        session.consult(&[Source::file(path)]).expect("the program compiles");
        let query = session.prepare("run").expect("the query compiles");
        group.bench_function(*name, |bencher| {
            bencher.iter(|| assert!(session.run(&query).next().is_some(), "{name} gave a wrong result"));
        });
    }
    group.finish();
}

fn start_up(criterion: &mut Criterion) {
    criterion.bench_function("prolog/start_up", |bencher| bencher.iter(|| Session::new(Options::default())));
}

criterion_group!(benches, programs, start_up);
criterion_main!(benches);
