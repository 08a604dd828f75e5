//! Reads the tasks of a schedule out of a term.

use dashu::rational::RBig;
use ncsp_interval::Interval;

use crate::{Bounds, Value};

const FORM: &str = "`task(Name, Resource, Start, Duration)`";

pub struct Task {
    pub name: String,
    /// Tasks of one job share a colour.
    pub job: String,
    pub resource: String,
    pub start: Bounds,
    pub duration: Bounds,
    pub end: Bounds,
}

/// The tasks that are present, from lists that may nest.
pub fn read(plan: Option<&Value>) -> Result<Vec<Task>, String> {
    let mut open = vec![plan.ok_or(format!("it is no list of {FORM}"))?];
    let mut tasks = Vec::new();
    while let Some(value) = open.pop() {
        match value {
            Value::List(items) => open.extend(items.iter().rev()),
            Value::Compound(name, arguments) if name == "task" && (4..=5).contains(&arguments.len()) => {
                tasks.extend(task(arguments)?);
            }
            other => return Err(format!("it holds `{:.60}`, where {FORM} should be", label(other))),
        }
    }
    Ok(tasks)
}

fn task(arguments: &[Value]) -> Result<Option<Task>, String> {
    let name = label(&arguments[0]);
    let number = |at: usize, what: &str| {
        let bounds = bounds(&arguments[at]).filter(|it| it.lo().abs().max(it.hi().abs()) < 1e300);
        bounds.ok_or(format!("the {what} of task {name} has no finite value"))
    };
    if arguments.len() == 5 && number(4, "presence")?.hi() <= 0.0 {
        return Ok(None);
    }
    let (start, duration) = (number(2, "start")?, number(3, "duration")?);
    let sum = Interval::new(start.lo(), start.hi()) + Interval::new(duration.lo(), duration.hi());
    let exact = [0, 1].map(|end| Some(start.exact[end].as_ref()? + duration.exact[end].as_ref()?));
    let job = match &arguments[0] {
        Value::Compound(_, parts) if parts.len() == 2 => label(&parts[0]),
        _ => name.clone(),
    };
    Ok(Some(Task {
        name,
        job,
        resource: label(&arguments[1]),
        start,
        duration,
        end: Bounds::new(sum.lo(), sum.hi(), exact),
    }))
}

fn bounds(value: &Value) -> Option<Bounds> {
    let exact = match value {
        Value::Real(bounds) => return Some(bounds.clone()),
        Value::Integer(integer) => RBig::from(*integer),
        Value::Rational(rational) => rational.0.clone(),
        Value::Float(float) => RBig::simplest_from_f64(*float)?,
        _ => return None,
    };
    let enclosure = Interval::from_rational(&exact);
    Some(Bounds::new(enclosure.lo(), enclosure.hi(), [Some(exact.clone()), Some(exact)]))
}

/// A term as a person would name it: with no quotes, and `-`, `:` and `/` between their arguments.
fn label(value: &Value) -> String {
    let all = |items: &[Value]| items.iter().map(label).collect::<Vec<_>>();
    match value {
        Value::Variable => "_".to_owned(),
        Value::Atom(name) => name.clone(),
        Value::List(items) => format!("[{}]", all(items).join(", ")),
        Value::Compound(name, parts) if parts.len() == 2 && ["-", ":", "/"].contains(&name.as_str()) => {
            all(parts).join(name)
        }
        Value::Compound(name, parts) => format!("{name}({})", all(parts).join(", ")),
        number => bounds(number).map(|bounds| bounds.to_string()).unwrap_or_default(),
    }
}
