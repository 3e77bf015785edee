//! The classes of searches, as the bodies that both servers are sent.

use std::collections::BTreeSet;

use anyhow::{Context, Result};
use serde_json::{Value, json};

use super::load::Call;
use crate::corpus::Document;
use crate::index::Index;
use crate::queries::{self, Class};

/// How many searches a class has, where the log does not say.
const MADE_UP: usize = 200;
const SOURCES: [&str; 5] = ["gcide", "wn", "python", "postgresql", "linux"];

/// The classes that ask only for the ten best hits of a logged query or a passage.
pub const TOP_TEN: [&str; 5] = ["term", "union", "intersection", "phrase", "long union"];
pub const FUZZY: &str = "fuzzy";
pub const OTHERS: [&str; 6] = [
    FUZZY,
    "prefix",
    "filter with sort",
    "highlighting",
    "terms facet",
    "date_histogram facet",
];

#[derive(Clone)]
pub struct Searches {
    pub name: &'static str,
    pub bodies: Vec<Value>,
}

impl Searches {
    pub fn calls(&self, index: &Index) -> Vec<Call> {
        let call = |body: &Value| Call {
            method: "POST",
            path: index.path("_search?request_cache=false"),
            body: body.to_string().into(),
            proof: r#""failed":0"#,
        };
        self.bodies.iter().map(call).collect()
    }
}

/// The classes' calls dealt into one another, so that any stretch holds some of each.
pub fn mixed<'a>(classes: impl IntoIterator<Item = &'a Searches>, index: &Index) -> Vec<Call> {
    let each: Vec<_> = classes.into_iter().map(|it| it.calls(index)).collect();
    let longest = each.iter().map(Vec::len).max().unwrap_or(0);
    let deal = |place: usize| {
        each.iter()
            .map(move |calls| calls[place % calls.len()].clone())
    };
    (0..longest).flat_map(deal).collect()
}

pub fn all(documents: &[Document]) -> Result<Vec<Searches>> {
    let logged = queries::classes(documents)?;
    let queries_of = |name| {
        let class = logged.iter().find(|class| class.name == name);
        class.map(|class| &class.queries).context("no such class")
    };
    let (terms, unions) = (queries_of("term")?, queries_of("union")?);
    let words = terms.iter().filter_map(|it| it["term"]["body"].as_str());
    let words: Vec<_> = words.filter(|it| it.is_ascii() && it.len() >= 5).collect();
    let plain = |Class { name, queries }: &Class| Searches {
        name,
        bodies: queries.iter().map(|it| json!({"query": it})).collect(),
    };
    let highlighted = |query| json!({"query": query, "highlight": {"fields": {"body": {}}}});
    let by_section = json!({"terms": {"field": "section"}});
    let by_month = json!({"date_histogram": {"field": "added", "calendar_interval": "month"}});
    let others = [
        fuzzy(&words),
        prefixes(&words),
        sorted(unions),
        unions.iter().map(highlighted).collect(),
        faceted(unions, &by_section),
        faceted(unions, &by_month),
    ];
    let other = |(name, bodies)| Searches { name, bodies };
    let others = OTHERS.into_iter().zip(others).map(other);
    let all = logged.iter().map(plain).chain(others);
    Ok(all.filter(|class| !class.bodies.is_empty()).collect())
}

/// Every fourth word, with the two letters in its middle swapped.
fn fuzzy(words: &[&str]) -> Vec<Value> {
    let search = |word: &&str| {
        let mut letters: Vec<char> = word.chars().collect();
        letters.swap(word.len() / 2 - 1, word.len() / 2);
        let value = String::from_iter(letters);
        json!({"query": {"fuzzy": {"body": {"value": value, "fuzziness": "AUTO"}}}})
    };
    words.iter().step_by(4).map(search).collect()
}

/// The first three or four letters of every other word.
fn prefixes(words: &[&str]) -> Vec<Value> {
    let chosen = words.iter().step_by(2).enumerate();
    let starts: BTreeSet<_> = chosen.map(|(n, word)| &word[..3 + n % 2]).collect();
    let search = |start| json!({"query": {"prefix": {"body": start}}});
    starts.into_iter().map(search).collect()
}

/// In turn: one source in one year by length, and a query among long documents by date.
fn sorted(unions: &[Value]) -> Vec<Value> {
    let search = |(number, union): (usize, &Value)| {
        let source = json!({"term": {"source": SOURCES[number / 2 % SOURCES.len()]}});
        let is_long = json!({"range": {"words": {"gte": 10 + number % 50}}});
        let (filter, key) = match number % 2 {
            0 => (json!([source, year(number / 2)]), "words"),
            _ => (json!([union, is_long]), "added"),
        };
        json!({"query": {"bool": {"filter": filter}}, "sort": [{key: "desc"}]})
    };
    let chosen = unions.iter().take(MADE_UP);
    chosen.enumerate().map(search).collect()
}

/// Of ten facets, eight are over a query's matches, one over a year, and one over everything.
fn faceted(unions: &[Value], facet: &Value) -> Vec<Value> {
    let search = |(number, union): (usize, &Value)| {
        let query = match number % 10 {
            4 => year(number / 10),
            9 => json!({"match_all": {}}),
            _ => union.clone(),
        };
        json!({"size": 0, "query": query, "aggs": {"facet": facet}})
    };
    let chosen = unions.iter().take(MADE_UP);
    chosen.enumerate().map(search).collect()
}

/// Twelve months of the corpus's six years: one of 48 such spans.
fn year(number: usize) -> Value {
    let (year, month) = (2020 + number % 4, 1 + number / 4 % 12);
    let first_of = |year| format!("{year}-{month:02}-01");
    json!({"range": {"added": {"gte": first_of(year), "lt": first_of(year + 1)}}})
}
