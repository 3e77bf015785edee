//! `adjacency_matrix`: a bucket for each of several queries, and for each pair that overlaps.

use flotilla_model::Result;

use super::filters::NamedQueries;
use crate::aggregations::answer::LABEL_COPIES;
use crate::aggregations::kind::{Aggregation, Answering, Shape};
use crate::aggregations::registry::{Parsed, Request};
use crate::aggregations::{Body, Buckets, Gather, Partial};
use crate::{Planner, Query};

const MAX_FILTERS: usize = 100;

#[derive(Clone, Debug)]
struct AdjacencyMatrix {
    filters: NamedQueries,
    separator: String,
}

pub(in crate::aggregations) fn parse(mut request: Request) -> Result<Parsed> {
    request.options(|options| {
        let named: serde_json::Map<_, _> = options.require("filters")?;
        let filters = NamedQueries::parse(Some(named.into()), MAX_FILTERS)?;
        let separator = options.take("separator")?.unwrap_or_else(|| "&".to_owned());
        Ok(AdjacencyMatrix { filters, separator }.into())
    })
}

impl Aggregation for AdjacencyMatrix {
    fn shape(&self) -> Shape {
        Shape::Buckets
    }

    fn queries(&mut self) -> Vec<&mut Query> {
        self.filters.queries()
    }

    fn gather(&self, index: &Planner<'_>) -> Result<Gather> {
        self.filters.plans(index).map(Gather::Pairs)
    }

    fn answer(&self, partial: &Partial, answering: &Answering<'_>) -> Result<Body> {
        let names: Vec<&str> = self.filters.0.iter().map(|(name, _)| &**name).collect();
        let singles = names.iter().map(|name| vec![*name]);
        let pairs = names.iter().enumerate().flat_map(|(place, first)| {
            let seconds = names[place + 1..].iter();
            seconds.map(move |second| vec![*first, *second])
        });
        let (mut buckets, mut bytes) = (Vec::new(), 0);
        for (place, members) in singles.chain(pairs).enumerate() {
            if partial.fixed(place).doc_count > 0 {
                let label = members.join(self.separator.as_str());
                // The request's names may be long, and each is repeated in many labels.
                bytes += LABEL_COPIES * label.len();
                answering.expect_bytes(bytes)?;
                let bucket = answering.bucket(partial.fixed(place))?;
                buckets.push(bucket.show("key", &*label).labelled(label));
            }
        }
        buckets.sort_by(|a, b| a.label.cmp(&b.label));
        Ok(Body::Buckets(Buckets::new(buckets, false)))
    }
}
