//! How a node's time to index and its own memory grow from the corpus to ten times the corpus.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};
use bytes::Bytes;
use cluster_tests::harness::own_memory;

use super::bench::{Bench, Spent};
use super::figures::{Quantity, Side};
use super::server::{Layout, Server};
use super::writing::{Lowered, until_searchable};
use super::{load, requests, searching};
use crate::corpus;

pub const ONCE: &str = "the corpus";
pub const TENFOLD: &str = "ten times the corpus";

const SAMPLING: Duration = Duration::from_millis(20);

pub fn run(bench: &mut Bench) -> Result<()> {
    if !bench.wants(TENFOLD) {
        return Ok(());
    }
    let copy = |number| corpus::bulk_bodies_with_suffix(bench.documents, &format!("-{number}"));
    let batches: Vec<Bytes> = (0..10).flat_map(copy).collect();
    let once = &batches[..batches.len() / 10];
    for _ in 0..bench.effort.turns {
        measure(bench, ONCE, once, 1)?;
        measure(bench, TENFOLD, &batches, 10)?;
    }
    Ok(())
}

/// A new node indexes the batches, and then answers every class of search, unmerged.
fn measure(bench: &mut Bench, row: &str, batches: &[Bytes], copies: usize) -> Result<()> {
    let server = Server::flotilla(1);
    let (index, count) = (
        server.create(Layout::SINGLE)?,
        copies * bench.documents.len(),
    );
    let is_working = AtomicBool::new(true);
    let watch = || {
        let mut peak = None;
        while is_working.load(Ordering::Relaxed) {
            peak = peak.max(own_memory(server.pids[0]));
            thread::sleep(SAMPLING);
        }
        peak
    };
    let (spent, peak) = thread::scope(|scope| -> Result<_> {
        let (watcher, working) = (scope.spawn(watch), Lowered(&is_working));
        let (spent, ()) = Spent::on(&server.pids, || until_searchable(&index, batches, count))?;
        let calls = requests::mixed(&bench.searches, &index).into_iter();
        let some = calls.take(50 * bench.searches.len());
        load::saturate(index.nodes(), searching::CONNECTIONS, some)?;
        drop(working);
        Ok((spent, watcher.join().expect("no panic")))
    })?;
    let peak = peak.context("the node is gone")?;
    bench.record_work(row, Side::Flotilla, &spent, count);
    let seconds = spent.wall.as_secs_f64();
    bench.record(row, Side::Flotilla, Quantity::Time, seconds);
    bench.record(row, Side::Flotilla, Quantity::Bytes, peak as f64);
    Ok(())
}
