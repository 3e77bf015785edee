//! What suggesters answer, and how a response shows it.

use std::collections::BTreeMap;
use std::ops::Range;

use flotilla_model::Result;
use flotilla_model::json::ObjectWriter;

use super::illegal;
use crate::search::{Hit, Style};

/// The answer of one suggester.
#[derive(Clone, Debug, PartialEq)]
pub struct Suggestion {
    pub name: String,
    /// `term`, `phrase` or `completion`.
    pub kind: &'static str,
    pub entries: Vec<Entry>,
}

/// A piece of the text, and what it could be instead.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    pub text: String,
    /// In UTF-16 code units, as Elasticsearch counts.
    pub place: Range<usize>,
    pub options: Vec<Choice>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Choice {
    pub text: String,
    pub score: f32,
    pub detail: Detail,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Detail {
    Term {
        /// How many documents hold it.
        frequency: u64,
    },
    Phrase {
        highlighted: Option<String>,
        collate_match: Option<bool>,
    },
    Completion {
        hit: Box<Hit>,
        /// The values that matched, by the name of their context.
        contexts: BTreeMap<String, Vec<String>>,
    },
}

impl Entry {
    pub fn whole(text: &str, options: Vec<Choice>) -> Self {
        Self::part(text, text, 0..text.len(), options)
    }

    /// The entry of a word that stands at some bytes of a text.
    pub(super) fn part(word: &str, text: &str, bytes: Range<usize>, options: Vec<Choice>) -> Self {
        let units = |end| text[..text.floor_char_boundary(end)].encode_utf16().count();
        Self {
            text: word.to_owned(),
            place: units(bytes.start)..units(bytes.end),
            options,
        }
    }

    /// Joins the entries of several indices, in which each text then appears once, unsorted.
    pub(super) fn merge(indices: Vec<Vec<Self>>) -> Result<Vec<Self>> {
        let mut indices = indices.into_iter();
        let mut merged = indices.next().unwrap_or_default();
        for entries in indices {
            if !merged
                .iter()
                .map(|e| &e.text)
                .eq(entries.iter().map(|e| &e.text))
            {
                return Err(illegal(
                    "the indices split the text of a suggester differently; name an [analyzer]",
                ));
            }
            for (merged, entry) in merged.iter_mut().zip(entries) {
                entry.options.into_iter().for_each(|new| merged.add(new));
            }
        }
        Ok(merged)
    }

    pub(super) fn add(&mut self, new: Choice) {
        let Some(old) = self.options.iter_mut().find(|old| old.text == new.text) else {
            return self.options.push(new);
        };
        old.score = old.score.max(new.score);
        if let (Detail::Term { frequency }, Detail::Term { frequency: more }) =
            (&mut old.detail, new.detail)
        {
            *frequency += more;
        }
    }

    /// About how much memory it holds.
    pub fn bytes(&self) -> usize {
        let bytes = |choice: &Choice| match &choice.detail {
            Detail::Completion { hit, .. } => hit.bytes(),
            _ => size_of::<Choice>() + 2 * choice.text.len(),
        };
        self.options.iter().map(bytes).sum()
    }
}

impl Suggestion {
    /// Writes the suggestion as one key of `suggest`.
    pub fn write(&self, out: &mut ObjectWriter<'_>, style: Style) {
        let key = match style.typed_keys {
            true => &format!("{}#{}", self.kind, self.name),
            false => &self.name,
        };
        out.objects(key, &self.entries, |out, entry| {
            out.field("text", &entry.text)
                .field("offset", &entry.place.start)
                .field("length", &entry.place.len())
                .objects("options", &entry.options, |out, choice| {
                    choice.write(out, style)
                });
        });
    }
}

impl Choice {
    fn write(&self, out: &mut ObjectWriter<'_>, style: Style) {
        out.field("text", &self.text);
        match &self.detail {
            Detail::Term { frequency } => {
                out.field("score", &self.score).field("freq", frequency);
            }
            Detail::Phrase {
                highlighted,
                collate_match,
            } => {
                if let Some(highlighted) = highlighted {
                    out.field("highlighted", highlighted);
                }
                out.field("score", &self.score);
                if let Some(collate_match) = collate_match {
                    out.field("collate_match", collate_match);
                }
            }
            Detail::Completion { hit, contexts } => {
                hit.write(out, style);
                if !contexts.is_empty() {
                    out.field("contexts", contexts);
                }
            }
        }
    }
}
