//! A credential: given outright, or named as one of the worker's keys.
//!
//! It has no `Display` and no `Serialize`, so it cannot reach a log or a response by accident.

use std::fmt;

use flotilla_model::Result;
use flotilla_model::json::FromJson;
use serde_json::Value;
use url::Url;

use crate::keys::{KEY_PREFIX, Keys};

/// What a response shows in place of a credential.
pub(crate) const HIDDEN: &str = "********";
/// The names under which services take credentials, in lower case and with only their letters.
const CREDENTIALS: [&str; 6] = ["key", "xkey", "auth", "sig", "cookie", "authorization"];
const CREDENTIAL_ENDINGS: [&str; 9] = [
    "apikey",
    "appkey",
    "authkey",
    "accesskey",
    "subscriptionkey",
    "token",
    "secret",
    "password",
    "signature",
];

/// Text in which `${FLOTILLA_KEY_NAME}` may stand, once, for that key's value.
#[derive(Clone, PartialEq, Eq)]
pub struct Secret(String);

impl Secret {
    pub(crate) fn of_key(name: &str) -> Self {
        Self(format!("${{{KEY_PREFIX}{name}}}"))
    }

    /// Of a parameter that names a key, or is called as credentials are.
    pub(crate) fn if_credential(name: &str, text: &str) -> Result<Option<Self>, String> {
        let is_named = reference(text).is_some_and(|(_, it, _)| it.starts_with(KEY_PREFIX));
        let is_credential = is_named || !text.is_empty() && is_name_of_credential(name);
        is_credential
            .then(|| Self::from_json(text.into()))
            .transpose()
    }

    /// Whether it is one, as the value of this header.
    pub(crate) fn is_credential(&self, header: &str) -> bool {
        self.key_name().is_some() || is_name_of_credential(header)
    }

    pub(crate) fn key_name(&self) -> Option<&str> {
        reference(&self.0)?.1.strip_prefix(KEY_PREFIX)
    }

    /// The value to send to a URL. It fails if the worker lacks the key, or may not send it there.
    pub(crate) fn reveal(&self, keys: &Keys, to: &Url, is_proxied: bool) -> Result<String> {
        let (Some((before, _, after)), Some(name)) = (reference(&self.0), self.key_name()) else {
            return Ok(self.0.clone());
        };
        Ok([before, keys.reveal(name, to, is_proxied)?, after].concat())
    }

    /// What may be shown: the reference to a key, or else stars.
    pub fn shown(&self) -> &str {
        self.literal().map_or(&self.0, |_| HIDDEN)
    }

    pub(crate) fn literal(&self) -> Option<&str> {
        reference(&self.0).is_none().then_some(&self.0)
    }
}

pub(super) fn is_name_of_credential(name: &str) -> bool {
    let letters = name.to_ascii_lowercase().replace(['-', '_'], "");
    CREDENTIALS.contains(&&*letters) || CREDENTIAL_ENDINGS.iter().any(|it| letters.ends_with(it))
}

/// The text before a `${NAME}`, the name, and the text after it.
fn reference(text: &str) -> Option<(&str, &str, &str)> {
    let (before, rest) = text.split_once("${")?;
    let (name, after) = rest.split_once('}')?;
    Some((before, name, after))
}

/// Keeps a source that was read and put back from losing its credential without a word.
pub(super) fn refuse_hidden(text: &str) -> Result<(), String> {
    match text {
        HIDDEN => Err(format!("[{HIDDEN}] hides a credential; give the real one")),
        _ => Ok(()),
    }
}

impl FromJson for Secret {
    fn from_json(value: Value) -> Result<Self, String> {
        let text = String::from_json(value)?;
        refuse_hidden(&text)?;
        if text.contains(char::is_control) {
            return Err("expected one line of text".into());
        }
        match reference(&text) {
            // Whoever defines a source may not be trusted with the rest of the environment.
            Some((_, name, _)) if !name.starts_with(KEY_PREFIX) => Err(format!(
                "a source may name only keys, as ${{{KEY_PREFIX}NAME}}, and not [{name:.100}]"
            )),
            Some((_, _, after)) if reference(after).is_some() => {
                Err("a value may name only one key".into())
            }
            _ => Ok(Self(text)),
        }
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.shown())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_keys_can_be_named() {
        let problem = Secret::from_json("${HOME}".into()).unwrap_err();
        assert!(problem.contains(KEY_PREFIX), "{problem}");
        let secret = Secret::from_json("Bearer ${FLOTILLA_KEY_GOOGLE}".into()).unwrap();
        assert_eq!(secret.shown(), "Bearer ${FLOTILLA_KEY_GOOGLE}");
        let keys: Keys = toml::from_str("google = 'abc'").unwrap();
        let to = Url::parse("https://www.googleapis.com/").unwrap();
        assert_eq!(secret.reveal(&keys, &to, false).unwrap(), "Bearer abc");
    }
}
