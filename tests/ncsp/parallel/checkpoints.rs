//! Stopping a run in any way, and going on from its checkpoint.

use std::process::Stdio;
use std::time::Duration;

use super::{assert_same_optimum, results, scratch};
use crate::support::{Ran, Scratch};

const MOST_ATTEMPTS: u32 = 60;

/// Resumes under a slowly growing timeout, on a changing number of threads, until the run is complete.
fn in_instalments(scratch: &Scratch, query: &str) -> Ran {
    for attempt in 0..MOST_ATTEMPTS {
        let (flag, seconds) =
            (if attempt == 0 { "checkpoint" } else { "resume" }, 0.04 * 1.3f64.powi(attempt as i32));
        let options = format!("--{flag} saved --timeout {seconds} --threads {}", 1 + attempt % 3);
        let ran = scratch.ncsp(&format!("run work.clp --json {query} {options}"));
        if ran.outcomes() != ["timeout"] {
            return ran;
        }
    }
    panic!("{query} never ended")
}

#[test]
fn a_search_in_instalments_gives_the_answers_of_one_run() {
    let scratch = scratch();
    for query in ["-q 'waves(30, X, Y)'", "-q 'queens(8, Qs)'", "-q 'findall(Qs, queens(8, Qs), L)'"] {
        let whole = scratch.ncsp(&format!("run work.clp --json {query} --threads 1"));
        assert_eq!(results(&in_instalments(&scratch, query)), results(&whole), "{query}");
    }
    let query = "-q 'hills(_, _, _, H), minimize(H, M)'";
    assert_same_optimum(
        &in_instalments(&scratch, query),
        &scratch.ncsp(&format!("run work.clp --json {query}")),
    );
}

#[test]
fn finished_work_is_not_done_again() {
    let scratch = scratch();
    for (index, query) in ["waves(9, X, Y)", "findall(Qs, queens(6, Qs), L)"].into_iter().enumerate() {
        let run = |options: String| {
            scratch.ncsp(&format!("run work.clp --json -q '{query}' --share-eagerly {options}"))
        };
        let first = run(format!("--checkpoint saved --unit-times first{index}"));
        assert_eq!(results(&run(format!("--resume saved --unit-times second{index}"))), results(&first));
        assert!(!scratch.read(&format!("first{index}")).is_empty());
        assert!(scratch.read(&format!("second{index}")).is_empty());
    }
}

#[test]
fn a_kill_at_any_moment_loses_and_repeats_nothing() {
    let scratch = scratch();
    for query in ["-q 'waves(30, X, Y)'", "-q 'queens(8, Qs)' --search depth"] {
        let command = |options: &str| format!("run work.clp --json {query} {options}");
        scratch.ncsp(&command("--checkpoint saved --timeout 0.001"));
        for milliseconds in [5, 40, 70, 100, 130] {
            let mut resumed =
                scratch.command(&command("--resume saved --checkpoint-every 0.002 --threads 2"));
            let mut child = resumed.stdout(Stdio::null()).spawn().unwrap();
            std::thread::sleep(Duration::from_millis(milliseconds));
            child.kill().unwrap();
            child.wait().unwrap();
        }
        assert_eq!(
            results(&scratch.ncsp(&command("--resume saved"))),
            results(&scratch.ncsp(&command("--threads 1")))
        );
    }
}

#[test]
fn a_wrong_file_is_refused_and_left_alone() {
    let scratch = scratch();
    scratch.ncsp("run work.clp -q 'queens(4, Qs)' --checkpoint saved");
    let (saved, program) = (scratch.read("saved"), scratch.read("work.clp"));
    scratch.write("short", &saved[..saved.len() - 1]);
    for (options, cause) in [
        ("-q 'queens(5, Qs)' --resume saved", "another program"),
        ("-q 'queens(4, Qs)' --resume saved --precision 0.1", "another program"),
        ("-q 'queens(4, Qs)' --resume short", "cut short"),
        ("-q 'queens(4, Qs)' --resume work.clp", "not an ncsp checkpoint"),
        ("-q 'queens(4, Qs)' --resume missing", "cannot resume from `missing`"),
        ("-q 'queens(4, Qs)' --checkpoint work.clp", "is not a checkpoint"),
        ("-q 'queens(4, Qs)' --checkpoint nowhere/saved", "cannot write the checkpoint"),
    ] {
        let ran = scratch.ncsp(&format!("run work.clp {options}"));
        assert!(ran.status == 2 && ran.error.contains(cause), "{options}: {}", ran.transcript());
    }
    assert_eq!((scratch.read("saved"), scratch.read("work.clp")), (saved, program));
}
