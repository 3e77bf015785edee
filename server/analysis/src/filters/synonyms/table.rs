//! Phrases and their synonyms, as sequences of numbered words.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use crate::tokens::{Output, Slot};
use crate::trie::Trie;

/// Analyzed words, at least one.
pub(super) type Phrase = Arc<[Box<str>]>;

#[derive(Default)]
pub(super) struct Entry {
    pub synonyms: Vec<Phrase>,
    pub keeps_original: bool,
}

#[derive(Default)]
pub(super) struct Table {
    numbers: HashMap<Box<str>, u32>,
    entries: Trie<u32, Entry>,
}

impl Table {
    pub fn entry(&mut self, phrase: &Phrase) -> &mut Entry {
        let numbers = phrase.iter().map(|word| {
            let next = self.numbers.len() as u32;
            *self.numbers.entry(word.clone()).or_insert(next)
        });
        self.entries.entry(numbers).get_or_insert_default()
    }

    /// Leaves the first of each entry's equal synonyms.
    pub fn remove_repeats(&mut self) {
        for entry in self.entries.values_mut() {
            let mut seen = HashSet::default();
            entry.synonyms.retain(|phrase| seen.insert(phrase.clone()));
        }
    }

    /// The longest phrase that `words` starts with, as its length and entry.
    pub fn longest(&self, words: &[Slot], texts: &Output<'_>) -> Option<(usize, &Entry)> {
        let number = |slot| self.numbers.get(texts.text_of(slot)).copied();
        self.entries.longest(words.iter().map_while(number))
    }
}
