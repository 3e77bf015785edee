//! Lower case, a character at a time and without regard to context, as Java does it.

use std::sync::Arc;

use flotilla_model::Result;

use super::{Filter, Role};
use crate::chars::lower;
use crate::filters::per_word;
use crate::languages::{greek, irish, turkish};
use crate::limits::Step;
use crate::options::Options;
use crate::tokens::{Edit, Tokens};

pub(crate) struct Lowercase;

pub(super) fn build(options: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    let Some(language) = options.take::<String>("language")? else {
        return Ok(Arc::new(Lowercase));
    };
    let languages = [
        ("greek", greek::lowercase as fn(&mut _)),
        ("irish", irish::lowercase),
        ("turkish", turkish::lowercase),
    ];
    per_word::normalizer(options.choose("language", &language, &languages)?)
}

impl Filter for Lowercase {
    fn apply(&self, tokens: &mut Tokens) -> Step {
        tokens.text.make_ascii_lowercase();
        if tokens.text.is_ascii() {
            return Ok(());
        }
        tokens.edit(|text, _, out| {
            if text.is_ascii() || text.chars().all(|c| lower(c) == c) {
                return Edit::Keep;
            }
            out.extend(text.chars().map(lower));
            Edit::Written
        })
    }

    fn role(&self) -> Role {
        Role::Normalizes
    }
}
