//! Repairs a log whose last write was cut short by a power loss.
//!
//! raft-log drops a last record that is short or all zeros, but not one that is part data and part
//! junk. Such a record was never synced, so never acknowledged. Damage with a sound record after it
//! is another matter, and is left alone.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use raft_log::RaftLogRecord;
use raft_log::codeq::Decode;

use super::Stored;

/// Returns whether it cut anything.
pub fn cut_if_torn(folder: &Path) -> io::Result<bool> {
    let Some(path) = last_file(folder)? else {
        return Ok(false);
    };
    let bytes = fs::read(&path)?;
    let mut sound = 0;
    while let Some(length) = record_length(&bytes[sound..]) {
        sound += length;
    }
    let mut later = sound + 1..bytes.len();
    if sound == bytes.len() || later.any(|start| record_length(&bytes[start..]).is_some()) {
        return Ok(false);
    }
    tracing::warn!("dropping the torn end of {}", path.display());
    let file = File::options().write(true).open(&path)?;
    file.set_len(sound as u64)?;
    file.sync_all()?;
    Ok(true)
}

/// The files are named by their offsets in the log, padded so that they sort.
pub fn last_file(folder: &Path) -> io::Result<Option<PathBuf>> {
    let paths = fs::read_dir(folder)?.flatten().map(|entry| entry.path());
    Ok(paths
        .filter(|path| path.extension().is_some_and(|end| end == "wal"))
        .max())
}

pub fn record_length(bytes: &[u8]) -> Option<usize> {
    let mut rest = bytes;
    RaftLogRecord::<Stored>::decode(&mut rest).ok()?;
    Some(bytes.len() - rest.len())
}
