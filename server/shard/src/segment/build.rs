//! Analyses documents and writes them as a new segment.

use std::borrow::Cow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use flotilla_analysis::{Analyzer, Tokens};
use flotilla_model::document::{ParsedDocument, Value};
use flotilla_model::ids::FieldId;
use flotilla_model::write::{Revision, StoredDocument};
use foldhash::HashSet;
use smallvec::SmallVec;

use super::layout::ColumnKind;
use super::row_writer::RowWriter;
use super::{Folder, Segment};
use crate::{Schema, StorageError};

/// The positions between the values of a field, so that a phrase does not match across them.
const DEFAULT_GAP: u32 = 100;
/// Positions stop here, well short of where tantivy's arithmetic would overflow.
const MAX_POSITION: u32 = i32::MAX as u32;

/// A document that has been accepted, with the schema that it was read under.
pub(crate) struct Document {
    pub stored: StoredDocument,
    pub parsed: ParsedDocument,
    pub schema: Arc<Schema>,
}

impl Document {
    /// About how much memory it holds.
    pub fn footprint(&self) -> usize {
        let nested = self.parsed.nested.iter().map(|row| row.values.capacity());
        let values = self.parsed.root.capacity() + nested.sum::<usize>();
        size_of::<Self>()
            + self.stored.id.0.len()
            + self.stored.source.len()
            + values * size_of::<(FieldId, Value)>()
    }
}

pub(crate) fn build<'a>(
    folder: &Arc<Folder>,
    documents: impl Iterator<Item = &'a Document> + Clone,
) -> Result<Arc<Segment>, StorageError> {
    let mut writer = RowWriter::new(folder, documents.clone().count())?;
    let mut tokens = Tokens::new();
    for Document {
        stored,
        parsed,
        schema,
    } in documents
    {
        let mut values = Values {
            schema,
            source: str::from_utf8(&stored.source).expect("a source that parsed is UTF-8"),
            tokens: &mut tokens,
        };
        let row = &mut writer;
        for nested in &parsed.nested {
            values.add_all(row, &nested.values);
            add_number(row, FieldId::NESTED_PATH, nested.path.0.into());
            add_number(row, FieldId::NESTED_OFFSET, nested.offset.into());
            row.end_nested_object()?;
        }
        values.add_all(row, &parsed.root);
        add_revision(row, stored.revision);
        row.end_document(stored)?;
    }
    writer.finish()
}

fn add_revision(row: &mut RowWriter, revision: Revision) {
    add_number(row, FieldId::VERSION, revision.version.0 as i64);
    add_number(row, FieldId::SEQ_NO, revision.seq_no.0 as i64);
    add_number(row, FieldId::PRIMARY_TERM, revision.primary_term.0 as i64);
}

fn add_number(row: &mut RowWriter, field: FieldId, number: i64) {
    row.add_number(ColumnKind::Numbers, field, number);
}

/// The text is in the log for good, so a panic here would stop every copy, at every replay.
fn analyze(analyzer: &Analyzer, text: &str, tokens: &mut Tokens) {
    if catch_unwind(AssertUnwindSafe(|| analyzer.analyze(text, tokens))).is_err() {
        tracing::error!("a value is stored but not indexed, because {analyzer:?} panicked on it");
        *tokens = Tokens::new();
    }
}

/// Turns the values of one document into terms and columns.
struct Values<'a> {
    schema: &'a Schema,
    source: &'a str,
    tokens: &'a mut Tokens,
}

impl<'a> Values<'a> {
    fn add_all(&mut self, row: &mut RowWriter, values: &'a [(FieldId, Value)]) {
        let mut by_field: SmallVec<[&(FieldId, Value); 32]> = values.iter().collect();
        by_field.sort_by_key(|(field, _)| *field);
        for group in by_field.chunk_by(|a, b| a.0 == b.0) {
            let mut texts = SmallVec::<[&str; 4]>::new();
            let mut keywords = SmallVec::<[Cow<'_, str>; 4]>::new();
            let mut numbers = SmallVec::<[i64; 4]>::new();
            let field = group[0].0;
            for (_, value) in group {
                match value {
                    Value::Text(text) => texts.push(text.resolve(self.source)),
                    Value::Keyword(text) => {
                        keywords.push(self.normalized(field, text.resolve(self.source)));
                    }
                    Value::Number(number) => numbers.push(*number),
                }
            }
            let mapped = self.schema.index.mapping.field_by_id(field);
            if let Some(counting) = mapped.and_then(|field| field.token_count()) {
                let counts = texts
                    .iter()
                    .map(|text| self.count(field, text, counting.counts_gaps));
                numbers.extend(counts);
            } else if !texts.is_empty() {
                self.add_texts(row, field, &texts);
            }
            keywords.sort_unstable();
            keywords.dedup();
            keywords.iter().for_each(|k| row.add_keyword(field, k));
            numbers.sort_unstable();
            numbers.iter().for_each(|n| add_number(row, field, *n));
        }
    }

    fn normalized(&mut self, field: FieldId, keyword: &'a str) -> Cow<'a, str> {
        let Some(normalizer) = self.schema.analyzers.normalizer(field) else {
            return keyword.into();
        };
        analyze(normalizer, keyword, self.tokens);
        let first = self.tokens.iter().next();
        first.map_or("", |token| token.text).to_owned().into()
    }

    /// Tokens at one position, such as synonyms, count once.
    fn count(&mut self, field: FieldId, text: &str, counts_gaps: bool) -> i64 {
        analyze(self.schema.analyzers.for_index(field), text, self.tokens);
        let steps = self
            .tokens
            .iter()
            .map(|token| i64::from(token.position_increment));
        match counts_gaps {
            true => steps.sum::<i64>() + i64::from(self.tokens.trailing_gap()),
            false => steps.map(|step| step.min(1)).sum(),
        }
    }

    fn add_texts(&mut self, row: &mut RowWriter, field: FieldId, texts: &[&str]) {
        let analyzer = self.schema.analyzers.for_index(field);
        let mapped = self.schema.index.mapping.field_by_id(field);
        let gap = mapped.and_then(|field| field.position_increment_gap());
        let gap = gap
            .or(analyzer.position_increment_gap())
            .unwrap_or(DEFAULT_GAP);
        // Without frequencies, a field is as long as its distinct terms.
        let mut distinct = mapped
            .filter(|field| !field.frequencies())
            .map(|_| HashSet::<String>::default());

        // `end` is one past the last token's position.
        let (mut end, mut length, mut overlaps) = (0u32, 0, 0);
        let terms = row.text(field);
        for text in texts {
            analyze(analyzer, text, self.tokens);
            for token in self.tokens.iter() {
                end = end.saturating_add(token.position_increment);
                for _ in 0..token.frequency {
                    terms.add(token.text, end.saturating_sub(1).min(MAX_POSITION));
                }
                if let Some(distinct) = &mut distinct {
                    length += i64::from(distinct.insert(token.text.to_owned()));
                } else if token.position_increment == 0 && length > 0 {
                    overlaps += i64::from(token.frequency);
                } else {
                    length += i64::from(token.frequency);
                }
            }
            end = end.saturating_add(self.tokens.trailing_gap().saturating_add(gap));
        }
        row.add_number(ColumnKind::Lengths, field, length);
        if overlaps > 0 {
            row.add_number(ColumnKind::Overlaps, field, overlaps);
        }
    }
}
