//! Tokenizers cut a text into its first tokens.

mod keyword;
mod standard;

pub(crate) use keyword::Keyword;
pub(crate) use standard::Standard;

use crate::Tokens;

pub(crate) trait Tokenizer: Send + Sync {
    /// Adds the tokens of `text` to a buffer that was just reset to it.
    fn tokenize(&self, text: &str, tokens: &mut Tokens);
}
