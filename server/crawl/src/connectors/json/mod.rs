//! The items of any service that lists them in JSON.

mod auth;
mod body;
mod fields;
mod paging;
pub(crate) mod path;

use std::collections::HashSet;
use std::sync::Arc;

use flotilla_model::Result;
use flotilla_model::json::{FromJson, Object, OneOrMany};
use futures::FutureExt;
use futures::future::BoxFuture;
use reqwest::header;
use serde_json::{Map, Value, json};
use url::Url;
use xxhash_rust::xxh3::Xxh3;

use self::auth::Auth;
use self::body::Body;
use self::fields::Fields;
use self::paging::{Paging, Position, Seen};
use self::path::Path;
use super::endpoint::Endpoint;
use super::session::{Halt, Session, explanation};
use super::{Connector, description, take_lists};
use crate::fetch::Response;
use crate::harvest::{Coverage, Harvest};

const JSON: &str = "application/json";
const DEFAULT_MAX_REQUESTS: u32 = 10_000;
/// Of URLs, and of `params`.
const MAX_COUNT: usize = 100;
/// How many items are mapped at once.
const BATCH: usize = 256;
/// Where the items are looked for if no path is given.
const USUAL_LISTS: [&str; 7] = [
    "items", "data", "results", "elements", "records", "value", "list",
];

struct Api {
    urls: Vec<Endpoint>,
    body: Option<Body>,
    auth: Option<Auth>,
    paging: Option<Paging>,
    items: Option<Path>,
    fields: Arc<Fields>,
    /// For the pages of one URL in one round.
    max_requests: u32,
    /// Whether the list has all there is, so that an item that leaves it is gone.
    complete: bool,
}

pub(super) fn read(options: &mut Object) -> Result<Arc<dyn Connector>> {
    let api = Api {
        urls: read_urls(options)?,
        body: options.take("body")?,
        auth: options.take("auth")?.map(Auth::read).transpose()?,
        paging: options.take("paging")?.map(Paging::read).transpose()?,
        items: options.take("items")?,
        fields: Arc::new(Fields::read(options)?),
        max_requests: options
            .take("max_requests")?
            .unwrap_or(DEFAULT_MAX_REQUESTS),
        complete: options.take("complete")?.unwrap_or(false),
    };
    if api.max_requests == 0 {
        return Err(options.error("needs a [max_requests] above zero"));
    }
    if api.body.is_none() && api.paging.as_ref().is_some_and(Paging::is_in_body) {
        return Err(options.error("has its [paging] in the body, but no [body]"));
    }
    Ok(Arc::new(api))
}

/// Each with the `params` in its query.
fn read_urls(options: &mut Object) -> Result<Vec<Endpoint>> {
    let mut urls: Vec<Endpoint> = take_lists(options, &["url", "seeds"])?;
    if urls.is_empty() {
        return Err(options.error("requires [url]"));
    }
    let params: Map<String, Value> = options.take("params")?.unwrap_or_default();
    if urls.len().max(params.len()) > MAX_COUNT {
        return Err(options.error(format!("has over {MAX_COUNT} in [url] or in [params]")));
    }
    for (name, value) in params {
        let refuse =
            |problem| options.error(format!("has a bad [{name:.100}] in [params]: {problem}"));
        let OneOrMany::<String>(values) = OneOrMany::from_json(value).map_err(refuse)?;
        for endpoint in &mut urls {
            let mut url = endpoint.url.clone();
            url.query_pairs_mut()
                .extend_pairs(values.iter().map(|value| (&name, value)));
            let longer = Endpoint::new(url).map_err(refuse)?;
            endpoint.url = longer.url;
            endpoint.credentials.extend(longer.credentials);
        }
    }
    Ok(urls)
}

impl Connector for Api {
    fn describe(&self) -> Map<String, Value> {
        let url = match &self.urls[..] {
            [one] => json!(one),
            many => json!(many),
        };
        description([
            ("url", url),
            ("body", json!(self.body.as_ref().map(Body::shown))),
            ("auth", json!(self.auth.as_ref().map(Auth::describe))),
            ("paging", json!(self.paging)),
            ("items", json!(self.items)),
            ("fields", json!(self.fields.rules)),
            ("html", json!(self.fields.html)),
            ("max_requests", json!(self.max_requests)),
            ("complete", json!(self.complete)),
        ])
    }

    fn homes(&self) -> Vec<Url> {
        self.urls.iter().map(|it| it.url.clone()).collect()
    }

    fn collect<'a>(&'a self, harvest: &'a mut Harvest<'_>) -> BoxFuture<'a, Result<Coverage>> {
        async move {
            let mut session = Session::open(harvest)?;
            for list in &self.urls {
                let read = self.read_list(&mut session, list).await;
                session.conclude(list, read).await?;
            }
            let coverage = session.finish()?;
            Ok(if self.complete {
                coverage
            } else {
                Coverage::Recent
            })
        }
        .boxed()
    }
}

impl Api {
    async fn read_list(
        &self,
        session: &mut Session<'_, '_>,
        list: &Endpoint,
    ) -> Result<Coverage, Halt> {
        let mut position = Position::first(list, self.paging.as_ref());
        let (mut token, mut seen, mut pages) = (None, Seen::default(), HashSet::new());
        for _ in 0..self.max_requests {
            let response = self.ask(session, &position, &mut token).await?;
            seen.next_link = response.link("next").map(str::to_owned);
            let answer = session.json(response).await?;
            let items = self.items_of(&answer, seen.items > 0)?;
            (seen.on_page, seen.items) = (items.len() as u64, seen.items + items.len() as u64);
            let names = self
                .emit_all(session, list, items, seen.items - seen.on_page)
                .await?;
            let Some(paging) = &self.paging else {
                return Ok(Coverage::Whole);
            };
            let Some(next) = paging.next(&position, &answer, &seen)? else {
                return Ok(Coverage::Whole);
            };
            if session.harvest.is_full() {
                break;
            }
            if next == position || seen.on_page > 0 && !pages.insert(names) {
                return Err("the service gave a page twice; check [paging]"
                    .to_owned()
                    .into());
            }
            position = next;
        }
        Ok(Coverage::Recent)
    }

    /// `token` is the one that OAuth gave last.
    async fn ask(
        &self,
        session: &mut Session<'_, '_>,
        position: &Position,
        token: &mut Option<String>,
    ) -> Result<Response, Halt> {
        loop {
            let may_have_expired = token.is_some();
            let mut request = session.request(&position.endpoint)?;
            request.set_default(session.harvest.source(), header::ACCEPT, JSON);
            if let Some(body) = &self.body {
                request.set_default(session.harvest.source(), header::CONTENT_TYPE, JSON);
                let body = body.reveal(session, &request.url, &position.in_body)?;
                request.body = Some(body.to_string().into());
            }
            if let Some(auth) = &self.auth {
                auth.sign(session, &mut request, token).await?;
            }
            let response = session.send(request).await?;
            if response.status != 401 || !may_have_expired {
                return Ok(response);
            }
            *token = None;
        }
    }

    /// Some services leave out a list that is empty. But so does an error sent with status 200, or
    /// a wrong path, and either would pass for the loss of every item.
    fn items_of(&self, answer: &Value, is_later_page: bool) -> Result<Vec<Value>, String> {
        let usual = || USUAL_LISTS.iter().find_map(|key| answer[key].as_array());
        let found = match &self.items {
            Some(path) => path.list(answer),
            None => answer.as_array().or_else(usual).cloned(),
        };
        let total = self.paging.as_ref().and_then(|paging| paging.total(answer));
        match (found, explanation(answer)) {
            (Some(items), _) => Ok(items),
            (None, Some(words)) => Err(format!("the answer has no items, and says: {words}")),
            (None, None) if total == Some(0) || is_later_page && !self.complete => Ok(Vec::new()),
            (None, None) => {
                let keys = answer
                    .as_object()
                    .into_iter()
                    .flat_map(|it| it.keys().take(20));
                let keys = Vec::from_iter(keys.map(String::as_str)).join(", ");
                Err(format!(
                    "the answer has no list where [items] points; its keys are [{keys}]"
                ))
            }
        }
    }

    /// Returns a hash of the items' keys.
    async fn emit_all(
        &self,
        session: &mut Session<'_, '_>,
        list: &Endpoint,
        mut items: Vec<Value>,
        earlier: u64,
    ) -> Result<u64> {
        // One too many, by which the round knows that it is cut short.
        items.truncate(session.harvest.source().max_pages as usize + 1);
        let (mut keys, mut numbers) = (Xxh3::new(), earlier + 1..);
        let mut items = items.into_iter().peekable();
        while items.peek().is_some() {
            let batch = Vec::from_iter(items.by_ref().take(BATCH));
            let (fields, url) = (self.fields.clone(), list.bare());
            let map = move || Vec::from_iter(batch.iter().map(|item| fields.map(item, &url)));
            for (item, number) in session
                .harvest
                .compute(map)
                .await?
                .into_iter()
                .zip(&mut numbers)
            {
                match item {
                    Ok(item) => {
                        keys.update(item.key.as_bytes());
                        session.emit(item).await?;
                    }
                    Err(problem) => {
                        let mut place = list.bare();
                        place.set_fragment(Some(&format!("item-{number}")));
                        keys.update(place.as_str().as_bytes());
                        session.fail(&place, problem).await?;
                    }
                }
            }
        }
        Ok(keys.digest())
    }
}
