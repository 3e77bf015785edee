//! The terms of one field in one segment.

use std::ops::ControlFlow;
use std::sync::Arc;

use flotilla_model::ids::FieldId;
use flotilla_query::automaton::{Automaton, State};
use flotilla_query::plan::{Dictionary, TermField};
use tantivy::InvertedIndexReader;
use tantivy::postings::{SegmentPostings, TermInfo};
use tantivy::schema::IndexRecordOption;
use tantivy_fst::raw::{CompiledAddr, Node};

use super::postings::{BLOCK, Postings};
use super::scorer::END;
use super::{Result, Watch};
use crate::segment::{Lexicon, LiveSegment, term_key};

/// How many terms, or nodes of a trie, are visited between two looks at the watch.
const STEPS_PER_CHECK: usize = 256;

#[derive(Clone, Copy)]
pub struct FieldTerms<'a> {
    pub segment: &'a LiveSegment,
    field: FieldId,
    pub(super) dictionary: Dictionary,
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
        let (lexicon, prefix) = (self.lexicon()?, term_key(self.field, ""));
        let Some((root, _)) = lexicon.descend(&prefix) else {
            return Ok(());
        };
        let mut key = prefix.clone().into_bytes();
        let (mut node, mut state, mut pending) = (root, automaton.start(), Vec::new());
        for visited in 0.. {
            if visited % STEPS_PER_CHECK == 0 {
                watch.check()?;
            }
            if node.is_final()
                && automaton.is_match(state)
                && let Some(term) = self.reader().terms().get(&key)?
                && visit(&String::from_utf8_lossy(&key[prefix.len()..]), &term)?.is_break()
            {
                break;
            }
            branch(&node, (automaton, state), key.len(), &mut pending);
            let Some(next) = pending.pop() else { break };
            key.truncate(next.depth);
            key.push(next.byte);
            (node, state) = (lexicon.trie.node(next.node), next.state);
        }
        Ok(())
    }

    /// Visits the terms that start with `prefix`, for the sake of their postings alone.
    pub fn each_with_prefix(
        &self,
        prefix: &str,
        watch: &Watch,
        mut visit: impl FnMut(&TermInfo) -> Result<()>,
    ) -> Result<()> {
        let lexicon = self.lexicon()?;
        for (visited, ordinal) in lexicon.ordinals(&term_key(self.field, prefix)).enumerate() {
            if visited % STEPS_PER_CHECK == 0 {
                watch.check()?;
            }
            visit(&lexicon.term(ordinal))?;
        }
        Ok(())
    }

    fn lexicon(&self) -> Result<Arc<Lexicon>> {
        let segment = &self.segment.segment;
        segment.cache.lexicons.get_or(self.dictionary, || {
            Ok(Arc::new(
                segment.lexicon(self.dictionary == Dictionary::Text)?,
            ))
        })
    }
}

/// A step down a trie that has yet to be taken.
struct Branch {
    /// The length of the key before `byte`.
    depth: usize,
    byte: u8,
    node: CompiledAddr,
    state: State,
}

/// Adds the steps from a node that the automaton can take too, the lowest byte last.
#[inline(always)]
fn branch(
    node: &Node,
    (automaton, state): (&Automaton, State),
    depth: usize,
    out: &mut Vec<Branch>,
) {
    let mut add = |byte, node, state| {
        out.push(Branch {
            depth,
            byte,
            node,
            state,
        });
    };
    if node.len() > 1
        && let Some(choices) = automaton.choices(state)
    {
        for (byte, next) in choices.rev() {
            if let Some(place) = node.find_input(byte) {
                add(byte, node.transition_addr(place), next);
            }
        }
        return;
    }
    for edge in (0..node.len()).rev().map(|place| node.transition(place)) {
        let next = automaton.step(state, edge.inp);
        if automaton.can_match(next) {
            add(edge.inp, edge.addr, next);
        }
    }
}
