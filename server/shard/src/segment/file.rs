//! A segment on disk: its components, end to end in one file that never changes.
//!
//! The file is deleted with its last reader, unless the checkpoint on disk names it.

use std::fs::{self, File};
use std::io::{self, BufReader, BufWriter, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use serde::{Deserialize, Serialize};
use tantivy::directory::OwnedBytes;
use tantivy::index::SegmentId;
use tempfile::NamedTempFile;

use super::Folder;
use crate::StorageError;

const EXTENSION: &str = "seg";

/// All that is needed to open a segment's file. A checkpoint records one for each.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Descriptor {
    pub name: String,
    pub rows: u32,
    pub bytes: u64,
    /// CRC-32 of the whole file.
    pub checksum: u32,
    /// Where each component lies. Those that are tantivy's files are named by their extensions.
    pub components: Vec<(String, Range<usize>)>,
}

#[derive(Debug)]
pub(crate) struct SegmentFile {
    pub descriptor: Descriptor,
    pub contents: OwnedBytes,
    path: PathBuf,
    checkpointed: AtomicBool,
}

pub(crate) fn fresh_name() -> String {
    format!("{}.{EXTENSION}", SegmentId::generate_random().uuid_string())
}

/// A new file, written one component after another and not synced. Dropping it deletes it.
pub(super) struct PendingFile {
    folder: Arc<Folder>,
    out: BufWriter<Checksummed<NamedTempFile>>,
    bytes: usize,
    components: Vec<(String, Range<usize>)>,
}

impl PendingFile {
    pub fn new(folder: &Arc<Folder>) -> io::Result<Self> {
        let file = Checksummed::new(NamedTempFile::new_in(&folder.path)?);
        Ok(Self {
            folder: folder.clone(),
            out: BufWriter::with_capacity(256 << 10, file),
            bytes: 0,
            components: Vec::new(),
        })
    }

    /// Names what has been written since the last component.
    pub fn end_component(&mut self, name: &str) {
        let start = self.components.last().map_or(0, |(_, range)| range.end);
        self.components.push((name.to_owned(), start..self.bytes));
    }

    pub fn finish(self, rows: u32) -> Result<SegmentFile, StorageError> {
        let written = self.out.into_inner().map_err(|error| error.into_error())?;
        let descriptor = Descriptor {
            name: fresh_name(),
            rows,
            bytes: self.bytes as u64,
            checksum: written.hasher.finalize(),
            components: self.components,
        };
        let path = self.folder.path.join(&descriptor.name);
        written.inner.persist(path).map_err(|e| e.error)?;
        let file = SegmentFile::open(&self.folder.path, descriptor)?;
        file.set_checkpointed(false);
        Ok(file)
    }
}

impl Write for PendingFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.folder.check_open()?;
        let written = self.out.write(bytes)?;
        self.bytes += written;
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

impl SegmentFile {
    /// Opens a file that a checkpoint names.
    pub fn open(folder: &Path, descriptor: Descriptor) -> Result<Self, StorageError> {
        let path = folder.join(&descriptor.name);
        let file = open_named(&path)?;
        // SAFETY: nothing writes to a segment file once it has its name, and the lock on the data
        // folder keeps other nodes out.
        #[allow(unsafe_code)]
        let contents = OwnedBytes::new(unsafe { memmap2::Mmap::map(&file)? });
        if contents.len() as u64 != descriptor.bytes {
            let problem = format!("it has {} bytes, not {}", contents.len(), descriptor.bytes);
            return Err(StorageError::corrupt(&path, problem));
        }
        Ok(Self {
            descriptor,
            contents,
            path,
            checkpointed: AtomicBool::new(true),
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn component(&self, name: &str) -> Option<OwnedBytes> {
        let mut components = self.descriptor.components.iter();
        let (_, range) = components.find(|(own, _)| own == name)?;
        Some(self.contents.slice(range.clone()))
    }

    /// Reads the whole file against its checksum.
    pub fn verify(&self) -> Result<(), StorageError> {
        if crc32fast::hash(&self.contents) != self.descriptor.checksum {
            return Err(StorageError::corrupt(&self.path, "its checksum is wrong"));
        }
        Ok(())
    }

    pub fn verify_on_disk(&self) -> Result<(), StorageError> {
        let mut file = BufReader::with_capacity(256 << 10, open_named(&self.path)?);
        let mut read = Checksummed::new(io::sink());
        let found = (io::copy(&mut file, &mut read)?, read.hasher.finalize());
        if found != (self.descriptor.bytes, self.descriptor.checksum) {
            return Err(StorageError::corrupt(&self.path, "its checksum is wrong"));
        }
        Ok(())
    }

    /// Gives the file a second name in another folder, or a copy where the disk knows no links.
    pub fn link_into(&self, folder: &Path) -> io::Result<()> {
        let link = folder.join(&self.descriptor.name);
        if fs::hard_link(&self.path, &link).is_err() {
            fs::copy(&self.path, &link)?;
        }
        File::open(link)?.sync_all()
    }

    pub fn sync(&self) -> io::Result<()> {
        File::open(&self.path)?.sync_data()
    }

    pub fn is_checkpointed(&self) -> bool {
        self.checkpointed.load(Ordering::Acquire)
    }

    pub fn set_checkpointed(&self, checkpointed: bool) {
        self.checkpointed.store(checkpointed, Ordering::Release);
    }
}

fn open_named(path: &Path) -> Result<File, StorageError> {
    File::open(path).map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => StorageError::corrupt(path, "it is missing"),
        _ => error.into(),
    })
}

impl Drop for SegmentFile {
    fn drop(&mut self) {
        if !*self.checkpointed.get_mut() {
            // A file that stays behind is swept when the shard is next opened.
            let _ = fs::remove_file(&self.path);
        }
    }
}

struct Checksummed<W> {
    inner: W,
    hasher: crc32fast::Hasher,
}

impl<W> Checksummed<W> {
    fn new(inner: W) -> Self {
        let hasher = crc32fast::Hasher::new();
        Self { inner, hasher }
    }
}

impl<W: Write> Write for Checksummed<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.inner.write(bytes)?;
        self.hasher.update(&bytes[..written]);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}
