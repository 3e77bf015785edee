//! A token for each group that some regular expressions capture in a word.

use std::sync::Arc;

use flotilla_model::Result;

use super::{Filter, Role};
use crate::Tokens;
use crate::limits::Step;
use crate::options::Options;
use crate::pattern::Pattern;

const MAX_PATTERNS: usize = 100;

struct PatternCapture {
    patterns: Vec<Pattern>,
    preserve_original: bool,
}

pub(super) fn build(options: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    let sources = options.items("patterns")?.unwrap_or_default();
    if !(1..=MAX_PATTERNS).contains(&sources.len()) {
        return Err(options.error(format_args!("requires 1 to {MAX_PATTERNS} [patterns]")));
    }
    let patterns = sources
        .iter()
        .map(|source| Pattern::new(options, source, ""));
    Ok(Arc::new(PatternCapture {
        patterns: patterns.collect::<Result<_>>()?,
        preserve_original: options.flag("preserve_original", true)?,
    }))
}

impl Filter for PatternCapture {
    fn apply(&self, tokens: &mut Tokens) -> Step {
        let mut budget = tokens.budget;
        let mut parts = Vec::new();
        tokens.rebuild(|words, out| {
            for slot in words {
                let word = out.text_of(slot);
                for pattern in &self.patterns {
                    for found in pattern.find(word, true) {
                        let found = found?;
                        for part in (1..=pattern.groups()).filter_map(|n| found.group(n)) {
                            budget.spend_token(0)?;
                            parts.push(part);
                        }
                    }
                }
                let repeats_original = |length| self.preserve_original && length == word.len();
                parts.retain(|part| !part.is_empty() && !repeats_original(part.len()));
                parts.sort_by_key(|part| part.start);
                if self.preserve_original || parts.is_empty() {
                    parts.insert(0, 0..word.len());
                }
                let mut increment = slot.increment;
                for part in parts.drain(..) {
                    out.push(slot.part(part).after(std::mem::take(&mut increment)))?;
                }
            }
            Ok(())
        })
    }

    fn role(&self) -> Role {
        Role::Expands
    }
}
