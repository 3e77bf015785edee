//! The rows that write: in bulk, one document at a time, and in bulk beside searches.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use anyhow::{Result, ensure};
use bytes::Bytes;
use serde_json::Value;

use super::bare::Bare;
use super::bench::{Bench, Spent};
use super::figures::{Section, Side};
use super::load::{self, Call, Latencies};
use super::server::{Layout, Server, settle};
use super::{requests, warm_up};
use crate::corpus::Document;
use crate::index::Index;

pub const BULK: &str = "bulk indexing";
pub const SINGLE: &str = "single writes";
pub const BESIDE_SEARCHES: &str = "search during bulk";

const BULK_CONNECTIONS: usize = 4;
const SINGLE_CLIENTS: usize = 32;
/// Searches a second while a bulk load runs: about a tenth of what either server can answer.
const SEARCH_RATE: f64 = 500.0;
const SETTLING: Duration = Duration::from_secs(3);

/// Sends the batches, and returns when a search through each node finds `expected` documents.
pub fn until_searchable(index: &Index, batches: &[Bytes], expected: usize) -> Result<()> {
    let call = |body: &Bytes| Call {
        method: "POST",
        path: index.path("_bulk"),
        body: body.clone(),
        proof: r#""errors":false"#,
    };
    load::saturate(index.nodes(), BULK_CONNECTIONS, batches.iter().map(call))?;
    ensure_found(index, expected)
}

/// Each node answers from its own copies, so none of them may lag.
fn ensure_found(index: &Index, expected: usize) -> Result<()> {
    index.post("_refresh", Value::Null);
    for node in index.nodes() {
        let count = &node.get(&index.path("_count?preference=_local")).ok()["count"];
        ensure!(*count == expected, "{count} of {expected} are searchable");
    }
    Ok(())
}

fn documents_in(batches: &[Bytes]) -> usize {
    let lines = |batch: &Bytes| memchr::memchr_iter(b'\n', batch).count();
    batches.iter().map(lines).sum::<usize>() / 2
}

pub fn bulk(bench: &mut Bench, servers: &[Server], layout: Layout) -> Result<()> {
    let quarter: Vec<Bytes> = bench.batches.iter().step_by(4).cloned().collect();
    let (some, all) = (documents_in(&quarter), bench.documents.len());
    for server in servers {
        warm_up::run(bench, server, (BULK, 1.0), || {
            until_searchable(&server.create(layout)?, &quarter, some).map(|()| some)
        })?;
    }
    for _ in 0..bench.effort.turns {
        for server in servers {
            let index = server.create(layout)?;
            settle(servers, SETTLING);
            let load = || until_searchable(&index, &bench.batches, all);
            let (spent, ()) = Spent::on(&server.pids, load)?;
            bench.record_work(BULK, server.side(), &spent, all);
        }
        if bench.section == Section::Node && !bench.options.no_tantivy {
            settle(servers, SETTLING);
            let (spent, _) = Spent::on(&Bare::pids(), || Bare::index(bench.documents))?;
            bench.record_work(BULK, Side::Tantivy, &spent, all);
        }
    }
    Ok(())
}

/// One server's index, which gets each document under an id that it has not seen.
struct Writer<'a> {
    index: Index,
    documents: &'a [Document],
    written: usize,
}

impl Writer<'_> {
    fn calls(&self) -> impl Iterator<Item = Call> + Send {
        (self.written..).map(|number| {
            let count = self.documents.len();
            // A prime stride, so that a short turn meets long documents and short ones.
            let document = &self.documents[number * 7_919 % count];
            Call {
                method: "PUT",
                path: self.index.path(&format!("_doc/{}-{number}", document.id)),
                body: document.json.clone().into(),
                proof: r#""result":"created""#,
            }
        })
    }

    fn saturate(&mut self, length: Duration) -> Result<Latencies> {
        let calls = load::during(length, self.calls());
        let latencies = load::saturate(self.index.nodes(), SINGLE_CLIENTS, calls)?;
        self.written += latencies.count();
        Ok(latencies)
    }

    fn pace(&mut self, rate: f64, length: Duration) -> Result<Latencies> {
        let count = (rate * length.as_secs_f64()).ceil() as usize;
        let latencies = load::pace(self.index.nodes(), rate, self.calls().take(count))?;
        self.written += latencies.count();
        Ok(latencies)
    }
}

pub fn single(bench: &mut Bench, servers: &[Server]) -> Result<()> {
    // Longer than a search's turn, to hold a few refreshes.
    let (saturated, paced) = (bench.effort.saturated * 3, bench.effort.paced * 2);
    let mut writers = Vec::new();
    for server in servers {
        let mut writer = Writer {
            index: server.create(Layout::COPIED)?,
            documents: bench.documents,
            written: 0,
        };
        warm_up::run(bench, server, (SINGLE, 0.6), || {
            Ok(writer.saturate(saturated)?.count())
        })?;
        writers.push(writer);
    }
    let mut arrivals = None;
    for _ in 0..bench.effort.turns {
        for (server, writer) in servers.iter().zip(&mut writers) {
            settle(servers, SETTLING);
            let (spent, latencies) = Spent::on(&server.pids, || writer.saturate(saturated))?;
            bench.record_work(SINGLE, server.side(), &spent, latencies.count());
            bench.record_saturated(SINGLE, server.side(), &latencies);
        }
        let rate = *arrivals.get_or_insert_with(|| bench.results.easy_rate(&bench.named(SINGLE)));
        for (server, writer) in servers.iter().zip(&mut writers) {
            settle(servers, SETTLING);
            bench.record_paced(SINGLE, server.side(), rate, &writer.pace(rate, paced)?);
        }
    }
    (writers.iter()).try_for_each(|writer| ensure_found(&writer.index, writer.written))
}

/// An index that holds a quarter of the corpus is searched while it takes the rest at full speed.
pub fn beside_searches(bench: &mut Bench, servers: &[Server]) -> Result<()> {
    let (mut first, mut rest) = (Vec::new(), Vec::new());
    for (number, batch) in bench.batches.iter().enumerate() {
        let part = if number % 4 == 0 {
            &mut first
        } else {
            &mut rest
        };
        part.push(batch.clone());
    }
    ensure!(!rest.is_empty(), "the sample is too small");
    let short = &requests::TOP_TEN[..4];
    let classes = bench.searches.iter().filter(|it| short.contains(&it.name));
    let (classes, all): (Vec<_>, _) = (classes.cloned().collect(), bench.documents.len());
    let turn = |server: &Server| -> Result<(Spent, Latencies)> {
        let index = server.create(Layout::SINGLE)?;
        until_searchable(&index, &first, documents_in(&first))?;
        settle(servers, SETTLING);
        let (calls, is_loading) = (requests::mixed(&classes, &index), AtomicBool::new(true));
        let calls = calls.iter().cycle().cloned();
        let calls = calls.take_while(|_| is_loading.load(Ordering::Relaxed));
        thread::scope(|scope| {
            let searcher = scope.spawn(|| load::pace(index.nodes(), SEARCH_RATE, calls));
            let loading = Lowered(&is_loading);
            let (spent, ()) = Spent::on(&server.pids, || until_searchable(&index, &rest, all))?;
            drop(loading);
            Ok((spent, searcher.join().expect("no panic")?))
        })
    };
    // The JIT has searched one merged segment so far, and must recompile for several.
    for peer in servers.iter().filter(|it| it.side() == Side::OpenSearch) {
        turn(peer)?;
    }
    for _ in 0..bench.effort.turns {
        for server in servers {
            let (spent, latencies) = turn(server)?;
            bench.record_work(BESIDE_SEARCHES, server.side(), &spent, documents_in(&rest));
            bench.record_paced(BESIDE_SEARCHES, server.side(), SEARCH_RATE, &latencies);
        }
    }
    Ok(())
}

/// Lowers a flag when it is dropped, so that a thread which watches it ends even after a failure.
pub struct Lowered<'a>(pub &'a AtomicBool);

impl Drop for Lowered<'_> {
    fn drop(&mut self) {
        self.0.store(false, Ordering::Relaxed);
    }
}
