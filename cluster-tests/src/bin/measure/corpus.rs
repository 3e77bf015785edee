//! The 329,000 dictionary entries and manual passages that the measurements load.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use bytes::Bytes;
use cluster_tests::harness::workspace;
use serde::Deserialize;
use serde_json::{Value, json};

/// Documents in one bulk request: about half a megabyte.
const BATCH: usize = 1_000;

#[derive(clap::Args)]
pub struct Sample {
    /// Take only every Nth document of the corpus
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..))]
    pub every: u16,
}

pub struct Document {
    pub id: String,
    pub body: String,
    /// The whole document, as the corpus spells it.
    pub json: String,
}

/// Where `corpus.jsonl` and the manuals' `sites` are. Builds them first, if this machine has none.
pub fn folder() -> Result<PathBuf> {
    let built = Command::new("python3")
        .arg(workspace().join("scripts/corpus"))
        .stderr(Stdio::inherit())
        .output()?;
    ensure!(built.status.success(), "cannot build the corpus");
    Ok(str::from_utf8(&built.stdout)?.trim().into())
}

impl Sample {
    pub fn read(&self) -> Result<Vec<Document>> {
        #[derive(Deserialize)]
        struct Fields {
            id: String,
            body: String,
        }
        let path = folder()?.join("corpus.jsonl");
        let text =
            fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))?;
        let lines = text.lines().step_by(self.every.into());
        lines
            .map(|line| {
                let Fields { id, body } = serde_json::from_str(line)?;
                let json = line.to_owned();
                Ok(Document { id, body, json })
            })
            .collect()
    }
}

pub fn mappings() -> Value {
    json!({"properties": {
        "id": {"type": "keyword"},
        "title": {"type": "text"},
        "body": {"type": "text"},
        "source": {"type": "keyword"},
        "section": {"type": "keyword"},
        "words": {"type": "integer"},
        "added": {"type": "date"},
    }})
}

/// Bodies for `_bulk` that index each document under its id.
pub fn bulk_bodies(documents: &[Document]) -> Vec<Bytes> {
    bulk_bodies_with_suffix(documents, "")
}

/// As [`bulk_bodies`], for a further copy of the documents under other ids.
pub fn bulk_bodies_with_suffix(documents: &[Document], suffix: &str) -> Vec<Bytes> {
    let action = |document: &Document| {
        let head = json!({"index": {"_id": format!("{}{suffix}", document.id)}});
        format!("{head}\n{}\n", document.json)
    };
    batched(&documents.iter().map(action).collect::<Vec<_>>())
}

/// Joins bulk actions, each with its closing newline, into request bodies.
pub fn batched(actions: &[String]) -> Vec<Bytes> {
    let batches = actions.chunks(BATCH);
    batches.map(|batch| batch.concat().into()).collect()
}
