//! How a text becomes clauses.

use std::str::FromStr;

use flotilla_model::Result;
use flotilla_model::json::Object;
use serde::{Deserialize, Serialize};

use super::{Fuzziness, FuzzyOptions, MinimumShouldMatch};
use crate::dsl::body::{illegal, one_of, spelled};
use crate::plan::{Bool, Plan};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Operator {
    #[default]
    Or,
    And,
}

impl Operator {
    /// Stays a `Bool` with one clause too, for `minimum_should_match` to count.
    pub(crate) fn join(self, clauses: Vec<Plan>) -> Plan {
        let mut joined = Bool::default();
        match self {
            Self::Or => joined.should = clauses,
            Self::And => joined.must = clauses,
        }
        Plan::Bool(joined)
    }
}

impl FromStr for Operator {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        one_of(text, &[("or", Self::Or), ("and", Self::And)])
    }
}

/// What a text matches when the analyzer leaves nothing of it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ZeroTerms {
    #[default]
    None,
    All,
}

impl ZeroTerms {
    pub(crate) fn plan(self) -> Plan {
        match self {
            Self::None => Plan::None,
            Self::All => Plan::All,
        }
    }
}

impl FromStr for ZeroTerms {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        one_of(text, &[("none", Self::None), ("all", Self::All)])
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct TextOptions {
    /// In place of the field's own search analyzer.
    pub analyzer: Option<String>,
    pub operator: Operator,
    pub minimum_should_match: Option<MinimumShouldMatch>,
    pub fuzziness: Option<Fuzziness>,
    /// Its `max_expansions` also holds for the last word of a phrase prefix.
    pub fuzzy: FuzzyOptions,
    pub slop: u32,
    /// Whether a field that cannot hold the text matches nothing, rather than failing the query.
    pub lenient: bool,
    pub zero_terms: ZeroTerms,
    /// Whether a synonym of several words must occur as a phrase.
    pub synonyms_as_phrases: bool,
    /// Whether words that the analyzer drops leave gaps in a phrase.
    pub gaps: bool,
    /// Words in more rows than this, or than this share of them, only add to the score.
    pub cutoff_frequency: Option<f32>,
}

impl Default for TextOptions {
    fn default() -> Self {
        Self {
            analyzer: None,
            operator: Operator::Or,
            minimum_should_match: None,
            fuzziness: None,
            fuzzy: FuzzyOptions::default(),
            slop: 0,
            lenient: false,
            zero_terms: ZeroTerms::None,
            synonyms_as_phrases: true,
            gaps: true,
            cutoff_frequency: None,
        }
    }
}

impl TextOptions {
    /// The options of the queries that look for each word by itself.
    pub(in crate::dsl) fn read_for_words(options: &mut Object) -> Result<Self> {
        let fuzzy_keys = [
            "prefix_length",
            "max_expansions",
            "fuzzy_transpositions",
            "fuzzy_rewrite",
        ];
        Ok(Self {
            analyzer: options.take("analyzer")?,
            operator: spelled(options, "operator")?.unwrap_or_default(),
            minimum_should_match: spelled(options, "minimum_should_match")?,
            cutoff_frequency: options.take("cutoff_frequency")?,
            fuzziness: spelled(options, "fuzziness")?,
            fuzzy: FuzzyOptions::read(options, fuzzy_keys)?,
            zero_terms: spelled(options, "zero_terms_query")?.unwrap_or_default(),
            synonyms_as_phrases: options
                .take("auto_generate_synonyms_phrase_query")?
                .unwrap_or(true),
            ..Self::default()
        })
    }

    pub(in crate::dsl) fn read_slop(options: &mut Object) -> Result<u32> {
        let slop: i32 = options.take("slop")?.unwrap_or(0);
        u32::try_from(slop).map_err(|_| illegal(options, "does not allow a negative [slop]"))
    }

    pub(in crate::dsl) fn read_for_phrase(options: &mut Object) -> Result<Self> {
        Ok(Self {
            analyzer: options.take("analyzer")?,
            slop: Self::read_slop(options)?,
            zero_terms: spelled(options, "zero_terms_query")?.unwrap_or_default(),
            ..Self::default()
        })
    }

    /// The options that both kinds of query string have.
    pub(in crate::dsl) fn read_for_syntax(options: &mut Object) -> Result<Self> {
        let fuzzy_keys = [
            "fuzzy_prefix_length",
            "fuzzy_max_expansions",
            "fuzzy_transpositions",
            "fuzzy_rewrite",
        ];
        Ok(Self {
            analyzer: options.take("analyzer")?,
            operator: spelled(options, "default_operator")?.unwrap_or_default(),
            fuzzy: FuzzyOptions::read(options, fuzzy_keys)?,
            synonyms_as_phrases: options
                .take("auto_generate_synonyms_phrase_query")?
                .unwrap_or(true),
            ..Self::default()
        })
    }
}
