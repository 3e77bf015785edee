//! `binary`: bytes in Base64. It cannot be searched, and has a column only if it asks for one.

use base64::Engine;
use base64::engine::general_purpose::{STANDARD, STANDARD_NO_PAD};

use super::{FieldKind, malformed};
use crate::Result;
use crate::mapping::parameters::{Change, Parameters};

pub(super) fn read(parameters: &mut Parameters<'_>) -> Result<FieldKind> {
    parameters.get("doc_values", false, Change::Never)?;
    parameters.get("store", false, Change::Never)?;
    Ok(FieldKind::Binary)
}

/// The same bytes in padded Base64 on one line.
pub(crate) fn term(text: &str) -> Result<String> {
    let digits: String = text.split_ascii_whitespace().collect();
    match STANDARD_NO_PAD.decode(digits.trim_end_matches('=')) {
        Ok(bytes) => Ok(STANDARD.encode(bytes)),
        Err(problem) => Err(malformed(format!("not valid Base64: {problem}"))),
    }
}
