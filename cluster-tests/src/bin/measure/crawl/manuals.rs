//! Three nodes crawl the manuals, and their index is compared with what `wget -r` reaches.

use std::collections::{BTreeMap, BTreeSet};
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use cluster_tests::harness::{Asked, Http, Site, wait_for_within};
use serde_json::{Value, json};

use super::{FRONT_PAGE, LIMIT, MANUALS, Round, cluster_with_source, serve_manual};

const NODES: usize = 3;

#[derive(clap::Args)]
pub struct Options {
    /// The manuals to crawl
    #[arg(long, value_delimiter = ',', value_parser = MANUALS, default_values = MANUALS)]
    sites: Vec<String>,
}

/// The sequence number of each page in the index, by URL.
type Indexed = BTreeMap<String, u64>;

pub fn run(options: &Options) -> Result<()> {
    let sites = options.sites.iter().map(|name| serve_manual(name));
    let sites: Vec<Site> = sites.collect::<Result<_>>()?;
    let seeds = Vec::from_iter(sites.iter().map(|site| site.url(FRONT_PAGE)));
    let reached = reached_by_wget(&sites)?;
    println!("wget -r reaches {} pages", reached.len());

    let cluster = cluster_with_source(NODES, &seeds);
    let start = Instant::now();
    let response = Round::start(&cluster[0]).finish()?;
    println!("crawled in {:.1?}: {}", start.elapsed(), counters(response));
    let first = indexed(&cluster[1])?;
    compare(&first, &reached)?;
    ensure!(
        pages_served(&sites).len() == reached.len(),
        "a page was fetched twice"
    );

    let start = Instant::now();
    let response = Round::start(&cluster[0]).finish()?;
    println!(
        "crawled again in {:.1?}: {}",
        start.elapsed(),
        counters(response)
    );
    ensure!(indexed(&cluster[2])? == first, "the recrawl rewrote a page");
    println!(
        "  no page was rewritten, and {} were sent again",
        pages_served(&sites).len()
    );
    drop(cluster);

    crawl_through_a_kill(&sites, &seeds, &reached)
}

/// Kills the worker of the first site when half of all pages have been fetched.
fn crawl_through_a_kill(
    sites: &[Site],
    seeds: &[String],
    reached: &BTreeSet<String>,
) -> Result<()> {
    let mut cluster = cluster_with_source(NODES, seeds);
    let (start, first_node) = (Instant::now(), cluster[0].http());
    let round = Round::start(&first_node);
    let running = |task: &Value| {
        task["task"]["status"]["units"]["running"]
            .as_array()
            .cloned()
    };
    let is_leased = |task: &Value| running(task).is_some_and(|units| units.len() == sites.len());
    let lanes = running(&round.until("every lane to be leased", is_leased)).unwrap_or_default();
    let workers = BTreeSet::from_iter(lanes.iter().filter_map(|lane| lane["node"].as_str()));
    ensure!(
        workers.len() == sites.len().min(NODES),
        "the lanes share a node: {lanes:?}"
    );
    let nodes = first_node.get("/_nodes").ok();
    let worker = lanes[0]["node"].as_str().context("a lane has no node")?;
    let name = nodes["nodes"][worker]["name"].as_str().unwrap_or(worker);
    let victim = cluster.iter().position(|node| node.name() == name);
    let victim = victim.with_context(|| format!("no node is called {name}"))?;

    let requests = || sites.iter().map(Site::requests).sum::<usize>();
    wait_for_within(LIMIT, "half of the pages", || {
        (2 * requests() >= reached.len()).then_some(())
    });
    cluster[victim].kill();
    println!("killed {name} after {} requests", requests());
    let (node, path) = (&cluster[(victim + 1) % NODES], round.path);
    let response = Round { node, path }.finish()?;
    println!("crawled in {:.1?}: {}", start.elapsed(), counters(response));

    compare(&indexed(node)?, reached)?;
    let twice = pages_served(sites).len() - reached.len();
    println!(
        "  {twice} were fetched twice: {:.2}%",
        100.0 * twice as f64 / reached.len() as f64
    );
    ensure!(
        10 * twice < reached.len(),
        "a tenth or more were fetched twice"
    );
    Ok(())
}

fn reached_by_wget(sites: &[Site]) -> Result<BTreeSet<String>> {
    for site in sites {
        let folder = tempfile::tempdir()?;
        let mut wget = Command::new("wget");
        wget.args([
            "--recursive",
            "--level=inf",
            "--quiet",
            "--no-proxy",
            "--no-config",
        ]);
        let status = wget.arg(site.url(FRONT_PAGE)).current_dir(&folder).status();
        // 8 says that a link was broken.
        let code = status.context("cannot run wget")?.code();
        ensure!(matches!(code, Some(0 | 8)), "wget ended with {code:?}");
    }
    Ok(pages_served(sites).into_iter().collect())
}

/// The URL of each HTML or text page that was sent since the last call, once for each time.
fn pages_served(sites: &[Site]) -> Vec<String> {
    let is_page = |asked: &Asked| {
        asked.status == 200
            && [".html", ".txt", "/"]
                .iter()
                .any(|end| asked.path.ends_with(end))
    };
    let mut urls = Vec::new();
    for site in sites {
        let pages = site.take_log().into_iter().filter(is_page);
        urls.extend(pages.map(|asked| site.url(&asked.path)));
    }
    urls
}

fn indexed(node: &Http) -> Result<Indexed> {
    let body = json!({"size": 10_000, "_source": ["url"], "seq_no_primary_term": true});
    let found = node.post("/pages/_search", body).ok();
    let mut pages = Indexed::new();
    for hit in found["hits"]["hits"].as_array().into_iter().flatten() {
        let url = hit["_source"]["url"]
            .as_str()
            .context("a page has no URL")?;
        let seq_no = hit["_seq_no"].as_u64().context("a page has no _seq_no")?;
        ensure!(
            pages.insert(url.to_owned(), seq_no).is_none(),
            "{url} is indexed twice"
        );
    }
    Ok(pages)
}

fn compare(indexed: &Indexed, reached: &BTreeSet<String>) -> Result<()> {
    let missing = Vec::from_iter(reached.iter().filter(|url| !indexed.contains_key(*url)));
    ensure!(missing.is_empty(), "not indexed: {missing:#?}");
    let extra = Vec::from_iter(indexed.keys().filter(|url| !reached.contains(*url)));
    ensure!(extra.is_empty(), "not reached by wget: {extra:#?}");
    println!(
        "  all {} pages are indexed once, and no others",
        reached.len()
    );
    Ok(())
}

fn counters(response: Value) -> String {
    let fields = response.as_object().into_iter().flatten();
    let counts = fields.filter(|(_, value)| value.as_u64().is_some_and(|count| count > 0));
    Vec::from_iter(counts.map(|(name, count)| format!("{count} {name}"))).join(", ")
}
