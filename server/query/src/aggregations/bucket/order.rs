//! The `order` of buckets: by count, by key or by a figure, and in the end always by key.

use std::cmp::Ordering;

use flotilla_model::Result;
use flotilla_model::json::{FromJson, OneOrMany};
use serde_json::{Map, Value};

use crate::aggregations::kind::Answering;
use crate::aggregations::path::Path;
use crate::aggregations::{Group, Key};
use crate::search::sort::Order;

#[derive(Clone, Debug)]
pub(super) struct BucketOrder(Vec<(By, Order)>);

#[derive(Clone, Debug, PartialEq)]
enum By {
    Count,
    Key,
    Figure(Path),
}

impl FromJson for BucketOrder {
    fn from_json(value: Value) -> Result<Self, String> {
        let OneOrMany(objects) = OneOrMany::<Map<String, Value>>::from_json(value)?;
        let mut criteria = Vec::new();
        for (name, order) in objects.into_iter().flatten() {
            let by = match &*name {
                "_count" => By::Count,
                "_key" | "_term" | "_time" => By::Key,
                _ => By::Figure(Path::from_json(name.into())?),
            };
            criteria.push((by, Order::from_json(order)?));
        }
        match criteria.len() {
            1..=32 => Ok(Self(criteria)),
            _ => Err("there must be from 1 to 32 criteria".to_owned()),
        }
    }
}

impl BucketOrder {
    pub fn commonest_first() -> Self {
        Self(vec![(By::Count, Order::Descending)])
    }

    pub fn by_key() -> Self {
        Self(vec![(By::Key, Order::Ascending)])
    }

    pub fn is_commonest_first(&self) -> bool {
        matches!(
            self.0[..],
            [(By::Count, Order::Descending)]
                | [
                    (By::Count, Order::Descending),
                    (By::Key, Order::Ascending),
                    ..
                ]
        )
    }

    /// The order of keys, if nothing else counts.
    pub fn of_keys(&self) -> Option<Order> {
        self.0
            .first()
            .filter(|(by, _)| *by == By::Key)
            .map(|(_, order)| *order)
    }

    pub fn paths(&self) -> Vec<&Path> {
        let paths = self.0.iter().filter_map(|(by, _)| match by {
            By::Figure(path) => Some(path),
            By::Count | By::Key => None,
        });
        paths.collect()
    }

    /// The first `size` groups, in order.
    pub fn first<'a>(
        &self,
        groups: impl Iterator<Item = (&'a Key, &'a Group)>,
        size: usize,
        answering: &Answering<'_>,
    ) -> Result<Vec<(&'a Key, &'a Group)>> {
        let (paths, mut ranked) = (self.paths(), Vec::new());
        for (key, group) in groups {
            let figures = paths.iter().map(|path| answering.figure(group, path));
            ranked.push(Ranked {
                key,
                group,
                figures: figures.collect::<Result<_>>()?,
            });
        }
        if ranked.len() > size {
            ranked.select_nth_unstable_by(size, |a, b| self.compare(a, b));
            ranked.truncate(size);
        }
        ranked.sort_by(|a, b| self.compare(a, b));
        Ok(ranked
            .into_iter()
            .map(|ranked| (ranked.key, ranked.group))
            .collect())
    }

    fn compare(&self, a: &Ranked<'_>, b: &Ranked<'_>) -> Ordering {
        let mut figures = a.figures.iter().zip(&b.figures);
        let mut each = self.0.iter().map(|(by, order)| match by {
            By::Count => order.apply(a.group.doc_count.cmp(&b.group.doc_count)),
            By::Key => order.apply(a.key.cmp(b.key)),
            By::Figure(_) => match figures.next() {
                // A bucket without the figure comes last in either order.
                Some((a, b)) if a.is_nan() || b.is_nan() => a.is_nan().cmp(&b.is_nan()),
                Some((a, b)) => order.apply(a.total_cmp(b)),
                None => Ordering::Equal,
            },
        });
        each.find(|order| order.is_ne())
            .unwrap_or_else(|| a.key.cmp(b.key))
    }
}

struct Ranked<'a> {
    key: &'a Key,
    group: &'a Group,
    figures: Vec<f64>,
}
