//! Top tens, and how far two of them are apart.

use std::fmt;

use anyhow::{Result, ensure};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::index::Index;
use crate::queries::Class;

/// How many disagreements of one class are printed in full.
const SHOWN: usize = 3;

#[derive(Debug, PartialEq)]
pub struct Ranking {
    pub total: u64,
    pub hits: Vec<Hit>,
}

#[derive(Debug, PartialEq, Deserialize)]
pub struct Hit {
    #[serde(rename = "_id")]
    pub id: String,
    #[serde(rename = "_score")]
    pub score: f64,
}

impl Ranking {
    /// The hits come from a search that does not count, and so is free to prune.
    pub fn of(index: &Index, query: &Value) -> Result<Self> {
        let search = json!({"query": query, "_source": false, "track_total_hits": false});
        let mut found = index.post("_search", search);
        ensure!(
            found["_shards"]["failed"] == 0 && found["timed_out"] == false,
            "a partial answer: {found}"
        );
        let mut counted = index.post("_count", json!({"query": query}));
        Ok(Self {
            total: serde_json::from_value(counted["count"].take())?,
            hits: serde_json::from_value(found["hits"]["hits"].take())?,
        })
    }

    /// The largest relative difference between scores of the same rank, or of the same document.
    /// A document that only one side has must tie with the other's last hit.
    pub fn score_gap(&self, other: &Self) -> f64 {
        if self.hits.len() != other.hits.len() {
            return f64::INFINITY;
        }
        let gap = |left: &Hit, right: &Hit| (left.score - right.score).abs() / right.score;
        let by_rank = self.hits.iter().zip(&other.hits);
        let by_document = self.hits.iter().filter_map(|hit| {
            let twin = other.hits.iter().find(|twin| twin.id == hit.id);
            Some((hit, twin.or(other.hits.last())?))
        });
        let gaps = by_rank.chain(by_document).map(|(a, b)| gap(a, b));
        gaps.fold(0.0, f64::max)
    }
}

impl fmt::Display for Ranking {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} hits:", self.total)?;
        (self.hits.iter()).try_for_each(|hit| write!(f, " {}={}", hit.id, hit.score))
    }
}

/// Runs every query on both indices and prints a table. Returns how many did not `agree`.
pub fn compare(
    [left, right]: [&Index; 2],
    classes: &[Class],
    agree: impl Fn(&Ranking, &Ranking) -> bool,
) -> Result<usize> {
    println!("class          queries  with hits  disagree  largest score gap");
    let mut all_disagreements = 0;
    for Class { name, queries } in classes {
        let (mut with_hits, mut disagreements, mut gap) = (0, 0, 0.0_f64);
        for query in queries {
            let (left, right) = (Ranking::of(left, query)?, Ranking::of(right, query)?);
            with_hits += usize::from(right.total > 0);
            gap = gap.max(left.score_gap(&right));
            if !agree(&left, &right) {
                disagreements += 1;
                if disagreements <= SHOWN {
                    eprintln!("{query}\n  {left}\n  {right}");
                }
            }
        }
        let count = queries.len();
        println!("{name:<14}{count:>8}{with_hits:>11}{disagreements:>10}{gap:>19.1e}");
        all_disagreements += disagreements;
    }
    Ok(all_disagreements)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn gap(left: &[(&str, f64)], right: &[(&str, f64)]) -> f64 {
        let ranking = |hits: &[(&str, f64)]| Ranking {
            total: 9,
            hits: (hits.iter().map(|&(id, score)| Hit {
                id: id.to_owned(),
                score,
            }))
            .collect(),
        };
        ranking(left).score_gap(&ranking(right))
    }

    #[test]
    fn ties_may_fall_either_way_but_a_document_keeps_its_score() {
        let hits = [("a", 2.0), ("b", 1.0)];
        assert_eq!(gap(&hits, &[("a", 2.0), ("c", 1.0)]), 0.0);
        assert_eq!(gap(&hits, &[("b", 2.0), ("a", 1.0)]), 1.0);
        assert_eq!(gap(&hits, &[("c", 2.0), ("b", 1.0)]), 1.0);
        assert_eq!(gap(&hits, &[("a", 2.0)]), f64::INFINITY);
    }
}
