//! Crawls of sites on loopback. No page of theirs links to any other address.

mod connectors;
mod failures;
mod freshness;
mod guard;
mod links;
mod politeness;
mod reports;

use std::collections::BTreeMap;

use cluster_tests::harness::{Cluster, Http, Site};
use serde_json::{Value, json};

fn cluster(size: usize) -> Cluster {
    Cluster::builder(size)
        .args(&["--crawl-allow", "127.0.0.1/32"])
        .start()
}

/// A source with no delay, unless its options give one.
#[track_caller]
fn define(node: &Http, name: &str, seeds: &[String], mut options: Value) {
    options["seeds"] = json!(seeds);
    if options["delay"].is_null() {
        options["delay"] = json!("0s");
    }
    node.put(&format!("/api/sources/{name}"), options).ok();
}

#[track_caller]
fn start(node: &Http, name: &str) -> String {
    node.start_task(&format!("/api/sources/{name}/_crawl"), json!({}))
}

/// The response of a task, given by its path.
#[track_caller]
fn finish(node: &Http, task: &str) -> Value {
    let ended = node.until_task_ends(task);
    assert!(ended["error"].is_null(), "{ended}");
    ended["response"].clone()
}

#[track_caller]
fn recrawl(node: &Http, name: &str) -> Value {
    finish(node, &start(node, name))
}

/// Defines a source that starts at the root of a site, and runs a round.
#[track_caller]
fn crawl(node: &Http, name: &str, site: &Site, options: Value) -> Value {
    define(node, name, &[site.url("/")], options);
    recrawl(node, name)
}

/// A source's hits, by URL. It does not refresh.
#[track_caller]
fn pages(node: &Http, source: &str) -> BTreeMap<String, Value> {
    let query = json!({"term": {"source": source}});
    let body = json!({"query": query, "size": 10_000, "seq_no_primary_term": true});
    let found = node.post("/pages/_search", body).ok();
    let hits = found["hits"]["hits"]
        .as_array()
        .cloned()
        .unwrap_or_default();
    let by_url = |hit: &Value| (text(&hit["_source"]["url"]), hit.clone());
    let pages = BTreeMap::from_iter(hits.iter().map(by_url));
    assert_eq!(pages.len(), hits.len(), "a page is there twice");
    pages
}

#[track_caller]
fn paths(node: &Http, source: &str) -> Vec<String> {
    pages(node, source).keys().map(|url| path_of(url)).collect()
}

/// Why each URL of a source failed or was skipped, by path.
#[track_caller]
fn reasons(node: &Http, source: &str) -> BTreeMap<String, String> {
    let listed = node
        .get(&format!("/api/vcon/sources/{source}/urls?size=1000"))
        .ok();
    let items = listed["items"].as_array().into_iter().flatten();
    items
        .map(|item| (path_of(&text(&item["url"])), text(&item["reason"])))
        .collect()
}

#[track_caller]
fn assert_reasons(node: &Http, source: &str, expected: &[(&str, &str)]) {
    let reasons = reasons(node, source);
    for (path, words) in expected {
        let is_so = reasons
            .get(*path)
            .is_some_and(|reason| reason.contains(words));
        assert!(is_so, "expected [{words}] for {path} in {reasons:#?}");
    }
}

fn path_of(url: &str) -> String {
    format!("/{}", url.splitn(4, '/').nth(3).unwrap_or_default())
}

fn text(value: &Value) -> String {
    value.as_str().unwrap_or_default().to_owned()
}
