//! The entries of a shard's log, and how they reach the shard.

use std::borrow::Cow;
use std::io;
use std::path::Path;
use std::sync::Arc;

use bytes::Bytes;
use flotilla_model::ids::{LogIndex, PrimaryTerm, ShardId};
use flotilla_model::schema::IndexSchema;
use flotilla_model::{ErrorKind, Result};
use flotilla_shard::{Batch, Portion, Shard, StorageError};
use serde::{Deserialize, Serialize};

use crate::raft::{Applied, Checkpoint, Machine, PendingCheckpoint};

/// Stored by position. A new form of any is a new variant, at the end.
#[derive(Serialize, Deserialize)]
pub enum Entry<'a> {
    /// An `IndexSchema`, as JSON.
    Schema(String),
    Batch(Cow<'a, Batch>),
    Portion(Cow<'a, Batch>, Cow<'a, Portion>),
}

pub fn encode_batch(batch: &Batch, portion: Option<&Portion>, bytes: usize) -> Result<Bytes> {
    let entry = match portion {
        Some(portion) => Entry::Portion(Cow::Borrowed(batch), Cow::Borrowed(portion)),
        None => Entry::Batch(Cow::Borrowed(batch)),
    };
    encode(&entry, bytes)
}

pub fn decode_batch(entry: &[u8]) -> Result<(Batch, Option<Portion>)> {
    match postcard::from_bytes(entry) {
        Ok(Entry::Batch(batch)) => Ok((batch.into_owned(), None)),
        Ok(Entry::Portion(batch, portion)) => Ok((batch.into_owned(), Some(portion.into_owned()))),
        _ => Err(ErrorKind::Internal.because("a write was sent that holds no batch")),
    }
}

pub fn encode_schema(schema: &IndexSchema) -> Result<Bytes> {
    encode(
        &Entry::Schema(serde_json::to_string(schema).map_err(unencodable)?),
        0,
    )
}

fn encode(entry: &Entry<'_>, bytes: usize) -> Result<Bytes> {
    Ok(postcard::to_extend(entry, Vec::with_capacity(bytes))
        .map_err(unencodable)?
        .into())
}

fn unencodable(error: impl std::fmt::Display) -> flotilla_model::Error {
    ErrorKind::Internal.because(format!("a log entry cannot be encoded: {error}"))
}

/// Whether the log has brought a schema under which the shard has heirs.
pub fn is_sealed(shard: &Shard, id: ShardId) -> bool {
    shard.generation() > Some(id.generation)
}

pub struct ShardMachine(pub Arc<Shard>, pub ShardId);

impl Machine for ShardMachine {
    fn apply(&self, index: LogIndex, term: PrimaryTerm, command: &[u8]) -> io::Result<Applied> {
        if is_sealed(&self.0, self.1) {
            self.0.advance(index);
            return Ok(Applied::Outdated);
        }
        let applied = match postcard::from_bytes(command).map_err(io::Error::other)? {
            Entry::Schema(json) => self.0.set_schema(index, &json).map(|()| Applied::Done),
            Entry::Batch(batch) => self.0.apply(index, term, &batch).map(Applied::Batch),
            Entry::Portion(batch, portion) => (self.0)
                .apply_portion(index, term, &batch, Some(&portion))
                .map(Applied::Batch),
        };
        applied.map_err(into_io)
    }

    fn advance(&self, index: LogIndex) -> io::Result<()> {
        self.0.advance(index);
        // A search must see as far as a term's first entry. Publishing that now, while it shows
        // nothing new, spares a later search from showing writes before their refresh.
        if !self.0.has_unpublished() {
            self.0.refresh().map_err(into_io)?;
        }
        Ok(())
    }

    fn begin_checkpoint(&self, note: Bytes) -> io::Result<PendingCheckpoint> {
        let pending = self.0.begin_checkpoint(note).map_err(into_io)?;
        Ok(Box::new(move || {
            pending.finish().map(describe).map_err(into_io)
        }))
    }

    fn compact_checkpoint(&self) -> io::Result<()> {
        self.0.checkpoint_merges().map_err(into_io)
    }

    fn last_checkpoint(&self) -> Option<Checkpoint> {
        self.0.last_checkpoint().map(describe)
    }

    fn install(&self, staged: &Path) -> io::Result<()> {
        self.0.install(staged).map(drop).map_err(into_io)
    }
}

fn describe(checkpoint: Arc<flotilla_shard::Checkpoint>) -> Checkpoint {
    let files = checkpoint.files().into_iter();
    Checkpoint {
        note: checkpoint.note.clone(),
        files: files.map(|file| (file.name, file.contents)).collect(),
    }
}

/// `InvalidData` says that the files are damaged, so that opening them again would not help.
pub fn into_io(fault: StorageError) -> io::Error {
    let is_damage = match &fault {
        StorageError::Corrupt { .. } | StorageError::Index(_) => true,
        StorageError::Io(error) => error.kind() == io::ErrorKind::NotFound,
        _ => false,
    };
    let kind = if is_damage {
        io::ErrorKind::InvalidData
    } else {
        io::ErrorKind::Other
    };
    io::Error::new(kind, fault)
}
