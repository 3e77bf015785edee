//! nDCG@10 of matching by id, beside OpenSearch's `more_like_this`.
//!
//! The documents that relate to a probe are the others that were judged relevant to its query.

use std::collections::HashMap;
use std::fs;

use anyhow::{Result, ensure};
use cluster_tests::harness::{Cluster, OpenSearch, shared};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::corpus;
use crate::index::Index;
use crate::ranking::Ranking;
use crate::relevance::{COLLECTIONS, Options, Text, bulk_actions, documents, ndcg};

#[derive(Deserialize)]
struct Case {
    probe: String,
    gold: HashMap<String, f64>,
}

pub fn run(options: &Options) -> Result<()> {
    let peer = OpenSearch::at_or_start(options.opensearch.as_deref());
    let mut is_level = true;
    println!("collection  cases  Flotilla  more_like_this  tuned");
    for name in COLLECTIONS {
        let lines = fs::read_to_string(shared("data/retrieval").join(name).join("related.jsonl"))?;
        let cases = lines.lines().map(serde_json::from_str);
        let cases: Vec<Case> = cases.collect::<Result<_, _>>()?;

        let mappings = json!({"properties": {"text": {"type": "text", "analyzer": "english"}}});
        let index = Index::single_on_peer(&peer, mappings);
        index.write(&corpus::batched(&bulk_actions(name)?))?;
        let tuning = json!({
            "max_query_terms": 50, "boost_terms": 1, "minimum_should_match": 1,
            "min_term_freq": 1, "min_doc_freq": 1,
        });
        let default = more_like_this(&index, &cases, &json!({}))?;
        let tuned = more_like_this(&index, &cases, &tuning)?;
        let ours = matching(name, &cases)?;
        println!(
            "{name:<10}{:>7}{ours:>10.4}{default:>16.4}{tuned:>7.4}",
            cases.len()
        );
        is_level &= ours >= default;
    }
    ensure!(is_level, "matching is worse than more_like_this");
    Ok(())
}

/// With no set-up: the index is made by its first document.
fn matching(collection: &str, cases: &[Case]) -> Result<f64> {
    let cluster = Cluster::start(1);
    let lines = documents(collection)?
        .into_iter()
        .flat_map(|Text { id, title, text }| {
            [
                json!({"index": {"_id": id}}),
                json!({"title": title, "text": text}),
            ]
        });
    let outcome = cluster[0].bulk("/documents/_bulk?refresh", lines).ok();
    ensure!(outcome["errors"] == false, "a document was refused");
    mean_ndcg(cases, |probe| {
        let matches = cluster[0].get(&format!("/api/match/document/{probe}")).ok();
        let found = matches["results"]["documents"]
            .as_array()
            .into_iter()
            .flatten();
        Ok(found
            .filter_map(|one| Some(one["id"].as_str()?.to_owned()))
            .collect())
    })
}

fn more_like_this(index: &Index, cases: &[Case], options: &Value) -> Result<f64> {
    mean_ndcg(cases, |probe| {
        let mut query = options.clone();
        query["fields"] = json!(["text"]);
        query["like"] = json!([{"_id": probe}]);
        let ranking = Ranking::of(index, &json!({"more_like_this": query}))?;
        Ok(ranking.hits.into_iter().map(|hit| hit.id).collect())
    })
}

fn mean_ndcg(cases: &[Case], related: impl Fn(&str) -> Result<Vec<String>>) -> Result<f64> {
    let mut sum = 0.0;
    for Case { probe, gold } in cases {
        sum += ndcg(related(probe)?.iter().map(String::as_str), gold);
    }
    Ok(sum / cases.len() as f64)
}
