//! Real MPI jobs of three ranks, on this machine.

use std::process::{Command, Stdio};
use std::time::Duration;

use super::{EXACT_QUERIES, assert_same_optimum, results, scratch};
use crate::support::{Ran, Scratch};

/// Each rank writes its process's number to `pid.RANK`. The ranks talk through shared memory only.
fn job(scratch: &Scratch, arguments: &str) -> Command {
    let mut command = Command::new("mpirun");
    command.args(["--oversubscribe", "--bind-to", "none", "--mca", "btl", "self,vader", "-n", "3"]);
    command.args([
        "sh",
        "-c",
        r#"echo $$ > "pid.$OMPI_COMM_WORLD_RANK"; exec "$0" "$@""#,
        env!("CARGO_BIN_EXE_ncsp"),
    ]);
    command.args(shlex::split(arguments).unwrap()).current_dir(scratch.path("")).stdin(Stdio::null());
    command
}

fn on_ranks(scratch: &Scratch, arguments: &str) -> Ran {
    Ran::of(job(scratch, arguments).output().expect("mpirun is installed"))
}

#[test]
fn three_ranks_print_what_one_thread_prints() {
    let scratch = scratch();
    for query in EXACT_QUERIES {
        let arguments = format!("run work.clp --json {query} --threads 1");
        let ran = on_ranks(&scratch, &format!("{arguments} --share-eagerly"));
        assert_eq!((results(&ran), ran.status), (results(&scratch.ncsp(&arguments)), 0), "{query}");
    }
    let arguments = "run work.clp --json -q 'hills(_, _, _, H), minimize(H, M)' --threads 2 --share-eagerly";
    assert_same_optimum(&on_ranks(&scratch, arguments), &scratch.ncsp(arguments));
}

#[test]
fn a_lost_rank_never_ends_in_complete() {
    let (scratch, query) = (scratch(), "run work.clp --json -q 'endless(N)'");
    let mut command =
        job(&scratch, &format!("{query} --checkpoint saved --checkpoint-every 0.05 --timeout 60"));
    let mut running = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let size = || scratch.path("saved").metadata().map_or(0, |file| file.len());
    while size() < 200 {
        assert!(running.try_wait().unwrap().is_none(), "the job ended before it had saved any work");
        std::thread::sleep(Duration::from_millis(50));
    }
    let rank = String::from_utf8(scratch.read("pid.2")).unwrap();
    assert!(Command::new("sh").args(["-c", &format!("kill -9 {}", rank.trim())]).status().unwrap().success());
    let ran = Ran::of(running.wait_with_output().unwrap());
    assert!(ran.status != 0 && !ran.out.contains("complete"), "{}", ran.transcript());
    assert_eq!(scratch.ncsp(&format!("{query} --resume saved --timeout 0.3")).outcomes(), ["timeout"]);
}

#[test]
fn threads_finish_what_ranks_have_saved() {
    let (scratch, query) = (scratch(), "run work.clp --json -q 'waves(30, X, Y)'");
    assert_eq!(on_ranks(&scratch, &format!("{query} --checkpoint saved -n 300")).outcomes(), ["limit"]);
    assert!(scratch.read("saved").len() > 200);
    assert_eq!(results(&scratch.ncsp(&format!("{query} --resume saved"))), results(&scratch.ncsp(query)));
}
