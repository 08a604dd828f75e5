//! Times threads and MPI ranks against one thread, and simulates many workers. It needs two idle cores.
//!
//! `NCSP` names the binary, and `NCSP_MPI` one that was built with the feature `mpi`. The work comes from
//! `../shared`, or from `NCSP_SHARED`. It uses only the standard library, so `rustc` alone can build it.

mod simulation;

use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Instant;

/// A model that takes longer on one thread is left out, to keep the benchmark short.
const LONGEST_SECONDS: &str = "2.5";
const SLOWEST_MODELS: usize = 3;
const LONG_REPEATS: usize = 9;
const SHORT_SECONDS: f64 = 0.05;
const SHORT_REPEATS: usize = 9;

struct Work {
    name: String,
    arguments: Vec<String>,
}

struct Bench {
    binary: PathBuf,
    mpi_binary: Option<PathBuf>,
}

/// The seconds until all the commands, started together, have ended. `None` if one did not succeed.
fn time(commands: Vec<Command>) -> Option<f64> {
    let started = Instant::now();
    let spawn = |mut command: Command| command.stdout(Stdio::null()).stderr(Stdio::null()).spawn();
    let children: Vec<Child> = commands.into_iter().map(spawn).collect::<Result<_, _>>().expect("it starts");
    let failures = children
        .into_iter()
        .map(|mut child| child.wait())
        .filter(|end| !end.as_ref().is_ok_and(|it| it.success()));
    (failures.count() == 0).then(|| started.elapsed().as_secs_f64())
}

/// The seconds that the query itself took, which leave out the start of MPI.
fn search_time(mut command: Command) -> Option<f64> {
    let output = String::from_utf8(command.stderr(Stdio::null()).output().ok()?.stdout).ok()?;
    let end = output.lines().last().filter(|line| line.contains(r#""outcome":"complete""#))?;
    end.split(r#""seconds":"#).nth(1)?.split([',', '}']).next()?.parse().ok()
}

fn show(figure: Option<f64>, unit: &str) -> String {
    figure.map_or_else(|| "-".to_owned(), |figure| format!("{figure:.2}{unit}"))
}

fn ratio(a: Option<f64>, b: Option<f64>) -> Option<f64> {
    Some(a? / b?)
}

impl Bench {
    fn run(&self, work: &Work, options: &[&str]) -> Command {
        let mut command = Command::new(&self.binary);
        command.args(["run", "--json"]).args(&work.arguments).args(options);
        command
    }

    fn on_three_ranks(&self, work: &Work) -> Option<f64> {
        let mut command = Command::new("mpirun");
        // With more ranks than cores, Open MPI would give up a time slice at every look for a message.
        command.args(["--mca", "mpi_yield_when_idle", "0"]);
        command.args(["--oversubscribe", "--bind-to", "none", "-n", "3"]).arg(self.mpi_binary.as_ref()?);
        command.args(["run", "--json"]).args(&work.arguments);
        search_time(command)
    }

    fn long(&self, work: &Work) {
        let single = || self.run(work, &["--threads", "1"]);
        let shared = || self.run(work, &["--threads", "2"]);
        let mut best: [Option<f64>; 5] = [None; 5];
        for _ in 0..LONG_REPEATS {
            let whole = [vec![single()], vec![single(), single()], vec![shared()]].map(time);
            let searches = [search_time(shared()), self.on_three_ranks(work)];
            for (best, seconds) in best.iter_mut().zip(whole.into_iter().chain(searches)) {
                *best = best.iter().copied().chain(seconds).reduce(f64::min);
            }
        }
        let [one, pair, two, threads, ranks] = best;
        let (gain, processes) = (ratio(one, two), ratio(one, pair).map(|gain| 2.0 * gain));
        let figures = [
            show(one, " s"),
            show(gain, "x"),
            show(processes, "x"),
            show(ratio(gain, processes), ""),
            show(ratio(ranks, threads), ""),
        ];
        println!("| {} | {} |", work.name, figures.join(" | "));
    }

    fn short(&self, work: &Work) {
        let mut best = [f64::INFINITY; 2];
        for (index, options) in
            [&["--threads", "1"][..], &[]].into_iter().enumerate().cycle().take(2 * SHORT_REPEATS)
        {
            best[index] = best[index].min(time(vec![self.run(work, options)]).expect("it ran before"));
        }
        println!(
            "| {} | {:.1} ms | {:.1} ms | {:.2} |",
            work.name,
            1e3 * best[0],
            1e3 * best[1],
            best[1] / best[0]
        );
    }

    fn simulate(&self, work: &Work) {
        let file = std::env::temp_dir().join(format!("ncsp-unit-times-{}", std::process::id()));
        time(vec![self.run(work, &["--threads", "2", "--unit-times", &file.to_string_lossy()])]);
        let text = std::fs::read_to_string(&file).expect("the run wrote it");
        std::fs::remove_file(&file).expect("it is this process's own");
        simulation::report(&work.name, &simulation::read(&text));
    }
}

fn models(folder: &Path) -> Vec<Work> {
    let entries =
        folder.read_dir().expect("the models are there").map(|entry| entry.expect("it is readable").path());
    let mut paths: Vec<PathBuf> = entries.collect();
    paths.sort();
    let model = |path: PathBuf| match path.extension() {
        _ if path.is_dir() => models(&path),
        Some(extension) if extension == "bch" => {
            let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
            vec![Work { name, arguments: vec![path.to_string_lossy().into_owned()] }]
        }
        _ => Vec::new(),
    };
    paths.into_iter().flat_map(model).collect()
}

fn main() {
    let variable = |name| std::env::var_os(name).map(PathBuf::from);
    let shared = variable("NCSP_SHARED").unwrap_or_else(|| "../shared".into());
    if !shared.is_dir() {
        return println!("skipped: there is no {}", shared.display());
    }
    let binary =
        variable("NCSP").or(option_env!("CARGO_BIN_EXE_ncsp").map(PathBuf::from)).expect("NCSP is set");
    let bench = Bench { binary, mpi_binary: variable("NCSP_MPI") };
    let count = |size| {
        let (file, query) =
            (shared.join("cases/networks.pl").to_string_lossy().into_owned(), format!("count({size}, N)"));
        Work { arguments: vec![file, "-q".to_owned(), query.clone()], name: query }
    };

    let survey =
        |work| Some((time(vec![bench.run(&work, &["--threads", "1", "--timeout", LONGEST_SECONDS])])?, work));
    let mut timed: Vec<(f64, Work)> = models(&shared.join("models")).into_iter().filter_map(survey).collect();
    timed.sort_by(|a, b| b.0.total_cmp(&a.0));
    let counts = [4, 5, 6].map(count);
    let long: Vec<&Work> =
        timed.iter().take(SLOWEST_MODELS).map(|(_, work)| work).chain(&counts[2..]).collect();
    let short = timed.iter().filter(|(seconds, _)| *seconds < SHORT_SECONDS).take(2).map(|(_, work)| work);

    println!(
        "| work | one thread | two threads gain | two processes gain | share of that | two ranks' time over two threads' |"
    );
    println!("|---|---|---|---|---|---|");
    long.iter().for_each(|work| bench.long(work));
    println!("\n| short work | one thread | default | ratio |\n|---|---|---|---|");
    short.chain(&counts[..2]).for_each(|work| bench.short(work));
    println!("\nSimulated from recorded unit times, not measured. Optimisations are not simulated.\n");
    println!(
        "| work | units | workers | gain | efficiency | the tree allows | the coordinator allows | limit |"
    );
    println!("|---|---|---|---|---|---|---|---|");
    long.into_iter().chain([&count(7)]).for_each(|work| bench.simulate(work));
}
