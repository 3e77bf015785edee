//! Aggregations over the answers of others. They run on the coordinator alone.

pub(super) mod bucket_script;
pub(super) mod bucket_sort;
pub(super) mod cumulative_sum;
pub(super) mod derivative;
pub(super) mod moving_fn;
mod script;
pub(super) mod serial_diff;
pub(super) mod summary;

use std::fmt::Debug;
use std::sync::Arc;

use flotilla_model::json::{FromJson, Object, OneOrMany};
use flotilla_model::{Error, Result};
use serde_json::Value;

use super::answer::{Answer, Body, Bucket, Metric};
use super::kind::Shape;
use super::path::Path;
use super::registry::Parsed;
use super::source::NumberPattern;
use super::tree::Title;
use crate::dsl::one_of;

/// Each path is read in every bucket, and `bucket_sort` keeps what it read.
const MAX_PATHS: usize = 100;

pub(super) trait Pipeline: Debug + Send + Sync {
    fn reads(&self) -> Reads;

    fn paths(&self) -> Vec<&Path>;

    /// Adds to the answers that it stands beside.
    fn beside(&self, _title: &Title, _siblings: &mut Vec<Answer>) -> Result<()> {
        Ok(())
    }

    /// Changes the buckets of the aggregation that it stands under.
    fn within(&self, _title: &Title, _buckets: &mut Vec<Bucket>) -> Result<()> {
        Ok(())
    }
}

/// Whose buckets a pipeline reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reads {
    Sibling,
    Parent,
    /// Those of a parent that is a histogram with all its buckets.
    ParentSeries,
}

fn parsed(pipeline: impl Pipeline + 'static) -> Result<Parsed> {
    Ok(Parsed::Pipeline(Arc::new(pipeline)))
}

/// Checks the pipelines of one level, and puts each after those that it reads.
pub(super) fn arrange(
    mut waiting: Vec<(Title, Arc<dyn Pipeline>)>,
    siblings: &[&str],
    parent: Option<Shape>,
) -> Result<Vec<(Title, Arc<dyn Pipeline>)>> {
    for (title, pipeline) in &waiting {
        check_parent(title, pipeline.reads(), parent)?;
        if pipeline.paths().len() > MAX_PATHS {
            let name = &title.name;
            return Err(Error::validation(format!(
                "[{name}] reads more than [{MAX_PATHS}] paths"
            )));
        }
        let others = waiting.iter().map(|(title, _)| &*title.name);
        let names = siblings.iter().copied().chain(others);
        for path in pipeline.paths() {
            let is_own = path.is_built_in() && pipeline.reads() != Reads::Sibling;
            if !is_own && !names.clone().any(|name| path.starts_at(name)) {
                return Err(Error::validation(format!(
                    "No aggregation found for path [{path}]"
                )));
            }
        }
    }
    let mut ordered = Vec::new();
    while let Some((first, _)) = waiting.first() {
        let is_waiting = |path: &&Path| waiting.iter().any(|(t, _)| path.starts_at(&t.name));
        let ready = (waiting.iter()).position(|(_, own)| !own.paths().iter().any(is_waiting));
        let Some(ready) = ready else {
            let name = &first.name;
            return Err(Error::validation(format!(
                "the buckets_path of [{name}] leads in a circle"
            )));
        };
        ordered.push(waiting.remove(ready));
    }
    Ok(ordered)
}

fn check_parent(title: &Title, reads: Reads, parent: Option<Shape>) -> Result<()> {
    let problem = match (reads, parent) {
        (Reads::Sibling, _)
        | (Reads::Parent, Some(Shape::Buckets | Shape::Series { .. }))
        | (Reads::ParentSeries, Some(Shape::Series { is_dense: true })) => return Ok(()),
        (Reads::Parent, None) => "must be declared inside of another aggregation",
        (Reads::Parent, _) => "must have a multi-bucket aggregation as parent",
        (_, Some(Shape::Series { .. })) => "must have a parent histogram with min_doc_count of 0",
        _ => "must have a histogram, date_histogram or auto_date_histogram as parent",
    };
    let Title { kind, name, .. } = title;
    Err(Error::validation(format!(
        "{kind} aggregation [{name}] {problem}"
    )))
}

/// What to make of a bucket that has no documents or no figure.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum GapPolicy {
    #[default]
    Skip,
    InsertZeros,
    /// Skips only a bucket without a figure.
    KeepValues,
}

impl FromJson for GapPolicy {
    fn from_json(value: Value) -> Result<Self, String> {
        let choices = [
            ("skip", Self::Skip),
            ("insert_zeros", Self::InsertZeros),
            ("keep_values", Self::KeepValues),
        ];
        one_of(&String::from_json(value)?, &choices)
    }
}

impl GapPolicy {
    fn take(options: &mut Object) -> Result<Self> {
        Ok(options.take("gap_policy")?.unwrap_or_default())
    }

    /// A bucket's figure, or NaN if the bucket is to be skipped.
    fn read(self, path: &Path, bucket: &Bucket) -> Result<f64> {
        let figure = path.read(bucket)?;
        let is_empty = bucket.doc_count == 0 && !path.is_count() && self != Self::KeepValues;
        Ok(match self {
            _ if figure.is_finite() && !is_empty => figure,
            Self::InsertZeros => 0.0,
            Self::Skip | Self::KeepValues => f64::NAN,
        })
    }
}

/// The options of a pipeline that reads one figure of each bucket.
#[derive(Clone, Debug)]
struct Input {
    path: Path,
    gaps: GapPolicy,
    format: Option<NumberPattern>,
}

impl Input {
    fn take(options: &mut Object) -> Result<Self> {
        let OneOrMany(paths) = options.require("buckets_path")?;
        let Ok([path]) = <[Path; 1]>::try_from(paths) else {
            return Err(options.error("must have a single entry in [buckets_path]"));
        };
        Ok(Self {
            path,
            gaps: GapPolicy::take(options)?,
            format: options.take("format")?,
        })
    }

    fn read_all(&self, buckets: &[Bucket]) -> Result<Vec<f64>> {
        let each = buckets.iter().map(|b| self.gaps.read(&self.path, b));
        each.collect()
    }

    fn print(&self, value: f64) -> Option<String> {
        self.format.as_ref().map(|format| format.print(value))
    }

    fn add_value(&self, title: &Title, bucket: &mut Bucket, value: f64) {
        add_simple(title, bucket, Metric::single(value, |v| self.print(v)));
    }
}

fn add_simple(title: &Title, bucket: &mut Bucket, metric: Metric) {
    let answer = title.answer(Some("simple_value"), Body::Metric(metric));
    bucket.answers.push(answer);
}
