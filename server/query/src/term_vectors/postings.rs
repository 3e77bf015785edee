//! What shards count for term vectors. Question and answer have one shape, and answers add up.

use std::collections::BTreeMap;

use flotilla_model::ids::FieldId;
use serde::{Deserialize, Serialize};

use crate::plan::Dictionary;

/// The counts that scoring has no use for, and so [`Statistics`](crate::search::Statistics) lacks.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct PostingCounts(pub BTreeMap<(FieldId, Dictionary), FieldPostings>);

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct FieldPostings {
    /// If wanted: how many rows hold each term of the field, summed over its terms.
    pub total: Option<u64>,
    /// How often each of these terms occurs in all rows.
    pub occurrences: BTreeMap<String, u64>,
}

impl PostingCounts {
    /// Adds the answer of other shards to the same question.
    pub fn add(&mut self, share: &Self) {
        for (sum, share) in self.0.values_mut().zip(share.0.values()) {
            sum.total = sum.total.zip(share.total).map(|(sum, share)| sum + share);
            let counts = sum.occurrences.values_mut().zip(share.occurrences.values());
            counts.for_each(|(sum, share)| *sum += share);
        }
    }
}
