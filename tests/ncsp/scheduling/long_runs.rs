//! Timeouts, progress, threads and checkpoints of a conflict-learning search.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use ncsp::{Options, Outcome, Session, Status};

use super::{optimum, range, shop};
use crate::support::Scratch;

const SHORTEST: &str = "read_job_shop('shop.txt', _P), project_plan(_P, _Plan, End), minimize(End, Best)";

#[test]
fn a_stopped_search_answers_with_the_schedule_and_the_bound_that_it_reported() {
    let scratch = Scratch::new().with("shop.txt", shop(20, 20, 1));
    let mut options = Options::default();
    options.threads = Some(1);
    let (cancel, seen) = (options.cancel.clone(), Arc::new(Mutex::new(Vec::new())));
    let mut session = Session::new(options);
    let heard = seen.clone();
    session.on_progress(move |progress| {
        let mut heard = heard.lock().unwrap();
        heard.extend(progress.bounds.filter(|bounds| bounds.1.is_finite()));
        cancel.store(heard.len() >= 10, Relaxed);
    });
    let query =
        session.prepare(&SHORTEST.replace("shop.txt", scratch.path("shop.txt").to_str().unwrap())).unwrap();
    let mut answers = session.run(&query);
    let answer = answers.next().unwrap();
    assert!(answers.next().is_none());
    assert_eq!(answers.finish().outcome, Outcome::Interrupted);
    let (seen, best, end) = (seen.lock().unwrap(), answer.real("Best").unwrap(), answer.real("End").unwrap());
    assert!(seen.windows(2).all(|pair| pair[0].0 <= pair[1].0 && pair[0].1 >= pair[1].1), "{seen:?}");
    assert_eq!(seen.last(), Some(&(best.lo(), best.hi())));
    assert!(best.lo() < best.hi() && end.lo() == best.hi() && answer.status() != Status::Possible);
}

#[test]
fn threads_find_the_optimum_of_one() {
    let scratch = Scratch::new().with("shop.txt", shop(9, 9, 2));
    let best = |options: &str| {
        range(&scratch.ncsp(&format!("run --json -q \"{SHORTEST}\" {options}")).lines("answer")[0], "Best")
    };
    assert_eq!(Some(best("--threads 3 --share-eagerly")), optimum(&scratch, SHORTEST));
    assert_eq!(best("--threads 1"), best("--threads 2"));
}

#[test]
fn a_checkpoint_keeps_the_schedule_and_the_bound() {
    let scratch = Scratch::new().with("shop.txt", shop(8, 8, 3));
    let run =
        |options: &str| scratch.ncsp(&format!("run --json -q \"{SHORTEST}\" --share-eagerly {options}"));
    let first = run("--checkpoint saved");
    let second = run("--resume saved");
    assert_eq!(second.outcomes(), ["complete"]);
    assert_eq!(second.lines("answer"), first.lines("answer"));
    // The count goes on from the checkpoint's, so a search that was done again would add to it.
    assert_eq!(second.lines("end")[0]["stats"]["boxes"], first.lines("end")[0]["stats"]["boxes"]);
}
