//! Takes the English `'s` off a word.

use super::Filter;
use crate::tokens::{Edit, Tokens};

pub(crate) struct Possessive;

impl Filter for Possessive {
    fn apply(&self, tokens: &mut Tokens) {
        tokens.edit(|text, _, _| {
            let owner = text.strip_suffix(['s', 'S']);
            let owner = owner.and_then(|rest| rest.strip_suffix(['\'', '’', '＇']));
            owner.map_or(Edit::Keep, |owner| Edit::Slice(0..owner.len()))
        });
    }
}
