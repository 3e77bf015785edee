//! Builds the clients by which a node reads other servers, for crawls and for `_reindex`.

use reqwest::{Client, ClientBuilder, Result};

/// A client that trusts the system's certificates, which it reads from disk. A system without any
/// can still use plain HTTP. It guards no address: that is for the caller.
pub fn http_client(builder: impl Fn() -> Result<ClientBuilder>) -> Result<Client> {
    // This fails only if there is one already.
    #[expect(deprecated, reason = "the other provider takes minutes to compile")]
    let _ = rustls::crypto::ring::default_provider().install_default();
    let trusting = builder()?.build();
    trusting.or_else(|_| builder()?.tls_certs_only([]).build())
}
