//! Makes and revokes API keys.

use std::fmt;
use std::time::Duration;

use reqwest::Method;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::transport::Call;
use crate::{Client, Result};

/// A key that is yet to be made. Unless it is given rights, it has those of its maker.
#[derive(Clone, Debug)]
pub struct NewApiKey {
    body: Value,
    grants: Vec<Value>,
}

/// A key that has just been made. The cluster cannot show its secret again.
#[derive(Clone, Deserialize)]
#[non_exhaustive]
pub struct ApiKey {
    /// What [`Client::revoke_api_key`] takes.
    pub id: String,
    /// What [`Client::api_key`] takes.
    pub encoded: String,
}

impl NewApiKey {
    /// The name is for people, and need not be unique.
    pub fn new(name: &str) -> Self {
        Self {
            body: json!({"name": name}),
            grants: Vec::new(),
        }
    }

    /// Adds privileges, such as `read`, `write` and `manage`, on the indices that fit a pattern.
    #[must_use]
    pub fn allow(mut self, pattern: &str, privileges: &[&str]) -> Self {
        (self.grants).push(json!({"names": [pattern], "privileges": privileges}));
        self.body["role_descriptors"] = json!({"own": {"indices": self.grants}});
        self
    }

    /// How long it works. The default is until it is revoked.
    #[must_use]
    pub fn expires_in(mut self, life: Duration) -> Self {
        self.body["expiration"] = json!(format!("{}ms", life.as_millis()));
        self
    }

    /// Lets it evaluate as this user, and as no other.
    #[must_use]
    pub fn tied_to(mut self, user: &str) -> Self {
        self.body["user"] = json!(user);
        self
    }
}

impl fmt::Debug for ApiKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("ApiKey").field("id", &self.id)).finish_non_exhaustive()
    }
}

impl Client {
    /// Makes a key. If an answer is lost, the retry makes another, and the first is never known.
    pub async fn create_api_key(&self, key: &NewApiKey) -> Result<ApiKey> {
        let call = Call::new(Method::POST, &["_security", "api_key"])?;
        self.send(call.json(&key.body)?).await
    }

    /// Ends a key on every node. Returns whether the caller has a key of this id.
    pub async fn revoke_api_key(&self, id: &str) -> Result<bool> {
        #[derive(Deserialize)]
        struct Revoked {
            invalidated_api_keys: Vec<String>,
            previously_invalidated_api_keys: Vec<String>,
        }

        let call = Call::new(Method::DELETE, &["_security", "api_key"])?;
        let revoked: Revoked = self.send(call.json(&json!({"ids": [id]}))?).await?;
        Ok(!revoked.invalidated_api_keys.is_empty()
            || !revoked.previously_invalidated_api_keys.is_empty())
    }
}
