//! A node's memory while its queue of URLs grows tenfold.
//!
//! Indexing the pages that hold the links takes memory too. So a control reads as many pages, of as
//! many links, but queues few, and the queue is charged with the difference.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use cluster_tests::harness::{Served, Site, own_memory, wait_for_within};
use serde_json::json;

use super::{LIMIT, Round, cluster_with, source_of};

const LINKS_A_PAGE: u64 = 1_000;
const STAGES: [u64; 4] = [100_000, 250_000, 500_000, 1_000_000];
/// How long the node is left alone before it is weighed, for its allocator to return what is free.
const REST: Duration = Duration::from_secs(5);
/// An id alone takes this much, so a queue that grows by less keeps nothing in memory for a URL.
const FLAT_BYTES_A_URL: f64 = 16.0;

pub fn run() -> Result<()> {
    println!("following every link:");
    let whole = growth(".", LINKS_A_PAGE)?;
    println!("the control, following one link in a hundred:");
    let control = growth("00$", LINKS_A_PAGE / 100)?;
    let of_queue = whole - control;
    println!("{whole:.1} bytes for each further link, and {control:.1} in the control");
    println!("{of_queue:.1} bytes for each further URL in the queue");
    ensure!(
        of_queue < FLAT_BYTES_A_URL,
        "the memory grows with the queue"
    );
    Ok(())
}

/// The bytes that a node gains for each further link that it reads. `include` lets `followed` of a
/// page's links into the queue.
fn growth(include: &str, followed: u64) -> Result<f64> {
    let open_pages = Arc::new(AtomicU64::new(0));
    let site = endless_site(open_pages.clone());
    let mut source = source_of(&[site.url("/0")]);
    source["include"] = json!([include]);
    let cluster = cluster_with(1, source);
    let (round, mut weights) = (Round::start(&cluster[0]), Vec::new());
    for stage in STAGES {
        let pages = stage.div_ceil(LINKS_A_PAGE - 1);
        open_pages.store(pages, Ordering::Relaxed);
        let task = round.until("the queue to grow", |task| {
            task["task"]["status"]["queued"].as_u64() >= Some(pages * (followed - 1))
        });
        thread::sleep(REST);
        let memory = own_memory(cluster[0].pid()).context("the node is gone")?;
        println!(
            "{pages} pages read, {} URLs queued: {} MB",
            task["task"]["status"]["queued"],
            memory / 1_000_000
        );
        weights.push(memory as f64);
    }
    open_pages.store(u64::MAX, Ordering::Relaxed);
    Ok((weights[STAGES.len() - 1] - weights[0]) / (STAGES[STAGES.len() - 1] - STAGES[0]) as f64)
}

/// Each page links to a thousand new ones. It answers for the first `open_pages` requests of pages,
/// and keeps the next waiting.
fn endless_site(open_pages: Arc<AtomicU64>) -> Site {
    let served = AtomicU64::new(0);
    Site::start(move |asked| {
        let Some(Ok(number)) = asked.path.rsplit('/').next().map(str::parse::<u64>) else {
            return Served::status(404);
        };
        let place = served.fetch_add(1, Ordering::Relaxed);
        let is_open = || (place < open_pages.load(Ordering::Relaxed)).then_some(());
        wait_for_within(LIMIT, "the next stage", is_open);
        let children = (1..=LINKS_A_PAGE).map(|child| number * LINKS_A_PAGE + child);
        let links =
            Vec::from_iter(children.map(|child| format!("/catalogue/articles/by-number/{child}")));
        Served::page(
            &asked.path,
            &Vec::from_iter(links.iter().map(String::as_str)),
        )
    })
}
