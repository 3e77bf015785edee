//! Documents of few words with skewed frequencies, so that there are long postings and many ties.

use std::collections::BTreeMap;

use flotilla_model::ids::DocumentId;
use flotilla_model::schema::IndexSchema;
use rand::RngExt;
use rand::rngs::StdRng;
use serde_json::{Value, json};

/// Enough for several windows of rows, and for postings of many blocks.
const DOCUMENTS: usize = 5000;

pub struct Corpus {
    pub schema: IndexSchema,
    pub documents: BTreeMap<DocumentId, Document>,
}

pub struct Document {
    pub body: Vec<String>,
    /// Few documents have one.
    pub title: Vec<String>,
    /// Sorted and distinct.
    pub tags: Vec<String>,
    /// Sorted.
    pub numbers: Vec<i64>,
    pub group: Option<i64>,
    /// Of too many values for each to have a class in a sketch.
    pub price: Option<i64>,
    nested: usize,
}

pub fn word(random: &mut StdRng) -> String {
    format!("w{}", 200f64.powf(random.random()) as u32)
}

impl Corpus {
    pub fn draw(random: &mut StdRng) -> Self {
        let mappings = json!({"properties": {
            "body": {"type": "text"},
            "title": {"type": "text"},
            "tags": {"type": "keyword"},
            "numbers": {"type": "long"},
            "group": {"type": "long"},
            "price": {"type": "long"},
            "kind": {"type": "keyword"},
            "parts": {"type": "nested", "properties": {"name": {"type": "keyword"}}},
        }});
        let documents =
            (0..DOCUMENTS).map(|id| (DocumentId(id.to_string()), Document::draw(id, random)));
        Self {
            documents: documents.collect(),
            schema: IndexSchema::create(json!({}), mappings).unwrap(),
        }
    }
}

impl Document {
    /// Later documents are longer, so no segment has the average length of the whole.
    pub fn draw(place: usize, random: &mut StdRng) -> Self {
        let longest = if random.random_bool(0.02) {
            90
        } else {
            3 + place / 400
        };
        let counts = [longest, if random.random_bool(0.05) { 5 } else { 0 }, 2];
        let [mut body, title, mut tags] = counts.map(|most| {
            (0..random.random_range(0..=most))
                .map(|_| word(random))
                .collect::<Vec<_>>()
        });
        if place % 1000 == 999 {
            // More than a byte can count.
            body.extend(vec!["w1".to_owned(); 250 + place / 400]);
        }
        tags.sort();
        tags.dedup();
        let numbers =
            (0..random.random_range(0..3)).map(|_| place as i64 / 50 + random.random_range(-5..5));
        let mut numbers: Vec<_> = numbers.collect();
        numbers.sort_unstable();
        let group = random.random_bool(0.9).then(|| random.random_range(0..40));
        let nested = if place < 500 {
            random.random_range(0..3)
        } else {
            0
        };
        Self {
            body,
            title,
            tags,
            numbers,
            group,
            price: random
                .random_bool(0.95)
                .then(|| random.random_range(-100..20_000)),
            nested,
        }
    }

    pub fn numbers_of(&self, field: &str) -> &[i64] {
        match field {
            "numbers" => &self.numbers,
            "group" => self.group.as_slice(),
            _ => self.price.as_slice(),
        }
    }

    pub fn source(&self) -> Value {
        let text = |words: &[String]| (!words.is_empty()).then(|| words.join(" "));
        json!({
            "body": text(&self.body),
            "title": text(&self.title),
            "tags": self.tags,
            "numbers": self.numbers,
            "group": self.group,
            "price": self.price,
            "kind": self.tags.first(),
            "parts": vec![json!({"name": "part"}); self.nested],
        })
    }
}
