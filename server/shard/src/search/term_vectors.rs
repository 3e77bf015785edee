//! Counts the postings of live rows, for the statistics of term vectors.

use flotilla_model::ids::FieldId;
use flotilla_query::plan::Dictionary;
use flotilla_query::term_vectors::PostingCounts;

use super::dictionary::FieldTerms;
use super::{Result, ShardSearch, suggest};
use crate::segment::{LiveSegment, term_key};

impl ShardSearch<'_> {
    /// Adds this shard's share to the counts.
    pub fn count_postings(&self, counts: &mut PostingCounts) -> Result<()> {
        for (&(field, dictionary), counts) in &mut counts.0 {
            for segment in &self.searcher.segments {
                if let Some(total) = &mut counts.total {
                    *total += self.all_postings(segment, field, dictionary)?;
                }
                let terms = FieldTerms::new(segment, field, dictionary);
                for (text, count) in &mut counts.occurrences {
                    self.watch.check()?;
                    if let Some(term) = terms.find(&term_key(field, text))? {
                        *count += suggest::count(&terms, &term, true)?.occurrences;
                    }
                }
            }
        }
        Ok(())
    }

    fn all_postings(
        &self,
        segment: &LiveSegment,
        field: FieldId,
        dictionary: Dictionary,
    ) -> Result<u64> {
        segment.live.cache.postings.get_or((field, dictionary), || {
            let terms = FieldTerms::new(segment, field, dictionary);
            let mut total = 0;
            terms.each_with_prefix("", self.watch, |term| {
                total += u64::from(terms.live_rows(term)?);
                Ok(())
            })?;
            Ok(total)
        })
    }
}
