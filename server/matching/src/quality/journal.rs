//! The hidden index that holds every fact, one to a document.
//!
//! A write is answered only once searches see it. No document is ever deleted, and those of a subject
//! share a shard. So reading a shard in the order of `_seq_no` misses no change, and meets each
//! subject's in the order in which they were made.

use std::sync::Arc;

use bytes::Bytes;
use flotilla_cluster::{
    Index, IndexPattern, Node, Preference, Refresh, SearchTarget, WriteItem, WriteOptions,
};
use flotilla_model::ids::{DocumentId, SeqNo};
use flotilla_model::write::{Action, Change, Condition, Effect, Update};
use flotilla_model::{ErrorKind, Result};
use flotilla_query::search::{Hit, Hits, SearchRequest};
use serde::Serialize;
use serde_json::{Value, json};

use super::evaluation::{Entry, Fact, Subject};
use super::{Evaluation, PageRequest};

const INDEX: &str = ".flotilla-evaluations";

/// `None` until the first evaluation. The caller has just read a record, so the state is recent.
pub(super) fn index(node: &Node) -> Option<Arc<Index>> {
    node.state().indices.get(INDEX).cloned()
}

/// Stores facts of one subject together, and tells what the last one did.
pub(super) async fn write(
    node: &Node,
    subject: &Subject,
    facts: Vec<Fact>,
    idempotency_key: Option<u128>,
) -> Result<Effect> {
    let keyword = json!({"type": "keyword"});
    let properties = json!({"subject": keyword, "fact": keyword, "evaluator": keyword});
    let mappings = json!({"dynamic": false, "properties": properties});
    node.system_index(INDEX, mappings).await?;
    let item = |fact: Fact| {
        let subject = subject.clone();
        let entry = Entry { subject, fact };
        let (source, subject) = (to_json(&entry), &entry.subject);
        match &entry.fact {
            // They seldom change, and then nothing is written.
            Fact::Authors { .. } => change(subject, None, merge(source.clone(), Some(source))),
            Fact::Evaluation(Evaluation { evaluator, .. }) | Fact::Withdrawal { evaluator } => {
                change(subject, Some(evaluator), Action::Index(source))
            }
        }
    };
    send(node, facts.into_iter().map(item).collect(), idempotency_key).await
}

/// Whether there was an evaluation to withdraw.
pub(super) async fn withdraw(
    node: &Node,
    subject: &Subject,
    evaluator: &str,
    idempotency_key: Option<u128>,
) -> Result<bool> {
    if index(node).is_none() {
        return Ok(false);
    }
    let erased = to_json(&json!({"fact": "withdrawal", "scores": null, "comment": null}));
    let item = change(subject, Some(evaluator), merge(erased, None));
    match send(node, vec![item], idempotency_key).await {
        Err(error) if error.kind() == ErrorKind::DocumentMissing => Ok(false),
        effect => Ok(effect? != Effect::Noop),
    }
}

/// How many there are, and a page of them with one more if there is another page.
pub(super) async fn evaluations(
    node: &Node,
    subject: &Subject,
    page: &PageRequest,
) -> Result<(u64, Vec<Evaluation>)> {
    if index(node).is_none() {
        return Ok((0, Vec::new()));
    }
    let term = |field: &str, value: &str| json!({"term": {field: value}});
    let mut filter = vec![
        term("subject", subject.as_str()),
        term("fact", "evaluation"),
    ];
    filter.extend(page.evaluator.iter().map(|id| term("evaluator", id)));
    let request = json!({
        "query": {"bool": {"filter": filter}},
        "sort": "evaluator",
        "search_after": page.after.as_ref().map(|after| [after]),
        "size": page.size + 1,
        "track_total_hits": true,
    });
    let found = search(node, Preference::default(), request).await?;
    let evaluations = found.hits.iter().map(read).collect::<Result<_>>()?;
    Ok((found.total.map_or(0, |total| total.value()), evaluations))
}

/// The first changes of a shard from `next` on. [`entry`] reads each.
pub(super) async fn changes(
    node: &Node,
    shard: usize,
    next: SeqNo,
    size: usize,
) -> Result<Vec<Hit>> {
    let request = json!({
        "query": {"range": {"_seq_no": {"gte": next.0}}},
        "sort": "_seq_no",
        "size": size,
        "seq_no_primary_term": true,
        "track_total_hits": false,
        "_source": {"excludes": "comment"},
    });
    let shard = Preference::parse(&format!("_shards:{shard}"))?;
    Ok(search(node, shard, request).await?.hits)
}

pub(super) fn entry(change: &Hit) -> Result<(SeqNo, Entry)> {
    let (seq_no, _) = change.seq_no_primary_term.expect("it was asked for");
    Ok((seq_no, read(change)?))
}

fn read<T: serde::de::DeserializeOwned>(hit: &Hit) -> Result<T> {
    serde_json::from_slice(hit.source.as_deref().unwrap_or_default()).map_err(|problem| {
        let id = &hit.id;
        ErrorKind::Internal.because(format!("cannot read [{id}] of [{INDEX}]: {problem}"))
    })
}

async fn search(node: &Node, preference: Preference, request: Value) -> Result<Hits> {
    let target = SearchTarget {
        preference,
        allow_partial: false,
        ..IndexPattern::parse(INDEX).into()
    };
    Ok(node
        .unrestricted()
        .search(target, SearchRequest::parse(request)?)
        .await?
        .hits)
}

async fn send(node: &Node, items: Vec<WriteItem>, idempotency_key: Option<u128>) -> Result<Effect> {
    let options = WriteOptions {
        refresh: Refresh::Now,
        idempotency_key,
        ..WriteOptions::default()
    };
    let mut last = Effect::Noop;
    for result in node.unrestricted().write(items, options).await? {
        last = result.outcome?.written.effect;
    }
    Ok(last)
}

/// The id is a hash, as an item's and an evaluator's may each be as long as an id can be.
fn change(subject: &Subject, evaluator: Option<&str>, action: Action) -> WriteItem {
    let hash = xxhash_rust::xxh3::xxh3_128(&to_json(&(subject, evaluator)));
    WriteItem {
        index: INDEX.to_owned(),
        id: Some(DocumentId(format!("{hash:032x}"))),
        routing: Some(subject.as_str().to_owned()),
        condition: Condition::Always,
        action,
    }
}

fn merge(fields: Bytes, upsert: Option<Bytes>) -> Action {
    Action::Update(Update {
        change: Change::Merge(fields),
        upsert,
        detect_noop: true,
        return_source: false,
    })
}

fn to_json(value: &impl Serialize) -> Bytes {
    serde_json::to_vec(value).expect("it is plain data").into()
}
