//! AMPL models: the meaning of their operators, and the solver protocol.

use crate::support::{Ran, Scratch};

/// A model of one variable, with an optional constraint `body = 0` and an optional objective to minimise.
/// A semicolon stands for a line break.
fn model(bounds: &str, body: Option<&str>, objective: Option<&str>) -> String {
    let [constraints, objectives] = [body, objective].map(|part| u8::from(part.is_some()));
    let body = body.map_or(String::new(), |body| format!("C0;{body};r;4 0;"));
    let objective = objective.map_or(String::new(), |objective| format!("O0 0;{objective};"));
    let header =
        format!("g3 1 1 0;1 {constraints} {objectives} 0 0;0 0;0 0;1 1 1;0 0;0 0 0 0 0;0 0;0 0;0 0 0 0 0");
    format!("{header};{body}{objective}b;{bounds};").replace(';', "\n")
}

/// The message, the values and the result code.
fn solution(model: &str, options: &str) -> (String, Vec<f64>, u32) {
    let scratch = Scratch::new().with("stub.nl", model);
    let ran = scratch.ncsp(&format!("stub -AMPL {options}"));
    assert_eq!(ran.status, 0, "{}", ran.error);
    let text = String::from_utf8(scratch.read("stub.sol")).unwrap();
    let (message, rest) = text.split_once("\n\nOptions\n3\n1\n1\n0\n").unwrap();
    let (numbers, code) = rest.split_once("objno 0 ").unwrap();
    let numbers: Vec<f64> = numbers.lines().map(|line| line.parse().unwrap()).collect();
    assert_eq!(numbers[3] as usize, numbers.len() - 4);
    (message.to_owned(), numbers[4..].to_vec(), code.trim().parse().unwrap())
}

#[test]
fn each_operator_has_its_value() {
    let x = 0.6f64;
    let cases = [
        ("o4;n-7.5;n2", -1.5),
        ("o55;n-7.5;n2", -3.0),
        ("o6;n3;v0", 2.4),
        ("o6;v0;n3", 0.0),
        ("o11;3;n2;v0;n1", x),
        ("o12;3;n2;v0;n1", 2.0),
        ("o13;v0", 0.0),
        ("o14;v0", 1.0),
        ("o15;o16;v0", x),
        ("o35;o29;v0;n1;o43;n-1;v0", x),
        ("o37;v0", x.tanh()),
        ("o38;v0", x.tan()),
        ("o39;v0", x.sqrt()),
        ("o40;v0", x.sinh()),
        ("o41;v0", x.sin()),
        ("o42;v0", x.log10()),
        ("o43;v0", x.ln()),
        ("o44;v0", x.exp()),
        ("o45;v0", x.cosh()),
        ("o46;v0", x.cos()),
        ("o47;v0", x.atanh()),
        ("o48;v0;n2", x.atan2(2.0)),
        ("o49;v0", x.atan()),
        ("o50;v0", x.asinh()),
        ("o51;v0", x.asin()),
        ("o52;o3;n1;v0", x.recip().acosh()),
        ("o53;v0", x.acos()),
        ("o57;n-1.25;n1", -1.3),
        ("o58;n-1.29;n1", -1.2),
        ("o59;3;o22;v0;n1;o29;v0;n1;o30;v0;n1", 2.0),
        ("o60;4;n2;n2;v0;n2", 2.0),
        ("o59;3;o62;n1;n2;o63;n1;n2;o67;n1;n2", 1.0),
        ("o59;2;o73;o23;v0;n0;o24;v0;n1;o72;o28;v0;n0;n0;n1", 1.0),
        ("o59;2;o70;3;n1;n1;n0;o71;3;n0;o34;n0;n0", 1.0),
        ("o64;3;n1;n-1;n2;n0.5;n10;v0", 2.0),
        ("o77;v0", 0.36),
    ];
    for (expression, expected) in cases {
        let ran = Scratch::new().with("m.nl", model("4 0.6", None, Some(expression))).ncsp("run m.nl --json");
        let answers = ran.lines("answer");
        let found = answers.first().and_then(|answer| answer["reals"]["objective"][0].as_f64());
        assert!(
            found.is_some_and(|found| (found - expected).abs() < 1e-9),
            "{expression}: {}",
            ran.transcript()
        );
    }
}

#[test]
fn the_result_code_says_what_is_proved() {
    const TWO_ROOTS: Option<&str> = Some("o1;o5;v0;n2;n2");
    let (message, point, code) = solution(&model("0 -5 5", TWO_ROOTS, Some("v0")), "");
    assert!(message.contains("proved to lie in [-1.41421"), "{message}");
    assert!(code == 0 && (point[0] + 2f64.sqrt()).abs() < 1e-12);

    let (_, point, code) = solution(&model("0 0 5", TWO_ROOTS, None), "");
    assert!(code == 0 && (point[0] - 2f64.sqrt()).abs() < 1e-12);

    let (_, point, code) = solution(&model("0 2 5", TWO_ROOTS, Some("v0")), "");
    assert_eq!((point, code), (vec![], 200));
    assert_eq!(solution(&model("3", None, Some("v0")), "").2, 300);
    let (message, _, code) =
        solution(&model("0 -50 50", Some("o41;o5;v0;n2"), Some("o46;v0")), "timelimit=1e-9");
    assert!(code == 400 && message.contains("time ran out"), "{message}");
}

#[test]
fn a_variable_that_the_objective_leaves_out_still_gets_a_point() {
    let (_, point, code) = solution(&model("0 -5 5", Some("o1;o5;v0;n2;n2"), Some("n0")), "");
    assert!(code == 0 && (point[0].abs() - 2f64.sqrt()).abs() < 1e-12);
}

#[test]
fn options_come_from_the_environment_and_then_the_command_line() {
    let scratch = Scratch::new().with("stub.nl", model("0 1 2", None, Some("v0")));
    let run = |environment: &str, options: &str| {
        let mut command = scratch.command(&format!("stub.nl -AMPL {options}"));
        Ran::of(command.env("ncsp_options", environment).output().unwrap())
    };
    for (environment, options, complaint) in
        [("colour=1", "", "`colour`"), ("", "gap=wide", "'wide'"), ("gap", "", "needs a value")]
    {
        let ran = run(environment, options);
        assert!(ran.status == 2 && ran.error.contains(complaint), "{}", ran.transcript());
        assert!(!scratch.path("stub.sol").exists());
    }
    assert!(run("timeout 1e-9 gap=0.1", "timeout=60").out.contains("globally optimal"));
    assert!(scratch.ncsp("-v").out.starts_with("ncsp 0."));
}

#[test]
fn a_conflict_is_explained_with_the_names_of_its_rows() {
    let scratch =
        Scratch::new().with("m.nl", model("0 2 5", Some("o5;v0;n2"), None)).with("m.row", "balance[3]\n");
    let ran = scratch.ncsp("run m.nl --explain");
    assert!(ran.status == 1 && ran.error.contains("# balance[3]"), "{}", ran.transcript());
}
