//! A tokenizer and the filters around it.

use std::fmt;
use std::sync::Arc;

use crate::Tokens;
use crate::filters::{Filter, Lowercase, PorterStem, Possessive, Stop};
use crate::tokenizers::{Keyword, Standard, Tokenizer};

/// Turns text into tokens.
#[derive(Clone)]
pub struct Analyzer {
    tokenizer: Arc<dyn Tokenizer>,
    filters: Vec<Arc<dyn Filter>>,
}

impl Analyzer {
    /// Unicode words, in lower case.
    pub fn standard() -> Self {
        Self {
            tokenizer: Arc::new(Standard::default()),
            filters: vec![Arc::new(Lowercase)],
        }
    }

    /// Unicode words without possessives and stop words, in lower case and stemmed.
    pub fn english() -> Self {
        Self {
            tokenizer: Arc::new(Standard::default()),
            filters: vec![
                Arc::new(Possessive),
                Arc::new(Lowercase),
                Arc::new(Stop::english()),
                Arc::new(PorterStem),
            ],
        }
    }

    /// The whole text as one token.
    pub fn keyword() -> Self {
        Self {
            tokenizer: Arc::new(Keyword),
            filters: Vec::new(),
        }
    }

    /// Replaces what `tokens` held with the tokens of `text`.
    pub fn analyze(&self, text: &str, tokens: &mut Tokens) {
        tokens.reset(text);
        self.tokenizer.tokenize(text, tokens);
        for filter in &self.filters {
            filter.apply(tokens);
        }
    }

    /// Prepares the stem of a prefix, wildcard, fuzzy or range query: `text` stays whole, and
    /// passes only the filters that work a character at a time, such as lower-casing.
    pub fn normalize(&self, text: &str) -> String {
        let mut tokens = Tokens::new();
        tokens.reset(text);
        Keyword.tokenize(text, &mut tokens);
        for filter in self.filters.iter().filter(|filter| filter.normalizes()) {
            filter.apply(&mut tokens);
        }
        let first = tokens.iter().next();
        first.map_or_else(String::new, |token| token.text.to_owned())
    }
}

impl fmt::Debug for Analyzer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Analyzer").finish_non_exhaustive()
    }
}
