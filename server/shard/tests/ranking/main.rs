//! Random searches of the same documents in several layouts, against plain arithmetic on them.

#![cfg(test)]

mod corpus;
mod layout;
mod oracle;
mod requests;

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::sync::LazyLock;

use flotilla_model::ids::DocumentId;
use flotilla_query::automaton::Automaton;
use rand::SeedableRng;
use rand::rngs::StdRng;
use serde_json::{Value, json};

use corpus::Corpus;
use layout::Layout;

struct Fixture {
    corpus: Corpus,
    /// One segment without dead rows, and three shards of many segments with them.
    layouts: [Layout; 2],
}

static FIXTURE: LazyLock<Fixture> = LazyLock::new(|| {
    let random = &mut StdRng::seed_from_u64(1);
    let corpus = Corpus::draw(random);
    let layouts = [Layout::tidy(&corpus), Layout::churned(&corpus, random)];
    Fixture { corpus, layouts }
});

fn each_request(seed: u64, count: usize, draw: fn(&mut StdRng) -> Value, check: impl Fn(&Value)) {
    let random = &mut StdRng::seed_from_u64(seed);
    (0..count).for_each(|_| check(&draw(random)));
}

fn with(request: &Value, key: &str, value: Value) -> Value {
    let mut request = request.clone();
    request[key] = value;
    request
}

/// Every match, the best first. Nothing can be pruned from a window that holds them all.
fn exhaustive(request: &Value) -> Vec<(DocumentId, f32)> {
    let everything = json!({"query": request["query"], "size": 10_000, "track_total_hits": true});
    FIXTURE.layouts[0].search(&everything, None).scores()
}

#[test]
fn every_match_scores_what_bm25_says() {
    each_request(6, 40, requests::scored, |request| {
        let expected = oracle::scores(&FIXTURE.corpus, &FIXTURE.layouts[0].plan(request).query);
        let mut found = exhaustive(request);
        assert!(
            found.is_sorted_by(|a, b| (b.1, &a.0) < (a.1, &b.0)),
            "{request}"
        );
        found.sort_by(|a, b| a.0.cmp(&b.0));
        assert_eq!(found.len(), expected.len(), "{request}");
        for ((id, score), (expected_id, expected)) in found.iter().zip(&expected) {
            assert_eq!(id, expected_id, "{request}");
            let error = (f64::from(*score) - expected).abs();
            assert!(
                error <= expected * 1e-5,
                "{id} scores {score}, not {expected}: {request}"
            );
        }
    });
}

#[test]
fn pruned_ranking_in_any_layout_has_the_bits_of_exhaustive_ranking() {
    each_request(2, 120, requests::scored, |request| {
        let expected = exhaustive(request);
        let size = request["size"].as_u64().unwrap() as usize;
        for layout in &FIXTURE.layouts {
            let found = layout.search(request, None);
            assert_eq!(
                found.scores(),
                expected[..size.min(expected.len())],
                "{request}"
            );
            if let Some(limit) = request["track_total_hits"].as_u64() {
                let capped = |count: u64| count.min(limit + 1);
                assert_eq!(
                    capped(found.matches),
                    capped(expected.len() as u64),
                    "{request}"
                );
            }
        }
    });
}

#[test]
fn probing_a_row_scores_it_as_ranking_does() {
    each_request(3, 40, requests::sloppy, |request| {
        let [tidy, churned] = &FIXTURE.layouts;
        let exhaustive = tidy.search(&with(request, "track_total_hits", true.into()), None);
        let pruned = churned.search(request, None);
        assert_eq!(pruned.scores(), exhaustive.scores(), "{request}");
        assert_eq!(
            churned.probe(request, &pruned),
            pruned.scores(),
            "{request}"
        );
    });
}

#[test]
fn phrases_of_common_words_match_where_the_words_stand() {
    let Fixture { corpus, layouts } = &*FIXTURE;
    for common in ["w1", "w2", "w3"].map(str::to_owned) {
        let holders = corpus
            .documents
            .values()
            .filter(|it| it.body.contains(&common));
        assert!(holders.count() >= 256, "{common} gets no bit set");
    }
    each_request(9, 40, requests::common_phrase, |request| {
        let phrase = &request["query"]["match_phrase"]["body"];
        let words = Vec::from_iter(phrase["query"].as_str().unwrap().split(' '));
        let slop = phrase["slop"].as_i64().unwrap();
        let expected: BTreeSet<_> = (corpus.documents.iter())
            .filter(|(_, it)| oracle::has_phrase(&it.body, &words, slop))
            .map(|(id, _)| id)
            .collect();
        let all = exhaustive(request);
        let found: BTreeSet<_> = all.iter().map(|(id, _)| id).collect();
        assert_eq!(found, expected, "{request}");
        let size = all.len().min(request["size"].as_u64().unwrap() as usize);
        for layout in layouts {
            assert_eq!(
                layout.search(request, None).scores(),
                all[..size],
                "{request}"
            );
        }
    });
}

#[test]
fn sorted_pages_in_any_layout_follow_one_order() {
    each_request(4, 60, requests::sorted, |request| {
        let [tidy, churned] = &FIXTURE.layouts;
        let expected = oracle::sort(&FIXTURE.corpus, &tidy.plan(request).query, &request["sort"]);
        for layout in [tidy, churned] {
            let (mut ids, mut after) = (Vec::new(), None);
            for _ in 0..3 {
                let page = layout.search(request, after.clone());
                ids.extend(page.ids());
                after = page.after().or(after);
            }
            let wanted = 3 * request["size"].as_u64().unwrap() as usize;
            assert_eq!(ids, expected[..wanted.min(expected.len())], "{request}");
        }
    });
}

#[test]
fn collapsing_keeps_the_best_of_each_group() {
    each_request(5, 20, requests::scored, |request| {
        let request = &with(request, "collapse", json!({"field": "group"}));
        let (Fixture { corpus, layouts }, size) = (&*FIXTURE, request["size"].as_u64().unwrap());
        let mut seen = std::collections::HashSet::new();
        let mut expected = exhaustive(request);
        expected.retain(|(id, _)| seen.insert(corpus.documents[id].group));
        expected.truncate(size as usize);
        for layout in layouts {
            assert_eq!(layout.search(request, None).scores(), expected, "{request}");
        }
    });
}

#[test]
fn facets_in_any_layout_count_what_the_documents_hold() {
    each_request(7, 60, requests::faceted, |request| {
        let Fixture { corpus, layouts } = &*FIXTURE;
        let matches = oracle::scores(corpus, &layouts[0].plan(request).query);
        let ids = Vec::from_iter(matches.into_iter().map(|(id, _)| id));
        let options = request["aggs"]["facet"]
            .as_object()
            .unwrap()
            .values()
            .next()
            .unwrap();
        let first = |mut counts: Vec<(_, u64)>| {
            match options["order"]["_key"].as_str() {
                Some("desc") => counts.reverse(),
                Some(_) => {}
                None => counts.sort_by_key(|(_, count)| Reverse(*count)),
            }
            counts.truncate(options["size"].as_u64().unwrap_or(u64::MAX) as usize);
            counts
        };
        let expected = oracle::facet(corpus, &ids, options);
        for layout in layouts {
            let (matches, found) = layout.facet(request);
            let counts = Vec::from_iter(
                found
                    .groups
                    .into_iter()
                    .map(|(key, it)| (key, it.doc_count)),
            );
            let total = found.left_out + counts.iter().map(|(_, count)| count).sum::<u64>();
            assert_eq!(
                (matches, total),
                (ids.len() as u64, expected.values().sum()),
                "{request}"
            );
            assert_eq!(
                first(counts),
                first(expected.clone().into_iter().collect()),
                "{request}"
            );
        }
    });
}

#[test]
fn a_timeout_while_a_filter_is_worked_out_is_no_error() {
    let filter = json!({"filter": {"prefix": {"body": "w1"}}});
    let global = json!({"global": {}, "aggs": {"inner": filter}});
    for aggregation in [filter, global] {
        let request = json!({"size": 0, "aggs": {"late": aggregation}});
        assert!(FIXTURE.layouts[0].times_out(&request), "{request}");
    }
}

#[test]
fn a_fuzzy_word_expands_to_every_live_term_that_is_near() {
    each_request(8, 20, requests::fuzzy, |request| {
        for layout in &FIXTURE.layouts {
            let (expansion, found) = &layout.plan(request).statistics.expansions[0];
            let automaton = Automaton::new(&expansion.pattern).unwrap();
            let terms = oracle::terms(&FIXTURE.corpus, expansion.field.id);
            let mut near = BTreeSet::from_iter(FIXTURE.corpus.documents.values().flat_map(terms));
            near.retain(|term| automaton.matches(term));
            assert_eq!(BTreeSet::from_iter(found), near, "{request}");
        }
    });
}
