//! The entries of RSS and Atom feeds.
//!
//! A feed shows only its latest, so an entry that drops off it stays in the index.

pub(crate) mod entries;
#[cfg(test)]
mod tests;
mod xml;

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use flotilla_model::Result;
use flotilla_model::json::Object;
use futures::FutureExt;
use futures::future::BoxFuture;
use reqwest::header;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};
use url::Url;
use xxhash_rust::xxh3::xxh3_64;

use self::entries::{Entry, Page};
use super::endpoint::Endpoint;
use super::session::{Halt, Session};
use super::{Connector, description, take_lists};
use crate::fetch::Response;
use crate::harvest::{Coverage, Harvest};
use crate::source::read_seeds;

const ACCEPT: &str = "application/atom+xml, application/rss+xml, application/xml;q=0.9, */*;q=0.1";
/// Of one feed in one round.
const MAX_PAGES: usize = 1_000;

struct Feeds {
    feeds: Vec<Endpoint>,
    /// Whether each entry's own page is read for its text.
    full_text: bool,
}

pub(super) fn read(options: &mut Object) -> Result<Arc<dyn Connector>> {
    let mut feeds = Vec::new();
    for text in take_lists::<String>(options, &["seeds", "url"])? {
        let read = |urls: Vec<Url>| urls.into_iter().map(Endpoint::new).collect();
        let some: Result<Vec<_>, String> = read_seeds(&text).and_then(read);
        feeds.extend(some.map_err(|problem| options.error(format!("has bad [seeds]: {problem}")))?);
    }
    if feeds.is_empty() {
        return Err(options.error("needs at least one URL in [seeds]"));
    }
    let depth: u32 = options.take("depth")?.unwrap_or(0);
    if depth > 1 {
        return Err(
            options.error("of a feed needs a [depth] of 0 or 1, which reads entries' pages")
        );
    }
    let full_text = options.take("full_text")?.unwrap_or(depth == 1);
    Ok(Arc::new(Feeds { feeds, full_text }))
}

impl Connector for Feeds {
    fn describe(&self) -> Map<String, Value> {
        description([
            ("seeds", json!(self.feeds)),
            ("full_text", json!(self.full_text)),
        ])
    }

    fn homes(&self) -> Vec<Url> {
        self.feeds.iter().map(|feed| feed.url.clone()).collect()
    }

    fn collect<'a>(&'a self, harvest: &'a mut Harvest<'_>) -> BoxFuture<'a, Result<Coverage>> {
        async move {
            let mut session = Session::open(harvest)?;
            let mut reader = Reader::new(&session, self.full_text);
            for feed in &self.feeds {
                let read = reader.read(&mut session, feed).await;
                session.conclude(feed, read).await?;
            }
            reader.remember(&mut session);
            Ok(Coverage::Recent)
        }
        .boxed()
    }
}

/// What the first page of a feed was when it was last read.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
struct Known {
    etag: Option<String>,
    last_modified: Option<String>,
    /// By key, a hash of each entry; none if its own page is yet to be read.
    entries: BTreeMap<String, Option<String>>,
}

/// Reads feeds, and no more of each than is new since the last round.
pub(super) struct Reader {
    full_text: bool,
    /// By the feed's URL.
    known: BTreeMap<String, Known>,
}

impl Reader {
    pub fn new(session: &Session<'_, '_>, full_text: bool) -> Self {
        let known = session
            .harvest
            .memo()
            .and_then(|memo| BTreeMap::deserialize(memo).ok());
        let known = known.unwrap_or_default();
        Self { full_text, known }
    }

    pub fn remember(self, session: &mut Session<'_, '_>) {
        session.harvest.set_memo(json!(self.known));
    }

    pub async fn read(
        &mut self,
        session: &mut Session<'_, '_>,
        feed: &Endpoint,
    ) -> Result<Coverage, Halt> {
        let name = String::from(feed.bare());
        let before = self.known.get(&name).cloned().unwrap_or_default();
        let mut response = fetch(session, feed, &before).await?;
        if response.status == 304 {
            if keep_all(session, &before).await? {
                return Ok(Coverage::Recent);
            }
            response = fetch(session, feed, &Known::default()).await?;
        }
        let validator = |name| response.header(name).map(str::to_owned);
        let (etag, last_modified) = (validator("etag"), validator("last-modified"));
        let Page { entries, mut next } = parse(session, feed, response).await?;
        let is_new = |entries: &[Entry]| {
            let is_known = |entry: &Entry| before.entries.contains_key(&entry.item.key);
            !entries.is_empty() && !entries.iter().any(is_known)
        };
        let mut has_gap = is_new(&entries);
        let entries = self.take(session, entries, &before).await?;

        // Older pages (RFC 5005) are read until one meets what the last round saw.
        let mut visited = HashSet::from([feed.url.clone()]);
        while let Some(link) = next.filter(|_| has_gap && !session.harvest.is_full()) {
            let older = feed.follow(link.as_str())?;
            if visited.len() == MAX_PAGES || !visited.insert(older.url.clone()) {
                break;
            }
            let response = fetch(session, &older, &Known::default()).await?;
            let page = parse(session, feed, response).await?;
            (has_gap, next) = (is_new(&page.entries), page.next);
            self.take(session, page.entries, &before).await?;
        }
        let known = Known {
            etag,
            last_modified,
            entries,
        };
        self.known.insert(name, known);
        Ok(Coverage::Recent)
    }

    async fn take(
        &self,
        session: &mut Session<'_, '_>,
        entries: Vec<Entry>,
        before: &Known,
    ) -> Result<BTreeMap<String, Option<String>>> {
        let mut hashes = BTreeMap::new();
        for mut entry in entries {
            let key = entry.item.key.clone();
            if session.harvest.is_full() {
                hashes.insert(key, None);
                break;
            }
            let mut hash = Some(format!("{:x}", xxh3_64(entry.version().as_bytes())));
            if let Some(link) = entry.link.take().filter(|_| self.full_text) {
                if before.entries.get(&key) == Some(&hash) && session.harvest.keep(&key).await? {
                    hashes.insert(key, hash);
                    continue;
                }
                match session.harvest.read_page(link.clone()).await? {
                    Ok(page) => entry.complete(page),
                    Err(reason) => {
                        hash = None;
                        let reason = format!("{reason}; the feed's own text is indexed");
                        session.fail(&link, reason).await?;
                    }
                }
            }
            session.emit(entry.item).await?;
            hashes.insert(key, hash);
        }
        Ok(hashes)
    }
}

async fn fetch(
    session: &mut Session<'_, '_>,
    feed: &Endpoint,
    known: &Known,
) -> Result<Response, Halt> {
    let mut request = session.request(feed)?;
    request.set_default(session.harvest.source(), header::ACCEPT, ACCEPT);
    // A `304` would leave unread the pages that are still to be read.
    if known.entries.values().all(Option::is_some) {
        request.set_validators(known.etag.as_deref(), known.last_modified.as_deref());
    }
    session.send(request).await
}

/// Whether the index still has every entry.
async fn keep_all(session: &mut Session<'_, '_>, known: &Known) -> Result<bool> {
    for key in known.entries.keys() {
        if !session.harvest.keep(key).await? {
            return Ok(false);
        }
    }
    Ok(true)
}

async fn parse(
    session: &mut Session<'_, '_>,
    feed: &Endpoint,
    response: Response,
) -> Result<Page, Halt> {
    if !response.is_success() {
        return Err(Halt::of(&response));
    }
    let feed = feed.bare();
    let parse = move || {
        let mut base = response.url.clone();
        base.set_query(None);
        entries::read(&response.body, response.media_type().charset, &feed, &base)
    };
    let mut page = session.harvest.compute(parse).await??;
    // Here already, as their keys are remembered.
    for entry in &mut page.entries {
        session.clean(&mut entry.item);
    }
    Ok(page)
}
