//! Policies: snapshots taken on a schedule, and removed once they are too old or too many.

use std::sync::Arc;
use std::time::Duration;

use flotilla_model::ids::Timestamp;
use flotilla_model::{ErrorKind, Result};
use serde::{Deserialize, Serialize};
use tokio::time::sleep;
use xxhash_rust::xxh3::xxh3_128;

use super::catalogue::{Snapshot, SnapshotState, check_snapshot_name};
use super::create::SnapshotRequest;
use crate::{Node, Record, Schedule, TaskId, resolve_dated_names};

const TICK: Duration = Duration::from_secs(1);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Policy {
    /// Of its snapshots, perhaps with date math. Each gets a suffix of its own.
    pub name: String,
    /// With none, it runs only when asked to.
    pub schedule: Option<Schedule>,
    pub repository: String,
    pub config: SnapshotRequest,
    pub retention: Retention,
    /// How many times it has been defined.
    pub version: u64,
    pub modified: Timestamp,
    /// When its schedule last came round.
    pub last_due: Option<Timestamp>,
    pub last_success: Option<Attempt>,
    pub last_failure: Option<Attempt>,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Retention {
    pub expire_after: Option<Duration>,
    /// This many successful snapshots stay even when they have expired.
    pub min_count: Option<usize>,
    pub max_count: Option<usize>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Attempt {
    pub snapshot: String,
    pub time: Timestamp,
    /// Why it failed.
    pub details: Option<String>,
}

impl Record for Policy {
    const KIND: &'static str = "snapshot policy";
}

impl Policy {
    pub fn next_due(&self) -> Option<Timestamp> {
        let last = self.last_due.unwrap_or_default().max(self.modified);
        self.schedule.as_ref()?.after(last)
    }

    fn snapshot_name(&self, time: Timestamp, key: u128) -> Result<String> {
        let name = resolve_dated_names(self.name.clone(), time)?;
        Ok(format!("{name}-{:012x}", key >> 80))
    }

    /// What each of its snapshots is asked for: its `config`, with its id among the metadata.
    fn request(&self, id: &str) -> SnapshotRequest {
        let mut request = self.config.clone();
        let metadata = request.metadata.get_or_insert_default();
        metadata.insert("policy".to_owned(), id.into());
        request
    }
}

impl Retention {
    /// Which to remove, of one policy's snapshots, given oldest first.
    fn expired(self, snapshots: &[Snapshot], now: Timestamp) -> Vec<String> {
        let (mut successes, mut expired) = (0, Vec::new());
        for snapshot in snapshots.iter().rev() {
            let is_old = self
                .expire_after
                .is_some_and(|age| now.since(snapshot.started) > age);
            let is_expired = match snapshot.state() {
                SnapshotState::InProgress => false,
                SnapshotState::Success => {
                    successes += 1;
                    self.max_count.is_some_and(|most| successes > most)
                        || is_old && successes > self.min_count.unwrap_or(0)
                }
                // With no age limit, one that is not whole stays until a later one is.
                _ => {
                    is_old
                        || self.expire_after.is_none() && self.max_count.is_some() && successes > 0
                }
            };
            expired.extend(is_expired.then(|| snapshot.name.clone()));
        }
        expired
    }
}

impl Node {
    /// Keeps the history of a policy that it replaces.
    pub async fn put_policy(&self, id: &str, policy: Policy) -> Result<()> {
        self.site(&policy.repository).await?.check_writable()?;
        check_snapshot_name(
            &policy.repository,
            &policy.snapshot_name(policy.modified, 0)?,
        )?;
        policy.request(id).check()?;
        let succeed = |before: Option<&Policy>| {
            Ok(match before {
                None => Some(policy.clone()),
                Some(before) if before.modified == policy.modified => None,
                Some(before) => Some(Policy {
                    version: before.version + 1,
                    last_success: before.last_success.clone(),
                    last_failure: before.last_failure.clone(),
                    ..policy.clone()
                }),
            })
        };
        self.change_record(id, succeed).await
    }

    pub async fn policy(&self, id: &str) -> Result<Arc<Policy>> {
        self.record(id).await?.ok_or_else(|| {
            let reason = format!("snapshot lifecycle policy [{id:.300}] not found");
            ErrorKind::ResourceNotFound.because(reason)
        })
    }

    /// Starts a snapshot of the policy's, and gives its name. The same key starts it once.
    pub async fn execute_policy(&self, id: &str, key: Option<u128>) -> Result<String> {
        let (policy, key) = (self.policy(id).await?, key.unwrap_or_else(rand::random));
        let name = policy.snapshot_name(Timestamp::now(), key)?;
        let (request, owner) = (policy.request(id), Some(id.to_owned()));
        self.begin_snapshot(&policy.repository, &name, request, owner, Some(key))
            .await?;
        Ok(name)
    }

    /// Starts a task that removes the policy's expired snapshots, if it has any. `taken` stands in
    /// for one whose own task has yet to end.
    pub async fn apply_retention(
        &self,
        id: &str,
        taken: Option<&Snapshot>,
    ) -> Result<Option<TaskId>> {
        let policy = self.policy(id).await?;
        let mut snapshots = self.snapshots(&policy.repository, &[], true).await?;
        snapshots.retain(|snapshot| snapshot.policy.as_deref() == Some(id));
        for snapshot in &mut snapshots {
            if let Some(taken) = taken.filter(|taken| taken.uuid == snapshot.uuid) {
                *snapshot = taken.clone();
            }
        }
        let expired = policy.retention.expired(&snapshots, Timestamp::now());
        if expired.is_empty() {
            return Ok(None);
        }
        let site = self.site(&policy.repository).await?;
        self.prune(site, expired).await.map(Some)
    }
}

/// Tells the policy that began a snapshot, if one did, how that has ended.
pub(super) async fn note_outcome(
    node: &Node,
    begun: &Snapshot,
    stored: &Result<Snapshot>,
) -> Result<()> {
    let Some(id) = &begun.policy else {
        return Ok(());
    };
    let details = match stored {
        Ok(snapshot) => snapshot.failure(),
        Err(error) => Some(error.to_string()),
    };
    // Old snapshots make way only for one that is whole.
    if details.is_none()
        && let Err(error) = node.apply_retention(id, stored.as_ref().ok()).await
    {
        tracing::warn!("the policy [{id}] cannot remove its expired snapshots: {error}");
    }
    note(node, id, begun.name.clone(), details).await
}

async fn note(node: &Node, id: &str, snapshot: String, details: Option<String>) -> Result<()> {
    let attempt = Attempt {
        snapshot,
        time: Timestamp::now(),
        details,
    };
    let add = |policy: Option<&Policy>| {
        Ok(policy.cloned().map(|mut policy| {
            match attempt.details {
                None => policy.last_success = Some(attempt.clone()),
                Some(_) => policy.last_failure = Some(attempt.clone()),
            }
            policy
        }))
    };
    node.change_record(id, add).await
}

pub(super) async fn follow_schedules(node: Node) {
    loop {
        sleep(TICK).await;
        if !node.leads_metadata() {
            continue;
        }
        for (id, policy) in node.state().records::<Policy>().unwrap_or_default() {
            if let Some(due) = policy.next_due().filter(|due| *due <= Timestamp::now())
                && let Err(error) = run_due(&node, &id, &policy, due).await
            {
                tracing::warn!("the policy [{id}] cannot start its snapshot yet: {error}");
            }
        }
    }
}

async fn run_due(node: &Node, id: &str, policy: &Policy, due: Timestamp) -> Result<()> {
    let site = node.site(&policy.repository).await;
    let under_way = match &site {
        Ok(site) => node.snapshots_under_way(site).await?,
        Err(_) => Vec::new(),
    };
    // One that is still being taken stands for this one too.
    if !under_way
        .iter()
        .any(|(_, it)| it.policy.as_deref() == Some(id))
    {
        // A leader that takes over before `last_due` is stored must not start a second snapshot.
        let key = xxh3_128(format!("{id} {due}").as_bytes());
        match node.execute_policy(id, Some(key)).await {
            Err(error) if error.status() == 503 => return Err(error),
            Err(error) => note(node, id, policy.name.clone(), Some(error.to_string())).await?,
            Ok(_) => {}
        }
    }
    let last_due = Some(Timestamp::now());
    let advance = |policy: Option<&Policy>| {
        Ok(policy.map(|it| Policy {
            last_due,
            ..it.clone()
        }))
    };
    node.change_record(id, advance).await
}

#[cfg(test)]
mod tests {
    use super::super::catalogue::IndexEntry;
    use super::super::create::blank;
    use super::*;

    /// One snapshot a second, the last a second ago. `x` is one that failed.
    fn expired(
        history: &str,
        age: Option<u64>,
        least: Option<usize>,
        most: Option<usize>,
    ) -> String {
        let snapshot = |(at, outcome): (usize, char)| Snapshot {
            started: Timestamp(at as u64 * 1000),
            ended: Some(Timestamp(at as u64 * 1000)),
            indices: Vec::from_iter((outcome == 'x').then(|| IndexEntry {
                name: "books".into(),
                shards: 1,
                outcome: Some(Err("red".into())),
                total: Default::default(),
                added: Default::default(),
            })),
            ..blank(&at.to_string())
        };
        let retention = Retention {
            expire_after: age.map(Duration::from_secs),
            min_count: least,
            max_count: most,
        };
        let snapshots: Vec<Snapshot> = history.chars().enumerate().map(snapshot).collect();
        let now = Timestamp(history.len() as u64 * 1000);
        retention.expired(&snapshots, now).concat()
    }

    #[test]
    fn retention_removes_the_old_and_the_surplus_but_keeps_the_least() {
        assert_eq!(expired("..x..", None, None, None), "");
        assert_eq!(expired(".....", None, None, Some(2)), "210");
        assert_eq!(expired(".....", Some(3), None, None), "10");
        assert_eq!(expired(".....", Some(1), Some(4), None), "0");
    }

    #[test]
    fn the_id_of_a_policy_counts_towards_the_size_of_its_metadata() {
        let notes = [("why".to_owned(), "x".repeat(1010).into())];
        let policy = Policy {
            name: "nightly".to_owned(),
            schedule: None,
            repository: "vault".to_owned(),
            config: SnapshotRequest {
                indices: Vec::new(),
                ignore_unavailable: false,
                expand_open: true,
                expand_closed: true,
                expand_hidden: true,
                include_global_state: true,
                partial: false,
                metadata: Some(serde_json::Map::from_iter(notes)),
            },
            retention: Retention::default(),
            version: 1,
            modified: Timestamp(0),
            last_due: None,
            last_success: None,
            last_failure: None,
        };
        assert!(policy.config.check().is_ok());
        let refusal = policy.request("nightly").check().unwrap_err();
        assert_eq!(refusal.kind(), ErrorKind::Validation);
    }

    #[test]
    fn failed_snapshots_never_push_out_a_whole_one() {
        assert_eq!(expired("x.xxx", None, None, Some(1)), "0");
        assert_eq!(expired(".xxx", Some(2), Some(1), Some(1)), "1");
    }
}
