//! What a client proves itself with.

use std::fmt;

use reqwest::RequestBuilder;
use reqwest::header::{AUTHORIZATION, HeaderValue};

#[derive(Clone)]
pub(super) enum Credentials {
    None,
    Basic { user: String, password: String },
    ApiKey(String),
}

impl Credentials {
    pub(super) fn sign(&self, request: RequestBuilder) -> RequestBuilder {
        match self {
            Self::None => request,
            Self::Basic { user, password } => request.basic_auth(user, Some(password)),
            Self::ApiKey(encoded) => {
                let text = format!("ApiKey {encoded}");
                match HeaderValue::try_from(&text) {
                    Ok(mut header) => {
                        header.set_sensitive(true);
                        request.header(AUTHORIZATION, header)
                    }
                    // It fails the request as it is built.
                    Err(_) => request.header(AUTHORIZATION, text),
                }
            }
        }
    }
}

impl fmt::Debug for Credentials {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::None => f.write_str("none"),
            Self::Basic { user, .. } => write!(f, "the password of {user}"),
            Self::ApiKey(_) => f.write_str("an API key"),
        }
    }
}
