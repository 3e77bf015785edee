//! The whole text as one token, even an empty one.

use std::sync::Arc;

use flotilla_model::Result;

use super::Tokenizer;
use crate::limits::Step;
use crate::options::Options;
use crate::{TokenKind, Tokens};

pub(crate) struct Keyword;

pub(super) fn build(_: &mut Options<'_>) -> Result<Arc<dyn Tokenizer>> {
    Ok(Arc::new(Keyword))
}

impl Tokenizer for Keyword {
    fn tokenize(&self, text: &str, tokens: &mut Tokens) -> Step {
        tokens.cut(0..text.len(), TokenKind::Word);
        Ok(())
    }
}
