//! Tantivy alone, inside this process and on every core: what the work costs without our layers.
//!
//! It has no HTTP, log or versions, counts no hits, and splits words by its own simpler rules. It
//! does parse each document and query, sync its commit, and fetch the ten best documents.

use std::num::NonZero;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use jiff::civil::Date;
use serde::Deserialize;
use serde_json::Value;
use tantivy::collector::TopDocs;
use tantivy::query::QueryParser;
use tantivy::schema::{FAST, Field, INDEXED, STORED, STRING, Schema, TEXT};
use tantivy::{DateTime, Index, IndexWriter, Searcher, TantivyDocument};
use tempfile::TempDir;

use super::requests::{Searches, TOP_TEN};
use crate::corpus::Document;

const BUFFER_A_THREAD: usize = 64 << 20;

pub struct Bare {
    index: Index,
    /// Until the index is [`Bare::ready`].
    writer: Option<IndexWriter>,
    searcher: Searcher,
    body: Field,
    _folder: TempDir,
}

#[derive(Deserialize)]
struct Fields {
    id: String,
    title: String,
    body: String,
    source: String,
    section: String,
    words: i64,
    added: String,
}

impl Bare {
    pub fn pids() -> [u32; 1] {
        [std::process::id()]
    }

    pub fn answers(class: &Searches) -> bool {
        TOP_TEN.contains(&class.name)
    }

    /// Returns when the documents are synced and searchable.
    pub fn index(documents: &[Document]) -> Result<Self> {
        let mut schema = Schema::builder();
        let [id, source, section] =
            ["id", "source", "section"].map(|name| schema.add_text_field(name, STRING | FAST));
        let [title, body] = ["title", "body"].map(|name| schema.add_text_field(name, TEXT));
        let words = schema.add_i64_field("words", INDEXED | FAST);
        let added = schema.add_date_field("added", INDEXED | FAST);
        let stored = schema.add_bytes_field("_source", STORED);

        let folder = TempDir::with_prefix("tantivy-")?;
        let index = Index::create_in_dir(&folder, schema.build())?;
        let mut writer = index.writer_with_num_threads(cores(), cores() * BUFFER_A_THREAD)?;
        for Document { json, .. } in documents {
            let fields: Fields = serde_json::from_str(json)?;
            let day: Date = fields.added.parse()?;
            let midnight = day.duration_since(Date::constant(1970, 1, 1));
            let mut document = TantivyDocument::new();
            document.add_text(id, fields.id);
            document.add_text(title, fields.title);
            document.add_text(body, fields.body);
            document.add_text(source, fields.source);
            document.add_text(section, fields.section);
            document.add_i64(words, fields.words);
            document.add_date(added, DateTime::from_timestamp_secs(midnight.as_secs()));
            document.add_bytes(stored, json.as_bytes());
            writer.add_document(document)?;
        }
        writer.commit()?;
        Ok(Self {
            searcher: index.reader()?.searcher(),
            index,
            writer: Some(writer),
            body,
            _folder: folder,
        })
    }

    /// Lets its merges end, and then merges all that is left if `is_merged`.
    pub fn ready(mut self, is_merged: bool) -> Result<Self> {
        if let Some(writer) = self.writer.take() {
            writer.wait_merging_threads()?;
        }
        let segments = self.index.searchable_segment_ids()?;
        if is_merged && segments.len() > 1 {
            let mut writer: IndexWriter = self.index.writer(BUFFER_A_THREAD)?;
            writer.merge(&segments).wait()?;
        }
        self.searcher = self.index.reader()?.searcher();
        Ok(self)
    }

    /// Every core runs whole laps of the class for `length`. Returns how many searches they did.
    pub fn search(&self, class: &Searches, length: Duration) -> Result<usize> {
        let texts = class.bodies.iter().map(|body| in_syntax(&body["query"]));
        let texts: Vec<String> = texts.collect::<Option<_>>().context("not a plain query")?;
        let parser = QueryParser::for_index(&self.index, vec![self.body]);
        let (searcher, start) = (&self.searcher, Instant::now());
        let run = |core: usize| -> Result<usize> {
            let share = texts.iter().skip(core).step_by(cores());
            let mut count = 0;
            loop {
                for text in share.clone() {
                    let (query, _) = parser.parse_query_lenient(text);
                    let best = TopDocs::with_limit(10).order_by_score();
                    for (_, address) in searcher.search(&query, &best)? {
                        std::hint::black_box(searcher.doc::<TantivyDocument>(address)?);
                    }
                    count += 1;
                }
                if start.elapsed() >= length {
                    return Ok(count);
                }
            }
        };
        thread::scope(|scope| {
            let spawn = |core| scope.spawn(move || run(core));
            let threads: Vec<_> = (0..cores()).map(spawn).collect();
            let counts = threads.into_iter().map(|it| it.join().expect("no panic"));
            counts.sum()
        })
    }
}

fn cores() -> usize {
    thread::available_parallelism().map_or(1, NonZero::get)
}

/// A query of the top-ten classes, in the syntax of tantivy's parser.
fn in_syntax(query: &Value) -> Option<String> {
    let (kind, clause) = query.as_object()?.iter().next()?;
    Some(match (kind.as_str(), &clause["body"]) {
        ("term" | "match", Value::String(words)) => words.clone(),
        ("match_phrase", Value::String(words)) => format!("\"{words}\""),
        ("match", all) => format!("+{}", all["query"].as_str()?.replace(' ', " +")),
        _ => return None,
    })
}
