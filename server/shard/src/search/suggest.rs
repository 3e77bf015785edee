//! A shard's part in suggestions: counting terms and their neighbours, and completing prefixes.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::{Arc, OnceLock};

use flotilla_model::ids::{DocumentId, FieldId};
use flotilla_query::automaton::Automaton;
use flotilla_query::plan::{Dictionary, Fuzzy, Pattern};
use flotilla_query::search::Address;
use flotilla_query::suggest::completion::{Completion, Matcher, Rows, Table};
use flotilla_query::suggest::{Count, Findings, Lookup, MAX_NEAR, Vocabulary, keep_nearest};
use tantivy::postings::TermInfo;

use super::dictionary::FieldTerms;
use super::nesting::root;
use super::scorer::END;
use super::statistics::FieldTotals;
use super::{Result, ShardSearch, Watch};
use crate::segment::{LiveSegment, RowId, term_key};

/// A segment's completion table, which the first search to need it builds while the others wait.
pub(super) type Completions = Arc<OnceLock<Result<Table>>>;

/// Counts in some shards of one index, together.
pub fn look_up(shards: &[ShardSearch], lookup: &Lookup) -> Result<Findings> {
    let Some(&ShardSearch { watch, .. }) = shards.first() else {
        return Ok(Findings::default());
    };
    let (field, dictionary) = (lookup.source.field, lookup.source.dictionary);
    let segments = shards.iter().flat_map(|shard| &shard.searcher.segments);
    let segments = Vec::from_iter(segments.map(|live| FieldTerms::new(live, field, dictionary)));
    let mut found = Findings::default();
    found.total.documents = shards.iter().map(|shard| shard.searcher.live_rows()).sum();
    for terms in segments.iter().filter(|_| lookup.occurrences) {
        found.total.occurrences += FieldTotals::live(terms.segment, field, dictionary)?.tokens;
    }
    let count_of = |text: &str| -> Result<Count> {
        watch.check()?;
        let (key, mut sum) = (term_key(field, text), Count::default());
        for terms in &segments {
            if let Some(term) = terms.find(&key)? {
                sum += count(terms, &term, lookup.occurrences)?;
            }
        }
        Ok(sum)
    };
    found.terms = lookup
        .terms
        .iter()
        .map(|text| count_of(text))
        .collect::<Result<_>>()?;
    for word in &lookup.near {
        let counted =
            near(&segments, word, watch)?.map(|text| Ok((text.clone(), count_of(&text)?)));
        found.near.push(counted.collect::<Result<_>>()?);
    }
    Ok(found)
}

/// The nearest of the terms that some live row holds.
fn near(
    segments: &[FieldTerms<'_>],
    word: &Fuzzy,
    watch: &Watch,
) -> Result<impl Iterator<Item = String> + use<>> {
    let automaton = Automaton::new(&Pattern::Fuzzy(word.clone()))?;
    let mut nearest = BTreeMap::new();
    for terms in segments {
        terms.each_matching(&automaton, watch, |text, term| {
            if !nearest.contains_key(text) && terms.live_rows(term)? > 0 {
                nearest.insert(text.to_owned(), ());
            }
            if nearest.len() > 4 * MAX_NEAR {
                keep_nearest(&mut nearest, word);
            }
            Ok(ControlFlow::Continue(()))
        })?;
    }
    keep_nearest(&mut nearest, word);
    Ok(nearest.into_keys())
}

/// Over live rows.
pub(super) fn count(
    terms: &FieldTerms<'_>,
    term: &TermInfo,
    with_occurrences: bool,
) -> Result<Count> {
    let mut count = Count::default();
    if !with_occurrences {
        count.documents = terms.live_rows(term)?.into();
        return Ok(count);
    }
    terms.postings(term, true)?.drain(END, |rows, frequencies| {
        for (row, frequency) in rows.iter().zip(frequencies) {
            if terms.segment.live.contains(*row) {
                count.documents += 1;
                count.occurrences += u64::from(*frequency);
            }
        }
    });
    Ok(count)
}

/// The shard's completions that could be among the index's best.
pub fn complete(shard: &ShardSearch, matcher: &Matcher<'_>) -> Result<Vec<Completion>> {
    let (plan, mut completions) = (matcher.plan, Vec::new());
    let Some(schema) = &shard.searcher.schema else {
        return Ok(completions);
    };
    let index = Vocabulary {
        schema: &schema.index,
        analyzers: &schema.analyzers,
    };
    for (place, live) in (0..).zip(&shard.searcher.segments) {
        shard.watch.check()?;
        let kept = &live.segment.cache.completions;
        let table = kept.get_or(plan.field, || Result::<_>::Ok(Completions::default()))?;
        let table = table.get_or_init(|| build_table(live, plan.field, index));
        let table = table.as_ref().map_err(Clone::clone)?;
        completions.extend(matcher.complete(
            table,
            &Documents {
                live,
                shard: shard.shard,
                place,
            },
        )?);
        plan.quota.shorten(&mut completions);
    }
    Ok(completions)
}

/// Never cancelled: each keystroke abandons the search before it, and none would get to finish.
fn build_table(live: &LiveSegment, field: FieldId, index: Vocabulary<'_>) -> Result<Table> {
    let terms = FieldTerms::new(live, field, Dictionary::Keyword);
    let everything = Automaton::new(&Pattern::Prefix {
        prefix: String::new(),
        case_insensitive: false,
    })?;
    let (mut table, mut rows) = (Table::builder(field, index), Vec::new());
    terms.each_matching(&everything, &Watch::default(), |text, term| {
        rows.clear();
        terms
            .postings(term, false)?
            .drain(END, |some, _| rows.extend_from_slice(some));
        table.add(text, &rows);
        Ok(ControlFlow::Continue(()))
    })?;
    Ok(table.finish())
}

/// Stands for a document by the rank of its id, with its root row in the lower half.
struct Documents<'a> {
    live: &'a LiveSegment,
    shard: u32,
    /// The segment's place in its shard.
    place: u32,
}

impl Rows for Documents<'_> {
    fn document(&self, row: RowId) -> Option<u64> {
        let LiveSegment { segment, live } = self.live;
        let root = live.contains(row).then(|| root(segment, row))?;
        Some(segment.ids().ords().first(root)? << 32 | u64::from(root))
    }

    fn locate(&self, document: u64) -> flotilla_model::Result<(DocumentId, Address)> {
        let (shard, segment, row) = (self.shard, self.place, document as RowId);
        Ok((
            self.live.segment.id(row)?,
            Address {
                shard,
                segment,
                row,
            },
        ))
    }
}
