//! The fields of an index that matching reads, and what one document has in them.

use std::collections::BTreeMap;

use bytes::Bytes;
use flotilla_model::mapping::{Field, Mapping};
use flotilla_model::source_filter::SourceFilter;
use flotilla_query::source_path::texts_at;
use serde::de::IgnoredAny;

use crate::Text;

/// How much of a subject is read: some seven hundred pages.
pub(crate) const MAX_SUBJECT_BYTES: usize = 2 << 20;
/// The first of these that a document has is its title.
const TITLES: [&str; 2] = ["title", "name"];
const TITLE_BOOST: f32 = 1.5;
/// Dynamic mapping makes text of these, but they hold ids and addresses, not words.
const NOT_PROSE: [&str; 3] = ["id", "authors", "url"];

pub(crate) struct TextField<'a> {
    pub field: &'a Field,
    /// Where its values are in a source: a multi-field has its parent's.
    path: &'a str,
}

impl TextField<'_> {
    pub fn boost(&self) -> f32 {
        if self.path == TITLES[0] {
            TITLE_BOOST
        } else {
            1.0
        }
    }
}

pub(crate) fn text_fields(mapping: &Mapping) -> impl Iterator<Item = TextField<'_>> {
    let searchable = mapping.fields().filter(|f| f.indexed && f.nested.is_none());
    searchable.filter_map(|field| {
        field.text()?;
        let parent = field.parent.and_then(|id| mapping.field_by_id(id));
        let path = &parent.filter(|p| !p.is_object()).unwrap_or(field).name;
        (!NOT_PROSE.contains(&path.as_str())).then_some(TextField { field, path })
    })
}

/// Reads the documents of one index.
pub(crate) struct Reader {
    paths: Vec<String>,
    /// Keeps what [`read`](Self::read) needs, so that nothing else is fetched or parsed.
    pub filter: SourceFilter,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Content {
    pub title: String,
    /// One for each value of each other text field.
    pub passages: Vec<String>,
    pub url: Option<String>,
    pub labels: Option<Vec<String>>,
}

impl Reader {
    pub fn new(mapping: &Mapping) -> Self {
        let mut paths: Vec<_> = text_fields(mapping).map(|f| f.path.to_owned()).collect();
        paths.sort();
        paths.dedup();
        let shown = TITLES
            .iter()
            .chain(&["url", "labels"])
            .map(|&p| p.to_owned());
        let filter = SourceFilter::new(paths.iter().cloned().chain(shown).collect(), Vec::new());
        Self { paths, filter }
    }

    /// Takes a source that [`filter`](Self::filter) has left, and reads up to `limit` bytes of text.
    pub fn read(&self, source: Option<&Bytes>, limit: usize) -> Content {
        let source = source.map_or(&[][..], |source| source);
        let values = |path: &str| Vec::from_iter(texts_at(source, path));
        let keys = serde_json::from_slice::<BTreeMap<String, IgnoredAny>>(source);
        let is_labelled = keys.is_ok_and(|keys| keys.contains_key("labels"));
        let titled = |&path| Some((path, values(path))).filter(|(_, v)| !v.is_empty());
        let (title_path, titles) = TITLES.iter().find_map(titled).unwrap_or_default();
        let mut room = limit;
        let mut fit = |mut text: String| {
            text.truncate(text.floor_char_boundary(room));
            room -= text.len();
            text
        };
        let title = fit(titles.join(", "));
        let paths = self.paths.iter().filter(|path| *path != title_path);
        let passages = paths.flat_map(|path| values(path)).map(fit);
        Content {
            title,
            passages: passages.filter(|passage| !passage.is_empty()).collect(),
            url: texts_at(source, "url").next(),
            labels: is_labelled.then(|| values("labels")),
        }
    }
}

impl From<Content> for Text {
    fn from(content: Content) -> Self {
        Self {
            title: content.title,
            body: content.passages.join("\n\n"),
        }
    }
}
