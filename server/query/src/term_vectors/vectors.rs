//! Analyzes a document into its term vectors.

use std::collections::BTreeMap;

use flotilla_analysis::{Analyzer, Analyzers, Tokens, Utf16Offsets};
use flotilla_model::document::{FieldReader, FieldRequest};
use flotilla_model::ids::FieldId;
use flotilla_model::mapping::{Field, FieldKind, TermVector};
use flotilla_model::schema::IndexSchema;
use flotilla_model::{ErrorKind, Result};
use serde_json::Value;

use super::options::Filter;
use super::{FieldPostings, PostingCounts, TermVectorOptions};
use crate::plan::Dictionary;
use crate::search::{FieldStatistics, Statistics};

/// Roughly the most that the vectors of one document may take, written out.
const MAX_BYTES: usize = 64 << 20;
const TOKEN_BYTES: usize = 64;
const EVERYTHING: TermVector = TermVector {
    positions: true,
    offsets: true,
};

#[derive(Debug)]
pub struct TermVectors {
    pub(super) options: TermVectorOptions,
    pub(super) fields: Vec<FieldVector>,
    pub(super) statistics: Statistics,
    pub(super) postings: PostingCounts,
    bytes: usize,
}

#[derive(Debug)]
pub(super) struct FieldVector {
    pub name: String,
    pub key: (FieldId, Dictionary),
    pub shown: TermVector,
    pub terms: BTreeMap<String, TermEntry>,
}

#[derive(Debug, Default)]
pub(super) struct TermEntry {
    pub frequency: u64,
    pub tokens: Vec<Place>,
    pub score: Option<f32>,
}

#[derive(Debug)]
pub(super) struct Place {
    pub position: i64,
    pub start: usize,
    pub end: usize,
}

impl TermVectors {
    /// For a document that `is_indexed`, a field's `term_vector` says what is shown of it.
    pub fn of(
        source: &[u8],
        is_indexed: bool,
        options: TermVectorOptions,
        schema: &IndexSchema,
        analyzers: &Analyzers,
    ) -> Result<Self> {
        let mapped = |field: &Field| field.text()?.term_vector.filter(|_| is_indexed);
        let mut fields: Vec<&Field> = match &options.fields {
            Some(patterns) => patterns
                .iter()
                .flat_map(|p| schema.mapping.matching(p))
                .collect(),
            None => schema
                .mapping
                .fields()
                .filter(|f| !is_indexed || mapped(f).is_some())
                .collect(),
        };
        fields.retain(|f| {
            f.indexed
                && f.nested.is_none()
                && matches!(f.kind, FieldKind::Text(_) | FieldKind::Keyword(_))
        });
        fields.sort_by_key(|field| &field.name);
        fields.dedup_by_key(|field| field.id);
        let request = |field: &&Field| FieldRequest {
            pattern: field.name.clone(),
            format: None,
            include_unmapped: false,
        };
        let requests: Vec<_> = fields.iter().map(request).collect();
        let found = FieldReader::new(&schema.mapping, &requests)?.read(source, None)?;

        let mut vectors = Self {
            options,
            fields: Vec::new(),
            statistics: Statistics::default(),
            postings: PostingCounts::default(),
            bytes: 0,
        };
        for field in fields {
            let chosen = vectors
                .options
                .analyzer_of(&field.name)
                .map(|name| analyzers.named(name));
            let chosen = chosen.transpose()?;
            let (own, dictionary) = match field.text() {
                Some(_) => (analyzers.for_index(field.id).clone(), Dictionary::Text),
                None => (
                    analyzers
                        .normalizer(field.id)
                        .cloned()
                        .unwrap_or_else(Analyzer::keyword),
                    Dictionary::Keyword,
                ),
            };
            let values = found.get(&field.name).map_or(&[][..], Vec::as_slice);
            let terms = vectors.analyze(field, values, chosen.as_deref().unwrap_or(&own))?;
            if !terms.is_empty() {
                let shown = mapped(field)
                    .filter(|_| chosen.is_none())
                    .unwrap_or(EVERYTHING);
                vectors.fields.push(FieldVector {
                    name: field.name.clone(),
                    key: (field.id, dictionary),
                    shown,
                    terms,
                });
            }
        }
        Ok(vectors)
    }

    fn analyze(
        &mut self,
        field: &Field,
        values: &[Value],
        analyzer: &Analyzer,
    ) -> Result<BTreeMap<String, TermEntry>> {
        let gap = field
            .position_increment_gap()
            .or(analyzer.position_increment_gap());
        let gap = gap.unwrap_or(field.text().map_or(0, |_| 100));
        let mut terms = BTreeMap::<String, TermEntry>::new();
        let mut tokens = Tokens::new();
        let (mut position, mut base) = (-1, 0);
        for text in values.iter().filter_map(Value::as_str) {
            analyzer.analyze(text, &mut tokens);
            tokens.complete()?;
            self.bytes += tokens
                .iter()
                .map(|token| TOKEN_BYTES + token.text.len())
                .sum::<usize>();
            if self.bytes > MAX_BYTES {
                return Err(ErrorKind::IllegalArgument.because(format!(
                    "the term vectors of one document would be over [{MAX_BYTES}] bytes; ask for fewer [fields]"
                )));
            }
            let offsets = Utf16Offsets::new(text);
            for token in tokens.iter() {
                position += i64::from(token.position_increment);
                let (start, end) = (
                    offsets.of(token.offsets.start),
                    offsets.of(token.offsets.end),
                );
                let term = terms.entry(token.text.to_owned()).or_default();
                term.frequency += u64::from(token.frequency);
                term.tokens.push(Place {
                    position,
                    start: base + start,
                    end: base + end,
                });
            }
            position += i64::from(tokens.trailing_gap()) + i64::from(gap);
            base += offsets.of(text.len()) + 1;
        }
        Ok(terms)
    }

    /// About how many bytes they take, written out.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// What must be counted on the shards. Often nothing.
    pub fn wanted(&self) -> (Statistics, PostingCounts) {
        let (mut statistics, mut postings) = (Statistics::default(), PostingCounts::default());
        let options = &self.options;
        let counts_rows = options.term_statistics || options.filter.is_some();
        for field in self
            .fields
            .iter()
            .filter(|_| counts_rows || options.field_statistics)
        {
            let terms = |wanted: bool| {
                field
                    .terms
                    .keys()
                    .filter(move |_| wanted)
                    .map(|term| (term.clone(), 0))
            };
            let of_rows = FieldStatistics {
                terms: terms(counts_rows).collect(),
                ..FieldStatistics::default()
            };
            statistics.fields.insert(field.key, of_rows);
            let total = options.field_statistics.then_some(0);
            let occurrences = terms(options.term_statistics).collect();
            postings
                .0
                .insert(field.key, FieldPostings { total, occurrences });
        }
        (statistics, postings)
    }

    /// Takes the answers to [`wanted`](Self::wanted).
    pub fn resolve(&mut self, statistics: Statistics, postings: PostingCounts) {
        for field in &mut self.fields {
            if let Some((filter, counts)) = self
                .options
                .filter
                .as_ref()
                .zip(statistics.fields.get(&field.key))
            {
                field.keep_best(filter, counts);
            }
        }
        (self.statistics, self.postings) = (statistics, postings);
    }
}

impl FieldVector {
    fn keep_best(&mut self, filter: &Filter, counts: &FieldStatistics) {
        let rated = std::mem::take(&mut self.terms)
            .into_iter()
            .filter_map(|(text, term)| {
                let rows = counts.terms.get(&text).copied().unwrap_or(0);
                let fits = rows > 0
                    && filter.documents.contains(&rows)
                    && filter.in_document.contains(&term.frequency)
                    && filter
                        .length
                        .contains(&(text.encode_utf16().count() as u64));
                let rarity = ((counts.rows + 1) as f64 / (rows + 1) as f64).ln() as f32 + 1.0;
                fits.then_some((term.frequency as f32 * rarity, text, term))
            });
        let mut rated: Vec<_> = rated.collect();
        rated.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (score, text, term) in rated.into_iter().take(filter.max_terms) {
            self.terms.insert(
                text,
                TermEntry {
                    score: Some(score),
                    ..term
                },
            );
        }
    }
}
