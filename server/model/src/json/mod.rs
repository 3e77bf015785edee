//! Reads the JSON of requests into types, refusing whatever is not understood.

mod members;
mod object;
mod strict;
mod writer;

pub use members::Members;
pub use object::{FromJson, Object, OneOrMany, describe, did_you_mean};
pub use strict::{MAX_DEPTH, parse};
pub use writer::ObjectWriter;
