//! `alias`: another name for a field, in requests only.

use super::FieldKind;
use crate::Result;
use crate::mapping::parameters::{Change, Parameters};

#[derive(Clone, Debug, PartialEq)]
pub struct AliasField {
    /// The full name of its target.
    pub path: String,
}

pub(super) fn read(parameters: &mut Parameters<'_>) -> Result<FieldKind> {
    match parameters.optional("path", Change::Freely)? {
        Some(path) => Ok(FieldKind::Alias(AliasField { path })),
        None => Err(parameters.error("requires [path]")),
    }
}
