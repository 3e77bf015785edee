//! Gets a call answered by some node.
//!
//! Every attempt of a call is the same bytes with the same `Idempotency-Key`, so a retry is safe
//! even when the attempt before it was applied and only its answer was lost.

mod call;
mod credentials;
mod nodes;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use reqwest::Certificate;
use serde::de::DeserializeOwned;

pub(crate) use self::call::{Answer, Call, to_json};
use self::credentials::Credentials;
use self::nodes::Nodes;
pub(crate) use self::nodes::{base_url, is_https};
use crate::{Error, Result};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
/// Above the minute for which a node itself waits for a shard's leader.
const ATTEMPT_TIMEOUT: Duration = Duration::from_secs(90);
const RETRY_FOR: Duration = Duration::from_secs(30);
const FIRST_PAUSE: Duration = Duration::from_millis(50);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);

/// A connection to a cluster. Clones are cheap, and share connections and known nodes.
#[derive(Clone, Debug)]
pub struct Client {
    http: reqwest::Client,
    credentials: Credentials,
    nodes: Arc<Mutex<Nodes>>,
    attempt_timeout: Duration,
    retry_for: Duration,
}

impl Client {
    /// A client of the nodes at `urls`, which must be of one cluster. Nothing is sent yet.
    ///
    /// The certificate of an `https://` node is checked against the system's roots.
    pub fn new(urls: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self> {
        Self::trusting(urls, None)
    }

    /// As [`new`](Self::new), trusting only the authorities in `pem`, such as a cluster's `ca.pem`.
    pub fn with_ca(urls: impl IntoIterator<Item = impl AsRef<str>>, pem: &[u8]) -> Result<Self> {
        match Certificate::from_pem_bundle(pem) {
            Ok(authorities) if !authorities.is_empty() => Self::trusting(urls, Some(authorities)),
            _ => Err(Error::InvalidRequest(
                "the authority is not a certificate in PEM".into(),
            )),
        }
    }

    fn trusting(
        urls: impl IntoIterator<Item = impl AsRef<str>>,
        authorities: Option<Vec<Certificate>>,
    ) -> Result<Self> {
        let urls = urls.into_iter().map(|url| base_url(url.as_ref()));
        let nodes = Nodes::new(urls.collect::<Result<_>>()?)?;
        // Fails only if the program has chosen a provider of its own, which then serves.
        #[expect(deprecated, reason = "the other provider takes minutes to compile")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let mut http = reqwest::Client::builder();
        // Reading the system's roots takes time, and fails in a container that has none.
        if authorities.is_some() || !nodes.urls().any(is_https) {
            http = http.tls_certs_only(authorities.unwrap_or_default());
        }
        let http = http
            .user_agent(concat!("flotilla-client/", env!("CARGO_PKG_VERSION")))
            .connect_timeout(CONNECT_TIMEOUT)
            .redirect(reqwest::redirect::Policy::none())
            .no_proxy()
            .build()
            .map_err(|problem| Error::InvalidRequest(root_cause(&problem)))?;
        Ok(Self {
            http,
            credentials: Credentials::None,
            nodes: Arc::new(Mutex::new(nodes)),
            attempt_timeout: ATTEMPT_TIMEOUT,
            retry_for: RETRY_FOR,
        })
    }

    /// Signs in as a user.
    #[must_use]
    pub fn basic_auth(mut self, user: &str, password: &str) -> Self {
        let (user, password) = (user.to_owned(), password.to_owned());
        self.credentials = Credentials::Basic { user, password };
        self
    }

    /// Signs in with an API key, given as its `encoded` form.
    #[must_use]
    pub fn api_key(mut self, encoded: &str) -> Self {
        self.credentials = Credentials::ApiKey(encoded.trim().to_owned());
        self
    }

    /// How long to wait for one node's answer. The default is 90 seconds.
    #[must_use]
    pub fn attempt_timeout(mut self, timeout: Duration) -> Self {
        self.attempt_timeout = timeout;
        self
    }

    /// How long to go on after a call's first failure. The default is 30 seconds. Even with zero,
    /// each node is tried once.
    #[must_use]
    pub fn retry_for(mut self, duration: Duration) -> Self {
        self.retry_for = duration;
        self
    }

    /// The URLs of the nodes that this client knows.
    pub fn urls(&self) -> Vec<String> {
        self.known().urls().map(str::to_owned).collect()
    }

    pub(crate) fn add_node(&self, url: String) {
        self.known().add(url);
    }

    pub(crate) async fn send<T: DeserializeOwned>(&self, call: Call) -> Result<T> {
        self.send_with(call, Answer::json, |_| false).await
    }

    /// Sends `call` until `read` gives a lasting error, or a value that is not `unfinished`. When
    /// the time is up, the last unfinished value is better than an error.
    pub(crate) async fn send_with<T>(
        &self,
        call: Call,
        read: impl Fn(&Answer) -> Result<T>,
        unfinished: impl Fn(&T) -> bool,
    ) -> Result<T> {
        let mut first_failure = None;
        let mut pause = FIRST_PAUSE;
        let mut best: Option<Result<T>> = None;
        loop {
            let line_up = self.known().line_up(Instant::now());
            for node in line_up {
                let outcome = self.attempt(&call, node).await.and_then(|a| read(&a));
                if !outcome
                    .as_ref()
                    .map_or_else(Error::is_transient, &unfinished)
                {
                    return outcome;
                }
                first_failure.get_or_insert_with(Instant::now);
                if outcome.is_ok() || !matches!(best, Some(Ok(_))) {
                    best = Some(outcome);
                }
            }
            if first_failure.is_some_and(|first| first.elapsed() >= self.retry_for) {
                return best.expect("there is a node, and it was tried");
            }
            // Jitter keeps clients that failed together from coming back together.
            tokio::time::sleep(pause.mul_f64(rand::random_range(0.5..1.0))).await;
            pause = (pause * 2).min(LONGEST_PAUSE);
        }
    }

    pub(crate) async fn attempt(&self, call: &Call, node: String) -> Result<Answer> {
        let start = Instant::now();
        let request = self.credentials.sign(call.to(&node, &self.http));
        let request = request.timeout(self.attempt_timeout);
        let exchange = async {
            let response = request.send().await?;
            Ok::<_, reqwest::Error>((response.status().as_u16(), response.bytes().await?))
        };
        match exchange.await {
            Ok((status, body)) => {
                if matches!(status, 502..=504) {
                    self.known().failed(&node, start.elapsed(), Instant::now());
                } else {
                    self.known().answered(&node);
                }
                Ok(Answer { node, status, body })
            }
            Err(error) if error.is_builder() => Err(Error::InvalidRequest(root_cause(&error))),
            Err(error) => {
                self.known().failed(&node, start.elapsed(), Instant::now());
                let cause = root_cause(&error);
                Err(Error::Unreachable { node, cause })
            }
        }
    }

    fn known(&self) -> MutexGuard<'_, Nodes> {
        self.nodes.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn root_cause(mut error: &(dyn std::error::Error + 'static)) -> String {
    while let Some(source) = error.source() {
        error = source;
    }
    error.to_string()
}
