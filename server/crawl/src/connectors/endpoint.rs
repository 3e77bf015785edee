//! A URL of a feed or a service, whose query may hold credentials.

use flotilla_model::json::FromJson;
use serde::{Serialize, Serializer};
use serde_json::Value;
use url::{Url, form_urlencoded};

use super::item::MAX_URL_BYTES;
use crate::source::{Secret, parse_seed, without_credentials};

/// It has no `Display`: it is either [`shown`](Self::shown) or revealed by a session.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Endpoint {
    /// Without the credentials of its query. The rest stays spelt as it was given.
    pub url: Url,
    pub credentials: Vec<(String, Secret)>,
}

impl Endpoint {
    pub fn new(mut url: Url) -> Result<Self, String> {
        if url.as_str().len() > MAX_URL_BYTES {
            return Err(format!("a URL has at most {MAX_URL_BYTES} bytes"));
        }
        let mut credentials = Vec::new();
        for (name, value) in url.query_pairs() {
            let secret = Secret::if_credential(&name, &value)?;
            credentials.extend(secret.map(|secret| (name.into_owned(), secret)));
        }
        for (name, _) in &credentials {
            remove_parameter(&mut url, name);
        }
        url.set_fragment(None);
        Ok(Self { url, credentials })
    }

    /// A service's own address.
    pub fn known(url: &'static str) -> Self {
        Self {
            url: Url::parse(url).expect("it is a URL"),
            credentials: Vec::new(),
        }
    }

    /// The same with more steps in its path, and more in its query.
    pub fn at(&self, steps: &[&str], query: &[(&str, &str)]) -> Self {
        let mut longer = self.clone();
        if let Ok(mut path) = longer.url.path_segments_mut()
            && !steps.is_empty()
        {
            path.pop_if_empty().extend(steps);
        }
        for (name, value) in query {
            set_parameter(&mut longer.url, name, value);
        }
        longer
    }

    /// Where a link in the answer leads. The credentials go along, so only to the same origin.
    pub fn follow(&self, link: &str) -> Result<Self, String> {
        let mut url = (self.url.join(link.trim())).map_err(|_| "the next page has no valid URL")?;
        if url.origin() != self.url.origin() {
            let origin = url.origin().ascii_serialization();
            return Err(format!("the next page is on another host, [{origin:.200}]"));
        }
        for (name, _) in &self.credentials {
            remove_parameter(&mut url, name);
        }
        let credentials = self.credentials.clone();
        Ok(Self { url, credentials })
    }

    /// Without any credential, for a record of what failed.
    pub fn bare(&self) -> Url {
        let mut url = self.url.clone();
        url.set_password(None).ok();
        url.set_username("").ok();
        url
    }

    pub fn shown(&self) -> String {
        let mut shown = without_credentials(&self.url);
        for (name, secret) in &self.credentials {
            shown.push(if shown.contains('?') { '&' } else { '?' });
            shown.extend(form_urlencoded::byte_serialize(name.as_bytes()));
            shown.extend(["=", secret.shown()]);
        }
        shown
    }
}

/// Leaves the other parameters spelt as they are, as some services tell `(` from `%28`.
pub(super) fn set_parameter(url: &mut Url, name: &str, value: &str) {
    remove_parameter(url, name);
    url.query_pairs_mut().append_pair(name, value);
}

fn remove_parameter(url: &mut Url, name: &str) {
    let is_other = |pair: &&str| form_urlencoded::parse(pair.as_bytes()).any(|(it, _)| it != name);
    let others = url.query().unwrap_or_default().split('&').filter(is_other);
    let query = Vec::from_iter(others).join("&");
    url.set_query(Some(query.as_str()).filter(|query| !query.is_empty()));
}

impl FromJson for Endpoint {
    fn from_json(value: Value) -> Result<Self, String> {
        Self::new(parse_seed(&String::from_json(value)?)?)
    }
}

impl Serialize for Endpoint {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_str(&self.shown())
    }
}
