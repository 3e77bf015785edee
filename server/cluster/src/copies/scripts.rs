//! Runs the scripts of a batch's updates, at the shard's leader.
//!
//! The log holds what a script made of its document, with a hash of the document that it saw. So no
//! other copy runs a script, and a log replays alike whatever a later release would make of one.
//! If the document has changed by the time the entry applies, the batch stops there, and goes on
//! from there in a new entry. Receipts see to it that nothing before that applies twice.

use std::collections::{HashMap, HashSet};
use std::time::{Duration, Instant};

use bytes::Bytes;
use flotilla_model::ids::{DocumentId, LogIndex, Timestamp, Version};
use flotilla_model::write::{Action, Basis, Change, Operation, Update, Verdict};
use flotilla_model::{ErrorKind, Result, document, json};
use flotilla_script::{Context, Ctx, Script, ScriptRequest};
use flotilla_shard::{Batch, Shard, Step, StorageError, basis_of};

use super::ShardCopy;
use super::machine::{decode_batch, encode_batch};
use crate::raft::Applied;
use crate::{ClusterState, Node};

/// After this much time or this many bytes of results, the rest of a batch waits for another entry.
const ROUND_TIME: Duration = Duration::from_millis(250);
const ROUND_BYTES: usize = 8 << 20;

pub fn has_script(operation: &Operation) -> bool {
    matches!(&operation.action, Action::Update(update) if matches!(update.change, Change::Script { .. }))
}

impl ShardCopy {
    pub(super) async fn propose_writes(
        &self,
        node: &Node,
        batch: Bytes,
        has_scripts: bool,
    ) -> Result<(LogIndex, Applied)> {
        if has_scripts {
            return Box::pin(self.propose_scripted(node, batch)).await;
        }
        let _shared = self.writing.read().await;
        self.group.propose(batch).await
    }

    async fn propose_scripted(&self, node: &Node, batch: Bytes) -> Result<(LogIndex, Applied)> {
        let (mut done, mut was_overtaken) = (0, false);
        loop {
            let state = node.trusted_state().await?;
            // With no other write under way, the first script of a round cannot be overtaken.
            let _turn = match was_overtaken {
                true => (Some(self.writing.write().await), None),
                false => (None, Some(self.writing.read().await)),
            };
            let (shard, id, encoded) = (self.shard.clone(), self.id.index, batch.clone());
            let round = node.compute(move || -> Result<Result<_, StorageError>> {
                let (mut batch, portion) = decode_batch(&encoded)?;
                let index = state.index(id).map_or("", |index| index.name.as_str());
                let mut scripts = Scripts {
                    state: &state,
                    index,
                    now: batch.time,
                    last: None,
                };
                Ok(match run_round(&shard, &mut scripts, &mut batch, done) {
                    Ok(reach) => Ok((
                        encode_batch(&batch, portion.as_ref(), encoded.len())?,
                        reach,
                    )),
                    Err(fault) => Err(fault),
                })
            });
            let (entry, reach) = round.await??.map_err(|fault| self.fail(fault))?;
            match self.group.propose(entry).await? {
                (_, Applied::Batch(Step::Stale(next))) => {
                    (done, was_overtaken) = (next, next < reach)
                }
                applied => return Ok(applied),
            }
        }
    }
}

/// A document as the operations before one in its batch are expected to leave it.
#[derive(Clone)]
struct Expected {
    version: Version,
    routing: Option<String>,
    source: Bytes,
}

impl Expected {
    fn basis(document: Option<&Self>) -> Basis {
        document.map(|it| basis_of(it.version, it.routing.as_deref(), &it.source))
    }

    fn after(before: Option<Self>, operation: &Operation) -> Option<Self> {
        let source = match (&operation.action, &before) {
            (Action::Index(source), _) => source.clone(),
            (Action::Delete, _) => return None,
            (Action::Update(update), _) => match (&update.change, &before) {
                (
                    Change::Computed {
                        verdict: Verdict::Store(source),
                        ..
                    },
                    _,
                ) => source.clone(),
                (
                    Change::Computed {
                        verdict: Verdict::Delete,
                        ..
                    },
                    _,
                ) => return None,
                (Change::Merge(_), None) => update.upsert.clone()?,
                (Change::Merge(change), Some(it)) => match document::merge(&it.source, change) {
                    Ok(Some(merged)) => merged.into(),
                    _ => return before,
                },
                _ => return before,
            },
        };
        let version = Version(
            before
                .as_ref()
                .map_or(1, |it| it.version.0.saturating_add(1)),
        );
        let routing = operation
            .routing
            .clone()
            .or(before.and_then(|it| it.routing));
        Some(Self {
            version,
            routing,
            source,
        })
    }
}

/// Replaces scripts by their results, from the operation at `first` on. Returns how far it got.
fn run_round(
    shard: &Shard,
    scripts: &mut Scripts,
    batch: &mut Batch,
    first: usize,
) -> Result<usize, StorageError> {
    let rest = batch.operations.iter().skip(first);
    let scripted: HashSet<DocumentId> = rest
        .filter(|it| has_script(it))
        .map(|it| it.id.clone())
        .collect();
    let (mut expected, mut bytes, started) = (HashMap::new(), 0, Instant::now());
    for (place, operation) in batch.operations.iter_mut().enumerate().skip(first) {
        if place > first && (bytes > ROUND_BYTES || started.elapsed() > ROUND_TIME) {
            return Ok(place);
        }
        if !scripted.contains(&operation.id) {
            continue;
        }
        let before = match expected.remove(&operation.id) {
            Some(document) => document,
            None => shard.get(&operation.id)?.map(|stored| Expected {
                version: stored.revision.version,
                routing: stored.routing,
                source: stored.source,
            }),
        };
        if let Some(verdict) = scripts.judge(operation, before.as_ref())
            && let Action::Update(update) = &mut operation.action
        {
            let basis = Expected::basis(before.as_ref());
            (update.change, update.upsert) = (Change::Computed { basis, verdict }, None);
        }
        let after = Expected::after(before, operation);
        bytes += after.as_ref().map_or(0, |after| after.source.len());
        expected.insert(operation.id.clone(), after);
    }
    Ok(batch.operations.len())
}

struct Scripts<'a> {
    state: &'a ClusterState,
    index: &'a str,
    now: Timestamp,
    /// The updates of a bulk request mostly have the same source.
    last: Option<Script>,
}

impl Scripts<'_> {
    /// `None` if the operation has no script.
    fn judge(&mut self, operation: &Operation, document: Option<&Expected>) -> Option<Verdict> {
        let Action::Update(Update {
            change: Change::Script { script, on_upsert },
            upsert,
            ..
        }) = &operation.action
        else {
            return None;
        };
        let (op, source) = match (document, upsert) {
            (Some(document), _) => ("index", &document.source),
            (None, Some(upsert)) if *on_upsert => ("create", upsert),
            (None, Some(upsert)) => return Some(Verdict::Store(upsert.clone())),
            (None, None) => {
                let reason = format!("[{}]: document missing", operation.id);
                return Some(Verdict::Refuse(ErrorKind::DocumentMissing.because(reason)));
            }
        };
        let ctx = Ctx {
            op: op.to_owned(),
            index: self.index.to_owned(),
            id: Some(operation.id.0.clone()),
            routing: document.map_or(operation.routing.clone(), |it| it.routing.clone()),
            version: document.map(|it| it.version.0 as i64),
            source: source.clone(),
        };
        let verdict = self
            .run(script, ctx.clone())
            .and_then(|after| verdict(&ctx, after));
        Some(verdict.unwrap_or_else(|error| {
            Verdict::Refuse(match error.kind() {
                ErrorKind::IllegalArgument | ErrorKind::CircuitBreaking => error,
                _ => ErrorKind::IllegalArgument
                    .because("failed to execute script")
                    .caused_by(error),
            })
        }))
    }

    fn run(&mut self, script: &[u8], ctx: Ctx) -> Result<Ctx> {
        let mut request = ScriptRequest::parse(json::parse(script)?)?;
        self.state.fill_script(&mut request)?;
        let script = request.compile_after(self.last.as_ref(), Context::Update)?;
        self.last.insert(script).update(ctx, self.now)
    }
}

fn verdict(before: &Ctx, after: Ctx) -> Result<Verdict> {
    before.check_unmoved(&after)?;
    match after.op.as_str() {
        "index" | "create" => Ok(Verdict::Store(after.source)),
        "delete" if before.version.is_some() => Ok(Verdict::Delete),
        "delete" | "none" | "noop" => Ok(Verdict::Keep),
        other => Err(ErrorKind::IllegalArgument.because(format!(
            "Operation type [{other:.100}] not allowed, only [noop, none, index, delete] are allowed"
        ))),
    }
}
