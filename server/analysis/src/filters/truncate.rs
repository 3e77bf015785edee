//! Takes the ends off tokens: `truncate`, `trim`, `apostrophe`, `classic` and possessives.

use std::sync::Arc;

use flotilla_model::Result;

use super::{Filter, Role};
use crate::TokenKind;
use crate::chars::{boundaries, is_whitespace};
use crate::limits::Step;
use crate::options::Options;
use crate::tokens::{Edit, Slot, Tokens};

struct Shorten<Cut>(Cut, Role);

fn shortening(
    role: Role,
    cut: impl Fn(&str, &Slot, &mut String) -> Edit + Send + Sync + 'static,
) -> Result<Arc<dyn Filter>> {
    Ok(Arc::new(Shorten(cut, role)))
}

fn up_to(end: Option<usize>) -> Edit {
    end.map_or(Edit::Keep, |end| Edit::Slice(0..end))
}

pub(super) fn build(options: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    let length = options.count("length", 10)?;
    shortening(Role::Normalizes, move |word, slot, _| {
        up_to(boundaries(word).nth(length).filter(|_| !slot.keyword))
    })
}

pub(super) fn trim(_: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    shortening(Role::Normalizes, |word, _, _| {
        let rest = word.trim_start_matches(is_whitespace);
        let start = word.len() - rest.len();
        Edit::Slice(start..start + rest.trim_end_matches(is_whitespace).len())
    })
}

/// Takes off an apostrophe and all after it, as Turkish needs.
pub(super) fn apostrophe(_: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    shortening(Role::Edits, |word, _, _| up_to(word.find(['\'', '’'])))
}

/// Takes off the English `'s`.
pub(super) fn possessive() -> Result<Arc<dyn Filter>> {
    shortening(Role::Edits, |word, _, _| up_to(owner(word)))
}

/// Takes possessives and the dots of acronyms off the tokens of the `classic` tokenizer.
pub(super) fn classic(_: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    shortening(Role::Edits, |word, slot, out| match slot.kind {
        TokenKind::Apostrophe => up_to(owner(word)),
        TokenKind::Acronym => {
            out.extend(word.split('.'));
            Edit::Written
        }
        _ => Edit::Keep,
    })
}

#[inline]
fn owner(word: &str) -> Option<usize> {
    let rest = word.strip_suffix(['s', 'S'])?;
    Some(rest.strip_suffix(['\'', '’', '＇'])?.len())
}

impl<Cut: Fn(&str, &Slot, &mut String) -> Edit + Send + Sync> Filter for Shorten<Cut> {
    fn apply(&self, tokens: &mut Tokens) -> Step {
        tokens.edit(|word, slot, out| (self.0)(word, slot, out))
    }

    fn role(&self) -> Role {
        self.1
    }
}
