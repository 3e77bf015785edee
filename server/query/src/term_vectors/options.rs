//! What `_termvectors` is asked to show.

use std::ops::RangeInclusive;
use std::sync::Arc;

use flotilla_model::json::{FromJson, Object, OneOrMany};
use flotilla_model::{ErrorKind, Result, pattern};
use serde_json::{Map, Value};

const MAX_NAMES: usize = 1000;

#[derive(Clone, Debug)]
pub struct TermVectorOptions {
    /// Names or patterns. Without any: the fields mapped with a `term_vector`.
    pub(super) fields: Option<Arc<[String]>>,
    pub(super) positions: bool,
    pub(super) offsets: bool,
    pub(super) term_statistics: bool,
    pub(super) field_statistics: bool,
    /// Patterns of fields, each with the analyzer to use for them.
    analyzers: Arc<[(String, String)]>,
    pub(super) filter: Option<Filter>,
}

/// Keeps the terms with the best tf-idf among those within the bounds.
#[derive(Clone, Debug)]
pub(super) struct Filter {
    pub max_terms: usize,
    pub in_document: RangeInclusive<u64>,
    pub documents: RangeInclusive<u64>,
    pub length: RangeInclusive<u64>,
}

impl Default for TermVectorOptions {
    fn default() -> Self {
        Self {
            fields: None,
            positions: true,
            offsets: true,
            term_statistics: false,
            field_statistics: true,
            analyzers: Arc::default(),
            filter: None,
        }
    }
}

impl TermVectorOptions {
    /// These options, changed by those that `given` has among its other keys.
    pub fn overridden(&self, given: &mut Object) -> Result<Self> {
        // Payloads are not kept, so there is none to show or hide.
        given.take::<bool>("payloads")?;
        let fields = given
            .take::<OneOrMany<String>>("fields")?
            .map(|list| Arc::from(list.0));
        let analyzers = given.take::<Map<String, Value>>("per_field_analyzer")?;
        let analyzers = analyzers.map(|names| {
            let named = |(field, name)| Ok((field, String::from_json(name)?));
            names
                .into_iter()
                .map(named)
                .collect::<Result<Arc<[_]>, String>>()
        });
        let bad_name =
            |problem| given.error(format_args!("has a bad [per_field_analyzer]: {problem}"));
        let analyzers = analyzers.transpose().map_err(bad_name)?;
        let options = Self {
            fields: fields.or(self.fields.clone()),
            positions: given.take("positions")?.unwrap_or(self.positions),
            offsets: given.take("offsets")?.unwrap_or(self.offsets),
            term_statistics: given
                .take("term_statistics")?
                .unwrap_or(self.term_statistics),
            field_statistics: given
                .take("field_statistics")?
                .unwrap_or(self.field_statistics),
            analyzers: analyzers.unwrap_or(self.analyzers.clone()),
            filter: given
                .take("filter")?
                .map(Filter::parse)
                .transpose()?
                .or(self.filter.clone()),
        };
        if options
            .fields
            .as_ref()
            .map_or(0, |f| f.len())
            .max(options.analyzers.len())
            > MAX_NAMES
        {
            return Err(given.error(format_args!("names over [{MAX_NAMES}] fields")));
        }
        Ok(options)
    }

    pub(super) fn analyzer_of(&self, field: &str) -> Option<&str> {
        let found = self
            .analyzers
            .iter()
            .find(|(fields, _)| pattern::matches(fields, field));
        found.map(|(_, analyzer)| analyzer.as_str())
    }
}

impl Filter {
    fn parse(value: Value) -> Result<Self> {
        let mut given = Object::new(value, "[filter] of [termvectors]", ErrorKind::Parse)?;
        let mut bounds = |min, max| -> Result<RangeInclusive<u64>> {
            let (min, max) = (given.take(min)?, given.take(max)?);
            Ok(min.unwrap_or(0)..=max.filter(|&max| max > 0).unwrap_or(u64::MAX))
        };
        let filter = Self {
            in_document: bounds("min_term_freq", "max_term_freq")?,
            documents: bounds("min_doc_freq", "max_doc_freq")?,
            length: bounds("min_word_length", "max_word_length")?,
            max_terms: given.take("max_num_terms")?.unwrap_or(25),
        };
        given.finish()?;
        Ok(filter)
    }
}
