//! Reads an index's text, for the words that its Chinese dictionary lacks.

use std::sync::Arc;
use std::time::Duration;

use flotilla_analysis::new_words::{NewWord, Sample, Thresholds};
use flotilla_model::document::{FieldReader, FieldRequest};
use flotilla_model::json::{Object, OneOrMany};
use flotilla_model::{ErrorKind, Result};
use flotilla_query::Query;
use flotilla_query::search::{Hit, HitsRequest, SearchRequest, optional};
use serde::Serialize;
use serde_json::Value;

use super::{SearchTarget, SessionKind};
use crate::{Index, IndexPattern, Node};

const MAX_DOCUMENTS: usize = 100_000;
const PAGE: usize = 500;
const KEEP_ALIVE: Duration = Duration::from_secs(30);

#[derive(Debug)]
pub struct NewWordsRequest {
    index: String,
    /// Names or patterns. None means every text field.
    fields: Vec<String>,
    query: Query,
    thresholds: Thresholds,
}

#[derive(Debug, Serialize)]
pub struct NewWords {
    /// How much was read, and whether that was all.
    pub documents: usize,
    pub characters: usize,
    pub complete: bool,
    pub words: Vec<NewWord>,
}

impl NewWordsRequest {
    pub fn parse(body: Value) -> Result<Self> {
        let mut body = Object::new(body, "[_new_words]", ErrorKind::IllegalArgument)?;
        let one: Option<String> = body.take("field")?;
        let many = body.take::<OneOrMany<String>>("fields")?;
        let request = Self {
            index: body.require("index")?,
            fields: many
                .into_iter()
                .flat_map(|list| list.0)
                .chain(one)
                .collect(),
            query: optional(&mut body, "query", Query::parse)?.unwrap_or_default(),
            thresholds: Thresholds::take(&mut body)?,
        };
        body.finish()?;
        Ok(request)
    }

    /// Each field of the source once, however many multi-fields it has.
    fn sources(&self, index: &Index) -> Result<Vec<FieldRequest>> {
        let mapping = &index.schema.mapping;
        let mut fields = Vec::new();
        for pattern in &self.fields {
            let matching = mapping.matching(pattern);
            if matching.is_empty() {
                let reason = format!("index [{}] has no field [{pattern:.100}]", index.name);
                return Err(ErrorKind::IllegalArgument.because(reason));
            }
            fields.extend(matching);
            fields.sort_by_key(|field| field.id);
            fields.dedup_by_key(|field| field.id);
        }
        if self.fields.is_empty() {
            let is_copy = |name| mapping.fields().any(|field| field.copy_to.contains(name));
            fields.extend(
                mapping
                    .fields()
                    .filter(|f| f.text().is_some() && !is_copy(&f.name)),
            );
        }
        let source = |field| FieldRequest {
            pattern: mapping.origin(field).name.clone(),
            format: None,
            include_unmapped: false,
        };
        Ok(fields.into_iter().map(source).collect())
    }
}

impl Node {
    pub async fn new_words(&self, request: NewWordsRequest) -> Result<NewWords> {
        let index = self.index(&request.index).await?;
        let sources = Arc::new(request.sources(&index)?);
        let search = SearchRequest {
            query: request.query,
            hits: HitsRequest::first(PAGE.min(index.schema.settings.max_result_window)),
            ..SearchRequest::default()
        };
        let target = SearchTarget {
            allow_partial: false,
            ..IndexPattern::parse(&index.name).into()
        };
        let mut page = self.open_scroll(target, search, KEEP_ALIVE, 0).await?;
        let scroll = page.scroll_id.take().unwrap_or_default();
        let (mut sample, mut documents) = (Sample::default(), 0);
        while !page.hits.hits.is_empty() && !sample.is_full() && documents < MAX_DOCUMENTS {
            let (index, sources, hits) = (index.clone(), sources.clone(), page.hits.hits);
            documents += hits.len();
            sample = self
                .compute(move || read(sample, &index, &sources, &hits))
                .await??;
            page = self.scroll(&scroll, None).await?;
        }
        self.close_sessions(SessionKind::Scroll, Some(&[scroll]))
            .await?;
        let complete = page.hits.hits.is_empty() && !sample.is_full();
        self.compute(move || NewWords {
            documents,
            characters: sample.characters(),
            complete,
            words: sample.new_words(request.thresholds, |word| {
                index.analyzers.knows_chinese_word(word)
            }),
        })
        .await
    }
}

fn read(
    mut sample: Sample,
    index: &Index,
    sources: &[FieldRequest],
    hits: &[Hit],
) -> Result<Sample> {
    let reader = FieldReader::new(&index.schema.mapping, sources)?;
    for source in hits.iter().filter_map(|hit| hit.source.as_ref()) {
        let found = reader.read(source, None)?;
        found
            .values()
            .flatten()
            .filter_map(Value::as_str)
            .for_each(|text| sample.add(text));
    }
    Ok(sample)
}
