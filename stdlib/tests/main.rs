//! Runs the cases in `cases/`, and checks the sandbox, the budgets and the wording of errors.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use ncsp_compiler::Compiler;
use ncsp_interval::Engine;
use ncsp_syntax::Dialect;
use ncsp_vm::write::{WriteOptions, write_term};
use ncsp_vm::{End, Event, Limit, Machine, Options, Query};

/// What the last query of a program did.
struct Run {
    machine: Machine,
    /// The value of the query's first variable in each answer.
    answers: Vec<String>,
    output: String,
    end: End,
}

fn run(options: Options, program: &str, query: &str, dialect: Dialect) -> Run {
    let mut machine = ncsp_stdlib::machine(Engine::interpreter(), options);
    let mut compiler = Compiler::new(&machine);
    compiler.add_text("program.pl", program, Dialect::Prolog);
    compiler.add_query("query", query, dialect);
    let compiled = compiler.finish();
    assert!(!compiled.has_errors(), "{:?}", compiled.diagnostics);
    let goal = machine.load(Arc::new(compiled.program)).unwrap().pop().unwrap();
    let mut query = Query::start(&mut machine, &goal);
    let (mut answers, mut output) = (Vec::new(), String::new());
    loop {
        let event = query.next(&mut machine, &mut |m, variables| {
            Ok(Some(
                variables
                    .first()
                    .map(|&var| write_term(m, var, &WriteOptions::quoted(dialect)))
                    .unwrap_or_default(),
            ))
        });
        match event {
            Event::Answer(answer) => answers.push(answer),
            Event::Output(_, text) => output += &text,
            Event::End(end) => return Run { machine, answers, output, end },
        }
    }
}

fn ask(query: &str) -> Run {
    run(Options::default(), "", query, Dialect::Prolog)
}

fn message(run: &Run) -> String {
    let End::Error(uncaught) = &run.end else {
        panic!("expected an error, but the query ended as {:?}", run.end)
    };
    let message = ncsp_stdlib::describe_error(&run.machine, uncaught.ball);
    message.help.map_or(message.text.clone(), |help| format!("{} | {help}", message.text))
}

fn quoted(path: &Path) -> String {
    ncsp_vm::write::quote_atom(path.to_str().unwrap()).into_owned()
}

fn check_cases(stress: bool) {
    let mut faults = String::new();
    for entry in std::fs::read_dir("tests/cases").unwrap() {
        let path = entry.unwrap().path();
        let dialect = if path.extension().unwrap() == "clp" { Dialect::Clp } else { Dialect::Prolog };
        let scratch = tempfile::tempdir().unwrap();
        let program = format!(
            "{}\nscratch(Name, Path) :- atomic_list_concat([{}, Name], /, Path).",
            include_str!("driver.pl"),
            quoted(scratch.path())
        );
        let run = run(
            Options { stress, ..Options::default() },
            &program,
            &format!("run_cases({}, Count)", quoted(&path)),
            dialect,
        );
        let fault = match (&run.end, &run.answers[..]) {
            (End::Error(_), _) => format!("{}{}\n", run.output, message(&run)),
            (End::Complete, [count]) if count != "0" => run.output,
            (end, _) => format!("{}ended as {end:?}\n", run.output),
        };
        if !fault.is_empty() {
            faults += &format!("== {}\n{fault}", path.display());
        }
    }
    assert!(faults.is_empty(), "{faults}");
}

#[test]
fn every_case_holds() {
    check_cases(false);
}

#[test]
fn every_case_holds_while_garbage_is_collected_at_every_chance() {
    check_cases(true);
}

#[test]
fn the_sandbox_reaches_no_file_and_no_environment() {
    let scratch = tempfile::tempdir().unwrap();
    let (file, fresh, empty) =
        (scratch.path().join("a.pl"), scratch.path().join("new"), scratch.path().join("empty"));
    std::fs::write(&file, "secret.\n").unwrap();
    std::fs::create_dir(&empty).unwrap();
    let goals = "open(F, read, _); open(N, write, _); open(F, append, _, []); open(F, update, _); see(F); tell(N); \
        read_file_to_terms(F, _, []); read_file_to_string(F, _, []); consult(F); ensure_loaded(F); use_module(F); [F]; \
        exists_file(F); exists_directory(D); size_file(F, _); directory_files(D, _); absolute_file_name(a, _); \
        delete_file(F); rename_file(F, N); make_directory(N); delete_directory(D); getenv('PATH', _); \
        read(_); get_char(_); peek_char(_); at_end_of_stream; read_line_to_string(user_input, _)";
    for goal in goals.split("; ") {
        let query = format!("F = {}, N = {}, D = {}, {goal}", quoted(&file), quoted(&fresh), quoted(&empty));
        let run = run(Options { sandbox: true, ..Options::default() }, "", &query, Dialect::Prolog);
        assert!(message(&run).contains("no permission"), "{goal}: {}", message(&run));
    }
    assert_eq!(std::fs::read_to_string(&file).unwrap(), "secret.\n");
    assert!(!fresh.exists() && empty.exists());
}

#[test]
fn errors_are_described_in_words() {
    for (query, expected) in [
        ("G = lenght([], _), G", "unknown predicate `lenght/2` | did you mean `length/2`?"),
        ("G = append(_), G", "unknown predicate `append/1` | did you mean `append/2` or `append/3`?"),
        ("E = sqr(2), _ is E", "type error: `sqr/1` is not an arithmetic function | did you mean `sqrt/1`?"),
        ("atom_length(f(_), _)", "atom_length/2: type error: expected atom, found `f(_)`"),
        ("X = 0, _ is 1 / X", "division by zero"),
        ("format(\"~w\")", "format/1: not enough arguments"),
        ("numlist(1, 99, L), throw(L)", "uncaught exception: [1,2,3,4,5,6,7,8,9|...]"),
    ] {
        assert_eq!(message(&ask(query)), expected);
    }
}

/// A term of sixty cells that would take for ever to write or evaluate.
const DOUBLING: &str = "doubled(0, 1) :- !. doubled(N, X + X) :- M is N - 1, doubled(M, X).";

#[test]
fn long_built_ins_stop_at_the_deadline() {
    for query in [
        "doubled(60, T), _ is T",
        "doubled(60, T), write(T)",
        "doubled(60, T), term_to_atom(T, _)",
        "sleep(1000)",
    ] {
        let options =
            Options { deadline: Some(Instant::now() + Duration::from_millis(50)), ..Options::default() };
        let end = run(options, DOUBLING, query, Dialect::Prolog).end;
        assert!(matches!(end, End::Limit(Limit::Time)), "{query}: {end:?}");
    }
    let options = Options::default();
    options.cancel.store(true, Ordering::Relaxed);
    assert!(matches!(run(options, "", "sleep(1000)", Dialect::Prolog).end, End::Limit(Limit::Interrupt)));
}

#[test]
fn built_ins_keep_to_the_memory_budget() {
    let program = format!("{DOUBLING} grow(A) :- atom_concat(A, A, B), grow(B).");
    for query in [
        "findall(X, between(1, inf, X), _)",
        "grow(a)",
        "doubled(60, T), with_output_to(atom(_), write(T))",
        "tab(10^12)",
    ] {
        let end =
            run(Options { memory: 4 << 20, ..Options::default() }, &program, query, Dialect::Prolog).end;
        assert!(matches!(end, End::Limit(Limit::Memory)), "{query}: {end:?}");
    }
    let recovers =
        "catch(findall(X, between(1, inf, X), _), error(resource_error(_), _), true), numlist(1, 20000, _)";
    assert_eq!(
        run(Options { memory: 4 << 20, ..Options::default() }, "", recovers, Dialect::Prolog).answers.len(),
        1
    );
}

#[test]
fn deep_terms_need_no_stack() {
    let program = "nest(0, 0) :- !. nest(N, 1 + T) :- M is N - 1, nest(M, T).";
    let query = "Sum = Sum, nest(200000, T), copy_term_nat(T-_, C-_), C =@= T, term_to_atom(T, A), term_to_atom(B, A), Sum is B";
    assert_eq!(run(Options::default(), program, query, Dialect::Prolog).answers, ["200000"]);
}

#[test]
fn failing_on_answers_that_are_only_not_refuted_proves_nothing() {
    let run = run(Options::default(), "", "findall(X, {X*X*X*X - 4*X*X + 4 < 0}, [])", Dialect::Clp);
    // The square is never negative, so the query is true, whether or not that can be proved.
    assert!(!run.answers.is_empty() || matches!(run.end, End::Undecided(_)), "{:?}", run.end);
}

#[test]
fn goals_passed_to_the_library_run_in_their_own_module() {
    let program = r#":- module(own, [all/1]).
        p(1, a). p(2, a).
        step(X, Y) :- Y is X + 1.
        word --> "a".
        all([A, B, C, D, E, F]) :-
            maplist([X, Y]>>step(X, Y), [1], [A]), setof(N, K^p(N, K), [_, B]), aggregate_all(count, p(_, _), C),
            freeze(Z, step(Z, D)), call_cleanup(p(Z, a), step(1, E)), !, foldl(\I^J^S^step(J, S), [I], 1, F),
            phrase((word, word), "aa")."#;
    assert_eq!(run(Options::default(), program, "all(L)", Dialect::Prolog).answers, ["[2,2,2,2,2,2]"]);
}

#[test]
fn a_program_overrides_the_library_only_for_itself() {
    let program = "member(mine, _). msort(mine, _). must_be(_, _) :- fail.";
    let query = "L = [A, B, C], member(A, []), msort(B, _), setof(X, between(1, 2, X), C)";
    assert_eq!(run(Options::default(), program, query, Dialect::Prolog).answers, ["[mine,mine,[1,2]]"]);
}
