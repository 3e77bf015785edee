//! Replaces each word with its n-grams, or those at one edge, all at its position.

use std::sync::Arc;

use flotilla_model::Result;

use super::{Filter, Role};
use crate::Tokens;
use crate::grams::{Anchor, Grams};
use crate::limits::Step;
use crate::options::Options;

struct Ngram {
    grams: Grams,
    /// Whether a word that is not one of its own grams stays too.
    preserve_original: bool,
}

pub(super) fn build(options: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    let grams = Grams::read(options, Anchor::Anywhere, 2)?;
    of(options, grams)
}

pub(super) fn edge(options: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    let anchor = options.choice("side", &[("front", Anchor::Front), ("back", Anchor::Back)])?;
    let default_max = if options.is_bare { 1 } else { 2 };
    let grams = Grams::read(options, anchor, default_max)?;
    of(options, grams)
}

fn of(options: &mut Options<'_>, grams: Grams) -> Result<Arc<dyn Filter>> {
    Ok(Arc::new(Ngram {
        grams,
        preserve_original: options.flag("preserve_original", false)?,
    }))
}

impl Filter for Ngram {
    fn apply(&self, tokens: &mut Tokens) -> Step {
        tokens.rebuild(|words, out| {
            let mut increment = 0;
            for slot in words {
                increment += slot.increment;
                let word = out.text_of(slot);
                let is_gram = (self.grams.min..=self.grams.max).contains(&word.chars().count());
                let whole = (self.preserve_original && !is_gram).then_some(0..word.len());
                for gram in self.grams.of(word).chain(whole) {
                    out.push(slot.part(gram).after(std::mem::take(&mut increment)))?;
                }
            }
            out.trailing_gap += increment;
            Ok(())
        })
    }

    fn role(&self) -> Role {
        Role::Expands
    }
}
