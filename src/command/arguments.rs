//! The commands and their options.

use std::path::PathBuf;
use std::time::Duration;

use crate::{Jit, Options, Search};
use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};

const EXIT_STATUS: &str = "\
Exit status:
  0  every query had an answer
  1  some query was proved to have none
  2  an error
  3  a budget ran out, or a query ended undecided with no answer";

/// Logic programming over the real numbers, with answers that are proofs.
#[derive(Parser)]
#[command(name = "ncsp", version, args_conflicts_with_subcommands = true, after_help = EXIT_STATUS)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub repl: Repl,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run the queries in .clp, .pl, .ncb (bytecode), .bch (Minibex) or .nl (AMPL) files
    #[command(after_help = EXIT_STATUS)]
    Run(Run),
    /// Compile source files to one bytecode file
    Compile {
        #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
        files: Vec<PathBuf>,
        /// Where to write the bytecode
        #[arg(short, long, value_name = "OUT.ncb", value_hint = ValueHint::FilePath)]
        output: PathBuf,
    },
    /// List the bytecode of a source or bytecode file
    Disasm {
        #[arg(value_hint = ValueHint::FilePath)]
        file: PathBuf,
    },
    /// Report errors and warnings, and run nothing
    Check {
        #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
        files: Vec<PathBuf>,
    },
    /// Run the unit tests in some files; the exit status is 0 only if all pass
    Test(Test),
    /// Time the JIT against the interpreter
    Bench(Bench),
    /// Ask queries one at a time (the default)
    Repl(Repl),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

/// What to run.
#[derive(Args)]
pub struct Job {
    /// Programs, bytecode or models
    #[arg(required_unless_present = "query", value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub files: Vec<PathBuf>,
    /// Run this query, in the first file's dialect, and not the files' own
    #[arg(short, long, value_name = "TEXT", allow_hyphen_values = true)]
    pub query: Option<String>,
    /// Stop each query after N answers, or `all` [default: 20 for people, otherwise all]
    #[arg(short = 'n', long, value_name = "N", value_parser = answer_limit)]
    pub answers: Option<u64>,
    /// Print JSON Lines
    #[arg(long)]
    pub json: bool,
    /// Print counters and times on standard error
    #[arg(long)]
    pub stats: bool,
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub job: Job,
    /// How to print answers
    #[arg(long, value_enum, conflicts_with = "json")]
    pub format: Option<Format>,
    /// In CSV, give each item of a list its own column
    #[arg(long, requires = "format")]
    pub list_columns: bool,
    /// Draw the answers: the paving of two variables, or the ranges of one
    #[arg(long, value_name = "X[,Y]", requires = "output")]
    pub plot: Option<String>,
    /// Where to write the picture: an .svg or .png file
    #[arg(short, long, value_name = "FILE", requires = "plot", value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub settings: Settings,
    #[command(flatten)]
    pub long_job: crate::command::sharing::LongJob,
}

#[derive(Args)]
pub struct Test {
    /// Programs with tests between begin_tests and end_tests
    #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub files: Vec<PathBuf>,
    /// Run only this unit, or this UNIT:TEST
    #[arg(long, value_name = "UNIT")]
    pub only: Option<String>,
    #[command(flatten)]
    pub settings: Settings,
}

#[derive(Args)]
pub struct Bench {
    #[command(flatten)]
    pub job: Job,
    /// Time each engine this often [default: 5, or fewer once 10 seconds have passed]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub repeat: Option<u32>,
    #[command(flatten)]
    pub settings: Settings,
}

#[derive(Args)]
pub struct Repl {
    /// Programs to load first
    #[arg(value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub settings: Settings,
}

/// How to search, and within what budgets.
#[derive(Args)]
#[command(next_help_heading = "Search")]
pub struct Settings {
    /// When to compile constraints to native code
    #[arg(long, value_enum, default_value = "auto")]
    jit: JitName,
    /// Override the dialect's search
    #[arg(long, value_enum)]
    search: Option<SearchName>,
    /// The default precision of solve [default: 1e-8]
    #[arg(long, value_name = "E", value_parser = positive, allow_negative_numbers = true)]
    precision: Option<f64>,
    /// The relative gap at which minimize and maximize stop [default: 1e-6]
    #[arg(long, value_name = "E", value_parser = not_negative, allow_negative_numbers = true)]
    gap: Option<f64>,
    /// Let each relation miss by this much. Answers are then proofs about that wider problem
    #[arg(long, value_name = "E", value_parser = not_negative, allow_negative_numbers = true)]
    feastol: Option<f64>,
    /// Stop after this many seconds
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    pub timeout: Option<Duration>,
    /// Stop before using more memory than this, such as 500M or 2G
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    pub memory: Option<usize>,
    /// Workers for long searches [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    threads: Option<u16>,
    /// Let the program reach no file, process or environment variable
    #[arg(long)]
    sandbox: bool,
    /// Also print each answer's constraints that are not yet entailed
    #[arg(long, help_heading = "Understanding a query")]
    residual: bool,
    /// When a query has no answer, name the constraints that conflict
    #[arg(long, help_heading = "Understanding a query")]
    explain: bool,
    /// Print each step of the search on standard error
    #[arg(long, help_heading = "Understanding a query")]
    trace: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
    Csv,
}

#[derive(Clone, Copy, ValueEnum)]
enum JitName {
    Auto,
    Off,
    Always,
}

#[derive(Clone, Copy, ValueEnum)]
enum SearchName {
    Fair,
    Depth,
}

impl Settings {
    pub fn options(&self) -> Options {
        Options {
            jit: match self.jit {
                JitName::Auto => Jit::Auto,
                JitName::Off => Jit::Off,
                JitName::Always => Jit::Always,
            },
            search: self.search.map(|search| match search {
                SearchName::Fair => Search::Fair,
                SearchName::Depth => Search::Depth,
            }),
            precision: self.precision,
            gap: self.gap,
            feastol: self.feastol,
            timeout: self.timeout,
            memory: self.memory,
            threads: self.threads.map(usize::from),
            sandbox: self.sandbox,
            residual: self.residual,
            explain: self.explain,
            trace: self.trace,
            values: false,
            ..Options::default()
        }
    }
}

/// How many answers a person is shown unless they ask for more.
pub const ANSWERS_FOR_PEOPLE: u64 = 20;

fn answer_limit(text: &str) -> Result<u64, &'static str> {
    match text.parse() {
        _ if text.eq_ignore_ascii_case("all") => Ok(u64::MAX),
        Ok(count @ 1..) => Ok(count),
        _ => Err("expected a whole number from 1 up, or `all`"),
    }
}

fn not_negative(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|number: &f64| number.is_finite() && *number >= 0.0)
        .ok_or("expected a number from 0 up")
}

fn positive(text: &str) -> Result<f64, &'static str> {
    not_negative(text).ok().filter(|&number| number > 0.0).ok_or("expected a number above 0")
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    // Adding much more than this to the clock would overflow it.
    const CENTURY: f64 = 3.2e9;
    positive(text.strip_suffix('s').unwrap_or(text))
        .map(|seconds| Duration::from_secs_f64(seconds.min(CENTURY)))
}

fn bytes(text: &str) -> Result<usize, &'static str> {
    let (number, unit) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
    let shift = match unit.to_ascii_lowercase().as_str() {
        "" | "b" => Some(0),
        "k" | "kb" | "kib" => Some(10),
        "m" | "mb" | "mib" => Some(20),
        "g" | "gb" | "gib" => Some(30),
        "t" | "tb" | "tib" => Some(40),
        _ => None,
    };
    let size =
        positive(number.trim()).ok().zip(shift).map(|(number, shift)| (number * 2f64.powi(shift)) as usize);
    size.filter(|&size| size >= 1 << 20).ok_or("expected a size of at least 1M, such as 500M or 2G")
}
