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
    /// Along such an axis, the boxes hold decimal logarithms.
    is_logarithmic: [bool; 2],
    file: PathBuf,
    boxes: Vec<(Extent, Status)>,
    /// Answers in which a plotted variable is not a number, or not positive on a logarithmic axis.
    skipped: u64,
    complete: bool,
}

/// The comma in the name `x(1,2)` separates nothing.
fn split_names(list: &str) -> Vec<String> {
    let mut depth = 0;
    let separates = |c| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        c == ',' && depth == 0
    };
    list.split(separates).map(|name| name.trim().to_owned()).collect()
}

impl Plot {
    pub fn new(axes: &str, logarithmic: Option<&str>, file: &Path) -> Result<Self, Error> {
        let (names, logarithmic) = (split_names(axes), logarithmic.map(split_names).unwrap_or_default());
        if let Some(stray) = logarithmic.iter().find(|name| !names.contains(name)) {
            return Err(Error::new(format!("--log takes variables that are plotted, and `{stray}` is not")));
        }
        let is_logarithmic =
            [0, 1].map(|axis| names.get(axis).is_some_and(|name| logarithmic.contains(name)));
        if names.len() > 2 {
            return Err(Error::new("--plot takes one variable or two, such as `--plot X,Y`"));
        }
        if !files::has_extension(file, "svg") && !files::has_extension(file, "png") {
            return Err(Error::new(format!(
                "cannot write `{}`: a picture's name ends in .svg or .png",
                file.display()
            )));
        }
        Ok(Self {
            names,
            is_logarithmic,
            file: file.to_owned(),
            boxes: Vec::new(),
            skipped: 0,
            complete: true,
        })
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
        let ends =
            |axis: usize| match answer.real(&self.names[axis]).map(|bounds| [bounds.lo(), bounds.hi()])? {
                ends if self.is_logarithmic[axis] => {
                    (ends[1] > 0.0).then(|| ends.map(|end| end.max(0.0).log10()))
                }
                ends => Some(ends),
            };
        let row = [self.boxes.len() as f64 + 1.0; 2];
        match (ends(0), if self.is_paving() { ends(1) } else { Some(row) }) {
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
