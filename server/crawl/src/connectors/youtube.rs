//! The videos of YouTube channels: all of them by the Data API v3, or the latest by a feed.
//!
//! It lists a channel's playlist of uploads, at one unit of quota for fifty videos, where a search
//! would cost a hundred.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;

use flotilla_model::Result;
use flotilla_model::json::{FromJson, Object};
use futures::FutureExt;
use futures::future::BoxFuture;
use serde_json::{Map, Value, json};
use url::Url;

use super::endpoint::Endpoint;
use super::feed::Reader;
use super::item::Item;
use super::session::{Halt, Refusal, Session, round_failure};
use super::{Connector, date, description, take_lists};
use crate::harvest::{Coverage, Harvest};
use crate::source::{Secret, parse_seed};

const API: &str = "https://www.googleapis.com/youtube/v3";
const FEED: &str = "https://www.youtube.com/feeds/videos.xml";
/// The node's key that is used unless the source names another.
const USUAL_KEY: &str = "YOUTUBE";
const PAGE_SIZE: &str = "50";
/// A playlist's most is far less. This ends a round of tokens that lead nowhere.
const MAX_PAGES: usize = 10_000;
/// The API gives these the status 403, and asks for exponential back-off.
const TOO_FAST: [&str; 2] = ["rateLimitExceeded", "userRateLimitExceeded"];
const BACK_OFF_SECONDS: [u64; 4] = [1, 2, 4, 8];
const OUT_OF_QUOTA: [&str; 2] = ["quotaExceeded", "dailyLimitExceeded"];

struct YouTube {
    channels: Vec<Channel>,
    api_key: Option<Secret>,
    api: Endpoint,
    feed: Endpoint,
}

/// As it is written: `UC…`, `@handle` or `user/name`.
struct Channel(String);

pub(super) fn read(options: &mut Object) -> Result<Arc<dyn Connector>> {
    let mut channels: Vec<Channel> = take_lists(options, &["channel_id", "channelid", "channel"])?;
    let seeds: Vec<Endpoint> = take_lists(options, &["seeds"])?;
    let mut feed = Endpoint::known(FEED);
    for mut seed in seeds {
        let channel = Channel::from_json(seed.bare().as_str().into());
        channels
            .push(channel.map_err(|problem| options.error(format!("has bad [seeds]: {problem}")))?);
        if seed.url.path().ends_with(".xml") {
            seed.url.set_query(None);
            feed = seed;
        }
    }
    if channels.is_empty() {
        return Err(options.error("needs at least one channel in [channel_id]"));
    }
    Ok(Arc::new(YouTube {
        channels,
        api_key: options.take("api_key")?.or(options.take("key")?),
        api: (options.take("api_url")?).unwrap_or_else(|| Endpoint::known(API)),
        feed: options.take("feed_url")?.unwrap_or(feed),
    }))
}

impl Connector for YouTube {
    fn describe(&self) -> Map<String, Value> {
        description([
            (
                "channel_id",
                self.channels.iter().map(|it| it.0.as_str()).collect(),
            ),
            ("api_key", json!(self.api_key.as_ref().map(Secret::shown))),
            ("api_url", json!(self.api)),
            ("feed_url", json!(self.feed)),
        ])
    }

    fn homes(&self) -> Vec<Url> {
        vec![self.api.url.clone(), self.feed.url.clone()]
    }

    // A key is bound only to hosts, and Google's serve many other APIs.
    fn diverts_key(&self) -> bool {
        self.api_key.is_none() && self.api != Endpoint::known(API)
    }

    fn collect<'a>(&'a self, harvest: &'a mut Harvest<'_>) -> BoxFuture<'a, Result<Coverage>> {
        async move {
            let mut session = Session::open(harvest)?;
            let usual = session
                .keys
                .has(USUAL_KEY)
                .then(|| Secret::of_key(USUAL_KEY));
            match self.api_key.clone().or(usual) {
                Some(key) => self.list_all(&mut session, key).await?,
                None => self.read_feeds(&mut session).await?,
            }
            session.finish()
        }
        .boxed()
    }
}

impl YouTube {
    async fn read_feeds(&self, session: &mut Session<'_, '_>) -> Result<()> {
        let mut reader = Reader::new(session, false);
        for channel in &self.channels {
            let (filter, name) = channel.filter();
            let parameter = if filter == "id" { "channel_id" } else { "user" };
            let feed = self.feed.at(&[], &[(parameter, name)]);
            let read = match filter {
                "forHandle" => Err(Halt::from(format!(
                    "only the API knows the handle [{name}]; give an [api_key], or the channel's \
                     id, which starts with UC"
                ))),
                _ => reader.read(session, &feed).await,
            };
            session.conclude(&feed, read).await?;
        }
        reader.remember(session);
        Ok(())
    }

    async fn list_all(&self, session: &mut Session<'_, '_>, key: Secret) -> Result<()> {
        let mut api = self.api.clone();
        api.credentials.push(("key".to_owned(), key));
        for channel in &self.channels {
            let lookup = api.at(
                &["channels"],
                &[("part", "contentDetails"), channel.filter()],
            );
            match list(session, &api, &lookup).await {
                Err(Halt::Refused(refusal)) if is_among(&refusal, &OUT_OF_QUOTA) => {
                    let advice = "the daily quota is renewed at midnight, Pacific Time";
                    let reason = format!("{}; {advice}", refusal.reason);
                    return Err(round_failure(session.fail(&lookup.bare(), reason).await?));
                }
                read => session.conclude(&lookup, read).await?,
            }
        }
        Ok(())
    }
}

async fn list(
    session: &mut Session<'_, '_>,
    api: &Endpoint,
    lookup: &Endpoint,
) -> Result<Coverage, Halt> {
    let found = call(session, lookup).await?;
    let uploads = found["items"][0]["contentDetails"]["relatedPlaylists"]["uploads"].as_str();
    let query = [
        ("part", "snippet,contentDetails,status"),
        (
            "playlistId",
            uploads.ok_or_else(|| "YouTube has no such channel".to_owned())?,
        ),
        ("maxResults", PAGE_SIZE),
    ];
    let mut page = api.at(&["playlistItems"], &query);
    let mut tokens = HashSet::new();
    loop {
        let answer = match call(session, &page).await {
            // The answer for a channel that has never uploaded anything.
            Err(Halt::Refused(it)) if is_among(&it, &["playlistNotFound"]) && tokens.is_empty() => {
                return Ok(Coverage::Recent);
            }
            answer => answer?,
        };
        let items = answer["items"].as_array();
        let items = items.ok_or_else(|| "the answer has no [items]".to_owned())?;
        for item in Vec::from_iter(items.iter().filter_map(video)) {
            session.emit(item).await?;
        }
        let Some(token) = answer["nextPageToken"].as_str().filter(|it| !it.is_empty()) else {
            return Ok(Coverage::Whole);
        };
        if session.harvest.is_full() {
            return Ok(Coverage::Recent);
        }
        if tokens.len() == MAX_PAGES || !tokens.insert(token.to_owned()) {
            return Err("the pages of the list never end".to_owned().into());
        }
        page = page.at(&[], &[("pageToken", token)]);
    }
}

async fn call(session: &mut Session<'_, '_>, endpoint: &Endpoint) -> Result<Value, Halt> {
    for seconds in BACK_OFF_SECONDS {
        match session.get_json(endpoint).await {
            Err(Halt::Refused(it)) if it.status == Some(403) && is_among(&it, &TOO_FAST) => {}
            answer => return answer,
        }
        tokio::time::sleep(Duration::from_secs(seconds)).await;
    }
    session.get_json(endpoint).await
}

fn is_among(refusal: &Refusal, codes: &[&str]) -> bool {
    (refusal.code.as_deref()).is_some_and(|code| codes.contains(&code))
}

/// `None` for what stands in for a private or deleted video.
fn video(item: &Value) -> Option<Item> {
    let (snippet, details) = (&item["snippet"], &item["contentDetails"]);
    let privacy = item["status"]["privacyStatus"].as_str();
    let id = details["videoId"]
        .as_str()
        .or(snippet["resourceId"]["videoId"].as_str());
    let id =
        id.filter(|id| is_name(id) && matches!(privacy, None | Some("public" | "unlisted")))?;
    let text = |key: &str| snippet[key].as_str().map(str::to_owned);
    // The snippet's date is that of joining the playlist.
    let published = details["videoPublishedAt"]
        .as_str()
        .or(snippet["publishedAt"].as_str());
    Some(Item {
        // As the feed has it, so that a source that gains a key keeps its pages.
        key: format!("yt:video:{id}"),
        url: format!("https://www.youtube.com/watch?v={id}"),
        title: text("title").unwrap_or_default(),
        text: text("description").unwrap_or_default(),
        published: published.and_then(date::parse),
        author: text("videoOwnerChannelTitle").or_else(|| text("channelTitle")),
        ..Item::default()
    })
}

fn is_name(text: &str) -> bool {
    let is_allowed = |c: char| c.is_alphanumeric() || "-_.·".contains(c);
    (1..=100).contains(&text.len()) && text.chars().all(is_allowed)
}

impl Channel {
    /// The parameter of `channels.list` that finds it.
    fn filter(&self) -> (&'static str, &str) {
        match self.0.strip_prefix("user/") {
            Some(name) => ("forUsername", name),
            None if self.0.starts_with('@') => ("forHandle", &self.0),
            None => ("id", &self.0),
        }
    }

    /// Of a channel's page, or of its feed.
    fn of_url(url: &Url) -> Option<String> {
        let in_query = url.query_pairs().find_map(|(name, value)| match &*name {
            "channel_id" => Some(value.into_owned()),
            "user" => Some(format!("user/{value}")),
            _ => None,
        });
        let path = percent_encoding::percent_decode_str(url.path()).decode_utf8_lossy();
        in_query.or(match Vec::from_iter(path.split('/').skip(1))[..] {
            ["channel", id, ..] => Some(id.to_owned()),
            ["user", name, ..] => Some(format!("user/{name}")),
            [handle, ..] if handle.starts_with('@') => Some(handle.to_owned()),
            _ => None,
        })
    }
}

impl FromJson for Channel {
    fn from_json(value: Value) -> Result<Self, String> {
        let text = String::from_json(value)?;
        let text = text.trim();
        let is_url = text.contains('/') && !text.starts_with("user/");
        let url = is_url.then(|| parse_seed(text)).transpose()?;
        let written = url.map_or(Some(text.to_owned()), |url| Self::of_url(&url));
        let channel = written.map(Self);
        let channel = channel.filter(|it| is_name(it.filter().1.trim_start_matches('@')));
        let quoted = text.split('?').next().unwrap_or_default();
        channel.ok_or_else(|| format!("[{quoted:.100}] is no channel's id, @handle or URL"))
    }
}
