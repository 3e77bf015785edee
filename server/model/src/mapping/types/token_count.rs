//! `token_count`: an integer field that is given text, and holds how many tokens that has.

use super::{FieldKind, NumberField};
use crate::Result;
use crate::mapping::parameters::{Change, Parameters};

#[derive(Clone, Debug, PartialEq)]
pub struct TokenCount {
    pub analyzer: String,
    /// Whether the positions of removed tokens, such as stop words, count too.
    pub counts_gaps: bool,
}

pub(super) fn read(parameters: &mut Parameters<'_>) -> Result<FieldKind> {
    parameters.column::<i32>()?;
    let Some(analyzer) = parameters.optional("analyzer", Change::Freely)? else {
        return Err(parameters.error("requires [analyzer]"));
    };
    let counts_gaps = parameters.get("enable_position_increments", true, Change::Never)?;
    Ok(FieldKind::Number(NumberField::counting(TokenCount {
        analyzer,
        counts_gaps,
    })))
}
