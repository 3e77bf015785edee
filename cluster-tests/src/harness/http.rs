//! Terse, blocking HTTP calls to one server.

use std::fmt;
use std::time::Duration;

use reqwest::blocking::{Body, Client, RequestBuilder};
use reqwest::header::{CONTENT_TYPE, HeaderMap};
use reqwest::{Certificate, Method};
use serde_json::Value;

use super::PATIENCE;

/// A client of one server. Clones share their connections and can go to other threads.
///
/// The methods named after verbs panic when no answer comes. Where that is expected, use
/// [`Http::request`] and [`Request::try_send`].
#[derive(Clone, Debug)]
pub struct Http {
    url: String,
    client: Client,
    credentials: Credentials,
}

#[derive(Clone, Debug)]
enum Credentials {
    None,
    User(String, String),
    Key(String),
}

impl Http {
    pub fn new(url: &str) -> Self {
        Self::trusting(url, b"")
    }

    /// A client that trusts the authorities in `pem`.
    pub fn trusting(url: &str, pem: &[u8]) -> Self {
        // reqwest wants a TLS provider even for plain HTTP.
        #[expect(deprecated, reason = "the other provider takes minutes to compile")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let authorities = Certificate::from_pem_bundle(pem).expect("they are in PEM");
        let plain = Client::builder().tls_certs_only(authorities).no_proxy();
        let client = plain.timeout(PATIENCE).build();
        Self {
            url: url.trim_end_matches('/').to_owned(),
            client: client.expect("a plain HTTP client can be built"),
            credentials: Credentials::None,
        }
    }

    pub fn as_user(&self, name: &str, password: &str) -> Self {
        self.with(Credentials::User(name.to_owned(), password.to_owned()))
    }

    pub fn with_key(&self, encoded: &str) -> Self {
        self.with(Credentials::Key(format!("ApiKey {encoded}")))
    }

    pub fn anonymous(&self) -> Self {
        self.with(Credentials::None)
    }

    fn with(&self, credentials: Credentials) -> Self {
        Self {
            credentials,
            ..self.clone()
        }
    }

    /// `http://HOST:PORT`
    pub fn url(&self) -> &str {
        &self.url
    }

    /// Starts a request. `path` begins with a slash and may hold a query string.
    #[track_caller]
    pub fn request(&self, method: &str, path: &str) -> Request {
        let verb = Method::from_bytes(method.as_bytes()).expect("the method is a word");
        let builder = self.client.request(verb, format!("{}{path}", self.url));
        Request {
            call: format!("{method} {}{path}", self.url),
            builder: match &self.credentials {
                Credentials::None => builder,
                Credentials::User(name, password) => builder.basic_auth(name, Some(password)),
                Credentials::Key(header) => builder.header("Authorization", header),
            },
        }
    }

    #[track_caller]
    pub fn get(&self, path: &str) -> Reply {
        self.request("GET", path).send()
    }

    #[track_caller]
    pub fn delete(&self, path: &str) -> Reply {
        self.request("DELETE", path).send()
    }

    /// `Value::Null` sends no body.
    #[track_caller]
    pub fn put(&self, path: &str, body: Value) -> Reply {
        self.request("PUT", path).json(&body).send()
    }

    /// `Value::Null` sends no body.
    #[track_caller]
    pub fn post(&self, path: &str, body: Value) -> Reply {
        self.request("POST", path).json(&body).send()
    }

    /// Posts one JSON value a line, as `_bulk` takes them.
    #[track_caller]
    pub fn bulk(&self, path: &str, lines: impl IntoIterator<Item = Value>) -> Reply {
        self.request("POST", path).lines(lines).send()
    }
}

/// A request that is being put together.
#[must_use]
pub struct Request {
    call: String,
    builder: RequestBuilder,
}

impl Request {
    pub fn header(mut self, name: &str, value: &str) -> Self {
        self.builder = self.builder.header(name, value);
        self
    }

    pub fn timeout(mut self, limit: Duration) -> Self {
        self.builder = self.builder.timeout(limit);
        self
    }

    /// Sends these very bytes.
    pub fn body(mut self, content_type: &str, bytes: impl Into<Body>) -> Self {
        self.builder = self.builder.header(CONTENT_TYPE, content_type).body(bytes);
        self
    }

    /// `Value::Null` sends no body.
    pub fn json(self, body: &Value) -> Self {
        match body {
            Value::Null => self,
            _ => self.body("application/json", body.to_string()),
        }
    }

    pub fn lines(self, lines: impl IntoIterator<Item = Value>) -> Self {
        let text: String = lines.into_iter().map(|line| format!("{line}\n")).collect();
        self.body("application/x-ndjson", text)
    }

    #[track_caller]
    pub fn send(self) -> Reply {
        match self.try_send() {
            Ok(reply) => reply,
            Err(error) => panic!("{error:#}"),
        }
    }

    /// Fails when no whole answer comes, whatever its status.
    pub fn try_send(self) -> anyhow::Result<Reply> {
        let Self { call, builder } = self;
        let failed = |error: reqwest::Error| {
            anyhow::Error::new(error.without_url()).context(format!("{call} got no answer"))
        };
        let response = builder.send().map_err(failed)?;
        let status = response.status().as_u16();
        let headers = response.headers().clone();
        let body = response.bytes().map_err(failed)?.into();
        Ok(Reply {
            call,
            status,
            headers,
            body,
        })
    }
}

/// A whole answer. It displays as the call, the status and the body.
#[derive(Debug)]
#[must_use = "check the status, with `ok` or `expect`"]
pub struct Reply {
    call: String,
    pub status: u16,
    pub headers: HeaderMap,
    pub body: Vec<u8>,
}

impl Reply {
    pub fn is_success(&self) -> bool {
        (200..300).contains(&self.status)
    }

    /// Asserts a 2xx status, and returns the body.
    #[track_caller]
    pub fn ok(self) -> Value {
        assert!(self.is_success(), "{self}");
        self.json()
    }

    /// Asserts the status, and returns the body.
    #[track_caller]
    pub fn expect(self, status: u16) -> Value {
        assert!(self.status == status, "expected {status}, but {self}");
        self.json()
    }

    /// The body; `Value::Null` when it is empty.
    #[track_caller]
    pub fn json(&self) -> Value {
        match serde_json::from_slice(&self.body) {
            Ok(value) => value,
            Err(_) if self.body.is_empty() => Value::Null,
            Err(error) => panic!("not JSON ({error}): {self}"),
        }
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into_owned()
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }
}

impl fmt::Display for Reply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 2_000;
        let text = self.text();
        let more = if text.chars().count() > SHOWN {
            "…"
        } else {
            ""
        };
        write!(f, "{} gave {} {text:.SHOWN$}{more}", self.call, self.status)
    }
}
