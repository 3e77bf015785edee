//! What becomes of one URL in one round: its new entry, and what that does to the index.
//!
//! A page leaves the index only through [`Visit::dropped`], which takes proof. Whatever else goes
//! wrong, the page and its links stay as they were.

use std::fmt::Display;
use std::sync::Arc;

use flotilla_model::ids::Timestamp;
use serde_json::{Map, Value};

use crate::fetch::Response;
use crate::ledger::{Change, Effect, Entry, Id, Known, Lead, Prior, Status, deletion, storing};
use crate::page::{Content, date};
use crate::round::Round;
use crate::source::Kind;

pub(crate) struct Visit {
    pub round: Arc<Round>,
    pub id: Id,
    pub entry: Entry,
    pub prior: Prior,
}

impl Visit {
    pub fn new(round: Arc<Round>, id: Id, lead: Lead, prior: Prior) -> Self {
        let entry = Entry {
            source: round.name.clone(),
            round: round.task.to_string(),
            lead,
            visited_at: Timestamp::now(),
            ..Entry::default()
        };
        Self {
            round,
            id,
            entry,
            prior,
        }
    }

    /// What was last learnt of the URL, if a `304` would leave nothing to do.
    pub fn current(&self) -> Option<&Known> {
        let before = self.prior.entry.as_ref()?;
        let has_lost_page = before.index.is_some() && self.prior.page.is_none();
        let is_current = before.known.stamp == self.round.stamp && !has_lost_page;
        is_current.then_some(&before.known)
    }

    pub fn answered(&mut self, response: &Response) {
        self.entry.was_requested = true;
        self.entry.http_status = Some(response.status);
        self.entry.downloaded = response.body.len() as u64;
    }

    /// Puts the page in the index, unless it is there as it is. Takes CPU time.
    pub fn indexed(mut self, content: &Content, known: Known) -> Change {
        let Round { name, source, .. } = &*self.round;
        // Only a connector's definition chooses fields.
        let may_have_leftovers =
            matches!(source.kind, Kind::Connector(_)) && self.current().is_none();
        let page = self.prior.page.take();
        let stored = (page.as_ref()).and_then(|page| serde_json::from_slice(&page.source).ok());
        let stored: Map<String, Value> = stored.unwrap_or_default();
        let document = content.document(name, &source.labels, &stored, may_have_leftovers);
        // A worker may have died between writing a page and writing its entry.
        let began = date(self.round.started);
        let is_of_this_round = |key| stored.get(key).and_then(Value::as_str) >= Some(&began);
        self.entry.effect = Some(if page.is_none() || is_of_this_round("discovered_at") {
            Effect::Created
        } else if document.is_some() || is_of_this_round("fetched_at") {
            Effect::Updated
        } else {
            Effect::Unchanged
        });
        self.entry.status = Status::Indexed;
        self.entry.index = Some(source.index.clone());
        let write = document.map(|document| {
            let revision = page.map(|page| page.revision);
            let bytes = Value::from(document).to_string().into();
            storing(&source.index, self.id.document(), revision, bytes)
        });
        let mut change = self.learnt(known);
        change.pages.extend(write);
        change
    }

    /// The server says that nothing has changed.
    pub fn unchanged(mut self) -> Change {
        let before = self.prior.entry.take().unwrap_or_default();
        self.entry.effect = before.index.is_some().then_some(Effect::Unchanged);
        (self.entry.status, self.entry.reason) = match before.status {
            _ if before.index.is_some() => (Status::Indexed, None),
            Status::Failed if before.known.held.is_some() => (Status::Duplicate, None),
            Status::Failed if before.known.redirect.is_some() => (Status::Redirected, None),
            Status::Failed => (Status::Read, None),
            status => (status, before.reason),
        };
        (self.entry.index, self.entry.known) = (before.index, before.known);
        self.into_change()
    }

    /// Nothing was learnt, so all that was known stands.
    pub fn failed(mut self, reason: impl Display) -> Change {
        let before = self.prior.entry.take().unwrap_or_default();
        self.entry.conclude(Status::Failed, reason);
        self.entry.failures = before.failures.saturating_add(1);
        (self.entry.index, self.entry.known) = (before.index, before.known);
        self.entry.known.duplicate_of = None;
        self.into_change()
    }

    /// The URL has no page to index, or none any more.
    pub fn dropped(mut self, status: Status, reason: impl Display, known: Known) -> Change {
        self.entry.conclude(status, reason);
        let removal = self.prior.page.take().map(|page| {
            self.entry.effect = Some(Effect::Removed);
            deletion(&self.round.source.index, page.id, Some(page.revision))
        });
        let mut change = self.learnt(known);
        change.pages.extend(removal);
        change
    }

    fn learnt(mut self, mut known: Known) -> Change {
        known.stamp = self.round.stamp.clone();
        known.count_links();
        self.entry.known = known;
        // The source may have been given another index since.
        let former = self.prior.entry.take().and_then(|before| before.index);
        let former = former.filter(|index| *index != self.round.source.index);
        let removal = former.map(|index| deletion(&index, self.id.document(), None));
        let mut change = self.into_change();
        change.pages.extend(removal);
        change
    }

    pub fn into_change(self) -> Change {
        Change {
            id: self.id,
            entry: self.entry,
            revision: self.prior.revision,
            pages: Vec::new(),
        }
    }
}
