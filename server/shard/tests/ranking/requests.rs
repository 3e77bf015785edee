//! Random search requests.

use rand::RngExt;
use rand::rngs::StdRng;
use rand::seq::{IndexedRandom, SliceRandom};
use serde_json::{Value, json};

use crate::corpus::word;

pub fn scored(random: &mut StdRng) -> Value {
    let query = query(random, 2, 0);
    page(random, query)
}

pub fn sloppy(random: &mut StdRng) -> Value {
    let clauses = [phrase(random, 3), query(random, 1, 2)];
    page(random, json!({"bool": {"should": clauses}}))
}

/// Two common words, which have bit sets in a large segment, and at times one that may be rare.
/// No word is repeated.
pub fn common_phrase(random: &mut StdRng) -> Value {
    let mut words = vec!["w1".to_owned(), format!("w{}", random.random_range(2..4))];
    if random.random() {
        words.push(format!("w{}", random.random_range(4..40)));
    }
    words.shuffle(random);
    let phrase = json!({"query": words.join(" "), "slop": random.random_range(0..5)});
    page(random, json!({"match_phrase": {"body": phrase}}))
}

pub fn sorted(random: &mut StdRng) -> Value {
    let key = |random: &mut StdRng| {
        let field = pick(
            random,
            &["tags", "numbers", "group", "price", "price", "_id"],
        );
        let (order, missing) = (
            pick(random, &["asc", "desc"]),
            pick(random, &["_first", "_last"]),
        );
        json!({field: {"order": order, "missing": missing, "mode": pick(random, &["min", "max"])}})
    };
    let query = if random.random() {
        json!({"match_all": {}})
    } else {
        query(random, 1, 0)
    };
    let mut request = page(random, query);
    request["sort"] = (0..random.random_range(1..3))
        .map(|_| key(random))
        .collect();
    request
}

/// Counts by one field, of some documents or of all.
pub fn faceted(random: &mut StdRng) -> Value {
    let (numbers, size) = (
        pick(random, &["numbers", "group", "price"]),
        pick(random, &[3, 10_000]),
    );
    let order = pick(
        random,
        &[
            json!({"_count": "desc"}),
            json!({"_key": "asc"}),
            json!({"_key": "desc"}),
        ],
    );
    let facet = match random.random_range(0..4) {
        0 => json!({"histogram": {"field": numbers, "interval": pick(random, &[7, 1000])}}),
        1 => json!({"terms": {"field": numbers, "size": size, "order": order}}),
        _ => {
            json!({"terms": {"field": pick(random, &["tags", "kind"]), "size": size, "order": order}})
        }
    };
    let query = match random.random_bool(0.3) {
        true => json!({"match_all": {}}),
        false => query(random, 1, 0),
    };
    json!({"query": query, "size": 0, "aggs": {"facet": facet}})
}

pub fn fuzzy(random: &mut StdRng) -> Value {
    let options = json!({
        "value": word(random),
        "fuzziness": pick(random, &[1, 2]),
        "prefix_length": pick(random, &[0, 2]),
        "max_expansions": 1000,
    });
    json!({"query": {"fuzzy": {pick(random, &["body", "tags"]): options}}})
}

fn page(random: &mut StdRng, query: Value) -> Value {
    let counting = pick(
        random,
        &[json!(false), json!(false), json!(50), json!(10_000)],
    );
    json!({"query": query, "size": pick(random, &[1, 10, 10, 100]), "track_total_hits": counting})
}

fn pick<T: Clone>(random: &mut StdRng, choices: &[T]) -> T {
    choices.choose(random).unwrap().clone()
}

fn words(random: &mut StdRng, least: usize, most: usize) -> Vec<String> {
    (0..random.random_range(least..=most))
        .map(|_| word(random))
        .collect()
}

fn phrase(random: &mut StdRng, slop: u32) -> Value {
    let words: Vec<_> = (0..random.random_range(2..4))
        .map(|_| format!("w{}", random.random_range(1..4)))
        .collect();
    json!({"match_phrase": {"body": {"query": words.join(" "), "slop": slop}}})
}

fn query(random: &mut StdRng, depth: u32, slop: u32) -> Value {
    let some = |random: &mut StdRng, most| -> Vec<Value> {
        (0..random.random_range(0..=most))
            .map(|_| query(random, depth - 1, slop))
            .collect()
    };
    let (field, boost) = (
        pick(random, &["body", "body", "title"]),
        pick(random, &[1.0, 1.0, 0.3, 4.0]),
    );
    let start = random.random_range(-5..100);
    match random.random_range(0..if depth == 0 { 11 } else { 20 }) {
        0 | 1 => json!({"term": {field: {"value": word(random), "boost": boost}}}),
        2 | 3 => json!({"match": {field: words(random, 2, 25).join(" ")}}),
        4 => {
            json!({"match": {"body": {"query": words(random, 2, 3).join(" "), "operator": "and"}}})
        }
        5 => phrase(random, slop),
        6 => json!({"term": {"tags": word(random)}}),
        7 => json!({"terms": {"tags": words(random, 1, 20)}}),
        8 => {
            let (field, scale) = pick(random, &[("numbers", 1), ("group", 1), ("price", 201)]);
            let end = start + random.random_range(0..40);
            json!({"range": {field: {"gte": start * scale, "lt": end * scale}}})
        }
        9 => json!({"exists": {"field": pick(random, &["title", "tags", "numbers"])}}),
        10 => json!({"prefix": {field: {"value": word(random), "boost": boost}}}),
        11 => json!({"constant_score": {"filter": query(random, depth - 1, slop), "boost": boost}}),
        12 | 13 => {
            let queries = [
                query(random, depth - 1, slop),
                query(random, depth - 1, slop),
            ];
            json!({"dis_max": {"queries": queries, "tie_breaker": pick(random, &[0.0, 0.3])}})
        }
        _ => json!({"bool": {
            "must": some(random, 1),
            "filter": some(random, 1),
            "should": some(random, 3),
            "must_not": some(random, 1),
            "minimum_should_match": pick(random, &[0, 0, 1, 2]),
        }}),
    }
}
