//! Text to tokens: character filters, then a tokenizer, then token filters.
//!
//! Analysis is a pure function of an index's settings and the text, so every copy of a shard
//! indexes the same terms.

mod analyzer;
mod filters;
mod tokenizers;
mod tokens;

pub use analyzer::Analyzer;
pub use tokens::{Token, TokenKind, Tokens};
