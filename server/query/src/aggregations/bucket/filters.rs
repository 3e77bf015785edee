//! `filters`: a bucket for each of several queries.

use flotilla_model::{ErrorKind, Result};
use serde_json::Value;

use crate::aggregations::kind::{Aggregation, Answering, Shape};
use crate::aggregations::registry::{Parsed, Request};
use crate::aggregations::{Body, Buckets, Gather, Partial};
use crate::{Plan, Planner, Query};

const MAX_FILTERS: usize = 1_024;

#[derive(Clone, Debug)]
struct Filters {
    filters: NamedQueries,
    are_named: bool,
    keyed: bool,
    /// The name of the bucket for the rows that match no filter, if there is to be one.
    other: Option<String>,
}

/// In the order of their names, or of the request if they have none.
#[derive(Clone, Debug)]
pub(super) struct NamedQueries(pub Vec<(String, Query)>);

impl NamedQueries {
    pub fn parse(filters: Option<Value>, most: usize) -> Result<Self> {
        let mut filters: Vec<(String, Value)> = match filters {
            Some(Value::Object(named)) => named.into_iter().collect(),
            Some(Value::Array(list)) => list.into_iter().map(|q| (String::new(), q)).collect(),
            _ => Vec::new(),
        };
        if !(1..=most).contains(&filters.len()) {
            let reason = format!("[filters] cannot be empty, nor hold more than {most} queries");
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
        filters.sort_by(|a, b| a.0.cmp(&b.0));
        let read = |(name, query)| Ok((name, Query::parse(query)?));
        filters
            .into_iter()
            .map(read)
            .collect::<Result<_>>()
            .map(Self)
    }

    pub fn queries(&mut self) -> Vec<&mut Query> {
        self.0.iter_mut().map(|(_, query)| query).collect()
    }

    pub fn plans(&self, index: &Planner<'_>) -> Result<Vec<Plan>> {
        self.0.iter().map(|(_, query)| index.plan(query)).collect()
    }
}

pub(in crate::aggregations) fn parse(mut request: Request) -> Result<Parsed> {
    request.options(|options| {
        let filters: Option<Value> = options.take("filters")?;
        let are_named = filters.as_ref().is_some_and(Value::is_object);
        let other_name: Option<String> = options.take("other_bucket_key")?;
        let has_other = options
            .take("other_bucket")?
            .unwrap_or(other_name.is_some());
        let filters = Filters {
            filters: NamedQueries::parse(filters, MAX_FILTERS)?,
            are_named,
            keyed: options.take("keyed")?.unwrap_or(true) && are_named,
            other: has_other.then(|| other_name.unwrap_or_else(|| "_other_".to_owned())),
        };
        Ok(filters.into())
    })
}

impl Aggregation for Filters {
    fn shape(&self) -> Shape {
        Shape::Buckets
    }

    fn queries(&mut self) -> Vec<&mut Query> {
        self.filters.queries()
    }

    fn gather(&self, index: &Planner<'_>) -> Result<Gather> {
        Ok(Gather::Filters {
            plans: self.filters.plans(index)?,
            other: self.other.is_some(),
        })
    }

    fn answer(&self, partial: &Partial, answering: &Answering<'_>) -> Result<Body> {
        let names = self
            .filters
            .0
            .iter()
            .map(|(name, _)| name)
            .chain(&self.other);
        let mut buckets = Vec::new();
        for (place, name) in names.enumerate() {
            let label = if self.are_named {
                name.clone()
            } else {
                place.to_string()
            };
            let bucket = answering.bucket(partial.fixed(place))?.labelled(label);
            buckets
                .push(bucket.show_some("key", (self.are_named && !self.keyed).then_some(&**name)));
        }
        Ok(Body::Buckets(Buckets::new(buckets, self.keyed)))
    }
}
