//! Whether bulk load alone makes a node seem dead, or a group change its leader.

use std::time::Instant;

use anyhow::{Result, ensure};
use cluster_tests::harness::{Cluster, Node};
use serde_json::json;

use crate::corpus::{self, Sample};
use crate::index::Index;

const SHARDS: usize = 6;

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    sample: Sample,
}

pub fn run(options: &Options) -> Result<()> {
    let documents = options.sample.read()?;
    let cluster = Cluster::start(3);
    let index = Index::create(
        cluster.clients(),
        json!({"number_of_shards": SHARDS}),
        corpus::mappings(),
    );
    cluster.wait_for_green();

    // A node logs each term after a group's first that it wins, and each node that it loses.
    let logged = |text| -> usize {
        let logs = cluster.iter().map(Node::log);
        logs.map(|log| log.matches(text).count()).sum()
    };
    let (won, lost, start) = (logged("now leading"), logged("lost node"), Instant::now());
    index.write(&corpus::bulk_bodies(&documents))?;
    index.merge();
    let (elections, losses) = (logged("now leading") - won, logged("lost node") - lost);
    println!(
        "{} documents written to {SHARDS} shards and merged in {:.1?}: {elections} elections, \
         {losses} nodes taken for dead",
        documents.len(),
        start.elapsed()
    );
    ensure!(elections + losses == 0, "load alone unsettled the cluster");
    Ok(())
}
