//! The store on its own: propagation, undoing, proofs, copies and the collector.

use std::sync::Arc;

use dashu::rational::RBig;
use ncsp_interval::{Constant, Engine, Input, Interval, Relation, TapeBuilder};
use ncsp_solver::{Budget, Constraint, Operand, Status};
use ncsp_store::{Commit, RealId, Rule, Store};

fn store() -> Store {
    Store::new(Engine::interpreter())
}

fn real(store: &mut Store, lo: f64, hi: f64) -> RealId {
    let real = store.new_real(false);
    assert!(store.impose(real, Interval::new(lo, hi)));
    real
}

fn tenths(count: i64) -> Constant {
    Constant::rational(RBig::from_parts(count.into(), 10u8.into()))
}

/// `x + step REL y`, or with `x` squared.
fn rule(is_squared: bool, step: Constant, relation: Relation) -> Arc<Rule> {
    let mut tape = TapeBuilder::new();
    let [x, y, constant] = [Input::REAL, Input::REAL, Input::CONSTANT].map(|input| tape.add_input(input));
    let x = if is_squared { tape.powi(x, 2) } else { x };
    let sum = tape.add(x, constant);
    tape.relate(relation, sum, y);
    let operands = vec![Operand::Variable(0), Operand::Variable(1), Operand::Constant(0)];
    Arc::new(Rule::new(Constraint::Tape { tape: Arc::new(tape.finish()), operands }, vec![step], 2))
}

fn propagate(store: &mut Store) -> bool {
    let survives = store.propagate(&Budget::unlimited()).unwrap();
    while survives && store.next_fixed().is_some() {}
    survives
}

fn status(store: &Store) -> Option<Status> {
    store.status(&[], &Budget::unlimited()).unwrap()
}

#[test]
fn a_decimal_passes_through_an_equation_exactly() {
    let mut store = store();
    let (x, y) = (store.new_real(false), store.new_real(false));
    store.post(&rule(false, tenths(2), Relation::Eq), &[x, y]);
    assert!(store.fix(x, tenths(1)) && propagate(&mut store));
    assert_eq!(store.value(y), Some(tenths(3)));
    assert!(!store.impose_lower(
        y,
        &Constant::rational(RBig::from_parts(30_000_000_000_000_000_001u128.into(), 10u128.pow(20).into()))
    ));
}

#[test]
fn a_long_chain_takes_linear_work_and_gets_its_true_ranges() {
    let mut store = store();
    let step = rule(false, tenths(10), Relation::Le);
    let reals: Vec<RealId> = (0..20_000).map(|_| real(&mut store, 0.0, 1e9)).collect();
    for pair in reals.windows(2) {
        store.post(&step, pair);
        assert!(propagate(&mut store));
    }
    assert_eq!(store.settle(&Budget::unlimited()), Ok(true));
    assert_eq!(store.domain(reals[0]), Interval::new(0.0, 1e9 - 19_999.0));
    assert_eq!(store.domain(reals[19_999]), Interval::new(19_999.0, 1e9));
    assert!(store.runs() < 150 * 20_000, "{}", store.runs());
}

#[test]
fn a_creeping_cycle_stops_and_is_not_proved() {
    let mut store = store();
    let (a, b, start) = (real(&mut store, 0.0, 1e300), real(&mut store, 0.0, 1e300), store.mark());
    let step = rule(false, tenths(10), Relation::Le);
    store.post(&step, &[a, b]);
    store.post(&step, &[b, a]);
    assert!(propagate(&mut store));
    assert_ne!(store.check_commit(start, &Budget::unlimited()), Ok(Commit::Proved));
    assert!(matches!(status(&store), None | Some(Status::Possible)));
}

#[test]
fn a_verdict_lasts_exactly_as_long_as_the_changes_that_it_covers() {
    let mut store = store();
    let (a, b, start) = (real(&mut store, 0.0, 1e300), real(&mut store, 0.0, 1e300), store.mark());
    let (step, budget) = (rule(false, tenths(10), Relation::Le), Budget::unlimited());
    store.post(&step, &[a, b]);
    assert!(propagate(&mut store));
    let middle = store.mark();
    for _ in 0..2 {
        assert_eq!(store.check_commit(start, &budget), Ok(Commit::Proved));
        store.doubt();
        assert_eq!(store.check_commit(start, &budget), Ok(Commit::Unproved));
        store.undo(middle);
        real(&mut store, 0.0, 1.0);
        assert_eq!(store.check_commit(start, &budget), Ok(Commit::Proved));
        store.undo(middle);
    }
    store.undo(start);
    while store.mark() < middle {
        store.doubt();
    }
    assert_eq!(store.check_commit(start, &budget), Ok(Commit::Unproved));
}

#[test]
fn the_collector_drops_what_is_proved_and_never_proves_by_dropping() {
    let mut store = store();
    let start = store.mark();
    let (define, bound) = (rule(false, tenths(1), Relation::Eq), rule(true, tenths(0), Relation::Eq));
    for _ in 0..3_000 {
        let [x, y, z] = [real(&mut store, 0.0, 2.0), real(&mut store, 1.0, 2.0), store.new_real(false)];
        store.post(&bound, &[x, y]);
        store.post(&define, &[y, z]);
        assert!(propagate(&mut store));
    }
    store.collect(start, &Budget::unlimited()).unwrap();
    assert_eq!((store.len(), status(&store)), (0, Some(Status::Exists)));

    let less = rule(false, tenths(0), Relation::Lt);
    for count in [1, 5_000] {
        store.undo(start);
        for _ in 0..count {
            let [x, y] = [real(&mut store, 0.0, 1.0), real(&mut store, 0.0, 1.0)];
            store.post(&less, &[x, y]);
            store.post(&less, &[y, x]);
            assert!(propagate(&mut store));
        }
        store.collect(start, &Budget::unlimited()).unwrap();
        assert_eq!(store.len(), if count == 1 { 2 } else { 0 });
        assert!(matches!(status(&store), None | Some(Status::Possible)));
    }
}

/// The same random changes go to two stores, of which one collects after each.
#[test]
fn collecting_and_undoing_keep_the_domains() {
    let rules = [Relation::Eq, Relation::Le, Relation::Ne].map(|relation| rule(false, tenths(10), relation));
    for seed in 0..300 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut stores = [store(), store()];
        let mut count = 0;
        let mut saved: Vec<([ncsp_store::Mark; 2], Vec<Interval>)> = Vec::new();
        let named = |store: &Store, name: u32| {
            (0..store.len() as u32).map(RealId).find(|&x| store.owner(x) == Some(name))
        };
        let domains = |store: &Store, count: u32| -> Vec<Interval> {
            (0..count).map(|name| store.domain(named(store, name).unwrap())).collect()
        };
        for _ in 0..40 {
            if saved.is_empty() || rng.u8(..5) == 0 {
                // Only reals that are older than the newest mark may be unified and still keep their names.
                saved.push((stores.each_mut().map(Store::mark), domains(&stores[0], count)));
            }
            let older = saved.last().unwrap().1.len() as u32;
            let (action, a, b, end) =
                (rng.u8(..8), rng.u32(..count.max(1)), rng.u32(..count.max(1)), rng.f64() * 9.0);
            let is_new = count < 2 || action == 0;
            let results = stores.each_mut().map(|store| {
                let (x, y) = (named(store, a).unwrap_or(RealId(0)), named(store, b).unwrap_or(RealId(0)));
                let survives = match action {
                    _ if is_new => {
                        let real = real(store, 0.0, 9.0);
                        store.set_owner(real, Some(count));
                        true
                    }
                    1 => store.make_integer(x),
                    2 => store.impose(x, Interval::new(0.0, end.ceil())),
                    3 => a.max(b) >= older || store.unify(x, y),
                    4 => {
                        let hidden = store.new_real(false);
                        store.post(&rules[0], &[x, hidden]);
                        true
                    }
                    _ => {
                        store.post(&rules[action as usize - 5], &[x, y]);
                        true
                    }
                };
                survives && propagate(store)
            });
            count += u32::from(is_new);
            assert_eq!(results[0], results[1], "seed {seed}");
            if !results[0] || rng.u8(..6) == 0 {
                let (marks, before) = saved.pop().unwrap();
                stores.iter_mut().zip(marks).for_each(|(store, mark)| store.undo(mark));
                count = before.len() as u32;
                assert_eq!(domains(&stores[0], count), before, "seed {seed}");
            } else {
                stores[1].collect(saved.last().unwrap().0[1], &Budget::unlimited()).unwrap();
            }
            assert_eq!(domains(&stores[0], count), domains(&stores[1], count), "seed {seed}");
        }
    }
}

#[test]
fn a_copy_keeps_its_constraints_and_is_independent() {
    let mut store = store();
    let (x, y) = (real(&mut store, 0.0, 5.0), store.new_real(false));
    store.post(&rule(false, tenths(10), Relation::Eq), &[x, y]);
    assert!(propagate(&mut store));
    let part = store.export(&[y, x]);
    let copies = store.import(&part);
    assert!(store.impose(copies[0], Interval::new(0.0, 2.0)) && propagate(&mut store));
    assert_eq!([copies[1], x].map(|real| store.domain(real).hi()), [1.0, 5.0]);
}
