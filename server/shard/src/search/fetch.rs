//! Turns the rows that won into hits. Each thing that a hit can show is one step here.

use flotilla_query::Plan;
use flotilla_query::search::{Address, FetchPlan, Hit};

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
        let hits = rows.iter().map(|address| {
            self.watch.check()?;
            let hit = self.fetch_one(plan, *address)?;
            memory.grow(hit.bytes(), "the hits")?;
            Ok(hit)
        });
        let mut hits = hits.collect::<Result<Vec<_>>>()?;
        self.name_matched_queries(rows, &mut hits)?;
        Ok(hits)
    }

    fn fetch_one(&self, plan: &FetchPlan, address: Address) -> Result<Hit> {
        let stored = self.segment(address).segment.stored(address.row)?;
        let revision = stored.revision;
        let mut hit = Hit::new(plan.index.clone(), stored.id);
        hit.routing = stored.routing;
        hit.version = plan.version.then_some(revision.version);
        hit.seq_no_primary_term = plan
            .seq_no_primary_term
            .then_some((revision.seq_no, revision.primary_term));
        hit.source = plan
            .source
            .iter()
            .try_fold(stored.source, |source, filter| filter.apply(&source));
        Ok(hit)
    }

    fn name_matched_queries(&self, rows: &[Address], hits: &mut [Hit]) -> Result<()> {
        let plan = self.plan;
        let plans = [&plan.query]
            .into_iter()
            .chain(&plan.post_filter)
            .chain(&plan.rescore);
        for (name, part) in plans.flat_map(Plan::named) {
            for (hit, score) in hits.iter_mut().zip(self.scores(part, false, rows)?) {
                if score.is_some() && !hit.matched_queries.iter().any(|known| known == name) {
                    hit.matched_queries.push(name.to_owned());
                }
            }
        }
        Ok(())
    }
}
