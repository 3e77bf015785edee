//! The words that end a phrase, and the guess at a text's language that picks them.

use std::sync::LazyLock;

use foldhash::{HashMap, HashSet};

use crate::words::Words;

const LANGUAGE_SAMPLE_BYTES: usize = 4096;

/// The languages that can be recognised, by ISO 639-1 code. The first wins a tie.
const LANGUAGES: [&str; 17] = [
    "en", "de", "fr", "es", "it", "pt", "nl", "sv", "da", "no", "fi", "hu", "ro", "tr", "ru", "ar",
    "zh",
];

/// Beyond grammar words: the verbs and adverbs of reporting, which rarely name a topic.
const MORE_ENGLISH: &str = include_str!("english.txt");

/// Words that are never part of a keyphrase.
#[derive(Clone, Debug, PartialEq)]
pub struct StopList {
    words: HashSet<String>,
}

impl StopList {
    /// A list of one's own. Case does not matter.
    pub fn new(words: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let words = words.into_iter().map(|word| word.as_ref().to_lowercase());
        Self {
            words: words.collect(),
        }
    }

    /// The built-in list of a language, by its ISO 639-1 code.
    pub fn of_language(code: &str) -> Option<&'static Self> {
        static LISTS: LazyLock<[StopList; LANGUAGES.len()]> = LazyLock::new(|| {
            LANGUAGES.map(|code| {
                let more = if code == "en" { MORE_ENGLISH } else { "" };
                StopList::new(grammar_words(code).chain(more.split_whitespace()))
            })
        });
        let index = LANGUAGES.iter().position(|known| *known == code)?;
        Some(&LISTS[index])
    }

    /// The built-in list of the language that a text starts in.
    pub fn for_text(text: &str) -> &'static Self {
        let words = Words::of(&text[..text.floor_char_boundary(LANGUAGE_SAMPLE_BYTES)]);
        let language = language_of(words.iter().map(|(_, text)| text));
        Self::of_language(language).expect("each language that is recognised has a list")
    }

    /// Takes a word in lower case.
    pub fn contains(&self, word: &str) -> bool {
        self.words.contains(word) || word.contains('’') && self.contains(&word.replace('’', "'"))
    }
}

fn grammar_words(code: &str) -> impl Iterator<Item = &'static str> + use<> {
    stop_words::lookup(code).unwrap_or_default().iter().copied()
}

/// The language with the most distinct grammar words among `words`, or English for want of evidence.
pub(crate) fn language_of<'a>(words: impl Iterator<Item = &'a str>) -> &'static str {
    static SPEAKERS: LazyLock<HashMap<&str, Vec<usize>>> = LazyLock::new(|| {
        let mut speakers = HashMap::<_, Vec<_>>::default();
        for (index, code) in LANGUAGES.iter().enumerate() {
            for word in grammar_words(code).collect::<HashSet<_>>() {
                speakers.entry(word).or_default().push(index);
            }
        }
        speakers
    });
    // One stray `die` or `para` does not make a text foreign.
    let mut votes = [0; LANGUAGES.len()];
    votes[0] = 1;
    let distinct: HashSet<_> = words.collect();
    for &index in distinct.iter().filter_map(|w| SPEAKERS.get(w)).flatten() {
        votes[index] += 1;
    }
    let winner = (0..votes.len()).rev().max_by_key(|&index| votes[index]);
    LANGUAGES[winner.unwrap_or(0)]
}
