//! Optima that conflict learning finds, against the interval solver, another scale, or counting.

use fastrand::Rng;

use super::optimum;
use crate::support::{Scratch, ncsp};

fn cases() -> u64 {
    std::env::var("NCSP_CASES").map_or(8, |text| text.parse().unwrap())
}

fn assert_agree(ours: Option<[f64; 2]>, theirs: Option<[f64; 2]>, context: &str) {
    let overlap = |([a, b], [c, d]): ([f64; 2], [f64; 2])| a <= d && c <= b && b - a <= 2e-6 * b.abs() + 2e-9;
    assert!(ours.zip(theirs).map_or(ours == theirs, overlap), "{context}: {ours:?} and {theirs:?}");
}

fn list(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", items.collect::<Vec<_>>().join(", "))
}

/// The same machine as disjunctions between reals never reaches the engine.
#[test]
fn real_durations_have_the_optima_of_the_interval_solver() {
    let scratch = Scratch::new();
    for seed in 0..cases() {
        let mut rng = Rng::with_seed(seed);
        let (mut constraints, mut costs, mut pairs) = (Vec::new(), Vec::new(), Vec::new());
        for task in 0..3 {
            let (release, work) = (rng.u8(..4), rng.u8(1..5));
            constraints.push(format!("<{release}.1|S{task}|20>, S{task} + D{task} =< {}", rng.u8(6..14)));
            constraints.push(match rng.u8(..4) {
                0 => format!("<0.5|D{task}|4>"),
                1 => format!("one_of(V{task}, [1, 1.5, 3]), D{task} = {work}/V{task}"),
                2 => format!("one_of(D{task}, [sqrt(2), pi])"),
                _ => format!("int(N{task}), <1|N{task}|3>, D{task} = {work}*sqrt(N{task})"),
            });
            costs.push(format!("{work}*(S{task} + D{task}) + {}/D{task}", rng.u8(1..30)));
            pairs.extend(
                (0..task).map(|other| {
                    format!("(S{task} + D{task} =< S{other} or S{other} + D{other} =< S{task})")
                }),
            );
        }
        let goal = if seed % 3 == 0 { "maximize(100 - sum(" } else { "minimize((sum(" };
        let goal =
            format!("{goal}{}){}, Best)", list(costs.into_iter()), if seed % 3 == 0 { "" } else { ")" });
        let with =
            |machine: &str| optimum(&scratch, &format!("{}, {machine}; {goal}", constraints.join(", ")));
        let expected = with(&pairs.join(", "));
        for machine in [
            "no_overlap([S0, S1, S2], [D0, D1, D2])",
            "cumulative([S0, S1, S2], [D0, D1, D2], [2, 2, 1.5], 3)",
        ] {
            assert_agree(with(machine), expected, &format!("seed {seed}, {machine}"));
        }
    }
}

/// With whole durations some shortest schedule has whole starts, and stretching time stretches it.
#[test]
fn a_resource_in_real_time_has_the_optimum_of_one_in_whole_time() {
    let scratch = Scratch::new();
    for seed in 0..cases() {
        let mut rng = Rng::with_seed(seed);
        let durations: Vec<u8> = (0..6).map(|_| rng.u8(1..6)).collect();
        let demands = list((0..6).map(|_| rng.u8(1..4).to_string()));
        let starts = list((0..6).map(|task| format!("S{task}")));
        let makespan = |kind: &str, unit: &str| {
            let lengths = list(durations.iter().map(|duration| format!("{duration}*{unit}")));
            let ends: String =
                (0..6).map(|task| format!("S{task} + {}*{unit} =< End, ", durations[task])).collect();
            let resource = format!("cumulative({starts}, {lengths}, {demands}, 4)");
            optimum(
                &scratch,
                &format!("{kind}<0|[End|{starts}]|99>, {ends}{resource}; minimize(End/{unit}, Best)"),
            )
        };
        let expected = makespan(&format!("int([End|{starts}]), "), "1");
        for unit in ["1", "0.3", "sqrt(2)"] {
            assert_agree(makespan("", unit), expected, &format!("seed {seed}, unit {unit}"));
        }
    }
}

#[test]
fn the_shortest_tour_is_that_of_counting() {
    let mut rng = Rng::with_seed(1);
    let distances: Vec<Vec<u32>> = (0..8).map(|_| (0..8).map(|_| rng.u32(1..1000)).collect()).collect();
    fn shortest(distances: &[Vec<u32>], from: usize, left: u32) -> u32 {
        let via = |next: usize| distances[from][next] + shortest(distances, next, left & !(1 << next));
        (0..8).filter(|next| left >> next & 1 == 1).map(via).min().unwrap_or(distances[from][0])
    }
    let query = format!(
        "length(Next, 8), circuit(Next), maplist(element, Next, {distances:?}, Legs), minimize(sum(Legs), Best)"
    );
    assert_eq!(optimum(&Scratch::new(), &query), Some([f64::from(shortest(&distances, 0, 0xfe)); 2]));
    assert_eq!(ncsp("run --json -q 'length(_L, 7), circuit(_L), solve(_L)'").lines("answer").len(), 720);
}

#[test]
fn a_schedule_needs_no_horizon_and_may_have_huge_times() {
    let scratch = Scratch::new();
    for (kind, unit) in [("int([A, B, C, End]), ", 1_i64), ("", 1), ("int([A, B, C, End]), ", 1_000_000_007)]
    {
        let [a, b, c] = [3, 4, 5].map(|duration| duration * unit);
        let query = format!(
            "{kind}<0|[A, B, C]|inf>, A + {a} =< End, B + {b} =< End, C + {c} =< End; \
             cumulative([A, B, C], [{a}, {b}, {c}], [1, 1, 1], 2), minimize(End, Best)"
        );
        assert_agree(optimum(&scratch, &query), Some([7.0 * unit as f64; 2]), &query);
    }
}

#[test]
fn witness_and_always_reason_about_resources() {
    let tasks =
        "length(Ss, 14), int(Ss), <0|Ss|19>, findall(3, member(_, Ss), Ds), findall(2, member(_, Ss), Rs)";
    let status = |rest: &str| ncsp(&format!("run --timeout 200 -q '{tasks}, {rest}'")).status;
    assert_eq!(status("cumulative(Ss, Ds, Rs, 4), witness(Ss)"), 0);
    assert_eq!(status("cumulative(Ss, Ds, Rs, 3), witness(Ss)"), 1);
    assert_eq!(status("int(C), <0|C|9>, cumulative(Ss, Ds, Rs, C), always(C >= 4)"), 0);
    assert_eq!(status("int(C), <0|C|9>, cumulative(Ss, Ds, Rs, C), always(C >= 5)"), 1);
}

#[test]
fn a_program_keeps_its_own_predicates_of_these_names() {
    let program =
        "cumulative(a, b, c, d). circuit(rc). table(oak, 4). no_overlap(x, y, z). project_plan(1, 2, 3).";
    let query = "cumulative(A, _, _, _), circuit(B), table(C, _), no_overlap(D, _, _), project_plan(E, _, _)";
    for file in ["own.clp", "own.pl"] {
        let ran = Scratch::new().with(file, program).ncsp(&format!("run {file} -q '{query}'"));
        assert!(
            ran.out.starts_with("A = a, B = rc, C = oak, D = x, E = 1") && ran.error.is_empty(),
            "{}",
            ran.transcript()
        );
    }
}

/// The engine alone does not close this gap, so branch and bound must join it.
#[test]
fn many_free_speeds_are_raced() {
    let more = "part(cover, [drill:2, saw:3, mill:1]).\npart(pin, [mill:2, saw:2, drill:3]).\npart(shaft,";
    let program = include_str!("../../../examples/speed_and_energy.clp").replace("part(shaft,", more);
    let query = "plan(12, _, _Energy), minimize(_Energy, Best)";
    let ran = Scratch::new()
        .with("five.clp", program)
        .ncsp(&format!("run five.clp --json --timeout 200 -q '{query}'"));
    assert_eq!(ran.outcomes(), ["complete"], "{}", ran.transcript());
    assert_agree(Some(super::range(&ran.lines("answer")[0], "Best")), Some([34.1074, 34.10743]), query);
}
