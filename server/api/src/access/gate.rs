//! Finds out who sent a request, from its `Authorization` header.
//!
//! Nothing about a caller is kept between requests, but that a password fits a hash. So a revocation
//! or a change of role holds as soon as the metadata has it.

use std::net::IpAddr;
use std::num::NonZeroU32;
use std::sync::Arc;
use std::time::Instant;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD as BASE64;
use flotilla_cluster::{Caller, Node};
use flotilla_model::{Error, ErrorKind, Result};
use http::HeaderMap;
use http::header::AUTHORIZATION;

use super::keys::ApiKey;
use super::passwords::Passwords;
use super::throttle::Throttle;
use super::users::{self, ADMIN, User};
use super::{Hashed, Rule};

pub struct Gate {
    admin: Hashed,
    rate_limit: Option<NonZeroU32>,
    throttle: Throttle,
}

pub(crate) enum Scheme {
    Basic,
    ApiKey,
}

impl Gate {
    pub fn new(admin: Hashed, rate_limit: Option<NonZeroU32>) -> Self {
        Self {
            admin,
            rate_limit,
            throttle: Throttle::default(),
        }
    }

    /// The handle with which the request is to be answered.
    pub async fn admit(
        &self,
        node: &Node,
        rule: Rule,
        headers: &HeaderMap,
        from: IpAddr,
    ) -> Result<Node> {
        if rule == Rule::Anyone {
            return rule.admit(node, Arc::new(Caller::anonymous()));
        }
        let (caller, own_rate) = match credentials(headers)? {
            (Scheme::Basic, name, password) => {
                (self.user(node, &name, &password, from).await?, None)
            }
            (Scheme::ApiKey, id, secret) => key(node, &id, &secret).await?,
        };
        if let Some(rate) = own_rate.into_iter().chain(self.rate_limit).min() {
            self.throttle.admit(&caller, rate, Instant::now())?;
        }
        rule.admit(node, Arc::new(caller))
    }

    async fn user(&self, node: &Node, name: &str, password: &str, from: IpAddr) -> Result<Caller> {
        let caller = if name == ADMIN {
            let passwords = node.local::<Passwords>();
            let is_right = passwords.check(&self.admin, password, Some(from)).await?;
            let state = node.state();
            let admin = User::find(&state, ADMIN)?.filter(|_| is_right);
            admin.map(|admin| admin.caller(&state, ADMIN)).transpose()?
        } else {
            users::sign_in(node, name, password, Some(from)).await?
        };
        caller.ok_or_else(|| unauthenticated(format!("unable to authenticate user [{name:.100}]")))
    }
}

/// Also gives the key's own limit of requests a second.
async fn key(node: &Node, id: &str, secret: &str) -> Result<(Caller, Option<NonZeroU32>)> {
    let state = node.trusted_state().await?;
    let key = state.record::<ApiKey>(id)?.filter(|key| key.is_of(secret));
    let key = key.ok_or_else(|| unauthenticated("unable to authenticate the API key"))?;
    let caller = key.caller(&state, id)?.ok_or_else(|| {
        unauthenticated(format!(
            "the API key [{id}] has expired or was revoked, or its user is disabled or deleted"
        ))
    })?;
    Ok((caller, key.terms.rate_limit))
}

/// The scheme, a name and a secret.
pub(crate) fn credentials(headers: &HeaderMap) -> Result<(Scheme, String, String)> {
    const FORMS: &str = "send a user and password by basic authentication, or the header \
                         [Authorization: ApiKey ENCODED]";
    let header = headers.get(AUTHORIZATION);
    let header = header
        .ok_or_else(|| unauthenticated(format!("missing authentication credentials; {FORMS}")))?;
    let read = || {
        let (scheme, encoded) = header.to_str().ok()?.split_once(' ')?;
        let scheme = match scheme.to_ascii_lowercase().as_str() {
            "basic" => Scheme::Basic,
            "apikey" | "bearer" => Scheme::ApiKey,
            _ => return None,
        };
        let bytes = BASE64.decode(encoded.trim().trim_end_matches('=')).ok()?;
        // Python's `requests` sends Latin-1.
        let latin_1 = |bytes: Vec<u8>| bytes.into_iter().map(char::from).collect();
        let pair = String::from_utf8(bytes).unwrap_or_else(|other| latin_1(other.into_bytes()));
        let (name, secret) = pair.split_once(':')?;
        Some((scheme, name.to_owned(), secret.to_owned()))
    };
    read().ok_or_else(|| unauthenticated(format!("the credentials cannot be read; {FORMS}")))
}

pub fn unauthenticated(reason: impl Into<String>) -> Error {
    ErrorKind::Forbidden.because(reason.into()).with_status(401)
}
