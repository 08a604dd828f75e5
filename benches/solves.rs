//! Whole searches, under the interpreter and the JIT. Each starts on a new machine, so compiling counts.

use criterion::{Criterion, criterion_group, criterion_main};
use ncsp::{Jit, Options, Outcome, Session};

fn names(count: usize) -> String {
    (0..count).map(|index| format!("X{index}")).collect::<Vec<_>>().join(", ")
}

/// Unit vectors, each at a fixed angle to the one before: a chain of sparse quadrics.
fn linkage(links: usize) -> String {
    let link = |link: usize| {
        let (x, y) = (2 * link, 2 * link + 1);
        let bearing = match link {
            0 => format!("X{x} + 2*X{y} = 1"),
            _ => format!("X{x}*X{} + X{y}*X{} = 0.{}", x - 2, y - 2, link + 1),
        };
        format!("X{x}^2 + X{y}^2 = 1, {bearing}")
    };
    format!("{}; solve([{}])", (0..links).map(link).collect::<Vec<_>>().join(", "), names(2 * links))
}

/// Katsura's dense system of quadrics, from a model of magnetism.
fn katsura(order: i32) -> String {
    let product =
        |m: i32, i: i32| ((m - i).abs() <= order).then(|| format!("X{}*X{}", i.abs(), (m - i).abs()));
    let row = |m| {
        format!("{} = X{m}", (-order..=order).filter_map(|i| product(m, i)).collect::<Vec<_>>().join(" + "))
    };
    let total = (-order..=order).map(|i| format!("X{}", i.abs())).collect::<Vec<_>>().join(" + ");
    let (rows, names) = ((0..order).map(row).collect::<Vec<_>>().join(", "), names(order as usize + 1));
    format!("<-1|[{names}]|1>, {rows}, {total} = 1; solve([{names}])")
}

fn solves(criterion: &mut Criterion) {
    let problems = [
        ("linkage", linkage(8)),
        ("katsura", katsura(6)),
        ("waves", "<-20|[X, Y]|20>, sin(X + Y) = X/25, cos(X - Y) = Y/25; solve([X, Y])".to_owned()),
        ("hills", "<-9|[X, Y]|9>; minimize(sin(X*Y) + cos(3*X)*sin(2*Y) + (X^2 + Y^2)/50, Least)".to_owned()),
    ];
    for (name, text) in problems {
        let mut group = criterion.benchmark_group(format!("solves/{name}"));
        group.sample_size(10);
        for (engine, jit) in [("interpreter", Jit::Off), ("jit", Jit::Auto)] {
            group.bench_function(engine, |bencher| {
                bencher.iter(|| {
                    let mut options = Options::default();
                    (options.jit, options.threads) = (jit, Some(1));
                    let mut session = Session::new(options);
                    let query = session.prepare(&text).expect("the query compiles");
                    let mut answers = session.run(&query);
                    assert!(answers.by_ref().count() > 0);
                    assert_eq!(answers.finish().outcome, Outcome::Complete);
                });
            });
        }
        group.finish();
    }
}

criterion_group!(benches, solves);
criterion_main!(benches);
