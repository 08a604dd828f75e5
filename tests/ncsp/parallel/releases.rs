//! Checkpoints that another release wrote. The fixtures are from the first release, and are never made again.

use ncsp_parallel::Checkpoint;
use serde_json::Value;

use super::{assert_same_optimum, scratch};
use crate::support::{Ran, Scratch, project};

const HEADER_BYTES: usize = 28;

fn with_fixture(name: &str) -> Scratch {
    let read = |name: &str| std::fs::read(project("tests/fixtures").join(name)).unwrap();
    Scratch::new().with("searches.clp", read("searches.clp")).with("saved", read(name))
}

/// Each answer's status and rounded place, in ascending order.
fn roots(ran: &Ran) -> Vec<String> {
    assert_eq!(ran.outcomes(), ["complete"], "{}", ran.transcript());
    let describe = |answer: &Value| {
        let ends = answer["reals"].as_object().unwrap().values().map(|bounds| bounds[0].as_f64().unwrap());
        format!("{} {:?}", answer["status"], ends.map(|end| (end * 1e5).round() as i64).collect::<Vec<_>>())
    };
    let mut roots: Vec<String> = ran.lines("answer").iter().map(describe).collect();
    roots.sort();
    roots
}

fn boxes(ran: &Ran) -> u64 {
    ran.lines("end")[0]["stats"]["boxes"].as_u64().unwrap()
}

/// Makes the checkpoint one of a release with another number.
fn disown(scratch: &Scratch) {
    let mut body = scratch.read("saved").split_off(HEADER_BYTES);
    body[1] = b'9';
    scratch.write("saved", Checkpoint::seal(&body));
}

#[test]
fn a_format_1_solve_gives_every_root_once_and_its_file_is_kept() {
    let scratch = with_fixture("format1-waves.nck");
    let (original, command) = (scratch.read("saved"), "run searches.clp --json -q 'waves(X, Y, Z)'");
    let resumed = scratch.ncsp(&format!("{command} --resume saved"));
    assert_eq!(roots(&resumed), roots(&scratch.ncsp(command)));
    let copy = resumed.error.split('`').nth(3).unwrap_or_else(|| panic!("no warning: {}", resumed.error));
    assert_eq!(scratch.read(copy), original);
}

#[test]
fn a_format_1_optimisation_goes_on_where_it_was() {
    let command = "run searches.clp --json -q 'hills(M)' --share-eagerly";
    let afresh = with_fixture("format1-hills.nck").ncsp(command);
    let resumed = with_fixture("format1-hills.nck").ncsp(&format!("{command} --resume saved"));
    assert_same_optimum(&resumed, &afresh);
    let finished = with_fixture("format1-hills-finished.nck").ncsp(&format!("{command} --resume saved"));
    assert_same_optimum(&finished, &afresh);
    assert_eq!(boxes(&finished), 17_065, "the release took so many");
}

#[test]
fn another_release_goes_on_from_the_open_boxes() {
    let (scratch, command) = (scratch(), "run work.clp --json -q 'waves(14, X, Y)' --share-eagerly");
    let whole = scratch.ncsp(command);
    scratch.ncsp(&format!("{command} --checkpoint saved"));
    disown(&scratch);
    let resumed = scratch.ncsp(&format!("{command} --resume saved"));
    assert_eq!(roots(&resumed), roots(&whole));
    assert_eq!(boxes(&resumed), roots(&whole).len() as u64, "each root is proved again, and that is all");

    let command = "run work.clp --json -q 'waves(30, X, Y)' --threads 1";
    scratch.ncsp(&format!("{command} --checkpoint saved -n 3000"));
    disown(&scratch);
    assert_eq!(roots(&scratch.ncsp(&format!("{command} --resume saved"))), roots(&scratch.ncsp(command)));
}
