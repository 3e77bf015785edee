//! A document's terms, with where they stand in it and how common they are in its index.
//!
//! None of it is stored: the source is analyzed again. Statistics are those of the whole index's
//! live documents, where Elasticsearch gives one shard's.

mod options;
mod postings;
mod render;
mod vectors;

pub use options::TermVectorOptions;
pub use postings::{FieldPostings, PostingCounts};
pub use vectors::TermVectors;
