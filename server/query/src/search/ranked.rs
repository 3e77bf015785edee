//! What ranking finds, before anything is fetched, and the one order in which it is merged.
//!
//! That order is total: the sort's keys, then the id, then the shard. So the best of the whole are
//! the best of the best of its parts, however it is cut up.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use flotilla_model::ids::DocumentId;
use serde::{Deserialize, Serialize};

use super::sort::{KeyPlan, Order, SortValue};
use super::{Counting, Total};

/// A row within the readers that a search holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Address {
    /// The shard's place among all those of the search's indices, by name and then by number.
    pub shard: u32,
    pub segment: u32,
    pub row: u32,
}

/// A match that may become a hit.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Candidate {
    pub address: Address,
    pub score: f32,
    /// One for each key of the sort.
    pub values: Vec<SortValue>,
    /// The value by which it collapses.
    pub group: Option<SortValue>,
    /// Costly to read, so absent until a tie or another node needs it.
    pub id: Option<DocumentId>,
}

/// The place in the order after which a page starts.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct After {
    pub values: Vec<SortValue>,
    /// The id and shard of the last hit. Without them, all that ties with it is passed over.
    pub tie: Option<(DocumentId, u32)>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Ranked {
    /// The best first.
    pub candidates: Vec<Candidate>,
    /// Exact, unless it is above the limit that the request counts to.
    pub matches: u64,
    /// Of all matches, if scores are tracked.
    pub max_score: Option<f32>,
    pub timed_out: bool,
    pub terminated_early: bool,
}

impl Candidate {
    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        let values = self
            .values
            .iter()
            .chain(&self.group)
            .map(|value| match value {
                SortValue::Text(text) => size_of_val(value) + text.len(),
                _ => size_of_val(value),
            });
        size_of_val(self) + values.sum::<usize>()
    }

    /// Compares by the sort's keys alone. The better is the lesser.
    pub fn compare_values(&self, other: &Self, keys: &[KeyPlan]) -> Ordering {
        self.compare_values_in(other, keys.iter().map(|key| key.order))
    }

    /// Both must have their ids if their values are equal.
    pub fn compare(&self, other: &Self, keys: &[KeyPlan]) -> Ordering {
        self.compare_in(other, keys.iter().map(|key| key.order))
    }

    /// As [`compare`](Self::compare), given only the order of each key.
    pub(crate) fn compare_in(&self, other: &Self, orders: impl Iterator<Item = Order>) -> Ordering {
        let tie = || (&self.id, self.address).cmp(&(&other.id, other.address));
        self.compare_values_in(other, orders).then_with(tie)
    }

    fn compare_values_in(&self, other: &Self, orders: impl Iterator<Item = Order>) -> Ordering {
        let pairs = self.values.iter().zip(&other.values);
        let mut each = pairs
            .zip(orders)
            .map(|((a, b), order)| order.apply(a.cmp(b)));
        each.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    }

    /// Keeps the first `size` of a sorted list, and of each group only its first.
    pub fn keep_best(sorted: &mut Vec<Self>, size: usize) {
        let mut groups = BTreeSet::new();
        sorted.retain(|it| {
            it.group
                .as_ref()
                .is_none_or(|group| groups.insert(group.clone()))
        });
        sorted.truncate(size);
    }
}

impl Ranked {
    /// Adds what other shards found. All candidates must have their ids.
    pub fn merge(&mut self, other: Self, keys: &[KeyPlan], size: usize) {
        self.candidates.extend(other.candidates);
        self.candidates.sort_by(|a, b| a.compare(b, keys));
        Candidate::keep_best(&mut self.candidates, size);
        self.matches += other.matches;
        self.max_score = self
            .max_score
            .into_iter()
            .chain(other.max_score)
            .reduce(f32::max);
        self.timed_out |= other.timed_out;
        self.terminated_early |= other.terminated_early;
    }

    pub fn total(&self, counting: Counting) -> Option<Total> {
        match counting {
            Counting::Off => None,
            Counting::UpTo(limit) if self.matches > limit => Some(Total::AtLeast(limit)),
            _ if self.timed_out => Some(Total::AtLeast(self.matches)),
            _ => Some(Total::Exactly(self.matches)),
        }
    }
}
