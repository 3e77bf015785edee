//! The one file that says what a shard's folder holds.
//!
//! It is the magic `FLSH`, the format as a little-endian `u32`, a [`Manifest`] in postcard, and a
//! CRC-32 of all that. The format number covers the segments that it names too.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use bytes::Bytes;
use flotilla_model::ids::LogIndex;
use serde::{Deserialize, Serialize};

use crate::StorageError;
use crate::segment::{Descriptor, RowSet};

pub(super) const NAME: &str = "checkpoint";
const MAGIC: &[u8; 4] = b"FLSH";
/// The second is the first, with segments that may have a store and a filter of ids of our own.
const FORMAT: u32 = 2;

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Manifest {
    pub applied: LogIndex,
    pub note: Bytes,
    /// As JSON.
    pub schema: Option<String>,
    /// A [`Ledger`](crate::write::Ledger) in postcard.
    pub ledger: Bytes,
    /// Each segment, and its dead rows.
    pub segments: Vec<(Descriptor, Option<RowSet>)>,
}

impl Manifest {
    /// The folder's manifest and its bytes, if it has one.
    pub fn read(folder: &Path) -> Result<Option<(Self, Bytes)>, StorageError> {
        let path = folder.join(NAME);
        let bytes = match fs::read(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            read => read?,
        };
        let corrupt = |problem: &str| StorageError::corrupt(&path, problem);
        let header = bytes
            .strip_prefix(MAGIC)
            .and_then(<[u8]>::split_first_chunk);
        let (format, rest) = header.ok_or_else(|| corrupt("it is no checkpoint"))?;
        let (body, checksum) = (rest.split_last_chunk()).ok_or_else(|| corrupt("it is cut off"))?;
        if crc32fast::hash(&bytes[..bytes.len() - checksum.len()]) != u32::from_le_bytes(*checksum)
        {
            return Err(corrupt("its checksum is wrong"));
        }
        let (found, known) = (u32::from_le_bytes(*format), FORMAT);
        if found > known {
            return Err(StorageError::NewerFormat { path, found, known });
        }
        let manifest = postcard::from_bytes(body).map_err(|error| corrupt(&error.to_string()))?;
        Ok(Some((manifest, bytes.into())))
    }

    /// Replaces the folder's manifest in one durable step. Its segments must be synced already.
    pub fn write(&self, folder: &Path) -> io::Result<Bytes> {
        let header = [*MAGIC, FORMAT.to_le_bytes()].concat();
        let mut bytes = postcard::to_extend(self, header).map_err(io::Error::other)?;
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());

        let mut pending = tempfile::NamedTempFile::new_in(folder)?;
        pending.write_all(&bytes)?;
        pending.as_file().sync_data()?;
        let entries = File::open(folder)?;
        // The segments' names must be durable before a manifest that needs them can be.
        entries.sync_all()?;
        pending.persist(folder.join(NAME))?;
        entries.sync_all()?;
        Ok(bytes.into())
    }
}
