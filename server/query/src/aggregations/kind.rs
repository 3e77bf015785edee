//! What each kind of aggregation provides, and what it is given.

use std::cell::Cell;
use std::fmt::Debug;

use flotilla_model::ids::Timestamp;
use flotilla_model::schema::IndexSchema;
use flotilla_model::{ErrorKind, Result};

use super::answer::{Body, Bucket, Shown};
use super::path::Path;
use super::{Aggregations, Collector, Gather, Group, Key, MAX_BUCKETS, Partial};
use crate::{Planner, Query};

const MAX_ANSWER_BYTES: usize = 256 << 20;

/// An aggregation that gathers from documents, as opposed to a pipeline.
pub(super) trait Aggregation: Debug + Send + Sync + Duplicate {
    fn shape(&self) -> Shape;

    /// What `typed_keys` calls it, if not by its name in requests.
    fn typed_key(&self) -> Option<&'static str> {
        None
    }

    /// The queries in it.
    fn queries(&mut self) -> Vec<&mut Query> {
        Vec::new()
    }

    /// The paths to its children's figures that it will read.
    fn paths(&self) -> Vec<&Path> {
        Vec::new()
    }

    /// Settles what depends on the fields' types, once for all the indices searched.
    fn bind(&mut self, _scope: &mut Scope<'_>) -> Result<()> {
        Ok(())
    }

    /// What the shards of one index gather for it.
    fn gather(&self, index: &Planner<'_>) -> Result<Gather>;

    /// Puts its children under what it gathers.
    fn collector(&self, index: &Planner<'_>, children: &Aggregations) -> Result<Collector> {
        Ok(self.gather(index)?.with(children.own_collectors(index)?))
    }

    /// What it needs from all documents, once a search. `bind` must have claimed a place for it.
    fn background(&self, _index: &Planner<'_>) -> Result<Option<Collector>> {
        Ok(None)
    }

    /// By default, with the one bucket that it gathered.
    fn answer(&self, partial: &Partial, answering: &Answering<'_>) -> Result<Body> {
        answering.only_bucket(partial.fixed(0)).map(Body::Single)
    }
}

pub(super) trait Duplicate {
    fn duplicate(&self) -> Box<dyn Aggregation>;
}

impl<T: Aggregation + Clone + 'static> Duplicate for T {
    fn duplicate(&self) -> Box<dyn Aggregation> {
        Box::new(self.clone())
    }
}

impl Clone for Box<dyn Aggregation> {
    fn clone(&self) -> Self {
        (**self).duplicate()
    }
}

/// What an aggregation answers with, which decides what may stand under it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    Metric,
    OneBucket,
    Buckets,
    /// Buckets at even steps, and whether the empty ones are there too.
    Series {
        is_dense: bool,
    },
}

impl Shape {
    pub fn has_many_buckets(self) -> bool {
        matches!(self, Self::Buckets | Self::Series { .. })
    }
}

/// The indices of a search, and the aggregation that is being bound to them.
pub(super) struct Scope<'a> {
    pub schemas: &'a [&'a IndexSchema],
    pub now: Timestamp,
    pub name: String,
    pub kind: &'static str,
    /// Whether an aggregation with many buckets stands above it.
    pub is_repeated: bool,
    /// How many backgrounds, and how many numbers for lists of hits, have been claimed.
    pub backgrounds: usize,
    pub hit_lists: usize,
}

/// Makes the buckets of one aggregation.
pub(super) struct Answering<'a> {
    pub children: &'a Aggregations,
    pub backgrounds: &'a [Partial],
    /// How many buckets the response holds so far, and about how many bytes.
    pub buckets: &'a Cell<usize>,
    pub bytes: &'a Cell<usize>,
    pub max_buckets: usize,
    /// Whether only the figures that buckets can be ordered by are wanted.
    pub is_probing: bool,
    /// Whether this is within an empty step of a histogram.
    pub is_in_gap: bool,
}

impl Answering<'_> {
    /// One of many buckets, with its children answered.
    pub fn bucket(&self, group: &Group) -> Result<Bucket> {
        self.expect(1)?;
        self.buckets.set(self.buckets.get() + 1);
        self.only_bucket(group)
    }

    /// As [`bucket`](Self::bucket), for a step of a histogram.
    pub fn step(&self, group: &Group) -> Result<Bucket> {
        let within = Answering {
            is_in_gap: self.is_in_gap || group.doc_count == 0,
            ..*self
        };
        within.bucket(group)
    }

    fn only_bucket(&self, group: &Group) -> Result<Bucket> {
        Ok(Bucket {
            answers: self.children.answer_group(group, self)?,
            ..bare(group)
        })
    }

    /// One figure of a bucket that may never be part of the response.
    pub fn figure(&self, group: &Group, path: &Path) -> Result<f64> {
        let scratch = Answering {
            bytes: &Cell::new(0),
            is_probing: true,
            ..*self
        };
        let answer = self.children.answer_one(path, group, &scratch)?;
        path.read(&Bucket {
            answers: answer.into_iter().collect(),
            ..bare(group)
        })
    }

    /// Empty buckets cost the shards nothing, so the response has to keep its own account.
    pub fn spend(&self, bytes: usize) -> Result<()> {
        self.expect_bytes(bytes)?;
        self.bytes.set(self.bytes.get() + bytes);
        Ok(())
    }

    /// Fails if the response has no room for this many more bytes.
    pub fn expect_bytes(&self, more: usize) -> Result<()> {
        if self.bytes.get().saturating_add(more) > MAX_ANSWER_BYTES {
            return Err(ErrorKind::CircuitBreaking.because(format!(
                "[request] Data too large: the answers of the aggregations would exceed the \
                 limit of [{}mb]. Ask for fewer buckets, or fewer figures in each.",
                MAX_ANSWER_BYTES >> 20
            )));
        }
        Ok(())
    }

    /// Fails if the response has no room for this many more buckets.
    pub fn expect(&self, more: usize) -> Result<()> {
        check_buckets_within(self.buckets.get().saturating_add(more), self.max_buckets)
    }
}

pub(super) fn check_buckets(count: usize) -> Result<()> {
    check_buckets_within(count, MAX_BUCKETS)
}

fn check_buckets_within(count: usize, limit: usize) -> Result<()> {
    if count > limit {
        return Err(ErrorKind::TooManyBuckets.because(format!(
            "Trying to create too many buckets. Must be less than or equal to: [{limit}] \
             but was [{count}]. Page through them with a [composite] aggregation."
        )));
    }
    Ok(())
}

fn bare(group: &Group) -> Bucket {
    Bucket {
        key: Key::Absent,
        label: String::new(),
        doc_count: group.doc_count,
        answers: Vec::new(),
        shown: Shown::new(),
    }
}
