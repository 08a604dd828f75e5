//! Searches over small designs: each is proved or refuted, and native code changes nothing.

use ncsp::{Dialect, Jit, Options, Outcome, Session, Source, Status};

fn session(jit: Jit) -> Session {
    let mut options = Options::default();
    (options.jit, options.threads) = (jit, Some(1));
    let mut session = Session::new(options);
    session.consult(&[Source::text("designs.clp", include_str!("designs.clp"), Dialect::Clp)]).unwrap();
    session
}

/// The answers of a query that must end with nothing undecided, and its DROs.
fn ask(session: &mut Session, query: &str) -> (Vec<ncsp::Answer>, u64) {
    let prepared = session.prepare(query).unwrap();
    let mut run = session.run(&prepared);
    let answers: Vec<_> = run.by_ref().collect();
    let end = run.finish();
    assert_eq!(end.outcome, Outcome::Complete, "{query}");
    (answers, end.stats.interpreted_dros + end.stats.native_dros)
}

fn is_proved(query: &str) -> bool {
    matches!(&ask(&mut session(Jit::Off), query).0[..], [only] if only.status() != Status::Possible)
}

#[test]
fn networks_of_springs_are_those_that_exact_arithmetic_finds() {
    assert!(is_proved("; suspensions(4, _Found), expected_suspensions(4, _Found), _Found = [_, _|_]"));
}

#[test]
fn cascades_are_those_that_the_solver_finds() {
    assert!(is_proved("; receivers(4, Count), witnessed_receivers(4, Count), Count > 10"));
}

#[test]
fn native_propagation_gives_the_same_answers_and_work() {
    let runs = "'$propagation'(Runs, Longest, _, keep)";
    let queries = ["mixed(A, B, C, D)", "receiver(4, Reals)", "{2 =< X, X =< 2.2}, springs(4, S, 100, X)"];
    let [interpreted, native] = [Jit::Off, Jit::Always].map(|jit| {
        let mut session = session(jit);
        queries.map(|query| {
            let (answers, dros) = ask(&mut session, &format!("; {query}, {runs}"));
            assert!(answers.len() > 2, "{query}");
            (format!("{answers:?}"), dros)
        })
    });
    assert_eq!(interpreted, native);
}

/// Random equations and inequalities that a point satisfies, so no proof may refute them. With one more
/// inequality that contradicts their sum, none may prove them.
#[test]
fn planted_designs_are_never_refuted_and_contradictions_never_proved() {
    let mut session = session(Jit::Off);
    let mut decided = 0;
    for seed in 0..150 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let point: Vec<i32> = (0..rng.usize(3..7)).map(|_| [-3, -2, 1, 2, 3, 5][rng.usize(..6)]).collect();
        let mut bound = |(at, value): (usize, &i32)| {
            format!("{value} - 0.{} =< X{at}, X{at} =< {value} + 0.{}", rng.u8(1..9), rng.u8(1..9))
        };
        let mut goals: Vec<String> = point.iter().enumerate().map(&mut bound).collect();
        let mut sides = Vec::new();
        for row in 0..point.len() {
            let [a, b, c] = [(); 3].map(|()| rng.usize(..point.len()));
            let form = ["A*B + C", "A/B - C", "A*A - B*C", "(A + B)*C", "A + 1/B + C^3"][rng.usize(..5)];
            let spell = |name: &dyn Fn(usize) -> String| {
                form.replace('A', &name(a)).replace('B', &name(b)).replace('C', &name(c))
            };
            let side = format!(
                "({}) - ({})",
                spell(&|at| format!("X{at}")),
                spell(&|at| format!("({})", point[at]))
            );
            goals.push(format!("{side} {}", if row < point.len() / 2 { "= 0" } else { "=< 0.01" }));
            sides.push(side);
        }
        let (planted, sum) = (goals.join(", "), sides.join(" + "));
        let mut count = |constraints: &str| {
            let query =
                session.prepare(&format!("; aggregate_all(count, {{{constraints}}}, N), N > 0")).unwrap();
            session.run(&query).next().map(|answer| answer.status())
        };
        let (found, contradiction) = (count(&planted), count(&format!("{planted}, {sum} >= 0.1")));
        assert!(found.is_some(), "{planted}");
        assert!(matches!(contradiction, None | Some(Status::Possible)), "{planted}");
        decided += usize::from(found != Some(Status::Possible)) + usize::from(contradiction.is_none());
    }
    assert!(decided > 270, "{decided}");
}
