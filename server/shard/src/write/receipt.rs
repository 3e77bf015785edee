//! The outcomes of one batch, in few bytes.

use bytes::Bytes;
use flotilla_model::ids::{DocumentId, SeqNo};
use flotilla_model::write::{Condition, Effect, Operation, Outcome, Revision, Written};
use serde::{Deserialize, Serialize};

use crate::Batch;

/// An encoded [`Contents`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Receipt(Bytes);

#[derive(Serialize, Deserialize)]
struct Contents {
    operations: usize,
    entries: Vec<Entry>,
    /// The id of each operation in a run for which [`may_be_redrawn`] holds.
    ids: Vec<DocumentId>,
}

#[derive(Serialize, Deserialize)]
enum Entry {
    /// Writes that differ only in their ids, and in sequence numbers that count up.
    Run {
        effect: Effect,
        first: Revision,
        length: u64,
    },
    Other(Outcome),
}

impl Receipt {
    /// `outcomes` may cover only the first of the batch's operations.
    pub fn new(batch: &Batch, outcomes: &[Outcome]) -> Self {
        let (mut entries, mut ids) = (Vec::new(), Vec::new());
        for (operation, outcome) in batch.operations.iter().zip(outcomes) {
            let Ok(written @ Written { source: None, .. }) = outcome else {
                entries.push(Entry::Other(outcome.clone()));
                continue;
            };
            ids.extend(may_be_redrawn(batch, operation).then(|| written.id.clone()));
            match entries.last_mut() {
                Some(Entry::Run {
                    effect,
                    first,
                    length,
                }) if (*effect, nth(*first, *length)) == (written.effect, written.revision) => {
                    *length += 1;
                }
                _ => entries.push(Entry::Run {
                    effect: written.effect,
                    first: written.revision,
                    length: 1,
                }),
            }
        }
        let contents = Contents {
            operations: batch.operations.len(),
            entries,
            ids,
        };
        let bytes = postcard::to_stdvec(&contents).expect("outcomes can be encoded");
        Self(bytes.into())
    }

    /// The outcomes, unless the batch is not the one that they were recorded for.
    pub fn outcomes(&self, batch: &Batch) -> Option<Vec<Outcome>> {
        let contents: Contents = postcard::from_bytes(&self.0).ok()?;
        if contents.operations != batch.operations.len() {
            return None;
        }
        let (mut outcomes, mut ids) = (Vec::new(), contents.ids.into_iter());
        for entry in contents.entries {
            match entry {
                Entry::Other(outcome) => outcomes.push(outcome),
                Entry::Run {
                    effect,
                    first,
                    length,
                } => {
                    for place in 0..length {
                        let operation = batch.operations.get(outcomes.len())?;
                        let id = match may_be_redrawn(batch, operation) {
                            true => ids.next()?,
                            false => operation.id.clone(),
                        };
                        outcomes.push(Ok(Written {
                            id,
                            effect,
                            revision: nth(first, place),
                            source: None,
                        }));
                    }
                }
            }
        }
        Some(outcomes)
    }

    pub fn bytes(&self) -> usize {
        self.0.len()
    }
}

/// Whether a client's retry could bring the operation under another generated id.
fn may_be_redrawn(batch: &Batch, operation: &Operation) -> bool {
    batch.request.key.is_some() && operation.condition == Condition::Absent
}

fn nth(first: Revision, place: u64) -> Revision {
    Revision {
        seq_no: SeqNo(first.seq_no.0 + place),
        ..first
    }
}
