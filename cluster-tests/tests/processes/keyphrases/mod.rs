//! Keyphrases in a cluster: annotating an index, and named models.

mod annotate;
mod models;

use cluster_tests::harness::{Http, wait_for};
use serde_json::{Value, json};

/// A word that no model has seen, and that differs for each number.
pub fn coined(number: usize) -> String {
    let syllables = ["ba", "do", "fi", "gu", "ka", "lo", "mi", "nu", "pa", "ro"];
    let digits = format!("{number:04}");
    let word: String = digits
        .bytes()
        .map(|digit| syllables[usize::from(digit - b'0')])
        .collect();
    word + "x"
}

/// A text, and the label that only training could teach: the word in brackets at its end.
pub fn labelled(number: usize) -> Value {
    let (topic, label) = (coined(number), coined(5000 + number));
    let text = format!(
        "The {topic} turbine is a wind turbine for the power grid. A {topic} turbine feeds the \
         power grid at night, and it was filed as ({label})."
    );
    json!({"text": text, "tags": [label]})
}

fn load(node: &Http, index: &str, documents: impl Iterator<Item = Value>) {
    let action = |(id, source): (usize, _)| [json!({"index": {"_id": id.to_string()}}), source];
    let outcome = node.bulk(
        &format!("/{index}/_bulk"),
        documents.enumerate().flat_map(action),
    );
    assert_eq!(outcome.ok()["errors"], false);
}

#[track_caller]
fn phrases(node: &Http, request: Value) -> Vec<Value> {
    let found = node.post("/api/keyphrases", request).ok();
    found["keyphrases"]
        .as_array()
        .unwrap()
        .iter()
        .map(|one| one["phrase"].clone())
        .collect()
}
