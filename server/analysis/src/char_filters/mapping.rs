//! Replaces strings by a table. At each place the longest one wins.

use std::sync::Arc;

use flotilla_model::Result;

use super::{CharFilter, Rewriter};
use crate::limits::Step;
use crate::options::Options;
use crate::rules;
use crate::trie::Trie;

/// Every place in a text is compared with this much of it at most.
const MAX_KEY_BYTES: usize = 1024;

struct Mapping(Trie<char, String>);

pub(super) fn build(options: &mut Options<'_>) -> Result<Arc<dyn CharFilter>> {
    options.refuse_file("mappings_path", "mappings")?;
    let Some(rules) = options.items("mappings")? else {
        return Err(options.error("requires [mappings]"));
    };
    let mut table = Trie::default();
    for rule in &rules {
        options
            .builder
            .charge(Trie::<char, String>::NODE_BYTES * rule.len())?;
        add(&mut table, rule).map_err(|problem| options.bad_value("mappings", rule, problem))?;
    }
    Ok(Arc::new(Mapping(table)))
}

fn add(table: &mut Trie<char, String>, rule: &str) -> Result<(), &'static str> {
    let Some((from, to)) = rules::split(rule)? else {
        return Ok(());
    };
    let (from, to) = (rules::unescape(from)?, rules::unescape(to)?);
    if from.is_empty() || from.len() > MAX_KEY_BYTES {
        return Err("the left side must have 1 to 1024 bytes");
    }
    match table.entry(from.chars()).replace(to) {
        Some(_) => Err("its left side is mapped twice"),
        None => Ok(()),
    }
}

impl CharFilter for Mapping {
    fn apply(&self, text: &str, out: &mut Rewriter<'_>) -> Step {
        let mut at = 0;
        while let Some(first) = text[at..].chars().next() {
            let Some((chars, replacement)) = self.0.longest(text[at..].chars()) else {
                at += first.len_utf8();
                continue;
            };
            let length: usize = text[at..].chars().take(chars).map(char::len_utf8).sum();
            out.replace(at..at + length, replacement)?;
            at += length;
        }
        Ok(())
    }
}
