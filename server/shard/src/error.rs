//! Faults of a copy, as opposed to refusals of a request.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use flotilla_model::ErrorKind;

/// A fault that another copy of the shard would not share. The copy that has one must stop.
#[derive(Clone, Debug, thiserror::Error)]
pub enum StorageError {
    #[error("{0}")]
    Io(Arc<io::Error>),
    #[error("{0}")]
    Index(#[from] tantivy::TantivyError),
    #[error("{} is corrupt: {problem}", path.display())]
    Corrupt { path: PathBuf, problem: String },
    #[error("{} has format {found}, but this version reads only up to {known}", path.display())]
    NewerFormat {
        path: PathBuf,
        found: u32,
        known: u32,
    },
    #[error("the index's settings and mapping cannot be read: {0}")]
    Schema(String),
    #[error("indexing panicked")]
    Panicked,
    #[error("the shard is closed")]
    Closed,
}

impl StorageError {
    pub(crate) fn corrupt(path: &Path, problem: impl ToString) -> Self {
        Self::Corrupt {
            path: path.to_owned(),
            problem: problem.to_string(),
        }
    }
}

impl From<io::Error> for StorageError {
    fn from(error: io::Error) -> Self {
        Self::Io(Arc::new(error))
    }
}

impl From<StorageError> for flotilla_model::Error {
    fn from(error: StorageError) -> Self {
        ErrorKind::NoShardAvailable.because(error.to_string())
    }
}
