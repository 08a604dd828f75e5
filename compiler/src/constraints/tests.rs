//! Lowering, from text to the listing and the diagnostics.

use ncsp_syntax::{Arena, Dialect, Reader, Syntax};

use super::{Action, Condition, Operand, Posting, lower};

fn lowered(text: &str, dialect: Dialect) -> (Posting, Vec<String>) {
    let arena = Arena::default();
    let clause = Reader::lenient(text, 0).term(&arena, &Syntax::new(dialect)).unwrap().unwrap();
    let mut diagnostics = Vec::new();
    let posting = lower(&[clause.term], dialect.into(), &mut diagnostics);
    assert_eq!(posting.validate(), Ok(()));
    let describe = |found: &ncsp_syntax::Diagnostic| {
        format!("{:?}: {} {:?}", found.severity, found.message, found.helps)
    };
    (posting, diagnostics.iter().map(describe).collect())
}

fn steps(text: &str) -> String {
    let listing = lowered(text, Dialect::Clp).0.to_string();
    listing.lines().filter(|line| !line.starts_with(['%', ' '])).collect::<Vec<_>>().join("; ")
}

#[test]
fn constants_fold_exactly() {
    assert_eq!(steps("X = 0.1*3 + 1e400*1e-400"), "equate $0, 1.3");
    assert_eq!(steps("sum(0.1, 0.2, 0.3), sqrt(0.04) = 0.2"), "");
    assert_eq!(steps("0.1 + 0.2 < 0.3"), "fail");
    assert_eq!(steps("<1/3|X|inf>"), "at_most 1/3, $0; real $0");
    assert_eq!(steps("X = 1/0"), "tape 0, $0");
}

#[test]
fn linked_relations_share_one_tape() {
    let (posting, _) = lowered("A = sin(X + Y), P < Q, B = 2*sin(X + Y)", Dialect::Clp);
    let sizes = posting.conditions.iter().map(|condition| match condition {
        Condition::Tape { tape, .. } => (tape.roots.len(), tape.nodes.len()),
        _ => (0, 0),
    });
    assert_eq!(sizes.collect::<Vec<_>>(), [(1, 2), (2, 8)]);
}

#[test]
fn equality_unifies_what_is_not_arithmetic() {
    assert_eq!(
        steps("pair(X, left) = P, X = Y, K = a-1"),
        "unify pair($0, left), $1; equate $0, $2; unify $3, a - 1"
    );
    assert_eq!(steps("all_different(L), C"), "lower_when_run all_different($0); lower_when_run $1");
}

#[test]
fn a_prolog_float_holds_its_shortest_decimal() {
    let (posting, _) = lowered("X >= 0.1, X =< 0.5", Dialect::Prolog);
    let enclosures: Vec<_> = posting.constants.iter().map(|x| (x.enclosure.lo(), x.enclosure.hi())).collect();
    assert_eq!(enclosures, [(0.1f64.next_down(), 0.1), (0.5, 0.5)]);
}

#[test]
fn prolog_collects_like_terms() {
    let listing = |text| lowered(text, Dialect::Prolog).0.to_string();
    assert!(listing("2*X + 1 =< 5*X - 2*(1 + X/2)").ends_with("at_most 1.5, $0\n"));
    assert!(listing("sqrt(X) - sqrt(X) == 0").contains("sqrt("));
}

#[test]
fn faults_name_the_cause_and_the_cure() {
    for (text, expected) in [
        ("Y = 2*sine(X)", "Error: unknown function `sine/1` [\"did you mean `sin`?\"]"),
        ("Y = sine(X)", "Warning: unknown function `sine/1`"),
        ("ln(X) > 1", "Error: unknown function `ln/1` [\"the natural logarithm is `log(X)`\"]"),
        ("max(X) > 1", "Error: unknown function `max/1` [\"`max` takes two arguments\"]"),
        ("X > 1, parent(X, Y)", "Error: `parent/2` is not a constraint [\"for a disjunction"),
        ("X > 1 -> Y = 1", "Error: `->` cannot stand left of the `;`"),
        ("X > 1 or element(I, [1], X)", "Error: `element/3` cannot stand under a connective"),
    ] {
        let (_, diagnostics) = lowered(text, Dialect::Clp);
        assert!(diagnostics.len() == 1 && diagnostics[0].starts_with(expected), "{text}: {diagnostics:?}");
    }
}

#[test]
fn long_and_deep_terms_take_no_stack() {
    let sum = (0..100_000).map(|index| format!("X{index}")).collect::<Vec<_>>().join(" + ");
    assert_eq!(lowered(&format!("{sum} = 1"), Dialect::Clp).0.variables.len(), 100_000);
    let nested = "(X > 1 or (Y < 2 and ".repeat(5_000) + "true" + &"))".repeat(5_000);
    let nested = nested.replace("true", "X < Y");
    assert_eq!(lowered(&nested, Dialect::Clp).1, [""; 0]);
}

#[test]
fn a_corrupt_posting_is_refused() {
    let (posting, _) = lowered("X > 1 or X*Y = 2, <0|Y|1>", Dialect::Clp);
    let corruptions: [fn(&mut Posting); 6] = [
        |posting| _ = posting.numeric.pop(),
        |posting| posting.variables.clear(),
        |posting| posting.constants.clear(),
        |posting| posting.auxiliaries = u32::MAX,
        |posting| posting.conditions[0] = Condition::AnyOf(vec![vec![0]]),
        |posting| posting.steps[0].action = Action::Real(Operand::Auxiliary(0)),
    ];
    for corrupt in corruptions {
        let mut posting = posting.clone();
        corrupt(&mut posting);
        assert!(posting.validate().is_err());
    }
}
