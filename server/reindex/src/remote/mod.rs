//! Another Elasticsearch, OpenSearch or Flotilla to copy from.

mod allowed;
mod connection;

use std::collections::BTreeMap;
use std::time::Duration;

use flotilla_model::json::{FromJson, Object};
use flotilla_model::{ErrorKind, Result, units};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use url::Url;

pub use allowed::Allowed;
pub use connection::{Connection, Hit};

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(30);

/// Stored with its task as JSON, so a new field needs a default.
#[derive(Clone, Serialize, Deserialize)]
pub struct Remote {
    /// Has no user, password, query or fragment.
    url: String,
    /// Names and wildcards, between commas.
    pub index: String,
    user: Option<(String, String)>,
    headers: BTreeMap<String, String>,
    socket_timeout: Duration,
    connect_timeout: Duration,
}

impl Remote {
    /// Reads `source.remote`.
    pub fn parse(value: Value, index: String) -> Result<Self> {
        let mut options = Object::new(value, "[remote]", ErrorKind::IllegalArgument)?;
        let url = parse_host(&options.require::<String>("host")?)?;
        let user = match (options.take("username")?, options.take("password")?) {
            (Some(name), Some(password)) => Some((name, password)),
            (None, None) => None,
            _ => return Err(options.error("needs both [username] and [password], or neither")),
        };
        let mut headers = take_headers(&mut options)?;
        if let Some(key) = options.take::<String>("api_key")? {
            headers.insert("authorization".to_owned(), format!("ApiKey {key}"));
        }
        let remote = Self {
            url: url.into(),
            index,
            user,
            headers,
            socket_timeout: take_timeout(&mut options, "socket_timeout")?,
            connect_timeout: take_timeout(&mut options, "connect_timeout")?,
        };
        let unknown = Vec::from_iter(options.take_rest().into_iter().map(|(key, _)| key));
        if !unknown.is_empty() {
            let reason = format!(
                "Unsupported fields in [remote]: [{:.300}]",
                unknown.join(",")
            );
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
        Ok(remote)
    }

    /// `HOST:PORT`.
    pub fn address(&self) -> Result<String> {
        let url = parse_host(&self.url)?;
        let (host, port) = (url.host_str(), url.port_or_known_default());
        Ok(format!("{}:{}", host.unwrap_or(""), port.unwrap_or(0)))
    }
}

/// The text may hold a password, so no error repeats it.
fn parse_host(text: &str) -> Result<Url> {
    let is_plain = |url: &Url| {
        let has_user = !url.username().is_empty() || url.password().is_some();
        let has_more = url.query().is_some() || url.fragment().is_some();
        matches!(url.scheme(), "http" | "https") && !has_user && !has_more
    };
    Url::parse(text).ok().filter(is_plain).ok_or_else(|| {
        ErrorKind::IllegalArgument.because(
            "[host] must be of the form [scheme]://[host]:[port](/[pathPrefix])?, with http or \
             https; give a login as [username] and [password]",
        )
    })
}

fn take_headers(options: &mut Object) -> Result<BTreeMap<String, String>> {
    let given: Map<String, Value> = options.take("headers")?.unwrap_or_default();
    let read = |(name, value): (String, Value)| match String::from_json(value) {
        Ok(value) => Ok((name.to_ascii_lowercase(), value)),
        Err(problem) => Err(options.error(format_args!("has a bad header [{name}]: {problem}"))),
    };
    given.into_iter().map(read).collect()
}

fn take_timeout(options: &mut Object, key: &'static str) -> Result<Duration> {
    let Some(text) = options.take::<String>(key)? else {
        return Ok(DEFAULT_TIMEOUT);
    };
    let timeout = units::parse_duration(&text, key).map_err(|error| {
        error.caused_by(ErrorKind::NumberFormat.because(format!("[{text:.100}] is no duration")))
    })?;
    let timeout = timeout.filter(|timeout| !timeout.is_zero());
    timeout.ok_or_else(|| options.error(format_args!("needs a [{key}] above zero")))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn address(host: &str) -> Result<String> {
        Remote::parse(json!({"host": host}), "a".into())?.address()
    }

    #[test]
    fn the_address_is_the_one_that_would_be_dialled() {
        assert_eq!(
            address("https://Old.Example/es").unwrap(),
            "old.example:443"
        );
        assert_eq!(address("http://[::1]:9200").unwrap(), "[::1]:9200");
        assert_eq!(address("http://0x7f.1:9200").unwrap(), "127.0.0.1:9200");
    }

    #[test]
    fn a_host_that_could_be_misread_is_refused_without_showing_it() {
        for host in [
            "http://old.example:9200@other.example",
            "http://me:secret@old.example",
            "http://old.example/?secret",
            "file:///secret",
            "old.example:9200",
        ] {
            let error = address(host).unwrap_err();
            assert!(error.reason().starts_with("[host] must be"), "{host}");
            assert!(!error.reason().contains("secret"));
        }
    }
}
