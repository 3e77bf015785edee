//! Words by Unicode's rules (UAX #29), as Lucene's `standard` tokenizer reads them.
//!
//! At each place the longest token that fits in `max_token_length` wins. [`scanner`] holds the
//! rules; [`ascii`] is a shortcut through them that must give the same tokens.

mod ascii;
mod class;
mod scanner;

use self::scanner::Scanner;
use super::Tokenizer;
use crate::Tokens;

pub(crate) struct Standard {
    /// In UTF-16 code units.
    max_length: usize,
}

impl Default for Standard {
    fn default() -> Self {
        Self { max_length: 255 }
    }
}

impl Tokenizer for Standard {
    fn tokenize(&self, text: &str, tokens: &mut Tokens) {
        let mut scanner = Scanner::new(text, self.max_length);
        let mut at = 0;
        loop {
            at = ascii::cut_words(text.as_bytes(), at, self.max_length, tokens);
            if at == text.len() {
                return;
            }
            at = scanner.step(at, tokens);
        }
    }
}
