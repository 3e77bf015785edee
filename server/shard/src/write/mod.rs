//! Decides what each operation of a batch does.
//!
//! Every decision here depends on the log alone, so all copies make the same ones. A caller's
//! mistake is an outcome and changes nothing; a [`StorageError`] is this copy's own, and stops it.

mod condition;
mod operation;
mod receipt;
mod receipts;
mod tombstones;

use std::sync::Arc;

use bytes::Bytes;
use flotilla_analysis::Analyzers;
use flotilla_model::ErrorKind;
use flotilla_model::document::{self, MappingUpdate, Parsed};
use flotilla_model::ids::{PrimaryTerm, SeqNo};
use flotilla_model::schema::IndexSchema;
use flotilla_model::write::{Action, Change, Operation, Verdict};
use serde::{Deserialize, Serialize};

use self::operation::{Halt, Writer};
use self::receipts::Receipts;
use self::tombstones::Tombstones;
use crate::tree::Tree;
use crate::{Batch, Portion, Schema, Step, StorageError};

/// Past this many bytes of sources in a batch's outcomes, no update may ask for another.
const MAX_RETURNED_BYTES: usize = 16 << 20;

/// What a shard remembers besides its documents. Checkpoints hold it by position.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Ledger {
    next_seq_no: SeqNo,
    tombstones: Tombstones,
    receipts: Receipts,
}

impl Ledger {
    pub fn encoded(&self) -> Bytes {
        let encoded = postcard::to_stdvec(self);
        encoded.expect("a ledger can be encoded").into()
    }

    pub fn apply(
        &mut self,
        tree: &Tree,
        schema: &Arc<Schema>,
        term: PrimaryTerm,
        batch: &Batch,
        portion: Option<&Portion>,
    ) -> Result<Step, StorageError> {
        let operations = &batch.operations;
        let mut outcomes = match self.receipts.recall(batch, portion) {
            Ok(outcomes) => outcomes,
            Err(refusal) => return Ok(Step::Done(vec![Err(refusal); operations.len()])),
        };
        let recalled = outcomes.len();
        let keep_deletes = schema.index.settings.gc_deletes;
        self.tombstones.expire(batch.time, keep_deletes);

        let mut writer = Writer {
            ledger: self,
            tree,
            schema,
            term,
            time: batch.time,
        };
        let (mut stop, mut returned) = (None, 0);
        for (place, operation) in operations.iter().enumerate().skip(recalled) {
            match check_room(operation, returned).and_then(|()| writer.apply(operation)) {
                Ok(written) => {
                    returned += written.source.as_ref().map_or(0, |source| source.len());
                    outcomes.push(Ok(written));
                }
                Err(Halt::Refused(error)) => outcomes.push(Err(error)),
                Err(Halt::Stale) => {
                    stop = Some(Step::Stale(place));
                    break;
                }
                Err(Halt::Storage(error)) => return Err(error),
                Err(Halt::NeedsFields(update)) => match extend(&schema.index, &update) {
                    Ok(extended) => {
                        stop = Some(Step::Deferred(look_ahead(
                            extended,
                            update,
                            &operations[place + 1..],
                        )));
                        break;
                    }
                    Err(error) => outcomes.push(Err(error)),
                },
            }
        }
        if outcomes.len() > recalled {
            self.receipts.record(batch, portion, &outcomes);
        }
        Ok(stop.unwrap_or(Step::Done(outcomes)))
    }
}

/// A few bytes of an update can ask for a large source, any number of times.
fn check_room(operation: &Operation, returned: usize) -> Result<(), Halt> {
    match &operation.action {
        Action::Update(update) if update.return_source && returned > MAX_RETURNED_BYTES => {
            Err(Halt::Refused(ErrorKind::CircuitBreaking.because(format!(
                "earlier updates of the request already return more than [{MAX_RETURNED_BYTES}] \
                 bytes of [_source] from this shard; send this one again"
            ))))
        }
        _ => Ok(()),
    }
}

/// The schema with new fields, if the cluster would accept it. A batch must never wait for one
/// that cannot come.
fn extend(schema: &IndexSchema, update: &MappingUpdate) -> flotilla_model::Result<IndexSchema> {
    let extended = schema.with_dynamic(update)?;
    Analyzers::new(&extended)?;
    Ok(extended)
}

/// Gathers the new fields of the rest of a batch too, so that one change of mapping serves it all.
fn look_ahead(
    mut schema: IndexSchema,
    first: MappingUpdate,
    rest: &[Operation],
) -> Vec<MappingUpdate> {
    let mut updates = vec![first];
    for operation in rest {
        let source = match &operation.action {
            Action::Index(source) => source,
            // Whether these fields are ever stored depends on the document that is there.
            Action::Update(update) => match (&update.change, &update.upsert) {
                (Change::Merge(change), Some(upsert)) if change == upsert => upsert,
                (
                    Change::Computed {
                        verdict: Verdict::Store(source),
                        ..
                    },
                    _,
                ) => source,
                _ => break,
            },
            Action::Delete => continue,
        };
        let (id, routing) = (operation.id.as_str(), operation.routing.as_deref());
        if let Ok(Parsed::NeedsFields(update)) = document::parse(&schema, id, routing, source)
            && let Ok(extended) = extend(&schema, &update)
        {
            schema = extended;
            updates.push(update);
        }
    }
    updates
}
