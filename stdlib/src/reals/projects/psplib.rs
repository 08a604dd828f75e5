//! Projects, in PSPLIB's own format with one mode or several, and in Patterson's.

use super::scanner::{LARGEST, Scanner};
use super::{Activity, Mode, Project, Resource};
use crate::reals::data::Flaw;

pub(super) fn read(text: &str) -> Result<Project, Flaw> {
    let scanner = Scanner::new(text);
    let is_bare = scanner.peek_line().is_none_or(|line| line.starts_with(|c: char| c.is_ascii_digit()));
    let project = if is_bare { patterson(scanner) } else { sections(scanner) }?;
    match on_cycle(&project) {
        Some(index) => Err(Flaw { line: 0, message: format!("activity {} comes after itself", index + 1) }),
        None => Ok(project),
    }
}

/// The counts, the capacities, then each activity's duration, demands and successors.
fn patterson(mut scanner: Scanner) -> Result<Project, Flaw> {
    scanner.spans_lines = true;
    let count = scanner.number(1..=LARGEST, "the count of activities")?;
    let resources = scanner.number(0..=LARGEST, "the count of resources")?;
    let mut project = Project { activities: Vec::new(), resources: capacities(&mut scanner, resources, 0)? };
    for number in 1..=count {
        let modes = vec![mode(&mut scanner, number, resources)?];
        project.activities.push(Activity {
            step: None,
            modes,
            successors: successors(&mut scanner, number, count)?,
        });
    }
    scanner.end_file(format_args!("the last of the {count} activities"))?;
    Ok(project)
}

fn sections(mut scanner: Scanner) -> Result<Project, Flaw> {
    let mut field =
        |label: &str, range, what: &str| scanner.find(label).and_then(|()| scanner.number(range, what));
    let count = field("jobs", 1..=LARGEST, "the count of activities")?;
    let renewable = field("- renewable", 0..=LARGEST, "the count of renewable resources")?;
    let budgets = field("- nonrenewable", 0..=LARGEST, "the count of nonrenewable resources")?;
    field("- doubly constrained", 0..=0, "the count of doubly constrained resources")?;
    let (mut project, mut mode_counts) = (Project::default(), Vec::new());
    scanner.find("PRECEDENCE RELATIONS")?;
    scanner.skip_headings();
    for number in 1..=count {
        scanner.start_line(format_args!("the successors of activity {number}"))?;
        scanner.number(number..=number, "the number of the next activity")?;
        mode_counts
            .push(scanner.number(1..=LARGEST, format_args!("the count of modes of activity {number}"))?);
        project
            .activities
            .push(Activity { successors: successors(&mut scanner, number, count)?, ..Activity::default() });
        scanner.end_line(format_args!("the successors of activity {number}"))?;
    }
    scanner.find("REQUESTS/DURATIONS")?;
    scanner.skip_headings();
    for ((number, activity), modes) in (1..).zip(&mut project.activities).zip(mode_counts) {
        for place in 1..=modes {
            scanner.start_line(format_args!("mode {place} of activity {number}"))?;
            if place == 1 || scanner.words_left() == 3 + renewable + budgets {
                scanner.number(number..=number, "the number of the activity")?;
            }
            scanner
                .number(place..=place, format_args!("the number of the next mode of activity {number}"))?;
            activity.modes.push(mode(&mut scanner, number, renewable + budgets)?);
            scanner.end_line(format_args!("mode {place} of activity {number}"))?;
        }
    }
    scanner.find("RESOURCE")?;
    scanner.skip_headings();
    scanner.spans_lines = true;
    project.resources = capacities(&mut scanner, renewable, budgets)?;
    scanner.end_line("the capacities")?;
    Ok(project)
}

fn capacities(scanner: &mut Scanner, renewable: usize, budgets: usize) -> Result<Vec<Resource>, Flaw> {
    let names = (1..=renewable)
        .map(|it| (format!("r{it}"), true))
        .chain((1..=budgets).map(|it| (format!("n{it}"), false)));
    let resource = |(name, is_renewable)| {
        Ok(Resource {
            capacity: scanner.number(0..=LARGEST, format_args!("the capacity of {name}"))?,
            name,
            is_renewable,
        })
    };
    names.map(resource).collect()
}

fn mode(scanner: &mut Scanner, number: usize, resources: usize) -> Result<Mode, Flaw> {
    let duration = scanner.number(0..=LARGEST, format_args!("the duration of activity {number}"))?;
    let demand = |index| {
        Ok((index, scanner.number(0..=LARGEST, format_args!("demand {} of activity {number}", index + 1))?))
    };
    Ok(Mode { duration, demands: (0..resources).map(demand).collect::<Result<_, _>>()? })
}

fn successors(scanner: &mut Scanner, number: usize, count: usize) -> Result<Vec<usize>, Flaw> {
    let length = scanner.number(0..=count, format_args!("the count of successors of activity {number}"))?;
    (0..length)
        .map(|_| Ok(scanner.number(1..=count, format_args!("a successor of activity {number}"))? - 1))
        .collect()
}

/// An activity that is its own successor, at any remove.
fn on_cycle(project: &Project) -> Option<usize> {
    let count = project.activities.len();
    let (mut is_seen, mut is_on_path) = (vec![false; count], vec![false; count]);
    let mut open: Vec<(usize, bool)> = (0..count).map(|index| (index, true)).collect();
    while let Some((index, is_entering)) = open.pop() {
        if is_entering && is_on_path[index] {
            return Some(index);
        }
        is_on_path[index] = is_entering && !std::mem::replace(&mut is_seen[index], true);
        if is_on_path[index] {
            open.push((index, false));
            open.extend(project.activities[index].successors.iter().map(|&next| (next, true)));
        }
    }
    None
}
