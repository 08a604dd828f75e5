//! `--gantt`: saves the schedule that a variable holds, as a chart or as a table.

mod draw;
mod tasks;

use std::path::{Path, PathBuf};

use self::tasks::Task;
use crate::command::files::{self, Loaded};
use crate::command::report::{as_text, counted};
use crate::{Answer, Bounds, Error, Status};

/// As many digits as a spreadsheet keeps.
const DIGITS: u8 = 15;

pub struct Gantt {
    name: String,
    file: PathBuf,
    /// The first answer that has the variable.
    answer: Option<Answer>,
}

impl Gantt {
    pub fn new(name: &str, file: &Path) -> Result<Self, Error> {
        if !["svg", "png", "csv"].iter().any(|extension| files::has_extension(file, extension)) {
            let file = file.display();
            return Err(Error::new(format!(
                "cannot write `{file}`: a schedule's name ends in .svg, .png or .csv"
            )));
        }
        Ok(Self { name: name.to_owned(), file: file.to_owned(), answer: None })
    }

    /// Finds what would spoil the file before the search spends time on it.
    pub fn check(&self, loaded: &Loaded) -> Result<(), Error> {
        files::check_output(&self.file, &loaded.inputs)?;
        loaded.require_variables("--gantt", std::slice::from_ref(&self.name))
    }

    pub fn add(&mut self, answer: &Answer) {
        if self.answer.is_none() && answer.get(&self.name).is_some() {
            self.answer = Some(answer.clone());
        }
    }

    /// Writes the file, and gives a line that says what it shows.
    pub fn save(&self) -> Result<String, Error> {
        let file = self.file.display();
        let Some(answer) = &self.answer else {
            return Ok(format!("There is no schedule to put in {file}.\n"));
        };
        let tasks = tasks::read(answer.get(&self.name).and_then(|binding| binding.value()))
            .map_err(|why| Error::new(format!("--gantt cannot show {}: {why}", self.name)))?;
        let is_proved = answer.status() != Status::Possible;
        let contents = match files::has_extension(&self.file, "csv") {
            true => table(&tasks),
            false => draw::chart(&tasks, is_proved, files::has_extension(&self.file, "svg"))
                .map_err(|error| Error::new(format!("cannot draw: {error}")))?,
        };
        files::write_atomically(&self.file, &contents)?;
        let doubt = if is_proved { "" } else { " The schedule is not proved feasible." };
        Ok(format!("Put {} in {file}.{doubt}\n", counted(tasks.len() as u64, "task")))
    }
}

/// One row for each task, in the order of their starts. A time that is a range has a column for each end.
fn table(tasks: &[Task]) -> Vec<u8> {
    let mut tasks: Vec<&Task> = tasks.iter().collect();
    tasks.sort_by(|a, b| a.start.lo().total_cmp(&b.start.lo()));
    let times =
        |task: &Task| [&task.start, &task.duration, &task.end].map(|time: &Bounds| time.decimals(DIGITS));
    let is_ranged = [0, 1, 2]
        .map(|column| tasks.iter().map(|task| times(task)).any(|row| row[column][0] != row[column][1]));
    let record = |name: String, resource: String, times: [[String; 2]; 3]| {
        let cells = times
            .into_iter()
            .zip(is_ranged)
            .flat_map(|(ends, is_ranged)| ends.into_iter().take(1 + usize::from(is_ranged)));
        [name, resource].into_iter().chain(cells).collect::<Vec<String>>()
    };
    let titles = std::array::from_fn(|column| {
        let title = ["start", "duration", "end"][column];
        if is_ranged[column] {
            [format!("{title} low"), format!("{title} high")]
        } else {
            [title.to_owned(), String::new()]
        }
    });
    let rows = tasks.iter().map(|task| record(as_text(&task.name), as_text(&task.resource), times(task)));
    crate::command::report::spreadsheet(
        std::iter::once(record("task".into(), "resource".into(), titles)).chain(rows),
    )
    .into_bytes()
}
