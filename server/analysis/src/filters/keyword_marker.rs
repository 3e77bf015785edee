//! Marks words for stemmers to leave alone.

use std::sync::Arc;

use flotilla_model::Result;

use super::{Filter, Role};
use crate::limits::{Overflow, Step};
use crate::options::Options;
use crate::pattern::Pattern;
use crate::tokens::{Edit, Slot, Tokens};
use crate::word_set::WordSet;

struct Words(WordSet);

struct Matching(Pattern);

struct Repeat;

pub(super) fn build(options: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    options.refuse_file("keywords_path", "keywords")?;
    let ignore_case = options.flag("ignore_case", false)?;
    let words = WordSet::read(options, "keywords", ignore_case)?;
    match (words, options.take::<String>("keywords_pattern")?) {
        (Some(words), None) => Ok(Arc::new(Words(words))),
        (None, Some(pattern)) => {
            Pattern::new(options, &pattern, "")?;
            let whole = Pattern::new(options, &format!("^(?:{pattern})$"), "")?;
            Ok(Arc::new(Matching(whole)))
        }
        _ => Err(options.error("requires one of [keywords] and [keywords_pattern]")),
    }
}

/// Gives each token twice, once marked, so that both a word and its stem are indexed.
pub(super) fn repeat(_: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    Ok(Arc::new(Repeat))
}

impl Filter for Words {
    fn apply(&self, tokens: &mut Tokens) -> Step {
        tokens.edit(|word, slot, _| {
            slot.keyword |= self.0.contains(word);
            Edit::Keep
        })
    }

    fn role(&self) -> Role {
        Role::Stems
    }
}

impl Filter for Matching {
    fn apply(&self, tokens: &mut Tokens) -> Step {
        tokens.slots.iter_mut().try_for_each(|slot| {
            slot.keyword |= self.0.is_match(&tokens.text[slot.text.range()])?;
            Ok::<_, Overflow>(())
        })
    }

    fn role(&self) -> Role {
        Role::Overrides
    }
}

impl Filter for Repeat {
    fn apply(&self, tokens: &mut Tokens) -> Step {
        tokens.rebuild(|words, out| {
            words.iter().try_for_each(|&slot| {
                let marked = |keyword| Slot { keyword, ..slot };
                out.push(marked(true))?;
                out.push(marked(false).after(0))
            })
        })
    }

    fn role(&self) -> Role {
        Role::Expands
    }
}
