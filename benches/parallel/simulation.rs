//! Replays recorded units of work on any number of imaginary workers.
//!
//! A unit can start once its parent has come back. One coordinator handles the harvests in turn, each for
//! the time that was recorded, and every message takes a fixed time.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap, VecDeque};

/// A journey between ranks, in nanoseconds: half of the pause between two looks for a message.
const JOURNEY: u64 = 250_000;

struct Unit {
    work: u64,
    handling: u64,
    children: Vec<usize>,
}

/// One search. Its first unit is empty, and stands for the start.
pub struct Search(Vec<Unit>);

/// Reads the lines that `--unit-times` writes. A parent's line precedes its children's.
pub fn read(text: &str) -> Vec<Search> {
    let (mut searches, mut places) = (HashMap::new(), HashMap::new());
    for line in text.lines() {
        let fields: Vec<&str> = line.split(' ').collect();
        let [job, ticket, parent, work, handling] = fields[..] else { panic!("a line is cut short: {line}") };
        let [work, handling] =
            [work, handling].map(|time| (time.parse::<f64>().expect("seconds") * 1e9) as u64);
        let start = || Search(vec![Unit { work: 0, handling: 0, children: Vec::new() }]);
        let Search(units) = searches.entry(job).or_insert_with(start);
        let place = units.len();
        units[places.get(&(job, parent)).copied().unwrap_or(0)].children.push(place);
        units.push(Unit { work, handling, children: Vec::new() });
        places.insert((job, ticket), place);
    }
    searches.into_values().collect()
}

impl Search {
    /// When the last result has been handled.
    fn finish(&self, workers: usize, has_costs: bool) -> u64 {
        let cost = |time| if has_costs { time } else { 0 };
        let mut free: BinaryHeap<_> = (0..workers.min(self.0.len())).map(|_| Reverse(0)).collect();
        let (mut returning, mut now) = (BinaryHeap::from([Reverse((0, 0))]), 0);
        let mut waiting = VecDeque::new();
        while let Some(Reverse((arrival, place))) = returning.pop() {
            now = now.max(arrival) + cost(self.0[place].handling);
            waiting.extend(self.0[place].children.iter().copied());
            while returning.len() < 2 * workers
                && let Some(child) = waiting.pop_front()
            {
                let Reverse(idle_from) = free.pop().expect("there is a worker");
                let end = idle_from.max(now + cost(JOURNEY)) + self.0[child].work;
                free.push(Reverse(end));
                returning.push(Reverse((end + cost(JOURNEY), child)));
            }
        }
        now
    }
}

/// A row for each number of workers: the efficiency, and the greatest of the three bounds on the time.
pub fn report(name: &str, searches: &[Search]) {
    let units = || searches.iter().flat_map(|search| &search.0[1..]);
    let total = |time: &dyn Fn(&Search) -> u64| searches.iter().map(time).sum::<u64>() as f64;
    let (work, handling) =
        units().fold((0.0, 0.0), |(w, h), unit| (w + unit.work as f64, h + unit.handling as f64));
    let chain = total(&|search| search.finish(search.0.len(), false));
    for workers in [64, 1024].into_iter().filter(|_| work > 0.0) {
        let speed_up = work / total(&|search| search.finish(workers, true));
        let bounds =
            [(work / workers as f64, "workers"), (chain, "longest chain"), (handling, "coordinator")];
        let limit = bounds.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).map_or("", |bound| bound.1);
        println!(
            "| {name} | {} | {workers} | {speed_up:.1}x | {:.1}% | {:.0} | {:.0} | {limit} |",
            units().count(),
            100.0 * speed_up / workers as f64,
            work / chain,
            work / handling,
        );
    }
}
