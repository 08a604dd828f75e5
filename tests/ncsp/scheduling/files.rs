//! Reading shops and projects, and writing charts and tables.

use super::optimum;
use crate::support::Scratch;

const SHOP: &str = "# Two jobs\n2 2\n0 3 1 2\n1 4 0 1\n";
const TAILLARD: &str =
    "Nb of jobs, Nb of Machines, Time seed\n2 2 840612802\nTimes\n3 2\n4 1\nMachines\n1 2\n2 1\n";
const FLEXIBLE: &str = "2 2 1.5\n2 1 1 3 2 1 2 2 2\n1 2 1 9 2 4\n";
const PATTERSON: &str = "4 1\n3\n0 0 2 2 3\n4 2 1 4\n5 2 1 4\n0 0 0\n";
const PSPLIB: &str = "\
************************************************************************
jobs (incl. supersource/sink ):  4
RESOURCES
  - renewable                 :  1   R
  - nonrenewable              :  1   N
  - doubly constrained        :  0   D
************************************************************************
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        1          2           2   3
   2        2          1           4
   3        2          1           4
   4        1          0
************************************************************************
REQUESTS/DURATIONS:
jobnr. mode duration  R 1  N 1
------------------------------------------------------------------------
  1      1     0       0    0
  2      1     2       2    5
         2     7       1    1
  3      1     3       2    5
         2     6       1    1
  4      1     0       0    0
************************************************************************
RESOURCEAVAILABILITIES:
  R 1  N 1
    3    6
************************************************************************
";

const FILES: [(&str, &str, &str, f64); 5] = [
    ("read_job_shop", "shop.txt", SHOP, 6.0),
    ("read_job_shop", "taillard.txt", TAILLARD, 6.0),
    ("read_job_shop", "shop.fjs", FLEXIBLE, 5.0),
    ("read_project", "project.rcp", PATTERSON, 9.0),
    ("read_project", "project.mm", PSPLIB, 6.0),
];

#[test]
fn each_format_gives_its_shortest_schedule() {
    for (reader, name, text, length) in FILES {
        let scratch = Scratch::new().with(name, text.replace('\n', "\r\n"));
        let query = format!("{reader}('{name}', _P), project_plan(_P, _, _End), minimize(_End, Best)");
        assert_eq!(optimum(&scratch, &query), Some([length; 2]), "{name}");
    }
}

#[test]
fn a_file_that_is_cut_short_is_refused() {
    for (reader, name, text, _) in FILES {
        let last_number = text.rfind(|c: char| c.is_ascii_digit()).unwrap();
        let scratch = Scratch::new();
        (0..last_number).for_each(|length| scratch.write(&format!("{length}{name}"), &text[..length]));
        let query = format!(
            "between(1, {last_number}, N), M is N - 1, atom_concat(M, '{name}', F), \
             catch({reader}(F, _), error(domain_error(_, F), _), fail)"
        );
        let ran = scratch.ncsp(&format!("run -q \"{query}\""));
        assert_eq!(ran.status, 1, "{}", ran.transcript());
    }
}

#[test]
fn damage_is_named_with_its_line() {
    for (reader, text, message) in [
        (
            "read_job_shop",
            SHOP.replace("1 4", "2 4"),
            "f:4: the machine of step 1 of job 2 must be a whole number from 0 to 1, but is `2`",
        ),
        ("read_job_shop", SHOP.replace("0 3", "0 -3"), "f:3: the duration of step 1 of job 1 must be"),
        (
            "read_job_shop",
            SHOP.replace("3 1 2", "3 1"),
            "f:3: the line ends before the duration of step 2 of job 1",
        ),
        (
            "read_job_shop",
            format!("{SHOP}0 1 1 1\n"),
            "f:5: `0` comes after the end of the last of the 2 jobs",
        ),
        ("read_job_shop", "4000000000 9\n".to_owned(), "f:1: the file ends before job 1 of 4000000000"),
        ("read_project", PATTERSON.replace("4 2 1 4", "4 2 1 5"), "f:4: a successor of activity 2 must be"),
        ("read_project", PATTERSON.replace("0 0 0", "0 0 1 2"), "comes after itself"),
        (
            "read_project",
            PSPLIB.replace("REQUESTS", "WISHES"),
            "the file ends before the line `REQUESTS/DURATIONS`",
        ),
        ("read_project", PSPLIB.replace("2     7 ", "2     x "), "f:20: the duration of activity 2 must be"),
    ] {
        let ran = Scratch::new().with("f", text).ncsp(&format!("run -q '{reader}(f, P)'"));
        assert!(ran.status == 2 && ran.error.contains(message), "{message}: {}", ran.transcript());
    }
}

#[test]
fn a_schedule_is_saved_as_a_table_or_a_chart() {
    let scratch = Scratch::new();
    let plan =
        "<1|S|2>; P = [task(b-1, '=saw', S, 0.5), [task(a, mill, 0, 1.1, 1), task(gone, mill, 0, 1, 0)]]";
    let save = |file: &str| {
        let ran = scratch.ncsp(&format!("run -q \"{plan}\" --gantt P -o {file}"));
        assert!(ran.status == 0 && ran.error.contains("Put 2 tasks"), "{}", ran.transcript());
        scratch.read(file)
    };
    let table = "task,resource,start low,start high,duration,end low,end high\na,mill,0,0,1.1,1.1,1.1\nb-1,'=saw,1,2,0.5,1.5,2.5\n";
    assert_eq!(String::from_utf8(save("plan.csv")).unwrap(), table);
    let chart = String::from_utf8(save("plan.svg")).unwrap();
    assert!(["b-1", "mill", "=saw"].iter().all(|text| chart.contains(text)) && !chart.contains("gone"));
    assert!(save("plan.png").starts_with(b"\x89PNG"));
}

#[test]
fn what_is_no_schedule_is_refused() {
    for (arguments, message) in [
        ("-q 'P = []' --gantt P -o plan.txt", "ends in .svg, .png or .csv"),
        ("-q 'P = []' --gantt Q -o plan.svg", "--gantt needs a query that has Q"),
        ("-q 'P = [job(1)]' --gantt P -o plan.svg", "it holds `job(1)`"),
        ("-q 'P = [task(a, m, _, 1)]' --gantt P -o plan.svg", "the start of task a has no finite value"),
    ] {
        let scratch = Scratch::new();
        let ran = scratch.ncsp(&format!("run {arguments}"));
        assert!(ran.status == 2 && ran.error.contains(message), "{message}: {}", ran.transcript());
        assert!(!scratch.path("plan.svg").exists());
    }
}
