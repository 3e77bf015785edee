//! The finished aggregations of a response. Pipelines read them, and add to them.

use flotilla_model::json::ObjectWriter;
use serde_json::{Map, Value};

use super::{Key, TopHits};
use crate::search::{Candidate, Style};

/// Members of a response object that are only ever written, in order.
pub(super) type Shown = Map<String, Value>;

/// About how much memory a figure, or a member of [`Shown`], takes.
pub(super) const MEMBER_BYTES: usize = 160;
/// How often a bucket holds the text of its label: as itself, as its key, and among what it shows.
pub(super) const LABEL_COPIES: usize = 3;

#[derive(Clone, Debug, PartialEq)]
pub struct Answer {
    pub name: String,
    /// What `typed_keys` puts before the name.
    pub kind: &'static str,
    pub meta: Option<Shown>,
    pub body: Body,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Body {
    Metric(Metric),
    Single(Bucket),
    Buckets(Buckets),
    Hits(TopHits),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Metric {
    /// What a path can name. One that is not finite stands for no value.
    pub figures: Vec<(String, f64)>,
    pub(super) shown: Shown,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Buckets {
    pub buckets: Vec<Bucket>,
    /// Whether they are written as an object, by label.
    pub(super) keyed: bool,
    pub(super) shown: Shown,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Bucket {
    pub key: Key,
    /// The key as text.
    pub label: String,
    pub doc_count: u64,
    pub answers: Vec<Answer>,
    pub(super) shown: Shown,
}

impl Body {
    /// About how much memory it holds, without the answers in its buckets.
    pub(super) fn bytes(&self) -> usize {
        let of_bucket = |bucket: &Bucket| {
            size_of::<Bucket>()
                + LABEL_COPIES * bucket.label.len()
                + bucket.shown.len() * MEMBER_BYTES
        };
        match self {
            Self::Metric(metric) => {
                // The `keys` of a `min_bucket` may repeat the label of every bucket.
                let listed = metric.shown.values().filter_map(Value::as_array).flatten();
                let listed = listed.map(|it| size_of::<Value>() + it.as_str().map_or(0, str::len));
                (metric.figures.len() + metric.shown.len()) * MEMBER_BYTES + listed.sum::<usize>()
            }
            Self::Single(bucket) => of_bucket(bucket),
            Self::Buckets(all) => all.buckets.iter().map(of_bucket).sum(),
            Self::Hits(top) => top.winners.iter().map(Candidate::bytes).sum(),
        }
    }
}

impl Metric {
    /// One figure, under `value`.
    pub(super) fn single(value: f64, print: impl Fn(f64) -> Option<String>) -> Self {
        let mut metric = Self::default();
        metric.add("value", value);
        metric.add_printed("value", value, print);
        metric
    }

    pub(super) fn count(name: &str, count: u64) -> Self {
        Self {
            figures: vec![(name.to_owned(), count as f64)],
            shown: Shown::from_iter([(name.to_owned(), count.into())]),
        }
    }

    pub(super) fn add(&mut self, name: &str, value: f64) {
        self.figures.push((name.to_owned(), value));
        self.shown.insert(name.to_owned(), value.into());
    }

    /// Adds `NAME_as_string`, if there is a value and a format.
    pub(super) fn add_printed(
        &mut self,
        name: &str,
        value: f64,
        print: impl Fn(f64) -> Option<String>,
    ) {
        if let Some(text) = Some(value).filter(|v| v.is_finite()).and_then(print) {
            self.shown.insert(format!("{name}_as_string"), text.into());
        }
    }

    /// A percentile answers to any spelling of its number.
    pub fn figure(&self, name: &str) -> Option<f64> {
        let number = name.parse::<f64>().ok();
        let is_it = |own: &str| own == name || (number.is_some() && own.parse().ok() == number);
        let found = self.figures.iter().find(|(own, _)| is_it(own));
        found.map(|(_, value)| *value)
    }
}

impl Bucket {
    pub(super) fn show(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.shown.insert(name.to_owned(), value.into());
        self
    }

    pub(super) fn show_some(self, name: &str, value: Option<impl Into<Value>>) -> Self {
        match value {
            Some(value) => self.show(name, value),
            None => self,
        }
    }

    pub(super) fn named(self, key: Key, label: String) -> Self {
        Self { key, label, ..self }
    }

    /// Names a bucket that stands for no one value.
    pub(super) fn labelled(self, label: String) -> Self {
        self.named(Key::Text(label.as_str().into()), label)
    }

    fn write(&self, out: &mut ObjectWriter<'_>, style: Style) {
        write_shown(&self.shown, out);
        out.field("doc_count", &self.doc_count);
        Answer::write_all(&self.answers, out, style);
    }
}

impl Buckets {
    pub(super) fn new(buckets: Vec<Bucket>, keyed: bool) -> Self {
        Self {
            buckets,
            keyed,
            shown: Shown::new(),
        }
    }

    pub(super) fn show(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.shown.insert(name.to_owned(), value.into());
        self
    }

    fn write(&self, out: &mut ObjectWriter<'_>, style: Style) {
        write_shown(&self.shown, out);
        if self.keyed {
            let mut out = out.object("buckets");
            for bucket in &self.buckets {
                bucket.write(&mut out.object(&bucket.label), style);
            }
        } else {
            out.objects("buckets", &self.buckets, |out, b| b.write(out, style));
        }
    }
}

impl Answer {
    pub fn write_all(answers: &[Self], out: &mut ObjectWriter<'_>, style: Style) {
        for answer in answers {
            let mut out = match style.typed_keys {
                true => out.object(&format!("{}#{}", answer.kind, answer.name)),
                false => out.object(&answer.name),
            };
            if let Some(meta) = &answer.meta {
                out.field("meta", meta);
            }
            match &answer.body {
                Body::Metric(metric) => write_shown(&metric.shown, &mut out),
                Body::Single(bucket) => bucket.write(&mut out, style),
                Body::Buckets(buckets) => buckets.write(&mut out, style),
                Body::Hits(top) => top.hits.write(&mut out.object("hits"), style),
            }
        }
    }

    /// Every `top_hits` among the answers, at any depth, so that their hits can be fetched.
    pub fn top_hits(answers: &mut [Self]) -> Vec<&mut TopHits> {
        let within = answers.iter_mut().map(|answer| match &mut answer.body {
            Body::Metric(_) => Vec::new(),
            Body::Hits(top) => vec![top],
            Body::Single(bucket) => Self::top_hits(&mut bucket.answers),
            Body::Buckets(all) => (all.buckets.iter_mut())
                .flat_map(|bucket| Self::top_hits(&mut bucket.answers))
                .collect(),
        });
        within.flatten().collect()
    }
}

fn write_shown(shown: &Shown, out: &mut ObjectWriter<'_>) {
    for (name, value) in shown {
        out.field(name, value);
    }
}
