//! Applies one index, update or delete.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use bytes::Bytes;
use flotilla_model::document::{self, MappingUpdate, Parsed, ParsedDocument, Value};
use flotilla_model::ids::{DocumentId, PrimaryTerm, SeqNo, Timestamp, Version};
use flotilla_model::write::{
    Action, Basis, Change, Condition, Effect, Operation, Revision, StoredDocument, Update, Verdict,
    Written,
};
use flotilla_model::{Error, ErrorKind};

use super::Ledger;
use super::condition::{Current, next_version};
use crate::segment::Document;
use crate::tree::Tree;
use crate::{Schema, StorageError, basis_of};

/// Of a document that an upsert's script chose not to create. No real one has the term 0.
const NO_REVISION: Revision = Revision {
    version: Version(0),
    seq_no: SeqNo(0),
    primary_term: PrimaryTerm(0),
};

pub(super) struct Writer<'a> {
    pub ledger: &'a mut Ledger,
    pub tree: &'a Tree,
    pub schema: &'a Arc<Schema>,
    pub term: PrimaryTerm,
    pub time: Timestamp,
}

/// Why an operation changed nothing.
pub(super) enum Halt {
    Refused(Error),
    NeedsFields(MappingUpdate),
    Stale,
    Storage(StorageError),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

impl From<StorageError> for Halt {
    fn from(error: StorageError) -> Self {
        Self::Storage(error)
    }
}

impl Writer<'_> {
    pub fn apply(&mut self, operation: &Operation) -> Result<Written, Halt> {
        let Operation { id, condition, .. } = operation;
        match &operation.action {
            Action::Index(source) => {
                let current = self.current(id)?;
                self.index(id, operation.routing.clone(), source, *condition, current)
            }
            Action::Update(update) => match &update.change {
                Change::Merge(change) => self.update(operation, update, change),
                Change::Script { .. } => Err(Halt::Stale),
                Change::Computed { basis, verdict } => {
                    self.carry_out(operation, update, *basis, verdict)
                }
            },
            Action::Delete => self.delete(id, *condition),
        }
    }

    fn index(
        &mut self,
        id: &DocumentId,
        routing: Option<String>,
        source: &Bytes,
        condition: Condition,
        current: Current,
    ) -> Result<Written, Halt> {
        let parsed = survived(|| self.parse(id, routing.as_deref(), source))?;
        let revision = self.take_revision(next_version(id, condition, current)?);
        let document = Document {
            stored: StoredDocument {
                id: id.clone(),
                routing,
                revision,
                source: source.clone(),
            },
            parsed,
            schema: self.schema.clone(),
        };
        self.tree.set(id.clone(), Some(document), current.is_live());
        if let Current::Deleted(_) = current {
            self.ledger.tombstones.remove(id);
        }
        let effect = match current {
            Current::Live(_) => Effect::Updated,
            _ => Effect::Created,
        };
        Ok(written(id, effect, revision))
    }

    fn update(
        &mut self,
        operation: &Operation,
        update: &Update,
        change: &[u8],
    ) -> Result<Written, Halt> {
        let Operation { id, condition, .. } = operation;
        let routing = operation.routing.clone();
        let (outcome, source) = match self.tree.find(id)? {
            None => {
                let missing = || format!("[{id}]: document missing");
                let missing = || ErrorKind::DocumentMissing.because(missing());
                let source = update.upsert.clone().ok_or_else(missing)?;
                let current = self.absent(id);
                let outcome = self.index(id, routing, &source, *condition, current)?;
                (outcome, source)
            }
            Some(found) => {
                let stored = found.into_stored()?;
                let current = Current::Live(stored.revision);
                next_version(id, *condition, current)?;
                let merged = survived(|| Ok(document::merge(&stored.source, change)?))?;
                if merged.is_none() && update.detect_noop {
                    (written(id, Effect::Noop, stored.revision), stored.source)
                } else {
                    let source = merged.map_or(stored.source, Bytes::from);
                    let routing = routing.or(stored.routing);
                    let outcome = self.index(id, routing, &source, *condition, current)?;
                    (outcome, source)
                }
            }
        };
        Ok(Written {
            source: update.return_source.then_some(source),
            ..outcome
        })
    }

    /// Does what a script decided, if the document is as the script saw it.
    fn carry_out(
        &mut self,
        operation: &Operation,
        update: &Update,
        basis: Basis,
        verdict: &Verdict,
    ) -> Result<Written, Halt> {
        let Operation { id, condition, .. } = operation;
        let stored = self
            .tree
            .find(id)?
            .map(|found| found.into_stored())
            .transpose()?;
        let state =
            |it: &StoredDocument| basis_of(it.revision.version, it.routing.as_deref(), &it.source);
        if stored.as_ref().map(state) != basis {
            return Err(Halt::Stale);
        }
        let (current, routing, before) = match stored {
            Some(stored) => {
                next_version(id, *condition, Current::Live(stored.revision))?;
                (
                    Current::Live(stored.revision),
                    stored.routing,
                    Some(stored.source),
                )
            }
            None => (self.absent(id), None, None),
        };
        let (outcome, source) = match (verdict, current) {
            (Verdict::Refuse(error), _) => return Err(error.clone().into()),
            (Verdict::Store(source), _) => {
                let routing = operation.routing.clone().or(routing);
                (
                    self.index(id, routing, source, *condition, current)?,
                    Some(source.clone()),
                )
            }
            (Verdict::Delete, _) => (self.delete(id, *condition)?, before),
            (Verdict::Keep, Current::Live(revision)) => {
                (written(id, Effect::Noop, revision), before)
            }
            (Verdict::Keep, _) => (written(id, Effect::Noop, NO_REVISION), None),
        };
        Ok(Written {
            source: source.filter(|_| update.return_source),
            ..outcome
        })
    }

    /// Even a delete that finds nothing leaves its version, which a late older write must lose to.
    fn delete(&mut self, id: &DocumentId, condition: Condition) -> Result<Written, Halt> {
        let current = self.current(id)?;
        let revision = self.take_revision(next_version(id, condition, current)?);
        self.ledger.tombstones.insert(id, revision, self.time);
        if !current.is_live() {
            return Ok(written(id, Effect::NotFound, revision));
        }
        self.tree.set(id.clone(), None, true);
        Ok(written(id, Effect::Deleted, revision))
    }

    /// Reads a source so thoroughly that building its segment cannot fail on it.
    fn parse(
        &self,
        id: &DocumentId,
        routing: Option<&str>,
        source: &[u8],
    ) -> Result<ParsedDocument, Halt> {
        let parsed = match document::parse(&self.schema.index, id.as_str(), routing, source)? {
            Parsed::Document(parsed) => parsed,
            Parsed::NeedsFields(update) => return Err(Halt::NeedsFields(update)),
        };
        let source = str::from_utf8(source).map_err(|error| {
            ErrorKind::MapperParsing.because(format!("the document is not UTF-8: {error}"))
        })?;
        let analyzers = &self.schema.analyzers;
        let nested = parsed.nested.iter().flat_map(|row| &row.values);
        for (field, value) in parsed.root.iter().chain(nested) {
            let (analyzer, text) = match value {
                Value::Text(text) => (Some(analyzers.for_index(*field)), text),
                Value::Keyword(text) => (analyzers.normalizer(*field), text),
                Value::Number(_) => continue,
            };
            analyzer.map_or(Ok(()), |analyzer| analyzer.check(text.resolve(source)))?;
        }
        Ok(parsed)
    }

    fn current(&self, id: &DocumentId) -> Result<Current, StorageError> {
        match self.tree.find(id)? {
            Some(found) => Ok(Current::Live(found.revision()?)),
            None => Ok(self.absent(id)),
        }
    }

    fn absent(&self, id: &DocumentId) -> Current {
        let version = self.ledger.tombstones.version(id);
        version.map_or(Current::Unknown, Current::Deleted)
    }

    fn take_revision(&mut self, version: Version) -> Revision {
        let seq_no = self.ledger.next_seq_no;
        self.ledger.next_seq_no.0 += 1;
        Revision {
            version,
            seq_no,
            primary_term: self.term,
        }
    }
}

/// A document that made its reader panic would stop every copy, at every replay. So it is refused.
fn survived<T>(read: impl FnOnce() -> Result<T, Halt>) -> Result<T, Halt> {
    let refusal = || ErrorKind::Internal.because("reading the document panicked");
    catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(|_| Err(refusal().into()))
}

fn written(id: &DocumentId, effect: Effect, revision: Revision) -> Written {
    Written {
        id: id.clone(),
        effect,
        revision,
        source: None,
    }
}
