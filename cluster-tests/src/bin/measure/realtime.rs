//! The latency of `/realtime` with 300 words over the corpus, beside OpenSearch's `more_like_this`.
//!
//! One request runs at a time, and each text goes to every contender in turn, so that whatever else
//! the machine does falls on all.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use cluster_tests::harness::{Cluster, Http, PATIENCE, wait_until_idle};
use serde_json::{Value, json};

use crate::corpus::{self, Sample};
use crate::data_sets::{Text, json_lines};
use crate::index::Index;
use crate::peer::Peer;
use crate::related::tuning;

const WORDS: usize = 300;
/// Of each class.
const TEXTS: usize = 150;

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    sample: Sample,
    /// How often each text is timed, after as many turns to warm up
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = clap::value_parser!(u8).range(1..))]
    turns: u8,
    #[command(flatten)]
    peer: Peer,
}

struct Contender<'a> {
    server: &'a Http,
    path: String,
    /// `None` for matching.
    settings: Option<Value>,
}

pub fn run(options: &Options) -> Result<()> {
    let documents = options.sample.read()?;
    let news: Vec<Text> = json_lines("data/keyphrases/kpcrowd-train.jsonl.gz")?;
    let classes = [
        ("corpus", openings(documents.iter().map(|it| &*it.body))),
        ("news", openings(news.iter().map(|it| &*it.text))),
    ];
    let cluster = Cluster::start(1);
    let peer = options.peer.open();
    let nodes = vec![cluster[0].http()];
    let ours = Index::named("documents".into(), nodes, json!({}), corpus::mappings());
    let theirs = Index::single_on_peer(&peer, corpus::mappings());
    let bodies = corpus::bulk_bodies(&documents);
    ours.write(&bodies).and_then(|()| theirs.write(&bodies))?;

    let contender = |server, path, settings| Contender {
        server,
        path,
        settings,
    };
    let contenders = [
        contender(ours.node(), "/api/match/realtime".to_owned(), None),
        contender(theirs.node(), theirs.path("_search"), Some(json!({}))),
        contender(theirs.node(), theirs.path("_search"), Some(tuning())),
    ];
    println!(
        "{} documents; each pair is p50 and p99 in ms",
        documents.len()
    );
    println!(
        "{:<20}{:>14}{:>16}{:>14}",
        "", "Flotilla", "more_like_this", "tuned"
    );
    let mut is_level = true;
    for layout in ["as indexed", "merged"] {
        if layout == "merged" {
            [&ours, &theirs].into_iter().for_each(Index::merge);
        }
        wait_until_idle(&[cluster[0].pid(), peer.pids()[0]], PATIENCE);
        for (class, texts) in &classes {
            ensure!(!texts.is_empty(), "no text of [{class}] is long enough");
            percentiles(&contenders, texts, options.turns)?;
            let [a, b, c] = percentiles(&contenders, texts, options.turns)?;
            let name = format!("{class}, {layout}");
            println!(
                "{name:<20}{:>7.1}{:>7.1}{:>9.1}{:>7.1}{:>7.1}{:>7.1}",
                a[0], a[1], b[0], b[1], c[0], c[1]
            );
            is_level &= a[0] <= b[0] && a[1] <= b[1];
        }
    }
    ensure!(is_level, "matching is slower than more_like_this");
    Ok(())
}

/// The first words of texts that are long enough, spread evenly over them.
fn openings<'a>(texts: impl Iterator<Item = &'a str>) -> Vec<String> {
    let opening = |text: &str| {
        let words: Vec<_> = text.split_whitespace().take(WORDS).collect();
        (words.len() == WORDS).then(|| words.join(" "))
    };
    let all: Vec<_> = texts.filter_map(opening).collect();
    let stride = (all.len() / TEXTS).max(1);
    all.into_iter().step_by(stride).take(TEXTS).collect()
}

/// For each contender, the median and the 99th percentile in milliseconds.
fn percentiles(contenders: &[Contender; 3], texts: &[String], turns: u8) -> Result<[[f64; 2]; 3]> {
    let mut latencies = [Vec::new(), Vec::new(), Vec::new()];
    for text in (0..turns).flat_map(|_| texts) {
        for (contender, latencies) in contenders.iter().zip(&mut latencies) {
            latencies.push(contender.time(text)?);
        }
    }
    Ok(latencies.map(|mut all| {
        all.sort_unstable();
        [50, 99].map(|percent| all[all.len() * percent / 100].as_secs_f64() * 1e3)
    }))
}

impl Contender<'_> {
    fn time(&self, text: &str) -> Result<Duration> {
        let body = match self.settings.clone() {
            None => json!({"text": text}),
            Some(mut query) => {
                query["fields"] = json!(["title", "body"]);
                query["like"] = json!(text);
                json!({"query": {"more_like_this": query}})
            }
        };
        let request = self.server.request("POST", &self.path).json(&body);
        let start = Instant::now();
        let reply = request.try_send()?;
        let latency = start.elapsed();
        ensure!(reply.is_success(), "{reply}");
        Ok(latency)
    }
}
