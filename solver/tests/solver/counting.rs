//! Counting the complex roots of a polynomial system finds every real one, or says that it cannot.

use ncsp_interval::{Engine, Interval};
use ncsp_solver::prove::RootCount;
use ncsp_solver::{Budget, Evaluator, Model, Status};

use crate::read::problem;
use crate::solving::solve_all;

fn real_roots(text: &str) -> Option<Vec<Vec<Interval>>> {
    let problem = problem(text);
    let all: Vec<u32> = (0..problem.variables.len() as u32).collect();
    let model = Model::freeze(&problem, &all, &Engine::interpreter());
    RootCount::new(&model)?.real_roots(&mut Evaluator::new(&model, &Budget::unlimited())).unwrap()
}

#[test]
fn it_agrees_with_the_search_on_random_quadratics() {
    let (mut random, mut roots) = (fastrand::Rng::with_seed(1), 0);
    let monomials = ["X*X", "Y*Y", "Z*Z", "X*Y", "X*Z", "Y*Z", "X", "Y", "Z", "1"];
    for _ in 0..25 {
        let mut row =
            || monomials.map(|it| format!("({})*{it}", random.i32(-999..1000))).join(" + ") + " = 0";
        let rows = [row(), row(), row()].join(", ");
        let counted = real_roots(&rows).unwrap_or_else(|| panic!("{rows} has eight simple roots"));
        let searched = solve_all(&format!("<-100|X|100>, <-100|Y|100>, <-100|Z|100>, {rows}")).answers;
        assert_eq!(
            counted.iter().filter(|root| root.iter().all(|x| x.mag() < 100.0)).count(),
            searched.len()
        );
        for answer in &searched {
            let meets = |root: &Vec<Interval>| {
                root.iter().zip(&answer.domains).all(|(a, b)| !a.intersect(*b).is_empty())
            };
            assert!(counted.iter().any(meets), "{rows} loses {answer:?}");
        }
        roots += searched.len();
    }
    assert!(roots > 25);
}

#[test]
fn too_few_simple_roots_prove_nothing() {
    for text in [
        // A double root, roots at infinity, a line beside an isolated root, and no polynomial.
        "X^2 + Y^2 = 1, Y = 1 + X^2",
        "X^2 + Y^2 = 4, (X - 1)^2 + Y^2 + X*Y*Z = 4, X*Z + Y = 1",
        "(X - Y)*(X - 2) = 0, (X - Y)*(Y - 3) = 0",
        "X^2 = sin(Y), Y^2 = X + 1",
    ] {
        assert_eq!(real_roots(text), None, "{text}");
    }
}

#[test]
fn close_roots_stay_apart() {
    assert_eq!(real_roots("X^2 + Y^2 = 1, Y = 1 + X^2 - 1e-8").map(|roots| roots.len()), Some(2));
    assert_eq!(real_roots("X^2 + Y^2 = 1, Y = 1 + X^2 + 1e-8").map(|roots| roots.len()), Some(0));
}

/// Morgan's economics system reaches the bound only once its last variable is inverted.
#[test]
fn a_long_search_ends_by_counting_and_gives_each_root_once() {
    let row = |k: usize| {
        let products: String = (1..10 - k).map(|i| format!(" + X{i}*X{}", i + k)).collect();
        format!("<-200|X{k}|200>, (X{k}{products})*U = {k}, ")
    };
    let sum: String = (1..10).map(|i| format!(" + X{i}")).collect();
    let outcome = solve_all(&format!("{}<-200|U|200>, 1{sum} = 0", (1..10).map(row).collect::<String>()));
    assert_eq!(outcome.statuses(), [Status::Unique; 16]);
    assert!(outcome.boxes < 2000, "{} boxes", outcome.boxes);
}
