//! The plans of a made-up harbour town: something in each category, so that matches have something
//! to show. Every item has the label `made up`, and its people are roles.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Result, ensure};
use flotilla_client::{Client, Evaluation, NewIndex};
use futures::future::try_join_all;
use serde::Deserialize;

use crate::import::{Files, Reading, import};
use crate::terminal;

const INDICES: [(&str, &str); 5] = [
    ("ideas", include_str!("ideas.jsonl")),
    ("documents", include_str!("documents.jsonl")),
    ("pages", include_str!("pages.jsonl")),
    ("tasks", include_str!("tasks.jsonl")),
    ("users", include_str!("users.jsonl")),
];
const EVALUATIONS: &str = include_str!("evaluations.jsonl");
/// As text, the label would be a phrase that every item shares with every other.
const MAPPING: &str = include_str!("mapping.json");

#[derive(Deserialize)]
struct Verdict {
    #[serde(rename = "type")]
    kind: String,
    id: String,
    evaluator: String,
    scores: BTreeMap<String, f64>,
    comment: String,
}

/// What the sample's indices start from.
pub fn new_index() -> Result<NewIndex> {
    Ok(NewIndex::new().mappings(serde_json::from_str(MAPPING)?))
}

pub async fn load(client: &Client) -> Result<()> {
    let folder = tempfile::TempDir::with_prefix("flotilla-sample-")?;
    let loads = INDICES.map(|(index, lines)| load_index(client, folder.path(), index, lines));
    let items: u64 = try_join_all(loads).await?.into_iter().sum();
    try_join_all(EVALUATIONS.lines().map(|line| evaluate(client, line))).await?;
    terminal::print(&[format!(
        "Added a made-up sample: {items} ideas, documents, pages, tasks and people, each labelled \
         \"made up\""
    )])
}

async fn load_index(client: &Client, folder: &Path, index: &str, lines: &str) -> Result<u64> {
    client.create_index(index, &new_index()?).await?;
    let file = folder.join(format!("{index}.jsonl"));
    std::fs::write(&file, lines)?;
    let reading = Reading {
        index: index.to_owned(),
        ..Reading::default()
    };
    let summary = import(client, Files::new(vec![file], folder)?, reading).await?;
    ensure!(summary.failed == 0, "cannot load the sample of {index}");
    Ok(summary.written())
}

async fn evaluate(client: &Client, line: &str) -> Result<()> {
    let verdict: Verdict = serde_json::from_str(line)?;
    let mut evaluation = Evaluation::by(&verdict.evaluator).comment(&verdict.comment);
    for (criterion, score) in &verdict.scores {
        evaluation = evaluation.score(criterion, *score);
    }
    let kind = verdict.kind.as_str();
    client.evaluate(kind, &verdict.id, &evaluation).await?;
    Ok(())
}
