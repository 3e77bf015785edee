//! Drops words that are too common to tell texts apart.

use std::sync::Arc;

use flotilla_model::Result;

use super::{Filter, Role};
use crate::Tokens;
use crate::limits::Step;
use crate::options::Options;
use crate::word_set::{WordSet, stop_words_of};

struct Stop {
    words: WordSet,
    /// If not, a stop word that ends the text stays: someone may still be typing it.
    remove_trailing: bool,
}

pub(super) fn build(options: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    options.refuse_file("stopwords_path", "stopwords")?;
    let ignore_case = options.flag("ignore_case", false)?;
    let english = || WordSet::new(stop_words_of("english").unwrap_or_default(), ignore_case);
    Ok(Arc::new(Stop {
        words: WordSet::read(options, "stopwords", ignore_case)?.unwrap_or_else(english),
        remove_trailing: options.flag("remove_trailing", true)?,
    }))
}

impl Filter for Stop {
    fn apply(&self, tokens: &mut Tokens) -> Step {
        let unfinished = (!self.remove_trailing).then_some(tokens.end);
        tokens.retain(|word, slot| {
            !self.words.contains(word) || Some(slot.offsets.end) == unfinished
        });
        if let Some(mut last) = tokens.slots.pop() {
            last.keyword |= unfinished.is_some() && self.words.contains(tokens.text_of(&last));
            tokens.slots.push(last);
        }
        Ok(())
    }

    fn role(&self) -> Role {
        Role::Edits
    }
}
