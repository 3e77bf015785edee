//! Writes pages and their entries, so that a worker that lost its lease undoes nothing.
//!
//! Each write is conditional on a revision that was read before the lease was last confirmed. A
//! successor starts only after that, so whatever it has written makes the stale write fail.

use bytes::Bytes;
use flotilla_cluster::{Lease, Node, TaskId, WriteItem, WriteOptions};
use flotilla_model::ids::DocumentId;
use flotilla_model::write::{Action, Condition, Revision};
use flotilla_model::{Error, ErrorKind, Result};

use super::{Entry, Id, LEDGER, Status, bug, get};
use crate::round::Checkpoint;

/// How often a write is tried while others keep changing its document.
const ATTEMPTS: usize = 8;

/// The right to write for a round.
#[derive(Clone)]
pub(crate) enum Authority {
    Lease(Lease<Checkpoint>),
    /// That of the node which ends the round. It lasts until the next round can start.
    Closing(TaskId),
}

/// What a visit leaves behind.
pub(crate) struct Change {
    pub id: Id,
    pub entry: Entry,
    /// Of the entry that this one replaces.
    pub revision: Option<Revision>,
    pub pages: Vec<WriteItem>,
}

impl Authority {
    pub async fn confirm(&self, node: &Node) -> Result<()> {
        match self {
            Self::Lease(lease) => lease.confirm().await,
            Self::Closing(task) if node.task(*task).await?.is_completed() => {
                Err(ErrorKind::TaskCancelled.because("another node has ended the round"))
            }
            Self::Closing(_) => Ok(()),
        }
    }

    /// Writes the pages. One that its index refuses costs only its own URL, whose entry says why.
    pub async fn write_pages(&self, node: &Node, changes: &mut [Change]) -> Result<()> {
        let (mut owners, mut pages) = (Vec::new(), Vec::new());
        for (place, change) in changes.iter_mut().enumerate() {
            owners.resize(owners.len() + change.pages.len(), place);
            pages.append(&mut change.pages);
        }
        let conditions = Vec::from_iter(pages.iter().map(|page| page.condition));
        for (place, error) in self.write(node, pages).await? {
            let entry = &mut changes[owners[place]].entry;
            entry.conclude(Status::Failed, format_args!("not indexed: {error}"));
            entry.effect = None;
            // Without its stamp, the page is fetched in full next time.
            entry.known.stamp.clear();
            if conditions[place] == Condition::Absent {
                (entry.index, entry.known.fingerprint) = (None, None);
            }
        }
        Ok(())
    }

    pub async fn write_entries(&self, node: &Node, changes: &[Change]) -> Result<()> {
        let item = |change: &Change| {
            let source = serde_json::to_vec(&change.entry).map_err(bug)?;
            let id = change.id.document();
            Ok(storing(LEDGER, id, change.revision, source.into()))
        };
        let items = changes.iter().map(item).collect::<Result<_>>()?;
        self.write_or_fail(node, items).await
    }

    pub async fn commit(&self, node: &Node, changes: &mut [Change]) -> Result<()> {
        self.write_pages(node, changes).await?;
        self.write_entries(node, changes).await
    }

    pub async fn write_or_fail(&self, node: &Node, items: Vec<WriteItem>) -> Result<()> {
        let mut refused = self.write(node, items).await?;
        refused.pop().map_or(Ok(()), |(_, error)| Err(error))
    }

    /// Returns the items that were refused for good, by their places.
    async fn write(&self, node: &Node, items: Vec<WriteItem>) -> Result<Vec<(usize, Error)>> {
        let mut pending = Vec::from_iter(items.into_iter().enumerate());
        let mut refused = Vec::new();
        for _ in 0..ATTEMPTS {
            if pending.is_empty() {
                return Ok(refused);
            }
            self.confirm(node).await?;
            let items = pending.iter().map(|(_, item)| item.clone()).collect();
            let results = node.write(items, WriteOptions::default()).await?;
            let mut overtaken = Vec::new();
            for ((place, item), result) in pending.into_iter().zip(results) {
                match result.outcome {
                    Ok(_) => {}
                    Err(error) if is_moot(&item, &error) => {}
                    Err(error) if error.kind() == ErrorKind::VersionConflict => {
                        overtaken.push((place, item));
                    }
                    Err(error) if matches!(error.status(), 429 | 500..) => return Err(error),
                    Err(error) => refused.push((place, error)),
                }
            }
            pending = catch_up(node, overtaken).await?;
        }
        Err(ErrorKind::RejectedExecution.because("a page keeps being changed by someone else"))
    }
}

fn is_moot(item: &WriteItem, error: &Error) -> bool {
    item.action == Action::Delete && error.kind() == ErrorKind::IndexNotFound
}

/// Makes writes conditional on what their documents are now.
async fn catch_up(node: &Node, writes: Vec<(usize, WriteItem)>) -> Result<Vec<(usize, WriteItem)>> {
    let mut places = Vec::new();
    for (_, item) in &writes {
        places.push((&*item.index, item.id.clone().expect("it was given an id")));
    }
    let found = get(node, places).await?;
    let mut renewed = Vec::new();
    for ((place, mut item), found) in writes.into_iter().zip(found) {
        if found.is_some() || item.action != Action::Delete {
            item.condition = as_read(found.map(|found| found.revision));
            renewed.push((place, item));
        }
    }
    Ok(renewed)
}

fn as_read(revision: Option<Revision>) -> Condition {
    revision.map_or(Condition::Absent, |revision| {
        Condition::Unchanged(revision.seq_no, revision.primary_term)
    })
}

/// Stores a document if it still has the revision, or is still absent.
pub(crate) fn storing(
    index: &str,
    id: DocumentId,
    revision: Option<Revision>,
    source: Bytes,
) -> WriteItem {
    WriteItem {
        index: index.to_owned(),
        id: Some(id),
        routing: None,
        condition: as_read(revision),
        action: Action::Index(source),
    }
}

/// Deletes a document if it still has the revision. Without one, in any case.
pub(crate) fn deletion(index: &str, id: DocumentId, revision: Option<Revision>) -> WriteItem {
    WriteItem {
        condition: revision.map_or(Condition::Always, |_| as_read(revision)),
        action: Action::Delete,
        ..storing(index, id, None, Bytes::new())
    }
}

/// Writes outside any round, and fails if any item does.
pub(crate) async fn write_all(node: &Node, items: Vec<WriteItem>) -> Result<()> {
    if items.is_empty() {
        return Ok(());
    }
    let results = node.write(items, WriteOptions::default()).await?;
    (results.into_iter()).try_for_each(|result| result.outcome.map(drop))
}
