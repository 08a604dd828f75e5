//! Column stops: `~t` marks where padding goes, and `~|` or `~+` says how much there is.

use crate::io::advance_column;

pub(super) struct Columns {
    pub text: String,
    /// The previous stop, or else the start of the text: its offset and its column.
    stop: (usize, usize),
    /// The offsets and characters of the fills since then.
    fills: Vec<(usize, char)>,
}

impl Columns {
    pub fn new(column: usize) -> Columns {
        Columns { text: String::new(), stop: (0, column), fills: Vec::new() }
    }

    pub fn column(&self) -> usize {
        advance_column(self.stop.1, &self.text[self.stop.0..])
    }

    pub fn fill(&mut self, c: char) {
        self.fills.push((self.text.len(), c));
    }

    pub fn stop_after(&mut self, width: usize) {
        self.start_at_last_line();
        self.stop_at(self.stop.1.saturating_add(width));
    }

    /// Pads the text since the previous stop up to `column`. Text that is already past it stays.
    pub fn stop_at(&mut self, column: usize) {
        self.start_at_last_line();
        let reached = self.column();
        let padding = column.saturating_sub(reached);
        if self.fills.is_empty() {
            self.fill(' ');
        }
        let (share, mut spare) = (padding / self.fills.len(), padding % self.fills.len());
        for (offset, c) in self.fills.drain(..).rev() {
            self.text.insert_str(offset, &c.to_string().repeat(share + usize::from(spare > 0)));
            spare = spare.saturating_sub(1);
        }
        self.stop = (self.text.len(), reached + padding);
    }

    /// A new line counts as a stop in column zero.
    fn start_at_last_line(&mut self) {
        if let Some(end) = self.text[self.stop.0..].rfind('\n') {
            let start = self.stop.0 + end + 1;
            self.stop = (start, 0);
            self.fills.retain(|&(offset, _)| offset >= start);
        }
    }
}
