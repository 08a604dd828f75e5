//! Models that are built in Rust.

use ncsp::{Constraint, Dialect, Expr, Model, Options, Outcome, Session, Source, Status, Value};

fn session() -> Session {
    Session::new(Options::default())
}

#[test]
fn a_model_means_the_same_in_a_session_with_its_own_solve() {
    let mut session = session();
    session.consult(&[Source::text("own.pl", "solve(_) :- throw(captured).", Dialect::Prolog)]).unwrap();
    let mut model = Model::new();
    let queens: Vec<Expr> = (0..6).map(|_| model.integer("q", 1, 6)).collect();
    for slope in [-1, 0, 1] {
        model.add(Constraint::all_different(queens.iter().zip(0..).map(|(queen, row)| queen + slope * row)));
    }
    let query = model.solve(&mut session, &queens).unwrap();
    assert_eq!(query.variables().take(2).collect::<Vec<_>>(), ["q", "q'1"]);
    let mut answers = session.run(&query);
    assert_eq!(answers.by_ref().filter(|answer| answer.status() != Status::Possible).count(), 4);
    assert_eq!(answers.finish().outcome, Outcome::Complete);
}

#[test]
fn long_sums_and_shared_parts_take_linear_time() {
    let (mut session, mut model) = (session(), Model::new());
    let (x, y) = (model.real("x", 1, 1), model.real("y", f64::NEG_INFINITY, f64::INFINITY));
    let doubled = (0..100).fold(x.clone(), |sum, _| &sum + &sum);
    model.add(y.eq(doubled / Expr::from(2).pow(100) + (0..50_000).map(|_| &x).sum::<Expr>()));
    let query = model.witness(&mut session).unwrap();
    assert!(session.run(&query).next().unwrap().of(&y).unwrap().contains(50_001.0));
}

#[test]
fn a_decimal_is_exact_and_a_float_holds_both_of_its_readings() {
    let mut session = session();
    let tenth = || Expr::from(Value::decimal("0.1").unwrap());
    for (left, status) in [(tenth(), Status::Exists), (0.1.into(), Status::Possible)] {
        let mut model = Model::new();
        model.add((10 * left).eq(1));
        let query = model.witness(&mut session).unwrap();
        assert_eq!(session.run(&query).next().unwrap().status(), status);
    }
    let Value::Real(range) = Value::between(&0.1.into(), &0.3.into()).unwrap() else { panic!() };
    assert_eq!(range.exact_ends(), ["0.1", "0.3"].map(|end| Value::decimal(end).unwrap()));
}

#[test]
fn what_cannot_be_posed_is_refused_by_name() {
    let (mut session, mut model) = (session(), Model::new());
    let (x, stranger) = (model.real("x", 0, 1), Model::new().real("z", 0, 1));
    let mut refusal =
        |model: &Model, objective: Expr| model.minimize(&mut session, &objective).unwrap_err().to_string();
    assert!(refusal(&model, &x + stranger).contains("`z` belongs to another model"));
    assert!(refusal(&model, &x + f64::NAN).contains("NaN is not a real number"));
    assert!(refusal(&model, &x + Value::from("halt")).contains("must be a number"));
    model.for_all(std::slice::from_ref(&x), &[], x.le(2));
    assert!(refusal(&model, x.clone()).contains("`x` is quantified"));
    assert!(model.solve(&mut session, &[&x + 1]).unwrap_err().to_string().contains("`(x + 1)` is not one"));
}

#[test]
fn a_cursor_ends_with_an_error_once_another_query_has_started() {
    let mut session = session();
    let query = session.prepare("member(X, [1, 2, 3])").unwrap();
    let mut first = session.start(&query);
    assert!(first.next(&mut session).is_some());
    let mut second = session.start(&query);
    assert!(first.next(&mut session).is_none());
    assert_eq!(first.finish(&mut session).outcome, Outcome::Error);
    assert_eq!(std::iter::from_fn(|| second.next(&mut session)).count(), 3);
    assert_eq!(second.finish(&mut session).outcome, Outcome::Complete);
}
