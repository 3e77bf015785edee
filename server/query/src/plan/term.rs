//! Terms, the fields that hold them, and the ways to ask for several at once.

use std::collections::BTreeSet;
use std::ops::Bound;

use flotilla_model::ids::FieldId;
use serde::{Deserialize, Serialize};

/// A field that holds terms, with all that scoring needs to know of its mapping.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct TermField {
    pub id: FieldId,
    pub dictionary: Dictionary,
    pub similarity: Similarity,
    /// Whether a row's length counts. If not, each row has length 1, as in Lucene without norms.
    pub norms: bool,
    /// Whether repeats of a term in a row count. If not, its frequency is 1.
    pub frequencies: bool,
}

/// Which of a segment's two term dictionaries holds a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Dictionary {
    Text,
    Keyword,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Similarity {
    /// BM25 with the factor `k1 + 1`.
    Bm25 { k1: f32, b: f32 },
    /// Each match scores 1.
    Boolean,
}

impl Default for Similarity {
    fn default() -> Self {
        Self::Bm25 { k1: 1.2, b: 0.75 }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Term {
    pub field: TermField,
    pub text: String,
}

impl TermField {
    pub fn term(self, text: impl Into<String>) -> Term {
        Term {
            field: self,
            text: text.into(),
        }
    }
}

/// Terms at given distances from each other, in a text field.
///
/// Scored as one term, whose rarity is the sum of those of all its terms that some document holds.
/// Each occurrence adds `1 / (1 + moves)` to its frequency, where `moves` is at most `slop`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Phrase {
    pub field: TermField,
    /// At least two, in the order of their positions.
    pub slots: Vec<Slot>,
    pub slop: u32,
}

impl Phrase {
    pub fn terms(&self) -> impl Iterator<Item = &str> {
        self.slots
            .iter()
            .flat_map(|slot| &slot.terms)
            .map(String::as_str)
    }
}

/// The ways to say one thing, scored as one phrase: their frequencies add up, and so do the
/// rarities of their distinct terms.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Phrases {
    /// At least one, all on the same field. Here a phrase may have a single slot.
    pub phrases: Vec<Phrase>,
}

impl Phrases {
    pub fn terms(&self) -> impl Iterator<Item = &str> {
        BTreeSet::from_iter(self.phrases.iter().flat_map(Phrase::terms)).into_iter()
    }
}

/// A place in a phrase, and the terms that may stand there: at least one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Slot {
    pub position: u32,
    pub terms: Vec<String>,
}

/// A set of terms that is described rather than listed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Pattern {
    /// Between two terms, in the order of their bytes.
    Range {
        lower: Bound<String>,
        upper: Bound<String>,
    },
    Prefix {
        prefix: String,
        case_insensitive: bool,
    },
    /// `*` is any characters, `?` is one, and `\` escapes.
    Wildcard {
        pattern: String,
        case_insensitive: bool,
    },
    Fuzzy(Fuzzy),
    Regexp(Regexp),
}

/// A regular expression in Lucene's syntax, which must match a whole term.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Regexp {
    pub source: String,
    /// Which of the optional operators `~`, `&`, `<`, `@` and `#` have their meaning.
    pub operators: String,
    pub case_insensitive: bool,
    pub max_states: u32,
}

impl Regexp {
    pub const ALL_OPERATORS: &str = "~&<@#";
}

/// The terms within a few edits of a word.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Fuzzy {
    pub word: String,
    /// From 0 to 2.
    pub edits: u8,
    /// How many characters at the start must be left as they are.
    pub prefix_length: u32,
    /// Whether swapping two neighbours is one edit rather than two.
    pub transpositions: bool,
}

impl Fuzzy {
    /// 1 for the word itself, and less for each edit by its share of the shorter of the two.
    pub fn closeness(&self, term: &str) -> f32 {
        let edits = match self.transpositions {
            true => strsim::osa_distance(&self.word, term),
            false => strsim::levenshtein(&self.word, term),
        };
        let shorter = self.word.chars().count().min(term.chars().count());
        1.0 - edits as f32 / shorter.max(1) as f32
    }
}
