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
fn a_long_fraction_with_a_negative_exponent_is_shortened() {
    let transcript = ncsp("run -q 'X is 1/2^70'").transcript();
    assert!(transcript.contains("X = 8.47032947254300…e-22"), "{transcript}");
}
