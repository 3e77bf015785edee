//! Writing and reading documents, one at a time and many at once.
//!
//! A document's bytes are never parsed or copied here: they pass to the node as slices of the body.

pub mod bulk;
mod draft;
pub mod get;
pub mod import;
pub mod mget;
mod options;
mod outcome;
pub mod term_vectors;
mod update;
pub mod write;

use flotilla_model::{Error, ErrorKind};

/// A request that is well formed, but incomplete or at odds with itself.
fn invalid(problem: impl std::fmt::Display) -> Error {
    ErrorKind::Validation.because(format!("Validation Failed: 1: {problem};"))
}
