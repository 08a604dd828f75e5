//! Time: clocks, statistics, alarms and sleeping. Also the seed of the random numbers.

use std::time::{Duration, Instant};

use ncsp_syntax::Dialect;
use ncsp_vm::number::{Random, cpu_seconds, evaluate, wall_seconds};
use ncsp_vm::term::Cell;
use ncsp_vm::{Builtin, Channel, Effect, Machine, State, Stop};

use crate::builtin::{Outcome, Terms, changes, output, pure};

pub(crate) const BUILTINS: &[Builtin] = &[
    changes("statistics", 2, statistics).on(State::Nothing),
    output("statistics", 0, |m| report(m, Usage::default())),
    changes("get_time", 1, |m| {
        let now = m.heap.float(wall_seconds());
        m.unify_arg(0, now)
    })
    .on(State::Nothing),
    changes("sleep", 1, sleep).on(State::Nothing),
    changes("set_random", 1, set_random).with(Effect::Replace).on(State::Random),
    // What these two read only ever reaches standard error, so it cannot steer a search.
    pure("$usage", 1, usage),
    output("$report_usage", 1, report_usage),
    changes("$alarm", 1, alarm).on(State::Nothing),
    changes("$advance_alarm", 1, advance_alarm).on(State::Nothing),
    changes("$restore_alarm", 1, restore_alarm).on(State::Nothing),
];

/// Longer waits are cut to this, which no clock overflows on.
const LONGEST_SECONDS: f64 = 1e9;

pub(crate) struct Clocks {
    start: Instant,
    last_cpu: i64,
    last_wall: i64,
}

impl Default for Clocks {
    fn default() -> Clocks {
        Clocks { start: Instant::now(), last_cpu: 0, last_wall: 0 }
    }
}

#[derive(Default)]
struct Usage {
    inferences: f64,
    cpu: f64,
    wall: f64,
}

impl Usage {
    fn now(m: &mut Machine) -> Usage {
        let wall = m.host::<Clocks>().start.elapsed().as_secs_f64();
        Usage { inferences: m.work() as f64, cpu: cpu_seconds(), wall }
    }
}

fn seconds(m: &mut Machine, cell: Cell) -> Result<Duration, Stop> {
    let seconds = evaluate(m, cell, Dialect::Prolog)?.nearest_float();
    Ok(Duration::try_from_secs_f64(seconds.min(LONGEST_SECONDS)).unwrap_or_default())
}

fn statistics(m: &mut Machine) -> Outcome {
    let (key, now) = (m.must_be_atom(m.arg(0))?, Usage::now(m));
    let key = m.atoms.shared_name(key);
    let value = match &*key {
        "cputime" | "process_cputime" => m.heap.float(now.cpu),
        "inferences" => m.heap.integer(now.inferences as i64),
        "globalused" => Cell::count(m.heap.top() * size_of::<Cell>()),
        "runtime" | "walltime" => {
            let clocks = m.host::<Clocks>();
            let (seconds, last) = if &*key == "runtime" {
                (now.cpu, &mut clocks.last_cpu)
            } else {
                (now.wall, &mut clocks.last_wall)
            };
            let total = (seconds * 1000.0) as i64;
            let times = [total, total - std::mem::replace(last, total)].map(|time| m.heap.integer(time));
            m.heap.list(&times)
        }
        _ => return Err(m.domain_error("statistics_key", m.arg(0))),
    };
    m.unify_arg(1, value)
}

fn usage(m: &mut Machine) -> Outcome {
    let Usage { inferences, cpu, wall } = Usage::now(m);
    let parts = [inferences, cpu, wall].map(|value| m.heap.float(value));
    let usage = m.make("usage", &parts);
    m.unify_arg(0, usage)
}

fn report_usage(m: &mut Machine) -> Outcome {
    let name = m.atoms.intern("usage");
    let Some(parts) = m.heap.arguments_of(m.arg(0), name) else { return Ok(false) };
    let [inferences, cpu, wall] = parts.map(|part| m.heap.as_float(part).unwrap_or(0.0));
    report(m, Usage { inferences, cpu, wall })
}

fn report(m: &mut Machine, since: Usage) -> Outcome {
    let now = Usage::now(m);
    let (inferences, cpu, wall) =
        (now.inferences - since.inferences, now.cpu - since.cpu, now.wall - since.wall);
    m.emit(Channel::Error, &format!("% {inferences} inferences, {cpu:.3} CPU in {wall:.3} seconds\n"));
    Ok(true)
}

fn sleep(m: &mut Machine) -> Outcome {
    const NAP: Duration = Duration::from_millis(20);
    let end = Instant::now() + seconds(m, m.arg(0))?;
    while let Some(left) = end.checked_duration_since(Instant::now()) {
        std::thread::sleep(left.min(NAP));
        m.poll()?;
    }
    Ok(true)
}

fn set_random(m: &mut Machine) -> Outcome {
    let name = m.atoms.intern("seed");
    let [seed] = m.heap.arguments_of(m.arg(0), name).ok_or_else(|| m.expected("random_option", m.arg(0)))?;
    if m.name_of(seed) == Some("random") {
        *m.host::<Random>() = Random::default();
    } else {
        let seed = m.must_be_integer(seed)?;
        m.host::<Random>().seed(seed as u64);
    }
    Ok(true)
}

/// `'$alarm'(When)`: `none`, or seconds since the machine started.
fn alarm(m: &mut Machine) -> Outcome {
    let start = m.host::<Clocks>().start;
    let when = match m.alarm() {
        Some(instant) => m.heap.float((instant - start).as_secs_f64()),
        None => m.symbol("none"),
    };
    m.unify_arg(0, when)
}

fn advance_alarm(m: &mut Machine) -> Outcome {
    let when = Instant::now() + seconds(m, m.arg(0))?;
    m.set_alarm(Some(m.alarm().map_or(when, |outer| outer.min(when))));
    Ok(true)
}

fn restore_alarm(m: &mut Machine) -> Outcome {
    let after = if m.arg(0).is_number() { Some(seconds(m, m.arg(0))?) } else { None };
    let start = m.host::<Clocks>().start;
    m.set_alarm(after.map(|after| start + after));
    Ok(true)
}
