//! The two languages that people type queries in, read into trees that know no index.

pub mod classic;
pub mod simple;

use flotilla_model::{Error, ErrorKind};

use crate::limits::MAX_DEPTH;

pub(crate) fn too_deep() -> Error {
    ErrorKind::Parse.because(format!(
        "groups are nested past the maximum depth of [{MAX_DEPTH}]"
    ))
}
