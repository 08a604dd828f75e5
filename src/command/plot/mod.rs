//! `--plot`: gathers the answers' ranges and saves a picture of them.

mod draw;

use std::path::{Path, PathBuf};

use crate::{Answer, End, Error, Outcome, Status};

use crate::command::files::{self, Loaded};
use crate::command::report::counted;

/// An answer's low and high ends, across and up.
type Extent = [[f64; 2]; 2];

pub struct Plot {
    names: Vec<String>,
    file: PathBuf,
    boxes: Vec<(Extent, Status)>,
    /// Answers in which a plotted variable is not a number.
    skipped: u64,
    complete: bool,
}

impl Plot {
    pub fn new(axes: &str, file: &Path) -> Result<Self, Error> {
        // The comma in the name `x(1,2)` separates nothing.
        let mut depth = 0;
        let separates = |c| {
            depth += i32::from(c == '(') - i32::from(c == ')');
            c == ',' && depth == 0
        };
        let names: Vec<String> = axes.split(separates).map(|name| name.trim().to_owned()).collect();
        if names.len() > 2 {
            return Err(Error::new("--plot takes one variable or two, such as `--plot X,Y`"));
        }
        if !files::has_extension(file, "svg") && !files::has_extension(file, "png") {
            return Err(Error::new(format!(
                "cannot write `{}`: a picture's name ends in .svg or .png",
                file.display()
            )));
        }
        Ok(Self { names, file: file.to_owned(), boxes: Vec::new(), skipped: 0, complete: true })
    }

    pub fn is_paving(&self) -> bool {
        self.names.len() == 2
    }

    /// Finds what would spoil the picture before the search spends time on it.
    pub fn check(&self, loaded: &Loaded) -> Result<(), Error> {
        files::check_output(&self.file, &loaded.inputs)?;
        loaded.require_variables("--plot", &self.names)
    }

    pub fn add(&mut self, answer: &Answer) {
        let ends = |name: &String| answer.real(name).map(|bounds| [bounds.lo(), bounds.hi()]);
        let row = [self.boxes.len() as f64 + 1.0; 2];
        match (ends(&self.names[0]), self.names.get(1).map_or(Some(row), ends)) {
            (Some(across), Some(up)) => self.boxes.push(([across, up], answer.status())),
            _ => self.skipped += 1,
        }
    }

    pub fn end(&mut self, end: &End) {
        self.complete &= end.outcome == Outcome::Complete;
    }

    /// Writes the file, and gives a line that says what it shows.
    pub fn save(&self) -> Result<String, Error> {
        let picture = draw::file(self, files::has_extension(&self.file, "svg"));
        files::write_atomically(
            &self.file,
            &picture.map_err(|error| Error::new(format!("cannot draw: {error}")))?,
        )?;
        let drawn = counted(self.boxes.len() as u64, if self.is_paving() { "box" } else { "range" });
        let skipped = match self.skipped {
            0 => String::new(),
            count => format!(" Left out {} with no number to draw.", counted(count, "answer")),
        };
        Ok(format!("Drew {drawn} in {}.{skipped}\n", self.file.display()))
    }
}
