//! Every aggregation, by its name in requests.

use std::sync::Arc;

use flotilla_model::json::{Object, did_you_mean};
use flotilla_model::{Error, ErrorKind, Result};
use serde_json::Value;

use super::kind::Aggregation;
use super::pipeline::{self, Pipeline};
use super::{bucket, metric};

type Parse = fn(Request) -> Result<Parsed>;

const KINDS: &[(&str, Parse)] = &[
    ("adjacency_matrix", bucket::adjacency_matrix::parse),
    ("auto_date_histogram", bucket::auto_date_histogram::parse),
    ("composite", bucket::composite::parse),
    ("date_histogram", bucket::date_histogram::parse),
    ("date_range", bucket::range::parse),
    ("filter", bucket::filter::parse),
    ("filters", bucket::filters::parse),
    ("global", bucket::global::parse),
    ("histogram", bucket::histogram::parse),
    ("ip_range", bucket::ip_range::parse),
    ("missing", bucket::missing::parse),
    ("multi_terms", bucket::terms::parse_multi),
    ("nested", bucket::nested::parse),
    ("range", bucket::range::parse),
    ("rare_terms", bucket::rare_terms::parse),
    ("reverse_nested", bucket::nested::parse_reverse),
    ("sampler", bucket::sampler::parse),
    ("significant_terms", bucket::significant_terms::parse),
    ("terms", bucket::terms::parse),
    ("avg", metric::stats::parse),
    ("cardinality", metric::cardinality::parse),
    ("extended_stats", metric::stats::parse),
    ("max", metric::stats::parse),
    ("median_absolute_deviation", metric::deviation::parse),
    ("min", metric::stats::parse),
    ("percentile_ranks", metric::percentiles::parse_ranks),
    ("percentiles", metric::percentiles::parse),
    ("stats", metric::stats::parse),
    ("sum", metric::stats::parse),
    ("top_hits", metric::top_hits::parse),
    ("value_count", metric::value_count::parse),
    ("weighted_avg", metric::weighted_avg::parse),
    ("avg_bucket", pipeline::summary::parse),
    ("bucket_script", pipeline::bucket_script::parse),
    ("bucket_selector", pipeline::bucket_script::parse_selector),
    ("bucket_sort", pipeline::bucket_sort::parse),
    ("cumulative_sum", pipeline::cumulative_sum::parse),
    ("derivative", pipeline::derivative::parse),
    ("extended_stats_bucket", pipeline::summary::parse),
    ("max_bucket", pipeline::summary::parse),
    ("min_bucket", pipeline::summary::parse),
    ("moving_fn", pipeline::moving_fn::parse),
    ("percentiles_bucket", pipeline::summary::parse),
    ("serial_diff", pipeline::serial_diff::parse),
    ("stats_bucket", pipeline::summary::parse),
    ("sum_bucket", pipeline::summary::parse),
];

/// One aggregation's part of a request.
pub(super) struct Request {
    pub name: String,
    pub kind: &'static str,
    pub body: Value,
}

pub(super) enum Parsed {
    Aggregation(Box<dyn Aggregation>),
    Pipeline(Arc<dyn Pipeline>),
}

impl<T: Aggregation + 'static> From<T> for Parsed {
    fn from(aggregation: T) -> Self {
        Self::Aggregation(Box::new(aggregation))
    }
}

pub(super) fn parse(name: &str, kind: &str, body: Value) -> Result<(&'static str, Parsed)> {
    let Some(&(kind, parse)) = KINDS.iter().find(|(known, _)| *known == kind) else {
        let meant = did_you_mean(kind, KINDS.iter().map(|(known, _)| *known));
        let hint = meant.map_or_else(String::new, |meant| format!(" did you mean [{meant}]?"));
        let reason = format!("Unknown aggregation type [{kind}] in [{name}]{hint}");
        return Err(ErrorKind::Parsing.because(reason));
    };
    let name = name.to_owned();
    Ok((kind, parse(Request { name, kind, body })?))
}

impl Request {
    /// Reads the options with `read`, and refuses any that it does not take.
    pub fn options<T>(&mut self, read: impl FnOnce(&mut Object) -> Result<T>) -> Result<T> {
        options(self.body.take(), self.kind, read)
    }

    /// An error about a value that is well formed, and not allowed.
    pub fn refuse(&self, problem: impl std::fmt::Display) -> Error {
        ErrorKind::IllegalArgument.because(format!("{problem} in [{}]", self.name))
    }

    /// Checks a count against its least value.
    pub fn at_least(&self, option: &str, value: i64, least: i64) -> Result<usize> {
        if value >= least {
            return Ok(value as usize);
        }
        let bound = if least == 0 { " or equal to" } else { "" };
        Err(self.refuse(format_args!(
            "[{option}] must be greater than{bound} 0. Found [{value}]"
        )))
    }
}

/// As [`Request::options`], for an object inside the options.
pub(super) fn options<T>(
    value: Value,
    place: &str,
    read: impl FnOnce(&mut Object) -> Result<T>,
) -> Result<T> {
    let mut options = Object::new(value, format!("[{place}]"), ErrorKind::XContentParse)?;
    let outcome = read(&mut options)?;
    let checked = options.finish_with(|place, key| format!("{place} unknown field [{key}]"));
    // Elasticsearch words this one refusal without the semicolon.
    let reworded = |error: Error| {
        error
            .kind()
            .because(error.reason().replace("]; did", "] did"))
    };
    checked.map(|()| outcome).map_err(reworded)
}
