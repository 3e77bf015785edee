//! The ways in which a shard's part of a search ends early.

use std::io;

use flotilla_model::Error;

use crate::StorageError;

pub type Result<T, E = SearchError> = std::result::Result<T, E>;

#[derive(Clone, Debug, thiserror::Error)]
pub enum SearchError {
    /// Another copy of the shard may do better.
    #[error(transparent)]
    Storage(#[from] StorageError),
    /// Every copy would say the same.
    #[error(transparent)]
    Refused(#[from] Error),
    /// The request's `timeout` has passed. What was found until then still counts.
    #[error("the search timed out")]
    TimedOut,
}

impl From<io::Error> for SearchError {
    fn from(error: io::Error) -> Self {
        Self::Storage(error.into())
    }
}

impl From<SearchError> for Error {
    fn from(error: SearchError) -> Self {
        match error {
            SearchError::Storage(fault) => fault.into(),
            SearchError::Refused(refusal) => refusal,
            SearchError::TimedOut => flotilla_model::ErrorKind::Internal.because(error.to_string()),
        }
    }
}
