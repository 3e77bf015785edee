//! A word as characters, with the edits that stemmers are made of.

use std::ops::{Deref, DerefMut};

use rust_stemmers::{Algorithm, Stemmer};

/// A word longer than this many characters, which ends in one of these suffixes (with spaces
/// between them), gets this ending instead.
pub(super) type Rule = (usize, &'static str, &'static str);

#[derive(Default)]
pub(crate) struct Word {
    chars: Vec<char>,
    spare: Vec<char>,
}

impl Word {
    pub fn set(&mut self, text: &str) {
        self.chars.clear();
        self.chars.extend(text.chars());
    }

    pub fn map(&mut self, change: impl Fn(char) -> char) {
        self.chars.iter_mut().for_each(|c| *c = change(*c));
    }

    /// Builds the word anew: `write` gets each character, and all that has been written so far.
    pub fn rewrite(&mut self, mut write: impl FnMut(char, &mut Vec<char>)) {
        self.spare.clear();
        self.chars.iter().for_each(|&c| write(c, &mut self.spare));
        std::mem::swap(&mut self.chars, &mut self.spare);
    }

    /// Replaces each character that is among an entry's first string with its second.
    pub(super) fn translate(&mut self, table: &[(&str, &str)]) {
        self.rewrite(
            |c, out| match table.iter().find(|(from, _)| from.contains(c)) {
                Some((_, to)) => out.extend(to.chars()),
                None => out.push(c),
            },
        );
    }

    pub(super) fn ends(&self, suffix: &str) -> bool {
        let mut chars = self.chars.iter().rev();
        suffix.chars().rev().all(|c| chars.next() == Some(&c))
    }

    /// The character `back` places from the end, the last being 1.
    pub(super) fn back(&self, back: usize) -> char {
        let place = self.len().checked_sub(back);
        place.map_or('\0', |place| self.chars[place])
    }

    pub(super) fn cut(&mut self, chars: usize) {
        self.chars.truncate(self.chars.len().saturating_sub(chars));
    }

    /// Applies the first rule that fits, and tells whether one did.
    pub(super) fn apply_first(&mut self, rules: &[Rule]) -> bool {
        let length = self.len();
        for (_, suffixes, ending) in rules.iter().filter(|rule| length > rule.0) {
            if let Some(suffix) = suffixes.split_whitespace().find(|suffix| self.ends(suffix)) {
                self.cut(suffix.chars().count());
                self.chars.extend(ending.chars());
                return true;
            }
        }
        false
    }

    /// Applies each rule in turn to what the one before left.
    pub(super) fn apply_each(&mut self, rules: &[Rule]) {
        for rule in rules {
            self.apply_first(&[*rule]);
        }
    }

    pub(super) fn snowball(&mut self, algorithm: Algorithm) {
        let text: String = self.chars.iter().collect();
        self.set(&Stemmer::create(algorithm).stem(&text));
    }
}

impl Deref for Word {
    type Target = Vec<char>;

    fn deref(&self) -> &Vec<char> {
        &self.chars
    }
}

impl DerefMut for Word {
    fn deref_mut(&mut self) -> &mut Vec<char> {
        &mut self.chars
    }
}
