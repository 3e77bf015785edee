//! Visits one host's URLs, nearest first, and hands each answer on without waiting for it to be read.

use std::collections::{HashSet, VecDeque};
use std::sync::Arc;

use flotilla_model::Result;
use reqwest::header;
use url::Url;

use super::address::{key, normal};
use super::frontier::Candidate;
use super::lane::Lane;
use super::{MAX_HOPS, digest, sitemap};
use crate::fetch::{Failure, Request};
use crate::ledger::{self, Id, Known, Lead, Role, Status, bug};
use crate::polite::{Answer, Visitor};
use crate::visit::Visit;

const ACCEPT: &str = "text/html,application/xhtml+xml,*/*;q=0.8";

pub(super) struct Host {
    pub name: String,
    lane: Arc<Lane>,
    visitor: Visitor,
    /// The schemes whose sitemaps have been looked for.
    surveyed: HashSet<String>,
}

impl Host {
    pub fn new(lane: Arc<Lane>, name: String) -> Self {
        let (round, fetcher) = (lane.setting.round.clone(), lane.fetcher.clone());
        Self {
            visitor: Visitor::new(round, fetcher, lane.slots.clone(), &name),
            name,
            lane,
            surveyed: HashSet::new(),
        }
    }

    /// Until the host has no URL left, or the lane no allowance.
    pub async fn drain(mut self) -> Result<Self> {
        loop {
            let mut batch = self.lane.pop(&self.name).await?;
            if batch.is_empty() {
                // The pages that are still being read may link to more.
                self.lane.journal.until_followed().await?;
                batch = self.lane.pop(&self.name).await?;
            }
            if batch.is_empty() || !self.visit_all(batch).await? {
                self.visitor.leave().await?;
                return Ok(self);
            }
        }
    }

    /// Says whether the allowance lasted.
    async fn visit_all(&mut self, batch: Vec<Candidate>) -> Result<bool> {
        if batch.iter().any(|candidate| candidate.is_nearer) {
            // Their first visits must be in the ledger, or they would be fetched again.
            self.lane.journal.until_committed().await?;
        }
        let leads = batch.iter().map(|it| (Id(it.id), it.lead.clone()));
        let visits = self.prepare(leads.collect()).await?;
        let mut batch = VecDeque::from(batch);
        for visit in visits {
            if !self.visit(visit).await? {
                self.lane
                    .intake
                    .with(move |it| it.frontier.push(batch.make_contiguous()))
                    .await?;
                return Ok(false);
            }
            batch.pop_front();
        }
        Ok(true)
    }

    async fn prepare(&self, leads: Vec<(Id, Lead)>) -> Result<Vec<Visit>> {
        let round = &self.lane.setting.round;
        let ids = Vec::from_iter(leads.iter().map(|(id, _)| *id));
        let priors = ledger::priors(&round.node, &round.source.index, &ids).await?;
        let visit = |((id, lead), prior)| Visit::new(round.clone(), id, lead, prior);
        Ok(leads.into_iter().zip(priors).map(visit).collect())
    }

    /// Returns `false`, having done nothing, if the lane is allowed no more pages.
    async fn visit(&mut self, mut visit: Visit) -> Result<bool> {
        let (lane, lead) = (self.lane.clone(), visit.entry.lead.clone());
        if let Some(mut done) = visit
            .prior
            .entry
            .take_if(|it| it.round == visit.entry.round)
        {
            done.lead = lead;
            visit.entry = done;
            lane.journal.repeat(visit.into_change()).await?;
            return Ok(true);
        }
        let is_charged = lead.role == Role::Page;
        if is_charged && !lane.allowance.take().await? {
            return Ok(false);
        }
        let url = Url::parse(&lead.url).map_err(bug)?;
        self.survey(&url).await?;
        let answer = self.fetch(url, &mut visit).await?;
        let digest = lane.digest(visit, answer);
        lane.journal.record(digest, is_charged).await?;
        Ok(true)
    }

    /// Asks after pages that no link leads to any more. Only proof that one is gone is recorded.
    pub async fn verify(mut self, orphans: Vec<(Id, Lead)>) -> Result<Self> {
        for orphans in orphans.chunks(32) {
            for mut visit in self.prepare(orphans.to_vec()).await? {
                let url = Url::parse(&visit.entry.lead.url).map_err(bug)?;
                if let Ok(response) = self.fetch(url, &mut visit).await?
                    && matches!(response.status, 404 | 410)
                {
                    let reason = format!("gone: {}", response.status_line());
                    let change = visit.dropped(Status::Skipped, reason, Known::default());
                    self.lane.journal.add(change).await?;
                }
            }
        }
        self.visitor.leave().await?;
        Ok(self)
    }

    /// Records the sitemaps that robots.txt names, once for each of the seeds' sites.
    async fn survey(&mut self, url: &Url) -> Result<()> {
        let scope = &self.lane.setting.scope;
        let is_wanted =
            scope.web.sitemaps && scope.web.depth > 0 && scope.is_seed_site(url.as_str());
        if !is_wanted || !self.surveyed.insert(url.scheme().to_owned()) {
            return Ok(());
        }
        let lead = Lead {
            url: normal(url.join("/robots.txt").map_err(bug)?),
            role: Role::Robots,
            ..Lead::default()
        };
        let id = Role::Robots.id(&self.lane.setting.round.name, &lead.url);
        let visit = self.prepare(vec![(id, lead)]).await?.remove(0);
        if (visit.prior.entry.as_ref()).is_some_and(|it| it.round == visit.entry.round) {
            return Ok(());
        }
        let change = match self.visitor.rules(url).await? {
            Ok(robots) => {
                let mut named = Vec::from_iter(robots.sitemaps.iter().map(String::as_str));
                if named.is_empty() && robots.allows("/sitemap.xml") {
                    named.push("/sitemap.xml");
                }
                let known = Known {
                    sitemaps: (named.iter().filter_map(|it| sitemap::resolve(url, it))).collect(),
                    ..Known::default()
                };
                visit.dropped(Status::Read, "robots.txt", known)
            }
            // The failure is recorded for each page that it holds up.
            Err(failure) => {
                let mut change = visit.failed(failure);
                change.entry.status = Status::Read;
                change
            }
        };
        self.lane.journal.add(change).await
    }

    async fn fetch(&mut self, url: Url, visit: &mut Visit) -> Result<Answer> {
        let mut request = request_for(url, visit);
        let (own, mut spellings) = (key(&visit.entry.lead.url), Vec::new());
        loop {
            if let Err(failure) = self.visitor.permission(&request.url).await? {
                return Ok(Err(failure));
            }
            let answer = self.visitor.fetch(&request).await?;
            visit.entry.was_requested |= !matches!(answer, Err(Failure::HostDown(_)));
            // Only a redirect to another spelling of this URL is followed here, such as one that
            // adds a session id. Any other leads to a URL that is queued in its own right.
            let target = answer
                .as_ref()
                .ok()
                .and_then(|response| response.location());
            let Some(target) = target.filter(|target| key(&normal(target.clone())) == own) else {
                return Ok(answer);
            };
            spellings.push(std::mem::replace(&mut request.url, target));
            if spellings.contains(&request.url) || spellings.len() > MAX_HOPS.into() {
                return Ok(Err(Failure::Redirects));
            }
        }
    }
}

fn request_for(url: Url, visit: &Visit) -> Request {
    let mut request = Request::get(url);
    request.set_default(&visit.round.source, header::ACCEPT, ACCEPT);
    if visit.entry.lead.role == Role::Sitemap {
        request.limit = Some(sitemap::LIMIT);
    } else {
        request.wants = |media| {
            let may_be_sitemap = media.essence.ends_with("/xml") || media.essence.ends_with("gzip");
            may_be_sitemap || media.may_be_readable()
        };
    }
    if let Some(known) = visit.current() {
        request.set_validators(known.etag.as_deref(), known.last_modified.as_deref());
    }
    request
}

impl Lane {
    /// Starts to read an answer. The place that it holds among the requests is freed only then.
    fn digest(&self, visit: Visit, answer: Answer) -> super::journal::Digest {
        let (round, scope) = (self.setting.round.clone(), self.setting.scope.clone());
        let read = move || match answer {
            Ok(mut response) => {
                response.slot = None;
                digest::response(&scope, visit, &response)
            }
            Err(failure) => digest::failure(visit, failure),
        };
        let task = tokio::spawn(async move { round.compute(read).await });
        tokio_util::task::AbortOnDropHandle::new(task)
    }
}
