//! What a connector works through: polite requests, and a place to put what it finds.
//!
//! An item that is as the index has it is not written again, so a round is safe to repeat.

use std::collections::{HashMap, HashSet};
use std::fmt::Display;
use std::sync::Arc;
use std::time::Instant;

use flotilla_cluster::{Lease, Node, Progress};
use flotilla_model::Result;
use flotilla_model::ids::DocumentId;
use reqwest::header;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use tokio::sync::Semaphore;
use url::Url;

use crate::Source;
use crate::connectors::Connector;
use crate::fetch::{Failure, Fetcher, Request, Response};
use crate::ledger::{self, Authority, Change, Id, Known, Lead, Role, empty_tally, shared};
use crate::page::Content;
use crate::polite::{Directives, Visitor};
use crate::round::{Checkpoint, REPORT_INTERVAL, Round, publish};
use crate::visit::Visit;
use crate::web::MAX_HOPS;
use crate::web::address::host_of;

/// How many items are written at once.
const BATCH: usize = 64;

/// How much of a source a round has seen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coverage {
    /// All of it: an item that was not seen is gone, and is removed.
    Whole,
    /// Only some, as a feed shows only its latest. Older items stay.
    Recent,
}

enum Finding {
    Item(Content),
    Kept,
    Failed { url: String, reason: String },
}

/// What a connector's last good round left for the next.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
struct Memo {
    /// Names the definition and the index that it was true of.
    stamp: String,
    value: Option<Value>,
}

pub struct Harvest<'a> {
    round: Arc<Round>,
    lease: &'a Lease<Checkpoint>,
    fetcher: Arc<Fetcher>,
    visitors: HashMap<String, Visitor>,
    /// The host whose turn this round holds. It holds one at most, so no two rounds deadlock.
    host: String,
    seen: HashSet<Id>,
    /// Each with the status of the answer that it came of.
    unsaved: Vec<(Id, (Finding, Option<u16>))>,
    /// Of the last answer, and of the last that listed items.
    last_status: Option<u16>,
    list_status: Option<u16>,
    tally: Progress,
    reported: Instant,
    memo: Memo,
    is_cut_short: bool,
}

/// Runs a connector's round.
pub(crate) async fn run(
    round: Arc<Round>,
    fetcher: Arc<Fetcher>,
    connector: &dyn Connector,
    lease: &Lease<Checkpoint>,
) -> Result<()> {
    let (node, memo_id) = (round.node.clone(), memo_id(&round.name));
    let index = node.index(&round.source.index).await?;
    let stamp = format!("{}/{}", round.stamp, index.uuid);
    let (memo, _) = shared::read::<Memo>(&node, &memo_id).await?;
    let value = memo.value.filter(|_| memo.stamp == stamp);
    let mut harvest = Harvest {
        round,
        lease,
        fetcher,
        visitors: HashMap::new(),
        host: String::new(),
        seen: HashSet::new(),
        unsaved: Vec::new(),
        last_status: None,
        list_status: None,
        tally: empty_tally(),
        reported: Instant::now(),
        memo: Memo { stamp, value },
        is_cut_short: false,
    };
    let coverage = connector.collect(&mut harvest).await;
    harvest.save().await?;
    harvest.turn_to("").await?;
    let is_whole = coverage? == Coverage::Whole && !harvest.is_cut_short;
    shared::update(&node, &memo_id, |memo: &mut Memo| {
        memo.clone_from(&harvest.memo)
    })
    .await?;
    lease.checkpoint(&Checkpoint { lane: 0, is_whole }).await
}

pub(crate) fn memo_id(source: &str) -> DocumentId {
    DocumentId(format!("memo-{}", Id::of([source])))
}

impl Harvest<'_> {
    /// Sends a request in the host's turn, tries again what may pass, and follows redirects. The
    /// request's own headers and body go only to its own origin. robots.txt is not asked.
    ///
    /// The outer error is the cluster's, and is to be passed on.
    pub async fn fetch(&mut self, request: Request) -> Result<Result<Response, Failure>> {
        let answer = self.follow(request, false).await;
        self.list_status = self.last_status;
        answer
    }

    /// Fetches a web page and takes its main text, if robots.txt and the page allow.
    pub async fn read_page(&mut self, url: Url) -> Result<Result<Content, String>> {
        let response = match self.follow(Request::get(url), true).await? {
            Ok(response) if response.is_success() => response,
            Ok(response) => return Ok(Err(response.status_line())),
            Err(failure) => return Ok(Err(failure.to_string())),
        };
        let round = self.round.clone();
        let read = move || -> Result<Content, String> {
            let media = response.media_type();
            let page = flotilla_extract::read_page(&response.body, &media, &response.url);
            let page = page.map_err(|error| error.to_string())?;
            if Directives::of(&response, &page.directions, &round.source.user_agent).noindex {
                return Err("it asks not to be indexed (noindex)".into());
            }
            Ok(Content::of_page(&response.url, page))
        };
        self.round.compute(read).await
    }

    /// Indexes an item. `key` names it within the source, from round to round. A key that the
    /// round has had already is passed over.
    pub async fn emit(&mut self, key: &str, content: Content) -> Result<()> {
        self.add(key, Finding::Item(content)).await
    }

    /// Leaves an item as it is, if the index has it from the source as now defined. Says whether so.
    pub async fn keep(&mut self, key: &str) -> Result<bool> {
        let id = Role::Page.id(&self.round.name, key);
        let visit = self.visits(&[id]).await?.pop();
        let is_there = visit.is_some_and(|v| v.current().is_some() && v.prior.page.is_some());
        if is_there {
            self.add(key, Finding::Kept).await?;
        }
        Ok(is_there)
    }

    /// Records why a URL, which must hold no key, gave nothing.
    pub async fn fail(&mut self, url: &str, reason: impl Display) -> Result<()> {
        let (key, url, reason) = (url, url.to_owned(), reason.to_string());
        self.add(key, Finding::Failed { url, reason }).await
    }

    /// Runs a job that takes CPU time.
    pub async fn compute<T: Send + 'static>(
        &mut self,
        job: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T> {
        self.round.compute(job).await
    }

    pub fn node(&self) -> &Node {
        &self.round.node
    }

    pub fn source(&self) -> &Source {
        &self.round.source
    }

    /// Whether the round has its `max_pages`. Further items are dropped.
    pub fn is_full(&self) -> bool {
        self.seen.len() as u64 >= self.round.source.max_pages
    }

    /// What the last good round left, such as ETags. It is forgotten when the source is defined
    /// anew or its index is deleted.
    pub fn memo(&self) -> Option<&Value> {
        self.memo.value.as_ref()
    }

    pub fn set_memo(&mut self, value: Value) {
        self.memo.value = Some(value);
    }

    async fn follow(
        &mut self,
        mut request: Request,
        asks_robots: bool,
    ) -> Result<Result<Response, Failure>> {
        for _ in 0..=MAX_HOPS {
            // What is found shows while the round waits for its next answer.
            self.save().await?;
            self.last_status = None;
            let visitor = self.turn_to(host_of(request.url.as_str())).await?;
            if asks_robots && let Err(failure) = visitor.permission(&request.url).await? {
                return Ok(Err(failure));
            }
            let answer = visitor.fetch(&request).await?;
            self.last_status = answer.as_ref().ok().map(|response| response.status);
            let Some((response, next)) =
                answer.as_ref().ok().and_then(|r| Some((r, r.location()?)))
            else {
                return Ok(answer);
            };
            let is_same_origin = next.origin() == request.url.origin();
            if !is_same_origin {
                request.headers.clear();
            }
            if !is_same_origin || response.status < 307 {
                request.body = None;
                request.headers.remove(header::CONTENT_TYPE);
            }
            request.url = next;
        }
        Ok(Err(Failure::Redirects))
    }

    async fn turn_to(&mut self, host: &str) -> Result<&mut Visitor> {
        if self.host != host {
            if let Some(former) = self.visitors.get_mut(&self.host) {
                former.leave().await?;
            }
            self.host = host.to_owned();
        }
        Ok(self.visitors.entry(host.to_owned()).or_insert_with(|| {
            // A connector asks one thing at a time, and may keep as many answers as it likes.
            let slots = Arc::new(Semaphore::new(Semaphore::MAX_PERMITS));
            Visitor::new(self.round.clone(), self.fetcher.clone(), slots, host)
        }))
    }

    async fn add(&mut self, key: &str, finding: Finding) -> Result<()> {
        let id = Role::Page.id(&self.round.name, key);
        if self.is_full() {
            self.is_cut_short = true;
        } else if self.seen.insert(id) {
            let status = match finding {
                Finding::Item(_) | Finding::Kept => self.list_status,
                Finding::Failed { .. } => self.last_status,
            };
            self.unsaved.push((id, (finding, status)));
        }
        if self.unsaved.len() >= BATCH {
            self.save().await?;
        }
        Ok(())
    }

    async fn visits(&self, ids: &[Id]) -> Result<Vec<Visit>> {
        let priors = ledger::priors(&self.round.node, &self.round.source.index, ids).await?;
        let visit =
            |(id, prior): (&Id, _)| Visit::new(self.round.clone(), *id, Lead::default(), prior);
        Ok(ids.iter().zip(priors).map(visit).collect())
    }

    async fn save(&mut self) -> Result<()> {
        if self.unsaved.is_empty() {
            return Ok(());
        }
        let (ids, findings): (Vec<_>, Vec<_>) =
            std::mem::take(&mut self.unsaved).into_iter().unzip();
        let visits = self.visits(&ids).await?;
        let conclude_all = move || Vec::from_iter(visits.into_iter().zip(findings).map(conclude));
        let mut changes = self.round.compute(conclude_all).await?;
        let authority = Authority::Lease(self.lease.clone());
        authority.commit(&self.round.node, &mut changes).await?;
        for change in &changes {
            change.entry.count(&mut self.tally);
        }
        publish(self.lease, &self.tally);
        if self.reported.elapsed() >= REPORT_INTERVAL {
            self.reported = Instant::now();
            self.lease.checkpoint(&Checkpoint::new(0)).await?;
        }
        Ok(())
    }
}

fn conclude((mut visit, (finding, status)): (Visit, (Finding, Option<u16>))) -> Change {
    visit.entry.http_status = status;
    visit.entry.was_requested = true;
    match finding {
        Finding::Item(mut content) => {
            content.language =
                flotilla_extract::language_of(&content.text, content.language.as_deref());
            visit.entry.lead.url = content.url.clone();
            visit.entry.downloaded = (content.title.len() + content.text.len()) as u64;
            let known = Known {
                bytes: visit.entry.downloaded,
                ..Known::default()
            };
            visit.indexed(&content, known)
        }
        Finding::Kept => {
            let before = visit.prior.entry.as_ref();
            visit.entry.lead = before.map(|entry| entry.lead.clone()).unwrap_or_default();
            visit.unchanged()
        }
        Finding::Failed { url, reason } => {
            visit.entry.lead.url = url;
            visit.failed(reason)
        }
    }
}
