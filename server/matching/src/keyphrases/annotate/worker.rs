//! Annotates one share of an index.

use std::sync::Arc;
use std::time::{Duration, Instant};

use flotilla_cluster::listing::{Listed, Listing};
use flotilla_cluster::{Lease, Node, WriteItem, WriteOptions};
use flotilla_keyphrases::Extractor;
use flotilla_model::ids::{PrimaryTerm, SeqNo};
use flotilla_model::write::{Action, Change, Condition, Revision, StoredDocument, Update};
use flotilla_model::{Error, ErrorKind, Result};

use super::{Failure, LISTED_FAILURES, Spec, Unit};
use crate::keyphrases::ledger::Ledger;
use crate::keyphrases::method::checksum;

/// How many documents are fetched and written together.
const BATCH: usize = 100;
const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(1);
/// How often a document is tried while others keep editing it.
const ATTEMPTS: usize = 10;

const EXTRACTED: &str = "extracted";
const UPDATED: &str = "updated";
const NOOPS: &str = "noops";
const CONFLICTS: &str = "version_conflicts";
const FAILED: &str = "failed";
pub(super) const COUNTERS: [&str; 5] = [EXTRACTED, UPDATED, NOOPS, CONFLICTS, FAILED];

pub(super) struct Worker<'a> {
    node: &'a Node,
    spec: &'a Spec,
    lease: &'a Lease<Unit>,
    unit: Unit,
    extractor: Arc<Extractor>,
    ledger: Ledger,
}

/// A document that may need new keyphrases.
struct Pending {
    listed: Listed,
    /// What its target held when it was last read, if it was.
    held: Option<Vec<String>>,
}

impl<'a> Worker<'a> {
    pub async fn new(
        node: &'a Node,
        spec: &'a Spec,
        unit: Unit,
        lease: &'a Lease<Unit>,
    ) -> Result<Self> {
        let extractor = spec.method.extractor(node).await?;
        // An index that is restored has a new id, and gives out old revision numbers again.
        let index = spec.source.index(node).await?.id;
        let recipe = (env!("CARGO_PKG_VERSION"), index, spec, checksum(&extractor));
        let recipe = serde_json::to_vec(&recipe).expect("a spec is JSON");
        let ledger = Ledger::open(node, &spec.source, unit.share, &spec.target.0, &recipe).await?;
        Ok(Self {
            node,
            spec,
            lease,
            unit,
            extractor: extractor.into(),
            ledger,
        })
    }

    pub async fn run(mut self) -> Result<()> {
        let mut listing = Listing::new(&self.spec.source, self.unit.share, self.unit.after.clone());
        let mut saved = Instant::now();
        while let Some(page) = listing.next_page(self.node).await? {
            for batch in page.chunks(BATCH) {
                self.annotate(batch).await?;
                self.unit.after = batch.last().map(|last| last.id.clone());
                if saved.elapsed() >= CHECKPOINT_INTERVAL {
                    self.lease.checkpoint(&self.unit).await?;
                    saved = Instant::now();
                }
            }
            self.ledger.save_page(self.node, self.unit.pages).await?;
            self.unit.pages += 1;
        }
        match self.unit.failures.is_empty() {
            true => Ok(()),
            false => self.lease.checkpoint(&self.unit).await,
        }
    }

    async fn annotate(&mut self, batch: &[Listed]) -> Result<()> {
        let mut pending = Vec::new();
        for listed in batch {
            match self.ledger.vouches_for(listed) {
                true => self.settle(listed, NOOPS),
                false => pending.push(Pending {
                    listed: listed.clone(),
                    held: None,
                }),
            }
        }
        for _ in 0..ATTEMPTS {
            if pending.is_empty() {
                break;
            }
            pending = self.attempt(pending).await?;
        }
        for Pending { listed, .. } in pending {
            self.fail(
                listed,
                &ErrorKind::VersionConflict.because("it was edited during every attempt"),
            );
        }
        Ok(())
    }

    /// Gives back the documents that were edited between its reading and its writing.
    async fn attempt(&mut self, pending: Vec<Pending>) -> Result<Vec<Pending>> {
        let listed: Vec<_> = pending
            .iter()
            .map(|pending| pending.listed.clone())
            .collect();
        let documents = self.spec.source.fetch(self.node, &listed).await?;
        let (mut written, mut writes) = (Vec::new(), Vec::new());
        for (mut pending, document) in pending.into_iter().zip(documents) {
            let Some(document) = document else { continue };
            if let Some(write) = self.plan(&mut pending, document).await? {
                written.push(pending);
                writes.push(write);
            }
        }
        if writes.is_empty() {
            return Ok(Vec::new());
        }
        // A write to an index that was deleted meanwhile would create it again.
        self.spec.source.index(self.node).await?;
        let results = self.node.write(writes, WriteOptions::default()).await?;
        let mut edited = Vec::new();
        for (mut pending, result) in written.into_iter().zip(results) {
            match result.outcome {
                Ok(acknowledged) => {
                    pending.listed.revision = place_of(acknowledged.written.revision);
                    self.settle(&pending.listed, UPDATED);
                }
                Err(error)
                    if matches!(
                        error.kind(),
                        ErrorKind::VersionConflict | ErrorKind::DocumentMissing
                    ) =>
                {
                    self.lease.count(CONFLICTS, 1);
                    edited.push(pending);
                }
                Err(error)
                    if error.status() == 400 && error.kind() != ErrorKind::StrictDynamicMapping =>
                {
                    self.fail(pending.listed, &error);
                }
                Err(error) => return Err(error),
            }
        }
        Ok(edited)
    }

    /// The write that a document needs, if any.
    async fn plan(
        &mut self,
        pending: &mut Pending,
        document: StoredDocument,
    ) -> Result<Option<WriteItem>> {
        let Spec { source, target, .. } = self.spec;
        let held = target.read(&document.source);
        pending.listed.revision = place_of(document.revision);
        let before = pending.held.replace(held.clone());
        // Someone has just given it keyphrases of their own.
        if before.is_some_and(|before| before != held && !held.is_empty()) {
            self.lease.count(NOOPS, 1);
            return Ok(None);
        }
        let phrases = self.extract(&document).await?;
        if phrases == held {
            self.settle(&pending.listed, NOOPS);
            return Ok(None);
        }
        let patch = target.patch(&document.source, phrases);
        let Ok(patch) = patch.map_err(|error| self.fail(pending.listed.clone(), &error)) else {
            return Ok(None);
        };
        let update = Update {
            change: Change::Merge(patch),
            upsert: None,
            detect_noop: true,
            return_source: false,
        };
        Ok(Some(WriteItem {
            index: source.name.clone(),
            id: Some(document.id),
            routing: document.routing,
            condition: Condition::Unchanged(
                document.revision.seq_no,
                document.revision.primary_term,
            ),
            action: Action::Update(update),
        }))
    }

    /// One document a job, so that a search never waits behind more.
    async fn extract(&self, document: &StoredDocument) -> Result<Vec<String>> {
        let (fields, size) = (self.spec.fields.clone(), self.spec.method.size);
        let (extractor, source) = (self.extractor.clone(), document.source.clone());
        self.lease.count(EXTRACTED, 1);
        let extract = move || {
            let found = fields
                .read(&source)
                .map(|text| extractor.extract(&text.title, &text.body, size));
            found
                .into_iter()
                .flatten()
                .map(|found| found.phrase)
                .collect()
        };
        self.node.compute(extract).await
    }

    fn settle(&mut self, document: &Listed, counter: &str) {
        self.ledger.enter(document);
        self.lease.count(counter, 1);
    }

    fn fail(&mut self, document: Listed, error: &Error) {
        self.lease.count(FAILED, 1);
        if self.unit.failures.len() < LISTED_FAILURES {
            let reason = format!("{:.300}", error.reason());
            self.unit.failures.push(Failure {
                id: document.id,
                reason,
            });
        }
    }
}

fn place_of(revision: Revision) -> (SeqNo, PrimaryTerm) {
    (revision.seq_no, revision.primary_term)
}
