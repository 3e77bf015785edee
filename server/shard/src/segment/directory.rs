//! The folder that tantivy sees: the components of one segment, known by their extensions.
//!
//! Nothing here syncs, and tantivy's own metadata is not kept. Checkpoints do both jobs.

use std::collections::BTreeMap;
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::Mutex;
use tantivy::directory::error::{DeleteError, OpenReadError, OpenWriteError};
use tantivy::directory::{
    AntiCallToken, FileHandle, TerminatingWrite, WatchCallback, WatchHandle, WritePtr,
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

    pub(super) fn check_open(&self) -> io::Result<()> {
        match self.closed.load(Ordering::Relaxed) {
            true => Err(io::Error::other(StorageError::Closed)),
            false => Ok(()),
        }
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

    pub fn take(&self) -> BTreeMap<String, SpooledTempFile> {
        std::mem::take(&mut *self.finished.lock())
    }
}

fn extension(path: &Path) -> &str {
    path.extension().and_then(|e| e.to_str()).unwrap_or("")
}

impl tantivy::Directory for Components {
    fn get_file_handle(&self, path: &Path) -> Result<Arc<dyn FileHandle>, OpenReadError> {
        let bytes = match self {
            Self::Writing(_) => None,
            Self::Written(file) => file.component(extension(path)),
        };
        let bytes = bytes.ok_or_else(|| OpenReadError::FileDoesNotExist(path.to_owned()))?;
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
        self.staging.folder.check_open()?;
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
