//! Names a figure among a bucket's answers, as in `sales>by_type['hat']>stats.avg`.

use std::fmt;

use flotilla_model::json::FromJson;
use flotilla_model::{Error, ErrorKind, Result};
use serde_json::Value;

use super::answer::{Answer, Body, Bucket, Metric};

const NOT_A_NUMBER: &str = "buckets_path must reference either a number value or a single value \
                            numeric metric aggregation";

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Path {
    text: String,
    /// Never empty. A bucket's key keeps its quotes.
    steps: Vec<String>,
}

impl FromJson for Path {
    fn from_json(value: Value) -> Result<Self, String> {
        let text = String::from_json(value)?;
        let mut steps = Vec::new();
        let mut elements = text.split('>').map(str::trim).peekable();
        while let Some(element) = elements.next() {
            let bracketed = element.strip_suffix(']').and_then(|e| e.split_once('['));
            let dotted = element
                .split_once('.')
                .filter(|_| elements.peek().is_none());
            match bracketed.or(dotted) {
                Some((name, key)) => steps.extend([name.to_owned(), key.to_owned()]),
                None => steps.push(element.to_owned()),
            }
        }
        if steps.iter().any(String::is_empty) {
            return Err(format!("Invalid path element in path [{text}]"));
        }
        Ok(Self { text, steps })
    }
}

impl Path {
    /// Whether the path starts at the aggregation of this name, which may hold dots itself.
    pub fn starts_at(&self, name: &str) -> bool {
        skip_name(&self.steps, name).is_some()
    }

    /// What follows the name of an aggregation with one bucket, unless that is only its count.
    pub fn beyond(&self, name: &str) -> Option<Self> {
        let steps = skip_name(&self.steps, name)?;
        let text = self.text.clone();
        let is_count = matches!(&**steps.first()?, "_count" | "doc_count");
        (!is_count).then_some(Self { text, steps })
    }

    /// Whether it names a part of the bucket itself.
    pub fn is_built_in(&self) -> bool {
        matches!(self.text.as_str(), "_count" | "_key")
    }

    pub fn is_count(&self) -> bool {
        self.steps.last().is_some_and(|step| step == "_count")
    }

    pub fn is_answered(&self, bucket: &Bucket) -> bool {
        self.is_built_in() || find(&bucket.answers, &self.steps).is_some()
    }

    /// The figure, which is NaN if the bucket has none.
    pub fn read(&self, bucket: &Bucket) -> Result<f64> {
        read(bucket, &self.steps)
    }

    /// Follows the path to its first aggregation with many buckets. Gives those and the rest.
    pub fn split_at_buckets<'a>(&self, answers: &'a [Answer]) -> Result<(&'a [Bucket], Self)> {
        let (mut answers, mut steps) = (answers, self.steps.clone());
        loop {
            let found = find(answers, &steps).filter(|(_, rest)| !rest.is_empty());
            let Some((answer, rest)) = found else {
                break;
            };
            steps = rest;
            match &answer.body {
                Body::Single(bucket) => answers = &bucket.answers,
                Body::Buckets(all) => {
                    let text = steps.join(">");
                    return Ok((&all.buckets, Self { text, steps }));
                }
                _ => break,
            }
        }
        Err(refuse(format!(
            "buckets_path [{self}] must lead through a multi-bucket aggregation to a metric"
        )))
    }
}

impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.text.fmt(f)
    }
}

/// The steps that follow an aggregation's name.
fn skip_name(steps: &[String], name: &str) -> Option<Vec<String>> {
    match steps {
        [first, rest @ ..] if first == name => Some(rest.to_vec()),
        [first, second] => match format!("{first}.{second}").strip_prefix(name)? {
            "" => Some(Vec::new()),
            rest => Some(vec![rest.strip_prefix('.')?.to_owned()]),
        },
        _ => None,
    }
}

fn find<'a>(answers: &'a [Answer], steps: &[String]) -> Option<(&'a Answer, Vec<String>)> {
    let found = (answers.iter()).filter_map(|a| Some((a, skip_name(steps, &a.name)?)));
    found.max_by_key(|(answer, _)| answer.name.len())
}

fn read(bucket: &Bucket, steps: &[String]) -> Result<f64> {
    let Some((answer, rest)) = find(&bucket.answers, steps) else {
        return match steps.first().map(String::as_str) {
            None | Some("_count" | "doc_count") => Ok(bucket.doc_count as f64),
            Some("_key") => Ok(bucket.key.number()),
            // A pipeline leaves some buckets without its answer.
            Some(_) => Ok(f64::NAN),
        };
    };
    let name = &answer.name;
    let not_a_number = |what: &str| {
        refuse(format!(
            "{NOT_A_NUMBER}, got: [{what}] at aggregation [{name}]"
        ))
    };
    match (&answer.body, rest.as_slice()) {
        (Body::Metric(metric), rest) => read_metric(metric, name, rest),
        (Body::Single(bucket), rest) => read(bucket, rest),
        (Body::Buckets(all), [step]) if step == "_bucket_count" => Ok(all.buckets.len() as f64),
        (Body::Buckets(all), [key, rest @ ..]) if key.starts_with('\'') => {
            let label = key.trim_matches('\'');
            let bucket = all.buckets.iter().find(|bucket| bucket.label == label);
            bucket.map_or(Ok(f64::NAN), |bucket| read(bucket, rest))
        }
        (Body::Buckets(_), [_, ..]) => Err(not_a_number("Object[]")),
        _ => Err(not_a_number(match answer.kind {
            "sterms" => "StringTerms",
            "lterms" => "LongTerms",
            "dterms" => "DoubleTerms",
            other => other,
        })),
    }
}

fn read_metric(metric: &Metric, name: &str, steps: &[String]) -> Result<f64> {
    match steps {
        [] => metric.figure("value").ok_or_else(|| {
            refuse(format!(
                "{NOT_A_NUMBER}, but [{name}] contains multiple values. \
                 Please specify which to use."
            ))
        }),
        _ => {
            let figure = steps.join(".");
            let missing = || refuse(format!("the aggregation [{name}] has no value [{figure}]"));
            metric.figure(&figure).ok_or_else(missing)
        }
    }
}

fn refuse(reason: String) -> Error {
    ErrorKind::IllegalArgument.because(reason)
}
