//! `terms` and `multi_terms`: a bucket for each value, or each combination of values.
//!
//! Counts are exact: shards report every term, unless the caller's `shard_size` says otherwise or
//! leaving some out can make no difference.

use flotilla_model::Result;
use flotilla_model::json::Object;
use serde_json::Value;

use super::inclusion::TermSource;
use super::order::BucketOrder;
use crate::aggregations::kind::{Aggregation, Answering, Scope, Shape};
use crate::aggregations::path::Path;
use crate::aggregations::registry::{Parsed, Request, options};
use crate::aggregations::source::ValueType;
use crate::aggregations::{
    Body, Bucket, Buckets, Collector, Direction, Gather, Group, Grouping, Groups, Keep, Key,
    Partial,
};
use crate::{Plan, Planner};

const MAX_FIELDS: usize = 16;

#[derive(Clone, Debug)]
struct Terms {
    sources: Vec<TermSource>,
    size: usize,
    shard_size: Option<usize>,
    min_doc_count: u64,
    order: BucketOrder,
    shows_errors: bool,
    /// Its place among the search's backgrounds, if it lists empty terms in many buckets.
    background: Option<usize>,
}

pub(in crate::aggregations) fn parse(request: Request) -> Result<Parsed> {
    parse_with(request, |options| Ok(vec![TermSource::take(options)?]))
}

pub(in crate::aggregations) fn parse_multi(request: Request) -> Result<Parsed> {
    parse_with(request, |outer| {
        let terms: Vec<Value> = outer.require("terms")?;
        if !(2..=MAX_FIELDS).contains(&terms.len()) {
            return Err(outer.error(format_args!("must have from 2 to {MAX_FIELDS} [terms]")));
        }
        terms
            .into_iter()
            .map(|term| options(term, "terms", TermSource::take))
            .collect()
    })
}

fn parse_with(
    mut request: Request,
    sources: impl FnOnce(&mut Object) -> Result<Vec<TermSource>>,
) -> Result<Parsed> {
    let (sources, order, shows_errors, counts) = request.options(|options| {
        take_hints(options)?;
        Ok((
            sources(options)?,
            options
                .take("order")?
                .unwrap_or_else(BucketOrder::commonest_first),
            options.take("show_term_doc_count_error")?.unwrap_or(false),
            [
                options.take("size")?,
                options.take("shard_size")?,
                options.take("min_doc_count")?,
            ],
        ))
    })?;
    let [size, shard_size, min_doc_count] = counts;
    let terms = Terms {
        sources,
        size: request.at_least("size", size.unwrap_or(10), 1)?,
        shard_size: shard_size
            .map(|size| request.at_least("shardSize", size, 1))
            .transpose()?,
        min_doc_count: request.at_least("minDocCount", min_doc_count.unwrap_or(1), 0)? as u64,
        order,
        shows_errors,
        background: None,
    };
    Ok(terms.into())
}

/// Takes the options that only let Elasticsearch save work, at times at the cost of exactness.
pub(super) fn take_hints(options: &mut Object) -> Result<()> {
    options.take::<String>("execution_hint")?;
    options.take::<String>("collect_mode")?;
    options.take::<u64>("shard_min_doc_count").map(drop)
}

impl Terms {
    fn keep(&self) -> Keep {
        let may_prune = self.min_doc_count <= 1;
        match (self.shard_size, self.order.of_keys()) {
            (Some(size), _) if self.order.is_commonest_first() => {
                Keep::Commonest(size.max(self.size))
            }
            (_, None) if may_prune && self.order.is_commonest_first() => {
                Keep::CommonestOfAll(self.size)
            }
            (_, Some(order)) if may_prune => {
                let directions = vec![Direction {
                    order,
                    absent_first: true,
                }];
                Keep::First {
                    size: self.size,
                    directions,
                    after: None,
                }
            }
            _ => Keep::All,
        }
    }

    /// The empty terms that may be shown, but are not among those `reported` for one bucket of a
    /// parent. A shard that has no row in that bucket reports none of its terms there.
    fn unreported<'a>(&self, reported: &Groups, answering: &Answering<'a>) -> Vec<&'a Key> {
        // As in Elasticsearch, the gaps of a histogram list no terms.
        let place = self.background.filter(|_| !answering.is_in_gap);
        let Some(background) = place.and_then(|place| answering.backgrounds.get(place)) else {
            return Vec::new();
        };
        let everywhere = &background.fixed(0).child(0).keyed().groups;
        let mut keys = everywhere
            .iter()
            .map(|(key, _)| key)
            .filter(|key| !reported.has(key));
        // Empty terms differ only in their keys, so in any order the first are at one of the ends.
        let mut ends: Vec<_> = keys.by_ref().take(self.size).collect();
        ends.extend(keys.rev().take(self.size));
        ends
    }

    fn name(&self, bucket: Bucket, key: &Key) -> Bucket {
        if let [only] = &self.sources[..] {
            return only.source.name(bucket, key);
        }
        let parts = || {
            self.sources
                .iter()
                .map(|term| &term.source)
                .zip(key.parts())
        };
        let values: Value = parts()
            .map(|(source, part)| source.formatted(part))
            .collect();
        let labels: Vec<_> = parts().map(|(source, part)| source.label(part)).collect();
        let label = labels.join("|");
        bucket
            .show("key", values)
            .show("key_as_string", &*label)
            .named(key.clone(), label)
    }
}

impl Aggregation for Terms {
    fn shape(&self) -> Shape {
        Shape::Buckets
    }

    fn typed_key(&self) -> Option<&'static str> {
        match &self.sources[..] {
            [only] if only.source.value_type.is_textual() => Some("sterms"),
            [only] if only.source.value_type == ValueType::Real => Some("dterms"),
            [_] => Some("lterms"),
            _ => None,
        }
    }

    fn paths(&self) -> Vec<&Path> {
        self.order.paths()
    }

    fn bind(&mut self, scope: &mut Scope<'_>) -> Result<()> {
        if self.min_doc_count == 0 && scope.is_repeated {
            self.background = Some(scope.backgrounds);
            scope.backgrounds += 1;
        }
        self.sources
            .iter_mut()
            .try_for_each(|source| source.bind(scope))
    }

    fn gather(&self, index: &Planner<'_>) -> Result<Gather> {
        Ok(Gather::Groups(Grouping {
            dimensions: self
                .sources
                .iter()
                .map(|source| source.dimension(index))
                .collect::<Result<_>>()?,
            with_empty: self.min_doc_count == 0,
            keep: self.keep(),
        }))
    }

    /// The terms of one bucket that is empty on every shard.
    fn background(&self, index: &Planner<'_>) -> Result<Option<Collector>> {
        if self.background.is_none() {
            return Ok(None);
        }
        let terms = self.gather(index)?.with(Vec::new());
        Ok(Some(Gather::filter(Plan::None).with(vec![terms])))
    }

    fn answer(&self, partial: &Partial, answering: &Answering<'_>) -> Result<Body> {
        let all = partial.keyed();
        let common = all
            .iter()
            .filter(|(_, group)| group.doc_count >= self.min_doc_count);
        let mut others = all.left_out + common.clone().map(|(_, g)| g.doc_count).sum::<u64>();
        let mut buckets = Vec::new();
        let empty = self.unreported(all, answering).into_iter();
        let groups = common.chain(empty.map(|key| (key, Group::empty())));
        for (key, group) in self.order.first(groups, self.size, answering)? {
            others -= group.doc_count;
            let error = self.shows_errors.then(|| all.cutoff - group.cutoff);
            let bucket = self.name(answering.bucket(group)?, key);
            buckets.push(bucket.show_some("doc_count_error_upper_bound", error));
        }
        let buckets = Buckets::new(buckets, false)
            .show("doc_count_error_upper_bound", all.cutoff)
            .show("sum_other_doc_count", others);
        Ok(Body::Buckets(buckets))
    }
}
