//! Many writes in one request, each with its own outcome.

use reqwest::Method;
use serde::Deserialize;

use crate::error::ErrorBody;
use crate::transport::{Answer, Call};
use crate::{ApiError, Client, Effect, Result, Revision, Write, Written};

/// Writes to be sent together. Those to one document apply in order.
#[derive(Clone, Debug, Default)]
pub struct Bulk {
    lines: Vec<u8>,
    len: usize,
    refresh: Refresh,
}

/// When writes become visible to searches. A get sees them at once in any case.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refresh {
    /// At the next periodic refresh.
    #[default]
    Later,
    /// Before the answer, by a refresh of their own.
    Now,
    /// Before the answer, which waits for the next periodic refresh.
    WaitFor,
}

impl Bulk {
    pub fn new() -> Self {
        Self::default()
    }

    pub fn push(&mut self, write: Write) {
        write.append_lines(&mut self.lines);
        self.len += 1;
    }

    #[must_use]
    pub fn refresh(mut self, refresh: Refresh) -> Self {
        self.refresh = refresh;
        self
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The size of the request's body. A few megabytes are best, and 100 MB is the most.
    pub fn bytes(&self) -> usize {
        self.lines.len()
    }
}

impl FromIterator<Write> for Bulk {
    fn from_iter<I: IntoIterator<Item = Write>>(writes: I) -> Self {
        let mut bulk = Self::new();
        writes.into_iter().for_each(|write| bulk.push(write));
        bulk
    }
}

type Outcomes = Vec<Result<Written, ApiError>>;

impl Client {
    /// The outcome of each write, in order.
    ///
    /// While some fail for want of a leader or of room in a queue, the whole request is repeated,
    /// and the cluster applies only what it has not yet.
    pub async fn bulk(&self, bulk: Bulk) -> Result<Outcomes> {
        if bulk.is_empty() {
            return Ok(Vec::new());
        }
        let refresh = match bulk.refresh {
            Refresh::Later => None,
            Refresh::Now => Some("true"),
            Refresh::WaitFor => Some("wait_for"),
        };
        let call = Call::new(Method::POST, &["_bulk"])?
            .optional("refresh", refresh)
            .lines(bulk.lines.into())
            .applied_once();
        let unfinished = |outcomes: &Outcomes| {
            let mut errors = outcomes.iter().filter_map(|outcome| outcome.as_ref().err());
            errors.any(ApiError::is_transient)
        };
        let read = |answer: &Answer| outcomes(answer, bulk.len);
        self.send_with(call, read, unfinished).await
    }
}

fn outcomes(answer: &Answer, expected: usize) -> Result<Outcomes> {
    let items = answer.json::<Response>()?.items.into_iter();
    let outcomes: Outcomes = items
        .map_while(|Tagged::Any(item)| item.outcome())
        .collect();
    if outcomes.len() != expected {
        let found = outcomes.len();
        return Err(answer.unexpected(format_args!("{found} outcomes for {expected} writes")));
    }
    Ok(outcomes)
}

#[derive(Deserialize)]
struct Response {
    items: Vec<Tagged>,
}

#[derive(Deserialize)]
enum Tagged {
    #[serde(rename = "index", alias = "create", alias = "update", alias = "delete")]
    Any(Item),
}

#[derive(Deserialize)]
struct Item {
    status: u16,
    error: Option<ErrorBody>,
    result: Option<Effect>,
    _id: Option<String>,
    _version: Option<u64>,
    _seq_no: Option<u64>,
    _primary_term: Option<u64>,
}

impl Item {
    fn outcome(self) -> Option<Result<Written, ApiError>> {
        Some(match self.error {
            Some(error) => Err(error.with_status(self.status)),
            None => Ok(Written {
                id: self._id?,
                effect: self.result?,
                revision: Revision::of(self._version, self._seq_no, self._primary_term)?,
            }),
        })
    }
}
