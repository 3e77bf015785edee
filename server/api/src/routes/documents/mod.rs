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
