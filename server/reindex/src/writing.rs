//! Sends one batch of writes, so that it takes effect once however often it is sent.

use std::time::Duration;

use flotilla_cluster::{Node, Refresh, TaskId, WriteItem, WriteOptions, WriteResult};
use flotilla_model::ids::PrimaryTerm;
use flotilla_model::write::{Action, Condition, Effect};
use flotilla_model::{Error, ErrorKind, Result};
use tokio::time::{Instant, sleep};
use xxhash_rust::xxh3::Xxh3;

use crate::report::{Failure, MAX_FAILURES};
use crate::slice::{Intent, Slice};

/// How long overload or a lack of shards is waited out, in multiples of the request's `timeout`.
const PATIENCE: u32 = 5;
const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(10);

pub struct Batch<'a> {
    node: &'a Node,
    writes: Vec<WriteItem>,
    options: WriteOptions,
    results: Result<Vec<WriteResult>>,
    retries: u64,
}

impl<'a> Batch<'a> {
    /// `name` is the task, the slice, and where in the slice the batch ends.
    pub fn new(
        node: &'a Node,
        name: (TaskId, u32, u64),
        writes: Vec<WriteItem>,
        timeout: Duration,
    ) -> Self {
        let options = WriteOptions {
            refresh: Refresh::No,
            timeout,
            idempotency_key: Some(key_of(name, &writes)),
        };
        Self {
            node,
            writes,
            options,
            results: Ok(Vec::new()),
            retries: 0,
        }
    }

    pub async fn send(mut self) -> Self {
        let (since, mut pause) = (Instant::now(), FIRST_PAUSE);
        while !self.writes.is_empty() {
            self.results = self.node.write(self.writes.clone(), self.options).await;
            let is_patient = since.elapsed() / PATIENCE < self.options.timeout;
            if !(is_patient && self.errors().any(Error::is_transient)) {
                break;
            }
            sleep(pause).await;
            (pause, self.retries) = (LONGEST_PAUSE.min(2 * pause), self.retries + 1);
        }
        self
    }

    fn errors(&self) -> impl Iterator<Item = &Error> {
        let results = self.results.iter().flatten();
        let each = results.filter_map(|result| result.outcome.as_ref().err());
        self.results.as_ref().err().into_iter().chain(each)
    }

    pub fn count_into(self, slice: &mut Slice, proceeds: bool) -> Result<()> {
        let counts = &mut slice.counts;
        counts.retries.bulk += self.retries;
        for (write, WriteResult { id, outcome }) in self.writes.into_iter().zip(self.results?) {
            let error = match outcome {
                Ok(done) => {
                    *match done.written.effect {
                        Effect::Created => &mut counts.created,
                        Effect::Updated => &mut counts.updated,
                        Effect::Deleted | Effect::NotFound => &mut counts.deleted,
                        Effect::Noop => &mut counts.noops,
                    } += 1;
                    if !slice.written_to.contains(&*done.index) {
                        slice.written_to.insert(done.index.to_string());
                    }
                    continue;
                }
                Err(error) => error,
            };
            let is_conflict = error.kind() == ErrorKind::VersionConflict;
            counts.version_conflicts += u64::from(is_conflict);
            match is_conflict && proceeds {
                true => {}
                false if slice.failures.len() == MAX_FAILURES => slice.more_failures += 1,
                false => slice.failures.push(Failure::new(&write.index, id, &error)),
            }
        }
        Ok(())
    }
}

/// Covers all that decides how the writes are cut into the shards' batches, and no more.
fn key_of((task, slice, end): (TaskId, u32, u64), writes: &[WriteItem]) -> u128 {
    let mut hasher = Xxh3::new();
    hasher.update(format!("{task} {slice} {end}").as_bytes());
    for write in writes {
        let id = write.id.as_ref().map(|id| id.as_str());
        for name in [Some(write.index.as_str()), id, write.routing.as_deref()] {
            hasher.update(name.unwrap_or_default().as_bytes());
            hasher.update(&[0xff]);
        }
        hasher.update(&(size_of_source(write).unwrap_or(0) as u64).to_le_bytes());
    }
    hasher.digest128()
}

fn size_of_source(write: &WriteItem) -> Option<usize> {
    match &write.action {
        Action::Index(source) => Some(source.len()),
        _ => None,
    }
}

impl Intent {
    pub fn of(write: &WriteItem) -> Option<Self> {
        let Condition::Unchanged(seq_no, term) = write.condition else {
            return None;
        };
        Some(Self {
            index: write.index.clone(),
            id: write.id.clone()?,
            routing: write.routing.clone(),
            revision: (seq_no, term),
            size: size_of_source(write),
        })
    }

    /// A delete as it was. For an update, a blank of the same size under a term that no write has:
    /// it cannot take effect, and only asks for the first outcome.
    pub fn stand_in(&self) -> WriteItem {
        let (seq_no, term) = self.revision;
        let blank = |size: usize| {
            let mut source = b"{}".to_vec();
            source.resize(size, b' ');
            Action::Index(source.into())
        };
        let term = self.size.map_or(term, |_| PrimaryTerm(0));
        WriteItem {
            index: self.index.clone(),
            id: Some(self.id.clone()),
            routing: self.routing.clone(),
            condition: Condition::Unchanged(seq_no, term),
            action: self.size.map_or(Action::Delete, blank),
        }
    }
}
