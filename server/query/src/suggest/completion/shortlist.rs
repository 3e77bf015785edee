//! Chooses among completions: the best first, each document once, and perhaps each text once.
//!
//! With both rules, what one shard's completions are worth depends on the others'. So a part of an
//! index keeps every completion that could be chosen whatever the rest holds, and nothing else.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::hash::Hash;

use flotilla_model::ids::DocumentId;
use foldhash::{HashMap, HashSet};
use serde::{Deserialize, Serialize};

use crate::search::{Address, Hit};
use crate::suggest::{Choice, Detail};

/// The longest shortlist. It is long enough for any `size` up to 70.
const MAX_LENGTH: usize = 10_000;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Completion {
    pub text: String,
    pub score: f32,
    pub id: DocumentId,
    /// The document's root row.
    pub address: Address,
    /// The values that matched, by the name of their context.
    pub contexts: BTreeMap<String, Vec<String>>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Quota {
    pub size: usize,
    pub skip_duplicates: bool,
}

/// Is offered pairs of a text and a document, the best first, and says which to keep.
pub(super) struct Shortlist<Document> {
    /// How often a text, and how often a document, may be kept.
    repeats: (usize, usize),
    texts: HashMap<String, usize>,
    documents: HashMap<Document, usize>,
    pairs: HashSet<(String, Document)>,
    room: usize,
}

impl Completion {
    fn order(&self, other: &Self) -> Ordering {
        let by_score = other.score.total_cmp(&self.score);
        by_score.then_with(|| self.tie().cmp(&other.tie()))
    }

    fn tie(&self) -> (&str, &DocumentId, Address) {
        (&self.text, &self.id, self.address)
    }

    /// `hit` is its document.
    pub fn into_choice(self, mut hit: Hit) -> Choice {
        hit.score = Some(self.score);
        let (hit, contexts) = (Box::new(hit), self.contexts);
        Choice {
            text: self.text,
            score: self.score,
            detail: Detail::Completion { hit, contexts },
        }
    }
}

impl Quota {
    /// Cuts the completions of one part of an index down to those that could still be chosen.
    pub fn shorten(self, completions: &mut Vec<Completion>) {
        let mut shortlist = self.shortlist();
        completions.sort_by(Completion::order);
        completions.retain(|c| shortlist.admits(&c.text, c.address));
    }

    /// The final choice.
    pub fn choose(self, mut all: Vec<Completion>) -> Vec<Completion> {
        let per_text = if self.skip_duplicates { 1 } else { self.size };
        let mut chosen = Shortlist::new((per_text, 1), self.size);
        all.sort_by(Completion::order);
        all.retain(|c| chosen.admits(&c.text, c.address));
        all
    }

    /// A text that `size` better documents offer is either taken or too late, and so is a document
    /// that offers `size` better texts. Of the pairs that are left, each choice rules out at most
    /// twice `size`.
    pub(super) fn shortlist<D: Clone + Eq + Hash>(self) -> Shortlist<D> {
        let size = self.size;
        match self.skip_duplicates {
            true => Shortlist::new((size, size), (2 * size * (size - 1) + 1).min(MAX_LENGTH)),
            false => Shortlist::new((size, 1), size),
        }
    }
}

impl<D: Clone + Eq + Hash> Shortlist<D> {
    fn new(repeats: (usize, usize), room: usize) -> Self {
        Self {
            repeats,
            texts: HashMap::default(),
            documents: HashMap::default(),
            pairs: HashSet::default(),
            room,
        }
    }

    pub fn is_full(&self) -> bool {
        self.room == 0
    }

    pub fn has_room_for(&self, text: &str) -> bool {
        !self.is_full()
            && self
                .texts
                .get(text)
                .is_none_or(|kept| *kept < self.repeats.0)
    }

    pub fn admits(&mut self, text: &str, document: D) -> bool {
        let admitted = self.has_room_for(text)
            && self
                .documents
                .get(&document)
                .is_none_or(|kept| *kept < self.repeats.1)
            && self.pairs.insert((text.to_owned(), document.clone()));
        if admitted {
            *self.texts.entry(text.to_owned()).or_default() += 1;
            *self.documents.entry(document).or_default() += 1;
            self.room -= 1;
        }
        admitted
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(512))]

        #[test]
        fn the_choice_does_not_depend_on_how_documents_are_sharded(
            offers in prop::collection::vec((0..8u8, 0..12usize, 1..4u8), 0..80),
            shards in 1..4usize,
            size in 1..5usize,
            skip_duplicates: bool,
        ) {
            let quota = Quota { size, skip_duplicates };
            let mut parts = vec![Vec::new(); shards];
            for (text, document, weight) in offers {
                parts[document % shards].push(Completion {
                    text: text.to_string(),
                    score: weight.into(),
                    id: DocumentId(document.to_string()),
                    address: Address { shard: 0, segment: 0, row: document as u32 },
                    contexts: BTreeMap::new(),
                });
            }
            let expected = quota.choose(parts.concat());
            parts.iter_mut().for_each(|part| quota.shorten(part));
            prop_assert_eq!(quota.choose(parts.concat()), expected);
        }
    }
}
