//! The whole text as one token, even an empty one.

use super::Tokenizer;
use crate::{TokenKind, Tokens};

pub(crate) struct Keyword;

impl Tokenizer for Keyword {
    fn tokenize(&self, text: &str, tokens: &mut Tokens) {
        tokens.cut(0..text.len(), TokenKind::Word);
    }
}
