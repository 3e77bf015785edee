//! The `do` step: one request, and whether its status is the one expected.

use anyhow::{Context, Result, bail, ensure};
use fancy_regex::Regex;
use serde_json::{Map, Value};

use super::assertion::pattern;
use super::endpoints::{Body, Endpoints, with_query};
use super::stash::{Stash, plain};
use crate::harness::{Http, Reply, Request};

const NAMED_STATUSES: [(&str, u16); 7] = [
    ("bad_request", 400),
    ("unauthorized", 401),
    ("forbidden", 403),
    ("missing", 404),
    ("request_timeout", 408),
    ("conflict", 409),
    ("unavailable", 503),
];

#[derive(Debug)]
pub struct Call {
    /// The name of an endpoint, or `raw` for a `method` and `path` given outright.
    name: String,
    arguments: Map<String, Value>,
    headers: Map<String, Value>,
    expected: Expected,
}

#[derive(Debug)]
enum Expected {
    Success,
    Status(u16),
    /// An error whose status has no name.
    OtherError,
    /// An error in whose printed form this is found.
    Error(Regex),
    /// A client would refuse to send the request.
    Refusal,
}

/// The state of one case as it runs.
#[derive(Default)]
pub struct Progress {
    pub stash: Stash,
    /// The last request and its reply.
    pub transcript: String,
    /// Their ids, since Flotilla has no route that lists them.
    pub stored_scripts: Vec<String>,
}

/// A request as it goes out.
struct Outgoing {
    method: String,
    url: String,
    /// The default content type, and the text.
    body: Option<(&'static str, String)>,
}

impl Call {
    pub fn parse(step: &Map<String, Value>) -> Result<Self> {
        let object = |key: &str, value: &Value| match value {
            Value::Null => Ok(Map::new()),
            _ => value
                .as_object()
                .cloned()
                .with_context(|| format!("[{key}] takes a mapping")),
        };
        let (mut call, mut headers, mut expected) = (None, Map::new(), Expected::Success);
        for (key, value) in step {
            match key.as_str() {
                "warnings" | "allowed_warnings" | "node_selector" => {}
                "catch" => expected = Expected::parse(value)?,
                "headers" => headers = object(key, value)?,
                _ => {
                    if let Some((first, _)) = call.replace((key.clone(), object(key, value)?)) {
                        bail!("[do] makes one call, not [{first}] and [{key}]");
                    }
                }
            }
        }
        let (name, arguments) = call.context("[do] names no call")?;
        Ok(Self {
            name,
            arguments,
            headers,
            expected,
        })
    }

    /// Makes the call, and notes in `progress` what came of it.
    pub fn run(&self, server: &Http, endpoints: &Endpoints, progress: &mut Progress) -> Result<()> {
        let Progress {
            stash,
            transcript,
            stored_scripts,
        } = progress;
        let mut arguments = stash.substitute_map(&self.arguments)?;
        let ignored = match arguments.shift_remove("ignore") {
            Some(Value::Array(statuses)) => statuses,
            status => Vec::from_iter(status),
        };
        let outgoing = match (self.outgoing(endpoints, arguments)?, &self.expected) {
            (None, Expected::Refusal) => return Ok(()),
            (None, _) => bail!("[{}] lacks its body or a part of its path", self.name),
            (Some(_), Expected::Refusal) => bail!("expected a client to refuse [{}]", self.name),
            (Some(outgoing), _) => outgoing,
        };
        let sent = outgoing
            .body
            .as_ref()
            .map_or("", |(_, text)| text.trim_end());
        *transcript = format!("sent: {} {} {sent:.600}", outgoing.method, outgoing.url);
        let (is_head, script) = (outgoing.method == "HEAD", outgoing.stored_script());
        let reply = outgoing
            .request(server, &stash.substitute_map(&self.headers)?)
            .try_send()?;
        *transcript += &format!("\ngot:  {} {:.900}", reply.status, reply.text().trim_end());
        stored_scripts.extend(script.filter(|_| reply.is_success()));

        let body = if is_head {
            Value::Bool(reply.status == 200)
        } else {
            body_of(&reply)?
        };
        let is_tolerated =
            ignored.contains(&reply.status.into()) || (is_head && reply.status == 404);
        self.expected.check(reply.status, &body, is_tolerated)?;
        stash.remember(&reply, body);
        Ok(())
    }

    /// `None` when a client would refuse the call.
    fn outgoing(
        &self,
        endpoints: &Endpoints,
        mut arguments: Map<String, Value>,
    ) -> Result<Option<Outgoing>> {
        let body = arguments
            .shift_remove("body")
            .filter(|body| !body.is_null());
        if self.name == "raw" {
            let mut take = |key| {
                arguments
                    .shift_remove(key)
                    .with_context(|| format!("[raw] needs a [{key}]"))
            };
            let (method, path) = (plain(&take("method")?), plain(&take("path")?));
            return Ok(Some(Outgoing {
                method,
                url: with_query(path, &arguments),
                body: body.map(json),
            }));
        }
        let Some(endpoint) = endpoints.choose(&self.name, &arguments)? else {
            return Ok(None);
        };
        if body.is_none() && endpoint.body != Body::Optional {
            return Ok(None);
        }
        Ok(Some(Outgoing {
            method: endpoint.method.clone(),
            url: endpoint.url(arguments),
            body: body.map(if endpoint.body == Body::Lines {
                lines
            } else {
                json
            }),
        }))
    }
}

impl Outgoing {
    /// The id of the script that it asks to store, as the URL spells it.
    fn stored_script(&self) -> Option<String> {
        let path = self.url.split('?').next()?;
        let rest = path.strip_prefix("/_scripts/")?;
        let stores = matches!(self.method.as_str(), "PUT" | "POST") && !rest.ends_with("/_execute");
        rest.split('/').next().filter(|_| stores).map(str::to_owned)
    }

    fn request(self, server: &Http, headers: &Map<String, Value>) -> Request {
        let mut request = server.request(&self.method, &self.url);
        let mut content_type = None;
        for (name, value) in headers {
            if self.body.is_some() && name.eq_ignore_ascii_case("content-type") {
                content_type = Some(plain(value));
            } else {
                request = request.header(name, &plain(value));
            }
        }
        match self.body {
            Some((default, text)) => request.body(content_type.as_deref().unwrap_or(default), text),
            None => request,
        }
    }
}

impl Expected {
    fn parse(catch: &Value) -> Result<Self> {
        if let Some(pattern) = pattern(catch) {
            return Ok(Self::Error(Regex::new(pattern)?));
        }
        match NAMED_STATUSES.iter().find(|(name, _)| catch == name) {
            Some(&(_, status)) => Ok(Self::Status(status)),
            None if catch == "request" => Ok(Self::OtherError),
            None if catch == "param" => Ok(Self::Refusal),
            None => bail!("unknown catch {catch}"),
        }
    }

    fn check(&self, status: u16, body: &Value, is_tolerated: bool) -> Result<()> {
        let is_error = status >= 400;
        let got = match body["error"]["reason"].as_str() {
            Some(reason) => format!("{status}: {reason:.200}"),
            None => status.to_string(),
        };
        match self {
            Self::Success => ensure!(status < 300 || is_tolerated, "expected success, got {got}"),
            Self::Status(wanted) => ensure!(status == *wanted, "expected {wanted}, got {got}"),
            Self::OtherError => {
                let is_named = NAMED_STATUSES.iter().any(|&(_, named)| named == status);
                ensure!(
                    is_error && !is_named,
                    "expected an error with an unnamed status, got {got}"
                );
            }
            Self::Error(regex) => {
                let is_found = is_error && regex.is_match(&printed(&body["error"]))?;
                ensure!(
                    is_found,
                    "expected an error like /{}/, got {got}",
                    regex.as_str()
                );
            }
            Self::Refusal => unreachable!("a refused call is never sent"),
        }
        Ok(())
    }
}

/// A text is sent as it stands, so that a scenario can send what is not JSON.
fn json(body: Value) -> (&'static str, String) {
    ("application/json", verbatim(body))
}

fn lines(body: Value) -> (&'static str, String) {
    let items = match body {
        Value::Array(items) => items,
        _ => vec![body],
    };
    let line = |text: String| {
        if text.ends_with('\n') {
            text
        } else {
            text + "\n"
        }
    };
    (
        "application/x-ndjson",
        items.into_iter().map(verbatim).map(line).collect(),
    )
}

fn verbatim(body: Value) -> String {
    match body {
        Value::String(text) => text,
        _ => body.to_string(),
    }
}

fn body_of(reply: &Reply) -> Result<Value> {
    let is_json = reply
        .header("content-type")
        .is_some_and(|kind| kind.contains("json"));
    if is_json && !reply.body.is_empty() {
        serde_json::from_slice(&reply.body).context("the reply claims to be JSON, and is not")
    } else {
        Ok(reply.text().into())
    }
}

/// A value as Java prints maps and lists, which is what the suites' patterns were written against.
fn printed(value: &Value) -> String {
    match value {
        Value::Object(map) => {
            let entries = map
                .iter()
                .map(|(key, value)| format!("{key}={}", printed(value)));
            format!("{{{}}}", entries.collect::<Vec<_>>().join(", "))
        }
        Value::Array(items) => format!(
            "[{}]",
            items.iter().map(printed).collect::<Vec<_>>().join(", ")
        ),
        _ => plain(value),
    }
}
