//! Mappings, requests, responses and errors as types. No I/O happens here.

pub mod document;
pub mod error;
pub mod ids;
pub mod json;
pub mod write;

pub use error::{Error, ErrorKind, Result};
