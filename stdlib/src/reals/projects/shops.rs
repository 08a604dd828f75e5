//! Job shops, in the formats of OR-Library, of Taillard, and of Brandimarte's flexible shops.

use super::scanner::{LARGEST, Scanner};
use super::{Activity, Mode, Project, Resource};
use crate::reals::data::Flaw;

const MOST_MACHINES: usize = 100_000;

pub(super) fn read(text: &str) -> Result<Project, Flaw> {
    let mut scanner = Scanner::new(text);
    let (jobs, machines) = size(&mut scanner)?;
    if scanner.peek_line().is_some_and(|line| line.eq_ignore_ascii_case("times")) {
        return taillard(scanner, jobs, machines);
    }
    scanner.end_line("the counts of jobs and machines")?;
    let mut shop = empty_shop(0, machines);
    for job in 1..=jobs {
        scanner.start_line(format_args!("job {job} of {jobs}"))?;
        for step in 1..=machines {
            let machine =
                scanner.number(0..=machines - 1, format_args!("the machine of step {step} of job {job}"))?;
            let duration =
                scanner.number(0..=LARGEST, format_args!("the duration of step {step} of job {job}"))?;
            add_step(&mut shop, job, step, vec![on(machine, duration)]);
        }
        scanner.end_line(format_args!("job {job}, which has {machines} steps"))?;
    }
    scanner.end_file(format_args!("the last of the {jobs} jobs"))?;
    Ok(shop)
}

/// A table of durations, then one of machines, which count from 1.
fn taillard(mut scanner: Scanner, jobs: usize, machines: usize) -> Result<Project, Flaw> {
    let mut tables = [Vec::new(), Vec::new()];
    for (table, (name, range)) in
        tables.iter_mut().zip([("duration", 0..=LARGEST), ("machine", 1..=machines)])
    {
        scanner.skip_headings();
        for job in 1..=jobs {
            scanner.start_line(format_args!("the {name}s of job {job}"))?;
            for step in 1..=machines {
                table.push(
                    scanner.number(range.clone(), format_args!("the {name} of step {step} of job {job}"))?,
                );
            }
            scanner.end_line(format_args!("job {job}, which has {machines} steps"))?;
        }
    }
    scanner.end_file("the first shop; a file may hold only one")?;
    let mut shop = empty_shop(1, machines);
    for (at, (&duration, &machine)) in tables[0].iter().zip(&tables[1]).enumerate() {
        add_step(&mut shop, at / machines + 1, at % machines + 1, vec![on(machine - 1, duration)]);
    }
    Ok(shop)
}

/// Each job is its count of steps, and each step its count of machines, then each machine with a duration.
pub(super) fn read_flexible(text: &str) -> Result<Project, Flaw> {
    let mut scanner = Scanner::new(text);
    let (jobs, machines) = size(&mut scanner)?;
    let mut shop = empty_shop(1, machines);
    for job in 1..=jobs {
        scanner.start_line(format_args!("job {job} of {jobs}"))?;
        for step in 1..=scanner.number(1..=LARGEST, format_args!("the count of steps of job {job}"))? {
            let mut modes = Vec::new();
            for _ in 0..scanner
                .number(1..=machines, format_args!("the count of machines for step {step} of job {job}"))?
            {
                let machine =
                    scanner.number(1..=machines, format_args!("a machine for step {step} of job {job}"))?;
                let duration =
                    scanner.number(0..=LARGEST, format_args!("a duration of step {step} of job {job}"))?;
                modes.push(on(machine - 1, duration));
            }
            add_step(&mut shop, job, step, modes);
        }
        scanner.end_line(format_args!("job {job}"))?;
    }
    scanner.end_file(format_args!("the last of the {jobs} jobs"))?;
    Ok(shop)
}

fn size(scanner: &mut Scanner) -> Result<(usize, usize), Flaw> {
    // A title may come first, such as `10 x 10 instance of Fisher and Thompson`.
    let is_title = |line: &str| line.split_whitespace().any(|word| word.parse::<f64>().is_err());
    while scanner.peek_line().is_some_and(is_title) {
        scanner.skip_to_next_line();
    }
    scanner.start_line("a line with the counts of jobs and machines")?;
    Ok((
        scanner.number(1..=LARGEST, "the count of jobs")?,
        scanner.number(1..=MOST_MACHINES, "the count of machines")?,
    ))
}

/// The machines keep the numbers that the file gives them, from `first` on.
fn empty_shop(first: usize, machines: usize) -> Project {
    let machine = |number| Resource { name: format!("m{number}"), capacity: 1, is_renewable: true };
    Project { activities: Vec::new(), resources: (first..first + machines).map(machine).collect() }
}

fn on(machine: usize, duration: usize) -> Mode {
    Mode { duration, demands: vec![(machine, 1)] }
}

fn add_step(shop: &mut Project, job: usize, step: usize, modes: Vec<Mode>) {
    let index = shop.activities.len();
    if step > 1 {
        shop.activities[index - 1].successors.push(index);
    }
    shop.activities.push(Activity { step: Some((job, step)), modes, successors: Vec::new() });
}
