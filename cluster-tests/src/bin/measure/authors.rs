//! How high the authors of a CACM paper rank for its text, when the paper itself is held out.
//!
//! CACM has no profiles, so an author's interests are the titles of their other papers: of the first
//! alone, as in a profile that nobody keeps up, or of all.

use std::collections::{BTreeMap, HashSet};

use anyhow::{Result, ensure};
use cluster_tests::harness::{Cluster, Http};
use serde_json::json;

use crate::data_sets::{Text, documents};
use crate::related::{ids, write};

/// One in so many of the papers with an abstract is held out.
const STRIDE: usize = 5;

/// Over all held-out papers, of the first ten people.
#[derive(Default)]
struct Outcome {
    reciprocal_rank: f64,
    /// The share of papers with an author among them.
    found: f64,
}

pub fn run() -> Result<()> {
    let mut papers = documents("cacm")?;
    let with_abstract = papers.iter().filter(|paper| !paper.text.is_empty());
    let held: HashSet<_> = with_abstract
        .step_by(STRIDE)
        .map(|it| it.id.clone())
        .collect();
    let mut held: Vec<_> = papers.extract_if(.., |it| held.contains(&it.id)).collect();
    let mut titles = BTreeMap::<&str, Vec<&str>>::new();
    for paper in &papers {
        for author in paper.authors.iter().filter(|name| !name.is_empty()) {
            titles.entry(author).or_default().push(&paper.title);
        }
    }
    held.retain(|paper| paper.authors.iter().any(|it| titles.contains_key(&**it)));

    let cluster = Cluster::start(1);
    let node: &Http = &cluster[0];
    let source = |it: &Text| json!({"title": it.title, "text": it.text, "authors": it.authors});
    let sources = papers.iter().map(|paper| (&*paper.id, source(paper)));
    write(node, "documents", sources.collect())?;
    println!(
        "{} papers held out, {} authors; each pair is MRR@10, found@10",
        held.len(),
        titles.len()
    );
    println!(
        "{:<14}{:>16}{:>20}",
        "interests", "/realtime", "search of profiles"
    );
    for (name, most) in [("first title", 1), ("all titles", usize::MAX)] {
        let profiles = titles.iter().map(|(author, titles)| {
            let interests = &titles[..most.min(titles.len())];
            (*author, json!({"name": author, "interests": interests}))
        });
        write(node, "users", profiles.collect())?;
        let ours = Outcome::of(&held, |paper| by_matching(node, paper));
        let theirs = Outcome::of(&held, |paper| by_search(node, paper));
        println!(
            "{name:<14}{:>9.3}{:>7.3}{:>13.3}{:>7.3}",
            ours.reciprocal_rank, ours.found, theirs.reciprocal_rank, theirs.found
        );
        let is_better = ours.reciprocal_rank > theirs.reciprocal_rank;
        ensure!(is_better, "a search of profiles ranks the authors higher");
    }
    Ok(())
}

fn by_matching(node: &Http, paper: &Text) -> Vec<String> {
    let text = json!({"title": paper.title, "text": paper.text});
    let matches = node.post("/api/match/realtime", text).ok();
    ids(&matches["results"]["users"], "id")
}

fn by_search(node: &Http, paper: &Text) -> Vec<String> {
    let query = json!({"match": {"interests": format!("{} {}", paper.title, paper.text)}});
    let found = node.post("/users/_search", json!({"query": query})).ok();
    ids(&found["hits"]["hits"], "_id")
}

impl Outcome {
    fn of(papers: &[Text], people: impl Fn(&Text) -> Vec<String>) -> Self {
        let (mut outcome, share) = (Self::default(), 1.0 / papers.len() as f64);
        for paper in papers {
            let people = people(paper);
            if let Some(place) = people.iter().position(|it| paper.authors.contains(it)) {
                outcome.reciprocal_rank += share / (place + 1) as f64;
                outcome.found += share;
            }
        }
        outcome
    }
}
