//! Reads job shops and resource-constrained projects into the terms of library(scheduling).

mod psplib;
mod scanner;
mod shops;

use ncsp_vm::{Builtin, Cell, Machine, State, Stop};

use super::data::{Flaw, read_file};
use crate::builtin::{Outcome, Terms, new_list, reads};

pub(crate) const BUILTINS: &[Builtin] = &[
    reads("$read_job_shop", 2, |m| read(m, "job_shop", shops::read)).on(State::Files),
    reads("$read_flexible_job_shop", 2, |m| read(m, "job_shop", shops::read_flexible)).on(State::Files),
    reads("$read_project", 2, |m| read(m, "project", psplib::read)).on(State::Files),
];

#[derive(Default)]
struct Project {
    activities: Vec<Activity>,
    resources: Vec<Resource>,
}

#[derive(Default)]
struct Activity {
    /// The job and the step in it, counted from 1. An activity of a project goes by its own number.
    step: Option<(usize, usize)>,
    modes: Vec<Mode>,
    /// Indices of activities.
    successors: Vec<usize>,
}

struct Mode {
    duration: usize,
    /// The index of each resource that it uses, and how much.
    demands: Vec<(usize, usize)>,
}

struct Resource {
    name: String,
    capacity: usize,
    /// If not, the capacity is a budget for the whole project.
    is_renewable: bool,
}

fn read(m: &mut Machine, domain: &str, parse: fn(&str) -> Result<Project, Flaw>) -> Outcome {
    let project = read_file(m, m.arg(0), domain, parse)?;
    let resource_names: Vec<Cell> =
        project.resources.iter().map(|resource| m.symbol(&resource.name)).collect();
    let name = |(index, activity): (usize, &Activity)| match activity.step {
        Some((job, step)) => m.pair(Cell::count(job), Cell::count(step)),
        None => Cell::count(index + 1),
    };
    let names: Vec<Cell> = project.activities.iter().enumerate().map(name).collect();
    let mut activities = Vec::new();
    for (activity, &name) in project.activities.iter().zip(&names) {
        let modes: Vec<Cell> = activity
            .modes
            .iter()
            .map(|mode| mode_term(m, mode, &resource_names))
            .collect::<Result<_, _>>()?;
        let successors: Vec<Cell> = activity.successors.iter().map(|&index| names[index]).collect();
        let arguments = [name, new_list(m, &modes)?, new_list(m, &successors)?];
        activities.push(m.make("activity", &arguments));
    }
    let resource = |(resource, &name): (&Resource, &Cell)| {
        m.make(
            if resource.is_renewable { "resource" } else { "budget" },
            &[name, Cell::count(resource.capacity)],
        )
    };
    let resources: Vec<Cell> = project.resources.iter().zip(&resource_names).map(resource).collect();
    let arguments = [new_list(m, &activities)?, new_list(m, &resources)?];
    let term = m.make("project", &arguments);
    m.unify_arg(1, term)
}

fn mode_term(m: &mut Machine, mode: &Mode, resources: &[Cell]) -> Result<Cell, Stop> {
    let used = mode.demands.iter().filter(|demand| demand.1 > 0);
    let demands: Vec<Cell> =
        used.map(|&(resource, amount)| m.pair(resources[resource], Cell::count(amount))).collect();
    let demands = new_list(m, &demands)?;
    Ok(m.make("mode", &[Cell::count(mode.duration), demands]))
}
