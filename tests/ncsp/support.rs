//! Runs the `ncsp` command in a scratch folder.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The files in a folder of the project, in order.
pub fn files_in(folder: &str) -> Vec<PathBuf> {
    let mut files: Vec<_> = project(folder).read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| file.is_file());
    files.sort();
    files
}

/// A temporary folder that starts with a copy of `examples/`.
pub struct Scratch(TempDir);

pub struct Ran {
    pub status: i32,
    pub out: String,
    pub error: String,
}

impl Scratch {
    pub fn new() -> Self {
        let scratch = Self(tempfile::tempdir().unwrap());
        std::fs::create_dir(scratch.path("examples")).unwrap();
        for example in files_in("examples") {
            std::fs::copy(&example, scratch.path("examples").join(example.file_name().unwrap())).unwrap();
        }
        scratch
    }

    pub fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        self.write(name, contents);
        self
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// `arguments` are split as a shell would split them.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_ncsp"));
        command.args(shlex::split(arguments).expect("the quotes are balanced")).current_dir(self.0.path());
        command.env("XDG_STATE_HOME", self.0.path()).env("TERM", "xterm").env_remove("NO_COLOR");
        command
    }

    pub fn ncsp(&self, arguments: &str) -> Ran {
        Ran::of(self.command(arguments).stdin(Stdio::null()).output().unwrap())
    }
}

/// Runs `ncsp` where there are only the examples.
pub fn ncsp(arguments: &str) -> Ran {
    Scratch::new().ncsp(arguments)
}

impl Ran {
    pub fn of(output: std::process::Output) -> Self {
        let [out, error] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self {
            status: output.status.code().unwrap_or_else(|| panic!("killed by a signal: {error}")),
            out,
            error,
        }
    }

    /// The JSON lines of one type. Every line must be JSON.
    pub fn lines(&self, kind: &str) -> Vec<Value> {
        let lines = self.out.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
        lines.filter(|line| line["type"] == kind).collect()
    }

    /// All the JSON lines, without the counters and times.
    pub fn lines_without_stats(&self) -> Vec<Value> {
        let read = |line| {
            let mut value: Value = serde_json::from_str(line).unwrap();
            value.as_object_mut().unwrap().remove("stats");
            value
        };
        self.out.lines().map(read).collect()
    }

    pub fn outcomes(&self) -> Vec<String> {
        self.lines("end").iter().map(|end| end["outcome"].as_str().unwrap().to_owned()).collect()
    }

    /// All that a person would see, for a snapshot.
    pub fn transcript(&self) -> String {
        format!("{}{}[exit {}]", self.out, self.error, self.status)
    }
}
