//! A request as its handler sees it.
//!
//! A handler takes the parameters that it understands, then accepts the request. Only accepting
//! yields the [`Node`], and it refuses any parameter that is left, so nothing can be changed by a
//! request that was not understood in full.

use std::time::Duration;

use flotilla_cluster::Node;
use flotilla_model::json::FromJson;
use flotilla_model::{ErrorKind, Result, units};
use http::Method;
use http::request::Parts;
use xxhash_rust::xxh3::Xxh3;

use super::params::{self, Params};
use super::{Body, SlowLog, media};

/// Long enough never to pass, and short enough to add to the present.
const NO_LIMIT: Duration = Duration::from_secs(100 * 365 * 24 * 60 * 60);

pub struct Request {
    node: Node,
    head: Parts,
    params: Params,
    body: Body,
    max_body: usize,
}

impl Request {
    pub(super) fn new(
        node: Node,
        head: Parts,
        params: Params,
        body: Body,
        max_body: usize,
    ) -> Self {
        Self {
            node,
            head,
            params,
            body,
            max_body,
        }
    }

    /// The largest body that this node takes, in bytes.
    pub fn max_body(&self) -> usize {
        self.max_body
    }

    pub fn is_head(&self) -> bool {
        self.head.method == Method::HEAD
    }

    /// Still percent-encoded.
    pub fn path(&self) -> &str {
        self.head.uri.path()
    }

    /// Whether `If-None-Match` lists this entity tag.
    pub fn has_cached(&self, tag: &str) -> bool {
        let listed = media::header(&self.head.headers, http::header::IF_NONE_MATCH);
        listed.split(',').any(|it| it.trim().ends_with(tag))
    }

    /// Whether the `Accept` header asks for JSON by name.
    pub fn asks_for_json(&self) -> bool {
        media::asks_for_json(&self.head.headers)
    }

    pub fn slow_log(&self) -> SlowLog {
        SlowLog::new(&self.node, &self.head, || self.body.clone().into_bytes())
    }

    /// Takes a parameter, or a placeholder of the path, as it was written.
    pub fn text(&mut self, name: &'static str) -> Option<String> {
        self.params.text(name)
    }

    /// A placeholder of the path as it was written, if it holds date math.
    pub fn with_date_math(&self, name: &str) -> Option<String> {
        self.params.with_date_math(name)
    }

    /// Reads a parameter, and leaves it to be taken.
    pub fn peek(&self, name: &str) -> Option<String> {
        self.params.peek(name).map(str::to_owned)
    }

    /// Takes a parameter as any type that an option in a body can have.
    pub fn take<T: FromJson>(&mut self, name: &'static str) -> Result<Option<T>> {
        self.params.take(name)
    }

    pub fn require<T: FromJson>(&mut self, name: &'static str) -> Result<T> {
        self.take(name)?.ok_or_else(|| {
            ErrorKind::IllegalArgument.because(format!("the parameter [{name}] is required"))
        })
    }

    /// Takes a boolean. A name without a value means `true`.
    pub fn flag(&mut self, name: &'static str) -> Result<Option<bool>> {
        self.params.flag(name)
    }

    /// Takes a comma-separated list.
    pub fn list(&mut self, name: &'static str) -> Option<Vec<String>> {
        self.params.list(name)
    }

    /// Takes a duration such as `30s`. `-1` means no limit, and reads as a century.
    pub fn duration(&mut self, name: &'static str) -> Result<Option<Duration>> {
        let parse = |text: String| Ok(units::parse_duration(&text, name)?.unwrap_or(NO_LIMIT));
        self.text(name).map(parse).transpose()
    }

    /// Takes a parameter that has one of a few values, each given with its meaning.
    pub fn choice<T: Copy>(
        &mut self,
        name: &'static str,
        choices: &[(&str, T)],
    ) -> Result<Option<T>> {
        let choose = |text: String| params::choose(name, &text, choices);
        self.text(name).map(choose).transpose()
    }

    /// What identifies this request among its retries, if it has an `Idempotency-Key`.
    ///
    /// The whole request counts, so a key that is used again for other work cannot swallow it.
    pub async fn idempotency_key(&self) -> Option<u128> {
        let key = self.head.headers.get("idempotency-key")?;
        let target = self.head.uri.path_and_query().map_or("", |t| t.as_str());
        let mut hasher = Xxh3::new();
        let method = self.head.method.as_str();
        for part in [key.as_bytes(), method.as_bytes(), target.as_bytes()] {
            hasher.update(part);
            hasher.update(b"\n");
        }
        if let Some(caller) = self.node.caller() {
            hasher.update(caller.key.as_ref().unwrap_or(&caller.username).as_bytes());
        }
        let digest = self.body.clone().parse(move |body| {
            hasher.update(&body);
            hasher.digest128()
        });
        Some(digest.await)
    }

    /// Accepts a request that takes no body. Many clients send `{}` with every POST.
    pub fn accept(mut self) -> Result<Node> {
        if self.params.peek("source").is_some() {
            self.take_source()?;
        }
        if !self.body.says_nothing() {
            let (method, path) = (&self.head.method, self.head.uri.path());
            let mut reason = format!("request [{method} {path}] does not support having a body");
            if let Some(keys) = self.body.keys() {
                reason += &format!(", and was given [{}]", keys.join(", "));
            }
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
        self.finish().map(|(node, _)| node)
    }

    /// Accepts a request that may have a body, which may also be given as `source=`.
    pub fn accept_with_body(mut self) -> Result<(Node, Body)> {
        self.take_source()?;
        self.finish()
    }

    fn take_source(&mut self) -> Result<()> {
        if self.body.is_empty()
            && let Some(source) = self.text("source")
        {
            media::check_content_type(&self.require::<String>("source_content_type")?)?;
            self.body = Body::new(source.into());
        }
        Ok(())
    }

    fn finish(mut self) -> Result<(Node, Body)> {
        // Every route allows this, though most have no figures to spell out.
        self.flag("human")?;
        if let Some(format) = self.text("format")
            && !matches!(format.as_str(), "json" | "yaml")
        {
            return Err(ErrorKind::IllegalArgument.because(format!(
                "[format] must be [json] or [yaml], but was [{format}]"
            )));
        }
        self.params.finish(self.head.uri.path())?;
        Ok((self.node, self.body))
    }
}
