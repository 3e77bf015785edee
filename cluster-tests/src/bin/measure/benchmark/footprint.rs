//! What one node takes: memory, disk, and time to start. A borrowed server is not weighed.

use std::os::unix::fs::MetadataExt;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use cluster_tests::harness::resident_memory;
use serde_json::{Value, json};
use walkdir::WalkDir;

use super::bench::Bench;
use super::figures::Quantity;
use super::server::{Server, settle};
use super::{load, requests, searching};
use crate::index::Index;

pub const EMPTY: &str = "memory when empty";
pub const SERVING: &str = "memory when serving";
pub const DISK: &str = "size on disk";
pub const START: &str = "start to first answer";

const SETTLING: Duration = Duration::from_secs(3);

/// The first turn weighs `servers`, which must be new. The others start their own.
pub fn empty(bench: &mut Bench, servers: &[Server]) -> Result<()> {
    for turn in 0..bench.effort.turns {
        let new = (turn > 0).then(|| bench.options.start_servers(1));
        let servers = new.as_deref().unwrap_or(servers);
        settle(servers, SETTLING);
        for server in servers.iter().filter(|server| !server.is_borrowed()) {
            weigh(bench, EMPTY, server)?;
        }
    }
    Ok(())
}

/// The processes are those that indexed the corpus, with whatever they have kept from that.
pub fn serving(bench: &mut Bench, servers: &[Server], indices: &[Index]) -> Result<()> {
    for _ in 0..bench.effort.turns {
        for (server, index) in servers.iter().zip(indices) {
            if !server.is_borrowed() {
                let calls = requests::mixed(&bench.searches, index).into_iter().cycle();
                let calls = load::during(bench.effort.paced, calls);
                load::saturate(index.nodes(), searching::CONNECTIONS, calls)?;
                weigh(bench, SERVING, server)?;
            }
        }
    }
    Ok(())
}

fn weigh(bench: &mut Bench, row: &str, server: &Server) -> Result<()> {
    let bytes = resident_memory(server.pids[0]).context("the server is gone")?;
    bench.record(row, server.side(), Quantity::Bytes, bytes as f64);
    Ok(())
}

/// The blocks of the whole data folder: logs and metadata count too.
pub fn disk(bench: &mut Bench, servers: &[Server], indices: &[Index]) -> Result<()> {
    if bench.options.unmerged {
        return Ok(());
    }
    for (server, index) in servers.iter().zip(indices) {
        let Some(folder) = server.folder() else {
            continue;
        };
        index.post("_flush", Value::Null);
        settle(servers, SETTLING);
        let entries = WalkDir::new(folder).into_iter().flatten();
        let blocks = entries.filter_map(|entry| Some(entry.path().metadata().ok()?.blocks()));
        let bytes = blocks.sum::<u64>() * 512;
        bench.record(DISK, server.side(), Quantity::Bytes, bytes as f64);
    }
    Ok(())
}

/// An answer counts when it has the hits that the same search had before the restart.
pub fn start(bench: &mut Bench, servers: &mut [Server], indices: &[Index]) -> Result<()> {
    let search = json!({"query": {"match": {"body": "the open sea"}}});
    for _ in 0..bench.effort.turns {
        for (place, index) in indices.iter().enumerate() {
            if servers[place].is_borrowed() {
                continue;
            }
            let hits = || {
                let request = index.node().request("POST", &index.path("_search"));
                let reply = request.json(&search).try_send().ok()?;
                reply.is_success().then(|| reply.json()["hits"].take())
            };
            let before = hits();
            ensure!(before.is_some(), "the search fails before the restart");
            settle(servers, SETTLING);
            let server = &mut servers[place];
            let taken = server.restart(|| hits() == before)?;
            bench.record(START, server.side(), Quantity::Time, taken.as_secs_f64());
        }
    }
    Ok(())
}
