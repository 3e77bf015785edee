//! One unit of a task, and how far it has come. It is stored as JSON, so a new field needs a default.

use std::collections::BTreeSet;

use flotilla_model::ids::{DocumentId, PrimaryTerm, SeqNo, Timestamp};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::report::{Counts, Failure};

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Slice {
    pub number: u32,
    /// How many documents to read at once. It is halved when so many are too large.
    pub batch: usize,
    pub place: Place,
    pub counts: Counts,
    /// The writes in place that were about to be sent, for the documents just before `place`.
    pub intents: Vec<Intent>,
    /// Any of these ends the slice.
    pub failures: Vec<Failure>,
    /// How many more there were than are kept.
    pub more_failures: u64,
    pub written_to: BTreeSet<String>,
    /// When the last batch began, and how many writes it had, until throttling has waited for them.
    pub owed: Option<(Timestamp, usize)>,
    /// How often in a row reading has failed.
    pub setbacks: u32,
}

/// Where reading goes on.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Place {
    /// How many documents lie behind.
    pub read: u64,
    /// In our own indices, the sort values of the last.
    pub after: Option<Vec<Value>>,
    /// In another server's, a digest of their ids in order.
    pub digest: u64,
}

/// Enough of a write in place to make it again.
#[derive(Clone, Serialize, Deserialize)]
#[serde(from = "StoredIntent", into = "StoredIntent")]
pub struct Intent {
    pub index: String,
    pub id: DocumentId,
    pub routing: Option<String>,
    /// The revision that was read.
    pub revision: (SeqNo, PrimaryTerm),
    /// Of the new source, which a delete lacks.
    pub size: Option<usize>,
}

/// A thousand are saved at once, so they are stored without the names of their fields.
type StoredIntent = (
    String,
    DocumentId,
    Option<String>,
    (SeqNo, PrimaryTerm),
    Option<usize>,
);

impl From<StoredIntent> for Intent {
    fn from((index, id, routing, revision, size): StoredIntent) -> Self {
        Self {
            index,
            id,
            routing,
            revision,
            size,
        }
    }
}

impl From<Intent> for StoredIntent {
    fn from(it: Intent) -> Self {
        (it.index, it.id, it.routing, it.revision, it.size)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn an_intent_is_stored_as_an_array() {
        let stored = json!(["books", "kim", null, [7, 2], 40]);
        let intent: Intent = serde_json::from_value(stored.clone()).unwrap();
        assert_eq!(intent.revision, (SeqNo(7), PrimaryTerm(2)));
        assert_eq!(json!(intent), stored);
    }
}
