//! The folder that tantivy sees: the components of one segment, known by their extensions.
//!
//! Nothing here syncs, and tantivy's own metadata is not kept. Checkpoints do both jobs.

use std::collections::BTreeMap;
use std::io::{self, BufWriter, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::Mutex;
use tantivy::directory::error::{DeleteError, OpenReadError, OpenWriteError};
use tantivy::directory::{
    AntiCallToken, FileHandle, OwnedBytes, TerminatingWrite, WatchCallback, WatchHandle, WritePtr,
};
use tempfile::SpooledTempFile;

use super::file::SegmentFile;
use crate::StorageError;

/// A component being written moves from memory to a temporary file at this size.
const SPOOL_BYTES: usize = 4 << 20;

/// Where a shard's segments are written.
#[derive(Debug)]
pub(crate) struct Folder {
    pub path: PathBuf,
    closed: AtomicBool,
}

impl Folder {
    pub fn new(path: &Path) -> Arc<Self> {
        Arc::new(Self {
            path: path.to_owned(),
            closed: AtomicBool::new(false),
        })
    }

    /// Fails every segment that is being written, so that a long merge ends promptly.
    pub fn close(&self) {
        self.closed.store(true, Ordering::Relaxed);
    }
}

#[derive(Clone, Debug)]
pub(super) enum Components {
    Writing(Staging),
    Written(Arc<SegmentFile>),
}

/// The finished components of a segment that has no file yet.
#[derive(Clone, Debug)]
pub(super) struct Staging {
    folder: Arc<Folder>,
    finished: Arc<Mutex<BTreeMap<String, SpooledTempFile>>>,
}

impl Staging {
    pub fn new(folder: &Arc<Folder>) -> Self {
        Self {
            folder: folder.clone(),
            finished: Arc::default(),
        }
    }

    pub fn into_file(self, rows: u32) -> Result<SegmentFile, StorageError> {
        let components = std::mem::take(&mut *self.finished.lock());
        SegmentFile::create(&self.folder.path, rows, components)
    }

    /// Copies a component out. tantivy reads back only its norms, which are empty here.
    fn read(&self, extension: &str) -> Option<io::Result<OwnedBytes>> {
        let mut finished = self.finished.lock();
        let spool = finished.get_mut(extension)?;
        let mut bytes = Vec::new();
        let read = spool.read_to_end(&mut bytes).and_then(|_| spool.rewind());
        Some(read.map(|()| OwnedBytes::new(bytes)))
    }
}

fn extension(path: &Path) -> &str {
    path.extension().and_then(|e| e.to_str()).unwrap_or("")
}

impl tantivy::Directory for Components {
    fn get_file_handle(&self, path: &Path) -> Result<Arc<dyn FileHandle>, OpenReadError> {
        let missing = || OpenReadError::FileDoesNotExist(path.to_owned());
        let bytes = match self {
            Self::Writing(staging) => staging
                .read(extension(path))
                .ok_or_else(missing)?
                .map_err(|error| OpenReadError::wrap_io_error(error, path.to_owned()))?,
            Self::Written(file) => {
                let mut components = file.descriptor.components.iter();
                let found = components.find(|(name, _)| name == extension(path));
                let (_, range) = found.ok_or_else(missing)?;
                file.contents.slice(range.clone())
            }
        };
        Ok(Arc::new(bytes))
    }

    fn open_write(&self, path: &Path) -> Result<WritePtr, OpenWriteError> {
        let Self::Writing(staging) = self else {
            return Err(OpenWriteError::FileAlreadyExists(path.to_owned()));
        };
        Ok(BufWriter::new(Box::new(ComponentWriter {
            extension: extension(path).to_owned(),
            spool: BufWriter::with_capacity(
                64 << 10,
                tempfile::spooled_tempfile_in(SPOOL_BYTES, &staging.folder.path),
            ),
            staging: staging.clone(),
        })))
    }

    fn exists(&self, path: &Path) -> Result<bool, OpenReadError> {
        Ok(self.get_file_handle(path).is_ok())
    }

    fn delete(&self, path: &Path) -> Result<(), DeleteError> {
        if let Self::Writing(staging) = self {
            staging.finished.lock().remove(extension(path));
        }
        Ok(())
    }

    fn atomic_read(&self, path: &Path) -> Result<Vec<u8>, OpenReadError> {
        Err(OpenReadError::FileDoesNotExist(path.to_owned()))
    }

    fn atomic_write(&self, _: &Path, _: &[u8]) -> io::Result<()> {
        Ok(())
    }

    fn sync_directory(&self) -> io::Result<()> {
        Ok(())
    }

    fn watch(&self, _: WatchCallback) -> tantivy::Result<WatchHandle> {
        Ok(WatchHandle::empty())
    }
}

struct ComponentWriter {
    extension: String,
    spool: BufWriter<SpooledTempFile>,
    staging: Staging,
}

impl Write for ComponentWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.staging.folder.closed.load(Ordering::Relaxed) {
            return Err(io::Error::other(StorageError::Closed));
        }
        self.spool.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.spool.flush()
    }
}

impl TerminatingWrite for ComponentWriter {
    fn terminate_ref(&mut self, _: AntiCallToken) -> io::Result<()> {
        self.spool.rewind()?;
        let spool = std::mem::replace(self.spool.get_mut(), SpooledTempFile::new(0));
        let extension = self.extension.clone();
        self.staging.finished.lock().insert(extension, spool);
        Ok(())
    }
}
