//! Takes one slice from its checkpoint to its end.
//!
//! The place is saved after every batch, so at most one is in doubt when a worker dies. Its
//! successor sends that batch again under the same idempotency key, and gets the first outcomes.
//! A copy is simply read again. A write in place would by then have changed what is read, so its
//! intents are saved before it is sent.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use flotilla_cluster::{GetItem, Lease, Node, WriteItem};
use flotilla_model::ids::Timestamp;
use flotilla_model::{Error, ErrorKind, Result};
use tokio::time::{Instant, sleep};

use crate::reading::{Document, Page, Reader};
use crate::request::Rate;
use crate::slice::{Intent, Place, Slice};
use crate::spec::{Origin, Spec, Work};
use crate::transform::Transform;
use crate::writing::Batch;

/// How often in a row another server may fail. The pauses add up to about two minutes.
const MAX_SETBACKS: u32 = 8;
const FIRST_PAUSE: Duration = Duration::from_millis(500);

pub struct Run<'a> {
    node: &'a Node,
    spec: &'a Spec,
    lease: &'a Lease<Slice>,
    transform: Arc<Transform>,
    slice: Slice,
}

impl<'a> Run<'a> {
    pub fn new(
        node: &'a Node,
        spec: &'a Spec,
        slice: Slice,
        lease: &'a Lease<Slice>,
    ) -> Result<Self> {
        Ok(Self {
            node,
            spec,
            lease,
            transform: Arc::new(Transform::new(spec, lease.started())?),
            slice,
        })
    }

    pub async fn go(mut self) -> Result<()> {
        if !self.slice.intents.is_empty() {
            self.check_indices().await?;
            let writes = self.writes_in_doubt().await?;
            let batch = self.batch(writes).send().await;
            self.settle(batch).await?;
        }
        self.throttle().await?;
        if self.wanted(&self.slice.place) == 0 {
            return Ok(());
        }
        self.check_order()?;
        let mut reader = Reader::open(self.node, self.spec, &self.slice).await?;
        let ended = self.read_on(&mut reader).await;
        reader.close().await;
        ended
    }

    async fn read_on(&mut self, reader: &mut Reader<'_>) -> Result<()> {
        let mut read = self.read(reader, &self.slice.place).await;
        loop {
            let mut page = match read {
                Ok(page) => page,
                Err(error) => return Err(self.set_back(error).await),
            };
            self.take_up(&page);
            if page.documents.is_empty() {
                return self.save().await;
            }
            let writes = self.plan(std::mem::take(&mut page.documents)).await?;
            self.slice.place = page.end;
            if self.spec.is_in_place() {
                self.slice.intents = writes.iter().filter_map(Intent::of).collect();
                self.save().await?;
                self.check_indices().await?;
            }
            let place = &self.slice.place;
            let is_last = page.is_last || self.wanted(place) == 0;
            let next = async {
                match is_last {
                    true => None,
                    false => Some(self.read(reader, place).await),
                }
            };
            let (batch, next) = tokio::join!(self.batch(writes).send(), next);
            self.settle(batch).await?;
            self.throttle().await?;
            match next.filter(|_| self.slice.failures.is_empty()) {
                Some(next) => read = next,
                None => return Ok(()),
            }
        }
    }

    /// How many documents the next page should have.
    fn wanted(&self, place: &Place) -> usize {
        let left = self
            .spec
            .quota(self.slice.number)
            .saturating_sub(place.read);
        match self.slice.failures.is_empty() {
            true => left.min(self.slice.batch as u64) as usize,
            false => 0,
        }
    }

    async fn read(&self, reader: &mut Reader<'_>, place: &Place) -> Result<Page> {
        // The view must outlast a throttled wait.
        let wait = self.rate().wait(Timestamp::now(), self.slice.batch);
        let keep_alive = self.spec.keep_alive.saturating_add(wait);
        reader.next(place, self.wanted(place), keep_alive).await
    }

    fn take_up(&mut self, page: &Page) {
        let (quota, slice) = (self.spec.quota(self.slice.number), &mut self.slice);
        if page.starts_over {
            let retries = slice.counts.retries;
            slice.counts = Default::default();
            slice.counts.retries = retries;
        }
        if let Some(total) = page.total {
            slice.counts.total = total.min(quota);
        }
        slice.setbacks = 0;
    }

    async fn plan(&mut self, documents: Vec<Document>) -> Result<Vec<WriteItem>> {
        let (began, read) = (Timestamp::now(), documents.len());
        let writes = self.transform(documents).await?;
        let writes = Vec::from_iter(writes.into_iter().flatten());
        self.slice.counts.batches += 1;
        self.slice.counts.noops += (read - writes.len()) as u64;
        self.slice.owed = Some((began, writes.len()));
        Ok(writes)
    }

    async fn transform(&self, documents: Vec<Document>) -> Result<Vec<Option<WriteItem>>> {
        let transform = self.transform.clone();
        let each = move || {
            documents
                .into_iter()
                .map(|it| transform.write_of(it))
                .collect()
        };
        self.node.compute(each).await?
    }

    /// The batch of the saved intents. A document that has changed since they were saved was written
    /// by that batch, or is in conflict with it. The shard knows which.
    async fn writes_in_doubt(&self) -> Result<Vec<WriteItem>> {
        let mut writes = Vec::from_iter(self.slice.intents.iter().map(Intent::stand_in));
        let updates = self.slice.intents.iter().enumerate();
        let updates = Vec::from_iter(updates.filter(|(_, intent)| intent.size.is_some()));
        let get = |(_, intent): &(usize, &Intent)| GetItem {
            index: intent.index.clone(),
            id: intent.id.clone(),
            routing: intent.routing.clone(),
            realtime: true,
            refresh: false,
        };
        let stored = self.node.get(updates.iter().map(get).collect()).await;
        let (mut places, mut unchanged) = (Vec::new(), Vec::new());
        for ((place, intent), stored) in updates.into_iter().zip(stored) {
            let document = stored?.map(|stored| Document::stored(&intent.index, stored));
            if let Some(document) = document.filter(|it| it.revision == Some(intent.revision)) {
                places.push(place);
                unchanged.push(document);
            }
        }
        for (place, write) in places.into_iter().zip(self.transform(unchanged).await?) {
            if let Some(write) = write {
                writes[place] = write;
            }
        }
        Ok(writes)
    }

    fn batch(&self, writes: Vec<WriteItem>) -> Batch<'a> {
        let name = (self.lease.task(), self.slice.number, self.slice.place.read);
        Batch::new(self.node, name, writes, self.spec.timeout)
    }

    async fn settle(&mut self, batch: Batch<'_>) -> Result<()> {
        batch.count_into(&mut self.slice, self.spec.proceeds)?;
        self.slice.intents.clear();
        self.save().await
    }

    fn rate(&self) -> Rate {
        Rate::of(self.lease.throttle(), self.spec.rate).shared_by(self.spec.slices)
    }

    /// Waits until the last batch has taken as long as the rate says, which may change meanwhile.
    async fn throttle(&mut self) -> Result<()> {
        let Some((began, writes)) = self.slice.owed.take() else {
            return Ok(());
        };
        let (since, mut has_waited) = (Instant::now(), false);
        while self.slice.failures.is_empty() {
            let (throttle, wait) = (self.lease.throttle(), self.rate().wait(began, writes));
            if wait.is_zero() {
                break;
            }
            has_waited = true;
            tokio::select! {
                () = sleep(wait) => break,
                () = self.lease.until_rethrottled(throttle) => {}
            }
        }
        if !has_waited {
            return Ok(());
        }
        self.slice.counts.throttled_millis += since.elapsed().as_millis() as u64;
        self.save().await
    }

    /// An intended write would bring back an index that has been deleted, or go to its namesake.
    async fn check_indices(&self) -> Result<()> {
        if let Origin::Local(local) = &self.spec.origin {
            let written: BTreeSet<&str> = self
                .slice
                .intents
                .iter()
                .map(|it| it.index.as_str())
                .collect();
            for source in &local.indices {
                if written.contains(source.name.as_str()) {
                    source.index(self.node).await?;
                }
            }
        }
        Ok(())
    }

    /// Under another view, a script that has changed what is sorted by would meet its own work.
    fn check_order(&self) -> Result<()> {
        let Spec { search, script, .. } = self.spec;
        let may_reorder = matches!(self.spec.work, Work::Update) && script.is_some();
        if may_reorder && search.contains_key("sort") && self.slice.place.read > 0 {
            return Err(ErrorKind::IllegalState.because(
                "the task was interrupted, and one with [sort], [max_docs] and a [script] cannot \
                 tell where to go on; its status says what was done",
            ));
        }
        Ok(())
    }

    /// What a failure to read means for the task: an error that passes has the slice run again.
    async fn set_back(&mut self, error: Error) -> Error {
        let slice = &mut self.slice;
        let mut causes = std::iter::successors(Some(&error), |error| error.cause());
        if causes.any(|cause| cause.kind() == ErrorKind::CircuitBreaking) && slice.batch > 1 {
            slice.batch /= 2;
        } else if !error.is_transient() {
            return error;
        } else if let Origin::Remote(_) = self.spec.origin {
            if slice.setbacks == MAX_SETBACKS {
                return error.with_status(502);
            }
            sleep(FIRST_PAUSE * 2u32.pow(slice.setbacks)).await;
            slice.setbacks += 1;
        }
        slice.counts.retries.search += 1;
        let saved = self.save().await;
        saved.err().unwrap_or(error.with_status(503))
    }

    async fn save(&self) -> Result<()> {
        for (name, count) in self.slice.counts.named() {
            self.lease.set(name, count);
        }
        self.lease.checkpoint(&self.slice).await
    }
}
