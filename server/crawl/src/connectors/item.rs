//! An entry of a feed, a video, or a record of a service.

use jiff::Timestamp;
use serde_json::{Map, Value, json};
use url::Url;

use crate::page::Content;
use crate::web::address::is_web;

/// What is shared by many items is copied into each, so it must be short.
pub(super) const MAX_NAME_CHARS: usize = 200;
pub(super) const MAX_URL_BYTES: usize = 4_096;
const MAX_TAGS: usize = 100;
/// Of the title that is taken from a text.
const MADE_TITLE_CHARS: usize = 80;

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Item {
    /// Names it within the source, from round to round.
    pub key: String,
    pub url: String,
    pub title: String,
    pub text: String,
    pub language: Option<String>,
    pub published: Option<Timestamp>,
    pub author: Option<String>,
    pub tags: Vec<String>,
    /// Further fields, by their names in the document.
    pub extra: Map<String, Value>,
}

impl Item {
    pub fn into_content(mut self) -> Content {
        let mut title = one_line(&self.title);
        if title.is_empty() {
            let first = self.text.trim().lines().next().unwrap_or(&self.url);
            title = one_line(&format!("{first:.MADE_TITLE_CHARS$}"));
        }
        self.tags.retain(|tag| !tag.trim().is_empty());
        let name = |text: &String| one_line(&format!("{:.MAX_NAME_CHARS$}", text.trim()));
        let tags = self.tags.iter().take(MAX_TAGS).map(name).collect();
        let author = self.author.as_ref().map(name).filter(|it| !it.is_empty());
        let published = self.published.map(|time| format!("{time:.3}"));
        // Even without a value, so that a round sees when one is taken away.
        let mut fields = super::description([
            ("published_at", json!(published)),
            ("author", json!(author)),
            ("tags", tags),
        ]);
        fields.extend(self.extra);
        Content {
            url: self.url,
            title,
            text: self.text.trim().to_owned(),
            language: self.language,
            fields,
        }
    }
}

/// Where a link leads, if a browser could safely be sent there.
pub(super) fn resolve(base: &Url, link: &str) -> Option<Url> {
    let mut url = base
        .join(Some(link.trim()).filter(|it| !it.is_empty())?)
        .ok()?;
    url.set_password(None).ok()?;
    url.set_username("").ok()?;
    (is_web(&url) && url.as_str().len() <= MAX_URL_BYTES).then_some(url)
}

/// Takes CPU time. Markup that is past the parser's limits has no text.
pub(super) fn text_of_html(html: &str) -> String {
    flotilla_extract::html_to_text(html).unwrap_or_default()
}

fn one_line(text: &str) -> String {
    Vec::from_iter(text.split_whitespace()).join(" ")
}
