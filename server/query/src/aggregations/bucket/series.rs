//! What histograms of numbers and of dates share: empty buckets, bounds and order.

use flotilla_model::json::Object;
use flotilla_model::{ErrorKind, Result};
use serde_json::Value;

use super::order::BucketOrder;
use crate::aggregations::kind::{Answering, Shape};
use crate::aggregations::registry::options;
use crate::aggregations::source::Source;
use crate::aggregations::{Body, Buckets, Group, Groups, Key};

#[derive(Clone, Debug)]
pub(super) struct Series {
    min_doc_count: u64,
    pub order: BucketOrder,
    keyed: bool,
    /// The `min` and `max` of `extended_bounds` and `hard_bounds`.
    extended: [Option<Value>; 2],
    hard: [Option<Value>; 2],
}

/// The keys of a histogram.
pub(super) trait Steps {
    /// The key that follows this one.
    fn after(&self, key: &Key) -> Key;
}

pub(super) type Ends<T> = [Option<T>; 2];

impl Series {
    pub fn take(outer: &mut Object) -> Result<Self> {
        let mut bounds = |key| match outer.take(key)? {
            Some(given) => options(given, key, |o| Ok([o.take("min")?, o.take("max")?])),
            None => Ok([None, None]),
        };
        Ok(Self {
            extended: bounds("extended_bounds")?,
            hard: bounds("hard_bounds")?,
            min_doc_count: outer.take("min_doc_count")?.unwrap_or(0),
            order: outer.take("order")?.unwrap_or_else(BucketOrder::by_key),
            keyed: outer.take("keyed")?.unwrap_or(false),
        })
    }

    pub fn shape(&self) -> Shape {
        Shape::Series {
            is_dense: self.min_doc_count == 0,
        }
    }

    /// Reads the extended and the hard bounds.
    pub fn bounds<T: Copy + PartialOrd>(
        &self,
        read: impl Fn(&Value) -> Result<T>,
    ) -> Result<[Ends<T>; 2]> {
        let read = |[min, max]: &Ends<Value>| -> Result<Ends<T>> {
            Ok([
                min.as_ref().map(&read).transpose()?,
                max.as_ref().map(&read).transpose()?,
            ])
        };
        let (extended, hard) = (read(&self.extended)?, read(&self.hard)?);
        let is_reversed =
            |low: Option<T>, high: Option<T>| low.zip(high).is_some_and(|(l, h)| l > h);
        let problem = if is_reversed(extended[0], extended[1]) || is_reversed(hard[0], hard[1]) {
            "the [min] of bounds cannot be greater than their [max]"
        } else if is_reversed(hard[0], extended[0]) || is_reversed(extended[1], hard[1]) {
            "Extended bounds have to be inside hard bounds"
        } else {
            return Ok([extended, hard]);
        };
        Err(ErrorKind::IllegalArgument.because(problem))
    }

    /// `extent` holds the keys to which empty buckets reach.
    pub fn answer(
        &self,
        groups: &Groups,
        steps: &dyn Steps,
        extent: &Ends<Key>,
        source: &Source,
        answering: &Answering<'_>,
    ) -> Result<Body> {
        let empty = match self.min_doc_count {
            0 => gaps(groups, steps, extent, answering)?,
            _ => Vec::new(),
        };
        let full = groups
            .iter()
            .filter(|(_, group)| group.doc_count >= self.min_doc_count);
        let all = full.chain(empty.iter().map(|key| (key, Group::empty())));
        answering.expect(all.clone().count())?;
        let ordered = self.order.first(all, usize::MAX, answering)?.into_iter();
        let buckets = ordered.map(|(key, group)| Ok(source.name(answering.step(group)?, key)));
        Ok(Body::Buckets(Buckets::new(
            buckets.collect::<Result<_>>()?,
            self.keyed,
        )))
    }
}

/// The keys that have no group, from the first group or bound to the last.
fn gaps(
    groups: &Groups,
    steps: &dyn Steps,
    extent: &Ends<Key>,
    answering: &Answering<'_>,
) -> Result<Vec<Key>> {
    let mut gaps = Vec::new();
    let mut fill = |mut key: Key, is_before_end: &dyn Fn(&Key) -> bool| {
        while is_before_end(&key) {
            answering.expect(gaps.len() + 1)?;
            let next = steps.after(&key);
            gaps.push(std::mem::replace(&mut key, next));
        }
        Ok::<_, flotilla_model::Error>(())
    };
    let mut next = extent[0].clone();
    for (key, _) in groups.iter() {
        next.map_or(Ok(()), |next| fill(next, &|gap| gap < key))?;
        next = Some(steps.after(key)).filter(|next| next > key);
    }
    if let (Some(next), Some(last)) = (next, &extent[1]) {
        fill(next, &|gap| gap <= last)?;
    }
    Ok(gaps)
}
