//! What to crawl, how politely and how often.
//!
//! A source is stored as the JSON that defined it, and read again by the same code. Only
//! [`Source::describe`] is fit to show: the stored form holds credentials.

mod secret;
mod seeds;
mod web;

use std::sync::Arc;
use std::time::Duration;

use flotilla_cluster::{Record, Schedule};
use flotilla_model::json::{FromJson, Object, OneOrMany};
use flotilla_model::units::{parse_byte_size, parse_duration};
use flotilla_model::{Error, ErrorKind, Result};
use reqwest::header::{HeaderName, HeaderValue};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};
use url::Url;

pub(crate) use self::secret::HIDDEN;
pub use self::secret::Secret;
pub use self::seeds::{parse_seed, read_seeds, without_credentials};
pub use self::web::Web;
use crate::connectors::{self, Connector};
use crate::keys::KEY_PREFIX;

pub const DEFAULT_INDEX: &str = "pages";
const WEB: &str = "web";
const USER_AGENT: &str = concat!("Flotilla/", env!("CARGO_PKG_VERSION"), " (crawler)");
const MAX_CONCURRENCY: usize = 1_000;
const MAX_SIZE: u64 = 256 << 20;
/// The longest that a worker waits between two requests to a host, or for one answer.
pub(crate) const LONGEST_WAIT: Duration = Duration::from_secs(300);
/// Options that change when pages are fetched, and not what they say.
const PACE_OPTIONS: [&str; 4] = ["schedule", "delay", "concurrency", "timeout"];
/// Headers whose values say nothing secret.
const PUBLIC_HEADERS: [&str; 5] = ["accept", "accept-language", "from", "referer", "user-agent"];
/// Headers that frame a request, or decide which server answers it.
const RESERVED_HEADERS: [&str; 5] = [
    "host",
    "content-length",
    "transfer-encoding",
    "connection",
    "accept-encoding",
];

#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "Value", into = "Value")]
pub struct Source {
    definition: Value,
    /// The `type`: `web`, or a connector's.
    pub type_name: String,
    pub kind: Kind,
    pub index: String,
    pub labels: Vec<String>,
    pub schedule: Option<Schedule>,
    /// The most that one round fetches.
    pub max_pages: u64,
    /// From the end of one request to a host until the start of the next.
    pub delay: Duration,
    /// The most requests under way at once, in the whole cluster.
    pub concurrency: usize,
    /// For one request, from connecting to the last byte.
    pub timeout: Duration,
    /// The most bytes in a body, before and after it is decompressed.
    pub max_size: u64,
    pub user_agent: String,
    /// Sent to the source's own hosts alone.
    pub headers: Vec<(HeaderName, Secret)>,
    pub proxy: Option<Url>,
}

#[derive(Clone)]
pub enum Kind {
    Web(Arc<Web>),
    Connector(Arc<dyn Connector>),
}

impl Record for Source {
    const KIND: &'static str = "source";
}

impl Source {
    pub fn parse(definition: Value) -> Result<Self> {
        let mut options = Object::new(definition.clone(), "[source]", ErrorKind::IllegalArgument)?;
        let type_name: String = options.take("type")?.unwrap_or_else(|| WEB.into());
        let kind = match type_name.as_str() {
            WEB => Kind::Web(Arc::new(Web::read(&mut options)?)),
            other => Kind::Connector(connectors::read(other, &mut options)?),
        };
        let headers = read_headers(&mut options)?;
        let source = Self {
            definition,
            type_name,
            kind,
            index: (options.take("index")?).unwrap_or_else(|| DEFAULT_INDEX.into()),
            labels: take_list(&mut options, "labels")?,
            schedule: Schedule::take(&mut options)?,
            max_pages: take_count(&mut options, "max_pages", 50_000, u64::from(u32::MAX))?,
            delay: take_wait(&mut options, "delay", Duration::from_secs(1))?,
            concurrency: take_count(&mut options, "concurrency", 50, MAX_CONCURRENCY as u64)?
                as usize,
            timeout: take_wait(&mut options, "timeout", Duration::from_secs(30))?,
            max_size: read_max_size(&mut options)?,
            user_agent: read_user_agent(&mut options, &headers)?,
            headers,
            proxy: read_proxy(&mut options)?,
        };
        if source.timeout.is_zero() {
            return Err(options.error("needs a [timeout] above zero"));
        }
        options.finish()?;
        Ok(source)
    }

    /// Every option with its value or default, and with credentials hidden.
    pub fn describe(&self) -> Map<String, Value> {
        let mut shown = Map::from_iter([("type".to_owned(), json!(self.type_name))]);
        shown.extend(match &self.kind {
            Kind::Web(web) => web.describe(),
            Kind::Connector(connector) => connector.describe(),
        });
        let header = |(name, value): &(HeaderName, Secret)| {
            let is_public = PUBLIC_HEADERS.contains(&name.as_str());
            let text = value.literal().filter(|_| is_public);
            (name.to_string(), json!(text.unwrap_or(value.shown())))
        };
        let common = [
            ("index", json!(self.index)),
            ("labels", json!(self.labels)),
            (
                "schedule",
                json!(self.schedule.as_ref().map(Schedule::text)),
            ),
            ("max_pages", json!(self.max_pages)),
            ("delay", json!(exact_duration(self.delay))),
            ("concurrency", json!(self.concurrency)),
            ("timeout", json!(exact_duration(self.timeout))),
            ("max_size", json!(exact_size(self.max_size))),
            ("user_agent", json!(self.user_agent)),
            (
                "headers",
                Map::from_iter(self.headers.iter().map(header)).into(),
            ),
            ("proxy", json!(self.proxy.as_ref().map(without_credentials))),
        ];
        shown.extend(common.map(|(key, value)| (key.to_owned(), value)));
        shown
    }

    /// The same source, credentials and all, on another schedule. `null` is none.
    pub fn with_schedule(&self, schedule: Value) -> Result<Self> {
        let mut options = self.definition.as_object().cloned().unwrap_or_default();
        options.insert("schedule".into(), schedule);
        Self::parse(options.into())
    }

    /// The URLs whose hosts are the source's own.
    pub(crate) fn homes(&self) -> Vec<Url> {
        match &self.kind {
            Kind::Web(web) => web.seeds.clone(),
            Kind::Connector(connector) => connector.homes(),
        }
    }

    /// Whether it says where a key of the node is to go.
    pub(crate) fn directs_key(&self) -> bool {
        // A URL may spell a key's name with escapes. The description has it as it is looked up.
        let shown = Value::from(self.describe());
        shown.to_string().contains(KEY_PREFIX)
            || matches!(&self.kind, Kind::Connector(connector) if connector.diverts_key())
    }

    pub(crate) fn is_defined_as(&self, other: &Self) -> bool {
        self.definition == other.definition
    }

    /// Changes when the definition does in such a way that what was learnt before may be wrong.
    pub(crate) fn stamp(&self) -> String {
        let mut options = self.definition.as_object().cloned().unwrap_or_default();
        options.retain(|key, _| !PACE_OPTIONS.contains(&key.as_str()));
        options.sort_keys();
        let hash = xxhash_rust::xxh3::xxh3_64(Value::from(options).to_string().as_bytes());
        format!("{hash:016x}")
    }
}

impl TryFrom<Value> for Source {
    type Error = Error;

    fn try_from(definition: Value) -> Result<Self> {
        Self::parse(definition)
    }
}

impl From<Source> for Value {
    fn from(source: Source) -> Self {
        source.definition
    }
}

/// A list, whose brackets may be left out around one item.
pub(crate) fn take_list<T: FromJson>(options: &mut Object, key: &'static str) -> Result<Vec<T>> {
    Ok(options.take(key)?.map_or(Vec::new(), |OneOrMany(all)| all))
}

fn take_count(options: &mut Object, key: &'static str, default: u64, most: u64) -> Result<u64> {
    match options.take(key)?.unwrap_or(default) {
        count if (1..=most).contains(&count) => Ok(count),
        count => Err(options.error(format_args!(
            "needs a [{key}] from 1 to {most}, but it was [{count}]"
        ))),
    }
}

fn take_wait(options: &mut Object, key: &'static str, default: Duration) -> Result<Duration> {
    let Some(text) = options.take::<String>(key)? else {
        return Ok(default);
    };
    // Crawlers' delays are often written as fractions of a second, which no other duration may be.
    let seconds = text.trim().strip_suffix('s').and_then(|n| n.parse().ok());
    let wait = match seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()) {
        Some(wait) => Some(wait),
        None => parse_duration(&text, key)?,
    };
    wait.filter(|wait| *wait <= LONGEST_WAIT).ok_or_else(|| {
        options.error(format_args!(
            "needs a [{key}] from 0s to 5m, but it was [{text:.100}]"
        ))
    })
}

fn read_max_size(options: &mut Object) -> Result<u64> {
    let Some(text) = options.take::<String>("max_size")? else {
        return Ok(16 << 20);
    };
    let size = match text.parse() {
        Ok(bytes) => Some(bytes),
        Err(_) => parse_byte_size(&text, "max_size")?,
    };
    let size = size.filter(|size| (1..=MAX_SIZE).contains(size));
    size.ok_or_else(|| options.error("needs a [max_size] from 1b to 256mb"))
}

pub(crate) fn is_reserved_header(name: &HeaderName) -> bool {
    RESERVED_HEADERS.contains(&name.as_str())
}

fn read_headers(options: &mut Object) -> Result<Vec<(HeaderName, Secret)>> {
    let given: Map<String, Value> = options.take("headers")?.unwrap_or_default();
    let read = |(name, value): (String, Value)| {
        let refuse = |problem: &str| {
            options.error(format_args!("has a bad header [{name:.100}]: {problem}"))
        };
        let header = HeaderName::try_from(&name).map_err(|_| refuse("that is no valid name"))?;
        if is_reserved_header(&header) {
            return Err(refuse("the crawler sets it itself"));
        }
        let secret = Secret::from_json(value).map_err(|problem| refuse(&problem))?;
        Ok((header, secret))
    };
    given.into_iter().map(read).collect()
}

/// A `User-Agent` among the headers counts too, so that robots.txt is read for the name we give.
fn read_user_agent(options: &mut Object, headers: &[(HeaderName, Secret)]) -> Result<String> {
    let header = headers.iter().find(|(name, _)| name == "user-agent");
    let header = header.and_then(|(_, value)| value.literal());
    let agent: Option<String> = options.take("user_agent")?;
    let both = agent.as_deref().zip(header);
    if both.is_some_and(|(agent, header)| agent.trim() != header.trim()) {
        return Err(options.error("has both [user_agent] and a User-Agent header; give one"));
    }
    let agent = agent.as_deref().or(header).unwrap_or(USER_AGENT).trim();
    if agent.is_empty() || HeaderValue::from_str(agent).is_err() {
        return Err(options.error("needs a [user_agent] of one line of text"));
    }
    Ok(agent.to_owned())
}

fn read_proxy(options: &mut Object) -> Result<Option<Url>> {
    let Some(text) = options.take::<String>("proxy")? else {
        return Ok(None);
    };
    let is_proxy = |url: &Url| {
        url.has_host() && ["http", "https", "socks5", "socks5h"].contains(&url.scheme())
    };
    // The text is not quoted, as it may hold a password.
    let proxy = Url::parse(text.trim())
        .ok()
        .filter(is_proxy)
        .ok_or_else(|| {
            options.error("needs a [proxy] such as http://host:3128 or socks5://host:1080")
        })?;
    secret::refuse_hidden(proxy.password().unwrap_or_default())
        .map_err(|problem| options.error(format_args!("has a bad [proxy]: {problem}")))?;
    Ok(Some(proxy))
}

fn exact_duration(duration: Duration) -> String {
    match duration.subsec_millis() {
        0 => format!("{}s", duration.as_secs()),
        _ => format!("{}ms", duration.as_millis()),
    }
}

fn exact_size(bytes: u64) -> String {
    match bytes.trailing_zeros() {
        20.. => format!("{}mb", bytes >> 20),
        10.. => format!("{}kb", bytes >> 10),
        _ => format!("{bytes}b"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with(key: &str, value: Value) -> Result<Source> {
        Source::parse(json!({"seeds": ["http://a.test/"], key: value}))
    }

    #[test]
    fn a_description_gives_the_defaults_and_defines_the_same_source() {
        let shown = with("labels", json!("Energy")).unwrap().describe();
        let expected = json!({
            "type": "web", "depth": 4, "max_pages": 50_000, "delay": "1s", "concurrency": 50,
            "index": "pages", "labels": ["Energy"], "same_site": true,
        });
        for (key, value) in expected.as_object().unwrap() {
            assert_eq!(&shown[key], value, "{key}");
        }
        let again = Source::parse(shown.clone().into()).unwrap();
        assert_eq!(again.describe(), shown);
    }

    #[test]
    fn a_user_agent_among_the_headers_can_be_read_and_put_back() {
        let source = with("headers", json!({"User-Agent": "Tea/1"}));
        let mut shown = source.unwrap().describe();
        let again = Source::parse(shown.clone().into()).unwrap();
        assert_eq!(again.user_agent, "Tea/1");
        shown.insert("user_agent".into(), json!("Coffee/1"));
        assert!(Source::parse(shown.into()).is_err());
    }

    #[test]
    fn a_description_holds_no_credential_and_cannot_replace_one() {
        let source = Source::parse(json!({
            "seeds": "http://ann:hunter2@a.test/",
            "headers": {"X-Key": "hunter2", "Accept-Language": "de"},
            "proxy": "http://ann:hunter2@proxy.test:3128",
        }));
        let shown = Value::from(source.unwrap().describe());
        assert!(!shown.to_string().contains("hunter2"), "{shown}");
        assert_eq!(shown["headers"]["accept-language"], "de");
        for key in ["seeds", "headers", "proxy"] {
            let error = with(key, shown[key].clone()).err().unwrap();
            assert!(error.reason().contains("give the real one"), "{error}");
        }
    }

    #[test]
    fn a_credential_in_the_query_of_a_seed_is_hidden_too() {
        let source = with("seeds", json!("http://a.test/?q=(a)&token=hunter2&key="));
        let shown = source.unwrap().describe()["seeds"].clone();
        assert_eq!(shown, json!(["http://a.test/?q=(a)&token=********&key="]));
        let error = with("seeds", shown).err().unwrap();
        assert!(error.reason().contains("give the real one"), "{error}");
    }

    #[test]
    fn a_mistake_is_refused_by_name() {
        let mistakes = [
            ("dept", json!(2), "did you mean [depth]?"),
            ("depth", json!(-1), "bad value for [depth]"),
            ("delay", json!("soon"), "[delay]"),
            ("delay", json!("1h"), "[delay] from 0s to 5m"),
            ("max_pages", json!(0), "[max_pages] from 1"),
            ("seeds", json!([]), "at least one URL in [seeds]"),
            ("seeds", json!(["ftp://a.test/"]), "only http and https"),
            ("include", json!(["("]), "[include]"),
            ("skip", json!(["imgaes"]), "did you mean [images]?"),
            ("schedule", json!("sometimes"), "[schedule]"),
            ("headers", json!({"X-A": "b\r\nX-B: c"}), "one line"),
            ("headers", json!({"Host": "b.test"}), "sets it itself"),
            ("url_filter", json!("+.\n*x"), "line 2"),
            ("type", json!("gopher"), "[gopher]"),
        ];
        for (key, value, problem) in mistakes {
            let error = with(key, value).err().unwrap();
            assert!(error.reason().contains(problem), "{error}");
        }
    }

    #[test]
    fn another_pace_keeps_what_was_learnt() {
        let stamp = |key, value| with(key, value).unwrap().stamp();
        assert_eq!(stamp("delay", json!("2s")), stamp("schedule", json!("1d")));
        assert_ne!(
            stamp("labels", json!("Sun")),
            stamp("labels", json!("Wind"))
        );
    }

    #[test]
    fn a_delay_may_be_a_fraction_of_a_second() {
        for text in ["0.25s", "250ms"] {
            let delay = with("delay", json!(text)).unwrap().delay;
            assert_eq!(delay, Duration::from_millis(250));
        }
    }
}
