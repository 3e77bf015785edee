//! How well a page's main text is found: pages are imported, and their text is read back.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use cluster_tests::harness::{Cluster, Http, flotilla};
use scraper::{ElementRef, Html, Selector};
use serde::Deserialize;
use serde_json::json;
use walkdir::WalkDir;

use crate::corpus::{self, Sample};
use crate::data_sets::json_lines;

const TARGET_F1: f64 = 0.95;
const SHINGLE_WORDS: usize = 4;
/// Of a manual's listings, and of its cells.
const TARGET_KEPT: f64 = 0.999;
/// Each manual, the element that its generator puts a page's content in, and words of its frame.
const MANUALS: [(&str, &str, &str); 3] = [
    ("python", "[role=main]", "Report a Bug"),
    (
        "postgresql",
        "body > div:not(.navheader, .navfooter)",
        "Home Next",
    ),
    ("linux", "[role=main]", "Built with Sphinx"),
];

#[derive(Deserialize)]
struct Article {
    html: String,
    text: String,
}

pub fn run(sample: &Sample) -> Result<()> {
    let cluster = Cluster::start(1);
    let f1 = score_articles(&cluster[0])?;
    let (sites, mut least_kept) = (corpus::folder()?.join("sites"), 1.0_f64);
    println!("manual       pages   listings kept      cells kept  pages with their frame");
    for (name, content, frame) in MANUALS {
        let pages = pages_in(&sites.join(name), sample)?;
        let texts = main_texts(&cluster[0], name, &pages)?;
        let listings = kept(&pages, &texts, &format!("{content} pre"))?;
        let cells = kept(&pages, &texts, &format!("{content} td"))?;
        let framed = texts
            .iter()
            .filter(|text| bare(text).contains(&bare(frame)));
        let shown = |(kept, all)| format!("{kept}/{all}");
        let (count, framed) = (pages.len(), framed.count());
        println!(
            "{name:<12}{count:>6}{:>16}{:>16}{framed:>24}",
            shown(listings),
            shown(cells)
        );
        for (kept, all) in [listings, cells] {
            least_kept = least_kept.min(kept as f64 / all as f64);
        }
    }
    ensure!(f1 >= TARGET_F1, "F1 is under {TARGET_F1}");
    ensure!(least_kept >= TARGET_KEPT, "a manual lost code or tables");
    Ok(())
}

/// As the benchmark's authors do: precision and recall are each a mean over the pages.
fn score_articles(node: &Http) -> Result<f64> {
    let articles: Vec<Article> = json_lines("data/articles/pages.jsonl.gz")?;
    let pages = Vec::from_iter(articles.iter().map(|article| article.html.clone()));
    let (mut precision, mut recall) = (0.0, 0.0);
    for (article, found) in articles.iter().zip(main_texts(node, "articles", &pages)?) {
        precision += share_within(&found, &article.text) / pages.len() as f64;
        recall += share_within(&article.text, &found) / pages.len() as f64;
    }
    let f1 = 2.0 * precision * recall / (precision + recall);
    println!(
        "{} articles: precision {precision:.3}, recall {recall:.3}, F1 {f1:.3}",
        pages.len()
    );
    Ok(f1)
}

/// The share of one text's shingles that the other has too.
fn share_within(text: &str, other: &str) -> f64 {
    let (ours, theirs) = (shingles(text), shingles(other));
    let common = ours
        .iter()
        .map(|(shingle, count)| count.min(theirs.get(shingle).unwrap_or(&0)));
    f64::from(common.sum::<u32>()) / f64::from(ours.values().sum::<u32>().max(1))
}

fn shingles(text: &str) -> HashMap<Vec<&str>, u32> {
    let words = text.split(|c: char| !c.is_alphanumeric() && c != '_');
    let words = Vec::from_iter(words.filter(|word| !word.is_empty()));
    let mut counts = HashMap::new();
    for shingle in words.windows(words.len().clamp(1, SHINGLE_WORDS)) {
        *counts.entry(shingle.to_vec()).or_default() += 1;
    }
    counts
}

/// How many of the selected elements are whole in their page's text, and how many there are.
fn kept(pages: &[String], texts: &[String], selector: &str) -> Result<(usize, usize)> {
    let selector = Selector::parse(selector).map_err(|error| anyhow!("{error}"))?;
    let (mut kept, mut all) = (0, 0);
    for (page, text) in pages.iter().zip(texts) {
        let (page, text) = (Html::parse_document(page), bare(text));
        let words = |element: ElementRef| bare(&String::from_iter(element.text()));
        for words in page
            .select(&selector)
            .map(words)
            .filter(|words| !words.is_empty())
        {
            kept += usize::from(text.contains(&words));
            all += 1;
        }
    }
    Ok((kept, all))
}

/// Only its letters and digits.
fn bare(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric()).collect()
}

fn pages_in(site: &Path, sample: &Sample) -> Result<Vec<String>> {
    let files = WalkDir::new(site).sort_by_file_name().into_iter().flatten();
    let pages = files.filter(|file| file.path().extension().is_some_and(|kind| kind == "html"));
    let sampled = pages.step_by(sample.every.into());
    sampled
        .map(|page| Ok(fs::read_to_string(page.path())?))
        .collect()
}

fn main_texts(node: &Http, index: &str, pages: &[String]) -> Result<Vec<String>> {
    let folder = tempfile::tempdir()?;
    for (number, page) in pages.iter().enumerate() {
        fs::write(folder.path().join(format!("{number}.html")), page)?;
    }
    // The text is only read back, so indexing it would be time lost.
    node.put(
        &format!("/{index}"),
        json!({"mappings": {"dynamic": false}}),
    )
    .ok();
    let mut import = flotilla();
    import
        .args(["import", index, ".", "--url", node.url()])
        .current_dir(&folder);
    let output = import.output().context("cannot run flotilla")?;
    ensure!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    let text = |number| {
        let source = node.get(&format!("/{index}/_source/{number}.html")).json();
        source["text"].as_str().unwrap_or_default().to_owned()
    };
    Ok((0..pages.len()).map(text).collect())
}
