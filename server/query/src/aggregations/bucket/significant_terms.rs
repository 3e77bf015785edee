//! `significant_terms`: the values that are unusually common in some rows.
//!
//! Both the rows' counts and the background's are exact, over live documents on all shards.

use flotilla_model::{ErrorKind, Result};

use super::inclusion::TermSource;
use super::significance::{Share, Significance};
use super::terms::take_hints;
use crate::aggregations::kind::{Aggregation, Answering, Scope, Shape};
use crate::aggregations::registry::{Parsed, Request};
use crate::aggregations::source::{Source, ValueType};
use crate::aggregations::{Aggregations, Body, Buckets, Collector, Gather, Group, Partial};
use crate::search::optional;
use crate::{Planner, Query};

#[derive(Clone, Debug)]
struct SignificantTerms {
    terms: TermSource,
    size: usize,
    min_doc_count: u64,
    significance: Significance,
    background_filter: Query,
    /// Its place among the search's backgrounds.
    background: usize,
}

pub(in crate::aggregations) fn parse(mut request: Request) -> Result<Parsed> {
    let terms = request.options(|options| {
        take_hints(options)?;
        options.take::<i32>("shard_size")?;
        Ok(SignificantTerms {
            terms: TermSource::take(options)?,
            size: options.take("size")?.unwrap_or(10),
            min_doc_count: options.take("min_doc_count")?.unwrap_or(3),
            significance: Significance::take(options)?,
            background_filter: optional(options, "background_filter", Query::parse)?
                .unwrap_or_default(),
            background: 0,
        })
    })?;
    request.at_least("size", terms.size.min(1) as i64, 1)?;
    Ok(terms.into())
}

pub(super) fn refuse_fractions(source: &Source, kind: &str) -> Result<()> {
    if source.value_type == ValueType::Real {
        let reason = format!("{kind} aggregation does not support floating point fields.");
        return Err(ErrorKind::IllegalArgument.because(reason));
    }
    Ok(())
}

impl Aggregation for SignificantTerms {
    fn shape(&self) -> Shape {
        Shape::Buckets
    }

    fn typed_key(&self) -> Option<&'static str> {
        let is_textual = self.terms.source.value_type.is_textual();
        Some(if is_textual { "sigsterms" } else { "siglterms" })
    }

    fn queries(&mut self) -> Vec<&mut Query> {
        vec![&mut self.background_filter]
    }

    fn bind(&mut self, scope: &mut Scope<'_>) -> Result<()> {
        self.background = scope.backgrounds;
        scope.backgrounds += 1;
        self.terms.bind(scope)?;
        refuse_fractions(&self.terms.source, "SignificantTerms")
    }

    fn gather(&self, index: &Planner<'_>) -> Result<Gather> {
        Ok(self.terms.dimension(index)?.all_groups())
    }

    /// The bucket around the groups counts the rows.
    fn collector(&self, index: &Planner<'_>, children: &Aggregations) -> Result<Collector> {
        let groups = self.gather(index)?.with(children.own_collectors(index)?);
        Ok(Gather::Same.with(vec![groups]))
    }

    fn background(&self, index: &Planner<'_>) -> Result<Option<Collector>> {
        let level = self
            .terms
            .source
            .field_in(index.schema)
            .and_then(|field| field.nested);
        let filter = Planner { level, ..*index }.plan(&self.background_filter)?;
        let to_level = level.map_or(Gather::Same, |path| Gather::Down { from: None, path });
        let steps = [Gather::filter(filter), to_level, Gather::Global].into_iter();
        let groups = self.gather(index)?.with(Vec::new());
        Ok(Some(
            steps.fold(groups, |inner, step| step.with(vec![inner])),
        ))
    }

    fn answer(&self, partial: &Partial, answering: &Answering<'_>) -> Result<Body> {
        let own = partial.fixed(0);
        let global = answering
            .backgrounds
            .get(self.background)
            .map_or(Group::empty(), |p| p.fixed(0));
        let whole = global.child(0).fixed(0).child(0).fixed(0);
        let share = |with: &Group, all: &Group| Share {
            with: with.doc_count as f64,
            all: all.doc_count as f64,
        };

        let mut scored = Vec::new();
        for (key, group) in own.child(0).keyed().iter() {
            let everywhere = whole.child(0).keyed().get(key);
            let score = self
                .significance
                .score(share(group, own), share(everywhere, whole));
            if group.doc_count >= self.min_doc_count && score > 0.0 && score.is_finite() {
                scored.push((score, key, group, everywhere.doc_count));
            }
        }
        scored.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut buckets = Vec::new();
        for (score, key, group, everywhere) in scored.into_iter().take(self.size) {
            let bucket = self.terms.source.name(answering.bucket(group)?, key);
            buckets.push(bucket.show("score", score).show("bg_count", everywhere));
        }
        let buckets = Buckets::new(buckets, false).show("doc_count", own.doc_count);
        Ok(Body::Buckets(buckets.show("bg_count", whole.doc_count)))
    }
}
