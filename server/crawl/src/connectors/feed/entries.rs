//! What the elements of RSS 0.9 to 2.0 and of Atom mean, with those of Dublin Core, Media RSS and
//! podcasts.

use std::collections::HashMap;

use flotilla_extract::{Encoding, xml_encoding};
use url::Url;
use xxhash_rust::xxh3::xxh3_64;

use super::xml::{self, Element};
use crate::connectors::date;
use crate::connectors::item::{Item, MAX_NAME_CHARS, resolve, text_of_html};
use crate::page::Content;

/// The fullest first.
const TEXTS: [&str; 5] = [
    "content:encoded",
    "content",
    "description",
    "summary",
    "itunes:summary",
];
const DATES: [&str; 6] = [
    "published",
    "pubdate",
    "dc:date",
    "issued",
    "updated",
    "modified",
];
const MAX_ENTRIES: usize = 20_000;

pub(crate) struct Page {
    pub entries: Vec<Entry>,
    /// Of older entries.
    pub next: Option<Url>,
}

pub(crate) struct Entry {
    pub(super) item: Item,
    /// Its own page, if it has one.
    pub link: Option<Url>,
    updated: String,
}

impl Entry {
    /// Differs when the feed says that the entry has changed.
    pub fn version(&self) -> String {
        let Item {
            url, title, text, ..
        } = &self.item;
        [url, title, text, &self.updated]
            .map(String::as_str)
            .join("\0")
    }

    /// Takes the text of its page, unless the feed has more of it.
    pub fn complete(&mut self, page: Content) {
        if page.text.len() > self.item.text.len() {
            self.item.text = page.text;
            self.item.language = page.language;
        }
    }
}

/// What a feed's entries inherit from it.
struct Feed<'a> {
    url: &'a Url,
    base: Url,
    is_atom: bool,
    author: Option<String>,
    language: Option<String>,
}

/// `url` names the feed from round to round, and `base` is where it was found.
pub(crate) fn read(
    bytes: &[u8],
    served: Option<Encoding>,
    url: &Url,
    base: &Url,
) -> Result<Page, String> {
    let refuse = |problem: String| format!("not a feed that can be read: {problem}");
    let decoded = flotilla_extract::decode(bytes, xml_encoding(bytes).or(served));
    let text = decoded.map_err(|error| refuse(error.to_string()))?.text;
    let start = text
        .trim_start()
        .get(..14)
        .unwrap_or_default()
        .to_ascii_lowercase();
    if start.starts_with("<!doctype html") || start.starts_with("<html") {
        return Err(refuse(
            "it is a web page; give the URL of its RSS or Atom feed".into(),
        ));
    }
    let root = xml::parse(&text).map_err(refuse)?;
    let channel = match root.name.as_str() {
        "feed" => &root,
        "rss" | "rdf:rdf" | "rdf" => root.all("channel").next().unwrap_or(&root),
        other => {
            return Err(refuse(format!(
                "its root is <{other:.40}>, not <rss> or <feed>"
            )));
        }
    };
    let language = channel
        .text_of(&["language", "dc:language"])
        .or(root.attribute("xml:lang"));
    let feed = Feed {
        url,
        base: base_of(channel, base),
        is_atom: root.name == "feed",
        author: author(channel),
        language: language.map(|it| format!("{it:.MAX_NAME_CHARS$}")),
    };
    // RSS 1.0 has its items beside the channel.
    let beside = root.all("item").filter(|_| !std::ptr::eq(channel, &root));
    let elements = channel
        .all("entry")
        .chain(channel.all("item"))
        .chain(beside);
    let elements = Vec::from_iter(elements);
    if elements.len() > MAX_ENTRIES {
        return Err(refuse(format!("it has over {MAX_ENTRIES} entries")));
    }
    let mut entries = Vec::from_iter(elements.into_iter().filter_map(|it| feed.entry(it)));
    tell_apart(&mut entries);
    let next = link(channel, "next", &feed.base);
    Ok(Page { entries, next })
}

impl Feed<'_> {
    fn entry(&self, element: &Element) -> Option<Entry> {
        let base = base_of(element, &self.base);
        let id = element
            .text_of(&["guid", "id"])
            .or(element.attribute("rdf:about"));
        let link = link(element, "alternate", &base).or_else(|| permalink(element));
        let media = element
            .all("media:group")
            .chain(element.all("media:content"));
        let described = [element]
            .into_iter()
            .chain(media)
            .find_map(|it| it.first(&["media:description"]));
        let text = match element.first(&TEXTS) {
            Some(text) => text_in(text, !self.is_atom),
            None => described.map(|it| text_in(it, false)).unwrap_or_default(),
        };
        let title = element.first(&["title", "dc:title", "media:title"]);
        let title = title.map(|title| self.title(title)).unwrap_or_default();
        if title.is_empty() && text.is_empty() && link.is_none() {
            return None;
        }
        let own = |name: &str| format!("{}#{:016x}", self.url, xxh3_64(name.as_bytes()));
        let key = match (id, &link) {
            // Only a URI is unique beyond its feed.
            (Some(id), _) if Url::parse(id).is_ok() => id.to_owned(),
            (Some(id), _) => own(id),
            (None, Some(link)) => link.to_string(),
            (None, None) => own(&format!("{title}\0{text}")),
        };
        let enclosure = || resolve(&base, element.all("enclosure").next()?.attribute("url")?);
        let language = element.attribute("xml:lang").map(str::to_owned);
        let item = Item {
            url: (link.clone().or_else(enclosure)).map_or_else(|| own(&key), String::from),
            // Apart from the URLs under which failures are recorded.
            key: if key.starts_with("http") {
                format!("entry:{key}")
            } else {
                key
            },
            title,
            text,
            language: language.or_else(|| self.language.clone()),
            published: (DATES.iter()).find_map(|name| date::parse(element.text_of(&[name])?)),
            author: author(element).or_else(|| self.author.clone()),
            tags: element
                .all("category")
                .chain(element.all("dc:subject"))
                .map(tag)
                .collect(),
            ..Item::default()
        };
        let updated = element.text_of(&["updated"]).or(element.text_of(&DATES));
        let updated = updated.unwrap_or_default().to_owned();
        Some(Entry {
            item,
            link,
            updated,
        })
    }

    /// RSS does not say whether a title is HTML, so `Vec<T>` must not be taken for markup.
    fn title(&self, title: &Element) -> String {
        match self.is_atom {
            false if title.children.is_empty() && !title.text.contains("</") => {
                xml::unescape(title.text.trim())
            }
            is_atom => text_in(title, !is_atom),
        }
    }
}

/// Some feeds give every entry the same id, or the same link and none.
fn tell_apart(entries: &mut [Entry]) {
    let mut uses = HashMap::<String, usize>::new();
    for entry in entries.iter() {
        *uses.entry(entry.item.key.clone()).or_default() += 1;
    }
    for Entry { item, .. } in entries.iter_mut().filter(|it| uses[&it.item.key] > 1) {
        let hash = xxh3_64(format!("{}\0{}", item.url, item.title).as_bytes());
        item.key += &format!("#{hash:016x}");
    }
}

fn text_in(element: &Element, is_html_by_default: bool) -> String {
    let is_html = element
        .attribute("type")
        .map_or(is_html_by_default, |it| it.contains("html"));
    match (element.children.is_empty(), is_html) {
        (false, _) => text_of_html(element.markup),
        (true, true) => text_of_html(&element.text),
        (true, false) => element.text.trim().to_owned(),
    }
}

fn base_of(element: &Element, outer: &Url) -> Url {
    let own = element
        .attribute("xml:base")
        .and_then(|base| resolve(outer, base));
    own.unwrap_or_else(|| outer.clone())
}

/// Atom's is in an attribute, and that of RSS is text.
fn link(element: &Element, relation: &str, base: &Url) -> Option<Url> {
    let is_so = |link: &&Element| link.attribute("rel").unwrap_or("alternate") == relation;
    let mut links = element.all("link").filter(is_so);
    links.find_map(|link| resolve(base, link.attribute("href").unwrap_or(&link.text)))
}

fn permalink(entry: &Element) -> Option<Url> {
    let id = entry.first(&["guid", "id"])?;
    let url = Url::parse(id.text.trim()).ok()?;
    resolve(&url, url.as_str()).filter(|_| id.attribute("ispermalink") != Some("false"))
}

/// RSS writes `address (Name)`.
fn author(element: &Element) -> Option<String> {
    let author = element.first(&["dc:creator", "author", "itunes:author"])?;
    let text = author.text_of(&["name"]).unwrap_or(author.text.trim());
    let after_address = text.strip_suffix(')').and_then(|text| text.split_once('('));
    let name = after_address.filter(|(address, _)| address.contains('@'));
    let name = name.map_or(text, |(_, name)| name);
    (!name.is_empty()).then(|| format!("{name:.MAX_NAME_CHARS$}"))
}

fn tag(category: &Element) -> String {
    let named = category.attribute("label").or(category.attribute("term"));
    named.unwrap_or(&category.text).to_owned()
}
