//! `multi_match`: a text, in several fields.

use flotilla_model::Result;
use flotilla_model::json::OneOrMany;
use serde_json::Value;

use super::body::finish_with;
use super::dis_max::read_tie_breaker;
use super::options::{Combination, TextOptions, WeightedField};
use super::{Body, Clause};
use crate::plan::Plan;
use crate::planner::Context;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct MultiMatch {
    pub text: String,
    /// If empty, the index's default fields.
    pub fields: Vec<WeightedField>,
    pub combination: Combination,
    pub tie_breaker: Option<f32>,
    /// If absent, true when all fields are searched.
    pub lenient: Option<bool>,
    pub options: TextOptions,
}

impl Clause for MultiMatch {
    fn read(body: &mut Body) -> Result<Self> {
        let mut options = body.options()?;
        let combination = options.take("type")?.unwrap_or_default();
        let (name, keys) = match combination {
            Combination::BestFields | Combination::MostFields => ("", &[][..]),
            Combination::CrossFields => ("cross_fields", &["fuzziness", "cutoff_frequency"][..]),
            Combination::Phrase => ("phrase", &["fuzziness"][..]),
            Combination::PhrasePrefix => ("phrase_prefix", &["fuzziness"][..]),
            Combination::BoolPrefix => ("bool_prefix", &["slop", "cutoff_frequency"][..]),
        };
        for key in keys {
            // Some clients always send a slop of 0.
            let given = options.take::<Value>(key)?;
            if given.is_some_and(|value| *key != "slop" || value != 0) {
                return Err(
                    options.error(format_args!("has [{key}] not allowed for type [{name}]"))
                );
            }
        }
        Ok(Self {
            fields: options
                .take("fields")?
                .map_or_else(Vec::new, |OneOrMany(fields)| fields),
            combination,
            tie_breaker: read_tie_breaker(&mut options)?,
            lenient: options.take("lenient")?,
            options: TextOptions {
                slop: TextOptions::read_slop(&mut options)?,
                ..TextOptions::read_for_words(&mut options)?
            },
            text: finish_with(options, "query")?,
        })
    }

    fn plan(&self, context: &Context) -> Result<Plan> {
        let patterns = context.or_default_fields(&self.fields)?;
        let options = TextOptions {
            lenient: self.lenient.unwrap_or_else(|| patterns.cover_all()),
            ..self.options.clone()
        };
        context.check_analyzer(options.analyzer.as_deref())?;
        let (fields, nothing) = (
            context.fields(&patterns, None),
            Some(options.zero_terms.plan()),
        );
        let plan = fields.text(
            &self.text,
            self.combination,
            self.tie_breaker,
            &options,
            nothing,
        )?;
        Ok(plan.unwrap_or(Plan::None))
    }
}
