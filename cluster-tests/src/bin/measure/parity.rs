//! On one shard without deletions, counts and scores are OpenSearch's.

use anyhow::{Result, ensure};
use cluster_tests::harness::Cluster;

use crate::corpus::{self, Sample};
use crate::index::Index;
use crate::peer::Peer;
use crate::{queries, ranking};

const TOLERANCE: f64 = 1e-4;

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    sample: Sample,
    #[command(flatten)]
    peer: Peer,
}

pub fn run(options: &Options) -> Result<()> {
    let documents = options.sample.read()?;
    let cluster = Cluster::start(1);
    let peer = options.peer.open();
    let ours = Index::single(&cluster[0], corpus::mappings());
    let theirs = Index::single_on_peer(&peer, corpus::mappings());
    let bodies = corpus::bulk_bodies(&documents);
    ours.write(&bodies)?;
    theirs.write(&bodies)?;

    println!("Flotilla against OpenSearch: {} documents", documents.len());
    let classes = queries::classes(&documents)?;
    let differing = ranking::compare([&ours, &theirs], &classes, |ours, theirs| {
        ours.total == theirs.total && ours.score_gap(theirs) <= TOLERANCE
    })?;
    ensure!(differing == 0, "{differing} queries disagree");
    Ok(())
}
