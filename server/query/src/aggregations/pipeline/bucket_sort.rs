//! `bucket_sort`: sorts the buckets of its parent, and keeps a page of them.

use std::cmp::Ordering;

use flotilla_model::Result;
use flotilla_model::json::{FromJson, OneOrMany};
use serde_json::Value;

use super::{GapPolicy, Pipeline, Reads, parsed};
use crate::aggregations::path::Path;
use crate::aggregations::registry::{Parsed, Request};
use crate::aggregations::tree::Title;
use crate::aggregations::{Bucket, Key};
use crate::search::sort::Order;

#[derive(Debug)]
struct BucketSort {
    sort: Vec<By>,
    from: usize,
    size: Option<usize>,
    gaps: GapPolicy,
}

#[derive(Debug)]
struct By(Path, Order);

impl FromJson for By {
    fn from_json(value: Value) -> Result<Self, String> {
        let Value::Object(entries) = value else {
            return Ok(Self(Path::from_json(value)?, Order::Ascending));
        };
        let only = |entries: serde_json::Map<_, _>| {
            let entries: Vec<(String, Value)> = entries.into_iter().collect();
            <[_; 1]>::try_from(entries).map_err(|_| "expected an object with one key".to_owned())
        };
        let [(path, order)] = only(entries)?;
        let order = match order {
            Value::Object(options) => match only(options)? {
                [(option, order)] if option == "order" => order,
                [(option, _)] => return Err(format!("[{option}] is not supported")),
            },
            order => order,
        };
        Ok(Self(
            Path::from_json(path.into())?,
            Order::from_json(order)?,
        ))
    }
}

pub(in crate::aggregations) fn parse(mut request: Request) -> Result<Parsed> {
    let sort = request.options(|options| {
        Ok(BucketSort {
            sort: (options.take("sort")?).map_or_else(Vec::new, |OneOrMany(sort)| sort),
            from: options.take("from")?.unwrap_or(0),
            size: options.take("size")?,
            gaps: GapPolicy::take(options)?,
        })
    })?;
    match sort.size {
        Some(0) => Err(request.refuse("[size] must be a positive integer")),
        None if sort.sort.is_empty() && sort.from == 0 => {
            Err(request.refuse("one of [sort], [from] and [size] must be set"))
        }
        _ => parsed(sort),
    }
}

impl BucketSort {
    /// What a bucket is sorted by, unless it is a gap.
    fn keys(&self, bucket: &Bucket) -> Result<Option<Vec<Key>>> {
        let each = self.sort.iter().map(|By(path, _)| {
            if path.is_built_in() && !path.is_count() {
                return Ok(Some(bucket.key.clone()));
            }
            let figure = self.gaps.read(path, bucket)?;
            Ok((!figure.is_nan()).then(|| Key::real(figure)))
        });
        each.collect()
    }
}

impl Pipeline for BucketSort {
    fn reads(&self) -> Reads {
        Reads::Parent
    }

    fn paths(&self) -> Vec<&Path> {
        self.sort.iter().map(|By(path, _)| path).collect()
    }

    fn within(&self, _: &Title, buckets: &mut Vec<Bucket>) -> Result<()> {
        let mut keyed = Vec::new();
        for bucket in buckets.drain(..) {
            keyed.extend(self.keys(&bucket)?.map(|keys| (keys, bucket)));
        }
        keyed.sort_by(|(a, _), (b, _)| {
            let each = self.sort.iter().zip(a.iter().zip(b));
            let each = each.map(|(By(_, order), (a, b))| order.apply(a.cmp(b)));
            each.fold(Ordering::Equal, Ordering::then)
        });
        let page = keyed.into_iter().skip(self.from);
        let page = page.take(self.size.unwrap_or(usize::MAX));
        buckets.extend(page.map(|(_, bucket)| bucket));
        Ok(())
    }
}
