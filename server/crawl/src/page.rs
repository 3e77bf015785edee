//! A page as the index holds it.

use std::time::Duration;

use flotilla_cluster::Node;
use flotilla_model::ids::Timestamp;
use flotilla_model::schema::IndexSchema;
use flotilla_model::{ErrorKind, Result};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};
use url::Url;

const KEYPHRASES: usize = 10;
/// The fields that a document gets when it is written.
const ADDED: [&str; 3] = ["keyphrases", "discovered_at", "fetched_at"];
const CREATION_PATIENCE: Duration = Duration::from_secs(30);

/// What a page says. The round adds its source, labels, keyphrases and dates.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Content {
    pub url: String,
    pub title: String,
    pub text: String,
    /// By ISO 639-1.
    pub language: Option<String>,
    /// Further fields of the document, such as a video's `published_at`.
    pub fields: Map<String, Value>,
}

impl Content {
    /// A page without a title is called after its file, or its host.
    pub(crate) fn of_page(url: &Url, page: flotilla_extract::Page) -> Self {
        let file = url.path().rsplit('/').find(|part| !part.is_empty());
        let name = file.or(url.host_str()).unwrap_or_default();
        let name = percent_encoding::percent_decode_str(name).decode_utf8_lossy();
        Self {
            url: url.to_string(),
            title: page.title.unwrap_or_else(|| name.into_owned()),
            text: page.text,
            language: page.language,
            fields: Map::new(),
        }
    }

    /// The document to store, or `None` if the one that is `stored` says the same. Its other
    /// fields are a difference only if they may be left over from another definition of the source.
    pub(crate) fn document(
        &self,
        source: &str,
        labels: &[String],
        stored: &Map<String, Value>,
        may_have_leftovers: bool,
    ) -> Option<Map<String, Value>> {
        let own = [
            ("url", json!(self.url)),
            ("title", json!(self.title)),
            ("text", json!(self.text)),
            ("source", json!(source)),
            ("labels", json!(labels)),
            ("language", json!(self.language)),
        ];
        let mut document = Map::from_iter(own.map(|(key, value)| (key.to_owned(), value)));
        for (key, value) in &self.fields {
            if !ADDED.contains(&key.as_str()) {
                document.entry(key).or_insert_with(|| value.clone());
            }
        }
        let is_other = |key: &String| !document.contains_key(key) && !ADDED.contains(&key.as_str());
        let has_leftovers = may_have_leftovers && stored.keys().any(is_other);
        if !has_leftovers && (document.iter()).all(|(key, value)| stored.get(key) == Some(value)) {
            return None;
        }
        let phrases = flotilla_keyphrases::keyphrases(&self.title, &self.text, KEYPHRASES);
        let phrases = phrases.into_iter().map(|found| found.phrase).collect();
        let now = Value::from(date(Timestamp::now()));
        let discovered = stored.get("discovered_at").unwrap_or(&now).clone();
        document.insert("keyphrases".into(), phrases);
        document.insert("discovered_at".into(), discovered);
        document.insert("fetched_at".into(), now);
        Some(document)
    }
}

/// In UTC, to the millisecond, so that dates order as text.
pub(crate) fn date(time: Timestamp) -> String {
    let time = jiff::Timestamp::from_millisecond(time.0 as i64).unwrap_or(jiff::Timestamp::MAX);
    format!("{time:.3}")
}

/// Creates a source's index, or gives the one that is there the fields that it lacks.
pub(crate) async fn prepare_index(node: &Node, name: &str) -> Result<()> {
    let exact = json!({"keyword": {"type": "keyword", "ignore_above": 2048}});
    // With `.keyword` too, as in an index whose mapping grew by itself.
    let keyword = json!({"type": "keyword", "ignore_above": 8191, "fields": exact});
    let fields = [
        ("url", keyword.clone()),
        ("title", json!({"type": "text", "fields": exact})),
        ("text", json!({"type": "text"})),
        ("source", keyword.clone()),
        ("labels", keyword.clone()),
        ("language", keyword),
        ("keyphrases", json!({"type": "text", "fields": exact})),
        ("author", json!({"type": "text", "fields": exact})),
        ("tags", json!({"type": "text", "fields": exact})),
        ("published_at", json!({"type": "date"})),
        ("discovered_at", json!({"type": "date"})),
        ("fetched_at", json!({"type": "date"})),
    ];
    let mut fields = Map::from_iter(fields.map(|(name, field)| (name.to_owned(), field)));
    if node.state().write_index(name)?.is_none() {
        let settings = json!({"auto_expand_replicas": "0-1"});
        let schema = IndexSchema::create(settings, json!({"properties": fields}))?;
        match node.create_index(name, schema, CREATION_PATIENCE).await {
            Err(error) if error.kind() == ErrorKind::ResourceAlreadyExists => {}
            created => return created.map(drop),
        }
    }
    let index = node.index(name).await?;
    fields.retain(|name, _| index.schema.mapping.declared(name).is_none());
    if !fields.is_empty() {
        let mapping = json!({"properties": fields});
        node.put_mapping(&[index], &mapping).await?;
    }
    Ok(())
}
