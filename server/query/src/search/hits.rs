//! Which hits to return and what to show of each: the options that a search, a `top_hits`
//! aggregation and inner hits have in common.

use flotilla_model::json::Object;
use flotilla_model::source_filter::SourceFilter;
use flotilla_model::{ErrorKind, Result};

use super::FieldsRequest;
use super::request::optional;
use super::sort::{Order, SortBy, SortKey};
use crate::highlight::HighlightRequest;

#[derive(Clone, Debug, PartialEq)]
pub struct HitsRequest {
    pub from: usize,
    pub size: usize,
    /// Empty for the best score first. Ties always break by id.
    pub sort: Vec<SortKey>,
    /// Whether hits are scored even if the sort has no use for that.
    pub track_scores: bool,
    pub highlight: Option<HighlightRequest>,
    pub source: SourceFilter,
    pub fields: FieldsRequest,
    pub explain: bool,
    pub version: bool,
    pub seq_no_primary_term: bool,
}

impl Default for HitsRequest {
    fn default() -> Self {
        Self::first(Self::DEFAULT_SIZE)
    }
}

impl HitsRequest {
    pub const DEFAULT_SIZE: usize = 10;

    /// The best `size` hits, with their sources.
    pub fn first(size: usize) -> Self {
        Self {
            from: 0,
            size,
            sort: Vec::new(),
            track_scores: false,
            highlight: None,
            source: SourceFilter::All,
            fields: FieldsRequest::default(),
            explain: false,
            version: false,
            seq_no_primary_term: false,
        }
    }

    /// Takes these options from an object that may have others.
    pub fn take(options: &mut Object, default_size: usize) -> Result<Self> {
        let fields = FieldsRequest::take(options)?;
        Ok(Self {
            from: count(options, "from")?.unwrap_or(0),
            size: count(options, "size")?.unwrap_or(default_size),
            sort: optional(options, "sort", SortKey::parse_all)?.unwrap_or_default(),
            track_scores: options.take("track_scores")?.unwrap_or(false),
            highlight: optional(options, "highlight", HighlightRequest::parse)?,
            source: options.take("_source")?.unwrap_or(fields.default_source()),
            fields,
            explain: options.take("explain")?.unwrap_or(false),
            version: options.take("version")?.unwrap_or(false),
            seq_no_primary_term: options.take("seq_no_primary_term")?.unwrap_or(false),
        })
    }

    /// How many of the best hits must be ranked to fill the page.
    pub fn window(&self) -> usize {
        self.from.saturating_add(self.size)
    }

    /// Whether the order is the default one, in which hits carry no sort values.
    pub(crate) fn is_by_score(&self) -> bool {
        match self.sort.as_slice() {
            [] => true,
            [key] => key.by == SortBy::Score && key.order == Order::Descending,
            _ => false,
        }
    }
}

fn count(options: &mut Object, key: &'static str) -> Result<Option<usize>> {
    match options.take::<i32>(key)? {
        Some(count @ ..0) => Err(ErrorKind::IllegalArgument.because(format!(
            "[{key}] parameter cannot be negative, found [{count}]"
        ))),
        count => Ok(count.map(|count| count as usize)),
    }
}
