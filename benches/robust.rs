//! The worked examples of robust design, each from its source on a new machine. Each should take under 2 s.

use criterion::{Criterion, criterion_group, criterion_main};
use ncsp::{Dialect, Options, Outcome, Session, Source};

const EXAMPLES: [(&str, &str); 3] = [
    ("filter", include_str!("../examples/filter.clp")),
    ("stable_gain", include_str!("../examples/stable_gain.clp")),
    ("stack", include_str!("../examples/stack.clp")),
];

fn robust(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("robust");
    group.sample_size(10);
    for (name, text) in EXAMPLES {
        group.bench_function(name, |bencher| {
            bencher.iter(|| {
                let mut options = Options::default();
                options.threads = Some(1);
                let mut session = Session::new(options);
                let queries =
                    session.consult(&[Source::text(name, text, Dialect::Clp)]).expect("it compiles");
                let mut answers = session.run(queries.last().expect("it has a query"));
                assert_eq!(answers.by_ref().count(), 1);
                assert_eq!(answers.finish().outcome, Outcome::Complete);
            });
        });
    }
    group.finish();
}

criterion_group!(benches, robust);
criterion_main!(benches);
