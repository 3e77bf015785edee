//! One HTTP request, guarded and bounded.
//!
//! Every request that a crawl makes passes through [`Fetcher::send`], which follows no redirect. So
//! each hop has its address checked, and gets a source's credentials only if it is the source's own.

pub(crate) mod body;
mod client;
mod guard;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::error::Error as StdError;
use std::time::{Duration, SystemTime};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bytes::Bytes;
use flotilla_extract::MediaType;
use flotilla_model::units::{format_byte_size, format_duration};
use flotilla_model::{ErrorKind, Result};
use percent_encoding::percent_decode_str;
use reqwest::header::{self, HeaderMap, HeaderName, HeaderValue};
use reqwest::{Client, Method, Proxy, StatusCode, redirect};
use tokio::sync::OwnedSemaphorePermit;
use tokio::time::{Instant, timeout_at};
use url::Url;

use self::body::Limit;
pub use self::client::http_client;
pub use self::guard::{Allowed, Guard, Refusal};
use crate::web::address::{host_of, is_web};
use crate::{Keys, Source};

/// The body of a reply that is no success is read only for what it says of the cause.
const ERROR_BODY: Limit = Limit::Cut(64 << 10);
const ERROR_BODY_PATIENCE: Duration = Duration::from_secs(2);

#[derive(Clone)]
pub struct Request {
    pub url: Url,
    pub headers: HeaderMap,
    /// Makes it a POST.
    pub body: Option<Bytes>,
    /// In place of the source's `max_size`.
    pub(crate) limit: Option<Limit>,
    /// Whether a body of this media type is worth reading. If not, it is left empty.
    pub(crate) wants: fn(&MediaType) -> bool,
}

impl Request {
    pub fn get(url: Url) -> Self {
        Self {
            url,
            headers: HeaderMap::new(),
            body: None,
            limit: None,
            wants: |_| true,
        }
    }

    /// Sets a header, unless the source gives one of that name.
    pub fn set_default(&mut self, source: &Source, name: HeaderName, value: &'static str) {
        if source.headers.iter().all(|(given, _)| *given != name) {
            self.headers.insert(name, HeaderValue::from_static(value));
        }
    }

    /// Asks for a `304` if these validators of an earlier answer still hold.
    pub fn set_validators(&mut self, etag: Option<&str>, last_modified: Option<&str>) {
        let validators = [
            (header::IF_NONE_MATCH, etag),
            (header::IF_MODIFIED_SINCE, last_modified),
        ];
        for (name, value) in validators {
            if let Some(Ok(value)) = value.map(HeaderValue::from_str) {
                self.headers.insert(name, value);
            }
        }
    }
}

pub struct Response {
    pub url: Url,
    pub status: u16,
    pub headers: HeaderMap,
    /// Decompressed.
    pub body: Bytes,
    /// Held while the body waits to be read, so that `concurrency` bounds such bodies too.
    pub(crate) slot: Option<OwnedSemaphorePermit>,
}

impl Response {
    pub fn is_success(&self) -> bool {
        (200..300).contains(&self.status)
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        std::str::from_utf8(self.headers.get(name)?.as_bytes()).ok()
    }

    pub fn media_type(&self) -> MediaType {
        MediaType::parse(self.header("content-type").unwrap_or_default())
    }

    /// Where a redirect leads.
    pub fn location(&self) -> Option<Url> {
        let is_redirect = matches!(self.status, 300..=303 | 307 | 308);
        let location = self.header("location").filter(|_| is_redirect)?;
        self.url.join(location).ok()
    }

    /// The first target that the `Link` headers give this relation (RFC 8288), as it is written.
    pub fn link(&self, relation: &str) -> Option<&str> {
        let values = self.headers.get_all(header::LINK).iter();
        let mut values = values.filter_map(|value| value.to_str().ok());
        values.find_map(|links| target_of(links, relation))
    }

    pub fn retry_after(&self) -> Option<Duration> {
        let text = self.header("retry-after")?.trim();
        if let Ok(seconds) = text.parse() {
            return Some(Duration::from_secs(seconds));
        }
        let date = httpdate::parse_http_date(text).ok()?;
        Some(date.duration_since(SystemTime::now()).unwrap_or_default())
    }

    /// `HTTP 404 Not Found`.
    pub fn status_line(&self) -> String {
        let status = StatusCode::from_u16(self.status).ok();
        match status.and_then(|status| status.canonical_reason()) {
            Some(words) => format!("HTTP {} {words}", self.status),
            None => format!("HTTP {}", self.status),
        }
    }
}

fn target_of<'a>(links: &'a str, relation: &str) -> Option<&'a str> {
    links.split('<').find_map(|link| {
        let (target, parameters) = link.split_once('>')?;
        let mut parameters = parameters.split(';').filter_map(|it| it.split_once('='));
        let (_, relations) =
            parameters.find(|(name, _)| name.trim().eq_ignore_ascii_case("rel"))?;
        let mut relations = relations.split(['"', ' ', ',']);
        relations
            .any(|it| it.eq_ignore_ascii_case(relation))
            .then_some(target)
    })
}

/// Why there is no response. None quotes the URL, which may hold a key.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Refused(#[from] Refusal),
    #[error("cannot connect: {0}")]
    Unreachable(String),
    #[error("timed out: no answer within the [timeout] of {}", format_duration(*.0))]
    Silent(Duration),
    #[error("timed out: the body was too slow for the [timeout] of {}", format_duration(*.0))]
    Slow(Duration),
    #[error("the connection broke: {0}")]
    Broken(String),
    #[error("too large: the body exceeds the size limit of {}", format_byte_size(*.0))]
    TooLarge(u64),
    #[error("too large: decompressed, the body exceeds the size limit of {}", format_byte_size(*.0))]
    Swollen(u64),
    #[error("the body cannot be decompressed: {0}")]
    Undecodable(String),
    #[error("too many redirects, or a redirect loop")]
    Redirects,
    #[error("not tried, as the host is down: {0}")]
    HostDown(String),
    #[error("robots.txt cannot be read, so nothing is fetched: {0}")]
    RobotsUnreachable(String),
    #[error("robots.txt asks for a Crawl-delay of {}, and the most is 5m", format_duration(*.0))]
    CrawlDelay(Duration),
    #[error("disallowed by robots.txt")]
    Disallowed,
}

/// What a source sends to one of its own hosts.
struct Home {
    headers: HeaderMap,
    /// Whether it was named with https, so that nothing may go to it in the clear.
    is_secure: bool,
}

pub struct Fetcher {
    client: Client,
    guard: Guard,
    homes: HashMap<String, Home>,
    proxy: Option<Url>,
    timeout: Duration,
    max_size: u64,
}

impl Fetcher {
    /// Reads the system's certificates from disk.
    pub fn new(source: &Source, guard: Guard, keys: &Keys) -> Result<Self> {
        let broken = |error: reqwest::Error| {
            let reason = format!("cannot set up the HTTP client: {}", root_cause(&error));
            ErrorKind::Internal.because(reason)
        };
        let builder = || {
            let builder = Client::builder()
                .user_agent(&source.user_agent)
                .redirect(redirect::Policy::none())
                .dns_resolver(guard.clone())
                .pool_max_idle_per_host(1)
                .pool_idle_timeout(Duration::from_secs(10))
                .http1_title_case_headers()
                .http1_ignore_invalid_headers_in_responses(true)
                .no_proxy();
            match &source.proxy {
                Some(proxy) => Ok(builder.proxy(Proxy::all(proxy.clone())?)),
                None => Ok(builder),
            }
        };
        Ok(Self {
            client: http_client(builder).map_err(broken)?,
            guard,
            homes: homes(source, keys)?,
            proxy: source.proxy.clone(),
            timeout: source.timeout,
            max_size: source.max_size,
        })
    }

    pub async fn send(&self, request: &Request) -> Result<Response, Failure> {
        let deadline = Instant::now() + self.timeout;
        let reply = timeout_at(deadline, self.open(request)).await;
        let reply = reply.map_err(|_| Failure::Silent(self.timeout))??;
        let mut response = Response {
            url: request.url.clone(),
            status: reply.status().as_u16(),
            headers: reply.headers().clone(),
            body: Bytes::new(),
            slot: None,
        };
        let encoding = response.header("content-encoding").unwrap_or_default();
        let encoding = encoding.trim().to_ascii_lowercase();
        if !response.is_success() {
            let deadline = deadline.min(Instant::now() + ERROR_BODY_PATIENCE);
            if let Ok(Ok(raw)) = timeout_at(deadline, body::read(reply, ERROR_BODY)).await {
                let plain = body::decode(raw, &encoding, ERROR_BODY);
                response.body = plain.unwrap_or_default().into();
            }
        } else if (request.wants)(&response.media_type()) {
            let limit = request.limit.unwrap_or(Limit::Refuse(self.max_size));
            let raw = timeout_at(deadline, body::read(reply, limit)).await;
            let mut bytes = raw.map_err(|_| Failure::Slow(self.timeout))??;
            if !encoding.is_empty() {
                let decode = move || body::decode(bytes, &encoding, limit);
                let decoded = tokio::task::spawn_blocking(decode).await;
                bytes = decoded.map_err(|error| Failure::Undecodable(error.to_string()))??;
            }
            response.body = bytes.into();
        }
        Ok(response)
    }

    async fn open(&self, request: &Request) -> Result<reqwest::Response, Failure> {
        let mut url = request.url.clone();
        if !is_web(&url) {
            let problem = format!("[{:.20}] is not http or https", url.scheme());
            return Err(Failure::Unreachable(problem));
        }
        self.guard.check_literal(&url)?;
        if let Some(proxy) = &self.proxy {
            self.guard.check_literal(proxy)?;
            self.guard.check_for_proxy(&url).await?;
        }
        url.set_password(None).ok();
        url.set_username("").ok();
        let home = self.homes.get(host_of(url.as_str()));
        let home = home.filter(|home| url.scheme() == "https" || !home.is_secure);
        let mut headers = home.map(|home| home.headers.clone()).unwrap_or_default();
        headers.extend(request.headers.clone());
        let encodings = HeaderValue::from_static("gzip, deflate");
        headers.insert(header::ACCEPT_ENCODING, encodings);
        let outgoing = match &request.body {
            Some(body) => self.client.request(Method::POST, url).body(body.clone()),
            None => self.client.get(url),
        };
        match outgoing.headers(headers).send().await {
            Ok(reply) => Ok(reply),
            Err(error) => Err(self.explain(error).await),
        }
    }

    async fn explain(&self, error: reqwest::Error) -> Failure {
        if let Some(refusal) = causes(&error).find_map(|cause| cause.downcast_ref::<Refusal>()) {
            return Failure::Refused(refusal.clone());
        }
        if !error.is_connect() {
            return Failure::Broken(root_cause(&error));
        }
        // The SOCKS client does not say why it could not reach its proxy.
        if let Some(proxy) = &self.proxy
            && let Some(refusal) = self.guard.refusal_of_name(proxy).await
        {
            return Failure::Refused(refusal);
        }
        Failure::Unreachable(root_cause(&error))
    }
}

fn homes(source: &Source, keys: &Keys) -> Result<HashMap<String, Home>> {
    let sensitive = |name: &str, text: String| -> Result<HeaderValue> {
        let mut value = HeaderValue::try_from(text).map_err(|_| {
            let reason = format!("the value of the header [{name}] is not one line of text");
            ErrorKind::IllegalArgument.because(reason)
        })?;
        value.set_sensitive(true);
        Ok(value)
    };
    let mut homes = HashMap::new();
    for url in source.homes() {
        let host = host_of(url.as_str()).to_owned();
        let home = homes.entry(host).or_insert_with(|| Home {
            headers: HeaderMap::new(),
            is_secure: true,
        });
        home.is_secure &= url.scheme() == "https";
        for (name, secret) in &source.headers {
            let value = secret.reveal(keys, &url, source.proxy.is_some())?;
            (home.headers.entry(name)).or_insert(sensitive(name.as_str(), value)?);
        }
        if let Some(pair) = basic_credentials(&url) {
            let value = sensitive("authorization", format!("Basic {pair}"))?;
            home.headers.insert(header::AUTHORIZATION, value);
        }
    }
    Ok(homes)
}

/// The name and password in a URL, as a header has them.
pub(crate) fn basic_credentials(url: &Url) -> Option<String> {
    let pair = format!("{}:{}", url.username(), url.password().unwrap_or_default());
    (pair != ":").then(|| BASE64_STANDARD.encode(Vec::from_iter(percent_decode_str(&pair))))
}

/// What lies behind an error of the client. The error's own text quotes the URL.
fn causes(error: &reqwest::Error) -> impl Iterator<Item = &(dyn StdError + 'static)> {
    std::iter::successors(error.source(), |cause| (*cause).source())
}

fn root_cause(error: &reqwest::Error) -> String {
    let root = causes(error).last();
    root.map_or_else(|| "the request failed".into(), ToString::to_string)
}
