//! nDCG@10 of matching by id, beside OpenSearch's `more_like_this`.
//!
//! In a judged collection, the documents that relate to a probe are the others that were judged
//! relevant to its query. In a labelled one, each label that they share with it is one grade.

use std::collections::{HashMap, HashSet};

use anyhow::{Result, ensure};
use cluster_tests::harness::{Cluster, Http};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::corpus;
use crate::data_sets::{Text, documents, json_lines};
use crate::index::Index;
use crate::peer::Peer;
use crate::ranking::Ranking;
use crate::relevance::{bulk_actions, ndcg};

struct Collection {
    name: &'static str,
    documents: Vec<Text>,
    cases: Vec<Case>,
    /// The least that matching promises.
    target: f64,
}

#[derive(Deserialize)]
struct Case {
    probe: String,
    gold: HashMap<String, f64>,
}

/// The best settings known for `more_like_this` on the judged collections.
pub fn tuning() -> Value {
    json!({
        "max_query_terms": 50, "boost_terms": 1, "minimum_should_match": 1,
        "min_term_freq": 1, "min_doc_freq": 1,
    })
}

pub fn run(peer: &Peer) -> Result<()> {
    let peer = peer.open();
    let collections = [
        Collection::judged("cranfield", 0.335)?,
        Collection::judged("cacm", 0.25)?,
        Collection::labelled("inspec-test")?,
    ];
    let mut short = Vec::<&str>::new();
    println!("collection   cases  Flotilla  more_like_this  tuned");
    for collection in &collections {
        let Collection { name, cases, .. } = collection;
        let mappings = json!({"properties": {"text": {"type": "text", "analyzer": "english"}}});
        let index = Index::single_on_peer(&peer, mappings);
        index.write(&corpus::batched(&bulk_actions(&collection.documents)))?;
        let default = more_like_this(&index, cases, &json!({}))?;
        let tuned = more_like_this(&index, cases, &tuning())?;
        let (ours, cases) = (matching(collection)?, cases.len());
        println!("{name:<11}{cases:>7}{ours:>10.4}{default:>16.4}{tuned:>7.4}");
        short.extend((ours < collection.target.max(default).max(tuned)).then_some(*name));
    }
    ensure!(short.is_empty(), "matching falls short on {short:?}");
    Ok(())
}

impl Collection {
    fn judged(name: &'static str, target: f64) -> Result<Self> {
        Ok(Self {
            name,
            documents: documents(name)?,
            cases: json_lines(&format!("data/retrieval/{name}/related.jsonl"))?,
            target,
        })
    }

    fn labelled(name: &'static str) -> Result<Self> {
        #[derive(Deserialize)]
        struct Labelled {
            #[serde(flatten)]
            text: Text,
            /// Each with its accepted variants.
            keyphrases: Vec<Vec<String>>,
        }
        let all: Vec<Labelled> = json_lines(&format!("data/keyphrases/{name}.jsonl.gz"))?;
        let labels = all.iter().map(|one| {
            let labels = one.keyphrases.iter().flatten().map(|it| it.to_lowercase());
            (&one.text.id, labels.collect::<HashSet<_>>())
        });
        let labels: Vec<_> = labels.collect();
        let cases = labels.iter().map(|(probe, own)| {
            let others = labels.iter().filter(|(id, _)| id != probe);
            let graded =
                others.map(|(id, its)| (id.to_string(), own.intersection(its).count() as f64));
            Case {
                probe: probe.to_string(),
                gold: graded.filter(|(_, grade)| *grade > 0.0).collect(),
            }
        });
        Ok(Self {
            name,
            cases: cases.filter(|case| !case.gold.is_empty()).collect(),
            documents: all.into_iter().map(|one| one.text).collect(),
            target: 0.0,
        })
    }
}

/// With no set-up: the index is made by its first document.
pub fn write(node: &Http, index: &str, sources: Vec<(&str, Value)>) -> Result<()> {
    let action = |(id, source)| [json!({"index": {"_id": id}}), source];
    let lines = sources.into_iter().flat_map(action);
    let outcome = node.bulk(&format!("/{index}/_bulk?refresh"), lines).ok();
    ensure!(outcome["errors"] == false, "a document was refused");
    Ok(())
}

/// The values of one key in a list of objects.
pub fn ids(list: &Value, key: &str) -> Vec<String> {
    let found = list.as_array().into_iter().flatten();
    let ids = found.filter_map(|one| one[key].as_str());
    ids.map(str::to_owned).collect()
}

fn matching(collection: &Collection) -> Result<f64> {
    let cluster = Cluster::start(1);
    let documents = collection.documents.iter();
    let sources = documents.map(|it| (&*it.id, json!({"title": it.title, "text": it.text})));
    write(&cluster[0], "documents", sources.collect())?;
    mean_ndcg(&collection.cases, |probe| {
        let matches = cluster[0].get(&format!("/api/match/document/{probe}")).ok();
        Ok(ids(&matches["results"]["documents"], "id"))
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
