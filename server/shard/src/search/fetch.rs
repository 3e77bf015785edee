//! Turns the rows that won into hits. Each thing that a hit can show is one step here.

use flotilla_query::Plan;
use flotilla_query::highlight::Highlighter;
use flotilla_query::search::{Address, FetchPlan, Hit};

use super::fields::FieldReaders;
use super::{Reservation, Result, ShardSearch};

impl ShardSearch<'_> {
    /// One hit for each of this shard's `rows`, in their order, without scores or sort values.
    /// What they hold is added to `memory`.
    pub fn fetch(
        &self,
        plan: &FetchPlan,
        rows: &[Address],
        memory: &mut Reservation,
    ) -> Result<Vec<Hit>> {
        let search = self.plan;
        let queries = [&search.query].into_iter().chain(&search.post_filter);
        let queries: Vec<_> = queries.chain(&search.rescore).collect();
        self.fetch_matches(plan, &queries, rows, memory)
    }

    /// The first of the `queries` is the one that found the rows, which may be nested objects.
    pub(super) fn fetch_matches(
        &self,
        plan: &FetchPlan,
        queries: &[&Plan],
        rows: &[Address],
        memory: &mut Reservation,
    ) -> Result<Vec<Hit>> {
        if rows.is_empty() {
            return Ok(Vec::new());
        }
        let readers = self.field_readers(plan)?;
        let highlighter = self.highlighter(plan, queries[0])?;
        let hits = rows.iter().map(|address| {
            self.watch.check()?;
            let mut hit = self.fetch_one(plan, &readers, highlighter.as_ref(), *address)?;
            memory.grow(hit.bytes(), "the hits")?;
            if plan.explain {
                hit.explanation = Some(self.explain(queries[0], *address, memory)?);
            }
            Ok(hit)
        });
        let mut hits = hits.collect::<Result<Vec<_>>>()?;
        self.name_matched_queries(queries, rows, &mut hits, memory)?;
        for inner in &plan.inner_hits {
            self.add_inner_hits(inner, rows, &mut hits, memory)?;
        }
        Ok(hits)
    }

    fn highlighter<'p>(
        &'p self,
        plan: &'p FetchPlan,
        query: &'p Plan,
    ) -> Result<Option<Highlighter<'p>>> {
        let Some(highlight) = &plan.highlight else {
            return Ok(None);
        };
        let schema = self.schema()?;
        Ok(Some(Highlighter::new(
            highlight,
            query,
            &schema.index,
            &schema.analyzers,
        )?))
    }

    fn fetch_one(
        &self,
        plan: &FetchPlan,
        readers: &FieldReaders,
        highlighter: Option<&Highlighter<'_>>,
        address: Address,
    ) -> Result<Hit> {
        let located = self.locate(address)?;
        let stored = &located.stored;
        let revision = stored.revision;
        let mut hit = Hit::new(plan.index.clone(), stored.id.clone());
        hit.routing.clone_from(&stored.routing);
        hit.version = plan.version.then_some(revision.version);
        hit.seq_no_primary_term = plan
            .seq_no_primary_term
            .then_some((revision.seq_no, revision.primary_term));
        hit.source = located.filtered(&plan.source);
        self.add_fields(plan, readers, (address, &located), &mut hit)?;
        if let Some(highlighter) = highlighter {
            hit.highlight = highlighter.highlight(&stored.source, located.nested)?;
        }
        hit.nested = located.steps;
        Ok(hit)
    }

    fn name_matched_queries(
        &self,
        queries: &[&Plan],
        rows: &[Address],
        hits: &mut [Hit],
        memory: &mut Reservation,
    ) -> Result<()> {
        for (name, part) in queries.iter().flat_map(|query| query.named()) {
            for (hit, score) in hits.iter_mut().zip(self.scores(part, false, rows)?) {
                if score.is_some() && !hit.matched_queries.iter().any(|known| known == name) {
                    memory.grow(size_of::<String>() + name.len(), "the hits")?;
                    hit.matched_queries.push(name.to_owned());
                }
            }
        }
        Ok(())
    }
}
