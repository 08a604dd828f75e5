//! Random programs full of cuts, conditions and collections, on several threads against one.
//!
//! `NCSP_PARALLEL_CASES` sets how many programs are tried, and `NCSP_PARALLEL_SEED` the first.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use fastrand::Rng;
use ncsp::{Answer, Dialect, Jit, Options, Outcome, Search, Session, Source};

const PREDICATES: usize = 4;
const MOST_ANSWERS: usize = 400;
const HELPERS: &str = "
:- dynamic(digit/1).
digit(3). digit(5). digit(8).
spin(0) :- !.
spin(N) :- M is N - 1, spin(M).
";

/// Writes goals that take an integer in one variable to an integer in another.
struct Writer {
    random: Rng,
    variables: usize,
    /// Goals call only later predicates, so every tree is finite.
    predicate: usize,
    /// Whether to use what workers must give back.
    is_unruly: bool,
}

impl Writer {
    fn variable(&mut self) -> String {
        self.variables += 1;
        format!("V{}", self.variables)
    }

    fn body(&mut self, from: &str, to: &str, depth: u32) -> String {
        let (mut goals, mut from) = (Vec::new(), from.to_owned());
        for _ in 0..self.random.usize(1..=2 + depth as usize / 2) {
            let next = self.variable();
            goals.push(self.goal(&from, &next, depth));
            from = next;
        }
        format!("{}, {to} = {from}", goals.join(", "))
    }

    fn goal(&mut self, x: &str, y: &str, depth: u32) -> String {
        let (t, u, k) = (self.variable(), self.variable(), self.random.u32(2..7));
        let mix = format!("{y} is ({x} * 7 + {t}) mod 101");
        if depth > 0 && self.random.u32(..5) < 2 {
            let (inner, then, other) = (self.body(x, &t, depth - 1), self.body(&t, y, 0), self.body(x, y, 0));
            return match self.random.u32(..if self.is_unruly { 11 } else { 8 }) {
                0 => format!("( {inner} -> {then} ; {other} )"),
                1 => format!("( {inner}, {then} ; {other} )"),
                2 => format!("\\+ ( {inner}, {t} mod 11 =:= {k} ), {y} = {x}"),
                3 => format!("once(( {inner}, {t} mod {k} =:= 1 )), {mix}"),
                4 => format!("findall({t}, ( {inner} ), {u}), length({u}, {y})"),
                5 => format!("aggregate_all(count, ( {inner} ), {y})"),
                6 => format!(
                    "catch(( {inner}, ( {t} mod 7 =:= {k} -> throw(b({t})) ; {mix} ) ), b({y}), true)"
                ),
                7 => format!("distinct({t}, ( {inner} )), {mix}"),
                8 => format!("( {inner} *-> {then} ; {other} )"),
                9 => format!("limit({k}, ( {inner} )), {mix}"),
                _ => format!("{inner}, ( {t} =:= {k} -> write({x}) ; true ), {y} is 500 // ({t} - 97)"),
            };
        }
        match self.random.u32(..12) {
            0..4 if self.predicate + 1 < PREDICATES => {
                format!("p{}({x}, {y})", self.random.usize(self.predicate + 1..PREDICATES))
            }
            0 | 4 => format!("between(1, {}, {t}), {mix}", if k == 2 { 30 } else { k }),
            1 | 5 => format!("member({t}, [{k}, 9, 14]), {mix}"),
            6 => format!("digit({t}), {mix}"),
            7 => format!("spin({}), {y} = {x}", k * k),
            8 => format!("( {x} mod 5 =:= {k} -> ! ; true ), {y} = {x}"),
            9 => format!("{{{t} >= 0, {t} =< 9, {t} * {t} >= {x}}}, {y} = {x}"),
            _ => format!("{x} mod {k} =\\= 0, {y} is {x} + 1"),
        }
    }

    fn program(&mut self) -> String {
        let mut text = HELPERS.to_owned();
        for predicate in 0..PREDICATES {
            self.predicate = predicate;
            for _ in 0..self.random.u32(2..4) {
                text += &format!("p{predicate}(In, Out) :- {}.\n", self.body("In", "Out", 2));
            }
        }
        text
    }
}

/// The answers, the output, the outcome and the messages.
type Seen = (Vec<Answer>, String, Outcome, Vec<String>);

fn run(session: &mut Session, query: &str) -> Seen {
    let output = Arc::new(Mutex::new(String::new()));
    let sink = output.clone();
    session.on_output(move |_, text| sink.lock().unwrap().push_str(text));
    let query = session.prepare(query).unwrap();
    let mut running = session.run(&query);
    let answers = running.by_ref().take(MOST_ANSWERS).collect();
    let end = running.finish();
    let output = output.lock().unwrap().clone();
    (answers, output, end.outcome, end.messages.iter().map(ToString::to_string).collect())
}

#[test]
fn random_programs_run_the_same_on_several_threads() {
    let setting = |name, default: u64| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let (first, cases) = (setting("NCSP_PARALLEL_SEED", 0), setting("NCSP_PARALLEL_CASES", 24));
    let (mut compared, mut shared) = (0, 0);
    for seed in first..first + cases {
        let mut writer =
            Writer { random: Rng::with_seed(seed), variables: 0, predicate: 0, is_unruly: seed % 4 == 3 };
        let text = writer.program();
        let (dialect, search) =
            [(Dialect::Prolog, None), (Dialect::Clp, None), (Dialect::Prolog, Some(Search::Fair))]
                [seed as usize % 3];
        let [mut one, mut many] = [1, 3].map(|threads| {
            let mut options = Options::default();
            (options.threads, options.share_eagerly, options.search) = (Some(threads), threads > 1, search);
            (options.jit, options.timeout) = (Jit::Off, (threads == 1).then_some(Duration::from_millis(60)));
            let mut session = Session::new(options);
            session.consult(&[Source::text("random", &text, dialect)]).unwrap();
            session
        });
        for query in ["p0(1, X)", "between(1, 9, N), p1(N, X)", "nl, findall(X, p1(2, X), L)"] {
            let (expected, before) = (run(&mut one, query), many.shared_searches());
            if expected.2 != Outcome::Timeout {
                let found = run(&mut many, query);
                assert!(
                    found == expected,
                    "seed {seed}, {query}\n{text}\n{:?}\n{:?}",
                    brief(&expected),
                    brief(&found)
                );
                compared += 1;
                let after = many.shared_searches();
                shared += u64::from(after[0] - before[0] > after[1] - before[1]);
                // Going back to one thread gives the right answers too, and would hide a faulty replay.
                let may_decline = writer.is_unruly || seed % 3 > 0;
                assert!(may_decline || after[1] == before[1], "seed {seed}: {query} was declined\n{text}");
            }
        }
    }
    println!("{compared} queries compared, {shared} of them shared");
    assert!(2 * shared > compared, "only {shared} of {compared} queries were shared");
}

fn brief((answers, output, outcome, messages): &Seen) -> impl std::fmt::Debug {
    let last = |answer: &Answer| {
        answer.bindings().last().and_then(|binding| binding.text()).unwrap_or("").to_owned()
    };
    (answers.iter().map(last).collect::<Vec<_>>().join(" "), output, outcome, messages)
}
