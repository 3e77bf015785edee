//! nDCG@10 with the `english` analyzer on judged collections, beside OpenSearch's.

use std::collections::HashMap;
use std::fs;

use anyhow::{Result, bail, ensure};
use cluster_tests::harness::{Cluster, shared};
use serde_json::json;

use crate::corpus;
use crate::data_sets::{Text, documents, json_lines};
use crate::index::Index;
use crate::peer::Peer;
use crate::ranking::Ranking;

const COLLECTIONS: [&str; 2] = ["cranfield", "cacm"];
const TOLERANCE: f64 = 0.005;
const DEPTH: usize = 10;

/// A query, and the grade of each document that was judged for it.
struct Topic {
    text: String,
    grades: HashMap<String, f64>,
}

pub fn run(peer: &Peer) -> Result<()> {
    let cluster = Cluster::start(1);
    let peer = peer.open();
    let mappings = || json!({"properties": {"text": {"type": "text", "analyzer": "english"}}});
    let mut largest_gap = 0.0_f64;
    println!("collection  documents  queries  Flotilla  OpenSearch");
    for name in COLLECTIONS {
        let (actions, topics) = (bulk_actions(&documents(name)?), topics(name)?);
        let measure = |index: Index| {
            index.write(&corpus::batched(&actions))?;
            mean_ndcg(&index, &topics)
        };
        let ours = measure(Index::single(&cluster[0], mappings()))?;
        let theirs = measure(Index::single_on_peer(&peer, mappings()))?;
        let (documents, queries) = (actions.len(), topics.len());
        println!("{name:<10}{documents:>11}{queries:>9}{ours:>10.4}{theirs:>12.4}");
        largest_gap = largest_gap.max((ours - theirs).abs());
    }
    ensure!(largest_gap <= TOLERANCE, "they are {largest_gap:.4} apart");
    Ok(())
}

/// Title and text go in one field.
pub fn bulk_actions(documents: &[Text]) -> Vec<String> {
    let action = |document: &Text| {
        let source = json!({"text": format!("{} {}", document.title, document.text)});
        format!("{}\n{source}\n", json!({"index": {"_id": document.id}}))
    };
    documents.iter().map(action).collect()
}

/// The queries that have judgements.
fn topics(collection: &str) -> Result<Vec<Topic>> {
    let folder = format!("data/retrieval/{collection}");
    let mut judged = HashMap::<String, HashMap<String, f64>>::new();
    for line in fs::read_to_string(shared(&folder).join("qrels.tsv"))?.lines() {
        let [query, document, grade] = line.split('\t').collect::<Vec<_>>()[..] else {
            bail!("[{line}] is not a query, a document and a grade");
        };
        let grades = judged.entry(query.to_owned()).or_default();
        grades.insert(document.to_owned(), grade.parse()?);
    }
    let topic = |Text { id, text, .. }| judged.remove(&id).map(|grades| Topic { text, grades });
    let queries: Vec<Text> = json_lines(&format!("{folder}/queries.jsonl"))?;
    Ok(queries.into_iter().filter_map(topic).collect())
}

fn mean_ndcg(index: &Index, topics: &[Topic]) -> Result<f64> {
    let mut sum = 0.0;
    for topic in topics {
        let ranking = Ranking::of(index, &json!({"match": {"text": topic.text}}))?;
        sum += ndcg(ranking.hits.iter().map(|hit| &*hit.id), &topic.grades);
    }
    Ok(sum / topics.len() as f64)
}

/// With linear gains.
pub fn ndcg<'a>(ranked: impl Iterator<Item = &'a str>, grades: &HashMap<String, f64>) -> f64 {
    fn dcg(gains: impl Iterator<Item = f64>) -> f64 {
        let discounted = |(gain, rank): (f64, u8)| gain / f64::from(rank + 1).log2();
        gains.take(DEPTH).zip(1..).map(discounted).sum()
    }
    let mut ideal: Vec<f64> = grades.values().copied().collect();
    ideal.sort_by(|left, right| right.total_cmp(left));
    dcg(ranked.map(|id| grades.get(id).copied().unwrap_or(0.0))) / dcg(ideal.into_iter())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gains_are_linear_and_discounted_by_rank() {
        let grades = [("a".to_owned(), 3.0), ("b".to_owned(), 1.0)].into();
        assert_eq!(ndcg(["a", "b"].into_iter(), &grades), 1.0);
        // (1 + 0 + 3/2) / (3 + 1/log2(3))
        assert!((ndcg(["b", "x", "a"].into_iter(), &grades) - 0.688_53).abs() < 1e-5);
    }
}
