//! Indexes look inside compound and boxed keys, in static and dynamic predicates alike.

use ncsp_syntax::Dialect::Prolog;
use ncsp_vm::Options;

use crate::Harness;

const KEYS: [&str; 6] =
    ["key(#)", "at(x, #)", "#.5", "[a, b, #]", "p(q(r(#)), _)", "1000000000000000000000#"];

fn program(key: &str, size: usize) -> String {
    let facts: String =
        (0..size).map(|n| format!("entry({}, {n}).\n", key.replace('#', &n.to_string()))).collect();
    format!("entry(_, first).\n{facts}entry(_, last).\n")
}

#[test]
fn a_key_selects_its_own_clause_and_the_open_ones_in_order() {
    for (key, declaration) in
        KEYS.iter().flat_map(|key| ["", ":- dynamic(entry/2).\n"].map(|text| (key, text)))
    {
        let mut harness = Harness::new(Options::default());
        harness.run(&format!("{declaration}{}", program(key, 40)), Prolog);
        let mut answers = |key: &str| harness.run(&format!("?- entry({key}, V)."), Prolog).answers;
        assert_eq!(answers(&key.replace('#', "17")), ["first", "17", "last"], "{key}");
        assert_eq!(answers(&key.replace('#', "77")), ["first", "last"], "{key}");
        assert_eq!(answers("_").len(), 42, "{key}");
        if key.contains(['(', '[']) {
            assert_eq!(answers(&key.replace('#', "_")).len(), 42, "{key}");
        }
    }
}

#[test]
fn a_key_that_one_clause_has_leaves_no_choice_point() {
    for (key, declaration) in
        KEYS.iter().flat_map(|key| ["", ":- dynamic(entry/2).\n"].map(|text| (key, text)))
    {
        let facts = program(key, 40).replace("entry(_, last).\n", "").replace("entry(_, first).\n", "");
        let query = format!("?- call_cleanup(entry({}, V), Ended = yes).", key.replace('#', "17"));
        let run = Harness::new(Options::default()).run(&format!("{declaration}{facts}{query}"), Prolog);
        assert_eq!(run.answers, ["17 yes"], "{declaration}{key}");
    }
}
