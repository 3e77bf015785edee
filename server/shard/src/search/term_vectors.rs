//! Counts the postings of live rows, for the statistics of term vectors.

use std::ops::ControlFlow;

use flotilla_model::ids::FieldId;
use flotilla_query::automaton::Automaton;
use flotilla_query::plan::{Dictionary, Pattern};
use flotilla_query::term_vectors::PostingCounts;

use super::dictionary::FieldTerms;
use super::scorer::END;
use super::{Result, ShardSearch};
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
                    *count += occurrences(terms, &term_key(field, text))?;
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
            let any_term = Automaton::new(&Pattern::Prefix {
                prefix: String::new(),
                case_insensitive: false,
            })?;
            let terms = FieldTerms::new(segment, field, dictionary);
            let mut total = 0;
            terms.each_matching(&any_term, self.watch, |_, term| {
                total += u64::from(terms.live_rows(term)?);
                Ok(ControlFlow::Continue(()))
            })?;
            Ok(total)
        })
    }
}

fn occurrences(terms: FieldTerms<'_>, key: &str) -> Result<u64> {
    let Some(term) = terms.find(key)? else {
        return Ok(0);
    };
    let dead = terms.segment.live.dead();
    let mut count = 0;
    terms
        .postings(&term, true)?
        .drain(END, |rows, frequencies| {
            for (row, frequency) in rows.iter().zip(frequencies) {
                if dead.is_none_or(|dead| !dead.contains(*row)) {
                    count += u64::from(*frequency);
                }
            }
        });
    Ok(count)
}
