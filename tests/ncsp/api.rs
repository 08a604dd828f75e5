//! The library, as a program that embeds it would use it.

use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use ncsp::{Dialect, Error, Options, Outcome, Program, Query, Session, Source, Value};

fn session(program: &str, options: Options) -> Session {
    let mut session = Session::new(options);
    session.consult(&[Source::text("test.clp", program, Dialect::Clp)]).unwrap();
    session
}

#[test]
fn values_pass_in_and_out_unchanged() {
    let mut session = Session::new(Options::default());
    let value = Value::Compound(
        "it's".into(),
        vec![
            vec![1, 2].into(),
            "a). halt(".into(),
            Value::decimal("-0.1").unwrap(),
            0.1.into(),
            i64::MAX.into(),
        ],
    );
    let query = session.prepare("Out = In").unwrap().bind("In", value.clone()).unwrap();
    assert_eq!(session.run(&query).next().unwrap().get("Out").unwrap().value(), Some(&value));
    assert!(query.clone().bind("Missing", 1).unwrap_err().to_string().contains("Missing"));
    assert!(query.bind("In", f64::NAN).is_err());
}

#[test]
fn a_query_runs_again_with_other_ranges() {
    let mut session = session("double(X, Y) :- Y = 2*X;.", Options::default());
    let query = session.prepare("double(X, Y)").unwrap();
    for hi in [2.0, 5.0] {
        let query = query.clone().bind("X", Value::range(1.0, hi).unwrap()).unwrap();
        let answer = session.run(&query).next().unwrap();
        assert_eq!(answer.real("Y").map(|y| (y.lo(), y.hi())), Some((2.0, 2.0 * hi)));
    }
}

#[test]
fn a_session_outlives_its_budgets() {
    let options = Options::default();
    let cancel = options.cancel.clone();
    let mut session = session("loop :- loop.", options);
    let (endless, quick) = (session.prepare("loop").unwrap(), session.prepare("true").unwrap());

    session.set_timeout(Some(Duration::from_millis(20)));
    assert_eq!(session.run_once(&endless).outcome, Outcome::Timeout);
    session.set_timeout(None);

    let worker = std::thread::spawn(move || (session.run_once(&endless).outcome, session));
    cancel.store(true, Ordering::Relaxed);
    let (outcome, mut session) = worker.join().unwrap();
    assert_eq!(outcome, Outcome::Interrupted);
    cancel.store(false, Ordering::Relaxed);
    assert_eq!(session.run(&quick).count(), 1);
}

#[test]
fn stopping_early_is_not_completeness() {
    let mut session = Session::new(Options::default());
    let query = session.prepare("member(X, [a, b])").unwrap();
    let mut answers = session.run(&query);
    assert_eq!(answers.next().unwrap().get("X").unwrap().text(), Some("a"));
    assert_eq!(answers.finish().outcome, Outcome::Limit);
    assert_eq!(session.run(&query).count(), 2);
}

#[test]
fn output_and_errors_reach_the_caller() {
    let mut session = Session::new(Options::default());
    let heard = Arc::new(Mutex::new(String::new()));
    let ear = heard.clone();
    session.on_output(move |_, text| ear.lock().unwrap().push_str(text));
    let query = session.prepare("write(hello), atom_length(_, _)").unwrap();
    assert!(session.run_once(&query).into_result().unwrap_err().to_string().starts_with("<query>:1:15: "));
    assert_eq!(*heard.lock().unwrap(), "hello");
    assert!(session.prepare("a b").is_err() && session.prepare("a. b.").is_err());
}

#[test]
fn one_program_serves_many_sessions() {
    let source = [Source::text("a.pl", "size(3). ?- size(X).", Dialect::Prolog)];
    let program =
        Program::from_bytes(&Session::new(Options::default()).compile(&source).unwrap().to_bytes()).unwrap();
    let [(mut first, query), (mut second, _)] = [(); 2].map(|()| {
        let mut session = Session::new(Options::default());
        let query = session.load(&program).unwrap().remove(0);
        (session, query)
    });
    assert_eq!(first.run(&query).count(), 1);
    assert_eq!(second.run(&query).finish().outcome, Outcome::Error, "a query belongs to its session");
}

#[test]
fn dropped_queries_are_unloaded_and_the_others_still_run() {
    let mut options = Options::default();
    options.memory = Some(4 << 20);
    let mut session = session(":- dynamic(seen/1). double(X, Y) :- Y = 2*X;.", options);
    let mut kept = Vec::new();
    let sum = |session: &mut Session, query: &Query| -> f64 {
        session.run(query).map(|answer| answer.real("Y").unwrap().lo()).sum()
    };
    let note = session.prepare("assertz(seen(1))").unwrap();
    session.run_once(&note);
    for number in 0..1300 {
        let query = session.prepare(&format!("(X = {number} ; seen(X)), double(X, Y)")).unwrap();
        assert_eq!(sum(&mut session, &query), f64::from(2 * number + 2));
        kept.extend((number % 500 == 0).then_some((number, query)));
    }
    for (number, query) in &kept {
        assert_eq!(sum(&mut session, query), f64::from(2 * number + 2));
    }
    assert!(session.loaded_programs() < 600, "{}", session.loaded_programs());
}

#[test]
fn preparing_many_queries_leaves_an_open_one_alone() {
    let mut session = Session::new(Options::default());
    let query = session.prepare("(X = 1 ; X = 2 ; X = 3)").unwrap();
    let mut cursor = session.start(&query);
    drop(query);
    assert!(cursor.next(&mut session).is_some());
    (0..600).for_each(|_| drop(session.prepare("(fail ; fail)").unwrap()));
    assert_eq!(std::iter::from_fn(|| cursor.next(&mut session)).count(), 2);
}

#[test]
fn a_host_predicate_gives_rows_and_errors() {
    let mut options = Options::default();
    options.share_eagerly = true;
    let mut session = Session::new(options);
    let divisors = |arguments: &[Value]| match arguments[0] {
        Value::Integer(number) => {
            Ok((1..=number).filter(|d| number % d == 0).map(|d| vec![Value::Variable, d.into()]).collect())
        }
        _ => Err(Error::new("the number must be known")),
    };
    session.define("it's a). divisor", 2, divisors).unwrap();
    session.define("short", 1, |_| Ok(vec![vec![]])).unwrap();
    assert!(session.define("is", 2, |_| Ok(vec![])).is_err());
    let mut ask = |text: &str| {
        let query = session.prepare(text).unwrap();
        let mut answers = session.run(&query);
        (answers.by_ref().count(), answers.finish().into_result().err().map(|error| error.to_string()))
    };
    assert_eq!(ask("D > 2; between(1, 300, _), 'it''s a). divisor'(12, D)"), (4 * 300, None));
    assert!(ask("'it''s a). divisor'(_, 1)").1.unwrap().contains("the number must be known"));
    assert_eq!(ask("catch('it''s a). divisor'(_, 1), error(host_error(_), _), true)"), (1, None));
    assert!(ask("short(_)").1.unwrap().contains("a row has 0 values"));
}
