//! Nothing that is called proved depends on a goal that is not. `NCSP_METAMORPHIC=100000` runs more programs,
//! from the seed `NCSP_FIRST_SEED` on.
//!
//! A random program holds a goal that can be neither proved nor refuted. The same program with `fail` or
//! `true` in its place says what is so. The built-ins come from the machine, so a new one is covered unasked.

use fastrand::Rng;
use ncsp_syntax::Dialect::{Clp, Prolog};
use ncsp_vm::{Builtin, Effect, Options, Search, State};

use crate::{Harness, Run};

/// Each is the goal, and what it may truly be.
const UNKNOWNS: [(&str, &[&str]); 5] = [
    ("unclear", &["fail"]),
    ("'$only_enclosed'", &["fail", "true"]),
    ("'$only_enclosed'", &["fail", "true"]),
    ("undecided", &["fail", "true"]),
    ("undecided", &["true"]),
];

/// It has no solution, but its two sides differ far below rounding.
const UNCLEAR: &str = "unclear :- <0|X|1>, sin(X) = X + pi - pi - 1e-30*X - 1e-40, X =< 1e-20;.";

/// A built-in is called with those of these that it accepts.
const ARGUMENTS: &[&str] = &[
    "",
    "A",
    "k",
    "1",
    "log(1)",
    "log(A)",
    "made(1)",
    "made(A)",
    "made/1",
    "log/1",
    "seed(1)",
    "k, 1",
    "k, 2",
    "k, A",
    "A, B",
    "debug, on",
    "debug, A",
    "unknown, fail",
    "log(A), true",
    "a, b",
    "700, xfx, near",
    "A, B, near",
    "k, A, 1",
    "k, A, A",
    "'a near b', A, _",
    "1, S, 1",
];

/// Library predicates that stand for built-ins of their own.
const WRAPPERS: [(&str, u16); 9] = [
    ("current_op", 3),
    ("current_prolog_flag", 2),
    ("current_predicate", 1),
    ("current_char_conversion", 2),
    ("retractall", 1),
    ("dynamic", 1),
    ("flag", 3),
    ("nb_current", 2),
    ("predicate_property", 2),
];

const PRELUDE: &str = ":- dynamic(log/1).\nlog(0).\n:- set_random(seed(7)).\n";

fn harness(search: Search) -> Harness {
    let options = Options { search: Some(search), sandbox: true, ..Options::default() };
    let mut harness = Harness { marks_unproved: true, ..Harness::new(options) };
    let undecided = Builtin::new("undecided", 0, |m| {
        m.doubt("undecided");
        Ok(false)
    });
    harness.machine.define_builtins(&[undecided.with(Effect::Pure)]);
    harness
}

/// The calls that succeed once the others have made what they read: of pure built-ins, and of the rest.
fn calls() -> [Vec<String>; 2] {
    let mut harness = harness(Search::Depth);
    let is_usable = |builtin: &&Builtin| {
        let reads_clock = builtin.effect() != Effect::Pure && builtin.state() == State::Nothing;
        !reads_clock && builtin.name.starts_with(char::is_lowercase) && builtin.name != "undecided"
    };
    let builtins = harness.machine.builtins().iter().filter(is_usable);
    let mut known: Vec<_> = builtins.map(|b| (b.name, b.arity, b.effect() == Effect::Pure)).collect();
    known.extend(WRAPPERS.map(|(name, arity)| (name, arity, false)));
    let mut calls = [Vec::new(), Vec::new()];
    for (name, arity, is_pure) in known {
        let fitting = ARGUMENTS
            .iter()
            .filter(|text| text.split(", ").filter(|a| !a.is_empty()).count() == arity.into());
        for arguments in fitting {
            let call = if arity == 0 { name.to_owned() } else { format!("{name}({arguments})") };
            let text = format!(
                "?- op(700, xfx, near), nb_setval(k, 1), assertz(made(1)), assertz(log(1)), S = s(0), \
                 catch(call({call}), _, fail), S = S."
            );
            harness.limit = 1;
            if !harness.run(&text, Prolog).answers.is_empty() {
                calls[usize::from(!is_pure)].push(call);
            }
        }
    }
    calls
}

struct Writer<'c> {
    random: Rng,
    calls: &'c [Vec<String>; 2],
    /// A few of the calls with effects, so that one is likely to meet what another has left.
    effects: Vec<&'c str>,
}

impl Writer<'_> {
    fn body(&mut self, caller: usize, depth: usize) -> String {
        (0..self.random.usize(1..4)).map(|_| self.goal(caller, depth)).collect::<Vec<_>>().join(", ")
    }

    fn goal(&mut self, caller: usize, depth: usize) -> String {
        let (choice, variable) =
            (self.random.usize(..if depth == 0 { 16 } else { 31 }), self.random.choice(["A", "B"]).unwrap());
        let mut inner = || self.body(caller, depth.saturating_sub(1));
        match choice {
            16..19 => format!("( {} ; {} )", inner(), inner()),
            19 | 20 => format!("( {}, fail ; {} )", inner(), inner()),
            21 | 22 => format!("( {} -> {} ; {} )", inner(), inner(), inner()),
            23 => format!("( {} *-> {} ; {} )", inner(), inner(), inner()),
            24 | 25 => format!("\\+ ( {} )", inner()),
            26 => format!("findall(x, ( {} ), {variable})", inner()),
            27 => format!("catch(( {}, throw(ball) ; {} ), ball, ( {} ))", inner(), inner(), inner()),
            28 => format!("with_output_to(atom({variable}), ( {}, write(w), fail ; {} ))", inner(), inner()),
            29 => format!("call(( {} ))", inner()),
            30 => format!(
                "{}( {} ))",
                ["limit(1, ", "offset(1, ", "distinct(A, ", "once("][depth * 2 % 4 + caller % 2],
                inner()
            ),
            0..4 => "unknown".into(),
            4 | 5 if caller < 2 => format!("p{}(A, B, S)", self.random.usize(caller + 1..3)),
            6 => "!".into(),
            7 => format!("member({variable}, [1, 2])"),
            8 => format!("{variable} = {}", self.random.u8(..3)),
            9 => format!("catch({}, _, true)", self.random.choice(&self.calls[0]).unwrap()),
            10 => self
                .random
                .choice(["log(A)", "arg(1, S, A)", "catch(made(A), _, A = none)", "A is random(4)"])
                .unwrap()
                .into(),
            _ => match self.random.choice(&self.effects) {
                Some(call) => format!("catch({call}, _, B = error)"),
                None => "true".into(),
            },
        }
    }
}

/// The clauses with a first query, and a second that looks at what the first has left.
fn program(seed: u64, calls: &[Vec<String>; 2]) -> [String; 2] {
    let mut random = Rng::with_seed(seed);
    let theme = random.choice(["k", "log", "made", "near", "debug", "seed", "S", "A", "nothing"]).unwrap();
    let effects = calls[1].iter().map(String::as_str).filter(|call| call.contains(theme)).collect();
    let mut writer = Writer { random, calls, effects };
    let mut first = String::new();
    for index in 0..3 {
        for _ in 0..writer.random.usize(1..3) {
            first += &format!("p{index}(A, B, S) :- {}.\n", writer.body(index, 2));
        }
    }
    first += "?- functor(_S, s, 1), nb_setarg(1, _S, 0), p0(A, B, _S).\n";
    let look = writer.goal(2, 0).replace("unknown", "log(A)");
    [first, format!("?- S = s(0), {}{look}.\n", if writer.random.bool() { "" } else { "\\+ " })]
}

/// What `run` calls proved and `truth` contradicts.
fn contradiction(run: &Run, truth: &Run) -> Option<String> {
    let is_whole = |run: &Run| run.end == "complete";
    let invented =
        run.answers.iter().find(|answer| !answer.starts_with('?') && !truth.answers.contains(answer));
    let lost = truth
        .answers
        .iter()
        .find(|&answer| !run.answers.iter().any(|own| own.trim_start_matches('?') == answer));
    let invented = invented.filter(|_| is_whole(truth)).map(|answer| format!("`{answer}` is called proved"));
    invented.or(lost.filter(|_| is_whole(run)).map(|answer| format!("`{answer}` is lost")))
}

#[test]
fn nothing_proved_rests_on_an_unproved_goal() {
    let setting = |name, default: u64| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let (first, count) = (setting("NCSP_FIRST_SEED", 0), setting("NCSP_METAMORPHIC", 500));
    let calls = calls();
    assert!(calls[1].iter().any(|call| call.starts_with("op(")), "{calls:?}");
    let (mut differed, mut proved_after_doubt) = (0, 0);
    for seed in first..first + count {
        let (texts, mut random) = (program(seed, &calls), Rng::with_seed(!seed));
        let (unknown, truths) = random.choice(UNKNOWNS).unwrap();
        let (truth, search) =
            (*random.choice(truths).unwrap(), random.choice([Search::Depth, Search::Fair]).unwrap());
        let first_limit = random.choice([1, 200, 200]).unwrap();
        let [runs, true_runs] = [unknown, truth].map(|goal| {
            let mut harness = harness(search);
            // Both programs define it, since reflection would tell them apart.
            if unknown == "unclear" {
                harness.run(UNCLEAR, Clp);
            }
            // Both take as many calls, and neither is inlined, so that fair search has the same order.
            harness.run(&format!("{PRELUDE}unknown :- call({goal})."), Prolog);
            [(first_limit, &texts[0]), (200, &texts[1])].map(|(limit, text)| {
                harness.limit = limit;
                harness.run(text, Prolog)
            })
        });
        // After an error the two have made different changes, which no query has claimed anything about.
        let is_sound = |run: &Run| matches!(run.end.as_str(), "complete" | "undecided" | "limit");
        let compared = if is_sound(&runs[0]) && is_sound(&true_runs[0]) { 2 } else { 1 };
        for (run, true_run) in runs.iter().zip(&true_runs).take(compared) {
            if let Some(fault) = contradiction(run, true_run) {
                panic!(
                    "seed {seed}, {search:?}, {first_limit}, {unknown} for {truth}: {fault}\n{}{}{runs:?}\n{true_runs:?}",
                    texts[0], texts[1]
                );
            }
            differed += u64::from(run.answers != true_run.answers);
            proved_after_doubt +=
                u64::from(run.end == "undecided" && run.answers.iter().any(|a| !a.starts_with('?')));
        }
    }
    assert!(differed > count / 5, "the unknown goal mattered only {differed} times");
    assert!(proved_after_doubt > count / 100, "doubt spreads too far: {proved_after_doubt}");
}
