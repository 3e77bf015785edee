//! Lucene's first tokenizer for English, which keeps acronyms, hosts and product numbers whole.

use std::sync::{Arc, LazyLock};

use flotilla_model::Result;

use super::Tokenizer;
use super::longest_match::LongestMatch;
use crate::chars::utf16_len;
use crate::limits::Step;
use crate::options::Options;
use crate::tokens::Slot;
use crate::{TokenKind, Tokens};

const KINDS: [TokenKind; 8] = [
    TokenKind::Alphanumeric,
    TokenKind::Apostrophe,
    TokenKind::Acronym,
    TokenKind::Company,
    TokenKind::Email,
    TokenKind::Host,
    TokenKind::Number,
    TokenKind::ChineseOrJapanese,
];

/// One pattern for each of [`KINDS`].
static GRAMMAR: LazyLock<LongestMatch> = LazyLock::new(|| {
    let ideograph = r"[\u3040-\u312F\u31F0-\u31FF\u3300-\u337F\u3400-\u4DBF\u4E00-\u9FFF\uF900-\uFAFF\uFF65-\uFF9F]";
    let letter = format!(r"[\p{{L}}--{ideograph}]");
    let word = format!(r"[{letter}\u0E00-\u0E59\d]+");
    let coded = format!(r"[{letter}\d]*\d[{letter}\d]*");
    let joint = "[-_/.,]";
    let (then_word, then_coded) = (format!("{joint}{word}"), format!("{joint}{coded}"));
    let patterns = [
        word.clone(),
        format!("{letter}+(?:'{letter}+)+"),
        format!(r"(?:{letter}\.){{2,}}"),
        format!("{letter}+[&@]{letter}+"),
        format!("{word}(?:[-._]{word})*@{word}(?:[-.]{word})+"),
        format!(r"{word}(?:\.{word})+"),
        // Every other part has a digit.
        format!(
            "(?:{word}{then_coded}|{coded}{then_word}{then_coded})\
             (?:{then_word}{then_coded})*(?:{then_word})?|{coded}{then_word}"
        ),
        ideograph.to_owned(),
    ];
    LongestMatch::new(&patterns).expect("the grammar is valid")
});

struct Classic {
    /// A longer token is dropped.
    max_length: usize,
}

pub(super) fn build(options: &mut Options<'_>) -> Result<Arc<dyn Tokenizer>> {
    Ok(Arc::new(Classic {
        max_length: options.max_token_length()?,
    }))
}

impl Tokenizer for Classic {
    fn tokenize(&self, text: &str, tokens: &mut Tokens) -> Step {
        let mut scanner = GRAMMAR.scanner(text);
        let mut passed = 0;
        for (start, _) in text.char_indices() {
            if start >= passed
                && let Some((end, pattern)) = scanner.at(start)?
            {
                let mut slot = Slot::new(start..end, KINDS[pattern]);
                passed = end;
                // A host takes in the full stop after it, but not into its text.
                if slot.kind == TokenKind::Host && text[end..].starts_with('.') {
                    slot.offsets.end += 1;
                }
                tokens.add(slot);
            }
        }
        tokens.retain(|text, _| utf16_len(text) <= self.max_length);
        Ok(())
    }

    fn may_overflow(&self) -> bool {
        true
    }
}
