//! How to ask for the page after this one, and how to tell that there is none.

use flotilla_model::json::Object;
use flotilla_model::{ErrorKind, Result};
use serde::Serialize;
use serde_json::Value;

use super::path::{Path, text_of};
use crate::connectors::endpoint::Endpoint;

#[derive(Serialize)]
pub(super) struct Paging {
    #[serde(flatten)]
    scheme: Scheme,
    #[serde(rename = "in")]
    place: Place,
    total: Option<Path>,
    has_more: Option<Path>,
}

#[derive(Serialize)]
#[serde(tag = "type", rename_all = "snake_case")]
enum Scheme {
    Page {
        param: String,
        start: u32,
        last_page: Option<Path>,
    },
    Offset {
        param: String,
        start: u32,
    },
    Cursor {
        param: String,
        path: Path,
    },
    /// The answer has the next page's URL.
    Next {
        path: Path,
    },
    /// The `Link` header has it (RFC 8288).
    Link,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
enum Place {
    Query,
    Body,
}

/// What asks for one page.
#[derive(Clone, PartialEq)]
pub(super) struct Position {
    pub endpoint: Endpoint,
    pub in_body: Vec<(String, Value)>,
    /// How many pages came before.
    number: u64,
}

/// What has come so far.
#[derive(Default)]
pub(super) struct Seen {
    pub items: u64,
    pub on_page: u64,
    /// The next page, by the last `Link` headers.
    pub next_link: Option<String>,
}

impl Position {
    pub fn first(list: &Endpoint, paging: Option<&Paging>) -> Self {
        let first = Self {
            endpoint: list.clone(),
            in_body: Vec::new(),
            number: 0,
        };
        match paging.map(|paging| (&paging.scheme, paging.place)) {
            Some((Scheme::Page { param, start, .. } | Scheme::Offset { param, start }, place)) => {
                first.with(place, param, (*start).into())
            }
            _ => first,
        }
    }

    fn with(mut self, place: Place, param: &str, value: Value) -> Self {
        match place {
            Place::Body => self.in_body = vec![(param.to_owned(), value)],
            Place::Query => {
                let text = text_of(&value).unwrap_or_else(|| value.to_string());
                self.endpoint = self.endpoint.at(&[], &[(param, &text)]);
            }
        }
        self
    }
}

impl Paging {
    pub fn read(given: Value) -> Result<Self> {
        let mut options = Object::new(given, "[paging] of [source]", ErrorKind::IllegalArgument)?;
        let name: String = options.require("type")?;
        let param = |options: &mut Object| -> Result<String> {
            match options
                .take::<String>("param")?
                .unwrap_or_else(|| name.clone())
            {
                param if (1..=100).contains(&param.len()) => Ok(param),
                _ => Err(options.error("needs a [param] of 1 to 100 bytes")),
            }
        };
        let scheme = match name.as_str() {
            "page" => Scheme::Page {
                param: param(&mut options)?,
                start: options.take("start")?.unwrap_or(1),
                last_page: options.take("last_page")?,
            },
            "offset" => Scheme::Offset {
                param: param(&mut options)?,
                start: options.take("start")?.unwrap_or(0),
            },
            "cursor" => Scheme::Cursor {
                param: param(&mut options)?,
                path: options.require("path")?,
            },
            "next" => Scheme::Next {
                path: options.require("path")?,
            },
            "link" => Scheme::Link,
            _ => return Err(options.error("needs a [type] of page, offset, cursor, next or link")),
        };
        let place = match options.take::<String>("in")?.as_deref() {
            None | Some("query") => Place::Query,
            Some("body") => Place::Body,
            Some(_) => return Err(options.error("needs an [in] of query or body")),
        };
        let paging = Self {
            scheme,
            place,
            total: options.take("total")?,
            has_more: options.take("has_more")?,
        };
        options.finish().map(|()| paging)
    }

    pub fn is_in_body(&self) -> bool {
        self.place == Place::Body
    }

    /// How many items the answer says that all pages have.
    pub fn total(&self, answer: &Value) -> Option<u64> {
        self.total.as_ref()?.text(answer)?.parse().ok()
    }

    /// `None` after the last page.
    pub fn next(
        &self,
        last: &Position,
        answer: &Value,
        seen: &Seen,
    ) -> Result<Option<Position>, String> {
        let has_more = self.has_more.as_ref().and_then(|path| path.text(answer));
        let has_more = has_more.map(|text| !matches!(text.as_str(), "false" | "0"));
        if has_more == Some(false) || self.total(answer).is_some_and(|total| seen.items >= total) {
            return Ok(None);
        }
        let mut next = last.clone();
        let link = match &self.scheme {
            Scheme::Page {
                param,
                start,
                last_page,
            } => {
                next.number += 1;
                let page = u64::from(*start) + next.number;
                let last_page = last_page.as_ref().and_then(|path| path.text(answer));
                let goes_on = last_page.and_then(|last| Some(page <= last.parse().ok()?));
                let goes_on = goes_on.or(has_more).unwrap_or(seen.on_page > 0);
                return Ok(goes_on.then(|| next.with(self.place, param, page.into())));
            }
            // By what came and not by what was asked for, which a service may cut down.
            Scheme::Offset { param, start } => {
                let offset = u64::from(*start) + seen.items;
                return Ok((seen.on_page > 0).then(|| next.with(self.place, param, offset.into())));
            }
            Scheme::Cursor { param, path } => {
                let is_cursor = |it: &Value| !it.is_null() && *it != "" && *it != false;
                let cursor = path.value(answer).filter(is_cursor);
                let next = cursor.map(|cursor| next.with(self.place, param, cursor));
                // Some services end by giving the same cursor again, with no items.
                return Ok(next.filter(|next| seen.on_page > 0 || next != last));
            }
            Scheme::Next { path } => path.text(answer).filter(|link| link != "false"),
            Scheme::Link => seen.next_link.clone(),
        };
        let Some(link) = link else {
            return Ok(None);
        };
        next.endpoint = last.endpoint.follow(&link)?;
        Ok(Some(next))
    }
}
