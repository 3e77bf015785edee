//! `ip_range`: a bucket for each range or network of addresses.

use std::net::{IpAddr, Ipv6Addr};
use std::ops::Bound;

use flotilla_model::Result;
use flotilla_model::json::Object;
use serde_json::Value;

use super::range::take_ranges;
use crate::Planner;
use crate::aggregations::kind::{Aggregation, Answering, Scope, Shape};
use crate::aggregations::registry::{Parsed, Request};
use crate::aggregations::source::{Source, ValueType};
use crate::aggregations::{Body, Buckets, Gather, Key, Partial};

#[derive(Clone, Debug)]
struct IpRanges {
    source: Source,
    keyed: bool,
    ranges: Vec<IpRange>,
}

#[derive(Clone, Debug)]
struct IpRange {
    name: Option<String>,
    given: [Option<Value>; 2],
    /// What binding made of `given`.
    ends: [Option<Key>; 2],
}

pub(in crate::aggregations) fn parse(mut request: Request) -> Result<Parsed> {
    request.options(|options| {
        let (source, ranges) = (Source::take(options)?, take_ranges(options, take_range)?);
        let keyed = options.take("keyed")?.unwrap_or(false);
        Ok(IpRanges {
            source,
            keyed,
            ranges,
        }
        .into())
    })
}

fn take_range(options: &mut Object) -> Result<IpRange> {
    let (name, mask): (_, Option<String>) = (options.take("key")?, options.take("mask")?);
    let bad = |mask| format!("has [mask] [{mask}], which is not a network such as 10.0.0.0/8");
    let given = match &mask {
        Some(mask) => network(mask).ok_or_else(|| options.error(bad(mask)))?,
        None => [options.take("from")?, options.take("to")?],
    };
    Ok(IpRange {
        name: name.or(mask),
        given,
        ends: [None, None],
    })
}

/// The first address of a network and the first after it, unless they are the ends of all.
fn network(mask: &str) -> Option<[Option<Value>; 2]> {
    let (address, prefix) = mask.split_once('/')?;
    let (bits, width) = match address.parse().ok()? {
        IpAddr::V4(address) => (address.to_ipv6_mapped().to_bits(), 32u32),
        IpAddr::V6(address) => (address.to_bits(), 128),
    };
    let free = width.checked_sub(prefix.parse().ok()?)?;
    let hosts = u128::MAX.checked_shr(128 - free).unwrap_or(0);
    let ends = [
        Some(bits & !hosts).filter(|first| *first > 0),
        (bits | hosts).checked_add(1),
    ];
    Some(ends.map(|end| Some(Ipv6Addr::from_bits(end?).to_string().into())))
}

impl Aggregation for IpRanges {
    fn shape(&self) -> Shape {
        Shape::Buckets
    }

    fn bind(&mut self, scope: &mut Scope<'_>) -> Result<()> {
        self.source.bind(scope, &[ValueType::Ip])?;
        for range in &mut self.ranges {
            for (given, end) in range.given.iter().zip(&mut range.ends) {
                *end = given
                    .as_ref()
                    .map(|given| self.source.read(given))
                    .transpose()?;
            }
        }
        self.ranges.sort_by_key(
            |IpRange {
                 ends: [from, to], ..
             }| (from.clone(), to.is_none(), to.clone()),
        );
        Ok(())
    }

    fn gather(&self, index: &Planner<'_>) -> Result<Gather> {
        let spans = self.ranges.iter().map(|range| {
            let [from, to] = range.ends.clone();
            (
                from.map_or(Bound::Unbounded, Bound::Included),
                to.map_or(Bound::Unbounded, Bound::Excluded),
            )
        });
        Ok(Gather::Ranges {
            values: self.source.values(index)?,
            spans: spans.collect(),
        })
    }

    fn answer(&self, partial: &Partial, answering: &Answering<'_>) -> Result<Body> {
        let mut buckets = Vec::new();
        for (place, range) in self.ranges.iter().enumerate() {
            let [from, to] = range
                .ends
                .each_ref()
                .map(|end| Some(self.source.label(end.as_ref()?)));
            let ends = [&from, &to].map(|end| end.as_deref().unwrap_or("*"));
            let label = range.name.clone().unwrap_or_else(|| ends.join("-"));
            let bucket = (answering.bucket(partial.fixed(place))?)
                .show_some("key", (!self.keyed).then_some(&*label))
                .show_some("from", from)
                .show_some("to", to);
            buckets.push(bucket.labelled(label));
        }
        Ok(Body::Buckets(Buckets::new(buckets, self.keyed)))
    }
}
