//! The bodies of responses, in Elasticsearch's shapes.

mod error;

pub use error::{ErrorCause, ErrorReport};
