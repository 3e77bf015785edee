//! Adds the dictionary words that a compound is made of, at its position.

use std::sync::Arc;

use flotilla_model::Result;

use super::{Filter, Role};
use crate::chars::{boundaries, lower, lowercase};
use crate::limits::Step;
use crate::options::Options;
use crate::tokens::Tokens;
use crate::trie::Trie;

/// No part is longer, which bounds the work at each place of a word.
const MAX_PART_CHARS: usize = 255;

struct Decompounder {
    parts: Trie<char, ()>,
    min_word: usize,
    only_longest: bool,
}

pub(super) fn build(options: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    options.refuse_file("word_list_path", "word_list")?;
    let words = options.list("word_list")?;
    let words = words.ok_or_else(|| options.error("requires [word_list]"))?;
    let min_part = options.count("min_subword_size", 2)?;
    let max_part = options.count("max_subword_size", 15)?.min(MAX_PART_CHARS);
    let mut parts = Trie::default();
    for word in words {
        if (min_part..=max_part).contains(&word.chars().count()) {
            options
                .builder
                .charge(Trie::<char, ()>::NODE_BYTES * word.len())?;
            *parts.entry(lowercase(&word).chars()) = Some(());
        }
    }
    Ok(Arc::new(Decompounder {
        parts,
        min_word: options.count("min_word_size", 5)?,
        only_longest: options.flag("only_longest_match", false)?,
    }))
}

impl Filter for Decompounder {
    fn apply(&self, tokens: &mut Tokens) -> Step {
        let mut lengths = Vec::new();
        tokens.rebuild(|words, out| {
            for slot in words {
                out.push(*slot)?;
                let word = out.text_of(slot);
                if word.chars().count() < self.min_word {
                    continue;
                }
                for start in boundaries(word) {
                    let rest = word[start..].chars();
                    let found = self.parts.prefixes(rest.clone().map(lower));
                    lengths.extend(found.map(|(length, _)| length));
                    let skipped = if self.only_longest {
                        lengths.len().saturating_sub(1)
                    } else {
                        0
                    };
                    for length in lengths.drain(..).skip(skipped) {
                        let bytes: usize = rest.clone().take(length).map(char::len_utf8).sum();
                        out.push(slot.part(start..start + bytes).after(0))?;
                    }
                }
            }
            Ok(())
        })
    }

    fn role(&self) -> Role {
        Role::Expands
    }
}
