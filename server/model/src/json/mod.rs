//! Reads the JSON of requests into types, refusing whatever is not understood.

mod object;
mod strict;

pub use object::{FromJson, Object, OneOrMany, describe, did_you_mean};
pub use strict::{MAX_DEPTH, parse};
