//! Loads an AMPL model, with the names in the files beside it.

use std::path::Path;

use ncsp_syntax::{Arena, Diagnostic, Dialect, NlInput, read_bytes, read_nl, read_text};

use super::assembly::Assembly;

impl Assembly<'_> {
    pub fn load_nl_file(&mut self, path: &Path, wants_one_point: bool) {
        let bytes = match read_bytes(path) {
            Ok(bytes) => bytes,
            Err(diagnostic) => return self.diagnostics.push(diagnostic),
        };
        let [columns, rows] = ["col", "row"].map(|extension| self.names_in(&path.with_extension(extension)));
        let input =
            NlInput { bytes: &bytes, columns: columns.as_deref(), rows: rows.as_deref(), wants_one_point };
        self.load_nl(&path.display().to_string(), input);
    }

    pub fn load_nl(&mut self, name: &str, input: NlInput<'_>) {
        let arena = Arena::default();
        let model = read_nl(input, self.sources.len() as u32, &arena);
        let file = self.sources.add(name, &model.listing);
        self.diagnostics.extend(model.warnings);
        self.load_goal(file, Dialect::Clp, &arena, model.query);
    }

    /// A model runs without its names, so a file of them that cannot be read is only a warning.
    fn names_in(&mut self, path: &Path) -> Option<String> {
        let text = (self.may_read_files && path.is_file()).then(|| read_text(path))?;
        text.map_err(|error| self.diagnostics.push(Diagnostic::warning(&error.message))).ok()
    }
}
