//! `rare_terms`: a bucket for each value that few rows have. Exact, as shards report every term.

use flotilla_model::Result;

use super::inclusion::TermSource;
use crate::Planner;
use crate::aggregations::kind::{Aggregation, Answering, Scope, Shape};
use crate::aggregations::registry::{Parsed, Request};
use crate::aggregations::{Body, Buckets, Gather, Partial};

#[derive(Clone, Debug)]
struct RareTerms {
    terms: TermSource,
    max_doc_count: u64,
}

pub(in crate::aggregations) fn parse(mut request: Request) -> Result<Parsed> {
    let (terms, most, precision) = request.options(|o| {
        Ok((
            TermSource::take(o)?,
            o.take("max_doc_count")?,
            o.take::<f64>("precision")?,
        ))
    })?;
    // `precision` bounds the share of wrong answers, of which there are none here.
    if precision.is_some_and(|precision| precision < 0.00001) {
        return Err(request.refuse("[precision] must be greater than 0.00001"));
    }
    match request.at_least("max_doc_count", most.unwrap_or(1), 1)? as u64 {
        max_doc_count @ ..=100 => Ok(RareTerms {
            terms,
            max_doc_count,
        }
        .into()),
        _ => Err(request.refuse("[max_doc_count] must be smaller than 100")),
    }
}

impl Aggregation for RareTerms {
    fn shape(&self) -> Shape {
        Shape::Buckets
    }

    fn typed_key(&self) -> Option<&'static str> {
        let is_textual = self.terms.source.value_type.is_textual();
        Some(if is_textual {
            "srareterms"
        } else {
            "lrareterms"
        })
    }

    fn bind(&mut self, scope: &mut Scope<'_>) -> Result<()> {
        self.terms.bind(scope)?;
        super::significant_terms::refuse_fractions(&self.terms.source, "RareTerms")
    }

    fn gather(&self, index: &Planner<'_>) -> Result<Gather> {
        Ok(self.terms.dimension(index)?.all_groups())
    }

    fn answer(&self, partial: &Partial, answering: &Answering<'_>) -> Result<Body> {
        let rare = partial
            .keyed()
            .iter()
            .filter(|(_, group)| group.doc_count <= self.max_doc_count);
        let buckets =
            rare.map(|(key, group)| Ok(self.terms.source.name(answering.bucket(group)?, key)));
        let mut buckets = buckets.collect::<Result<Vec<_>>>()?;
        buckets.sort_by_key(|bucket| bucket.doc_count);
        Ok(Body::Buckets(Buckets::new(buckets, false)))
    }
}
