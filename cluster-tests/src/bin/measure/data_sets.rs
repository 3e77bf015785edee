//! Reads the public data sets in the folder of outside test material.

use std::fs::File;
use std::io::read_to_string;

use anyhow::Result;
use cluster_tests::harness::shared;
use flate2::read::GzDecoder;
use serde::Deserialize;
use serde::de::DeserializeOwned;

/// A document or a query.
#[derive(Deserialize)]
pub struct Text {
    pub id: String,
    #[serde(default)]
    pub title: String,
    pub text: String,
    #[serde(default)]
    pub authors: Vec<String>,
}

/// The documents of a judged collection.
pub fn documents(collection: &str) -> Result<Vec<Text>> {
    json_lines(&format!("data/retrieval/{collection}/docs.jsonl.gz"))
}

/// A file of JSON Lines, in gzip if its name says so.
pub fn json_lines<T: DeserializeOwned>(path: &str) -> Result<Vec<T>> {
    let file = File::open(shared(path))?;
    let text = match path.ends_with(".gz") {
        true => read_to_string(GzDecoder::new(file))?,
        false => read_to_string(file)?,
    };
    Ok((text.lines().map(serde_json::from_str)).collect::<Result<_, _>>()?)
}
