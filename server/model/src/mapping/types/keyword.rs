//! `keyword`: a string kept whole, as one term and one entry in a column.

use super::{FieldKind, IndexOptions, Scoring};
use crate::Result;
use crate::mapping::parameters::{Change, Parameters};
use crate::settings::Similarity;

/// The longest term that can be indexed, as in Lucene.
pub const MAX_TERM_BYTES: usize = 32_766;

#[derive(Clone, Debug, PartialEq)]
pub struct KeywordField {
    pub scoring: Scoring,
    pub normalizer: Option<String>,
    /// Whether a full-text query takes each of its words as a term.
    pub split_queries_on_whitespace: bool,
    ignore_above: usize,
}

pub(super) fn read(parameters: &mut Parameters<'_>) -> Result<FieldKind> {
    parameters.column::<String>()?;
    let options = [("docs", IndexOptions::Docs), ("freqs", IndexOptions::Freqs)];
    let split = "split_queries_on_whitespace";
    let mut scoring = Scoring::read(parameters, false, &options)?;
    // OpenSearch's switch. Left out, it is on, as Elasticsearch always scores keywords.
    if !parameters.explicit("use_similarity", true)? {
        scoring.similarity = Similarity::Boolean;
    }
    Ok(FieldKind::Keyword(KeywordField {
        scoring,
        ignore_above: parameters.get("ignore_above", i32::MAX as usize, Change::Freely)?,
        normalizer: parameters.optional("normalizer", Change::Never)?,
        split_queries_on_whitespace: parameters.get(split, false, Change::Freely)?,
    }))
}

impl KeywordField {
    /// Whether a value is past `ignore_above`, which counts UTF-16 units as Java does.
    #[inline]
    pub fn ignores(&self, text: &str) -> bool {
        let limit = self.ignore_above;
        text.len() > limit && (text.is_ascii() || text.encode_utf16().nth(limit).is_some())
    }
}
