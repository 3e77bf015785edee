//! Words by Unicode's rules (UAX #29), as Lucene's `standard` tokenizer reads them.
//!
//! At each place the longest token that fits in `max_token_length` wins. [`scanner`] holds the
//! rules; [`ascii`] is a shortcut through them that must give the same tokens.

mod ascii;
mod class;
mod scanner;

use std::ops::Range;
use std::sync::Arc;

use flotilla_model::Result;

use self::scanner::Scanner;
use super::Tokenizer;
use crate::Tokens;
use crate::limits::Step;
use crate::options::Options;

pub(super) struct Standard {
    /// In UTF-16 code units.
    pub max_length: usize,
}

pub(super) fn build(options: &mut Options<'_>) -> Result<Arc<dyn Tokenizer>> {
    Ok(Arc::new(Standard {
        max_length: options.max_token_length()?,
    }))
}

impl Default for Standard {
    fn default() -> Self {
        Self { max_length: 255 }
    }
}

impl Standard {
    /// Cuts the words of one stretch of `text`.
    pub fn cut_words(&self, text: &str, stretch: Range<usize>, tokens: &mut Tokens) {
        let text = &text[..stretch.end];
        let mut scanner = Scanner::new(text, self.max_length);
        let mut at = stretch.start;
        loop {
            at = ascii::cut_words(text.as_bytes(), at, self.max_length, tokens);
            if at == text.len() {
                return;
            }
            at = scanner.step(at, tokens);
        }
    }
}

impl Tokenizer for Standard {
    fn tokenize(&self, text: &str, tokens: &mut Tokens) -> Step {
        self.cut_words(text, 0..text.len(), tokens);
        Ok(())
    }

    fn longest_token(&self) -> usize {
        self.max_length
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn the_ascii_shortcut_changes_no_token(
            text in "[aB19_.,:;' #*é\u{301}\u{200D}\u{FE0F}\u{20E3}中-]{0,40}",
            max_length in 1..12usize,
        ) {
            let (mut quick, mut slow) = (Tokens::new(), Tokens::new());
            quick.reset(&text, Default::default());
            slow.reset(&text, Default::default());
            Standard { max_length }.cut_words(&text, 0..text.len(), &mut quick);
            let (mut scanner, mut at) = (Scanner::new(&text, max_length), 0);
            while at < text.len() {
                at = scanner.step(at, &mut slow);
            }
            prop_assert_eq!(quick.iter().collect::<Vec<_>>(), slow.iter().collect::<Vec<_>>());
        }
    }
}
