//! The words of Chinese: jieba's dictionary, and those that an index adds or stops.

use std::ops::Range;
use std::sync::LazyLock;

use flotilla_model::json::{Object, OneOrMany};
use flotilla_model::{ErrorKind, Result};
use jieba_rs::Jieba;

use crate::catalog::Section;
use crate::trie::Trie;
use crate::word_set::WordSet;

const MAX_WORDS: usize = 500_000;
const MAX_WORD_CHARS: usize = 32;

/// Loaded by the first Chinese text, and then shared by every index.
pub(super) static BUILT_IN: LazyLock<Jieba> = LazyLock::new(Jieba::new);

/// The settings under `index.analysis.chinese`.
pub(crate) struct UserDictionary {
    words: Trie<char, ()>,
    pub(super) stop_words: WordSet,
}

impl UserDictionary {
    pub fn new(settings: Section) -> Result<Self> {
        let place = "[index.analysis.chinese]";
        let mut settings = Object::new(settings.into(), place, ErrorKind::IllegalArgument)?;
        let mut words = Trie::default();
        for word in list(&mut settings, "extension_words")? {
            *words.entry(word.chars()) = Some(());
        }
        let stop_words = WordSet::new(list(&mut settings, "stop_words")?, false);
        settings.finish()?;
        Ok(Self { words, stop_words })
    }

    /// Whether it is one of the index's words or stop words, or a built-in one.
    pub fn knows(&self, word: &str) -> bool {
        let own = self.words.longest(word.chars());
        own.is_some_and(|(length, _)| length == word.chars().count())
            || self.stop_words.contains(word)
            || BUILT_IN.has_word(word)
    }

    pub(super) fn has_no_words(&self) -> bool {
        self.words.is_empty()
    }

    /// The index's words that start at `start`, the shortest first. None of them begins or ends
    /// in the middle of a Latin word or a number.
    pub(super) fn words_at(&self, text: &str, start: usize) -> impl Iterator<Item = Range<usize>> {
        let is_latin = |at: usize| {
            text.as_bytes()
                .get(at)
                .is_some_and(u8::is_ascii_alphanumeric)
        };
        let is_edge = move |at: usize| at == 0 || !is_latin(at - 1) || !is_latin(at);
        let chars = text[start..].chars();
        let found = self
            .words
            .prefixes(chars.clone().map(|c| c.to_ascii_lowercase()));
        let bytes = move |length| {
            chars
                .clone()
                .take(length)
                .map(char::len_utf8)
                .sum::<usize>()
        };
        let words = found.map(move |(length, _)| start..start + bytes(length));
        words.filter(move |word| is_edge(word.start) && is_edge(word.end))
    }
}

/// An array of words, or the text of a dictionary file with one word a line.
fn list(settings: &mut Object, key: &'static str) -> Result<Vec<String>> {
    let OneOrMany::<String>(items) = settings.take(key)?.unwrap_or(OneOrMany(Vec::new()));
    let lines = items.iter().flat_map(|item| item.lines());
    let words = lines.map(|line| line.trim_start_matches('\u{FEFF}').trim());
    let words = words.filter(|word| !word.is_empty()).take(MAX_WORDS + 1);
    let words: Vec<_> = words.map(str::to_ascii_lowercase).collect();
    if words.len() > MAX_WORDS {
        return Err(settings.error(format_args!("has over [{MAX_WORDS}] words in [{key}]")));
    }
    match words.iter().find(|w| w.chars().count() > MAX_WORD_CHARS) {
        None => Ok(words),
        Some(word) => Err(settings.error(format_args!(
            "has a word of over [{MAX_WORD_CHARS}] characters in [{key}]: [{word:.40}]"
        ))),
    }
}
