//! The search and scroll calls to another server. An error that may pass has the status 503.

use std::error::Error as _;
use std::time::Duration;

use flotilla_crawl::http_client;
use flotilla_model::ids::{DocumentId, Version};
use flotilla_model::units::format_byte_size;
use flotilla_model::{Error, ErrorKind, Result};
use reqwest::header::{HeaderMap, HeaderName, HeaderValue};
use reqwest::{Client, Method, RequestBuilder, redirect};
use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Map, Value, json};

use super::{Remote, parse_host};

const MAX_RESPONSE_BYTES: usize = 64 << 20;

#[derive(Clone)]
pub struct Connection {
    client: Client,
    remote: Remote,
}

pub struct Found {
    pub scroll_id: Option<String>,
    pub total: u64,
    pub hits: Vec<Hit>,
}

#[derive(Deserialize)]
pub struct Hit {
    #[serde(rename = "_index")]
    pub index: String,
    #[serde(rename = "_id")]
    pub id: DocumentId,
    #[serde(rename = "_routing")]
    pub routing: Option<String>,
    #[serde(rename = "_version")]
    pub version: Option<Version>,
    #[serde(rename = "_source")]
    pub source: Option<Box<RawValue>>,
}

#[derive(Deserialize)]
struct Answer {
    #[serde(rename = "_scroll_id")]
    scroll_id: Option<String>,
    timed_out: bool,
    #[serde(rename = "_shards")]
    shards: Shards,
    hits: Hits,
}

#[derive(Deserialize)]
struct Shards {
    total: u64,
    successful: u64,
    #[serde(default)]
    failures: Vec<Value>,
}

#[derive(Deserialize)]
struct Hits {
    total: Total,
    hits: Vec<Hit>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Total {
    /// Before Elasticsearch 7.
    Number(u64),
    Object {
        value: u64,
    },
}

impl Remote {
    pub fn connect(&self) -> Result<Connection> {
        let mut headers = HeaderMap::new();
        for (name, value) in &self.headers {
            let header = HeaderName::try_from(name).ok();
            let Some((name, value)) = header.zip(HeaderValue::try_from(value).ok()) else {
                let reason = format!("[remote] has a header [{name:.100}] that cannot be sent");
                return Err(ErrorKind::IllegalArgument.because(reason));
            };
            headers.insert(name, value);
        }
        // A redirect or a proxy would lead to a server that is not on the list.
        let builder = || {
            Ok(Client::builder()
                .redirect(redirect::Policy::none())
                .no_proxy()
                .default_headers(headers.clone())
                .connect_timeout(self.connect_timeout)
                .read_timeout(self.socket_timeout))
        };
        let remote = self.clone();
        match http_client(builder) {
            Ok(client) => Ok(Connection { client, remote }),
            Err(error) => Err(remote.unreachable(&error)),
        }
    }

    fn unreachable(&self, error: &reqwest::Error) -> Error {
        let causes = std::iter::successors(error.source(), |cause| (*cause).source());
        let root = causes.last().map_or(error.to_string(), |it| it.to_string());
        self.error(503, format_args!("did not answer: {root}"))
    }

    fn error(&self, status: u16, problem: impl std::fmt::Display) -> Error {
        let kind = match status {
            404 => ErrorKind::IndexNotFound,
            400 => ErrorKind::IllegalArgument,
            _ => ErrorKind::Internal,
        };
        let reason = format!("the remote [{}] {problem}", self.url);
        kind.because(reason).with_status(status)
    }
}

impl Connection {
    pub async fn search(
        &self,
        index: &str,
        search: &Map<String, Value>,
        keep_alive: Option<Duration>,
    ) -> Result<Found> {
        let mut request = self.request(Method::POST, [index, "_search"])?;
        if let Some(keep_alive) = keep_alive {
            request = request.query(&[("scroll", seconds(keep_alive))]);
        }
        self.find(request.json(search)).await
    }

    pub async fn scroll(&self, id: &str, keep_alive: Duration) -> Result<Found> {
        let body = json!({"scroll_id": id, "scroll": seconds(keep_alive)});
        let request = self.request(Method::POST, ["_search", "scroll"])?;
        let found = self.find(request.json(&body)).await;
        // A scroll that has expired, or went with its node, can be opened again.
        found.map_err(|error| match error.status() {
            404 => error.with_status(503),
            _ => error,
        })
    }

    pub async fn clear_scroll(&self, id: &str) -> Result<()> {
        let request = self.request(Method::DELETE, ["_search", "scroll"])?;
        let request = request.json(&json!({"scroll_id": [id]}));
        self.exchange(request).await.map(drop)
    }

    fn request(&self, method: Method, path: [&str; 2]) -> Result<RequestBuilder> {
        let mut url = parse_host(&self.remote.url)?;
        if let Ok(mut segments) = url.path_segments_mut() {
            segments.pop_if_empty().extend(path);
        }
        let request = self.client.request(method, url);
        Ok(match &self.remote.user {
            Some((name, password)) => request.basic_auth(name, Some(password)),
            None => request,
        })
    }

    async fn find(&self, request: RequestBuilder) -> Result<Found> {
        let (remote, body) = (&self.remote, self.exchange(request).await?);
        let parse = tokio::task::spawn_blocking(move || serde_json::from_slice::<Answer>(&body));
        let parsed = parse.await.map_err(|error| remote.error(500, error))?;
        let answer = parsed.map_err(|error| {
            remote.error(
                502,
                format_args!("did not answer with search results: {error}"),
            )
        })?;
        let Shards {
            total,
            successful,
            failures,
        } = &answer.shards;
        if answer.timed_out || successful < total || !failures.is_empty() {
            let why = failures.first().map_or(String::new(), reason_in);
            let problem =
                format_args!("searched only {successful} of {total} shards in time. {why}");
            return Err(remote.error(503, problem));
        }
        let (Total::Number(total) | Total::Object { value: total }) = answer.hits.total;
        Ok(Found {
            scroll_id: answer.scroll_id,
            total,
            hits: answer.hits.hits,
        })
    }

    async fn exchange(&self, request: RequestBuilder) -> Result<Vec<u8>> {
        let unreachable = |error| self.remote.unreachable(&error);
        let (mut response, mut body) = (request.send().await.map_err(unreachable)?, Vec::new());
        while let Some(chunk) = response.chunk().await.map_err(unreachable)? {
            if body.len() + chunk.len() > MAX_RESPONSE_BYTES {
                let limit = format_byte_size(MAX_RESPONSE_BYTES as u64);
                let reason = format!("a page from the remote is over the limit of [{limit}]");
                return Err(ErrorKind::CircuitBreaking.because(reason).with_status(413));
            }
            body.extend(chunk);
        }
        let ours = match response.status().as_u16() {
            200 => return Ok(body),
            404 => 404,
            300..=428 | 430..=499 => 400,
            _ => 503,
        };
        let answer: Value = serde_json::from_slice(&body).unwrap_or_default();
        let (theirs, why) = (response.status(), reason_in(&answer["error"]));
        Err(self
            .remote
            .error(ours, format_args!("answered {theirs}. {why}")))
    }
}

fn seconds(duration: Duration) -> String {
    format!("{}s", duration.as_secs().max(1))
}

/// The most telling sentence of an error or a shard's failure.
fn reason_in(error: &Value) -> String {
    let places = ["/root_cause/0/reason", "/reason/reason", "/reason", ""];
    let mut reasons = places.iter().filter_map(|it| error.pointer(it)?.as_str());
    format!("{:.500}", reasons.next().unwrap_or_default())
}
