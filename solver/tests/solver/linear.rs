//! Exact linear reasoning.

use fastrand::Rng;
use ncsp_solver::Budget;
use ncsp_solver::prove::linear;

use crate::read::problem;

fn refutes(text: &str) -> bool {
    linear::refutes(&problem(text), &Budget::unlimited())
}

/// Each pair differs only in what makes the first contradictory.
#[test]
fn contradictions_are_refuted_and_their_neighbours_are_not() {
    for (contradiction, neighbour) in [
        ("X > Y, Y > X", "X >= Y, Y >= X"),
        ("A >= B + 1, B >= A + 1", "A >= B + 1, B >= A - 1"),
        ("X = X + 10", "X = X + 0"),
        ("X + Y + Z = 99, X + Y + Z = 90", "X + Y + Z = 99, X + Y - Z = 90"),
        ("X > Y, Y >= 0.1, X =< 0.1", "X >= Y, Y >= 0.1, X =< 0.1"),
        ("A >= B + 0.1, B >= C + 0.2, C > A - 0.3", "A >= B + 0.1, B >= C + 0.2, C >= A - 0.3"),
        ("2*X + 3*Y < Z, Z =< 5*W, W =< X, W =< Y", "2*X + 3*Y =< Z, Z =< 5*W, W =< X, W =< Y"),
        ("X*Y > Z, Z > X*Y", "X*Y > Z, Z > X*W"),
        ("X >= Y + pi, Y >= X - 3.14", "X >= Y + pi, Y >= X - 3.1415926535897933"),
        ("X^2 + Y < Z, Z =< Y", "X^3 + Y < Z, Z =< Y"),
        ("int([X,Y]), 2*X - 4*Y = 1", "int([X]), 2*X - 4*Y = 1"),
        ("int([X,Y]), X < Y, Y < X + 1", "int([X,Y]), X < Y, Y =< X + 1"),
    ] {
        assert!(refutes(contradiction), "{contradiction}");
        assert!(!refutes(neighbour), "{neighbour}");
    }
}

#[test]
fn a_long_cycle_of_precedences_is_refuted() {
    let chain: Vec<String> = (0..10_000).map(|task| format!("T{} >= T{task} + 1.5", task + 1)).collect();
    assert!(refutes(&format!("{}, T10000 < T0 + 15000", chain.join(", "))));
    assert!(!refutes(&format!("{}, T10000 =< T0 + 15000", chain.join(", "))));
}

/// Rows that hold at a planted point, and a last one that is a positive combination of them, reversed.
#[test]
fn random_systems_are_decided_by_the_strictness_of_one_row() {
    let mut random = Rng::with_seed(5);
    for _ in 0..200 {
        let point: Vec<i32> = (0..random.usize(2..7)).map(|_| random.i32(-9..10)).collect();
        let write = |row: &[i32], relation: &str| {
            let terms: Vec<String> = row.iter().enumerate().map(|(at, by)| format!("({by})*X{at}")).collect();
            let value: i32 = row.iter().zip(&point).map(|(by, x)| by * x).sum();
            format!("{} {relation} ({value})", terms.join(" + "))
        };
        let (mut rows, mut total) = (Vec::new(), vec![0; point.len()]);
        for _ in 0..random.usize(2..10) {
            let (row, weight): (Vec<i32>, _) =
                (point.iter().map(|_| random.i32(-3..4)).collect(), random.i32(0..3));
            total.iter_mut().zip(&row).for_each(|(total, by)| *total += weight * by);
            rows.push(write(&row, if random.u8(..5) == 0 { "=" } else { "=<" }));
        }
        let system = |relation| format!("{}, {}", rows.join(", "), write(&total, relation));
        assert!(refutes(&system(">")), "{}", system(">"));
        assert!(!refutes(&system(">=")), "{}", system(">="));
    }
}
