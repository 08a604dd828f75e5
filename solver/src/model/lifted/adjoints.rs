//! The amounts that a backward pass has yet to hand down, kept so that it visits only the columns that it reaches.

use std::ops::Add;

pub(crate) struct Adjoints<T> {
    amounts: Vec<Option<T>>,
    /// A bit for each column that has an amount.
    reached: Vec<u64>,
    /// No later word has a bit set.
    last_word: usize,
}

impl<T: Copy + Add<Output = T>> Adjoints<T> {
    pub fn new(columns: usize) -> Self {
        Self { amounts: vec![None; columns], reached: vec![0; columns / 64 + 1], last_word: 0 }
    }

    pub fn add(&mut self, column: u32, amount: T) {
        let (column, word) = (column as usize, column as usize / 64);
        self.amounts[column] = Some(self.amounts[column].map_or(amount, |earlier| earlier + amount));
        self.reached[word] |= 1 << (column % 64);
        self.last_word = self.last_word.max(word);
    }

    /// Takes the last column that has an amount.
    pub fn pop(&mut self) -> Option<(usize, T)> {
        while self.reached[self.last_word] == 0 {
            self.last_word = self.last_word.checked_sub(1)?;
        }
        let bit = self.reached[self.last_word].ilog2() as usize;
        self.reached[self.last_word] ^= 1 << bit;
        let column = self.last_word * 64 + bit;
        Some((column, self.amounts[column].take()?))
    }
}
