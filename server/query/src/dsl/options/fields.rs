//! The fields that a text is looked for in, and how their scores combine.

use std::str::FromStr;

use flotilla_model::json::FromJson;
use serde_json::Value;

use crate::dsl::body::one_of;

/// A field's name or a pattern of names, and its boost: `title^3`.
#[derive(Clone, Debug, PartialEq)]
pub struct WeightedField {
    pub pattern: String,
    pub boost: f32,
}

impl WeightedField {
    pub fn new(pattern: impl Into<String>, boost: f32) -> Self {
        Self {
            pattern: pattern.into(),
            boost,
        }
    }
}

impl FromStr for WeightedField {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (pattern, boost) = text.split_once('^').unwrap_or((text, "1"));
        match boost.trim().parse::<f32>() {
            Ok(boost) if boost.is_finite() && boost >= 0.0 => Ok(Self::new(pattern, boost)),
            _ => Err(format!(
                "the boost in [{text:.100}] must be a number, and not negative"
            )),
        }
    }
}

impl FromJson for WeightedField {
    fn from_json(value: Value) -> Result<Self, String> {
        String::from_json(value)?.parse()
    }
}

/// The `type` of a query on several fields.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Combination {
    #[default]
    BestFields,
    MostFields,
    CrossFields,
    Phrase,
    PhrasePrefix,
    BoolPrefix,
}

impl Combination {
    /// How much the fields other than the best count, unless `tie_breaker` says otherwise.
    pub(crate) fn tie_breaker(self) -> f32 {
        match self {
            Self::MostFields | Self::BoolPrefix => 1.0,
            _ => 0.0,
        }
    }
}

impl FromJson for Combination {
    fn from_json(value: Value) -> Result<Self, String> {
        let choices = [
            ("best_fields", Self::BestFields),
            ("most_fields", Self::MostFields),
            ("cross_fields", Self::CrossFields),
            ("phrase", Self::Phrase),
            ("phrase_prefix", Self::PhrasePrefix),
            ("bool_prefix", Self::BoolPrefix),
        ];
        one_of(&String::from_json(value)?, &choices)
    }
}
