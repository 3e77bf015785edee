//! F1 and speed of the built-in keyphrase model beside RAKE's, on documents that it never saw.

use std::fs;
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use cluster_tests::harness::{Cluster, Node, cpu_time, flotilla};
use fancy_regex::Regex;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::data_sets::json_lines;

const METHODS: [&str; 2] = ["supervised", "rake"];
/// Of a core, HTTP and JSON included.
const LEAST_MEGABYTES_A_SECOND: f64 = 2.0;
/// A collection is sent again until so much has been, since CPU time is counted coarsely.
const TIMED_BYTES: usize = 3_000_000;

#[derive(Serialize, Deserialize)]
struct Labelled {
    title: String,
    text: String,
    /// Each with its accepted variants.
    keyphrases: Vec<Vec<String>>,
    stemmed: bool,
}

struct Collection {
    name: &'static str,
    documents: Vec<Labelled>,
    size: usize,
    /// The least F1 that is promised, out of 100.
    target: f64,
}

pub fn run() -> Result<()> {
    let read = |name: &str| json_lines::<Labelled>(&format!("data/keyphrases/{name}.jsonl.gz"));
    // These are the stories that `scripts/train-keyphrases` leaves out.
    let news = read("kpcrowd-train")?.into_iter().step_by(5).collect();
    let collections = [
        ("SemEval-2010 test", read("semeval2010-test")?, 15, 25.0),
        ("Inspec test", read("inspec-test")?, 10, 36.0),
        ("KPCrowd news", news, 10, 0.0),
        ("web pages", web_pages()?, 10, 0.0),
        ("CiteULike", read("citeulike180-all")?, 5, 0.0),
        ("FAO 30", read("fao30-all")?, 10, 0.0),
    ];
    let cluster = Cluster::start(1);
    let mut short: Vec<&str> = Vec::new();
    println!("collection         documents   k  model F1  RAKE F1  model MB/s  RAKE MB/s");
    for (name, documents, size, target) in collections {
        let collection = Collection {
            name,
            documents,
            size,
            target,
        };
        if !collection.keeps_promises(&cluster)? {
            short.push(name);
        }
    }
    ensure!(short.is_empty(), "the model falls short on {short:?}");
    Ok(())
}

impl Collection {
    /// Prints its row.
    fn keeps_promises(&self, cluster: &Cluster) -> Result<bool> {
        let file = cluster.folder().join("labelled.json");
        fs::write(&file, serde_json::to_vec(&self.documents)?)?;
        let [f1, rake_f1] = METHODS.map(|method| self.f1(&file, method));
        let [speed, rake_speed] = METHODS.map(|method| self.speed(&cluster[0], method));
        let (f1, rake_f1, speed, rake_speed) = (f1?, rake_f1?, speed?, rake_speed?);
        let (name, documents, size) = (self.name, self.documents.len(), self.size);
        println!(
            "{name:<19}{documents:>9}{size:>4}{f1:>10.1}{rake_f1:>9.1}{speed:>12.1}{rake_speed:>11.1}"
        );
        Ok(f1 >= self.target.max(rake_f1) && speed >= LEAST_MEGABYTES_A_SECOND)
    }

    fn f1(&self, file: &Path, method: &str) -> Result<f64> {
        let options = [
            "--json",
            "--method",
            method,
            "--size",
            &self.size.to_string(),
        ];
        let output = flotilla()
            .args(["keyphrases", "evaluate"])
            .arg(file)
            .args(options)
            .output()?;
        ensure!(
            output.status.success(),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
        let evaluation: Value = serde_json::from_slice(&output.stdout)?;
        Ok(100.0 * evaluation["f1"].as_f64().context("there is no F1")?)
    }

    /// Megabytes of text for each second of the node's CPU time.
    fn speed(&self, node: &Node, method: &str) -> Result<f64> {
        let spent = || -> Result<Duration> { cpu_time(node.pid()).context("the node is gone") };
        let (before, mut bytes) = (spent()?, 0);
        while bytes < TIMED_BYTES {
            for Labelled { title, text, .. } in &self.documents {
                let request =
                    json!({"title": title, "text": text, "size": self.size, "method": method});
                node.post("/api/keyphrases", request).ok();
                bytes += title.len() + text.len();
            }
        }
        Ok(bytes as f64 / 1e6 / (spent()? - before).as_secs_f64())
    }
}

/// The main texts of the pages whose publishers gave them keywords or tags.
fn web_pages() -> Result<Vec<Labelled>> {
    #[derive(Deserialize)]
    struct Page {
        html: String,
        text: String,
    }
    let titles = Regex::new("<title[^>]*>([^<]*)")?;
    let tags =
        Regex::new(r#"(?i)<meta\b[^>]*["'](?:keywords|news_keywords|article:tag)["'][^>]*>"#)?;
    let content = Regex::new(r#"content="([^"]*)""#)?;
    let inside =
        |regex: &Regex, html: &str| Some(regex.captures(html).ok()??.get(1)?.as_str().to_owned());
    let labelled = |Page { html, text }| {
        let lists = tags
            .find_iter(&html)
            .filter_map(|tag| inside(&content, tag.ok()?.as_str()));
        let lists = Vec::from_iter(lists).join(",");
        let labels = lists
            .split(',')
            .map(str::trim)
            .filter(|label| !label.is_empty());
        let keyphrases = Vec::from_iter(labels.map(|label| vec![label.to_owned()]));
        let title = inside(&titles, &html).unwrap_or_default();
        (!keyphrases.is_empty()).then_some(Labelled {
            title,
            text,
            keyphrases,
            stemmed: false,
        })
    };
    let pages = json_lines::<Page>("data/articles/pages.jsonl.gz")?;
    Ok(pages.into_iter().filter_map(labelled).collect())
}
