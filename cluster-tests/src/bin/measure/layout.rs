//! Ranking does not depend on layout: not on shards, copies, deletions or merges.

use anyhow::{Result, ensure};
use bytes::Bytes;
use cluster_tests::harness::Cluster;
use serde_json::json;

use crate::corpus::{self, Document, Sample};
use crate::index::Index;
use crate::{queries, ranking};

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    sample: Sample,
}

pub fn run(options: &Options) -> Result<()> {
    let documents = options.sample.read()?;
    let classes = queries::classes(&documents)?;
    let (alone, three) = (Cluster::start(1), Cluster::start(3));
    let whole = Index::single(&alone[0], corpus::mappings());
    let spread = Index::create(
        three.clients(),
        json!({"number_of_shards": 5, "number_of_replicas": 1}),
        corpus::mappings(),
    );
    let write = |bodies: Vec<Bytes>| whole.write(&bodies).and_then(|()| spread.write(&bodies));
    let compare = |stage: &str| {
        println!("\n1 shard on 1 node against 5 shards on 3 nodes: {stage}");
        ranking::compare([&spread, &whole], &classes, PartialEq::eq)
    };

    write(corpus::bulk_bodies(&documents))?;
    let mut differing = compare(&format!("{} documents", documents.len()))?;
    let changes = change_a_tenth(&documents);
    write(corpus::batched(&changes))?;
    differing += compare(&format!("{} of them updated or deleted", changes.len()))?;
    whole.merge();
    differing += compare("the single shard merged into one segment")?;
    ensure!(differing == 0, "{differing} rankings are not identical");
    Ok(())
}

/// Of each twenty documents, deletes one and gives one the body of a distant other.
fn change_a_tenth(documents: &[Document]) -> Vec<String> {
    let with_distant = documents.iter().zip(documents.iter().rev());
    let chosen = with_distant.step_by(10).enumerate();
    chosen
        .map(|(number, (document, distant))| {
            let target = json!({"_id": document.id});
            if number % 2 == 0 {
                format!("{}\n", json!({"delete": target}))
            } else {
                let change = json!({"doc": {"body": distant.body}});
                format!("{}\n{change}\n", json!({"update": target}))
            }
        })
        .collect()
}
