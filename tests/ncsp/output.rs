//! Answers as text, JSON Lines, CSV and pictures.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::json;

use crate::support::{Ran, Scratch, ncsp};

#[test]
fn answers_for_people() {
    let queries = "\
:- X^2 = 2; solve(X).
:- <0.1|X|0.3>; T = f(X, [Y|_]), {Y = 1/3}.
:- <1|_A|2>, <0|B|inf>; T = pair(_A, B).
:- X = Y, Z = f(Y, _W, _W, _).
:- X = f(X), Y = g(_Z), _Z = [a|_Z].
:- write(unfinished), X = (a :- b).
:- X is - 2^100/3^60, T = ['0.1234567890123456789012345678', X, 0.1234567890123456789012345678].
:- X > 1, X < 0;.
:- between(1, inf, N).
";
    insta::assert_snapshot!(Scratch::new().with("a.clp", queries).ncsp("run a.clp -n 3").transcript());
}

#[test]
fn json_has_exact_bounds_and_names_for_inner_reals() {
    let ran = ncsp("run --json -q \"<0.1|_R|0.5>, X >= 1; T = at(_R, X, 'a b'), N = 3, write(hello)\"");
    let answer = &ran.lines("answer")[0];
    assert_eq!(answer["terms"], json!({"T": "at(_A,X,'a b')", "N": "3"}));
    assert_eq!(answer["reals"], json!({"X": [1.0, "inf"], "N": [3.0, 3.0], "_A": [0.1f64.next_down(), 0.5]}));
    assert_eq!(ran.lines("output"), [json!({"type": "output", "text": "hello"})]);
    let end = &ran.lines("end")[0];
    assert_eq!((&end["query"], &end["answers"], &end["outcome"]), (&json!(1), &json!(1), &json!("complete")));
    assert!(["seconds", "boxes", "kernels_compiled"].iter().all(|field| end["stats"][field].is_number()));
}

#[test]
fn json_reports_errors_in_the_stream() {
    for (query, cause) in [("X is foo + 1", "foo/0"), ("a b", "<query>:1:3")] {
        let ran = ncsp(&format!("run --json -q '{query}'"));
        assert_eq!((ran.status, ran.outcomes()), (2, vec!["error".into()]));
        assert!(ran.lines("end")[0]["message"].as_str().unwrap().contains(cause), "{}", ran.out);
    }
}

#[test]
fn csv_keeps_text_as_text() {
    let program = "\
part('=1+1', 1). part('007', 0.5). part('a, \"b\"', -2). part('größe', R) :- R >= 1/3;. part(1-2, R) :- R =< 0;.
:- part(Name, R), write(aside).";
    insta::assert_snapshot!(
        Scratch::new().with("a.clp", program).ncsp("run a.clp --format csv --search depth").out
    );
}

#[test]
fn a_paving_is_drawn_with_axes_and_a_legend() {
    let scratch = Scratch::new();
    let disc = "run -q 'X^2 + Why^2 =< 1; solve([X,Why], [precision(0.1)])' --plot X,Why";
    assert_eq!(scratch.ncsp(&format!("{disc} -o disc.svg")).status, 0);
    let svg = String::from_utf8(scratch.read("disc.svg")).unwrap();
    assert!(
        ["Why", "-0.5", "proved inside", "no answer lies in the white"]
            .iter()
            .all(|words| svg.contains(words))
    );
    assert!(svg.matches("<rect").count() > 50);

    scratch.ncsp(&format!("{disc} -o disc.png"));
    let mut reader = png::Decoder::new(std::io::Cursor::new(scratch.read("disc.png"))).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut pixels).unwrap();
    let blue = pixels.chunks(3).filter(|pixel| pixel[2] > pixel[0].saturating_add(50)).count();
    assert!((0.3..0.6).contains(&(blue as f64 * 3.0 / pixels.len() as f64)));
}

#[test]
fn a_picture_says_when_it_is_incomplete() {
    let scratch = Scratch::new();
    assert!(
        scratch.ncsp("run examples/resistors.clp -n 5 --plot R -o r.svg").error.contains("Drew 5 ranges")
    );
    assert!(String::from_utf8(scratch.read("r.svg")).unwrap().contains("not complete"));
    assert!(
        scratch
            .ncsp("run examples/resistors.clp --plot Ohms -o r.svg")
            .error
            .contains("choose among R, Network")
    );
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let scratch = Scratch::new();
    let mut command = scratch.command("run -q 'between(1, inf, N)' -n all");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    assert_eq!(BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap(), "N = 1");
    assert_eq!(Ran::of(child.wait_with_output().unwrap()).transcript(), "[exit 0]");
}

#[test]
fn csv_guards_dates_and_pads_rows_that_came_before_a_column() {
    let program = "?- member(Mar1, [mar1, 'Sept-2', '(3)', marble1, may]).\n?- <1|Y|2>;.";
    let ran = Scratch::new().with("a.clp", program).ncsp("run a.clp --format csv");
    let values = ["'mar1", "'Sept-2", "'(3)", "marble1", "may"];
    let rows: String =
        (1..).zip(values).map(|(count, value)| format!("1,{count},exists,{value},,\n")).collect();
    assert_eq!(ran.out, format!("query,answer,status,'Mar1,Y low,Y high\n{rows}2,1,all,,1,2\n"));
}

/// Nobody reads the pipe, so the table is stuck in a write when the signal comes.
#[cfg(unix)]
#[test]
fn a_signal_ends_the_printing_of_a_table() {
    use std::io::Read;
    use std::process::{Command, Stdio};
    let scratch = Scratch::new();
    let mut command = scratch.command("run -q 'between(1, 50000, X)' --search depth --format csv");
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    let mut out = child.stdout.take().unwrap();
    out.read_exact(&mut [0]).unwrap();
    assert!(
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
    );
    assert_eq!(child.wait().unwrap().code(), Some(3));
}

#[test]
fn an_unproved_answer_says_that_always_held() {
    let program = "unclear(X) :- <0|X|1>, sin(X) = X + pi - pi - 1e-30*X - 1e-40, X =< 1e-20;. safe(X) :- always(X < 2).";
    let scratch = Scratch::new().with("a.clp", program);
    for (goal, held) in [("always(X < 2)", true), ("safe(X)", true), ("(true ; always(X < 2))", false)] {
        let out = scratch.ncsp(&format!("run a.clp -q '; unclear(X), {goal}'")).out;
        assert!(out.contains("not proved") && out.contains("what `always` asks") == held, "{out}");
    }
}

#[test]
fn a_status_beyond_a_byte_is_no_success() {
    for (status, seen) in [("255", 255), ("256", 255), ("-1", 255), ("7", 7)] {
        assert_eq!(Scratch::new().ncsp(&format!("run -q 'halt({status})'")).status, seen);
    }
}

#[test]
fn the_sandbox_refuses_load_in_the_repl() {
    let scratch = Scratch::new().with("own.clp", "own(1).").with("other.clp", "other(hidden).");
    scratch.write("script", "load(own).\nown(X).\nload('other.clp').\nload(other).\nother(X).\n");
    let script = std::fs::File::open(scratch.path("script")).unwrap();
    let ran =
        crate::support::Ran::of(scratch.command("repl --sandbox own.clp").stdin(script).output().unwrap());
    assert!(ran.out.contains("X = 1") && !ran.out.contains("hidden"), "{}", ran.transcript());
    assert_eq!(ran.error.matches("the sandbox does not let").count(), 2, "{}", ran.error);
}

#[test]
fn a_logarithmic_axis_is_labelled_by_decades() {
    let scratch = Scratch::new();
    let plot = "run -q '<1|F|10k>, G = 1/F; solve([F, G], [precision(0.2)])' --plot F,G -o a.svg --log";
    assert_eq!(scratch.ncsp(&format!("{plot} F,G")).status, 0);
    let picture = String::from_utf8(scratch.read("a.svg")).unwrap();
    assert!(
        ["1000", "0.001"].iter().all(|label| picture.lines().any(|line| line == *label)),
        "{picture:.3000}"
    );
    assert!(scratch.ncsp(&format!("{plot} H")).error.contains("`H` is not"));
}

#[test]
fn a_long_fraction_with_a_negative_exponent_is_shortened() {
    let transcript = ncsp("run -q 'X is 1/2^70'").transcript();
    assert!(transcript.contains("X = 8.47032947254300…e-22"), "{transcript}");
}
