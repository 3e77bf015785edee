//! Lower case, a character at a time and without regard to context, as Java does it.

use super::Filter;
use crate::tokens::{Edit, Tokens};

pub(crate) struct Lowercase;

/// The first character of the full mapping is the simple mapping: only `İ` has a longer one.
pub(crate) fn lower(c: char) -> char {
    c.to_lowercase().next().unwrap_or(c)
}

impl Filter for Lowercase {
    fn apply(&self, tokens: &mut Tokens) {
        tokens.text.make_ascii_lowercase();
        if tokens.text.is_ascii() {
            return;
        }
        tokens.edit(|text, _, out| {
            if text.is_ascii() || text.chars().all(|c| lower(c) == c) {
                return Edit::Keep;
            }
            out.extend(text.chars().map(lower));
            Edit::Written
        });
    }

    fn normalizes(&self) -> bool {
        true
    }
}
