//! Counts what scores depend on. Only live rows count, so merges and deletes leave no trace.

use std::ops::{ControlFlow, Sub};

use flotilla_model::ids::FieldId;
use flotilla_query::automaton::Automaton;
use flotilla_query::plan::{Dictionary, Expansion, Pattern};
use flotilla_query::search::Statistics;

use super::dictionary::FieldTerms;
use super::{Result, Watch};
use crate::segment::{LiveSegment, RowId, RowSet, Segment, term_key};

/// Answers a question for these segments, which belong to one index. Its counts must be zero.
pub fn count(segments: &[&LiveSegment], statistics: &mut Statistics, watch: &Watch) -> Result<()> {
    for (expansion, found) in &mut statistics.expansions {
        *found = expand(segments, expansion, watch)?;
        let field = (expansion.field.id, expansion.field.dictionary);
        let counts = statistics.fields.entry(field).or_default();
        counts
            .terms
            .extend(found.iter().map(|term| (term.clone(), 0)));
    }
    for (&(field, dictionary), counts) in &mut statistics.fields {
        watch.check()?;
        for segment in segments {
            let totals = FieldTotals::live(segment, field, dictionary)?;
            counts.rows += totals.rows;
            counts.tokens += totals.tokens;
        }
        for (text, rows) in &mut counts.terms {
            let key = term_key(field, text);
            for segment in segments {
                let terms = FieldTerms::new(segment, field, dictionary);
                if let Some(term) = terms.find(&key)? {
                    *rows += u64::from(terms.live_rows(&term)?);
                }
            }
        }
    }
    Ok(())
}

/// The best terms of an expansion that some live row holds.
fn expand(segments: &[&LiveSegment], expansion: &Expansion, watch: &Watch) -> Result<Vec<String>> {
    let automaton = Automaton::new(&expansion.pattern)?;
    let first_are_best = !matches!(expansion.pattern, Pattern::Fuzzy(_));
    let mut best = Vec::new();
    for segment in segments {
        let terms = FieldTerms::of(segment, &expansion.field);
        let enough = best.len() + expansion.limit as usize;
        terms.each_matching(&automaton, watch, |text, term| {
            if terms.live_rows(term)? > 0 {
                best.push(text.to_owned());
            }
            Ok(match first_are_best && best.len() >= enough {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            })
        })?;
        best = expansion
            .best(best)
            .into_iter()
            .map(|(term, _)| term)
            .collect();
    }
    Ok(best)
}

/// The rows that hold a token of a field, and the tokens in them.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct FieldTotals {
    rows: u64,
    pub tokens: u64,
}

impl FieldTotals {
    pub fn live(live: &LiveSegment, field: FieldId, dictionary: Dictionary) -> Result<Self> {
        let (segment, key) = (&live.segment, (field, dictionary));
        live.live.cache.totals.get_or(key, || {
            let of_all = || Self::over(segment, field, dictionary, 0..segment.rows());
            let all = segment.cache.totals.get_or(key, of_all)?;
            let dead = live.live.dead().into_iter().flat_map(members);
            Ok(all - Self::over(segment, field, dictionary, dead)?)
        })
    }

    fn over(
        segment: &Segment,
        field: FieldId,
        dictionary: Dictionary,
        rows: impl Iterator<Item = RowId>,
    ) -> Result<Self> {
        let mut totals = Self::default();
        let mut add = |tokens: u64| {
            totals.rows += u64::from(tokens > 0);
            totals.tokens += tokens;
        };
        if dictionary == Dictionary::Keyword {
            if let Some(keywords) = segment.keywords(field)? {
                let index = &keywords.ords().index;
                rows.for_each(|row| add(index.value_row_ids(row).len() as u64));
            }
        } else if let Some(lengths) = segment.lengths(field)? {
            let overlaps = segment.overlaps(field)?;
            for row in rows {
                let stacked = overlaps.as_ref().and_then(|overlaps| overlaps.first(row));
                add((lengths.first(row).unwrap_or(0) + stacked.unwrap_or(0)) as u64);
            }
        }
        Ok(totals)
    }
}

impl Sub for FieldTotals {
    type Output = Self;

    fn sub(self, part: Self) -> Self {
        Self {
            rows: self.rows - part.rows,
            tokens: self.tokens - part.tokens,
        }
    }
}

fn members(set: &RowSet) -> impl Iterator<Item = RowId> {
    let words = (0..).step_by(64).zip(set.words());
    words.flat_map(|(start, word): (RowId, _)| {
        super::scorer::ones(*word).map(move |bit| start + bit)
    })
}
