//! Real queries from a search engine's log, grouped by the work that they ask for.

use std::collections::BTreeSet;

use anyhow::Result;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::corpus::Document;
use crate::data_sets::json_lines;

const LONG_UNION_WORDS: usize = 25;
const LONG_UNIONS: usize = 300;

/// Queries on the corpus's `body`, in the query DSL.
pub struct Class {
    pub name: &'static str,
    pub queries: Vec<Value>,
}

#[derive(Deserialize)]
struct Logged {
    /// In Lucene's syntax.
    query: String,
    /// The first names its kind.
    tags: Vec<String>,
}

/// Each logged query falls in one class. The log has one single term and nothing as long as what
/// matching sends, so `term` adds the words of the unions, and `long union` comes from `documents`.
pub fn classes(documents: &[Document]) -> Result<Vec<Class>> {
    let log: Vec<Logged> = json_lines("data/queries/queries.jsonl")?;
    let of = |kinds: &'static [&str]| {
        let chosen = log.iter().filter(|it| kinds.contains(&&*it.tags[0]));
        chosen.map(|logged| logged.query.as_str())
    };
    let words: BTreeSet<&str> = of(&["term", "union"])
        .flat_map(str::split_whitespace)
        .collect();
    let class = |name, queries| Class { name, queries };
    let others = &["intersection_union", "negated", "two-phase-critic"];
    Ok(vec![
        class("term", words.into_iter().map(term).collect()),
        class("union", of(&["union"]).map(any_word).collect()),
        class(
            "intersection",
            of(&["intersection"]).map(all_words).collect(),
        ),
        class("phrase", of(&["phrase"]).map(phrase).collect()),
        class("query string", of(others).map(query_string).collect()),
        class("long union", long_unions(documents)),
    ])
}

fn term(word: &str) -> Value {
    json!({"term": {"body": word}})
}

fn any_word(text: &str) -> Value {
    json!({"match": {"body": text}})
}

fn all_words(text: &str) -> Value {
    json!({"match": {"body": {"query": text.replace('+', ""), "operator": "and"}}})
}

fn phrase(text: &str) -> Value {
    json!({"match_phrase": {"body": text.trim_matches('"')}})
}

fn query_string(text: &str) -> Value {
    json!({"query_string": {"query": text, "default_field": "body"}})
}

/// The first distinct words of documents spread evenly over the corpus.
fn long_unions(documents: &[Document]) -> Vec<Value> {
    let opening = |document: &Document| {
        let mut words = Vec::new();
        for word in document.body.split_whitespace() {
            let word = word.to_lowercase();
            if word.chars().all(char::is_alphabetic) && !words.contains(&word) {
                words.push(word);
            }
        }
        Some(any_word(&words.get(..LONG_UNION_WORDS)?.join(" ")))
    };
    let stride = (documents.len() / LONG_UNIONS).max(1);
    let stretches = documents.chunks(stride).take(LONG_UNIONS);
    stretches
        .filter_map(|stretch| stretch.iter().find_map(opening))
        .collect()
}
