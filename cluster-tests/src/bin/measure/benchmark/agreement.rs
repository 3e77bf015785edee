//! Checks that the servers give the same answers to the very searches that are timed.
//!
//! They break ties differently, so either may have other documents among equals. OpenSearch is then
//! asked for those by id, and must rank them as Flotilla did.

use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;
use serde_json::{Value, json};

use super::bench::Bench;
use super::figures::Agreement;
use super::requests::{FUZZY, Searches};
use super::server::{Layout, Server};
use super::writing::until_searchable;
use crate::index::Index;

/// Between two scores, relative to them.
const TOLERANCE: f64 = 1e-4;
/// How many differences of one class are printed.
const SHOWN: usize = 3;

#[derive(Deserialize)]
struct Answer {
    hits: Hits,
    aggregations: Option<Value>,
}

#[derive(Deserialize)]
struct Hits {
    total: Total,
    hits: Vec<Hit>,
}

#[derive(Debug, PartialEq, Deserialize)]
struct Total {
    value: u64,
    relation: String,
}

#[derive(Debug, Deserialize)]
struct Hit {
    #[serde(rename = "_id")]
    id: String,
    #[serde(rename = "_score")]
    score: Option<f64>,
    sort: Option<Value>,
    #[serde(rename = "_source")]
    source: Value,
    highlight: Option<Value>,
}

/// How alike two answers with the same hits are.
#[derive(Debug, PartialEq)]
enum Likeness {
    Same,
    /// The servers end sentences by different rules, so highlights can begin and end elsewhere.
    OtherFragments,
}

/// On several shards OpenSearch's scores and buckets depend on where the documents fell, even with
/// `dfs_query_then_fetch`. There its answers on one shard are the judge, and the index that is timed
/// must have the same totals, but for fuzzy words, which each shard expands by itself.
pub fn check(
    bench: &mut Bench,
    classes: &[Searches],
    [ours, theirs]: [&Index; 2],
    peer: &Server,
) -> Result<()> {
    let mut whole = None;
    if peer.pids.len() > 1 {
        let index = whole.insert(peer.create(Layout::SINGLE)?);
        until_searchable(index, &bench.batches, bench.documents.len())?;
    }
    for class in classes {
        let spread = whole.as_ref().map(|_| theirs);
        let spread = spread.filter(|_| class.name != FUZZY);
        let (mut differing, mut other_fragments) = (0, 0);
        for body in &class.bodies {
            match compare(ours, whole.as_ref().unwrap_or(theirs), spread, body) {
                Ok(Likeness::Same) => {}
                Ok(Likeness::OtherFragments) => other_fragments += 1,
                Err(difference) => {
                    differing += 1;
                    if differing <= SHOWN {
                        bench.say(&format!("  {body}: {difference:#}"));
                    }
                }
            }
        }
        let agreement = Agreement {
            row: bench.named(class.name),
            searches: class.bodies.len(),
            differing,
            other_fragments,
        };
        bench.results.add_agreement(agreement);
    }
    Ok(())
}

fn compare(ours: &Index, theirs: &Index, spread: Option<&Index>, body: &Value) -> Result<Likeness> {
    let (mine, other) = (search(ours, body)?, search(theirs, body)?);
    let totals = [&mine.hits.total, &other.hits.total];
    ensure!(totals[0] == totals[1], "the totals are {totals:?}");
    if let Some(spread) = spread {
        let total = search(spread, body)?.hits.total;
        ensure!(total == *totals[0], "on shards the total is {total:?}");
    }
    if totals[0].relation != "eq" {
        let count = |index: &Index| index.post("_count", json!({"query": body["query"]}));
        let counts = [ours, theirs].map(|index| count(index)["count"].take());
        ensure!(counts[0] == counts[1], "the counts are {counts:?}");
    }
    let buckets = [mine.aggregations, other.aggregations].map(|it| json!(it));
    let [left, right] = &buckets;
    ensure!(left == right, "the buckets are {left} and {right}");
    compare_hits(&mine.hits.hits, other.hits.hits, |ids| {
        let mut by_id = body.clone();
        by_id["post_filter"] = json!({"ids": {"values": ids}});
        Ok(search(theirs, &by_id)?.hits.hits)
    })
}

fn search(index: &Index, body: &Value) -> Result<Answer> {
    let path = index.path("_search?request_cache=false");
    let request = index.node().request("POST", &path);
    let reply = request.json(body).try_send()?;
    ensure!(reply.is_success(), "{reply}");
    Ok(serde_json::from_slice(&reply.body)?)
}

fn compare_hits(
    ours: &[Hit],
    mut theirs: Vec<Hit>,
    look_up: impl FnOnce(&[&str]) -> Result<Vec<Hit>>,
) -> Result<Likeness> {
    let lengths = [ours.len(), theirs.len()];
    ensure!(lengths[0] == lengths[1], "there are {lengths:?} hits");
    for (rank, (hit, other)) in ours.iter().zip(&theirs).enumerate() {
        (hit.ties_with(other)).with_context(|| format!("at rank {}", rank + 1))?;
    }
    let ids = ours.iter().map(|hit| hit.id.as_str());
    let missing: Vec<_> = (ids.filter(|id| theirs.iter().all(|hit| hit.id != *id))).collect();
    if !missing.is_empty() {
        theirs.extend(look_up(&missing)?);
    }
    let mut likeness = Likeness::Same;
    for (rank, hit) in ours.iter().enumerate() {
        let id = &hit.id;
        ensure!(ours[..rank].iter().all(|it| it.id != *id), "[{id}] twice");
        let Some(twin) = theirs.iter().find(|twin| twin.id == *id) else {
            bail!("[{id}] does not match on OpenSearch");
        };
        hit.ties_with(twin).with_context(|| format!("for [{id}]"))?;
        ensure!(hit.source == twin.source, "the sources of [{id}] differ");
        let [left, right] = [hit, twin].map(|hit| json!(hit.highlight));
        if left != right {
            let are_marked = [&left, &right].map(|it| it.to_string().contains("<em>"));
            ensure!(
                are_marked == [true; 2],
                "[{id}] is marked as {left} and {right}"
            );
            likeness = Likeness::OtherFragments;
        }
    }
    Ok(likeness)
}

impl Hit {
    fn ties_with(&self, other: &Self) -> Result<()> {
        let (left, right) = (self.score.unwrap_or(0.0), other.score.unwrap_or(0.0));
        let is_close = (left - right).abs() <= TOLERANCE * right;
        ensure!(is_close, "the scores are {left} and {right}");
        let (left, right) = (json!(self.sort), json!(other.sort));
        ensure!(left == right, "the sort values are {left} and {right}");
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hits(all: &[(&str, f64)]) -> Vec<Hit> {
        let hit = |(id, score): &(&str, f64)| json!({"_id": id, "_score": score, "_source": {}});
        serde_json::from_value(all.iter().map(hit).collect()).unwrap()
    }

    fn difference(theirs: &[(&str, f64)], by_id: &[(&str, f64)]) -> Option<String> {
        let ours = hits(&[("a", 2.0), ("b", 1.0)]);
        let outcome = compare_hits(&ours, hits(theirs), |_| Ok(hits(by_id)));
        outcome.err().map(|error| format!("{error:#}"))
    }

    #[test]
    fn a_tie_may_fall_either_way_if_the_peer_confirms_the_hit() {
        let tied = [("a", 2.0), ("c", 1.0)];
        assert_eq!(difference(&tied, &[("b", 1.0)]), None);
        assert_eq!(
            difference(&tied, &[]).unwrap(),
            "[b] does not match on OpenSearch"
        );
        assert_eq!(
            difference(&tied, &[("b", 0.5)]).unwrap(),
            "for [b]: the scores are 1 and 0.5"
        );
        assert_eq!(
            difference(&[("a", 2.0), ("c", 1.5)], &[("b", 1.0)]).unwrap(),
            "at rank 2: the scores are 1 and 1.5"
        );
    }
}
