//! The terms of one field in one segment.

use std::ops::ControlFlow;

use flotilla_model::ids::FieldId;
use flotilla_query::automaton::{Automaton, State};
use flotilla_query::plan::{Dictionary, TermField};
use tantivy::InvertedIndexReader;
use tantivy::postings::{SegmentPostings, TermInfo};
use tantivy::schema::IndexRecordOption;

use super::postings::{BLOCK, Postings};
use super::scorer::END;
use super::{Result, Watch};
use crate::segment::{LiveSegment, term_key};

/// How many terms are visited between two looks at the watch.
const TERMS_PER_CHECK: usize = 256;

#[derive(Clone, Copy)]
pub struct FieldTerms<'a> {
    pub segment: &'a LiveSegment,
    field: FieldId,
    dictionary: Dictionary,
}

impl<'a> FieldTerms<'a> {
    pub fn new(segment: &'a LiveSegment, field: FieldId, dictionary: Dictionary) -> Self {
        Self {
            segment,
            field,
            dictionary,
        }
    }

    pub fn of(segment: &'a LiveSegment, field: &TermField) -> Self {
        Self::new(segment, field.id, field.dictionary)
    }

    pub(super) fn reader(&self) -> &'a InvertedIndexReader {
        match self.dictionary {
            Dictionary::Text => self.segment.segment.text_terms(),
            Dictionary::Keyword => self.segment.segment.keyword_terms(),
        }
    }

    /// Looks up a [`term_key`].
    pub fn find(&self, key: &str) -> Result<Option<TermInfo>> {
        Ok(self.reader().terms().get(key)?)
    }

    pub fn postings(&self, term: &TermInfo, frequencies: bool) -> Result<Postings> {
        let frequencies = frequencies && self.dictionary == Dictionary::Text;
        let detail = match frequencies {
            true => IndexRecordOption::WithFreqs,
            false => IndexRecordOption::Basic,
        };
        let blocks = self
            .reader()
            .read_block_postings_from_terminfo(term, detail)?;
        Ok(Postings::new(blocks, frequencies))
    }

    pub fn positions(&self, term: &TermInfo) -> Result<SegmentPostings> {
        let detail = IndexRecordOption::WithFreqsAndPositions;
        Ok(self.reader().read_postings_from_terminfo(term, detail)?)
    }

    /// How many live rows hold a term.
    pub fn live_rows(&self, term: &TermInfo) -> Result<u32> {
        let Some(dead) = self.segment.live.dead() else {
            return Ok(term.doc_freq);
        };
        let count = || -> Result<u32> {
            let mut live = 0;
            self.postings(term, false)?.drain(END, |rows, _| {
                live += rows.iter().filter(|row| !dead.contains(**row)).count() as u32;
            });
            Ok(live)
        };
        if (term.doc_freq as usize) < BLOCK {
            return count();
        }
        let key = (self.dictionary, term.postings_range.start);
        let counts = &self.segment.live.cache.rows_with_term;
        counts.get_or(key, || Ok((count()?, 0)))
    }

    /// Visits the terms that an automaton accepts, in the order of their bytes, live or not.
    pub fn each_matching(
        &self,
        automaton: &Automaton,
        watch: &Watch,
        mut visit: impl FnMut(&str, &TermInfo) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let prefix = term_key(self.field, "");
        let within = WithinField {
            prefix: prefix.as_bytes(),
            automaton,
        };
        let mut terms = self.reader().terms().search(within).into_stream()?;
        let mut visited = 0;
        while let Some((key, term)) = terms.next() {
            if visited % TERMS_PER_CHECK == 0 {
                watch.check()?;
            }
            visited += 1;
            if visit(&String::from_utf8_lossy(&key[prefix.len()..]), term)?.is_break() {
                break;
            }
        }
        Ok(())
    }
}

/// Accepts a field's prefix, followed by what the automaton accepts.
struct WithinField<'a> {
    prefix: &'a [u8],
    automaton: &'a Automaton,
}

#[derive(Clone, Copy)]
enum Progress {
    /// This many bytes of the prefix have been seen.
    Prefix(usize),
    Term(State),
    OtherField,
}

impl tantivy_fst::Automaton for WithinField<'_> {
    type State = Progress;

    fn start(&self) -> Progress {
        Progress::Prefix(0)
    }

    fn is_match(&self, progress: &Progress) -> bool {
        matches!(progress, Progress::Term(state) if self.automaton.is_match(*state))
    }

    fn can_match(&self, progress: &Progress) -> bool {
        match progress {
            Progress::Prefix(_) => true,
            Progress::Term(state) => self.automaton.can_match(*state),
            Progress::OtherField => false,
        }
    }

    fn accept(&self, progress: &Progress, byte: u8) -> Progress {
        match *progress {
            Progress::Term(state) => Progress::Term(self.automaton.step(state, byte)),
            Progress::Prefix(seen) if self.prefix[seen..] == [byte] => {
                Progress::Term(self.automaton.start())
            }
            Progress::Prefix(seen) if self.prefix[seen] == byte => Progress::Prefix(seen + 1),
            _ => Progress::OtherField,
        }
    }
}
