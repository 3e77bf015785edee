//! One round of a connector: its requests, its findings, and the credentials that it has used.
//!
//! Services quote keys back, in errors and in links. So whatever is kept passes through here, and
//! has every credential of the round struck out.

use std::fmt::Display;

use flotilla_model::{Error, ErrorKind, Result};
use percent_encoding::percent_decode_str;
use serde_json::Value;
use url::{Url, form_urlencoded};

use super::endpoint::{Endpoint, set_parameter};
use super::item::Item;
use crate::fetch::{Request, Response, basic_credentials};
use crate::harvest::{Coverage, Harvest};
use crate::keys::Keys;
use crate::source::{HIDDEN, Secret};

/// Anything shorter would be found by chance, in a message and in a page's text.
const SHORTEST_IN_MESSAGES: usize = 4;
const SHORTEST_IN_ITEMS: usize = 8;
const MAX_REASON_CHARS: usize = 500;
/// Where services put the name of an error, and its explanation.
const CODES: [&str; 6] = [
    "/error/errors/0/reason",
    "/error/type",
    "/error/status",
    "/error/code",
    "/code",
    "/error",
];
const MESSAGES: [&str; 6] = [
    "/error/message",
    "/error_description",
    "/message",
    "/errors/0/message",
    "/errors/0/detail",
    "/detail",
];

/// Why the reading of a feed or a list ended early.
pub(super) enum Halt {
    Refused(Refusal),
    /// The cluster's error, or one that no other list would escape.
    Fatal(Error),
}

pub(super) struct Refusal {
    pub status: Option<u16>,
    /// The service's own name for it, such as `quotaExceeded`.
    pub code: Option<String>,
    pub reason: String,
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Fatal(error)
    }
}

impl From<String> for Halt {
    fn from(reason: String) -> Self {
        let (status, code) = (None, None);
        Self::Refused(Refusal {
            status,
            code,
            reason,
        })
    }
}

impl Halt {
    /// Of an answer that is no success.
    pub fn of(response: &Response) -> Self {
        let body: Value = serde_json::from_slice(&response.body).unwrap_or_default();
        let mut reason = response.status_line();
        reason.extend(explanation(&body).map(|words| format!(": {words}")));
        if let Some(wait) = response.retry_after() {
            reason += &format!(" (retry after {}s)", wait.as_secs());
        }
        Self::Refused(Refusal {
            status: Some(response.status),
            code: first_text(&body, &CODES).map(str::to_owned),
            reason,
        })
    }
}

/// What an answer says went wrong.
pub(super) fn explanation(body: &Value) -> Option<String> {
    match (first_text(body, &CODES), first_text(body, &MESSAGES)) {
        (Some(code), Some(message)) => Some(format!("{code}: {message}")),
        (code, message) => code.or(message).map(str::to_owned),
    }
}

fn first_text<'a>(body: &'a Value, places: &[&str]) -> Option<&'a str> {
    places
        .iter()
        .find_map(|place| body.pointer(place)?.as_str())
}

pub(super) struct Session<'a, 'h> {
    pub harvest: &'a mut Harvest<'h>,
    pub keys: Keys,
    /// Longest first, as one may hold another.
    credentials: Vec<String>,
    /// Of the lists that have been read.
    coverage: Coverage,
    has_succeeded: bool,
    first_failure: Option<String>,
}

impl<'a, 'h> Session<'a, 'h> {
    pub fn open(harvest: &'a mut Harvest<'h>) -> Result<Self> {
        let (headers, homes) = (harvest.source().headers.clone(), harvest.source().homes());
        let mut session = Self {
            keys: Keys::of(harvest.node()),
            harvest,
            credentials: Vec::new(),
            coverage: Coverage::Whole,
            has_succeeded: false,
            first_failure: None,
        };
        for home in &homes {
            let token = home.password().unwrap_or(home.username());
            session.conceal(&percent_decode_str(token).decode_utf8_lossy());
            session.conceal(&basic_credentials(home).unwrap_or_default());
            for (name, secret) in &headers {
                if secret.is_credential(name.as_str()) {
                    session.reveal(secret, home)?;
                }
            }
        }
        Ok(session)
    }

    /// The value to send to a URL.
    pub fn reveal(&mut self, secret: &Secret, to: &Url) -> Result<String> {
        let is_proxied = self.harvest.source().proxy.is_some();
        let value = secret.reveal(&self.keys, to, is_proxied)?;
        if let Some(name) = secret.key_name() {
            let key = self.keys.reveal(name, to, is_proxied)?.to_owned();
            self.conceal(&key);
        }
        // What stands before a space is a scheme, such as `Bearer`.
        self.conceal(value.split_once(' ').map_or("", |(_, token)| token));
        self.conceal(&value);
        Ok(value)
    }

    /// Has a credential struck out from now on.
    pub fn conceal(&mut self, credential: &str) {
        let in_query = String::from_iter(form_urlencoded::byte_serialize(credential.as_bytes()));
        for spelling in [credential.to_owned(), in_query] {
            if spelling.len() >= SHORTEST_IN_MESSAGES && !self.credentials.contains(&spelling) {
                let place = (self.credentials).partition_point(|it| it.len() > spelling.len());
                self.credentials.insert(place, spelling);
            }
        }
    }

    /// A GET, with the credentials of the URL.
    pub fn request(&mut self, endpoint: &Endpoint) -> Result<Request> {
        let mut url = endpoint.url.clone();
        for (name, secret) in &endpoint.credentials {
            set_parameter(&mut url, name, &self.reveal(secret, &endpoint.url)?);
        }
        Ok(Request::get(url))
    }

    /// Any answer, after what retries may help.
    pub async fn send(&mut self, request: Request) -> Result<Response, Halt> {
        let answer = self.harvest.fetch(request).await?;
        Ok(answer.map_err(|failure| failure.to_string())?)
    }

    /// The body of a success.
    pub async fn json(&mut self, response: Response) -> Result<Value, Halt> {
        if !response.is_success() {
            return Err(Halt::of(&response));
        }
        let parse = move || -> Result<Value, String> {
            let decoded = flotilla_extract::decode(&response.body, response.media_type().charset);
            let text = decoded.map_err(|error| error.to_string())?.text;
            serde_json::from_str(&text).map_err(|error| error.to_string())
        };
        let parsed = self.harvest.compute(parse).await?;
        Ok(parsed.map_err(|problem| format!("the answer is not JSON: {problem}"))?)
    }

    pub async fn get_json(&mut self, endpoint: &Endpoint) -> Result<Value, Halt> {
        let request = self.request(endpoint)?;
        let response = self.send(request).await?;
        self.json(response).await
    }

    /// Strikes out every credential of the round.
    pub fn clean(&self, item: &mut Item) {
        let texts = [
            &mut item.key,
            &mut item.url,
            &mut item.title,
            &mut item.text,
        ];
        for text in texts
            .into_iter()
            .chain(&mut item.author)
            .chain(&mut item.tags)
        {
            self.strike(text, SHORTEST_IN_ITEMS);
        }
        for value in item.extra.values_mut() {
            self.strike_within(value);
        }
    }

    pub async fn emit(&mut self, mut item: Item) -> Result<()> {
        // Before a long name is cut, perhaps in the middle of a credential.
        self.clean(&mut item);
        let key = std::mem::take(&mut item.key);
        self.harvest.emit(&key, item.into_content()).await
    }

    /// Records why a URL gave nothing, and returns the record in words.
    pub async fn fail(&mut self, url: &Url, reason: impl Display) -> Result<String> {
        let (mut url, mut reason) = (url.to_string(), reason.to_string());
        self.strike(&mut url, SHORTEST_IN_ITEMS);
        self.strike(&mut reason, SHORTEST_IN_MESSAGES);
        let reason = format!("{reason:.MAX_REASON_CHARS$}").replace(char::is_control, " ");
        self.harvest.fail(&url, &reason).await?;
        Ok(format!("{url}: {reason}"))
    }

    /// Notes how the reading of one feed or list went.
    pub async fn conclude(&mut self, list: &Endpoint, read: Result<Coverage, Halt>) -> Result<()> {
        if !matches!(read, Ok(Coverage::Whole)) {
            self.coverage = Coverage::Recent;
        }
        match read {
            Ok(_) => self.has_succeeded = true,
            Err(Halt::Refused(refusal)) => {
                let failure = self.fail(&list.bare(), refusal.reason).await?;
                self.first_failure.get_or_insert(failure);
            }
            Err(Halt::Fatal(error)) => return Err(error),
        }
        Ok(())
    }

    /// Of a round of a service. It has failed if none of its lists could be read.
    pub fn finish(self) -> Result<Coverage> {
        match self.first_failure {
            Some(failure) if !self.has_succeeded => Err(round_failure(failure)),
            _ => Ok(self.coverage),
        }
    }

    fn strike(&self, text: &mut String, shortest: usize) {
        for credential in self.credentials.iter().filter(|it| it.len() >= shortest) {
            if text.contains(credential) {
                *text = text.replace(credential, HIDDEN);
            }
        }
    }

    fn strike_within(&self, value: &mut Value) {
        match value {
            Value::String(text) => self.strike(text, SHORTEST_IN_ITEMS),
            Value::Array(all) => all.iter_mut().for_each(|it| self.strike_within(it)),
            Value::Object(all) => all.values_mut().for_each(|it| self.strike_within(it)),
            _ => {}
        }
    }
}

/// Never of the service's own status: a 429 would have the round run again at once.
pub(super) fn round_failure(failure: String) -> Error {
    ErrorKind::IllegalState.because(failure).with_status(502)
}
