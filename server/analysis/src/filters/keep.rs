//! Keeps only some tokens: by word, by type, by length, or the first few.

use std::sync::Arc;

use flotilla_model::Result;

use super::{Filter, Role};
use crate::chars::utf16_len;
use crate::limits::Step;
use crate::options::Options;
use crate::tokens::{Slot, Tokens};
use crate::word_set::WordSet;

struct Keep<Test>(Test);

fn keeping(test: impl Fn(&str, &Slot) -> bool + Send + Sync + 'static) -> Result<Arc<dyn Filter>> {
    Ok(Arc::new(Keep(test)))
}

pub(super) fn words(options: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    options.refuse_file("keep_words_path", "keep_words")?;
    let ignore_case = options.flag("keep_words_case", false)?;
    let words = WordSet::read(options, "keep_words", ignore_case)?;
    let words = words.ok_or_else(|| options.error("requires [keep_words]"))?;
    keeping(move |word, _| words.contains(word))
}

pub(super) fn types(options: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    let types = WordSet::read(options, "types", false)?;
    let types = types.ok_or_else(|| options.error("requires [types]"))?;
    let include = options.choice("mode", &[("include", true), ("exclude", false)])?;
    keeping(move |_, slot| types.contains(slot.kind.name()) == include)
}

pub(super) fn length(options: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    let most = i32::MAX as usize;
    let min = options.number_within("min", 0..=most)?.unwrap_or(0);
    let max = options.number_within("max", min..=most)?.unwrap_or(most);
    keeping(move |word, _| (min..=max).contains(&utf16_len(word)))
}

impl<Test: Fn(&str, &Slot) -> bool + Send + Sync> Filter for Keep<Test> {
    fn apply(&self, tokens: &mut Tokens) -> Step {
        tokens.retain(&self.0);
        Ok(())
    }

    fn role(&self) -> Role {
        Role::Edits
    }
}

struct First(usize);

pub(super) fn first(options: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    Ok(Arc::new(First(options.count("max_token_count", 1)?)))
}

impl Filter for First {
    fn apply(&self, tokens: &mut Tokens) -> Step {
        tokens.slots.truncate(self.0);
        Ok(())
    }

    fn role(&self) -> Role {
        Role::Edits
    }
}
