//! Mappings, requests, responses and errors as types. No I/O happens here.

pub mod date;
pub mod document;
pub mod error;
pub mod ids;
pub mod json;
pub mod mapping;
pub mod pattern;
pub mod response;
pub mod routing;
pub mod schema;
pub mod settings;
pub mod source_filter;
pub mod units;
pub mod write;

pub use error::{Error, ErrorKind, Result};
