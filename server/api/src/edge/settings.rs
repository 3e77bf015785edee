//! What an operator decides about the HTTP port.

use std::num::NonZeroU32;
use std::sync::Arc;
use std::time::Duration;

use rustls::ServerConfig;

use super::MAX_BODY;
use crate::access::Hashed;

/// The default suits loopback: no credentials, and nothing for a web page of another site.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The password of `admin`. With one, requests need credentials.
    pub admin: Option<Hashed>,
    pub tls: Option<Arc<ServerConfig>>,
    /// The names by which the node may be asked, besides `localhost` and addresses. They may have
    /// wildcards.
    pub hosts: Vec<String>,
    /// The sites whose pages may call the API. They may have wildcards.
    pub cors_origins: Vec<String>,
    /// In bytes, as sent and as decompressed. No more than [`MAX_BODY`].
    pub max_body: usize,
    pub max_connections: usize,
    /// How long a client may take over a request's head, or stall in a body or a reply.
    pub client_timeout: Duration,
    /// The requests a second of each key or user.
    pub rate_limit: Option<NonZeroU32>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            admin: None,
            tls: None,
            hosts: Vec::new(),
            cors_origins: Vec::new(),
            max_body: MAX_BODY,
            max_connections: 4096,
            client_timeout: Duration::from_secs(30),
            rate_limit: NonZeroU32::new(10_000),
        }
    }
}
