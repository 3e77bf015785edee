//! How a term's matches are scored, and the names that an index gives to such ways.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::json::Object;
use crate::{ErrorKind, Result};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Similarity {
    /// With the (k1 + 1) factor, as in Elasticsearch.
    Bm25 { k1: f32, b: f32 },
    /// A match scores the query's boost.
    Boolean,
}

const K1: f32 = 1.2;
const B: f32 = 0.75;

impl Default for Similarity {
    fn default() -> Self {
        Self::Bm25 { k1: K1, b: B }
    }
}

/// The built-in similarities, and those defined under `index.similarity`.
pub(super) fn named(defined: Map<String, Value>) -> Result<BTreeMap<String, Similarity>> {
    let mut named = BTreeMap::from([
        ("BM25".to_owned(), Similarity::default()),
        ("LegacyBM25".to_owned(), Similarity::default()),
        ("boolean".to_owned(), Similarity::Boolean),
    ]);
    for (name, definition) in defined {
        if named.contains_key(&name) {
            let reason = format!("Cannot redefine built-in Similarity [{name}]");
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
        let similarity = read(&name, definition)?;
        named.insert(name, similarity);
    }
    Ok(named)
}

fn read(name: &str, definition: Value) -> Result<Similarity> {
    let place = format!("similarity [{name}]");
    let mut options = Object::new(definition, place, ErrorKind::IllegalArgument)?;
    let similarity = match options.require::<String>("type")?.as_str() {
        "BM25" | "LegacyBM25" => {
            let k1 = options.take("k1")?.unwrap_or(K1);
            let b = options.take("b")?.unwrap_or(B);
            if k1 < 0.0 || !(0.0..=1.0).contains(&b) {
                return Err(options.error("needs [k1] of at least 0, and [b] from 0 to 1"));
            }
            if options.take("discount_overlaps")? == Some(false) {
                return Err(options.error("does not support [discount_overlaps] of [false]"));
            }
            Similarity::Bm25 { k1, b }
        }
        "boolean" => Similarity::Boolean,
        other => {
            return Err(options.error(format_args!(
                "has the unsupported type [{other}]; use [BM25] or [boolean]"
            )));
        }
    };
    options.finish()?;
    Ok(similarity)
}
